// From the compiled domain and the gateways' reports to each resource's status. This folder is pure: it writes nothing.
//
// A resource's `Verdict` has one of three states, which conditions.ts turns into conditions: `ready`, `waiting` for
// something that can come by itself, or `stalled` until someone edits it. The compiler's problems come first. Without
// any, the resource's kind assesses the reports: pools first, since nodes and listeners add up their counts. A verdict
// that blames a gateway names it, and the lowest layer that fails there.
//
// A report counts toward a SnaNode's, a LuPool's or a served resource's readiness only once its gateway has applied the
// revision that first held the resource as it is. So Ready never describes the version before an edit. While gateways
// are being added, the domain is assessed again without them, so that scaling does not make a resource unready.
//
// status-events.ts compares two statuses, and gives the events that the change calls for.

import type { HotStandbyStatus } from "../../crds/kinds/hot-standby.ts";
import { KINDS, type Kind, keyOf, resourceKey, type UncheckedResource } from "../../crds/kinds/kinds.ts";
import type { LuPoolStatus } from "../../crds/kinds/lu-pool.ts";
import type { SnaNodeStatus } from "../../crds/kinds/sna-node.ts";
import type { Tn3270ServerStatus } from "../../crds/kinds/tn3270-server.ts";
import type { NodeConfig } from "../../protocol/domain-config.ts";
import { servedBy } from "../../protocol/served.ts";
import type { CompiledDomain } from "../compile/compile.ts";
import { withoutJoining } from "../fleet/joining.ts";
import { membersOf, type Observations } from "../fleet/members.ts";
import type { Warnings } from "../lint/lint.ts";
import type { ReportingGateway } from "../manager/manager.ts";
import type { QuorumStatus } from "../manager/quorum.ts";
import { conditionsOf, ready, type Verdict, verdictOnProblems, verdictWhileScaling } from "./conditions.ts";
import { firstOf, howMany, sum } from "./counting.ts";
import { fleetCounts, withRollout } from "./fleet-status.ts";
import { fleetsOf, type ObservedGateway, type WhyAbsent } from "./gateways.ts";
import { lowCondition, lowPools } from "./low-pools.ts";
import type { PoolAssessment } from "./pool-status.ts";
import { assessPool, luTotals } from "./pool-status.ts";
import { assessServed } from "./served-status.ts";
import { assessStandby } from "./standby-status.ts";
import { warningFields } from "./warnings.ts";

/** The fields of every kind's status. A SnaNode's `selector` is left to the caller. */
export type ResourceStatus = SnaNodeStatus & LuPoolStatus & Tn3270ServerStatus & HotStandbyStatus;

export interface StatusInput {
  /** The resources that were compiled. A condition that has not changed keeps its time from their present `status`. */
  resources: UncheckedResource[];
  domain: CompiledDomain;
  gateways: ReportingGateway[];
  now: Date;
  whyAbsent?: WhyAbsent;
  instanceOf?: Observations["instanceOf"];
  managers?: QuorumStatus;
  warnings?: Warnings;
}

interface Assessment {
  verdict: Verdict;
  counts: Partial<ResourceStatus>;
  /** What to say of a pool that is low on LUs. */
  low?: string;
}

/** The verdict on a node in which nothing is down: connected, or waiting for a link to be needed. */
function verdictOnLinks({ role = "EndNode" }: NodeConfig, fleet: ObservedGateway[]): Verdict {
  const resting = fleet.filter((gateway) => !gateway.isLinked);
  const hasServer = role === "EndNode" || role === "BranchExtender";
  if (resting.length === 0) {
    return ready("Connected", hasServer ? "Every gateway has reached the host" : "Every gateway has a link up");
  }
  const link = resting[0]?.report?.links[0];
  const why = link
    ? `link ${link.name} is not up: ${link.reason ?? "it starts on demand"}`
    : `no ${hasServer ? "network node" : "partner"} has called`;
  return ready(resting.length < fleet.length ? "Connected" : "Standby", `Gateway ${resting[0]?.name}: ${why}`);
}

