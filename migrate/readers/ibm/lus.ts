// An IBM Communications Server's dependent LUs: their types, pools and printers.
import type { LuDraft, LuType, PoolDraft, PoolSet, PuDraft } from "../../draft/drafts.ts";
import type { HostDefinitions } from "../../draft/host.ts";
import type { Notes } from "../../draft/notes.ts";
import type { Stanza } from "../stanza.ts";
import { asAddress, asName, asNumber, refuse } from "../values.ts";

interface Lu extends Omit<LuDraft, "pool" | "type" | "printer"> {
  name: string;
  pu: PuDraft;
  /** Absent if the file does not say. */
  type?: LuType;
  poolName?: string;
  /** The LU's TN3270E class is explicit: although it is in a pool, a client gets it only by name. */
  explicit?: boolean;
  /** The LU is for programs or for the SNA gateway, and not for TN3270 clients. */
  withheld?: boolean;
  printerName?: string;
}

/** The LUs and pools that the TN3270 server gives to clients that ask for no name, by their names. */
export type Roles = Map<string, LuType>;

const NAME_ATTRIBUTES = ["NONE", "USE_BASE_NUMBER", "USE_HEX_IN_NAME"];

export class ServerLus {
  readonly #lus = new Map<string, Lu>();
  /** Each LU by its name, once `settle` has put it in a pool. */
  readonly drafts = new Map<string, LuDraft>();
  /** Every pool that the file has, though it may be left with no LU. */
  readonly poolNames = new Set<string | undefined>();
  /** The explicit LUs of each pool that has any, which a filter may name together. */
  readonly explicitPools = new Map<string, PoolDraft>();

  constructor(
    private readonly pools: PoolSet,
    private readonly host: HostDefinitions,
    private readonly notes: Notes,
  ) {}

