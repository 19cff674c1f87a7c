// From a new connection to an agreed device: TN3270E (RFC 2355), or else TN3270 (RFC 1576) and TN3287 (RFC 1646).
//
// The stages are:
// - device: the client has yet to say what it is. TN3270E is offered first, and plain TN3270 if that is refused or ignored.
// - waiting: the client has asked for an LU, and is not read until it is granted or refused.
// - granted: the TN3270E functions are being agreed, or else EOR and then BINARY.
// - agreed: records flow.
// - lapsed: a plain client has turned EOR or BINARY off, and may turn it on again.
//
// A client may go back from any stage, by leaving TN3270E, naming another device or turning an option off. It then loses
// its LU and its session, and asks afresh. docs/tn3270-clients.md lists the forms that are taken, with their sources.
import { z } from "zod";
import { modelString } from "../../../sna/3270/model-string.ts";
import { type LuRefusal, type LuRequest, refusal } from "../../pools/lu-request.ts";
import { Feature, Option, Telnet, TerminalType, Word } from "../../telnet/codes.ts";
import { BOTH_SIDES, isYes, type OptionSide, sideOf, TelnetOptions } from "../../telnet/options.ts";
import { encodeCommand, encodeSubnegotiation } from "../../telnet/telnet.ts";
import { functionsFor, isAnyType, prints, splitType, textOf, typeOf } from "./device-types.ts";
import { LIMITS } from "./limits.ts";
import { reasonCode, refusalText } from "./refusals.ts";

const MAX_TERMINAL_TYPES = 16;
const RECORD_OPTIONS: number[] = [Option.EndOfRecord, Option.Binary];
const PLAIN_OPTIONS = [...RECORD_OPTIONS, Option.SuppressGoAhead];
const NOT_AN_EMULATOR = "this client is not a 3270 emulator";

/** All that another gateway needs to go on from the moment that an LU was asked for. */
export const negotiatedSchema = z.object({
  extended: z.boolean(),
  terminalType: z.string(),
  /** The Telnet options in force on each side. */
  ours: z.array(z.number()),
  theirs: z.array(z.number()),
});

export type Negotiated = z.infer<typeof negotiatedSchema>;

export interface Agreement {
  type: LuRequest["type"];
  model: string;
  extended: boolean;
  features: readonly number[];
}

export interface NegotiationUser {
  readonly listener: { withhold?: string[]; otherDisplayTypes?: string[] };
  readonly lastRequest: LuRequest | undefined;
  readonly agreement: Agreement;
  write(data: Buffer): void;
  /** Has `silent` called after so long, in place of any earlier such call. */
  awaitAnswer(seconds: number): void;
  /** The client has asked for an LU. The user must answer by `grant` or `refuse`. */
  requested(request: LuRequest): void;
  /** The client no longer wants the LU that it was granted, nor any session that it has there. */
  withdrawn(): void;
  refused(refusal: LuRefusal, final: boolean): void;
  agreed(agreement: Agreement): void;
}

export class Negotiation {
  #stage: "device" | "waiting" | "granted" | "agreed" | "lapsed" = "device";
  readonly #options: TelnetOptions;
  /** What the client has said about TN3270E. "silence" is nothing in time, so that it was asked for its terminal type. */
  #heard: "nothing" | "silence" | "yes" | "request" = "nothing";
  #offeredTypes?: string[];
  /** The client has asked to change the agreed functions, and was asked to keep them. */
  #countered = false;
  #hasAnswered = false;

  constructor(
    private readonly user: NegotiationUser,
    readonly state: Negotiated = { extended: true, terminalType: "", ours: [], theirs: [] },
  ) {
    this.#options = new TelnetOptions(state, user);
  }

  /** Whether the client's bytes are binary data, and no longer NVT text. */
  get binary(): boolean {
    return this.#inTn3270e || this.#options.isOn(Telnet.DO, Option.Binary);
  }

  /** Whether the client has shown that it speaks Telnet. */
  get begun(): boolean {
    return this.#hasAnswered || this.state.terminalType !== "";
  }

  start(): void {
    if (this.user.listener.withhold?.includes("TN3270E")) this.#fallBack();
    else {
      this.#options.ask(Option.Tn3270e, Telnet.DO);
      this.user.awaitAnswer(LIMITS.answerSeconds);
    }
  }

  grant(luName: string): void {
    const { extended, terminalType } = this.state;
    this.#stage = "granted";
    if (extended) this.#say(Word.DeviceType, Word.Is, terminalType, Word.Connect, luName);
    else this.#askRecordOptions();
  }

  /** Tells the client that it gets no LU. A TN3270E client may then ask again, or fall back to TN3270. */
  refuse(refused: LuRefusal): void {
    const { extended } = this.state;
    this.#stage = "device";
    if (extended) this.#say(Word.DeviceType, Word.Reject, Word.Reason, reasonCode(refused));
    else {
      // RFC 1646: a client shows the words only once it is back in NVT mode.
      this.#options.turnOff(Option.Binary);
      this.user.write(refusalText(refused));
    }
    this.user.refused(refused, !extended);
  }

