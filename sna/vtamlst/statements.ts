// The statements of a VTAMLST member. Where a line has its columns, they are read as VTAM reads them. Where it has lost
// them, as it often does in a copy, its words decide.

import { readStartList } from "./start-list.ts";
import { lacksValue, type Symbols, substitute, symbolsIn } from "./symbols.ts";

export interface StatementPlace {
  file: string;
  line: number;
}

export interface Statement extends StatementPlace {
  name: string;
  operation: string;
  operands: Map<string, StatementPlace & { value: string }>;
}

/** What VTAM would refuse, or would read otherwise than its writer meant. */
export interface Defect extends StatementPlace {
  message: string;
  /** The operation of a statement that has a system symbol with no value. */
  symbolIn?: string;
}

/** The operation of a start option list, which has none of its own. */
export const START_OPTIONS = "START";

const OPERATIONS = new Set(
  (
    "VBUILD LBUILD PORT GROUP LINE PU LU PATH LUGROUP APPL LOCAL TRLE CDRM CDRSC NETWORK ADJSSCP ADJCP GWPATH TGP " +
    "MODETAB MODEENT MODEEND USSTAB USSCMD USSPARM USSMSG USSEND COSTAB COS COSEND SERVICE TITLE PRINT EJECT SPACE END"
  ).split(" "),
);
const MARK_COLUMN = 71;
const RESUMES = /^ {15}\S/;
const OPERAND = /^[A-Z][A-Z0-9]*=/;
/** Lines to skip: comments, the cards of IEBUPDTE, JCL and VSE's librarian, and rules drawn between members. */
const PASSED_OVER = /^(?:\.?\*|\.\/ |\/[/*+&]|CATALOG +(?! |[A-Z]+(?: |$))|-{5}|\s*$)/;
const MEMBER_START = /^(?:\.\/ |CATALOG )/;
/** A statement that begins past a card's last column. */
const RUN_TOGETHER = /^.{72,}? (?:VBUILD|PU|LU) +[A-Z]+=/;
/** The most characters of an operand in parentheses that are carried from line to line. */
const MAX_LIST_LENGTH = 2048;
/** A file with one statement, and more lines than this that are none, is something else that happens to have it. */
const MAX_STRAYS_BESIDE_ONE = 3;
const MARK_AT_END = /(?:\s[^\s,)]|,[^\s,)])(?:\d{8})?$/;

interface Card {
  text: string;
  line: number;
  /** Whether the card has a continuation mark, in column 72. */
  marked: boolean;
}

/** Splits text into cards, without columns 72 to 80. A line whose operands run through those is kept whole. */
function cardsOf(lines: string[]): Card[] {
  const cards: Card[] = [];
  let glued = false;
  for (const [index, whole] of lines.entries()) {
    const line = whole.trimEnd();
    const fits = /^(?:|[^,=]{8}|\s[^,=]{1,6})$/.test(line.slice(MARK_COLUMN + 1));
    const hasMark = fits && (line[MARK_COLUMN] ?? " ") !== " ";
    const split = hasMark && /[^\s,]/.test(line[MARK_COLUMN - 1] ?? "");
    const resumed = RESUMES.test(lines[index + 1] ?? "") && line[MARK_COLUMN] !== ",";
    const inColumns = fits && (!split || resumed);
    const card = { text: inColumns ? line.slice(0, MARK_COLUMN) : line, line: index + 1, marked: hasMark && inColumns };
    const last = cards.at(-1);
    if (glued && last) Object.assign(last, { text: last.text + card.text.trimStart(), marked: card.marked });
    else cards.push(card);
    // An operand that reaches column 71 goes on in column 16, even in the middle of a word.
    const words = card.text.trim().split(/\s+/);
    const inOperands = words.length === 1 || words.findIndex((word) => word.includes("=")) === words.length - 1;
    glued = split && inColumns && inOperands && !PASSED_OVER.test(line);
  }
  return cards;
}

/** The operands at the start of `text`. They end at a blank, but one stray blank between two is forgiven. */
function operandField(text: string): { field: string; strayBlank: boolean; inList: boolean } {
  let depth = 0;
  let quoted = false;
  let field = "";
  let strayBlank = false;
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === "'") quoted = !quoted;
    else if (!quoted && character === "(") depth++;
    else if (!quoted && character === ")") depth--;
    if (quoted || /\S/.test(character)) field += character;
    else {
      const next = text.slice(at + 1, at + 12);
      const between = next.startsWith(",") || (text[at - 1] === "," && OPERAND.test(next));
      if (!between && !(depth > 0 && /^\S/.test(next))) break;
      strayBlank = true;
    }
  }
  return { field: field.replace(/,[^,)](?:\d{8})?$/, ","), strayBlank, inList: depth > 0 };
}

