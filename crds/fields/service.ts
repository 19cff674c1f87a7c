// The fields of the Service in front of a served resource. Each has the name that it has in a Service.
import { z } from "zod";
import { addressRange, ipAddress } from "./ip-addresses.ts";
import { between } from "./resource.ts";
import { type Rule, withRules } from "./rules.ts";

const port = between(1, 65_535);
const FIXED = "It cannot change while the Service exists.";

/** The operator finds its Services by the first two, and a ServiceMonitor would scrape one that had the third. */
const OWN_LABELS = ["app.kubernetes.io/name", "app.kubernetes.io/managed-by", "app.kubernetes.io/component"];

const LABEL_TEXT = /^[A-Za-z0-9]([-_.A-Za-z0-9]{0,61}[A-Za-z0-9])?$/;
const NAME_PREFIX = /^(?=[^/]{1,253}\/)[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*\//;
const isQualifiedName = (text: string) => LABEL_TEXT.test(text.replace(NAME_PREFIX, ""));

export const LOAD_BALANCER_FIELDS = [
  "loadBalancerSourceRanges",
  "loadBalancerIP",
  "loadBalancerClass",
  "allocateLoadBalancerNodePorts",
  "healthCheckNodePort",
] as const;

const fields = z.strictObject({
  type: z.enum(["ClusterIP", "NodePort", "LoadBalancer"]).default("ClusterIP").describe("The Service's type."),
  nodePort: port.optional().describe("The port on every cluster node. Unset, Kubernetes picks one."),
  labels: z.record(z.string(), z.string().max(63)).optional().describe("Labels for the Service."),
  annotations: z
    .record(z.string(), z.string().max(4096))
    .optional()
    .describe("Annotations for the Service, as a cloud's load balancer may need."),
  externalTrafficPolicy: z
    .enum(["Local", "Cluster"])
    .default("Local")
    .describe(
      "Local keeps the client's address, which access rules need. A ClusterIP Service ignores it, but for `externalIPs`.",
    ),
  internalTrafficPolicy: z
    .enum(["Local", "Cluster"])
    .optional()
    .describe("Local keeps a pod's calls on its own machine. Unset, Cluster."),
  clusterIP: ipAddress.optional().describe(`A fixed address within the cluster. ${FIXED}`),
  externalIPs: z
    .array(ipAddress)
    .max(16)
    .optional()
    .describe("Addresses that your network routes to the cluster's machines."),
  ipFamilies: withRules(
    z
      .array(z.enum(["IPv4", "IPv6"]))
      .min(1)
      .max(2),
    [
      {
        message: "has one family twice",
        cel: "size(self) < 2 || self[0] != self[1]",
        holds: ([first, second]) => first !== second,
      },
    ],
  )
    .optional()
    .describe("The families of the Service's addresses. The first cannot change while the Service exists."),
  ipFamilyPolicy: z
    .enum(["SingleStack", "PreferDualStack", "RequireDualStack"])
    .optional()
    .describe("Whether it has addresses of both families. Unset, a new Service has one."),
  sessionAffinity: z
    .enum(["None", "ClientIP"])
    .optional()
    .describe("ClientIP sends an address's next connection to the same gateway. Unset, None."),
  sessionAffinityConfig: z
    .strictObject({
      clientIP: z
        .strictObject({ timeoutSeconds: between(1, 86_400).describe("How long an address keeps its gateway.") })
        .describe("As in a Service."),
    })
    .optional()
    .describe("Unset, an address keeps its gateway for three hours."),
  // An empty list would admit everyone.
  loadBalancerSourceRanges: z
    .array(addressRange)
    .min(1)
    .max(256)
    .optional()
    .describe("The addresses and CIDR ranges that the load balancer admits. Node ports admit any."),
  loadBalancerIP: ipAddress.optional().describe("The address to ask the load balancer for."),
  loadBalancerClass: z.string().min(1).max(317).optional().describe(`Which load balancer serves it. ${FIXED}`),
  allocateLoadBalancerNodePorts: z
    .boolean()
    .optional()
    .describe("False gives a new Service no node ports, for a load balancer that needs none."),
  healthCheckNodePort: port.optional().describe(`Where the load balancer asks if a machine has a gateway. ${FIXED}`),
});

export type ServiceSpec = z.infer<typeof fields>;

// The API server tries the rules on the default, {}, before it fills in the type.
const onlyWith = (field: keyof ServiceSpec, other: keyof ServiceSpec, value: string): Rule<ServiceSpec> => ({
  field,
  message: `needs ${other} ${value}`,
  cel: `!has(self.${field}) || (has(self.${other}) && self.${other} == '${value}')`,
  holds: (spec) => spec[field] === undefined || spec[other] === value,
});

export const service = withRules(fields, [
  {
    field: "nodePort",
    message: "needs type NodePort or LoadBalancer",
    cel: "!has(self.nodePort) || self.type != 'ClusterIP'",
    holds: ({ nodePort, type }) => nodePort === undefined || type !== "ClusterIP",
  },
  ...LOAD_BALANCER_FIELDS.map((field) => onlyWith(field, "type", "LoadBalancer")),
  onlyWith("healthCheckNodePort", "externalTrafficPolicy", "Local"),
  onlyWith("sessionAffinityConfig", "sessionAffinity", "ClientIP"),
  {
    field: "ipFamilyPolicy",
    message: "must be PreferDualStack or RequireDualStack, for two ipFamilies",
    cel: "!has(self.ipFamilies) || size(self.ipFamilies) < 2 || (has(self.ipFamilyPolicy) && self.ipFamilyPolicy != 'SingleStack')",
    holds: ({ ipFamilies = [], ipFamilyPolicy = "SingleStack" }) =>
      ipFamilies.length < 2 || ipFamilyPolicy !== "SingleStack",
  },
  {
    field: "labels",
    message: `may not have ${OWN_LABELS.join(", ")}, which are the operator's`,
    cel: `!has(self.labels) || !(${OWN_LABELS.map((name) => `'${name}' in self.labels`).join(" || ")})`,
    holds: ({ labels = {} }) => !OWN_LABELS.some((name) => name in labels),
  },
  // For any of these the API server would refuse the whole Service, and so an edit of its source ranges too.
  {
    field: "labels",
    message: "must have names such as team or example.com/team, and values of letters, digits and inner . _ -",
    holds: ({ labels = {} }) =>
      Object.entries(labels).every(([name, value]) => isQualifiedName(name) && (!value || LABEL_TEXT.test(value))),
  },
  {
    field: "loadBalancerClass",
    message: "must be a name such as internal or example.com/internal",
    holds: ({ loadBalancerClass: name }) => name === undefined || isQualifiedName(name),
  },
  {
    field: "clusterIP",
    message: "must be of the first of ipFamilies",
    holds: ({ clusterIP, ipFamilies }) =>
      !clusterIP || !ipFamilies || clusterIP.includes(":") === (ipFamilies[0] === "IPv6"),
  },
]);
