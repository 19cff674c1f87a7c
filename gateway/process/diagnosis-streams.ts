// Answers the managers' questions, each on a stream of its own. protocol/diagnosis-messages.ts has the exchange.
import type { Socket } from "node:net";
import { sendMessage } from "../../net/domain-stream.ts";
import { type Diagnose, type DiagnosisQuestion, diagnoseSchema } from "../../protocol/diagnosis-messages.ts";
import { answerControl, answerListing, DiagnosisRefusal } from "./diagnosis-answers.ts";
import { Pings } from "./pings.ts";
import { startTrace, type TraceContext } from "./traces.ts";

/** For all managers together. Pings and traces have lower limits of their own. */
const MAX_QUESTIONS = 64;

export class DiagnosisStreams {
  readonly #pings: Pings;
  #open = 0;

  constructor(private readonly context: TraceContext) {
    this.#pings = new Pings(context);
  }

  /** Says whether the message was a question. `callBack` opens a stream to the manager that sent it. */
  take(message: unknown, callBack: () => Promise<Socket>): boolean {
    const { data } = diagnoseSchema.safeParse(message);
    if (!data) return false;
    const unanswered = (why: string) => this.context.log.warn(`a manager's question was not answered: ${why}`);
    if (this.#open >= MAX_QUESTIONS) unanswered(`${MAX_QUESTIONS} are under way already`);
    else {
      this.#open++;
      callBack().then(
        (stream) => this.#serve(stream, data),
        (error: Error) => {
          this.#open--;
          unanswered(error.message);
        },
      );
    }
    return true;
  }

  async #serve(stream: Socket, { id, question }: Diagnose): Promise<void> {
    // A trace must not keep a gateway from stopping.
    stream.unref();
    // A manager sends every new stream the configuration, which this one has no use for.
    stream.once("close", () => this.#open--).resume();
    sendMessage(stream, { type: "diagnosis", id });
    const accept = () => {
      sendMessage(stream, { status: 200 });
      return stream;
    };
    try {
      if (question.kind === "trace") return startTrace(this.context, question.userData, accept);
      const answer = JSON.stringify(await this.#answer(question, stream));
      accept().end(answer);
    } catch (error) {
      if (!(error instanceof DiagnosisRefusal)) this.context.log.error({ err: error }, `a ${question.kind} failed`);
      const status = error instanceof DiagnosisRefusal ? error.status : 500;
      sendMessage(stream, { status, error: (error as Error).message });
      stream.end();
    }
  }

  #answer(question: Exclude<DiagnosisQuestion, { kind: "trace" }>, stream: Socket): object | Promise<object> {
    if (question.kind === "ping") return this.#pings.run(question.input, stream);
    return (question.kind === "listing" ? answerListing : answerControl)(this.context, question.name, question.input);
  }
}
