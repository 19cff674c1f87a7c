// One transaction on a destination, for a CICS client or an HTTP caller: its wait for a session, its time-outs, and
// its move to another region for as long as none can have run it.
import type { CicsDestinationSpec } from "../../../crds/kinds/cics-destination.ts";
import { Fifo } from "../../../io/fifo.ts";
import type { Timer } from "../../../io/timers.ts";
import { Failure, Sense } from "../../../sna/formats/sense.ts";
import type { ChainEnd } from "../../../sna/lu62/bracket.ts";
import { type ConversationUser, VerbError } from "../../../sna/lu62/conversation.ts";
import { PartnerError } from "../../../sna/lu62/error-report.ts";
import type { Target } from "../../targets/target.ts";
import type { Opening, TargetSession, TargetSet } from "../../targets/target-set.ts";

/** A request takes no session until it is whole or this long, so a client that stalls in it holds none. */
const START_BYTES = 64 * 1024;
/** A request up to this is kept until the region answers, in case it must go to another. */
const MAX_REPLAY_BYTES = 2 * 1024 * 1024;
/** The limit on all the requests that one gateway holds. */
export const MAX_HELD_BYTES = 64 * 1024 * 1024;
/** What a step costs beside its data, so that many empty ones are bounded too. */
const BYTES_PER_STEP = 256;
const UNAVAILABLE: number[] = [Sense.TpNotAvailableRetry, Sense.TpNotAvailable];
/** The sense codes that refuse an attach, and so show that its program has not started. */
const REFUSALS = [
  ...UNAVAILABLE,
  Sense.SecurityNotValid,
  Sense.TpNotRecognized,
  Sense.ParametersNotAllowed,
  Sense.ConversationTypeMismatch,
  Sense.SyncLevelNotSupported,
];

export type DestinationSpec = Omit<CicsDestinationSpec, "nodes" | "service">;

export interface CicsRoute {
  readonly name: string;
  spec: DestinationSpec;
  readonly targets: TargetSet;
}

/** What the caller does next, in this order. */
export interface CallStep {
  error?: { log?: Buffer };
  data?: Buffer;
  end?: ChainEnd;
  confirm?: boolean;
}

export interface CicsCaller extends Omit<Required<ConversationUser>, "ended"> {
  /** Called exactly once. `mayHaveRun` is false only if no region has started the transaction. */
  ended(failure: Failure | undefined, mayHaveRun: boolean): void;
}

/** What a call needs of the service that holds all of a gateway's calls. */
export interface CallTable {
  heldBytes: number;
  /** No session could be had for the call, which is about to end. */
  unserved(call: Call, failure: Failure): void;
  ended(call: Call, failure: Failure | undefined): void;
}

export interface CallOrigin {
  id: string;
  transaction: string;
  /** The client's address and port. */
  client: string;
  /** The id of the client's connection. Absent for an HTTP caller. */
  connection?: string;
}

const refusesAttach = (failure: Failure | undefined) =>
  failure instanceof PartnerError && REFUSALS.includes(failure.sense);

/** Adds the region's LU to a session's failure, which by itself may name only the region's node. */
const naming = ({ spec }: Target, failure: Failure | undefined) =>
  !failure || failure instanceof PartnerError
    ? failure
    : new Failure(failure.sense, `the session with ${spec.lu} failed: ${failure.cause}`);

const sizeOf = ({ data, error }: CallStep) => BYTES_PER_STEP + (data?.length ?? 0) + (error?.log?.length ?? 0);

export class Call {
  /** What the caller has given, and the region has yet to take. */
  unsentBytes = 0;
  activeAt: number;
  readonly #unsent = new Fifo<CallStep>();
  /** What the region was sent, until it answers. */
  #replay?: CallStep[] = [];
  #replayBytes = 0;
  #session?: TargetSession;
  #withdraw?: () => void;
  #attempts = 0;
  #started = false;
  #blocked = false;
  #paused = false;
  #pumping = false;
  #heard = false;
  /** The caller has taken the turn by an error, and needs no word when the region yields it. */
  #hasTurn = false;
  #over = false;
  #ownFailure?: Failure;
  #requestAt?: number;
  #hostAt?: number;
  readonly #tried = new Set<Target>();
  readonly #timer: Timer;

