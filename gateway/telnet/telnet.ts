// The Telnet byte stream (RFC 854): records and commands out of it, and records into it. The parser negotiates nothing:
// it hands each record, command, option and subnegotiation to its handler.
//
// The parser's state says what the next byte is:
// - data: part of a record, or IAC.
// - command: the code after IAC. EOR ends the record, and a second IAC is a byte of data.
// - synch, and synchCommand after an IAC: as the two above, but right after a key, where half a Synch may come.
// - option: the option that a WILL, WONT, DO or DONT is about.
// - subnegotiation, and subcommand after an IAC within one: its bytes, up to IAC SE.
//
// A chunk may end anywhere. The parser holds at most MAX_RECORD_BYTES of a record and MAX_SUBNEGOTIATION_BYTES of a
// subnegotiation, and throws a ProtocolError beyond either. A record that lies within one chunk and has no escaped IAC,
// as most do, is not copied.
import { EMPTY } from "../../sna/formats/bytes.ts";
import { Telnet } from "./codes.ts";

/** Twice the largest structured field of a file transfer. */
export const MAX_RECORD_BYTES = 128 * 1024;
export const MAX_SUBNEGOTIATION_BYTES = 256;

const KEYS: number[] = [Telnet.BREAK, Telnet.IP, Telnet.AO];

/** The client has broken the protocol or a limit. */
export class ProtocolError extends Error {}

export interface TelnetHandler {
  /** `data` may be a view of the chunk that was fed, and not a copy. */
  record(data: Buffer): void;
  /** Also takes a code that is no command. */
  command(code: number): void;
  option(verb: number, option: number): void;
  subnegotiation(data: Buffer): void;
}

export class TelnetParser {
  /** A handler sets this to stop `feed` after the present event. */
  suspended = false;
  #state: "data" | "command" | "synch" | "synchCommand" | "option" | "subnegotiation" | "subcommand" = "data";
  #verb = 0;
  #record = EMPTY;
  #length = 0;
  #subnegotiation: number[] = [];
  /** ATTN and SYSREQ that came inside a record, each at most once. The handler gets them after that record. */
  #deferredKeys?: Set<number>;

  constructor(private readonly handler: TelnetHandler) {}

  /** Data that has had no end of record. */
  get partialRecord(): Buffer {
    return this.#record.subarray(0, this.#length);
  }

  dropPartialRecord(): void {
    this.#record = EMPTY;
    this.#length = 0;
    this.#deferredKeys = undefined;
  }

  /** Parses a chunk. Gives what was left unread because the parser was suspended. */
  feed(chunk: Buffer): Buffer {
    let at = 0;
    while (at < chunk.length && !this.suspended) {
      if (this.#state !== "data") {
        const byte = chunk.readUInt8(at);
        if (this.#state === "synch" || this.#state === "synchCommand")
          at += this.#takeSynch(byte, at + 1 === chunk.length);
        else {
          at++;
          this.#step(byte);
        }
        continue;
      }
      const found = chunk.indexOf(Telnet.IAC, at);
      const end = found < 0 ? chunk.length : found;
      if (this.#length === 0 && chunk[end + 1] === Telnet.EOR && end - at <= MAX_RECORD_BYTES) {
        this.handler.record(chunk.subarray(at, end));
        at = end + 2;
      } else {
        if (end > at) this.#append(chunk.subarray(at, end));
        if (found >= 0) this.#state = "command";
        at = end + 1;
      }
    }
    return at < chunk.length ? chunk.subarray(at) : EMPTY;
  }

  /**
   * A key may be followed by RFC 854's Synch: IAC DM, with one of the two as TCP's urgent byte. Node cannot ask for that
   * byte, so the other comes alone, at the end of a read. PF keys have the codes of DM and of other commands, but their
   * records go on. Gives how many bytes it took.
   */
  #takeSynch(byte: number, endsChunk: boolean): 0 | 1 {
    if (this.#state === "synchCommand") {
      const isCommand = byte !== Telnet.IAC && byte >= (endsChunk ? Telnet.EOF : Telnet.SB);
      this.#state = isCommand ? "command" : "data";
      return 0;
    }
    this.#state = endsChunk && byte === Telnet.IAC ? "synchCommand" : "data";
    return endsChunk && (byte === Telnet.IAC || byte === Telnet.DM) ? 1 : 0;
  }

