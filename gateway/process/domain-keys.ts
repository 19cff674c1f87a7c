// The keys of the domain's streams, from the mounted Secret. No stream carries a key, since the old one may be known.
import { existsSync, readFileSync } from "node:fs";
import type { Logger } from "pino";
import { SECOND_KEY_SUFFIX } from "../../protocol/messages.ts";

/** A key that is replaced with no rotation stays in use this long, since each machine refreshes its files by itself. */
export const REPLACED_KEY_MS = 180_000;

const read = (path: string) => (existsSync(path) && readFileSync(path, "utf8").trim()) || undefined;

export class DomainKeys {
  #mounted: string[] = [];
  #replaced?: { key: string; until: number };
  #trouble?: string;

  constructor(
    private readonly log: Logger,
    private readonly path: string,
    private readonly now = () => performance.now(),
  ) {}

  /** Every key that is accepted. Calls are made with the first. */
  get all(): string[] {
    const { key, until = 0 } = this.#replaced ?? {};
    return key && this.now() < until ? [...new Set([...this.#mounted, key])] : this.#mounted;
  }

  poll(): void {
    try {
      const key = read(this.path);
      if (!key) throw new Error("it is missing or empty");
      const second = read(this.path + SECOND_KEY_SUFFIX);
      const keys = second ? [key, second] : [key];
      this.#trouble = undefined;
      // Kubernetes may have replaced both files between the two reads.
      if (String(keys) === String(this.#mounted) || read(this.path) !== key) return;
      const [earlier] = this.#mounted;
      if (earlier && !this.#mounted.includes(key))
        this.#replaced = { key: earlier, until: this.now() + REPLACED_KEY_MS };
      if (earlier) this.log.info({ keys: keys.length }, "the domain's keys have changed");
      this.#mounted = keys;
    } catch (error) {
      const trouble = `${this.path} was ignored: ${(error as Error).message}`;
      if (trouble !== this.#trouble) this.log.warn(trouble);
      this.#trouble = trouble;
    }
  }
}