function headOf(text: string): { name: string; operation: string; rest: string } | undefined {
  const [, first = "", afterFirst = ""] = /^\s*(\S+)\s*(.*)/s.exec(text) ?? [];
  const [, second = "", rest = ""] = /^(\S+)\s*(.*)/s.exec(afterFirst) ?? [];
  if (first.includes("=")) return undefined;
  const isOperation = (word: string, after: string) =>
    OPERATIONS.has(word) || (/^[A-Z]{2,8}$/.test(word) && OPERAND.test(after));
  if (OPERATIONS.has(first) && /^\s/.test(text) && !OPERATIONS.has(second))
    return { name: "", operation: first, rest: afterFirst };
  if (isOperation(second, rest)) return { name: first, operation: second, rest };
  return isOperation(first, afterFirst) ? { name: "", operation: first, rest: afterFirst } : undefined;
}

/** The KEY=VALUE pairs of an operand field. */
const pairsIn = (field: string) =>
  [...field.matchAll(/(?:^|,)(\w+)=(\([^()]*\)|(?:'[^']*'|[^,])*)/g)].map(([, key = "", value = ""]) => ({
    key,
    value,
  }));

/**
 * Takes the start lists out of `lines`. A start list is what stands before a member's first statement, if it begins as an
 * option does. Indented operands that statements follow are rather the end of a statement that was cut off.
 */
function takeStartLists(lines: string[]): { text: string; line: number }[][] {
  const lists: { text: string; line: number }[][] = [];
  let leading: (typeof lists)[number] | undefined = [];
  function end(atStatement: boolean): void {
    const first = leading?.findIndex(({ text }) => /^\s*(?:\w+,)*\w+=/.test(text)) ?? -1;
    const list = leading?.slice(first) ?? [];
    const onlyOptionsBefore = leading?.slice(0, first).every(({ text }) => /^\s*\w+(?:,|\s*$|\s{2})/.test(text));
    if (first >= 0 && onlyOptionsBefore && !(atStatement && /^\s/.test(list[0]?.text ?? ""))) lists.push(leading ?? []);
    leading = undefined;
  }
  for (const [index, text] of lines.entries()) {
    if (MEMBER_START.test(text) && PASSED_OVER.test(text)) {
      end(false);
      leading = [];
    } else if (!leading || PASSED_OVER.test(text.slice(0, MARK_COLUMN))) continue;
    else if (headOf(text)) end(true);
    else leading.push({ text, line: index + 1 });
  }
  end(false);
  for (const { line } of lists.flat()) lines[line - 1] = "";
  return lists;
}

class StatementReader {
  readonly statements: Statement[] = [];
  readonly defects: Defect[] = [];
  /** The statement so far, and how its latest line ended. `unclosed` is a last operand whose parentheses are still open. */
  #open?: { statement: Statement; line: number; comma: boolean; marked: boolean; unclosed?: string };
  /** Lines that are passed over for one cause, with no statement between them, are one defect. */
  #strays?: { defect: Defect; message: string; after?: Statement };
  /** How many lines have been passed over as no part of a statement. */
  strayLines = 0;
  /** What the line before was, if it had a mark in column 72. */
  #continues?: "statement" | "comment";

  constructor(
    private readonly file: string,
    private readonly symbols?: Symbols,
  ) {}

  startList(lines: { text: string; line: number }[]): void {
    const { file } = this;
    const { fields, defects } = readStartList(lines);
    const statement = { file, line: lines[0]?.line ?? 1, name: "", operation: START_OPTIONS, operands: new Map() };
    for (const { text, line } of fields)
      for (const { key, value } of pairsIn(substitute(text, this.symbols)))
        statement.operands.set(key, { file, line, value });
    this.statements.push(statement);
    for (const { line, message } of defects) this.#defect(line, message);
  }

