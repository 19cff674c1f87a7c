// The managers' streams to each other: who is in contact, what each has heard, and orders for the leader.
import type { Server, TLSSocket } from "node:tls";
import { z } from "zod";
import {
  connectToDomain,
  createDomainServer,
  fingerprintOf,
  keyOfStream,
  receiveMessages,
  sendMessage,
} from "../../net/domain-stream.ts";
import { type Order, orderSchema } from "../leader/rounds.ts";
import { type HeartbeatStatus, heartbeatStatusSchema, MAX_RUNS } from "../manager/heartbeat-log.ts";
import { type QuorumStatus, quorumStatus } from "../manager/quorum.ts";
import type { Votes } from "../standby/failure-detector.ts";

export const MAX_PEERS = 16;
const CHECK_EVERY_MS = 1000;
/** A manager that has not answered for this long is out of contact, and its stream is made anew. */
const CONTACT_MS = 4000;
const VOTE_MS = 400;
const ORDER_MS = 8000;

const questionSchema = z.object({
  id: z.number(),
  runs: z.array(z.string()).max(MAX_RUNS),
  order: orderSchema.optional(),
});
const answerSchema = z.object({
  id: z.number(),
  manager: z.string(),
  leading: z.boolean(),
  testimonies: z.array(heartbeatStatusSchema),
  /** The fingerprints of the domain's keys that it holds. */
  keys: z.array(z.string()).optional(),
  done: z.array(z.string()).optional(),
  error: z.string().optional(),
});

type Question = z.infer<typeof questionSchema>;
type Answer = z.infer<typeof answerSchema>;
type Address = { host: string; port: number };

export interface ManagerPeersOptions {
  name: string;
  domain: string;
  configured: number;
  keys(): string[];
  /** The other managers, by name. */
  peers(): Map<string, Address>;
  leading(): boolean;
  statusOf(run: string): HeartbeatStatus;
  /** Carries out an order. Called only on the leader. */
  carryOut(order: Order): Promise<string[]>;
  /** Called when the quorum status has changed. */
  onChange(): void;
}

/** One stream to another manager. Every question has a deadline, which bounds those that wait. */
class Peer {
  leading = false;
  keys?: string[];
  answeredAt = Number.NEGATIVE_INFINITY;
  #socket?: TLSSocket;
  #connecting = false;
  #connectedAt = 0;
  #closed = false;
  #nextId = 0;
  readonly #waiting = new Map<number, (answer?: Answer) => void>();

  constructor(
    readonly name: string,
    readonly address: Address,
  ) {}

  get inContact(): boolean {
    return this.#socket !== undefined && performance.now() < this.answeredAt + CONTACT_MS;
  }

