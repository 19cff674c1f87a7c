// The LUs that a LuPool's entry needs of the host, whether it gives them as ranges or as a list.
import type { LaidOutLu, PoolLuType } from "../../crds/fields/lu-layout.ts";
import { luNameFromSeed, seedTemplate } from "../../crds/fields/names.ts";
import { expandTemplate, type TemplateValues } from "../../crds/fields/templates.ts";
import type { FieldPath } from "../../crds/kinds/kinds.ts";
import type { PuEntry } from "../../crds/kinds/pu-entry.ts";
import type { Finding } from "../../manifests/finding.ts";

/** Makes a finding at a field of the manifest that has the need, as in `at("nodeId", "...")`. */
export type At = (field: string, message: string) => Finding;

/** The LUs of one type that one entry of a LuPool puts on one PU. */
export interface Lus {
  /** Each LU's name, by its address. */
  names: Map<number, string>;
  /** The field that gives the names. */
  field: string;
  /** The entry's names count in decimal. */
  decimal: boolean;
  /** "LU 0" is for a Lu0Bridge's devices. */
  type: PoolLuType | "LU 0";
  dynamic: boolean;
  /** The LUs are displays that have printers, or those printers. */
  paired: boolean;
  /** A Tn3270Server offers them. */
  offered: boolean;
  at: At;
}

export interface EntryInPlace {
  written: PuEntry | undefined;
  laidOut: LaidOutLu[];
  /** The entry's {replica} and {pu}. */
  values: TemplateValues;
  /** The addresses that a Lu0Bridge has on this PU. */
  bridged: number[];
  at: (...path: FieldPath) => At;
}

export function neededLus(entry: EntryInPlace, pool: Pick<Lus, "dynamic" | "offered">): Lus[] {
  const { written, laidOut, values, bridged } = entry;
  const printers = new Set(laidOut.map(({ printer }) => printer));
  const typeOf = ({ address, type }: LaidOutLu) => (bridged.includes(address) ? "LU 0" : type);
  const isPaired = ({ address, printer }: LaidOutLu) => printer !== undefined || printers.has(address);
  return [...Map.groupBy(laidOut, (lu) => `${typeOf(lu)} ${isPaired(lu)}`).values()].map((lus) => {
    const first = lus[0] as LaidOutLu;
    const isPartner = written?.partnerPrinters && first.type === "Printer";
    const at = isPartner ? entry.at("partnerPrinters") : entry.at();
    return {
      ...pool,
      names: new Map(lus.map(({ address, name }) => [address, expandTemplate(name, values)])),
      field: isPartner || written?.luName ? "luName" : "luSeed",
      decimal: written?.luSeed?.includes("###") ?? !(written?.luName ?? "x}").includes("x}"),
      type: typeOf(first),
      paired: isPaired(first),
      at: written?.lus ? (_field, message) => at("lus", message) : at,
    };
  });
}

export const nameBySeed = (seed: string, address: number) => expandTemplate(luNameFromSeed(seed), { address });

export const fitsSeed = ({ names }: Lus, seed: string) =>
  [...names].every(([address, name]) => nameBySeed(seed, address) === name);

const SEED = seedTemplate();

/** The LUSEED that gives these names, if one does. */
export function seedOf(lus: Lus): string | undefined {
  const [name = ""] = lus.names.values();
  const seeds = [...name].flatMap((_, at) =>
    ["##", "###"].map((marks) => name.slice(0, at) + marks + name.slice(at + marks.length)),
  );
  const fitting = seeds.filter((seed) => fitsSeed(lus, seed) && SEED.safeParse(seed).success);
  // Below address 10, T002 is T### and T0## alike.
  return fitting.findLast((seed) => seed.includes("###") === lus.decimal) ?? fitting.at(-1);
}
