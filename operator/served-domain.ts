// What one replica holds and does for one namespace. Domains share the Lease and the ports, and nothing else.
import { hostname } from "node:os";
import type { Logger } from "pino";
import { gatewayName } from "../protocol/placement.ts";
import type { AdminDomain } from "./admin/domain.ts";
import { DomainRecord, keysOf } from "./children/domain-record.ts";
import type { GatewaySettings } from "./children/gateway-fleet.ts";
import { DOMAIN_OBJECT } from "./children/identity.ts";
import { ClusterEvents } from "./controller/cluster-events.ts";
import { type ControllerOptions, DomainController } from "./controller/domain-controller.ts";
import { domainNotices } from "./controller/domain-notices.ts";
import { DomainView } from "./controller/domain-view.ts";
import { ManagerPeers, type ManagerPeersOptions } from "./controller/manager-peers.ts";
import { PodRefusals } from "./controller/pod-refusals.ts";
import { podTrouble } from "./controller/pod-state.ts";
import type { ApiClient } from "./kube/api-client.ts";
import { Mirrors } from "./kube/mirrors.ts";
import type { Order } from "./leader/rounds.ts";
import { type Manager, NO_CONFIG } from "./manager/manager.ts";

/** Status is worked out at least this often, since a certificate expires with no event to say so. */
const STATUS_MS = 60_000;

/** What the replica lends to each of its domains. */
export interface Replica extends Pick<ManagerPeersOptions, "configured" | "peers" | "leading"> {
  api: ApiClient;
  /** Refuses to write once this replica no longer leads. */
  leaderApi: ApiClient;
  manager: Manager;
  installation: ControllerOptions["installation"];
  settings: GatewaySettings;
  onPass: ControllerOptions["onPass"];
  log: Logger;
}

export class ServedDomain implements AdminDomain {
  readonly namespace: string;
  readonly view: DomainView;
  readonly record = new DomainRecord();
  readonly managerPeers: ManagerPeers;
  /** Present only while this replica leads. */
  controller?: DomainController;
  readonly #replica: Replica;
  readonly #own: Mirrors;
  readonly #events: ClusterEvents;
  readonly #refusals: PodRefusals;
  /** When the caches were first full, and so the manager could first admit this domain's gateways. */
  #startedAt?: number;
  #stopped = false;
  #statusTimer?: NodeJS.Timeout;

  constructor(namespace: string, replica: Replica, shared: Mirrors, onChange: (namespace: string) => void) {
    const { api, log, manager, configured, peers, leading } = replica;
    this.namespace = namespace;
    this.#replica = replica;
    this.#events = new ClusterEvents(api, namespace);
    this.#refusals = new PodRefusals(api, () => this.controller?.reportsChanged());
    this.#own = new Mirrors({ api, log, namespace, onChange: () => onChange(namespace) });
    this.view = new DomainView(namespace, shared, this.#own);
    this.managerPeers = new ManagerPeers({
      name: hostname(),
      domain: namespace,
      configured,
      peers,
      leading,
      keys: () => (this.record.secret ? keysOf(this.record.secret) : []),
      statusOf: (run) => manager.heartbeatsOf(namespace).statusOf(run, performance.now()),
      carryOut: async (order) => {
        if (!this.controller) throw new Error("it is stopping");
        return this.controller.leader.order(order);
      },
      onChange: () => this.controller?.objectsChanged(),
    });
  }

  start(): void {
    this.#own.start();
    this.managerPeers.start();
    this.#statusTimer = setInterval(() => this.controller?.reportsChanged(), STATUS_MS).unref();
  }

  /** Resolves when the last write has ended. The gateways go on as they are. */
  async stop(): Promise<void> {
    this.#stopped = true;
    clearInterval(this.#statusTimer);
    this.#own.stop();
    this.managerPeers.close();
    this.#replica.manager.dismiss(this.namespace);
    await this.controller?.stop();
  }

  gateways() {
    return this.#replica.manager.gateways(this.namespace);
  }

  recorded() {
    const { config, inForce = [] } = this.record.config ?? {};
    return config && { config, inForce, image: this.#replica.settings.image, resources: this.view.resources() };
  }

  usage() {
    return this.#replica.manager.usage(this.namespace);
  }

  whyAbsent(node: string, replica: number) {
    const pod = this.view.pods.get(this.namespace, gatewayName({ node, replica }));
    const statefulSet = pod ? undefined : this.view.statefulSets.get(this.namespace, node);
    return podTrouble(node, pod, statefulSet && this.#refusals.of(statefulSet));
  }

  events() {
    return this.#events.list();
  }

  order(order: Order) {
    return this.managerPeers.order(order);
  }

  diagnose(...question: Parameters<AdminDomain["diagnose"]>) {
    return this.#replica.manager.diagnose(this.namespace, ...question);
  }

  /** What `snafleet status` shows, in the same form as standalone mode gives it. */
  status() {
    const resources = this.view.resources().map((resource) => {
      const { name, generation } = resource.metadata;
      return { ...resource, metadata: { name, generation } };
    });
    const gateways = this.gateways().sort((a, b) => a.node.localeCompare(b.node) || a.replica - b.replica);
    const [managers, notices] = [this.managerPeers.status, domainNotices(this)];
    return { managers, resources, gateways, notices, simulators: [], listeners: [], errors: [] };
  }

  /**
   * Passes the recorded configuration to the manager, and wakes the controller. Even the leader's manager learns of a
   * configuration only from the API server, so no gateway hears of one that was not stored.
   */
  objectsChanged(): void {
    if (this.#stopped || !this.view.synced) return;
    const { namespace, configMaps, ownSecrets } = this.view;
    this.record.observe(configMaps.get(namespace, DOMAIN_OBJECT), ownSecrets.get(namespace, DOMAIN_OBJECT));
    const { config, secret } = this.record;
    if (secret) {
      const recorded = { config: config?.config ?? NO_CONFIG, inForce: config?.inForce };
      this.#replica.manager.publish(namespace, { ...recorded, credentials: secret.credentials, keys: keysOf(secret) });
    }
    if (this.#startedAt === undefined) {
      this.#startedAt = performance.now();
      this.leadChanged();
    }
    this.controller?.objectsChanged();
  }

  leadChanged(): void {
    if (this.#stopped) return;
    const { leaderApi, manager, installation, settings, leading, onPass, log } = this.#replica;
    void this.controller?.stop();
    this.controller = undefined;
    if (!leading() || this.#startedAt === undefined) return;
    this.controller = new DomainController({
      api: leaderApi,
      view: this.view,
      record: this.record,
      settings,
      gateways: () => this.gateways(),
      whyAbsent: (node, replica) => this.whyAbsent(node, replica),
      recall: (gateway) => manager.recall(this.namespace, gateway),
      installation,
      managerPeers: this.managerPeers,
      heartbeats: manager.heartbeatsOf(this.namespace),
      managerStartedAt: this.#startedAt,
      onPass,
      log,
    });
    this.controller.objectsChanged();
  }
}
