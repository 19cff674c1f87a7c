// The Service in front of a served resource. A selector cannot say "this node or that", and a label in the pod template
// would restart the pods, so the pods behind a resource of several SnaNodes are labelled where they run.

import type { Served } from "../../protocol/served.ts";
import { numbersOf } from "../../protocol/served.ts";
import { portsOf, type ServedResource } from "../compile/served.ts";
import type { KubeObject } from "../kube/objects.ts";
import { childMetadata, GATEWAY_LABELS, NODE_LABEL, podLabelsOf } from "./identity.ts";

const LISTENER_LABEL_PREFIX = "listener.snafleet.io/";

/** `without` has the uids of the pods that the Service must pass over. */
export type Placed = Pick<Served, "name" | "nodes"> & { without?: string[] };

/** With one node, the Service finds a new pod even while no operator runs. */
function selector({ name, nodes: [only, ...others], without = [] }: Placed): Record<string, string> {
  if (only && others.length === 0 && without.length === 0) return podLabelsOf(only);
  return { ...GATEWAY_LABELS, [LISTENER_LABEL_PREFIX + name]: "true" };
}

/** Kubernetes takes no bare address for a range. */
const asCidr = (range: string) => (range.includes("/") ? range : `${range}/${range.includes(":") ? 128 : 32}`);

/** `bound` has the pod port of each of the resource's ports, in the same order. */
export function clientService(
  owner: KubeObject,
  resource: ServedResource,
  bound: Placed & { ports: { port: number }[] },
): KubeObject {
  const ports = portsOf(resource).flatMap(({ name, protocol = "TCP", fields, nodePort, count }, n) =>
    numbersOf({ port: 0, count }).map((offset) => ({
      protocol,
      name: count === undefined ? name : `${name}-${offset}`,
      port: fields.port + offset,
      targetPort: (bound.ports[n]?.port ?? 0) + offset,
      nodePort: nodePort && nodePort + offset,
    })),
  );
  const { labels, annotations, nodePort: _, externalTrafficPolicy, ...passedOn } = resource.spec.service;
  const metadata = childMetadata(owner, bound.name);
  return {
    apiVersion: "v1",
    kind: "Service",
    metadata: { ...metadata, labels: { ...labels, ...metadata.labels }, annotations },
    spec: {
      ...passedOn,
      loadBalancerSourceRanges: passedOn.loadBalancerSourceRanges?.map(asCidr),
      ...((passedOn.type !== "ClusterIP" || passedOn.externalIPs?.length) && { externalTrafficPolicy }),
      selector: selector(bound),
      ports,
    },
  };
}

/** What to merge into a gateway pod's labels. Null removes a label. */
export function listenerLabelChanges(pod: KubeObject, served: Placed[]): Record<string, string | null> {
  const { labels = {}, uid = "" } = pod.metadata;
  const wanted = served
    .filter(({ nodes, without }) => nodes.includes(labels[NODE_LABEL] ?? "") && !without?.includes(uid))
    .map(({ name }) => LISTENER_LABEL_PREFIX + name);
  const stale = Object.keys(labels).filter((name) => name.startsWith(LISTENER_LABEL_PREFIX) && !wanted.includes(name));
  return Object.fromEntries([
    ...stale.map((name) => [name, null]),
    ...wanted.filter((name) => labels[name] !== "true").map((name) => [name, "true"]),
  ]);
}
