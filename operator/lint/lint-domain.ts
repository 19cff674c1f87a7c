// A domain as the checks see it, and what they give back.

import { type FieldPath, type Kind, ofKind, type Resource, type ResourceOf } from "../../crds/kinds/kinds.ts";
import type { LuPool } from "../../crds/kinds/lu-pool.ts";
import { largestReplicaCount, type SnaNode } from "../../crds/kinds/sna-node.ts";
import type { Credentials, PoolConfig } from "../../protocol/domain-config.ts";
import { countLus, poolConfig } from "../compile/fragments.ts";
import { isServed, type PortRequest, portsOf, type ServedResource } from "../compile/served.ts";
import { Budget } from "./budget.ts";
import { ListenerAccess } from "./listener-access.ts";
import { LuNames } from "./lu-names.ts";

export interface LintInput {
  /** What they name may be absent. That is `compile`'s to report, so a check passes over it. */
  resources: Resource[];
  certificates: Credentials["tls"];
  now: number;
}

export interface Mistake {
  of: Resource;
  path: FieldPath;
  /** What is so, and what follows from it. Like `cure`, it has no full stop at its end. */
  message: string;
  cure: string;
  /** Users are kept out now, so `doctor` counts it as a failure. */
  refusesUsers?: boolean;
}

export type Check = (domain: LintDomain) => Iterable<Mistake>;

export interface Pool extends PoolConfig {
  resource: LuPool;
  /** The most that its node may have. */
  replicas: number;
}

/** The steps that matching rules and patterns may take: this many, and so many more for each LU. */
const FREE_STEPS = 5_000_000;
const STEPS_PER_LU = 20;

export class LintDomain {
  readonly resources: Resource[];
  readonly certificates: Credentials["tls"];
  readonly now: number;
  readonly nodes: ReadonlyMap<string, SnaNode>;
  /** By the LuPool's name. */
  readonly pools: ReadonlyMap<string, Pool>;
  readonly ports: (PortRequest & { of: ServedResource })[];
  readonly budget: Budget;
  readonly luNames: LuNames;
  /** The listeners whose rules could be followed within the budget, and the rest. */
  readonly listeners: ListenerAccess[] = [];
  readonly unfollowed: ResourceOf<"Tn3270Server">[] = [];
  readonly byPoolName: ReadonlyMap<string, Pool[]>;

  constructor({ resources, certificates, now }: LintInput) {
    this.resources = resources;
    this.certificates = certificates;
    this.now = now;
    this.nodes = new Map(this.all("SnaNode").map((node) => [node.metadata.name, node]));
    const pools = this.all("LuPool").map((resource) => {
      const node = this.nodes.get(resource.spec.node);
      return { ...poolConfig(resource), resource, replicas: node ? largestReplicaCount(node.spec) : 1 };
    });
    this.pools = new Map(pools.map((pool) => [pool.name, pool]));
    this.byPoolName = Map.groupBy(pools, ({ poolName }) => poolName);
    this.ports = resources.filter(isServed).flatMap((of) => portsOf(of).map((port) => ({ ...port, of })));
    const lus = pools.reduce((sum, pool) => sum + countLus(pool, pool.replicas), 0);
    this.budget = new Budget(FREE_STEPS + STEPS_PER_LU * lus);
    this.luNames = new LuNames(pools, this.budget);
    for (const server of this.all("Tn3270Server")) {
      const access = this.budget.within(() => new ListenerAccess(server, this));
      if (access) this.listeners.push(access);
      else this.unfollowed.push(server);
    }
  }

  all<Wanted extends Kind>(kind: Wanted): ResourceOf<Wanted>[] {
    return ofKind(this.resources, kind) as ResourceOf<Wanted>[];
  }

  /** The LuPools named, and those that share a `poolName` with one. */
  wholePools(names: readonly string[] = []): Pool[] {
    const poolNames = new Set(names.flatMap((name) => this.pools.get(name)?.poolName ?? []));
    return [...poolNames].flatMap((poolName) => this.byPoolName.get(poolName) ?? []);
  }
}
