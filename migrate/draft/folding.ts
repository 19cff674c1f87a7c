// Folds the LUs that one pool has on one PU into the entries that a person would write: ranges where names count, with their
// printers where those count too, and a list for the rest.
//
// A name is taken to count in hex only where some name of the range has a letter in that place.
import type { PoolLuType } from "../../crds/fields/lu-layout.ts";

/** Fewer LUs than this are clearer in a list, if there is one anyway. */
const SHORTEST_RANGE = 4;
/** So many LUs with no pattern get an entry each, and more get a list. */
const MOST_SINGLES = 2;
const MAX_LIST_LENGTH = 100;

export interface LuToFold {
  address: number;
  name: string;
  type: PoolLuType;
  printer?: LuToFold;
  /** The template that gave the name, if the LU has none of its own. */
  seed?: string;
}

/** LUs in the order of their addresses, whose names one template gives. */
interface Run {
  luName: string;
  lus: { lu: LuToFold; number: number }[];
}

/** Every template that gives this name, with `{}` for the counter's name, and the counter's value. */
function* countersIn(name: string) {
  for (let start = 1; start < name.length; start++) {
    for (let end = name.length; end > start; end--) {
      const [before, digits, after] = [name.slice(0, start), name.slice(start, end), name.slice(end)];
      const template = (radix: string) => `${before}{:${digits.length}${radix}}${after}`;
      if (/^\d+$/.test(digits)) yield { template: template(""), number: Number(digits) };
      if (/^[\dA-F]{2,3}$/.test(digits)) yield { template: template("x"), number: Number.parseInt(digits, 16) };
    }
  }
}

const byPosition = ({ luName }: Run) => luName.includes("{position");
const shiftOf = ({ lu, number }: Run["lus"][number]) => number - lu.address;

/** Cuts a list wherever an item does not follow on the one before it. */
function stretches<Item>(items: Item[], follows: (earlier: Item, item: Item) => boolean): Item[][] {
  const found: Item[][] = [];
  for (const [n, item] of items.entries()) {
    if (n > 0 && follows(items[n - 1] as Item, item)) found.at(-1)?.push(item);
    else found.push([item]);
  }
  return found;
}

const counting = (lus: Run["lus"]) => stretches(lus, (a, b) => b.number === a.number + 1);

function isPlausible({ luName, lus }: Run): boolean {
  return lus.length > 1 && (!luName.includes("x}") || lus.some(({ number }) => /[a-f]/.test(number.toString(16))));
}

/** The runs that name these LUs. Those that name the most are taken first, and of equals the plainest. */
function runsOf(lus: LuToFold[]): Run[] {
  const [seeded = [], named = []] = [true, false].map((has) => lus.filter(({ seed }) => (seed !== undefined) === has));
  const templates = new Map<string, Run["lus"]>();
  for (const lu of named) {
    for (const { template, number } of countersIn(lu.name)) {
      if (templates.get(template)?.push({ lu, number }) === undefined) templates.set(template, [{ lu, number }]);
    }
  }
  const candidates = [...templates].flatMap(([template, all]): Run[] => {
    if (all.length < 2) return [];
    const shifted = [...Map.groupBy(all, shiftOf)].filter(([shift]) => shift === 0 || !template.includes("x}"));
    return [
      ...shifted.map(([, its]) => ({ luName: template.replace("{", "{address"), lus: its })),
      ...counting(all).map((its) => ({ luName: template.replace("{", "{position"), lus: its })),
    ].filter(isPlausible);
  });
  const oddity = (run: Run) => (byPosition(run) ? 2 : run.lus.some(shiftOf) ? 1 : 0);
  const left = new Set(named);
  const runs = [...Map.groupBy(seeded, ({ seed = "" }) => seed)].map(
    ([luName, its]): Run => ({ luName, lus: its.map((lu) => ({ lu, number: lu.address })) }),
  );
  for (const run of candidates.sort((a, b) => b.lus.length - a.lus.length || oddity(a) - oddity(b))) {
    const free = run.lus.filter(({ lu }) => left.has(lu));
    const pieces = (byPosition(run) ? counting(free) : [free]).map((its) => ({ ...run, lus: its }));
    for (const piece of pieces.filter(isPlausible)) {
      runs.push(piece);
      for (const { lu } of piece.lus) left.delete(lu);
    }
  }
  return runs;
}

/** Writes addresses as ranges, as in "1-20,30". With `steps`, also as in "1-199/2". */
export function formatAddresses(addresses: number[], steps = false): string {
  const sorted = [...new Set(addresses)].sort((a, b) => a - b);
  const ranges: string[] = [];
  for (let at = 0; at < sorted.length; ) {
    const [first = 0, second = first + 1] = sorted.slice(at, at + 2);
    const step = second - first;
    let count = 1;
    while (sorted[at + count] === first + count * step) count++;
    if (step > 1 && !(steps && count >= SHORTEST_RANGE)) count = 1;
    ranges.push(count === 1 ? `${first}` : `${first}-${first + (count - 1) * step}${step > 1 ? `/${step}` : ""}`);
    at += count;
  }
  return ranges.join(",");
}

