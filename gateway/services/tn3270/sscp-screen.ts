// A display's talk with the SSCP: the logon screen, in whichever form the host and the client each have.
//
// The host sends SCS text or 3270 data. A client with BIND-IMAGE lays text out itself, and shows 3270 data only while it
// is bound, so for that it gets a BIND of ours. Any other client gets the text as a 3270 screen. So does one that asks
// for BIND-IMAGE and then answers text with 3270 data, as Galasa does. And so does one whose screen may be wider than 80
// columns, once the text counts on that width.

import { ERASE, is3270Data, notice, RESTORE_KEYBOARD, SSCP_BIND_IMAGE } from "../../../sna/3270/notices.ts";
import { withRestore } from "../../../sna/3270/outbound.ts";
import { fillsRow, laidOut, screenOf, typedOver } from "../../../sna/3270/sscp-text.ts";
import { type DependentLu, MAX_SSCP_RU, type Relayed } from "../../../sna/dependent/dependent-lu.ts";
import { bytes, EMPTY } from "../../../sna/formats/bytes.ts";
import { Aid, NEW_LINE, restoresKeyboard, typedText } from "../../../sna/formats/data-stream.ts";
import { UnbindType } from "../../../sna/formats/request-codes.ts";
import { Failure, Sense } from "../../../sna/formats/sense.ts";
import { isPause } from "../../links/links.ts";
import { DataType, Feature } from "../../telnet/codes.ts";
import type { KeyboardState } from "./keyboard.ts";
import type { Terminal } from "./terminal.ts";

/** The model strings of displays that have 80 columns in either size. */
const NARROW_MODEL = /^(?!3290)\d{4}[0S][1-4]/;

export class SscpScreen implements Relayed {
  readonly formatted = false;
  readonly takesBindImages: boolean;
  /** "application" lasts from the start of a session until we show something else, so also beyond its end. */
  #showing: "nothing" | "text" | "3270" | "application" = "nothing";
  /** The cells of the text that is showing. */
  #text = "";
  #endsInInput = false;
  /** Whose BIND image the client has. "unerased" is none, with the last application's fields still on its screen. */
  #bind: "none" | "unerased" | "host's" | "ours" = "none";
  /** How the client takes text. One with BIND-IMAGE shows that by its first answer. */
  #form: "untried" | "text" | "screens";
  #hadSession = false;
  #hostSpeaks3270 = false;

  constructor(
    private readonly terminal: Terminal,
    private readonly lu: DependentLu,
    private readonly keyboard: KeyboardState,
  ) {
    this.takesBindImages = terminal.agreement.features.includes(Feature.BindImage);
    this.#form = this.takesBindImages ? "untried" : "screens";
  }

  get takesText(): boolean {
    return this.#form !== "screens";
  }

  sessionStarted(image: Buffer): void {
    this.leave();
    this.#hadSession = true;
    if (!this.takesBindImages) return;
    this.#unbind(UnbindType.Normal);
    this.#sendBind("host's", image);
  }

  /** Gives the screen to the application. */
  leave(): void {
    this.#showing = "application";
    this.#text = "";
  }

  /** With `erases`, text is likely to follow, which some clients would put among the application's fields. */
  sessionEnded(unbindType: number, erases: boolean): void {
    const hasFields = this.takesText && this.#showing !== "text";
    if (hasFields && erases) this.terminal.sendRecord(DataType.Data3270, ERASE);
    this.#unbind(unbindType);
    if (hasFields && !erases) this.#bind = "unerased";
    this.leave();
  }

  show(message: Buffer): void {
    this.#hostSpeaks3270 = is3270Data(message);
    if (!this.#hostSpeaks3270) {
      if (!NARROW_MODEL.test(this.terminal.agreement.model) && fillsRow(message)) this.#form = "screens";
      this.#showText(message);
      return;
    }
    const leavesWcc = restoresKeyboard(message) || (this.terminal.listener.keyboardRestore ?? "Merged") !== "Merged";
    const record = (leavesWcc ? undefined : withRestore(message)) ?? message;
    this.#showing = "3270";
    this.#send3270(record);
    if (restoresKeyboard(record)) this.keyboard.restored();
    else {
      this.keyboard.locked = true;
      this.free();
    }
  }

