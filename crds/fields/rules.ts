import type { z } from "zod";

/** One check. `compile` and `validate` run `holds`, and the API server runs `cel`. */
export interface Rule<T> {
  /** The field to blame, as a dotted path below the value. */
  field?: string;
  message: string;
  /**
   * The same check in the CEL of Kubernetes 1.29. Leave it out if that CEL cannot say it, or only at too high a cost.
   * The API server then stores a resource that breaks the rule, and the operator refuses it in its status.
   */
  cel?: string;
  holds: (value: T) => boolean;
}

/** The keyword under which a schema lists its rules with no CEL. Only the reference page shows them. */
export const OPERATOR_RULES = "x-operator-rules";

/** The only way that a resource's schema is refined, so that every check is in the CRD or on the reference page. */
export function withRules<Schema extends z.ZodType>(schema: Schema, rules: Rule<z.output<Schema>>[]): Schema {
  const refined = schema.check((context) => {
    // Rules may count on well-formed fields.
    if (context.issues.length > 0) return;
    for (const { field, message, holds } of rules) {
      if (holds(context.value)) continue;
      context.issues.push({ code: "custom", message, path: field?.split(".") ?? [], input: context.value });
    }
  });
  const validations = rules.flatMap(({ field, message, cel }) =>
    cel ? [{ rule: cel, message, ...(field && { fieldPath: `.${field}` }) }] : [],
  );
  const operatorRules = rules.filter(({ cel }) => !cel).map(({ field, message }) => ({ field, message }));
  return refined.meta({
    ...(validations.length > 0 && { "x-kubernetes-validations": validations }),
    ...(operatorRules.length > 0 && { [OPERATOR_RULES]: operatorRules }),
  });
}
