// A manager is the far end of every gateway's stream. Configuration and credentials go out, and reports come in. Each
// operator replica has one manager, and so has standalone mode. Every gateway keeps a stream to every manager.
//
// A manager stores nothing and decides nothing. It passes on what the leader has recorded, and keeps each gateway's
// latest report. After a restart it learns everything again from the gateways.
//
// A stream that has shown its domain's key is sent the credentials and the configuration. Its first report binds it to
// one gateway's name, and ends that gateway's earlier stream. It is dropped if it reports under another name, sends a
// message that is not understood, or sends no report for SILENCE_MS. A stream may instead carry the answer to a
// user's question (diagnoses.ts).
//
// Invariant: a heartbeat is logged (heartbeat-log.ts) before it is answered. The gateway counts on the answer and the
// leader on the log, so the log must never know less. protocol/standby-config.ts says what rests on that.
import { once } from "node:events";
import type { AddressInfo, Socket } from "node:net";
import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import { createDomainServer, keyOfStream, receiveMessages, sendMessage } from "../../net/domain-stream.ts";
import type { DiagnosisQuestion } from "../../protocol/diagnosis-messages.ts";
import type { Credentials, DomainConfig } from "../../protocol/domain-config.ts";
import {
  type GatewayMessage,
  type GatewayReport,
  gatewayMessageSchema,
  HEARTBEAT_MS,
  type Heard,
  type ManagerMessage,
  recalledSchema,
} from "../../protocol/messages.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { DomainUsage } from "../tracking/usage.ts";
import { Diagnoses } from "./diagnoses.ts";
import { HeartbeatLog } from "./heartbeat-log.ts";
import { majorityOf } from "./quorum.ts";
import { isRelieved } from "./relief.ts";

/** The most streams over all domains, counting connections that have not yet shown a key. */
export const MAX_STREAMS = 4096;
/** A gateway that is silent for this long counts as gone. */
export const SILENCE_MS = 10 * HEARTBEAT_MS;

export interface ReportingGateway {
  node: string;
  replica: number;
  report: GatewayReport;
}

/** What is published while the record is lost, so that gateways can still call. None of them takes it. */
export const NO_CONFIG: DomainConfig = { format: 1, revision: -1, nodes: [], pools: [], listeners: [], placements: {} };
const RECALL_MS = 5000;

/** What a gateway runs, and the last good resources that came with it. */
export interface Recalled {
  config: DomainConfig;
  inForce?: unknown;
}

export interface Publication extends Recalled {
  /** The key that calls are made with, and any other that is accepted. */
  keys: string[];
  credentials: Credentials;
}

export interface ManagerOptions {
  /** This manager's name, and how many managers there should be. Absent, this is the only one. */
  membership?: { name: string; configured: number };
  log: Logger;
  /** A gateway of the domain came, went, or reported something new. A heartbeat alone does not call this. */
  onChange(domain: string): void;
}

interface Domain extends Publication {
  usage: DomainUsage;
  streams: Set<Socket>;
  gateways: Map<string, ReportingGateway & { stream: Socket }>;
}

const push = (stream: Socket, message: ManagerMessage) => sendMessage(stream, message);

