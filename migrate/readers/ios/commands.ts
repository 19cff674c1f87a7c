// The commands in an IOS configuration, or in the log of a terminal at which it was shown or typed.
import type { Place } from "../../../manifests/finding.ts";
import type { Notes } from "../../draft/notes.ts";
import { refuse } from "../values.ts";

const PROMPT = /^[\w.-]{1,64}(?:\(([\w-]+)\))?[#>] ?/;
const REJECTED = /^% ?(?:Invalid|Incomplete|Ambiguous|Unrecognized)/i;
const BANNER = /^banner(?: [a-z-]+)? (\^C|[^\w\s])(.*)/i;
const FILTERS = /-list\b|filter|password|access/i;
const TERMINAL_WIDTH = 80;
const SNA_COMMAND = /^(?:snasw|txconn|dbconn|dlsw|dspu|pu|client|link|dlur) /i;

/** Global commands whose modes have a `shutdown` of their own. Without indentation, only they show whose it is. */
export const OPENS_OTHER_MODE = /^(?:router|controller|gatekeeper|voice|voice-port|dial-peer|line|vlan)(?: |$)/i;

/** The keyword that a word stands for. IOS takes any start that fits only one. */
export function keywordFor<Keyword extends string>(word: string | undefined, keywords: readonly Keyword[]) {
  const start = word?.toLowerCase() ?? "";
  const fitting = start ? keywords.filter((keyword) => keyword.startsWith(start)) : [];
  if (fitting.length <= 1 || fitting.includes(start as Keyword)) return fitting.find((k) => k === start) ?? fitting[0];
  return refuse(`"${start}" may be ${fitting.join(" or ")}: write it out`);
}

/** A command's words, taken from the left. */
export class Command {
  readonly negated: boolean;
  readonly words: string[];
  #next = 0;

  constructor(
    text: string,
    readonly place: Place,
    readonly indent: number,
    /** The mode that the prompt showed, if the command was typed. */
    readonly mode?: string,
  ) {
    const words = text.split(/\s+/);
    this.negated = words[0]?.toLowerCase() === "no";
    this.words = this.negated ? words.slice(1) : words;
  }

  peek(): string | undefined {
    return this.words[this.#next];
  }

  take(): string | undefined {
    return this.words[this.#next++];
  }

  /** Takes the next word if it has this form. */
  takeIf(pattern: RegExp): string | undefined {
    return pattern.test(this.peek() ?? "") ? this.take() : undefined;
  }

  /** Takes the next word if it is one of these. */
  keyword<Keyword extends string>(...keywords: Keyword[]): Keyword | undefined {
    const found = keywordFor(this.peek(), keywords);
    if (found) this.#next++;
    return found;
  }

  expect<Keyword extends string>(...keywords: Keyword[]): Keyword {
    return this.keyword(...keywords) ?? refuse(`word ${this.#next + 1} must be ${keywords.join(" or ")}`);
  }

  /** Reads the rest as options, each with up to that many values. An option with no value gives "". */
  options<Keyword extends string>(counts: Record<Keyword, number>): Options<Keyword> {
    const keywords = Object.keys(counts) as Keyword[];
    const options = new Options<Keyword>();
    while (this.peek() !== undefined) {
      const keyword = this.keyword(...keywords);
      if (!keyword) {
        options.unknown = this.#next + 1 + Number(this.negated);
        options.mayFilter = FILTERS.test(this.words.slice(this.#next).join(" "));
        break;
      }
      const values = counts[keyword] === 1 ? [this.take() ?? refuse(`${keyword} needs a value`)] : [];
      while (values.length < counts[keyword] && /^\d/.test(this.peek() ?? "")) values.push(this.take() ?? "");
      options.values.set(keyword, values.join(" "));
    }
    return options;
  }
}

export class Options<Keyword extends string> {
  readonly values = new Map<Keyword, string>();
  /** The number of the first word that is no option. */
  unknown?: number;
  /** Whether the words from there on name a filter or a password. */
  mayFilter = false;
  readonly #read = new Set<Keyword>();

  get(keyword: Keyword): string | undefined {
    this.#read.add(keyword);
    return this.values.get(keyword);
  }

  has(keyword: Keyword): boolean {
    return this.get(keyword) !== undefined;
  }

  optional<Value>(read: (text: string, what: string) => Value, keyword: Keyword): Value | undefined {
    const text = this.get(keyword);
    return text === undefined ? undefined : read(text, keyword);
  }

  noteUnread(notes: Notes, place: Place, what: string): void {
    const unread = [...this.values.keys()].filter((keyword) => !this.#read.has(keyword));
    notes.list(place, `${what}: no field takes `, unread);
    if (this.unknown)
      (this.mayFilter ? notes.users : notes).notCarried(
        place,
        `${what}, from word ${this.unknown} on`,
        "that is no option that snafleet knows",
      );
  }
}

/**
 * Joins the lines that a terminal broke at its edge. Within an indented block, the second part is known by its lack of
 * indent.
 */
function unwrap(lines: string[], file: string, notes: Notes): void {
  for (const [index, line] of lines.entries()) {
    const next = lines[index + 1] ?? "";
    if (line.length !== TERMINAL_WIDTH || !SNA_COMMAND.test(line.trimStart())) continue;
    if (/^(?:\s|!|$|end$)/.test(next) || PROMPT.test(next) || SNA_COMMAND.test(next)) continue;
    if (line.startsWith(" ") && !/^interface /i.test(next)) lines.splice(index, 2, line + next, "");
    else notes.warn({ file, line: index + 1 }, "this line fills a terminal's width: if it goes on below, join the two");
  }
}

export function readCommands(text: string, file: string, notes: Notes): Command[] {
  const lines = text.split("\n");
  unwrap(lines, file, notes);
  const commands: Command[] = [];
  let bannerEnd: string | undefined;
  for (const [index, whole] of lines.entries()) {
    const place = { file, line: index + 1 };
    const [prompt = "", mode] = PROMPT.exec(whole) ?? [];
    const line = whole.slice(prompt.length).replace(/^-\s/, "  ");
    const words = line.replace(/(?:^|\s)!.*/, "").trim();
    const [, delimiter, afterDelimiter = ""] = BANNER.exec(line.trim()) ?? [];
    if (bannerEnd) bannerEnd = line.includes(bannerEnd) ? undefined : bannerEnd;
    else if (delimiter) bannerEnd = afterDelimiter.includes(delimiter) ? undefined : delimiter;
    // What is typed at an EXEC prompt is no configuration, and ends any mode.
    else if (prompt && !mode) commands.push(new Command("end", place, 0));
    else if (REJECTED.test(words) && commands.at(-1)?.mode) commands.pop();
    else if (/^\w/.test(words)) commands.push(new Command(words, place, line.search(/\S/), mode));
  }
  if (bannerEnd) notes.error({ file, line: lines.length }, "a banner is never closed, so what follows it was not read");
  return commands;
}
