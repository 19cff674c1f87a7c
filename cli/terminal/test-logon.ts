// A test logon: a TN3270E display (RFC 2355) that goes as far as the host's logon screen, or an application's first screen.
//
// It asks for BIND-IMAGE, as nearly every emulator does, so the host is asked for the same model and the application is
// known by its BIND. If the server does not offer TN3270E, it speaks plain TN3270. It never falls back after a refusal,
// since that would hide it.
//
// It waits in turn for an LU, for the logon screen, and if one was named for the application. The gateway's own notices
// are not the host's screen. It ends by closing the connection, which ends any session and frees the LU.

import type { Duplex } from "node:stream";
import {
  DataType,
  Feature,
  HEADER_LENGTH,
  Option,
  Reason,
  Telnet,
  TerminalType,
  Word,
} from "../../gateway/telnet/codes.ts";
import {
  encodeCommand,
  encodeRecord,
  encodeSubnegotiation,
  type TelnetHandler,
  TelnetParser,
} from "../../gateway/telnet/telnet.ts";
import { SSCP_BIND_IMAGE } from "../../sna/3270/notices.ts";
import { Screen } from "../../sna/3270/screen.ts";
import { decodeBind } from "../../sna/formats/bind.ts";
import { bytes, EMPTY } from "../../sna/formats/bytes.ts";
import { Aid } from "../../sna/formats/data-stream.ts";
import { fromEbcdic, toEbcdic, unqualified } from "../../sna/formats/ebcdic.ts";

/** The gateway may wait 30 s for a new pod, and 15 s for the host to activate an LU. */
export const LOGON_SECONDS = 50;
/** After the host has answered a LOGON in words, or an application has bound in silence, more may come for this long. */
const SETTLE_MS = 3000;
const MAX_QUOTED = 200;
const OPTIONS: number[] = [Option.Tn3270e, Option.Binary, Option.EndOfRecord, Option.TerminalType, Option.TimingMark];

export interface LogonRequest {
  /** As in IBM-3278-2-E. */
  device: string;
  lu?: string;
  application?: string;
}

export interface LogonOutcome {
  /** The LU that was given. Plain TN3270 does not tell. */
  lu?: string;
  /** The application that bound the LU. */
  application?: string;
  /** Absent if the logon got as far as it was meant to. */
  failure?: string;
  /** It stopped at the logon screen, because with no BIND image an application cannot be told from the SSCP. */
  lacksBindImages?: boolean;
  /** The server turned the request down, so its own report has the cause in words. */
  refused?: boolean;
}

const inWords = (text: string) =>
  text
    .replace(/[^!-~]+/g, " ")
    .trim()
    .slice(0, MAX_QUOTED);
const reasonName = (code: number | undefined) =>
  Object.entries(Reason)
    .find(([, each]) => each === code)?.[0]
    .replace(/(?<=.)[A-Z]/g, "-$&")
    .toUpperCase() ?? code;

class LogonClient implements TelnetHandler {
  readonly done = Promise.withResolvers<LogonOutcome>();
  readonly parser = new TelnetParser(this);
  readonly #screen = new Screen();
  readonly #seen: Pick<LogonOutcome, "lu" | "application" | "lacksBindImages"> = {};
  #awaited: "an LU" | "the logon screen" | "the application" = "an LU";
  #extended = false;
  #hasBindImages = false;
  /** The latest words on the screen that were not what was awaited. */
  #words = "";
  #timer: NodeJS.Timeout;

  constructor(
    private readonly socket: Duplex,
    private readonly request: LogonRequest,
  ) {
    this.#timer = setTimeout(() => this.stopWaiting(`${LOGON_SECONDS} s passed`), LOGON_SECONDS * 1000);
  }

  command(): void {}

  option(verb: number, option: number): void {
    const agrees = OPTIONS.includes(option);
    if (verb === Telnet.DO) this.socket.write(encodeCommand(agrees ? Telnet.WILL : Telnet.WONT, option));
    else if (verb === Telnet.WILL) this.socket.write(encodeCommand(agrees ? Telnet.DO : Telnet.DONT, option));
    else if (option === Option.Tn3270e) this.finish("the server ended TN3270E", true);
  }

