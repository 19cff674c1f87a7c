// What `compile` makes of a domain's resources, and every gateway reads. Templates stay unexpanded, so it stays small.
// It is stored in ConfigMaps: a later release may add optional fields, and must raise `format` to change any other.
import { z } from "zod";
import { LU_TYPES } from "../crds/fields/lu-layout.ts";
import type { DownstreamSpec } from "../crds/kinds/downstream.ts";
import { storedLinkTuning } from "../crds/kinds/enterprise-extender.ts";
import { linkFields, sharedLinkFields } from "../crds/kinds/link-fields.ts";
import { deletionSchema } from "./deletions.ts";
import { editSchema, redefinedSchema, trialFields } from "./edits.ts";
import { fleetSchema } from "./fleet-config.ts";
import { placementSchema, standbySchema } from "./standby-config.ts";

const characteristics = z.object({
  capacityKbps: z.number(),
  costPerByte: z.number(),
  costPerConnectTime: z.number(),
  propagation: z.enum(["Negligible", "Terrestrial", "PacketSwitched", "Satellite"]),
  secure: z.boolean(),
});

const link = z.object({
  name: z.string(),
  activation: z.enum(["Startup", "OnDemand", "Operator"]),
  /** An on-demand link stops after this long with none of its LUs in use. */
  idleSeconds: z.number(),
  ...linkFields("stored"),
  characteristics: characteristics.optional(),
});

const inboundLinks = z.object({
  /** Addresses and CIDR ranges. */
  from: z.array(z.string()),
  /** NETID.NAME, with `*` and `?`. Absent, any CP may call. */
  cpNames: z.array(z.string()).optional(),
  maxLinks: z.number(),
  enterpriseExtender: storedLinkTuning,
  characteristics: characteristics.optional(),
});

const node = z.object({
  name: z.string(),
  netId: z.string(),
  cpName: z.string(),
  nodeId: z.string(),
  /** Absent, EndNode. */
  role: z.enum(["EndNode", "LenNode", "BranchExtender", "NetworkNode"]).optional(),
  links: z.array(link),
  inboundLinks: inboundLinks.optional(),
  ...sharedLinkFields("stored"),
  connectionNetwork: z
    .object({
      name: z.string(),
      members: z.array(z.string()),
      enterpriseExtender: storedLinkTuning,
      characteristics: characteristics.optional(),
    })
    .optional(),
  preferredServers: z.array(z.string()).optional(),
  locations: z.array(z.object({ lu: z.string(), cp: z.string() })).optional(),
  routeResistance: z.number().optional(),
  loadFactor: z.number().optional(),
  pathSwitchSeconds: z
    .object({ low: z.number(), medium: z.number(), high: z.number(), network: z.number() })
    .optional(),
  /** NETID.NAME. A node without one can serve no dependent LU. */
  dlurServer: z.string().optional(),
  /** It backs up the PUs of `dlurServer`, and no others. */
  dlurBackupServer: z.string().optional(),
  dlurGiveBack: z.boolean().optional(),
  dlurAns: z.enum(["Continue", "Stop"]).optional(),
  downstream: z.custom<DownstreamSpec>().optional(),
  /** Where each replica accepts connections that another gateway hands on. Its length is the replica count. */
  replicas: z.array(z.object({ host: z.string(), port: z.number() })),
});

const luRange = z.object({
  /** Inclusive ranges of LOCADDRs. */
  addresses: z.array(z.tuple([z.number(), z.number()])),
  luName: z.string(),
});

const addressList = z.union([z.number(), z.string()]);
const namedRange = z.object({ addresses: addressList, luName: z.string(), firstNumber: z.number().optional() });
const luType = z.enum(LU_TYPES);

