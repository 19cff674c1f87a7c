// One CICS client's TCP connection, and the conversations that share it.
import { Deadlines } from "../../../io/deadlines.ts";
import type { Log } from "../../../io/log.ts";
import type { Stream, StreamUser } from "../../../io/stream.ts";
import type { Timers } from "../../../io/timers.ts";
import { UnreadLimit } from "../../../io/unread-limit.ts";
import { FormatError } from "../../../sna/formats/bytes.ts";
import {
  type Attach,
  decodeAttach,
  encodeAttach,
  FmhType,
  fmhTypeOf,
  SyncLevel,
} from "../../../sna/formats/fm-headers.ts";
import { Category, categoryOf, Rh, responseTo, wantsDefiniteResponse } from "../../../sna/formats/rh.ts";
import { Failure, Sense } from "../../../sna/formats/sense.ts";
import { programLabel } from "../../../sna/lu62/attach.ts";
import type { Call, CallOrigin, CicsCaller, CicsRoute } from "./call.ts";
import { BadLength, type CicsFrame, CicsFrameReader, encodeFrame, HEADER_LENGTH, MAX_FRAME_LENGTH } from "./frames.ts";
import { errorFrame, isErrorFrame, Relay, type RelayOwner } from "./relay.ts";

export const MAX_CONVERSATIONS = 1024;
/** The time for a frame to arrive whole, and for a client that holds up its regions to read something. */
export const STALL_SECONDS = 30;
/** With this much waiting for the regions, the client is not read. */
const MAX_UNSENT_BYTES = 1024 * 1024;
/** The limit on requests that wait for a session, while the client must be read all the same. */
const MAX_QUEUED_BYTES = 4 * 1024 * 1024;
/** The limit on a connection's requests that are not whole yet. */
const MAX_UNFINISHED_BYTES = 4 * 1024 * 1024;
/** Replies up to this are taken from the regions whether or not the client reads, which frees their sessions. */
const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;
const UNREAD = { seconds: STALL_SECONDS, timedAboveBytes: MAX_BACKLOG_BYTES, renewedByProgress: true };
/** An attach's already-verified and persistent-verification flags. A region would take them for the gateway's word. */
const TRUST_FLAGS = 0xe0;

export type RefusalReason = "bad_frame" | "unknown_transaction" | "not_allowed" | "unauthenticated" | "too_many";

/** A destination's name, and the client's address and port. */
export type RefusedCaller = Pick<CicsConnection, "destination" | "client">;

export interface CicsConnectionOwner {
  readonly timers: Timers;
  readonly log: Log;
  route(connection: CicsConnection, transaction: Buffer): CicsRoute | undefined;
  call(destination: CicsRoute, origin: Omit<CallOrigin, "id">, opening: { attach: Attach }, caller: CicsCaller): Call;
  refused(reason: RefusalReason, caller: RefusedCaller, text: string): void;
  closed(connection: CicsConnection): void;
}

export class CicsConnection implements StreamUser, RelayOwner {
  readonly relays = new Map<number, Relay>();
  readonly openedAt: number;
  transactions = 0;
  readonly #reader = new CicsFrameReader();
  /** Conversations that ended here, of which frames may still be on their way. */
  readonly #ended = new Set<number>();
  readonly #deadlines: Deadlines;
  /** While the client is behind, it is not read. While it is also timed, its regions are held up. */
  readonly #unread: UnreadLimit;
  /** Why nothing more is read. Replies that are due are still sent. */
  #closing?: Failure;
  #gone = false;
  #paused = false;
  /** `review` does nothing while this is set, because the work under way ends with one. */
  #busy = false;

  constructor(
    private readonly owner: CicsConnectionOwner,
    private readonly stream: Stream,
    readonly id: string,
    readonly client: string,
    readonly port: number,
    /** The destination that the client last used. */
    public destination: string,
  ) {
    this.openedAt = owner.timers.now();
    this.#deadlines = new Deadlines(owner.timers);
    this.#unread = new UnreadLimit(stream, this.#deadlines, UNREAD, () => this.#notReading());
  }

