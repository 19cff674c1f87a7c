// The way to one remote station: keeps its peers connected, and finds the one that reaches its MAC address.

import { Backoff, type Timer } from "../../io/timers.ts";
import { largestFrameFor, type Station } from "../formats/dlsw.ts";
import { mayReach } from "../formats/dlsw-capabilities.ts";
import { SNA_SAP } from "../formats/llc.ts";
import { Failure } from "../formats/sense.ts";
import type { CircuitUser } from "../peripheral/circuit.ts";
import type { DlswCircuit } from "./circuit.ts";
import type { DlswPeer } from "./peer.ts";
import type { DlswSwitch } from "./switch.ts";

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 5000;

export interface RouteSettings {
  /** The routers' names or addresses. */
  peers: readonly string[];
  remoteMac: string;
  remoteSap: number;
  /** The MAC address that explorers come from. */
  localMac: string;
  maxBtuSize: number;
}

interface Candidate {
  address?: string;
  resolving?: boolean;
  /** Why the peer is not connected. */
  cause?: string;
}

export class DlswRoute {
  started = false;
  /** Set while the station is known to be reachable. Every circuit goes through it. */
  peer?: DlswPeer;
  #stopCause = "it has not been started";
  /** What is known of each of `settings.peers`, by its name there. */
  #candidates = new Map<string, Candidate>();
  readonly #circuits = new Set<DlswCircuit>();
  readonly #timer: Timer;
  readonly #backoff = new Backoff(FIRST_RETRY_MS, LONGEST_RETRY_MS);

  /** `changed` is called whenever `peer` is set or cleared. */
  constructor(
    private readonly dlsw: DlswSwitch,
    public settings: RouteSettings,
    private readonly changed: () => void,
  ) {
    this.#timer = dlsw.environment.timers.create(() => this.#try());
  }

  /** Why there is no `peer`. */
  get failure(): Failure {
    if (!this.started) return new Failure(0, this.#stopCause);
    const { remoteMac } = this.settings;
    const causes = [...this.#candidates].map(([host, { address = "", cause }]) => {
      const peer = this.dlsw.peers.get(address);
      if (!peer?.up) return cause ?? `no answer yet from DLSw peer ${host}`;
      return this.#mayReach(peer)
        ? `DLSw peer ${host} has not found ${remoteMac}`
        : `DLSw peer ${host} lists the only addresses that it reaches, and ${remoteMac} is not one`;
    });
    return new Failure(0, this.dlsw.problem ?? causes.join("; "));
  }

  start(): void {
    if (this.started) return;
    this.started = true;
    this.dlsw.routes.add(this);
    this.#backoff.reset();
    this.configure(this.settings);
  }

  /** Takes a change of peers. Circuits end only if theirs is gone. */
  configure(settings: RouteSettings): void {
    this.settings = settings;
    if (!this.started) return;
    this.#candidates = new Map(settings.peers.map((host) => [host, this.#candidates.get(host) ?? {}]));
    if (this.peer && !this.uses(this.peer.address)) this.#leave(`${this.peer.address} is no longer one of its peers`);
    this.dlsw.review();
    this.#try();
  }

  stop(cause: string): void {
    this.#stopCause = cause;
    if (!this.started) return;
    this.started = false;
    this.#timer.stop();
    this.#leave(cause);
    this.#candidates.clear();
    this.dlsw.routes.delete(this);
    this.dlsw.review(cause);
  }

  /** Starts a circuit to the station. Gives undefined if the station is not reachable, or there is no room. */
  call(local: Station, user: CircuitUser): DlswCircuit | undefined {
    const { remoteMac: mac, remoteSap: sap, maxBtuSize } = this.settings;
    const circuit = this.peer?.call(local, { mac, sap }, largestFrameFor(maxBtuSize), user);
    if (!circuit) return undefined;
    for (const old of this.#circuits) if (old.state === "ended") this.#circuits.delete(old);
    this.#circuits.add(circuit);
    circuit.onUnanswered = () => this.#doubt();
    return circuit;
  }

  /** As `call`, but says why there is no circuit. */
  open(local: Station, user: CircuitUser): DlswCircuit | Failure {
    return (
      this.call(local, user) ?? (this.peer ? new Failure(0, `no circuit can start from ${local.mac}`) : this.failure)
    );
  }

  keepsPeer(hosts: readonly string[]): boolean {
    return !this.peer || hosts.some((host) => this.#candidates.get(host)?.address === this.peer?.address);
  }

  uses(address: string): boolean {
    return [...this.#candidates.values()].some((candidate) => candidate.address === address);
  }

  peerUp(peer: DlswPeer): void {
    if (this.uses(peer.address)) this.#explore(peer);
  }

  peerDown(peer: DlswPeer, { cause }: Failure): void {
    if (!this.uses(peer.address)) return;
    for (const candidate of this.#candidates.values()) if (candidate.address === peer.address) candidate.cause = cause;
    if (peer === this.peer) this.#lose();
    else if (!this.#timer.running) this.#timer.start(this.#backoff.next());
  }

  reached(peer: DlswPeer, mac: string): void {
    if (this.peer || mac !== this.settings.remoteMac || !this.uses(peer.address)) return;
    this.peer = peer;
    this.#backoff.reset();
    this.changed();
  }

  /** The peer has let a call go unanswered, so unless it carries another circuit it may have lost the station. */
  #doubt(): void {
    if (![...this.#circuits].some(({ state }) => state !== "ended" && state !== "calling"))
      this.#leave(`${this.peer?.address} no longer reaches ${this.settings.remoteMac}`);
  }

  #leave(cause: string): void {
    const circuits = [...this.#circuits].filter(({ state }) => state !== "ended");
    for (const circuit of circuits) circuit.halt();
    if (this.peer) this.#lose();
    for (const circuit of circuits) circuit.user?.ended(new Failure(0, cause));
  }

  #lose(): void {
    this.peer = undefined;
    this.#circuits.clear();
    this.#backoff.reset();
    if (this.started) this.#timer.start(this.#backoff.next());
    this.changed();
  }

  /** Connects to each peer and explores. All are kept connected, so that one is ready when another fails. */
  #try(): void {
    const isUp = ({ address = "" }: Candidate) => this.dlsw.peers.get(address)?.up;
    if (!this.peer || ![...this.#candidates.values()].every(isUp)) this.#timer.start(this.#backoff.next());
    for (const [host, candidate] of this.#candidates) {
      const peer = this.dlsw.peers.get(candidate.address ?? "");
      if (peer) this.#explore(peer);
      else if (!candidate.resolving) this.#connect(host, candidate);
    }
  }

  #connect(host: string, candidate: Candidate): void {
    candidate.resolving = true;
    this.dlsw.environment.resolve(host, (address) => {
      candidate.resolving = false;
      if (this.#candidates.get(host) !== candidate) return;
      if (address instanceof Error) candidate.cause = `cannot find the address of ${host}: ${address.message}`;
      else {
        candidate.address = address;
        this.#explore(this.dlsw.peerAt(address));
      }
    });
  }

  #explore(peer: DlswPeer): void {
    const { localMac, remoteMac, maxBtuSize } = this.settings;
    if (!this.peer && peer.up && this.#mayReach(peer))
      peer.explore({ mac: localMac, sap: SNA_SAP }, remoteMac, largestFrameFor(maxBtuSize));
  }

  #mayReach({ capabilities }: DlswPeer): boolean {
    return capabilities !== undefined && mayReach(capabilities, this.settings.remoteMac);
  }
}
