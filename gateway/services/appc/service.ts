// Serves the AppcServers: lets programs on TCP hold LU 6.2 conversations, by the verbs of protocol/appc-protocol.ts.
//
// Each client has one `AppcConnection`. It must say hello, with a token or a certificate, before anything else. It may
// then allocate conversations with the server's `partners`, and register programs to accept the conversations that
// partners start. `Verbs` turns a conversation's events into the replies to blocking verbs.
//
// A partner's attach may reach any gateway. `Inbound` gives it to the program's `Inbox` here if a client has room, and
// otherwise asks the other gateways. The session then stays where it is, and the verbs cross to it (hand-on.ts).
//
// Every REVIEW_MS each client's credentials are checked again, so a revoked token ends its connection. A drain
// disconnects each client that was there before it, once that has no conversation, so that it calls another gateway.
//
// Invariant: a client's conversations end with its connection. Each one that is still open is abended.

import type { AppcServerSpec } from "../../../crds/kinds/appc-server.ts";
import type { Client } from "../../../io/client.ts";
import type { Sample } from "../../../io/metrics.ts";
import type { Stream } from "../../../io/stream.ts";
import type { Timer } from "../../../io/timers.ts";
import type { DomainConfig } from "../../../protocol/domain-config.ts";
import type { PeerReplier } from "../../../protocol/peers.ts";
import { peerHandler } from "../../../protocol/peers.ts";
import type { Served } from "../../../protocol/served.ts";
import { netIdOf } from "../../../sna/formats/ebcdic.ts";
import { Failure } from "../../../sna/formats/sense.ts";
import { ModeClosed } from "../../../sna/lu62/modes.ts";
import { authenticate } from "../authenticate.ts";
import type { Port, Service, ServiceContext } from "../service.ts";
import { AppcConnection } from "./connection.ts";
import { borrow, type OfferedAttach, type ProgramQuestion, programQuestionSchema } from "./hand-on.ts";
import { allows, Inbound } from "./inbound.ts";
import { type AllocateRequest, problemOf, type Result, refusal } from "./requests.ts";
import { Verbs } from "./verbs.ts";

const REVIEW_MS = 2000;

interface Server {
  name: string;
  spec: AppcServerSpec;
  connections: Set<AppcConnection>;
}

