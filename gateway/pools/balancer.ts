// Which gateway should have a pool's next client, by what the managers last said of the others' load.

import type { Timers } from "../../io/timers.ts";
import type { DomainConfig, PoolConfig } from "../../protocol/domain-config.ts";
import { loadFactorOf, loadOf, type Share, sharesByPoolName } from "../../protocol/load.ts";
import type { GatewayReport } from "../../protocol/messages.ts";
import { type GatewayId, sameGateway } from "../../protocol/placement.ts";
import { poolsForLoad } from "../../protocol/pool-lus.ts";
import type { LoadAdvice } from "../../protocol/usage-messages.ts";
import type { Inventory } from "./inventory.ts";

/** A client that is handed on depends on two gateways, so a difference of up to this many points is left alone. */
export const MARGIN = 10;
/** Load advice that is older than this is not followed. */
export const ADVICE_MS = 3000;
/** A gateway that could not be reached gets no client for its load's sake for this long. */
export const SHUN_MS = 10_000;

type Peer = GatewayId & Share;

export class Balancer {
  #config?: DomainConfig;
  /** The names of the LuPools that count towards load. */
  #counted = new Set<string>();
  #peers = new Map<string, Peer[]>();
  /** This gateway's LUs in service when the advice came. Counting them for each client would slow a logon storm. */
  #own = new Map<string, Share>();
  #advisedAt = Number.NEGATIVE_INFINITY;
  #shunned: (GatewayId & { until: number })[] = [];

  constructor(
    private readonly timers: Timers,
    private readonly self: GatewayId,
    private readonly inventory: Inventory,
    private readonly ownShares: () => GatewayReport["pools"],
  ) {}

  apply(config: DomainConfig): void {
    this.#config = config;
    this.#counted = new Set(poolsForLoad(config.pools).map(({ name }) => name));
  }

  advise({ pools }: LoadAdvice): void {
    if (!this.#config) return;
    const others = (shares: Peer[]) => shares.filter((share) => !sameGateway(share, this.self));
    this.#peers = new Map(pools.map(({ poolName, shares }) => [poolName, others(shares)]));
    if (pools.length > 0) this.#own = sharesByPoolName(this.#config, this.ownShares());
    this.#advisedAt = this.timers.now();
  }

  /** The gateway to ask before this one, if any. The client counts toward that gateway's load until the next advice. */
  steer(pools: readonly PoolConfig[]): GatewayId | undefined {
    const [best] = this.#ranked(pools);
    if (!best) return undefined;
    const after = { ...best, free: best.free - 1, inUse: best.inUse + 1 };
    const own = this.#ownShare(pools);
    if (own.free > 0 && this.#load({ ...this.self, ...own }) - this.#load(after) <= MARGIN) return undefined;
    Object.assign(best, after);
    return { node: best.node, replica: best.replica };
  }

  /** Sorts gateways so that those known to have a free LU come first, least loaded first. The rest keep their order. */
  sort(gateways: GatewayId[], pools: readonly PoolConfig[]): GatewayId[] {
    const ranked = this.#ranked(pools);
    const place = (gateway: GatewayId) => {
      const index = ranked.findIndex((peer) => sameGateway(peer, gateway));
      return index < 0 ? ranked.length : index;
    };
    return gateways.toSorted((a, b) => place(a) - place(b));
  }

  shun(gateway: GatewayId): void {
    const others = this.#shunned.filter((each) => !sameGateway(each, gateway));
    this.#shunned = [...others, { ...gateway, until: this.timers.now() + SHUN_MS }];
  }

  #ranked(pools: readonly PoolConfig[]): Peer[] {
    const now = this.timers.now();
    const poolName = pools[0]?.poolName ?? "";
    if (now - this.#advisedAt > ADVICE_MS || pools.some((pool) => pool.poolName !== poolName)) return [];
    const isShunned = (peer: Peer) => this.#shunned.some((each) => each.until > now && sameGateway(each, peer));
    const open = this.#peers.get(poolName)?.filter((peer) => peer.free > 0 && !isShunned(peer)) ?? [];
    return open.sort((a, b) => this.#load(a) - this.#load(b));
  }

  #ownShare(pools: readonly PoolConfig[]): Share {
    const poolName = pools[0]?.poolName ?? "";
    const then = this.#own.get(poolName) ?? { free: 0, inUse: 0 };
    let inUse = 0;
    for (const { pool, inUse: held } of this.inventory.groups) {
      if (pool.poolName === poolName && this.#counted.has(pool.name)) inUse += held;
    }
    return { free: Math.max(then.free + then.inUse - inUse, 0), inUse };
  }

  #load(peer: Peer): number {
    return loadOf(peer, this.#config ? loadFactorOf(this.#config, peer.node) : 0);
  }
}