/** An entry's LUs as its LuPool has them. `type` is the LuPool's. */
const layout = z.union([
  z.object({
    type: luType,
    lus: z.array(
      z.object({ address: z.number(), name: z.string(), type: luType.optional(), printer: z.string().optional() }),
    ),
  }),
  namedRange.extend({
    type: luType,
    retired: addressList.optional(),
    partnerPrinters: namedRange.extend({ displaysEach: z.number().optional() }).optional(),
  }),
]);

/** Read an entry's LUs with `lusOf`. */
const pu = luRange.extend({
  name: z.string(),
  count: z.number(),
  nodeId: z.string(),
  /** The PU is active only while this link of its node is up. */
  link: z.string().optional(),
  /** For a PU that is direct, because its link carries direct PUs. */
  puType: z.enum(["2.0", "2.1"]).optional(),
  dlurServer: z.string().optional(),
  /** The nth printer is the partner of the nth display. */
  partnerPrinters: luRange.optional(),
  /** For LUs that the ranges cannot describe. The ranges are then empty, so a gateway of release 0.1.0 has no LU. */
  layout: layout.optional(),
});

const pool = z.object({
  /** The LuPool's metadata.name. */
  name: z.string(),
  poolName: z.string(),
  node: z.string(),
  /** A LuPool of type Any is stored as Display, and its entries' layouts say Any. */
  type: z.enum(["Display", "Printer"]),
  definition: z.enum(["Static", "Dynamic"]),
  byNameOnly: z.boolean(),
  associateOnly: z.boolean().optional(),
  reuseDelaySeconds: z.number(),
  lowFreePercent: z.number().optional(),
  pus: z.array(pu),
});

const accessRule = z.object({
  action: z.enum(["Allow", "Deny"]),
  /** Addresses and CIDR ranges. Empty matches any client. */
  from: z.array(z.string()),
  /** Each is a list of attributes that a client certificate's subject must all have, as "CN=till7,O=Bank". */
  subjects: z.array(z.string()),
  /** LuPool names, as in the listener's `pools`. */
  pools: z.array(z.string()),
  /** LU names, in which `*` stands for any characters and `?` for one. */
  lus: z.array(z.string()),
});

const tls = z.object({ clientCertificates: z.enum(["None", "Optional", "Required"]) });

/** The stored form of a Tn3270Server. `servedBy` reads it. */
const listener = z.object({
  /** The Tn3270Server's metadata.name. */
  name: z.string(),
  nodes: z.array(z.string()),
  /** The port that gateways bind, which in a cluster is not the Service's. */
  port: z.number(),
  /** LuPool names. Each stands for its whole pool: every LuPool with the same `poolName`. */
  pools: z.array(z.string()),
  defaultDisplayPool: z.string().optional(),
  defaultPrinterPool: z.string().optional(),
  access: z.object({
    rules: z.array(accessRule),
    otherwise: z.enum(["Allow", "Deny"]),
    maxSessionsPerClient: z.number().optional(),
  }),
  /** Connections from these ranges must start with a PROXY protocol header, and no others may. */
  trustedProxies: z.array(z.string()),
  /** The certificate is in the domain's credentials, under the listener's name. */
  tls: tls.optional(),
  tcpKeepaliveSeconds: z.number().optional(),
  keepalive: z.object({
    mode: z.enum(["TimingMark", "Nop", "None"]),
    intervalSeconds: z.number(),
    timeoutSeconds: z.number(),
  }),
  /** 0 is no limit. */
  idleTimeoutSeconds: z.number(),
  onUnbind: z.enum(["Keep", "Disconnect"]),
  /** "TN3270E", or functions by their names in RFC 2355. */
  withhold: z.array(z.string()).optional(),
  otherDisplayTypes: z.array(z.string()).optional(),
  /** Unset is Merged. */
  keyboardRestore: z.enum(["Merged", "Separate", "HostOnly"]).optional(),
  takeover: z.object({ enabled: z.boolean(), timeoutSeconds: z.number() }),
});

