// Serves the Lu0Bridges: carries the messages of LU 0 devices, such as ATMs, to and from programs on TCP.
//
// A `Bridge` has one `BridgeDevice` for each id. A device's SNA end is a `HostSide`, an LU of a pool that the host
// binds, or a `ControllerSide`, a branch controller's LU that the bridge binds. Its other end is a `BridgePartner`: a
// socket that a program has opened, or that a `ProgramCaller` has opened to the program. One socket may carry many
// devices, and the frames of a device that is at another gateway are passed on to it (hand-on.ts).
//
// A device is closed until a socket opens it. It is then down, and up while it has a session. Every REVIEW_EVERY_MS
// each open device takes its next step toward a session. A device is open on at most one socket.
//
// Invariant: a sender is told that its message was delivered only when the other end has said so. When the bridge
// cannot know, the message is reported as in doubt, and never as delivered or failed.

import type { BridgedLu } from "../../../crds/kinds/lu0-bridge.ts";
import type { Client } from "../../../io/client.ts";
import type { Stream } from "../../../io/stream.ts";
import type { Timer } from "../../../io/timers.ts";
import type { DomainConfig } from "../../../protocol/domain-config.ts";
import { type GatewayId, holderOfPu, sameGateway } from "../../../protocol/placement.ts";
import type { PooledLu } from "../../pools/lu-group.ts";
import type { Port, PortRefusal, Service, ServiceContext } from "../service.ts";
import { Bridge, type BridgeConfig } from "./bridge.ts";
import { encodeFrame, FrameType, frame } from "./frames.ts";
import type { DeviceEndpoint } from "./partner.ts";

const REVIEW_EVERY_MS = 250;

export class Lu0Service implements Service<BridgeConfig["spec"]> {
  readonly countMessage;
  readonly #bridges = new Map<string, Bridge>();
  readonly #review: Timer;
  #domain?: DomainConfig;
  /** This gateway's LUs on the PUs that bridges name: by PU name, then by address. */
  #hostLus = new Map<string, Map<number, PooledLu>>();

  constructor(readonly context: ServiceContext) {
    const { metrics, timers } = context;
    const help =
      "Bridged messages, by direction (`to_sna` or `from_sna`) and by what their senders were told (`delivered`, `failed` or `in_doubt`). One whose doubt STSN settles counts again.";
    this.countMessage = metrics.counter("lu0_messages_total", help, ["bridge", "direction", "result"]);
    metrics.sampled(
      "lu0_devices",
      "Devices that a program has open, by state: `up` in session, or else `down`.",
      ["bridge", "state"],
      () =>
        [...this.#bridges].flatMap(([bridge, each]) => {
          const { open, inSession } = each.report().detail;
          return [
            [{ bridge, state: "up" }, inSession],
            [{ bridge, state: "down" }, open - inSession],
          ];
        }),
    );
    this.#review = timers.create(() => {
      for (const bridge of this.#bridges.values()) bridge.review();
      if (this.#bridges.size > 0) this.#review.start(REVIEW_EVERY_MS);
    });
  }

  apply(resources: BridgeConfig[], domain: DomainConfig): void {
    const named = new Set(resources.flatMap(({ spec }) => spec.devices.map(({ pu }) => pu)));
    this.#domain = domain;
    this.#hostLus = new Map();
    for (const { pu, members } of this.context.inventory.groups) {
      const { name } = pu.definition;
      if (!named.has(name)) continue;
      const lus = this.#hostLus.get(name) ?? new Map();
      for (const member of members) lus.set(member.lu.address, member);
      this.#hostLus.set(name, lus);
    }
    for (const [name, bridge] of this.#bridges) {
      if (resources.some((each) => each.name === name)) continue;
      bridge.stop(`bridge ${name} was removed`);
      this.#bridges.delete(name);
    }
    for (const config of resources) {
      const bridge = this.#bridges.get(config.name) ?? new Bridge(this, config);
      this.#bridges.set(config.name, bridge);
      bridge.apply(config);
    }
    this.#review.start(0);
  }

  accept({ resource }: Pick<Port, "resource">, stream: Stream, client: DeviceEndpoint): void {
    const bridge = this.#bridges.get(resource);
    if (bridge) bridge.accept(stream, client, "accepted");
    else stream.destroy();
  }

  rename(resource: string, successor: string): void {
    const bridge = this.#bridges.get(resource);
    if (!bridge || this.#bridges.has(successor)) return;
    this.#bridges.delete(resource);
    this.#bridges.set(successor, bridge);
  }

  refusalMessage(_port: Port, { reason, text }: PortRefusal, { address }: Client): Buffer {
    return encodeFrame(
      frame(FrameType.Close, "", 0, reason === "address" ? `${address} may not use this bridge` : text),
    );
  }

  takeHandedOn(resource: string, stream: Stream, client: DeviceEndpoint): void {
    const bridge = this.#bridges.get(resource);
    if (bridge) bridge.accept(stream, client, "handed on");
    else stream.end();
  }

  report(resource: string) {
    return this.#bridges.get(resource)?.report() ?? { sessions: 0 };
  }

  /** Counts the open devices of controllers. One on the host's side holds an LU of a pool, and is counted as that. */
  demand(resource: string): number {
    const devices = [...(this.#bridges.get(resource)?.devices.values() ?? [])];
    return devices.filter(({ lu, partner }) => partner && lu.pu === undefined).length;
  }

  stop(why: string): void {
    this.#review.stop();
    for (const bridge of this.#bridges.values()) bridge.stop(why);
  }

  hostLu(pu: string, address: number): PooledLu | undefined {
    return this.context.fencing.isFencedFrom(pu) ? undefined : this.#hostLus.get(pu)?.get(address);
  }

  /** The other gateways that may have the LU. A controller may have called any of its node's. */
  otherHomesOf({ pu, controller }: BridgedLu, bridgeNodes: string[]): GatewayId[] {
    const domain = this.#domain;
    if (!domain) return [];
    const nodes = domain.nodes.filter(({ downstream }) =>
      downstream?.controllers?.some(({ name }) => name === controller),
    );
    const homes =
      pu === undefined
        ? nodes.flatMap(({ name: node, replicas }) => replicas.map((_, replica) => ({ node, replica })))
        : [holderOfPu(domain, pu) ?? []].flat();
    return homes.filter((home) => bridgeNodes.includes(home.node) && !sameGateway(home, this.context.self));
  }
}
