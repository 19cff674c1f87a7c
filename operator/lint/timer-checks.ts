// The check of timers that are so short that they end healthy sessions.

import type { FieldPath } from "../../crds/kinds/kinds.ts";
import type { LintDomain, Mistake } from "./lint-domain.ts";
import { fieldsNamed } from "./spec-fields.ts";

const IDLE = "a user who pauses is disconnected";
const DELAY = "a brief delay ends sessions";
const OUTAGE = "a brief outage ends sessions";

/** By a field's name, or by its mapping's and its own: the least that draws no warning, and what less leads to. */
export const LEAST_SECONDS: Record<string, [seconds: number, effect: string]> = {
  idleTimeoutSeconds: [120, IDLE],
  clientTimeoutSeconds: [5, DELAY],
  hostTimeoutSeconds: [5, DELAY],
  confirmSeconds: [5, DELAY],
  keepaliveSeconds: [5, DELAY],
  "keepalive.timeoutSeconds": [5, DELAY],
  "takeover.timeoutSeconds": [2, "a brief delay gives a user's LU to another client"],
  "pathSwitchSeconds.low": [30, OUTAGE],
  "pathSwitchSeconds.medium": [30, OUTAGE],
  "pathSwitchSeconds.high": [30, OUTAGE],
  // This one is lowered on purpose, for a quicker takeover.
  "pathSwitchSeconds.network": [15, OUTAGE],
};

/** What the least timers that VTAM takes come to: LIVTIME 5, SRQTIME 3 and SRQRETRY 3. */
const LEAST_LINK_SECONDS = 17;

interface LinkTimers {
  livenessSeconds: number;
  retrySeconds: number;
  retries: number;
}

const valueAt = (object: unknown, path: FieldPath) =>
  path.reduce((value, step) => (value as Record<string, unknown>)[step], object);

export function* shortTimers({ resources }: LintDomain): Iterable<Mistake> {
  const names = Object.keys(LEAST_SECONDS).map((key) => key.replace(/.*\./, ""));
  for (const { of, name, path, value } of fieldsNamed(resources, names)) {
    const [least, effect] = LEAST_SECONDS[name] ?? LEAST_SECONDS[path.slice(-2).join(".")] ?? [0];
    // 0 is no limit.
    if (typeof value !== "number" || value === 0 || value >= least) continue;
    const cure = `It counts seconds, not minutes: give ${least} or more`;
    yield { of, path, message: `with only ${value} s, ${effect}`, cure };
  }
  for (const { of, path } of fieldsNamed(resources, ["livenessSeconds"])) {
    const { livenessSeconds, retrySeconds, retries } = valueAt(of, path.slice(0, -1)) as LinkTimers;
    const seconds = livenessSeconds + retrySeconds * (retries + 1);
    if (seconds >= LEAST_LINK_SECONDS && retries > 0) continue;
    const message = `the link counts as down after ${seconds} s of silence${retries === 0 ? ", and one lost test is enough" : ""}`;
    const cure =
      "Give livenessSeconds, retrySeconds and retries at least 5, 3 and 3, which is the least that VTAM takes";
    yield { of, path, message, cure };
  }
}
