// The rules of a session's normal flow, for LU types 0 to 3 and either end: chains, brackets and direction.
// The secondary is the first speaker, and the primary recovers from errors, as every 3270 BIND has it.
import { bytes } from "../formats/bytes.ts";
import type { Piu } from "../formats/piu.ts";
import { Dfc } from "../formats/request-codes.ts";
import {
  Category,
  categoryOf,
  DATA_FLOW_CONTROL,
  DEFINITE_RESPONSE,
  EXCEPTION_RESPONSE,
  Rh,
  senseOf,
  wantsDefiniteResponse,
} from "../formats/rh.ts";
import { Sense } from "../formats/sense.ts";
import type { Session } from "./session.ts";

/** What `accept` gives for the rest of a chain that has been refused. */
export const DISCARD = -1;

/** The sequence numbers of a chain, which wrap at 16 bits. */
export interface Span {
  first: number;
  last: number;
}

export const within = (sequence: number, { first, last }: Span) =>
  ((sequence - first) & 0xffff) <= ((last - first) & 0xffff);

export class DataFlow {
  /** "bid": the primary has leave to begin. "ending": the last chain waits for its response. */
  bracket: "between" | "bid" | "in" | "ending" = "between";
  ourTurn = false;
  receivingChain = false;
  /** The request whose definite response must come before we send again. */
  awaited?: number;
  #expected = 1;
  #purging = false;
  /** The chain that is being purged has EB. Its last RU decides whether the bracket ends. */
  #purgeMayEndBracket = false;
  #chainEndsBracket = false;
  #chainBeganBracket = false;
  #bidding = false;
  /** The latest chain in either direction. Only its refusal gives the turn to the primary. */
  readonly #latest = { first: 0, last: 0, ours: false };

  constructor(private readonly session: Session) {
    this.reset();
  }

  reset(): void {
    const { rules, primary } = this.session;
    this.bracket = rules.brackets ? "between" : "in";
    this.ourTurn = rules.primarySendsFirst === primary;
    this.receivingChain = this.#purging = this.#bidding = false;
    this.awaited = undefined;
    this.#expected = 1;
  }

  /** Expects the partner's next request to follow `sequence`, as STSN requires. */
  resumeAfter(sequence: number): void {
    this.#expected = (sequence + 1) & 0xffff;
  }

  get maySend(): boolean {
    if (this.awaited !== undefined || this.receivingChain || this.bracket === "ending") return false;
    if (this.bracket === "bid") return this.session.primary;
    return this.bracket === "between" || this.ourTurn || !this.session.rules.flipFlop;
  }

  /** The partner's latest chain has given us the turn. Where both ends may always send, that only says it is done. */
  get turnGiven(): boolean {
    return this.ourTurn && !this.#latest.ours;
  }

