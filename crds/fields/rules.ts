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

/** A check of many places, which words each fault itself. It has no CEL, and `message` sums it up for the reference. */
interface Survey<T> extends Pick<Rule<T>, "field" | "message"> {
  cel?: undefined;
  faults: (value: T) => Iterable<Fault>;
}

type Fault = [path: (string | number)[], message: string];

function faultsOf<T>(rule: Rule<T> | Survey<T>, value: T): Iterable<Fault> {
  if ("faults" in rule) return rule.faults(value);
  return rule.holds(value) ? [] : [[rule.field?.split(".") ?? [], rule.message]];
}

/** The keyword under which a schema lists its rules with no CEL. Only the reference page shows them. */
export const OPERATOR_RULES = "x-operator-rules";

/** The only way that a resource's schema is refined, so that every check is in the CRD or on the reference page. */
export function withRules<Schema extends z.ZodType>(
  schema: Schema,
  rules: (Rule<z.output<Schema>> | Survey<z.output<Schema>>)[],
): Schema {
  const refined = schema.check((context) => {
    // Rules may count on well-formed fields.
    if (context.issues.length > 0) return;
    for (const rule of rules) {
      const params = { operatorRule: rule.cel ? undefined : rule.message };
      for (const [path, message] of faultsOf(rule, context.value))
        context.issues.push({ code: "custom", message, path, input: context.value, params });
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
