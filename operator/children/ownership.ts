// Who owns each child, which decides what Kubernetes deletes by itself.
//
// A child must outlast its resource while that drains. No finalizer holds the resource back, since one would block a
// namespace's deletion whenever no operator runs. Instead the operator deletes what is no longer wanted, and:
// - A SnaNode's children, and the gateways' account, are owned by their SnaNodes and by the operator's own Role.
//   Kubernetes deletes a child only with its last owner. So once the operator is uninstalled, they go with the SnaNode.
// - The record and the clients' Services have no owner. They hold what cannot be made again, and an object that is
//   restored with its old owners is collected at once.
//
// An annotation says which resource a child is for.
import { type KubeObject, OWNER_ANNOTATION, type OwnerReference, ownerOf } from "../kube/objects.ts";

/** The chart's Role for the operator, or its ClusterRole if it serves all namespaces. */
export const OPERATOR_ROLE = "snafleet-operator";

const LEASE_OWNER = "--lease-owner=";

export function childOf(child: KubeObject, resourceKey: string, owners: OwnerReference[]): KubeObject {
  const annotations = { ...child.metadata.annotations, [OWNER_ANNOTATION]: resourceKey };
  const ownerReferences = owners.length > 0 ? owners : undefined;
  return { ...child, metadata: { ...child.metadata, annotations, ownerReferences } };
}

/** The resource for which the operator made a child. A copy that someone has made under another name has none. */
export function resourceOf(child: KubeObject): { kind: string; name: string } | undefined {
  const [kind, name] = ownerOf(child)?.split("/") ?? [];
  return kind && name && [name, `${name}-gateways`].includes(child.metadata.name) ? { kind, name } : undefined;
}

/** The SnaNode's uid in a StatefulSet's pods. It is kept, so that a SnaNode that is applied again replaces no pod. */
export function uidInPods(statefulSet: KubeObject | undefined): string | undefined {
  const spec = statefulSet?.spec as { template?: { spec?: { containers?: { args?: string[] }[] } } } | undefined;
  const args = spec?.template?.spec?.containers?.flatMap((container) => container.args ?? []);
  return args?.find((arg) => arg.startsWith(LEASE_OWNER))?.slice(LEASE_OWNER.length);
}
