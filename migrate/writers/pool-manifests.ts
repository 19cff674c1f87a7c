// A gateway's LuPools. A pool becomes one for each type and definition among its LUs, all with the same `poolName`.
import { LU_TYPES } from "../../crds/fields/lu-layout.ts";
import { defaultLuName, luNameFromSeed } from "../../crds/fields/names.ts";
import { expandTemplate } from "../../crds/fields/templates.ts";
import { IGNORE_WARNINGS } from "../../crds/fields/warnings.ts";
import type { Place } from "../../manifests/finding.ts";
import type { GatewayDraft, LuDraft, LuType, PoolDraft, PuDraft } from "../draft/drafts.ts";
import { foldLus, type LuToFold } from "../draft/folding.ts";
import type { ImportedDomain } from "./domain.ts";
import { type ManifestDraft, plain, type Remarked } from "./yaml.ts";

const MAX_ENTRIES = 64;
/** So many names fill a line of the comment that lists them. */
const NAMES_A_LINE = 13;

/** The import has said why it keeps a pool from everyone, so `validate` need not. */
const MEANT_UNUSED = { [IGNORE_WARNINGS]: "unused" };

/** The LuPools that each pool became. */
export type PoolResources = Map<PoolDraft, { name: string; type: LuType }[]>;

/** One entry of `pus`, with the names that it does not spell out. */
interface Entry {
  fields: object;
  names: string[];
}

/** Takes the names and node ids that the source gives. What would clash is left out, with a note. */
export function claimNames(gateway: GatewayDraft, { snaNames, nodeIds, notes }: ImportedDomain): void {
  gateway.pus = gateway.pus.filter((pu) => {
    const clash = snaNames.has(pu.name) ? "name" : nodeIds.has(pu.nodeId ?? "") && `node id, ${pu.nodeId}`;
    if (clash) notes.users.notCarried(pu.place, `PU ${pu.name}`, `an earlier resource has its ${clash}`);
    else if (pu.lus.length === 0) notes.notCarried(pu.place, `PU ${pu.name}`, "it has no dependent LUs");
    if (clash || pu.lus.length === 0) return false;
    snaNames.claim(pu.name);
    if (pu.nodeId) nodeIds.claim(pu.nodeId);
    const addresses = new Set<number>();
    pu.lus = pu.lus.filter(({ address, name, place }) => {
      const taken = addresses.has(address) ? "address" : name && !snaNames.claim(name) && "name";
      if (taken) notes.users.notCarried(place, `LU ${name}`, `an earlier resource has its ${taken}`);
      return !taken && addresses.add(address);
    });
    const kept = new Set(pu.lus);
    for (const lu of pu.lus) if (lu.printer && !kept.has(lu.printer)) lu.printer = undefined;
    return true;
  });
}

/** How the LUs with no name of their own are named: by the PU's seed, or by default, unless those names are taken. */
function seedOf(pu: PuDraft, nodeId: string, domain: ImportedDomain): string | Remarked | undefined {
  const unnamed = pu.lus.filter((lu) => !lu.name);
  function claim(template: string): boolean {
    const names = unnamed.map(({ address }) => expandTemplate(template, { address }));
    return !names.some((name) => domain.snaNames.has(name)) && names.every((name) => domain.snaNames.claim(name));
  }
  if (claim(pu.seed ? luNameFromSeed(pu.seed) : defaultLuName(pu.name))) return pu.seed;
  const seeds = [..."LMNOPQRSTUVWXYZ"].map((letter) => `${letter}${nodeId.slice(3)}##`);
  const seed = seeds.find((each) => claim(luNameFromSeed(each))) ?? "";
  const why = `the LUSEED of ${pu.name}, whose LUs would have the names of others`;
  return domain.placeholder(seed, pu.place, why, undefined, "LUSEED");
}

/**
 * Groups LUs by the LuPool that they go in. A printer goes with its displays, and all of them are dynamic if one is, since a
 * dynamic LuPool also takes an LU that the host has activated.
 */
