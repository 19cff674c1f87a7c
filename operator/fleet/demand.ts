// The autoscaler: how many gateways a fleet's sessions call for. Pure.

import type { DomainConfig } from "../../protocol/domain-config.ts";
import { type FleetConfig, growsWithFleet } from "../../protocol/fleet-config.ts";
import type { GatewayReport } from "../../protocol/messages.ts";
import { lusPerPu, poolsForLoad } from "../../protocol/pool-lus.ts";
import { existsOnce } from "../compile/fragments.ts";

type Autoscaling = NonNullable<FleetConfig["autoscaling"]>;

const sum = (numbers: number[]) => numbers.reduce((total, each) => total + each, 0);

/**
 * For each pool that grows with the fleet: the replicas that would leave `freeLus` free. It counts the LUs that are
 * defined, not those in service, since more gateways are no cure for a host that is down.
 */
function replicasForBuffer(node: string, freeLus: number, config: DomainConfig, reports: GatewayReport[]): number[] {
  const own = poolsForLoad(config.pools).filter((pool) => pool.node === node);
  const shares = Map.groupBy(
    reports.flatMap(({ pools }) => pools),
    ({ name }) => name,
  );
  return [...Map.groupBy(own, ({ poolName }) => poolName).values()]
    .filter((pools) => pools.some(growsWithFleet))
    .map((pools) => {
      const entries = pools.flatMap(({ pus }) => pus);
      const lus = (once: boolean) =>
        sum(entries.filter((entry) => existsOnce(entry) === once).map((entry) => entry.count * lusPerPu(entry)));
      const reported = pools.flatMap(({ name }) => shares.get(name) ?? []);
      const taken = sum(reported.map(({ inUse, reserved = 0 }) => inUse + reserved));
      return Math.ceil((taken + freeLus - lus(true)) / lus(false));
    });
}

export function replicasNeeded(node: string, settings: Autoscaling, config: DomainConfig, reports: GatewayReport[]) {
  const { minReplicas, maxReplicas, targetSessions, freeLus } = settings;
  const forSessions = Math.ceil(sum(reports.map(({ sessions = 0 }) => sessions)) / targetSessions);
  let needed = Math.max(minReplicas, forSessions, ...replicasForBuffer(node, freeLus, config, reports));
  // A gateway that an operator has drained serves no one.
  const ordered = config.fleets?.[node]?.drains.filter(({ reason }) => reason === "Order") ?? [];
  for (const { replica } of ordered.toSorted((a, b) => a.replica - b.replica)) if (replica < needed) needed++;
  return Math.min(needed, maxReplicas);
}

/** Delays a scale-in, by giving the highest need of the last `calmSeconds`. A new leader starts the period afresh. */
export class CalmPeriod {
  /** When each count was last needed. */
  readonly #neededAt = new Map<number, number>();

  constructor(wanted: number, now: number) {
    this.#neededAt.set(wanted, now);
  }

  highest(needed: number, now: number, { calmSeconds, maxReplicas }: Autoscaling): number {
    for (const [count, at] of this.#neededAt) if (now - at >= calmSeconds * 1000) this.#neededAt.delete(count);
    this.#neededAt.set(needed, now);
    return Math.min(Math.max(...this.#neededAt.keys()), maxReplicas);
  }
}
