// How many gateways a fleet runs beyond those that are wanted. They are its next replicas. Pure.
import { extrasOf, type FleetConfig, servingCount } from "../../protocol/fleet-config.ts";
import { isIdle, type Member, whyUnfit } from "./members.ts";

const isEvicted = ({ report, lost }: Member) => !lost && report?.drain?.stop !== undefined && report.drain.left > 0;

/** One extra gateway for each that is lost, and one for all evictions. */
function standIns({ wanted }: FleetConfig, members: Member[]): number {
  let extras = Number(members.slice(0, wanted).some(isEvicted));
  for (let replica = 0; replica < wanted + extras; replica++) if (members[replica]?.lost) extras++;
  return extras;
}

/** The extra gateways that run now: those that are counted on, and those beyond that stay until they are empty. */
export const extrasRunning = (fleet: FleetConfig) =>
  extrasOf(fleet) +
  fleet.drains.filter(({ replica, untilEmpty }) => untilEmpty && replica >= servingCount(fleet)).length;

/**
 * Whether a gateway is an extra one that a rollout has no use for, and keeps only to replace it. It gets no new
 * clients, so that it is empty for the next rollout. Otherwise each would leave one more gateway behind.
 */
export function isLeftOver(fleet: FleetConfig, members: Member[], replica: number): boolean {
  const extra = fleet.rollout?.extra;
  return extra !== undefined && replica !== extra && replica >= fleet.wanted + standIns(fleet, members);
}

/** Whether the gateway has the new version, or can be given it at no cost to a user. */
const canTryVersion = (member: Member | undefined) =>
  !member?.instance || (!member.lost && (!member.instance.outdated || isIdle(member)));

/**
 * The number of extra gateways that the fleet needs now. They stay until all the wanted ones serve again. A rollout
 * keeps all that run, picks one as its own, and adds that if none of them can try the new version. `mayAdd` says that
 * a pod can be made from the new template now.
 */
export function extrasNeeded(fleet: FleetConfig, members: Member[], mayAdd: boolean): number {
  const { wanted, ceiling, rollout } = fleet;
  const room = wanted === 0 ? 0 : Math.max(ceiling - wanted, 0);
  const awaited = members.slice(0, wanted).some(whyUnfit) ? extrasOf(fleet) : 0;
  const needed = Math.min(Math.max(standIns(fleet, members), awaited), room);
  if (!rollout || rollout.held) return needed;
  const kept = Math.min(Math.max(needed, extrasRunning(fleet)), room);
  const able = Array.from({ length: kept }, (_, n) => wanted + n).filter((replica) => canTryVersion(members[replica]));
  rollout.extra = able.find((replica) => replica === rollout.extra) ?? able[0];
  // Where no old gateway runs, there is no user to protect.
  const protects = members.some(({ instance }) => instance?.outdated && instance.running);
  if (rollout.extra !== undefined || kept === room || !protects || !mayAdd) return kept;
  Object.assign(rollout, { extra: wanted + kept, trial: wanted + kept });
  return kept + 1;
}
