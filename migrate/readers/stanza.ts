// A keyword and its parameters, as IBM's and SunLink's files have them. It remembers which were read.
import type { Place } from "../../manifests/finding.ts";
import type { Notes } from "../draft/notes.ts";

/** The parameters that may keep someone out. */
const PROTECTS = /SECUR|SSL|CERT|AUTH|FILTER|CIPHER|ENCRYPT|ALLOW/;
const [ON, OFF] = [/^(?:1|Y|YES|TRUE|ON)\b/, /^(?:0|N|NO|FALSE|OFF)\b/];

export class Stanza {
  readonly fields = new Map<string, string[]>();
  readonly children: Stanza[] = [];
  readonly #read = new Set<string>();
  /** Parameters that take one value, and have several. */
  readonly #repeated = new Set<string>();
  /** Parameters that protect, and are neither yes nor no. */
  readonly #unclear = new Set<string>();

  constructor(
    readonly keyword: string,
    readonly place: Place,
  ) {}

  add(key: string, value: string): void {
    const values = this.fields.get(key.toUpperCase());
    if (values) values.push(value);
    else this.fields.set(key.toUpperCase(), [value]);
  }

  /** Every value of a parameter that has several spellings. IBM writes an unset one as "" or as zeros in <>. */
  all(...keys: string[]): string[] {
    for (const key of keys) this.#read.add(key);
    return keys.flatMap((key) => this.fields.get(key) ?? []).filter((value) => !/^(?:<0*>)?$/.test(value));
  }

  get(...keys: string[]): string | undefined {
    for (const key of keys) if (new Set(this.fields.get(key)).size > 1) this.#repeated.add(key);
    return this.all(...keys).at(-1);
  }

  word(...keys: string[]): string | undefined {
    return this.get(...keys)?.toUpperCase();
  }

  /** A word that is neither yes nor no is no, but a parameter that protects is then taken at its strictest. */
  flag(...keys: string[]): boolean | undefined {
    const word = this.word(...keys);
    if (word === undefined) return undefined;
    const key = keys.find((each) => PROTECTS.test(each));
    if (!key || ON.test(word) || OFF.test(word)) return ON.test(word);
    this.#unclear.add(key);
    return !key.startsWith("ALLOW");
  }

  /** A parameter that may be absent, read by one of the functions of values.ts. */
  optional<Value>(read: (text: string, what: string) => Value, ...keys: string[]): Value | undefined {
    const text = this.get(...keys);
    return text === undefined ? undefined : read(text, keys.find((key) => this.fields.has(key)) ?? "");
  }

  within(keyword: string): Stanza[] {
    this.#read.add(keyword);
    return this.children.filter((child) => child.keyword === keyword);
  }

  /** Lists the parameters that nothing has asked for, by name alone. */
  noteUnread(notes: Notes): void {
    for (const key of this.#repeated) notes.warn(this.place, `${this.keyword}: only the last ${key} counts`);
    const unclear = [this, ...this.children].flatMap((each) => [...each.#unclear]);
    notes.users.list(this.place, "these are neither yes nor no, and are taken at their strictest: ", unclear);
    for (const key of this.#unread())
      (PROTECTS.test(key) ? notes.users : notes).list(this.place, `${this.keyword}: no field takes `, [key]);
  }

  #unread(): string[] {
    const inner = this.children.flatMap((child) => (this.#read.has(child.keyword) ? child.#unread() : child.keyword));
    const set = [...this.fields].filter(([, values]) => values.some((value) => !/^(?:<0*>)?$/.test(value)));
    return [...new Set([...set.map(([key]) => key).filter((key) => !this.#read.has(key)), ...inner])];
  }
}
