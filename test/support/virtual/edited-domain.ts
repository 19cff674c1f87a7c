// A domain of any number of nodes under the real compiler, leader and status, for tests that edit it while it runs.
// Configurations and reports pass through their stored and sent forms.
import { Gateway } from "../../../gateway/gateway.ts";
import { Leader } from "../../../operator/leader/leader.ts";
import { HeartbeatLog } from "../../../operator/manager/heartbeat-log.ts";
import { resourceStatuses } from "../../../operator/status/status.ts";
import { statusEvents } from "../../../operator/status/status-events.ts";
import { domainConfigSchema } from "../../../protocol/domain-config.ts";
import { gatewayReportSchema } from "../../../protocol/messages.ts";
import { gatewayName } from "../../../protocol/placement.ts";
import { Host } from "../../../simulator/host.ts";
import { parseDefinitions } from "../../../simulator/vtam/definitions.ts";
import { Emulator } from "../clients/emulator.ts";
import { DomainHistory } from "../samples/domain-history.ts";
import { callPort, virtualPeers } from "./virtual-sockets.ts";
import { World } from "./world.ts";

const STEP_MS = 250;
const sent = (schema, value) => schema.parse(JSON.parse(JSON.stringify(value)));

export class EditedDomain {
  /** By name. */
  gateways = new Map();
  /** By CP name. */
  hosts = new Map();
  /** Each as {resource, type, reason, message}. */
  events = [];
  /** What gateways have thrown, or logged as errors. */
  errors = [];
  /** Lets a test alter or lose what the leader hears of a gateway. */
  hears = (_name, report) => report;
  onRecord = (_config) => {};
  #history = new DomainHistory({ draining: { maySurge: false } });
  #heartbeats = new HeartbeatLog(0);
  #statuses = new Map();
  #addresses = new Map();
  #crashed = new Set();
  #ports = 1024;

  constructor(seed = 1) {
    this.world = new World(seed);
    this.elect();
  }

  /** A host that answers to `name`. With VTAM definitions, it refuses all else. */
  startHost(name, cpName, definitions = undefined) {
    const address = this.#addressOf(name);
    const defined = definitions && parseDefinitions(definitions, "test");
    const host = new Host(this.world.environment(address), cpName, defined);
    this.world.attach(address, host.node);
    this.world.names.set(name, address);
    this.hosts.set(cpName, Object.assign(host, { address, defined }));
    return host;
  }

  get config() {
    return this.#history.latest.config;
  }

  get compiled() {
    return this.#history.latest;
  }

