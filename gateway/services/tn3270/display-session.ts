// A display's session with an application: records both ways, and the keyboard that lets the user send them.
//
// A client never sees the RH, so it does not know whose turn it is, and only a write can free its keyboard. Two
// invariants make up for that:
// - Whenever the gateway would take input, the keyboard is free. The host's own write frees it if that gives the turn, and
//   a write of ours if nothing else does. Only after the start of data traffic is the host first given time to write.
// - Input counts only for the screen on which it was typed. A key that comes out of turn is held, and dropped if the host
//   then changes the screen or reads it. A key is also dropped if it is known to have crossed such a record: it comes
//   before the client's response to a write, or before its reply to a read.

import { ERASE, ERASE_AND_RESTORE, RESTORE_KEYBOARD } from "../../../sna/3270/notices.ts";
import { Effect, effectOf, erasesScreen, withRestore } from "../../../sna/3270/outbound.ts";
import { Aid, isWrite } from "../../../sna/formats/data-stream.ts";
import { LuStatus } from "../../../sna/formats/request-codes.ts";
import { allowsResponse, Rh, wantsDefiniteResponse } from "../../../sna/formats/rh.ts";
import { Sense } from "../../../sna/formats/sense.ts";
import type { Session, SessionEnd } from "../../../sna/session/session.ts";
import { type Chain, type TerminalDevice, TerminalSession } from "../../../sna/session/terminal-session.ts";
import { DataType, Feature, Respond } from "../../telnet/codes.ts";
import { ChainBuffer } from "./chain-buffer.ts";
import { Confirmations, senseOfResponse } from "./confirmations.ts";
import { HeldInput } from "./held-input.ts";
import { HostReads } from "./host-reads.ts";
import type { KeyboardState } from "./keyboard.ts";
import type { ResponseTimes } from "./response-times.ts";
import type { Terminal } from "./terminal.ts";

const ASKS = Effect.Reads | Effect.Queries;

/** What lasts from one session to the next. */
export interface DisplaySessionOwner {
  readonly terminal: Terminal;
  readonly keyboard: KeyboardState;
  readonly times: ResponseTimes;
  /** Made for the first read. A reply may come after its session has ended. */
  reads?: HostReads;
  sessionStarted(session: DisplaySession): void;
  sessionEnded(end: SessionEnd): void;
}

export class DisplaySession implements TerminalDevice {
  readonly session: TerminalSession;
  /** Data traffic has started at least once, and so the client has been given the session. */
  started = false;
  /** The user has pressed SYSREQ, and talks to the SSCP. */
  suspended = false;
  readonly #confirmations: Confirmations;
  readonly #chain = new ChainBuffer();
  readonly #confirms: boolean;
  #held?: HeldInput;
  /** The host is about to write, and a free keyboard would tell a script that it has. */
  #expectsScreen = true;
  /** The client has no BIND image by which to clear the screen that it had before the session. */
  #showsOldScreen = false;
  /** The client has been seen to respond, so its response to a write can be waited for. */
  #responds = false;
  /** The latest change to the screen, while the client has yet to respond to it. */
  #unseenWrite?: number;
  /** The host's latest record that frees the keyboard. */
  #restoringWrite?: number;
  /** The latest record, if the host awaits its response and it is one that a client may answer with data. */
  #awaitedRead?: number;

  constructor(
    private readonly owner: DisplaySessionOwner,
    session: Session,
  ) {
    this.session = new TerminalSession(session, this);
    this.#confirmations = new Confirmations(this.session);
    this.#confirms = owner.terminal.agreement.features.includes(Feature.Responses);
  }

  // From the client

