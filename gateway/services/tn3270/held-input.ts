// A display's records that wait for the turn.

import type { Terminal } from "./terminal.ts";

/** With this much typed ahead of the host, the client is not read. */
const MOST = { records: 64, bytes: 256 * 1024 };

export class HeldInput {
  #records: Buffer[] = [];
  #bytes = 0;
  /** True while `drop` reads on, through what the client had sent behind the held records. That is as old as they. */
  dropping = false;

  constructor(private readonly terminal: Pick<Terminal, "pauseInput">) {}

  get waiting(): boolean {
    return this.#records.length > 0;
  }

  add(record: Buffer): void {
    if (this.dropping) return;
    this.#bytes += record.length;
    if (this.#records.push(Buffer.from(record)) >= MOST.records || this.#bytes >= MOST.bytes)
      this.terminal.pauseInput(true);
  }

  /** Passes on the oldest record, and reads the client again after the last. */
  release(session: { send(record: Buffer): void }): void {
    const record = this.#records.shift();
    if (!record) return;
    this.#bytes -= record.length;
    session.send(record);
    if (!this.waiting) this.terminal.pauseInput(false);
  }

  drop(): void {
    if (!this.waiting) return;
    this.#records = [];
    this.#bytes = 0;
    this.dropping = true;
    this.terminal.pauseInput(false);
    this.dropping = false;
  }
}
