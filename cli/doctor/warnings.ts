// A running domain's warnings, for `status` and `doctor`.
import { warningsIn } from "../../crds/fields/warnings.ts";
import { keyOf } from "../../crds/kinds/kinds.ts";
import { type Finding, formatFinding } from "../../manifests/finding.ts";
import type { ServedStatus } from "../remote/connection.ts";

const MAX_LINES = 20;

/** Standalone mode gives each warning's file and line. A cluster has only what the resources' statuses hold. */
export function warningsOf({ warnings, resources }: ServedStatus): Finding[] {
  const inStatus = (resource: ServedStatus["resources"][number]) =>
    warningsIn(resource.status).map(
      (each): Finding => ({ severity: "warning", file: "", resource: keyOf(resource), ...each }),
    );
  return warnings ?? resources.flatMap(inStatus);
}

export function warningLines(warnings: Finding[]): string[] {
  const more = warnings.length - MAX_LINES;
  return [
    ...warnings.slice(0, MAX_LINES).map(formatFinding),
    ...(more > 0 ? [`And ${more} more, which --json lists.`] : []),
  ];
}