  data(chunk: Buffer): void {
    if (this.#closing) return;
    this.#reader.add(chunk);
    this.#busy = true;
    try {
      for (let frame = this.#reader.next(); frame && !this.#closing; frame = this.#reader.next()) {
        this.#deadlines.clear("frame");
        if (!(frame instanceof BadLength)) this.#take(frame);
        else
          this.#break(
            frame.id,
            `a frame's length is ${frame.length}, and must be from ${HEADER_LENGTH} to ${MAX_FRAME_LENGTH}`,
          );
      }
    } finally {
      this.#busy = false;
    }
    this.review();
  }

  drained(): void {
    this.#unread.drained();
    for (const { call } of [...this.relays.values()]) if (!this.#unread.timed) call.pause(false);
    this.review();
  }

  closed(): void {
    if (this.#gone) return;
    this.#gone = true;
    this.#closing = new Failure(Sense.ConversationAbended, "the client's connection has closed");
    this.#deadlines.stop();
    // Calls that wait for a session end first, or they would get the sessions that the others give back.
    for (const relay of this.#waitingFirst()) relay.abandon(this.#closing);
    this.owner.closed(this);
  }

  /** Ends every conversation with this error, then the connection. */
  clear(failure: Failure): void {
    this.#closing ??= failure;
    for (const { call } of this.#waitingFirst()) call.abend(failure);
    this.review();
  }

  /** Ends the connection once the replies that are due have been sent. */
  finish(failure: Failure): void {
    this.#closing ??= failure;
    this.review();
  }

  write(frame: CicsFrame): void {
    const held = this.#unread.timed;
    if (this.#gone || this.#unread.write(encodeFrame(frame)) || held) return;
    if (this.#unread.timed) for (const { call } of this.relays.values()) call.pause(true);
    this.review();
  }

  release({ id }: Relay, abrupt: boolean): void {
    this.relays.delete(id);
    if (abrupt) this.#remember(id);
    this.review();
  }

  review(): void {
    if (this.#busy || this.#gone) return;
    const closing = this.#closing;
    let [unsent, unfinished] = [0, 0];
    this.#busy = true;
    for (const { call, needsClient } of this.relays.values()) {
      if (closing && needsClient) call.abend(closing);
      else if (call.waitsFor !== "client") unsent += call.unsentBytes;
      else if (unfinished + call.unsentBytes <= MAX_UNFINISHED_BYTES) unfinished += call.unsentBytes;
      else
        call.abend(
          new Failure(
            Sense.ServiceAbended,
            `the connection has ${MAX_UNFINISHED_BYTES >> 20} MiB of unfinished requests`,
          ),
        );
    }
    const holdsBack = unsent > MAX_UNSENT_BYTES && !this.#mustHear();
    if (unsent > MAX_QUEUED_BYTES && !holdsBack) this.#refuseExcess();
    this.#busy = false;
    const paused = !closing && (this.#unread.behind || holdsBack);
    if (paused !== this.#paused) this.stream.pause(paused);
    this.#paused = paused;
    if (closing || paused || !this.#reader.midFrame) this.#deadlines.clear("frame");
    else if (!this.#deadlines.has("frame")) this.#deadlines.set("frame", STALL_SECONDS * 1000, this.#frameLate);
    if (!closing || this.relays.size > 0 || this.#gone) return;
    this.stream.end();
    this.closed();
  }

  /** Whether the client must be read: its sessions all wait for it, and its next frames may free them for the queue. */
  #mustHear(): boolean {
    const holders = [...this.relays.values()].filter(({ call }) => call.target);
    return holders.length > 0 && holders.every(({ call }) => call.waitsFor === "client");
  }

  #refuseExcess(): void {
    const cause = `the connection has ${MAX_QUEUED_BYTES >> 20} MiB of requests that wait`;
    let queued = 0;
    for (const { call } of this.relays.values()) {
      if (call.waitsFor !== "session") continue;
      queued += call.unsentBytes;
      if (queued <= MAX_QUEUED_BYTES) continue;
      this.owner.refused("too_many", this, cause);
      call.abend(new Failure(Sense.TpNotAvailableRetry, cause));
    }
  }

  readonly #frameLate = () => this.#break(this.#reader.pendingId, `a frame was not complete after ${STALL_SECONDS} s`);

  #notReading(): void {
    this.owner.log.warn(
      { client: this.client, connection: this.id },
      `closed: the client has read nothing for ${STALL_SECONDS} s`,
    );
    this.stream.destroy();
    this.closed();
  }

  #waitingFirst(): Relay[] {
    return [...this.relays.values()].sort((a, b) => Number(!!a.call.target) - Number(!!b.call.target));
  }

  #take(frame: CicsFrame): void {
    const { id, rh } = frame;
    const relay = this.relays.get(id);
    const isRequest = !(rh & Rh.Response);
    if (isRequest && rh & Rh.BeginBracket) {
      if (relay)
        relay.call.abend(new Failure(Sense.ServiceAbended, "an attach came for a conversation that has not ended"));
      else this.#attach(frame);
    } else if (relay) relay.take(frame);
    else if (isRequest && isErrorFrame(frame)) {
      if (wantsDefiniteResponse(rh)) this.write({ id, ...responseTo(rh) });
    } else if (isRequest && !this.#ended.has(id)) {
      this.#refuse(
        id,
        "bad_frame",
        new Failure(Sense.ServiceAbended, "a frame came for a conversation that has not begun"),
      );
    }
  }

  #attach({ id, rh, ru }: CicsFrame): void {
    this.#ended.delete(id);
    const found = readAttach(rh, ru);
    if (found instanceof Failure) {
      this.#refuse(id, found.sense === Sense.SecurityNotValid ? "not_allowed" : "bad_frame", found);
      return;
    }
    const { attach, rest } = found;
    const transaction = programLabel(attach.tpName);
    const destination = this.owner.route(this, attach.tpName);
    if (!destination) {
      const cause = `no destination on this port takes transaction ${transaction}`;
      this.#refuse(id, "unknown_transaction", new Failure(Sense.TpNotRecognized, cause));
      return;
    }
    if (this.relays.size >= MAX_CONVERSATIONS) {
      const cause = `the connection has ${MAX_CONVERSATIONS} conversations already`;
      this.#refuse(id, "too_many", new Failure(Sense.TpNotAvailableRetry, cause));
      return;
    }
    const origin = { transaction, client: this.client, connection: this.id };
    const confirms = (attach.syncLevel & SyncLevel.Mask) !== SyncLevel.None;
    const relay = new Relay(this, id, confirms, (caller) => this.owner.call(destination, origin, { attach }, caller));
    this.relays.set(id, relay);
    this.destination = destination.name;
    this.transactions++;
    relay.call.pause(this.#unread.timed);
    relay.take({ id, rh: rh & ~Rh.Format, ru: rest });
  }

  #refuse(id: number, reason: RefusalReason, failure: Failure): void {
    this.owner.refused(reason, this, `${failure}`);
    this.owner.log.debug({ client: this.client, connection: this.id }, `refused: ${failure}`);
    this.#remember(id);
    this.write(errorFrame(id, failure));
  }

  #remember(id: number): void {
    const [oldest = id] = this.#ended.add(id);
    if (this.#ended.size > MAX_CONVERSATIONS) this.#ended.delete(oldest);
  }

  #break(id: number, cause: string): void {
    const failure = new Failure(Sense.ServiceAbended, `${cause}, so the connection is closing`);
    const relay = this.relays.get(id);
    this.owner.log.warn({ client: this.client, connection: this.id }, failure.cause);
    if (relay) relay.call.abend(failure);
    else this.#refuse(id, "bad_frame", failure);
    this.finish(failure);
  }
}

function readAttach(rh: number, ru: Buffer): ReturnType<typeof decodeAttach> | Failure {
  const invalid = (cause: string) => new Failure(Sense.InvalidFmHeader, cause);
  if (categoryOf(rh) !== Category.Data || !(rh & Rh.Format) || fmhTypeOf(ru) !== FmhType.Attach) {
    return invalid("a conversation must begin with an FMH-5");
  }
  try {
    const { attach, rest } = decodeAttach(ru);
    if (!encodeAttach(attach).equals(ru.subarray(0, ru.length - rest.length))) {
      return invalid("the FMH-5 has reserved bits or fixed parameters that cannot be passed on");
    }
    if (attach.flags & TRUST_FLAGS)
      return new Failure(Sense.SecurityNotValid, "a client cannot vouch for its user: send a password");
    if ((attach.syncLevel & SyncLevel.Mask) > SyncLevel.Confirm)
      return new Failure(Sense.SyncLevelNotSupported, "sync level 2 is not supported");
    return { attach, rest };
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    return invalid(error.message);
  }
}