function byLuPool(lus: LuDraft[]): Map<string, LuDraft[]> {
  const printers = new Set(lus.map(({ printer }) => printer));
  const keys = new Map<LuDraft, string>();
  for (const [last, all] of Map.groupBy(lus, (lu) => lu.printer ?? lu)) {
    const type = printers.has(last) ? (all.some(({ type }) => type === "Display") ? "Display" : "Any") : last.type;
    for (const lu of all) keys.set(lu, `${type} ${all.some(({ dynamic }) => dynamic) ? "Dynamic" : "Static"}`);
  }
  return Map.groupBy(lus, (lu) => keys.get(lu) ?? "");
}

function entriesOf(pu: PuDraft, lus: LuDraft[], type: LuType, luSeed: string | Remarked | undefined): Entry[] {
  const seed = luSeed ? luNameFromSeed(plain(luSeed)) : defaultLuName(pu.name);
  const named = new Map<LuDraft | undefined, LuToFold>();
  for (const lu of lus) {
    const { address, name = expandTemplate(seed, { address }) } = lu;
    named.set(lu, { address, name, type: lu.type, seed: lu.name ? undefined : seed });
  }
  for (const [lu, its] of named) its.printer = named.get(lu?.printer);
  const { entries, unspelled } = foldLus([...named.values()], type);
  // Names that nothing in the source gave are of no use in a search.
  const names = unspelled.filter((lu) => !lu.seed || typeof luSeed === "string").map(({ name }) => name);
  const hasSeeded = lus.some(({ name }) => !name);
  return entries.map((entry, n) => ({
    fields: hasSeeded && entry.luName === seed ? bySeed(entry, luSeed) : entry,
    names: n === 0 ? names : [],
  }));
}

/** Puts `luSeed` in the place of `luName`, unless the names are shifted from the seed's. */
function bySeed(entry: { firstNumber?: number; luName?: string }, luSeed: string | Remarked | undefined): object {
  if (entry.firstNumber !== undefined) return entry;
  return Object.fromEntries(Object.entries(entry).map((field) => (field[0] === "luName" ? ["luSeed", luSeed] : field)));
}

/** Comments that list the names in the entries' ranges, so that a search for any LU finds its LuPool. */
function indexOf(entries: Entry[]): string[] {
  const names = entries.flatMap((entry) => entry.names);
  const lines = Array.from({ length: Math.ceil(names.length / NAMES_A_LINE) }, (_, n) =>
    names.slice(n * NAMES_A_LINE, (n + 1) * NAMES_A_LINE).join(" "),
  );
  return lines.length > 0 ? ["The LUs of these ranges, as imported:", ...lines] : [];
}

export class PoolManifests {
  readonly resources: PoolResources = new Map();
  readonly #poolNames = new Map<PoolDraft, string>();

  constructor(
    private readonly domain: ImportedDomain,
    /** The pools that a listener or a controller draws on. */
    private readonly used: Set<PoolDraft>,
  ) {}

  /**
   * Takes the pools' own names. Call it before any name is made up, so that clients keep the names that they ask for.
   *
   * A listener that offers a pool offers every LuPool of that name. So pools of one name, on several listeners or gateways,
   * stay one pool only if they are for the same clients.
   */
  claimPoolNames(pools: { pool: PoolDraft; place: Place }[], audienceOf: (pool: PoolDraft) => string): void {
    const { snaNames, notes } = this.domain;
    const named = Map.groupBy(pools, ({ pool }) => pool.name);
    const firstChoices = new Set([...named.keys()].filter((name) => name && snaNames.claim(name)));
    for (const [name, namesakes] of named) {
      if (!name) continue;
      const groups = Map.groupBy(namesakes, ({ pool }) => (namesakes.length > 1 ? audienceOf(pool) : ""));
      for (const [n, group] of [...groups.values()].entries()) {
        const free: string = n === 0 && firstChoices.has(name) ? name : snaNames.snaName(name);
        for (const { pool } of group) this.#poolNames.set(pool, free);
        const why = n === 0 ? "that name is taken" : "the pool of that name elsewhere is for other clients";
        if (free !== name && group[0])
          notes.users.about(group[0].place, "clients must now ask for ", `${name} as ${free}`, `, since ${why}`);
      }
    }
  }

