// The blocks and statements of a z/OS Telnet profile. It is words in any columns, and a ; starts a comment. A statement runs
// from its keyword to the next, and a group to its own END word.
import type { Place } from "../../../manifests/finding.ts";
import { lacksValue, type Symbols, substitute, symbolsIn } from "../../../sna/vtamlst/symbols.ts";
import type { Notes } from "../../draft/notes.ts";
import { refuse } from "../values.ts";

export interface Word {
  text: string;
  place: Place;
}

export interface ProfileStatement {
  keyword: string;
  place: Place;
  words: Word[];
}

export interface Block {
  keyword: string;
  place: Place;
  statements: ProfileStatement[];
}

const BLOCK_ENDS: Record<string, string> = {
  TELNETGLOBALS: "ENDTELNETGLOBALS",
  TELNETPARMS: "ENDTELNETPARMS",
  INTERNALCLIENTPARMS: "ENDINTERNALCLIENTPARMS",
  BEGINVTAM: "ENDVTAM",
};
const GROUP =
  /^(?:S?(?:LU|PRT)GROUP|S?DEFAULT(?:LUS|PRT)(?:SPEC)?|(?:IP|DESTIP|HN|USER|LINK|PARMS|MONITOR)GROUP|ENCRYPTION|CRLLDAPSERVER|WLMCLUSTERNAME|XCFGROUP|TNSACONFIG)$/;
/** The statements that are read, and those whose words could be taken for the end of one that is. */
const KEYWORD = new RegExp(
  "^(?:(?:SECURE|TTLS)?PORT|(?:LU|PRT|PARMS|MONITOR)MAP|(?:ALLOW|RESTRICT|LINEMODE|(?:PRT)?DEFAULT)APPL|USSTCP|INTERPTCP|" +
    "CONNTYPE|CLIENTAUTH|(?:NO)?NACUSERID|INACTIVE|TIMEMARK|SCANINTERVAL|(?:NO)?LUSESSIONPEND|(?:NO)?TN3270E|" +
    "TKOSPECLU(?:RECON)?|NOTKO|(?:NO)?EXPRESSLOGON(?:MFA)?|TELNETDEVICE|KEYRING|INCLUDE)$",
);
/** The other statements whose keywords are short enough to be a printer's name. */
const SHORT_KEYWORD =
  /^(?:(?:NO)?(?:MSG07|SNAEXT|SSLV[23]|KEEPLU|SGA)|SMF(?:INIT|TERM)|CODEPAGE|DEBUG|FORMAT|LIMITQ|SHAREACB|TESTMODE|TKOGENLU)$/;
/** What the TCP/IP stack may put in front of Telnet's ports. */
const STACK_FILTER = /^(?:NETACCESS|IPSEC)$/;
/** A group's capacity, such as 80%, only sets off a message. */
const CAPACITY = /,?\b\d+%/g;
const SEQUENCE_NUMBER = /^(.{72})[A-Z0-9]{5}\d{3}\s*$/;

function wordsOf(text: string, file: string, symbols: Symbols | undefined): Word[] {
  return text
    .toUpperCase()
    .split("\n")
    .flatMap((line, index) => {
      const bare = line.replace(SEQUENCE_NUMBER, "$1").replace(/;.*/, "");
      const place = { file, line: index + 1 };
      return (
        substitute(bare, symbols)
          .replace(/\s*(,|\.\.)\s*/g, "$1")
          .replace(CAPACITY, "")
          .match(/\S+/g) ?? []
      ).map((each) => ({ text: each, place }));
    });
}

