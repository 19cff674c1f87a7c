// How many gateways a fleet runs beyond those that are wanted. They are its next replicas. Pure.
import { extrasOf, type FleetConfig } from "../../protocol/fleet-config.ts";
import { isIdle, type Member, whyUnfit } from "./members.ts";

const isEvicted = ({ report, lost }: Member) => !lost && report?.drain?.stop !== undefined && report.drain.left > 0;

/** One for each lost gateway and one for evictions. They stay until all the wanted gateways serve again. */
function standIns(fleet: FleetConfig, members: Member[]): number {
  const wanted = members.slice(0, fleet.wanted);
  let extras = Number(wanted.some(isEvicted));
  for (let replica = 0; replica < fleet.wanted + extras; replica++) if (members[replica]?.lost) extras++;
  return wanted.some(whyUnfit) ? Math.max(extras, extrasOf(fleet)) : extras;
}

/** The extra gateways that run now: those in service, and those that stay until they are empty. */
export const extrasRunning = (fleet: FleetConfig) =>
  extrasOf(fleet) + fleet.drains.filter(({ untilEmpty }) => untilEmpty).length;

/** Whether the gateway has the new version, or can be given it at no cost to a user. */
const canTryVersion = (member: Member | undefined) =>
  !member?.instance || (!member.lost && (!member.instance.outdated || isIdle(member)));

/**
 * The number of extra gateways that the fleet needs now. A rollout keeps all that run, and adds one as its trial if
 * none of them can try the new version. `mayAddTrial` says that a pod can be made from the new template now.
 */
export function extrasNeeded(fleet: FleetConfig, members: Member[], mayAddTrial: boolean): number {
  const { wanted, ceiling, rollout } = fleet;
  const room = wanted === 0 ? 0 : Math.max(ceiling - wanted, 0);
  const needed = Math.min(standIns(fleet, members), room);
  if (!rollout || rollout.held) return needed;
  const kept = Math.min(Math.max(needed, extrasRunning(fleet)), room);
  const hasTrial = Array.from({ length: kept }, (_, n) => members[wanted + n]).some(canTryVersion);
  // Where no old gateway runs, there is no user to protect.
  const protects = members.some(({ instance }) => instance?.outdated && instance.running);
  if (hasTrial || kept === room || !protects || !mayAddTrial) return kept;
  rollout.trial = wanted + kept;
  return kept + 1;
}
