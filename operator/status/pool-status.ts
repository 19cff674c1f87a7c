// A LuPool's status, from the gateways that hold its PUs.

import { resourceKey } from "../../crds/kinds/kinds.ts";
import type { PoolConfig } from "../../protocol/domain-config.ts";
import { needsLayouts } from "../../protocol/pool-lus.ts";
import type { CompiledDomain } from "../compile/compile.ts";
import { countLus, expandPus } from "../compile/fragments.ts";
import type { Verdict } from "./conditions.ts";
import { ready, waiting } from "./conditions.ts";
import { firstOf, howMany, sum } from "./counting.ts";
import { editRows } from "./edit-status.ts";
import { describeDrain } from "./fleet-status.ts";
import type { ObservedGateway } from "./gateways.ts";
import { isDown } from "./gateways.ts";

export interface PoolAssessment {
  verdict: Verdict;
  /** What to say if the pool is low on LUs. */
  low?: string;
  pool: PoolConfig;
  since: number;
  /** The gateways that hold its LUs. */
  holders: ObservedGateway[];
  pus: { name: string; active: boolean }[];
  counts: { poolName: string; pus: number; pusActive: number; lus: number; lusFree: number; lusInUse: number };
}

export const luTotals = (pools: PoolAssessment[]) => ({
  lus: sum(pools, ({ counts }) => counts.lus),
  lusFree: sum(pools, ({ counts }) => counts.lusFree),
  lusInUse: sum(pools, ({ counts }) => counts.lusInUse),
});

/** Adds what an edit has left of the pool's old PUs and LUs, at any node. */
function whileDraining(
  verdict: Verdict,
  { name }: PoolConfig,
  fleets: Map<string, ObservedGateway[]>,
  { config }: CompiledDomain,
): Verdict {
  const rows = [...(config.redefined ? fleets : [])].flatMap(([node, fleet]) => editRows(node, config, fleet));
  const drains = rows.flatMap((row) => (row.pool === name ? describeDrain(row) : [])).join(". ");
  if (!drains) return verdict;
  return verdict.state === "ready"
    ? ready("Draining", drains)
    : { ...verdict, message: `${verdict.message}. ${drains}` };
}

export function assessPool(
  pool: PoolConfig,
  fleets: Map<string, ObservedGateway[]>,
  domain: CompiledDomain,
  since: number,
): PoolAssessment {
  const fleet = fleets.get(pool.node) ?? [];
  // A HotStandby may have moved a PU to another node.
  const holderOf = (pu: string) => {
    const placement = domain.config.placements[pu];
    return placement && fleets.get(placement.node)?.[placement.replica];
  };
  const pus = pool.pus
    .flatMap((entry) => [...expandPus(entry, fleet.length)])
    .map(({ name, replica }) => ({ name, gateway: replica === undefined ? holderOf(name) : fleet[replica] }));
  const distinct = [...new Map(pus.map((pu) => [pu.name, pu])).values()].map(({ name, gateway }) => {
    const part = gateway?.pus.get(name);
    return { name, gateway, part, active: part?.state === "up" };
  });
  const holders = new Set([...fleet, ...distinct.flatMap(({ gateway }) => gateway ?? [])]);
  const shares = [...holders].flatMap((gateway) => gateway.pools.get(pool.name) ?? []);
  const counts = {
    poolName: pool.poolName,
    pus: distinct.length,
    pusActive: howMany(distinct, (pu) => pu.active),
    lus: countLus(pool, fleet.length),
    lusFree: sum(shares, (share) => share.free),
    lusInUse: sum(shares, (share) => share.inUse),
  };

  const puFault = firstOf(distinct, ({ name, gateway, part }) => {
    if (!domain.config.placements[name] && !gateway)
      return waiting("NoQuorum", `PU ${name} waits for a quorum of managers to place it`);
    if (!gateway) return waiting("GatewayDown", `PU ${name} has yet to leave a gateway that was removed`);
    const unheard = gateway.unheard(part ? since : Number.POSITIVE_INFINITY);
    if (unheard || !part || !isDown(part)) return unheard;
    return gateway.cutOff() ?? gateway.fault("PuInactive", "PU", { ...part, name });
  });
  const old =
    needsLayouts(pool) && [...holders].find(({ pools }) => pools.get(pool.name) && !pools.get(pool.name)?.layouts);
  const noLus = counts.pusActive > 0 && counts.lusFree + counts.lusInUse === 0;
  const whyNoLus = shares.find((share) => share.reason)?.reason ?? "the host has activated none";
  const whyResting = distinct[0]?.part?.reason ?? "Its link starts on demand";
  const verdict =
    (holders.size === 0 ? waiting("NoGateways", `${resourceKey("SnaNode", pool.node)} has no replicas`) : puFault) ??
    (old
      ? waiting("OldGateway", `Gateway ${old.name} runs an earlier release, which cannot serve all of its LUs`)
      : undefined) ??
    (noLus ? waiting("NoLus", `No LU is in service: ${whyNoLus}`) : undefined) ??
    (counts.pusActive > 0 ? ready("Active", "Its PUs are active") : ready("Standby", whyResting));
  return {
    pool,
    since,
    holders: [...holders],
    pus: distinct,
    counts,
    verdict: whileDraining(verdict, pool, fleets, domain),
  };
}
