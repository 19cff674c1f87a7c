// Real gateways and the real simulator, configured by the real `compile`, in a virtual world.
import { Gateway } from "../../../gateway/gateway.ts";
import { Host } from "../../../simulator/host.ts";
import { parseDefinitions } from "../../../simulator/vtam/definitions.ts";
import { Emulator } from "../clients/emulator.ts";
import { DomainHistory } from "../samples/domain-history.ts";
import { luPool, snaNode, tn3270Server } from "../samples/resources.ts";
import { callPort, virtualPeers } from "./virtual-sockets.ts";
import { World } from "./world.ts";

export const HOST_ADDRESS = "10.0.0.1";
export const gatewayAddress = (replica) => `10.0.1.${replica}`;

/** One gateway, and TELLR001 to TELLR020 as the default pool. */
export const smallDomain = (listener = {}, pool = {}) => [
  snaNode({ replicas: 1 }),
  luPool("tellers", {}, pool),
  tn3270Server({ defaultDisplayPool: "tellers", ...listener }),
];

const MEASURED = {
  tn3270_connections_total: "connected",
  tn3270_refusals_total: "refused",
  tn3270_handoffs_total: "handedOff",
  tn3270_host_seconds: "hostTime",
  tn3270_network_seconds: "networkTime",
};

export class VirtualDomain {
  gateways = [];
  /** Every gateway's log lines, as {level, message, ...fields}. */
  logs = [];
  /** What the gateways have counted but for `measured`, as {metric, value, ...labels}. */
  metrics = [];
  /** The refusals that gateways have counted for the doctor. */
  noted = [];
  /** What the TN3270 service has counted: each refusal's reason, and each time in milliseconds. */
  measured = { connected: [], refused: [], handedOff: [], hostTime: [], networkTime: [] };
  /** The problems that `apply` lets pass, as a pattern. */
  expectedProblems;
  #history;
  #ports = 1024;
  /** Answers a gateway's TCP call, with a stream or an error. */
  tcpServer = (_host, _port) => new Error("ECONNREFUSED");

  constructor(
    manifests,
    { seed, definitions, switches, host = true, settle = host, secrets = () => undefined, site } = {},
  ) {
    this.#history = new DomainHistory({ secrets, ...site });
    this.world = new World(seed);
    this.switches = switches;
    this.definitions = definitions && parseDefinitions(definitions, "test");
    if (host) this.startHost();
    this.apply(...manifests);
    if (settle) this.settle();
  }

  startHost(address = HOST_ADDRESS) {
    this.host = new Host(this.world.environment(address), "NETA.VTAMA", this.definitions, this.switches);
    this.world.attach(address, this.host.node);
    this.world.names.set("snafleet-simulator", address);
  }

  /** The node vanishes with no word to anyone. */
  crashHost() {
    this.host.node.environment.send = () => {};
    this.world.attach(this.world.names.get("snafleet-simulator"), undefined);
  }

