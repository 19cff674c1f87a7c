// A gateway as a process: the files, sockets and streams around the `Gateway`. Of all gateway/, only this folder uses
// net/.
//
// `start` binds the UDP ports, the port for other gateways and the HTTP port. The process is then unready and has no
// `Gateway`, until a configuration arrives that names its node. From then on it keeps the clients' ports open as the
// services ask. `stop` closes them, stops the `Gateway`, and sends the managers a last report.
//
// The configuration and the credentials each arrive twice: as mounted files, so that a pod can start with no manager,
// and from the managers, for speed. Invariant: each is taken only if its revision is higher than the last one's, so the
// order in which the sources speak does not matter.
//
// Every TICK_MS the process polls the files, pauses the ports that a drain gives up, and offers the managers its report
// and its changes of LU use. Losing the managers ends no session, unless fencing (../lifecycle) must release a PU.

import { once } from "node:events";
import type { Logger } from "pino";
import { contained } from "../../io/log.ts";
import { fingerprintOf } from "../../net/domain-stream.ts";
import { PolledFile, parseJson } from "../../net/polled-file.ts";
import { SocketTcp } from "../../net/socket-tcp.ts";
import {
  type Credentials,
  credentialsSchema,
  type DomainConfig,
  domainConfigSchema,
  withCpIdentity,
} from "../../protocol/domain-config.ts";
import type { GatewayReport, Heard, ManagerMessage } from "../../protocol/messages.ts";
import { runName } from "../../protocol/standby-config.ts";
import type { Surroundings } from "../gateway.ts";
import { Gateway } from "../gateway.ts";
import { Readiness } from "../lifecycle/readiness.ts";
import { type Family, familyOf } from "../links/implicit-links.ts";
import { DiagnosisStreams } from "./diagnosis-streams.ts";
import { DomainKeys } from "./domain-keys.ts";
import { addGatewayMetrics } from "./gateway-metrics.ts";
import { gatewayHttp } from "./http.ts";
import { LatestRefusals } from "./latest-refusals.ts";
import { Listeners } from "./listeners.ts";
import { ManagerStreams } from "./manager-streams.ts";
import { PrometheusMetrics } from "./metrics.ts";
import { addressOfInterface, ownAddress } from "./own-address.ts";
import { OwnLease } from "./own-lease.ts";
import { PeerNetwork } from "./peer-network.ts";
import { UdpNetwork } from "./udp-network.ts";
import { UsageStreams } from "./usage-streams.ts";

const TICK_MS = 250;

export interface GatewayOptions {
  domain: string;
  node: string;
  replica: number;
  config: string;
  credentials?: string;
  keyFile: string;
  managers?: { host: string; port: number };
  address?: string;
  /** Enterprise Extender alone uses this interface, in place of `address`. */
  snaInterface?: string;
  listenAddress?: string;
  /** The address that the managers advertise to clients. The clients' ports are opened there too. */
  clientAddress?: string;
  reusePort?: boolean;
  httpPort: number;
  loopbackPort?: number;
  peerPort: number;
  /** The uid of the gateway's pod. Absent, the process id stands for it. */
  instance?: string;
  /** The CP identity that the gateway's pod was made for. */
  identity?: string;
  /** The uid of the SnaNode, which owns the gateway's Lease. Absent, the gateway keeps no Lease. */
  leaseOwner?: string;
}

export class GatewayProcess {
  readonly domain: string;
  readonly network: UdpNetwork;
  readonly usage: UsageStreams;
  readonly diagnoses = new DiagnosisStreams(this);
  config: DomainConfig | undefined;
  /** What came with `config` from a manager, to be given back. */
  inForce: unknown;
  readonly #keys: DomainKeys;
  #credentials?: Credentials;
  #gateway?: Gateway;
  #managers?: ManagerStreams;
  #lease?: OwnLease;
  #tick?: NodeJS.Timeout;
  #stopping = false;
  #lastReport?: GatewayReport;
  readonly #readiness = new Readiness(() => performance.now());
  /** The clients' ports at `listenAddress`, and then at `clientAddress` if that is another. */
  readonly #listeners: Listeners[];
  readonly #refusals = new LatestRefusals();
  readonly #metrics = new PrometheusMetrics();
  readonly #peers: PeerNetwork;
  readonly #http;
  readonly #loopbackHttp;

  constructor(
    readonly log: Logger,
    private readonly options: GatewayOptions,
  ) {
    this.domain = options.domain;
    this.#keys = new DomainKeys(log, options.keyFile);
    this.network = new UdpNetwork(
      log,
      options.snaInterface ? addressOfInterface(options.snaInterface) : options.address,
    );
    this.network.receive = (address, datagram) => this.#gateway?.node.receive(address, datagram);
    const { listenAddress, clientAddress, reusePort = false } = options;
    const addresses = [...new Set([listenAddress, clientAddress ?? listenAddress])];
    this.#listeners = addresses.map((address, n) => {
      const shared = reusePort && n === 0;
      const anyAddress = () => this.#anyAddress;
      return new Listeners({ log, address, reusePort, shared, anyAddress }, () => this.#gateway?.services);
    });
    addGatewayMetrics(this.#metrics, this);
    this.usage = new UsageStreams(this, performance.timeOrigin);
    this.#peers = new PeerNetwork(this);
    this.network.redirect = (host) => this.#peers.snaHostOf(host);
    this.#http = gatewayHttp(this, this.#metrics.registry);
    this.#loopbackHttp = options.loopbackPort ? gatewayHttp(this, this.#metrics.registry) : undefined;
  }

