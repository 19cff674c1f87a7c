// A client's printer, joined to an LU 1 or LU 3. The host hears that a chain is printed only when the client says so.

import { bindImage } from "../../../sna/3270/notices.ts";
import { BindOffset } from "../../../sna/formats/bind.ts";
import { bytes, EMPTY, fromHex } from "../../../sna/formats/bytes.ts";
import { LuStatus, UnbindType } from "../../../sna/formats/request-codes.ts";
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
import type { Terminal, Tn3270Device } from "./terminal.ts";

// TN3287's status message and LU 1 prefix (RFC 1646).
const STATUS_HEADER = fromHex("01 6c d9");
const Status = { UnitError: 0x04, DeviceEnd: 0x02 };
const Fault = { InterventionRequired: 0x10, Disconnected: 0x08 };
const SCS_PREFIX = 0x00;
const STATUS_SENSES = [
  [0x20, Sense.FunctionNotSupported],
  [Fault.InterventionRequired | Fault.Disconnected, Sense.InterventionRequired],
  [0x04, Sense.RuDataError],
  [0x01, Sense.ParameterError],
] as const;

interface Bound {
  session: TerminalSession;
  confirmations: Confirmations;
  scs: boolean;
  shown: boolean;
}

export class Printer implements Tn3270Device, TerminalDevice {
  readonly refusal = 0;
  #bound?: Bound;
  readonly #chain = new ChainBuffer();
  #jobOpen = false;
  #behind = false;
  /** The LUSTAT that the host waits for, after we have told it that the printer needs attention. */
  #statusOwed?: number;
  /** TN3287 records have no numbers: each status message answers the oldest record. */
  #statusesRead = 0;
  #recordsSent = 0;
  /** A TN3287 client's next Device End says that its fault is cleared, not that a record is printed. */
  #faulted = false;
  /** The latest RU of an unfinished SCS chain. If only empty ones follow, it is the record that must be confirmed. */
  #heldBack?: Buffer;

  constructor(private readonly terminal: Terminal) {}

  input(type: number, data: Buffer): void {
    if (type === DataType.Request) this.#ready();
    else if (type !== DataType.Data3270 && type !== DataType.ScsData) return;
    else if (!this.terminal.agreement.extended && STATUS_HEADER.equals(data.subarray(0, STATUS_HEADER.length))) {
      this.#takeStatus(data[3] ?? 0, data[4] ?? 0);
    } else if (this.#bound?.session.maySend) {
      // RFC 1646 does not say whether an LU 1's prefix also goes toward the host, and clients differ.
      const prefixed = !this.terminal.agreement.extended && this.#bound.scs && data[0] === SCS_PREFIX;
      this.#bound.session.send(prefixed ? data.subarray(1) : data);
    }
  }

  response(sequence: number, negative: boolean, code: number): void {
    const sense = negative ? senseOfResponse(code) : 0;
    if (sense === Sense.InterventionRequired) this.#statusOwed = LuStatus.Available;
    else if (sense === Sense.ComponentDisconnected) this.#statusOwed = LuStatus.AvailableButScreenLost;
    this.#bound?.confirmations.settle(sequence, sense);
  }

  command(): void {}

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
    const { extended, features } = this.terminal.agreement;
    const needed =
      luType === 1 ? Feature.ScsCtlCodes : luType === 3 || luType === 0 ? Feature.DataStreamCtl : undefined;
    const able = needed !== undefined && (!extended || features.includes(needed));
    const wrongType = new Failure(Sense.InvalidParameter + BindOffset.LuType, `this printer is not an LU ${luType}`);
    const failure = unsupportedRules(session) ?? (able ? undefined : wrongType);
    if (failure) return failure;
    const terminalSession = new TerminalSession(session, this);
    const confirmations = new Confirmations(terminalSession);
    this.#bound = { session: terminalSession, confirmations, scs: luType === 1, shown: false };
    terminalSession.hold(this.#behind);
    return terminalSession;
  }

  bindRefused(failure: Failure): void {
    this.terminal.bindRefused(failure);
  }

  sscpMessage(): number {
    return Sense.FunctionNotSupported;
  }

  /** A printer has no user to tell, and waits for the host as long as it takes. */
  sscpChanged(): void {}

