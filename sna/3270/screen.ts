// The buffer of a 3278 model 2: what the host writes to it, what the user types, and what it sends back.
//
// A gateway passes 3270 data on without keeping a screen, so this class is for code that plays the terminal itself.
// notices.ts has the other direction: the few screens that a gateway writes.
//
// The buffer has 24 rows of 80 positions, and wraps from the last to the first. A position holds a character, or the
// attribute that starts a field: protected or not, hidden or not, modified or not. Extended attributes are skipped. The
// keyboard starts `locked`, is unlocked by a write that restores it, and locks again at each attention key.
//
// Invariant: typing changes only an unprotected position, and only while the keyboard is unlocked. It marks the field
// as modified, and of a screen with fields an attention key sends no others. `lines` never shows a hidden field.

import { bytes } from "../formats/bytes.ts";
import { Aid, Command, MoreOrders, Order, setAddress } from "../formats/data-stream.ts";
import { fromEbcdic, toEbcdic } from "../formats/ebcdic.ts";

export const COLUMNS = 80;
const SIZE = 24 * COLUMNS;
const Bit = { Protected: 0x20, Hidden: 0x0c, Modified: 0x01, ResetModified: 0x01, RestoreKeyboard: 0x02 };
const BASIC_ATTRIBUTE = 0xc0;
const NULL_QUERY_REPLY = bytes(Aid.StructuredField, 0, 4, 0x81, 0xff);

const addressOf = (high = 0, low = 0) => (high & 0xc0 ? ((high & 0x3f) << 6) | (low & 0x3f) : (high << 8) | low) % SIZE;
const encodeAddress = (position: number) => setAddress(position).subarray(1);

export class Screen {
  cursor = 0;
  locked = true;
  readonly #codes = Buffer.alloc(SIZE);
  /** The field attributes, by position. */
  readonly #attributes = new Map<number, number>();