  /** The client has let a question go unanswered. A late answer still counts, so a slow client loses nothing. */
  silent(): void {
    const { extended } = this.state;
    if (this.#stage === "lapsed") this.#refuseDevice("this client has turned Telnet's BINARY or EOR off");
    else if (this.#stage === "granted" && !extended) this.#repeatRecordOptions();
    else if (this.#stage !== "device" || !extended) return;
    else if (this.#heard === "yes") this.#fallBack();
    else if (this.#heard === "nothing") {
      this.#heard = "silence";
      this.#askTerminalType();
    }
  }

  option(verb: number, option: number): void {
    const side = sideOf(verb);
    this.#hasAnswered ||= option === Option.Tn3270e || option === Option.TerminalType;
    const wasInTn3270e = this.#inTn3270e;
    const changed = this.#options.take(verb, option, this.#allows(side, option));
    if (option === Option.Tn3270e) {
      // RFC 2355 lets either side start TN3270E by DO, and leave it by WONT or DONT.
      if (!this.state.extended) return;
      if (!isYes(verb)) this.#fallBack();
      else if (!wasInTn3270e) this.#askDeviceType();
    } else if (changed && option === Option.TerminalType) this.#terminalTypeChanged(isYes(verb));
    else if (changed && RECORD_OPTIONS.includes(option) && !this.state.extended) this.#recordOptionChanged(isYes(verb));
  }

  /** Passes over what is unknown or out of place, such as the FUNCTIONS REQUEST behind a request that was refused. */
  subnegotiation(data: Buffer): void {
    const [option, first, second] = data;
    if (option === Option.TerminalType && first === TerminalType.Is) {
      if (this.#wantsTerminalType) this.#takeTerminalType(textOf(data.subarray(2)));
    } else if (option !== Option.Tn3270e || !this.#inTn3270e) return;
    else if (first === Word.DeviceType && second === Word.Request) this.#takeDeviceRequest(data.subarray(3));
    else if (first === Word.Functions && (second === Word.Is || second === Word.Request)) {
      if (this.#stage === "granted") this.#takeFeatures(second === Word.Is, [...data.subarray(3)]);
      else if (this.#stage === "agreed") this.#takeFeaturesAgain(second === Word.Is, [...data.subarray(3)]);
    }
  }

  get #inTn3270e(): boolean {
    return BOTH_SIDES.some((side) => this.#options.isOn(side, Option.Tn3270e));
  }

  get #wantsTerminalType(): boolean {
    return this.#stage === "device" && (!this.state.extended || this.#heard === "silence");
  }

  get #type(): LuRequest["type"] {
    return typeOf(this.state.terminalType) ?? "Display";
  }

  get #functions(): number[] {
    return functionsFor(this.#type, this.user.listener.withhold);
  }

  #allows(side: OptionSide, option: number): boolean {
    if (option === Option.Tn3270e) return this.state.extended;
    return PLAIN_OPTIONS.includes(option) || (option === Option.TerminalType && side === Telnet.DO);
  }

  #withdraw(stage: "device" | "lapsed"): void {
    if (this.#stage === "granted" || this.#stage === "agreed") this.user.withdrawn();
    this.#stage = stage;
  }

  #request(terminalType: string, name: string, associate: boolean): void {
    this.state.terminalType = terminalType;
    this.#stage = "waiting";
    // Nearly every TN3270E client goes on to ask for BIND-IMAGE.
    const model = modelString(terminalType, this.state.extended && this.#functions.includes(Feature.BindImage));
    this.user.requested({ type: this.#type, name: name === "" ? undefined : name, associate, model });
  }

  #refuseDevice(problem: string): void {
    this.refuse(refusal("unknown-device", `${problem}; use IBM-3278-2 to -5, IBM-DYNAMIC or IBM-3287-1`));
  }

  #agree(features: number[]): void {
    const { extended, terminalType } = this.state;
    this.#stage = "agreed";
    this.#offeredTypes = undefined;
    const model = modelString(terminalType, features.includes(Feature.BindImage));
    this.user.agreed({ type: this.#type, model, extended, features: [...new Set(features)] });
  }

  // TN3270E

  #askDeviceType(): void {
    this.#heard = "yes";
    this.#say(Word.Send, Word.DeviceType);
    // Some Telnets say WILL to every option, whether they have it or not.
    this.user.awaitAnswer(LIMITS.deviceTypeSeconds);
  }

  #takeDeviceRequest(data: Buffer): void {
    const split = data.findIndex((byte) => byte === Word.Connect || byte === Word.Associate);
    const [terminalType, nameInType] = splitType(textOf(split < 0 ? data : data.subarray(0, split)));
    const associate = data[split] === Word.Associate;
    const name = (split < 0 ? "" : textOf(data.subarray(split + 1))) || nameInType;
    const last = this.user.lastRequest;
    const same =
      terminalType === this.state.terminalType && name === (last?.name ?? "") && associate === last?.associate;
    // A client that asks before it is asked may ask again when it is.
    if (same && this.#stage !== "device") return;
    this.#heard = "request";
    this.#withdraw("device");
    const { otherDisplayTypes } = this.user.listener;
    const type = typeOf(terminalType, otherDisplayTypes);
    if (!type && !isAnyType(terminalType, otherDisplayTypes))
      this.#refuseDevice(`device type ${terminalType} is not a 3270`);
    else if (associate && (type !== "Printer" || name === "")) {
      this.refuse(refusal("not-a-display", "only a printer can be associated, and with a display's name"));
    } else this.#request(terminalType, name, associate);
  }

  #takeFeatures(final: boolean, asked: number[]): void {
    const offered = this.#functions;
    const features = asked.filter((feature) => offered.includes(feature));
    if (this.#type === "Printer" && !prints(features)) {
      // The client hears the reason when it asks again in plain TN3270. If the lack is ours, it prints by TN3287.
      const problem = refusal("unknown-device", "a printer needs SCS-CTL-CODES or DATA-STREAM-CTL");
      if (!prints(asked)) this.user.refused(problem, false);
      this.#fallBack();
    } else if (features.length < asked.length) this.#say(Word.Functions, Word.Request, ...features);
    else {
      if (!final) this.#say(Word.Functions, Word.Is, ...features);
      this.#agree(features);
    }
  }

  /** A session keeps the functions that it began with. A client that will not is at RFC 2355's impasse. */
  #takeFeaturesAgain(final: boolean, asked: number[]): void {
    const { features } = this.user.agreement;
    const keepsAll = features.every((feature) => asked.includes(feature));
    if (keepsAll && asked.every((feature) => features.includes(feature))) {
      this.#countered = false;
      if (!final) this.#say(Word.Functions, Word.Is, ...asked);
    } else if (this.#countered) this.#fallBack();
    else {
      this.#countered = true;
      this.#say(Word.Functions, Word.Request, ...features);
    }
  }

  #say(...words: (number | string)[]): void {
    this.user.write(encodeSubnegotiation(Option.Tn3270e, ...words));
  }

  // Plain TN3270

  #fallBack(): void {
    const hasAsked = this.#heard === "silence" && this.#options.isOn(Telnet.DO, Option.TerminalType);
    this.#options.turnOff(Option.Tn3270e);
    this.#withdraw("device");
    this.state.extended = false;
    if (!hasAsked) this.#askTerminalType();
  }

  #askTerminalType(): void {
    if (!this.#options.isOn(Telnet.DO, Option.TerminalType)) this.#options.ask(Option.TerminalType, Telnet.DO);
    else this.user.write(encodeSubnegotiation(Option.TerminalType, TerminalType.Send));
  }

  #terminalTypeChanged(on: boolean): void {
    if (!this.#wantsTerminalType) return;
    if (on) this.#askTerminalType();
    else {
      this.state.extended = false;
      this.#refuseDevice(NOT_AN_EMULATOR);
    }
  }

  #takeTerminalType(text: string): void {
    const [terminalType, name] = splitType(text);
    this.state.extended = false;
    this.#offeredTypes ??= [];
    const offered = this.#offeredTypes;
    const { otherDisplayTypes } = this.user.listener;
    if (typeOf(terminalType, otherDisplayTypes)) this.#request(terminalType, name, false);
    else if (!offered.includes(text) && offered.push(text) <= MAX_TERMINAL_TYPES) this.#askTerminalType();
    // Any type will do only once the client has shown that it has no 3270's.
    else if (isAnyType(terminalType, otherDisplayTypes)) this.#request(terminalType, name, false);
    else this.#refuseDevice(`terminal type ${offered.join(" or ").slice(0, 160)} is not a 3270`);
  }

  #recordOptionChanged(on: boolean): void {
    const { lastRequest } = this.user;
    if (this.#stage === "granted" && on) this.#askRecordOptions();
    else if (this.#stage === "granted") this.#refuseDevice(NOT_AN_EMULATOR);
    else if (this.#stage === "agreed") {
      this.#withdraw("lapsed");
      this.user.awaitAnswer(LIMITS.answerSeconds);
    } else if (this.#stage === "lapsed" && lastRequest && this.#lackingOption === undefined) {
      this.#request(this.state.terminalType, lastRequest.name ?? "", false);
    }
  }

  get #lackingOption(): number | undefined {
    return RECORD_OPTIONS.find((option) => BOTH_SIDES.some((side) => !this.#options.isOn(side, option)));
  }

  /** Asks for one option at a time, with DO and WILL together: some clients read them only in just that form. */
  #askRecordOptions(): void {
    const option = this.#lackingOption;
    if (option === undefined) this.#agree([]);
    else {
      this.#options.ask(option, ...BOTH_SIDES);
      this.user.awaitAnswer(LIMITS.answerSeconds);
    }
  }

  /** For a client that heeded only the first command of a pair, or that answers only once it has had both pairs. */
  #repeatRecordOptions(): void {
    const option = this.#lackingOption ?? Option.Binary;
    const [side, other] = BOTH_SIDES.filter((each) => this.#options.awaits(each, option));
    if (side && !other) this.user.write(encodeCommand(side, option));
    else this.#options.ask(Option.Binary, ...BOTH_SIDES);
  }
}
