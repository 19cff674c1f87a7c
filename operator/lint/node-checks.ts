// The checks of a node's links and size, and of what stands in for it.

import { expandTemplate } from "../../crds/fields/templates.ts";
import { gatewayNamedBy } from "../../crds/kinds/gateway-hosts.ts";
import { carries, hostsOf, typeOf } from "../../crds/kinds/link-fields.ts";
import type { SnaNode } from "../../crds/kinds/sna-node.ts";
import { wildcardExpression } from "../../io/wildcards.ts";
import { growsWithFleet } from "../../protocol/fleet-config.ts";
import { countLus } from "../compile/fragments.ts";
import type { LintDomain, Mistake } from "./lint-domain.ts";
import { targetsOf } from "./port-checks.ts";
import { fieldsNamed } from "./spec-fields.ts";

const SECURE_MODES = ["#INTERSC", "#BATCHSC"];

const fewestReplicas = ({ spec }: SnaNode) => spec.autoscaling?.minReplicas ?? spec.replicas;
const mostReplicas = ({ spec }: SnaNode) => spec.autoscaling?.maxReplicas ?? spec.replicas;
const sizeField = ({ spec }: SnaNode) => (spec.autoscaling ? "autoscaling.minReplicas" : "replicas");

export function* linksThatNeverStart(domain: LintDomain): Iterable<Mistake> {
  const backups = new Set(domain.all("HotStandby").flatMap(({ spec }) => (spec.links.length > 0 ? spec.backup : [])));
  const pools = Map.groupBy(domain.pools.values(), ({ node }) => node);
  for (const [name, of] of domain.nodes) {
    const { links, inboundLinks } = of.spec;
    if (!inboundLinks && !backups.has(name) && links.every(({ activation }) => activation === "Operator")) {
      const message = "every link waits for an operator, so a gateway that starts or restarts does not reach the host";
      const cure = "Give a link the activation Startup, or list it in the links of a HotStandby";
      yield { of, path: ["spec", "links", 0, "activation"], message, cure };
    }
    const carrying = new Set(pools.get(name)?.flatMap(({ pus }) => pus.map(({ link }) => link)));
    const first = links.findIndex(({ activation }) => activation === "OnDemand");
    const startsNone = !inboundLinks && !backups.has(name) && links.every(({ activation }) => activation !== "Startup");
    if (startsNone && carrying.has(links[first]?.name) && carrying.has(undefined) && first >= 0) {
      const message =
        "no link starts with the gateway, so the PUs that name no link wait until another PU's is demanded";
      yield { of, path: ["spec", "links", first, "activation"], message, cure: "Give a link the activation Startup" };
    }
    // With no pool at all, the pools may be still to come.
    for (const [n, link] of domain.pools.size > 0 ? links.entries() : []) {
      if (link.activation !== "OnDemand" || carrying.has(link.name)) continue;
      const message = `no PU is on link ${link.name}, so nothing ever demands it`;
      const cure = `Give some PU of a LuPool link: ${link.name}, or give the link the activation Startup`;
      yield { of, path: ["spec", "links", n, "activation"], message, cure };
    }
  }
}

/** Why a gateway of the domain would not answer a node's call, and what to do. */
function whyUnanswered(caller: SnaNode, name: string, replica: number, { nodes }: LintDomain): string[] {
  const called = nodes.get(name);
  if (!called) return [`there is no SnaNode ${name}`, "Correct the host, or add that SnaNode"];
  if (replica >= mostReplicas(called)) return [`SnaNode/${name} has no replica ${replica}`, "Replicas count from 0"];
  if (!called.spec.inboundLinks) return [`SnaNode/${name} has no inboundLinks`, "Add them there"];
  const admitted = wildcardExpression(called.spec.inboundLinks.cpNames ?? ["*"]);
  const { netId, cpName } = caller.spec;
  const callers = Array.from(
    { length: mostReplicas(caller) },
    (_, n) => `${netId}.${expandTemplate(cpName, { replica: n })}`,
  );
  const barred = callers.find((each) => !admitted.test(each));
  return barred ? [`the inboundLinks.cpNames of SnaNode/${name} leave out ${barred}`, "Add it there"] : [];
}