/** Splits words into statements. A word that no statement can take begins one, if it is the first of its line. */
export function statementsOf(words: Word[], notes: Notes): ProfileStatement[] {
  const statements: ProfileStatement[] = [];
  for (let at = 0; at < words.length; at++) {
    const { text: keyword, place } = words[at] as Word;
    const last = statements.at(-1);
    const isOpen = last !== undefined && !GROUP.test(last.keyword);
    const goesOn = isOpen && (words[at - 1]?.place === place || continues(last, keyword));
    if (GROUP.test(keyword)) {
      let end = at + 1;
      // A group that lacks its end would take in the statements that follow it.
      const isOther = (text: string) => keyword !== "PARMSGROUP" && (GROUP.test(text) || KEYWORD.test(text));
      while (end < words.length && words[end]?.text !== `END${keyword}` && !isOther(words[end]?.text ?? "")) end++;
      const isClosed = words[end]?.text === `END${keyword}`;
      if (!isClosed && /GROUP$|DEFAULT/.test(keyword) && keyword !== "XCFGROUP")
        notes.error(place, `${keyword} has no END${keyword}`);
      statements.push({ keyword, place, words: words.slice(at + 1, end) });
      at = isClosed ? end : end - 1;
    } else if (goesOn && !KEYWORD.test(keyword)) last.words.push({ text: keyword, place });
    else statements.push({ keyword, place, words: [] });
  }
  return statements;
}

/** Whether a line that starts with this word goes on with the statement before it. */
function continues({ keyword, words }: ProfileStatement, word: string): boolean {
  if (SHORT_KEYWORD.test(word)) return false;
  // Past its LUs and its clients, a map has only options and names.
  if (keyword.endsWith("MAP")) return words.length < 2 || /^(?:[A-Z@#$][\w@#$]{0,7}(?:\.\S+)?|FIRSTONLY)$/.test(word);
  if (keyword.endsWith("APPL")) return !/^(?:(?:NO)?SEQUENTIALLU|QUEUESESSION)$/.test(word);
  return /^\d/.test(word) || (words.length === 0 && /^(?:CONNTYPE|CLIENTAUTH|INCLUDE)$/.test(keyword));
}

/** The profile's blocks. What stands outside them is the TCP/IP stack's own, and is passed over. */
export function blocksOf(text: string, file: string, symbols: Symbols | undefined, notes: Notes): Block[] {
  const blocks: Block[] = [];
  let open: (Word & { words: Word[] }) | undefined;
  for (const word of wordsOf(text, file, symbols)) {
    if (word.text === "INCLUDE")
      notes.users.notCarried(
        word.place,
        "INCLUDE",
        "if that data set has Telnet statements, put its lines in this file",
      );
    if (Object.hasOwn(BLOCK_ENDS, word.text)) {
      if (open) notes.error(open.place, `${open.text} has no ${BLOCK_ENDS[open.text]}`);
      open = { ...word, words: [] };
    } else if (open && word.text === BLOCK_ENDS[open.text]) {
      blocks.push({ keyword: open.text, place: open.place, statements: statementsOf(open.words, notes) });
      open = undefined;
    } else if (open) open.words.push(word);
    else if (STACK_FILTER.test(word.text))
      notes.users.notCarried(word.place, word.text, "if it keeps clients from Telnet, deny them by address");
    else if (/^(?:ENDVTAM|ENDTELNET\w+|S?LUGROUP|S?DEFAULTLUS|LUMAP)$/.test(word.text)) {
      notes.error(word.place, `${word.text} is outside every block. Does the file lack its start?`);
      return [];
    }
  }
  if (open) notes.error(open.place, `${open.text} has no ${BLOCK_ENDS[open.text]}. Is the file cut short?`);
  return blocks;
}

/** Whether every system symbol in a statement has a value. Each that has none is an error. */
export function hasItsSymbols({ words }: ProfileStatement, notes: Notes): boolean {
  const lacking = words.flatMap(({ text, place }) => symbolsIn(text).map((symbol) => ({ symbol, place })));
  for (const [symbol, [first]] of Map.groupBy(lacking, (each) => each.symbol))
    if (first) notes.error(first.place, lacksValue(symbol));
  return lacking.length === 0;
}

/** Gives back a statement whose system symbols all have values, and refuses any other. */
export function withItsSymbols(statement: ProfileStatement): ProfileStatement {
  const [symbol] = statement.words.flatMap(({ text }) => symbolsIn(text));
  return symbol ? refuse(lacksValue(symbol)) : statement;
}
