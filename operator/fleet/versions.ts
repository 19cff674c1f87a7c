// Whether a fleet has a rollout, and from which template its pods are made meanwhile. Pure.
//
// A StatefulSet makes every pod from its one template, whoever deleted the pod before. So during a rollout it holds
// the former template (../children/gateway-fleet.ts), except while the fleet's `version` names the new one. That is so:
// - while the rollout runs, an up-to-date gateway serves, and none fails;
// - for the moment that it takes to make the pod of the rollout's trial: the gateway that it last added or replaced.
//
// Invariant: while an up-to-date gateway fails, no pod is made from the new template but that gateway's own.
import { type FleetConfig, servingCount } from "../../protocol/fleet-config.ts";
import type { Durations } from "./durations.ts";
import { extrasRunning } from "./extras.ts";
import { isCurrent, type Member, whyUnfit } from "./members.ts";
import { holdOn } from "./window.ts";

/** A StatefulSet makes a missing pod at once. If it has not after this long, its template is refused. */
const REFUSED_MS = 10_000;

const isRefused = ({ name, instance }: Member, durations: Durations) =>
  !instance && durations.of(`${name} is missing`) >= REFUSED_MS;

/** The gateways whose pods are about to be made again. */
export const returning = (fleet: FleetConfig, members: Member[], durations: Durations) =>
  members
    .slice(0, servingCount(fleet))
    .filter((member) => (member.instance ? member.instance.stopping && !member.lost : !isRefused(member, durations)));

export const isProven = (members: Member[]) => members.some((member) => isCurrent(member) && !whyUnfit(member));

/** Begins or ends `fleet.rollout`, and says in it whether the rollout is held. */
export function reviewRollout(fleet: FleetConfig, members: Member[], durations: Durations, now: number): void {
  const { wanted, rollout, drains } = fleet;
  const running = wanted === 0 ? [] : members.slice(0, wanted + extrasRunning(fleet));
  // Outdated extra gateways at the end of the fleet need no replacing, since they can simply go.
  const isClosing = drains.some(({ closed }) => closed);
  const staying = running.slice(0, isClosing ? undefined : Math.max(wanted, running.findLastIndex(isCurrent) + 1));
  const isAway = ({ replica }: Member) => replica < wanted;
  const trial = running.slice(0, wanted)[rollout?.trial ?? -1];
  const isUnfinished = rollout && ((trial && whyUnfit(trial)) || returning(fleet, members, durations).some(isAway));
  const goesOn = isUnfinished || staying.some(({ instance }) => instance?.outdated);
  const held = holdOn(fleet, now);
  fleet.rollout = goesOn ? { trial: rollout?.trial, extra: held ? undefined : rollout?.extra, held } : undefined;
}

/** Whether pods may now be made from the new template. `next` is the gateway that is about to be replaced. */
export function allowsNewTemplate(
  fleet: FleetConfig,
  members: Member[],
  next: Member | undefined,
  durations: Durations,
): boolean {
  const { rollout } = fleet;
  if (!rollout) return true;
  const serving = members.slice(0, servingCount(fleet));
  const away = returning(fleet, members, durations);
  const fails = (member: Member) => isCurrent(member) && !member.instance?.stopping && whyUnfit(member);
  // A pod that the former template cannot make either has nothing to lose.
  const refused = rollout.held ? undefined : serving.findLast((member) => isRefused(member, durations));
  rollout.trial =
    next?.replica ?? (members.length < servingCount(fleet) ? undefined : refused?.replica) ?? rollout.trial;
  if (serving.some(fails)) return false;
  if (rollout.held) return next !== undefined;
  if (isProven(serving)) return true;
  const { trial = Number.POSITIVE_INFINITY } = rollout;
  const { instance } = members[trial] ?? {};
  const isDue = trial < servingCount(fleet) && (next !== undefined || !instance || instance.stopping);
  return isDue && away.every(({ replica }) => replica === trial);
}