  tell(text: string): void {
    this.#showText(notice(text));
  }

  /** The user has pressed SYSREQ. A client that takes text clears its own screen. */
  prompt(): void {
    if (!this.takesText) this.tell("type a command such as LOGOFF, or press SYSREQ to go back");
    else if (this.#showing === "application") {
      this.#showing = "text";
      this.keyboard.restored();
    }
  }

  /** Lets the user type, when the host has sent nothing that does. */
  free(): void {
    if (this.terminal.listener.keyboardRestore === "HostOnly") return;
    if (!this.keyboard.locked && this.#showing !== "application") return;
    if (this.#showing !== "3270") this.#showText(this.takesText ? bytes(NEW_LINE) : EMPTY);
    else {
      this.#send3270(RESTORE_KEYBOARD);
      this.keyboard.restored();
    }
  }

  /** Takes a line of text. */
  typed(line: Buffer): void {
    if (this.#form === "untried") this.#form = "text";
    this.#send(line, line);
  }

  /** Takes a key with its 3270 data. One that was pressed on an application's screen means nothing to the SSCP. */
  pressed(record: Buffer): void {
    if (this.#showing === "application" || (this.#form === "text" && this.#showing === "text")) return;
    const overText = this.#form === "untried" && this.#showing === "text";
    if (overText) this.#form = "screens";
    // After a session, the key may have crossed the UNBIND.
    const line = !overText ? typedText(record) : this.#hadSession ? undefined : typedOver(this.#text, record);
    if (this.#hostSpeaks3270 && !overText) this.#send(record, EMPTY);
    else if (line && record[0] === Aid.Enter) this.#send(line, line);
    else this.#showText(EMPTY);
  }

  /** The SSCP's response to a line. The loss of the SSCP is told in another way. */
  answered(sense: number): void {
    if (sense === 0 || sense === Sense.SscpLuNotActive || this.#showing === "application") return;
    this.tell(`${new Failure(sense, "the host refused that command")}`);
  }

  #send(data: Buffer, shown: Buffer): void {
    const trouble = this.lu.pu.trouble;
    this.#endsInInput = this.#showing === "text";
    // A longer line is refused below, and laying all of it out would hold the event loop.
    if (this.#endsInInput) this.#text = laidOut(this.#text, shown.subarray(0, MAX_SSCP_RU));
    if (trouble && !isPause(trouble)) this.tell(`the host cannot be reached: ${trouble}`);
    else if (!this.lu.sendToSscp(data, this)) this.tell("the host cannot take that now, or it is too long");
  }

  #showText(scs: Buffer): void {
    const goesOn = this.#showing === "text";
    const needsRow = goesOn && this.#endsInInput && scs[0] !== NEW_LINE;
    this.#text = laidOut(goesOn ? this.#text : "", needsRow ? bytes(NEW_LINE, scs) : scs);
    this.#endsInInput = false;
    this.#showing = "text";
    this.keyboard.restored();
    if (!this.takesText) this.#send3270(screenOf(this.#text));
    else {
      if (this.#bind === "ours" || this.#bind === "unerased") {
        this.#send3270(ERASE);
        this.#unbind(UnbindType.Normal);
      }
      this.terminal.sendRecord(DataType.SscpLuData, scs);
    }
  }

  #send3270(record: Buffer): void {
    if (this.takesBindImages && !this.#isBound) this.#sendBind("ours", SSCP_BIND_IMAGE);
    this.terminal.sendRecord(DataType.Data3270, record);
  }

  get #isBound(): boolean {
    return this.#bind === "ours" || this.#bind === "host's";
  }

  #sendBind(whose: "ours" | "host's", image: Buffer): void {
    this.#bind = whose;
    this.terminal.sendRecord(DataType.BindImage, image);
  }

  #unbind(type: number): void {
    if (this.#isBound) this.terminal.sendRecord(DataType.Unbind, bytes(type));
    this.#bind = "none";
  }
}
