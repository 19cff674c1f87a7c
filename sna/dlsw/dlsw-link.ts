// A defined link to a host's adapter through DLSw. Each direct PU has a circuit on it, and so may the control point.

import { LenCaller } from "../appn/len-caller.ts";
import type { AppnNode } from "../appn/node.ts";
import { hex } from "../formats/bytes.ts";
import { SNA_SAP } from "../formats/llc.ts";
import type { Failure } from "../formats/sense.ts";
import type { Circuit, CircuitUser, DirectLink } from "../peripheral/circuit.ts";
import { DlswRoute, type RouteSettings } from "./route.ts";
import type { DlswSwitch } from "./switch.ts";

export interface DlswLinkSettings extends Omit<RouteSettings, "localMac"> {
  name: string;
  /** A station's MAC address is these four hex digits and its node id. */
  localMacPrefix: string;
  /** The control point calls too, as a LEN node. */
  lu62: boolean;
}

export class DlswLink implements DirectLink {
  readonly #route: DlswRoute;
  readonly #len: LenCaller;

  constructor(
    private readonly node: AppnNode,
    dlsw: DlswSwitch,
    public settings: DlswLinkSettings,
  ) {
    this.#route = new DlswRoute(dlsw, this.#routeSettings, () => this.#changed());
    this.#len = new LenCaller(node, this);
  }

  get state(): "stopped" | "starting" | "up" {
    return this.up ? "up" : this.#route.started ? "starting" : "stopped";
  }

  /** Whether a peer reaches the host's adapter. */
  get up(): boolean {
    return this.#route.peer !== undefined;
  }

  /** The address of the peer that reaches the adapter, or empty. */
  get address(): string {
    return this.#route.peer?.address ?? "";
  }

  /** Why the link is not up. */
  get failure(): Failure {
    return this.#route.failure;
  }

  /** While the link is up: the host's CP name if it has told the control point, or else its MAC address. */
  get partnerName(): string | undefined {
    return this.up ? (this.#len.partnerCp ?? this.settings.remoteMac) : undefined;
  }

  /** Why a link that is up does not carry the LU 6.2 sessions that it should. */
  get lu62Failure(): Failure | undefined {
    return this.#len.failure;
  }

  get hostAddress(): string {
    return this.settings.remoteMac;
  }

  get maxBtu(): number {
    return this.settings.maxBtuSize;
  }

  /** Whether the peer that carries the circuits, if any does, is among these. */
  keepsPeer(peers: readonly string[]): boolean {
    return this.#route.keepsPeer(peers);
  }

  /** Takes new settings. Circuits end only if their peer is no longer listed, or they were for LU 6.2 and it is off. */
  configure(settings: DlswLinkSettings): void {
    this.settings = settings;
    this.#route.configure(this.#routeSettings);
    this.#len.review();
  }

  start(): void {
    this.#route.start();
  }

  stop(cause: string): void {
    this.#route.stop(cause);
  }

  call(nodeId: number, user: CircuitUser): Circuit | Failure {
    return this.#route.open({ mac: this.#macOf(nodeId), sap: SNA_SAP }, user);
  }

  get #routeSettings(): RouteSettings {
    return { ...this.settings, localMac: this.#macOf(this.node.identity.nodeId) };
  }

  #macOf(nodeId: number): string {
    return this.settings.localMacPrefix + hex(nodeId, 8);
  }

  #changed(): void {
    const { name, remoteMac } = this.settings;
    const { environment } = this.node;
    if (this.up) environment.notice("info", `link ${name} is up, to ${remoteMac} through ${this.address}`);
    else environment.notice("warn", `link ${name} is down: ${this.failure}`);
    this.#len.review();
  }
}
