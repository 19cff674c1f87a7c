// AppcServer: a port at which programs hold LU 6.2 conversations.

import { z } from "zod";
import { DEFAULT_APPC_PORT } from "../fields/default-ports.ts";
import { qualifiedNameOrPrefix } from "../fields/names.ts";
import { listOf, port, portFields, subjectsRule, tls } from "../fields/port-fields.ts";
import { between, type KindDefinition, manifestSchema, secretName, shortName } from "../fields/resource.ts";
import { withRules } from "../fields/rules.ts";
import { type Serving, servedStatus } from "../fields/served.ts";
import { service } from "../fields/service.ts";
import { mode } from "./targets.ts";

const program = withRules(
  z
    .string()
    .max(64)
    .regex(/^[A-Za-z0-9@#$._-]+$/, "must be a program's name: letters, digits and any of @ # $ . _ -"),
  [{ message: "is the gateway's own program", cel: "self != 'APINGD'", holds: (name) => name !== "APINGD" }],
);

const modeDefinition = z.strictObject({
  name: mode.describe("The logon mode. One that is not architected has class of service #CONNECT."),
  sessionLimit: between(1, 1024).default(8).describe("Sessions between each gateway and each partner."),
});

const fields = z.strictObject({
  nodes: listOf(shortName, 16).describe("The SnaNodes whose gateways accept connections."),
  port: port
    .default(DEFAULT_APPC_PORT)
    .describe("The Service's port. In standalone mode, the port that the gateways listen on."),
  service: service.prefault({}).describe("The Service in front of the gateways. Standalone mode ignores it."),
  tokenSecretName: secretName
    .optional()
    .describe("A Secret whose every entry is a client's name and its token. Removing one disconnects that client."),
  ...portFields,
  tls: tls.optional().describe("Makes the port speak TLS only. A client with a verified certificate needs no token."),
  partners: listOf(qualifiedNameOrPrefix, 256).describe(
    "The LUs that clients may call and be called by, each as NETID.NAME, or the start of such a name and then *.",
  ),
  programs: listOf(program, 256)
    .optional()
    .describe("The programs that clients may register. Partners can start them at every gateway of the domain."),
  modes: listOf(modeDefinition, 16)
    .optional()
    .describe("Modes besides the architected ones, or other session limits for those."),
});

export type AppcServerSpec = z.infer<typeof fields>;

export const appcServerSpecSchema = withRules(fields, [
  subjectsRule,
  {
    field: "tokenSecretName",
    message: "is required, unless tls.clientCertificates is Required",
    cel: "has(self.tokenSecretName) || (has(self.tls) && self.tls.clientCertificates == 'Required')",
    holds: (spec) => spec.tokenSecretName !== undefined || spec.tls?.clientCertificates === "Required",
  },
]);

const serving: Serving<AppcServerSpec> = {
  ports: () => [{ name: "appc" }],
  claims: ({ programs = [], modes = [] }) => [
    ...programs.map((name, n) => ({ role: "program", name, path: ["spec", "programs", n] })),
    ...modes.map(({ name, sessionLimit }, n) => ({
      role: "mode",
      name,
      path: ["spec", "modes", n],
      terms: { sessionLimit },
    })),
  ],
};

export const appcServerStatusSchema = z.object(servedStatus);

export const appcServerKind = {
  kind: "AppcServer",
  plural: "appcservers",
  description: "An authenticated port and its Service, through which programs hold LU 6.2 conversations.",
  manifest: manifestSchema("AppcServer", shortName, appcServerSpecSchema),
  status: appcServerStatusSchema,
  serving,
  columns: [
    { name: "Port", type: "integer", jsonPath: ".spec.port" },
    { name: "Gateways", type: "integer", jsonPath: ".status.gatewaysListening" },
    { name: "Clients", type: "integer", jsonPath: ".status.sessions" },
  ],
} as const satisfies KindDefinition;