  /** LU_0_TO_3, or a range of them. */
  define(stanza: Stanza, pu: PuDraft): void {
    const tn3270Class = stanza.word("CLASS_TYPE") ?? "";
    const kind = `${stanza.word("LU_MODEL")} ${tn3270Class}`;
    const shared = {
      pu,
      place: stanza.place,
      type: /PRINTER/.test(kind)
        ? ("Printer" as const)
        : /DISPLAY|WORKSTATION/.test(kind)
          ? ("Display" as const)
          : undefined,
      poolName: stanza.optional(asName, "POOL_NAME"),
      explicit: tn3270Class.includes("EXPLICIT"),
      withheld: !(stanza.word("APPLICATION_TYPE") ?? "TN3270").startsWith("TN3270") || /UNASSIGNED|RJE/.test(kind),
      printerName: stanza.word("ASSOC_PRINTER"),
    };
    const add = (text: string | undefined, address: number) => {
      const name = asName(text, "an LU's name");
      if (this.#lus.has(name)) refuse(`the LU ${name} is defined twice`);
      this.#lus.set(name, { ...shared, name, address });
    };
    if (!stanza.keyword.endsWith("_RANGE")) {
      add(stanza.get("LU_NAME"), asAddress(stanza.get("NAU_ADDRESS"), "NAU_ADDRESS"));
      return;
    }
    const attributes = (stanza.word("NAME_ATTRIBUTES") ?? "NONE").split(/\s*\+\s*/);
    if (!attributes.every((each) => NAME_ATTRIBUTES.includes(each)))
      refuse(`NAME_ATTRIBUTES may have only ${NAME_ATTRIBUTES.join(", ")}`);
    const [first, last] = [asAddress(stanza.get("MIN_NAU"), "MIN_NAU"), asAddress(stanza.get("MAX_NAU"), "MAX_NAU")];
    const base = asName(stanza.get("BASE_NAME"), "BASE_NAME");
    const counts = attributes.includes("USE_BASE_NUMBER");
    const shift = counts ? asNumber(stanza.get("BASE_NUMBER") ?? "0", "BASE_NUMBER", 0, 999) - first : 0;
    const [radix, width] = attributes.includes("USE_HEX_IN_NAME") ? [16, 2] : [10, 3];
    for (let address = first; address <= last; address++)
      add(base + (address + shift).toString(radix).padStart(width, "0"), address);
  }

  pool(stanza: Stanza): void {
    const poolName = asName(stanza.get("POOL_NAME"), "POOL_NAME");
    this.poolNames.add(poolName);
    for (const name of stanza.all("LU_NAME")) this.#called(name).poolName = poolName;
  }

  associate(stanza: Stanza): void {
    this.#called(stanza.get("DISPLAY_LU_NAME")).printerName = stanza.word("PRINTER_LU_NAME");
    this.notes.users.warn(
      stanza.place,
      "a display's printer now needs TN3270E's ASSOCIATE, which a TN3287 client lacks",
    );
  }

  /** Gives each LU its type, pool and printer, and adds it to its PU. */
  settle(pus: PuDraft[], roles: Roles): void {
    const byPu = Map.groupBy(this.#lus.values(), ({ pu }) => pu);
    const printers = new Set([...this.#lus.values()].map(({ printerName }) => printerName));
    const forClients = new Set([...this.#lus.values()].map(({ withheld, poolName }) => !withheld && poolName));
    for (const pu of pus) {
      const lus = byPu.get(pu) ?? [];
      const theirs = this.host.compare(pu, lus);
      for (const lu of lus) {
        const { name, address, place, dynamic, poolName, explicit } = lu;
        const role = printers.has(name) ? "Printer" : (roles.get(name) ?? roles.get(poolName ?? ""));
        const inPool = poolName !== undefined && !explicit;
        // The server gives an LU of no stated type to any device that names it.
        const ofHost = this.host.deviceType(
          { ...lu, type: theirs.get(address)?.type },
          inPool || lu.printerName ? "Display" : "Any",
        );
        const type = lu.type ?? role ?? ofHost ?? "Display";
        const pool = this.#poolOf(
          { ...lu, withheld: lu.withheld || !ofHost },
          type,
          forClients.has(poolName ?? ""),
          roles,
        );
        const draft = { name, address, place, dynamic, type, pool };
        pu.lus.push(draft);
        this.drafts.set(name, draft);
        this.poolNames.add(poolName);
      }
    }
    for (const lu of this.#lus.values()) if (lu.printerName) this.#pair(lu, roles);
  }

  #poolOf({ name, poolName, explicit, withheld }: Lu, type: LuType, poolHasClients: boolean, roles: Roles) {
    const { pools } = this;
    if (withheld)
      return poolName && !poolHasClients ? Object.assign(pools.named(poolName), { withheld }) : pools.withheld();
    if (poolName && !explicit) return pools.named(poolName);
    if (poolName) {
      const about = `The explicit LUs of the pool ${poolName}, which a client must ask for by their own names.`;
      const pool = pools.get({ label: poolName, byNameOnly: true, about }, `explicit ${poolName}`);
      this.explicitPools.set(poolName, pool);
      return pool;
    }
    return roles.has(name) && !explicit ? pools.nailed() : pools.byName(type);
  }

  /** A printer joins its display's pool. */
  #pair({ name, place, pu, printerName = "" }: Lu, roles: Roles): void {
    const [display, printer, its] = [this.drafts.get(name), this.drafts.get(printerName), this.#lus.get(printerName)];
    if (!display || display.pool.withheld) return;
    const isShared = pu.lus.some((other) => other.printer === printer && other.pool !== display.pool);
    if (
      !printer ||
      its?.pu !== pu ||
      printer === display ||
      printer.pool.withheld ||
      display.type === "Printer" ||
      its.printerName ||
      isShared
    ) {
      const why =
        "it must be a printer of the same PU, whose displays are of one pool. Its clients must now ask for it by name";
      this.notes.users.notCarried(place, `the printer of ${name}`, why);
      return;
    }
    if (roles.has(its.poolName ?? "") && its.poolName !== display.pool.name)
      this.notes.users.about(its.place, "", printerName, " is a display's printer, and so no longer in its own pool");
    if (roles.has(printerName)) display.pool.associateOnly = false;
    Object.assign(printer, { pool: display.pool, type: "Printer" });
    display.printer = printer;
  }

  #called(name = ""): Lu {
    return this.#lus.get(name.toUpperCase()) ?? refuse("it names an LU that is not defined");
  }
}
