// The LeaderContext of a cluster: votes come from the other managers, and Leases and pods from the API server.
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { GATEWAY_LEASE_LABEL } from "../../protocol/standby-config.ts";
import { wantedVersionIn } from "../children/former-template.ts";
import { NODE_LABEL } from "../children/identity.ts";
import type { ApiClient } from "../kube/api-client.ts";
import { LEASE, POD } from "../kube/objects.ts";
import type { LeaderContext } from "../leader/rounds.ts";
import type { GatewayLease } from "../standby/failure-detector.ts";
import type { ControllerOptions } from "./domain-controller.ts";
import type { DomainView } from "./domain-view.ts";
import { containerHasEnded, instanceOf, makesWantedVersion } from "./pod-state.ts";

const LEASES_MS = 2000;

async function readLeases(api: ApiClient, namespace: string): Promise<Map<string, GatewayLease>> {
  const selection = { namespace, labelSelector: GATEWAY_LEASE_LABEL };
  const { items } = await api.list(LEASE, selection, AbortSignal.timeout(LEASES_MS));
  return new Map(
    items.map(({ metadata, spec = {} }) => {
      const { holderIdentity: holder, acquireTime: acquiredAt } = spec as Record<string, string | undefined>;
      return [metadata.labels?.[GATEWAY_LEASE_LABEL] ?? "", { holder, acquiredAt, version: metadata.resourceVersion }];
    }),
  );
}

export function clusterLeaderContext(
  options: ControllerOptions,
  store: (next: DomainConfig) => Promise<boolean>,
): LeaderContext {
  const { api, view, record, managerPeers, heartbeats, gateways, log } = options;
  const { namespace } = view;
  return {
    heartbeats,
    gateways,
    now: () => performance.now(),
    date: () => new Date(),
    config: () => record.config?.config,
    hasQuorum: () => managerPeers.status.quorum,
    managers: () => managerPeers.membership,
    poll: (runs) => managerPeers.poll(runs),
    leases: () => readLeases(api, namespace),
    hasEnded: ({ gateway, run }) => containerHasEnded(view.pods.get(namespace, gateway), run),
    record: async (next, basis) => record.config?.config.revision === basis.revision && store(next),
    instanceOf: (gateway) => instanceIn(view, gateway),
    wantedVersion: (node) => wantedVersionIn(view.statefulSets.get(namespace, node)),
    async replace({ name, node, instance }) {
      const pod = view.pods.get(namespace, name);
      if (!pod || pod.metadata.uid !== instance?.id || !makesWantedVersion(view.statefulSets.get(namespace, node)))
        return;
      log.info({ namespace, gateway: name }, "replacing a pod that is out of date");
      await api.delete(POD, pod);
    },
  };
}

export function instanceIn({ namespace, pods, statefulSets }: DomainView, gateway: string) {
  const pod = pods.get(namespace, gateway);
  return instanceOf(pod, statefulSets.get(namespace, pod?.metadata.labels?.[NODE_LABEL] ?? ""));
}
