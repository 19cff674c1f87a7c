// Asks a server for its attributes, by an EXCSAT alone and with no user.
//
// A client shapes its later commands by the server's class, and the gateway must name one before it has a user with
// whom to call the server. So the first clients wait while the gateway asks. One question serves all who wait. A server
// that refuses an attach with no user is never asked again, because each refusal shows in its security log.

import type { Stream } from "../../../io/stream.ts";
import type { Timer, Timers } from "../../../io/timers.ts";
import { FormatError } from "../../../sna/formats/bytes.ts";
import { ChainReader, type Dss } from "../../../sna/formats/drda.ts";
import { basicAttach } from "../../../sna/formats/fm-headers.ts";
import { Failure, Sense } from "../../../sna/formats/sense.ts";
import { programName } from "../../../sna/lu62/attach.ts";
import type { Lu62Conversation } from "../../../sna/lu62/conversation.ts";
import type { TargetSet } from "../../targets/target-set.ts";

const ANSWER_SECONDS = 5;
const RETRY_SECONDS = 60;

/** Sends the question, and passes on the reply's bytes or a failure. Gives a function that ends the call. */
type ProbeCall = (heard: (reply: Buffer | Failure) => void) => () => void;

export class ClassProbe {
  readonly #waiting = new Set<(failure?: Failure) => void>();
  readonly #timer: Timer;
  #hangUp?: () => void;
  #result?: Dss | Failure;
  #notBefore = Number.NEGATIVE_INFINITY;

  constructor(private readonly timers: Timers) {
    this.#timer = timers.create(() => this.#finish());
  }

  get due(): boolean {
    return this.timers.now() >= this.#notBefore;
  }

  /** Calls `done` once, and never before it returns. `call` and `learn` are used unless a question is already out. */
  ask(call: ProbeCall, learn: (reply: Dss) => void, done: (failure?: Failure) => void): () => void {
    this.#waiting.add(done);
    if (!this.#timer.running) this.#start(call, learn);
    return () => this.#waiting.delete(done);
  }

  #start(call: ProbeCall, learn: (reply: Dss) => void): void {
    const reader = new ChainReader();
    let open = true;
    this.#result = undefined;
    this.#timer.start(ANSWER_SECONDS * 1000);
    const hangUp = call((reply) => {
      if (!open || this.#result) return;
      this.#result = reply instanceof Failure ? reply : firstReply(reader, reply, learn);
      if (this.#result) this.#timer.start(0);
    });
    this.#hangUp = () => {
      open = false;
      hangUp();
    };
  }

  #finish(): void {
    const failure = this.#result instanceof Failure ? this.#result : undefined;
    const needsUser = failure && failure.sense >>> 16 === Sense.SecurityNotValid >>> 16;
    const waiting = [...this.#waiting];
    this.#notBefore = needsUser ? Number.POSITIVE_INFINITY : this.timers.now() + RETRY_SECONDS * 1000;
    this.#waiting.clear();
    this.#hangUp?.();
    for (const done of waiting) done(failure);
  }
}

function firstReply(reader: ChainReader, chunk: Buffer, learn: (reply: Dss) => void): Dss | Failure | undefined {
  try {
    reader.add(chunk);
    const reply = reader.next()?.[0];
    if (reply) learn(reply);
    return reply;
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    return new Failure(0, error.message);
  }
}

export function callByTcp(dial: (answer: (result: Stream | Failure) => void) => void, question: Buffer): ProbeCall {
  return (heard) => {
    let server: Stream | undefined;
    let wanted = true;
    dial((result) => {
      if (result instanceof Failure) return heard(result);
      if (!wanted) return result.destroy();
      server = result;
      server.attach({ data: heard, drained() {}, closed: () => heard(new Failure(0, "the server hung up")) });
      server.write(question);
    });
    return () => {
      wanted = false;
      server?.destroy();
    };
  };
}

/** The call goes around the queue, so it takes no target's turn. It counts only where it fails in a client's place. */
export function callByAppc({ targets, lu62 }: TargetSet, program: string, question: Buffer): ProbeCall {
  return (heard) => {
    const target = targets.find(({ state }) => state === "up") ?? targets.find(({ state }) => state !== "down");
    if (!target) {
      heard(new Failure(0, "no target can be had"));
      return () => {};
    }
    let conversation: Lu62Conversation | undefined;
    let reply: Buffer | undefined;
    const request = { attach: basicAttach(programName(program)), partnerLu: target.spec.lu, mode: target.spec.mode };
    const withdraw = lu62.allocate(request, (result) => {
      if (result instanceof Failure) return heard(result);
      conversation = result;
      result.user = {
        data(record) {
          reply ??= record;
        },
        turn() {
          if (reply) heard(reply);
          result.deallocate();
        },
        error: heard,
        ended(failure = new Failure(0, "DB2 ended the conversation")) {
          if (failure.sense === Sense.TpNotRecognized) {
            target.hits++;
            target.failures++;
          }
          heard(failure);
        },
      };
      result.send(question);
      result.prepareToReceive();
    });
    return () => (conversation ? conversation.abend(Sense.ServiceAbended) : withdraw());
  };
}