export class AppcService implements Service<AppcServerSpec> {
  readonly tokenPorts = ["appc"];
  readonly peerRequests = { appc: peerHandler(programQuestionSchema, (...asked) => this.#takeQuestion(...asked)) };
  readonly #servers = new Map<string, Server>();
  readonly #inbound: Inbound;
  readonly #review: Timer;
  /** Clients that connected during a drain. No other gateway would have them, so they are not sent away. */
  readonly #latecomers = new WeakSet<AppcConnection>();
  readonly #countAllocation;
  #modes: string[] = [];

  constructor(private readonly context: ServiceContext) {
    const { drain, metrics, timers } = context;
    const labels = ["server", "outcome"];
    const countAttach = metrics.counter(
      "appc_attaches_total",
      "Conversations that partners started, by outcome: `local`, `handed-on` or `refused`.",
      labels,
    );
    this.#countAllocation = metrics.counter(
      "appc_allocations_total",
      "Conversations that clients asked for, by outcome: `allocated` or `failed`.",
      labels,
    );
    this.#inbound = new Inbound(context, (server, outcome) => countAttach({ server, outcome }));
    drain.workloads.push(this.#inbound);
    const gauge = (name: string, help: string, read: (connection: AppcConnection) => number) =>
      metrics.sampled(name, help, ["server"], () =>
        [...this.#servers].map(
          ([server, { connections }]): Sample => [{ server }, [...connections].reduce((n, each) => n + read(each), 0)],
        ),
      );
    gauge("appc_clients", "Programs that are connected.", () => 1);
    gauge(
      "appc_conversations",
      "Conversations that the connected programs hold.",
      ({ conversations }) => conversations,
    );
    this.#review = timers.create(() => {
      const all = [...this.#servers.values()].flatMap(({ connections }) => [...connections]);
      for (const connection of all) connection.review(drain.settled && !this.#latecomers.has(connection));
      if (all.length > 0) this.#review.start(REVIEW_MS);
    });
  }

  apply(resources: Served<AppcServerSpec>[], { nodes }: DomainConfig, all: Served<AppcServerSpec>[]): void {
    for (const name of this.#servers.keys())
      if (!resources.some((each) => each.name === name)) this.#remove(name, "the AppcServer was removed");
    for (const { name, spec } of resources)
      this.#servers.set(
        name,
        Object.assign(this.#servers.get(name) ?? { connections: new Set<never>() }, { name, spec }),
      );
    const modes = all.flatMap(({ spec }) => spec.modes ?? []);
    for (const mode of [...this.#modes.map((name) => ({ name })), ...modes]) this.context.lu62.defineMode(mode);
    this.#modes = modes.map(({ name }) => name);
    this.#inbound.apply(all, nodes);
  }

  accept(port: Port, stream: Stream, client: Client): void {
    const { cpName, drain, timers, log } = this.context;
    const server = this.#servers.get(port.resource);
    if (!server) {
      stream.destroy();
      return;
    }
    const connection = new AppcConnection(
      {
        timers,
        cpName,
        admits: (token) => {
          const admitted = authenticate(port, client, token, "certificate alone");
          if (!admitted)
            this.context.noteRefusal(server.name, client, "unauthenticated", "it has no valid token or certificate");
          return admitted;
        },
        allocate: (request, answer) =>
          this.#allocate(server, request, (result) => {
            this.#countAllocation({ server: server.name, outcome: "endpoint" in result ? "allocated" : "failed" });
            if ("error" in result && result.error)
              this.context.noteRefusal(server.name, client, "allocation-failed", result.error.message);
            answer(result);
          }),
        inbox: (program) => this.#inbound.inbox(server.name, program),
        closed: (why) => {
          server.connections.delete(connection);
          if (why) log.warn({ server: server.name, client: client.address, port: client.port }, `disconnected: ${why}`);
        },
      },
      stream,
    );
    server.connections.add(connection);
    if (drain.settled) this.#latecomers.add(connection);
    if (!this.#review.running) this.#review.start(REVIEW_MS);
    stream.attach(connection);
  }

  /** Another gateway has a conversation for the program. If a client here will have it, it comes on the stream. */
  #takeQuestion({ server, program }: ProgramQuestion, stream: Stream, reply: PeerReplier): void {
    const inbox = this.#inbound.inbox(server, program);
    reply({ registered: inbox?.hasRoom ?? false });
    if (inbox?.hasRoom) borrow(stream, (arrival) => inbox.arrive(arrival));
    else stream.end();
  }

  rename(resource: string, successor: string): void {
    const server = this.#servers.get(resource);
    if (!server || this.#servers.has(successor)) return;
    this.#servers.delete(resource);
    this.#servers.set(successor, server);
    this.#inbound.rename(resource, successor);
  }

  report(resource: string) {
    return { sessions: this.#servers.get(resource)?.connections.size ?? 0 };
  }

  stop(why: string): void {
    this.#review.stop();
    for (const name of this.#servers.keys()) this.#remove(name, why);
  }

  #remove(name: string, why: string): void {
    for (const connection of this.#servers.get(name)?.connections ?? []) connection.close(why);
    this.#servers.delete(name);
  }

  #allocate({ spec }: Server, request: AllocateRequest, answer: (result: OfferedAttach | Result) => void): () => void {
    const { cpName, lu62 } = this.context;
    const { program, mode, type = "mapped", syncLevel = "none", user, password, waitSeconds } = request;
    const network = request.partnerLu.includes(".") ? "" : `${netIdOf(cpName)}.`;
    const partnerLu = network + request.partnerLu;
    const fault =
      (!allows(spec.partners, partnerLu) && `${partnerLu} is not among the AppcServer's partners`) ||
      // A user alone would be one that the gateway vouches for.
      ((user === undefined) !== (password === undefined) && "give both a user and a password, or neither");
    if (fault) {
      answer(refusal("CM_PARAMETER_ERROR", fault));
      return () => {};
    }
    const credentials = user === undefined ? undefined : { user, password };
    return lu62.allocate({ partnerLu, program, mode, type, syncLevel, credentials, waitSeconds }, (result) => {
      if (result instanceof Failure) {
        const lasting = result instanceof ModeClosed ? "CM_ALLOCATE_FAILURE_NO_RETRY" : "CM_ALLOCATE_FAILURE_RETRY";
        answer({ error: problemOf(result, result.sense === 0 ? "CM_PARAMETER_ERROR" : lasting) });
        return;
      }
      const endpoint = new Verbs(result);
      const { localLu, mode } = result.terms;
      result.user = endpoint.user;
      answer({ endpoint, characteristics: { localLu, partnerLu, mode, program, type, syncLevel } });
    });
  }
}
