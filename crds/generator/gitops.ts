// What editors and Argo CD need to know of each kind.
import { z } from "zod";
import { GROUP, type KindDefinition, VERSION } from "../fields/resource.ts";
import { OPERATOR_RULES } from "../fields/rules.ts";

const DRAFT = "http://json-schema.org/draft-07/schema#";

/** The name of a kind's schema file, as kubeconform looks for it. */
const schemaFile = ({ kind }: KindDefinition) => `${kind.toLowerCase()}_${VERSION}.json`;

const RULE_KEYWORDS = ["x-kubernetes-validations", OPERATOR_RULES];
const asText = (schema: object) =>
  `${JSON.stringify(schema, (key, value) => (RULE_KEYWORDS.includes(key) ? undefined : value), 2)}\n`;

/** JSON Schemas by file name: one for each kind, and one that chooses among them by `kind`. */
export function editorSchemas(definitions: KindDefinition[]): Record<string, string> {
  const each = definitions.map((definition) => {
    const { kind: title, description, manifest } = definition;
    const schema = z.toJSONSchema(manifest, { target: "draft-7", io: "input" });
    return [schemaFile(definition), asText({ $schema: DRAFT, title, description, ...schema })];
  });
  const any = {
    $schema: DRAFT,
    title: `A resource of ${GROUP}`,
    type: "object",
    required: ["kind"],
    properties: { kind: { enum: definitions.map(({ kind }) => kind) } },
    allOf: definitions.map((definition) => ({
      if: { required: ["kind"], properties: { kind: { const: definition.kind } } },
      // biome-ignore lint/suspicious/noThenProperty: JSON Schema's keyword
      then: { $ref: schemaFile(definition) },
    })),
  };
  return { ...Object.fromEntries(each), "snafleet.json": asText(any) };
}

/** A patch for Argo CD's own ConfigMap. */
export function argoCdSettings(definitions: KindDefinition[], healthScript: string): object {
  const entries = definitions.map(({ kind }) => [`resource.customizations.health.${GROUP}_${kind}`, healthScript]);
  return { apiVersion: "v1", kind: "ConfigMap", metadata: { name: "argocd-cm" }, data: Object.fromEntries(entries) };
}
