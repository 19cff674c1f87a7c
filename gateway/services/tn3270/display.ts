// A client's display, joined to an LU 2.

import { bindImage, RESTORE_KEYBOARD } from "../../../sna/3270/notices.ts";
import type { DependentLu } from "../../../sna/dependent/dependent-lu.ts";
import { BindOffset } from "../../../sna/formats/bind.ts";
import { fromHex } from "../../../sna/formats/bytes.ts";
import { isWrite, restoresKeyboard } from "../../../sna/formats/data-stream.ts";
import { LuStatus, UnbindType } from "../../../sna/formats/request-codes.ts";
import { allowsResponse, wantsDefiniteResponse } from "../../../sna/formats/rh.ts";
import { Failure, Sense } from "../../../sna/formats/sense.ts";
import type { BindVerdict } from "../../../sna/session/carrier.ts";
import type { Session, SessionEnd } from "../../../sna/session/session.ts";
import {
  type Chain,
  type TerminalDevice,
  TerminalSession,
  unsupportedRules,
} from "../../../sna/session/terminal-session.ts";
import { DataType, Feature, Respond, Telnet } from "../../telnet/codes.ts";
import { ChainBuffer } from "./chain-buffer.ts";
import { Confirmations, senseOfResponse } from "./confirmations.ts";
import { SscpScreen } from "./sscp-screen.ts";
import type { Terminal, Tn3270Device } from "./terminal.ts";

/** With this much typed ahead of the host, the client is not read. */
export const MAX_TYPED_AHEAD = { records: 64, bytes: 256 * 1024 };
const SAMPLE_NETWORK_EVERY_MS = 30_000;
/** What the SYSREQ key of a plain client sends. */
const TEST_REQUEST = fromHex("01 6c 61 02");

export class Display implements Tn3270Device, TerminalDevice {
  #bound?: { session: TerminalSession; confirmations: Confirmations; shown: boolean };
  readonly #sscp: SscpScreen;
  readonly #chain = new ChainBuffer();
  readonly #confirms: boolean;
  #typedAhead: Buffer[] = [];
  #typedAheadBytes = 0;
  /** The user has pressed SYSREQ, and talks to the SSCP. */
  #suspended = false;
  #keyboardLocked = false;
  #behind = false;
  #sscpLost?: Failure;
  #askedHostAt?: number;
  #sampledAt = Number.NEGATIVE_INFINITY;
  #sampledRecord?: number;
  /** The latest record, if the host awaits its response and it is one that a client may answer with data. */
  #awaitedRead?: number;

  constructor(
    private readonly terminal: Terminal,
    lu: DependentLu,
  ) {
    this.#sscp = new SscpScreen(terminal, lu);
    this.#confirms = terminal.agreement.features.includes(Feature.Responses);
  }

