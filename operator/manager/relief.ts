// Whether a gateway may leave its Services, because others would answer in its place or a rollout has closed it. Pure.

import type { DomainConfig } from "../../protocol/domain-config.ts";
import { isClosed, lossOf, whyCutOff } from "../../protocol/fleet-config.ts";
import { sameGateway } from "../../protocol/placement.ts";
import { servedBy } from "../../protocol/served.ts";
import type { ReportingGateway } from "./manager.ts";

export function isRelieved(self: ReportingGateway, config: DomainConfig, gateways: ReportingGateway[]): boolean {
  if (isClosed(config, self)) return true;
  const serves = (other: ReportingGateway) =>
    !sameGateway(other, self) && !lossOf(config, other) && !other.report.drain && !whyCutOff(other.report);
  const served = servedBy(config).filter(({ nodes, deletion }) => !deletion && nodes.includes(self.node));
  return served.every(({ nodes }) => gateways.some((other) => nodes.includes(other.node) && serves(other)));
}
