// Several fleets under the real leader, in virtual time. Their StatefulSets, Services and status are the operator's own;
// what Kubernetes does with those is modelled here and in virtual-pod.ts.
import { ofKind } from "../../../crds/kinds/kinds.ts";
import { clientService, listenerLabelChanges } from "../../../operator/children/client-service.ts";
import { wantedVersionIn } from "../../../operator/children/former-template.ts";
import { gatewayStatefulSet } from "../../../operator/children/gateway-fleet.ts";
import {
  instanceOf,
  makesWantedVersion,
  podTrouble,
  servedWithoutLost,
} from "../../../operator/controller/pod-state.ts";
import { Leader } from "../../../operator/leader/leader.ts";
import { HeartbeatLog } from "../../../operator/manager/heartbeat-log.ts";
import { SILENCE_MS } from "../../../operator/manager/manager.ts";
import { isRelieved } from "../../../operator/manager/relief.ts";
import { readinessIn } from "../../../operator/status/conditions.ts";
import { resourceStatuses } from "../../../operator/status/status.ts";
import { Host } from "../../../simulator/host.ts";
import { RELEASED_BEHAVIOUR } from "../../../simulator/vtam/switches.ts";
import { Emulator } from "../clients/emulator.ts";
import { DomainHistory } from "../samples/domain-history.ts";
import { HOST_ADDRESS } from "./virtual-domain.ts";
import { VirtualPod } from "./virtual-pod.ts";
import { World } from "./world.ts";

const STEP_MS = 500;
const MANAGERS = ["one", "two", "three"];

export class VirtualCluster {
  /** The chart's image for gateways. */
  image;
  pods = new Map();
  /** Every pod that was ever made, as "NAME IMAGE". */
  made = [];
  users = [];
  /** How many calls and offers have gone to a frozen pod. */
  hung = 0;
  /** The wall clock at virtual time 0: a Monday's noon. */
  epoch = Date.parse("2026-03-02T12:00:00Z");
  /** Whether the API server refuses pods of that image. */
  refuses = (_image) => false;
  /** Whether that manager does not hear that pod. The first manager leads. */
  isDeaf = (_manager, _pod) => false;
  #history = new DomainHistory({ draining: { maySurge: true } });
  #manifests;
  #statefulSets = new Map();
  #selectors = new Map();
  #reports = new Map();
  #logs = MANAGERS.map(() => new HeartbeatLog(0));
  #written;

  static async start(manifests, { seed = 1, image = "one" } = {}) {
    const cluster = Object.assign(new VirtualCluster(), { image, world: new World(seed) });
    cluster.host = new Host(cluster.world.environment(HOST_ADDRESS), "NETA.VTAMA", undefined, RELEASED_BEHAVIOUR);
    cluster.world.attach(HOST_ADDRESS, cluster.host.node);
    cluster.world.names.set("snafleet-simulator", HOST_ADDRESS);
    cluster.edit(...manifests);
    cluster.elect();
    await cluster.pass(8000);
    return cluster;
  }

  get config() {
    return this.#history.latest.config;
  }

  /** The image of each pod, by name. */
  get images() {
    return Object.fromEntries([...this.pods.values()].map(({ name, image }) => [name, image]));
  }

  get isRolling() {
    return Object.values(this.config.fleets).some(({ rollout }) => rollout);
  }

