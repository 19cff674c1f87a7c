// The ports that this gateway has open for clients, and what every one of them asks of a client before its service does:
// an allowed address, an allowed certificate, and room under the client's cap. PROXY and TLS come earlier, in net/.

import type { Client } from "../../io/client.ts";
import { sourceMatcher, subjectMatcher } from "../../io/client.ts";
import type { Stream } from "../../io/stream.ts";
import type { Served, ServedPort } from "../../protocol/served.ts";
import { numbersOf, socketName, tokenDigest } from "../../protocol/served.ts";
import { ClientStream } from "./client-stream.ts";
import type { Port, PortRefusal, Service, ServiceContext } from "./service.ts";

interface OpenPort extends Port {
  allows(client: Client): boolean;
  /** Its connections, unless admission judges them. The sockets that the process accepts bound it. */
  readonly clients: Set<ClientStream>;
}

interface PortsContext extends Pick<ServiceContext, "log" | "metrics" | "noteRefusal" | "admission"> {
  serviceOf(kind: string): Service | undefined;
  /** The digest of each client's token, by the client's name. */
  tokensOf(credentialsKey: string): Record<string, string> | undefined;
}

interface FailedOpening {
  cause: string;
  why: string;
  spokeFirst?: boolean;
}

const labelsOf = ({ kind, resource, name }: Port) => ({ kind, resource, port: name });
const identityOf = ({ settings, offset }: Pick<Port, "settings" | "offset">) => `${settings.socketKey} ${offset}`;

/** Why a port's fields bar a client. Where a token can stand in for a certificate, the service checks the subject. */
export function portRefusal(
  { from, subjects }: ServedPort,
  client: Client,
  takesTokens: boolean,
  allows = sourceMatcher(from),
): PortRefusal | undefined {
  if (!allows(client)) return { reason: "address", text: `${client.address} may not use this port` };
  if (!subjects || takesTokens || subjectMatcher(subjects)(client)) return undefined;
  return { reason: "certificate", text: `${client.address} has no certificate with one of the port's subjects` };
}

/** Says once whether a caller sent anything before its stream closed. */
function hearOut(stream: Stream, heard: (spoke: boolean) => void): void {
  const deaf = { data() {}, drained() {}, closed() {} };
  const tell = (spoke: boolean) => () => {
    stream.attach(deaf);
    heard(spoke);
  };
  stream.attach({ ...deaf, data: tell(true), closed: tell(false) });
}

export class ClientPorts {
  /** By `socketName`. */
  #open = new Map<string, OpenPort>();
  /** Ports that have closed while clients were connected. One that opens again must judge those by its new settings. */
  #closed: OpenPort[] = [];
  readonly #countConnection;
  readonly #countRefusal;

