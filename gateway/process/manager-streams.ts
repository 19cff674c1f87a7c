// A stream to every manager: reports go up, and configuration comes down.
import { lookup } from "node:dns/promises";
import type { TLSSocket } from "node:tls";
import type { Logger } from "pino";
import {
  connectToDomain,
  keyOfStream,
  MAX_MESSAGE_BYTES,
  receiveMessages,
  sendMessage,
} from "../../net/domain-stream.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import {
  type GatewayMessage,
  HEARTBEAT_MS,
  type Heard,
  heardSchema,
  type ManagerMessage,
  managerMessageSchema,
  recallSchema,
} from "../../protocol/messages.ts";
import type { DiagnosisStreams } from "./diagnosis-streams.ts";
import type { UsageStreams } from "./usage-streams.ts";

const LOOKUP_EVERY_MS = 1000;
const MAX_MANAGERS = 16;
/** A stream that has been replaced is left this long for the manager to end, so that it always has one. */
const OVERLAP_MS = 2000;

export interface ManagerContext {
  readonly log: Logger;
  readonly domain: string;
  readonly keys: string[];
  readonly config: DomainConfig | undefined;
  readonly inForce: unknown;
  readonly usage: UsageStreams;
  readonly diagnoses: DiagnosisStreams;
  take(message: ManagerMessage): void;
  heard(answer: Heard): void;
}

export class ManagerStreams {
  /** The stream to each manager, by its address. */
  readonly #streams = new Map<string, TLSSocket>();
  readonly #connecting = new Set<string>();
  #latest?: { message: GatewayMessage; text: string; sentAt: number };
  #timer?: NodeJS.Timeout;
  #stopped = false;

  constructor(
    private readonly context: ManagerContext,
    private readonly host: string,
    private readonly port: number,
  ) {
    void this.#connectAll();
  }

  /** Sends a report to every manager if it differs from the last, or a heartbeat would be due before the next call. */
  report(message: GatewayMessage): void {
    const text = JSON.stringify(message);
    const now = performance.now();
    if (text === this.#latest?.text && now - this.#latest.sentAt < HEARTBEAT_MS * 0.7) return;
    this.#latest = { message, text, sentAt: now };
    for (const socket of this.#streams.values()) sendMessage(socket, { ...message, sentAt: now });
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
    // The last report must get out: it frees the covered PUs.
    for (const socket of this.#streams.values()) socket.end().unref();
  }

  async #connectAll(): Promise<void> {
    // A failure of DNS is no reason to leave the managers that we have.
    const found = await lookup(this.host, { all: true }).catch(() => undefined);
    if (this.#stopped) return;
    const addresses = found?.slice(0, MAX_MANAGERS).map(({ address }) => address);
    for (const [address, socket] of this.#streams) {
      const isRetired = !this.context.keys.includes(keyOfStream(socket));
      if (isRetired || (addresses && !addresses.includes(address))) socket.destroy();
    }
    for (const address of addresses ?? [...this.#streams.keys()]) void this.#connect(address);
    this.#timer = setTimeout(() => this.#connectAll(), LOOKUP_EVERY_MS);
  }

  /** Opens a stream if there is none, or none with the key that calls are now made with. */
  async #connect(address: string): Promise<void> {
    const { log, domain, keys } = this.context;
    const old = this.#streams.get(address);
    if (this.#connecting.has(address) || (old && keyOfStream(old) === keys[0])) return;
    this.#connecting.add(address);
    try {
      const socket = await connectToDomain(address, this.port, { domain, keys: old ? keys.slice(0, 1) : keys });
      if (old) setTimeout(() => old.destroy(), OVERLAP_MS).unref();
      this.#streams.set(address, socket);
      log.info({ manager: address }, "connected to a manager");
      const usage = this.context.usage.attach({
        send: (message) => sendMessage(socket, message),
        isBehind: () => socket.writableLength > MAX_MESSAGE_BYTES / 2,
      });
      socket.once("close", () => {
        usage.closed();
        if (this.#streams.get(address) !== socket) return;
        this.#streams.delete(address);
        if (!this.#stopped) log.info({ manager: address }, "lost a manager");
      });
      receiveMessages(socket, (message) => {
        const { data: heard } = heardSchema.safeParse(message);
        if (heard) return void this.context.heard(heard);
        if (recallSchema.safeParse(message).success) {
          const { config, inForce } = this.context;
          return void sendMessage(socket, { type: "recalled", config, inForce });
        }
        const callBack = () => connectToDomain(address, this.port, { domain, keys: [keyOfStream(socket)] });
        if (this.context.diagnoses.take(message, callBack)) return undefined;
        const { data } = managerMessageSchema.safeParse(message);
        if (data) this.context.take(data);
        else if (!usage.take(message))
          log.warn({ manager: address }, "a manager's message is of an unknown form, and was ignored");
        return undefined;
      });
      if (this.#stopped) socket.destroy();
      else if (this.#latest) sendMessage(socket, { ...this.#latest.message, sentAt: performance.now() });
    } catch (error) {
      log.debug({ manager: address }, `cannot reach a manager: ${(error as Error).message}`);
    } finally {
      this.#connecting.delete(address);
    }
  }
}
