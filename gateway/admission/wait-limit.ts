// Whether a client should wait rather than be refused, because a PU or a gateway is on its way, or the fleet is growing.

import type { Timers } from "../../io/timers.ts";
import type { DomainConfig, PoolConfig } from "../../protocol/domain-config.ts";
import { growsWithFleet } from "../../protocol/fleet-config.ts";
import type { LuRefusal } from "../pools/lu-request.ts";

export const MOVE_MS = 15_000;
export const GROWTH_MS = 30_000;

const IN_PASSING: readonly LuRefusal["kind"][] = ["unavailable", "absent", "unreachable"];

/** A trial may pause a link, and a PU that an edit has redefined is activated anew once it has drained. */
const isMoving = ({ placements, fleets = {}, trial, redefined }: DomainConfig) =>
  trial?.tester !== undefined ||
  redefined !== undefined ||
  Object.values(placements).some(({ handOver }) => handOver?.reason === "Drain") ||
  Object.values(fleets).some(({ drains }) => drains.some(({ closed }) => closed));

export class WaitLimit {
  #config?: DomainConfig;
  #moving = false;
  #movedAt = Number.NEGATIVE_INFINITY;
  /** When each node's fleet last grew, by the node's name. */
  #grewAt = new Map<string, number>();

  constructor(private readonly timers: Timers) {}

  apply(config: DomainConfig): void {
    const now = this.timers.now();
    if (this.#moving) this.#movedAt = now;
    this.#moving = isMoving(config);
    const grewAt = Object.entries(config.fleets ?? {}).map(([node, { size }]) => {
      const grows = size > (this.#config?.fleets?.[node]?.size ?? size);
      return [node, grows ? now : (this.#grewAt.get(node) ?? Number.NEGATIVE_INFINITY)] as const;
    });
    this.#grewAt = new Map(grewAt);
    this.#config = config;
  }

  /** For how long after its request a client with this refusal is tried again. `pools` are those that it draws on. */
  limitFor({ kind }: LuRefusal, pools: readonly PoolConfig[]): number {
    const now = this.timers.now();
    const [passing, full] = [IN_PASSING.includes(kind), kind === "exhausted"];
    const growing = pools.filter(growsWithFleet).some(({ node }) => {
      const { wanted = 0, autoscaling } = this.#config?.fleets?.[node] ?? {};
      const grew = now - (this.#grewAt.get(node) ?? Number.NEGATIVE_INFINITY) < GROWTH_MS;
      return autoscaling && ((grew && (passing || full)) || (full && wanted < autoscaling.maxReplicas));
    });
    if (growing) return GROWTH_MS;
    return passing && (this.#moving || now - this.#movedAt < MOVE_MS) ? MOVE_MS : 0;
  }
}
