// Which replica carries each PU that exists once.

import type { DomainConfig, PoolConfig } from "../../protocol/domain-config.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { lusPerPu } from "../../protocol/pool-lus.ts";
import type { Placement, StandbyConfig } from "../../protocol/standby-config.ts";
import { existsOnce, expandPus } from "./fragments.ts";

type Placements = DomainConfig["placements"];
type Parts = Pick<DomainConfig, "nodes" | "pools" | "standbys" | "fleets">;

function sizesOfSinglePus(pools: PoolConfig[]): Map<string, number> {
  const sizes = new Map<string, number>();
  for (const entry of pools.flatMap((pool) => pool.pus).filter(existsOnce)) {
    for (const { name } of expandPus(entry, 1)) sizes.set(name, (sizes.get(name) ?? 0) + lusPerPu(entry));
  }
  return sizes;
}

function coverOf({ pools, standbys = [] }: Parts): Map<string, StandbyConfig> {
  return new Map(
    standbys.flatMap((standby) => {
      const covered = sizesOfSinglePus(pools.filter(({ name }) => standby.pools.includes(name)));
      return [...covered.keys()].map((pu) => [pu, standby] as const);
    }),
  );
}

/** A PU that was granted moves only by a takeover or a hand-over, which make sure that its holder has let go. */
function stillGranted(earlier: Placement | undefined, standby: StandbyConfig | undefined, homes: string[]) {
  if (!earlier?.grant || !standby) return undefined;
  const grant = { ...earlier.grant, seconds: Math.max(earlier.grant.seconds, standby.detectionSeconds) };
  const fallback = homes.includes(gatewayName(earlier)) ? undefined : homes[0];
  const home = homes.includes(earlier.home ?? "") ? earlier.home : fallback;
  return { ...earlier, standby: standby.name, grant, home };
}

/**
 * A move ends sessions, so a PU stays for as long as its replica exists. Any other goes to the replica with the fewest
 * such LUs, unless placement is frozen. The epoch is the revision, which also rises for a PU that was deleted and is
 * made again.
 */
export function placePus(parts: Parts, earlier: Placements, epoch: number, frozen = false): Placements {
  const placements: Placements = {};
  const poolsByNode = Map.groupBy(parts.pools, (pool) => pool.node);
  const cover = coverOf(parts);
  for (const { name: node, replicas } of parts.nodes) {
    const loads = replicas.map(() => 0);
    const homes = replicas.map((_, replica) => gatewayName({ node, replica }));
    const isHere = (placement: Placement) => placement.node === node && placement.replica in loads;
    const place = (pu: string, size: number, placement: Placement) => {
      placements[pu] = { ...placement, standby: cover.get(pu)?.name };
      if (isHere(placement)) loads[placement.replica] = (loads[placement.replica] ?? 0) + size;
    };
    const sizes = sizesOfSinglePus(poolsByNode.get(node) ?? []);
    for (const [pu, size] of sizes) {
      const before = earlier[pu];
      const granted = stillGranted(before, cover.get(pu), homes);
      if (granted) place(pu, size, granted);
      else if (before && isHere(before)) {
        const handOver = before.handOver?.reason === "Drain" ? before.handOver : undefined;
        place(pu, size, { node, replica: before.replica, epoch: before.epoch, handOver });
      }
    }
    if (frozen || replicas.length === 0) continue;
    // A replica that drains is chosen last.
    for (const { replica } of parts.fleets?.[node]?.drains ?? []) loads[replica] = Number.POSITIVE_INFINITY;
    for (const [pu, size] of sizes) {
      if (!placements[pu]) place(pu, size, { node, replica: loads.indexOf(Math.min(...loads)), epoch });
    }
  }
  return placements;
}
