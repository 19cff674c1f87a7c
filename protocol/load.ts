// Load, as gateways and managers both reckon it: LUs in use over LUs in service, shifted by the node's load factor.
import type { DomainConfig } from "./domain-config.ts";
import type { GatewayReport } from "./messages.ts";
import { poolsForLoad } from "./pool-lus.ts";

export interface Share {
  free: number;
  inUse: number;
}

export function sumOfShares(shares: Iterable<Share>): Share {
  const sum = { free: 0, inUse: 0 };
  for (const { free, inUse } of shares) {
    sum.free += free;
    sum.inUse += inUse;
  }
  return sum;
}

/**
 * The load by which gateways are compared. It is not cut off at 0 and 100, where a load factor would hide their
 * differences.
 */
export const loadOf = ({ free, inUse }: Share, loadFactor: number): number =>
  (free + inUse > 0 ? (100 * inUse) / (free + inUse) : 100) + loadFactor;

/** The load that is advertised: from 0 to 100, where 100 means that no LU is free. */
export const loadPercent = (share: Share, loadFactor: number): number =>
  share.free > 0 ? Math.min(Math.max(Math.round(loadOf(share, loadFactor)), 0), 99) : 100;

export const loadFactorOf = (config: DomainConfig, node: string): number =>
  config.nodes.find(({ name }) => name === node)?.loadFactor ?? 0;

/** One gateway's LUs in service, by `poolName`. */
export function sharesByPoolName(config: DomainConfig, reported: GatewayReport["pools"]): Map<string, Share> {
  const byLuPool = new Map(reported.map((share) => [share.name, share]));
  const shares = new Map<string, Share>();
  for (const { name, poolName } of poolsForLoad(config.pools)) {
    const share = byLuPool.get(name);
    if (!share) continue;
    shares.set(poolName, sumOfShares([share, shares.get(poolName) ?? { free: 0, inUse: 0 }]));
  }
  return shares;
}
