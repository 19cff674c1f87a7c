// Db2Destination: a port for DRDA clients, and the way to their databases, by APPC or TCP.

import { z } from "zod";
import { host } from "../fields/ip-addresses.ts";
import { listOf, port, portFields, subjectsRule, tls } from "../fields/port-fields.ts";
import { between, type KindDefinition, manifestSchema, shortName } from "../fields/resource.ts";
import { withRules } from "../fields/rules.ts";
import { type Serving, servedStatus } from "../fields/served.ts";
import { service } from "../fields/service.ts";
import { targetClaims, targetFields, targetsStatus } from "./targets.ts";

const DRDA_PORT = 446;

const database = z
  .string()
  .max(255)
  .regex(/^[A-Z0-9@#$_.:/-]+$/, "must be a database's name in upper case: letters, digits and any of @ # $ _ . : / -");

const program = z
  .string()
  .max(131)
  .regex(/^([A-Za-z0-9@#$._-]{1,64}|X'([0-9A-F]{2})+')$/, "must be a program's name, or hex as in X'07F6C4C2'");

const fields = z.strictObject({
  nodes: listOf(shortName, 16).describe("The SnaNodes whose gateways accept connections."),
  port: port
    .default(DRDA_PORT)
    .describe("The Service's port, which destinations may share. In standalone mode, the gateways listen on it."),
  service: service.prefault({}).describe("The Service in front of the gateways. Standalone mode ignores it."),
  ...portFields,
  tls: tls.optional().describe("Makes the port speak TLS only, which keeps passwords from the network."),
  databases: listOf(database, 256)
    .optional()
    .describe("The database (RDB) names that lead here. Unset, it gets those that no other on the port has."),
  ...targetFields,
  targets: targetFields.targets.optional().describe("The DB2s to reach over APPC. A connection holds one session."),
  program: program.default("X'07F6C4C2'").describe("DB2's transaction program."),
  serverClass: z
    .string()
    .max(255)
    .regex(/^[A-Za-z0-9][A-Za-z0-9 /._-]*$/, "must be a DRDA server class, such as QDB2, QAS or QDB2/LINUX")
    .optional()
    .describe(
      "The class that clients are told until the server has given its own, such as QAS for IBM i. Unset, a gateway first asks the server, with no user, and falls back on QDB2.",
    ),
  tcp: z
    .strictObject({
      host: host.describe("The server's name, IPv4 address or IPv6 address."),
      port: port.default(DRDA_PORT).describe("Its port."),
    })
    .optional()
    .describe("In place of `targets`: a DRDA server to which connections are passed through."),
  idleTimeoutSeconds: between(0, 86_400)
    .default(0)
    .describe("Disconnects a client that sends no request for this long. Waiting for DB2 does not count. 0 is never."),
});

export type Db2DestinationSpec = z.infer<typeof fields>;

export const db2DestinationSpecSchema = withRules(fields, [
  subjectsRule,
  {
    field: "targets",
    message: "give either targets or tcp",
    cel: "has(self.targets) != has(self.tcp)",
    holds: ({ targets, tcp }) => (targets === undefined) !== (tcp === undefined),
  },
]);

const serving: Serving<Db2DestinationSpec> = {
  ports: () => [{ name: "drda", shared: true }],
  claims: ({ databases, targets = [], ...spec }) => [
    ...[...new Set(spec.nodes)].flatMap((node) =>
      (databases ?? ["*"]).map((name, n) => ({
        role: "database",
        name: `${name} on port ${spec.port} of node ${node}`,
        path: databases ? ["spec", "databases", n] : ["spec", "port"],
      })),
    ),
    ...targetClaims({ ...spec, targets }),
  ],
};

export const db2DestinationKind = {
  kind: "Db2Destination",
  plural: "db2destinations",
  description: "Databases that DRDA clients reach over TCP: DB2s behind APPC, or a server to pass through to.",
  manifest: manifestSchema("Db2Destination", shortName, db2DestinationSpecSchema),
  status: z.object({ ...servedStatus, ...targetsStatus }),
  serving,
  columns: [
    { name: "Port", type: "integer", jsonPath: ".spec.port" },
    { name: "Targets-Up", type: "integer", jsonPath: ".status.targetsUp" },
    { name: "Clients", type: "integer", jsonPath: ".status.sessions" },
  ],
} as const satisfies KindDefinition;
