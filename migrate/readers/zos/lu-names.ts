// The LU names and ranges of a Telnet profile, such as TCP001..TCP120 or T00A..T99F..FNNX.
// Evidence: z/OS Communications Server, IP Configuration Guide, "LU range specification".
import { asName, refuse } from "../values.ts";

const [DIGITS, LETTERS] = ["0123456789", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
/** The characters that each letter of a range's rule counts through. F is a place that does not change. */
const RULES: Record<string, string> = {
  N: DIGITS,
  A: LETTERS,
  B: DIGITS + LETTERS,
  X: `${DIGITS}ABCDEF`,
  "?": `${DIGITS}${LETTERS}@#$`,
};

/** A range with no rule is a base that does not change, and then all digits or all letters. */
function ruleFor(first: string, last: string): string {
  const fixed = [...first].findIndex((character, at) => character !== last[at]);
  if (fixed < 0) return "F".repeat(first.length);
  const ends = first.slice(fixed) + last.slice(fixed);
  const rule = /^\d+$/.test(ends)
    ? "N"
    : /^[A-Z]+$/.test(ends)
      ? "A"
      : refuse("this range needs a rule, as in ..FFFNNX");
  return "F".repeat(fixed).padEnd(first.length, rule);
}

/** The names that a word stands for, in Telnet's order, but no more than `most`. */
export function namesIn(word: string, most: number): { names: string[]; isCut: boolean } {
  const [from, to = from, written] = word.split("..");
  const [first, last] = [asName(from, "an LU's name"), asName(to, "an LU's name")];
  const rule = first.length === last.length ? (written ?? ruleFor(first, last)) : "";
  const alphabets = [...rule].map((letter, at) => (letter === "F" ? first.charAt(at) : (RULES[letter] ?? "")));
  const fits = (name: string) =>
    name.length === rule.length && [...name].every((each, at) => alphabets[at]?.includes(each));
  if (!fits(first) || !fits(last)) refuse("a range's two names and its rule must be of one length, and agree");
  const [low = 0, high = 0] = [first, last].map((name) =>
    alphabets.reduce((number, alphabet, at) => number * alphabet.length + alphabet.indexOf(name.charAt(at)), 0),
  );
  if (high < low) refuse("a range must rise");
  const names = Array.from({ length: Math.min(high - low + 1, most) }, (_, n) => {
    let [rest, name] = [low + n, ""];
    for (const alphabet of alphabets.toReversed()) {
      name = alphabet.charAt(rest % alphabet.length) + name;
      rest = Math.floor(rest / alphabet.length);
    }
    return name;
  });
  return { names, isCut: high - low >= most };
}
