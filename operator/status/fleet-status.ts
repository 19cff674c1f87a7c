// What a SnaNode's status says of its size, its drains and its rollout. Pure.

import { MAX_NAMED } from "../../crds/fields/drains.ts";
import { type DrainRow, MAX_DRAIN_ROWS } from "../../crds/kinds/sna-fleet.ts";
import type { SnaNodeStatus } from "../../crds/kinds/sna-node.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { type Drain, deadlineOf, type FleetConfig, servingCount } from "../../protocol/fleet-config.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { type Member, rolloutBlocker, whyUnfit } from "../fleet/members.ts";
import { describeWindow, windowMinutes } from "../fleet/window.ts";
import type { ReportingGateway } from "../manager/manager.ts";
import { ready, type StatusEvent, type Verdict, waiting } from "./conditions.ts";
import { sum } from "./counting.ts";
import { editRows } from "./edit-status.ts";

type FleetStatus = Pick<SnaNodeStatus, "desiredReplicas" | "sessions" | "draining" | "lingering" | "lost">;

type Subject = Pick<DrainRow, "gateway" | "pool" | "link" | "dlus">;

const subjectOf = ({ gateway, pool, link, dlus }: Subject) =>
  (gateway && `Gateway ${gateway}`) ??
  (link && `Link ${link}`) ??
  (dlus && `DLUS ${dlus}`) ??
  (pool ? `LuPool/${pool}` : "The controllers' old definition");
const asTime = (ms: number) => new Date(ms).toISOString().replace(/\.\d+Z$/, "Z");

/** A rollout ends no session until every outdated gateway has had its time. */
function shownDeadline(drain: Drain, fleet: FleetConfig): number {
  const together = drain.reason === "Rollout" ? fleet.drains.filter(({ reason }) => reason === "Rollout") : [drain];
  return Math.max(...together.map((each) => deadlineOf(each, fleet)));
}

function gatewayRows(node: string, fleet: FleetConfig, config: DomainConfig, own: ReportingGateway[]): DrainRow[] {
  return Array.from({ length: fleet.size }, (_, replica) => replica).flatMap((replica) => {
    const gateway = gatewayName({ node, replica });
    const { left = 0, users = [], stop } = own.find((each) => each.replica === replica)?.report.drain ?? {};
    const decided = fleet.drains.find((each) => each.replica === replica);
    const drain = decided
      ? { ...decided, deadline: shownDeadline(decided, fleet) }
      : stop && { ...stop, reason: "Eviction" as const };
    if (!drain) return [];
    const pus = Object.entries(config.placements).flatMap(([pu, each]) => (gatewayName(each) === gateway ? pu : []));
    const times = { since: asTime(drain.since), deadline: asTime(drain.deadline) };
    return { gateway, reason: drain.reason, ...times, sessions: left, users, pus: pus.slice(0, MAX_NAMED) };
  });
}

function poolRows(node: string, fleet: FleetConfig, config: DomainConfig, gateways: ReportingGateway[]): DrainRow[] {
  return (config.leavingPools ?? []).flatMap(({ name: pool, node: home, since }) => {
    if (home !== node || since === undefined) return [];
    const named = <Part extends { name: string }>(parts: Part[] = []) => parts.filter(({ name }) => name === pool);
    const sessions = sum(
      gateways.flatMap(({ report }) => named(report.pools)),
      ({ inUse }) => inUse,
    );
    const users = gateways.flatMap(({ report }) => named(report.leavingPools)).flatMap((each) => each.users);
    const times = { since: asTime(since), deadline: asTime(deadlineOf({ since }, fleet)) };
    return { pool, reason: "PoolRemoved", ...times, sessions, users: users.sort().slice(0, MAX_NAMED), pus: [] };
  });
}

export function fleetCounts(node: string, config: DomainConfig, gateways: ReportingGateway[]) {
  const fleet = config.fleets?.[node];
  if (!fleet) return {};
  const own = gateways.filter((each) => each.node === node && each.replica < fleet.size);
  const staying = fleet.drains.flatMap(({ replica, untilEmpty }) => (untilEmpty ? gatewayName({ node, replica }) : []));
  const all = [
    ...gatewayRows(node, fleet, config, own),
    ...poolRows(node, fleet, config, gateways),
    ...editRows(node, config, own),
  ];
  const rows = all.filter(({ gateway = "" }) => !staying.includes(gateway));
  const lingering = all.flatMap(({ gateway = "", since, sessions, users, pus }) =>
    staying.includes(gateway) ? { gateway, since, sessions, users, pus } : [],
  );
  const lost = (fleet.lost ?? []).map(({ replica, machine, since }) => {
    return { gateway: gatewayName({ node, replica }), ...(machine && { machine }), since: asTime(since) };
  });
  return {
    desiredReplicas: fleet.wanted,
    sessions: sum(own, ({ report }) => report.sessions ?? 0),
    ...(rows.length > 0 && { draining: rows.slice(0, MAX_DRAIN_ROWS) }),
    ...(lingering.length > 0 && { lingering: lingering.slice(0, MAX_DRAIN_ROWS) }),
    ...(lost.length > 0 && { lost: lost.slice(0, MAX_DRAIN_ROWS) }),
  };
}