export function* unansweredLinks(domain: LintDomain): Iterable<Mistake> {
  for (const of of domain.nodes.values()) {
    for (const [n, link] of of.spec.links.entries()) {
      const [type, [host = ""]] = [typeOf(link), hostsOf(link)];
      const gateway = carries(link).appn && gatewayNamedBy(host);
      const [why, cure] = gateway ? whyUnanswered(of, gateway.node, gateway.replica, domain) : [];
      if (!type || !why || !cure) continue;
      const path = ["spec", "links", n, type.field, type.hostsField];
      yield { of, path, message: `${host} will not answer, because ${why}`, cure };
    }
  }
}

export function* secureModesWithNoLink({ resources, nodes }: LintDomain): Iterable<Mistake> {
  // A LEN node chooses no route, so it heeds no class of service.
  const lacking = new Set(
    [...nodes.values()].flatMap((node) => {
      const hasSecure = fieldsNamed([node], ["secure"]).some(({ value }) => value);
      const usesRoutes = node.spec.role !== "LenNode" && node.spec.links.every((link) => carries(link).appn);
      return usesRoutes && !hasSecure ? node.metadata.name : [];
    }),
  );
  for (const of of resources) {
    const node = "nodes" in of.spec && of.spec.nodes.find((name) => lacking.has(name));
    for (const [n, { mode }] of node ? targetsOf(of).entries() : []) {
      if (!SECURE_MODES.includes(mode)) continue;
      const message = `${mode} goes only over secure links, and SnaNode/${node} has none`;
      const cure = `Set characteristics.secure on a link that is, or use ${mode.slice(0, -2)}`;
      yield { of, path: ["spec", "targets", n, "mode"], message, cure };
    }
  }
}

export function* standbysWithNoBackup(domain: LintDomain): Iterable<Mistake> {
  for (const of of domain.all("HotStandby")) {
    const [critical, backup] = [of.spec.critical, of.spec.backup].map((name) => domain.nodes.get(name));
    if (!critical || !backup) continue;
    const [path, name, needed] = [["spec", "backup"], backup.metadata.name, backup === critical ? 2 : 1];
    if (fewestReplicas(backup) < needed) {
      const message = `SnaNode/${name} may have ${needed === 2 ? "no second" : "no"} replica, so no gateway can stand in`;
      yield {
        of,
        path,
        message,
        cure: `Raise its ${sizeField(backup)} to ${needed}, or name another SnaNode as backup`,
      };
    }
    if (backup === critical || fewestReplicas(critical) > 1) continue;
    const covered = domain.wholePools(of.spec.pools);
    const offering = domain.listeners.filter(({ pools }) => covered.some((pool) => pools.has(pool)));
    const survives = offering.some(({ of: { spec } }) => spec.nodes.some((node) => node !== of.spec.critical));
    if (!offering[0] || survives) continue;
    const message = `only the one gateway of ${of.spec.critical} listens for these pools, so after a takeover no client reaches them`;
    yield { of, path, message, cure: `Add ${name} to the nodes of Tn3270Server/${offering[0].of.metadata.name}` };
  }
}

export function* unmetFreeLus({ nodes, pools }: LintDomain): Iterable<Mistake> {
  const open = Map.groupBy(
    [...pools.values()].filter(({ byNameOnly }) => !byNameOnly),
    ({ node }) => node,
  );
  for (const [name, of] of nodes) {
    const [{ autoscaling }, own] = [of.spec, open.get(name)];
    if (!autoscaling || !own) continue;
    const { freeLus, maxReplicas } = autoscaling;
    const path = ["spec", "autoscaling", "freeLus"];
    const growing = [...Map.groupBy(own, ({ poolName }) => poolName)].filter(([, parts]) => parts.some(growsWithFleet));
    if (growing.length === 0 && freeLus > 1) {
      const message = "it has no effect, because no display pool of this node grows with the replicas";
      yield { of, path, message, cure: "Put {replica} in a pool's PU names, or leave freeLus out" };
    }
    for (const [poolName, parts] of growing) {
      const lus = parts.reduce((sum, pool) => sum + countLus(pool, maxReplicas), 0);
      if (freeLus < lus) continue;
      const message = `pool ${poolName} has only ${lus} LUs at ${maxReplicas} replicas, so the fleet stays at its largest`;
      yield { of, path, message, cure: "Lower freeLus to the logons that come while a pod starts" };
    }
  }
}
