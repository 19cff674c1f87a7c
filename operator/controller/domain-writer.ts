// Makes the API server hold what a compiled domain calls for.

import { API_VERSION } from "../../crds/fields/resource.ts";
import type { Kind, ServedKind } from "../../crds/kinds/kinds.ts";
import { keyOf, ofKind, type Resource } from "../../crds/kinds/kinds.ts";
import type { SnaNode } from "../../crds/kinds/sna-node.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { Served } from "../../protocol/served.ts";
import { clientService, listenerLabelChanges } from "../children/client-service.ts";
import {
  type DomainRecord,
  domainConfigMap,
  domainSecret,
  type RecordedConfig,
  type RecordedSecret,
} from "../children/domain-record.ts";
import { gatewayAccount } from "../children/gateway-account.ts";
import { disruptionBudget, type GatewaySettings, gatewayStatefulSet, peerService } from "../children/gateway-fleet.ts";
import { DOMAIN_OBJECT, GATEWAY_ACCOUNT, sharedMetadata } from "../children/identity.ts";
import { childOf, uidInPods } from "../children/ownership.ts";
import { SERVICE_RULES } from "../children/service-edits.ts";
import type { CompiledDomain } from "../compile/compile.ts";
import { isServed, isServedKind } from "../compile/served.ts";
import { nodesOf } from "../deletions/progress.ts";
import { type ApiClient, CONFLICT, hasStatus, NOT_FOUND } from "../kube/api-client.ts";
import { ChildWriter } from "../kube/child-writer.ts";
import type { EventRecorder } from "../kube/event-recorder.ts";
import { type KubeObject, type OwnerReference, POD, type ResourceType, referenceTo, SERVICE } from "../kube/objects.ts";
import { isEmpty } from "./child-sweeper.ts";
import type { DomainView, ResourceObject } from "./domain-view.ts";
import { newKey } from "./key-rotation.ts";
import { servedWithoutLost } from "./pod-state.ts";

/** When the operator last changed a pod so that its kubelet would refresh its files. */
const TOUCHED_AT = "snafleet.io/touched-at";

interface Wanted {
  config: DomainConfig;
  served: Served[];
  /** By `resourceKey`. One that is in force is absent here if it was deleted, or its kind cannot be read. */
  objects: ReadonlyMap<string, ResourceObject>;
  installation?: OwnerReference;
}

type EnsureChildren = (version: Resource, wanted: Wanted) => Promise<void>;

export class DomainWriter {
  readonly #api: ApiClient;
  readonly #view: DomainView;
  readonly #events: EventRecorder;
  readonly #settings: GatewaySettings;
  readonly #writers: Record<
    "secrets" | "configMaps" | "services" | "statefulSets" | "budgets" | "accounts" | "roles" | "roleBindings",
    ChildWriter
  >;
  readonly #children: Record<Exclude<Kind, ServedKind> | "served", EnsureChildren | undefined> = {
    SnaNode: (version, wanted) => this.#ensureFleet(version as SnaNode, wanted),
    LuPool: undefined,
    HotStandby: undefined,
    served: (version, wanted) => this.#ensureService(version, wanted),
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
  async record(resources: ResourceObject[], domain: CompiledDomain, record: DomainRecord): Promise<void> {
    // A domain that has become empty is recorded once, for the other replicas to see, and its record is then deleted.
    if (isEmpty(domain.config) && (!record.config || isEmpty(record.config.config))) return;
    const keys = new Set(domain.inForce.map(({ resource }) => keyOf(resource)));
    const uids = resources.flatMap((each) => (keys.has(keyOf(each)) ? (each.metadata.uid ?? "") : [])).sort();
    const metadata = sharedMetadata(this.#view.namespace);
    const basis = this.#writers.configMaps.basisOf(metadata);
    // The Secret goes first, so that a new TLS listener finds its certificate.
    await this.recordSecret({ ...(record.secret ?? { key: newKey() }), credentials: domain.credentials });
    await this.#writers.configMaps.ensure(domainConfigMap(metadata, { ...domain, uids }), basis);
  }

  /** Fails if the Secret is newer than the cache's. */
  async recordSecret(secret: RecordedSecret): Promise<void> {
    const metadata = sharedMetadata(this.#view.namespace);
    await this.#writers.secrets.ensure(domainSecret(metadata, secret), this.#writers.secrets.basisOf(metadata));
  }

  /** Records a round's decision without compiling. Gives false if the record is absent, or newer than the cache's. */
  async amend(recorded: RecordedConfig): Promise<boolean> {
    const { namespace, configMaps } = this.#view;
    const present = configMaps.get(namespace, DOMAIN_OBJECT)?.metadata;
    if (!present) return false;
    const metadata = sharedMetadata(namespace);
    try {
      await this.#writers.configMaps.ensure(domainConfigMap(metadata, recorded), { version: present.resourceVersion });
      return true;
    } catch (error) {
      if (hasStatus(error, CONFLICT)) return false;
      throw error;
    }
  }

  /** One resource's failure does not hold up another's children. Gives the failures by `resourceKey`. */
  async ensureChildren(resources: ResourceObject[], domain: CompiledDomain, installation?: OwnerReference) {
    const { config } = domain;
    const objects = new Map(resources.map((resource) => [keyOf(resource), resource]));
    const served = servedWithoutLost(config, this.#view.pods.list(this.#view.namespace));
    const wanted = { config, served, objects, installation };
    const versions = domain.inForce.map(({ resource }) => resource);
    const failures = new Map<string, string>();
    // First, because no pod can be made without it.
    const nodes = ofKind(versions, "SnaNode");
    await this.#ensureAccount(nodes, wanted).catch((error) => {
      if (hasStatus(error, CONFLICT)) throw error;
      for (const node of nodes) failures.set(keyOf(node), `Cannot apply the gateways' account: ${error.message}`);
    });
    for (const version of versions) {
      await this.#childrenOf(version.kind)?.(version, wanted).catch((error) => {
        // Someone else wrote at the same moment. That is no fault of the resource, and the next pass follows at once.
        if (hasStatus(error, CONFLICT)) throw error;
        failures.set(keyOf(version), error.message);
      });
    }
    for (const writer of Object.values(this.#writers)) writer.sweep();
    return failures;
  }

  /** Deletes a child. Whatever a person had added to a Service is named in an event. */
  async delete(type: ResourceType, child: KubeObject): Promise<void> {
    await (type === SERVICE ? this.#writers.services.withdraw(child) : this.#api.delete(type, child));
  }

  async labelPods(config: DomainConfig): Promise<void> {
    const { pods, namespace } = this.#view;
    // The Service of a renamed resource leads to its clients, even if they have passed to the successor.
    const served = servedWithoutLost(config, pods.list(namespace)).map((each) =>
      each.deletion ? { ...each, nodes: nodesOf(each.deletion, config) } : each,
    );
    for (const pod of pods.list(namespace)) {
      const labels = listenerLabelChanges(pod, served);
      if (Object.keys(labels).length > 0) await this.#patchPod(pod, { labels });
    }
  }

  /** Changes a gateway's pod in a way that means nothing. */
  async touchPod(name: string): Promise<void> {
    const pod = this.#view.pods.get(this.#view.namespace, name);
    if (pod) await this.#patchPod(pod, { annotations: { [TOUCHED_AT]: new Date().toISOString() } });
  }

  async #patchPod(pod: KubeObject, metadata: object): Promise<void> {
    try {
      this.#view.pods.written(await this.#api.mergePatch(POD, pod.metadata, { metadata }));
    } catch (error) {
      if (!hasStatus(error, NOT_FOUND)) throw error;
    }
  }

  /** The owners of what `nodes` have. While their kind cannot be read, those of the `present` child stay. */
  #ownersOf(nodes: SnaNode[], present: KubeObject | undefined, { objects, installation }: Wanted): OwnerReference[] {
    if (!installation) return [];
    const own = this.#view.kinds.SnaNode.unavailable
      ? (present?.metadata.ownerReferences ?? []).filter(({ apiVersion }) => apiVersion === API_VERSION)
      : nodes.flatMap((node) => objects.get(keyOf(node)) ?? []).map(referenceTo);
    return [...own, installation];
  }