export const describeLingering = ({ gateway, sessions }: NonNullable<FleetStatus["lingering"]>[number]) =>
  `Gateway ${gateway} is an extra one, and stays until it is empty: ${sessions} left`;

export function describeDrain(row: DrainRow): string {
  const { deadline, sessions, users, pus } = row;
  const reason = row.edit ? `edit of ${row.edit}` : row.reason;
  const named = [...users, ...(sessions > users.length ? ["..."] : [])].join(", ");
  const left =
    sessions > 0 ? `${sessions} left until ${deadline}${users.length > 0 ? `: ${named}` : ""}` : "no one is left";
  return `${subjectOf(row)} drains (${reason}): ${left}${pus.length > 0 ? `. It still has PU ${pus.join(", ")}` : ""}`;
}

/** The events for a change of a SnaNode's status: a new size, each drain that began or ended, and each return. */
export function fleetEvents(
  earlier: FleetStatus,
  { desiredReplicas: to, sessions = 0, draining = [], lingering = [], lost = [] }: FleetStatus,
): StatusEvent[] {
  const { desiredReplicas: from, draining: told = [] } = earlier;
  const lacking = <Row extends Subject>(rows: Row[], others: Subject[]) =>
    rows.filter((row) => !others.some((other) => subjectOf(other) === subjectOf(row)));
  const scaled = from !== undefined && to !== undefined && from !== to;
  const normal = (reason: string, message: string): StatusEvent => ({ type: "Normal", reason, message });
  return [
    ...(scaled ? [normal("Scaling", `From ${from} to ${to} replicas, at ${sessions} sessions`)] : []),
    ...lacking(draining, told).map((row) => {
      if (row.reason === "Edit") return normal("Draining", describeDrain(row));
      const limit = row.reason === "Rollout" ? ", or later if others must drain too" : " at the latest";
      return normal("Draining", `${subjectOf(row)} drains (${row.reason}) until ${row.deadline}${limit}`);
    }),
    ...lacking(lingering, earlier.lingering ?? []).map((row) => normal("Draining", describeLingering(row))),
    ...lacking(earlier.lost ?? [], lost).map((row) => normal("GatewayBack", `${subjectOf(row)} is no longer lost`)),
    ...lacking(told, draining).map((row) => normal("DrainEnded", `${subjectOf(row)} no longer drains`)),
  ];
}

function verdictOnHold({ rollout, window, drainSeconds }: FleetConfig, progress: string): Verdict {
  if (rollout?.held === "Paused" || !window) return ready("RolloutPaused", `The rollout is paused, and ${progress}`);
  const waits = `The rollout waits for its window, ${describeWindow(window)}, and ${progress}`;
  const short = "The window is no longer than drain.deadlineSeconds, so a gateway is replaced only once it is empty";
  return ready("OutsideWindow", windowMinutes(window) * 60 > drainSeconds ? waits : `${waits}. ${short}`);
}

/** A SnaNode is not ready while any of its gateways has yet to be replaced, unless its rollout is held on purpose. */
export function withRollout(verdict: Verdict, fleet: FleetConfig | undefined, members: Member[]): Verdict {
  const count = fleet ? servingCount(fleet) : 0;
  const outdated = members.slice(0, count).filter(({ instance }) => instance?.outdated).length;
  if (!fleet || outdated === 0) return verdict;
  const progress = `${outdated} of ${count} gateways have yet to be replaced`;
  const after = (words: string) => ({ ...verdict, message: `${verdict.message}. ${words}` });
  if (fleet.rollout?.held) {
    const held = verdictOnHold(fleet, progress);
    return verdict.state === "ready" && verdict.reason !== "Degraded" ? held : after(held.message);
  }
  const blocker = rolloutBlocker(members, count);
  if (!blocker) {
    if (members.some(({ lost }) => lost)) return after(progress);
    const linked = fleet.rollout?.linked?.map((name) => `SnaNode/${name}`).join(", ");
    return waiting("Updating", linked ? `${progress}, in turn with those of ${linked}` : progress);
  }
  const { reason, message } =
    verdict.state === "ready" ? waiting("Updating", `Gateway ${blocker.name}: ${whyUnfit(blocker)}`) : verdict;
  return waiting(reason, `${message}. The rollout waits for ${blocker.name}, and ${progress}`);
}
