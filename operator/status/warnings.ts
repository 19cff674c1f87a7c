// The lint pass's warnings in a resource's status, and their events.

import { describeWarning, MAX_STATUS_WARNINGS, type Warning, warningsIn } from "../../crds/fields/warnings.ts";
import type { LintWarning } from "../lint/lint.ts";
import type { StatusEvent } from "./conditions.ts";

export function warningFields(all: LintWarning[] | undefined): { warnings?: Warning[]; moreWarnings?: number } {
  if (!all) return {};
  const warnings = all.slice(0, MAX_STATUS_WARNINGS).map(({ path: _, ...warning }) => warning);
  return all.length > warnings.length ? { warnings, moreWarnings: all.length - warnings.length } : { warnings };
}

/** A check's name as an event's reason, as in ShadowedRule. */
const reasonOf = (check: string) => check.replace(/(?:^|-)(\w)/g, (_, letter: string) => letter.toUpperCase());

/** An event for each warning that is new, and one when the last has gone. */
export function warningEvents(before: unknown, after: unknown): StatusEvent[] {
  const [earlier, present] = [new Set(warningsIn(before).map(describeWarning)), warningsIn(after)];
  if (earlier.size > 0 && present.length === 0)
    return [{ type: "Normal", reason: "NoWarnings", message: "It has no warnings now" }];
  return present
    .map((each): StatusEvent => ({ type: "Warning", reason: reasonOf(each.check), message: describeWarning(each) }))
    .filter(({ message }) => !earlier.has(message));
}
