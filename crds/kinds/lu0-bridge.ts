// Lu0Bridge: LU 0 devices whose messages go to and from a program on TCP.

import { z } from "zod";
import { host } from "../fields/ip-addresses.ts";
import { listAddresses, uncheckedAddressList } from "../fields/lu-addresses.ts";
import { snaName } from "../fields/names.ts";
import { listOf, port, portFields, subjectsRule } from "../fields/port-fields.ts";
import { between, count, type KindDefinition, manifestSchema, shortName } from "../fields/resource.ts";
import { withRules } from "../fields/rules.ts";
import { type ServedClaim, servedStatus } from "../fields/served.ts";
import { service } from "../fields/service.ts";
import { expandTemplate } from "../fields/templates.ts";

const CHARACTER = "[-A-Za-z0-9@#$_.]";
const ID = [`${CHARACTER}{1,6}`, ...[1, 2, 3].map((width) => `${CHARACTER}{0,${6 - width}}\\{address:${width}x?\\}`)];
const ID_ADVICE = "must be 1 to 6 of A-Z, a-z, 0-9 and -@#$_. and may end in {address:WIDTH}, whose width counts";

const devices = withRules(
  z.strictObject({
    id: z
      .string()
      .max(20)
      .regex(new RegExp(`^(${ID.join("|")})$`), ID_ADVICE)
      .describe("The id in the devices' frames, as in ATM{address:3}."),
    pu: snaName.optional().describe("The PU of a LuPool, by its full name. The host binds these LUs."),
    controller: snaName
      .optional()
      .describe("A node's downstream controller in mode Bridge. The bridge binds these LUs, as a host would."),
    addresses: uncheckedAddressList.describe('The LUs\' local addresses, as in 2 or "1-20,30".'),
  }),
  [
    {
      field: "pu",
      message: "give pu or controller, and not both",
      cel: "has(self.pu) != has(self.controller)",
      holds: ({ pu, controller }) => (pu === undefined) !== (controller === undefined),
    },
  ],
);

const listen = withRules(
  z.strictObject({
    port: port.describe("The Service's port. In standalone mode, the port that the gateways listen on."),
    ...portFields,
  }),
  [subjectsRule],
);

const connect = z.strictObject({
  host: host.describe("The program's host name or address."),
  port: port.describe("Its TCP port."),
  sockets: z
    .enum(["Shared", "PerDevice"])
    .default("Shared")
    .describe("Shared: each gateway has one socket for all its devices. PerDevice: one for each."),
});

const bind = z.strictObject({
  application: snaName.default("SNAFLEET").describe("The PLU name."),
  image: z
    .string()
    .max(54)
    .regex(
      /^310[01]0[34]0[34][1235679ABDEF][0-9A-F]{19}0[02][0-9A-F]{22}00$/,
      "must be a BIND's first 27 bytes in upper-case hex, with FM and TS profile 3 or 4, responses, LU type 0 or 2 and no cryptography",
    )
    .default("31010404B1B1708000008585000000000000000000000000000000")
    .describe("The BIND's first 27 bytes in hex. The default is LU 0 with profiles 4, brackets and RUs of 256 bytes."),
});

const fields = z.strictObject({
  nodes: listOf(shortName, 16).describe("The SnaNodes whose gateways run the bridge."),
  devices: listOf(devices, 1024).describe("The LUs that are bridged, and their ids."),
  listen: listen.optional().describe("The bridge is the server, and programs open the devices that they want."),
  connect: connect.optional().describe("The bridge is the client, and opens every device to this program."),
  service: service.prefault({}).describe("The Service in front of `listen`. Standalone mode ignores it."),
  logon: z
    .string()
    .max(255)
    .regex(/^[ -~]+$/, "must be printable ASCII")
    .optional()
    .describe(
      "What a host LU with no session sends to the SSCP, as in LOGON APPLID(CICS). Unset, it waits for a BIND.",
    ),
  bind: bind.prefault({}).describe("The BIND that controllers' LUs get."),
  confirmSeconds: between(1, 3600)
    .default(30)
    .describe("How long either side has to confirm a message. After that it is in doubt, and its session ends."),
  keepaliveSeconds: between(1, 3600)
    .default(30)
    .describe("A socket that is silent for this long gets a PING, and is closed after as long again."),
});

export type Lu0BridgeSpec = z.infer<typeof fields>;

export const lu0BridgeSpecSchema = withRules(fields, [
  {
    field: "listen",
    message: "give listen or connect, and not both",
    cel: "has(self.listen) != has(self.connect)",
    holds: (spec) => (spec.listen === undefined) !== (spec.connect === undefined),
  },
]);

export interface BridgedLu {
  id: string;
  pu?: string;
  controller?: string;
  address: number;
  /** The index, in the spec's `devices`, of the entry that makes this LU. */
  entry: number;
}

export const bridgedLus = ({ devices: entries }: Pick<Lu0BridgeSpec, "devices">): BridgedLu[] =>
  entries.flatMap(({ id, pu, controller, addresses }, entry) =>
    listAddresses(addresses).map((address) => ({
      id: expandTemplate(id, { address }),
      pu,
      controller,
      address,
      entry,
    })),
  );

/** What each gateway reports of a bridge. */
export const bridgeDetailSchema = z.object({
  /** Connections with programs. Streams that another gateway has handed on count there. */
  sockets: z.number(),
  open: z.number(),
  inSession: z.number(),
  /** Why the bridge's program cannot be called. */
  trouble: z.string().optional(),
});

export type BridgeDetail = z.infer<typeof bridgeDetailSchema>;

export const lu0BridgeStatusSchema = z.object({
  ...servedStatus,
  gatewaysListening: count("Gateways that run the bridge."),
  sessions: count("Sockets that are connected to programs."),
  devices: count("Devices defined."),
  devicesOpen: count("Devices that a program has open."),
  devicesInSession: count("Open devices whose SNA session carries messages."),
});

export const lu0BridgeSchema = manifestSchema("Lu0Bridge", shortName, lu0BridgeSpecSchema);

export type Lu0Bridge = z.infer<typeof lu0BridgeSchema>;

function claims(spec: Lu0BridgeSpec): ServedClaim[] {
  return bridgedLus(spec).map(({ pu, controller, address, entry }) => ({
    role: "bridged LU",
    name: `${address} of ${pu ?? controller}`,
    path: ["spec", "devices", entry, "addresses"],
  }));
}

export const lu0BridgeKind = {
  kind: "Lu0Bridge",
  plural: "lu0bridges",
  description: "Carries the messages of LU 0 and LU 2 sessions to and from programs on TCP, each confirmed end to end.",
  manifest: lu0BridgeSchema,
  status: lu0BridgeStatusSchema,
  columns: [
    { name: "Devices", type: "integer", jsonPath: ".status.devices" },
    { name: "Open", type: "integer", jsonPath: ".status.devicesOpen" },
    { name: "In-Session", type: "integer", jsonPath: ".status.devicesInSession" },
  ],
  serving: {
    ports: (spec: Lu0BridgeSpec) => (spec.listen ? [{ name: "lu0", at: "listen" }] : []),
    claims,
  },
} as const satisfies KindDefinition;
