// One step of a rollout: which outdated gateways drain, and which is replaced next. Fleets that share users
// (linked-fleets.ts) take their steps as one. Pure.
//
// A rollout has up to three stages:
// - One at a time: a gateway drains, and is replaced once it is empty. The others serve as usual.
// - All drain: that gateway still has users at its deadline. They are not disconnected yet, since they would log on
//   again at the other outdated gateways. All of those begin to drain, and each that empties is replaced.
// - Closed: every outdated gateway that is left has passed its deadline. They all leave their Services and give out no
//   more LUs. Then, one at a time, each ends its sessions and is replaced.
//
// The stage is not stored: it follows from the drains. A rollout takes no step while an up-to-date gateway does not
// serve. If that lasts, or the rollout is held, its drains are cancelled, and it later begins with the first stage.
//
// Invariant: a rollout ends a session only while every outdated gateway is closed. So the user's next session is on
// up-to-date gateways alone, which the rollout does not touch again: an extra one stays until it is empty.
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { deadlineOf, type FleetConfig, servingCount } from "../../protocol/fleet-config.ts";
import { gatewayName } from "../../protocol/placement.ts";
import type { Durations } from "./durations.ts";
import { type Fleet, isIdle, isUnheard, type Member, rolloutBlocker, whyUnfit } from "./members.ts";
import { beginDrain, drainOf } from "./steering.ts";
import { isProven } from "./versions.ts";
import { isOpen } from "./window.ts";

/** How long drains outlast a gateway that holds the rollout up. It is enough for a pod to be replaced. */
export const STALL_MS = 90_000;
/** The time for Services to follow, once every closed gateway is unready. */
const UNROUTED_MS = 3000;
/** The longest wait for that. */
const CLOSING_MS = 20_000;
/** What a window must have left for each gateway, beyond its deadline. */
export const REPLACEMENT_MS = 30_000;

export interface RolloutFacts {
  now: number;
  durations: Durations;
  placements: DomainConfig["placements"];
}

/** An outdated gateway. */
interface Outdated {
  fleet: FleetConfig;
  member: Member;
  /** It may be replaced now. A new version is tried on an extra gateway first, if there is one. */
  mayGo: boolean;
}

const drainIn = ({ fleet, member }: Outdated) => drainOf(fleet, member);
const isEmpty = ({ member: { instance, report } }: Outdated) => !instance?.running || report?.drain?.done === true;
const hasExpired = (each: Outdated) => drainIn(each)?.reason === "Rollout" && drainIn(each)?.expiredAt !== undefined;

/** Highest replica first. A lost gateway is left until it returns, or its pod is removed. */
function outdatedIn({ fleet, members }: Fleet): Outdated[] {
  const serving = members.slice(0, servingCount(fleet));
  const outdated = serving.filter(({ instance, lost }) => instance?.outdated && !lost).reverse();
  const { extra } = fleet.rollout ?? {};
  const isExtra = ({ replica }: Member) => (extra === undefined ? replica >= fleet.wanted : replica === extra);
  const awaitsTrial = !isProven(serving) && outdated.some(isExtra);
  return outdated.map((member) => ({ fleet, member, mayGo: !awaitsTrial || isExtra(member) }));
}

/** The name of the gateway that holds a fleet's rollout up. */
function awaitedIn({ node, fleet, members }: Fleet): string | undefined {
  const count = servingCount(fleet);
  const stopping = members.slice(0, count).find(({ instance, lost }) => instance?.stopping && !lost);
  const awaited = rolloutBlocker(members, count) ?? stopping;
  return awaited?.name ?? (members.length < count ? gatewayName({ node, replica: members.length }) : undefined);
}

function cancelDrains(fleet: FleetConfig, spared?: Member): void {
  fleet.drains = fleet.drains.filter(({ reason, replica }) => reason !== "Rollout" || replica === spared?.replica);
}

/** Cancels the drains of a rollout that is held. Gives the gateway, if any, that has already lost its users. */
export function holdRollout(held: Fleet): Member | undefined {
  const emptied = outdatedIn(held).find(hasExpired)?.member;
  const next = emptied?.instance?.stopping || !awaitedIn(held) ? emptied : undefined;
  cancelDrains(held.fleet, next);
  return next;
}

