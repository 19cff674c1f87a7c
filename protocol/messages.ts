// What gateways and managers tell each other. Every gateway keeps a stream to every manager.
//
// This folder holds what gateways read, send and receive: the configuration (domain-config.ts), these messages, those
// about LU use (usage-messages.ts), those between gateways (peers.ts), and the APPC client's (appc-protocol.ts). It
// also holds what both ends must work out alike, such as placement and load.
//
// On a new stream, the manager sends the credentials and the configuration, and sends each again when it changes. The
// gateway sends its report, which is also its heartbeat, and the manager answers with `heard`. A report and a
// configuration are each whole, so a stream that is made anew has nothing to catch up on.
//
// Invariant: a fleet works while it runs two releases. So a key or a message type keeps its spelling and its meaning,
// even where the code has another name for the thing, and a new field is optional.
import { z } from "zod";
import { controllerReportSchema } from "../crds/kinds/downstream.ts";
import { deletionReportSchema } from "./deletions.ts";
import { credentialsSchema, domainConfigSchema } from "./domain-config.ts";
import { editReportFields } from "./edits.ts";
import { fleetReportFields } from "./fleet-config.ts";
import { refusalCountSchema } from "./refusals.ts";
import { termSchema } from "./standby-config.ts";

/** Something that is up, or says in a sentence why it is not. An idle on-demand resource is `standby`. */
const part = z.object({ name: z.string(), state: z.enum(["up", "down", "standby"]), reason: z.string().optional() });

export const gatewayReportSchema = z.object({
  /** The configuration in force. */
  revision: z.number(),
  cpName: z.string(),
  /** Where clients reach the gateway. Absent, at the address that its streams come from. */
  clientAddress: z.union([z.ipv4(), z.ipv6()]).optional(),
  links: z.array(part),
  /** By link: the CP at the far end of each link that is up. */
  partners: z.record(z.string(), z.string()).optional(),
  /** How many links that partners have started are up. */
  inboundLinks: z.number().optional(),
  /** A link is up that can lead to the host. Absent, any link in `links` can. */
  linked: z.boolean().optional(),
  /** The CP-CP sessions, named after the network node server. `standby` in a role that has none. */
  server: part,
  /** The DLUR pipes, each named after its DLUS. One that no PU needs now is `standby`, with a reason if it is missed. */
  pipes: z.array(part),
  pus: z.array(part.extend({ pools: z.array(z.string()) })),
  /** This gateway's share of each LuPool. `free` counts the LUs that a client could have now. */
  pools: z.array(
    z.object({
      name: z.string(),
      total: z.number(),
      free: z.number(),
      inUse: z.number(),
      /** The LUs that are not free only because their display or printer is in use. Absent, none. */
      reserved: z.number().optional(),
      /** The pool needs layouts, and the gateway reads them. */
      layouts: z.boolean().optional(),
      /** For a pool that needs layouts, which may mix types: its LUs by type, but for those had only by ASSOCIATE. */
      types: z.record(z.string(), z.object({ free: z.number(), inUse: z.number() })).optional(),
      /** Why some LUs are neither free, reserved nor in use. */
      reason: z.string().optional(),
    }),
  ),
  /** One for each resource that it serves. */
  listeners: z.array(
    part.extend({
      sessions: z.number(),
      /** Absent for a Tn3270Server. Read it with `kindInReport`. */
      kind: z.string().optional(),
      /** What that kind has to add. */
      detail: z.unknown().optional(),
      /** The resource's `laterFields` that the gateway has put into effect. */
      heeds: z.array(z.string()).optional(),
    }),
  ),
  /** One for each served resource that was deleted, while the configuration has any `deletions`. */
  deletions: z.array(deletionReportSchema).optional(),
  /** The last few clients that the gateway turned away, and what it told them. */
  refusals: z
    .array(z.object({ time: z.string(), listener: z.string(), client: z.string(), text: z.string() }))
    .optional(),
  /** The fingerprints of the domain's keys that it holds. Absent, it holds one, and does not answer `recall`. */
  keys: z.array(z.string().max(64)).max(4).optional(),
  /** The gateway answers `diagnose` (diagnosis-messages.ts). */
  diagnoses: z.boolean().optional(),
  /** Those of the last minutes by cause, failed handshakes included. Absent until there has been one. */
  refusalCounts: z.array(refusalCountSchema).optional(),
  /** The gateway's run and term. */
  tenure: termSchema.optional(),
  ...fleetReportFields,
  ...editReportFields,
  /** The downstream controllers that are connected. */
  controllers: z.array(controllerReportSchema).optional(),
});

/** A gateway sends its report on connecting, on each change, and at least this often. */
export const HEARTBEAT_MS = 1000;

export const gatewayMessageSchema = z.object({
  type: z.literal("report"),
  node: z.string(),
  replica: z.number(),
  report: gatewayReportSchema,
  /** When the report was sent, by the gateway's own clock. The manager echoes it in `heard`. */
  sentAt: z.number().optional(),
});

/** A manager's answer to a report. With `majority` such answers, the gateway may keep its covered PUs. */
export const heardSchema = z.object({
  type: z.literal("heard"),
  manager: z.string(),
  sentAt: z.number(),
  majority: z.int().min(1),
  /** Other gateways serve each of this gateway's client ports, so this one may turn unready. */
  relieved: z.boolean().optional(),
});

/** The last good resources, which a gateway keeps unread beside its configuration, in case the record is lost. */
const inForce = z.unknown().optional();

/** A leader that has lost the record asks with `recall`, and the gateway answers with what it runs. */
export const recallSchema = z.object({ type: z.literal("recall") });
export const recalledSchema = z.object({ type: z.literal("recalled"), config: domainConfigSchema, inForce });

/** During a rotation, a second key is in the file that has the name of the key's with this ending. */
export const SECOND_KEY_SUFFIX = ".second";

/** A manager sends the configuration and the credentials when a gateway connects, and each again when it changes. */
export const managerMessageSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("config"), config: domainConfigSchema, inForce }),
  z.object({ type: z.literal("credentials"), credentials: credentialsSchema }),
]);

export type PartReport = z.infer<typeof part>;
export type GatewayReport = z.infer<typeof gatewayReportSchema>;
export type GatewayMessage = z.infer<typeof gatewayMessageSchema>;
export type Heard = z.infer<typeof heardSchema>;
export type ManagerMessage = z.infer<typeof managerMessageSchema>;