  edit(...manifests) {
    this.#manifests = manifests;
    this.#history.apply(...manifests);
    const problems = Object.values(this.#history.problems).filter(Boolean);
    if (problems.length > 0) throw new Error(problems.join("\n"));
  }

  /** A new leader, which remembers nothing. */
  elect() {
    const now = () => this.world.now;
    this.leader = new Leader({
      now,
      date: () => new Date(this.epoch + now()),
      config: () => this.config,
      gateways: () => [...this.#reports.values()],
      hasQuorum: () => true,
      record: async (config) => {
        this.#history.latest = { ...this.#history.latest, config };
        this.edit(...this.#manifests);
        return true;
      },
      instanceOf: (name) => this.#instanceOf(name),
      wantedVersion: (node) => wantedVersionIn(this.#statefulSets.get(node)),
      replace: async ({ name, node }) =>
        makesWantedVersion(this.#statefulSets.get(node)) && this.pods.get(name).delete(),
      heartbeats: this.#logs[0],
      managers: () => ({ configured: 3, running: 3, leftAt: Number.NEGATIVE_INFINITY }),
      poll: async (runs) =>
        this.#logs.map((log, n) => ({
          manager: MANAGERS[n],
          testimonies: runs.map((run) => log.statusOf(run, now())),
        })),
      leases: async () => new Map(),
      hasEnded: ({ gateway, run }) => this.pods.get(gateway)?.gateway?.fencing.run !== run,
    });
  }

  /** A SnaNode's status, with its Ready condition as `ready`. */
  status(node = "east") {
    const status = resourceStatuses({
      resources: this.#manifests,
      domain: this.#history.latest,
      gateways: [...this.#reports.values()],
      now: new Date(),
      instanceOf: (name) => this.#instanceOf(name),
      whyAbsent: (name, replica) => podTrouble(name, this.pods.get(`${name}-${replica}`)),
    }).get(`SnaNode/${node}`);
    return { ...status, ready: readinessIn(status) };
  }

  /** The pods to which a Service sends clients. */
  endpoints(listener = "branches") {
    const selector = Object.entries(this.#selectors.get(listener));
    const isSelected = ({ metadata }) => selector.every(([name, value]) => metadata.labels[name] === value);
    return [...this.pods.values()]
      .filter((pod) => pod.routed && isSelected(pod))
      .sort((a, b) => a.name.localeCompare(b.name));
  }

  /** Adds users who keep an LU, each by the name given or from the default pool, and call again whenever they have none. */
  async logOn(...names) {
    const users = names.map((name) => ({ name, cuts: 0, cutAt: [], callAt: 0 }));
    this.users.push(...users);
    await this.until(() => users.every(({ client }) => client?.ready));
    return users;
  }

  logOff(...users) {
    for (const user of users) user.client?.stream.destroy();
    this.users = this.users.filter((user) => !users.includes(user));
  }

  async pass(ms) {
    for (let left = ms; left > 0; left -= STEP_MS) {
      this.#reconcile();
      this.#runPods();
      for (const user of this.users) this.#attend(user);
      this.world.run(STEP_MS);
      await this.leader.runRounds();
    }
  }

  async until(holds, limitMs = 600_000) {
    for (const start = this.world.now; !holds(); await this.pass(STEP_MS)) {
      if (this.world.now <= start + limitMs) continue;
      throw new Error(`${holds} never held: ${JSON.stringify([this.images, this.config.fleets, this.status().ready])}`);
    }
  }

  #instanceOf(name) {
    const pod = this.pods.get(name);
    return instanceOf(pod, this.#statefulSets.get(pod?.node));
  }

  #reconcile() {
    const { config, inForce } = this.#history.latest;
    const resources = inForce.map(({ resource }) => resource);
    const ownerOf = ({ kind, metadata }) => ({ kind, metadata: { ...metadata, namespace: "bank", uid: "owner" } });
    const settings = { image: this.image, imagePullPolicy: "Never", imagePullSecrets: [], managers: "managers:9091" };
    const isWritten = this.#written?.config === config && this.#written.image === this.image;
    for (const owner of isWritten ? [] : ofKind(resources, "SnaNode")) {
      const node = config.nodes.find(({ name }) => name === owner.metadata.name);
      const state = { fleet: config.fleets[node.name], present: this.#statefulSets.get(node.name) };
      this.#statefulSets.set(node.name, gatewayStatefulSet(ownerOf(owner), node, owner.spec, settings, state));
    }
    this.#written = { config, image: this.image };
    const served = servedWithoutLost(config, [...this.pods.values()]);
    for (const pod of this.pods.values()) Object.assign(pod.metadata.labels, listenerLabelChanges(pod, served));
    for (const bound of served) {
      const owner = resources.find(({ metadata }) => metadata.name === bound.name);
      // A deleted resource's Service is left as it is while it drains.
      if (owner) this.#selectors.set(bound.name, clientService(ownerOf(owner), owner, bound).spec.selector);
    }
  }

  #runPods() {
    const { now } = this.world;
    for (const pod of this.pods.values()) {
      if (pod.replica >= this.#statefulSets.get(pod.node).spec.replicas) pod.delete();
      const report = pod.tick(this.config);
      if (pod.ended) this.pods.delete(pod.name);
      const hearing = report ? MANAGERS.filter((manager) => !this.isDeaf(manager, pod)) : [];
      for (const manager of hearing) this.#logs[MANAGERS.indexOf(manager)].heard(report.tenure, pod, now);
      const gateway = { node: pod.node, replica: pod.replica, report, at: now };
      if (hearing.includes("one")) this.#reports.set(pod.name, gateway);
      else if (!pod.gateway || now - this.#reports.get(pod.name)?.at >= SILENCE_MS) this.#reports.delete(pod.name);
      if (hearing.length > 0) pod.heard(isRelieved(gateway, this.config, [...this.#reports.values()]));
    }
    for (const [node, { spec }] of this.#statefulSets) {
      for (let replica = 0; replica < spec.replicas; replica++) {
        if (this.pods.has(`${node}-${replica}`) || this.refuses(spec.template.spec.containers[0].image)) continue;
        const pod = new VirtualPod(this, { node, replica }, spec.template, this.made.length + 1);
        this.pods.set(pod.name, pod);
        this.made.push(`${pod.name} ${pod.image}`);
      }
    }
  }

  #attend(user) {
    const { now, random } = this.world;
    const { client } = user;
    if (client && (client.gone || client.rejections.length > 0)) {
      if (client.ready) user.cuts = user.cutAt.push(now);
      client.stream.destroy();
      // Most call again at once, and some only after a while.
      Object.assign(user, { client: undefined, callAt: now + (random.chance(0.7) ? 0 : random.below(20_000)) });
    }
    const pod = user.client || now < user.callAt ? undefined : random.pick(this.endpoints());
    if (pod)
      user.client = new Emulator(this.world, pod.accept("branches", { address: "192.0.2.1" }), { name: user.name });
  }
}
