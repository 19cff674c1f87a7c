// The pools and PUs for a Telnet profile's LUs. On z/OS those are applications, with no PU or address, so the PUs are made up.
//
// An LU may be in several groups, and is in only one of our pools. So the LUs that are in just the same groups make a pool.
import { SNA_NAME } from "../../../crds/fields/names.ts";
import { type LuDraft, type PoolDraft, PoolSet, type PuDraft } from "../../draft/drafts.ts";
import type { Notes } from "../../draft/notes.ts";
import type { Mapping, Mappings, ProfileGroup } from "./mappings.ts";

const LUS_A_PU = 255;

export class ProfileLus {
  readonly lus = new Map<string, LuDraft>();
  readonly #pools = new Map<ProfileGroup, PoolDraft[]>();
  /** The groups that some client may draw on without naming an LU. */
  readonly #generic: Set<ProfileGroup>;
  readonly #displaysOf = new Map<LuDraft, LuDraft[]>();

  constructor(
    blocks: Mappings[],
    private readonly notes: Notes,
  ) {
    const mappings = blocks.flatMap((block) => block.mappings);
    this.#generic = new Set(mappings.flatMap(({ group, specific }) => (specific ? [] : group)));
    const mapped = new Set(mappings.map(({ group }) => group));
    const pairs = this.#pairs(mappings);
    const groups = blocks.flatMap((block) => block.groups);
    const memberships = new Map<string, number[]>();
    for (const [n, { lus }] of groups.entries())
      for (const name of new Set(lus)) if (!memberships.get(name)?.push(n)) memberships.set(name, [n]);
    const pools = new PoolSet();
    const named = new Set<string | undefined>();
    const alike = (name: string) =>
      memberships
        .get(name)
        ?.filter((n) => !groups[n]?.isSingle)
        .join();
    // A group's name goes to its first pool.
    for (const [key = "", names] of Map.groupBy(memberships.keys(), alike)) {
      const its = key === "" ? [] : key.split(",").flatMap((n) => groups[Number(n)] ?? []);
      const { name, label = "" } = its.find((group) => group.name && !named.has(group.name)) ?? {
        label: its[0]?.label,
      };
      named.add(name);
      const byNameOnly =
        (its.some((group) => mapped.has(group)) && !its.some((group) => this.#generic.has(group))) || undefined;
      const about = `The LUs of ${[...new Set(its.map((group) => group.name ?? "a default group"))].join(" and ")}.`;
      const pool = its[0] && { name: name && SNA_NAME.test(name) ? name : undefined, label, byNameOnly, about };
      for (const lu of names) {
        const all = memberships.get(lu)?.flatMap((n) => groups[n] ?? []) ?? [];
        const [{ type, place }] = all as [ProfileGroup];
        const isGeneric = all.some((group) => this.#generic.has(group));
        const home = pool ?? (isGeneric ? pools.nailed() : pools.byName(type));
        this.lus.set(lu, {
          name: lu,
          address: 0,
          place,
          pool: home,
          type: all.every((group) => group.type === type) ? type : "Any",
        });
      }
    }
    for (const [display, printer] of pairs)
      this.#pair(
        display,
        printer,
        mapped,
        memberships.get(printer)?.flatMap((n) => groups[n] ?? []),
      );
    // A request by name is never looked for in DEFAULTLUS or DEFAULTPRT, but only in their SPEC groups.
    const defaults = mappings.filter(({ group }) => !group.name && !group.isSingle);
    const nameable = new Set(defaults.flatMap(({ group, specific }) => (specific ? this.poolsOf(group) : [])));
    for (const pool of defaults.flatMap(({ group }) => this.poolsOf(group))) pool.couldNotBeNamed = !nameable.has(pool);
    for (const group of groups) this.#noteNames(group, mapped.has(group));
    for (const { place, type, label, lus } of mapped) {
      if (type === "Printer" && lus.some((name) => this.#displaysOf.has(this.lus.get(name) as LuDraft)))
        notes.users.list(place, "a display's printer now goes to the display's clients alone, and is in its pool: ", [
          label,
        ]);
    }
  }

  /** The pools that a group's LUs are in. A display's printer does not count, since its pool has the display too. */
  poolsOf(group: ProfileGroup): PoolDraft[] {
    const own = () => group.lus.flatMap((name) => this.lus.get(name) ?? []).filter((lu) => !this.#displaysOf.has(lu));
    const pools = this.#pools.get(group) ?? [...new Set(own().map(({ pool }) => pool))];
    this.#pools.set(group, pools);
    return pools;
  }

  /** Gives each LU an address. A pool's LUs stay together, and a display's printer has the address after it. */
  pus(prefix: string): PuDraft[] {
    const pus: PuDraft[] = [];
    const printers = new Set([...this.lus.values()].map(({ printer }) => printer));
    const displays = [...this.lus.values()].filter((lu) => !printers.has(lu));
    for (const lus of Map.groupBy(displays, ({ pool }) => pool).values()) {
      for (const together of Map.groupBy(lus, (lu) => lu.printer ?? lu).values()) {
        const all = [...together, ...(together[0]?.printer ? [together[0].printer] : [])];
        let pu = pus.at(-1);
        if (!pu || pu.lus.length + all.length > LUS_A_PU) {
          pu = {
            name: `${prefix}${String(pus.length + 1).padStart(3, "0")}`,
            place: (all[0] as LuDraft).place,
            lus: [],
          };
          pus.push(pu);
        }
        for (const lu of all) lu.address = pu.lus.push(lu);
      }
    }
    return pus;
  }

  /** Each display's printer. Every client of a display gets the same one here, so all maps of it must agree. */
  #pairs(maps: Mapping[]): Map<string, string> {
    // A large group may be mapped to each of many clients, and need be gone through only once for each group of printers.
    const seen = new Map<ProfileGroup, Set<ProfileGroup | undefined>>();
    const mappings = maps.filter(({ group, printers }) => {
      const its = seen.get(group) ?? new Set();
      return !its.has(printers) && seen.set(group, its.add(printers));
    });
    const printers = new Map<string, Set<string | undefined>>();
    for (const { group, printers: its } of mappings)
      for (const [n, name] of group.lus.entries())
        printers.set(name, (printers.get(name) ?? new Set()).add(its?.lus[n]));
    const pairs = new Map<string, string>();
    for (const { group } of mappings.filter((mapping) => mapping.printers)) {
      for (const name of group.lus) {
        const all = [...(printers.get(name) ?? [])];
        pairs.set(name, all.find(Boolean) ?? "");
        if (all.length > 1)
          this.notes.users.list(group.place, "all clients of a display now have the printer of its first map, in ", [
            group.label,
          ]);
      }
    }
    return pairs;
  }

  /** A printer joins its display's pool, and is then had by ASSOCIATE alone, unless a map gives it by itself too. */
  #pair(displayName: string, printerName: string, mapped: Set<ProfileGroup>, groups: ProfileGroup[] = []): void {
    const [display, printer] = [this.lus.get(displayName), this.lus.get(printerName)];
    if (!display || !printer) return;
    const sharers = this.#displaysOf.get(printer) ?? [];
    if (
      printer.type !== "Printer" ||
      sharers.length >= LUS_A_PU - 1 ||
      sharers.some(({ pool }) => pool !== display.pool)
    ) {
      const why = "an LU that is a display too, or that displays of two pools share, cannot be had by ASSOCIATE";
      this.notes.users.notCarried(display.place, `the printer of ${displayName}`, why);
      return;
    }
    this.#displaysOf.set(printer, [...sharers, display]);
    display.printer = printer;
    printer.pool = display.pool;
    if (groups.some((group) => mapped.has(group))) display.pool.associateOnly = false;
  }

  #noteNames(group: ProfileGroup, isMapped: boolean): void {
    const { name, place } = group;
    if (!name || !isMapped) return;
    const [pool, ...more] = this.poolsOf(group);
    if (pool?.byNameOnly)
      this.notes.users.list(place, "clients must now name an LU, and not its SPECIFIC group, in ", [name]);
    else if (!SNA_NAME.test(name))
      this.notes.users.list(place, "clients can no longer ask for a group whose name is no SNA name: ", [name]);
    else if (pool && (more.length > 0 || pool.name !== name))
      this.notes.users.list(place, "a group's name no longer asks for the LUs that it shares with another, in ", [
        name,
      ]);
  }
}
