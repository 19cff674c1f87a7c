// A client's display, joined to an LU 2. Its input goes to the application's `DisplaySession` while there is one that
// SYSREQ has not suspended, and otherwise to the `SscpScreen`.

import { bindImage } from "../../../sna/3270/notices.ts";
import type { DependentLu } from "../../../sna/dependent/dependent-lu.ts";
import { BindOffset } from "../../../sna/formats/bind.ts";
import { fromHex } from "../../../sna/formats/bytes.ts";
import { Aid } from "../../../sna/formats/data-stream.ts";
import { toEbcdic } from "../../../sna/formats/ebcdic.ts";
import { UnbindType } from "../../../sna/formats/request-codes.ts";
import { Failure, Sense } from "../../../sna/formats/sense.ts";
import type { BindVerdict } from "../../../sna/session/carrier.ts";
import type { Session, SessionEnd } from "../../../sna/session/session.ts";
import { unsupportedRules } from "../../../sna/session/terminal-session.ts";
import { DataType, Feature, Telnet } from "../../telnet/codes.ts";
import { DisplaySession, type DisplaySessionOwner } from "./display-session.ts";
import type { HostReads } from "./host-reads.ts";
import { KeyboardState } from "./keyboard.ts";
import { printable } from "./refusals.ts";
import { ResponseTimes } from "./response-times.ts";
import { SscpScreen } from "./sscp-screen.ts";
import type { Terminal, Tn3270Device } from "./terminal.ts";

const TEST_REQUEST = fromHex("01 6c 61 02");

/** The SYSREQ key of a plain client sends a test request, or else that key's own code. */
const isSysreq = (record: Buffer) =>
  record[0] === Aid.TestRequest || (record[0] === TEST_REQUEST[0] && record.indexOf(TEST_REQUEST) === 0);

export class Display implements Tn3270Device, DisplaySessionOwner {
  readonly keyboard = new KeyboardState();
  readonly times: ResponseTimes;
  reads?: HostReads;
  #bound?: DisplaySession;
  readonly #sscp: SscpScreen;
  #behind = false;
  #sscpLost?: Failure;

  constructor(
    readonly terminal: Terminal,
    lu: DependentLu,
  ) {
    this.times = new ResponseTimes(terminal);
    this.#sscp = new SscpScreen(terminal, lu, this.keyboard);
    terminal.awaitScreen();
  }

  input(type: number, data: Buffer): void {
    if (type === DataType.SscpLuData) this.#typed(data);
    else if (type === DataType.NvtData) this.#takeNvt(data);
    else if (type === DataType.Data3270 && data.length > 0) {
      const kind = this.reads?.classify(data) ?? "key";
      if (kind === "reply") this.#active?.reply(data);
      else if (kind !== "outdated reply") this.#pressed(data, kind === "crossing key");
    }
  }

  response(sequence: number, negative: boolean, code: number): void {
    this.times.clientAnswered(sequence);
    if (negative) this.reads?.refused(sequence);
    this.#bound?.response(sequence, negative, code);
  }

  command(code: number): void {
    const { extended, features } = this.terminal.agreement;
    if (code === Telnet.BREAK || (code === Telnet.IP && extended)) this.#active?.session.signal();
    else if (code === Telnet.IP || (code === Telnet.AO && (!extended || features.includes(Feature.Sysreq)))) {
      this.#sysreq();
    }
  }

  screenOverdue(): void {
    const reply = this.reads?.giveUp();
    const active = this.#active;
    if (reply) active?.reply(reply);
    if (active) active.screenOverdue();
    else this.#sscp.free();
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
    this.#bound = new DisplaySession(this, session);
    this.#bound.session.hold(this.#behind);
    return this.#bound.session;
  }

  bindRefused(failure: Failure): void {
    this.terminal.bindRefused(failure);
  }

  sscpMessage(text: Buffer): number {
    if (this.#active) return Sense.LuBusy;
    this.#sscp.show(text);
    return 0;
  }

  sscpChanged(lost: Failure | undefined): void {
    this.#sscpLost = lost;
    if (this.#bound) return;
    if (lost) this.#sscp.tell(`waiting for the host: ${lost}`);
    this.terminal.awaitHost(lost?.toString());
  }

  sessionStarted({ session }: DisplaySession): void {
    this.#sscp.sessionStarted(bindImage(session.session.bind));
  }

  sessionEnded({ unbindType, failure }: SessionEnd): void {
    const { terminal } = this;
    const passedOn = unbindType === UnbindType.BindForthcoming;
    const disconnects = !passedOn && terminal.listener.onUnbind === "Disconnect";
    if (this.#bound?.started) this.#sscp.sessionEnded(unbindType, !passedOn && !disconnects);
    this.#bound = this.times.askedHostAt = undefined;
    if (!passedOn) terminal.awaitScreen();
    if (disconnects) terminal.close(`${failure}`);
    else if (this.#sscpLost) this.sscpChanged(this.#sscpLost);
    else if (!passedOn && unbindType !== UnbindType.Normal) this.#sscp.tell(`the session has ended: ${failure}`);
  }

  get #active(): DisplaySession | undefined {
    return this.#bound?.suspended ? undefined : this.#bound;
  }

  #pressed(record: Buffer, crossesRead: boolean): void {
    const active = this.#active;
    this.keyboard.pressed();
    if (crossesRead || !active) this.terminal.awaitScreen();
    if (!this.terminal.agreement.extended && isSysreq(record)) this.#sysreq();
    else if (crossesRead) return;
    else if (active) active.key(record);
    else this.#sscp.pressed(record);
  }

  #typed(line: Buffer): void {
    if (!this.#active) {
      this.keyboard.locked = true;
      this.terminal.awaitScreen();
    }
    this.#sscp.typed(line);
  }

  /** By RFC 2355 the client has erased its screen to send this. Whatever we send next brings it back to 3270 mode. */
  #takeNvt(data: Buffer): void {
    const active = this.#active;
    if (active) active.resume(false);
    else this.#typed(toEbcdic(printable(data.toString("latin1").replace(/[\r\n\0]/g, ""))));
  }

  #sysreq(): void {
    const bound = this.#bound;
    if (bound?.suspended) {
      this.#sscp.leave();
      bound.resume(this.#sscp.takesText);
    } else {
      bound?.suspend();
      this.#sscp.prompt();
    }
  }
}
