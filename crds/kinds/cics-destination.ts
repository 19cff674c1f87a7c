// CicsDestination: a set of CICS regions, the transactions that go to them, and the ports that their clients call.

import { z } from "zod";
import { listOf, port, portFields, subjectsRule, tls } from "../fields/port-fields.ts";
import { between, type KindDefinition, manifestSchema, secretName, shortName } from "../fields/resource.ts";
import { withRules } from "../fields/rules.ts";
import type { PortDeclaration } from "../fields/served.ts";
import { type ServedClaim, servedStatus } from "../fields/served.ts";
import { service } from "../fields/service.ts";
import { targetClaims, targetFields, targetsStatus } from "./targets.ts";

export const DEFAULT_CICS_PORT = 1435;
const DAY_SECONDS = 86_400;

/** The EBCDIC code pages for text over HTTP. 1140 to 1149 are the first ten of the list, with the euro sign added. */
export const CODE_PAGES = [
  37, 273, 277, 278, 280, 284, 285, 297, 500, 871, 1140, 1141, 1142, 1143, 1144, 1145, 1146, 1147, 1148, 1149, 1047,
].map((number) => `IBM-${String(number).padStart(3, "0")}`);

const transaction = z
  .string()
  .max(64)
  .regex(/^[!-&(-~]+$/, "must be a transaction's id or a program's name, with no space or quote");

const http = withRules(
  z.strictObject({
    port: port.default(8080).describe("The Service's port for HTTP. Destinations cannot share it."),
    nodePort: port.optional().describe("The same on every cluster node. Unset, Kubernetes picks one if it is needed."),
    transactions: listOf(transaction, 256).describe("The transactions that callers may run. No other is."),
    tokenSecretName: secretName
      .optional()
      .describe("A Secret whose every entry is a caller's name and its bearer token, of 16 characters or more."),
    ...portFields,
    tls: tls.optional().describe("Makes the port speak HTTPS only. An Optional certificate can stand in for a token."),
    codePage: z.enum(CODE_PAGES).default("IBM-037").describe("The host's code page, for text that names no other."),
    passwordService: z.boolean().default(false).describe("Offers password check and change, by PEM."),
  }),
  [
    {
      field: "tokenSecretName",
      message: "is required unless tls.clientCertificates is Required",
      cel: "has(self.tokenSecretName) || (has(self.tls) && self.tls.clientCertificates == 'Required')",
      holds: (value) => value.tokenSecretName !== undefined || value.tls?.clientCertificates === "Required",
    },
    subjectsRule,
  ],
);

const fields = z.strictObject({
  nodes: listOf(shortName, 16).describe("The SnaNodes whose gateways accept connections."),
  port: port
    .default(DEFAULT_CICS_PORT)
    .describe("The Service's port for CICS clients. Destinations with the same nodes may share it."),
  ...portFields,
  transactions: listOf(transaction, 256)
    .optional()
    .describe("The transactions that come here from the port. Unset, all that no other destination names."),
  ...targetFields,
  clientTimeoutSeconds: between(0, DAY_SECONDS)
    .default(300)
    .describe("Ends a conversation whose client neither sends nor reads for this long. 0 is no limit."),
  hostTimeoutSeconds: between(0, DAY_SECONDS)
    .default(120)
    .describe("Ends a conversation whose region is silent for this long. 0 is no limit."),
  http: http.optional().describe("Runs transactions for HTTP callers. Unset, there is no such port."),
  service: service.prefault({}).describe("The Service in front of the gateways. Standalone mode ignores it."),
});

export type CicsDestinationSpec = z.infer<typeof fields>;

const spec = withRules(fields, [
  subjectsRule,
  {
    field: "http.port",
    message: "must differ from spec.port",
    cel: "!has(self.http) || self.http.port != self.port",
    holds: (value) => value.http?.port !== value.port,
  },
  {
    field: "http.nodePort",
    message: "needs service.type NodePort or LoadBalancer",
    cel: "!has(self.http) || !has(self.http.nodePort) || self.service.type != 'ClusterIP'",
    holds: (value) => value.http?.nodePort === undefined || value.service.type !== "ClusterIP",
  },
]);

function ports({ http }: CicsDestinationSpec): PortDeclaration[] {
  return [{ name: "cics", shared: true }, ...(http ? [{ name: "http", at: "http" }] : [])];
}

function routeClaims({ nodes, port, transactions }: CicsDestinationSpec): ServedClaim[] {
  return [...new Set(nodes)].flatMap((node) => {
    const where = `port ${port} of node ${node}`;
    if (!transactions) return { role: "the default route", name: `at ${where}`, path: ["spec", "port"] };
    return transactions.map((name, n) => ({
      role: "transaction",
      name: `${name} at ${where}`,
      path: ["spec", "transactions", n],
    }));
  });
}

export const cicsDestinationKind = {
  kind: "CicsDestination",
  plural: "cicsdestinations",
  description: "A set of CICS regions, the transactions that are routed to it, and the ports that clients call.",
  manifest: manifestSchema("CicsDestination", shortName, spec),
  status: z.object({ ...servedStatus, ...targetsStatus }),
  columns: [
    { name: "Port", type: "integer", jsonPath: ".spec.port" },
    { name: "Gateways", type: "integer", jsonPath: ".status.gatewaysListening" },
    { name: "Targets-Up", type: "integer", jsonPath: ".status.targetsUp" },
    { name: "Conversations", type: "integer", jsonPath: ".status.conversations" },
    { name: "Queued", type: "integer", jsonPath: ".status.queued", priority: 1 },
  ],
  serving: { ports, claims: (value: CicsDestinationSpec) => [...routeClaims(value), ...targetClaims(value)] },
} as const satisfies KindDefinition;
