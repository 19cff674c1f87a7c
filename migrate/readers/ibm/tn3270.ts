// An IBM Communications Server's TN3270E ports, and who may use them.
//
// On Windows, filters hold for every port. With filtering on, a client that no filter matches is refused, and a filter that
// names LUs or pools confines its clients to them.
//
// On Linux and AIX, a client has the access record of its address, or else the default one, and only that record's ports. At
// each it gets the record's LU or pool, and with `allow_specific_lu` any other that it names.
import { isIP } from "node:net";
import {
  type DefaultPools,
  type GatewayDraft,
  type GrantDraft,
  type ListenerDraft,
  type LuDraft,
  type LuType,
  listenerDraft,
  openGrant,
  type PoolDraft,
  type PoolSet,
  poolsOf,
  TELNET_PORT,
} from "../../draft/drafts.ts";
import type { Notes } from "../../draft/notes.ts";
import { EVERYONE, narrowerFirst, type Range } from "../../draft/ranges.ts";
import type { Stanza } from "../stanza.ts";
import { asNumber, asPort, asRange, refuse } from "../values.ts";
import type { Roles, ServerLus } from "./lus.ts";

const BY_ADDRESS_ONLY = "access rules know a client by its address or certificate, not by its host name";

/** An LU or a pool that a client is given. A filter's entry may be for only one TN3270E class of the pool's LUs. */
interface Entry {
  name: string;
  tn3270Class?: string;
}

const time = (text: string, what: string) => asNumber(text, what, 0, 65_535);

/** The names that ports, filters and access records give to displays and to printers. */
export function rolesIn(stanzas: Stanza[]): Roles {
  const roles: Roles = new Map();
  const all = stanzas.filter(({ keyword }) => /TN3270(?:E_DEF|E_FILTER|_ACCESS)$/.test(keyword));
  for (const { fields } of all.flatMap((stanza) => [stanza, ...stanza.children])) {
    for (const [key, values] of fields) {
      if (!/^(?:(?:PRINTER_)?LU_|DEFAULT_(?:PRINTER_)?POOL_)?NAME$/.test(key)) continue;
      const type = /PRINTER/i.test(`${key} ${fields.get("CLASS_TYPE")}`) ? "Printer" : "Display";
      for (const name of values.map((value) => value.toUpperCase()).filter(Boolean))
        roles.set(name, (roles.get(name) ?? type) === type ? type : "Any");
    }
  }
  return roles;
}

export class Tn3270Reader {
  readonly #listeners = new Map<string, ListenerDraft>();
  /** IBM's keepalive and takeover are off unless they are set. */
  readonly #settings: ListenerDraft["settings"] = { keepalive: { mode: "None" }, takeover: { enabled: false } };
  #filtering = false;
  /** The LUs and pools that the filters give each range of clients. With none, its clients may have any. */
  readonly #filters = new Map<Range, Entry[]>();
  /** The addresses that have an access record of their own. */
  readonly #recorded = new Set<Range>();
  /** The listeners that access records made, each with whether any of its records has TN3270E and any lacks TLS. */
  readonly #ofRecords = new Map<ListenerDraft, { extended?: boolean; plain?: boolean }>();
  #all?: PoolDraft[];
  /** The displays that have a printer, and their pools. */
  #withPrinters?: Set<LuDraft | PoolDraft>;
  /** The types of each pool's LUs, other than its displays' printers. */
  #typesIn?: Map<PoolDraft | undefined, Set<LuType>>;

  constructor(
    private readonly gateway: GatewayDraft,
    private readonly pools: PoolSet,
    private readonly lus: ServerLus,
    private readonly notes: Notes,
  ) {}

  /** Reads the settings of all ports: TN3270E_DEF, or define_tn3270_defaults. */
  defaults(stanza: Stanza): void {
    const method = stanza.word("KEEPALIVE_TYPE", "KEEPALIVE_METHOD") ?? "";
    const mode = method.includes("NOP") ? "Nop" : /TIMING_MARK|^TM$/.test(method) ? "TimingMark" : "None";
    const intervalSeconds = stanza.optional(time, "FREQUENCY", "KEEPALIVE_INTERVAL") || undefined;
    const timeoutSeconds = stanza.optional(time, "TIMER") || undefined;
    if (mode !== "None") this.#settings.keepalive = { mode, intervalSeconds, timeoutSeconds };
    const logoffMinutes = stanza.optional(time, "LOGOFF") ?? 30;
    if (stanza.flag("AUTO_LOGOFF")) this.#settings.idleTimeoutSeconds = logoffMinutes * 60;
    const takeoverSeconds = stanza.optional(time, "LU_TAKEOVER_TIMER") || undefined;
    if (stanza.flag("LU_TAKEOVER")) this.#settings.takeover = { enabled: true, timeoutSeconds: takeoverSeconds };
    if (stanza.keyword !== "TN3270E_DEF") return;

    this.#filtering = stanza.flag("ENABLE_FILTERING") ?? false;
    const plain = this.#listener(stanza, stanza.optional(asPort, "PORT") ?? TELNET_PORT);
    plain.defaults.Display = this.#defaultPool(stanza, "DEFAULT_POOL_NAME");
    plain.defaults.Printer = this.#defaultPool(stanza, "DEFAULT_PRINTER_POOL_NAME");
    if (!stanza.flag("SECURITY")) return;
    const secure = this.#listener(stanza, asPort(stanza.get("SECURE_PORT"), "SECURE_PORT"));
    secure.defaults = { ...plain.defaults };
    this.#secure(secure, true, stanza.flag("CLIENT_AUTHENTICATION"));
  }

