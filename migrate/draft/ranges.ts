// Ranges of clients' addresses, and lists of them in which the first match decides.
//
// Two CIDR ranges are either apart or one within the other. So any number of such lists come down to one tree of ranges, in
// which a client's narrowest range decides. That is how a router's access list and its nailing become one list of rules.
import { isIPv4, SocketAddress } from "node:net";

/** A range as its family, 4 or 6, and then the bits of its prefix. A range within another starts with the other. */
export type Range = string & { readonly isRange: true };

export const EVERYONE = "" as Range;

const bitsOf = (value: number, width: number) => value.toString(2).padStart(width, "0");
export const ipv4Bits = (address: string) => address.replace(/(\d+)\.?/g, (_, byte) => bitsOf(Number(byte), 8));

function ipv6Bits(address: string): string {
  const [head = "", tail = ""] = address
    .split("::")
    .map((half) =>
      half.replace(/([^:]+):?/g, (_, part) => (isIPv4(part) ? ipv4Bits(part) : bitsOf(Number(`0x${part}`), 16))),
    );
  return head + tail.padStart(128 - head.length, "0");
}

/** An address, or a CIDR range. Bits past the prefix are dropped. */
export function rangeOf(text: string): Range {
  const [address = "", length] = text.split("/");
  const bits = isIPv4(address) ? `4${ipv4Bits(address)}` : `6${ipv6Bits(address)}`;
  return (length === undefined ? bits : bits.slice(0, Number(length) + 1)) as Range;
}

export function formatRange(range: Range): string {
  const [isV4, prefix] = [range.startsWith("4"), range.slice(1)];
  const bits = prefix.padEnd(isV4 ? 32 : 128, "0");
  const parts = (bits.match(isV4 ? /.{8}/g : /.{16}/g) ?? []).map((part) => Number.parseInt(part, 2));
  const ipv6 = () => new SocketAddress({ address: parts.map((part) => part.toString(16)).join(":"), family: "ipv6" });
  const address = isV4 ? parts.join(".") : ipv6().address;
  // A lone address that ends in 0 would look like a subnet whose length was forgotten.
  return prefix === bits && parts.at(-1) !== 0 ? address : `${address}/${prefix.length}`;
}

/** The fewest ranges that hold the addresses from `low` to `high`, which are of one family. */
export function rangesBetween(low: Range, high: Range, within = low.slice(0, 1)): Range[] {
  const [first, last] = [within.padEnd(low.length, "0"), within.padEnd(low.length, "1")];
  if (last < low || first > high) return [];
  if (first >= low && last <= high) return [within as Range];
  return ["0", "1"].flatMap((bit) => rangesBetween(low, high, within + bit));
}

/** The ranges that hold this one, from itself to EVERYONE. */
const enclosing = (range: Range) =>
  Array.from({ length: range.length + 1 }, (_, n) => range.slice(0, range.length - n) as Range);

/** Gives the first entry that holds all of a range. */
export function firstMatch<Entry extends { from: Range }>(entries: Entry[]): (range: Range) => Entry | undefined {
  const firsts = new Map(entries.map(({ from }, n) => [from, n] as const).toReversed());
  return (range) => entries[Math.min(...enclosing(range).map((each) => firsts.get(each) ?? entries.length))];
}

export const narrowerFirst = (a: { from: Range }, b: { from: Range }) => b.from.length - a.from.length;

export interface Decision<Outcome> {
  from: Range[];
  outcome: Outcome;
}

/**
 * The shortest list of decisions that gives each client the outcome of its narrowest range. None is hidden by those before
 * it. Outcomes are compared by identity.
 */
export function decisions<Outcome>(ranges: Iterable<Range>, outcomeAt: (range: Range) => Outcome) {
  const all = new Set([...ranges, EVERYONE]);
  const parentIn = (set: { has(range: Range): boolean }, range: Range) =>
    enclosing(range).find((each) => each !== range && set.has(each)) ?? EVERYONE;
  const filled = new Map<Range, number>();
  for (const range of all) {
    const parent = parentIn(all, range);
    if (parent !== EVERYONE) filled.set(parent, (filled.get(parent) ?? 0) + 2 ** (parent.length - range.length));
  }
  const kept = new Map([[EVERYONE, { outcome: outcomeAt(EVERYONE), depth: 0 }]]);
  for (const range of [...all].sort((a, b) => a.length - b.length)) {
    if (range === EVERYONE || filled.get(range) === 1) continue;
    const outcome = outcomeAt(range);
    if (outcome !== kept.get(parentIn(kept, range))?.outcome) kept.set(range, { outcome, depth: 0 });
  }
  // Ranges with the same depth of others within them are apart, so those with one outcome can share a decision.
  for (const [range, { depth }] of [...kept].toReversed()) {
    const parent = range === EVERYONE ? undefined : kept.get(parentIn(kept, range));
    if (parent) parent.depth = Math.max(parent.depth, depth + 1);
  }
  const rows = [...all].flatMap((range) =>
    range !== EVERYONE && kept.has(range) ? { range, ...kept.get(range) } : [],
  );
  const levels = [...Map.groupBy(rows, ({ depth = 0 }) => depth)].sort(([a], [b]) => a - b);
  const list = levels.flatMap(([, level]) =>
    [...Map.groupBy(level, ({ outcome }) => outcome as Outcome)].map(
      ([outcome, its]): Decision<Outcome> => ({ from: its.map(({ range }) => range).sort(), outcome }),
    ),
  );
  return { list, otherwise: outcomeAt(EVERYONE) };
}

/** The clients that a list admits, as ranges with no exceptions. */
export function admittedRanges(entries: { from: Range; admits: boolean }[]): Range[] {
  const match = firstMatch(entries);
  const divided = new Set(entries.flatMap(({ from }) => enclosing(from).slice(1)));
  function within(range: Range): Range[] {
    if (!divided.has(range)) return match(range)?.admits ? [range] : [];
    const halves = [...(range === EVERYONE ? "46" : "01")].map((next) => (range + next) as Range);
    const parts = halves.flatMap(within);
    return parts.join() === halves.join() ? [range] : parts;
  }
  return within(EVERYONE);
}
