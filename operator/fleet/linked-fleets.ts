// Which fleets share users. A user whom one of them disconnects may log on again at another. Pure.
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { servedBy } from "../../protocol/served.ts";

/** Sets of nodes that one Service, one listener's pools, one pool or one HotStandby joins. */
function linksOf(config: DomainConfig): string[][] {
  const { pools, listeners, standbys = [] } = config;
  const homes = new Map(pools.map(({ name, node }) => [name, node]));
  return [
    ...servedBy(config).map(({ nodes }) => [...nodes]),
    ...listeners.map(({ nodes, pools: offered }) => [...nodes, ...offered.flatMap((name) => homes.get(name) ?? [])]),
    ...[...Map.groupBy(pools, ({ poolName }) => poolName).values()].map((parts) => parts.map(({ node }) => node)),
    ...standbys.map(({ critical, backup }) => [critical, backup]),
  ];
}

/** Sorts fleets into groups, so that those which are linked, directly or through other nodes, are in one. */
export function linkedGroups<Fleet extends { node: string }>(fleets: Fleet[], config: DomainConfig): Fleet[][] {
  if (fleets.length < 2) return fleets.map((fleet) => [fleet]);
  const parents = new Map<string, string>();
  const rootOf = (node: string): string => {
    const parent = parents.get(node);
    return parent === undefined ? node : rootOf(parent);
  };
  for (const [first = "", ...others] of linksOf(config)) {
    for (const other of others) if (rootOf(other) !== rootOf(first)) parents.set(rootOf(other), rootOf(first));
  }
  return [...Map.groupBy(fleets, ({ node }) => rootOf(node)).values()];
}
