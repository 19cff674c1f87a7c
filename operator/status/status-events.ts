// The events that a change of a resource's status calls for. Pure.
import { isDeepStrictEqual } from "node:util";
import { readinessIn, type StatusEvent } from "./conditions.ts";
import { fleetEvents } from "./fleet-status.ts";
import { lowPoolEvent } from "./low-pools.ts";
import { describeTakeover } from "./standby-status.ts";
import type { ResourceStatus } from "./status.ts";
import { warningEvents } from "./warnings.ts";

type Status = Partial<ResourceStatus> | undefined;

/** Steps of any change, which would crowd out the events that matter. */
const ROUTINE_REASONS = ["Configuring", "Updating", "PodNotReady", "Arming", "Scaling"];

/** A move gets one event when it is decided, and another if the host takes longer to follow. */
function takeoverEvents(before: Status, after: Status): StatusEvent[] {
  return (after?.takeovers ?? [])
    .filter((record) => !before?.takeovers?.some((earlier) => isDeepStrictEqual(earlier, record)))
    .reverse()
    .map((record) => {
      const planned = ["Switchover", "Failback", "Drain"].includes(record.reason);
      const reason = planned ? record.reason : "Takeover";
      return { type: planned ? "Normal" : "Warning", reason, message: describeTakeover(record) };
    });
}

function readinessEvent(before: Status, after: Status): StatusEvent | undefined {
  const { status, reason, message = "" } = readinessIn(after) ?? {};
  const earlier = readinessIn(before)?.reason;
  if (!reason || reason === earlier || ROUTINE_REASONS.includes(reason)) return undefined;
  if (reason === "Trying") return { type: "Normal", reason, message };
  if (status !== "True" || reason === "Degraded") return { type: "Warning", reason, message };
  return earlier === "Scaling" ? undefined : { type: "Normal", reason, message };
}

export function statusEvents(before: Status, after: Status): StatusEvent[] {
  const all = [lowPoolEvent(before, after), ...takeoverEvents(before, after), readinessEvent(before, after)];
  return [
    ...all.filter((event) => event !== undefined),
    ...fleetEvents(before ?? {}, after ?? {}),
    ...warningEvents(before, after),
  ];
}
