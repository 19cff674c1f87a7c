// Every LU of a domain by name, at its node's largest replica count. It is built only once a name is asked for.

import type { LaidOutLu } from "../../crds/fields/lu-layout.ts";
import { expandTemplate } from "../../crds/fields/templates.ts";
import { wildcardExpression } from "../../io/wildcards.ts";
import { lusOf } from "../../protocol/pool-lus.ts";
import { expandPus } from "../compile/fragments.ts";
import type { Budget } from "./budget.ts";
import type { Pool } from "./lint-domain.ts";

/** What the LUs of one address of a PU entry have in common. */
export interface IndexedLu extends Pick<LaidOutLu, "type" | "partner"> {
  pool: Pool;
}

/** The part of a pattern before its first wildcard. */
const stemOf = (pattern: string) => pattern.replace(/[*?].*/, "");

const sharedLength = (a: string, b: string) => [...a, ""].findIndex((character, n) => character !== b[n]);

export class LuNames {
  #byName?: Map<string, IndexedLu>;
  #sorted?: string[];

  constructor(
    private readonly pools: Pool[],
    private readonly budget: Budget,
  ) {}

  get(name: string): IndexedLu | undefined {
    return this.#all().get(name);
  }

  /** The names that a pattern of an access rule matches. */
  matching(pattern: string): string[] {
    const stem = stemOf(pattern);
    if (stem === pattern) return this.#all().has(pattern) ? [pattern] : [];
    const [first, end] = [this.#rank(stem), this.#rank(`${stem}~`)];
    this.budget.spend(end - first);
    const expression = wildcardExpression([pattern]);
    return this.#inOrder()
      .slice(first, end)
      .filter((name) => expression.test(name));
  }

  /** The name that starts most like a pattern, if any starts like it at all. */
  nearest(pattern: string): string | undefined {
    const stem = stemOf(pattern);
    const rank = this.#rank(stem);
    const [before = "", after = ""] = [this.#inOrder()[rank - 1], this.#inOrder()[rank]];
    const best = sharedLength(stem, before) > sharedLength(stem, after) ? before : after;
    return sharedLength(stem, best) > 1 ? best : undefined;
  }

  /** How many names come before this text. */
  #rank(text: string): number {
    const names = this.#inOrder();
    let [low, high] = [0, names.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((names[middle] ?? "") < text) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #inOrder(): string[] {
    this.#sorted ??= [...this.#all().keys()].sort();
    return this.#sorted;
  }

  #all(): Map<string, IndexedLu> {
    if (this.#byName) return this.#byName;
    this.#byName = new Map();
    for (const pool of this.pools) {
      for (const entry of pool.pus) {
        const pus = [...expandPus(entry, pool.replicas)];
        for (const { name, type, partner } of lusOf(pool, entry)) {
          const lu = { pool, type, partner };
          for (const values of pus) this.#byName.set(name.includes("{") ? expandTemplate(name, values) : name, lu);
        }
      }
    }
    return this.#byName;
  }
}