export class Manager {
  readonly #heartbeatLogs = new Map<string, HeartbeatLog>();
  readonly #diagnoses = new Diagnoses();
  readonly #options: ManagerOptions;
  readonly #domains = new Map<string, Domain>();
  readonly #recalls = new WeakMap<Socket, (answer?: Recalled) => void>();
  readonly #server = createDomainServer(
    (name) => this.#domains.get(name)?.keys,
    (stream, name) => this.#accept(stream, name),
  );

  constructor(options: ManagerOptions) {
    this.#options = options;
    this.#server.maxConnections = MAX_STREAMS;
  }

  /** Gives the port, which the system picks if it is 0. With no host, listens on every address. */
  async listen(port: number, host?: string): Promise<number> {
    await once(this.#server.listen(port, host), "listening");
    return (this.#server.address() as AddressInfo).port;
  }

  /** Admits the domain's gateways, and sends them whatever has a new revision. A key that goes ends its streams. */
  publish(name: string, publication: Publication): void {
    const { keys, config, inForce, credentials } = publication;
    if (!this.#domains.get(name)?.keys.some((key) => keys.includes(key))) this.forget(name);
    const domain: Domain = this.#domains.get(name) ?? {
      ...publication,
      usage: new DomainUsage(config),
      streams: new Set(),
      gateways: new Map(),
    };
    domain.usage.configure(config);
    for (const stream of domain.streams) {
      if (!keys.includes(keyOfStream(stream))) {
        stream.destroy();
        continue;
      }
      // Credentials go first, so that a new TLS listener finds its certificate.
      if (credentials.revision !== domain.credentials.revision) push(stream, { type: "credentials", credentials });
      if (config.revision !== domain.config.revision || inForce !== domain.inForce)
        push(stream, { type: "config", config, inForce });
    }
    this.#domains.set(name, Object.assign(domain, { keys, config, inForce, credentials }));
  }

  /** Asks a gateway for what it runs. Gives nothing if no answer comes. */
  recall(name: string, gateway: string): Promise<Recalled | undefined> {
    const stream = this.#domains.get(name)?.gateways.get(gateway)?.stream;
    if (!stream) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      this.#recalls.set(stream, resolve);
      setTimeout(resolve, RECALL_MS, undefined).unref();
      sendMessage(stream, { type: "recall" });
    });
  }

  /** Ends the domain's streams, and admits no more until it is published again. */
  forget(name: string): void {
    for (const stream of this.#domains.get(name)?.streams ?? []) stream.destroy();
    this.#domains.delete(name);
  }

  /** Does what `forget` does, and also drops the domain's heartbeat log. */
  dismiss(name: string): void {
    this.forget(name);
    this.#heartbeatLogs.delete(name);
  }

  /** A domain's heartbeat log. Each domain has its own, so that no gateway can speak for another domain's. */
  heartbeatsOf(name: string): HeartbeatLog {
    const heartbeats = this.#heartbeatLogs.get(name) ?? new HeartbeatLog(performance.now());
    this.#heartbeatLogs.set(name, heartbeats);
    return heartbeats;
  }

  /** The latest report of each gateway that is in contact. */
  gateways(name: string): ReportingGateway[] {
    return [...(this.#domains.get(name)?.gateways.values() ?? [])].map(({ stream: _, ...gateway }) => gateway);
  }

  /** A domain's LUs and load. */
  usage(name: string): DomainUsage | undefined {
    return this.#domains.get(name)?.usage;
  }

  /** Puts a user's question to a gateway. */
  diagnose(name: string, gateway: string, question: DiagnosisQuestion, signal: AbortSignal) {
    return this.#diagnoses.ask(this.#domains.get(name)?.gateways.get(gateway), question, signal);
  }

  close(): void {
    this.#server.close();
    for (const name of this.#domains.keys()) this.forget(name);
  }

  #answer(
    stream: Socket,
    heartbeats: HeartbeatLog,
    { report: { tenure: term }, sentAt }: GatewayMessage,
    relieved: boolean,
  ): void {
    if (!term || sentAt === undefined) return;
    const { name: manager = "only", configured = 1 } = this.#options.membership ?? {};
    heartbeats.heard(term, stream, performance.now());
    sendMessage(stream, { type: "heard", manager, sentAt, majority: majorityOf(configured), relieved } satisfies Heard);
  }

  #accept(stream: Socket, name: string): void {
    const domain = this.#domains.get(name);
    if (!domain) return void stream.destroy();
    const log = this.#options.log.child({ domain: name, address: stream.remoteAddress });
    const drop = (why: string) => void stream.destroy(new Error(why));
    const silence = setTimeout(drop, SILENCE_MS, `it was silent for ${SILENCE_MS / 1000} s`);
    const usage = domain.usage.follow(stream.remoteAddress ?? "", (order) => sendMessage(stream, order));
    const heartbeats = this.heartbeatsOf(name);
    let identity: string | undefined;

    domain.streams.add(stream);
    stream.on("error", (error) => log.warn({ gateway: identity }, `Lost a gateway's stream: ${error.message}`));
    stream.on("close", () => {
      clearTimeout(silence);
      usage.closed();
      domain.streams.delete(stream);
      heartbeats.closed(stream);
      if (!identity || domain.gateways.get(identity)?.stream !== stream) return;
      domain.gateways.delete(identity);
      this.#options.onChange(name);
    });
    receiveMessages(stream, (unchecked) => {
      if (!identity && this.#diagnoses.take(stream, unchecked)) {
        clearTimeout(silence);
        return "stop";
      }
      const { data: message } = gatewayMessageSchema.safeParse(unchecked);
      const recalled = !message && this.#recalls.has(stream) && recalledSchema.safeParse(unchecked).data;
      if (recalled) return void this.#recalls.get(stream)?.(recalled);
      if (!message) return usage.take(unchecked) ? undefined : drop("it sent something other than a report");
      const { node, replica, report } = message;
      const sender = gatewayName({ node, replica });
      if (identity && identity !== sender) return drop(`it also reported as ${sender}`);
      identity = sender;
      silence.refresh();
      const relieved = domain.config !== NO_CONFIG && isRelieved(message, domain.config, [...domain.gateways.values()]);
      this.#answer(stream, heartbeats, message, relieved);
      usage.reported(node, replica, report);
      const earlier = domain.gateways.get(sender);
      domain.gateways.set(sender, { node, replica, report, stream });
      // A restarted gateway may call before its old stream is seen to be dead.
      if (earlier && earlier.stream !== stream) earlier.stream.destroy();
      if (!isDeepStrictEqual(earlier?.report, report)) this.#options.onChange(name);
      return undefined;
    });
    push(stream, { type: "credentials", credentials: domain.credentials });
    push(stream, { type: "config", config: domain.config, inForce: domain.inForce });
  }
}
