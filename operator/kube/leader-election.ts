// Election by compare-and-swap on one record. Expiry is judged by our own monotonic clock, from the last change that
// we saw, so machines' clocks need not agree. The leader stands down well before any other replica may take over.

export interface LeaseRecord {
  /** Empty when the lease has been given up. */
  holder: string;
  durationSeconds: number;
  transitions: number;
  /** When the holder took the lease. It is for people to read, and no decision rests on it. */
  acquiredAt?: string;
  /** Changes with every write. Absent in a record that is to be created. */
  version?: string;
}

export interface LeaseStore {
  read(): Promise<LeaseRecord | undefined>;
  /** Gives the record as stored, or nothing if another has written since `record.version`. */
  write(record: LeaseRecord): Promise<LeaseRecord | undefined>;
}

export interface ElectionOptions {
  identity: string;
  store: LeaseStore;
  onChange(leading: boolean): void;
  onError(error: Error): void;
}

export const LEASE_SECONDS = 15;
const LEAD_WITHOUT_RENEWAL_MS = 10_000;
const ROUND_MS = 2000;
const SHORTEST_WAIT_MS = 500;

export class LeaderElection {
  readonly #options: ElectionOptions;
  #seen?: { record: LeaseRecord; at: number };
  #leadUntil = 0;
  #announced = false;
  #stopped = false;
  #round: Promise<void> = Promise.resolve();
  #nextRound?: NodeJS.Timeout;
  #lapse?: NodeJS.Timeout;

  constructor(options: ElectionOptions) {
    this.#options = options;
  }

  /**
   * Whether this replica leads. It reads the clock, so it is false at once in a process that wakes from being frozen.
   */
  get leading(): boolean {
    return performance.now() < this.#leadUntil;
  }

  /**
   * The longest that a call to the store may be put off. A leader waits for at most half of what is left of its lead, so
   * that one long Retry-After does not cost it the lead.
   */
  get longestWaitMs(): number {
    if (!this.leading) return Number.POSITIVE_INFINITY;
    return Math.max((this.#leadUntil - performance.now()) / 2, SHORTEST_WAIT_MS);
  }

  start(): void {
    this.#round = this.#contend()
      .catch((error) => this.#options.onError(error))
      .then(() => {
        if (!this.#stopped) this.#nextRound = setTimeout(() => this.start(), ROUND_MS);
      });
  }

  /** Gives the lease up, so that the next leader need not wait for it to expire. */
  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#nextRound);
    await this.#round;
    this.#leadTo(0);
    const record = this.#seen?.record;
    if (record?.holder !== this.#options.identity) return;
    await this.#options.store.write({ ...record, holder: "" }).catch((error) => this.#options.onError(error));
  }

  async #contend(): Promise<void> {
    const { identity, store } = this.#options;
    const found = await store.read();
    if (found && found.version !== this.#seen?.record.version) this.#seen = { record: found, at: performance.now() };
    // A deleted lease still binds: its holder does not know yet.
    const last = this.#seen?.record;
    const ours = last?.holder === identity;
    if (this.#seen && last?.holder && !ours) {
      this.#leadTo(0);
      if (performance.now() < this.#seen.at + last.durationSeconds * 1000) return;
    }
    const sentAt = performance.now();
    const record = await store.write({
      holder: identity,
      durationSeconds: LEASE_SECONDS,
      transitions: last ? last.transitions + (ours ? 0 : 1) : 0,
      acquiredAt: ours ? last.acquiredAt : new Date().toISOString(),
      version: found?.version,
    });
    if (!record) return;
    this.#seen = { record, at: performance.now() };
    this.#leadTo(sentAt + LEAD_WITHOUT_RENEWAL_MS);
  }

  #leadTo(time: number): void {
    // A lead that lapsed unannounced, in a frozen process, is announced as lost before it is won again.
    this.#announce();
    this.#leadUntil = time;
    clearTimeout(this.#lapse);
    if (this.leading) this.#lapse = setTimeout(() => this.#leadTo(0), time - performance.now());
    this.#announce();
  }

  #announce(): void {
    if (this.leading === this.#announced) return;
    this.#announced = !this.#announced;
    this.#options.onChange(this.#announced);
  }
}