  trafficStarted(): void {
    const bound = this.#bound;
    // A CLEAR ends the bracket, and so the job.
    bound?.confirmations.forget();
    this.bracketEnded();
    if (!bound || bound.shown) return;
    bound.shown = true;
    if (this.#has(Feature.BindImage))
      this.terminal.sendRecord(DataType.BindImage, bindImage(bound.session.session.bind));
  }

  receive(ru: Buffer, chain: Chain, first: boolean, last: boolean): void {
    const bound = this.#bound;
    if (!bound) return;
    // TN3270E has no way to mark an FM header, and a printer would take it for text.
    if (chain.hasHeader) bound.session.answer(chain, Sense.InvalidFmHeader);
    else if (bound.scs && this.terminal.agreement.extended) this.#stream(bound, ru, chain, first, last);
    else {
      const record = this.#chain.add(bound.session, ru, chain, first, last);
      if (record) this.#print(bound, record, chain, true);
    }
  }

  chainCancelled(): void {
    this.#heldBack = undefined;
    this.#chain.clear();
  }

  bracketEnded(): void {
    if (!this.#jobOpen) return;
    this.#jobOpen = false;
    if (this.terminal.agreement.extended) this.terminal.sendRecord(DataType.PrintEoj, EMPTY);
    else this.terminal.sendCommand(Telnet.AO);
  }

  turnChanged(): void {}

  inputRefused(): void {}

  sessionEnded({ unbindType }: SessionEnd): void {
    const shown = this.#bound?.shown;
    this.#bound = this.#statusOwed = this.#heldBack = undefined;
    this.#chain.clear();
    this.bracketEnded();
    if (shown && this.#has(Feature.BindImage)) this.terminal.sendRecord(DataType.Unbind, bytes(unbindType));
  }

  #stream(bound: Bound, ru: Buffer, chain: Chain, first: boolean, last: boolean): void {
    const earlier = first ? undefined : this.#heldBack;
    const latest = ru.length > 0 ? ru : earlier;
    this.#heldBack = last ? undefined : latest;
    if (earlier && ru.length > 0) this.#print(bound, earlier, chain, false);
    if (last) this.#print(bound, latest ?? EMPTY, chain, true);
  }

  #print({ confirmations, scs }: Bound, data: Buffer, chain: Chain, last: boolean): void {
    const { terminal } = this;
    const type = scs ? DataType.ScsData : DataType.Data3270;
    // Some clients never answer an empty record.
    if (data.length === 0) {
      confirmations.await(undefined, chain);
      return;
    }
    this.#jobOpen = true;
    if (!terminal.agreement.extended) {
      terminal.sendRecord(type, scs ? bytes(SCS_PREFIX, data) : data);
      confirmations.await(this.#recordsSent++, chain);
    } else if (this.#has(Feature.Responses)) {
      const sequence = terminal.sendRecord(type, data, last ? Respond.Always : Respond.OnError);
      if (last) confirmations.await(sequence, chain);
      else confirmations.sentPart(sequence, chain);
    } else {
      terminal.sendRecord(type, data);
      if (!last) return;
      // A mark's number lies beyond the client's own sequence numbers, so that no response can match it.
      const mark = 0x10000 + this.#recordsSent++;
      confirmations.await(mark, chain);
      terminal.timingMark(() => confirmations.settle(mark, 0));
    }
  }

  #takeStatus(unit: number, detail: number): void {
    const failed = (unit & Status.UnitError) !== 0;
    if (!failed && !(unit & Status.DeviceEnd)) return;
    if (!failed && this.#faulted) {
      this.#faulted = false;
      this.#ready();
      return;
    }
    const sense = failed ? (STATUS_SENSES.find(([bits]) => detail & bits)?.[1] ?? Sense.RuDataError) : 0;
    this.#faulted ||= sense === Sense.InterventionRequired;
    if (this.#statusesRead === this.#recordsSent) return;
    if (sense === Sense.InterventionRequired) {
      this.#statusOwed = detail & Fault.Disconnected ? LuStatus.AvailableButScreenLost : LuStatus.Available;
    }
    const record = this.#statusesRead++;
    this.#bound?.confirmations.settle(record, sense);
  }

  #ready(): void {
    if (this.#statusOwed !== undefined) this.#bound?.session.report(this.#statusOwed);
    this.#statusOwed = undefined;
  }

  #has(feature: number): boolean {
    return this.terminal.agreement.features.includes(feature);
  }
}