  get gateway(): Gateway | undefined {
    return this.#gateway;
  }

  get credentials(): Credentials | undefined {
    return this.#credentials;
  }

  get keys(): string[] {
    return this.#keys.all;
  }

  get #anyAddress(): string {
    return this.network.hasIpv6 ? "::" : "0.0.0.0";
  }

  get unready(): string | undefined {
    if (!this.#lastReport || this.#stopping) return this.#stopping ? "stopping" : "no configuration has arrived";
    return this.#listeners[0]?.unbound ?? this.#readiness.whyUnready(this.#lastReport);
  }

  async start(): Promise<void> {
    const { log, options } = this;
    const { address, managers, leaseOwner } = options;
    await this.network.open();
    await once(this.#peers.server.listen({ host: address, port: options.peerPort }), "listening");
    const files = [
      new PolledFile(log, options.config, (text) =>
        this.take({ type: "config", config: parseJson(text, domainConfigSchema) }),
      ),
    ];
    if (options.credentials) {
      const take = (text: string) =>
        this.take({ type: "credentials", credentials: parseJson(text, credentialsSchema) });
      files.unshift(new PolledFile(log, options.credentials, take));
    }
    const tick = () => {
      this.#keys.poll();
      for (const file of files) file.poll();
      const drain = this.#gateway?.drain;
      if (drain) for (const listeners of this.#listeners) listeners.pauseFor(drain, this.#readiness.relieved);
      this.#sendReport();
      this.usage.flush();
    };
    tick();
    this.#tick = setInterval(() => contained(log, tick), TICK_MS);
    this.#managers = managers && new ManagerStreams(this, managers.host, managers.port);
    if (leaseOwner) this.#lease = new OwnLease({ ...options, leaseOwner }, () => this.#gateway?.fencing);
    await this.#loopbackHttp?.listen({ host: "127.0.0.1", port: options.loopbackPort });
    await this.#http.listen({ host: address ?? this.#anyAddress, port: options.httpPort });
  }

  /** Takes a configuration or credentials, from a file or from a manager. The higher revision wins. */
  take(message: ManagerMessage): void {
    if (this.#stopping) return;
    if (message.type === "config" && message.config.revision >= (this.config?.revision ?? 0)) {
      this.inForce = message.inForce ?? (message.config.revision === this.config?.revision ? this.inForce : undefined);
    }
    if (message.type === "credentials") {
      if (message.credentials.revision <= (this.#credentials?.revision ?? -1)) return;
      this.#credentials = message.credentials;
    } else if (message.config.revision > (this.config?.revision ?? -1)) this.#configure(message.config);
    else return;
    this.#refusals.reconfigured();
    for (const listeners of this.#listeners) listeners.apply(this.#credentials);
  }

  heard({ manager, sentAt, majority, relieved = false }: Heard): void {
    this.#readiness.heard(manager, relieved);
    this.#gateway?.fencing.managerAnswered(manager, sentAt, majority);
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    clearInterval(this.#tick);
    for (const listeners of this.#listeners) listeners.close();
    this.#peers.server.close();
    this.#gateway?.stop();
    this.#lease?.stop();
    await this.network.close();
    this.#sendReport();
    this.#managers?.stop();
    await this.#http.close();
    await this.#loopbackHttp?.close();
  }

  #configure(config: DomainConfig): void {
    const { log, network, options } = this;
    const nodeConfig = config.nodes.find(({ name }) => name === options.node);
    this.config = config;
    if (nodeConfig) {
      if (!this.#gateway) {
        const surroundings: Surroundings = {
          environment: network,
          log,
          metrics: this.#metrics,
          noteRefusal: (resource, { address }, reason, text) => this.#refusals.add(resource, address, reason, text),
          tokensOf: (key) => this.#credentials?.tokens?.[key],
          peers: this.#peers,
          tcp: new SocketTcp(log),
          epoch: performance.timeOrigin,
          run: runName(options.instance ?? String(process.pid), Date.now()),
          ownAddress: (family: Family) => this.#ownAddress(family),
        };
        // The identity is the pod's, since the configuration may have one that its rollout has not yet proved.
        const own = withCpIdentity(nodeConfig, options.identity);
        this.#gateway = new Gateway(surroundings, { node: options.node, replica: options.replica }, own);
      }
    } else log.warn(`the configuration has no node named ${options.node}`);
    // A gateway that cannot apply it keeps what it had, and says so in its reports.
    if (!contained(log, () => this.#gateway?.apply(config))) return;
    log.info({ revision: config.revision }, "configuration applied");
  }

  #ownAddress(family: Family): string | undefined {
    const { address } = this.network;
    if (address === undefined) return ownAddress(family);
    return familyOf(address) === family ? address : undefined;
  }

  #sendReport(): void {
    const { node, replica } = this.options;
    const report = this.#report();
    this.#lastReport = report;
    if (report) this.#managers?.report({ type: "report", node, replica, report });
  }

  #report(): GatewayReport | undefined {
    const gateway = this.#gateway;
    if (!gateway) return undefined;
    const problemOf = (socket: string) => this.#listeners.map((each) => each.problemOf(socket)).find(Boolean);
    const listeners = gateway.services.report(problemOf);
    const refusals = this.#refusals.report();
    const keys = this.keys.map(fingerprintOf);
    return {
      ...gateway.report(),
      clientAddress: this.options.clientAddress,
      listeners,
      ...refusals,
      keys,
      diagnoses: true,
    };
  }
}
