// What `compile` keeps of a SnaNode or a served resource that is no longer wanted, until its users have left.
//
// A deleted SnaNode is compiled as before but with no replicas, so its gateways drain as in any scale-in, and the pools
// and listeners that name it stay in force. A deleted served resource keeps its stored form, its pod ports and its
// credentials, and claims nothing. Either gets an entry in `deletions`, and goes once the leader has ended that.
//
// A deleted LuPool is among `leavingPools` (fleets.ts), where it keeps its spec so that its return counts as an edit.
//
// A resource that takes a deleted one's place under another name is its successor:
// - A served resource's clients then have no deadline.
// - Two SnaNodes cannot have one CP name. So the old one serves on, and the new one waits for it to end.
//
// Invariant: a resource that is in force again has no entry, and has the pod ports that it had.

import type { KindDefinition } from "../../crds/fields/resource.ts";
import type { ServedClaim } from "../../crds/fields/served.ts";
import type { Resource, UncheckedResource } from "../../crds/kinds/kinds.ts";
import { isKind, KINDS, keyOf, ofKind, parseSpec, resourceKey } from "../../crds/kinds/kinds.ts";
import { largestReplicaCount, type SnaNode } from "../../crds/kinds/sna-node.ts";
import { type Deletion, deletionOf } from "../../protocol/deletions.ts";
import type { Credentials, DomainConfig } from "../../protocol/domain-config.ts";
import { servedBy } from "../../protocol/served.ts";
import type { CompileInput } from "./compile.ts";
import { readSecrets } from "./port-secrets.ts";
import { type Problem, problem } from "./problem.ts";
import { claimsOf, isServed, portsOf, type ServedResource } from "./served.ts";
import { passesClientsOn } from "./served-table.ts";
import type { InForce } from "./state.ts";

/** A tool that applies and then prunes makes the new name first, by up to this long. In a cluster, revisions are times. */
const RENAME_MS = 30_000;
/** What a ConfigMap can hold, less a margin. */
const MAX_RECORD_BYTES = 1_000_000;
/** A deleted SnaNode counts as the oldest resource, so that it loses no clash. */
const OLDEST = new Date(0).toISOString();

const jsonBytes = (...values: unknown[]) => Buffer.byteLength(JSON.stringify(values));
const claimName = ({ role, name }: ServedClaim) => `${role} ${name}`;

/** The resources that were deleted and still drain, as they were in force. */
export function deletedResources(config: DomainConfig | undefined): Resource[] {
  return (config?.deletions ?? []).flatMap(({ kind, name, spec }) =>
    isKind(kind) ? (parseSpec({ kind, metadata: { name }, spec }).resource ?? []) : [],
  );
}

function leavingPoolsOf(config: DomainConfig | undefined): Resource[] {
  return (config?.leavingPools ?? []).flatMap(({ name, spec }) =>
    spec ? (parseSpec({ kind: "LuPool", metadata: { name }, spec }).resource ?? []) : [],
  );
}

/** What the resource alone may have, such as a bridge's LUs or a destination's transactions. */
function ownClaims({ kind, spec }: ServedResource): string[] {
  const claims = (KINDS[kind] as KindDefinition).serving?.claims?.(spec) ?? [];
  return claims.filter(({ terms }) => !terms).map(claimName);
}

/** What Kubernetes or a load balancer gives to one Service alone. */
function heldByService(resource: ServedResource): string[] {
  const { clusterIP, loadBalancerIP } = resource.spec.service;
  const nodePorts = claimsOf(resource, undefined).filter(({ path }) => path.at(-1) === "nodePort");
  return [...nodePorts.map(claimName), clusterIP, loadBalancerIP].filter((each) => each !== undefined);
}

function overlap(one: string[], other: string[]): boolean {
  const known = new Set(one);
  return other.some((each) => known.has(each));
}

function hasPortOf(old: ServedResource, other: ServedResource): boolean {
  const [[before], [after]] = [portsOf(old), portsOf(other)];
  const isSame = before !== undefined && !before.shared && before.fields.port === after?.fields.port;
  return isSame && overlap(old.spec.nodes, other.spec.nodes);
}

const sharesIdentity = ({ spec: one }: SnaNode, { spec: other }: SnaNode) =>
  one.nodeId === other.nodeId || (one.netId === other.netId && one.cpName === other.cpName);