/** The stored form of every other served resource. `servedBy` reads it. */
const storedService = z.object({
  kind: z.string(),
  /** Unique among the domain's served resources, because it names a Service. */
  name: z.string(),
  nodes: z.array(z.string()),
  ports: z.array(
    z.object({
      name: z.string(),
      /** The port that gateways bind, which in a cluster is not the Service's. The first, of a range. */
      port: z.number(),
      /** The Service's port, if other resources may share the socket. */
      sharedAs: z.number().optional(),
      tls: tls.optional(),
      // These three are as in the kind's `PortDeclaration`.
      at: z.string().optional(),
      protocol: z.literal("UDP").optional(),
      count: z.number().optional(),
    }),
  ),
  /** The resource's spec with its defaults, less `nodes` and `service`. */
  spec: z.unknown(),
});

export const domainConfigSchema = z.object({
  format: z.literal(1),
  /** Rises with every change. A gateway keeps the highest that it has seen. */
  revision: z.number(),
  nodes: z.array(node),
  pools: z.array(pool),
  listeners: z.array(listener),
  /** The owner of each PU that exists once in the domain, by the PU's expanded name. */
  placements: z.record(z.string(), placementSchema),
  standbys: z.array(standbySchema).optional(),
  /** By node. */
  fleets: z.record(z.string(), fleetSchema).optional(),
  /** Removed, and kept for their users alone. `since` is by the leader's clock. `spec` is the one that was in force. */
  leavingPools: z.array(pool.extend({ since: z.number().optional(), spec: z.unknown().optional() })).optional(),
  frontends: z.array(storedService).optional(),
  deletions: z.array(deletionSchema).optional(),
  // edits.ts describes these three.
  edits: z.array(editSchema).optional(),
  trial: z
    .object({
      ...trialFields,
      nodes: z.array(node),
      pools: z.array(pool),
      placements: z.record(z.string(), placementSchema),
    })
    .optional(),
  redefined: z.array(redefinedSchema).optional(),
});

/** The domain's secrets, kept apart from the configuration so that they live in a Secret. */
export const credentialsSchema = z.object({
  format: z.literal(1),
  revision: z.number(),
  /** PEM text, by a port's `credentialsKey`. */
  tls: z.record(z.string(), z.object({ cert: z.string(), key: z.string(), clientCa: z.string().optional() })),
  /** By `credentialsKey`, then by client: the SHA-256 digest of its token, in hex. */
  tokens: z.record(z.string(), z.record(z.string(), z.string())).optional(),
});

export type DomainConfig = z.infer<typeof domainConfigSchema>;
export type NodeConfig = z.infer<typeof node>;
export type LinkConfig = z.infer<typeof link>;
export type PoolConfig = z.infer<typeof pool>;
export type PuConfig = z.infer<typeof pu>;
export type LuRange = z.infer<typeof luRange>;
export type ListenerConfig = z.infer<typeof listener>;
export type StoredService = z.infer<typeof storedService>;
export type AccessRule = z.infer<typeof accessRule>;
export type Credentials = z.infer<typeof credentialsSchema>;

/** What a gateway cannot change while it runs. The default role is left out, so that an upgrade alone restarts nothing. */
export function cpIdentityOf({ netId, cpName, nodeId, role = "EndNode" }: NodeConfig): string {
  return `${netId}.${cpName} ${nodeId}${role === "EndNode" ? "" : ` ${role}`}`;
}

/** The node as it was when `cpIdentityOf` gave that text. Any other text leaves it as it is. */
export function withCpIdentity(config: NodeConfig, identity: string | undefined): NodeConfig {
  const [, netId, cpName, nodeId, role] = /^([^. ]+)\.(\S+) (\S+)(?: (\w+))?$/.exec(identity ?? "") ?? [];
  if (!netId || !cpName || !nodeId) return config;
  return { ...config, netId, cpName, nodeId, role: node.shape.role.safeParse(role).data };
}

export function addressesOf(range: LuRange): number[] {
  return range.addresses.flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, n) => first + n));
}
