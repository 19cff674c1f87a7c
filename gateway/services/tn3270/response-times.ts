// Splits a display's response time into the host's part and the network's.

import type { Terminal } from "./terminal.ts";

const SAMPLE_NETWORK_EVERY_MS = 30_000;

export class ResponseTimes {
  askedHostAt?: number;
  #sampledAt = Number.NEGATIVE_INFINITY;
  #sampledRecord?: number;

  constructor(private readonly terminal: Pick<Terminal, "now" | "metrics" | "listener">) {}

  hostAnswered(): void {
    const { now, metrics, listener } = this.terminal;
    if (this.askedHostAt !== undefined) metrics.hostTime({ listener: listener.name }, now - this.askedHostAt);
    this.askedHostAt = undefined;
  }

  get sampleIsDue(): boolean {
    return this.terminal.now - this.#sampledAt >= SAMPLE_NETWORK_EVERY_MS;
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
