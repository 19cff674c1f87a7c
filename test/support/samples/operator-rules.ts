import { KINDS } from "../../../crds/kinds/kinds.ts";

/** For each of a manifest's faults, the rule with no CEL that finds it, if one does. */
export const operatorRulesBrokenBy = (manifest) =>
  KINDS[manifest.kind].manifest.safeParse(manifest).error.issues.map(({ params }) => params?.operatorRule);

/** Whether a bad manifest breaks only rules that the reference page lists as having no CEL. */
export const isLeftToOperator = (manifest) => operatorRulesBrokenBy(manifest).every(Boolean);
