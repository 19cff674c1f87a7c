// What must be said of a domain that no resource's status can carry, such as the drain of a resource that is gone.
// `snafleet status` prints the notices, and each that appears is also an event. Pure.

import { MAX_NAMED } from "../../crds/fields/drains.ts";
import type { Deletion } from "../../protocol/deletions.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { deadlineOfDeletion, isOfNode, leftAt, nodesOf } from "../deletions/progress.ts";
import type { ReportingGateway } from "../manager/manager.ts";
import type { StatusEvent } from "./conditions.ts";
import { sum } from "./counting.ts";

export interface Notice extends StatusEvent {
  /** What it is about, as in "Tn3270Server/branches". */
  resource: string;
}

const DRAINING = "Draining";

function describeDeletion(deletion: Deletion, config: DomainConfig, gateways: ReportingGateway[]): string {
  const { kind, name, successor } = deletion;
  const nodes = nodesOf(deletion, config);
  const own = gateways.filter(({ node }) => nodes.includes(node));
  const left = sum(own, ({ report }) => leftAt(report, deletion).left);
  // A client's LU may be at a gateway of any node.
  const users = (isOfNode(deletion) ? own : gateways).flatMap(({ report }) => leftAt(report, deletion).users);
  const named = [...users.sort().slice(0, MAX_NAMED), ...(users.length > MAX_NAMED ? ["..."] : [])].join(", ");
  const deadline = deadlineOfDeletion(deletion, config);
  const until = deadline === undefined ? "" : ` until ${new Date(deadline).toISOString().replace(/\.\d+Z$/, "Z")}`;
  const fate = !successor
    ? "was deleted, and drains"
    : isOfNode(deletion)
      ? `was deleted, and serves on while ${kind}/${successor} waits for its CP names`
      : `was renamed to ${successor}, and keeps its clients`;
  const old = own.find(({ report }) => !report.deletions && report.revision >= deletion.revision);
  const isOpen = old && !isOfNode(deletion) && !config.listeners.some((each) => each.name === name);
  return [
    `${kind}/${name} ${fate}: ${left > 0 ? `${left} left${until}${named && `: ${named}`}` : "no one is left"}`,
    ...(isOpen ? [`Gateway ${gatewayName(old)} runs an earlier release, which still takes new clients`] : []),
  ].join(". ");
}

export function deletionNotices(config: DomainConfig | undefined, gateways: ReportingGateway[]): Notice[] {
  return (config?.deletions ?? []).flatMap((deletion) => {
    if (!config || deletion.since === undefined) return [];
    const message = describeDeletion(deletion, config, gateways);
    return { resource: `${deletion.kind}/${deletion.name}`, type: "Normal", reason: DRAINING, message };
  });
}

/** The events for a change of the notices: one for each that is new, and one for each drain that is over. */
export function noticeEvents(before: Notice[], after: Notice[]): Notice[] {
  const lacking = (notices: Notice[], others: Notice[]) =>
    notices.filter((one) => !others.some(({ resource, reason }) => resource === one.resource && reason === one.reason));
  const ended = lacking(before, after)
    .filter(({ reason }) => reason === DRAINING)
    .map((notice) => ({ ...notice, reason: "DrainEnded", message: `${notice.resource} no longer drains` }));
  return [...lacking(after, before), ...ended];
}
