// An old gateway in snafleet's terms, before it has all that a manifest needs. Each format's reader makes these drafts,
// and the writers make manifests of them, so neither side knows the other.
//
// A GatewayDraft becomes a SnaNode, with its links and controllers. Its PUs hold LUs, each of which points to a
// PoolDraft; those become LuPools. Its listeners become Tn3270Servers, and its destinations the kinds that they name.
//
// A reader leaves absent what its source does not say. The writers then settle a draft in place: they take out what
// clashes, and point PUs at the links that remain.
//
// A listener's rules say what the old product gave each client, and know nothing of how our own rules work.
//
// A pool is known by its object, and not by its name, which may be absent or change. So LUs, listeners and rules must
// share the one object that a PoolSet gives.
import type { PoolLuType } from "../../crds/fields/lu-layout.ts";
import type { SnaNodeSpec } from "../../crds/kinds/sna-node.ts";
import type { Tn3270ServerSpec } from "../../crds/kinds/tn3270-server.ts";
import type { Place } from "../../manifests/finding.ts";
import { EVERYONE, type Range } from "./ranges.ts";

type Link = SnaNodeSpec["links"][number];

export type LuType = PoolLuType;
export type Tuning = Partial<Record<"livenessSeconds" | "retrySeconds" | "retries" | "maxBtuSize", number>>;

/** Where a LAN link led. */
export interface StationDraft {
  /** 12 hex digits. */
  mac: string;
  sap: number;
}

export interface LinkDraft {
  name: string;
  place: Place;
  host?: string;
  station?: StationDraft;
  activation?: Link["activation"];
  tuning?: Tuning;
  characteristics?: Partial<NonNullable<Link["characteristics"]>>;
}

export interface PoolDraft {
  /** The start of the LuPool's own name. */
  label: string;
  /** The name that clients ask for. Absent, one is made up. */
  name?: string;
  byNameOnly?: boolean;
  /** Some client of the pool took whichever LU it was given, and could not ask for one by name. */
  couldNotBeNamed?: boolean;
  /** False if a display's printer can be had by its own name or the pool's too. */
  associateOnly?: false;
  /** No listener may offer the pool: its LUs are for programs or controllers. */
  withheld?: boolean;
  about: string;
}

export interface LuDraft {
  address: number;
  place: Place;
  pool: PoolDraft;
  type: LuType;
  /** Absent for a dynamic LU, which takes its name from the PU's seed. */
  name?: string;
  dynamic?: boolean;
  /** The display's printer, which is of the same PU and pool. */
  printer?: LuDraft;
}

export interface PuDraft {
  name: string;
  place: Place;
  nodeId?: string;
  seed?: string;
  link?: string;
  dlurServer?: string;
  /** Set if the PU had a link of its own to the host, and no DLUR. */
  direct?: { station?: StationDraft; link?: string; maxData?: number };
  lus: LuDraft[];
}

export type DefaultPools = Partial<Record<"Display" | "Printer", PoolDraft>>;

/** The LUs that a client may have. */
export interface GrantDraft {
  /** The pools that serve it when it asks for no name, unless they are `byNameOnly`. */
  pools: PoolDraft[];
  /** Further pools, which it must ask for, or whose LUs it must. */
  byName?: PoolDraft[];
  lus?: LuDraft[];
  /** Set if `pools` are just these, so that the client need not be confined. */
  defaults?: DefaultPools;
}

export interface RuleDraft {
  from: Range;
  /** Absent, the clients are refused. */
  grant?: GrantDraft;
}

/** A packet filter in front of a port. The first entry that matches decides, and a client that matches none is refused. */
export type PacketFilter = { from: Range; admits: boolean }[];

export interface ListenerDraft {
  place: Place;
  /** The address that clients call, if the source has one. */
  address?: string;
  port: number;
  /** Every pool that it may offer. */
  pools: PoolDraft[];
  defaults: DefaultPools;
  /** The first that matches decides, and a client that matches none is refused. */
  rules: RuleDraft[];
  filter?: PacketFilter;
  maxSessionsPerClient?: number;
  tls?: { clientCertificates?: "Required" };
  settings: { [Field in keyof Tn3270ServerSpec]?: Partial<Tn3270ServerSpec[Field]> };
}

export interface TargetDraft {
  /** NETID.NAME, or a NAME in the gateway's own network. */
  lu: string;
  mode?: string;
}

export interface DestinationDraft {
  kind: "CicsDestination" | "Db2Destination";
  label: string;
  about: string;
  place: Place;
  address?: string;
  port: number;
  targets: TargetDraft[];
  filter?: PacketFilter;
  settings: object;
}