  key(record: Buffer): void {
    if (record[0] === Aid.StructuredField) this.reply(record);
    else if (this.#unseenWrite === undefined) this.#take(record);
  }

  reply(record: Buffer): void {
    const awaited = this.#awaitedRead;
    this.owner.keyboard.locked = true;
    this.#awaitedRead = this.#unseenWrite = undefined;
    // The reply is held first, or the turn that its confirmation brings would free the keyboard.
    this.#take(record);
    if (awaited === undefined) return;
    this.#confirmations.settle(awaited, 0);
    this.turnChanged();
  }

  response(sequence: number, negative: boolean, code: number): void {
    this.#responds = this.#confirms;
    if (sequence === this.#unseenWrite) this.#unseenWrite = undefined;
    // A write that the client has refused has freed nothing.
    if (negative && sequence === this.#restoringWrite) this.owner.keyboard.locked = true;
    this.#confirmations.settle(sequence, negative ? senseOfResponse(code) : 0);
    this.turnChanged();
  }

  suspend(): void {
    this.suspended = true;
    this.#forgetInput();
  }

  /** The client has shown something else, and the application is asked to draw its screen again. */
  resume(clearsItself: boolean): void {
    const { keyboard, terminal } = this.owner;
    this.#forgetInput();
    this.suspended = false;
    this.#expectsScreen = keyboard.locked = true;
    // Not every application does, and the user must be able to ask it to.
    if (clearsItself) terminal.awaitScreen();
    else this.#restore(ERASE_AND_RESTORE);
    this.session.report(LuStatus.AvailableButScreenLost);
  }

  /** The host has had its time to write. */
  screenOverdue(): void {
    this.#expectsScreen = false;
    this.turnChanged();
  }

  // From the host

  get refusal(): number {
    return this.suspended ? Sense.LuBusy : 0;
  }

  get owesReply(): boolean {
    return this.owner.reads?.awaited ?? false;
  }

  trafficStarted(): void {
    const { keyboard, terminal } = this.owner;
    this.#confirmations.forget();
    this.#forgetInput();
    this.#expectsScreen = true;
    terminal.awaitScreen();
    if (this.started) return;
    this.started = true;
    this.owner.sessionStarted(this);
    if (terminal.agreement.features.includes(Feature.BindImage)) keyboard.locked = true;
    else if (keyboard.locked) this.#showsOldScreen = true;
    else this.#restore(ERASE_AND_RESTORE);
  }

  receive(ru: Buffer, chain: Chain, first: boolean, last: boolean): void {
    const record = this.#chain.add(this.session, ru, chain, first, last);
    if (!record) return;
    this.owner.times.hostAnswered();
    this.#expectsScreen = false;
    if (record.length === 0) this.#confirmations.await(undefined, chain);
    else this.#show(record, chain);
  }

  chainCancelled(): void {
    this.#chain.clear();
  }

  bracketEnded(): void {
    this.#expectsScreen = false;
    this.turnChanged();
  }

  turnChanged(): void {
    const { keyboard, terminal } = this.owner;
    while (this.#held?.waiting && this.#maySend) this.#held.release(this);
    if (!keyboard.locked || !this.#maySend || this.#expectsScreen || this.#unseenWrite !== undefined) return;
    const { flow, session } = this.session;
    // Where both ends may always send, only the end of a bracket or a change of direction says that the host is done.
    const isOurTurn = flow.bracket === "between" || session.rules.flipFlop || flow.turnGiven;
    if (!isOurTurn || this.owesReply || terminal.listener.keyboardRestore === "HostOnly") return;
    this.#restore(this.#showsOldScreen ? ERASE_AND_RESTORE : RESTORE_KEYBOARD);
  }

  inputRefused(): void {
    this.owner.times.askedHostAt = undefined;
    if (this.owner.keyboard.locked && !this.suspended) this.#restore(RESTORE_KEYBOARD);
  }

  sessionEnded(end: SessionEnd): void {
    this.suspended = true;
    this.#forgetInput();
    this.owner.sessionEnded(end);
  }

  /** Gives a record to the host. It must be our turn. */
  send(record: Buffer): void {
    this.owner.keyboard.locked = true;
    this.owner.times.askedHostAt = this.owner.terminal.now;
    this.session.send(record);
  }

  /** Whether input may go to the host now. It must not overtake a response that the host awaits. */
  get #maySend(): boolean {
    return !this.suspended && !this.#held?.dropping && !this.#confirmations.waiting && this.session.maySend;
  }

  #take(record: Buffer): void {
    if (!this.#held?.waiting && this.#maySend) this.send(record);
    else {
      this.#held ??= new HeldInput(this.owner.terminal);
      this.#held.add(record);
    }
  }

  #forgetInput(): void {
    this.#held?.drop();
    this.owner.reads?.outdate();
    this.#unseenWrite = undefined;
  }

  #show(fromHost: Buffer, chain: Chain): void {
    const { owner } = this;
    const { keyboard, terminal } = owner;
    const effect = effectOf(fromHost);
    if (effect & (Effect.ChangesScreen | ASKS)) {
      this.#held?.drop();
      owner.reads?.outdate();
    }
    if (this.#showsOldScreen && !erasesScreen(fromHost)) terminal.sendRecord(DataType.Data3270, ERASE);
    this.#showsOldScreen = false;
    const givesTurn = (chain.endsBracket || (chain.rh & Rh.ChangeDirection) !== 0) && !(effect & ASKS);
    const lacksRestore = givesTurn && !(effect & Effect.RestoresKeyboard) && !this.#held?.waiting;
    const merges = lacksRestore && !this.owesReply && (terminal.listener.keyboardRestore ?? "Merged") === "Merged";
    const record = (merges && withRestore(fromHost)) || fromHost;
    // A response shows which keys were pressed before the client had the write.
    const mayBeCrossed = givesTurn && !keyboard.locked && this.#responds;
    const restores = record !== fromHost || (effect & Effect.RestoresKeyboard) !== 0;
    if (restores) keyboard.restored();
    const definite = this.#confirms && wantsDefiniteResponse(chain.rh);
    const changes = (effect & Effect.ChangesScreen) !== 0 && !(effect & ASKS);
    const sequence = this.#sendRecord(record, chain, definite || (changes && mayBeCrossed));
    if (restores) this.#restoringWrite = sequence;
    if (changes && (definite || mayBeCrossed)) this.#unseenWrite = sequence;
    if (effect & ASKS) {
      owner.reads ??= new HostReads();
      owner.reads.add({ query: !(effect & Effect.Reads), afterKey: keyboard.holdsKey, sequence, outdated: false });
    }
    this.#awaitedRead = definite && !isWrite(record) ? sequence : undefined;
    if (definite) this.#confirmations.await(sequence, chain);
    else {
      if (this.#confirms) this.#confirmations.remember(sequence, chain);
      this.session.answer(chain);
    }
  }

  #sendRecord(record: Buffer, chain: Chain, needsResponse: boolean): number {
    const { terminal, times } = this.owner;
    if (!this.#confirms) return terminal.sendRecord(DataType.Data3270, record);
    const samples = times.sampleIsDue;
    const otherwise = allowsResponse(chain.rh) ? Respond.OnError : Respond.Never;
    const sequence = terminal.sendRecord(
      DataType.Data3270,
      record,
      needsResponse || samples ? Respond.Always : otherwise,
    );
    if (samples) times.sample(sequence);
    return sequence;
  }

  #restore(record: Buffer): void {
    this.#showsOldScreen &&= record !== ERASE_AND_RESTORE;
    this.owner.keyboard.restored();
    this.owner.terminal.sendRecord(DataType.Data3270, record);
  }
}
