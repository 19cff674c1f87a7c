// Which gateway of the domain holds which PU, worked out from the configuration alone.

import { expandTemplate, matchTemplate, usesPlaceholder } from "../crds/fields/templates.ts";
import type { DomainConfig, PoolConfig, PuConfig } from "./domain-config.ts";
import { matchLu } from "./pool-lus.ts";

export interface GatewayId {
  node: string;
  replica: number;
}

/** A gateway's name wherever it is shown or stored. A StatefulSet gives its pod the same name. */
export const gatewayName = ({ node, replica }: GatewayId): string => `${node}-${replica}`;

export const sameGateway = (a: GatewayId, b: GatewayId): boolean => a.node === b.node && a.replica === b.replica;

const isPerReplica = (pu: PuConfig) => usesPlaceholder(pu.name, "replica");
const indexes = (length: number) => Array.from({ length }, (_, index) => index);
const replicaCount = (config: DomainConfig, name: string) =>
  config.nodes.find((node) => node.name === name)?.replicas.length ?? 0;

/** The numbers of the entry's PUs that this gateway holds. */
export function pusHeldBy(config: DomainConfig, pool: PoolConfig, entry: PuConfig, self: GatewayId): number[] {
  if (isPerReplica(entry)) return pool.node === self.node ? indexes(entry.count) : [];
  return indexes(entry.count).filter((pu) => {
    const owner = config.placements[expandTemplate(entry.name, { pu })];
    return owner !== undefined && sameGateway(owner, self);
  });
}

/** Every gateway with a share of these pools. */
export function holdersOf(config: DomainConfig, pools: readonly PoolConfig[]): GatewayId[] {
  const holders = pools.flatMap((pool) =>
    pool.pus.flatMap((entry) =>
      isPerReplica(entry)
        ? indexes(replicaCount(config, pool.node)).map((replica) => ({ node: pool.node, replica }))
        : indexes(entry.count).flatMap((pu) => config.placements[expandTemplate(entry.name, { pu })] ?? []),
    ),
  );
  return [...new Map(holders.map(({ node, replica }) => [gatewayName({ node, replica }), { node, replica }])).values()];
}

/** The gateways of the nodes from which an edit has moved these pools, while they may still have some of their PUs. */
export function formerHoldersOf(config: DomainConfig, pools: readonly PoolConfig[]): GatewayId[] {
  const nodes = (config.redefined ?? []).flatMap(({ resource, nodes: former }) => {
    const pool = pools.find(({ name }) => resource === `LuPool/${name}`);
    return pool ? former.filter((node) => node !== pool.node) : [];
  });
  return [...new Set(nodes)].flatMap((node) =>
    indexes(replicaCount(config, node)).map((replica) => ({ node, replica })),
  );
}

/** The gateway that holds the PU of that full name, if any does. */
export function holderOfPu(config: DomainConfig, name: string): GatewayId | undefined {
  for (const { node, pus } of config.pools) {
    for (const entry of pus.filter(isPerReplica)) {
      const { replica, pu = 0 } = matchTemplate(entry.name, name) ?? {};
      if (replica !== undefined && pu < entry.count && replica < replicaCount(config, node)) return { node, replica };
    }
  }
  return config.placements[name];
}

/** The pool with a PU of that node id, whether or not a gateway holds the PU now. */
export function poolOfNodeId(config: DomainConfig, nodeId: string): PoolConfig | undefined {
  return config.pools.find(({ node, pus }) =>
    pus.some((entry) => {
      const values = matchTemplate(entry.nodeId, nodeId);
      if (!values || (values.pu ?? 0) >= entry.count) return false;
      return values.replica === undefined || values.replica < replicaCount(config, node);
    }),
  );
}

export interface NamedLu {
  pool: PoolConfig;
  /** The gateway that has the LU. Absent while the LU's PU is placed nowhere. */
  holder?: GatewayId;
}

/** Finds an LU by the name that it is configured with. */
export function findLu(config: DomainConfig, pools: readonly PoolConfig[], name: string): NamedLu | undefined {
  for (const pool of pools) {
    for (const entry of pool.pus) {
      const values = matchLu(entry, name);
      if (!values || (values.pu ?? 0) >= entry.count) continue;
      if (!isPerReplica(entry))
        return { pool, holder: config.placements[expandTemplate(entry.name, { pu: values.pu ?? 0 })] };
      const replica = values.replica ?? 0;
      if (replica < replicaCount(config, pool.node)) return { pool, holder: { node: pool.node, replica } };
    }
  }
  return undefined;
}
