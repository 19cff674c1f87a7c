// What gateways and managers tell each other about the use of LUs, on the streams that carry reports.
import { z } from "zod";

/** The most LUs in one message. */
export const MAX_BATCH = 1000;

const name = z.string().max(64);
/** Milliseconds since 1970, by the gateway's clock. */
const time = z.number().min(0).max(8e15);
const use = z.object({
  client: name,
  port: z.number(),
  since: time,
  /** A controller and its LU's address, as in BRANCH1/2, or a bridge and an id, as in atms/ATM001. */
  device: name.optional(),
  /** The Tn3270Server that the client called. A gateway of release 0.1.0 does not say. */
  listener: name.optional(),
});

export const LU_STATES = ["in-use", "free", "resting", "standby", "unavailable"] as const;

const luRecord = z.object({
  /** The LU's configured name. */
  name,
  /** The host's name for the LU, if that differs. */
  hostName: name.optional(),
  /** The LuPool's metadata.name. Empty for an LU of a controller that is passed through. */
  pool: name,
  pu: name,
  address: z.number(),
  state: z.enum(LU_STATES),
  use: use.optional(),
  application: name.optional(),
  last: use.extend({ until: time }).optional(),
});

export const usageReportSchema = z.discriminatedUnion("type", [
  // A new stream starts from nothing. `whole` says that the manager has now been told everything.
  z.object({
    type: z.literal("lus"),
    changed: z.array(luRecord).max(MAX_BATCH),
    removed: z.array(name).max(MAX_BATCH),
    whole: z.boolean(),
  }),
  z.object({ type: z.literal("freed"), id: z.number(), client: name.optional() }),
]);

const share = z.object({ node: z.string(), replica: z.number(), free: z.number(), inUse: z.number() });

export const usageOrderSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("free"), id: z.number(), lu: name }),
  // The least loaded gateways of each pool that has several.
  z.object({ type: z.literal("load"), pools: z.array(z.object({ poolName: z.string(), shares: z.array(share) })) }),
]);

export type LuUse = z.infer<typeof use>;
export type LuRecord = z.infer<typeof luRecord>;
export type UsageReport = z.infer<typeof usageReportSchema>;
export type LuChanges = Extract<UsageReport, { type: "lus" }>;
export type UsageOrder = z.infer<typeof usageOrderSchema>;
export type LoadAdvice = Extract<UsageOrder, { type: "load" }>;
