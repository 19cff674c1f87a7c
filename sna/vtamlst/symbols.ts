// MVS system symbols, such as &SYSCLONE., for which the host puts its own values as it reads a member.

/** Each symbol's value, by its name without the & and the period. */
export type Symbols = ReadonlyMap<string, string>;

export const SYMBOL_NAME = /[A-Z@#$][A-Z0-9@#$_]{0,15}/;
/** &NAME, or part of its value as &NAME(START:LENGTH). A period ends it, and is dropped. && is an ampersand. */
const SYMBOL = new RegExp(`&&|&(${SYMBOL_NAME.source})(?:\\((-?\\d+)(?::(\\d+))?\\))?\\.?`, "g");

/** Puts in the values of the symbols that have one. The others stay as they are written. */
export function substitute(text: string, symbols: Symbols | undefined): string {
  if (!symbols?.size) return text;
  return text.replace(SYMBOL, (written, name?: string, start?: string, length = "1") => {
    const value = symbols.get(name ?? "");
    if (value === undefined || start === undefined) return value ?? written;
    const from = Number(start) < 0 ? Math.max(0, value.length + Number(start)) : Number(start) - 1;
    return value.slice(from, from + Number(length));
  });
}

/** The names of the symbols in a text. */
export const symbolsIn = (text: string) =>
  text.includes("&") ? [...text.matchAll(SYMBOL)].flatMap(([, name]) => name ?? []) : [];

export const lacksValue = (name: string) => `the system symbol &${name} has no value: give --symbol ${name}=VALUE`;
