// The parts of Kubernetes objects that every kind shares, and where the API server keeps each kind.

export interface OwnerReference {
  apiVersion: string;
  kind: string;
  name: string;
  uid: string;
  controller?: boolean;
}

export interface FieldSet {
  [field: string]: FieldSet;
}

export interface ManagedFields {
  manager: string;
  operation: string;
  subresource?: string;
  fieldsV1?: FieldSet;
}

export interface Metadata {
  name: string;
  namespace: string;
  uid?: string;
  resourceVersion?: string;
  generation?: number;
  creationTimestamp?: string;
  deletionTimestamp?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  ownerReferences?: OwnerReference[];
  managedFields?: ManagedFields[];
}

export interface KubeObject {
  apiVersion: string;
  kind: string;
  metadata: Metadata;
  spec?: unknown;
  status?: unknown;
  data?: Record<string, string>;
  rules?: unknown;
  subjects?: unknown;
}

export interface ResourceType {
  apiVersion: string;
  kind: string;
  plural: string;
}

export const CONFIG_MAP: ResourceType = { apiVersion: "v1", kind: "ConfigMap", plural: "configmaps" };
export const DEPLOYMENT: ResourceType = { apiVersion: "apps/v1", kind: "Deployment", plural: "deployments" };
export const DISRUPTION_BUDGET: ResourceType = {
  apiVersion: "policy/v1",
  kind: "PodDisruptionBudget",
  plural: "poddisruptionbudgets",
};
export const EVENT: ResourceType = { apiVersion: "v1", kind: "Event", plural: "events" };
export const LEASE: ResourceType = { apiVersion: "coordination.k8s.io/v1", kind: "Lease", plural: "leases" };
export const POD: ResourceType = { apiVersion: "v1", kind: "Pod", plural: "pods" };
const RBAC = "rbac.authorization.k8s.io/v1";
export const CLUSTER_ROLE: ResourceType = { apiVersion: RBAC, kind: "ClusterRole", plural: "clusterroles" };
export const ROLE: ResourceType = { apiVersion: RBAC, kind: "Role", plural: "roles" };
export const ROLE_BINDING: ResourceType = { apiVersion: RBAC, kind: "RoleBinding", plural: "rolebindings" };
export const SERVICE_ACCOUNT: ResourceType = { apiVersion: "v1", kind: "ServiceAccount", plural: "serviceaccounts" };
export const SECRET: ResourceType = { apiVersion: "v1", kind: "Secret", plural: "secrets" };
export const SERVICE: ResourceType = { apiVersion: "v1", kind: "Service", plural: "services" };
export const STATEFUL_SET: ResourceType = { apiVersion: "apps/v1", kind: "StatefulSet", plural: "statefulsets" };

/** The API path of an object, or of its kind. With no namespace, that of the kind in all namespaces. */
export function pathOf(type: ResourceType, { namespace, name }: { namespace?: string; name?: string }): string {
  const root = type.apiVersion.includes("/") ? "apis" : "api";
  const scope = namespace === undefined ? "" : `/namespaces/${encodeURIComponent(namespace)}`;
  return `/${root}/${type.apiVersion}${scope}/${type.plural}${name === undefined ? "" : `/${encodeURIComponent(name)}`}`;
}

export function referenceTo({ apiVersion, kind, metadata }: KubeObject): OwnerReference {
  return { apiVersion, kind, name: metadata.name, uid: metadata.uid ?? "" };
}

/** Names the object that a child is for, as KIND/NAME. Unlike an owner reference, it outlasts that object. */
export const OWNER_ANNOTATION = "snafleet.io/owner";

export function ownerOf({ metadata }: KubeObject): string | undefined {
  const controller = metadata.ownerReferences?.find((owner) => owner.controller);
  return controller ? `${controller.kind}/${controller.name}` : metadata.annotations?.[OWNER_ANNOTATION];
}

/** Compares two resource versions of one kind, which are decimal numbers of any length. */
export function isLater(version = "", than = ""): boolean {
  return version.length === than.length ? version > than : version.length > than.length;
}
