// A start option list, ATCSTRxx. Its rules are not the assembler's: an item may start in any column, a line needs no comma
// or mark at its end, and an item that reaches column 71 goes on in the next line.
// Evidence: z/OS Communications Server, SNA Resource Definition Reference, "Coding VTAM start options".

const LAST_COLUMN = 71;
const RECORD_LENGTH = 80;
const SEQUENCE_NUMBER = /^[A-Z0-9]{5}\d{3}$/;

export interface StartList {
  /** Each line's items, with commas between them. An item that spans lines is all in its first. */
  fields: { text: string; line: number }[];
  defects: { line: number; message: string }[];
}

const lastItem = (text: string) => text.slice(text.lastIndexOf(",") + 1);
const isInList = (text: string) => text.lastIndexOf("(") > text.lastIndexOf(")");

/** Reads a list's lines, which are in upper case and have no comments among them. */
export function readStartList(lines: { text: string; line: number }[]): StartList {
  const list: StartList = { fields: [], defects: [] };
  let reachedEnd = false;
  for (const { text: whole, line } of lines) {
    const record = whole.trimEnd();
    const beyond = record.slice(LAST_COLUMN + 1);
    const runsOn = /^\s*\S+$/.test(record) && beyond !== "" && !SEQUENCE_NUMBER.test(beyond);
    const keptWhole = runsOn && (record.length !== RECORD_LENGTH || /[,=]/.test(beyond));
    if (keptWhole) list.defects.push({ line, message: "these options run past column 71, where VTAM stops reading" });
    const data = keptWhole ? record : record.slice(0, LAST_COLUMN);
    const [items = "", remark = ""] = data.trim().split(/\s+/);
    const strayBlank = items.endsWith(",") && /^\w+=/.test(remark);
    if (strayBlank)
      list.defects.push({
        line,
        message: "there is a blank among the options, and VTAM does not read what follows it",
      });
    const text = strayBlank ? items + remark : items;
    const previous = list.fields.at(-1);
    // An option may also end just at column 71, which shows in the next line's starting with another.
    const isAnother = /^\w+=/.test(text) && lastItem(previous?.text ?? "").includes("=");
    if (previous && (isInList(previous.text) || (reachedEnd && !isAnother))) previous.text += text;
    else list.fields.push({ text, line });
    reachedEnd = data.length === LAST_COLUMN && data.endsWith(text) && !text.endsWith(",");
  }
  return list;
}
