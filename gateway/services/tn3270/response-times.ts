// Splits a display's response time into the host's part and the network's.

import type { Terminal } from "./terminal.ts";

const SAMPLE_NETWORK_EVERY_MS = 30_000;

export class ResponseTimes {
  askedHostAt?: number;
  /** Whether the host's latest record should be timed on its way to the client. */
  sampleIsDue = false;
  #sampledAt = Number.NEGATIVE_INFINITY;
  #sampledRecord?: number;

  constructor(private readonly terminal: Pick<Terminal, "now" | "metrics" | "listener">) {}

  /** One reading of the clock serves both times, since this runs for every record. */
  hostAnswered(): void {
    const { now, metrics, listener } = this.terminal;
    if (this.askedHostAt !== undefined) metrics.hostTime({ listener: listener.name }, now - this.askedHostAt);
    this.askedHostAt = undefined;
    this.sampleIsDue = now - this.#sampledAt >= SAMPLE_NETWORK_EVERY_MS;
  }

  sample(sequence: number): void {
    this.#sampledAt = this.terminal.now;
    this.#sampledRecord = sequence;
  }

  clientAnswered(sequence: number): void {
    if (sequence !== this.#sampledRecord) return;
    const { now, metrics, listener } = this.terminal;
    this.#sampledRecord = undefined;
    metrics.networkTime({ listener: listener.name }, now - this.#sampledAt);
  }
}