export interface DlswDraft {
  peers: { address: string; passive: boolean }[];
  /** The router calls no peer, and only answers. */
  passive?: boolean;
  /** The MAC addresses of the router's own adapters for a channel. */
  adapters: Set<string>;
  settings: Partial<NonNullable<SnaNodeSpec["dlsw"]>>;
}

export interface ControllerDraft {
  /** Absent for the template, which stands for any caller. */
  name?: string;
  place: Place;
  nodeId?: string;
  mac?: string;
  maxBtuSize?: number;
  /** The controller's LUs, each with a pool or a host LU. Absent, the controller is passed through. */
  lus?: { address: number; pool?: PoolDraft; lu?: LuDraft }[];
}

export interface GatewayDraft {
  /** Describes the old gateway in comments, as in "the Cisco router LYON". */
  about: string;
  label?: string;
  place: Place;
  /** NETID.NAME. */
  cpName?: string;
  nodeId?: string;
  role?: SnaNodeSpec["role"];
  links: LinkDraft[];
  dlur: Partial<NonNullable<SnaNodeSpec["dlur"]>>;
  settings: Partial<Pick<SnaNodeSpec, "preferredServers" | "locations" | "pathSwitchSeconds" | "routeResistance">>;
  pus: PuDraft[];
  listeners: ListenerDraft[];
  destinations: DestinationDraft[];
  dlsw: DlswDraft;
  downstream: { mac?: string; controllers: ControllerDraft[] };
}

export function gatewayDraft(about: string, place: Place): GatewayDraft {
  const dlsw = { peers: [], adapters: new Set<string>(), settings: {} };
  return {
    about,
    place,
    links: [],
    dlur: {},
    settings: {},
    pus: [],
    listeners: [],
    destinations: [],
    dlsw,
    downstream: { controllers: [] },
  };
}

export function listenerDraft(place: Place, port: number, pools: PoolDraft[] = []): ListenerDraft {
  return { place, port, pools, defaults: {}, rules: [], settings: {} };
}

/** The grant of a client that gets a default pool's LU, or any other of these pools' by name. */
export function openGrant(all: PoolDraft[], defaults: DefaultPools): GrantDraft {
  return { pools: Object.values(defaults).filter((pool) => pool !== undefined), byName: all, defaults };
}

/** A listener that gives these PUs' LUs to anyone. */
export function openListener(place: Place, pus: PuDraft[], displays: PoolDraft | undefined): ListenerDraft {
  const pools = poolsOf(pus).filter(({ withheld }) => !withheld);
  const rules = [{ from: EVERYONE, grant: openGrant(pools, { Display: displays }) }];
  return { ...listenerDraft(place, TELNET_PORT, pools), rules };
}

export const TELNET_PORT = 23;

export const passesThrough = ({ downstream }: GatewayDraft) => downstream.controllers.some(({ lus }) => !lus);

export const poolsOf = (pus: PuDraft[]) => [...new Set(pus.flatMap((pu) => pu.lus.map((lu) => lu.pool)))];

/** The pools of one gateway or listener, each made when it is first asked for. */
export class PoolSet {
  readonly #pools = new Map<string, PoolDraft>();

  get(wanted: PoolDraft, key = wanted.label): PoolDraft {
    const pool = this.#pools.get(key) ?? wanted;
    this.#pools.set(key, pool);
    return pool;
  }

  named(name: string): PoolDraft {
    return this.get({ label: name, name, about: `The pool ${name}.` });
  }

  byName(type: LuType): PoolDraft {
    const [label, what] = type === "Printer" ? ["printers", "Printers"] : ["named", "LUs"];
    return this.get({ label, byNameOnly: true, about: `${what} that a client must ask for by their own names.` });
  }

  /** For LUs that rules name one by one. A pool that is `byNameOnly` would not serve a client that asks for no name. */
  nailed(): PoolDraft {
    return this.get({ label: "nailed", about: "LUs that the access rules give to their own clients." });
  }

  withheld(): PoolDraft {
    const about = "LUs for programs or controllers, and not for TN3270 clients.";
    return this.get({ label: "other", withheld: true, about });
  }

  general(): PoolDraft {
    return this.get({ label: "terms", about: "Displays for clients that ask for no name." });
  }

  /** The pool that clients know by this name. */
  called(name: string): PoolDraft | undefined {
    const pool = this.#pools.get(name);
    return pool?.name === name ? pool : undefined;
  }
}
