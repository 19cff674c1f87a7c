// From the PUs of Cisco's TN3270 server to listeners, pools and access rules.
//
// Cisco's rules: a client that is nailed gets only the LUs that it is nailed to, and no one else gets those. Screens and
// printers are nailed apart. Any other client gets a dynamic LU that is left over, or a pool or a static LU by its name. The
// manuals do not say which of two ranges that overlap counts, so the narrower does.
import { isDeepStrictEqual } from "node:util";
import { luNameFromSeed } from "../../../crds/fields/names.ts";
import { expandTemplate } from "../../../crds/fields/templates.ts";
import type { Place } from "../../../manifests/finding.ts";
import {
  type GatewayDraft,
  type GrantDraft,
  type ListenerDraft,
  type LuDraft,
  type LuType,
  listenerDraft,
  openGrant,
  type PoolDraft,
  PoolSet,
  type PuDraft,
  poolsOf,
  TELNET_PORT,
} from "../../draft/drafts.ts";
import { type DefinedLu, EVERY_ADDRESS, type HostDefinitions } from "../../draft/host.ts";
import { type Notes, someOf } from "../../draft/notes.ts";
import { EVERYONE, firstMatch, formatRange, narrowerFirst, type Range } from "../../draft/ranges.ts";

interface Settings {
  port?: number;
  keepalive?: ListenerDraft["settings"]["keepalive"];
  idleSeconds?: number;
  keeps?: boolean;
  generic?: boolean;
  shutDown?: boolean;
  tls?: boolean;
  maxSessionsPerClient?: number;
}

/** A configuration mode. What it does not set, it has from its parent. */
export interface Scope {
  settings: Settings;
  parent?: Scope;
  pu?: CiscoPu;
  listenPoint?: { address: string; poolClients: { range?: Range; pool: string; place: Place }[] };
}

export interface CiscoPu extends Omit<PuDraft, "lus"> {
  address: string;
  scope: Scope;
  /** A nail for clients by their host names has no range. */
  nails: { range?: Range; printer: boolean; first: number; last: number; place: Place }[];
  /** The named pool of each address that has one. */
  allocated: Map<number, { pool: string; type: LuType; printer?: number; place: Place }>;
}

function settingsOf(scope: Scope | undefined): Settings {
  const own = Object.entries(scope?.settings ?? {}).filter(([, value]) => value !== undefined);
  return scope ? { ...settingsOf(scope.parent), ...Object.fromEntries(own) } : {};
}

const listenerSettings = ({ keepalive, idleSeconds, keeps }: Settings): ListenerDraft["settings"] => ({
  keepalive,
  idleTimeoutSeconds: idleSeconds || undefined,
  onUnbind: keeps ? undefined : "Disconnect",
  otherDisplayTypes: ["*"],
});

/** So many LUs are named in their clients' rules, if their names are known. More get a pool of their own. */
const MOST_NAMED_IN_A_RULE = 4;

type Nailed = { from: Range; pools: Set<PoolDraft>; lus: LuDraft[] };

class Listener {
  readonly pus: PuDraft[] = [];
  tls = false;
  readonly #pools = new PoolSet();
  /** What each range of clients is nailed to. */
  readonly #nailed = { screens: new Map<Range, Nailed>(), printers: new Map<Range, Nailed>() };
  /** The names that the host will give dynamic LUs, where their PU's seed is known. */
  readonly #seededNames = new Map<LuDraft, string>();
  readonly #listenPoints = new Set<Scope["listenPoint"]>();
  /** The pools that are for nailed clients alone. */
  readonly #kept = new Set<PoolDraft>();
  /** The LUs that are nailed by their addresses, grouped by who they are nailed to. */
  readonly #byClients = new Map<string, { nails: CiscoPu["nails"]; lus: LuDraft[] }>();

  constructor(
    readonly first: CiscoPu,
    private readonly host: HostDefinitions,
    private readonly notes: Notes,
  ) {}