  get lines(): string[] {
    let hidden = ((this.#attributes.get(this.#fieldOf(0)) ?? 0) & Bit.Hidden) === Bit.Hidden;
    const characters = [...fromEbcdic(this.#codes)].map((character, at) => {
      const attribute = this.#attributes.get(at);
      if (attribute !== undefined) hidden = (attribute & Bit.Hidden) === Bit.Hidden;
      return hidden || /[^ -~\xa0-\xff]/.test(character) ? " " : character;
    });
    return Array.from({ length: SIZE / COLUMNS }, (_, row) =>
      characters.slice(row * COLUMNS, (row + 1) * COLUMNS).join(""),
    );
  }

  /** Obeys a record from the host, and gives the answer if it asks for one. */
  obey(record: Buffer): Buffer | undefined {
    const [command, control = 0] = record;
    if (command === Command.WriteStructuredField) return NULL_QUERY_REPLY;
    if (command === Command.ReadBuffer) return this.#readBuffer();
    if (command === Command.ReadModified || command === Command.ReadModifiedAll) return this.#readModified(Aid.None);
    if (command === Command.EraseAllUnprotected) this.#eraseUnprotected(0, 0);
    else if (command !== Command.Write && command !== 0x01) this.#erase();
    if (control & Bit.ResetModified || command === Command.EraseAllUnprotected) {
      for (const [at, attribute] of this.#attributes) this.#attributes.set(at, attribute & ~Bit.Modified);
    }
    if (control & Bit.RestoreKeyboard || command === Command.EraseAllUnprotected) this.locked = false;
    this.#write(record);
    return undefined;
  }

  /** Presses an attention key, and gives the record to send. */
  press(aid: number): Buffer {
    this.locked = true;
    if (aid === Aid.Clear) this.#erase();
    return aid === Aid.Clear ? bytes(aid) : this.#readModified(aid);
  }

  type(character: string): void {
    if (this.#put(toEbcdic(character)[0] ?? 0)) this.move(1);
  }

  rubOut(): void {
    this.move(-1);
    if (!this.#put(0)) this.move(1);
  }

  move(by: number): void {
    this.cursor = (this.cursor + by + SIZE) % SIZE;
  }

  tab(): void {
    this.cursor = this.#nextInput(this.cursor);
  }

  #write(record: Buffer): void {
    let position = this.cursor;
    const put = (code: number, attribute?: number) => {
      this.#codes[position] = code;
      if (attribute === undefined) this.#attributes.delete(position);
      else this.#attributes.set(position, attribute);
      position = (position + 1) % SIZE;
    };
    for (let at = 2; at < record.length; ) {
      const next = () => record[at++] ?? 0;
      const code = next();
      if (code === Order.SetAddress) position = addressOf(next(), next());
      else if (code === Order.InsertCursor) this.cursor = position;
      else if (code === Order.StartField) put(0, next());
      else if (code === MoreOrders.Tab) position = this.#nextInput(position);
      else if (code === MoreOrders.SetAttribute) at += 2;
      else if (code === MoreOrders.EraseTo) position = this.#eraseUnprotected(position, addressOf(next(), next()));
      else if (code === MoreOrders.Field || code === MoreOrders.Modify) {
        const pairs = new Map(Array.from({ length: next() }, () => [next(), next()]));
        put(0, pairs.get(BASIC_ATTRIBUTE) ?? (code === MoreOrders.Modify ? this.#attributes.get(position) : 0));
      } else if (code === MoreOrders.RepeatTo) {
        const [stop, first] = [addressOf(next(), next()), next()];
        const repeated = first === MoreOrders.Escape ? next() : first;
        do put(repeated);
        while (position !== stop);
      } else put(code === MoreOrders.Escape ? next() : code);
    }
  }

  #put(code: number): boolean {
    const field = this.#fieldOf(this.cursor);
    const attribute = this.#attributes.get(field);
    if (this.locked || field === this.cursor || (attribute ?? 0) & Bit.Protected) return false;
    this.#codes[this.cursor] = code;
    if (attribute !== undefined) this.#attributes.set(field, attribute | Bit.Modified);
    return true;
  }

  #erase(): void {
    this.#codes.fill(0);
    this.#attributes.clear();
    this.cursor = 0;
  }

  #eraseUnprotected(from: number, stop: number): number {
    let position = from;
    do {
      if (!((this.#attributes.get(this.#fieldOf(position)) ?? 0) & Bit.Protected)) this.#codes[position] = 0;
      position = (position + 1) % SIZE;
    } while (position !== stop);
    return stop;
  }

  get #starts(): number[] {
    return [...this.#attributes.keys()].sort((a, b) => a - b);
  }

  /** The position of the attribute that governs `position`, or -1 on a screen with no fields. */
  #fieldOf(position: number): number {
    const starts = this.#starts;
    return starts.findLast((start) => start <= position) ?? starts.at(-1) ?? -1;
  }

  #nextInput(position: number): number {
    const inputs = this.#starts.filter((start) => !((this.#attributes.get(start) ?? 0) & Bit.Protected));
    return ((inputs.find((start) => start >= position) ?? inputs[0] ?? -1) + 1) % SIZE;
  }

  #readModified(aid: number): Buffer {
    const starts = this.#starts;
    const twice = Buffer.concat([this.#codes, this.#codes]);
    const fields = starts.flatMap((start, index) => {
      if (!((this.#attributes.get(start) ?? 0) & Bit.Modified)) return [];
      const end = starts[index + 1] ?? (starts[0] ?? 0) + SIZE;
      return [setAddress((start + 1) % SIZE), twice.subarray(start + 1, end).filter(Boolean)];
    });
    return bytes(aid, encodeAddress(this.cursor), ...(starts.length > 0 ? fields : [this.#codes.filter(Boolean)]));
  }

  #readBuffer(): Buffer {
    const cells = [...this.#codes].flatMap((code, at) => {
      const attribute = this.#attributes.get(at);
      return attribute === undefined ? code : [Order.StartField, attribute];
    });
    return bytes(Aid.None, encodeAddress(this.cursor), Buffer.from(cells));
  }
}
