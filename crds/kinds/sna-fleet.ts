// The fields of a SnaNode that say how its fleet scales, drains and is laid out in pods.
import { z } from "zod";
import { DRAIN_REASONS, MAX_DRAIN_SECONDS, MAX_NAMED } from "../fields/drains.ts";
import { between, count, objectName, secretName } from "../fields/resource.ts";
import { withRules } from "../fields/rules.ts";
import { mountsRule, platformFields } from "./pod-fields.ts";
import { rollout } from "./rollout-fields.ts";

export const MAX_REPLICAS = 256;
export const MAX_DRAIN_ROWS = 32;

const autoscaling = withRules(
  z.strictObject({
    minReplicas: between(1, MAX_REPLICAS).default(1).describe("The fewest gateways."),
    maxReplicas: between(1, MAX_REPLICAS).describe("The most gateways. A rollout may run one more."),
    targetSessions: between(1, 65_535).describe("The sessions that one gateway should carry."),
    freeLus: between(1, 1_000_000)
      .default(1)
      .describe("The LUs to keep free in each display pool that grows with the replicas."),
    calmSeconds: between(0, 86_400).default(300).describe("How long demand must stay low before the fleet shrinks."),
  }),
  [
    {
      field: "minReplicas",
      message: "may not be more than autoscaling.maxReplicas",
      cel: "self.minReplicas <= self.maxReplicas",
      holds: ({ minReplicas, maxReplicas }) => minReplicas <= maxReplicas,
    },
  ],
);

const network = withRules(
  z.strictObject({
    mode: z
      .enum(["Pod", "HostNetwork", "Multus"])
      .default("Pod")
      .describe("Whose address the host sees: the pod's, its machine's, or that of a second interface of the pod."),
    attachment: z
      .string()
      .max(317)
      .regex(/^([a-z0-9][-a-z0-9]*\/)?[a-z0-9][-.a-z0-9]*$/, "must be NAME or NAMESPACE/NAME, in lower case")
      .optional()
      .describe("For Multus, the NetworkAttachmentDefinition, as NAME or NAMESPACE/NAME."),
    interface: z
      .string()
      .regex(/^[A-Za-z0-9][-_.A-Za-z0-9]{0,14}$/, "must be an interface's name, of up to 15 characters")
      .optional()
      .describe(
        "The interface for Enterprise Extender and DLSw. Unset, it is sna0 with Multus, and any with HostNetwork.",
      ),
  }),
  [
    {
      field: "attachment",
      message: "is needed in mode Multus, and has no effect in any other",
      // The API server tries the rules on the default, {}, before it fills in the mode.
      cel: "has(self.attachment) == (has(self.mode) && self.mode == 'Multus')",
      holds: ({ mode, attachment }) => (attachment !== undefined) === (mode === "Multus"),
    },
    {
      field: "interface",
      message: "has no effect in mode Pod",
      cel: "!has(self.interface) || self.mode != 'Pod'",
      holds: (value) => value.interface === undefined || value.mode !== "Pod",
    },
  ],
);

const strings = z.record(z.string(), z.string());
const QUANTITY = /^[0-9]+([.][0-9]+)?(m|[kMGTPE]|[KMGTPE]i)?$/;
const quantities = z.record(
  z.string(),
  z.union([z.int(), z.string().regex(QUANTITY, "must be a quantity, such as 500m or 256Mi")], {
    error: "must be a whole number or a quantity, such as 500m or 256Mi",
  }),
);

const OWN_LABELS = [
  "app.kubernetes.io/name",
  "app.kubernetes.io/component",
  "app.kubernetes.io/managed-by",
  "snafleet.io/node",
];

const toleration = z.strictObject({
  key: z.string().max(317).optional().describe("The taint's key. Unset, any."),
  operator: z.enum(["Equal", "Exists"]).optional().describe("Unset, Equal."),
  value: z.string().max(63).optional().describe("The taint's value."),
  effect: z.enum(["NoSchedule", "PreferNoSchedule", "NoExecute"]).optional().describe("Unset, any."),
  tolerationSeconds: z.int().optional().describe("How long a NoExecute taint is borne."),
});

const spread = z.strictObject({
  topologyKey: z.string().min(1).max(317).describe("The label of machines over whose values the pods are spread."),
  required: z.boolean().default(false).describe("A pod waits, rather than make the spread uneven."),
});

