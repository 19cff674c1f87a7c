// One socket of a bridge, and the devices that the program at its other end has open.

import type { Stream } from "../../../io/stream.ts";
import { printable } from "../../../io/text.ts";
import { FormatError, hex } from "../../../sna/formats/bytes.ts";
import { Sense } from "../../../sna/formats/sense.ts";
import { failed } from "../../../sna/lu0/message.ts";
import type { Bridge } from "./bridge.ts";
import { answerFrame, type BridgeDevice } from "./device.ts";
import { FrameLink, type FrameUser } from "./frame-link.ts";
import { type BridgeFrame, FrameType, frame } from "./frames.ts";
import { HandOn } from "./hand-on.ts";

const PROBE_MS = 5000;
const ONLY_OURS: readonly number[] = [FrameType.Up, FrameType.Down, FrameType.Ask];

export interface DeviceEndpoint {
  address: string;
  port: number;
}

export class BridgePartner implements FrameUser {
  readonly link: FrameLink;
  readonly devices = new Set<BridgeDevice>();
  #handOn?: HandOn;

  constructor(
    readonly bridge: Bridge,
    stream: Stream,
    readonly client: DeviceEndpoint,
    /** Only a program's own connection may reach the devices of other gateways. */
    readonly origin: "accepted" | "called" | "handed on",
    private readonly onEnd: (why: string) => void = () => {},
  ) {
    bridge.partners.add(this);
    this.link = new FrameLink(stream, bridge.service.context.timers, this);
  }

  get keepaliveSeconds(): number {
    return this.bridge.config.spec.keepaliveSeconds;
  }

  send(outgoing: BridgeFrame): void {
    this.link.send(outgoing);
  }

  take(arrived: BridgeFrame): void {
    const { type, id, number } = arrived;
    const device = this.bridge.devices.get(id);
    if (ONLY_OURS.includes(type)) throw new FormatError(`only the bridge may send a frame of type ${hex(type, 2)}`);
    if (this.#handOn?.forward(arrived)) return;
    if (type === FrameType.Open) this.#open(id, device);
    else if (device?.partner === this) {
      if (type === FrameType.Close) device.close("the program closed it");
      else device.take(arrived);
    } else if (type === FrameType.Data) this.send(answerFrame(id, number, failed("it is not open", Sense.NoSession)));
  }

  ended(why: string, fault: boolean): void {
    const { address: client, port } = this.client;
    const fields = { client, port, devices: this.devices.size };
    this.bridge.partners.delete(this);
    this.bridge.log(fault ? "warn" : "info", fields, `the connection with ${client} has ended: ${why}`);
    for (const device of [...this.devices]) device.close(why);
    this.#handOn?.stop(why);
    this.onEnd(why);
  }

  refuse(id: string, reason: string, why: string): void {
    const { service, config } = this.bridge;
    this.send(frame(FrameType.Close, id, 0, why));
    // A gateway that hands a program on asks each other gateway in turn, so a no to that is no refusal yet.
    if (this.origin === "accepted")
      service.context.noteRefusal(config.name, this.client, reason, `device ${printable(id)}: ${why}`);
  }

  #open(id: string, device: BridgeDevice | undefined): void {
    const refuse = (reason: string, why: string) => this.refuse(id, reason, why);
    const absence = device?.side.absence;
    if (!device) refuse("unknown-device-id", `bridge ${this.bridge.config.name} has no such device`);
    else if (device.partner === this) return;
    else if (absence !== undefined && this.origin === "accepted") {
      this.#handOn ??= new HandOn(this);
      this.#handOn.open(id, this.bridge.service.otherHomesOf(device.lu, this.bridge.config.nodes), absence);
    } else if (absence !== undefined) refuse("absent", absence);
    else if (this.bridge.service.context.drain.closed) refuse("draining", "its gateway is being drained");
    else if (device.partner) {
      // If that socket is dead, as after a cut, the next try will succeed.
      device.partner.link.test(PROBE_MS);
      refuse("in-use", `it is open on a connection from ${device.partner.client.address}`);
    } else device.open(this);
  }
}