  of(gateway: GatewayDraft, node: string): ManifestDraft[] {
    const { domain } = this;
    const shares = new Map<PoolDraft, Map<string, Entry[]>>();
    for (const pu of gateway.pus) {
      const { name, link, dlurServer } = pu;
      const id = pu.nodeId ?? domain.spareNodeId();
      const nodeId =
        pu.nodeId ?? domain.placeholder(id, pu.place, `the IDBLK and IDNUM of ${name}`, undefined, "IDNUM");
      const seed = seedOf(pu, id, domain);
      for (const [pool, members] of Map.groupBy(pu.lus, (lu) => lu.pool)) {
        const share = shares.get(pool) ?? new Map<string, Entry[]>();
        shares.set(pool, share);
        for (const [key, lus] of byLuPool(members)) {
          const entries = share.get(key) ?? [];
          share.set(key, entries);
          for (const { fields, names } of entriesOf(pu, lus, key.split(" ")[0] as LuType, seed))
            entries.push({ fields: { name, nodeId, link, dlurServer, ...fields }, names });
        }
      }
    }
    return [...shares].flatMap(([pool, share]) => this.#manifests(pool, node, share, gateway.place));
  }

  #manifests(pool: PoolDraft, node: string, share: Map<string, Entry[]>, place: Place): ManifestDraft[] {
    const { label, byNameOnly, about } = pool;
    const poolName =
      this.#poolNames.get(pool) ??
      this.domain.snaNames.snaName(
        label
          .toUpperCase()
          .replace(/[^A-Z0-9@#$]/g, "")
          .replace(/^(?=\d|$)/, "P"),
      );
    const manifests: ManifestDraft[] = [];
    const resources: { name: string; type: LuType }[] = [];
    for (const type of LU_TYPES) {
      for (const definition of ["Static", "Dynamic"]) {
        const all = share.get(`${type} ${definition}`) ?? [];
        for (let first = 0; first < all.length; first += MAX_ENTRIES) {
          const entries = all.slice(first, first + MAX_ENTRIES);
          const suffix = type === "Printer" && resources.some((each) => each.type !== type) ? "printers" : "";
          const name = this.domain.resourceName("LuPool", `${poolName} ${suffix}`);
          const own = name.toUpperCase() === poolName ? undefined : poolName;
          const pus = entries.map(({ fields }) => fields);
          const associateOnly = pus.some(hasPrinters) ? pool.associateOnly : undefined;
          manifests.push({
            kind: "LuPool",
            name,
            annotations: this.used.has(pool) ? undefined : MEANT_UNUSED,
            comments: [manifests.length === 0 ? about : `More of the pool ${poolName}.`],
            spec: { node, poolName: own, type, definition, byNameOnly, associateOnly, pus },
            footer: indexOf(entries),
          });
          resources.push({ name, type });
        }
      }
    }
    this.resources.set(pool, resources);
    if (this.used.has(pool) && pool.couldNotBeNamed)
      this.domain.notes.users.list(
        place,
        "clients that took whichever LU was free can now choose one by name, in ",
        [poolName],
        ". If the host trusts an LU for its name, give that LU a rule of its own",
      );
    if (!this.used.has(pool) && !pool.withheld)
      this.domain.notes.users.list(
        place,
        "no client is given these LuPools' LUs, so no listener offers them: ",
        resources.map(({ name }) => name),
      );
    return manifests;
  }
}

const hasPrinters = ({ partnerPrinters, lus }: { partnerPrinters?: object; lus?: { printer?: string }[] }) =>
  partnerPrinters !== undefined || lus?.some(({ printer }) => printer);