const pod = withRules(
  z.strictObject({
    image: z
      .string()
      .max(512)
      .regex(/^[A-Za-z0-9][-A-Za-z0-9._:/@]*$/, "must be an image's name, such as registry.example.com/snafleet:0.2.0")
      .optional()
      .describe("In place of the image that the chart gives all gateways."),
    labels: strings.optional().describe("Added to each pod."),
    annotations: strings.optional().describe("Added to each pod."),
    resources: z
      .strictObject({
        requests: quantities.optional().describe("As in a container."),
        limits: quantities.optional().describe("As in a container."),
      })
      .optional()
      .describe("In place of requests for 100m of CPU and 160Mi of memory, with no limits."),
    nodeSelector: strings.optional().describe("As in a pod."),
    tolerations: z.array(toleration).max(32).optional().describe("As in a pod."),
    affinity: z
      .record(z.string(), z.unknown())
      .optional()
      .meta({ description: "As in a pod. The API server checks it.", "x-kubernetes-preserve-unknown-fields": true }),
    priorityClassName: secretName.optional().describe("As in a pod."),
    spread: z
      .array(spread)
      .max(8)
      .optional()
      .describe("In place of an even spread over machines and zones, where that can be had."),
    ...platformFields,
  }),
  [
    mountsRule,
    {
      field: "labels",
      message: `may not have ${OWN_LABELS.join(", ")}, by which the operator finds its pods`,
      cel: `!has(self.labels) || !(${OWN_LABELS.map((name) => `'${name}' in self.labels`).join(" || ")})`,
      holds: ({ labels = {} }) => !OWN_LABELS.some((name) => name in labels),
    },
  ],
);

export const fleetFields = {
  autoscaling: autoscaling
    .optional()
    .describe("Sizes the fleet by its sessions. `replicas` is then neither read nor written."),
  drain: z
    .strictObject({
      deadlineSeconds: between(0, MAX_DRAIN_SECONDS)
        .default(3600)
        .describe("How long users have to leave. Those that are left are then disconnected."),
    })
    .prefault({})
    .describe(
      "For a scale-in, a rollout, an eviction, `snafleet drain` and the deletion of this node or of what it serves.",
    ),
  rollout,
  disruptionBudget: z
    .strictObject({
      maxUnavailable: between(0, MAX_REPLICAS)
        .default(1)
        .describe("No ready gateway is evicted while this many are unready or stopping."),
    })
    .prefault({})
    .describe("The fleet's PodDisruptionBudget."),
  network: network.prefault({}).describe("How the pods reach the host. Changing it restarts the gateways."),
  pod: pod.optional().describe("Overrides for the pods. Changing them restarts the gateways."),
};

const time = (description: string) => z.string().meta({ format: "date-time", description });
const firstNames = (description: string) => z.array(z.string()).max(MAX_NAMED).describe(description);

const drainRow = z.object({
  gateway: z.string().optional().describe("The gateway that drains."),
  pool: objectName.optional().describe("Or the LuPool that was removed, or whose PUs or LUs were redefined."),
  link: z.string().optional().describe("Or the link that was removed or replaced."),
  dlus: z.string().optional().describe("Or the former DLUS, to which controllers are still passed through."),
  edit: z.string().optional().describe("With the reason Edit, the resources and fields that were edited."),
  reason: z.enum([...DRAIN_REASONS, "PoolRemoved", "Edit"]).describe("Why. An Order is `snafleet drain`."),
  since: time("When it began."),
  deadline: time("When the sessions that are left end."),
  sessions: z.int32().describe("Those that are left, with the ones that it passes on to other gateways."),
  users: firstNames("The first of them, by LU and client address."),
  pus: firstNames("The first of the PUs that exist once, and have yet to move."),
});

export type DrainRow = z.infer<typeof drainRow>;

const extraRow = drainRow.pick({ sessions: true, users: true, pus: true }).extend({
  gateway: z.string().describe("The extra gateway."),
  since: time("When it was no longer needed."),
});

const lostRow = z.object({
  gateway: z.string().describe("The gateway."),
  machine: z.string().optional().describe("The Kubernetes node of its pod."),
  since: time("When the managers judged it lost."),
});

export const fleetStatus = {
  desiredReplicas: count("What `replicas` or autoscaling calls for."),
  sessions: count("LUs in use and conversations in progress, over all gateways."),
  draining: z.array(drainRow).max(MAX_DRAIN_ROWS).optional().describe("What drains, and who is left."),
  lingering: z
    .array(extraRow)
    .max(MAX_DRAIN_ROWS)
    .optional()
    .describe("Extra gateways that are no longer needed, and stay until they are empty."),
  lost: z.array(lostRow).max(MAX_DRAIN_ROWS).optional().describe("Gateways that are lost, and so get no clients."),
};