  /** A stream with any key but the first is replaced. It stays until its questions have had their time. */
  async keepConnected(domain: string, keys: string[]): Promise<void> {
    const old = this.#socket;
    const isSilent = performance.now() > Math.max(this.answeredAt, this.#connectedAt) + CONTACT_MS;
    if (old && (isSilent || !keys.includes(keyOfStream(old)))) return void old.destroy();
    if (this.#connecting || (old && keyOfStream(old) === keys[0])) return;
    this.#connecting = true;
    const identity = { domain, keys: old ? keys.slice(0, 1) : keys };
    const socket = await connectToDomain(this.address.host, this.address.port, identity).catch(() => undefined);
    this.#connecting = false;
    if (!socket || this.#closed) return void socket?.destroy();
    if (old) setTimeout(() => old.destroy(), ORDER_MS).unref();
    this.#socket = socket;
    this.#connectedAt = performance.now();
    socket.once("close", () => {
      if (this.#socket !== socket) return;
      this.#socket = undefined;
      for (const settle of [...this.#waiting.values()]) settle();
    });
    receiveMessages(socket, (message) => {
      const { data: answer } = answerSchema.safeParse(message);
      // An address can pass to another pod, which must not vote twice.
      if (answer?.manager !== this.name) return void socket.destroy();
      this.answeredAt = performance.now();
      this.leading = answer.leading;
      this.keys = answer.keys;
      return void this.#waiting.get(answer.id)?.(answer);
    });
  }

  ask(question: Omit<Question, "id">, withinMs: number): Promise<Answer | undefined> {
    const [socket, id] = [this.#socket, this.#nextId++];
    if (!socket) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const settle = (answer?: Answer) => {
        clearTimeout(deadline);
        this.#waiting.delete(id);
        resolve(answer);
      };
      const deadline = setTimeout(settle, withinMs);
      this.#waiting.set(id, settle);
      sendMessage(socket, { ...question, id });
    });
  }

  close(): void {
    this.#closed = true;
    this.#socket?.destroy();
  }
}

/** One server for all of a manager's domains. A caller reaches only the domain whose key it holds. */
export function managerPeersServer(peersOf: (domain: string) => ManagerPeers | undefined, mostDomains: number): Server {
  const server = createDomainServer(
    (domain) => peersOf(domain)?.keys,
    (socket, domain) => (peersOf(domain) ? peersOf(domain)?.serve(socket) : socket.destroy()),
  );
  server.maxConnections = 4 * MAX_PEERS * mostDomains;
  return server;
}

export class ManagerPeers {
  readonly #options: ManagerPeersOptions;
  readonly #peers = new Map<string, Peer>();
  readonly #callers = new Set<TLSSocket>();
  #checks?: NodeJS.Timeout;
  #leftAt = Number.NEGATIVE_INFINITY;
  #announced = "";
  #closed = false;

  constructor(options: ManagerPeersOptions) {
    this.#options = options;
  }

  start(): void {
    this.#checks = setInterval(() => void this.checkContact(), CHECK_EVERY_MS);
  }

  get keys(): string[] {
    return this.#closed ? [] : this.#options.keys();
  }

  /** The other managers, each with the fingerprints of the keys that it last said it holds. */
  get keyHolders() {
    return [...this.#peers.values()].map(({ name, inContact, keys }) => ({
      name,
      heard: inContact,
      keys: inContact ? keys : undefined,
    }));
  }

  get status(): QuorumStatus {
    const { name, configured, leading } = this.#options;
    const present = [...this.#peers.values()].filter((peer) => peer.inContact);
    return quorumStatus(configured, present.length + 1, leading() ? name : present.find((peer) => peer.leading)?.name);
  }

  get membership() {
    return { configured: this.#options.configured, running: this.#peers.size + 1, leftAt: this.#leftAt };
  }

  /** Follows the list of managers, connects to each, and asks an empty question to see which answer. */
  async checkContact(): Promise<void> {
    const { domain, peers, onChange } = this.#options;
    const wanted = new Map([...peers()].slice(0, MAX_PEERS));
    for (const [name, peer] of this.#peers) {
      if (wanted.get(name)?.host === peer.address.host) continue;
      peer.close();
      this.#peers.delete(name);
      this.#leftAt = performance.now();
    }
    for (const [name, address] of wanted) if (!this.#peers.has(name)) this.#peers.set(name, new Peer(name, address));
    const { keys } = this;
    for (const socket of this.#callers) if (!keys.includes(keyOfStream(socket))) socket.destroy();
    const call = async (peer: Peer) => {
      await peer.keepConnected(domain, keys);
      await peer.ask({ runs: [] }, CHECK_EVERY_MS);
    };
    if (keys.length > 0) await Promise.all([...this.#peers.values()].map(call));
    const status = JSON.stringify(this.status);
    if (status === this.#announced) return;
    this.#announced = status;
    onChange();
  }

  async poll(runs: string[]): Promise<Votes[]> {
    const { name, statusOf } = this.#options;
    const present = [...this.#peers.values()].filter((peer) => peer.inContact);
    const answers = await Promise.all(present.map((peer) => peer.ask({ runs }, VOTE_MS)));
    return [{ manager: name, testimonies: runs.map(statusOf) }, ...answers.filter((answer) => answer !== undefined)];
  }

  /** Carries out an order here if this manager leads, and otherwise passes it to the leader. */
  async order(order: Order): Promise<string[]> {
    if (this.#options.leading()) return this.#options.carryOut(order);
    const leader = [...this.#peers.values()].find((peer) => peer.inContact && peer.leading);
    if (!leader) throw new Error("this manager is in contact with no leader. Try again");
    const answer = await leader.ask({ runs: [], order }, ORDER_MS);
    if (answer?.done) return answer.done;
    throw new Error(
      answer?.error ?? `the leader ${leader.name} did not answer. See in status whether the order took effect`,
    );
  }

  close(): void {
    clearInterval(this.#checks);
    this.#closed = true;
    for (const peer of this.#peers.values()) peer.close();
    for (const socket of this.#callers) socket.destroy();
  }

  /** Answers a manager that has shown the domain's key. */
  serve(socket: TLSSocket): void {
    const { name: manager, leading, statusOf, carryOut } = this.#options;
    this.#callers.add(socket);
    socket.once("close", () => this.#callers.delete(socket)).setTimeout(ORDER_MS + CONTACT_MS, () => socket.destroy());
    receiveMessages(socket, (message) => {
      const { data: question } = questionSchema.safeParse(message);
      if (!question || !this.keys.includes(keyOfStream(socket))) return void socket.destroy();
      const { id, runs, order } = question;
      const answer = (outcome: Pick<Answer, "done" | "error"> = {}) =>
        sendMessage(socket, {
          id,
          manager,
          leading: leading(),
          testimonies: runs.map(statusOf),
          keys: this.keys.map(fingerprintOf),
          ...outcome,
        });
      if (!order) return void answer();
      if (!leading()) return void answer({ error: `${manager} no longer leads. Try again` });
      return void carryOut(order).then(
        (done) => answer({ done }),
        (error) => answer({ error: error.message }),
      );
    });
  }
}
