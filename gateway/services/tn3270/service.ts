// Serves the Tn3270Servers: emulators and printers that speak TN3270E, TN3270 or TN3287.
//
// Each client has one `Tn3270Connection`. It is negotiating until the client has said what it is and which LU it wants,
// and admitting while `admission` finds one. Then it is either established, with a `Display` or a `Printer` between its
// Telnet records and the LU, or relayed byte for byte to the gateway that has the LU. That gateway makes a connection of
// its own, which goes on from where the negotiation stood.
//
// A connection holds at most one LU, and releases it on every way to its end. It counts toward its listener's sessions
// only at the gateway that the client reached, so that a domain's counts add up.

import { z } from "zod";
import type { Client } from "../../../io/client.ts";
import type { Stream } from "../../../io/stream.ts";
import type { DomainConfig, ListenerConfig } from "../../../protocol/domain-config.ts";
import type { PeerReplier } from "../../../protocol/peers.ts";
import { peerHandler } from "../../../protocol/peers.ts";
import type { Served } from "../../../protocol/served.ts";
import { luOfferSchema } from "../../admission/applicant.ts";
import { Policy } from "../../admission/policy.ts";
import { refusal } from "../../pools/lu-request.ts";
import type { Port, Service, ServiceContext } from "../service.ts";
import type { Tn3270ConnectionOwner } from "./connection.ts";
import { Tn3270Connection } from "./connection.ts";
import type { Tn3270Metrics } from "./metrics.ts";
import { tn3270Metrics } from "./metrics.ts";
import { negotiatedSchema } from "./negotiation.ts";

/** The offer of a TN3270 client to another gateway. Its `type` names no kind, and stays as the release sends it. */
const offerSchema = luOfferSchema.extend({ type: z.literal("offer"), negotiated: negotiatedSchema });

export class Tn3270Service implements Service<ListenerConfig>, Tn3270ConnectionOwner {
  readonly usesAdmission = true;
  readonly speaksFirst = true;
  readonly peerRequests = { offer: peerHandler(offerSchema, (...offered) => this.#takeOffer(...offered)) };
  /** Every connection, handed-on ones included. The process's limit on sockets bounds their number. */
  readonly connections = new Set<Tn3270Connection>();
  readonly metrics: Tn3270Metrics;
  /** The rules of every listener in the domain, since other nodes' gateways may hand clients to this one. */
  #policies = new Map<string, Policy<ListenerConfig>>();
  #here: string[] = [];

  constructor(readonly context: ServiceContext) {
    context.admission.cap.applicants.push(this.connections);
    this.metrics = tn3270Metrics(context.metrics, () =>
      this.#here.map((listener) => [{ listener }, this.report(listener).sessions]),
    );
  }

  /** New rules judge new requests. New timers apply to every connection at once. */
  apply(resources: Served<ListenerConfig>[], domain: DomainConfig, all: Served<ListenerConfig>[]): void {
    this.#here = resources.map(({ name }) => name);
    this.#policies = new Map(all.map(({ name, spec }) => [name, new Policy(domain, spec)]));
    for (const connection of [...this.connections]) {
      const policy = this.#policies.get(connection.listener.name);
      if (!policy) connection.evict(`listener ${connection.listener.name} was removed`);
      else {
        connection.policy = policy;
        connection.watchdog.review();
      }
    }
  }

  accept({ resource: listener }: Port, stream: Stream, client: Client): void {
    const policy = this.#policies.get(listener);
    if (!policy) {
      stream.destroy();
      return;
    }
    const connection = new Tn3270Connection(this, stream, policy, client);
    this.connections.add(connection);
    this.metrics.connected({ listener });
    connection.negotiation.start();
  }

  report(resource: string) {
    return { sessions: this.context.admission.cap.totals.get(resource) ?? 0 };
  }

  /** Each is named at the gateway that has its LU. */
  *usersOf(resource: string): Iterable<string> {
    for (const { listener, member, client } of this.connections)
      if (member && listener.name === resource) yield `${member.lu.realName} (${client.address})`;
  }

  /** Adds nothing for autoscaling, which counts these clients by their LUs. */
  demand(): number {
    return 0;
  }

  /** A drain also waits for the clients that were handed to this gateway, and those that it relays. */
  get workload() {
    return { left: this.connections.size, users: () => this.#users() };
  }

  stop(why: string): void {
    for (const connection of [...this.connections]) connection.evict(why);
  }

  forget(connection: Tn3270Connection): void {
    this.context.admission.cap.discount(connection);
    this.connections.delete(connection);
  }

  *#users(): Iterable<string> {
    for (const { member, client } of this.connections)
      yield `${member?.lu.realName ?? "passed on"} (${client.address})`;
  }

  #takeOffer(offer: z.infer<typeof offerSchema>, stream: Stream, reply: PeerReplier): void {
    const policy = this.#policies.get(offer.listener);
    if (!policy) {
      reply({ refusal: refusal("absent", `listener ${offer.listener} has not reached every gateway yet`) });
      stream.end();
      return;
    }
    const connection = new Tn3270Connection(this, stream, policy, offer.client, offer.negotiated);
    this.connections.add(connection);
    connection.awaitLu(offer.request);
    this.context.admission.takeOffer(connection, offer, (refused) => {
      reply({ refusal: refused });
      if (refused) connection.decline();
      else connection.grant();
    });
  }
}
