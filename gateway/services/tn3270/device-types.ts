// The types by which a client says what it is, and the TN3270E functions that each kind of device may have.

import type { LuRequest } from "../../pools/lu-request.ts";
import { Feature } from "../../telnet/codes.ts";
import { printable } from "./refusals.ts";

/** The 3270 family. IBM-3179-2, IBM-3180-2 and others like them are left out, because RFC 1205 gives them to 5250s. */
const DISPLAY = /^IBM-((3178|319[0-4]|327\d|3290|347[12]|348[1-3])(-[1-5])?|3179-([3-5]|G)|DYNAMIC)(-?E)?$/;
const PRINTER = /^IBM-328\d(-\d)?(-?E)?$/;

const FUNCTIONS: Record<LuRequest["type"], Record<string, number>> = {
  Display: { "BIND-IMAGE": Feature.BindImage, RESPONSES: Feature.Responses, SYSREQ: Feature.Sysreq },
  Printer: {
    "BIND-IMAGE": Feature.BindImage,
    "DATA-STREAM-CTL": Feature.DataStreamCtl,
    RESPONSES: Feature.Responses,
    "SCS-CTL-CODES": Feature.ScsCtlCodes,
  },
};

export function typeOf(terminalType: string, otherDisplays?: readonly string[]): LuRequest["type"] | undefined {
  if (PRINTER.test(terminalType)) return "Printer";
  return DISPLAY.test(terminalType) || otherDisplays?.includes(terminalType) ? "Display" : undefined;
}

/** Whether `*` among a listener's other types takes this one. RFC 1091 gives a type at most 40 characters. */
export const isAnyType = (terminalType: string, otherDisplays?: readonly string[]): boolean =>
  otherDisplays?.includes("*") === true && /^[A-Z0-9][A-Z0-9./_-]{0,39}$/.test(terminalType);

/** A type or a name in upper case, without the blanks, line ends and NULs with which some clients pad it. */
export const textOf = (data: Buffer): string =>
  printable(data.toString("latin1").replaceAll("\0", " ").trim()).toUpperCase();

/** Splits RFC 1646's `TYPE@NAME`. The name may hold an @ of its own. */
export function splitType(text: string): [terminalType: string, name: string] {
  const [terminalType = "", ...name] = text.split("@").map((part) => part.trim());
  return [terminalType, name.join("@")];
}

export const functionsFor = (type: LuRequest["type"], withheld: readonly string[] = []): number[] =>
  Object.entries(FUNCTIONS[type]).flatMap(([name, code]) => (withheld.includes(name) ? [] : code));

export const prints = (features: readonly number[]): boolean =>
  features.includes(Feature.DataStreamCtl) || features.includes(Feature.ScsCtlCodes);