  add(cisco: CiscoPu): void {
    const { name, place, nodeId, seed, direct, allocated, nails } = cisco;
    const { users } = this.notes;
    const pu: PuDraft = { name, place, nodeId, seed, direct, lus: [] };
    const generic = settingsOf(cisco.scope).generic ?? true;
    const defined = this.host.lusOf(pu);
    if (!defined)
      users.warn(place, "this PU is taken to have 255 LUs. If the host predefines any, import its switched node too");
    const isSpokenFor = (address: number) => allocated.has(address) || nails.some(covering(address));
    // With no generic pool, an LU that is left over can be had only if the host activates it of its own accord.
    const assumed = EVERY_ADDRESS.map((address) => ({ address, place, dynamic: generic || isSpokenFor(address) }));
    const lus = defined?.filter(({ dynamic, address }) => generic || !dynamic || isSpokenFor(address)) ?? assumed;
    const byAddress = new Map(lus.map((lu) => [lu.address, this.#luOf(lu, cisco)]));
    for (const [address, lu] of byAddress) {
      if (pu.seed && lu.dynamic) this.#seededNames.set(lu, expandTemplate(luNameFromSeed(pu.seed), { address }));
      const printer = byAddress.get(allocated.get(address)?.printer ?? 0);
      if (printer?.pool === lu.pool && !lu.pool.withheld && lu.type !== "Printer" && printer.type !== "Display")
        lu.printer = printer;
    }
    pu.lus = [...byAddress.values()];
    this.pus.push(pu);
    this.#listenPoints.add(cisco.scope.parent?.listenPoint);
    for (const nail of nails) {
      // A client whose LUs are gone is nailed all the same.
      this.#nailedTo(nail);
      const its = lus.filter(({ address }) => covering(address)(nail));
      if (its.length === 0) users.notCarried(nail.place, "client ip", "the host's PU has no such LU");
      else if (its.some(({ address }) => allocated.has(address)))
        users.notCarried(nail.place, "client ip", "an LU that is allocated to a pool goes to that pool's clients");
    }
    const lacking = [...allocated].filter(([address]) => !byAddress.has(address));
    for (const place of new Set(lacking.map(([, allocation]) => allocation.place)))
      users.notCarried(place, "allocate", `the host's ${name} lacks some or all of these LUs`);
  }

  draft(): ListenerDraft {
    const { place, address, scope } = this.first;
    const settings = settingsOf(scope);
    this.#nailLus();
    this.#nailPools();
    const pools = poolsOf(this.pus).filter(({ withheld }) => !withheld);
    const open = pools.filter((pool) => !this.#kept.has(pool));
    const defaults = { Display: open.find((pool) => pool === this.#pools.general()) };
    const [screens, printers] = Object.values(this.#nailed).map((nailed) => [...nailed.values()].sort(narrowerFirst));
    const [screensAt, printersAt] = [firstMatch(screens ?? []), firstMatch(printers ?? [])];
    // Sharing the generic pool with a rule would confine everyone, and so cost them the pools that they ask for by name.
    const canShare = open.every((pool) => pool.byNameOnly || pool === defaults.Display);
    const hasOpenPrinters = this.pus.some(({ lus }) =>
      lus.some(({ type, pool }) => type !== "Display" && !pool.withheld && !this.#kept.has(pool)),
    );
    if (defaults.Display) defaults.Display.couldNotBeNamed = true;
    const grantAt = (from: Range): GrantDraft => {
      const nailed = [screensAt(from), printersAt(from)].filter((each) => each !== undefined);
      const generic = !screensAt(from) && defaults.Display ? [defaults.Display] : [];
      if (generic.length > 0 && !canShare)
        this.notes.users.about(
          place,
          "clients at ",
          formatRange(from),
          " are nailed to printers alone, and now get no display",
        );
      if (hasOpenPrinters && !printersAt(from))
        this.notes.users.about(
          place,
          "clients at ",
          formatRange(from),
          " are nailed to screens alone, and get no printer. If they asked for one by name, add it to their rule",
        );
      const pools = [...nailed.flatMap((each) => [...each.pools]), ...(canShare ? generic : [])];
      return { pools, lus: nailed.flatMap(({ lus }) => lus) };
    };
    const ranges = [...(screens ?? []), ...(printers ?? [])].sort(narrowerFirst);
    return {
      ...listenerDraft(place, settings.port ?? TELNET_PORT, pools),
      address,
      defaults,
      rules: [
        ...ranges.map(({ from }) => ({ from, grant: grantAt(from) })),
        { from: EVERYONE, grant: openGrant(open, defaults) },
      ],
      maxSessionsPerClient: settings.maxSessionsPerClient,
      tls: this.tls ? {} : undefined,
      settings: listenerSettings(settings),
    };
  }

  #luOf(defined: DefinedLu, pu: CiscoPu): LuDraft {
    const pools = this.#pools;
    const allocated = pu.allocated.get(defined.address);
    const nails = allocated ? [] : pu.nails.filter(covering(defined.address));
    const printers = nails.filter(({ printer }) => printer).length;
    const nailedAs = printers === 0 ? "Display" : printers === nails.length ? "Printer" : "Any";
    const stated = allocated?.type ?? (nails.length > 0 ? nailedAs : undefined);
    // The router gives a static LU to any device that names it.
    const ofHost = this.host.deviceType(defined, stated ?? (defined.dynamic ? "Display" : "Any"));
    if (!ofHost) return { ...defined, type: "Display", pool: pools.withheld() };
    const type = stated === "Printer" || stated === "Any" ? stated : ofHost;
    if (allocated)
      return { ...defined, type, pool: Object.assign(pools.named(allocated.pool), { associateOnly: false }) };
    if (nails.length === 0) return { ...defined, type, pool: defined.dynamic ? pools.general() : pools.byName(type) };
    const lu = { ...defined, type, pool: pools.nailed() };
    const key = [...new Set(nails.map(({ range, printer }) => `${range} ${printer}`))].sort().join();
    const group = this.#byClients.get(key) ?? { nails, lus: [] };
    this.#byClients.set(key, group);
    group.lus.push(lu);
    return lu;
  }

  #nailedTo({ range: from, printer }: { range?: Range; printer: boolean }): Nailed | undefined {
    if (from === undefined) return undefined;
    const all = this.#nailed[printer ? "printers" : "screens"];
    if (!all.has(from)) all.set(from, { from, pools: new Set(), lus: [] });
    return all.get(from);
  }

  #nailLus(): void {
    this.#kept.add(this.#pools.nailed());
    for (const [key, { nails, lus }] of this.#byClients) {
      const clients = new Set(nails.flatMap((nail) => this.#nailedTo(nail) ?? []));
      const nameOf = (lu: LuDraft) => lu.name ?? this.#seededNames.get(lu);
      if (clients.size > 0 && lus.length <= MOST_NAMED_IN_A_RULE && lus.every(nameOf)) {
        for (const lu of lus) lu.name = nameOf(lu);
        for (const client of clients) client.lus.push(...lus);
        continue;
      }
      const ranges = new Set([...clients].map(({ from }) => (from === EVERYONE ? "any client" : formatRange(from))));
      const about = `LUs nailed to ${someOf(ranges, 3) || "clients by their host names"}.`;
      const pool = this.#pools.get({ label: "nailed", about }, key);
      this.#kept.add(pool);
      for (const lu of lus) lu.pool = pool;
      for (const client of clients) client.pools.add(pool);
    }
  }

  #nailPools(): void {
    const members = Map.groupBy(
      this.pus.flatMap(({ lus }) => lus),
      ({ pool }) => pool.name,
    );
    for (const { range, pool: name, place } of [...this.#listenPoints].flatMap((each) => each?.poolClients ?? [])) {
      const lus = members.get(name) ?? [];
      const pool = lus[0]?.pool;
      if (!pool) {
        this.#nailedTo({ range, printer: false });
        this.notes.users.notCarried(
          place,
          "client pool",
          "no PU of this listen point is in that pool, so its clients get no LU",
        );
        continue;
      }
      this.#kept.add(pool);
      for (const printer of [false, true])
        if (lus.some(({ type }) => type !== (printer ? "Display" : "Printer")))
          this.#nailedTo({ range, printer })?.pools.add(pool);
    }
  }
}

const covering =
  (address: number) =>
  ({ first, last }: CiscoPu["nails"][number]) =>
    first <= address && address <= last;

/** Adds the PUs to a gateway, and adds and gives their listeners. The PUs that share an address and a port make one. */
export function fillListeners(
  gateway: GatewayDraft,
  pus: CiscoPu[],
  host: HostDefinitions,
  notes: Notes,
): ListenerDraft[] {
  const listeners = new Map<string, Listener>();
  for (const pu of pus) {
    const settings = settingsOf(pu.scope);
    if (settings.shutDown) {
      notes.notCarried(pu.place, `pu ${pu.name}`, "it is shut down");
      continue;
    }
    const key = `${pu.address} ${settings.port ?? TELNET_PORT}`;
    const listener = listeners.get(key) ?? new Listener(pu, host, notes);
    listeners.set(key, listener);
    listener.add(pu);
    listener.tls ||= Boolean(settings.tls);
    const inForce = settingsOf(listener.first.scope);
    const why = `a listener has one set, and takes those of ${listener.first.name}`;
    if (!isDeepStrictEqual(listenerSettings(settings), listenerSettings(inForce)))
      notes.users.notCarried(pu.place, `the keepalive, idle-time and unbind-action of ${pu.name}`, why);
    if (Boolean(settings.tls) !== Boolean(inForce.tls))
      notes.users.notCarried(
        pu.place,
        `the sec-profile of ${pu.name}`,
        "a listener has one, so all its PUs now need TLS",
      );
  }
  const drafts = [...listeners.values()].map((listener) => listener.draft());
  gateway.pus.push(...[...listeners.values()].flatMap((listener) => listener.pus));
  gateway.listeners.push(...drafts);
  return drafts;
}
