// The names and labels by which the operator and Kubernetes find what the operator has made.
//
// This folder says which Kubernetes objects a domain should have. A SnaNode gets a StatefulSet, a headless Service and
// a PodDisruptionBudget, and a resource that serves clients gets a Service. The domain as a whole gets the ConfigMap
// and the Secret that record its configuration, and the gateways' account with its Role.
//
// Nothing here calls the API server: operator/controller applies what these functions give. Every child bears the
// managed-by label, by which the caches select it, and gets its owners as ownership.ts says.
//
// Invariant: a child is a pure function of the resources, the configuration and the operator's settings. The same input
// gives the same object, so a pass that follows no change has nothing to write.
import { type KubeObject, type Metadata, referenceTo } from "../kube/objects.ts";

/** The ConfigMap and the Secret that every gateway mounts. The chart's Role grants writing to this name alone. */
export const DOMAIN_OBJECT = "snafleet-domain";

/** The gateways' ServiceAccount, Role and RoleBinding. The chart's Role grants writing to this name alone. */
export const GATEWAY_ACCOUNT = "snafleet-gateway";

/** The name under which the API server records the fields that the operator sets. */
export const FIELD_MANAGER = "snafleet";

/** The operator's own pods, as the chart labels them. */
export const OPERATOR_LABELS = { "app.kubernetes.io/name": "snafleet", "app.kubernetes.io/component": "operator" };

export const GATEWAY_CONTAINER = "gateway";
export const NODE_LABEL = "snafleet.io/node";
export const POD_INDEX_LABEL = "apps.kubernetes.io/pod-index";

const MANAGED = { "app.kubernetes.io/name": "snafleet", "app.kubernetes.io/managed-by": "snafleet" };

export const selectorOf = (labels: Record<string, string>) =>
  Object.entries(labels)
    .map(([name, value]) => `${name}=${value}`)
    .join(",");

export const MANAGED_SELECTOR = selectorOf(MANAGED);
export const GATEWAY_LABELS = { ...MANAGED, "app.kubernetes.io/component": "gateway" };

export const podLabelsOf = (node: string) => ({ ...GATEWAY_LABELS, [NODE_LABEL]: node });

export function childMetadata(owner: KubeObject, name: string): Metadata {
  const ownerReferences = [{ ...referenceTo(owner), controller: true }];
  return { namespace: owner.metadata.namespace, name, labels: MANAGED, ownerReferences };
}

/** The metadata of an object that the domain shares. */
export const sharedMetadata = (namespace: string): Metadata => ({ namespace, name: DOMAIN_OBJECT, labels: MANAGED });