  constructor(private readonly context: PortsContext) {
    this.#countConnection = context.metrics.counter(
      "port_connections_total",
      "Connections and datagrams that reached a port for clients, after any PROXY header and TLS.",
      ["kind", "resource", "port"],
    );
    this.#countRefusal = context.metrics.counter(
      "port_refusals_total",
      "Clients that a port turned away. The reason is `proxy`, `tls`, `address`, `certificate`, `too-many-sessions` or `revoked`.",
      ["kind", "resource", "port", "reason"],
    );
  }

  /** By `socketName`. */
  get all(): ReadonlyMap<string, Port> {
    return this.#open;
  }

  /** The clients that came by a resource's ports before those closed, unless admission judges them. */
  clientsOfClosed(resource: string): Client[] {
    const ports = this.#closed.filter((port) => port.resource === resource);
    return ports.flatMap(({ clients }) => [...clients].map(({ client }) => client));
  }

  /** A port that stays is the same object, whatever its number is now. */
  apply(resources: Served[]): void {
    const earlier = new Map([...this.#closed, ...this.#open.values()].map((port) => [identityOf(port), port]));
    this.#open = new Map();
    for (const { kind, name: resource, nodes, ports } of resources) {
      for (const settings of ports) {
        const allows = sourceMatcher(settings.from);
        for (const [offset, number] of numbersOf(settings).entries()) {
          const name = socketName(settings.protocol, number);
          if (this.#open.has(name)) continue;
          const latest = { kind, resource, name: settings.name, port: number, offset, nodes, settings, allows };
          const known = earlier.get(identityOf(latest));
          const port: OpenPort = known
            ? Object.assign(known, latest)
            : { ...latest, clients: new Set(), holderOf: (token) => this.#holderOf(port, token) };
          this.#open.set(name, port);
          this.#evictBarred(port);
        }
      }
    }
    const open = new Set(this.#open.values());
    this.#closed = [...earlier.values()].filter((port) => !open.has(port) && port.clients.size > 0);
  }

  /** Takes a connection to a TCP port, after its PROXY header and TLS handshake. */
  accept(number: number, stream: Stream, client: Client): void {
    const port = this.#open.get(socketName("TCP", number));
    const service = port && this.context.serviceOf(port.kind);
    if (!port || !service) {
      stream.destroy();
      return;
    }
    this.#countConnection(labelsOf(port));
    if (service.usesAdmission) service.accept(port, stream, client);
    else this.#admit(port, service, stream, client);
  }

  /** Takes a datagram to a UDP port, and gives the reply. A refusal is not logged, since a sender is easily forged. */
  receive(number: number, datagram: Buffer, from: Client): Buffer | undefined {
    const port = this.#open.get(socketName("UDP", number));
    if (!port) return undefined;
    this.#countConnection(labelsOf(port));
    if (port.allows(from)) return this.context.serviceOf(port.kind)?.receive?.(port, datagram, from);
    this.countRefusal(port, "address");
    return undefined;
  }

  countRefusal(port: Port, reason: PortRefusal["reason"] | "proxy" | "tls"): void {
    this.#countRefusal({ ...labelsOf(port), reason });
  }

  /** Counts a client whose PROXY header or TLS handshake failed. */
  refusedAtOpening(port: Port, reason: "proxy" | "tls", client: Pick<Client, "address">, failure: FailedOpening): void {
    const isStray = failure.spokeFirst && this.context.serviceOf(port.kind)?.speaksFirst;
    this.countRefusal(port, reason);
    this.context.noteRefusal(port.resource, client, isStray ? "other-protocol" : failure.cause, failure.why);
  }

  #admit(port: OpenPort, service: Service, socket: Stream, client: Client): void {
    const { cap } = this.context.admission;
    const stream = new ClientStream(socket, client, (ended) => {
      port.clients.delete(ended);
      cap.discount(ended);
    });
    const refusal = this.#refusalOf(port, client);
    if (refusal) {
      this.#refuse(port, stream, refusal, socket);
      return;
    }
    const { socketKey: key, maxSessionsPerClient: most } = port.settings;
    port.clients.add(stream);
    cap.check(stream, { key, nodes: port.nodes, most }, (allowed) => {
      const text = `${client.address} already has its ${most} sessions`;
      if (stream.evicted) return;
      if (allowed) service.accept(port, stream, client);
      else this.#refuse(port, stream, { reason: "too-many-sessions", text }, socket);
    });
  }

  #refusalOf(port: OpenPort, client: Client): PortRefusal | undefined {
    const takesTokens = this.context.serviceOf(port.kind)?.tokenPorts?.includes(port.name) ?? false;
    return portRefusal(port.settings, client, takesTokens, port.allows);
  }

  #evictBarred(port: OpenPort): void {
    if (!port.settings.from && !port.settings.subjects) return;
    for (const stream of [...port.clients]) {
      const barred = this.#refusalOf(port, stream.client)?.reason;
      if (barred) this.#refuse(port, stream, { reason: "revoked", text: `its ${barred} is no longer allowed` });
    }
  }

  /** `unread` is the socket of a caller that has yet to be heard. If it never speaks, it may be a health check. */
  #refuse(port: OpenPort, stream: ClientStream, refusal: PortRefusal, unread?: Stream): void {
    const { log, noteRefusal, serviceOf } = this.context;
    const { client } = stream;
    const fields = { listener: port.settings.credentialsKey, client: client.address, port: client.port };
    log.warn({ ...fields, reason: refusal.reason }, `refused: ${refusal.text}`);
    const note = (spoke: boolean) =>
      noteRefusal(port.resource, client, spoke ? refusal.reason : "silent", refusal.text);
    if (unread) hearOut(unread, note);
    else note(true);
    this.countRefusal(port, refusal.reason);
    stream.evict(serviceOf(port.kind)?.refusalMessage?.(port, refusal, client));
  }

  /** Digests are compared, so the time that it takes tells nothing of a token. */
  #holderOf({ settings }: Port, token: string): string | undefined {
    const digest = tokenDigest(token);
    const tokens = this.context.tokensOf(settings.credentialsKey) ?? {};
    return Object.entries(tokens).find(([, each]) => each === digest)?.[0];
  }
}
