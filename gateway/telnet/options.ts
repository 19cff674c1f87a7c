// Which Telnet options are in force on each side, and the answers that change them (RFC 854, and RFC 1143's method).
//
// An option on one side is off, asked for, or on. Only a request that would change it is answered, and an answer is
// never answered, so two Telnets cannot answer each other for ever.

import { Telnet } from "./codes.ts";
import { encodeCommand } from "./telnet.ts";

/** The verb by which we turn a side's option on: DO for the client's, and WILL for ours. */
export type OptionSide = typeof Telnet.DO | typeof Telnet.WILL;
export const BOTH_SIDES: readonly OptionSide[] = [Telnet.DO, Telnet.WILL];

const refusalFor = (side: OptionSide) => (side === Telnet.DO ? Telnet.DONT : Telnet.WONT);
const keyOf = (side: OptionSide, option: number) => side * 256 + option;

export const sideOf = (verb: number): OptionSide =>
  verb === Telnet.DO || verb === Telnet.DONT ? Telnet.WILL : Telnet.DO;
export const isYes = (verb: number): boolean => verb === Telnet.DO || verb === Telnet.WILL;

export class TelnetOptions {
  #asked: number[] = [];

  constructor(
    private readonly inForce: { ours: number[]; theirs: number[] },
    private readonly peer: { write(data: Buffer): void },
  ) {}

  isOn(side: OptionSide, option: number): boolean {
    return (side === Telnet.DO ? this.inForce.theirs : this.inForce.ours).includes(option);
  }

  awaits(side: OptionSide, option: number): boolean {
    return this.#asked.includes(keyOf(side, option));
  }

  /** Asks, in one write, for each side that is neither on nor asked for. */
  ask(option: number, ...sides: OptionSide[]): void {
    const needed = sides.filter((side) => !this.isOn(side, option) && !this.awaits(side, option));
    if (needed.length === 0) return;
    this.#asked.push(...needed.map((side) => keyOf(side, option)));
    this.peer.write(Buffer.concat(needed.map((side) => encodeCommand(side, option))));
  }

  /** Takes the client's verb, and answers it. Says whether it settled a question of ours or changed the option. */
  take(verb: number, option: number, allowed: boolean): boolean {
    const side = sideOf(verb);
    const wasAsked = this.awaits(side, option);
    this.#asked = this.#asked.filter((key) => key !== keyOf(side, option));
    if (isYes(verb) === this.isOn(side, option)) return wasAsked;
    const on = isYes(verb) && allowed;
    // A yes that comes after we have given up asking must be turned down too.
    if (!wasAsked || !on) this.peer.write(encodeCommand(on ? side : refusalFor(side), option));
    this.#set(side, option, on);
    return on || !isYes(verb);
  }

  turnOff(option: number): void {
    for (const side of BOTH_SIDES.filter((each) => this.isOn(each, option))) {
      this.#set(side, option, false);
      this.peer.write(encodeCommand(refusalFor(side), option));
    }
  }

  /** Makes a new list, which has none of the spare room that a grown one would keep for the whole session. */
  #set(side: OptionSide, option: number, on: boolean): void {
    const list = side === Telnet.DO ? "theirs" : "ours";
    this.inForce[list] = this.inForce[list].filter((each) => each !== option).concat(on ? [option] : []);
  }
}
