// The sockets behind a gateway's ports for clients, at one address.

import type { Client } from "../../io/client.ts";
import { contained } from "../../io/log.ts";
import type { Stream } from "../../io/stream.ts";
import type { BindOptions } from "../../net/binding.ts";
import { DatagramListener } from "../../net/datagram-listener.ts";
import { Listener, type ListenerOptions } from "../../net/listener.ts";
import type { Credentials } from "../../protocol/domain-config.ts";
import type { ServedPort } from "../../protocol/served.ts";
import { socketName } from "../../protocol/served.ts";
import type { DrainProgress } from "../lifecycle/drain.ts";
import type { Port } from "../services/service.ts";
import type { Services } from "../services/services.ts";

export interface ListenersOptions extends BindOptions {
  /** Other gateways have the same sockets open at this address. */
  shared: boolean;
  /** The address that stands for all of the machine's, which a UDP socket needs in place of none. */
  anyAddress(): string;
}

export class Listeners {
  /** By `socketName`. */
  readonly #sockets = new Map<string, Listener | DatagramListener>();

  constructor(
    private readonly options: ListenersOptions,
    private readonly services: () => Services | undefined,
  ) {}

  /** Why the first port that is not bound is not. */
  get unbound(): string | undefined {
    return [...this.#sockets.values()].find(({ binding }) => binding.problem)?.binding.problem;
  }

  problemOf(socket: string): string | undefined {
    return this.#sockets.get(socket)?.problem;
  }

  apply(credentials: Credentials | undefined): void {
    const wanted = this.services()?.ports.all ?? new Map<string, Port>();
    for (const [name, { binding }] of this.#sockets) {
      if (wanted.has(name)) continue;
      binding.close();
      this.#sockets.delete(name);
    }
    for (const [name, { port, settings }] of wanted) {
      const socket = this.#sockets.get(name) ?? this.#open(settings.protocol, port);
      const key = settings.credentialsKey;
      this.#sockets.set(name, socket);
      contained(this.options.log, () => socket.apply({ ...settings, name: key, certificate: credentials?.tls[key] }));
    }
  }

  /**
   * During a drain, gives up the ports whose clients are better served elsewhere. `relieved` says that other gateways
   * serve all that this one does.
   */
  pauseFor({ active, settled, closed }: DrainProgress, relieved: boolean): void {
    const services = this.services();
    for (const [name, { kind }] of services?.ports.all ?? []) {
      const turnsAway = !services?.of(kind)?.usesAdmission && settled && (relieved || closed);
      this.#sockets.get(name)?.binding.pause(turnsAway || (this.options.shared && active && relieved));
    }
  }

  close(): void {
    for (const { binding } of this.#sockets.values()) binding.close();
  }

  #open(protocol: ServedPort["protocol"], port: number): Listener | DatagramListener {
    const { options } = this;
    const ports = () => this.services()?.ports;
    if (protocol === "UDP") {
      const receive = (datagram: Buffer, from: Client) => ports()?.receive(port, datagram, from);
      return new DatagramListener({ ...options, address: options.address ?? options.anyAddress(), receive }, port);
    }
    const accept = (stream: Stream, client: Client) => ports()?.accept(port, stream, client);
    const refused: ListenerOptions["refused"] = (reason, source, failure) => {
      const open = ports()?.all.get(socketName(protocol, port));
      if (open) ports()?.refusedAtOpening(open, reason, source, failure);
    };
    return new Listener({ ...options, accept, refused }, port);
  }
}