const withoutReplicas = (spec: SnaNode["spec"]) => {
  const { autoscaling: _, ...rest } = spec;
  return { ...rest, replicas: 0, maxReplicas: largestReplicaCount(spec) };
};

/** What the resources in force have taken from a deleted one. */
interface Rivals extends Pick<Deletion, "successor" | "yieldsService"> {
  /** Its clients have passed to the successor, so no gateway runs it. */
  passedOn?: boolean;
}

export class Deletions {
  /** The resources to compile: those that are wanted, and the deleted SnaNodes. */
  readonly resources: UncheckedResource[];
  /** The versions in force. A SnaNode or LuPool that is applied again while it drains counts as an edit of what it was. */
  readonly inForce: InForce[];
  readonly #input: CompileInput;
  /** By `resourceKey`: each earlier resource's last version, whether it was in force or already deleted. */
  readonly #earlier: Map<string, Resource>;
  readonly #nodes: Pick<Deletion, "kind" | "name" | "spec" | "successor">[] = [];

  constructor(input: CompileInput) {
    const { resources, draining, previous: { config, inForce = [] } = {} } = input;
    const wanted = new Set(resources.map(keyOf));
    const earlier = [...inForce.map(({ resource }) => resource), ...deletedResources(config)];
    this.#input = input;
    this.#earlier = new Map(earlier.map((resource) => [keyOf(resource), resource]));
    this.resources = [...resources];
    this.inForce = inForce.map((each) => {
      const resource = wanted.has(keyOf(each.resource)) ? this.#earlier.get(keyOf(each.resource)) : undefined;
      return resource && resource !== each.resource ? { resource, since: (config?.revision ?? 0) + 1 } : each;
    });
    for (const resource of leavingPoolsOf(config))
      if (wanted.has(keyOf(resource))) this.inForce.push({ resource, since: (config?.revision ?? 0) + 1 });
    const newNodes = ofKind(resources, "SnaNode").filter((each) => !this.#earlier.has(keyOf(each)));
    for (const node of draining ? ofKind(this.#earlier.values(), "SnaNode") : []) {
      const { kind, metadata, spec } = node;
      if (wanted.has(keyOf(node)) || deletionOf(config, kind, metadata.name)?.ended) continue;
      const parsed = newNodes.flatMap((each) => parseSpec(each).resource ?? []);
      const successor = ofKind(parsed, kind).find((each) => sharesIdentity(each, node))?.metadata.name;
      this.#nodes.push({ kind, name: metadata.name, spec, successor });
      const version = successor ? spec : withoutReplicas(spec);
      this.resources.push({ kind, metadata: { ...metadata, creationTimestamp: OLDEST }, spec: version });
    }
  }

  /** Adds what still drains to a configuration that was made from the `admitted` resources. */
  addTo(config: DomainConfig, admitted: Resource[]): DomainConfig {
    const { draining, previous: { config: earlier } = {} } = this.#input;
    if (!draining || !earlier) return config;
    this.#addSpecsTo(config, admitted);
    const entryFor = (facts: Omit<Deletion, "revision">): Deletion => {
      const before = deletionOf(earlier, facts.kind, facts.name);
      // A resource that loses its successor gets the whole of a deadline.
      const since = before?.successor && !facts.successor ? undefined : before?.since;
      return { ...facts, revision: before?.revision ?? config.revision, since };
    };
    const nodes = new Set(config.nodes.map(({ name }) => name));
    const deletions = this.#nodes.filter(({ name }) => nodes.has(name)).map(entryFor);
    const [listeners, frontends] = [[...config.listeners], [...(config.frontends ?? [])]];
    const served = admitted.filter(isServed);
    const taken = new Set(served.map(({ metadata }) => metadata.name));
    const gone = servedBy(earlier).filter(({ name, deletion }) => !taken.has(name) && !deletion?.ended);
    let room = gone.length > 0 ? MAX_RECORD_BYTES - jsonBytes(config, admitted, deletions) : 0;
    for (const { kind, name, nodes: before, deletion } of gone) {
      const resource = isKind(kind) ? this.#earlier.get(resourceKey(kind, name)) : undefined;
      const { passedOn, ...facts }: Rivals = isServed(resource) ? this.#rivalsOf(resource, served, deletion) : {};
      const entry = entryFor({ kind, name, spec: resource?.spec, ...facts });
      const kept = { nodes: passedOn ? [] : before.filter((node) => nodes.has(node)) };
      const listener = earlier.listeners.find((each) => each.name === name);
      const frontend = earlier.frontends?.find((each) => each.name === name);
      const bytes = jsonBytes(entry, listener, frontend);
      if (bytes > room) continue;
      room -= bytes;
      deletions.push(entry);
      // A gateway of release 0.1.0 keeps the port open, and turns new clients away by these rules.
      if (listener) listeners.push({ ...listener, ...kept, access: { rules: [], otherwise: "Deny" } });
      if (frontend) frontends.push({ ...frontend, ...kept });
    }
    if (deletions.length === 0) return config;
    return JSON.parse(
      JSON.stringify({ ...config, listeners, frontends: frontends.length > 0 ? frontends : undefined, deletions }),
    );
  }

  /** Adds the certificates and tokens of what still drains. Tokens are read anew, so that one can still be revoked. */
  addSecretsTo(credentials: Credentials, config: DomainConfig): void {
    const { secrets: lookup, previous } = this.#input;
    if (!lookup) return;
    for (const resource of deletedResources(config).filter(isServed)) {
      const { tls, tokens } = readSecrets(resource, resource, lookup, previous?.credentials?.tls ?? {}).secrets;
      credentials.tls = { ...credentials.tls, ...tls };
      if (Object.keys(tokens).length > 0) credentials.tokens = { ...credentials.tokens, ...tokens };
    }
  }

  /** Adds what other resources' status must say of the deleted SnaNodes. `problems` is by `resourceKey`. */
  addProblemsTo(problems: Map<string, Problem[]>, admitted: Resource[]): void {
    for (const { name, successor } of this.#nodes) {
      const key = resourceKey("SnaNode", name);
      if (successor) {
        const message = `it starts when ${key}, which was deleted, has no user left or reaches its drain's deadline`;
        const clashes = problems.get(resourceKey("SnaNode", successor)) ?? [];
        const waits = (found: Problem) => (found.other === key ? problem("MissingReference", [], message, key) : found);
        if (clashes.length > 0) problems.set(resourceKey("SnaNode", successor), clashes.map(waits));
      }
      const message = `${key} does not exist. Its gateways ${successor ? "serve on for now" : "drain"}`;
      const add = (resource: Resource, ...path: Problem["path"]) => {
        const earlier = problems.get(keyOf(resource)) ?? [];
        problems.set(keyOf(resource), [...earlier, problem("MissingReference", ["spec", ...path], message, key)]);
      };
      for (const pool of ofKind(admitted, "LuPool")) if (pool.spec.node === name) add(pool, "node");
      for (const each of admitted.filter(isServed)) {
        if (each.spec.nodes.includes(name)) add(each, "nodes", each.spec.nodes.indexOf(name));
      }
    }
  }

  /** Gives each pool that has just left its spec, where the record has room. */
  #addSpecsTo(config: DomainConfig, admitted: Resource[]): void {
    const fresh = (config.leavingPools ?? []).flatMap((pool) => {
      const { spec } = this.#earlier.get(resourceKey("LuPool", pool.name)) ?? {};
      return spec ? { pool, spec } : [];
    });
    if (fresh.length === 0 || jsonBytes(config, admitted, fresh) > MAX_RECORD_BYTES) return;
    for (const { pool, spec } of fresh) pool.spec = JSON.parse(JSON.stringify(spec));
  }

  #rivalsOf(old: ServedResource, served: ServedResource[], before: Deletion | undefined): Rivals {
    const { directPort, leastRevision = 0 } = this.#input;
    const serviceClaims = (resource: ServedResource) => (directPort ? [] : heldByService(resource));
    const isNew = (resource: ServedResource) => {
      const since = this.inForce.find((each) => keyOf(each.resource) === keyOf(resource))?.since;
      return since === undefined || (!before && since > leastRevision - RENAME_MS);
    };
    const [own, ofService] = [ownClaims(old), serviceClaims(old)];
    const peers = served.filter(({ kind }) => kind === old.kind);
    const heir = peers.find((each) => overlap(own, ownClaims(each)));
    const successor =
      heir ??
      peers.find(({ metadata }) => metadata.name === before?.successor) ??
      peers.find((each) => hasPortOf(old, each) && isNew(each));
    const yieldsService = before?.yieldsService || served.some((each) => overlap(ofService, serviceClaims(each)));
    return {
      successor: successor?.metadata.name,
      yieldsService: yieldsService || undefined,
      passedOn: heir && passesClientsOn(old),
    };
  }
}
