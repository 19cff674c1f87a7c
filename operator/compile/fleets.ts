// What outlasts an edit while it drains: gateways that are no longer wanted, and pools that were removed.

import { ofKind, parseSpec, type Resource } from "../../crds/kinds/kinds.ts";
import { largestReplicaCount, type SnaNodeSpec } from "../../crds/kinds/sna-node.ts";
import type { DomainConfig, PoolConfig } from "../../protocol/domain-config.ts";
import { type FleetConfig, joiningFrom } from "../../protocol/fleet-config.ts";

/** A SnaNode that allows fewer replicas than it runs keeps their names, where those still fit, until they have drained. */
export function withRoomToDrain(resource: Resource, domain: DomainConfig | undefined): Resource {
  const [node] = ofKind([resource], "SnaNode");
  const size = domain?.fleets?.[resource.metadata.name]?.size ?? 0;
  if (!node || size <= largestReplicaCount(node.spec)) return resource;
  return parseSpec({ ...node, spec: { ...node.spec, maxReplicas: size } }).resource ?? resource;
}

/** A fleet grows at once. It shrinks only by the leader's decision, or where its names would no longer fit. */
export function fleetConfig(
  name: string,
  spec: SnaNodeSpec,
  domain: DomainConfig | undefined,
  maySurge: boolean,
): FleetConfig {
  const earlier = domain?.fleets?.[name];
  const { replicas, autoscaling, drain, rollout } = spec;
  const largest = largestReplicaCount(spec);
  const wanted = autoscaling
    ? Math.min(Math.max(earlier?.wanted ?? 0, autoscaling.minReplicas), autoscaling.maxReplicas)
    : replicas;
  const size = Math.min(Math.max(wanted, earlier?.size ?? 0), largest);
  const running = domain?.nodes.find((node) => node.name === name)?.replicas.length ?? 0;
  const joining = size > running ? joiningFrom(running, earlier?.joining) : earlier?.joining;
  return {
    wanted,
    size,
    ceiling: rollout.surge && maySurge ? largest : 0,
    surging: earlier?.surging ?? false,
    extras: earlier?.extras,
    ...(joining && joining.from < size && { joining }),
    drainSeconds: drain.deadlineSeconds,
    autoscaling,
    drains: earlier?.drains.filter(({ replica }) => replica < size) ?? [],
    paused: rollout.paused || undefined,
    window: rollout.window,
    rollout: earlier?.rollout,
    version: earlier?.version,
    lost: earlier?.lost,
  };
}

/** The removed pools that still drain. One stops when it is wanted again, or `fits` says that its names are taken. */
export function leavingPools(
  pools: PoolConfig[],
  earlier: DomainConfig | undefined,
  fits: (pool: PoolConfig) => boolean,
) {
  const inForce = new Set(pools.map(({ name }) => name));
  const leaving = [...(earlier?.leavingPools ?? []), ...(earlier?.pools ?? [])].filter(
    (pool) => !inForce.has(pool.name) && fits(pool),
  );
  return leaving.length > 0 ? leaving : undefined;
}
