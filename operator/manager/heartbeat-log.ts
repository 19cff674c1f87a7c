// What one manager can say of each gateway process. Pure: every time is its own monotonic clock's.
import { z } from "zod";
import { parseRun, type Term } from "../../protocol/standby-config.ts";

/** The most runs that are kept, which is twice MAX_STREAMS. The one heard least recently is forgotten. */
export const MAX_RUNS = 8192;

export const heartbeatStatusSchema = z.object({
  /** How long the manager has answered no heartbeat of the process. */
  silentMs: z.number(),
  connected: z.boolean(),
  /** The latest term that the process has reported. */
  term: z.number(),
  stopped: z.boolean(),
});

export type HeartbeatStatus = z.infer<typeof heartbeatStatusSchema>;

export class HeartbeatLog {
  readonly #runs = new Map<string, { at: number; term: Term; stream?: unknown }>();
  /** The log knows nothing of the time before this, so an unknown run counts as silent only since then. */
  #since: number;

  constructor(now: number) {
    this.#since = now;
  }

  /** Logs a heartbeat. Call this before answering it, so that no answer goes unlogged. */
  heard(term: Term, stream: unknown, now: number): void {
    this.#runs.delete(term.run);
    this.#runs.set(term.run, { at: now, term, stream });
    for (const [oldest, { at }] of this.#runs) {
      if (this.#runs.size <= MAX_RUNS) break;
      this.#runs.delete(oldest);
      this.#since = at;
    }
  }

  closed(stream: unknown): void {
    for (const run of this.#runs.values()) if (run.stream === stream) run.stream = undefined;
  }

  /** The run that was last heard of a pod or process. */
  latestRunOf(instance: string): string | undefined {
    return [...this.#runs.keys()].findLast((run) => parseRun(run).instance === instance);
  }

  statusOf(run: string, now: number): HeartbeatStatus {
    const { at = this.#since, term, stream } = this.#runs.get(run) ?? {};
    const stopped = term?.state === "Stopped";
    return { silentMs: now - at, connected: stream !== undefined, term: term?.term ?? 0, stopped };
  }
}
