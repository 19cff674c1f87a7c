// The host's reads that a display has yet to answer, and which of its records are the answers.
//
// A key can cross a read on the network. The reply to a query starts as no key does. The reply to Read Buffer or Read
// Modified starts with the code of the last key since the keyboard was restored, or with "no key". So if no key was
// known when the read left, a record with a key's code has crossed it, and the reply is the next.

import { Aid } from "../../../sna/formats/data-stream.ts";

/** A host waits for each reply, so more than one is due only when it has given up on some. */
const MAX_DUE = 16;
const NOT_KEYS: number[] = [Aid.None, Aid.ReadPartition, Aid.StructuredField];

export interface HostRead {
  query: boolean;
  /** The display held a key's code when the read reached it. */
  afterKey: boolean;
  sequence: number;
  /** The host has gone on without the reply. */
  outdated: boolean;
}

export class HostReads {
  #due: HostRead[] = [];
  /** The latest record that was taken for a crossing key. */
  #crossed?: Buffer;

  /** The next input that the host gets must be a reply. */
  get awaited(): boolean {
    return this.#due.at(-1)?.outdated === false;
  }

  add(read: HostRead): void {
    if (this.#due.push(read) > MAX_DUE) this.#due.shift();
  }

  outdate(): void {
    for (const read of this.#due) read.outdated = true;
  }

  /** The client has refused that record, so if it was a read, no reply will come. */
  refused(sequence: number): void {
    this.#due = this.#due.filter((read) => read.sequence !== sequence);
  }

  classify(record: Buffer): "key" | "crossing key" | "reply" | "outdated reply" {
    const [read] = this.#due;
    const aid = record[0] ?? 0;
    if (!read) return "key";
    if (read.query ? aid === Aid.StructuredField : read.afterKey || NOT_KEYS.includes(aid)) {
      this.#due.shift();
      this.#crossed = undefined;
      return read.outdated ? "outdated reply" : "reply";
    }
    // The client may be one that ignores queries.
    if (read.query && !this.awaited) return "key";
    for (const each of this.#due) each.afterKey = true;
    this.#crossed = Buffer.from(record);
    return "crossing key";
  }

  /**
   * Stops waiting, if a key has come and no reply after it. Gives that record if it was the reply after all, as from a
   * client that keeps a key's code for too long.
   */
  giveUp(): Buffer | undefined {
    const reply = this.awaited && !this.#due.at(-1)?.query ? this.#crossed : undefined;
    if (this.#crossed) this.#due = [];
    this.#crossed = undefined;
    return reply;
  }
}
