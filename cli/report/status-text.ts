// A domain's status as text, for `snafleet status` and the support bundle.
import { KINDS, keyOf } from "../../crds/kinds/kinds.ts";
import { printable } from "../../io/text.ts";
import { formatFinding } from "../../manifests/finding.ts";
import type { ResourceView } from "../../operator/admin/api.ts";
import { resourceView } from "../../operator/admin/resource-view.ts";
import { describeDrain, describeLingering } from "../../operator/status/fleet-status.ts";
import { describeTakeover } from "../../operator/status/standby-status.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { warningLines, warningsOf } from "../doctor/warnings.ts";
import type { ServedStatus } from "../remote/connection.ts";
import { table } from "../shell/output.ts";

/** A table for each kind, with the columns of `kubectl get`. */
function resourceTables(views: ResourceView[]): string[] {
  return Object.keys(KINDS).flatMap((kind) => {
    const ofKind = views.filter((view) => view.kind === kind);
    const rows = ofKind.map(({ name, state, facts, reason }) => {
      return [name, state === "down" ? "False" : "True", ...facts.map(({ value }) => value), reason];
    });
    return table([kind, "Ready", ...(ofKind[0]?.facts ?? []).map(({ name }) => name), "Reason"], rows);
  });
}

function managersLine({ namespace, managers: { inContact, configured, quorum, leader } }: ServedStatus): string {
  const standing = quorum ? "quorum" : "no quorum, so no PU can be placed or taken over";
  const line = `Managers: ${inContact} of ${configured} in contact, ${standing}. Leader: ${leader ?? "none in contact"}`;
  return printable(namespace ? `Domain ${namespace}. ${line}` : line);
}

const latestTakeovers = ({ resources }: ServedStatus) =>
  resources.flatMap((resource) => {
    const [takeover] = resource.status?.takeovers ?? [];
    return takeover ? printable(`${keyOf(resource)}: ${takeover.time} ${describeTakeover(takeover)}`) : [];
  });

const upOf = (parts: { state: string }[] | undefined) =>
  parts && `${parts.filter(({ state }) => state === "up").length}/${parts.length}`;

/**
 * The gateways, with their processes in standalone mode. A cluster has none to name, and gets a row of dashes for each
 * gateway that does not report.
 */
function gatewayTable({ namespace, gateways, absent }: ServedStatus): string[] {
  const downstream = gateways.some(({ report }) => report?.controllers?.length);
  const rows = gateways.map(({ pid, url, report, ...gateway }) => {
    const cells = [gatewayName(gateway), report?.cpName, report?.sessions, upOf(report?.links), upOf(report?.pus)];
    if (downstream) cells.push(upOf(report?.controllers ?? []));
    return namespace ? cells : [...cells, pid, url];
  });
  const headings = ["Gateway", "CP", "Sessions", "Links-Up", "PUs-Active", ...(downstream ? ["Controllers"] : [])];
  if (!namespace) return table([...headings, "PID", "URL"], rows);
  return table(headings, [...rows, ...absent.map((gateway) => [gatewayName(gateway), ...headings.slice(1).fill("-")])]);
}

export function formatStatus(status: ServedStatus): string {
  // Kinds that only a later release's managers know are left out.
  const known = status.resources.filter(({ kind }) => kind in KINDS);
  const views = known.map((resource) => resourceView(resource, status));
  const simulators = status.simulators.map(({ host, cpName, pid, url }) => [host, cpName, pid, url]);
  const problems = views
    .filter(({ state }) => state !== "up")
    .map(({ kind, name, message }) => printable(`${kind}/${name}: ${message}`));
  const drains = known
    .flatMap(({ status }) => [
      ...(status?.draining ?? []).map(describeDrain),
      ...(status?.lingering ?? []).map(describeLingering),
    ])
    .map((line) => printable(line));
  // A manager of release 0.1.0 gives none.
  const notices = (status.notices ?? []).map(({ message }) => printable(message));
  return [
    managersLine(status),
    ...resourceTables(views),
    ...gatewayTable(status),
    ...table(["Simulator", "CP", "PID", "URL"], simulators),
    [...problems, ...drains, ...notices, ...latestTakeovers(status), ...status.errors.map(formatFinding)].join("\n"),
    warningLines(warningsOf(status)).join("\n"),
  ]
    .filter(Boolean)
    .join("\n\n");
}
