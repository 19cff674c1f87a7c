// Tn3270Server: a port for emulators and printers, the pools that it offers, and who may have which LU.

import { z } from "zod";
import { addressRange } from "../fields/ip-addresses.ts";
import { listOf, port, proxyProtocol, subject, tcpKeepaliveSeconds, tls } from "../fields/port-fields.ts";
import {
  between,
  type KindDefinition,
  luColumns,
  luCounts,
  manifestSchema,
  objectName,
  shortName,
} from "../fields/resource.ts";
import { type Rule, withRules } from "../fields/rules.ts";
import { servedStatus } from "../fields/served.ts";
import { service } from "../fields/service.ts";

const DAY_SECONDS = 86_400;

const luPattern = z.string().regex(/^[A-Z0-9@#$*?]{1,8}$/, "must be an LU name in upper case, which may hold * and ?");

const rule = z.strictObject({
  action: z.enum(["Allow", "Deny"]).default("Allow").describe("What happens to a client that matches."),
  from: listOf(addressRange, 64).optional().describe("Client addresses and CIDR ranges. Unset, any address matches."),
  subjects: listOf(subject, 64)
    .optional()
    .describe('Client certificate subjects, as in "CN=till7,O=Bank". A certificate must have every attribute of one.'),
  pools: listOf(objectName, 16)
    .optional()
    .describe(
      "Confines the rule's clients to these LuPools, and keeps them from clients whose rule does not name them.",
    ),
  lus: listOf(luPattern, 256)
    .optional()
    .describe("The same for LUs by name, in which * stands for any characters and ? for one."),
});

const access = withRules(
  z.strictObject({
    rules: z.array(rule).max(512).optional().describe("The first rule that matches a client decides."),
    otherwise: z
      .enum(["Allow", "Deny"])
      .optional()
      .describe(
        "What happens to a client that matches no rule. Required when there are rules; Allow when there are none.",
      ),
    maxSessionsPerClient: between(1, 1_000_000)
      .optional()
      .describe("The most sessions from one client address, over all gateways of the listener."),
  }),
  [
    {
      field: "otherwise",
      message: "is required when there are rules: Allow or Deny",
      cel: "has(self.otherwise) || !has(self.rules) || size(self.rules) == 0",
      holds: ({ otherwise, rules }) => otherwise !== undefined || !rules?.length,
    },
  ],
);

const keepalive = z.strictObject({
  mode: z
    .enum(["TimingMark", "Nop", "None"])
    .default("TimingMark")
    .describe("A timing mark needs the client's answer. A NOP finds only a connection that TCP gives up on."),
  intervalSeconds: between(1, DAY_SECONDS)
    .default(1800)
    .describe("How long a client may be silent before it is tested."),
  timeoutSeconds: between(1, DAY_SECONDS).default(120).describe("How long a client has to answer a timing mark."),
});

const takeover = z.strictObject({
  enabled: z.boolean().default(true).describe("Whether to test the holder at all."),
  timeoutSeconds: between(1, 60).default(5).describe("How long the holder has to answer."),
});

const withheld = z.enum(["TN3270E", "BIND-IMAGE", "RESPONSES", "SYSREQ", "SCS-CTL-CODES", "DATA-STREAM-CTL"]);

const fields = z.strictObject({
  nodes: listOf(shortName, 16).describe("The SnaNodes whose gateways accept connections."),
  port: port.default(23).describe("The Service's port. In standalone mode, the port that the gateways listen on."),
  pools: listOf(objectName, 1024).describe("The LuPools on offer. Each stands for every LuPool with its `poolName`."),
  defaultDisplayPool: objectName
    .optional()
    .describe("The LuPool for a display that asks for no name. Unset, there is none, even if only one pool would do."),
  defaultPrinterPool: objectName.optional().describe("The same for a printer."),
  service: service.prefault({}).describe("The Service in front of the gateways. Standalone mode ignores it."),
  access: access.optional().describe("Who may connect, and to which LUs. Asking by name never gets round a rule."),
  proxyProtocol,
  tls: tls.optional().describe("Makes the listener speak TLS only."),
  keepalive: keepalive.prefault({}).describe("How dead connections are found."),
  tcpKeepaliveSeconds: tcpKeepaliveSeconds("never: `keepalive` tests clients by Telnet"),
  idleTimeoutSeconds: between(0, 7 * DAY_SECONDS)
    .default(0)
    .describe("Disconnects a display that is idle for this long. 0 is no limit."),
  onUnbind: z
    .enum(["Keep", "Disconnect"])
    .default("Keep")
    .describe("What happens to a display when its application ends the session. Keep shows the logon screen again."),
  withhold: z
    .array(withheld)
    .max(withheld.options.length)
    .optional()
    .describe("What new clients are not given, for those that do it badly: TN3270E as a whole, or functions of it."),
  otherDisplayTypes: z
    .array(
      z
        .string()
        .max(40)
        .regex(/^(\*|[A-Z0-9][A-Z0-9./_-]*)$/, "must be a terminal type in upper case, such as IBM-3179-2, or *"),
    )
    .max(64)
    .optional()
    .describe("Terminal types to take as displays, beyond the 3270's own. `*` takes any, as a Cisco server did."),
  keyboardRestore: z
    .enum(["Merged", "Separate", "HostOnly"])
    .optional()
    .describe(
      "How a keyboard is freed when the host gives the turn and does not free it. Unset is Merged: by a bit set in the host's write. Separate leaves that write alone, and sends another. HostOnly does neither.",
    ),
  takeover: takeover
    .prefault({})
    .describe("A client that asks by name for a busy LU gets it if its holder does not answer a timing mark."),
});

export type Tn3270ServerSpec = z.infer<typeof fields>;

const amongPools = (field: "defaultDisplayPool" | "defaultPrinterPool"): Rule<Tn3270ServerSpec> => ({
  field,
  message: "must be one of pools",
  cel: `!has(self.${field}) || self.${field} in self.pools`,
  holds: ({ [field]: name, pools }) => name === undefined || pools.includes(name),
});

const celEveryRule = (test: string) =>
  `!has(self.access) || !has(self.access.rules) || self.access.rules.all(rule, ${test})`;
const rulesOf = (spec: Tn3270ServerSpec) => spec.access?.rules ?? [];

export const tn3270ServerSpecSchema = withRules(fields, [
  amongPools("defaultDisplayPool"),
  amongPools("defaultPrinterPool"),
  {
    field: "access.rules",
    message: "a rule may name only pools that are in spec.pools",
    cel: celEveryRule("!has(rule.pools) || rule.pools.all(pool, pool in self.pools)"),
    holds: (spec) => rulesOf(spec).every(({ pools = [] }) => pools.every((name) => spec.pools.includes(name))),
  },
  {
    field: "access.rules",
    message: "a rule with subjects needs tls.clientCertificates to be Optional or Required",
    cel: `(has(self.tls) && self.tls.clientCertificates != 'None') || ${celEveryRule("!has(rule.subjects)")}`,
    holds: (spec) =>
      (spec.tls?.clientCertificates ?? "None") !== "None" || rulesOf(spec).every((each) => !each.subjects),
  },
]);

export const tn3270ServerStatusSchema = z.object({ ...servedStatus, ...luCounts });

export const tn3270ServerSchema = manifestSchema("Tn3270Server", shortName, tn3270ServerSpecSchema);

export type Tn3270Server = z.infer<typeof tn3270ServerSchema>;
export type Tn3270ServerStatus = z.infer<typeof tn3270ServerStatusSchema>;

export const tn3270ServerKind = {
  kind: "Tn3270Server",
  plural: "tn3270servers",
  description: "A TN3270E listener and its Service: the pools on offer, access rules, TLS and timers.",
  manifest: tn3270ServerSchema,
  status: tn3270ServerStatusSchema,
  serving: { ports: () => [{ name: "tn3270" }] },
  columns: [
    { name: "Port", type: "integer", jsonPath: ".spec.port" },
    { name: "Gateways", type: "integer", jsonPath: ".status.gatewaysListening" },
    ...luColumns,
  ],
} as const satisfies KindDefinition;
