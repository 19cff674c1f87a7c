// DLSw in a SnaNode: a link to a host's adapter, and what all of the node's peers share.
import { z } from "zod";
import { addressRange, host } from "../fields/ip-addresses.ts";
import { between } from "../fields/resource.ts";
import { withRules } from "../fields/rules.ts";
import { linkType } from "./link-type.ts";

export const macAddress = z
  .string()
  .max(12)
  .regex(/^[0-7][0-9A-F]{11}$/, "must be 12 hex digits in upper case and Token-Ring order, the first 0 to 7");

const sap = withRules(between(2, 254), [
  { message: "must be even", cel: "self % 2 == 0", holds: (value) => value % 2 === 0 },
]);

const dlswLink = z.strictObject({
  peers: z
    .array(host)
    .min(1)
    .max(8)
    .describe("The routers' names or addresses. All are kept connected, and the first to find `remoteMac` is used."),
  remoteMac: macAddress.describe('The MAC address of the host\'s adapter, in Token-Ring order, as in "400037450001".'),
  remoteSap: sap.default(4).describe("The SAP that VTAM answers at on that adapter."),
  localMacPrefix: z
    .string()
    .max(4)
    .regex(/^[0-7][0-9A-F]{3}$/, "must be 4 hex digits in upper case, the first 0 to 7")
    .default("4000")
    .describe("Each PU calls from SAP 4 of a MAC address that is this and then its node id."),
  maxBtuSize: between(265, 8192).default(1033).describe("The largest frame to send, in bytes, as VTAM's MAXDATA."),
  lu62: z.boolean().default(false).describe("Each gateway also calls as a LEN node, for its LU 6.2 sessions."),
});

const dlswSettings = z.strictObject({
  inboundPeers: z
    .array(addressRange)
    .min(1)
    .max(64)
    .optional()
    .describe("The addresses and CIDR ranges that may connect, besides the peers of `links`. Unset, none may."),
  maxInboundPeers: between(1, 4000).default(256).describe("The most that each gateway accepts. Lowering it ends none."),
  tcpConnections: between(1, 2)
    .default(1)
    .describe("1 gives up the second TCP connection if the peer will too. It applies to peers that connect later."),
  keepaliveSeconds: between(1, 3600)
    .default(30)
    .describe("How long a peer may be silent before it is tested. Three tests with no answer end it."),
  pacingWindow: between(1, 2000)
    .default(20)
    .describe("How many frames a circuit is granted at a time. It applies to peers that connect later."),
});

export const dlswType = linkType({
  title: "DLSw",
  describe: (ports) => `DLSw over ${ports}, to a router by the host. A PU on it is direct.`,
  schema: dlswLink,
  stored: z.object({
    peers: z.array(z.string()),
    remoteMac: z.string(),
    remoteSap: z.number(),
    localMacPrefix: z.string(),
    maxBtuSize: z.number(),
    lu62: z.boolean(),
  }),
  hostsField: "peers",
  tuning: ["maxBtuSize", "lu62"],
  oneLinkPerHost: false,
  ports: { protocol: "TCP", numbers: [2065] },
  carries: { appn: false, directPus: true, lu62: ({ lu62 }) => lu62 },
  vtam: ({ remoteMac, maxBtuSize }) => ({
    medium: "peripheral",
    adapter: "LAN adapter",
    owner: `the VTAM at MAC address ${remoteMac}`,
    maxBtuSize,
  }),
  shared: {
    description: "What all DLSw peers share, and which may connect without a link.",
    schema: dlswSettings,
    stored: z.object({
      inboundPeers: z.array(z.string()).optional(),
      maxInboundPeers: z.number(),
      tcpConnections: z.number(),
      keepaliveSeconds: z.number(),
      pacingWindow: z.number(),
    }),
    callersField: "inboundPeers",
  },
});
