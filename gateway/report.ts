// What a gateway tells the managers about its servers, pools and PUs.

import { MAX_NAMED } from "../crds/fields/drains.ts";
import type { RetiringRow } from "../protocol/edits.ts";
import type { GatewayReport, PartReport } from "../protocol/messages.ts";
import { needsLayouts } from "../protocol/pool-lus.ts";
import type { AppnNode } from "../sna/appn/node.ts";
import type { Dlur } from "../sna/dependent/dlur.ts";
import { DlurPu } from "../sna/dependent/dlur-pu.ts";
import type { PhysicalUnit } from "../sna/dependent/physical-unit.ts";
import type { Downstream } from "./downstream/downstream.ts";
import { firstNames } from "./lifecycle/drain.ts";
import type { Links } from "./links/links.ts";
import type { Inventory } from "./pools/inventory.ts";
import type { LuGroup, PooledLu } from "./pools/lu-group.ts";

export function part(name: string, trouble: { toString(): string } | undefined): PartReport {
  return trouble === undefined ? { name, state: "up" } : { name, state: "down", reason: trouble.toString() };
}

export function reportPartners({ all }: Links): Record<string, string> {
  return Object.fromEntries(
    all.map(({ config, link }) => [config.name, link.row().partner]).filter(([, partner]) => partner),
  );
}

export function reportServer({ identity: { role }, directory }: AppnNode, links: Links): PartReport {
  if (role === "NetworkNode" || role === "LenNode" || links.withoutAppn) return { name: "", state: "standby" };
  const { server, failure } = directory.cpSessions;
  return part(server ?? "", server === undefined ? (links.outage ?? failure) : undefined);
}

/** A failed DLUR pipe is `down` only if that leaves a PU with no server. Otherwise it is `standby`, and may say why. */
export function reportPipes(dlur: Dlur, inventory: Inventory, links: Links): PartReport[] {
  const pus = [...inventory.pus].filter((pu) => pu instanceof DlurPu);
  const works = (server?: string) => dlur.pipes.has(server ?? "") && !dlur.pipes.get(server ?? "")?.trouble;
  return [...dlur.pipes.values()].map(({ server: name, trouble }) => {
    if (!trouble) return part(name, undefined);
    if (links.withoutAppn) return { name, state: "standby" };
    const own = pus.filter((pu) => pu.definition.server === name);
    if (own.some((pu) => !works(pu.backupServer))) return part(name, links.outage ?? trouble);
    const missed = own.length > 0;
    return { name, state: "standby", ...(missed && { reason: `${trouble}. Its PUs use ${own[0]?.backupServer}` }) };
  });
}

export function reportPus(inventory: Inventory, links: Links): GatewayReport["pus"] {
  const reports = new Map<PhysicalUnit, GatewayReport["pus"][number]>();
  for (const group of inventory.groups) {
    const { pu, pool } = group;
    const { name } = pu.definition;
    const state = links.isResting(group)
      ? { name, state: "standby" as const, ...(!links.isOnDemand(group) && { reason: `${pu.trouble}` }) }
      : part(name, links.troubleOf(pu));
    const report = reports.get(pu) ?? { ...state, pools: [] };
    if (!report.pools.includes(pool.name)) report.pools.push(pool.name);
    reports.set(pu, report);
  }
  const names = new Set([...reports.values()].map(({ name }) => name));
  const waiting = [...Map.groupBy(inventory.waiting, ({ definition }) => definition.name)].flatMap(([name, shares]) => {
    const pools = [...new Set(shares.map(({ pool }) => pool.name))];
    const reason = "it waits for the PU that it replaces to drain";
    return names.has(name) ? [] : { name, state: "standby" as const, reason, pools };
  });
  return [...reports.values(), ...waiting];
}

export function reportPools(
  inventory: Inventory,
  links: Links,
  now: number,
  isClosed = (_: LuGroup) => false,
): GatewayReport["pools"] {
  const reports = new Map<string, GatewayReport["pools"][number]>();
  for (const group of inventory.groups) {
    const { name } = group.pool;
    const report = reports.get(name) ?? {
      name,
      total: 0,
      free: 0,
      inUse: 0,
      ...(needsLayouts(group.pool) && { layouts: true }),
    };
    const { free, reserved, usable, unusable } = group.census(now);
    reports.set(name, report);
    report.total += group.members.size;
    report.inUse += group.inUse;
    const closed = usable && isClosed(group);
    if (report.layouts && !group.partners) {
      const counts = report.types?.[group.type] ?? { free: 0, inUse: 0 };
      counts.free += closed ? 0 : free;
      counts.inUse += group.inUse;
      report.types = { ...report.types, [group.type]: counts };
    }
    if (closed) {
      report.reason ??= "its gateway is being drained";
      continue;
    }
    report.free += free;
    if (reserved > 0) report.reserved = (report.reserved ?? 0) + reserved;
    if (unusable && report.reason === undefined && !group.retiring && !links.isResting(group)) {
      report.reason =
        (links.isStopped(group.pu) ? undefined : links.outageFor(group.pu)) ?? group.whyUnusable(unusable);
    }
  }
  return [...reports.values()];
}

/** A row for each pool, link and DLUS that has something retiring. `epoch` makes a time of day. */
export function reportRetiring(
  inventory: Inventory,
  links: Links,
  downstream: Downstream,
  { epoch, drainMs }: { epoch: number; drainMs: number },
): RetiringRow[] {
  const times = (first: number, last = first) => ({
    since: Math.round(epoch + first),
    deadline: Math.round(epoch + last + drainMs),
  });
  const inUse = [...inventory.retirements.all].flatMap(({ since, members }) =>
    members.flatMap((member) => (member.holder ? { since, member } : [])),
  );
  const pools = [...Map.groupBy(inUse, ({ member }) => member.group.pool.name)].map(([pool, all]) => {
    const starts = [...new Set(all.map(({ since }) => since))];
    const pus = firstNames(new Set(all.map(({ member }) => member.lu.pu.definition.name)));
    const users = firstNames(all.slice(0, MAX_NAMED).map(({ member }) => userOf(member)));
    return { pool, pus, sessions: all.length, users, ...times(Math.min(...starts), Math.max(...starts)) };
  });
  const retiring = [...links.retiring.since].map(([{ config, link }, since]) => {
    return { link: config.name, pus: [], sessions: link.sessions ?? 0, users: [], ...times(since) };
  });
  const controllers = [...Map.groupBy(downstream.retiring, ([, { dlus }]) => dlus)].map(([dlus, all]) => {
    const starts = [...new Set(all.map(([, { since }]) => since))];
    const sessions = all.reduce((sum, [controller]) => sum + controller.sessions, 0);
    const users = firstNames(all.map(([{ name }]) => `controller ${name}`));
    return { dlus, pus: [], sessions, users, ...times(Math.min(...starts), Math.max(...starts)) };
  });
  return [...pools, ...retiring, ...controllers];
}

const userOf = ({ lu, use }: PooledLu) => `${lu.realName}${use ? ` (${use.client})` : ""}`;

export function* usersOf(inventory: Inventory, pool: string): Iterable<string> {
  for (const group of inventory.groups) {
    if (group.pool.name !== pool || group.inUse === 0) continue;
    for (const member of group.members) if (member.holder) yield userOf(member);
  }
}
