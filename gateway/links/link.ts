// What a row of LINK_DRIVERS gives a gateway.
import type { LinkSpec } from "../../crds/kinds/link-fields.ts";
import type { LINK_TYPES, LinkField } from "../../crds/kinds/link-types.ts";
import type { LinkConfig, NodeConfig } from "../../protocol/domain-config.ts";
import type { Failure } from "../../sna/formats/sense.ts";
import type { DirectLink } from "../../sna/peripheral/circuit.ts";

/** The columns of `snafleet links` that depend on the link's type. */
export interface LinkFacts {
  address?: string;
  partner?: string;
  tg?: number;
  maxBtuSize?: number;
  /** The partner is this node's network node server. */
  server?: boolean;
}

/** A row of `snafleet peers`: a router that a driver keeps a connection to. */
export interface PeerRow {
  address: string;
  kind: "Link" | "Inbound";
  state: "up" | "starting";
  tcpConnections: number;
  circuits: number;
}

/** A link's settings: its own type's, with other gateways' names resolved, and those that every link has. */
export type DriverSettings<Field extends LinkField> = LinkSpec<Field> & Pick<LinkConfig, "name" | "characteristics">;

/** One defined link. From `start` until `stop` it keeps trying to be up. */
export interface Link<Settings = never> {
  readonly state: "stopped" | "starting" | "up";
  /** Why the link is not up. */
  readonly failure: Failure;
  /** Why a link that is up does not carry the LU 6.2 sessions that it should. */
  readonly lu62Failure?: Failure;
  /** What direct PUs call on. */
  readonly direct?: DirectLink;
  /** How many sessions cross the link, besides those of control points. Absent if that is not known. */
  readonly sessions?: number;
  /** The address that the link would call, for a type that allows one link to an address. */
  readonly resolved?: string;
  /** Whether sessions would go on through `configure`. If not, another link is made beside this one. Absent, they would. */
  survives?(settings: Settings): boolean;
  /** Takes settings that have the same target, at every change of the domain. Sessions should go on. */
  configure(settings: Settings): void;
  /** Does nothing to a link that is started. */
  start(): void;
  stop(cause: string): void;
  /** Stops the link for good. */
  remove(cause: string): void;
  row(): LinkFacts;
}

export interface DefinedLink {
  config: LinkConfig;
  link: Link;
  /** What the link calls, as its driver puts it. Absent if that is a gateway that the domain does not run. */
  target: string | undefined;
  /** When an LU on the link was last wanted or in use. */
  neededAt: number;
}

/** A link must have `direct` if its row of LINK_TYPES says that it carries direct PUs. */
export type LinkOf<Field extends LinkField> = Link<DriverSettings<Field>> &
  ((typeof LINK_TYPES)[Field]["carries"]["directPus"] extends true ? { readonly direct: DirectLink } : unknown);

/** A running `snafleet trace`. */
export interface LinkTrace {
  /** False asks for users' data to be left out. */
  userData: boolean;
  /** Milliseconds since 1970. */
  now(): number;
  /** This gateway's address, as that partner sees it. */
  ownTowards(address: string): string;
  /** Takes whole pcap records. */
  write(records: Buffer): void;
}

/** Makes a gateway's links of one type, and holds what they share. */
export interface LinkDriver<Field extends LinkField> {
  /**
   * What a link calls. A change of it makes another link, and this one retires. `locate` gives undefined for a gateway that
   * the domain does not run, and a link with no target is not started.
   */
  targetOf(spec: LinkSpec<Field>, locate: (host: string) => string | undefined): string | undefined;
  /** Makes a link that is stopped. */
  open(settings: DriverSettings<Field>): LinkOf<Field>;
  /** Adds the type's traffic to a trace until the result is called. Undefined for UDP, which every trace has already. */
  readonly tap: ((trace: LinkTrace) => () => void) | undefined;
  /** Takes the node's shared settings, before its links are changed. */
  configure?(node: NodeConfig | undefined): void;
  peers?(): PeerRow[];
  /** Closes what the links share, for the gateway is stopping. The links have been removed. */
  stop?(cause: string): void;
}
