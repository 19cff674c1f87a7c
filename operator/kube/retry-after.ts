// What an overloaded API server has asked of a client: by a 429 or a 503 with Retry-After, to leave a request for a while.
// The wait is kept by method and path, so that it binds a caller who tries again too, and holds up no other request.

const STATUSES_THAT_ASK = [429, 503];
/** A longer Retry-After counts as this, so that a wrong one cannot stop the operator for a day. */
const LONGEST_WAIT_MS = 5 * 60_000;
const MAX_KEPT = 1000;

/** The wait that a refusal asks for, if any. Retry-After holds seconds, or a date. */
export function askedWaitMs(status: number, retryAfter: string | number | undefined): number | undefined {
  if (!STATUSES_THAT_ASK.includes(status) || retryAfter === undefined) return undefined;
  const text = String(retryAfter);
  const ms = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.min(Math.max(ms, 0), LONGEST_WAIT_MS);
}

export class AskedWaits {
  readonly #byRequest = new Map<string, { until: number; refusal: Error }>();

  note(request: string, ms: number, refusal: Error): void {
    this.#byRequest.delete(request);
    this.#byRequest.set(request, { until: performance.now() + ms, refusal });
    if (this.#byRequest.size > MAX_KEPT) this.#byRequest.delete(this.#byRequest.keys().next().value ?? "");
  }

  /** The server has taken the request again. */
  end(request: string): void {
    this.#byRequest.delete(request);
  }

  /** What is left of the request's wait, and the refusal that asked for it. */
  left(request: string): { ms: number; refusal: Error } | undefined {
    const { until = 0, refusal } = this.#byRequest.get(request) ?? {};
    const ms = until - performance.now();
    return refusal && ms > 0 ? { ms, refusal } : undefined;
  }
}
