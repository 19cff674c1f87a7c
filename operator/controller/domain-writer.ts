// Makes the API server hold what a compiled domain calls for.

import { randomBytes } from "node:crypto";
import type { Kind, ServedKind } from "../../crds/kinds/kinds.ts";
import { keyOf, ofKind, type Resource, resourceIn } from "../../crds/kinds/kinds.ts";
import type { DomainConfig, NodeConfig } from "../../protocol/domain-config.ts";
import type { Served } from "../../protocol/served.ts";
import { clientService, listenerLabelChanges } from "../children/client-service.ts";
import { domainConfigMap, domainSecret, type RecordedConfig } from "../children/domain-record.ts";
import { gatewayAccount } from "../children/gateway-account.ts";
import { disruptionBudget, type GatewaySettings, gatewayStatefulSet, peerService } from "../children/gateway-fleet.ts";
import { DOMAIN_OBJECT, sharedMetadata } from "../children/identity.ts";
import { SERVICE_RULES } from "../children/service-edits.ts";
import type { CompiledDomain } from "../compile/compile.ts";
import { isServed, isServedKind } from "../compile/served.ts";
import { type ApiClient, CONFLICT, hasStatus, NOT_FOUND } from "../kube/api-client.ts";
import { ChildWriter } from "../kube/child-writer.ts";
import type { EventRecorder } from "../kube/event-recorder.ts";
import { controllerOf, type KubeObject, POD } from "../kube/objects.ts";
import type { DomainView, ResourceObject } from "./domain-view.ts";
import { servedWithoutLost } from "./pod-state.ts";

const KEY_BYTES = 32;

interface Wanted {
  inForce: ReadonlyMap<string, Resource>;
  nodes: NodeConfig[];
  fleets: DomainConfig["fleets"];
  served: Served[];
}

type EnsureChildren = (owner: ResourceObject, wanted: Wanted) => Promise<void>;

