// A kind's CustomResourceDefinition, made from its zod schemas.
import { z } from "zod";
import { GROUP, type KindDefinition, VERSION } from "../fields/resource.ts";
import { OPERATOR_RULES } from "../fields/rules.ts";

export interface OpenApiSchema {
  type?: string;
  description?: string;
  default?: unknown;
  enum?: string[];
  minimum?: number;
  maximum?: number;
  maxLength?: number;
  maxItems?: number;
  required?: string[];
  properties?: Record<string, OpenApiSchema>;
  additionalProperties?: OpenApiSchema | boolean;
  items?: OpenApiSchema;
  anyOf?: OpenApiSchema[];
  "x-kubernetes-int-or-string"?: boolean;
  "x-kubernetes-preserve-unknown-fields"?: boolean;
  "x-kubernetes-validations"?: { rule: string; message: string; fieldPath?: string }[];
  [OPERATOR_RULES]?: { field?: string; message: string }[];
}

/** Kubernetes wants a structural schema: one type a value, and unknown fields left to the API server. */
function structural({ anyOf, properties, additionalProperties, items, ...schema }: OpenApiSchema): OpenApiSchema {
  delete schema[OPERATOR_RULES];
  if (anyOf) {
    const { type: _, [OPERATOR_RULES]: __, ...limits }: OpenApiSchema = Object.assign({}, ...anyOf);
    return { ...schema, ...limits, "x-kubernetes-int-or-string": true };
  }
  if (schema["x-kubernetes-preserve-unknown-fields"]) return { ...schema, ...(properties && { properties }) };
  if (schema.minimum === Number.MIN_SAFE_INTEGER) delete schema.minimum;
  if (schema.maximum === Number.MAX_SAFE_INTEGER) delete schema.maximum;
  const fields = properties && Object.entries(properties).map(([name, field]) => [name, structural(field)]);
  return {
    ...schema,
    ...(fields && { properties: Object.fromEntries(fields) }),
    ...(items && { items: structural(items) }),
    ...(typeof additionalProperties === "object" && { additionalProperties: structural(additionalProperties) }),
  };
}

const convert = (schema: z.ZodType) => z.toJSONSchema(schema, { target: "openapi-3.0", io: "input" }) as OpenApiSchema;

export interface OperatorRule {
  /** As in `spec.pus[].addresses`. */
  field: string;
  message: string;
}

function* operatorRulesIn(schema: OpenApiSchema, path: string): Generator<OperatorRule> {
  const below = (field: string | undefined) => [path, field].filter(Boolean).join(".");
  for (const { field, message } of schema[OPERATOR_RULES] ?? []) yield { field: below(field), message };
  for (const [name, field] of Object.entries(schema.properties ?? {})) yield* operatorRulesIn(field, below(name));
  for (const choice of schema.anyOf ?? []) yield* operatorRulesIn(choice, path);
  if (schema.items) yield* operatorRulesIn(schema.items, `${path}[]`);
  if (typeof schema.additionalProperties === "object") yield* operatorRulesIn(schema.additionalProperties, below("*"));
}

/** The checks of a kind that its CRD lacks. */
export const operatorRules = (definition: KindDefinition) => [...operatorRulesIn(convert(definition.manifest), "")];

export function openApiSchema(definition: KindDefinition): OpenApiSchema {
  const { properties: { metadata, spec } = {}, ...root } = structural(convert(definition.manifest));
  return {
    description: definition.description,
    ...root,
    required: ["spec"],
    properties: {
      apiVersion: { type: "string" },
      kind: { type: "string" },
      // The name is the only metadata that a CRD may constrain.
      metadata: { type: "object", properties: { name: { ...metadata?.properties?.name } } },
      spec: { description: "What is wanted.", ...spec },
      status: {
        description: "What is so, as the operator last saw it.",
        default: { observedGeneration: -1 },
        ...structural(convert(definition.status)),
      },
    },
  };
}

const ready = (field: string) => `.status.conditions[?(@.type=="Ready")].${field}`;

export function customResourceDefinition(definition: KindDefinition): object {
  const { kind, plural, columns, scalable, serving } = definition;
  const scale = {
    specReplicasPath: ".spec.replicas",
    statusReplicasPath: ".status.replicas",
    labelSelectorPath: ".status.selector",
  };
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `${plural}.${GROUP}` },
    spec: {
      group: GROUP,
      scope: "Namespaced",
      names: { kind, listKind: `${kind}List`, plural, singular: kind.toLowerCase(), categories: ["snafleet"] },
      versions: [
        {
          name: VERSION,
          served: true,
          storage: true,
          subresources: { status: {}, ...(scalable && { scale }) },
          additionalPrinterColumns: [
            { name: "Ready", type: "string", jsonPath: ready("status") },
            ...columns,
            ...(serving ? [{ name: "Address", type: "string", jsonPath: ".status.address" }] : []),
            { name: "Reason", type: "string", jsonPath: ready("reason") },
            { name: "Age", type: "date", jsonPath: ".metadata.creationTimestamp" },
            { name: "Message", type: "string", jsonPath: ready("message"), priority: 1 },
          ],
          schema: { openAPIV3Schema: openApiSchema(definition) },
        },
      ],
    },
  };
}
