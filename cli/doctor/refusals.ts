// Weighs the refusals that a domain's gateways have lately counted.

import { keyOf } from "../../crds/kinds/kinds.ts";
import { isServedKind } from "../../operator/compile/served.ts";
import type { GatewayReport } from "../../protocol/messages.ts";
import {
  CURRENT_MINUTES,
  MAX_REFUSED_CLIENTS,
  REFUSAL_WINDOW_MINUTES,
  type RefusalCount,
  type RefusalWeight,
  weightOf,
} from "../../protocol/refusals.ts";
import type { ServedStatus } from "../remote/connection.ts";
import { counted } from "../shell/output.ts";

/** Fewer refusals than this, while other users are served, are one user's slip. */
const MANY_REFUSALS = 3;
/** A scanner calls from one address. This many are users with wrong settings. */
const MANY_CLIENTS = 3;
const MINUTE_MS = 60_000;

export interface WeighedRefusal extends Omit<RefusalCount, "listener"> {
  /** As in "Tn3270Server/branches". */
  resource: string;
  weight: RefusalWeight;
  /** It counts as a failure of the domain. */
  fails: boolean;
}

/** A gateway of release 0.1.0 counts nothing, and tells only of its last few. */
function countsIn({ refusalCounts, refusals = [] }: GatewayReport, now: number): RefusalCount[] {
  const isWithin = (time: string, minutes: number) => now - Date.parse(time) < minutes * MINUTE_MS;
  const asCount = ({ client, ...refusal }: (typeof refusals)[number]) => ({
    ...{ ...refusal, reason: "refused", count: 1, clients: [client] },
    current: isWithin(refusal.time, CURRENT_MINUTES),
  });
  return refusalCounts ?? refusals.filter(({ time }) => isWithin(time, REFUSAL_WINDOW_MINUTES)).map(asCount);
}

const FAILS: Record<RefusalWeight, (refusal: Omit<RefusalCount, "listener">, othersAreServed: boolean) => boolean> = {
  service: () => true,
  client: ({ count }, othersAreServed) => count >= MANY_REFUSALS || !othersAreServed,
  doubtful: ({ clients }) => clients.length >= MANY_CLIENTS,
  silent: () => false,
  stray: () => false,
};

/** Each cause over all gateways. Failures come first, and then the most frequent. */
export function weighRefusals({ gateways, resources }: ServedStatus, now = Date.now()): WeighedRefusal[] {
  const served = new Map(resources.filter(({ kind }) => isServedKind(kind)).map((each) => [each.metadata.name, each]));
  const all = gateways.flatMap(({ report }) => (report ? countsIn(report, now) : []));
  const newestFirst = all.toSorted((a, b) => b.time.localeCompare(a.time));
  const weighed = [...Map.groupBy(newestFirst, ({ listener, reason }) => `${listener} ${reason}`).values()].map(
    (same) => {
      const { listener, ...latest } = same[0] as RefusalCount;
      const total = {
        ...latest,
        count: same.reduce((sum, { count }) => sum + count, 0),
        clients: [...new Set(same.flatMap(({ clients }) => clients))].slice(0, MAX_REFUSED_CLIENTS),
        current: same.some(({ current }) => current),
      };
      const [resource, weight] = [served.get(listener), weightOf(latest.reason)];
      const fails = total.current && FAILS[weight](total, Boolean(resource?.status?.sessions));
      return { resource: resource ? keyOf(resource) : listener, ...total, weight, fails };
    },
  );
  return weighed.sort((a, b) => Number(b.fails) - Number(a.fails) || b.count - a.count);
}

export function describeRefusal({ count, reason, clients, time, text }: WeighedRefusal): string {
  const latest = `${count === 1 ? "" : "the latest "}from ${clients[0]} at ${time.slice(11, 19)} UTC`;
  return `${counted(count, "refusal")} in ${REFUSAL_WINDOW_MINUTES} minutes (${reason}), ${latest}: ${text}`;
}
