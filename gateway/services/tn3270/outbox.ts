// All that goes to one client: records and their numbers, timing marks, and the limits on what it leaves unread.

import { Fifo } from "../../../io/fifo.ts";
import type { Stream } from "../../../io/stream.ts";
import { UnreadLimit } from "../../../io/unread-limit.ts";
import { EMPTY } from "../../../sna/formats/bytes.ts";
import type { LuRequest } from "../../pools/lu-request.ts";
import { DataType, Feature, HEADER_LENGTH, LARGEST_SEQUENCE, Option, Telnet } from "../../telnet/codes.ts";
import { encodeCommand, encodeRecord } from "../../telnet/telnet.ts";
import type { Watchdog } from "../../telnet/watchdog.ts";
import { LIMITS } from "./limits.ts";
import type { Agreement } from "./negotiation.ts";

/** One header serves all connections, for it is copied at once. */
const header = Buffer.alloc(HEADER_LENGTH);

export interface OutboxUser {
  readonly gone: boolean;
  readonly deviceType: LuRequest["type"];
  readonly watchdog: Watchdog;
  setBehind(behind: boolean): void;
  cut(reason: string): void;
}

function limitUnread(stream: Stream, user: OutboxUser): UnreadLimit {
  const { unsentBytes: bytes, unsentMessages: writes } = LIMITS;
  const seconds = LIMITS.unreadSeconds[user.deviceType];
  return new UnreadLimit(stream, user.watchdog, { bytes, writes, seconds }, (excess) => {
    const amount = excess === "bytes" ? `${bytes} bytes` : `${writes} messages`;
    user.cut(excess === "seconds" ? `it left data unread for ${seconds} s` : `it left over ${amount} unread`);
  });
}

export class Outbox {
  /** How many more messages may be sent in answer to what is being read. */
  answersLeft = Number.POSITIVE_INFINITY;
  #nextSequence = 0;
  /** Exists only while the client is behind, so that an idle session does not pay for it. */
  #unread?: UnreadLimit;
  #marks?: Fifo<() => void>;

  constructor(
    private readonly stream: Stream,
    private readonly user: OutboxUser,
  ) {}

  write(data: Buffer): void {
    const { stream, user } = this;
    if (--this.answersLeft < 0) user.cut(`it asked for over ${LIMITS.answersPerRead} answers at once`);
    if (user.gone || stream.write(data)) return;
    const wasBehind = this.#unread !== undefined;
    this.#unread ??= limitUnread(stream, user);
    this.#unread.toldToWait();
    if (!wasBehind && !user.gone) user.setBehind(true);
  }

  drained(): void {
    this.#unread?.drained();
    this.#unread = undefined;
    this.user.setBehind(false);
  }

  /** Gives the record's sequence number. */
  record({ extended, features }: Agreement, type: number, data: Buffer, respond: number): number {
    const numbered = (type === DataType.Data3270 || type === DataType.ScsData) && features.includes(Feature.Responses);
    const sequence = numbered ? this.#nextSequence : 0;
    if (numbered) this.#nextSequence = (sequence + 1) & LARGEST_SEQUENCE;
    header[0] = type;
    header[2] = respond;
    header.writeUInt16BE(sequence, 3);
    this.write(encodeRecord(extended ? header : EMPTY, data));
    return sequence;
  }

  timingMark(answered: () => void): void {
    this.#marks ??= new Fifo();
    this.#marks.push(answered);
    if (this.#marks.length > LIMITS.timingMarks) this.user.cut(`it left ${LIMITS.timingMarks} timing marks unanswered`);
    else this.write(encodeCommand(Telnet.DO, Option.TimingMark));
  }

  /** Says whether a mark was outstanding. */
  markAnswered(): boolean {
    const answered = this.#marks?.shift();
    answered?.();
    return answered !== undefined;
  }
}
