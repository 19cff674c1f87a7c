// As much of the 3270 data stream as our own screens need. Captured.
import { bytes } from "./bytes.ts";
import { toEbcdic } from "./ebcdic.ts";

export const Command = {
  Write: 0xf1,
  ReadBuffer: 0xf2,
  ReadModified: 0xf6,
  ReadModifiedAll: 0x6e,
  WriteStructuredField: 0xf3,
  EraseWrite: 0xf5,
  EraseWriteAlternate: 0x7e,
  EraseAllUnprotected: 0x6f,
} as const;
export const Order = { SetAddress: 0x11, InsertCursor: 0x13, StartField: 0x1d } as const;
export const MoreOrders = {
  Tab: 0x05,
  Escape: 0x08,
  EraseTo: 0x12,
  SetAttribute: 0x28,
  Field: 0x29,
  Modify: 0x2c,
  RepeatTo: 0x3c,
};
export const Aid = {
  None: 0x60,
  ReadPartition: 0x61,
  Enter: 0x7d,
  Clear: 0x6d,
  Pf3: 0xf3,
  TestRequest: 0xf0,
  StructuredField: 0x88,
} as const;
export const Attribute = { Input: 0x40, Protected: 0x60, BrightProtected: 0xe8 } as const;
export const Wcc = { Reset: 0x40, RestoreKeyboard: 0xc2, ResetAndRestore: 0xc3, StartPrinter: 0xc8 } as const;
export const NEW_LINE = 0x15;

/** Each command has a second code, which a channel-attached controller would use. */
const WRITES = new Set([Command.Write, Command.EraseWrite, Command.EraseWriteAlternate, 0x01, 0x05, 0x0d]);
export const KEYBOARD_RESTORE_BIT = 0x02;
const SIX_BIT_CODES = toEbcdic(" ABCDEFGHI¢.<(+|&JKLMNOPQR!$*);¬-/STUVWXYZ¦,%_>?0123456789:#@'=\"");

export const isWrite = (record: Buffer): boolean => WRITES.has(record[0] ?? 0);

export function restoresKeyboard(record: Buffer): boolean {
  return (
    record[0] === Command.EraseAllUnprotected ||
    record[0] === 0x0f ||
    (isWrite(record) && ((record[1] ?? 0) & KEYBOARD_RESTORE_BIT) !== 0)
  );
}

/** Set Buffer Address, in its 12-bit form. */
export function setAddress(position: number): Buffer {
  return bytes(
    Order.SetAddress,
    SIX_BIT_CODES.readUInt8((position >> 6) & 0x3f),
    SIX_BIT_CODES.readUInt8(position & 0x3f),
  );
}

/** What the user typed, from a read-modified record: without the AID, the cursor, addresses and nulls. */
export function typedText(record: Buffer): Buffer {
  const text: number[] = [];
  for (let at = 3; at < record.length; at++) {
    const code = record.readUInt8(at);
    if (code === Order.SetAddress) at += 2;
    else if (code !== 0) text.push(code);
  }
  return Buffer.from(text);
}
