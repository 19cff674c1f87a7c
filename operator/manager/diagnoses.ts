// The manager's end of a question to a gateway. protocol/diagnosis-messages.ts has the exchange.
//
// A question first waits for the gateway's second stream, then for its outcome, and is then read by whoever asked.
// The answer is never kept here: it passes through at the reader's pace.
//
// Invariant: each question ends within its kind's time, and holds one of its kind's places until then. So those who may
// only look cannot keep an order out.
import { randomUUID } from "node:crypto";
import type { Socket } from "node:net";
import { receiveMessages, sendMessage } from "../../net/domain-stream.ts";
import {
  type Diagnose,
  type DiagnosisQuestion,
  diagnosisOutcomeSchema,
  diagnosisSchema,
  MAX_PING_SECONDS,
  MAX_TRACE_SECONDS,
} from "../../protocol/diagnosis-messages.ts";
import type { GatewayReport } from "../../protocol/messages.ts";

/** How long a gateway may take to open its second stream. */
export const CALL_BACK_SECONDS = 8;

export const DIAGNOSIS_LIMITS: Record<DiagnosisQuestion["kind"], { atOnce: number; seconds: number }> = {
  listing: { atOnce: 32, seconds: 25 },
  control: { atOnce: 32, seconds: 25 },
  ping: { atOnce: 32, seconds: MAX_PING_SECONDS + CALL_BACK_SECONDS },
  trace: { atOnce: 256, seconds: MAX_TRACE_SECONDS + 60 },
};

/** The stream of the answer's bytes, or why there is none. */
export type DiagnosisAnswer = { stream: Socket } | { status: number; error: string };

interface OpenQuestion {
  kind: DiagnosisQuestion["kind"];
  outcome: PromiseWithResolvers<DiagnosisAnswer>;
  stream?: Socket;
}

export class Diagnoses {
  readonly #open = new Map<string, OpenQuestion>();

  /** `signal` must be aborted once the asker has the whole answer, or has gone. */
  async ask(
    gateway: { report: GatewayReport; stream: Socket } | undefined,
    question: DiagnosisQuestion,
    signal: AbortSignal,
  ): Promise<DiagnosisAnswer> {
    const { kind } = question;
    const { atOnce, seconds } = DIAGNOSIS_LIMITS[kind];
    if (!gateway || signal.aborted) return { status: 503, error: "it is not in contact with this manager" };
    if (!gateway.report.diagnoses) {
      const error = 'it runs release 0.1.0, which answers only in its own pod. Upgrade it, or use "kubectl exec"';
      return { status: 501, error };
    }
    if ([...this.#open.values()].filter((each) => each.kind === kind).length >= atOnce) {
      return { status: 429, error: `this manager has ${atOnce} ${kind}s under way already` };
    }
    const [id, open]: [string, OpenQuestion] = [randomUUID(), { kind, outcome: Promise.withResolvers() }];
    const end = (status: number, error: string) => {
      for (const timer of timers) clearTimeout(timer);
      this.#open.delete(id);
      open.stream?.destroy();
      open.outcome.resolve({ status, error: kind === "control" ? `${error}. It may yet carry out the order` : error });
    };
    const late = (after: number) => end(504, `it did not answer in ${after} s`);
    const timers = [
      setTimeout(() => open.stream || late(CALL_BACK_SECONDS), CALL_BACK_SECONDS * 1000).unref(),
      setTimeout(late, seconds * 1000, seconds).unref(),
    ];
    signal.addEventListener("abort", () => end(499, "the caller has gone"), { once: true });
    this.#open.set(id, open);
    sendMessage(gateway.stream, { type: "diagnose", id, question } satisfies Diagnose);
    return open.outcome.promise;
  }

  /** Takes over a stream whose first message says that it carries an answer. Gives false for any other message. */
  take(stream: Socket, message: unknown): boolean {
    const { data } = diagnosisSchema.safeParse(message);
    if (!data) return false;
    const open = this.#open.get(data.id);
    if (!open || open.stream) stream.destroy();
    else {
      open.stream = stream;
      // The reader of this message has yet to let go of the stream.
      queueMicrotask(() => readOutcome(stream, open.outcome.resolve));
    }
    return true;
  }
}

function readOutcome(stream: Socket, answer: (outcome: DiagnosisAnswer) => void): void {
  stream.once("close", () => answer({ status: 502, error: "its stream ended before it answered" }));
  receiveMessages(stream, (message) => {
    const { status, error } = diagnosisOutcomeSchema.safeParse(message).data ?? {
      status: 502,
      error: "its answer is of an unknown form",
    };
    answer(error === undefined ? { stream } : { status, error });
    return "stop";
  });
  stream.resume();
}
