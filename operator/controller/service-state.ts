// What Kubernetes knows of a served resource that its gateways cannot say: where clients call, and if they can yet.
import { isIPv6 } from "node:net";
import { MAX_ADDRESSES } from "../../crds/fields/served.ts";
import type { ServiceSpec } from "../../crds/fields/service.ts";
import { keyOf } from "../../crds/kinds/kinds.ts";
import { isSameAddress, unchangeable } from "../children/service-edits.ts";
import type { CompiledDomain } from "../compile/compile.ts";
import { isServed } from "../compile/served.ts";
import { type KubeObject, ownerOf } from "../kube/objects.ts";
import { type Verdict, waiting } from "../status/conditions.ts";
import type { DomainView, ResourceObject } from "./domain-view.ts";

interface Spec extends ServiceSpec {
  clusterIPs?: string[];
  ports: { port: number; nodePort?: number }[];
}

interface Status {
  loadBalancer?: { ingress?: { ip?: string; hostname?: string }[] };
}

/** The Service in front of a resource, if it has one. */
export function serviceOf({ services }: DomainView, resource: ResourceObject): KubeObject | undefined {
  const service = services.get(resource.metadata.namespace, resource.metadata.name);
  return service && ownerOf(service) === keyOf(resource) ? service : undefined;
}

const ingressOf = ({ status }: KubeObject) => (status as Status | undefined)?.loadBalancer?.ingress ?? [];

/** The outermost addresses. Those of a load balancer that has none yet are not made up for by the cluster's own. */
function hostsOf(service: KubeObject): string[] {
  const { type, clusterIPs = [], externalIPs = [] } = service.spec as Spec;
  if (type !== "LoadBalancer") return externalIPs.length > 0 ? externalIPs : clusterIPs;
  return [...ingressOf(service).flatMap(({ ip, hostname }) => ip || hostname || []), ...externalIPs];
}

/** The fields of status that give the addresses of the resource's first port. */
export function addressStatus(service: KubeObject) {
  const [{ port, nodePort } = {}] = (service.spec as Spec).ports;
  const addresses = hostsOf(service)
    .slice(0, MAX_ADDRESSES)
    .map((host) => `${isIPv6(host) ? `[${host}]` : host}:${port}`);
  return { ...(addresses.length > 0 && { address: addresses[0], addresses }), ...(nodePort && { nodePort }) };
}

export function immutableFieldVerdict(
  resource: ResourceObject,
  domain: CompiledDomain,
  service: KubeObject,
): Verdict | undefined {
  const key = keyOf(resource);
  const version = domain.inForce.find((each) => keyOf(each.resource) === key)?.resource;
  // The compiler's problems come first.
  if (!isServed(version) || domain.problems.has(key)) return undefined;
  const kept = Object.entries(unchangeable(version.spec.service, service));
  if (kept.length === 0) return undefined;
  const fields = kept.map(([field, value]) => `spec.service.${field}: it stays ${value ?? "unset"}`).join("; ");
  const message =
    `${fields}. Kubernetes cannot change that in Service ${service.metadata.name}, and all else is in force. ` +
    "Undo the edit, or delete the Service to have it made anew, which may end sessions and loses what was added by hand";
  return { state: "stalled", reason: "ImmutableField", message };
}

export function addressVerdict(service: KubeObject): Verdict | undefined {
  const { type, loadBalancerIP: asked } = service.spec as Spec;
  if (type !== "LoadBalancer") return undefined;
  const { name } = service.metadata;
  const pending = (what: string) =>
    waiting("AddressPending", `${what}. If that lasts, "kubectl describe service ${name}" may say why`);
  if (hostsOf(service).length === 0) {
    return pending(`No load balancer has given Service ${name} an address. A cluster with none needs type NodePort`);
  }
  const given = ingressOf(service).flatMap(({ ip }) => ip ?? []);
  if (!asked || given.length === 0 || given.some((each) => isSameAddress(asked, each))) return undefined;
  return pending(`The load balancer has given Service ${name} the address ${given[0]}, and not ${asked}`);
}
