import { operatorRules } from "../../../crds/generator/crd.ts";
import { formatPath, KINDS, parseResource } from "../../../crds/kinds/kinds.ts";

const rules = Object.fromEntries(Object.entries(KINDS).map(([kind, definition]) => [kind, operatorRules(definition)]));

/** Whether a bad manifest breaks only rules that the reference page lists as having no CEL. */
export function isLeftToOperator(manifest) {
  return parseResource(manifest.kind, manifest).errors.every(({ path, message }) => {
    const field = formatPath(path).replaceAll(/\[\d+\]/g, "[]");
    return rules[manifest.kind].some((rule) => rule.message === message && rule.field === field);
  });
}
