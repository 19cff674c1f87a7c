// Conditions as kstatus reads them: Ready always, Reconciling and Stalled only while they hold.
import { z } from "zod";
import { type Condition, commonStatus, MAX_MESSAGE_LENGTH } from "../../crds/fields/resource.ts";
import type { UncheckedResource } from "../../crds/kinds/kinds.ts";
import { describeProblem, type Problem } from "../compile/problem.ts";

export interface Verdict {
  /** `waiting` can end by itself, and `stalled` needs an edit. */
  state: "ready" | "waiting" | "stalled";
  reason: string;
  message: string;
}

/** What a change of status is reported as: a Kubernetes Event, or an entry in standalone mode's event log. */
export interface StatusEvent {
  type: "Normal" | "Warning";
  reason: string;
  message: string;
}

export const ready = (reason: string, message: string): Verdict => ({ state: "ready", reason, message });
export const waiting = (reason: string, message: string): Verdict => ({ state: "waiting", reason, message });

export const readinessIn = (status: unknown) =>
  (status as { conditions?: Condition[] } | undefined)?.conditions?.find(({ type }) => type === "Ready");

export function verdictOnProblems(problems: Problem[], heldBack: boolean): Verdict {
  const { reason = "Invalid" } = problems.find((each) => each.reason !== "MissingReference") ?? problems[0] ?? {};
  const outcome = heldBack ? ". Its last good configuration is in force" : "";
  const message = problems.map(describeProblem).join("; ") + outcome;
  return { state: ["MissingReference", "Trying"].includes(reason) ? "waiting" : "stalled", reason, message };
}

const isSound = ({ state, reason }: Verdict) => state === "ready" && reason !== "Degraded";

/**
 * Keeps a resource ready while gateways that were just added start. `whole` is its verdict on all gateways, and
 * `established` its verdict without the new ones, if there are any.
 */
export function verdictWhileScaling(whole: Verdict, established: Verdict | undefined): Verdict {
  if (isSound(whole) || established?.state !== "ready") return whole;
  return isSound(established) ? ready("Scaling", `It serves while gateways are added. ${whole.message}`) : established;
}

const earlierStatus = z.object({ conditions: commonStatus.conditions });

export function conditionsOf(resource: UncheckedResource, { state, reason, message }: Verdict, now: Date): Condition[] {
  const earlier = earlierStatus.safeParse(resource.status).data?.conditions ?? [];
  const condition = (type: string, status: Condition["status"]): Condition => ({
    type,
    status,
    reason,
    message: message.length > MAX_MESSAGE_LENGTH ? `${message.slice(0, MAX_MESSAGE_LENGTH - 3)}...` : message,
    lastTransitionTime:
      earlier.find((each) => each.type === type && each.status === status)?.lastTransitionTime ??
      now.toISOString().replace(/\.\d+Z$/, "Z"),
    observedGeneration: resource.metadata.generation ?? 0,
  });
  if (state === "ready") return [condition("Ready", "True")];
  return [condition("Ready", "False"), condition(state === "stalled" ? "Stalled" : "Reconciling", "True")];
}