const asField = (list: string) => (/^\d+$/.test(list) ? Number(list) : list);

/** Values for a controller's `addresses`, which take no step: more than one if the list is too long for one entry. */
export function addressLists(addresses: number[]): (string | number)[] {
  const lists: string[] = [];
  for (const range of formatAddresses(addresses).split(",")) {
    const last = lists.at(-1);
    if (last && last.length + range.length < MAX_LIST_LENGTH) lists[lists.length - 1] = `${last},${range}`;
    else lists.push(range);
  }
  return lists.map(asField);
}

const addressesOf = (...runs: Run[]) =>
  formatAddresses(
    runs.flatMap(({ lus }) => lus.map(({ lu }) => lu.address)),
    true,
  );

function rangeOf(run: Run) {
  const { lu, number } = run.lus[0] as Run["lus"][number];
  const firstNumber = number === (byPosition(run) ? 1 : lu.address) ? undefined : number;
  return { addresses: asField(addressesOf(run)), luName: run.luName, firstNumber };
}

interface Entry {
  lus: LuToFold[];
  fields: ReturnType<typeof rangeOf> & { partnerPrinters?: object };
}

/** The entries for displays whose printers count as they do, with the same number of displays to each. */
function pairedEntries(displays: LuToFold[]): Entry[] {
  const displaysOf = Map.groupBy(displays, ({ printer }) => printer as LuToFold);
  const printers = [...displaysOf.keys()]
    .filter(({ type }) => type === "Printer")
    .sort((a, b) => a.address - b.address);
  const places = new Map(runsOf(printers).flatMap((run) => run.lus.map(({ lu }, n) => [lu, { run, n }] as const)));
  return runsOf(displays).flatMap((run) => {
    const clusters = stretches(run.lus, (a, b) => a.lu.printer === b.lu.printer).map((lus) => {
      const printer = lus[0]?.lu.printer as LuToFold;
      return { lus, place: displaysOf.get(printer)?.length === lus.length ? places.get(printer) : undefined };
    });
    const alike = stretches(
      clusters,
      ({ lus, place }, next) =>
        lus.length === next.lus.length && !!place && place.run === next.place?.run && next.place.n === place.n + 1,
    );
    return alike.flatMap((stretch): Entry[] => {
      const { place, lus: cluster = [] } = stretch[0] ?? {};
      if (!place) return [];
      const ours = { ...run, lus: stretch.flatMap(({ lus }) => lus) };
      const theirs = { ...place.run, lus: place.run.lus.slice(place.n, place.n + stretch.length) };
      const partnerPrinters = { ...rangeOf(theirs), displaysEach: cluster.length > 1 ? cluster.length : undefined };
      const fields = { ...rangeOf(ours), partnerPrinters };
      // Printers that lie within `addresses` are taken out of it, which spares a list of the gaps.
      const both = addressesOf(ours, theirs);
      if (both.split(",").length < String(fields.addresses).split(",").length) fields.addresses = both;
      return [{ lus: [...ours.lus, ...theirs.lus].map(({ lu }) => lu), fields }];
    });
  });
}

/**
 * The fields of the entries that give these LUs, in a LuPool of that type, and the names that no entry spells out. An LU that
 * is not of that type is some other's printer.
 */
export function foldLus(unsorted: LuToFold[], poolType: PoolLuType) {
  const all = unsorted.toSorted((a, b) => a.address - b.address);
  const printers = new Set(all.map(({ printer }) => printer));
  const alone = runsOf(all.filter((lu) => !lu.printer && !printers.has(lu)));
  let ranges = [
    ...alone.map((run): Entry => ({ lus: run.lus.map(({ lu }) => lu), fields: rangeOf(run) })),
    ...pairedEntries(all.filter(({ printer }) => printer)),
  ];
  const outside = () => {
    const inRanges = new Set(ranges.flatMap(({ lus }) => lus));
    return all.filter((lu) => !inRanges.has(lu));
  };
  const isShort = ({ lus }: Entry) => lus.length < SHORTEST_RANGE && lus.every(({ seed }) => !seed);
  const needsList =
    outside().length + ranges.filter(isShort).length > MOST_SINGLES || outside().some(({ printer }) => printer);
  if (needsList) ranges = ranges.filter((range) => !isShort(range));
  const rest = outside();
  const row = ({ address, name, type, printer }: LuToFold) => ({
    address,
    name,
    type: type === poolType ? undefined : type,
    printer: printer?.name,
  });
  const singles = rest.map((lu) => ({ lus: [lu], fields: { addresses: lu.address, luName: lu.name } }));
  const entries = [...ranges, ...(needsList ? [{ lus: rest, fields: { lus: rest.map(row) } }] : singles)];
  const first = ({ lus }: { lus: LuToFold[] }) => lus[0]?.address ?? 0;
  const spelledOut = new Set(rest);
  return {
    entries: entries.sort((a, b) => first(a) - first(b)).map(({ fields }): { luName?: string; lus?: object } => fields),
    unspelled: all.filter((lu) => !spelledOut.has(lu)),
  };
}
