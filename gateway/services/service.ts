// The seam between a gateway and what it serves. Each kind that serves clients has one service: a folder here, and a row
// in ../service-table.ts. No service imports another.
//
// A service is made when the domain gets the first resource of its kind, and lasts as long as the gateway. It is told of
// every configuration, and handed clients that have passed their port's PROXY header, TLS, address rules and limit. It
// sees a client only as a `Stream`, which may be a socket or come from another gateway, and the gateway only as the named
// parts of its `ServiceContext`. So it has no socket or clock of its own, and runs unchanged in virtual time.
//
// A service owns each stream that it is handed, until it has ended it or been told that it has closed.

import type { Client } from "../../io/client.ts";
import type { Log } from "../../io/log.ts";
import type { Metrics } from "../../io/metrics.ts";
import type { Stream } from "../../io/stream.ts";
import type { Tcp } from "../../io/tcp.ts";
import type { Timers } from "../../io/timers.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { PeerHandler, Peers } from "../../protocol/peers.ts";
import type { GatewayId } from "../../protocol/placement.ts";
import type { Served, ServedPort } from "../../protocol/served.ts";
import type { Environment } from "../../sna/context/environment.ts";
import type { Lu62 } from "../../sna/lu62/lu62.ts";
import type { Admission } from "../admission/admission.ts";
import type { Downstream } from "../downstream/downstream.ts";
import type { DrainProgress, Workload } from "../lifecycle/drain.ts";
import type { Fencing } from "../lifecycle/fencing.ts";
import type { Links } from "../links/links.ts";
import type { Inventory } from "../pools/inventory.ts";
import type { Listing, OperatorControl } from "./listing.ts";

export interface ServiceContext {
  self: GatewayId;
  /** NETID.NAME of this gateway's control point. */
  cpName: string;
  timers: Timers;
  log: Log;
  metrics: Metrics;
  /** Counts a refusal for `doctor` and the console. protocol/refusals.ts says what each reason weighs. */
  noteRefusal(resource: string, client: Pick<Client, "address">, reason: string, text: string): void;
  /** For calls to programs and servers. */
  tcp: Pick<Tcp, "connect">;
  resolve: Environment["resolve"];
  random(): number;
  peers: Peers;
  lu62: Lu62;
  admission: Admission;
  inventory: Pick<Inventory, "groups">;
  links: Pick<Links, "isOnDemand" | "demand" | "outage">;
  drain: Pick<DrainProgress, "active" | "settled" | "closed" | "workloads">;
  fencing: Pick<Fencing, "isFencedFrom">;
  controllers: Pick<Downstream, "named">;
}

/** One number that this gateway has open for clients. It follows the configuration, so an edit binds open connections. */
export interface Port {
  kind: string;
  /** The resource, or the first of those that share the socket. */
  resource: string;
  /** As its kind names it. */
  name: string;
  /** The number that is bound. */
  port: number;
  /** Its place in its range, from 0. */
  offset: number;
  /** The nodes whose gateways have it open. */
  nodes: string[];
  settings: ServedPort;
  /** The name of the client that has this token at this moment. */
  holderOf(token: string): string | undefined;
}

/** Why a port turns a client away. `revoked` is for a connection that was open when an edit barred it. */
export interface PortRefusal {
  reason: "address" | "certificate" | "too-many-sessions" | "revoked";
  text: string;
}

export interface Service<Spec = unknown> {
  /**
   * Its clients take LUs through `admission`, which judges and counts them. So its ports do neither, and stay open during
   * a drain, since a client that still comes can be handed on.
   */
  readonly usesAdmission?: boolean;
  /** In its protocol the server speaks first, so a caller that does not wait is none of its clients. */
  readonly speaksFirst?: boolean;
  /** The names of its ports whose protocol carries tokens. There it calls `authenticate`, which also checks subjects. */
  readonly tokenPorts?: readonly string[];
  /** By the request's `type`, which no other service may use. */
  readonly peerRequests?: Record<string, PeerHandler>;
  /** What a drain waits for. Absent, it waits for the `sessions` of this node's resources. */
  readonly workload?: Pick<Workload, "left" | "users">;

  /**
   * `resources` are those of its kind that name this gateway's node, and `all` are those of the whole domain. One with a
   * `deletion` comes first. Its ports are closed, and it should keep the clients that it has.
   */
  apply(resources: Served<Spec>[], domain: DomainConfig, all: Served<Spec>[]): void;
  accept(port: Port, stream: Stream, client: Client): void;
  /** Takes a datagram from a UDP port, and gives the reply if there is one. */
  receive?(port: Port, datagram: Buffer, from: Client): Buffer | undefined;
  /** Takes a stream that the same service at another gateway has opened by `handOn`. */
  takeHandedOn?(resource: string, stream: Stream, client: Client): void;
  /** The last bytes for a client that a port turns away, if its protocol has a way to say why. */
  refusalMessage?(port: Port, refusal: PortRefusal, client: Client): Buffer | undefined;
  /** `detail` is JSON, for the kind's assessor in the operator. */
  report(resource: string): { sessions: number; detail?: unknown };
  /** A few words on each of a resource's users at this gateway. Absent, status gives their addresses. */
  usersOf?(resource: string): Iterable<string>;
  /** Gives a resource's clients to its successor, before `apply` has that. `passesClientsOn` in `compile` asks for it. */
  rename?(resource: string, successor: string): void;
  /** What autoscaling counts in place of the `sessions`, if some of those hold LUs that it counts already. */
  demand?(resource: string): number;
  /** Ends every client's work. At a drain's deadline the gateway goes on, and `apply` follows. */
  stop(why: string): void;
}

/** A row of the table of services. Its listings and controls exist even at a gateway that has not made the service. */
export interface ServiceType {
  create(context: ServiceContext): Service;
  listings?: Record<string, Listing<Service>>;
  controls?: Record<string, OperatorControl<Service>>;
}

/** Checks that a row's listings and controls are for the service that it makes, which is all that they are given. */
export const serviceType = <Made extends Service>(row: {
  create(context: ServiceContext): Made;
  listings?: Record<string, Listing<Made>>;
  controls?: Record<string, OperatorControl<Made>>;
}) => row as ServiceType;
