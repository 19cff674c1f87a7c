// A gateway's pod with its kubelet, in a virtual world. The image decides what runs: "release" is the last release's
// gateway, "missing" cannot be pulled, and any other is today's. An image or CP name with "WRONG" never reaches the host.
import { Gateway } from "../../../gateway/gateway.ts";
import { Readiness } from "../../../gateway/lifecycle/readiness.ts";
import { domainConfigSchema, withCpIdentity } from "../../../protocol/domain-config.ts";
import { released } from "./released.ts";
import { callPort } from "./virtual-sockets.ts";
import { streamPair } from "./world.ts";

const { Gateway: ReleasedGateway } = await released("gateway/gateway.ts");
const { domainConfigSchema: releasedSchema } = await released("crds/domain-config.ts");

const START_MS = 3000;
const LINGER_MS = 2000;
/** Two failed probes, and then the time for a Service to follow. */
const UNREADY_MS = 2000;
const ROUTING_MS = 1000;
const SILENT = { debug() {}, info() {}, warn() {}, error() {} };
const sent = (message) => JSON.parse(JSON.stringify(message));

export class VirtualPod {
  gateway;
  frozen = false;
  /** The pod has ended, and is to be removed. */
  ended = false;
  #cluster;
  #readiness;
  #startAt;
  #stopAt;
  #passedAt = Number.NEGATIVE_INFINITY;
  #revision;

  constructor(cluster, { node, replica }, template, serial) {
    this.#cluster = cluster;
    Object.assign(this, { node, replica, name: `${node}-${replica}`, address: `10.1.${serial >> 8}.${serial & 255}` });
    this.image = template.spec.containers[0].image;
    this.identity = template.metadata.annotations["snafleet.io/identity"];
    this.metadata = { ...structuredClone(template.metadata), name: this.name, uid: `uid-${serial}` };
    this.spec = { ...template.spec, nodeName: `machine-of-${this.name}` };
    this.#startAt = cluster.world.now + START_MS;
  }

  get isReleased() {
    return this.image === "release";
  }

  get routed() {
    return this.#cluster.world.now - this.#passedAt < UNREADY_MS + ROUTING_MS || (this.frozen && this.#wasReady);
  }

  #wasReady = false;

  /** The pod as the API server has it. Its sidecar, which is listed first, is always between restarts. */
  get status() {
    const ready = this.frozen ? this.#wasReady : this.gateway && this.#cluster.world.now - this.#passedAt < UNREADY_MS;
    const held = { reason: this.image === "missing" ? "ErrImagePull" : "CrashLoopBackOff" };
    return {
      conditions: [{ type: "Ready", status: ready ? "True" : "False" }],
      containerStatuses: [
        { name: "fluent-bit", state: { terminated: { exitCode: 137 } } },
        { name: "gateway", state: this.gateway ? { running: {} } : { waiting: held } },
      ],
    };
  }

  /** Gives the gateway's report, if it sends one. */
  tick(config) {
    const { now } = this.#cluster.world;
    if (this.frozen) return undefined;
    if (!this.gateway && !this.#stopAt && now >= this.#startAt && this.image !== "missing") this.#start(config);
    const { gateway } = this;
    if (gateway && this.#revision !== config.revision) gateway.apply(this.#read(config));
    if (gateway && this.#stopAt) gateway.drain.beforeStop(this.spec.terminationGracePeriodSeconds - 30, now);
    if (now >= this.#stopAt && (!gateway?.drain.left || gateway.drain.expired)) {
      this.crash();
      this.ended = true;
    }
    if (!this.gateway) return undefined;
    const listeners = config.listeners.filter(({ nodes }) => nodes.includes(this.node));
    const report = {
      ...gateway.report(),
      listeners: listeners.map(({ name }) => ({ name, state: "up", sessions: 0 })),
    };
    if (!this.#stopAt && !this.#readiness.whyUnready(report)) this.#passedAt = now;
    return report;
  }

  heard(relieved) {
    this.#readiness.heard("one", relieved);
    this.gateway.fencing.managerAnswered("one", this.#cluster.world.now, 1);
  }

  delete() {
    this.metadata.deletionTimestamp ??= "now";
    this.#stopAt ??= this.#cluster.world.now + LINGER_MS;
  }

  /** The kubelet starts the container again. */
  crash() {
    this.gateway?.stop();
    this.gateway = undefined;
    this.#startAt = this.#cluster.world.now + START_MS;
  }

  freeze() {
    this.#wasReady = this.routed;
    this.frozen = true;
  }

  /** Gives the client's end of a connection. A frozen pod takes it and says nothing. */
  accept(listener, client) {
    const { world } = this.#cluster;
    if (!this.frozen && this.gateway && !this.isReleased) return callPort(world, this.gateway, listener, client);
    const [near, far] = streamPair(world);
    if (this.frozen) this.#cluster.hung++;
    else if (this.gateway) this.gateway.tn3270.accept(listener, far, { port: 4000, subject: [], ...client });
    else far.destroy();
    return near;
  }

  #read(config) {
    this.#revision = config.revision;
    return (this.isReleased ? releasedSchema : domainConfigSchema).parse(config);
  }

  #start(config) {
    const { world } = this.#cluster;
    const environment = world.environment(this.address);
    const configured = config.nodes.find(({ name }) => name === this.node);
    const own = this.isReleased ? configured : withCpIdentity(configured, this.identity);
    if (`${this.image} ${own.cpName}`.includes("WRONG")) environment.send = () => {};
    const open = (to, { request, reply }, answer) =>
      this.#offer(to, request, (result, stream) => answer(stream ? { reply: reply.parse(result), stream } : result));
    const offer = (to, request, answer) =>
      this.#offer(to, request, (result, stream) =>
        answer(stream ? (result.refusal ?? stream) : { kind: "unreachable", text: result.message }),
      );
    const surroundings = {
      ...{ environment, log: SILENT, peers: { open, offer }, run: `${this.metadata.uid}/${world.now}` },
      meters: new Proxy({}, { get: () => () => {} }),
      ownAddress: (family) => (family === "IPv4" ? this.address : undefined),
    };
    const self = { node: this.node, replica: this.replica };
    this.gateway = new (this.isReleased ? ReleasedGateway : Gateway)(surroundings, self, own);
    this.#readiness = new Readiness(() => world.now);
    this.#revision = undefined;
    world.attach(this.address, this.gateway.node);
  }

  /** Offers a client to a gateway of either version. `answer` gets its reply and the stream, or an error. */
  #offer({ node, replica }, request, answer) {
    const { world, pods } = this.#cluster;
    const [near, far] = streamPair(world);
    const reply = (message) => world.post(() => answer(sent(message), near));
    const copy = sent(request);
    world.post(() => {
      const { gateway, frozen, isReleased } = pods.get(`${node}-${replica}`) ?? {};
      if (frozen) this.#cluster.hung++;
      else if (!gateway) answer(new Error("ECONNREFUSED"));
      else if (isReleased) gateway.tn3270.takeOffer(copy, far, (refusal) => reply({ refusal }));
      else gateway.services.answerPeer(copy, far, reply);
    });
  }
}
