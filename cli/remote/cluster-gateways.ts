// A cluster's gateways, called through its managers, each kind of question with the Role that it needs.
import { GATEWAY_PATHS } from "../../operator/admin/api.ts";
import { MAX_PING_SECONDS, MAX_TRACE_SECONDS } from "../../protocol/diagnosis-messages.ts";
import { gatewayName } from "../../protocol/placement.ts";
import type { Cluster } from "./cluster.ts";
import type { ServedStatus } from "./connection.ts";
import type { ChosenGateway } from "./gateways.ts";

/** The managers' own limits come first, since they can say more. */
const MARGIN_SECONDS = 90;

function clusterGateway(cluster: Cluster, gateway: string): ChosenGateway {
  const { listing: listPath, control: controlPath, ping, trace, traceUserData } = GATEWAY_PATHS;
  return {
    name: gateway,
    list: (listing, query) => cluster.ask(`${listPath}?${new URLSearchParams({ ...query, gateway, listing })}`),
    control: (control, body) => cluster.ask(controlPath, { ...body, gateway, control }),
    ping: (body) => cluster.ask(ping, { ...body, gateway }, undefined, (MAX_PING_SECONDS + MARGIN_SECONDS) * 1000),
    trace: (userData, signal) => {
      const limits = { signal, timeoutMs: (MAX_TRACE_SECONDS + MARGIN_SECONDS) * 1000 };
      if (userData) return cluster.follow(traceUserData, { gateway }, "snafleet-tracer", limits);
      return cluster.follow(trace, { gateway }, "snafleet-admin", limits);
    },
  };
}

/** Those in contact, and then those that should be, so that none is passed over in silence. */
export const clusterGateways = (cluster: Cluster, { gateways, absent = [] }: ServedStatus) =>
  [...gateways, ...absent].map((each) => clusterGateway(cluster, gatewayName(each)));
