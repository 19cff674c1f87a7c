// The gateways that a configuration calls for, each beside what it last reported.
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { describeDown, extrasOf, lossOf } from "../../protocol/fleet-config.ts";
import type { GatewayReport, PartReport } from "../../protocol/messages.ts";
import { type GatewayId, gatewayName } from "../../protocol/placement.ts";
import type { ReportingGateway } from "../manager/manager.ts";
import { ready, type Verdict, waiting } from "./conditions.ts";

/** What the pod or process of a gateway that does not report is doing, if that is known. */
export type WhyAbsent = (node: string, replica: number) => string | undefined;

const byName = <Part extends { name: string }>(parts: Part[] = []) => new Map(parts.map((part) => [part.name, part]));

export const isDown = (part: PartReport) => part.state === "down";

export const cureForMachine = (machine: string) =>
  `If that machine is down, make sure that it is off, and run "kubectl taint node ${machine} ` +
  'node.kubernetes.io/out-of-service=nodeshutdown:NoExecute", so that its pods start elsewhere';

/** What to say of a gateway that the managers have judged lost. */
export function describeLoss(config: DomainConfig, gateway: GatewayId): string | undefined {
  const [loss, fleet] = [lossOf(config, gateway), config.fleets?.[gateway.node]];
  if (!loss || !fleet) return undefined;
  const standIn =
    extrasOf(fleet) >= (fleet.lost?.length ?? 0)
      ? "an extra gateway stands in"
      : "rollout.surge and maxReplicas leave no room for another";
  if (!loss.machine) return "its process does not answer";
  return `the managers do not hear it on machine ${loss.machine}. It gets no clients, and ${standIn}. ${cureForMachine(loss.machine)}`;
}

export class ObservedGateway {
  readonly name: string;
  readonly report?: GatewayReport;
  readonly pus: Map<string, PartReport>;
  readonly pools: Map<string, GatewayReport["pools"][number]>;
  readonly listeners: Map<string, GatewayReport["listeners"][number]>;
  /** The verdict on a gateway that the managers have judged lost. */
  readonly lost?: Verdict;
  readonly #absence?: string;

  constructor(name: string, report: GatewayReport | undefined, absence: string | undefined, loss?: string) {
    this.lost = loss === undefined ? undefined : waiting("GatewayLost", `Gateway ${name} is lost: ${loss}`);
    this.name = name;
    this.report = report;
    this.pus = byName(report?.pus);
    this.pools = byName(report?.pools);
    this.listeners = byName(report?.listeners);
    this.#absence = absence;
  }

  get isLinked(): boolean {
    return this.report?.linked ?? this.report?.links.some(({ state }) => state === "up") ?? false;
  }

  /** Why this gateway's report says nothing about a configuration of this revision. */
  unheard(revision: number): Verdict | undefined {
    if (this.lost) return this.lost;
    if (!this.report) {
      return waiting("GatewayDown", `Gateway ${this.name} is not running: ${this.#absence ?? "it has not reported"}`);
    }
    const { unapplied, revision: running } = this.report;
    if (unapplied && running < revision) {
      const message = `Gateway ${this.name} still runs revision ${running}, since it cannot apply ${unapplied.revision}`;
      return { state: "stalled", reason: "NotApplied", message: `${message}: ${unapplied.cause}` };
    }
    if (running >= revision) return undefined;
    return waiting("Configuring", `Gateway ${this.name} has yet to apply the configuration`);
  }

  fault(reason: string, what: string, part: PartReport): Verdict {
    return waiting(reason, `Gateway ${this.name}: ${describeDown(what, part)}`);
  }

  /** Other drains still admit a client whom no other gateway can serve. */
  drainedByOrder(): Verdict | undefined {
    if (this.report?.drain?.reason !== "Order") return undefined;
    return waiting("Drained", `Gateway ${this.name} takes no clients until "snafleet drain ${this.name} --cancel"`);
  }

  /** Why this gateway has no way to any host, if it has none. */
  unlinked(): Verdict | undefined {
    const link = this.isLinked ? undefined : this.report?.links.find(isDown);
    return link && this.fault("LinkDown", "link", link);
  }

  /** The lowest layer that keeps this gateway from the host. One working link is enough. */
  cutOff(): Verdict | undefined {
    if (!this.report) return undefined;
    if (!this.isLinked) return this.unlinked();
    const { server, pipes } = this.report;
    if (isDown(server))
      return this.fault("ServerDown", "the CP-CP session with", { ...server, name: server.name || "the host" });
    const pipe = pipes.find(isDown);
    return pipe && this.fault("DlurDown", "the DLUR pipe to", pipe);
  }

  /** Why none of this gateway's PUs is active, if any should be. */
  withoutPus(): Verdict | undefined {
    const pus = this.report?.pus ?? [];
    const pu = pus.some(({ state }) => state === "up") ? undefined : pus.find(isDown);
    return pu && this.fault("PuInactive", "PU", pu);
  }

  /** A `Degraded` verdict on a link or a DLUR pipe that is down, and that the gateway does without. */
  shortfall(): Verdict | undefined {
    const link = this.report?.links.find(isDown);
    const pipe = this.report?.pipes.find(({ state, reason }) => state === "standby" && reason);
    const fault = link
      ? this.fault("LinkDown", "link", link)
      : pipe && this.fault("DlurDown", "the DLUR pipe to", pipe);
    return fault && ready("Degraded", fault.message);
  }
}

/** Each node's gateways, by replica. Reports from replicas that are no longer wanted are left out. */
export function fleetsOf(config: DomainConfig, reporting: ReportingGateway[], whyAbsent?: WhyAbsent) {
  const reports = new Map(reporting.map(({ node, replica, report }) => [gatewayName({ node, replica }), report]));
  const gateway = (node: string, replica: number) => {
    const [name, loss] = [gatewayName({ node, replica }), describeLoss(config, { node, replica })];
    const report = loss ? undefined : reports.get(name);
    return new ObservedGateway(name, report, report ? undefined : whyAbsent?.(node, replica), loss);
  };
  return new Map(
    config.nodes.map(({ name, replicas }) => [name, replicas.map((_, replica) => gateway(name, replica))]),
  );
}
