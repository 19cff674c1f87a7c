// The fields of a SnaNode's `pod` that platforms ask for, and the rules that keep them clear of the operator's own.
// Where Kubernetes has many forms of a thing, such as a volume, only what the rules read is described here.
import { z } from "zod";
import { ipAddress } from "../fields/ip-addresses.ts";
import { between, secretName } from "../fields/resource.ts";
import { type Rule, withRules } from "../fields/rules.ts";

/** The names that the operator uses in a gateway's pod. */
export const OWN_NAMES = {
  containers: ["gateway"],
  variables: ["POD_UID", "CP_IDENTITY", "REPLICA"],
  volumes: ["config", "secret"],
};
export const CONFIG_FOLDER = "/etc/snafleet/config";
export const SECRET_FOLDER = "/etc/snafleet/secret";
const OWN_FOLDERS = ["/app", CONFIG_FOLDER, SECRET_FOLDER, "/var/run/secrets/kubernetes.io/serviceaccount"];

const KEEP_UNKNOWN = { "x-kubernetes-preserve-unknown-fields": true };
const passedOn = (description: string) =>
  z
    .record(z.string(), z.unknown())
    .optional()
    .meta({ description, ...KEEP_UNKNOWN });

const AS_IN_POD = "As in a pod.";
const AS_IN_CONTAINER = "As in a container.";
const id = between(0, 2 ** 31 - 1);
const text = (most: number) => z.string().min(1).max(most);
const label = z
  .string()
  .max(63)
  .regex(/^[a-z0-9]([-a-z0-9]*[a-z0-9])?$/, "must be lower-case letters, digits and dashes");

const securityFields = (description: string) => ({
  runAsUser: id.optional().describe(description),
  runAsGroup: id.optional().describe(description),
  runAsNonRoot: z.boolean().optional().describe(description),
  seLinuxOptions: passedOn(description),
  seccompProfile: passedOn(description),
  appArmorProfile: passedOn(`${description} It needs Kubernetes 1.30.`),
});

const securityContext = z.strictObject({
  ...securityFields(AS_IN_POD),
  fsGroup: id.optional().describe(AS_IN_POD),
  fsGroupChangePolicy: z.enum(["Always", "OnRootMismatch"]).optional().describe(AS_IN_POD),
  supplementalGroups: z.array(id).max(64).optional().describe(AS_IN_POD),
  supplementalGroupsPolicy: z.enum(["Merge", "Strict"]).optional().describe(`${AS_IN_POD} It needs Kubernetes 1.33.`),
  sysctls: z
    .array(z.strictObject({ name: text(253).describe("The setting."), value: text(253).describe("Its value.") }))
    .max(32)
    .optional()
    .describe(AS_IN_POD),
});

const capabilities = z.array(text(32)).max(64).optional().describe(AS_IN_CONTAINER);
const containerSecurityContext = z.strictObject({
  ...securityFields(AS_IN_CONTAINER),
  allowPrivilegeEscalation: z.boolean().optional().describe("Unset, false."),
  privileged: z.boolean().optional().describe("A gateway has no need of it."),
  readOnlyRootFilesystem: z.boolean().optional().describe("Unset, true."),
  capabilities: z
    .strictObject({ add: capabilities, drop: capabilities.describe("Unset, ALL.") })
    .optional()
    .describe(AS_IN_CONTAINER),
});

const notOurs = (names: string[]): Rule<{ name: string }> => ({
  field: "name",
  message: `is the operator's own: choose any but ${names.join(", ")}`,
  cel: `!(self.name in [${names.map((name) => `'${name}'`).join(", ")}])`,
  holds: ({ name }) => !names.includes(name),
});

/** Kubernetes merges such a list by this field, and refuses one that has a value twice. */
function keyedList<Item extends z.ZodType<Record<string, unknown>>>(item: Item, key: string, most: number) {
  return withRules(z.array(item).max(most), [
    {
      message: `has one ${key} twice`,
      holds: (items) => new Set(items.map((each) => each[key])).size === items.length,
    },
  ]).optional();
}

const variable = withRules(
  z.strictObject({
    name: z
      .string()
      .max(253)
      .regex(/^[-._A-Za-z][-._A-Za-z0-9]*$/, "must be letters, digits, dashes, dots and underscores")
      .describe("The variable."),
    value: z.string().max(4096).optional().describe("Whoever may read the SnaNode sees it."),
    valueFrom: passedOn("As in a container. Use it for a secret."),
  }),
  [
    notOurs(OWN_NAMES.variables),
    {
      field: "valueFrom",
      message: "give value or valueFrom, and not both",
      cel: "!has(self.value) || !has(self.valueFrom)",
      holds: ({ value, valueFrom }) => value === undefined || valueFrom === undefined,
    },
  ],
);

