// Which clients reach each of a listener's rules, given that the first rule to match decides.
//
// A rule matches the clients that have one of its addresses and one of its subjects. Two CIDR ranges are nested or apart,
// so the ranges of all rules form a tree. A set of rules covers a range if one of them has that range or one around it, or
// if the ranges within it fill it and each is covered. A subject is covered by one with only some of its attributes.
// Sets of rules are bit masks, in which bit n stands for rule n.

import { attributesOf } from "../../io/client.ts";
import type { Budget } from "./budget.ts";
import { type AddressRange, contains, parseRange } from "./ranges.ts";

export const EVERY_IPV4 = "0.0.0.0/0";
export const EVERY_IPV6 = "::/0";

export interface Matching {
  from?: string[];
  subjects?: string[];
}

interface RangeNode extends AddressRange {
  /** The rules that have this range, or one around it. */
  rules: bigint;
  children: RangeNode[];
  /** How many of its addresses lie in none of `children`. */
  rest: bigint;
}

interface SubjectEntry {
  attributes: string[];
  rules: bigint;
}

const bit = (rule: number) => 1n << BigInt(rule);
const lowestBit = (mask: bigint) => mask & -mask;
const rulesIn = (mask: bigint) => [...mask.toString(2)].reverse().flatMap((digit, n) => (digit === "1" ? n : []));
const rangesOf = ({ from = [EVERY_IPV4, EVERY_IPV6] }: Matching) => from;

/** The node of each range, by its text. */
function rangeTree(rules: Matching[]): Map<string, RangeNode> {
  const [byText, byValue] = [new Map<string, RangeNode>(), new Map<string, RangeNode>()];
  const nodeOf = (text: string) => {
    const range = parseRange(text);
    const value = `${range.width} ${range.first} ${range.length}`;
    const node = byValue.get(value) ?? { ...range, rules: 0n, children: [], rest: range.size };
    byValue.set(value, node);
    byText.set(text, node);
    return node;
  };
  for (const text of rangesOf({})) nodeOf(text);
  for (const [n, rule] of rules.entries()) for (const text of rangesOf(rule)) nodeOf(text).rules |= bit(n);
  const outerFirst = (a: AddressRange, b: AddressRange) =>
    a.width - b.width || Number(a.first - b.first) || a.length - b.length;
  const around: RangeNode[] = [];
  for (const node of [...byValue.values()].sort(outerFirst)) {
    around.length = around.findLastIndex((outer) => contains(outer, node)) + 1;
    const parent = around.at(-1);
    if (parent) {
      parent.children.push(node);
      parent.rest -= node.size;
      node.rules |= parent.rules;
    }
    around.push(node);
  }
  return byText;
}

/** Each subject, filed under its rarest attribute, so that a search for those within another looks at few. */
function subjectIndex(rules: Matching[]): Map<string | undefined, SubjectEntry[]> {
  const entries = new Map<string, SubjectEntry>();
  for (const [n, { subjects = [] }] of rules.entries()) {
    for (const subject of subjects) {
      const entry = entries.get(subject) ?? { attributes: attributesOf(subject), rules: 0n };
      entry.rules |= bit(n);
      entries.set(subject, entry);
    }
  }
  const uses = Map.groupBy(
    [...entries.values()].flatMap(({ attributes }) => attributes),
    (attribute) => attribute,
  );
  const rarerFirst = (a: string, b: string) => (uses.get(a)?.length ?? 0) - (uses.get(b)?.length ?? 0);
  return Map.groupBy(entries.values(), ({ attributes }) => attributes.toSorted(rarerFirst)[0]);
}

export class RuleOrder {
  readonly #ranges: Map<string, RangeNode>;
  readonly #subjects: Map<string | undefined, SubjectEntry[]>;
  readonly #forAnySubject: bigint;
  readonly #bySubject = new Map<string, bigint>();

  constructor(
    rules: Matching[],
    private readonly budget: Budget,
  ) {
    this.#ranges = rangeTree(rules);
    this.#subjects = subjectIndex(rules);
    this.#forAnySubject = rules.reduce((mask, { subjects }, n) => (subjects ? mask : mask | bit(n)), 0n);
  }

  /**
   * Rules before rule `n` that together match every one of these clients. Undefined if some client passes them all. The
   * ranges must be those of some rule, or a whole family.
   */
  takenBefore(n: number, clients: Matching): number[] | undefined {
    const masks = new Set(clients.subjects?.map((subject) => this.#rulesFor(subject)) ?? [this.#forAnySubject]);
    let takers = 0n;
    for (const mask of masks) {
      for (const text of rangesOf(clients)) {
        const covering = this.#covering(this.#ranges.get(text) as RangeNode, mask & (bit(n) - 1n));
        if (covering === 0n) return undefined;
        takers |= covering;
      }
    }
    return rulesIn(takers);
  }

  /** Some of these rules that cover a range, or none if all of them together do not. */
  #covering(node: RangeNode, among: bigint): bigint {
    this.budget.spend(1);
    if (node.rules & among || node.rest > 0n) return lowestBit(node.rules & among);
    let all = 0n;
    for (const child of node.children) {
      const covering = this.#covering(child, among);
      if (covering === 0n) return 0n;
      all |= covering;
    }
    return all;
  }

  /** The rules whose subjects match every certificate that this subject does. */
  #rulesFor(subject: string): bigint {
    let mask = this.#bySubject.get(subject);
    if (mask !== undefined) return mask;
    const held = new Set(attributesOf(subject));
    const candidates = [...held].flatMap((attribute) => this.#subjects.get(attribute) ?? []);
    this.budget.spend(candidates.length);
    mask = this.#forAnySubject;
    for (const { attributes, rules } of candidates) if (attributes.every((one) => held.has(one))) mask |= rules;
    this.#bySubject.set(subject, mask);
    return mask;
  }
}
