// The cases of manifest-cases.ts that are about a SnaNode's `pod` and a served kind's `service`.
import { snaNode, tn3270Server } from "./resources.ts";

const pod = (fields) => snaNode({ pod: fields });
const service = (fields) => tn3270Server({ service: fields });
const balanced = (fields) => service({ type: "LoadBalancer", ...fields });
const SCRATCH = { name: "scratch", emptyDir: { sizeLimit: "8Mi" } };
const mountedAt = (...paths) =>
  pod({ volumes: [SCRATCH], volumeMounts: paths.map((mountPath) => ({ name: "scratch", mountPath })) });
const twice = (item) => [item, item];

export const WHOLE_POD = {
  securityContext: { runAsUser: 1234, supplementalGroups: [77], seLinuxOptions: { level: "s0:c1,c2" } },
  containerSecurityContext: { readOnlyRootFilesystem: false, capabilities: { add: ["NET_BIND_SERVICE"] } },
  env: [
    { name: "TZ", value: "Europe/Oslo" },
    { name: "MACHINE", valueFrom: { fieldRef: { fieldPath: "spec.nodeName" } } },
  ],
  envFrom: [{ prefix: "SITE_", configMapRef: { name: "site", optional: true } }],
  volumes: [SCRATCH],
  volumeMounts: [{ name: "scratch", mountPath: "/etc/snafleet/configured" }],
  initContainers: [{ name: "shipper", image: "shipper:1", restartPolicy: "Always" }],
  hostAliases: [{ ip: "192.0.2.10", hostnames: ["mainframe.example.com"] }],
  dnsConfig: { options: [{ name: "ndots", value: "2" }] },
  runtimeClassName: "sandboxed",
  schedulerName: "other",
};

export const WHOLE_SERVICE = {
  type: "LoadBalancer",
  nodePort: 30_023,
  labels: { team: "payments", "example.com/Cost_centre": "" },
  clusterIP: "10.96.0.23",
  externalIPs: ["198.51.100.9"],
  internalTrafficPolicy: "Local",
  ipFamilies: ["IPv4", "IPv6"],
  ipFamilyPolicy: "PreferDualStack",
  sessionAffinity: "ClientIP",
  sessionAffinityConfig: { clientIP: { timeoutSeconds: 600 } },
  loadBalancerSourceRanges: ["192.0.2.0/24", "198.51.100.7", "2001:db8::7"],
  loadBalancerIP: "203.0.113.23",
  loadBalancerClass: "example.com/internal",
  allocateLoadBalancerNodePorts: false,
  healthCheckNodePort: 30_024,
};

const ONLY_BALANCED = [
  "loadBalancerSourceRanges",
  "loadBalancerIP",
  "loadBalancerClass",
  "allocateLoadBalancerNodePorts",
  "healthCheckNodePort",
];

export const BAD_PODS_AND_SERVICES = [
  ["a misspelt security field", pod({ securityContext: { runAsUsr: 1 } }), "spec.pod.securityContext.runAsUsr"],
  ["a variable of the operator's", pod({ env: [{ name: "REPLICA", value: "7" }] }), "spec.pod.env[0].name"],
  ["a variable twice", pod({ env: twice({ name: "TZ" }) }), "spec.pod.env"],
  ["a variable of two values", pod({ env: [{ name: "TZ", value: "", valueFrom: {} }] }), "spec.pod.env[0].valueFrom"],
  ["variables from nowhere", pod({ envFrom: [{ prefix: "A" }] }), "spec.pod.envFrom[0].secretRef"],
  ["a volume of the operator's", pod({ volumes: [{ ...SCRATCH, name: "secret" }] }), "spec.pod.volumes[0].name"],
  ["a volume twice", pod({ volumes: twice(SCRATCH) }), "spec.pod.volumes"],
  ["a mount of no volume", pod({ volumeMounts: [{ name: "secret", mountPath: "/key" }] }), "spec.pod.volumeMounts"],
  ["two mounts at one path", mountedAt("/tmp", "/tmp"), "spec.pod.volumeMounts"],
  ["a mount above the configuration", mountedAt("/etc/snafleet/"), "spec.pod.volumeMounts[0].mountPath"],
  ["a mount within the program", mountedAt("/app//dist"), "spec.pod.volumeMounts[0].mountPath"],
  ["a second gateway container", pod({ initContainers: [{ name: "gateway" }] }), "spec.pod.initContainers[0].name"],
  ["two aliases of one address", pod({ hostAliases: twice(WHOLE_POD.hostAliases[0]) }), "spec.pod.hostAliases"],
  ...ONLY_BALANCED.map((field) => [
    `${field} with no load balancer`,
    service({ [field]: WHOLE_SERVICE[field] }),
    `spec.service.${field}`,
  ]),
  [
    "a health check port that no machine would answer",
    balanced({ healthCheckNodePort: 30_024, externalTrafficPolicy: "Cluster" }),
    "spec.service.healthCheckNodePort",
  ],
  ["no source range", balanced({ loadBalancerSourceRanges: [] }), "spec.service.loadBalancerSourceRanges"],
  ["a headless Service for clients", service({ clusterIP: "None" }), "spec.service.clusterIP"],
  ["one family twice", service({ ipFamilies: twice("IPv4") }), "spec.service.ipFamilies"],
  ["two families in a single stack", service({ ipFamilies: ["IPv4", "IPv6"] }), "spec.service.ipFamilyPolicy"],
  [
    "a time for no affinity",
    service({ sessionAffinityConfig: WHOLE_SERVICE.sessionAffinityConfig }),
    "spec.service.sessionAffinityConfig",
  ],
  ["a Service label of the operator's", service({ labels: { "app.kubernetes.io/name": "x" } }), "spec.service.labels"],
  ["a Service label with a space in its name", service({ labels: { "cost centre": "a" } }), "spec.service.labels"],
  ["a Service label with a space in its value", service({ labels: { team: "a b" } }), "spec.service.labels"],
  ["a class that is no name", balanced({ loadBalancerClass: "Example.com/a" }), "spec.service.loadBalancerClass"],
  [
    "an address of another family",
    service({ clusterIP: "10.96.0.23", ipFamilies: ["IPv6"] }),
    "spec.service.clusterIP",
  ],
];

export const GOOD_PODS_AND_SERVICES = [
  ["a pod with all that platforms ask for", pod(WHOLE_POD)],
  ["a Service with every field", service(WHOLE_SERVICE)],
];
