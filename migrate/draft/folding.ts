// Folds a list of LUs' names into the few templates and address ranges that give them, to keep a LuPool short.
import { lowestAddress } from "../../crds/fields/lu-addresses.ts";
import { MAX_FIRST_NUMBER } from "../../crds/kinds/pu-entry.ts";

const FORMS = [
  ["3", /(?=(\d{3}))/g, 10],
  ["2", /(?=(\d{2}))/g, 10],
  ["1", /(?=(\d))/g, 10],
  ["2x", /(?=([\dA-F]{2}))/g, 16],
  ["1x", /(?=([\dA-F]))/g, 16],
] as const;
const MAX_LIST_LENGTH = 100;

export interface AddressedLu {
  address: number;
  name: string;
}

/** The fields of a PU entry that name its LUs. */
export interface Range {
  addresses: string | number;
  luName: string;
  firstNumber?: number;
}

/** Every template that gives this name, and how far its number is then from the address. */
function templatesFor({ name, address }: AddressedLu): { luName: string; shift: number }[] {
  return FORMS.flatMap(([form, pattern, radix]) =>
    [...name.matchAll(pattern)].toReversed().flatMap(({ 1: digits = "", index }) => {
      const number = Number.parseInt(digits, radix);
      const luName = `${name.slice(0, index)}{address:${form}}${name.slice(index + digits.length)}`;
      return index > 0 && number <= MAX_FIRST_NUMBER ? [{ luName, shift: number - address }] : [];
    }),
  );
}

/**
 * Gives ranges that name all these LUs. The templates that name the most go first, and an LU that shares none keeps its
 * plain name.
 */
export function foldNames(lus: AddressedLu[]): Range[] {
  const candidates = lus.flatMap((lu) => templatesFor(lu).map((template) => ({ ...template, lu })));
  const groups = [...Map.groupBy(candidates, ({ luName, shift }) => `${luName} ${shift}`).values()];
  const distance = ([first]: typeof candidates) => Math.abs(first?.shift ?? 0);
  const left = new Set(lus);
  const ranges: Range[] = [];
  for (const group of groups.sort((a, b) => b.length - a.length || distance(a) - distance(b))) {
    const [first, ...rest] = group.filter(({ lu }) => left.has(lu));
    if (!first || rest.length === 0) continue;
    const run = [first, ...rest].map(({ lu }) => lu);
    for (const lu of run) left.delete(lu);
    for (const addresses of addressLists(run.map(({ address }) => address))) {
      const firstNumber = first.shift === 0 ? undefined : lowestAddress(addresses) + first.shift;
      ranges.push({ addresses, luName: first.luName, firstNumber });
    }
  }
  for (const { name, address } of left) ranges.push({ addresses: address, luName: name });
  return ranges.sort((a, b) => lowestAddress(a.addresses) - lowestAddress(b.addresses));
}

/** Writes addresses as ranges, as in "1-20,30". */
export function formatAddresses(addresses: number[]): string {
  const all = new Set(addresses);
  const sorted = [...all].sort((a, b) => a - b);
  const lasts = sorted.filter((address) => !all.has(address + 1));
  const firsts = sorted.filter((address) => !all.has(address - 1));
  return firsts.map((first, n) => (first === lasts[n] ? `${first}` : `${first}-${lasts[n]}`)).join(",");
}

/** Values for `addresses`: more than one if the list is too long for a single entry. */
export function addressLists(addresses: number[]): (string | number)[] {
  const lists: string[] = [];
  for (const range of formatAddresses(addresses).split(",")) {
    const last = lists.at(-1);
    if (last && last.length + range.length < MAX_LIST_LENGTH) lists[lists.length - 1] = `${last},${range}`;
    else lists.push(range);
  }
  return lists.map((list) => (/^\d+$/.test(list) ? Number(list) : list));
}