const reference = (kind: string) =>
  z
    .strictObject({
      name: secretName.describe(`The ${kind}.`),
      optional: z.boolean().optional().describe("The pod starts without it."),
    })
    .optional()
    .describe(AS_IN_CONTAINER);

const variables = withRules(
  z.strictObject({
    prefix: text(253).optional().describe("Goes before each name."),
    configMapRef: reference("ConfigMap"),
    secretRef: reference("Secret"),
  }),
  [
    {
      field: "secretRef",
      message: "give configMapRef or secretRef, and not both",
      cel: "has(self.configMapRef) != has(self.secretRef)",
      holds: ({ configMapRef, secretRef }) => (configMapRef === undefined) !== (secretRef === undefined),
    },
  ],
);

const named = (description: string, own: string[]) =>
  withRules(z.looseObject({ name: label.describe(description) }), [notOurs(own)]).meta(KEEP_UNKNOWN);

const stepsOf = (path: string) => path.split("/").filter((step) => step !== "" && step !== ".");
const overlap = (one: string[], other: string[]) => one.every((step, n) => n >= other.length || step === other[n]);

const mount = withRules(
  z.strictObject({
    name: label.describe("One of `pod.volumes`."),
    mountPath: z
      .string()
      .max(1024)
      .regex(/^\/[^:]*$/, "must be a path that starts with /, and has no colon")
      .describe(AS_IN_CONTAINER),
    readOnly: z.boolean().optional().describe(AS_IN_CONTAINER),
    subPath: text(1024).optional().describe(AS_IN_CONTAINER),
    subPathExpr: text(1024).optional().describe(AS_IN_CONTAINER),
    mountPropagation: z.enum(["None", "HostToContainer", "Bidirectional"]).optional().describe(AS_IN_CONTAINER),
  }),
  [
    {
      field: "mountPath",
      message: `may not be at, in or above the gateway's own ${OWN_FOLDERS.join(", ")}`,
      holds: ({ mountPath }) => !OWN_FOLDERS.some((own) => overlap(stepsOf(mountPath), stepsOf(own))),
    },
  ],
);

const hostAlias = z.strictObject({
  ip: ipAddress.describe("The address."),
  hostnames: z.array(secretName).min(1).max(32).describe("Its names, which a link's `host` may use."),
});

export const platformFields = {
  securityContext: securityContext
    .optional()
    .describe("Each field replaces the operator's. Unset, the user and the groups follow the chart's `userIds`."),
  containerSecurityContext: containerSecurityContext.optional().describe("The same for the gateway's container."),
  env: keyedList(variable, "name", 64).describe("Added to the gateway's container."),
  envFrom: z.array(variables).max(16).optional().describe("Added to the gateway's container."),
  volumes: keyedList(named("With its source beside it, as in a pod.", OWN_NAMES.volumes), "name", 32).describe(
    "Added to each pod.",
  ),
  volumeMounts: keyedList(mount, "mountPath", 32).describe("Added to the gateway's container."),
  initContainers: keyedList(named("With its other fields beside it.", OWN_NAMES.containers), "name", 8).describe(
    "As in a pod. One with `restartPolicy: Always` is a sidecar, which runs until the gateway has drained.",
  ),
  hostAliases: keyedList(hostAlias, "ip", 64).describe("Lines for the pod's /etc/hosts."),
  dnsConfig: passedOn("As in a pod. It adds to the cluster's DNS, by which gateways find the managers."),
  runtimeClassName: secretName.optional().describe(AS_IN_POD),
  schedulerName: secretName.optional().describe(AS_IN_POD),
};

type Named = { name: string }[];

export const mountsRule: Rule<{ volumes?: Named; volumeMounts?: Named }> = {
  field: "volumeMounts",
  message: "may name only volumes that are in pod.volumes",
  cel: "!has(self.volumeMounts) || self.volumeMounts.all(m, has(self.volumes) && self.volumes.exists(v, v.name == m.name))",
  holds: ({ volumes = [], volumeMounts = [] }) =>
    volumeMounts.every((each) => volumes.some(({ name }) => name === each.name)),
};
