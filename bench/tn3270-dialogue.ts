// A TN3270E display (RFC 2355) that logs on, runs transactions, and checks each reply; and a server for it.

import { DataType, Feature, HEADER_LENGTH, Option, Reason, Respond, Telnet, Word } from "../gateway/telnet/codes.ts";
import {
  encodeCommand,
  encodeRecord,
  encodeSubnegotiation,
  type TelnetHandler,
  TelnetParser,
} from "../gateway/telnet/telnet.ts";
import { BENCH_GREETING, benchReply, benchRequest } from "../simulator/applications/bench.ts";
import { ERASE } from "../sna/3270/notices.ts";
import { Screen } from "../sna/3270/screen.ts";
import { bytes } from "../sna/formats/bytes.ts";
import { Aid, Command, restoresKeyboard } from "../sna/formats/data-stream.ts";
import { toEbcdic } from "../sna/formats/ebcdic.ts";
import { type Dialogue, type DialogueUser, type PlainServer, type Tn3270Script, WRONG_REPLY } from "./dialogue.ts";

const SUPPORTED: number[] = [Option.Tn3270e, Option.TimingMark, Option.Binary, Option.EndOfRecord];
const DATA_HEADER = bytes(DataType.Data3270, 0, 0, 0, 0);
const SSCP_HEADER = bytes(DataType.SscpLuData, 0, 0, 0, 0);
const DEVICE_END = bytes(0);
const MAX_QUOTED_CHARACTERS = 120;

export class Tn3270Dialogue implements Dialogue, TelnetHandler {
  readonly #parser = new TelnetParser(this);
  #awaiting: "first screen" | "logon" | "nothing" | "reply" = "first screen";
  #stamp = 0;
  #offeredTn3270e = false;
  /** Dropped once logged on to BENCH, whose replies are compared as bytes. */
  #screen?: Screen;

  constructor(
    private readonly user: DialogueUser,
    private readonly script: Tn3270Script,
  ) {}

  receive(chunk: Buffer): void {
    this.#parser.feed(chunk);
  }

  transact(stamp: number): void {
    const { typed } = this.script;
    this.#awaiting = "reply";
    this.#stamp = stamp;
    this.user.write(encodeRecord(DATA_HEADER, typed ? this.#enter(this.#stamped(typed.text)) : benchRequest(stamp)));
  }

  command(): void {}

  option(verb: number, option: number): void {
    const agrees = SUPPORTED.includes(option);
    this.#offeredTn3270e ||= option === Option.Tn3270e;
    // In a storm of logons, a server may ask for the terminal type before it has read our answer about TN3270E.
    if (option === Option.TerminalType && !this.#offeredTn3270e) throw new Error("the server does not offer TN3270E");
    if (verb === Telnet.DO) this.user.write(encodeCommand(agrees ? Telnet.WILL : Telnet.WONT, option));
    else if (verb === Telnet.WILL) this.user.write(encodeCommand(agrees ? Telnet.DO : Telnet.DONT, option));
  }

  subnegotiation(data: Buffer): void {
    const [, first, second, , code] = data;
    const say = (...words: (number | string)[]) => this.user.write(encodeSubnegotiation(Option.Tn3270e, ...words));
    const { lu } = this.script;
    if (first === Word.Send) say(Word.DeviceType, Word.Request, "IBM-3278-2", ...(lu ? [Word.Connect, lu] : []));
    else if (first === Word.DeviceType && second === Word.Is) {
      say(Word.Functions, Word.Request, Feature.BindImage, Feature.Responses, Feature.Sysreq);
    } else if (first === Word.DeviceType) {
      const reason = Object.entries(Reason).find(([, value]) => value === code)?.[0] ?? code;
      throw new Error(`the server gave no LU (${reason})`);
    } else if (first === Word.Functions && second === Word.Request) say(Word.Functions, Word.Is, ...data.subarray(3));
  }

  record(record: Buffer): void {
    const [type, , respond] = record;
    if (type === DataType.Unbind && this.#awaiting === "reply") throw new Error("the host ended the session");
    if (type === DataType.SscpLuData && this.#awaiting === "first screen" && this.script.logon) {
      this.#awaiting = "logon";
      this.user.write(encodeRecord(SSCP_HEADER, toEbcdic(this.script.logon)));
    }
    if (type !== DataType.Data3270) return;
    if (respond === Respond.Always) {
      this.user.write(encodeRecord(bytes(DataType.Response, 0, 0, record.subarray(3, HEADER_LENGTH)), DEVICE_END));
    }
    const data = record.subarray(HEADER_LENGTH);
    if (this.script.typed || this.#awaiting === "first screen") this.#show(data);
    else this.#checkBench(data);
  }

  #checkBench(data: Buffer): void {
    // An erased screen comes before an UNBIND, which says more.
    if (data.equals(ERASE) || (this.#awaiting === "logon" && !data.equals(BENCH_GREETING))) return;
    if (this.#awaiting === "nothing") throw new Error("a screen came that no request had asked for");
    if (this.#awaiting === "reply" && !data.equals(benchReply(benchRequest(this.#stamp)))) {
      throw new Error(WRONG_REPLY);
    }
    this.#screen = undefined;
    this.#done();
  }

  #show(data: Buffer): void {
    this.#screen ??= new Screen();
    const answer = data.length > 0 ? this.#screen.obey(data) : undefined;
    if (answer) this.user.write(encodeRecord(DATA_HEADER, answer));
    const unlocked = restoresKeyboard(data) && data[0] !== Command.WriteStructuredField;
    if (!unlocked || this.#awaiting === "nothing") return;
    if (this.#awaiting === "first screen" && this.script.logon) {
      this.#awaiting = "logon";
      this.user.write(encodeRecord(DATA_HEADER, this.#enter(this.script.logon)));
      return;
    }
    const { expect = "" } = this.script.typed ?? {};
    const shown = this.#screen.lines.join("");
    if (this.#awaiting === "reply" && !shown.includes(this.#stamped(expect))) {
      const start = shown.replace(/\s+/g, " ").trim().slice(0, MAX_QUOTED_CHARACTERS);
      throw new Error(`a screen lacks "${expect}". It starts: ${start}`);
    }
    this.#done();
  }

  #done(): void {
    this.#awaiting = "nothing";
    this.user.ready();
  }

  #stamped(text: string): string {
    return text.replaceAll("{n}", String(this.#stamp));
  }

  #enter(text: string): Buffer {
    this.#screen ??= new Screen();
    for (const character of text) this.#screen.type(character);
    return this.#screen.press(Aid.Enter);
  }
}

export const plainTn3270: PlainServer = (write) => {
  const say = (...words: (number | string)[]) => write(encodeSubnegotiation(Option.Tn3270e, ...words));
  const parser = new TelnetParser({
    command() {},
    option: () => say(Word.Send, Word.DeviceType),
    subnegotiation(data) {
      if (data[1] === Word.DeviceType) say(Word.DeviceType, Word.Is, "IBM-3278-2", Word.Connect, "PLAIN");
      else {
        say(Word.Functions, Word.Is, ...data.subarray(3));
        write(encodeRecord(SSCP_HEADER, toEbcdic("LOG ON")));
      }
    },
    record(record) {
      const logsOn = record[0] === DataType.SscpLuData;
      write(encodeRecord(DATA_HEADER, logsOn ? BENCH_GREETING : benchReply(record.subarray(HEADER_LENGTH))));
    },
  });
  write(encodeCommand(Telnet.DO, Option.Tn3270e));
  return (chunk) => parser.feed(chunk);
};
