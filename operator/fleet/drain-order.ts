// An operator's `snafleet drain`. Pure.
import { z } from "zod";
import { MAX_DRAIN_SECONDS } from "../../crds/fields/drains.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { deadlineOf } from "../../protocol/fleet-config.ts";
import { gatewayName } from "../../protocol/placement.ts";

export const drainRequestSchema = z.strictObject({
  /** The gateway's name, as NODE-N. */
  gateway: z.string().max(63),
  cancel: z.boolean().optional(),
  /** Overrides the SnaNode's deadline for this drain. */
  deadlineSeconds: z.int().min(0).max(MAX_DRAIN_SECONDS).optional(),
});

export const drainOrderSchema = drainRequestSchema.extend({ action: z.literal("drain") });

export type DrainOrder = z.infer<typeof drainOrderSchema>;

const CAUSES = { ScaleIn: "a scale-in", Rollout: "a rollout" };

/**
 * Applies an order to `config`, and says what will come of it. A refusal is thrown, in words for the order's sender.
 */
export function applyDrainOrder(order: DrainOrder, config: DomainConfig, now: number): string[] {
  const { gateway, cancel, deadlineSeconds } = order;
  const all = config.nodes.flatMap(({ name: node, replicas }) => replicas.map((_, replica) => ({ node, replica })));
  const found = all.find((each) => gatewayName(each) === gateway);
  const fleet = found && config.fleets?.[found.node];
  if (!found || !fleet) {
    throw new Error(`the domain has no gateway ${gateway}. It has ${all.map(gatewayName).join(", ") || "none"}`);
  }
  const { replica } = found;
  const earlier = fleet.drains.find((each) => each.replica === replica);
  const others = fleet.drains.filter((each) => each !== earlier);
  if (cancel) {
    if (earlier?.untilEmpty) throw new Error(`${gateway} is an extra gateway. To keep it, raise the replicas`);
    if (earlier && earlier.reason !== "Order") {
      throw new Error(`${gateway} drains for ${CAUSES[earlier.reason]}. To stop that, undo the change that began it`);
    }
    fleet.drains = others;
    return [earlier ? `${gateway} takes logons again` : `${gateway} has no drain to cancel`];
  }
  // A repeated order keeps the drain's deadline, unless it gives a new one.
  const keepsTime = earlier && !earlier.untilEmpty && deadlineSeconds === undefined;
  const times = keepsTime ? earlier : { since: now, seconds: deadlineSeconds };
  const drain = { ...times, closed: undefined, replica, reason: "Order" as const };
  fleet.drains = [...others, drain];
  const deadline = new Date(deadlineOf(drain, fleet)).toISOString().replace(/\.\d+Z$/, "Z");
  return [
    `${gateway} takes no more logons. Its sessions may stay until ${deadline}`,
    ...(fleet.drains.length >= fleet.size ? [`No other gateway of ${found.node} takes logons`] : []),
  ];
}
