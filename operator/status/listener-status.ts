// A Tn3270Server's own status, which follows the pools that it offers. It is ready while a new client can have
// an LU. Clients that are still connected show nothing, for they stay when the host has gone.

import type { ListenerConfig } from "../../protocol/domain-config.ts";
import { offers } from "../../protocol/pool-lus.ts";
import { ready, type Verdict, waiting } from "./conditions.ts";
import { firstOf } from "./counting.ts";
import { luTotals, type PoolAssessment } from "./pool-status.ts";
import type { Assessor } from "./served-status.ts";

/** A gateway goes on counting its LUs as free while it waits for a lost link to come back. */
const takesClients = ({ pool, holders, verdict }: PoolAssessment) =>
  verdict.reason === "Standby" ||
  holders.some((gateway) => {
    const { free = 0, reserved = 0 } = gateway.pools.get(pool.name) ?? {};
    return free + reserved > 0 && !gateway.unlinked();
  });

function faultOf({ pool, holders, verdict }: PoolAssessment): Verdict | undefined {
  const holding = holders.filter((gateway) => gateway.pools.has(pool.name));
  const fault = verdict.state === "ready" ? firstOf(holding, (gateway) => gateway.unlinked()) : verdict;
  return fault && waiting(fault.reason, `Pool ${pool.poolName}: ${fault.message}`);
}

function whyNoLu(pools: PoolAssessment[]): Verdict {
  const reason = firstOf(pools, ({ pool, holders }) => firstOf(holders, (each) => each.pools.get(pool.name)?.reason));
  const inUse = `${luTotals(pools).lusInUse} are in use`;
  return waiting("NoFreeLus", `No new client can have an LU: ${inUse}${reason ? `, and ${reason}` : ""}`);
}

export const assessListener: Assessor = ({ spec }, _details, all) => {
  const named = new Set((spec as ListenerConfig).pools);
  const offered = new Set(all.filter(({ pool }) => named.has(pool.name)).map(({ pool }) => pool.poolName));
  const pools = all.filter(({ pool }) => offered.has(pool.poolName));
  const fault = firstOf(pools, faultOf);
  // A printer's LU gives no one a logon.
  const displays = pools.filter(({ pool }) => offers(pool, "Display"));
  const needed = displays.length > 0 ? displays : pools;
  const serving = needed.length === 0 || needed.some(takesClients);
  return {
    counts: luTotals(pools),
    verdict: serving ? fault && ready("Degraded", fault.message) : (firstOf(needed, faultOf) ?? whyNoLu(needed)),
    since: pools.reduce((latest, pool) => Math.max(latest, pool.since), 0),
  };
};
