// One TCP port for clients: the PROXY header and the TLS handshake that come before its protocol.

import { createServer, type Socket } from "node:net";
import tls from "node:tls";
import { addressMatcher, plainAddress } from "../io/addresses.ts";
import type { Client } from "../io/client.ts";
import { contained } from "../io/log.ts";
import type { Stream } from "../io/stream.ts";
import { AcceptQueue } from "./accept-queue.ts";
import type { BindOptions } from "./binding.ts";
import { Binding } from "./binding.ts";
import { parseProxyHeader, startsWithProxyHeader } from "./proxy-protocol.ts";
import { ignoreError, SocketStream } from "./socket-stream.ts";
import { type HandshakeError, handshakeFailure, type OpeningFailure } from "./tls-failures.ts";
import { hasWholeHello, startsWithClientHello, TLS_UNEXPECTED, waitedWithoutTls } from "./tls-mismatch.ts";

export const MAX_CONNECTIONS = 65_536;
/** For the PROXY header, and again for the TLS handshake. */
const OPENING_SECONDS = 10;
const NO_SUBJECT: string[] = [];

export interface ListenerSettings {
  /** For the log. A port that passes to another name keeps nothing of its old certificate. */
  name: string;
  /** Connections from these ranges must start with a PROXY header, and no others may. */
  trustedProxies: string[];
  tls?: { clientCertificates: "None" | "Optional" | "Required" };
  /** PEM text. It may arrive later than `tls`. */
  certificate?: { cert: string; key: string; clientCa?: string };
  /** 0 is never. */
  tcpKeepaliveSeconds: number;
}

export interface ListenerOptions extends BindOptions {
  accept(stream: Stream, client: Client): void;
  refused(reason: "proxy" | "tls", source: Source, failure: OpeningFailure): void;
}

type Source = Omit<Client, "subject">;
type Caller = Source & { socket: Socket; since: number };

/**
 * The TCP socket beneath a TLS one. Node has no public way to it, and a TLS socket whose client has gone has no address
 * to know it by.
 */
const socketBeneath = (socket: tls.TLSSocket) => (socket as unknown as { _parent: Socket })._parent;

function subjectOf(socket: tls.TLSSocket): string[] {
  if (!socket.authorized) return [];
  const attributes = Object.entries(socket.getPeerCertificate().subject ?? {});
  return attributes.flatMap(([name, values]) => [values].flat().map((value) => `${name}=${value}`));
}

export class Listener {
  config!: ListenerSettings;
  readonly binding: Binding;
  #isTrustedProxy: (address: string) => boolean = () => false;
  /** Never listens: it is handed each socket. A new certificate gets a new one, and old sessions keep theirs. */
  #tls?: { server: tls.Server; madeFrom: string };
  #tlsProblem?: string;
  readonly #handshaking = new WeakMap<Socket, Caller>();