  constructor(
    private readonly table: CallTable,
    readonly destination: CicsRoute,
    readonly origin: CallOrigin,
    private readonly opening: Opening,
    private readonly caller: CicsCaller,
  ) {
    this.#timer = destination.targets.timers.create(() => this.#timeUp());
    this.activeAt = this.#now();
  }

  get target(): Target | undefined {
    return this.#session?.target;
  }

  get waitsFor(): "client" | "session" | "host" {
    const state = this.#session?.conversation.state;
    if (!state) return this.#started ? "session" : "client";
    return this.#paused || state === "confirm" || (state === "send" && !this.#blocked) ? "client" : "host";
  }

  send(step: CallStep): void {
    if (this.#over) return;
    // To refuse a bare end would back out work that is done, and free nothing more.
    const onlyEnds = step.end === "end" && !step.data?.length && this.#session !== undefined;
    if (!onlyEnds && this.table.heldBytes + sizeOf(step) > MAX_HELD_BYTES) {
      const sense = this.#session ? Sense.ServiceAbended : Sense.TpNotAvailableRetry;
      this.abend(new Failure(sense, `the gateway holds ${MAX_HELD_BYTES >> 20} MiB of requests already`));
      return;
    }
    this.#requestAt ??= this.#now();
    this.#unsent.push(step);
    this.#hold(sizeOf(step), 0);
    if (!this.#started && (step.end || this.unsentBytes >= START_BYTES)) this.#allocate();
    else this.#pump();
  }

  confirmed(): void {
    if (this.#session?.conversation.state !== "confirm") return;
    this.#session.conversation.confirmed();
    this.#pump();
  }

  requestToSend(): void {
    const conversation = this.#session?.conversation;
    if (conversation?.state === "receive" || conversation?.state === "confirm") conversation.requestToSend();
  }

  pause(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    this.#session?.conversation.pause(paused);
    this.#watch();
  }

  /** Ends the call. The region hears the failure's sense code if that is an abend's, or else a service error. */
  abend(failure: Failure, log?: Buffer): void {
    if (this.#over || this.#ownFailure) return;
    this.#ownFailure = failure;
    const isAbend = failure.sense >>> 16 === Sense.ConversationAbended >>> 16;
    if (this.#session) this.#session.conversation.abend(isAbend ? failure.sense : Sense.ServiceAbended, log);
    else this.#end(failure, false);
  }

  #now(): number {
    return this.destination.targets.timers.now();
  }

  #hold(unsent: number, replay: number): void {
    this.unsentBytes += unsent;
    this.#replayBytes += replay;
    this.table.heldBytes += unsent + replay;
  }

  #allocate(refusal?: Failure): void {
    this.#started = true;
    this.#watch();
    const answer = (result: TargetSession | Failure) => {
      if (result instanceof Failure) {
        this.table.unserved(this, refusal ?? result);
        return this.#end(refusal ?? result, false);
      }
      this.#session = result;
      result.conversation.pause(this.#paused);
      result.conversation.user = this.#user(result);
      this.#pump();
    };
    const attempts = ++this.#attempts;
    const withdraw = this.destination.targets.allocate(this.opening, answer, this.#tried);
    if (attempts === this.#attempts) this.#withdraw = withdraw;
  }

  #pump(): void {
    if (this.#pumping) return;
    const before = this.unsentBytes;
    this.#pumping = true;
    try {
      while (this.#sendOne());
    } catch (error) {
      if (!(error instanceof VerbError)) throw error;
      this.abend(new Failure(Sense.ServiceAbended, error.message));
    } finally {
      this.#pumping = false;
    }
    this.#watch();
    if (this.unsentBytes < before) this.caller.drained();
  }

  #sendOne(): boolean {
    const [step, conversation] = [this.#unsent.at(0), this.#session?.conversation];
    if (!step || !conversation) return false;
    const { state } = conversation;
    const interrupts = step.error !== undefined && (state === "receive" || state === "confirm");
    if (!interrupts && (state !== "send" || this.#blocked)) return false;
    this.#unsent.shift();
    this.#hold(-sizeOf(step), this.#replay ? sizeOf(step) : 0);
    this.#replay?.push(step);
    if (this.#replayBytes > MAX_REPLAY_BYTES) this.#dropReplay();
    const { error, data, end, confirm } = step;
    if (error) {
      this.#hasTurn = interrupts;
      this.#hostAt = undefined;
      conversation.sendError(error.log);
    }
    if (data?.length) this.#blocked = !conversation.send(data);
    if (!end || conversation.state !== "send") return true;
    this.#blocked = false;
    if (end === "turn") this.#hostAt = this.#now();
    if (end === "turn") conversation.prepareToReceive({ confirm });
    else if (end === "end") conversation.deallocate({ confirm });
    else if (confirm) conversation.confirm();
    else conversation.flush();
    return true;
  }

  #dropReplay(): void {
    this.#replay = undefined;
    this.#hold(0, -this.#replayBytes);
  }

  #user({ target, release }: TargetSession): ConversationUser {
    const { caller } = this;
    let replying = false;
    const hear = (endsReply = false) => {
      this.#heard = true;
      this.#dropReplay();
      if (this.#hostAt !== undefined) target.time("host", this.#now() - this.#hostAt);
      replying ||= this.#hostAt !== undefined;
      this.#hostAt = undefined;
      if (!endsReply || !replying) return;
      target.time("turnaround", this.#now() - (this.#requestAt ?? this.#now()));
      [this.#requestAt, replying] = [undefined, false];
    };
    const passing =
      <Args extends unknown[]>(tell: (...args: Args) => void) =>
      (...args: Args) => {
        tell(...args);
        this.#pump();
      };
    return {
      data: passing((record, control) => {
        hear();
        caller.data(record, control);
      }),
      turn: passing(() => {
        const known = this.#hasTurn;
        this.#hasTurn = this.#blocked = false;
        hear(true);
        if (!known) caller.turn();
      }),
      confirm: passing((next) => {
        hear(next !== "keep");
        caller.confirm(next);
      }),
      confirmed: passing(() => {
        this.#heard = true;
        this.#dropReplay();
        caller.confirmed();
      }),
      error: passing((error) => {
        hear();
        this.#unsent.clear();
        this.#hold(-this.unsentBytes, 0);
        this.#hasTurn = this.#blocked = false;
        caller.error(error);
      }),
      requestToSend: () => caller.requestToSend(),
      drained: passing(() => {
        this.#blocked = false;
      }),
      ended: (failure) => {
        const refused = !this.#heard && refusesAttach(failure);
        const replay = refused && failure && UNAVAILABLE.includes(failure.sense) ? this.#replay : undefined;
        if (!refused && (!failure || failure instanceof PartnerError)) hear(true);
        if (replay && this.destination.targets.hasUntried(this.#tried)) this.#startAgain(replay, failure);
        else this.#end(this.#ownFailure ?? naming(target, failure), !refused);
        release(failure);
      },
    };
  }

  #startAgain(replay: CallStep[], refusal: Failure | undefined): void {
    for (let step = this.#unsent.shift(); step; step = this.#unsent.shift()) replay.push(step);
    for (const step of replay.splice(0)) this.#unsent.push(step);
    this.#hold(this.#replayBytes, -this.#replayBytes);
    this.#session = this.#hostAt = undefined;
    this.#blocked = this.#hasTurn = false;
    this.#allocate(refusal);
  }

  #timeoutSeconds(): number {
    const { clientTimeoutSeconds: client, hostTimeoutSeconds: host } = this.destination.spec;
    return this.#over ? 0 : { client, host, session: 0 }[this.waitsFor];
  }

  #watch(): void {
    const seconds = this.#timeoutSeconds();
    this.activeAt = this.#now();
    if (seconds > 0) this.#timer.start(seconds * 1000);
    else this.#timer.stop();
  }

  #timeUp(): void {
    const who = this.waitsFor === "host" ? this.target?.spec.lu : "the client";
    const what = this.#paused && this.#session ? "read nothing" : "was silent";
    this.abend(
      new Failure(Sense.TimerAbended, `${who} ${what} for ${Math.round((this.#now() - this.activeAt) / 1000)} s`),
    );
  }

  #end(failure: Failure | undefined, mayHaveRun: boolean): void {
    if (this.#over) return;
    this.#over = true;
    this.#timer.stop();
    this.#withdraw?.();
    this.#unsent.clear();
    this.#hold(-this.unsentBytes, 0);
    this.#dropReplay();
    this.table.ended(this, failure);
    this.caller.ended(failure, mayHaveRun);
  }
}
