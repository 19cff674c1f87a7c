// Values as old configurations write them. Each throws `Unreadable`, and does not quote what it was given.
import { isIP, isIPv4 } from "node:net";
import { host } from "../../crds/fields/ip-addresses.ts";
import { qualifiedName, SNA_NAME } from "../../crds/fields/names.ts";
import { plainAddress } from "../../io/addresses.ts";
import { Unreadable } from "../draft/notes.ts";
import { ipv4Bits, type Range, rangeOf } from "../draft/ranges.ts";

export function refuse(message: string): never {
  throw new Unreadable(message);
}

export function asName(text: string | undefined, what: string): string {
  const name = text?.toUpperCase() ?? "";
  return SNA_NAME.test(name) ? name : refuse(`${what} must be 1 to 8 letters, digits, @, # or $, and no digit first`);
}

export function asQualifiedName(text: string | undefined, what: string): string {
  return qualifiedName.safeParse(text?.toUpperCase()).data ?? refuse(`${what} must be NETID.NAME`);
}

export function asNodeId(text: string | undefined, what: string): string {
  const [, digits] = /^(?:X'|<|0X)?([0-9A-F]{8})['>]?$/.exec(text?.toUpperCase().replace(/[ .-]/g, "") ?? "") ?? [];
  return digits ?? refuse(`${what} must be 8 hex digits: IDBLK, then IDNUM`);
}

export function asNumber(text: string | undefined, what: string, least: number, most: number): number {
  const [, hex] = /^(?:X'|0X)([0-9A-F]+)'?$/i.exec(text ?? "") ?? [];
  const value = hex ? Number.parseInt(hex, 16) : /^\d+$/.test(text ?? "") ? Number(text) : Number.NaN;
  return value >= least && value <= most ? value : refuse(`${what} must be a number from ${least} to ${most}`);
}

export const asAddress = (text: string | undefined, what: string) => asNumber(text, what, 1, 255);
export const asPort = (text: string | undefined, what: string) => asNumber(text, what, 1, 65_535);

export function asIpv4(text: string | undefined, what: string): string {
  return text && isIPv4(text) ? text : refuse(`${what} must be an IP address`);
}

export function asHost(text: string | undefined, what: string): string {
  return host.safeParse(text?.toLowerCase()).data ?? refuse(`${what} must be an IP address or a host name`);
}

/** A client's address, with its mask if it is of IPv4. */
export function asRange(text: string | undefined, mask = "255.255.255.255"): Range {
  const address = plainAddress(text ?? "");
  if (isIP(address) === 6) return rangeOf(address);
  asIpv4(address, "the client's address");
  const [, ones] = /^(1*)0*$/.exec(ipv4Bits(asIpv4(mask, "the mask"))) ?? [];
  if (ones === undefined) refuse("the mask has a gap, so it is no CIDR range");
  return rangeOf(`${address}/${ones.length}`);
}
