// The secondary end of a session with a display or a printer. It answers the host's commands itself, and leaves
// the data, and the responses to it, to the device.
import { BindOffset } from "../formats/bind.ts";
import { bytes, EMPTY, u32 } from "../formats/bytes.ts";
import type { Piu } from "../formats/piu.ts";
import { Dfc, Sc, SIGNAL_REQUEST_TO_SEND } from "../formats/request-codes.ts";
import { Category, categoryOf, DATA_FLOW_CONTROL, Rh, senseOf, wantsDefiniteResponse } from "../formats/rh.ts";
import { Failure, Sense } from "../formats/sense.ts";
import { DataFlow, DISCARD } from "./data-flow.ts";
import type { Request, Session, SessionEnd, SessionUser } from "./session.ts";

const TS_PROFILE_WITHOUT_SDT = 2;
const TS_PROFILE_WITH_SDT = 3;
/** With this many chains unanswered, the host gets no new pacing window. */
const UNANSWERED_TO_HOLD = 64;
/** With more chains unanswered than this, the session ends. */
export const MAX_UNANSWERED = 4096;
const NONE: readonly Chain[] = [];

/** A chain from the host. `rh` and `sequence` are those of its latest RU. */
export interface Chain extends Request {
  endsBracket: boolean;
  hasHeader: boolean;
  /** A chain may have only one negative response. */
  refused: boolean;
  /** How many CLEARs came before the chain, so that it is not answered after a later one. */
  epoch: number;
}

export interface TerminalDevice {
  /** Data traffic has started, after the BIND or a CLEAR. */
  trafficStarted(): void;
  /** Takes one RU. After the last of a chain, the device must in time call `answer`. */
  receive(ru: Buffer, chain: Chain, first: boolean, last: boolean): void;
  /** The chain that was arriving will not be finished. */
  chainCancelled(): void;
  bracketEnded(): void;
  /** `maySend` may have become true. */
  turnChanged(): void;
  /** The host has refused a chain of ours. */
  inputRefused(sense: number): void;
  /** The sense code with which to refuse a bid or a chain now, or 0. */
  readonly refusal: number;
  /** The device is about to answer a read, and that will give the host the turn. */
  readonly owesReply?: boolean;
  sessionEnded(end: SessionEnd): void;
}

/** Why we cannot take part in a session with these rules. */
export function unsupportedRules({ rules }: Session): Failure | undefined {
  const at = (offset: number, what: string) =>
    new Failure(Sense.InvalidParameter + offset, `the BIND asks for ${what}`);
  if (rules.fmProfile < 2 || rules.fmProfile > 4) return at(BindOffset.FmProfile, `FM profile ${rules.fmProfile}`);
  if (rules.tsProfile !== TS_PROFILE_WITHOUT_SDT && rules.tsProfile !== TS_PROFILE_WITH_SDT) {
    return at(BindOffset.TsProfile, `TS profile ${rules.tsProfile}`);
  }
  return undefined;
}

export class TerminalSession implements SessionUser {
  readonly flow: DataFlow;
  #traffic = false;
  #epoch = 0;
  #chain?: Chain;
  /** The chains that the device has not answered, oldest first. Most are answered at once, so the list is short. */
  #unanswered: readonly Chain[] = NONE;
  /** A positive response vouches for every chain before it, so these commands wait until those are answered. */
  #waitingCommands: Piu[] = [];
  /** An expedited request of ours awaits its response. That flow takes one request at a time. */
  #expeditedOut = false;
  /** A LUSTAT that could not be sent yet. A later one replaces it. */
  #unsentStatus?: number;
  #shutdown: "no" | "asked" | "complete" = "no";
  #quiesced = false;
  #held = false;
  /** The device has yet to be told that the bracket has ended. */
  #bracketOpen = false;

  constructor(
    readonly session: Session,
    private readonly device: TerminalDevice,
  ) {
    this.flow = new DataFlow(session);
  }

  start(): void {
    if (this.session.rules.tsProfile === TS_PROFILE_WITHOUT_SDT) this.#startTraffic();
  }

  get maySend(): boolean {
    const stopped = !this.#traffic || this.#quiesced || this.#shutdown === "complete";
    return !stopped && this.flow.maySend && !this.session.blocked;
  }

  /** Sends a record of the device's, and gives the turn to the host. */
  send(record: Buffer, flags = 0): void {
    this.#bracketOpen = true;
    this.flow.sendChain(record, flags | Rh.ChangeDirection);
  }

