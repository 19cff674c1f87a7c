// Serves the Db2Destinations: joins each DRDA client to the database that it names. Destinations may share a port.
//
// A client's stream is wrapped in a `ClientSide`, which keeps its time limits and passes its bytes to one user at a
// time:
// - `Db2Handshake` (opening.ts) is the first. It answers for the host until it knows the database and, for APPC, the
//   user and password, which must travel in the attach.
// - `AppcRelay` follows for a destination with `targets`. The client has one conversation for as long as it stays, and
//   the end of each chain gives the turn.
// - `passThrough` (tcp-relay.ts) follows for a destination with `tcp`, and copies bytes both ways.
//
// The gateway verifies no password, and reads no SQL. After the opening it looks only at where chains end, and at their
// commands' code points.
//
// Invariant: when a client goes, its conversation or its connection to the server ends too. A conversation that may
// have work to roll back is abended.

import type { Db2DestinationSpec } from "../../../crds/kinds/db2-destination.ts";
import type { Client } from "../../../io/client.ts";
import type { Sample } from "../../../io/metrics.ts";
import type { Stream } from "../../../io/stream.ts";
import type { Served } from "../../../protocol/served.ts";
import { targetMetrics } from "../../targets/metrics.ts";
import type { TargetSetContext } from "../../targets/target-set.ts";
import type { Port, Service, ServiceContext } from "../service.ts";
import { ClientSide } from "./client-side.ts";
import { Database } from "./destination.ts";
import { Db2Handshake } from "./opening.ts";

export class Db2Service implements Service<Db2DestinationSpec> {
  readonly #destinations = new Map<string, Database>();
  readonly #clients = new Set<ClientSide>();
  readonly #targetContext: TargetSetContext;
  readonly #count;

  constructor(private readonly context: ServiceContext) {
    const { lu62, timers, log, metrics } = context;
    const all = () => [...this.#destinations.values()];
    const timed = targetMetrics(metrics, "db2", () => all().map(({ targets }) => targets));
    this.#targetContext = { lu62, timers, log, timed };
    this.#count = metrics.counter(
      "db2_connections_total",
      "Clients' connections, by outcome: `connected`, `unknown-database`, `refused-user`, `unavailable` or `protocol-error`.",
      ["destination", "outcome"],
    );
    metrics.sampled("db2_clients", "DRDA clients that are connected.", ["destination"], () =>
      all().map(({ config, clients }): Sample => [{ destination: config.name }, clients.size]),
    );
  }

  apply(resources: Served<Db2DestinationSpec>[]): void {
    for (const name of this.#destinations.keys())
      if (!resources.some((each) => each.name === name)) this.#remove(name, "the Db2Destination was removed");
    for (const config of resources) {
      const known = this.#destinations.get(config.name);
      if (known) known.apply(config);
      else this.#destinations.set(config.name, new Database(this.#targetContext, this.context.tcp, config));
    }
  }

  accept({ port, resource }: Port, stream: Stream, source: Client): void {
    const { timers, log } = this.context;
    let chosen: Database | undefined;
    const warn = (message: string) =>
      log.warn({ destination: chosen?.config.name, client: source.address, port: source.port }, message);
    const client: ClientSide = new ClientSide(
      timers,
      stream,
      () => chosen?.spec.idleTimeoutSeconds ?? 0,
      (why) => {
        this.#clients.delete(client);
        chosen?.clients.delete(client);
        chosen?.unanswered.delete(client);
        if (why) warn(`disconnected: ${why}`);
      },
    );
    const choose = (database: string | undefined) => {
      chosen = this.#choose(port, database);
      chosen?.clients.add(client);
      return chosen;
    };
    const settled = (outcome: string, why?: string) => {
      this.#count({ destination: chosen?.config.name ?? "", outcome });
      const reason = outcome === "protocol-error" ? "other-protocol" : outcome;
      if (why) this.context.noteRefusal(chosen?.config.name ?? resource, source, reason, why);
    };
    this.#clients.add(client);
    client.start(new Db2Handshake({ choose, destinations: () => this.#on(port), settled, warn }, client));
  }

  report(resource: string) {
    const destination = this.#destinations.get(resource);
    return { sessions: destination?.clients.size ?? 0, detail: destination?.targets.report() };
  }

  stop(why: string): void {
    for (const name of this.#destinations.keys()) this.#remove(name, why);
    for (const client of this.#clients) client.close(why);
  }

  #on(port: number): Database[] {
    return [...this.#destinations.values()].filter(({ config }) => !config.deletion && config.ports[0]?.port === port);
  }

  #choose(port: number, database: string | undefined): Database | undefined {
    const here = this.#on(port);
    const defaultDestination = here.find(({ spec }) => !spec.databases);
    if (database === undefined) return here.length === 1 ? defaultDestination : undefined;
    return here.find(({ spec }) => spec.databases?.includes(database)) ?? defaultDestination;
  }

  #remove(name: string, why: string): void {
    const destination = this.#destinations.get(name);
    this.#destinations.delete(name);
    destination?.targets.stop(why);
    for (const client of destination?.clients ?? []) client.close(why);
  }
}
