// Takes partners' attaches for the domain's AppcServers, and finds each a gateway whose client has registered its program.

import type { AppcServerSpec } from "../../../crds/kinds/appc-server.ts";
import type { Stream } from "../../../io/stream.ts";
import type { DomainConfig } from "../../../protocol/domain-config.ts";
import { PROMPT_SECONDS } from "../../../protocol/peers.ts";
import type { GatewayId } from "../../../protocol/placement.ts";
import { sameGateway } from "../../../protocol/placement.ts";
import type { Served } from "../../../protocol/served.ts";
import { ConversationType } from "../../../sna/formats/fm-headers.ts";
import { Sense } from "../../../sna/formats/sense.ts";
import type { TransactionProgram } from "../../../sna/lu62/attach.ts";
import type { Workload } from "../../lifecycle/drain.ts";
import type { ServiceContext } from "../service.ts";
import type { ProgramQuestion } from "./hand-on.ts";
import { lend, type OfferedAttach, programReplySchema } from "./hand-on.ts";
import { Inbox } from "./inbox.ts";
import { Verbs } from "./verbs.ts";

/** How long the gateways that had a client are the only ones asked. */
const REMEMBER_MS = 5000;

interface InboundProgram {
  server: Served<AppcServerSpec>;
  others: GatewayId[];
  inbox: Inbox;
  /** The other gateways that last had a client, next in turn first. */
  holders: GatewayId[];
  searchedAt: number;
  unregister(): void;
}

export const allows = (partners: string[], lu: string): boolean =>
  partners.some((each) => (each.endsWith("*") ? lu.startsWith(each.slice(0, -1)) : lu === each));

/** A drain waits for the conversations that have their session here and their client elsewhere. */
export class Inbound implements Workload {
  readonly #lent = new Map<Stream, OfferedAttach>();
  readonly #programs = new Map<string, InboundProgram>();

  constructor(
    private readonly context: ServiceContext,
    private readonly count: (server: string, outcome: "local" | "handed-on" | "refused") => void,
  ) {}

  get left(): number {
    return this.#lent.size;
  }

  *users(): Iterable<string> {
    for (const { characteristics } of this.#lent.values())
      yield `${characteristics.partnerLu} with program ${characteristics.program}`;
  }

  end(): void {
    for (const stream of this.#lent.keys()) stream.destroy();
  }

  inbox(server: string, program: string): Inbox | undefined {
    const served = this.#programs.get(program);
    return served?.server.name === server ? served.inbox : undefined;
  }

  rename(server: string, name: string): void {
    for (const served of this.#programs.values())
      if (served.server.name === server) served.server = { ...served.server, name };
  }

  apply(servers: Served<AppcServerSpec>[], nodes: DomainConfig["nodes"]): void {
    const { self, lu62 } = this.context;
    const wanted = new Map(servers.flatMap((server) => (server.spec.programs ?? []).map((name) => [name, server])));
    for (const [name, { server, inbox, unregister }] of this.#programs) {
      if (wanted.get(name)?.name === server.name) continue;
      this.#programs.delete(name);
      unregister();
      for (const client of inbox.clients) inbox.leave(client);
    }
    for (const [name, server] of wanted) {
      const others = nodes
        .filter((node) => server.nodes.includes(node.name))
        .flatMap((node) => node.replicas.map((_, replica) => ({ node: node.name, replica })))
        .filter((other) => !sameGateway(other, self));
      const served: InboundProgram = this.#programs.get(name) ?? {
        ...{ server, others, holders: [], searchedAt: 0 },
        inbox: new Inbox(this.context.timers, (arrival, why) => this.#refused(served, arrival, why)),
        unregister: lu62.register(name, { start: (...attached) => this.#start(served, name, ...attached) }),
      };
      this.#programs.set(name, Object.assign(served, { server, others }));
    }
  }

  #start(
    served: InboundProgram,
    program: string,
    ...[conversation, { attach, credentials }]: Parameters<TransactionProgram["start"]>
  ) {
    const { localLu, partnerLu, mode, confirms } = conversation.terms;
    const endpoint = new Verbs(conversation);
    const type = attach.conversationType === ConversationType.Basic ? "basic" : "mapped";
    const syncLevel = confirms ? "confirm" : "none";
    const arrival: OfferedAttach = {
      endpoint,
      characteristics: { localLu, partnerLu, mode, program, type, syncLevel, ...credentials },
    };
    if (!allows(served.server.spec.partners, partnerLu)) {
      endpoint.abandon(Sense.SecurityNotValid);
      this.#refused(served, arrival, "that LU is not among the partners");
    } else if (served.inbox.hasRoom) {
      this.count(served.server.name, "local");
      served.inbox.arrive(arrival);
    } else this.#handOn(served, arrival);
    return endpoint.user;
  }

  #handOn(served: InboundProgram, arrival: OfferedAttach): void {
    const fresh = this.context.timers.now() < served.searchedAt + REMEMBER_MS;
    const next = fresh ? served.holders.shift() : undefined;
    if (!next) {
      this.#search(served, arrival);
      return;
    }
    served.holders.push(next);
    this.#ask(served, next, arrival, (stream) =>
      stream ? this.#lend(served, stream, arrival) : this.#search(served, arrival),
    );
  }

  /** Asks all at once, so that a dead gateway delays nothing but a refusal. */
  #search(served: InboundProgram, arrival: OfferedAttach): void {
    const holders: GatewayId[] = [];
    let unanswered = served.others.length;
    Object.assign(served, { holders, searchedAt: this.context.timers.now() });
    const giveUp = () => {
      arrival.endpoint.abandon(Sense.TpNotAvailableRetry);
      this.#refused(served, arrival, "no client in the domain has it registered, and room for it");
    };
    if (unanswered === 0) giveUp();
    for (const other of served.others) {
      this.#ask(served, other, arrival, (stream) => {
        if (stream && holders.length === 0) this.#lend(served, stream, arrival);
        else stream?.destroy();
        if (stream) holders.unshift(other);
        if (--unanswered === 0 && holders.length === 0) giveUp();
      });
    }
  }

  #ask(
    { server }: InboundProgram,
    other: GatewayId,
    { characteristics }: OfferedAttach,
    answer: (stream?: Stream) => void,
  ): void {
    const request: ProgramQuestion = { type: "appc", server: server.name, program: characteristics.program };
    this.context.peers.open(other, { request, reply: programReplySchema, seconds: PROMPT_SECONDS }, (result) => {
      if (result instanceof Error) return answer();
      if (!result.reply.registered) result.stream.destroy();
      answer(result.reply.registered ? result.stream : undefined);
    });
  }

  #lend(served: InboundProgram, stream: Stream, arrival: OfferedAttach): void {
    this.count(served.server.name, "handed-on");
    this.#lent.set(stream, arrival);
    lend(stream, arrival, () => this.#lent.delete(stream));
  }

  #refused({ server }: InboundProgram, { characteristics: { partnerLu, program } }: OfferedAttach, why: string): void {
    this.count(server.name, "refused");
    this.context.noteRefusal(server.name, { address: partnerLu }, "no-program", `program ${program}: ${why}`);
    this.context.log.warn({ server: server.name }, `refused ${partnerLu} the program ${program}: ${why}`);
  }
}
