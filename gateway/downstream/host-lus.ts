// Which of this gateway's LUs a controller's LU may have: the one dedicated to it, or one of a pool.

import type { DownstreamSpec } from "../../crds/kinds/downstream.ts";
import type { DomainConfig, PoolConfig } from "../../protocol/domain-config.ts";
import type { Fencing } from "../lifecycle/fencing.ts";
import type { Links } from "../links/links.ts";
import type { Inventory } from "../pools/inventory.ts";
import { type LuGroup, type PooledLu, PREFERENCES } from "../pools/lu-group.ts";

/** Where a device's host LU comes from: either a LuPool, or one LU that is dedicated to it. */
export interface LuSource {
  pool?: string;
  lu?: string;
}

export class HostLus {
  #pools: readonly PoolConfig[] = [];
  #placements: DomainConfig["placements"] = {};
  #dedicated = new Set<string | undefined>();

  constructor(
    private readonly inventory: Inventory,
    private readonly links: Links,
    private readonly fencing: Pick<Fencing, "isFencedFrom">,
  ) {}

  apply({ pools, placements }: DomainConfig, spec: DownstreamSpec | undefined): void {
    this.#pools = pools;
    this.#placements = placements;
    this.#dedicated = new Set(spec?.controllers?.flatMap(({ lus = [] }) => lus.flatMap(({ lu }) => lu ?? [])));
  }

  /**
   * The names of the PUs that this gateway is fenced from. Fencing can begin with no new configuration to announce it.
   */
  get fenced(): string[] {
    return [...this.inventory.pus].filter((pu) => this.#isFenced(pu)).map(({ definition }) => definition.name);
  }

  #isFenced(pu: LuGroup["pu"]): boolean {
    return this.fencing.isFencedFrom(this.inventory.placedAs(pu));
  }

  /** Whether this gateway holds any LU of that source, free or not. */
  holds(source: LuSource): boolean {
    return this.#groupsWith(source).length > 0;
  }

  /** Whether this gateway holds an LU of that source on a PU that exists once in the domain, and so nowhere else. */
  holdsOnce(source: LuSource): boolean {
    return this.#groupsWith(source).some(({ pu }) => Object.hasOwn(this.#placements, pu.definition.name));
  }

  /** Gives an LU that no one holds, or the reason that there is none. */
  choose({ pool, lu }: LuSource, models: Record<LuGroup["type"], string>, now: number): PooledLu | string {
    if (lu !== undefined) return this.#named(lu);
    const groups = this.#groupsOf(pool);
    const spare = groups.filter((group) => this.links.isOnDemand(group));
    const isShared = ({ lu: { name, hostName } }: PooledLu) =>
      !this.#dedicated.has(name) && !this.#dedicated.has(hostName);
    for (const candidates of [groups.filter((group) => !spare.includes(group)), spare]) {
      for (const preference of PREFERENCES) {
        for (const group of candidates) {
          const member = group.pick(preference, models[group.type], now, isShared);
          if (member) return member;
        }
      }
    }
    for (const group of spare) this.links.demand(group);
    if (groups.length === 0) return `this gateway holds no LU of LuPool ${pool} that is given out by pool`;
    const trouble = groups.find(({ pu }) => pu.trouble)?.pu.trouble;
    return trouble ? (this.links.outage ?? `${trouble}`) : `no LU is free in pool ${groups[0]?.pool.poolName}`;
  }

  #named(name: string): PooledLu | string {
    const member = this.inventory.find(name);
    if (!member) return `this gateway does not hold LU ${name}`;
    if (member.holder) return `LU ${name} is in use`;
    if (this.links.isOnDemand(member.group)) this.links.demand(member.group);
    const why = member.group.whyUnusable(member);
    return why === undefined ? member : (this.links.outage ?? why);
  }

  #groupsWith({ pool, lu }: LuSource): LuGroup[] {
    const groups = lu === undefined ? this.#groupsOf(pool) : [this.inventory.find(lu)?.group ?? []].flat();
    return groups.filter(({ pu }) => !this.#isFenced(pu));
  }

  /**
   * The LU groups that a LuPool's name stands for: those of its type in every LuPool with its `poolName`, unless
   * `byNameOnly`.
   */
  #groupsOf(name: string | undefined): LuGroup[] {
    const named = this.#pools.find((pool) => pool.name === name);
    if (!named) return [];
    const whole = this.#pools.filter((pool) => pool.poolName === named.poolName && !pool.byNameOnly);
    return this.inventory.groupsOf(whole).filter((group) => group.takes(named.type));
  }
}
