import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { Backoff } from "../../io/timers.ts";
import { type ApiClient, GONE, hasStatus, type Selection, TOO_MANY_REQUESTS } from "./api-client.ts";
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
  /** True once a first list has arrived. */
  synced = false;

  constructor(type: ResourceType, selection: Selection, onChange: ChangeListener) {
    super(onChange);
    this.type = type;
    this.#selection = selection;
  }

  async run(api: ApiClient, log: Logger, signal: AbortSignal, onSynced: () => void): Promise<void> {
    const pause = (ms: number) => sleep(Math.max(0, ms), undefined, { signal }).catch(() => {});
    const backoff = new Backoff(FIRST_RETRY_MS, LONGEST_RETRY_MS, Math.random);
    let listAt = 0;
    while (!signal.aborted) {
      const started = performance.now();
      try {
        if (started >= listAt) {
          const { items, resourceVersion } = await api.list(this.type, this.#selection, signal);
          this.listed(items, resourceVersion);
          listAt = started + RELIST_MS;
          if (!this.synced) {
            this.synced = true;
            onSynced();
          }
        }
        const from = { resourceVersion: this.version, seconds: WATCH_SECONDS, signal };
        for await (const { type, object } of api.watch(this.type, this.#selection, from)) this.watched(type, object);
        backoff.reset();
        await pause(started + SHORTEST_WATCH_MS - performance.now());
      } catch (error) {
        if (signal.aborted) return;
        // 410 Gone demands a new list, and after any other failure a new list is the safe course. But an overloaded
        // server has lost nothing, and a list would load it more.
        if (!hasStatus(error, TOO_MANY_REQUESTS)) listAt = 0;
        if (!hasStatus(error, GONE)) log.warn(`cannot watch ${this.type.plural}: ${(error as Error).message}`);
        await pause(backoff.next());
      }
    }
  }
}
