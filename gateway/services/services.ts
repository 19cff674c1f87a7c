// The services that one gateway runs: it makes them, configures them, routes other gateways' requests to them, and adds
// up what they report.

import type { Stream } from "../../io/stream.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { GatewayReport } from "../../protocol/messages.ts";
import type { PeerHandler, PeerReplier, PeerRequest } from "../../protocol/peers.ts";
import { peerHandler } from "../../protocol/peers.ts";
import type { Served } from "../../protocol/served.ts";
import { kindForReport, numbersOf, servedBy, socketName } from "../../protocol/served.ts";
import { firstNames, type Workload } from "../lifecycle/drain.ts";
import { refusal } from "../pools/lu-request.ts";
import { handOnSchema } from "./hand-on.ts";
import { ClientPorts } from "./ports.ts";
import type { Service, ServiceContext, ServiceType } from "./service.ts";

export class Services implements Workload {
  readonly ports: ClientPorts;
  /** The resources that name this gateway's node. */
  #resources: Served[] = [];
  /** The domain's resources that were deleted, and still drain. */
  #deleted: Served[] = [];
  #config?: DomainConfig;
  readonly #made = new Map<string, Service>();
  readonly #peerRequests = new Map<string, PeerHandler>();

  constructor(
    private readonly types: Record<string, ServiceType>,
    private readonly context: ServiceContext,
    tokensOf: (credentialsKey: string) => Record<string, string> | undefined,
  ) {
    this.ports = new ClientPorts({ ...context, serviceOf: (kind) => this.of(kind), tokensOf });
    this.#peerRequests.set("count", context.admission.cap.peerHandler);
    this.#peerRequests.set(
      "hand-on",
      peerHandler(handOnSchema, ({ kind, resource, client }, stream, reply) => {
        const service = this.of(kind);
        reply({});
        if (service?.takeHandedOn) service.takeHandedOn(resource, stream, client);
        else stream.destroy();
      }),
    );
  }

  /** Undefined until the domain has had a resource of the kind. */
  of(kind: string): Service | undefined {
    return this.#made.get(kind);
  }

  apply(config: DomainConfig): void {
    const served = servedBy(config);
    this.#deleted = served.filter(({ deletion }) => deletion);
    const all = [...this.#deleted.filter(({ nodes }) => nodes.length > 0), ...served.filter((each) => !each.deletion)];
    const isHere = ({ nodes }: Served) => nodes.includes(this.context.self.node);
    const byKind = Map.groupBy(all, ({ kind }) => kind);
    this.#config = config;
    this.#resources = all.filter(isHere);
    for (const { kind, name, nodes, deletion } of this.#deleted)
      if (deletion?.successor && nodes.length === 0) this.of(kind)?.rename?.(name, deletion.successor);
    for (const [kind, type] of Object.entries(this.types)) {
      const ofKind = byKind.get(kind) ?? [];
      const service = this.of(kind) ?? (ofKind.length > 0 ? this.#make(kind, type) : undefined);
      service?.apply(ofKind.filter(isHere), config, ofKind);
    }
    this.ports.apply(this.#open);
  }

  /** Takes another gateway's request. False says that it is malformed, and nothing was done. */
  answerPeer(request: PeerRequest, stream: Stream, reply: PeerReplier): boolean {
    const handler = this.#peerRequests.get(request.type);
    if (handler) return handler(request, stream, reply);
    // The asker has a later configuration or release. Every reply's schema reads a refusal as a no.
    reply({ refusal: refusal("absent", "the configuration has not reached every gateway yet") });
    stream.end();
    return true;
  }

  /** `problemOf` says why clients cannot reach a socket, by its `socketName`. */
  report(problemOf: (socket: string) => string | undefined): GatewayReport["listeners"] {
    return this.#open.map(({ kind, name, ports, laterFields }) => {
      const own = this.of(kind)?.report(name);
      const sockets = ports.flatMap((each) => numbersOf(each).map((port) => socketName(each.protocol, port)));
      const reason = own ? sockets.map(problemOf).find(Boolean) : `this release has no ${kind}`;
      return {
        name,
        ...(reason ? { state: "down", reason } : { state: "up" }),
        ...{ kind: kindForReport(kind), sessions: 0, ...own },
        ...(laterFields.length > 0 && { heeds: laterFields }),
      };
    });
  }

  /** Who is left of each deleted resource. Clients that have passed to a successor still depend on the old Service. */
  reportDeletions(): GatewayReport["deletions"] {
    if (!this.#config?.deletions) return undefined;
    return this.#deleted.map((resource) => {
      const { kind, name } = resource;
      const addresses = this.ports.clientsOfClosed(name).map(({ address }) => address);
      const users = firstNames(this.of(kind)?.usersOf?.(name) ?? addresses);
      return { name, left: Math.max(this.#sessionsOf(resource), addresses.length), users };
    });
  }

  /** What autoscaling counts beside the LUs in use. */
  get demand(): number {
    const demandOf = (each: Served) => this.of(each.kind)?.demand?.(each.name) ?? this.#sessionsOf(each);
    return this.#resources.reduce((total, resource) => total + demandOf(resource), 0);
  }

  get left(): number {
    const own = [...this.#made.values()].reduce((total, { workload }) => total + (workload?.left ?? 0), 0);
    return this.#withoutWorkload.reduce((total, resource) => total + this.#sessionsOf(resource), own);
  }

  *users(): Iterable<string> {
    for (const { workload } of this.#made.values()) if (workload) yield* workload.users();
    for (const resource of this.#withoutWorkload) {
      const sessions = this.#sessionsOf(resource);
      if (sessions > 0) yield `${sessions} of ${resource.kind}/${resource.name}`;
    }
  }

  /** Each service then makes its resources anew, since the drain may yet be cancelled. */
  end(why: string): void {
    const config = this.#config;
    this.stop(why);
    if (!config) return;
    for (const service of this.#made.values()) service.apply([], config, []);
    this.apply(config);
  }

  stop(why: string): void {
    for (const service of this.#made.values()) service.stop(why);
  }

  get #open(): Served[] {
    return this.#resources.filter(({ deletion }) => !deletion);
  }

  get #withoutWorkload(): Served[] {
    return this.#resources.filter(({ kind }) => !this.of(kind)?.workload);
  }

  #sessionsOf({ kind, name }: Served): number {
    return this.of(kind)?.report(name).sessions ?? 0;
  }

  #make(kind: string, type: ServiceType): Service {
    const service = type.create(this.context);
    this.#made.set(kind, service);
    for (const [name, handler] of Object.entries(service.peerRequests ?? {})) {
      if (this.#peerRequests.has(name)) throw new Error(`the peer request ${name} of ${kind} is another service's`);
      this.#peerRequests.set(name, handler);
    }
    return service;
  }
}