  input(type: number, data: Buffer): void {
    const bound = this.#bound;
    if (type !== DataType.Data3270 && type !== DataType.SscpLuData) return;
    if (!this.terminal.agreement.extended && TEST_REQUEST.equals(data.subarray(0, TEST_REQUEST.length))) this.#sysreq();
    else if (!bound || this.#suspended || type === DataType.SscpLuData) this.#sscp.input(type, data);
    else {
      if (this.#awaitedRead !== undefined) bound.confirmations.settle(this.#awaitedRead, 0);
      this.#awaitedRead = undefined;
      this.#keyboardLocked = true;
      if (this.#typedAhead.length === 0 && this.#maySend) this.#send(bound.session, data);
      else this.#typeAhead(data);
    }
  }

  response(sequence: number, negative: boolean, code: number): void {
    if (sequence === this.#sampledRecord) this.#sampled();
    this.#bound?.confirmations.settle(sequence, negative ? senseOfResponse(code) : 0);
    this.turnChanged();
  }

  command(code: number): void {
    const { extended, features } = this.terminal.agreement;
    if (code === Telnet.BREAK || (code === Telnet.IP && extended)) {
      if (!this.#suspended) this.#bound?.session.signal();
    } else if (code === Telnet.IP || (code === Telnet.AO && (!extended || features.includes(Feature.Sysreq)))) {
      this.#sysreq();
    }
  }

  setBehind(behind: boolean): void {
    this.#behind = behind;
    this.#bound?.session.hold(behind);
  }

  detach(): void {
    this.#bound?.session.abandon(UnbindType.Normal);
    this.#bound = undefined;
  }

  bind(session: Session): BindVerdict {
    const { luType } = session.rules;
    const wrongType = new Failure(Sense.InvalidParameter + BindOffset.LuType, `a display is not an LU ${luType}`);
    const failure = unsupportedRules(session) ?? (luType === 2 || luType === 0 ? undefined : wrongType);
    if (failure) return failure;
    const terminalSession = new TerminalSession(session, this);
    this.#bound = { session: terminalSession, confirmations: new Confirmations(terminalSession), shown: false };
    terminalSession.hold(this.#behind);
    return terminalSession;
  }

  sscpMessage(text: Buffer): number {
    if (this.#bound && !this.#suspended) return Sense.LuBusy;
    this.#sscp.show(text);
    return 0;
  }

  sscpChanged(lost: Failure | undefined): void {
    this.#sscpLost = lost;
    if (this.#bound) return;
    if (lost) this.#sscp.tell(`waiting for the host: ${lost}`);
    this.terminal.awaitHost(lost?.toString());
  }

  get refusal(): number {
    return this.#suspended ? Sense.LuBusy : 0;
  }

  trafficStarted(): void {
    const bound = this.#bound;
    if (bound && !bound.shown) this.#sscp.bind(bindImage(bound.session.session.bind));
    if (bound) bound.shown = true;
    bound?.confirmations.forget();
    this.#dropTypedAhead();
  }

  receive(ru: Buffer, chain: Chain, first: boolean, last: boolean): void {
    const bound = this.#bound;
    const record = bound && this.#chain.add(bound.session, ru, chain, first, last);
    if (!record) return;
    const { terminal } = this;
    if (this.#askedHostAt !== undefined)
      terminal.metrics.hostTime({ listener: terminal.listener.name }, terminal.now - this.#askedHostAt);
    this.#askedHostAt = undefined;
    if (restoresKeyboard(record)) this.#keyboardLocked = false;
    const definite = wantsDefiniteResponse(chain.rh);
    if (record.length === 0) bound.confirmations.await(undefined, chain);
    else if (this.#confirms) {
      const samples = this.#startSample();
      const respond = definite || samples ? Respond.Always : allowsResponse(chain.rh) ? Respond.OnError : Respond.Never;
      const sequence = terminal.sendRecord(DataType.Data3270, record, respond);
      if (samples) this.#sampledRecord = sequence;
      this.#awaitedRead = definite && !isWrite(record) ? sequence : undefined;
      if (definite) bound.confirmations.await(sequence, chain);
      else {
        bound.confirmations.remember(sequence, chain);
        bound.session.answer(chain);
      }
    } else {
      terminal.sendRecord(DataType.Data3270, record);
      bound.session.answer(chain);
    }
  }

  chainCancelled(): void {
    this.#chain.clear();
  }

  bracketEnded(): void {
    if (this.#typedAhead.length === 0) this.#unlockKeyboard();
  }

  turnChanged(): void {
    const session = this.#bound?.session;
    while (session && this.#typedAhead.length > 0 && this.#maySend) {
      const record = this.#typedAhead.shift() as Buffer;
      this.#typedAheadBytes -= record.length;
      this.#keyboardLocked = true;
      this.#send(session, record);
      if (this.#typedAhead.length === 0) this.terminal.pauseInput(false);
    }
  }

  inputRefused(): void {
    this.#askedHostAt = undefined;
    this.#unlockKeyboard();
  }

  sessionEnded({ unbindType, failure }: SessionEnd): void {
    this.#bound = this.#askedHostAt = undefined;
    this.#suspended = this.#keyboardLocked = false;
    this.#chain.clear();
    this.#sscp.unbind(unbindType);
    const passedOn = unbindType === UnbindType.BindForthcoming;
    if (!passedOn && this.terminal.listener.onUnbind === "Disconnect") this.terminal.close(`${failure}`);
    else if (this.#sscpLost) this.sscpChanged(this.#sscpLost);
    else if (!passedOn && unbindType !== UnbindType.Normal) this.#sscp.tell(`the session has ended: ${failure}`);
    this.#dropTypedAhead();
  }

  /** Whether input may go to the host now. It must not overtake a response that the host awaits. */
  get #maySend(): boolean {
    return this.#bound !== undefined && !this.#bound.confirmations.waiting && this.#bound.session.maySend;
  }

  #send(session: TerminalSession, record: Buffer): void {
    this.#askedHostAt = this.terminal.now;
    session.send(record);
  }

  #typeAhead(record: Buffer): void {
    this.#typedAhead.push(Buffer.from(record));
    this.#typedAheadBytes += record.length;
    const full = this.#typedAhead.length >= MAX_TYPED_AHEAD.records || this.#typedAheadBytes >= MAX_TYPED_AHEAD.bytes;
    if (full) this.terminal.pauseInput(true);
  }

  #dropTypedAhead(): void {
    this.#typedAhead = [];
    this.#typedAheadBytes = 0;
    this.terminal.pauseInput(false);
  }

  #unlockKeyboard(): void {
    if (this.#keyboardLocked && !this.#suspended) this.terminal.sendRecord(DataType.Data3270, RESTORE_KEYBOARD);
    this.#keyboardLocked = false;
  }

  #sysreq(): void {
    const session = this.#bound?.session;
    this.#suspended = session !== undefined && !this.#suspended;
    if (session && !this.#suspended) {
      // Not every application draws its screen again, and the user must be able to ask it to.
      this.#keyboardLocked = !this.terminal.agreement.extended;
      this.#unlockKeyboard();
      session.report(LuStatus.AvailableButScreenLost);
    } else this.#sscp.prompt();
  }

  #startSample(): boolean {
    if (this.terminal.now - this.#sampledAt < SAMPLE_NETWORK_EVERY_MS) return false;
    this.#sampledAt = this.terminal.now;
    return true;
  }

  #sampled(): void {
    const { terminal } = this;
    this.#sampledRecord = undefined;
    terminal.metrics.networkTime({ listener: terminal.listener.name }, terminal.now - this.#sampledAt);
  }
}
