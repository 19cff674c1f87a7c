// A program may reach any gateway. The frames of a device that is at another go there, on one stream for each gateway.

import type { GatewayId } from "../../../protocol/placement.ts";
import { gatewayName } from "../../../protocol/placement.ts";
import { Sense } from "../../../sna/formats/sense.ts";
import { failed } from "../../../sna/lu0/message.ts";
import { handOn } from "../hand-on.ts";
import { answerFrame } from "./device.ts";
import { FrameLink } from "./frame-link.ts";
import { type BridgeFrame, FrameType, frame } from "./frames.ts";
import type { BridgePartner } from "./partner.ts";

/** The stream to one other gateway. */
interface Leg {
  /** Absent while the stream is being opened. */
  link?: FrameLink;
}

interface Route {
  leg: Leg;
  /** Where to look next. Absent once a gateway has opened the device. */
  untried?: GatewayId[];
  /** The program has closed the device, and may have asked for it again before the answer came. */
  closing?: "for good" | "to open again";
}

export class HandOn {
  readonly #legs = new Map<string, Leg>();
  /** Where each device's frames go, by its id. Only a bridge's own ids get here, which bounds the table. */
  readonly #routes = new Map<string, Route>();

  constructor(private readonly partner: BridgePartner) {}

  /** Asks each gateway in turn to open the device. `why` is what the program is told if no gateway is left to ask. */
  open(id: string, [gateway, ...untried]: GatewayId[], why: string): void {
    if (!gateway) {
      const route = this.#routes.get(id);
      this.#routes.delete(id);
      if (route && (route.closing || !route.untried)) this.partner.send(frame(FrameType.Close, id, 0, why));
      else this.partner.refuse(id, "not-opened", why);
      if (route?.closing === "to open again") this.partner.take(frame(FrameType.Open, id));
      return;
    }
    const name = gatewayName(gateway);
    const known = this.#legs.get(name);
    const leg = known ?? {};
    this.#routes.set(id, { leg, untried });
    if (known) known.link?.send(frame(FrameType.Open, id));
    else this.#connect(gateway, name, leg);
  }

  /** Passes on a program's frame, and gives true, if its device is one that was handed on. */
  forward(arrived: BridgeFrame): boolean {
    const { type, id, number } = arrived;
    const route = this.#routes.get(id);
    if (!route) return false;
    if (type === FrameType.Close) route.closing = "for good";
    else if (type === FrameType.Open && route.closing) route.closing = "to open again";
    if (!route.untried) {
      if (type !== FrameType.Open) route.leg.link?.send(arrived);
    } else if (type === FrameType.Data) {
      this.partner.send(answerFrame(id, number, failed("it is not open yet", Sense.NoSession)));
    } else if (type === FrameType.Close) {
      route.untried = [];
      if (route.leg.link) route.leg.link.send(arrived);
      else this.open(id, [], "the program closed it");
    }
    return true;
  }

  stop(why: string): void {
    this.#routes.clear();
    for (const { link } of this.#legs.values()) link?.close(why);
  }

  #connect(gateway: GatewayId, name: string, leg: Leg): void {
    const { bridge, client, keepaliveSeconds } = this.partner;
    const routes = () => [...this.#routes].filter(([, route]) => route.leg === leg);
    const ended = (why: string) => {
      this.#legs.delete(name);
      for (const [id, { untried = [] }] of routes())
        this.open(id, untried, `gateway ${name} cannot be reached: ${why}`);
    };
    this.#legs.set(name, leg);
    handOn(bridge.service.context.peers, gateway, bridge.config, { ...client, subject: [] }, (stream) => {
      if (stream instanceof Error) return ended(stream.message);
      if (!this.partner.link.open) return stream.end();
      const user = { keepaliveSeconds, take: (arrived: BridgeFrame) => this.#take(leg, arrived), ended };
      leg.link = new FrameLink(stream, bridge.service.context.timers, user);
      for (const [id] of routes()) leg.link.send(frame(FrameType.Open, id));
    });
  }

  #take(leg: Leg, arrived: BridgeFrame): void {
    const route = this.#routes.get(arrived.id);
    // The answer to a message that crossed its device's CLOSE.
    if (route?.leg !== leg && arrived.type === FrameType.Failed) this.partner.send(arrived);
    if (route?.leg !== leg) return;
    if (arrived.type === FrameType.Close) this.open(arrived.id, route.untried ?? [], arrived.body.toString());
    else {
      if (arrived.type === FrameType.Down) route.untried = undefined;
      this.partner.send(arrived);
    }
  }
}
