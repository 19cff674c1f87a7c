// Fails each question to a gateway that the managers have judged lost at once, so that no client waits on it.
import type { Timers } from "../../io/timers.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { lossOf } from "../../protocol/fleet-config.ts";
import type { PeerAnswer, PeerQuestion, Peers } from "../../protocol/peers.ts";
import type { GatewayId } from "../../protocol/placement.ts";

export class LostPeers implements Peers {
  #fleets: DomainConfig["fleets"];

  constructor(
    private readonly timers: Timers,
    private readonly peers: Peers,
  ) {}

  apply({ fleets }: DomainConfig): void {
    this.#fleets = fleets;
  }

  open<Reply>(to: GatewayId, question: PeerQuestion<Reply>, answer: (result: PeerAnswer<Reply> | Error) => void): void {
    if (lossOf({ fleets: this.#fleets }, to)) this.timers.create(() => answer(new Error("it is lost"))).start(0);
    else this.peers.open(to, question, answer);
  }
}