  signal(): void {
    if (this.#traffic && !this.#expeditedOut) this.#sendExpedited(bytes(Dfc.SIGNAL, u32(SIGNAL_REQUEST_TO_SEND)));
  }

  /** Sends LUSTAT. If the turn is ours, the LUSTAT gives it to the host, which needs it to act on the status. */
  report(status: number): void {
    if (!this.#traffic) return;
    this.#unsentStatus = this.session.blocked ? status : undefined;
    if (this.#unsentStatus !== undefined) return;
    const turn = this.flow.bracket === "in" && this.flow.ourTurn && this.session.rules.flipFlop;
    this.flow.sendCommand(bytes(Dfc.LUSTAT, u32(status)), Rh.Exception | (turn ? Rh.ChangeDirection : 0));
  }

  /** Withholds the host's next pacing window, while the device is behind. */
  hold(held: boolean): void {
    this.#held = held;
    this.session.hold(held || this.#unanswered.length >= UNANSWERED_TO_HOLD);
  }

  /** Answers a chain, positively if `sense` is 0. A chain that asked only for exceptions may still be refused later. */
  answer(chain: Chain, sense = 0): void {
    const owed = this.#removeUnanswered(chain);
    if (chain.epoch !== this.#epoch || chain.refused || (!owed && wantsDefiniteResponse(chain.rh))) return;
    chain.refused = sense !== 0;
    if (sense !== 0 || wantsDefiniteResponse(chain.rh)) this.session.respond(chain, EMPTY, sense);
    const wasEnding = this.flow.bracket === "ending";
    this.flow.answered(chain.sequence, sense);
    if (chain === this.#chain) this.#chain = undefined;
    if (this.#unanswered.length === UNANSWERED_TO_HOLD - 1) this.hold(this.#held);
    this.#finishWhatIsDue();
    if (wasEnding) this.device.turnChanged();
  }

  /** The device has gone: whatever it has not confirmed is refused, so that the host sends it again. */
  abandon(unbindType: number): void {
    for (const chain of this.#unanswered) this.session.respond(chain, EMPTY, Sense.ComponentDisconnected);
    this.#unanswered = NONE;
    this.session.unbind(unbindType);
  }

  ended(end: SessionEnd): void {
    this.device.sessionEnded(end);
  }

  drained(): void {
    if (this.#unsentStatus !== undefined) this.report(this.#unsentStatus);
    this.device.turnChanged();
  }

  receive(piu: Piu): void {
    if (piu.rh & Rh.Response) this.#takeResponse(piu);
    else if (categoryOf(piu.rh) === Category.Session) this.#takeSessionControl(piu);
    else if (!this.#traffic) this.#reply(piu, Sense.DataTrafficReset);
    else if (piu.expedited) this.#takeExpedited(piu);
    else this.#takeRequest(piu);
  }

  #reply(piu: Piu, sense = 0): void {
    if (sense === 0 && !wantsDefiniteResponse(piu.rh)) return;
    this.session.respond(piu, categoryOf(piu.rh) === Category.Data ? EMPTY : piu.ru.subarray(0, 1), sense);
  }

  #sendExpedited(ru: Buffer): void {
    this.#expeditedOut = true;
    this.session.sendExpedited(DATA_FLOW_CONTROL, ru);
  }

  #takeResponse(piu: Piu): void {
    if (piu.expedited) {
      this.#expeditedOut = false;
      this.#finishWhatIsDue();
    }
    if (piu.expedited || !this.#traffic) return;
    this.flow.takeResponse(piu);
    const sense = senseOf(piu.rh, piu.ru);
    if (sense !== 0 && categoryOf(piu.rh) === Category.Data) this.device.inputRefused(sense);
    this.device.turnChanged();
  }

  #takeSessionControl(piu: Piu): void {
    const code = piu.ru[0];
    if (code === Sc.CLEAR) {
      this.#epoch++;
      this.#traffic = this.#quiesced = this.#expeditedOut = this.#bracketOpen = false;
      this.#shutdown = "no";
      this.#unsentStatus = undefined;
      this.#waitingCommands = [];
      this.#unanswered = NONE;
      this.#dropChain();
      this.session.resetTraffic();
      this.flow.reset();
      this.hold(this.#held);
      this.#reply(piu);
      this.start();
    } else if (code === Sc.SDT) {
      this.#reply(piu);
      this.#startTraffic();
    } else this.#reply(piu, Sense.FunctionNotSupported);
  }

  #startTraffic(): void {
    if (this.#traffic) return;
    this.#traffic = true;
    this.device.trafficStarted();
  }

  #takeExpedited(piu: Piu): void {
    const code = piu.ru[0];
    const known = code === Dfc.SIGNAL || code === Dfc.SHUTD || code === Dfc.QEC || code === Dfc.RELQ;
    this.#reply(piu, known ? 0 : Sense.FunctionNotSupported);
    if (code === Dfc.SHUTD) this.#shutdown = "asked";
    else if (code === Dfc.QEC && !this.#quiesced) {
      this.#quiesced = true;
      this.flow.sendCommand(bytes(Dfc.QC));
    } else if (code === Dfc.RELQ) {
      this.#quiesced = false;
      this.#shutdown = "no";
      this.device.turnChanged();
    } else if (code === Dfc.SIGNAL && this.flow.bracket === "in" && this.flow.ourTurn && !this.device.owesReply) {
      // The host wants the turn, and we have nothing to send with it.
      if (this.session.rules.flipFlop && this.maySend) this.flow.sendChain(EMPTY, Rh.ChangeDirection);
    }
    this.#finishWhatIsDue();
  }

  #takeRequest(piu: Piu): void {
    const { flow, device } = this;
    const before = flow.bracket;
    const verdict = flow.accept(piu);
    if (verdict === DISCARD) {
      // The end of a refused chain may still end the bracket.
      this.#finishWhatIsDue();
      if (flow.bracket !== before) device.turnChanged();
      return;
    }
    if (verdict !== 0) {
      this.#dropChain();
      this.#reply(piu, verdict);
      return;
    }
    if (piu.rh & Rh.BeginBracket) this.#bracketOpen = true;
    if (categoryOf(piu.rh) === Category.Data) this.#takeData(piu);
    else this.#takeCommand(piu, before);
    this.#finishWhatIsDue();
    if (piu.rh & Rh.EndChain && this.session.open) device.turnChanged();
  }

  #takeData({ rh, ru, sequence }: Piu): void {
    const first = (rh & Rh.BeginChain) !== 0;
    const last = (rh & Rh.EndChain) !== 0;
    if (first) {
      const [endsBracket, hasHeader] = [(rh & Rh.EndBracket) !== 0, (rh & Rh.Format) !== 0];
      this.#chain = { rh, sequence, expedited: false, epoch: this.#epoch, refused: false, endsBracket, hasHeader };
    }
    const chain = this.#chain;
    if (!chain) return;
    chain.rh = rh;
    chain.sequence = sequence;
    if (last) this.#chain = undefined;
    if (first) this.#unanswered = this.#unanswered.length === 0 ? [chain] : [...this.#unanswered, chain];
    if (this.#unanswered.length === UNANSWERED_TO_HOLD) this.hold(this.#held);
    if (this.#unanswered.length > MAX_UNANSWERED) {
      this.session.abort(new Failure(Sense.InsufficientResource, `${MAX_UNANSWERED} chains wait for the client`));
    } else if (first && this.device.refusal !== 0) this.answer(chain, this.device.refusal);
    else this.device.receive(ru, chain, first, last);
  }

  #takeCommand(piu: Piu, bracketBefore: DataFlow["bracket"]): void {
    const code = piu.ru[0];
    if (code === Dfc.CANCEL) this.#dropChain();
    const known = code === Dfc.BID || code === Dfc.CANCEL || code === Dfc.LUSTAT || code === Dfc.CHASE;
    if (code === Dfc.BID && this.device.refusal !== 0) {
      this.flow.bracket = bracketBefore;
      this.#reply(piu, this.device.refusal);
    } else if (!known || !wantsDefiniteResponse(piu.rh)) {
      this.#reply(piu, known ? 0 : Sense.FunctionNotSupported);
      this.flow.answered(piu.sequence, 0);
    } else if (this.#waitingCommands.push(piu) > MAX_UNANSWERED) {
      this.session.abort(new Failure(Sense.InsufficientResource, `${MAX_UNANSWERED} commands wait for the client`));
    }
  }

  /** Says whether the chain was on the list. */
  #removeUnanswered(chain: Chain): boolean {
    const at = this.#unanswered.indexOf(chain);
    if (at >= 0) this.#unanswered = this.#unanswered.length === 1 ? NONE : this.#unanswered.toSpliced(at, 1);
    return at >= 0;
  }

  #dropChain(): void {
    if (!this.#chain) return;
    this.#removeUnanswered(this.#chain);
    this.#chain = undefined;
    this.device.chainCancelled();
  }

  #finishWhatIsDue(): void {
    const settled = this.#unanswered.length === 0;
    while (settled && this.#waitingCommands.length > 0) {
      const command = this.#waitingCommands.shift() as Piu;
      this.#reply(command);
      this.flow.answered(command.sequence, 0);
    }
    if (this.#bracketOpen && this.flow.bracket === "between" && this.session.open) {
      this.#bracketOpen = false;
      this.device.bracketEnded();
    }
    const atRest = settled && !this.#expeditedOut && (this.flow.bracket === "between" || !this.session.rules.brackets);
    if (this.#shutdown === "asked" && atRest) {
      this.#shutdown = "complete";
      this.#sendExpedited(bytes(Dfc.SHUTC));
    }
  }
}
