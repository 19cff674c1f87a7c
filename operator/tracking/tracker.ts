// Every LU of a domain, as its gateways have told one manager. Each stream fills a table of its own, so the order in
// which two gateways speak of a PU that has moved does not matter.
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { gatewayName } from "../../protocol/placement.ts";
import type { LuChanges, LuRecord, LuUse } from "../../protocol/usage-messages.ts";
import type { LuListing, LuQuery, LuRow } from "./api.ts";
import { LuTable } from "./lu-table.ts";

/**
 * The most LUs that are tracked in one domain. The LUs of lost gateways, and remembered users, each have this limit
 * too.
 */
export const MAX_TRACKED_LUS = 250_000;

type PastUse = LuUse & { until?: number };

interface Found {
  table: LuTable;
  record: LuRecord;
}

const iso = (time: number) => new Date(time).toISOString();
const sizeOf = (tables: Map<string, LuTable>) =>
  [...tables.values()].reduce((sum, { records }) => sum + records.size, 0);
const stateOf = ({ table, record }: Found) => (table.lost ? "unknown" : record.state);

const holds = ({ name, hostName, pu, application, use }: LuRecord, text: string) =>
  [name, hostName, pu, application, use?.client, use?.device].some((field) => field?.toUpperCase().includes(text));

/** Of two gateways that speak of one LU, the one that can use it is believed. */
const RANK = { "in-use": 4, free: 3, resting: 3, standby: 2, unavailable: 1, unknown: 0 };

export class LuTracker {
  readonly #live = new Map<string, LuTable>();
  /**
   * The tables of streams that have ended. Each is kept until its gateway has sent a new snapshot, or is no longer
   * configured.
   */
  readonly #lost = new Map<string, LuTable>();
  /** The last users of LUs whose gateways restarted or gave them up, by configured name. Oldest first. */
  readonly #remembered = new Map<string, PastUse>();
  #gateways = new Set<string>();
  #poolNames = new Map<string, string>();

  constructor(private readonly capacity = MAX_TRACKED_LUS) {}

  configure({ nodes, pools }: DomainConfig): void {
    this.#gateways = new Set(
      nodes.flatMap(({ name, replicas }) => replicas.map((_, replica) => gatewayName({ node: name, replica }))),
    );
    // The LUs of a controller that is passed through are in no pool.
    this.#poolNames = new Map(pools.map(({ name, poolName }) => [name, poolName])).set("", "");
    for (const gateway of this.#lost.keys()) if (!this.#gateways.has(gateway)) this.#lost.delete(gateway);
  }

  /** Makes the table for a gateway's new stream, and closes that of its earlier stream. */
  open(gateway: string): LuTable {
    const earlier = this.#live.get(gateway);
    if (earlier) this.close(earlier);
    const table = new LuTable(gateway);
    this.#live.set(gateway, table);
    return table;
  }

