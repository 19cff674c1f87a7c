// A served resource's status: first what every such kind has, then its kind's own assessment.

import type { Db2DestinationSpec } from "../../crds/kinds/db2-destination.ts";
import type { ServedKind } from "../../crds/kinds/kinds.ts";
import type { Served } from "../../protocol/served.ts";
import { kindInReport } from "../../protocol/served.ts";
import { assessBridge } from "./bridge-status.ts";
import type { Verdict } from "./conditions.ts";
import { ready, waiting } from "./conditions.ts";
import { firstOf, howMany, sum } from "./counting.ts";
import type { ObservedGateway } from "./gateways.ts";
import { isDown } from "./gateways.ts";
import { verdictOnReach } from "./host-reach.ts";
import { assessListener } from "./listener-status.ts";
import type { PoolAssessment } from "./pool-status.ts";
import { assessTargets } from "./target-status.ts";

interface Facts {
  /** The gateways of the resource's nodes. */
  fleet: ObservedGateway[];
  /** Every pool of the domain. */
  pools: PoolAssessment[];
}

/** What one gateway's service has reported of the resource. It comes from another process, so it needs parsing. */
export interface Detail {
  gateway: ObservedGateway;
  detail: unknown;
}

export type Assessor = (
  served: Served,
  details: Detail[],
  pools: PoolAssessment[],
) => {
  counts: object;
  /** The kind's own verdict, which counts only once every gateway listens. */
  verdict?: Verdict;
  /** A revision that gateways must have applied, because the resource depends on what it changed. */
  since?: number;
};

/** A kind with nothing to add to the common status has no row. */
const ASSESSORS: Partial<Record<ServedKind, Assessor>> = {
  Tn3270Server: assessListener,
  AppcServer: (_served, details) => ({ counts: {}, verdict: verdictOnReach(details) }),
  Db2Destination: (served, details, pools) =>
    (served.spec as Db2DestinationSpec).tcp ? { counts: {} } : assessTargets(served, details, pools),
  CicsDestination: assessTargets,
  Lu0Bridge: assessBridge,
};

/** `since` is the revision that first held the resource as it is. */
export function assessServed(served: Served, { fleet, pools }: Facts, since: number) {
  const parts = fleet.flatMap((gateway) => {
    const part = gateway.listeners.get(served.name);
    return part && kindInReport(part) === served.kind ? [{ gateway, part, detail: part.detail }] : [];
  });
  const own = ASSESSORS[served.kind as ServedKind]?.(served, parts, pools);
  const counts = {
    gatewaysListening: howMany(parts, ({ part }) => part.state === "up"),
    sessions: sum(parts, ({ part }) => part.sessions),
    ...own?.counts,
  };
  const fault = firstOf(fleet, (gateway) => {
    const part = parts.find((each) => each.gateway === gateway)?.part;
    const unheard = gateway.unheard(part ? Math.max(since, own?.since ?? 0) : Number.POSITIVE_INFINITY);
    if (unheard || !part) return unheard;
    if (isDown(part)) return gateway.fault("NotListening", "listener", part);
    const ignored = served.laterFields.find((field) => !part.heeds?.includes(field));
    if (!ignored) return undefined;
    return waiting("OldGateway", `Gateway ${gateway.name} runs an earlier release, which ignores ${ignored}`);
  });
  const drained = fleet.every((gateway) => gateway.drainedByOrder()) ? fleet[0]?.drainedByOrder() : undefined;
  const verdict =
    (fleet.length === 0 ? waiting("NoGateways", "None of its nodes has a replica") : (drained ?? fault)) ??
    own?.verdict ??
    ready("Listening", "Every gateway accepts connections");
  return { counts, verdict };
}