  async #ensureAccount(nodes: SnaNode[], wanted: Wanted): Promise<void> {
    if (nodes.length === 0) return;
    const { namespace, accounts } = this.#view;
    const owners = this.#ownersOf(nodes, accounts.get(namespace, GATEWAY_ACCOUNT), wanted);
    const metadata = { ...sharedMetadata(namespace), ownerReferences: owners.length > 0 ? owners : undefined };
    const { account, role, binding } = gatewayAccount(metadata, wanted.config);
    await this.#writers.accounts.ensure(account);
    await this.#writers.roles.ensure(role);
    await this.#writers.roleBindings.ensure(binding);
  }

  #childrenOf(kind: Kind): EnsureChildren | undefined {
    return this.#children[isServedKind(kind) ? "served" : kind];
  }

  #objectOf(version: Resource, { objects }: Wanted): KubeObject {
    const metadata = { namespace: this.#view.namespace, name: version.metadata.name };
    return objects.get(keyOf(version)) ?? { apiVersion: API_VERSION, kind: version.kind, metadata };
  }

  async #ensureFleet(version: SnaNode, wanted: Wanted): Promise<void> {
    const { services, statefulSets, budgets } = this.#writers;
    const owner = this.#objectOf(version, wanted);
    const { namespace, name } = owner.metadata;
    const node = wanted.config.nodes.find((each) => each.name === name);
    const present = this.#view.statefulSets.get(namespace, name);
    const uid = uidInPods(present) ?? owner.metadata.uid;
    if (!node || !uid) return;
    const owners = this.#ownersOf([version], present, wanted).map((each) =>
      each.kind === owner.kind ? { ...each, controller: true } : each,
    );
    const asInPods = { ...owner, metadata: { ...owner.metadata, uid } };
    await this.#ensure(services, owner, peerService(owner), owners);
    const fleet = wanted.config.fleets?.[name];
    const statefulSet = gatewayStatefulSet(asInPods, node, version.spec, this.#settings, { fleet, present });
    await this.#ensure(statefulSets, owner, statefulSet, owners);
    await this.#ensure(budgets, owner, disruptionBudget(owner, version.spec, fleet), owners);
  }

  async #ensureService(version: Resource, wanted: Wanted): Promise<void> {
    const bound = wanted.served.find(({ name }) => name === version.metadata.name);
    if (!bound?.ports.length || !isServed(version)) return;
    const owner = this.#objectOf(version, wanted);
    await this.#ensure(this.#writers.services, owner, clientService(owner, version, bound), []);
  }

  async #ensure(writer: ChildWriter, owner: KubeObject, child: KubeObject, owners: OwnerReference[]): Promise<void> {
    const what = `${child.kind} ${child.metadata.name}`;
    const reason = await writer
      .ensure(childOf(child, `${owner.kind}/${owner.metadata.name}`, owners), undefined, owner)
      .catch((error) => {
        throw Object.assign(error, { message: `Cannot apply ${what}: ${error.message}` });
      });
    if (reason) this.#events.record(owner, { type: "Normal", reason, message: `${reason} ${what}` });
  }
}
