// The screens and BIND images that the gateway makes itself.

import { type Bind, encodeBind } from "../formats/bind.ts";
import { bytes, fromHex } from "../formats/bytes.ts";
import { Command, isWrite, MoreOrders, NEW_LINE, Order, Wcc } from "../formats/data-stream.ts";
import { toEbcdic } from "../formats/ebcdic.ts";

export const RESTORE_KEYBOARD = bytes(Command.Write, Wcc.RestoreKeyboard);
export const ERASE = bytes(Command.EraseWrite, Wcc.Reset);
export const ERASE_AND_RESTORE = bytes(Command.EraseWrite, Wcc.RestoreKeyboard);

/**
 * The BIND of a plain 24 × 80 LU 2, for showing an SSCP's 3270 data: a client with BIND-IMAGE shows such data only when
 * bound.
 */
export const SSCP_BIND_IMAGE = encodeBind({
  fixed: fromHex("31 01 03 03 b1 90 30 80 00 00 87 f8 00 00 02 00 0000000000000000 02 00 00"),
  pluName: "SSCP",
  vectors: [],
});

/** A BIND as a client gets it: without control vectors, which belong to the network. */
export const bindImage = (bind: Bind): Buffer => encodeBind({ ...bind, vectors: [] });

const LAYOUT_ORDERS = [Order.SetAddress, Order.StartField, MoreOrders.Field, MoreOrders.RepeatTo];

/** Whether an SSCP's message is 3270 data and not SCS. Its first byte cannot tell: some digits are write commands. */
export function is3270Data(message: Buffer): boolean {
  const hasOrder = LAYOUT_ORDERS.some((order) => message.includes(order));
  return isWrite(message) && (hasOrder || message.length === 2);
}

/** Splits text into lines of at most `width`, at spaces where it can. */
export function wrapped(text: string, width = 78): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S{${width}}`, "g")) ?? [];
}

/** Our words as SCS, in the characters that every EBCDIC code page has at the same place. */
export function notice(text: string): Buffer {
  const common = `SNAFLEET: ${text}.`.toUpperCase().replace(/[^A-Z0-9 .<(+&*);/,%_>?:'=-]/g, "?");
  return bytes(NEW_LINE, ...wrapped(common).flatMap((line) => [toEbcdic(line), NEW_LINE]));
}
