// What `snafleet diff` says of one resource, and what it works that out from.
import type { Resource } from "../../crds/kinds/kinds.ts";
import type { ServedRecord } from "../../operator/admin/record-route.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { GatewayReport } from "../../protocol/messages.ts";
import { type GatewayId, gatewayName } from "../../protocol/placement.ts";

export interface Effect {
  /** `end` gives its sessions no time. `rename`, `warn` and `note` concern no session. */
  effect: "refuse" | "try" | "restart" | "drain" | "end" | "rename" | "warn" | "note";
  text: string;
  /** The sessions that it concerns, by gateway. */
  at?: Map<string, number>;
  /** Some of those may go on. */
  atMost?: boolean;
}

/** A domain as it runs, and as it would once the host had taken every edit. */
export interface Comparison extends Pick<ServedRecord, "image" | "lusInUse"> {
  before: DomainConfig;
  after: DomainConfig;
  gateways: { node: string; replica: number; report?: GatewayReport }[];
  /** By `resourceKey`. */
  running: Map<string, Resource>;
  wanted: Map<string, Resource>;
}

export const untilDeadline = ({ before, after }: Comparison, node: string) =>
  `for up to ${(after.fleets?.[node] ?? before.fleets?.[node])?.drainSeconds ?? 0} s`;

export function sessionsAt(
  { gateways }: Comparison,
  isConcerned: (gateway: GatewayId) => boolean,
  count = (report: GatewayReport) => report.sessions ?? 0,
) {
  return new Map(gateways.filter(isConcerned).map((each) => [gatewayName(each), each.report ? count(each.report) : 0]));
}
