// What becomes of a clients' Service that differs from what its resource wants.
//
// A few of a Service's fields cannot change. Asking for that would make the API server refuse the whole edit, source
// ranges and ports included. So such a field keeps its value, the rest is applied, and status names the field.
// The operator never deletes the Service to get round it, because clients would lose its address.
//
// A field that a person added with kubectl is kept if it limits who may call, or fixes where they call.
import { LOAD_BALANCER_FIELDS, type ServiceSpec } from "../../crds/fields/service.ts";
import type { ChildRules } from "../kube/child-writer.ts";
import type { KubeObject } from "../kube/objects.ts";
import { FIELD_MANAGER } from "./identity.ts";

type Spec = Partial<ServiceSpec>;

const KEPT_FIELDS = [
  "sessionAffinity",
  "sessionAffinityConfig",
  "internalTrafficPolicy",
  "ipFamilies",
  "ipFamilyPolicy",
] as const;

const specOf = (service: KubeObject) => service.spec as Spec;

const isOurs = ({ metadata: { managedFields = [] } }: KubeObject, field: string) =>
  managedFields.some(({ manager, fieldsV1 }) => manager === FIELD_MANAGER && fieldsV1?.["f:spec"]?.[`f:${field}`]);

/** IPv6 has many spellings of one address. */
export const isSameAddress = (one: string, other: string) =>
  one === other || (one.includes(":") && URL.parse(`http://[${one}]`)?.host === URL.parse(`http://[${other}]`)?.host);

/** The fields that the resource would change and Kubernetes will not, each with the value that it keeps. */
export function unchangeable(wanted: Spec, service: KubeObject): Spec {
  const present = specOf(service);
  const kept: Spec = {};
  if (wanted.clusterIP && present.clusterIP && !isSameAddress(wanted.clusterIP, present.clusterIP))
    kept.clusterIP = present.clusterIP;
  if (wanted.ipFamilies && wanted.ipFamilies[0] !== present.ipFamilies?.[0]) kept.ipFamilies = present.ipFamilies;
  if (wanted.type !== "LoadBalancer" || present.type !== "LoadBalancer") return kept;
  // A class that the resource never named is the cluster's default.
  const minds = wanted.loadBalancerClass !== undefined || isOurs(service, "loadBalancerClass");
  if (minds && wanted.loadBalancerClass !== present.loadBalancerClass)
    kept.loadBalancerClass = present.loadBalancerClass;
  const { healthCheckNodePort: port } = present;
  if (port && (wanted.healthCheckNodePort ?? port) !== port) kept.healthCheckNodePort = port;
  return kept;
}

export const SERVICE_RULES: ChildRules = {
  showsValues: true,
  defaults: {
    sessionAffinity: "None",
    internalTrafficPolicy: "Cluster",
    ipFamilies: ["IPv4"],
    ipFamilyPolicy: "SingleStack",
    allocateLoadBalancerNodePorts: true,
  },

  adapt(wanted, found) {
    const kept = unchangeable(specOf(wanted), found);
    // To send a class that another set would make it ours.
    if ("loadBalancerClass" in kept && !isOurs(found, "loadBalancerClass")) kept.loadBalancerClass = undefined;
    const policy = kept.ipFamilies && { ipFamilyPolicy: specOf(found).ipFamilyPolicy };
    return { ...wanted, spec: { ...specOf(wanted), ...kept, ...policy } };
  },

  keeps(wanted) {
    const spec = specOf(wanted);
    // The gateways' own Service has no type, and no clients.
    if (!spec.type) return [];
    const fields = [...KEPT_FIELDS, ...(spec.type === "LoadBalancer" ? LOAD_BALANCER_FIELDS : [])];
    return fields.filter((field) => spec[field] === undefined);
  },
};