/** Whether the window would close before a drain that began any later could run its course. */
const isLastChance = ({ fleet: { window, drainSeconds } }: Outdated, count: number, now: number) =>
  window !== undefined && !isOpen(window, now + drainSeconds * 1000 + (count + 1) * REPLACEMENT_MS);

/** Closes or opens the outdated gateways. Says whether sessions may now be ended. */
function setClosed(outdated: Outdated[], closed: boolean, { durations }: RolloutFacts): boolean {
  for (const drain of outdated.flatMap((each) => drainIn(each) ?? [])) drain.closed = closed || undefined;
  if (!closed) return false;
  const names = outdated.map(({ member }) => member.name).join();
  const isRouted = outdated.some(({ member }) => member.instance?.routed);
  const hasWaited = durations.of(`${names} are closed`) >= CLOSING_MS;
  return hasWaited || (!isRouted && durations.of(`${names} are unrouted`) >= UNROUTED_MS);
}

/** Starts and expires the drains of linked rollouts. Gives the gateway to replace once it has drained. */
export function stepRollout(group: Fleet[], facts: RolloutFacts): Member | undefined {
  const { now, durations, placements } = facts;
  for (const { node, fleet } of group.length > 1 ? group : []) {
    fleet.rollout = { ...fleet.rollout, linked: group.flatMap((other) => (other.node === node ? [] : other.node)) };
  }
  const awaited = group.map(awaitedIn).find(Boolean);
  if (awaited) {
    if (durations.of(`${awaited} is awaited`) >= STALL_MS) for (const { fleet } of group) cancelDrains(fleet);
    return undefined;
  }
  const outdated = group.flatMap(outdatedIn);
  const candidates = outdated.filter(({ mayGo }) => mayGo);
  const isOverdue = (each: Outdated) => {
    const drain = drainIn(each);
    return drain !== undefined && !drain.untilEmpty && now >= deadlineOf(drain, each.fleet);
  };
  const expire = (each: Outdated | undefined) => {
    const drain = each && isOverdue(each) ? drainIn(each) : undefined;
    if (drain) drain.expiredAt ??= now;
    return each?.member;
  };

  const draining = outdated.filter((each) => drainIn(each)?.reason === "Rollout");
  const first =
    candidates.find((each) => draining.includes(each)) ??
    // Nothing is lost by replacing one that cannot serve.
    candidates.find(({ member }) => whyUnfit(member)) ??
    candidates.find(drainIn) ??
    candidates[0];
  if (!first) return undefined;
  beginDrain(first.fleet, first.member, "Rollout", now);
  // An extra gateway that has never reported is of a version that failed, and is not waited for beyond its deadline.
  const isVoid = (each: Outdated) =>
    isOverdue(each) && isUnheard(each.member) && each.member.replica >= each.fleet.wanted;
  const harmless = candidates.find((each) => hasExpired(each) || isEmpty(each) || isVoid(each));
  const allDrain = (isOverdue(first) && !harmless) || isLastChance(first, outdated.length, now);
  if (allDrain) for (const { fleet, member } of outdated) beginDrain(fleet, member, "Rollout", now);

  const closes = outdated.some((each) => drainIn(each)?.closed)
    ? outdated.every((each) => isOverdue(each) || isIdle(each.member))
    : !harmless && outdated.every(isOverdue);
  // The users of a lone gateway have no other to turn to, and it can at least tell them why.
  const isLone = group.length === 1 && servingCount(first.fleet) === 1;
  const mayEndSessions = isLone ? closes : setClosed(outdated, closes, facts);
  if (harmless || !mayEndSessions) return expire(harmless);
  // The users of a PU that exists once cannot log on again until it has moved, so its holder goes first.
  const holders = new Set(Object.values(placements).map(gatewayName));
  const due = candidates.filter(isOverdue);
  return expire(due.find(({ member }) => holders.has(member.name)) ?? due[0]);
}
