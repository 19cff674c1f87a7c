// Serves the CicsDestinations: runs clients' transactions in CICS regions, over LU 6.2.
//
// A transaction arrives in one of two ways. A CICS client sends frames on a `CicsConnection`, on which each
// conversation has a `Relay`. An HTTP caller sends one request and gets one reply (http.ts, exchange.ts). Either way
// the transaction is a `Call`, which takes a session from its destination's `TargetSet`. Destinations may share the
// port for CICS clients, and the transaction's name then chooses among them.
//
// A call waits for one of three things: the client, a session or the host. It asks for no session until its request is
// whole or large, so a client that stalls in a short request holds none.
//
// Invariant: the gateway never runs a transaction twice. A call moves to another region only while none can have
// started it: nothing was sent, or the attach was refused. Every call ends exactly once, and says whether a region may
// have run it.

import type { Client } from "../../../io/client.ts";
import type { Log } from "../../../io/log.ts";
import type { Stream } from "../../../io/stream.ts";
import type { Timers } from "../../../io/timers.ts";
import { gatewayName } from "../../../protocol/placement.ts";
import type { Served } from "../../../protocol/served.ts";
import { Failure, Sense } from "../../../sna/formats/sense.ts";
import { programName } from "../../../sna/lu62/attach.ts";
import { PartnerError } from "../../../sna/lu62/error-report.ts";
import { targetMetrics } from "../../targets/metrics.ts";
import { type Opening, TargetSet, type TargetSetContext } from "../../targets/target-set.ts";
import type { Port, PortRefusal, Service, ServiceContext } from "../service.ts";
import {
  Call,
  type CallOrigin,
  type CallTable,
  type CicsCaller,
  type CicsRoute,
  type DestinationSpec,
} from "./call.ts";
import { CicsConnection, type CicsConnectionOwner, type RefusalReason, type RefusedCaller } from "./connection.ts";
import { lastResponse } from "./last-response.ts";

const DEFAULT_ROUTE = "default";
/** The name of a destination's second port. */
const HTTP = "http";

export const endpointOf = ({ address, port }: Client) =>
  address.includes(":") ? `[${address}]:${port}` : `${address}:${port}`;
const addressIn = (endpoint: string) => ({ address: endpoint.replace(/^\[|\]?:\d+$/g, "") });

export class CicsService implements Service<DestinationSpec>, CicsConnectionOwner, CallTable {
  readonly tokenPorts = [HTTP];
  readonly drain: ServiceContext["drain"];
  readonly timers: Timers;
  readonly log: Log;
  readonly destinations = new Map<string, CicsRoute>();
  readonly connections = new Map<string, CicsConnection>();
  readonly calls = new Map<string, Call>();
  heldBytes = 0;
  /** Each transaction's destinations: by port, then by the transaction's name in hex. Deleted ones come last. */
  #routes = new Map<number, Map<string, CicsRoute[]>>();
  /** By deleted destination: the connections that were open at its deletion, which alone may still use it. */
  #remaining = new Map<string, WeakSet<CicsConnection>>();
  readonly #gatewayName: string;
  readonly #context: TargetSetContext;
  readonly #countRefusal;
  readonly #noteRefusal: ServiceContext["noteRefusal"];
  /** The HTTP server. It is loaded for its first caller, so that a gateway with none does not pay for it. */
  #http?: Promise<Service["accept"]>;
  #serial = 0;

