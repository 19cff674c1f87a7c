// A PU entry's layout: which LUs it has, under what names, and which printer goes with which display. An entry gives
// either a list, or ranges with name templates. Both come out as one list, which is all that other code looks at.

import { type AddressList, listAddresses } from "./lu-addresses.ts";
import { expandTemplate, usesPlaceholder } from "./templates.ts";

/** An LU of type Any takes a display or a printer. */
export const LU_TYPES = ["Display", "Printer", "Any"] as const;
export type PoolLuType = (typeof LU_TYPES)[number];

export interface NamedRange {
  addresses: AddressList;
  luName: string;
  firstNumber?: number;
}

export interface RangeLayout extends NamedRange {
  retired?: AddressList;
  partnerPrinters?: NamedRange & { displaysEach?: number };
}

export interface ListedLu {
  address: number;
  name: string;
  type?: PoolLuType;
  printer?: string;
}

export type LuLayout = RangeLayout | { lus: ListedLu[] };

export interface LaidOutLu {
  address: number;
  /** A template that may still hold {replica} and {pu}. */
  name: string;
  type: PoolLuType;
  /** The address of this display's printer. */
  printer?: number;
  /** The LU is a printer that is, or was, some display's. */
  partner: boolean;
}

type Ranges = Pick<RangeLayout, "addresses"> & { partnerPrinters?: Pick<NamedRange, "addresses"> };

/** The addresses of each role, retired ones included. Printers that all lie within `addresses` are taken out of it. */
export function addressesByRole({ addresses, partnerPrinters }: Ranges) {
  const all = listAddresses(addresses);
  const printers = partnerPrinters ? listAddresses(partnerPrinters.addresses) : [];
  const isPrinter = new Set(printers);
  const rest = all.filter((address) => !isPrinter.has(address));
  const within = rest.length > 0 && rest.length + printers.length === all.length;
  return { displays: within ? rest : all, printers };
}

/** What {address} or {position} gives at each of a range's addresses. */
export function numbersAt(addresses: number[], { luName, firstNumber }: Omit<NamedRange, "addresses">): number[] {
  if (usesPlaceholder(luName, "position")) return addresses.map((_, n) => (firstNumber ?? 1) + n);
  const shift = firstNumber === undefined ? 0 : firstNumber - (addresses[0] ?? 0);
  return addresses.map((address) => address + shift);
}

function lusOfRange(addresses: number[], range: NamedRange, type: PoolLuType, partner: boolean): LaidOutLu[] {
  const numbers = numbersAt(addresses, range);
  return addresses.map((address, n) => {
    const name = expandTemplate(range.luName, { address: numbers[n], position: numbers[n] });
    return { address, name, type, partner };
  });
}

function lusOfRanges(layout: RangeLayout, type: PoolLuType): LaidOutLu[] {
  const { partnerPrinters } = layout;
  const { displays, printers } = addressesByRole(layout);
  const retired = new Set(layout.retired === undefined ? [] : listAddresses(layout.retired));
  const lus = lusOfRange(displays, layout, type, false);
  if (partnerPrinters) {
    for (const [n, display] of lus.entries()) {
      const printer = printers[Math.floor(n / (partnerPrinters.displaysEach ?? 1))];
      if (printer !== undefined && !retired.has(printer)) display.printer = printer;
    }
    lus.push(...lusOfRange(printers, partnerPrinters, "Printer", true));
  }
  return lus.filter(({ address }) => !retired.has(address));
}

function lusOfList(listed: ListedLu[], poolType: PoolLuType): LaidOutLu[] {
  const addresses = new Map(listed.map(({ name, address }) => [name, address]));
  const partners = new Set(listed.map(({ printer }) => printer));
  return listed.map(({ address, name, type = poolType, printer }) => ({
    address,
    name,
    type,
    partner: type === "Printer" && partners.has(name),
    ...(printer !== undefined && { printer: addresses.get(printer) }),
  }));
}

export const layOut = (layout: LuLayout, poolType: PoolLuType): LaidOutLu[] =>
  "lus" in layout ? lusOfList(layout.lus, poolType) : lusOfRanges(layout, poolType);