  subnegotiation(data: Buffer): void {
    const [option, subject, verb] = data;
    const { device, lu } = this.request;
    const say = (...parts: (number | string)[]) => this.socket.write(encodeSubnegotiation(Option.Tn3270e, ...parts));
    if (option === Option.TerminalType) {
      this.socket.write(encodeSubnegotiation(option, TerminalType.Is, lu ? `${device}@${lu}` : device));
    } else if (subject === Word.Send) say(Word.DeviceType, Word.Request, device, ...(lu ? [Word.Connect, lu] : []));
    else if (subject === Word.Functions) {
      if (verb === Word.Request) say(Word.Functions, Word.Is, ...data.subarray(3));
      this.#hasBindImages = data.includes(Feature.BindImage, 3);
    } else if (verb === Word.Is) {
      this.#seen.lu = inWords(data.toString("latin1", data.indexOf(Word.Connect, 3) + 1));
      [this.#extended, this.#awaited] = [true, "the logon screen"];
      say(Word.Functions, Word.Request, Feature.BindImage);
    } else this.finish(`it was refused with ${reasonName(data[4])}`, true);
  }

  record(record: Buffer): void {
    const [type, data] = this.#extended ? [record[0], record.subarray(HEADER_LENGTH)] : [DataType.Data3270, record];
    if (type === DataType.BindImage && !data.equals(SSCP_BIND_IMAGE))
      this.#bound(unqualified(decodeBind(data).pluName));
    else if (type === DataType.Unbind && this.#seen.application)
      this.finish(`${this.#seen.application} ended the session at once`);
    else if (type === DataType.SscpLuData) this.#shown(fromEbcdic(data), type);
    else if (type === DataType.Data3270 && this.#seen.application) this.finish();
    else if (type === DataType.Data3270 && data.length > 0) {
      this.#screen.obey(data);
      this.#shown(this.#screen.lines.join(" "), type);
    }
  }

  stopWaiting(why: string): void {
    const words = this.#words || inWords(this.parser.partialRecord.toString("latin1"));
    this.finish(`${why} while it waited for ${this.#awaited}${words && `. It was told: ${words}`}`);
  }

  finish(failure?: string, refused?: boolean): void {
    clearTimeout(this.#timer);
    this.parser.suspended = true;
    this.done.resolve({ ...this.#seen, ...(failure && { failure }), ...(refused && { refused }) });
  }

  #settle(then: () => void): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(then, SETTLE_MS);
  }

  #bound(application: string): void {
    const { application: wanted = application } = this.request;
    this.#seen.application = application;
    // Once a LOGON is sent, another name may be that of a region behind a generic one.
    if (this.#awaited === "the application" || wanted === application) this.#settle(() => this.finish());
    else this.finish(`the host bound the LU to ${application} by itself, so ${wanted} could not be asked for`);
  }

  #shown(screen: string, type: number): void {
    const { application } = this.request;
    const text = inWords(screen);
    if (text === "") return;
    if (this.#awaited === "the application" || text.startsWith("SNAFLEET:")) {
      const isFirstAnswer = this.#awaited === "the application" && this.#words === "";
      if (isFirstAnswer) this.#settle(() => this.stopWaiting(`${application} did not bind`));
      this.#words = text;
    } else if (!application) this.finish();
    else if (this.#hasBindImages) this.#logOn(`LOGON APPLID(${application})`, type);
    else {
      this.#seen.lacksBindImages = true;
      this.finish();
    }
  }

  #logOn(command: string, type: number): void {
    [this.#awaited, this.#words] = ["the application", ""];
    if (type === DataType.Data3270) for (const character of command) this.#screen.type(character);
    const data = type === DataType.Data3270 ? this.#screen.press(Aid.Enter) : toEbcdic(command);
    this.socket.write(encodeRecord(this.#extended ? bytes(type, 0, 0, 0, 0) : EMPTY, data));
  }
}

/** Logs on over a connection that is open, and then closes it. */
export async function logOn(socket: Duplex, request: LogonRequest): Promise<LogonOutcome> {
  const client = new LogonClient(socket, request);
  socket.on("data", (chunk: Buffer) => {
    try {
      client.parser.feed(chunk);
    } catch (error) {
      client.finish(`what the server sent cannot be read: ${(error as Error).message}`);
    }
  });
  socket.on("error", (error: NodeJS.ErrnoException) =>
    client.stopWaiting(`the connection failed (${error.code ?? error.message})`),
  );
  socket.on("close", () => client.stopWaiting("the connection was closed"));
  const outcome = await client.done.promise;
  socket.destroy();
  return outcome;
}
