// A socket as a `Stream`, the only form in which a gateway's core sees a connection.
//
// This folder is where the interfaces of io/ meet the operating system, and it knows nothing of SNA or of resources:
// - listener.ts and datagram-listener.ts are the ports for clients, with their PROXY headers and TLS;
// - socket-tcp.ts makes and answers other TCP calls;
// - domain-stream.ts is the authenticated stream between two pods of a domain;
// - clock.ts runs all of a node's `Timers` on one timer of Node's.
//
// A stream is read from the moment that it has a user. It is closed by either end: at once by `destroy`, or by `end`,
// which gives the other end CLOSING_MS to take what is left. Its user then hears `closed`, and never an error.
//
// Invariant: a fault in a stream's user is logged, and does not end the process. One in handling data ends that stream.

import type { Socket } from "node:net";
import type { Logger } from "pino";
import { contained } from "../io/log.ts";
import type { Stream, StreamUser } from "../io/stream.ts";

/** How long a closing socket may take to send what is left. */
const CLOSING_MS = 10_000;

const OWNER = Symbol("owner");
type Owned = Socket & { [OWNER]: SocketStream };

/** For a socket's `error` event. A close follows every error, and that is what its owner acts on. */
export function ignoreError(): void {}

// Every socket shares these listeners, since there may be tens of thousands.
function onData(this: Owned, chunk: Buffer): void {
  // The port may have refused the client for this very chunk.
  if (!this.destroyed) this[OWNER].received(chunk);
}

function onDrain(this: Owned): void {
  this[OWNER].tell("drained");
}

function onClose(this: Owned): void {
  this[OWNER].tell("closed");
}

export class SocketStream implements Stream {
  #user?: StreamUser;

  constructor(
    private readonly socket: Socket,
    private readonly log: Logger,
  ) {
    if (socket.listenerCount("error", ignoreError) === 0) socket.on("error", ignoreError);
  }

  get backlog(): number {
    return this.socket.writableLength;
  }

  attach(user: StreamUser): void {
    const first = this.#user === undefined;
    this.#user = user;
    const socket = Object.assign(this.socket, { [OWNER]: this });
    if (socket.closed) setImmediate(() => this.tell("closed"));
    if (!first || socket.closed) return;
    socket.on("data", onData).on("drain", onDrain).on("close", onClose).resume();
  }

  received(chunk: Buffer): void {
    try {
      this.#user?.data(chunk);
    } catch (error) {
      this.log.error({ err: error }, "internal error");
      this.socket.destroy();
    }
  }

  tell(event: "drained" | "closed"): void {
    contained(this.log, () => this.#user?.[event]());
  }

  write(data: Buffer): boolean {
    return !this.socket.writable || this.socket.write(data);
  }

  pause(paused: boolean): void {
    if (paused) this.socket.pause();
    else this.socket.resume();
  }

  end(): void {
    const { socket } = this;
    if (socket.destroyed) return;
    const deadline = setTimeout(() => socket.destroy(), CLOSING_MS).unref();
    socket.once("close", () => clearTimeout(deadline));
    socket.resume().end();
  }

  destroy(): void {
    this.socket.destroy();
  }
}