  card(card: Card): void {
    const [open, continues] = [this.#open, this.#continues];
    if (RUN_TOGETHER.test(card.text))
      this.#defect(card.line, "further statements in this line are passed over: has the file lost its line ends?");
    if (PASSED_OVER.test(card.text) || (continues === "comment" && RESUMES.test(card.text))) {
      // What follows a statement that was commented out does not belong to the one before it.
      if (card.text.trim() !== "" && !open?.comma) this.close();
      if (card.text.trim() !== "" && !this.#open) this.#continues = card.marked ? "comment" : undefined;
      return;
    }
    this.#continues = card.marked ? "statement" : undefined;
    const text = substitute(card.text, this.symbols);
    const rest = text.trim();
    const wantsOperands = open?.comma || open?.statement.operands.size === 0;
    if (continues === "statement" && /^ {15}/.test(text) && !(RESUMES.test(text) && open?.unclosed)) {
      if (!OPERAND.test(rest) && !(wantsOperands && RESUMES.test(text))) return;
      if (!RESUMES.test(text)) {
        this.#defect(card.line, "these operands start after column 16, so VTAM passes them over");
        if (open && !card.marked) open.comma = false;
        return;
      }
    }
    const head = headOf(text);
    if (head) this.#begin(card, head);
    else if (open?.unclosed) this.#take(open.statement, card, open.unclosed + rest);
    else if (!OPERAND.test(rest)) this.#stray(card.line, "this is not a VTAM statement");
    else if (open) {
      const slip = open.marked ? "VTAM takes the next line for a remark" : "VTAM would refuse the next line";
      if (!wantsOperands) this.#defect(open.line, `a comma is missing at the end of this line, so ${slip}`);
      this.#take(open.statement, card, rest);
    } else this.#stray(card.line, "these operands belong to no statement");
  }

  close(): void {
    if (this.#open?.comma) this.#defect(this.#open.line, "this line ends in a comma, but no operands follow it");
    this.#open = undefined;
  }

  /** Notes each symbol that is left in a name or a value. Those in comments and remarks do not count. */
  noteSymbols(): void {
    for (const { name, operation, operands, line } of this.statements) {
      for (const written of [{ value: name, line }, ...operands.values()])
        for (const symbol of symbolsIn(written.value))
          this.defects.push({ file: this.file, line: written.line, message: lacksValue(symbol), symbolIn: operation });
    }
  }

  #defect(line: number, message: string): void {
    this.defects.push({ file: this.file, line, message });
  }

  #stray(line: number, message: string): void {
    this.strayLines++;
    const after = this.statements.at(-1);
    if (this.#strays?.message === message && this.#strays.after === after) {
      this.#strays.defect.message = `${message}, and so on to line ${line}`;
      return;
    }
    this.#strays = { defect: { file: this.file, line, message }, message, after };
    this.defects.push(this.#strays.defect);
  }

  #begin(card: Card, { rest, ...head }: NonNullable<ReturnType<typeof headOf>>): void {
    this.close();
    const statement = { file: this.file, line: card.line, ...head, operands: new Map() };
    this.statements.push(statement);
    this.#take(statement, card, rest);
  }

  #take(statement: Statement, { text, line, marked }: Card, rest: string): void {
    const { field, strayBlank, inList } = operandField(/^\S*=/.test(rest) ? rest : "");
    if (strayBlank)
      this.#defect(line, "there is a blank among the operands, and VTAM takes what follows it for a remark");
    const comma = field.endsWith(",");
    const unclosed = inList && comma ? /\w+=[^=]*$/.exec(field.slice(-MAX_LIST_LENGTH))?.[0] : undefined;
    for (const { key, value } of pairsIn(field.slice(0, field.length - (unclosed?.length ?? 0)))) {
      if (statement.operands.has(key)) this.#defect(line, `${key} is given twice`);
      else statement.operands.set(key, { file: this.file, line, value });
    }
    this.#open = { statement, line, comma, unclosed, marked: marked || MARK_AT_END.test(text.trimEnd()) };
  }
}

export function readStatements(text: string, file: string, symbols?: Symbols) {
  const lines = text
    .toUpperCase()
    .replace(/^\uFEFF/gm, "")
    .split(/\r\n|\r|\n/);
  const reader = new StatementReader(file, symbols);
  for (const list of takeStartLists(lines)) reader.startList(list);
  for (const card of cardsOf(lines)) reader.card(card);
  reader.close();
  reader.noteSymbols();
  const { statements, defects, strayLines } = reader;
  return { statements, defects, strayLines };
}

/** Options of which nearly every start list has one. */
const COMMON_OPTIONS = ["SSCPID", "SSCPNAME", "NETID", "HOSTSA", "HOSTPU", "NODETYPE", "HPRPST", "TCPNAME", "CONFIG"];
/** Operands that show a statement to be VTAM's, and not a line of some other file that starts with a word such as PORT. */
const COMMON_OPERANDS = (
  "TYPE ADDR IDBLK IDNUM CPNAME PUTYPE LOCADDR LUGROUP DLOGMOD MODETAB SSCPFM LOGMODE MEDIUM DIAL LNCTL CUADDR ADAPNO " +
  "AUTH ACBNAME APPC EAS PARSESS ISTATUS"
).split(" ");

/** Whether a text is a member of VTAMLST, or a table that goes with one. */
export function isVtamlst(text: string): boolean {
  const { statements, strayLines } = readStatements(text, "");
  const telling = statements.filter(({ name, operation, operands }) => {
    if (operation === START_OPTIONS) return COMMON_OPTIONS.some((key) => operands.has(key));
    if (operation === "LUGROUP" || operation === "MODETAB") return name !== "";
    return OPERATIONS.has(operation) && COMMON_OPERANDS.some((key) => operands.has(key));
  });
  return telling.length > 0 && (telling.length > 1 || strayLines <= MAX_STRAYS_BESIDE_ONE);
}
