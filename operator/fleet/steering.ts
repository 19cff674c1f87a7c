// One step of a fleet towards the size that is wanted: who drains, whose time is up, and who goes. Pure.
import {
  type Drain,
  deadlineOf,
  extrasOf,
  type FleetConfig,
  joiningFrom,
  servingCount,
} from "../../protocol/fleet-config.ts";
import { isLeftOver } from "./extras.ts";
import type { Member } from "./members.ts";
import { holdOn } from "./window.ts";

/** After the deadline, a gateway has this long to end its sessions and give up its PUs. Then it is stopped anyway. */
const OVERDUE_MS = 15_000;

export interface Moment {
  now: number;
  /** The gateway has yet to give up a PU that exists once. */
  awaitsMove(member: Member): boolean;
}

export const drainOf = ({ drains }: FleetConfig, { replica }: Member) =>
  drains.find((each) => each.replica === replica);

/** Starts a drain. One that is under way keeps its time, and an order keeps its reason too. */
export function beginDrain(fleet: FleetConfig, member: Member, reason: Drain["reason"], now: number): Drain {
  const drain = drainOf(fleet, member) ?? { replica: member.replica, reason, since: now };
  if (!fleet.drains.includes(drain)) fleet.drains.push(drain);
  else if (drain.reason !== "Order" && drain.reason !== reason) {
    Object.assign(drain, { reason, closed: undefined }, drain.untilEmpty && { untilEmpty: undefined, since: now });
  }
  return drain;
}

/** Gives the fleet that many extra gateways, and starts, cancels and expires all drains but those of a rollout. */
export function planSize(fleet: FleetConfig, members: Member[], extras: number, now: number): void {
  const formerCount = fleet.wanted + extrasOf(fleet);
  fleet.surging = extras > 0;
  fleet.extras = extras > 1 ? extras : undefined;
  const count = servingCount(fleet);
  const isUnneeded = (replica: number) => replica >= count || isLeftOver(fleet, members, replica);
  const stands = ({ replica, reason }: Drain) =>
    reason === "Order" || (reason === "ScaleIn" ? isUnneeded(replica) : members[replica]?.instance?.outdated);
  for (const { replica, reason } of fleet.drains) {
    // A gateway whose scale-in is cancelled counts as joining, since its pod takes a moment to be ready again.
    if (reason === "ScaleIn" && !isUnneeded(replica)) fleet.joining = joiningFrom(replica, fleet.joining);
  }
  fleet.drains = fleet.drains.filter(stands);
  for (const member of members.slice(0, count)) {
    if (isUnneeded(member.replica) && !drainOf(fleet, member))
      beginDrain(fleet, member, "ScaleIn", now).untilEmpty = true;
  }

  let isScaleIn = fleet.wanted === 0;
  for (const member of members.slice(count)) {
    const begins = drainOf(fleet, member)?.reason !== "ScaleIn";
    const drain = beginDrain(fleet, member, "ScaleIn", now);
    if (drain.reason !== "ScaleIn") continue;
    // The users of an extra gateway have been moved once already. But its version may have been given up, and a
    // scale-in can remove no lower replica while it is there.
    const mayStay = !isScaleIn && !(member.instance?.outdated && !holdOn(fleet, now));
    if (begins && member.replica < formerCount && drain.expiredAt === undefined) drain.untilEmpty = true;
    if (drain.untilEmpty && !mayStay) Object.assign(drain, { untilEmpty: undefined, since: now });
    isScaleIn ||= !drain.untilEmpty;
  }
  for (const drain of fleet.drains) {
    if (drain.reason !== "Rollout" && !drain.untilEmpty && now >= deadlineOf(drain, fleet)) drain.expiredAt ??= now;
  }
}

export function isDrained(fleet: FleetConfig, member: Member, { now, awaitsMove }: Moment): boolean {
  const { instance, report } = member;
  const { expiredAt = now } = drainOf(fleet, member) ?? {};
  return !instance?.running || now - expiredAt >= OVERDUE_MS || (report?.drain?.done === true && !awaitsMove(member));
}

/** Lets the drained gateways go that are not wanted. A StatefulSet can lose only its last pods. */
export function settleSize(fleet: FleetConfig, members: Member[], moment: Moment): void {
  const count = servingCount(fleet);
  const last = members.findLastIndex((member, replica) => replica >= count && !isDrained(fleet, member, moment));
  fleet.size = Math.max(count, last + 1);
}
