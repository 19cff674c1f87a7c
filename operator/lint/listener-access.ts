// What a Tn3270Server's rules come to: which of them decide anything, and which LUs are left to whom. It follows the
// gateway's `Policy` for all clients at once, and a seeded test holds the two together.

import type { FieldPath } from "../../crds/kinds/kinds.ts";
import type { Tn3270Server } from "../../crds/kinds/tn3270-server.ts";
import { type DeviceType, lusOf } from "../../protocol/pool-lus.ts";
import { countPus } from "../compile/fragments.ts";
import type { LintDomain, Pool } from "./lint-domain.ts";
import type { IndexedLu } from "./lu-names.ts";
import { EVERY_IPV4, EVERY_IPV6, RuleOrder } from "./rule-order.ts";

type WrittenRule = NonNullable<NonNullable<Tn3270Server["spec"]["access"]>["rules"]>[number];

export interface FollowedRule extends WrittenRule {
  path: FieldPath;
  /** As in "rules[2]". */
  label: string;
  /** The earlier rules that leave it no client. */
  shadowedBy?: number[];
  /** Its addresses and subjects whose clients all go to earlier rules, though others reach it. */
  shadowedParts: { path: FieldPath; text: string; by: number[] }[];
}

export const isForEveryone = ({ from, subjects }: WrittenRule) => !from && !subjects;
export const confines = ({ pools, lus }: WrittenRule) => pools !== undefined || lus !== undefined;

type Counts = Record<DeviceType, number>;

function count(counts: Counts, { type, partner }: Omit<IndexedLu, "pool">, times: number): void {
  if (type !== "Printer") counts.Display += times;
  if (type !== "Display" && !partner) counts.Printer += times;
}

const totals = new WeakMap<Pool, Counts>();

/** A pool's LUs that each type of device can have without ASSOCIATE. */
function totalsOf(pool: Pool): Counts {
  let counts = totals.get(pool);
  if (counts) return counts;
  counts = { Display: 0, Printer: 0 };
  for (const entry of pool.pus) for (const lu of lusOf(pool, entry)) count(counts, lu, countPus(entry, pool.replicas));
  totals.set(pool, counts);
  return counts;
}

function followRule(rule: WrittenRule, n: number, order: RuleOrder): FollowedRule {
  const path = ["spec", "access", "rules", n];
  const shadowedBy = order.takenBefore(n, rule);
  const shadowedParts = (["from", "subjects"] as const).flatMap((field) =>
    (shadowedBy ? [] : (rule[field] ?? [])).flatMap((text, entry) => {
      const by = order.takenBefore(n, { ...rule, [field]: [text] });
      return by ? { path: [...path, field, entry], text, by } : [];
    }),
  );
  return { ...rule, path, label: `rules[${n}]`, shadowedBy, shadowedParts };
}

export class ListenerAccess {
  readonly rules: FollowedRule[];
  /** The Allow rules that some client reaches. */
  readonly allowing: FollowedRule[];
  readonly otherwise: "Allow" | "Deny";
  /** Some client matches no rule. IPv6 clients count only if a rule names one of their addresses. */
  readonly otherwiseApplies: boolean;
  readonly someIpv6MatchesNoRule: boolean;
  /** Some client is let in with no `pools` or `lus`. */
  readonly hasUnconfined: boolean;
  /** Every LuPool on offer. */
  readonly pools: Set<Pool>;
  /** Every pool that it names is there, so what is in none of them does not exist. */
  readonly complete: boolean;
  /** The first Allow rule to name each pool, and each LU on offer. A rule reserves them even if it is shadowed. */
  readonly reserved = new Map<Pool, FollowedRule>();
  readonly nailed = new Map<string, FollowedRule>();
  /** For each pattern of an Allow rule: the pools on offer in which it matches, and else a pool in which it does. */
  readonly patterns = new Map<string, { offered: Set<Pool>; elsewhere?: Pool }>();
  readonly #nailedCounts = new Map<Pool, Counts>();

  constructor(
    readonly of: Tn3270Server,
    domain: LintDomain,
  ) {
    const { rules = [], otherwise = "Allow" } = of.spec.access ?? {};
    const order = new RuleOrder(rules, domain.budget);
    const escapes = (range: string) => !order.takenBefore(rules.length, { from: [range] });
    this.rules = rules.map((rule, n) => followRule(rule, n, order));
    this.allowing = this.rules.filter(({ action, shadowedBy }) => action === "Allow" && !shadowedBy);
    this.otherwise = otherwise;
    this.someIpv6MatchesNoRule = escapes(EVERY_IPV6);
    const namesIpv6 = rules.some(({ from = [] }) => from.some((range) => range.includes(":")));
    this.otherwiseApplies = escapes(EVERY_IPV4) || (namesIpv6 && this.someIpv6MatchesNoRule);
    this.hasUnconfined = (otherwise === "Allow" && this.otherwiseApplies) || !this.allowing.every(confines);
    this.pools = new Set(domain.wholePools(of.spec.pools));
    this.complete = of.spec.pools.every((name) => domain.pools.has(name));
    for (const rule of this.rules.filter(({ action }) => action === "Allow")) {
      const pools = domain.wholePools(rule.pools);
      domain.budget.spend(pools.length);
      for (const pool of pools) if (!this.reserved.has(pool)) this.reserved.set(pool, rule);
      for (const pattern of rule.lus ?? []) if (!this.patterns.has(pattern)) this.#nail(pattern, rule, domain);
    }
  }

  /** How many LUs of a pool no rule names, and a device of that type can have. */
  unnailed(pool: Pool, type: DeviceType): number {
    return totalsOf(pool)[type] - (this.#nailedCounts.get(pool)?.[type] ?? 0);
  }

  /** Whether a client with no `pools` or `lus` of its own may have LUs of this pool. */
  isOpen(pool: Pool): boolean {
    return this.hasUnconfined && this.pools.has(pool) && !this.reserved.has(pool);
  }

  #nail(pattern: string, rule: FollowedRule, { luNames }: LintDomain): void {
    const found: { offered: Set<Pool>; elsewhere?: Pool } = { offered: new Set() };
    this.patterns.set(pattern, found);
    for (const name of luNames.matching(pattern)) {
      const lu = luNames.get(name) as IndexedLu;
      if (!this.pools.has(lu.pool)) {
        found.elsewhere ??= lu.pool;
        continue;
      }
      found.offered.add(lu.pool);
      if (this.nailed.has(name)) continue;
      this.nailed.set(name, rule);
      const counts = this.#nailedCounts.get(lu.pool) ?? { Display: 0, Printer: 0 };
      count(counts, lu, 1);
      this.#nailedCounts.set(lu.pool, counts);
    }
  }
}
