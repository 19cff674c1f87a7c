// Runs APING from this gateway, for `snafleet ping`.

import type { Writable } from "node:stream";
import { z } from "zod";
import { contained } from "../../io/log.ts";
import { MAX_PING_SECONDS } from "../../protocol/diagnosis-messages.ts";
import { Failure } from "../../sna/formats/sense.ts";
import { type ApingResult, aping } from "../../sna/lu62/aping.ts";
import { type DiagnosisContext, DiagnosisRefusal, gatewayOf, inputOf } from "./diagnosis-answers.ts";

const MAX_PINGS = 16;

/** The request's shape alone. APING itself checks the ranges and the names. */
const requestSchema = z.strictObject({
  partnerLu: z.string(),
  mode: z.string().optional(),
  program: z.string().optional(),
  iterations: z.number().optional(),
  size: z.number().optional(),
  consecutive: z.number().optional(),
  timeoutSeconds: z.number().optional(),
  echo: z.boolean().optional(),
  credentials: z.strictObject({ user: z.string(), password: z.string() }).optional(),
});

export type PingRequest = z.infer<typeof requestSchema>;
export type PingAnswer = ApingResult | { failure: { sense: number; cause: string } };

export class Pings {
  #running = 0;

  constructor(private readonly context: DiagnosisContext) {}

  /** The ping stops early if the `asker` closes. */
  async run(request: unknown, asker: Writable): Promise<PingAnswer> {
    const { log } = this.context;
    const [input, { lu62 }] = [inputOf(requestSchema, request), gatewayOf(this.context)];
    if (this.#running >= MAX_PINGS) throw new DiagnosisRefusal(429, `${MAX_PINGS} pings are running already`);
    const { promise, resolve } = Promise.withResolvers<ApingResult | Failure>();
    const stop = aping(lu62, input, resolve);
    this.#running++;
    const limit = setTimeout(() => {
      resolve(new Failure(0, `a ping may run for ${MAX_PING_SECONDS} s: ask for less`));
      contained(log, stop);
    }, MAX_PING_SECONDS * 1000);
    asker.once("close", () => contained(log, stop));
    const result = await promise;
    clearTimeout(limit);
    this.#running--;
    return result instanceof Failure ? { failure: result } : result;
  }
}
