import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { Backoff } from "../../io/timers.ts";
import {
  type ApiClient,
  FORBIDDEN,
  GONE,
  hasStatus,
  NOT_FOUND,
  type Selection,
  TOO_MANY_REQUESTS,
} from "./api-client.ts";
import { type ChangeListener, ObjectStore } from "./object-store.ts";
import type { ResourceType } from "./objects.ts";

/** A watch that dies silently is noticed within this time. */
const WATCH_SECONDS = 60;
/** Whatever a watch may have lost is found within this time. */
const RELIST_MS = 10 * 60_000;
/** Keeps a proxy that ends every watch at once from making this spin. */
const SHORTEST_WATCH_MS = 1000;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 10_000;

/** Mirrors the selected objects of one kind. While the API server is away, it keeps what it last saw. */
export class WatchCache extends ObjectStore {
  readonly type: ResourceType;
  readonly #selection: Selection;
  readonly #optional: boolean;
  /** True once a first list has arrived, or an optional kind is known to be unavailable. */
  synced = false;
  /** Why an optional kind cannot be listed. Its objects may exist all the same, so an empty cache says nothing. */
  unavailable?: "missing" | "forbidden";

  constructor(type: ResourceType, selection: Selection, onChange: ChangeListener, optional = false) {
    super(onChange);
    this.type = type;
    this.#selection = selection;
    this.#optional = optional;
  }

  /** `onSynced` is called when `synced` or `unavailable` changes. */
  async run(api: ApiClient, log: Logger, signal: AbortSignal, onSynced: () => void): Promise<void> {
    const pause = (ms: number) => sleep(Math.max(0, ms), undefined, { signal }).catch(() => {});
    const backoff = new Backoff(FIRST_RETRY_MS, LONGEST_RETRY_MS, Math.random);
    const settle = (unavailable?: WatchCache["unavailable"]) => {
      if (this.synced && unavailable === this.unavailable) return;
      if (unavailable) log.warn(`${this.type.plural} are ${unavailable}, so that kind is off until they can be listed`);
      else if (this.unavailable) log.info(`${this.type.plural} can be listed now`);
      Object.assign(this, { synced: true, unavailable });
      onSynced();
    };
    let listAt = 0;
    while (!signal.aborted) {
      const started = performance.now();
      try {
        if (started >= listAt) {
          const { items, resourceVersion } = await api.list(this.type, this.#selection, signal);
          this.listed(items, resourceVersion);
          listAt = started + RELIST_MS;
          settle();
        }
        const from = { resourceVersion: this.version, seconds: WATCH_SECONDS, signal };
        for await (const { type, object } of api.watch(this.type, this.#selection, from)) this.watched(type, object);
        backoff.reset();
        await pause(started + SHORTEST_WATCH_MS - performance.now());
      } catch (error) {
        if (signal.aborted) return;
        const refusal = hasStatus(error, NOT_FOUND) ? "missing" : hasStatus(error, FORBIDDEN) && "forbidden";
        const unavailable = this.#optional && started >= listAt && refusal;
        // 410 Gone demands a new list, and after any other failure a new list is the safe course. But an overloaded
        // server has lost nothing, and a list would load it more.
        if (!hasStatus(error, TOO_MANY_REQUESTS)) listAt = 0;
        if (unavailable) settle(unavailable);
        else if (!hasStatus(error, GONE)) log.warn(`cannot watch ${this.type.plural}: ${(error as Error).message}`);
        await pause(backoff.next());
      }
    }
  }
}