function assessNode(node: NodeConfig, fleet: ObservedGateway[], pools: PoolAssessment[], since: number): Assessment {
  // Pools may share a PU.
  const pus = [...new Map(pools.flatMap((pool) => pool.pus).map((pu) => [pu.name, pu])).values()];
  const counts = {
    replicas: howMany(fleet, (gateway) => gateway.report),
    readyReplicas: howMany(fleet, (gateway) => gateway.report && !gateway.cutOff()),
    links: node.links.length * fleet.length,
    linksUp: sum(fleet, ({ report }) => howMany(report?.links ?? [], (link) => link.state === "up")),
    inboundLinksUp: sum(fleet, ({ report }) => report?.inboundLinks ?? 0),
    pus: pus.length,
    pusActive: howMany(pus, (pu) => pu.active),
    ...luTotals(pools),
  };
  const verdict =
    firstOf(fleet, (gateway) => gateway.lost) ??
    // A gateway that cannot apply a configuration is the node's concern, whichever resource changed.
    firstOf(fleet, (gateway) => gateway.unheard(gateway.report?.unapplied?.revision ?? since)) ??
    firstOf(fleet, (gateway) => gateway.cutOff()) ??
    firstOf(fleet, (gateway) => gateway.withoutPus()) ??
    firstOf(fleet, (gateway) => gateway.shortfall()) ??
    (fleet.length === 0 ? ready("NoGateways", "It has no replicas") : undefined) ??
    verdictOnLinks(node, fleet);
  return { counts, verdict };
}

function assessDomain({
  domain,
  gateways,
  whyAbsent,
  instanceOf = () => undefined,
  managers,
}: StatusInput): Map<string, Assessment> {
  const { config } = domain;
  const fleets = fleetsOf(config, gateways, whyAbsent);
  const fleet = (node: string) => fleets.get(node) ?? [];
  const revisions = new Map(domain.inForce.map(({ resource, since }) => [keyOf(resource), since]));
  const assessments = new Map<string, Assessment>();
  const assess = <Result extends Assessment>(kind: Kind, name: string, how: (since: number) => Result) => {
    const result = how(revisions.get(resourceKey(kind, name)) ?? config.revision);
    assessments.set(resourceKey(kind, name), result);
    return result;
  };

  const pools = config.pools.map((pool) =>
    assess("LuPool", pool.name, (since) => assessPool(pool, fleets, domain, since)),
  );
  const low = lowPools(
    pools.map(({ pool, counts }) => ({ pool, share: { free: counts.lusFree, inUse: counts.lusInUse } })),
  );
  for (const each of pools) each.low = low.get(each.pool.name);
  const poolsByNode = Map.groupBy(pools, ({ pool }) => pool.node);
  for (const node of config.nodes) {
    assess("SnaNode", node.name, (since) => {
      const { counts, verdict } = assessNode(node, fleet(node.name), poolsByNode.get(node.name) ?? [], since);
      return {
        counts: { ...counts, ...fleetCounts(node.name, config, gateways) },
        verdict: withRollout(
          verdict,
          config.fleets?.[node.name],
          membersOf(node.name, config, { gateways, instanceOf }),
        ),
      };
    });
  }
  for (const served of servedBy(config)) {
    const facts = { fleet: served.nodes.flatMap(fleet), pools };
    assess(served.kind as Kind, served.name, (since) => assessServed(served, facts, since));
  }
  for (const standby of config.standbys ?? []) {
    assess("HotStandby", standby.name, () => assessStandby(standby, config, gateways, managers));
  }
  return assessments;
}

/** Each resource's status, by `resourceKey`. The same facts give an equal status, so a settled domain needs no write. */
export function resourceStatuses(input: StatusInput): Map<string, ResourceStatus> {
  const assessments = assessDomain(input);
  const config = withoutJoining(input.domain.config);
  const established = config && assessDomain({ ...input, domain: { ...input.domain, config } });
  return new Map(
    input.resources.map((resource) => {
      const key = keyOf(resource);
      const assessment = assessments.get(key);
      const problems = input.domain.problems.get(key);
      const verdict =
        assessment && !problems
          ? verdictWhileScaling(assessment.verdict, established?.get(key)?.verdict)
          : verdictOnProblems(problems ?? [], input.domain.heldBack.has(key));
      const observedGeneration = resource.metadata.generation ?? 0;
      const conditions = conditionsOf(resource, verdict, input.now);
      if (assessment?.low) conditions.push(lowCondition(resource, assessment.low, input.now));
      const { managers } = input;
      const showsManagers = managers && "managers" in KINDS[resource.kind].status.shape;
      const details = { ...assessment?.counts, ...warningFields(input.warnings?.get(key)) };
      return [key, { observedGeneration, conditions, ...details, ...(showsManagers && { managers }) }];
    }),
  );
}
