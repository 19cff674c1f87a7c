// A scripted TN3270 client for virtual time. It shares no code with the server's Telnet.
import { fromEbcdic, toEbcdic } from "../../../sna/formats/ebcdic.ts";

export const [SE, NOP, BREAK, IP, AO, SB, WILL, WONT, DO, DONT, IAC] = [
  240, 241, 243, 244, 245, 250, 251, 252, 253, 254, 255,
];
export const EOR = 239;
export const [TIMING_MARK, TERMINAL_TYPE, TN3270E] = [6, 24, 40];
export const TYPES = ["3270", "SCS", "RESPONSE", "BIND", "UNBIND", "NVT", "REQUEST", "SSCP", "EOJ"];
const REASONS =
  "CONN-PARTNER DEVICE-IN-USE INV-ASSOCIATE INV-NAME INV-DEVICE-TYPE TYPE-NAME-ERROR UNKNOWN-ERROR UNSUPPORTED-REQ";
export const PRINTER = { type: "IBM-3287-1", features: [0, 1, 2, 3] };

const ascii = (text) => [...Buffer.from(text, "latin1")];

export class Emulator {
  /** Each is {type, respond, sequence, data}. */
  records = [];
  commands = [];
  rejections = [];
  /** Text that came before any 3270 mode. */
  nvt = "";
  ready = false;
  gone = false;
  bound = false;
  marks = 0;
  #unparsed = [];
  #data = [];
  #typesSent = 0;
  #agreed = new Set();

  constructor(world, stream, options = {}) {
    this.world = world;
    this.stream = stream;
    const defaults = { extended: true, type: "IBM-3278-2-E", features: [0, 2, 4], responds: true, answersMarks: true };
    this.options = { ...defaults, ...options };
    const closed = () => Object.assign(this, { gone: true });
    stream.attach({ data: (chunk) => this.#take(chunk), drained() {}, closed });
  }

  /** The last record that shows anything, as text. */
  get screen() {
    const shown = this.records.findLast(({ type, data }) => (type === "3270" || type === "SSCP") && data.length > 2);
    return shown ? fromEbcdic(shown.data) : "";
  }

  get types() {
    return this.records.map(({ type }) => type);
  }

  waitFor(text, limitMs) {
    try {
      this.world.until(() => this.screen.includes(text), limitMs);
    } catch (error) {
      throw new Error(`"${text}" is not on the screen: ${this.screen}\n${this.nvt}\n${error.message}`);
    }
    return this;
  }

  write(...parts) {
    this.stream.write(Buffer.from(parts.flat()));
  }

  send(type, data, header = [0, 0, 0, 0]) {
    const record = [...(this.options.extended ? [TYPES.indexOf(type), ...header] : []), ...data];
    this.write(
      record.flatMap((byte) => (byte === IAC ? [IAC, IAC] : byte)),
      IAC,
      EOR,
    );
  }

  enter(text, aid = 0x7d) {
    if (this.records.findLast(({ type }) => type !== "RESPONSE")?.type === "SSCP") this.send("SSCP", toEbcdic(text));
    else this.send("3270", [aid, 0x40, 0x40, 0x11, 0x40, 0x40, ...toEbcdic(text)]);
    return this;
  }

  logOn(application = "ECHO", logmode = undefined) {
    this.waitFor("LOGON APPLID").enter(`LOGON APPLID(${application})${logmode ? ` LOGMODE(${logmode})` : ""}`);
    return this.waitFor(`${application} READY`);
  }

  echo(text, limitMs) {
    return this.enter(text).waitFor(`You typed: ${text}`, limitMs);
  }

  /** With no code the response is positive. */
  respond({ sequence }, code = undefined) {
    this.send("RESPONSE", [code ?? 0], [0, code === undefined ? 0 : 1, sequence >> 8, sequence & 0xff]);
  }

  close() {
    this.stream.destroy();
    this.world.run(50);
  }

  #take(chunk) {
    const bytes = [...this.#unparsed, ...chunk];
    let at = 0;
    while (at < bytes.length) {
      const [byte, code, option] = [bytes[at], bytes[at + 1], bytes[at + 2]];
      const length = byte !== IAC ? 1 : code === SB ? bytes.indexOf(SE, at) - at + 1 : code > SB && code < IAC ? 3 : 2;
      if (length <= 0 || at + length > bytes.length) break;
      if (byte !== IAC || code === IAC) this.#data.push(byte);
      else if (code === EOR) this.#record(Buffer.from(this.#data.splice(0)));
      else if (code === SB) this.#subnegotiation(bytes.slice(at + 2, at + length - 2));
      else if (length === 3) this.#option(code, option);
      else this.commands.push(code);
      at += length;
    }
    this.#unparsed = bytes.slice(at);
    if (!this.ready) this.nvt += Buffer.from(this.#data.splice(0)).toString("latin1");
  }

  #option(verb, option) {
    const { extended, answersMarks } = this.options;
    if (option === TIMING_MARK) {
      this.marks++;
      if (verb === DO && answersMarks) this.write(IAC, WILL, option);
    } else if (verb === DONT && option === TN3270E && extended) this.#leaveTn3270e();
    else if (verb === DO || verb === WILL) {
      this.write(IAC, verb === WILL ? DO : option === TN3270E && !extended ? WONT : WILL, option);
      if (option === 0 || option === 25) this.#agreed.add(`${verb} ${option}`);
      this.ready ||= this.#agreed.size === 4;
    }
  }

  #subnegotiation([option, first, second, ...rest]) {
    const { type, name, associate, features, fallsBack } = this.options;
    const say = (...words) => this.write(IAC, SB, option, words.flat(), IAC, SE);
    if (option === TERMINAL_TYPE) {
      const types = [type].flat();
      say(0, ascii(types[Math.min(this.#typesSent++, types.length - 1)] + (name ? `@${name}` : "")));
    } else if (first === 8) say(2, 7, ascii(type), name ? [associate ? 0 : 1, ...ascii(name)] : []);
    else if (first === 2 && second === 4 && this.options.dislikesItsLu) this.#leaveTn3270e();
    else if (first === 2 && second === 4) {
      this.luName = Buffer.from(rest.slice(rest.indexOf(1) + 1)).toString();
      this.grantedAt = this.world.now;
      say(3, 7, features);
    } else if (first === 2) {
      this.rejections.push(REASONS.split(" ")[rest[1]]);
      if (fallsBack) this.#leaveTn3270e();
    } else {
      if (second === 7) say(3, 4, rest);
      Object.assign(this, { features: rest, ready: true });
    }
  }

  #leaveTn3270e() {
    this.options.extended = false;
    this.write(IAC, WONT, TN3270E);
  }

  #record(bytes) {
    const record = this.options.extended
      ? { type: TYPES[bytes[0]], respond: bytes[2], sequence: bytes.readUInt16BE(3), data: bytes.subarray(5) }
      : { type: "3270", data: bytes };
    if (this.options.forgetful && this.records.length > 8) this.records.shift();
    this.records.push(record);
    if (record.type === "BIND" || record.type === "UNBIND") this.bound = record.type === "BIND";
    const replied = this.options.obey?.(record, this);
    if (record.respond === 2 && this.options.responds && !replied) this.respond(record);
  }
}
