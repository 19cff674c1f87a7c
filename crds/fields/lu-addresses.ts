// LOCADDRs as users write them: 7, or "1-20,30". A LuPool's may also have a step, as in "1-199/2".
import { z } from "zod";
import { withRules } from "./rules.ts";

export type AddressList = number | string;

const ADDRESS = "([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])";
const RANGE = `${ADDRESS}(-${ADDRESS})?`;
const ADVICE = 'must be addresses from 1 to 255 with no leading zeros, as in "1-20,30"';

const STEP_ADVICE = `${ADVICE}, or "1-199/2" for every second one`;

/** Inclusive ranges. A range with a step gives one for each of its addresses. */
export function parseAddresses(list: AddressList): [number, number][] {
  return String(list)
    .split(",")
    .flatMap((range): [number, number][] => {
      const [first = 0, last = first, step = 1] = range.split(/[-/]/).map(Number);
      if (step === 1 || last < first) return [[first, last]];
      const length = Math.floor((last - first) / step) + 1;
      return Array.from({ length }, (_, n) => [first + n * step, first + n * step]);
    });
}

export const lowestAddress = (list: AddressList) => Math.min(...parseAddresses(list).flat());

export const listAddresses = (list: AddressList) =>
  parseAddresses(list).flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, n) => first + n));

export const isRising = (list: AddressList) =>
  parseAddresses(list).every(([first, last], n, ranges) => first <= last && first > (ranges[n - 1]?.[1] ?? 0));

const listOf = (range: string, longest: number, advice: string) =>
  z.union(
    [
      z.int().min(1, advice).max(255, advice),
      z
        .string()
        .max(longest)
        .regex(new RegExp(`^${range}(, ?${range})*$`), advice),
    ],
    { error: (issue) => (issue.input === undefined ? undefined : advice) },
  );

/** It has no CEL twin, because API servers before 1.34 find any search of an int-or-string too costly. */
const rising = { message: "must rise from left to right, with no address twice", holds: isRising };

/** `addressList` without its rule on order, which `compile` checks. */
export const uncheckedAddressList = listOf(RANGE, 100, ADVICE);

export const addressList = withRules(uncheckedAddressList, [rising]);

/** Only `compile` reads a LuPool's lists, so they may have steps, which gateways of release 0.1.0 cannot read. */
export const steppedAddressList = withRules(listOf(`${ADDRESS}(-${ADDRESS}(/${ADDRESS})?)?`, 1000, STEP_ADVICE), [
  rising,
]);