  update(table: LuTable, { changed, removed, whole }: LuChanges): void {
    if (table.lost) return;
    for (const name of removed) {
      this.#remember(table.records.get(name));
      table.remove(name);
    }
    let room = this.capacity - sizeOf(this.#live);
    for (const record of changed) {
      if (table.records.has(record.name) || room-- > 0) table.put(record);
      else table.overflowed = true;
    }
    table.whole ||= whole;
    if (whole) this.#lost.delete(table.gateway);
  }

  close(table: LuTable): void {
    if (table.lost) return;
    const { gateway } = table;
    table.lost = true;
    this.#live.delete(gateway);
    for (const record of table.records.values()) this.#remember(record);
    const fits = sizeOf(this.#lost) + table.records.size <= this.capacity;
    if (fits && this.#gateways.has(gateway) && !this.#lost.has(gateway)) this.#lost.set(gateway, table);
  }

  get incomplete(): string[] {
    return [...this.#gateways].filter((gateway) => {
      const table = this.#live.get(gateway);
      return !table?.whole || table.overflowed;
    });
  }

  /** Finds an LU by the host's name for it or by its configured one. The cost does not grow with the number of LUs. */
  find(name: string): LuRow | undefined {
    const found = this.#best(name, this.#tables());
    return found && this.#rowOf(found);
  }

  search({ name, match, pool, client, state, limit }: LuQuery): LuListing {
    const [luPool, poolName] = [pool?.toLowerCase(), pool?.toUpperCase()];
    const rows: LuRow[] = [];
    let total = 0;
    for (const found of this.#candidates(name, client)) {
      const { record } = found;
      if (pool !== undefined && record.pool !== luPool && this.#poolNames.get(record.pool) !== poolName) continue;
      if (match !== undefined && !holds(record, match)) continue;
      if (state !== undefined && stateOf(found) !== state) continue;
      if (client !== undefined && record.use?.client !== client && this.#lastUse(found)?.client !== client) continue;
      if (total++ < limit) rows.push(this.#rowOf(found));
    }
    return { total, rows, incomplete: this.incomplete };
  }

  *#candidates(name: string | undefined, client: string | undefined): Iterable<Found> {
    const tables = this.#tables();
    if (name !== undefined) {
      const found = this.#best(name, tables);
      if (found) yield found;
    } else if (client !== undefined) {
      const names = new Set(tables.flatMap((table) => [...table.namesOf(client)]));
      for (const [each, use] of this.#remembered) if (use.client === client) names.add(each);
      for (const each of [...names].sort()) {
        const found = this.#best(each, tables, true);
        if (found) yield found;
      }
    } else {
      for (const table of tables) {
        for (const record of table.records.values()) {
          const found = { table, record };
          // Looking for a better claim to each LU in service would make a long listing hold up the manager.
          const inService = RANK[stateOf(found)] >= RANK.free && this.#poolNames.has(record.pool);
          if (inService || this.#best(record.name, tables, true)?.table === table) yield found;
        }
      }
    }
  }

  /** The live and the lost tables, in the same order on every manager. */
  #tables(): LuTable[] {
    return [...this.#live.values(), ...this.#lost.values()].sort((a, b) => (a.gateway < b.gateway ? -1 : 1));
  }

  #best(name: string, tables: LuTable[], asConfigured = false): Found | undefined {
    let best: Found | undefined;
    for (const table of tables) {
      const record = asConfigured ? table.records.get(name) : table.find(name);
      if (!record || !this.#poolNames.has(record.pool)) continue;
      const found = { table, record };
      if (!best || RANK[stateOf(found)] > RANK[stateOf(best)]) best = found;
    }
    return best;
  }

  #remember(record: LuRecord | undefined): void {
    const use = record?.use ?? record?.last;
    if (!record || !use || use.since < (this.#remembered.get(record.name)?.since ?? 0)) return;
    this.#remembered.delete(record.name);
    this.#remembered.set(record.name, use);
    if (this.#remembered.size > this.capacity) this.#remembered.delete(this.#remembered.keys().next().value ?? "");
  }

  #lastUse({ table, record }: Found): PastUse | undefined {
    const known = table.lost ? (record.use ?? record.last) : record.last;
    const remembered = this.#remembered.get(record.name);
    // After a stream that was only interrupted, the remembered user may still be there.
    if (!remembered || remembered.since === record.use?.since) return known;
    return known && known.since >= remembered.since ? known : remembered;
  }

  #rowOf(found: Found): LuRow {
    const { name, hostName, pool, pu, address, use, application } = found.record;
    const last = this.#lastUse(found);
    const userOf = ({ client, port, device, since }: LuUse) => ({
      client,
      clientPort: port,
      ...(device && { device }),
      since: iso(since),
    });
    return {
      name: hostName ?? name,
      ...(hostName && { configuredName: name }),
      state: stateOf(found),
      pool,
      poolName: this.#poolNames.get(pool) ?? "",
      pu,
      address,
      gateway: found.table.gateway,
      ...(use && !found.table.lost && { ...userOf(use), application, listener: use.listener }),
      ...(last && { last: { ...userOf(last), ...(last.until !== undefined && { until: iso(last.until) }) } }),
    };
  }
}
