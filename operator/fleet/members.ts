// A fleet's gateways, each with what its pod and its report say of it. Pure.
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { type FleetConfig, type LostGateway, lossOf, whyCutOff } from "../../protocol/fleet-config.ts";
import type { GatewayReport } from "../../protocol/messages.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { parseRun } from "../../protocol/standby-config.ts";
import type { ReportingGateway } from "../manager/manager.ts";

/** A pod, or a process of standalone mode. */
export interface Instance {
  /** The pod's uid or the process id, as in the name of the gateway's run. */
  id: string;
  /** The instance has a process, and so may have sessions. */
  running: boolean;
  ready: boolean;
  /** A Service sends the instance clients. Standalone mode has none. */
  routed?: boolean;
  stopping: boolean;
  /** The instance must be replaced to match its SnaNode. */
  outdated: boolean;
  /** The Kubernetes node of the pod. */
  machine?: string;
  /** Kubernetes has lost touch with that node. */
  unreachable?: boolean;
}

export interface Observations {
  gateways: ReportingGateway[];
  instanceOf(gateway: string): Instance | undefined;
}

export interface Member {
  name: string;
  node: string;
  replica: number;
  instance?: Instance;
  /** The present instance's report. One that an earlier instance left behind is ignored. */
  report?: GatewayReport;
  lost?: LostGateway;
}

export interface Fleet {
  node: string;
  fleet: FleetConfig;
  members: Member[];
}

export function membersOf(node: string, config: DomainConfig, { gateways, instanceOf }: Observations): Member[] {
  const reports = new Map(gateways.filter((each) => each.node === node).map((each) => [each.replica, each.report]));
  return (config.nodes.find(({ name }) => name === node)?.replicas ?? []).map((_, replica) => {
    const name = gatewayName({ node, replica });
    const [instance, report] = [instanceOf(name), reports.get(replica)];
    const isOwn = instance !== undefined && parseRun(report?.tenure?.run ?? "").instance === instance.id;
    const loss = lossOf(config, { node, replica });
    const lost = loss?.instance === instance?.id ? loss : undefined;
    return { name, node, replica, instance, report: isOwn ? report : undefined, lost };
  });
}

/** Whether a gateway runs but has not reported, and so may have any number of sessions. */
export const isUnheard = ({ instance, report }: Member) => instance?.running === true && !report;

/** Whether a gateway has a pod or process, of the version that is wanted. */
export const isCurrent = ({ instance }: Member) => instance?.outdated === false;

/** Whether a gateway has no users, or could serve none. */
export const isIdle = (member: Member) =>
  whyUnfit(member) !== undefined || (member.report?.drain?.left ?? member.report?.sessions) === 0;

/** Why a gateway could not take over another's clients or PUs. */
export function whyUnfit({ instance, report, lost }: Member): string | undefined {
  if (lost) return "it is lost";
  if (instance?.stopping) return "it is stopping";
  if (!instance || !report) return instance?.running ? "it has not reported" : "it is not running";
  // A gateway that drains is unready by design.
  return whyCutOff(report) ?? (instance.ready || report.drain ? undefined : "its pod is not ready");
}

/** The gateway that a rollout waits for, among the first `count`: one that needs no replacing, and does not serve. */
export const rolloutBlocker = (members: Member[], count: number) =>
  members.slice(0, count).find((member) => !member.instance?.outdated && whyUnfit(member));
