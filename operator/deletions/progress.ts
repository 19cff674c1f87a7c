// How far the drain of a deleted resource has come, by the gateways' reports. Pure.
import { isKind } from "../../crds/kinds/kinds.ts";
import type { Deletion } from "../../protocol/deletions.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { GatewayReport } from "../../protocol/messages.ts";
import { servedBy } from "../../protocol/served.ts";
import { isServedKind } from "../compile/served.ts";

/** An entry is of a resource that has gateways, or else of one that they serve. */
export const isOfNode = ({ kind }: Deletion) => isKind(kind) && !isServedKind(kind);

/** The SnaNodes whose gateways may have the resource's users. */
export function nodesOf(deletion: Deletion, config: DomainConfig): string[] {
  if (isOfNode(deletion)) return [deletion.name];
  const names = [deletion.name, deletion.successor];
  return [...new Set(servedBy(config).flatMap(({ name, nodes }) => (names.includes(name) ? nodes : [])))];
}

/** When those who are left are disconnected. The clients of a served resource that was renamed never are. */
export function deadlineOfDeletion(deletion: Deletion, config: DomainConfig): number | undefined {
  if (deletion.since === undefined || (deletion.successor && !isOfNode(deletion))) return undefined;
  const seconds = nodesOf(deletion, config).map((node) => config.fleets?.[node]?.drainSeconds ?? 0);
  return deletion.since + Math.max(0, ...seconds) * 1000;
}

/** Who is left at one gateway of `nodesOf`. A gateway of release 0.1.0 counts a served resource's clients, and names none. */
export function leftAt(report: GatewayReport, deletion: Deletion): { left: number; users: string[] } {
  const { drain, sessions = 0, listeners = [], deletions = [] } = report;
  if (isOfNode(deletion)) {
    return drain ?? { left: Math.max(sessions, ...listeners.map((each) => each.sessions)), users: [] };
  }
  const named = ({ name }: { name: string }) => name === deletion.name;
  return deletions.find(named) ?? { left: listeners.find(named)?.sessions ?? 0, users: [] };
}