  /** Reads a further port: TN3270_PORT_DEF. */
  port(stanza: Stanza): void {
    const [first] = this.#listeners.values();
    const listener = this.#listener(stanza, asPort(stanza.get("PORT"), "PORT"));
    const own = this.#defaultPool(stanza, "DEFAULT_POOL");
    listener.defaults = { ...first?.defaults, ...(own && { Display: own }) };
    this.#secure(listener, stanza.flag("SECURITY"), stanza.flag("CLIENT_AUTHENTICATION"));
  }

  /** TN3270E_FILTER, which holds for every port. */
  filter(stanza: Stanza): void {
    const { keyword, place } = stanza;
    const entries = stanza.within("FILTER_ENTRY").flatMap((entry) => {
      entry.all("IS_POOL");
      // An entry with no name stays, and gives nothing, since a filter with no entry gives any LU.
      const [name = "", tn3270Class] = [entry.word("NAME"), entry.word("CLASS_TYPE")];
      return entry.fields.size > 0 ? { name, tn3270Class } : [];
    });
    stanza.get("CLIENT_ID_TYPE");
    const pairs = stanza
      .within("IP_ADDR_MASK_PAIR")
      .map((pair) => [pair.get("CLIENT_ID") ?? "", pair.get("SUBNET_MASK")]);
    if (!this.#filtering) {
      this.notes.notCarried(place, keyword, "ENABLE_FILTERING is off");
      return;
    }
    if (entries.some(({ name }) => !name))
      this.notes.users.notCarried(place, "FILTER_ENTRY", "it has no NAME, so it gives no LU");
    this.#grant(entries);
    this.#noteOtherClasses(entries, stanza);
    for (const [client = "", mask] of pairs.length > 0 ? pairs : [[]]) {
      if (!isIP(client)) this.notes.users.notCarried(place, keyword, BY_ADDRESS_ONLY);
      else this.#filters.set(asRange(client, mask), [...(this.#filters.get(asRange(client, mask)) ?? []), ...entries]);
    }
  }

  /** define_tn3270_access: one client, or the default record, on each of its ports. */
  access(stanza: Stanza): void {
    const { keyword, place } = stanza;
    const client = stanza.get("CLIENT_ADDRESS") ?? "";
    stanza.get("ADDRESS_FORMAT");
    const from = stanza.flag("DEFAULT_RECORD") ? EVERYONE : isIP(client) ? asRange(client) : undefined;
    const sessions = stanza.within("TN3270_SESSION_DATA");
    if (from === undefined) {
      for (const session of sessions) session.all(...session.fields.keys());
      this.notes.users.notCarried(
        place,
        keyword,
        `${BY_ADDRESS_ONLY}, so this client now has the default record, if any`,
      );
      return;
    }
    if (from !== EVERYONE) this.#recorded.add(from);
    for (const session of sessions) {
      const port = asPort(session.get("PORT_NUMBER"), "PORT_NUMBER");
      const listener = this.#listener(stanza, port, session.get("LISTEN_LOCAL_ADDRESS"));
      const ssl = session.word("SSL_ENABLED") ?? "NO";
      this.#secure(listener, ssl !== "NO", ssl.includes("CLI_AUTH"));
      const { extended, plain } = this.#ofRecords.get(listener) ?? {};
      const isExtended = session.word("TN3270_SUPPORT") !== "TN3270";
      this.#ofRecords.set(listener, { extended: extended || isExtended, plain: plain || ssl === "NO" });
      const grant = this.#sessionGrant(session);
      if (from === EVERYONE) listener.defaults = grant.defaults ?? {};
      // Of two records for one client and port, the later counts.
      listener.rules.unshift({ from, grant });
    }
  }