export class DomainWriter {
  readonly #api: ApiClient;
  readonly #view: DomainView;
  readonly #events: EventRecorder;
  readonly #settings: GatewaySettings;
  readonly #writers: Record<
    "secrets" | "configMaps" | "services" | "statefulSets" | "budgets" | "accounts" | "roles" | "roleBindings",
    ChildWriter
  >;
  /** A kind that has children also owns the domain's record, which so lasts as long as any of them. */
  readonly #children: Record<Exclude<Kind, ServedKind> | "served", EnsureChildren | undefined> = {
    SnaNode: (owner, wanted) => this.#ensureFleet(owner, wanted),
    LuPool: undefined,
    HotStandby: undefined,
    served: (owner, wanted) => this.#ensureService(owner, wanted),
  };

  constructor(api: ApiClient, view: DomainView, events: EventRecorder, settings: GatewaySettings) {
    this.#api = api;
    this.#view = view;
    this.#events = events;
    this.#settings = settings;
    this.#writers = {
      secrets: new ChildWriter(api, view.ownSecrets, events),
      configMaps: new ChildWriter(api, view.configMaps, events),
      services: new ChildWriter(api, view.services, events, SERVICE_RULES),
      statefulSets: new ChildWriter(api, view.statefulSets, events),
      budgets: new ChildWriter(api, view.budgets, events),
      accounts: new ChildWriter(api, view.accounts, events),
      roles: new ChildWriter(api, view.roles, events),
      roleBindings: new ChildWriter(api, view.roleBindings, events),
    };
  }

  /** Fails if the record has changed since the domain was compiled from it, so a former leader can undo nothing. */
  async record(resources: ResourceObject[], domain: CompiledDomain, recordedKey: string | undefined): Promise<void> {
    const keys = new Set(domain.inForce.map(({ resource }) => keyOf(resource)));
    const inForce = resources.filter((resource) => keys.has(keyOf(resource)));
    const owners = inForce.filter(({ kind }) => this.#childrenOf(kind));
    if (owners.length === 0) return;
    const metadata = sharedMetadata(this.#view.namespace, owners);
    const key = recordedKey ?? randomBytes(KEY_BYTES).toString("base64");
    const uids = inForce.map((resource) => resource.metadata.uid ?? "").sort();
    const { secrets, configMaps } = this.#writers;
    const [secretBasis, configBasis] = [secrets.basisOf(metadata), configMaps.basisOf(metadata)];
    // The Secret goes first, so that a new TLS listener finds its certificate.
    await secrets.ensure(domainSecret(metadata, { ...domain, key }), secretBasis);
    await configMaps.ensure(domainConfigMap(metadata, { ...domain, uids }), configBasis);
  }

  /** Records a round's decision without compiling. Gives false if the record is absent, or newer than the cache's. */
  async amend(recorded: RecordedConfig): Promise<boolean> {
    const { namespace, configMaps } = this.#view;
    const present = configMaps.get(namespace, DOMAIN_OBJECT)?.metadata;
    if (!present) return false;
    const metadata = { ...sharedMetadata(namespace, []), ownerReferences: present.ownerReferences };
    try {
      await this.#writers.configMaps.ensure(domainConfigMap(metadata, recorded), { version: present.resourceVersion });
      return true;
    } catch (error) {
      if (hasStatus(error, CONFLICT)) return false;
      throw error;
    }
  }

  /** One resource's failure does not hold up another's children. Gives the failures by `resourceKey`. */
  async ensureChildren(resources: ResourceObject[], domain: CompiledDomain): Promise<Map<string, string>> {
    const inForce = new Map(domain.inForce.map(({ resource }) => [keyOf(resource), resource]));
    const failures = new Map<string, string>();
    // First, because no pod can be made without it.
    const nodes = ofKind(resources, "SnaNode").filter((each) => inForce.has(keyOf(each)));
    await this.#ensureAccount(nodes, domain.config).catch((error) => {
      if (hasStatus(error, CONFLICT)) throw error;
      for (const node of nodes) failures.set(keyOf(node), `Cannot apply the gateways' account: ${error.message}`);
    });
    const served = servedWithoutLost(domain.config, this.#view.pods.list(this.#view.namespace));
    const wanted = { inForce, nodes: domain.config.nodes, fleets: domain.config.fleets, served };
    for (const owner of resources) {
      await this.#childrenOf(owner.kind)?.(owner, wanted).catch((error) => {
        // Someone else wrote at the same moment. That is no fault of the resource, and the next pass follows at once.
        if (hasStatus(error, CONFLICT)) throw error;
        failures.set(keyOf(owner), error.message);
      });
    }
    for (const writer of Object.values(this.#writers)) writer.sweep();
    return failures;
  }

  async labelPods(served: Served[]): Promise<void> {
    const { pods, namespace } = this.#view;
    for (const pod of pods.list(namespace)) {
      const labels = listenerLabelChanges(pod, served);
      if (Object.keys(labels).length === 0) continue;
      try {
        pods.written(await this.#api.mergePatch(POD, pod.metadata, { metadata: { labels } }));
      } catch (error) {
        if (!hasStatus(error, NOT_FOUND)) throw error;
      }
    }
  }

  async #ensureAccount(nodes: ResourceObject[], config: DomainConfig): Promise<void> {
    if (nodes.length === 0) return;
    const { account, role, binding } = gatewayAccount(sharedMetadata(this.#view.namespace, nodes), config);
    await this.#writers.accounts.ensure(account);
    await this.#writers.roles.ensure(role);
    await this.#writers.roleBindings.ensure(binding);
  }

  #childrenOf(kind: Kind): EnsureChildren | undefined {
    return this.#children[isServedKind(kind) ? "served" : kind];
  }

  async #ensureFleet(owner: ResourceObject, { inForce, nodes, fleets }: Wanted): Promise<void> {
    const { services, statefulSets, budgets } = this.#writers;
    const node = nodes.find(({ name }) => name === owner.metadata.name);
    const version = resourceIn(inForce, "SnaNode", owner.metadata.name);
    if (!node || !version) return;
    await this.#ensure(services, owner, peerService(owner));
    const [fleet, present] = [fleets?.[node.name], this.#view.statefulSets.get(this.#view.namespace, node.name)];
    const statefulSet = gatewayStatefulSet(owner, node, version.spec, this.#settings, { fleet, present });
    await this.#ensure(statefulSets, owner, statefulSet);
    await this.#ensure(budgets, owner, disruptionBudget(owner, version.spec, fleet));
  }

  async #ensureService(owner: ResourceObject, { inForce, served }: Wanted): Promise<void> {
    const version = inForce.get(keyOf(owner));
    const bound = served.find(({ name }) => name === owner.metadata.name);
    if (!bound?.ports.length || !isServed(version)) return this.#withdrawService(owner);
    await this.#ensure(this.#writers.services, owner, clientService(owner, version, bound));
  }

  async #ensure(writer: ChildWriter, owner: ResourceObject, child: KubeObject): Promise<void> {
    const what = `${child.kind} ${child.metadata.name}`;
    const reason = await writer.ensure(child).catch((error) => {
      throw Object.assign(error, { message: `Cannot apply ${what}: ${error.message}` });
    });
    if (reason) this.#events.record(owner, { type: "Normal", reason, message: `${reason} ${what}` });
  }

  /** The pod port of a listener that is not in force may go to another, which has other access rules. */
  async #withdrawService({ metadata }: ResourceObject): Promise<void> {
    const service = this.#view.services.get(metadata.namespace, metadata.name);
    if (service && controllerOf(service)?.uid === metadata.uid) await this.#writers.services.withdraw(service);
  }
}