  apply(...manifests) {
    const { config } = this.#history.apply(...manifests);
    const problems = Object.values(this.#history.problems).filter((text) => text && !this.expectedProblems?.test(text));
    if (problems.length > 0) throw new Error(problems.join("\n"));
    this.config = config;
    const replicas = config.nodes[0]?.replicas ?? [];
    for (const gateway of this.gateways.splice(replicas.length)) gateway.stop();
    for (const replica of replicas.keys()) {
      if (this.gateways[replica]) this.gateways[replica].apply(config);
      else this.startGateway(replica);
    }
  }

  get compiled() {
    return this.#history.latest;
  }

  /** Takes a leader's decision for the latest configuration. The next `apply` follows it. */
  amend(config) {
    this.#history.latest = { ...this.#history.latest, config };
  }

  /** In place of one that is running, which vanishes. */
  startGateway(replica, address = gatewayAddress(replica)) {
    const old = this.gateways[replica];
    if (old) old.node.environment.dead = true;
    const line = (level) => (fields, message) => this.logs.push({ level, message, replica, ...fields });
    const measure = (metric) => (labels, value) => {
      this.measured[MEASURED[metric]]?.push(value ?? labels.reason);
      if (!MEASURED[metric]) this.metrics.push({ metric, value, ...labels });
    };
    const reachable = (to) => (this.gateways[to.replica]?.unreachable ? undefined : this.gateways[to.replica]);
    const surroundings = {
      environment: this.world.environment(address),
      log: { debug() {}, info: line("info"), warn: line("warn"), error: line("error") },
      metrics: { counter: measure, histogram: measure, sampled() {} },
      noteRefusal: (resource, { address }, reason) => this.noted.push({ resource, address, reason }),
      tokensOf: (key) => this.compiled.credentials.tokens?.[key],
      peers: virtualPeers(this.world, reachable),
      tcp: { connect: (host, port, answer) => this.world.post(() => answer(this.#call(address, host, port))) },
      ownAddress: (family) => (family === "IPv4" ? address : undefined),
    };
    const [node] = this.config.nodes;
    const gateway = new Gateway(surroundings, { node: node.name, replica }, node);
    Object.defineProperty(gateway, "tn3270", { get: () => gateway.services.of("Tn3270Server") });
    this.gateways[replica] = gateway;
    this.world.attach(address, gateway.node);
    gateway.apply(this.config);
  }

  /** Waits until every LU that is not on standby can be had, or is in use. */
  settle(limitMs = 30_000) {
    const settled = (gateway) => {
      const { pus, pools } = gateway.report();
      return pus.every(({ state }) => state !== "down") && pools.every(({ reason }) => reason === undefined);
    };
    const start = this.world.now;
    while (!this.gateways.every(settled)) {
      this.world.run(50);
      if (this.world.now > start + limitMs) throw new Error(JSON.stringify(this.gateways.map((each) => each.report())));
    }
  }

  /** A pool's counts over all gateways. */
  pool(name) {
    const shares = this.gateways.flatMap((gateway) => gateway.report().pools).filter((pool) => pool.name === name);
    const sum = (field) => shares.reduce((total, share) => total + share[field], 0);
    return { total: sum("total"), free: sum("free"), inUse: sum("inUse") };
  }

  /** A bare connection to a listener. */
  dial({ replica = 0, address = "192.0.2.1", subject = [], listener = "branches" } = {}) {
    return callPort(this.world, this.gateways[replica], listener, { address, port: this.#ports++ & 0xffff, subject });
  }

  start(options = {}) {
    return new Emulator(this.world, this.dial(options), options);
  }

  /** Returns once the client has an LU or has been refused. */
  connect(options = {}) {
    const client = this.start(options);
    this.world.until(() => client.ready || client.rejections.length > 0 || client.nvt !== "" || client.gone, 100_000);
    return client;
  }

  /** Connects a client, and binds its LU to an application that the test drives. */
  bind({ logmode = "ZOS", ...options } = {}) {
    const client = this.connect(options);
    this.world.run(20);
    const lu = this.host.sscp.findLu(client.luName ?? this.logs.findLast((line) => line.lu).lu);
    const app = { inputs: [], pius: [], refusals: [], statuses: [], attentions: 0 };
    const program = (session) => ({
      start: () => Object.assign(app, { session }),
      input: (record) => app.inputs.push(record),
      observe: (piu) => app.pius.push(piu),
      refused: (sense) => app.refusals.push(sense),
      status: (status) => app.statuses.push(status),
      attention: () => app.attentions++,
      ended: (failure) => Object.assign(app, { failure }),
    });
    lu.passTo({ name: "TEST", logmode, program }, logmode, (failure) => Object.assign(app, { failure }));
    this.world.until(() => app.session || app.failure);
    this.world.run(20);
    return { client, app, lu };
  }

  #call(localAddress, host, port) {
    const connection = this.tcpServer(host, port);
    return connection instanceof Error ? connection : { connection, localAddress, remoteAddress: host };
  }
}
