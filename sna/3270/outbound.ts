// What a host's record does to a display, as far as a gateway must know: to the screen, the keyboard and the next input.
// The layouts are those of IBM's 3270 Data Stream Programmer's Reference, as s3270 and tnz read them.

import { Command, isWrite, KEYBOARD_RESTORE_BIT, restoresKeyboard } from "../formats/data-stream.ts";

/** Bits, so that a record costs no object. */
export const Effect = {
  /** What was typed before the record was typed on another screen. */
  ChangesScreen: 1,
  RestoresKeyboard: 2,
  /** The display answers by itself, in the form that a key has. */
  Reads: 4,
  /** The display answers by itself, with structured fields. */
  Queries: 8,
} as const;

// Each command has a second code, which a channel-attached controller would use.
const READS = new Set([Command.ReadBuffer, Command.ReadModified, Command.ReadModifiedAll, 0x02, 0x06, 0x0e]);
const isStructured = (record: Buffer) => record[0] === Command.WriteStructuredField || record[0] === 0x11;
const isPlainWrite = (record: Buffer) => record[0] === Command.Write || record[0] === 0x01;

const Field = { ReadPartition: 0x01, Outbound3270: 0x40, FileTransfer: 0xd0 };
const Offset = { Id: 2, Request: 3, Command: 4, Wcc: 1 };
/** IND$FILE's open, close, get and insert. Its other requests get no reply of their own. */
const ANSWERED_TRANSFERS = new Set([0x0012, 0x4112, 0x4611, 0x4704]);

/** Where the structured field at `at` ends. A length of 0, or one that cannot be, takes the rest. */
function endOfField(record: Buffer, at: number): number {
  const length = at + Offset.Id < record.length ? record.readUInt16BE(at) : 0;
  return length > Offset.Id ? Math.min(at + length, record.length) : record.length;
}

function effectOfCommand(record: Buffer): number {
  if (READS.has(record[0] ?? 0)) return Effect.Reads;
  const changes = isPlainWrite(record) && record.length <= Offset.Wcc + 1 ? 0 : Effect.ChangesScreen;
  return changes | (restoresKeyboard(record) ? Effect.RestoresKeyboard : 0);
}

function effectOfField(field: Buffer): number {
  const id = field[Offset.Id];
  if (id === Field.Outbound3270) return effectOfCommand(field.subarray(Offset.Command));
  if (field.length <= Offset.Command) return Effect.ChangesScreen;
  if (id === Field.ReadPartition) return field.readUInt8(Offset.Command) > 0x03 ? Effect.Reads : Effect.Queries;
  const answered = id === Field.FileTransfer && ANSWERED_TRANSFERS.has(field.readUInt16BE(Offset.Request));
  return answered ? Effect.Queries : Effect.ChangesScreen;
}

export function effectOf(record: Buffer): number {
  if (!isStructured(record)) return effectOfCommand(record);
  let effect = 0;
  for (let at = 1; at < record.length; at = endOfField(record, at))
    effect |= effectOfField(record.subarray(at, endOfField(record, at)));
  return effect;
}

/** A copy of the record that restores the keyboard, if it ends in a write that has a WCC to say so. */
export function withRestore(record: Buffer): Buffer | undefined {
  let command = 0;
  if (isStructured(record)) {
    let last = 1;
    while (endOfField(record, last) < record.length) last = endOfField(record, last);
    if (record[last + Offset.Id] !== Field.Outbound3270) return undefined;
    command = last + Offset.Command;
  }
  const wcc = record[command + Offset.Wcc];
  if (wcc === undefined || !isWrite(record.subarray(command))) return undefined;
  const copy = Buffer.from(record);
  copy[command + Offset.Wcc] = wcc | KEYBOARD_RESTORE_BIT;
  return copy;
}

/** Whether the record leaves nothing of the screen before it. */
export const erasesScreen = (record: Buffer): boolean => isWrite(record) && !isPlainWrite(record);