  #step(byte: number): void {
    const state = this.#state;
    this.#state = "data";
    if (state === "option") this.handler.option(this.#verb, byte);
    else if (state === "command") this.#command(byte);
    else if (state === "subnegotiation" && byte === Telnet.IAC) this.#state = "subcommand";
    else if (state === "subnegotiation" || byte === Telnet.IAC) {
      this.#state = "subnegotiation";
      if (this.#subnegotiation.push(byte) > MAX_SUBNEGOTIATION_BYTES) {
        throw new ProtocolError(`a subnegotiation is over ${MAX_SUBNEGOTIATION_BYTES} bytes`);
      }
    } else if (byte === Telnet.SE) this.handler.subnegotiation(Buffer.from(this.#subnegotiation.splice(0)));
    else if (byte > Telnet.SE && byte < Telnet.SB) {
      this.#state = "subnegotiation";
      this.handler.command(byte);
    } else throw new ProtocolError(`Telnet command ${byte} is inside a subnegotiation`);
  }

  #command(code: number): void {
    if (code === Telnet.IAC) this.#append(ESCAPE);
    else if (code === Telnet.SB) this.#state = "subnegotiation";
    else if (code >= Telnet.WILL) {
      this.#verb = code;
      this.#state = "option";
    } else if (code === Telnet.EOR) {
      const record = this.partialRecord;
      const keys = this.#deferredKeys;
      this.dropPartialRecord();
      this.handler.record(record);
      if (keys) for (const key of keys) this.handler.command(key);
    } else if (this.#length > 0 && (code === Telnet.IP || code === Telnet.AO)) {
      this.#deferredKeys = (this.#deferredKeys ?? new Set<number>()).add(code);
    } else {
      if (this.#length === 0 && KEYS.includes(code)) this.#state = "synch";
      this.handler.command(code);
    }
  }

  #append(part: Buffer): void {
    const length = this.#length + part.length;
    if (length > MAX_RECORD_BYTES) throw new ProtocolError(`a record is over ${MAX_RECORD_BYTES} bytes`);
    if (length > this.#record.length) {
      const larger = Buffer.allocUnsafe(Math.min(2 * length, MAX_RECORD_BYTES));
      this.#record.copy(larger, 0, 0, this.#length);
      this.#record = larger;
    }
    this.#record.set(part, this.#length);
    this.#length = length;
  }
}

const ESCAPE = Buffer.from([Telnet.IAC]);

function countEscapes(data: Buffer): number {
  let count = 0;
  for (let at = data.indexOf(Telnet.IAC); at >= 0; at = data.indexOf(Telnet.IAC, at + 1)) count++;
  return count;
}

function copyEscaped(data: Buffer, escapes: number, target: Buffer, start: number): number {
  if (escapes === 0) target.set(data, start);
  else {
    let at = start;
    for (const byte of data) {
      target[at++] = byte;
      if (byte === Telnet.IAC) target[at++] = byte;
    }
  }
  return start + data.length + escapes;
}

/** A header and data as one record, with one copy. */
export function encodeRecord(header: Buffer, data: Buffer): Buffer {
  const headerEscapes = countEscapes(header);
  const dataEscapes = countEscapes(data);
  const record = Buffer.allocUnsafe(header.length + headerEscapes + data.length + dataEscapes + 2);
  const end = copyEscaped(data, dataEscapes, record, copyEscaped(header, headerEscapes, record, 0));
  record[end] = Telnet.IAC;
  record[end + 1] = Telnet.EOR;
  return record;
}

export const encodeCommand = (...codes: number[]): Buffer => Buffer.from([Telnet.IAC, ...codes]);

/** Escapes nothing, so the parts must hold no IAC: they are small numbers and ASCII. */
export function encodeSubnegotiation(...parts: (number | string)[]): Buffer {
  const body = parts.flatMap((part) => (typeof part === "number" ? part : [...Buffer.from(part, "ascii")]));
  return encodeCommand(Telnet.SB, ...body, Telnet.IAC, Telnet.SE);
}
