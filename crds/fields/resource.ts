// What every kind has: its API group, its metadata, its conditions, and the form of its definition.
//
// This folder holds the fields and limits that several kinds share, or that a kind shares with the stored
// configuration: names and their templates, addresses, ports, drains and takeover records. Nothing here imports a kind,
// so a gateway may load any of it.
//
// Each field is checked twice: by the API server, from the generated CRD, and by zod wherever there is no cluster. The
// two must agree. So a check that a plain schema cannot express is a `Rule` (rules.ts), which has a CEL form and a
// TypeScript form side by side. A rule that Kubernetes 1.29 cannot run has no CEL form, and operator/compile refuses
// what breaks it.
//
// A field's `describe` text is what users read in the reference page and in `kubectl explain`.

import { z } from "zod";
import type { Serving } from "./served.ts";
import { warningsStatus } from "./warnings.ts";

export const GROUP = "snafleet.io";
export const VERSION = "v1alpha1";
export const API_VERSION = `${GROUP}/${VERSION}`;

/** The name of a resource that gives it to a StatefulSet or a Service, so it leaves room for their suffixes. */
export const shortName = z
  .string()
  .max(40)
  .regex(/^[a-z]([-a-z0-9]*[a-z0-9])?$/, "must be lower-case letters, digits and dashes, starting with a letter");

const dnsName = z
  .string()
  .regex(
    /^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/,
    "must be a resource's name: lower-case letters, digits, dashes and dots",
  );

export const objectName = dnsName.max(63);
export const secretName = dnsName.max(253);

export const between = (least: number, most: number) => z.int().min(least).max(most);
export const count = (description: string) => z.int32().min(0).optional().describe(description);

const strings = z.record(z.string(), z.string());
/** What a cluster adds, so that the output of `kubectl get -o yaml` is a valid manifest. */
const managedMetadata = [
  "uid",
  "resourceVersion",
  "selfLink",
  "generateName",
  "deletionTimestamp",
  "deletionGracePeriodSeconds",
  "ownerReferences",
  "finalizers",
  "managedFields",
];

export function manifestSchema<Kind extends string, Spec extends z.ZodType>(kind: Kind, name: z.ZodString, spec: Spec) {
  return z.strictObject({
    apiVersion: z.literal(API_VERSION),
    kind: z.literal(kind),
    metadata: z.strictObject({
      ...(Object.fromEntries(managedMetadata.map((field) => [field, z.unknown().optional()])) as object),
      name,
      namespace: objectName.optional(),
      labels: strings.optional(),
      annotations: strings.optional(),
      generation: z.int().optional(),
      creationTimestamp: z.string().nullish(),
    }),
    spec,
    status: z.unknown().optional(),
  });
}

export const MAX_MESSAGE_LENGTH = 1024;

const condition = z.object({
  type: z.string().max(63).describe("Ready, Reconciling, Stalled or LowOnLus."),
  status: z.enum(["True", "False", "Unknown"]).describe("Whether the condition holds."),
  reason: z.string().max(63).describe("The cause in one word, for programs."),
  message: z.string().max(MAX_MESSAGE_LENGTH).describe("The cause in a sentence."),
  lastTransitionTime: z.string().meta({ format: "date-time", description: "When `status` last changed." }),
  observedGeneration: z.int().optional().describe("The generation that the condition is about."),
});

export type Condition = z.infer<typeof condition>;

export const commonStatus = {
  observedGeneration: z.int().default(-1).describe("The generation that this status is about."),
  conditions: z
    .array(condition)
    .max(16)
    .optional()
    .meta({
      description:
        "Ready: it serves as specified. Reconciling: it is on its way, or waits for the host or another resource. " +
        "Stalled: it needs an edit.",
      "x-kubernetes-list-type": "map",
      "x-kubernetes-list-map-keys": ["type"],
    }),
  ...warningsStatus,
};

export const managersStatus = {
  managers: z
    .object({
      configured: z.int32().describe("The operator's replica count."),
      inContact: z.int32().describe("The leader, and the replicas that answer it."),
      quorum: z.boolean().describe("More than half are in contact, so PUs can be placed and taken over."),
      leader: z.string().optional().describe("The pod that leads."),
    })
    .optional()
    .describe("The domain's managers, as the leader last saw them."),
};

export const luCounts = {
  lus: count("LUs defined, at the present replica count."),
  lusFree: count("LUs that a client could have now."),
  lusInUse: count("LUs that clients hold."),
};

export const puCounts = {
  pus: count("PUs defined, at the present replica count."),
  pusActive: count("PUs that the host has activated."),
};

export interface PrinterColumn {
  name: string;
  type: "string" | "integer";
  jsonPath: string;
  /** 1 shows only with `-o wide`. */
  priority?: number;
}

export interface KindDefinition {
  kind: string;
  plural: string;
  description: string;
  manifest: z.ZodType;
  status: z.ZodType;
  columns: PrinterColumn[];
  scalable?: boolean;
  /** The ports and claims of a kind that serves clients. */
  serving?: Serving;
}

export const luColumns: PrinterColumn[] = [
  { name: "Free", type: "integer", jsonPath: ".status.lusFree" },
  { name: "In-Use", type: "integer", jsonPath: ".status.lusInUse" },
];