  constructor(
    private readonly options: ListenerOptions,
    readonly port: number,
  ) {
    const { address: host, reusePort, log } = options;
    const queue = new AcceptQueue<Socket>((socket) => contained(log, () => this.#open(socket)));
    const arrive = (socket: Socket) => queue.add(socket.on("error", ignoreError));
    const open = () => {
      const server = createServer({ noDelay: true, pauseOnConnect: true }, arrive);
      server.maxConnections = MAX_CONNECTIONS;
      return server.listen({ port, host, reusePort, backlog: 4096 });
    };
    this.binding = new Binding(log, `port ${port}`, () => this.config.name, open);
  }

  /** Why clients cannot connect. */
  get problem(): string | undefined {
    return this.binding.problem ?? (this.config.tls && !this.#tls ? this.#tlsProblem : undefined);
  }

  apply(config: ListenerSettings): void {
    const credentials = config.certificate;
    if (config.name !== this.config?.name || !config.tls) this.#tls = undefined;
    this.config = config;
    this.#isTrustedProxy = addressMatcher(config.trustedProxies);
    const asked = config.tls?.clientCertificates;
    const madeFrom = JSON.stringify([asked, credentials]);
    if (!asked || madeFrom === this.#tls?.madeFrom) return;
    try {
      if (!credentials) throw new Error("it has not arrived");
      // With no CA of its own, Node would trust every public one to vouch for clients.
      if (asked !== "None" && !credentials.clientCa) throw new Error("it has no CA for client certificates");
      this.#tls = { server: this.#tlsServer(asked, credentials), madeFrom };
    } catch (error) {
      const problem = `the TLS certificate cannot be used: ${(error as Error).message}`;
      if (problem !== this.#tlsProblem) this.options.log.warn({ listener: config.name }, problem);
      this.#tlsProblem = problem;
      // An old certificate may serve on, but not an old, weaker demand on clients.
      if (this.#tls && JSON.parse(this.#tls.madeFrom)[0] !== asked) this.#tls = undefined;
    }
  }

  #tlsServer(asked: string, { cert, key, clientCa: ca }: NonNullable<ListenerSettings["certificate"]>): tls.Server {
    const demands = { requestCert: asked !== "None", rejectUnauthorized: asked === "Required" };
    const limits = { minVersion: "TLSv1.2", handshakeTimeout: OPENING_SECONDS * 1000 } as const;
    const server = tls.createServer({ cert, key, ca, ...demands, ...limits }, (socket) => {
      const source = this.#endHandshake(socketBeneath(socket));
      if (source) this.#accept(socket, source, subjectOf(socket));
      else socket.destroy();
    });
    server.on("tlsClientError", (error: HandshakeError, socket) => {
      const caller = this.#endHandshake(socketBeneath(socket));
      if (caller) this.#handshakeFailed(caller, error, socket.authorizationError);
      socket.destroy();
    });
    return server;
  }

  #endHandshake(socket: Socket): Caller | undefined {
    const caller = this.#handshaking.get(socket);
    this.#handshaking.delete(socket);
    return caller;
  }

  #handshakeFailed(caller: Caller, error: HandshakeError, authorizationError: unknown): void {
    const { socket, since } = caller;
    const found = handshakeFailure(error, authorizationError, hasWholeHello(socket.bytesRead));
    const waited = found?.spokeFirst ? undefined : waitedWithoutTls(socket.bytesRead, performance.now() - since);
    const failure: OpeningFailure | undefined = waited ? { cause: "tls-missing", why: waited } : found;
    if (failure) this.#refuse("tls", caller, failure);
  }

  #open(socket: Socket): void {
    const source = { address: plainAddress(socket.remoteAddress ?? ""), port: socket.remotePort ?? 0 };
    if (source.address === "") socket.destroy();
    else if (this.#isTrustedProxy(source.address)) this.#readProxyHeader(socket, source);
    else {
      if (this.config.trustedProxies.length > 0 && !this.config.tls) this.#forbidProxyHeader(socket, source);
      this.#begin(socket, source);
    }
  }

  /** It would not be believed. But a balancer that is missing from the list would make all its clients look like one. */
  #forbidProxyHeader(socket: Socket, source: Source): void {
    socket.once("data", (chunk: Buffer) => {
      if (!startsWithProxyHeader(chunk)) return;
      this.#refuse("proxy", source, {
        cause: "proxy-untrusted",
        why: "it sent a PROXY header, and is not a trusted source",
      });
      socket.destroy();
    });
  }

  #forbidTls(socket: Socket, source: Source): void {
    socket.once("data", (chunk: Buffer) => {
      if (!startsWithClientHello(chunk)) return;
      this.#refuse("tls", source, { cause: "tls-unexpected", why: TLS_UNEXPECTED });
      socket.destroy();
    });
  }

  #readProxyHeader(socket: Socket, balancer: Source): void {
    let received = Buffer.alloc(0);
    const fail = (why: string) => {
      this.#refuse("proxy", balancer, { cause: "proxy-missing", why });
      socket.destroy();
    };
    const deadline = setTimeout(() => fail(`no PROXY header came in ${OPENING_SECONDS} s`), OPENING_SECONDS * 1000);
    const read = (chunk: Buffer) => {
      received = Buffer.concat([received, chunk]);
      try {
        const header = parseProxyHeader(received);
        if (!header) return;
        clearTimeout(deadline);
        socket.off("data", read).pause();
        if (received.length > header.length) socket.unshift(received.subarray(header.length));
        this.#begin(socket, header.source ?? balancer);
      } catch (error) {
        fail((error as Error).message);
      }
    };
    socket.once("close", () => clearTimeout(deadline));
    socket.on("data", read).resume();
  }

  #begin(socket: Socket, source: Source): void {
    const { tcpKeepaliveSeconds } = this.config;
    if (tcpKeepaliveSeconds > 0) socket.setKeepAlive(true, tcpKeepaliveSeconds * 1000);
    if (!this.config.tls) {
      this.#forbidTls(socket, source);
      this.#accept(socket, source, NO_SUBJECT);
    } else if (!this.#tls) socket.destroy();
    else {
      this.#handshaking.set(socket, { ...source, socket, since: performance.now() });
      this.#tls.server.emit("connection", socket);
    }
  }

  #accept(socket: Socket, { address, port }: Source, subject: string[]): void {
    const { log, accept } = this.options;
    if (!contained(log, () => accept(new SocketStream(socket, log), { address, port, subject }))) socket.destroy();
  }

  #refuse(reason: "proxy" | "tls", { address, port }: Source, failure: OpeningFailure): void {
    const { cause, why } = failure;
    this.options.refused(reason, { address, port }, failure);
    this.options.log.warn({ listener: this.config.name, client: address, port, reason: cause }, `refused: ${why}`);
  }
}