  /** Checks a request from the partner. Gives 0, DISCARD, or the sense code with which to refuse it. */
  accept({ rh, ru, sequence }: Piu): number {
    if (sequence !== this.#expected) return Sense.SequenceError;
    this.#expected = (sequence + 1) & 0xffff;
    const command = categoryOf(rh) === Category.DataFlow ? ru[0] : undefined;
    if (command === Dfc.CANCEL) this.receivingChain = this.#purging = this.#chainEndsBracket = false;
    if (this.#purging && !(rh & Rh.BeginChain)) {
      this.#purging = !(rh & Rh.EndChain);
      const conditional = this.session.rules.conditionalTermination && wantsDefiniteResponse(rh);
      if (!this.#purging && this.#purgeMayEndBracket && !conditional) this.bracket = "between";
      return DISCARD;
    }
    this.#purgeMayEndBracket = false;
    const sense = this.#check(rh, ru, command);
    this.#purging = sense !== 0 && !(rh & Rh.EndChain);
    if (sense !== 0) return sense;
    if (command === Dfc.BID) this.bracket = "bid";
    else if (command === undefined || rh & (Rh.BeginBracket | Rh.EndBracket | Rh.ChangeDirection)) {
      this.#note(rh, sequence, false);
      this.receivingChain = !(rh & Rh.EndChain);
    }
    return 0;
  }

  /** Notes our response to the partner's request of that number, which may move the bracket and the turn. */
  answered(sequence: number, sense: number): void {
    if (this.#latest.ours || !within(sequence, this.#latest)) return;
    if (sense !== 0 && this.receivingChain) {
      this.#purging = true;
      this.receivingChain = false;
      this.#purgeMayEndBracket = this.#chainEndsBracket && !this.#chainBeganBracket;
      if (this.#chainEndsBracket && this.#chainBeganBracket) this.bracket = "between";
    }
    this.#settle(sense);
  }

  /** Takes the partner's response to a request of ours. */
  takeResponse({ rh, ru, sequence }: Piu): void {
    const sense = senseOf(rh, ru);
    if (sequence === this.awaited || sense !== 0) this.awaited = undefined;
    if (this.#bidding && this.awaited === undefined) {
      this.#bidding = false;
      if (sense === 0 && this.bracket === "between") this.bracket = "bid";
    } else if (this.#latest.ours && within(sequence, this.#latest)) this.#settle(sense);
  }

  /** Sends the data as one chain, and begins a bracket if none is open. `flags` may have EB, CD and the format bit. */
  sendChain(data: Buffer, flags: number, definite = false): Span {
    const { session } = this;
    const { maxRu, chains, mayAskDefinite, mayAskException } = session.own;
    const middle = mayAskDefinite || mayAskException ? EXCEPTION_RESPONSE : 0;
    const last = mayAskDefinite && (definite || !mayAskException) ? DEFINITE_RESPONSE : middle;
    const begins = this.bracket === "between" || this.bracket === "bid" ? Rh.BeginBracket : 0;
    const size = chains ? maxRu : Number.POSITIVE_INFINITY;
    const turn = session.rules.flipFlop ? flags & Rh.ChangeDirection : 0;
    const opening = Rh.BeginChain | begins | (flags & (Rh.EndBracket | Rh.Format));
    for (let at = 0; ; at += size) {
      const ends = at + size >= data.length;
      const rh = (at === 0 ? opening : 0) | (ends ? Rh.EndChain | last | turn : middle);
      const sequence = session.send(rh, at === 0 && ends ? data : data.subarray(at, at + size));
      this.#note(rh, sequence, true);
      if (!ends) continue;
      if (last === DEFINITE_RESPONSE) this.awaited = sequence;
      return this.#latest;
    }
  }

  /** Sends a data flow control request on the normal flow, and gives its sequence number. */
  sendCommand(ru: Buffer, flags = 0): number {
    const rh = DATA_FLOW_CONTROL | flags;
    const sequence = this.session.send(rh, ru);
    if (flags & (Rh.EndBracket | Rh.ChangeDirection)) this.#note(rh, sequence, true);
    if (wantsDefiniteResponse(rh)) this.awaited = sequence;
    return sequence;
  }

  bid(): void {
    this.#bidding = true;
    this.sendCommand(bytes(Dfc.BID));
  }

  #check(rh: number, ru: Buffer, command: number | undefined): number {
    const { session } = this;
    const { rules, primary } = session;
    const broken = (sense: number, message: string) => (session.transport.violated(sense, message) ? sense : 0);
    if (ru.length > session.partner.maxRu && broken(Sense.RuLengthError, `an RU of ${ru.length} bytes is too long`)) {
      return Sense.RuLengthError;
    }
    if (!(rh & Rh.BeginChain) !== this.receivingChain) return Sense.ChainingError;
    if (!(rh & Rh.BeginChain) || !rules.brackets) return this.#checkTurn(rh, command);
    if (command === Dfc.BID || rh & Rh.BeginBracket) {
      // When both begin at once, the secondary's bracket stands.
      if (primary) return this.bracket === "between" || this.#ownBidIsOpen ? 0 : Sense.BracketError;
      return this.bracket === "in" ? Sense.BracketBidRejected : 0;
    }
    if (command === undefined && this.bracket !== "in") return Sense.BracketError;
    return this.#checkTurn(rh, command);
  }

  get #ownBidIsOpen(): boolean {
    return this.#latest.ours && this.awaited !== undefined;
  }

  #checkTurn(rh: number, command: number | undefined): number {
    const mattersNow = this.session.rules.flipFlop && command === undefined && rh & Rh.BeginChain;
    return mattersNow && this.ourTurn ? Sense.DirectionError : 0;
  }

  #note(rh: number, sequence: number, ours: boolean): void {
    const latest = this.#latest;
    latest.last = sequence;
    if (rh & Rh.BeginChain) {
      latest.first = sequence;
      latest.ours = ours;
      this.#chainEndsBracket = (rh & Rh.EndBracket) !== 0 && this.session.rules.brackets;
      this.#chainBeganBracket = (rh & Rh.BeginBracket) !== 0;
      if (this.#chainBeganBracket) this.bracket = "in";
      this.ourTurn = ours;
    }
    if (!(rh & Rh.EndChain)) return;
    if (rh & Rh.ChangeDirection) this.ourTurn = !ours;
    if (!this.#chainEndsBracket) return;
    // A bracket of one chain ends whatever the response.
    const conditional =
      this.session.rules.conditionalTermination && wantsDefiniteResponse(rh) && !this.#chainBeganBracket;
    this.bracket = conditional ? "ending" : "between";
  }

  #settle(sense: number): void {
    if (sense >>> 16 === Sense.BracketBidRejected >>> 16) this.bracket = "between";
    else if (this.bracket === "ending") this.bracket = sense === 0 ? "between" : "in";
    if (sense !== 0) this.ourTurn = this.session.primary;
  }
}