  /** A new leader, which knows only what is recorded. */
  elect() {
    const now = () => this.world.now;
    this.leader = new Leader({
      now,
      date: () => new Date(now()),
      config: () => this.config,
      gateways: () => this.reports(),
      hasQuorum: () => true,
      record: async (config) => {
        this.#history.latest = { ...this.#history.latest, config };
        this.#publish();
        this.edit(...this.manifests);
        return true;
      },
      instanceOf: (name) => this.#instanceOf(name),
      replace: async () => {},
      heartbeats: this.#heartbeats,
      managers: () => ({ configured: 1, running: 1, leftAt: Number.NEGATIVE_INFINITY }),
      poll: async (runs) => [
        { manager: "only", testimonies: runs.map((run) => this.#heartbeats.statusOf(run, now())) },
      ],
      leases: async () => new Map(),
      hasEnded: ({ gateway }) => this.#crashed.has(gateway),
    });
  }

  edit(...manifests) {
    this.manifests = manifests;
    this.#history.apply(...manifests);
    this.#publish();
  }

  /** In place of one that is running, which takes leave of the host. */
  startGateway(node, replica) {
    const name = gatewayName({ node, replica });
    this.gateways.get(name)?.stop();
    this.#crashed.delete(name);
    const address = this.#addressOf(name);
    const ignore = () => {};
    const surroundings = {
      environment: this.world.environment(address),
      log: { debug: ignore, info: ignore, warn: ignore, error: ({ err }) => this.errors.push(err) },
      peers: virtualPeers(this.world, (to) => this.gateways.get(gatewayName(to))),
      tcp: { connect: ignore },
      ownAddress: (family) => (family === "IPv4" ? address : undefined),
    };
    const own = this.config.nodes.find((each) => each.name === node);
    const gateway = new Gateway(surroundings, { node, replica }, own);
    this.gateways.set(name, Object.assign(gateway, { address }));
    this.world.attach(address, gateway.node);
    this.#give(gateway);
  }

  /** The gateway vanishes with no word, and stays away until `startGateway`. */
  crash(name) {
    const { node, address } = this.gateways.get(name);
    node.environment.dead = true;
    this.world.attach(address, undefined);
    this.gateways.delete(name);
    this.#crashed.add(name);
    this.#heartbeats.closed(name);
  }

  reports() {
    return [...this.gateways.values()].flatMap((gateway) => {
      const own = { ...gateway.report(), listeners: gateway.services.report(() => undefined) };
      const report = this.hears(gateway.name, sent(gatewayReportSchema, own));
      return report ? { ...gateway.self, report } : [];
    });
  }

  statusOf(key) {
    return this.#statuses.get(key);
  }

  readyOf(key) {
    return this.statusOf(key).conditions.find(({ type }) => type === "Ready");
  }

  /** A long wait has its rounds further apart, which saves the test time. */
  async pass(ms) {
    const step = ms > 10_000 ? 8 * STEP_MS : STEP_MS;
    for (let left = ms; left > 0; left -= step) {
      this.world.run(Math.min(step, left));
      for (const gateway of this.gateways.values()) gateway.fencing.managerAnswered("only", this.world.now, 1);
      for (const { report, ...id } of this.reports())
        this.#heartbeats.heard(report.tenure, gatewayName(id), this.world.now);
      await this.leader.runRounds();
      this.#assess();
    }
  }

  async until(holds, limitMs = 60_000) {
    const start = this.world.now;
    do {
      await this.pass(STEP_MS);
      const states = () => [...this.#statuses.keys()].map((key) => `${key}: ${this.readyOf(key).message}`).join("\n");
      if (this.world.now > start + limitMs) throw new Error(`${holds} never held\n${states()}`);
    } while (!holds());
  }

  /** Waits until every resource is ready, and nothing is tried or drains. */
  settle(limitMs = undefined) {
    const isReady = (key) => this.readyOf(key).status === "True";
    return this.until(() => [...this.#statuses.keys()].every(isReady) && !this.config.redefined, limitMs);
  }

  /** Waits for the verdict that holds an edit of that resource back, and gives its message. */
  async heldBack(key) {
    const isRefused = ({ resource, state }) => resource === key && state === "Refused";
    await this.until(() => this.config.edits?.some(isRefused), 120_000);
    return this.readyOf(key).message;
  }

  /** A client that has an LU, or has been refused. */
  async ask({ at = "east-0", ...options } = {}) {
    const from = { address: "192.0.2.1", port: this.#ports++ };
    const client = new Emulator(this.world, callPort(this.world, this.gateways.get(at), "branches", from), options);
    await this.until(() => client.ready || client.rejections.length > 0 || client.nvt !== "" || client.gone);
    return client;
  }

  async session(options = {}) {
    const client = await this.ask(options);
    if (!client.ready) throw new Error(`refused: ${JSON.stringify([options, client.rejections, client.nvt])}`);
    return client.logOn();
  }

  /** All that the gateways and the hosts hold of each other, to compare before an edit and after its undoing. */
  footprint() {
    const gateways = [...this.gateways.values()].map((gateway) => {
      const { links, pipes, pus, pools, trial, retiring } = gateway.report();
      const lus = pools.map(({ name, total }) => `${name} ${total}`).sort();
      const parts = [links, pipes, pus].map((all) => all.map(({ name, state }) => `${name} ${state}`).sort());
      return {
        parts,
        lus,
        trial,
        retiring,
        eeLinks: gateway.node.links.all.length,
        peers: gateway.links.drivers.peers(),
      };
    });
    const hosts = [...this.hosts.values()].map((host) => {
      const { links, pus } = host.status();
      return [...links.map(({ cpName }) => cpName), ...pus.map(({ name }) => name)].sort();
    });
    const { edits, trial, redefined, nodes, pools } = this.config;
    return { gateways, hosts, edits, trial, redefined, nodes, pools };
  }

  #instanceOf(name) {
    return this.gateways.has(name)
      ? { id: name, running: true, ready: true, stopping: false, outdated: false }
      : undefined;
  }

  #addressOf(name) {
    if (!this.#addresses.has(name)) this.#addresses.set(name, `10.0.0.${this.#addresses.size + 1}`);
    return this.#addresses.get(name);
  }

  #give(gateway) {
    if (gateway.given === this.config.revision) return;
    gateway.given = this.config.revision;
    try {
      gateway.apply(sent(domainConfigSchema, this.config));
    } catch (error) {
      this.errors.push(error);
    }
  }

  #publish() {
    this.onRecord(this.config);
    const wanted = this.config.nodes.flatMap(({ name: node, replicas }) =>
      replicas.map((_, replica) => ({ node, replica })),
    );
    for (const [name, gateway] of this.gateways) {
      if (wanted.some((each) => gatewayName(each) === name)) this.#give(gateway);
      else {
        gateway.stop();
        this.gateways.delete(name);
      }
    }
    const isDue = (name) => !this.gateways.has(name) && !this.#crashed.has(name);
    for (const each of wanted) if (isDue(gatewayName(each))) this.startGateway(each.node, each.replica);
  }

  #assess() {
    const resources = this.manifests.map((each) => ({
      ...each,
      status: this.statusOf(`${each.kind}/${each.metadata.name}`),
    }));
    const [now, instanceOf] = [new Date(this.world.now), (name) => this.#instanceOf(name)];
    const statuses = resourceStatuses({ resources, domain: this.compiled, gateways: this.reports(), now, instanceOf });
    for (const [resource, status] of statuses) {
      this.events.push(...statusEvents(this.statusOf(resource), status).map((event) => ({ resource, ...event })));
    }
    this.#statuses = statuses;
  }
}
