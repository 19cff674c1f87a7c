import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { openApiSchema, operatorRules } from "../../../../crds/generator/crd.ts";
import { generatedFiles } from "../../../../crds/generator/generate.ts";
import { formatPath, KINDS, parseResource } from "../../../../crds/kinds/kinds.ts";
import { BAD_MANIFESTS, GOOD_MANIFESTS } from "../../../support/samples/manifest-cases.ts";
import { operatorRulesBrokenBy } from "../../../support/samples/operator-rules.ts";

const errorsOf = (manifest) => parseResource(manifest.kind, manifest).errors;

test.for(Object.entries(generatedFiles()))('%s is what "make generate" writes', ([path, text]) => {
  expect(readFileSync(path, "utf8")).toBe(text);
});

test.for(BAD_MANIFESTS)("$title is refused, naming $field", ({ manifest, field }) => {
  expect([...new Set(errorsOf(manifest).map(({ path }) => formatPath(path)))]).toEqual([field]);
});

test.for(GOOD_MANIFESTS)("$title is accepted", ({ manifest }) => {
  expect(errorsOf(manifest)).toEqual([]);
});

function* rulesIn(schema) {
  yield* schema["x-kubernetes-validations"] ?? [];
  for (const inner of [...Object.values(schema.properties ?? {}), schema.items]) if (inner) yield* rulesIn(inner);
}

// The cluster tests apply the same cases, so this is what makes them try every CEL rule.
test("some bad manifest breaks each CEL rule", () => {
  const broken = BAD_MANIFESTS.flatMap(({ manifest }) => errorsOf(manifest));
  const isBroken = ({ message, fieldPath = "" }) =>
    broken.some((error) => error.message === message && `.${formatPath(error.path)}`.endsWith(fieldPath));
  const rules = Object.values(KINDS).flatMap((kind) => [...rulesIn(openApiSchema(kind))]);

  expect(rules.length).toBeGreaterThan(30);
  expect(rules.filter((rule) => !isBroken(rule))).toEqual([]);
});

test("some bad manifest breaks each rule that has no CEL", () => {
  const broken = new Set(BAD_MANIFESTS.flatMap(({ manifest }) => operatorRulesBrokenBy(manifest)));
  const rules = Object.values(KINDS).flatMap(operatorRules);
  expect(rules.filter(({ message }) => !broken.has(message))).toEqual([]);
});

test.for(Object.values(KINDS))("every printer column of $kind is a field of it", (kind) => {
  for (const { jsonPath, type } of kind.columns) {
    const fields = jsonPath.split(".").slice(1);
    expect(fields.reduce((schema, field) => schema.properties[field], openApiSchema(kind)).type).toBe(type);
  }
});
