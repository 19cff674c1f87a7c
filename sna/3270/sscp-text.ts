// The SSCP's text on a screen of 24 × 80, for a client that cannot lay it out itself.
//
// The text is kept as its cells from the first up to the cursor, one EBCDIC code to a character of a string. A Buffer
// would keep a whole slab alive. The layout is s3270's: a row wraps after column 80, NL blanks the rest of a row, each
// message goes on from the last, and text beyond the last row scrolls the screen.
//
// Invariant: `screenOf` shows each character at its own address. The field attributes that it adds stand only in blanks.

import { bytes } from "../formats/bytes.ts";
import { Attribute, Command, NEW_LINE, Order, setAddress, typedText, Wcc } from "../formats/data-stream.ts";
import { EBCDIC_SPACE } from "../formats/ebcdic.ts";

const COLUMNS = 80;
const SIZE = 24 * COLUMNS;
const BLANK = String.fromCharCode(EBCDIC_SPACE);
const GRAPHIC_ESCAPE = 0x08;
/** DUP and FM are the controls that a display shows. */
const SHOWN_CONTROLS = [0x1c, 0x1e];
/** Room to type a whole logon command, and the least that will do: an application's name. */
const Room = { Ample: 40, Least: 8 };
/** A key's code and the cursor's address. */
const KEY_LENGTH = 3;

const cells = Buffer.alloc(SIZE);
const isShown = (code: number) => (code > EBCDIC_SPACE && code < 0xff) || SHOWN_CONTROLS.includes(code);

/** The cells after one more message. 3270 orders, which some hosts send here by mistake, are passed over. */
export function laidOut(before: string, message: Buffer): string {
  let cursor = cells.write(before, "latin1");
  for (let at = 0; at < message.length; at++) {
    const code = message.readUInt8(at);
    if (code === Order.SetAddress) at += 2;
    else if (code !== Order.InsertCursor) {
      if (cursor === SIZE) {
        cells.copyWithin(0, COLUMNS);
        cursor -= COLUMNS;
      }
      const width = code === NEW_LINE ? COLUMNS - (cursor % COLUMNS) : 1;
      cells.fill(isShown(code) ? code : EBCDIC_SPACE, cursor, cursor + width);
      cursor += width;
      if (code === Order.StartField || code === GRAPHIC_ESCAPE) at++;
    }
  }
  return cells.toString("latin1", 0, cursor);
}

/** Whether the message counts on the screen's width to end a row. */
export const fillsRow = (message: Buffer): boolean =>
  message
    .toString("latin1")
    .split(String.fromCharCode(NEW_LINE))
    .some(({ length }) => length >= COLUMNS);

/** The addresses of the attributes around the input: at the cursor, else after the last word, else in the widest gap. */
function inputField(text: string): [start: number, end: number] | undefined {
  const end = SIZE - 1;
  const atCursor = text.endsWith(BLANK) ? text.length - 1 : text.length;
  if (end - atCursor > Room.Ample) return [atCursor, end];
  const gaps = [...text.padEnd(SIZE, BLANK).matchAll(new RegExp(`${BLANK}{${Room.Least + 2},}`, "g"))];
  const fields = gaps.map(({ index, 0: { length } }): [number, number] => [index, index + length - 1]);
  return fields.find(([, last]) => last === end) ?? fields.sort(([a, b], [c, d]) => d - c - (b - a))[0];
}

/** The text as a 3270 screen with a field to type in. A screen with no room for one scrolls by a row. */
export function screenOf(text: string): Buffer {
  const field = inputField(text);
  if (!field) return screenOf(text.slice(COLUMNS));
  const runs = text.matchAll(new RegExp(`[^${BLANK}]+(?:${BLANK}{1,3}[^${BLANK}]+)*`, "g"));
  return bytes(
    ...[Command.EraseWrite, Wcc.ResetAndRestore],
    ...[...runs].map(({ index, 0: run }) => bytes(setAddress(index), Buffer.from(run, "latin1"))),
    ...[setAddress(field[1]), Order.StartField, Attribute.Protected],
    ...[setAddress(field[0]), Order.StartField, Attribute.Input, Order.InsertCursor],
  );
}

/**
 * What was typed, from a client that answers the text as if it were a 3270 screen. With no fields it sends the whole
 * screen, and only its cursor tells the input: that ends a line typed after the text, or over its first row.
 */
export function typedOver(text: string, record: Buffer): Buffer | undefined {
  const [, high = 0, low = 0, first] = record;
  const cursor = high & 0xc0 ? ((high & 0x3f) << 6) | (low & 0x3f) : (high << 8) | low;
  const shown = record.subarray(KEY_LENGTH);
  if (first === Order.SetAddress) return typedText(record);
  if (cursor > text.length) return shown.subarray(text.length - cursor);
  return cursor > 0 && cursor < Math.min(COLUMNS, text.length) ? shown.subarray(0, cursor) : undefined;
}
