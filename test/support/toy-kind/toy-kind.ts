// A kind that answers whatever it is sent: on a TCP port, on a range of TCP ports, and on a UDP port.
import { z } from "zod";
import { listOf, port, portFields, subjectsRule } from "../../../crds/fields/port-fields.ts";
import { between, type KindDefinition, manifestSchema, shortName } from "../../../crds/fields/resource.ts";
import { withRules } from "../../../crds/fields/rules.ts";
import { type Serving, servedStatus } from "../../../crds/fields/served.ts";
import { service } from "../../../crds/fields/service.ts";

const fields = z.strictObject({
  nodes: listOf(shortName, 16).describe("The SnaNodes whose gateways answer."),
  port: port.default(7).describe("The Service's port."),
  ...portFields,
  service: service.prefault({}).describe("The Service in front of the gateways."),
  greeting: z.string().max(64).default("hello").describe("What every answer starts with."),
  range: z
    .strictObject({ port: port.describe("The first port."), count: between(1, 1000).describe("How many there are.") })
    .optional()
    .describe("More TCP ports."),
  datagrams: z
    .strictObject({ port: port.describe("The Service's UDP port."), from: portFields.from })
    .optional()
    .describe("A UDP port."),
});

export type ToyEchoSpec = z.infer<typeof fields>;

const serving: Serving<ToyEchoSpec> = {
  ports: ({ range, datagrams }) => [
    { name: "echo" },
    ...(range ? [{ name: "range", at: "range", count: range.count }] : []),
    ...(datagrams ? [{ name: "datagrams", at: "datagrams", protocol: "UDP" as const }] : []),
  ],
  claims: ({ greeting }) => [{ role: "greeting", name: greeting, path: ["spec", "greeting"] }],
};

export const toyEchoKind = {
  kind: "ToyEcho",
  plural: "toyechoes",
  description: "Answers whatever it is sent.",
  manifest: manifestSchema("ToyEcho", shortName, withRules(fields, [subjectsRule])),
  status: z.object(servedStatus),
  serving,
  columns: [{ name: "Clients", type: "integer", jsonPath: ".status.sessions" }],
} as const satisfies KindDefinition;
