// The condition, and the events, of a pool that is running out of LUs.

import type { Condition } from "../../crds/fields/resource.ts";
import type { UncheckedResource } from "../../crds/kinds/kinds.ts";
import type { PoolConfig } from "../../protocol/domain-config.ts";
import { type Share, sumOfShares } from "../../protocol/load.ts";

export const LOW_ON_LUS = "LowOnLus";

export const lowConditionIn = (status: unknown): Condition | undefined =>
  (status as { conditions?: Condition[] } | undefined)?.conditions?.find(({ type }) => type === LOW_ON_LUS);

/** What to say of each LuPool that is low. LuPools with one `poolName` and type are judged together, each by its own threshold. */
export function lowPools(pools: { pool: PoolConfig; share: Share }[]): Map<string, string> {
  const messages = new Map<string, string>();
  for (const parts of Map.groupBy(pools, ({ pool }) => `${pool.poolName} ${pool.type}`).values()) {
    const { free, inUse } = sumOfShares(parts.map(({ share }) => share));
    for (const { name, poolName, lowFreePercent = 0 } of parts.map(({ pool }) => pool)) {
      if (100 * free >= lowFreePercent * (free + inUse)) continue;
      messages.set(name, `Under ${lowFreePercent}% of the LUs in service of pool ${poolName} are free`);
    }
  }
  return messages;
}

export function lowCondition(resource: UncheckedResource, message: string, now: Date): Condition {
  return {
    type: LOW_ON_LUS,
    status: "True",
    reason: LOW_ON_LUS,
    message,
    lastTransitionTime:
      lowConditionIn(resource.status)?.lastTransitionTime ?? now.toISOString().replace(/\.\d+Z$/, "Z"),
    observedGeneration: resource.metadata.generation ?? 0,
  };
}

/** The event for a pool that has become low on LUs, or has ceased to be. */
export function lowPoolEvent(before: unknown, after: unknown) {
  const [was, is] = [lowConditionIn(before), lowConditionIn(after)];
  if (is && !was) return { type: "Warning", reason: LOW_ON_LUS, message: is.message } as const;
  if (was && !is) return { type: "Normal", reason: "NoLongerLow", message: "It is no longer low on LUs" } as const;
  return undefined;
}