  constructor({ self, lu62, drain, timers, log, metrics, noteRefusal }: ServiceContext) {
    this.#noteRefusal = noteRefusal;
    this.drain = drain;
    this.timers = timers;
    this.log = log;
    this.#gatewayName = gatewayName(self);
    const timed = targetMetrics(metrics, "cics", () => [...this.destinations.values()].map(({ targets }) => targets));
    this.#context = { lu62, timers, log, timed };
    this.#countRefusal = metrics.counter(
      "cics_refusals_total",
      "Requests that the gateway itself refused, by reason: `bad_frame`, `unknown_transaction`, `not_allowed`, `unauthenticated` or `too_many`.",
      ["reason"],
    );
    metrics.sampled("cics_connections", "CICS clients that are connected.", [], () => [[{}, this.connections.size]]);
  }

  /** Transactions that are running go on, whatever has changed. */
  apply(resources: Served<DestinationSpec>[]): void {
    for (const [name, { targets }] of this.destinations) {
      if (resources.some((each) => each.name === name)) continue;
      this.destinations.delete(name);
      targets.stop("it has been removed");
    }
    this.#routes = new Map();
    const remaining = (name: string) => this.#remaining.get(name) ?? new WeakSet(this.connections.values());
    this.#remaining = new Map(resources.flatMap(({ name, deletion }) => (deletion ? [[name, remaining(name)]] : [])));
    for (const { name, spec, ports } of resources) {
      const known = this.destinations.get(name);
      const destination = known ?? { name, spec, targets: new TargetSet(this.#context, name, spec) };
      destination.spec = spec;
      known?.targets.apply(spec);
      this.destinations.set(name, destination);
      const port = ports[0]?.port ?? 0;
      const routes = this.#routes.get(port) ?? new Map();
      for (const key of spec.transactions?.map((each) => programName(each).toString("hex")) ?? [DEFAULT_ROUTE])
        routes.set(key, [destination, ...(routes.get(key) ?? [])]);
      this.#routes.set(port, routes);
    }
    for (const connection of [...this.connections.values()]) {
      const [other] = [...(this.#routes.get(connection.port)?.values() ?? [])].at(-1) ?? [];
      if (other && !this.destinations.has(connection.destination)) connection.destination = other.name;
      if (!other) connection.finish(new Failure(Sense.ServiceAbended, "the port is closing"));
    }
  }

  accept(port: Port, stream: Stream, client: Client): void {
    if (port.name === HTTP) {
      this.#acceptHttp(port, stream, client);
      return;
    }
    const id = this.#newId("c");
    const connection = new CicsConnection(this, stream, id, endpointOf(client), port.port, port.resource);
    this.connections.set(connection.id, connection);
    stream.attach(connection);
  }

  /** Only a new HTTP connection is told why. A revoked one may be in the middle of an answer. */
  refusalMessage({ name }: Port, { reason, text }: PortRefusal): Buffer | undefined {
    if (name !== HTTP || reason === "revoked") return undefined;
    return lastResponse(reason === "too-many-sessions" ? 429 : 403, { error: text, mayHaveRun: false });
  }

  /** A transaction with no connection counts too, so that a drain waits: an HTTP caller's, or one that needs no reply. */
  report(name: string) {
    let sessions = 0;
    for (const { destination } of this.connections.values()) if (destination === name) sessions++;
    for (const { destination, origin } of this.calls.values())
      if (destination.name === name && !this.connections.has(origin.connection ?? "")) sessions++;
    return { sessions, detail: this.destinations.get(name)?.targets.report() };
  }

  stop(why: string): void {
    const failure = new Failure(Sense.ServiceAbended, why);
    for (const { targets } of this.destinations.values()) targets.stop(why);
    for (const connection of [...this.connections.values()]) connection.clear(failure);
    for (const call of [...this.calls.values()]) call.abend(failure);
  }

  route(connection: CicsConnection, transaction: Buffer): CicsRoute | undefined {
    const routes = this.#routes.get(connection.port);
    const mayUse = ({ name }: CicsRoute) => this.#remaining.get(name)?.has(connection) ?? true;
    return routes?.get(transaction.toString("hex"))?.find(mayUse) ?? routes?.get(DEFAULT_ROUTE)?.find(mayUse);
  }

  call(destination: CicsRoute, origin: Omit<CallOrigin, "id">, opening: Opening, caller: CicsCaller): Call {
    const call = new Call(this, destination, { ...origin, id: this.#newId("t") }, opening, caller);
    this.calls.set(call.origin.id, call);
    return call;
  }

  unserved({ origin, destination }: Call, failure: Failure): void {
    this.#noteRefusal(destination.name, addressIn(origin.client), "unavailable", `${failure}`);
  }

  /** Logs a call's failure, but not a region's error log or a user's name: either may hold what a user typed. */
  ended({ origin, destination, target }: Call, failure: Failure | undefined): void {
    this.calls.delete(origin.id);
    if (!failure) return;
    const level = failure instanceof PartnerError ? "debug" : "info";
    this.log[level](
      { destination: destination.name, ...origin, lu: target?.spec.lu },
      `a transaction failed: ${failure}`,
    );
  }

  refused(
    reason: RefusalReason,
    { destination, client }: RefusedCaller,
    text: string,
    isStray = reason === "bad_frame",
  ): void {
    this.#countRefusal({ reason });
    this.#noteRefusal(destination, addressIn(client), isStray ? "other-protocol" : reason.replace("_", "-"), text);
  }

  closed({ id }: CicsConnection): void {
    this.connections.delete(id);
  }

  #acceptHttp(port: Port, stream: Stream, client: Client): void {
    this.#http ??= import("./http.ts").then(({ cicsHttp }) => cicsHttp(this));
    this.#http
      .then((accept) => accept(port, stream, client))
      .catch((error) => {
        this.log.error({ err: error }, "internal error");
        stream.destroy();
      });
  }

  /** An id for a connection or a call. It names the gateway, so that it means one thing in the whole domain. */
  #newId(kind: string): string {
    return `${this.#gatewayName}.${kind}${++this.#serial}`;
  }
}
