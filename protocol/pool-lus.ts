// The LUs of a stored pool. An entry is stored as ranges where release 0.1.0 could say the same, and as a layout
// otherwise. This file hides the difference.

import { type LaidOutLu, type LuLayout, layOut } from "../crds/fields/lu-layout.ts";
import { matchTemplate, type TemplateValues } from "../crds/fields/templates.ts";
import { addressesOf, type LuRange, type PoolConfig, type PuConfig } from "./domain-config.ts";

export const DEVICE_TYPES = ["Display", "Printer"] as const;
export type DeviceType = (typeof DEVICE_TYPES)[number];

const asWritten = ({ addresses, luName }: LuRange) => ({
  addresses: addresses.map(([first, last]) => `${first}-${last}`).join(","),
  luName,
});

/** An entry's LUs. `partner` is left true only for a printer that is had by ASSOCIATE alone. */
export function lusOf(pool: Pick<PoolConfig, "type" | "associateOnly">, entry: PuConfig): LaidOutLu[] {
  const { layout, partnerPrinters } = entry;
  const written: LuLayout = layout ?? {
    ...asWritten(entry),
    partnerPrinters: partnerPrinters && asWritten(partnerPrinters),
  };
  const lus = layOut(written, layout?.type ?? pool.type);
  if (pool.associateOnly === false) for (const lu of lus) lu.partner = false;
  return lus;
}

/** What is asked of a layout for every client, worked out once for each configuration. */
interface LayoutIndex {
  count: number;
  names: Set<string>;
  /** The names that still hold {replica} or {pu}. */
  templates: string[];
  types: Set<LaidOutLu["type"]>;
  hasPartners: boolean;
}

const indexes = new WeakMap<object, LayoutIndex>();

function indexOf(layout: NonNullable<PuConfig["layout"]>): LayoutIndex {
  let index = indexes.get(layout);
  if (!index) {
    const lus = layOut(layout, layout.type);
    const names = lus.map(({ name }) => name);
    index = {
      count: lus.length,
      names: new Set(names),
      templates: names.filter((name) => name.includes("{")),
      types: new Set(lus.flatMap(({ type, partner }) => (partner ? [] : type))),
      hasPartners: lus.some(({ partner }) => partner),
    };
    indexes.set(layout, index);
  }
  return index;
}

const rangeSize = (range?: LuRange) => range?.addresses.reduce((sum, [first, last]) => sum + last - first + 1, 0) ?? 0;

export const lusPerPu = (entry: PuConfig) =>
  entry.layout ? indexOf(entry.layout).count : rangeSize(entry) + rangeSize(entry.partnerPrinters);

function matchRange(range: LuRange | undefined, name: string) {
  const values = range && matchTemplate(range.luName, name);
  return values && (values.address === undefined || addressesOf(range).includes(values.address)) ? values : undefined;
}

/** The {replica} and {pu} at which an entry has an LU of that name. The caller checks that there are so many. */
export function matchLu(entry: PuConfig, name: string): TemplateValues | undefined {
  if (!entry.layout) return matchRange(entry, name) ?? matchRange(entry.partnerPrinters, name);
  const { names, templates } = indexOf(entry.layout);
  if (templates.length === 0) return names.has(name) ? {} : undefined;
  for (const template of templates) {
    const values = matchTemplate(template, name);
    if (values) return values;
  }
  return undefined;
}

/** Whether the pool has LUs for a device of that type that does not ASSOCIATE. */
export function offers(pool: PoolConfig, type: DeviceType): boolean {
  const partnersCount = type === "Printer" && pool.associateOnly === false;
  return pool.pus.some(({ layout, partnerPrinters }) => {
    if (!layout) return pool.type === type || (partnersCount && partnerPrinters !== undefined);
    const { types, hasPartners } = indexOf(layout);
    return types.has(type) || types.has("Any") || (partnersCount && hasPartners);
  });
}

/** Whether a gateway of release 0.1.0 would lack some of the pool's LUs, or refuse some of its clients. */
export const needsLayouts = (pool: PoolConfig) => pool.associateOnly === false || pool.pus.some(({ layout }) => layout);

/**
 * The LuPools by which a pool's load is reckoned. LUs that must be asked for by name take no part, and nor do the
 * printers of a pool with displays, whose being free is no help to a display.
 */
export function poolsForLoad(pools: readonly PoolConfig[]): PoolConfig[] {
  const open = pools.filter(({ byNameOnly }) => !byNameOnly);
  const withDisplays = new Set(open.filter(({ type }) => type === "Display").map(({ poolName }) => poolName));
  return open.filter(({ type, poolName }) => type === "Display" || !withDisplays.has(poolName));
}