  finish(): void {
    const all = this.#offered();
    if (this.#listeners.size === 0 && all.length > 0 && this.gateway.downstream.controllers.length === 0)
      this.notes.users.warn(this.gateway.place, "this server has no TN3270 port, so no Tn3270Server offers its LUs");
    for (const listener of this.#listeners.values()) {
      const recorded = this.#ofRecords.get(listener);
      const open = openGrant(all, listener.defaults);
      const filters = [...this.#filters].map(([from, entries]) => ({
        from,
        grant: entries.length > 0 ? this.#grant(entries) : open,
      }));
      const rules = recorded
        ? [...listener.rules, ...[...this.#recorded].map((from) => ({ from }))]
        : this.#filtering
          ? filters
          : [{ from: EVERYONE, grant: open }];
      if (recorded?.plain && listener.tls)
        this.notes.users.warn(listener.place, `some clients of port ${listener.port} had no SSL, and all now need TLS`);
      const withhold = recorded && !recorded.extended ? ["TN3270E" as const] : undefined;
      const settings = { ...this.#settings, withhold };
      this.gateway.listeners.push({ ...listener, pools: all, rules: rules.sort(narrowerFirst), settings });
    }
  }

  #offered(): PoolDraft[] {
    this.#all ??= poolsOf(this.gateway.pus).filter((pool) => !pool.withheld);
    return this.#all;
  }

  #sessionGrant(session: Stanza): GrantDraft {
    const [display = "", printer = ""] = [session.word("LU_NAME"), session.word("PRINTER_LU_NAME")];
    const grant = this.#grant([display, printer].filter(Boolean).map((name) => ({ name })));
    if (session.flag("ALLOW_SPECIFIC_LU") ?? true) {
      const defaults: DefaultPools = { Display: this.#poolCalled(display), Printer: this.#poolCalled(printer) };
      return { ...grant, byName: this.#offered(), defaults };
    }
    for (const pool of grant.pools) pool.couldNotBeNamed = true;
    this.#withPrinters ??= new Set([...this.lus.drafts.values()].flatMap((lu) => (lu.printer ? [lu, lu.pool] : [])));
    if ([...grant.pools, ...(grant.lus ?? [])].some((each) => this.#withPrinters?.has(each)))
      this.notes.users.warn(
        session.place,
        "this client could name no LU, and can now have its displays' printers by ASSOCIATE",
      );
    return grant;
  }

  #listener({ place }: Stanza, port: number, address?: string): ListenerDraft {
    const listener = this.#listeners.get(`${address} ${port}`) ?? { ...listenerDraft(place, port), address };
    this.#listeners.set(`${address} ${port}`, listener);
    return listener;
  }

  #secure(listener: ListenerDraft, tls: boolean | undefined, certificates: boolean | undefined): void {
    if (tls) listener.tls = { ...listener.tls, ...(certificates && { clientCertificates: "Required" }) };
  }

  #poolCalled(name = ""): PoolDraft | undefined {
    const pool = this.pools.called(name);
    return pool?.withheld ? undefined : pool;
  }

  #defaultPool(stanza: Stanza, key: string): PoolDraft | undefined {
    const name = stanza.word(key);
    if (name && !this.#poolCalled(name))
      this.notes.users.notCarried(stanza.place, key, "no LU for clients is in that pool");
    return this.#poolCalled(name);
  }

  #grant(entries: Entry[]): GrantDraft {
    const { drafts, poolNames, explicitPools } = this.lus;
    if (entries.some(({ name }) => name && !drafts.has(name) && !poolNames.has(name)))
      refuse("it names an LU or a pool that is not defined");
    const unless = (other: RegExp) => entries.filter(({ tn3270Class = "" }) => !other.test(tn3270Class));
    return {
      pools: unless(/EXPLICIT/).flatMap(({ name }) => this.#poolCalled(name) ?? []),
      byName: unless(/IMPLICIT/).flatMap(({ name }) => explicitPools.get(name) ?? []),
      lus: entries.flatMap(({ name }) => drafts.get(name) ?? []).filter(({ pool }) => !pool.withheld),
    };
  }

  /** A rule gives a pool whole, where a filter may give only its displays or only its printers. */
  #noteOtherClasses(entries: Entry[], { place }: Stanza): void {
    if (!this.#typesIn) {
      const lus = [...this.lus.drafts.values()];
      const partners = new Set(lus.map(({ printer }) => printer));
      const byPool = Map.groupBy(lus, (lu) => (partners.has(lu) ? undefined : lu.pool));
      this.#typesIn = new Map([...byPool].map(([pool, its]) => [pool, new Set(its.map(({ type }) => type))]));
    }
    const poolsOfEntries = (those: Entry[]) => {
      const { pools, byName = [] } = this.#grant(those);
      return [...pools, ...byName];
    };
    for (const [type, other] of [
      ["Display", /PRINTER/],
      ["Printer", /WORKSTATION/],
    ] as const) {
      const had = poolsOfEntries(entries.filter(({ tn3270Class = "" }) => !other.test(tn3270Class)));
      const gained = poolsOfEntries(entries).filter(
        (pool) => !had.includes(pool) && this.#typesIn?.get(pool)?.has(type),
      );
      const labels = gained.map(({ label }) => label);
      this.notes.users.list(place, "a filter's clients can now have both the displays and the printers of ", labels);
    }
  }
}
