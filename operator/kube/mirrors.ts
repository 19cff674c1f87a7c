import type { Logger } from "pino";
import type { ApiClient, Selection } from "./api-client.ts";
import type { ResourceType } from "./objects.ts";
import { WatchCache } from "./watch-cache.ts";

export interface MirrorsOptions {
  api: ApiClient;
  log: Logger;
  /** All namespaces, if absent. */
  namespace?: string;
  /** Called with the namespace of an object that changed, or with none when a cache has filled, or its kind has come or gone. */
  onChange(namespace?: string): void;
}

/** Caches that start and stop together. Whoever asks for the same objects shares one watch. */
export class Mirrors {
  readonly #options: MirrorsOptions;
  readonly #caches = new Map<string, WatchCache>();
  readonly #watches: AbortController[] = [];

  constructor(options: MirrorsOptions) {
    this.#options = options;
  }

  /** The shared cache of the selected objects. Ask before `start`: a cache that is made later would never fill. */
  of(type: ResourceType, selection: Selection = {}, { optional = false } = {}): WatchCache {
    const { namespace, onChange } = this.#options;
    const key = JSON.stringify([type, selection]);
    const cache = this.#caches.get(key) ?? new WatchCache(type, { namespace, ...selection }, onChange, optional);
    this.#caches.set(key, cache);
    return cache;
  }

  get synced(): boolean {
    return [...this.#caches.values()].every((cache) => cache.synced);
  }

  start(): void {
    const { api, log, onChange } = this.#options;
    for (const cache of this.#caches.values()) {
      const watch = new AbortController();
      this.#watches.push(watch);
      void cache.run(api, log, watch.signal, () => onChange());
    }
  }

  stop(): void {
    for (const watch of this.#watches.splice(0)) watch.abort();
  }
}
