// The clients that were turned away, for the gateway's report: the last few, and counts by cause over a window.

import type { GatewayReport } from "../../protocol/messages.ts";
import {
  CURRENT_MINUTES,
  MAX_REFUSED_CLIENTS,
  REFUSAL_WINDOW_MINUTES,
  type RefusalCount,
  weightOf,
} from "../../protocol/refusals.ts";

const MAX_REFUSALS = 5;
const MAX_CHARACTERS = 300;
/** Pairs of a resource and a reason. Beyond this many, the one that has been quiet longest is forgotten. */
export const MAX_CAUSES = 32;
const MINUTE_MS = 60_000;

interface Cause extends Omit<RefusalCount, "count" | "clients"> {
  /** By the number of the minute. */
  counts: Map<number, number>;
  clients: { address: string; minute: number }[];
  lastAt: number;
}

export class LatestRefusals {
  /** Newest first. */
  #list: GatewayReport["refusals"];
  /** The quietest first. */
  readonly #causes = new Map<string, Cause>();

  constructor(private readonly now = () => performance.now()) {}

  add(listener: string, client: string, reason: string, words: string): void {
    const [time, text, lastAt] = [new Date().toISOString(), words.slice(0, MAX_CHARACTERS), this.now()];
    if (weightOf(reason) !== "stray")
      this.#list = [{ time, listener, client, text }, ...(this.#list ?? [])].slice(0, MAX_REFUSALS);
    const [key, minute] = [`${listener} ${reason}`, Math.floor(lastAt / MINUTE_MS)];
    const { counts = new Map<number, number>(), clients: earlier = [] } = this.#causes.get(key) ?? {};
    counts.set(minute, (counts.get(minute) ?? 0) + 1);
    const clients = [{ address: client, minute }, ...earlier.filter(({ address }) => address !== client)];
    clients.length = Math.min(clients.length, MAX_REFUSED_CLIENTS);
    this.#causes.delete(key);
    this.#causes.set(key, { listener, reason, time, text, current: true, counts, clients, lastAt });
    if (this.#causes.size > MAX_CAUSES) this.#causes.delete(this.#causes.keys().next().value ?? "");
  }

  /** A new configuration or certificate may have mended any cause. One that it has not will soon refuse again. */
  reconfigured(): void {
    for (const cause of this.#causes.values()) cause.current = false;
  }

  report(): Pick<GatewayReport, "refusals" | "refusalCounts"> {
    if (!this.#list && this.#causes.size === 0) return {};
    const now = this.now();
    const firstMinute = Math.floor(now / MINUTE_MS) - REFUSAL_WINDOW_MINUTES;
    const refusalCounts: RefusalCount[] = [];
    for (const [key, { counts, clients, lastAt, current, ...cause }] of this.#causes) {
      for (const minute of counts.keys()) if (minute < firstMinute) counts.delete(minute);
      if (counts.size === 0) this.#causes.delete(key);
      else {
        refusalCounts.push({
          ...cause,
          count: [...counts.values()].reduce((sum, each) => sum + each),
          clients: clients.filter(({ minute }) => minute >= firstMinute).map(({ address }) => address),
          current: current && now - lastAt < CURRENT_MINUTES * MINUTE_MS,
        });
      }
    }
    return { refusals: this.#list, refusalCounts };
  }
}
