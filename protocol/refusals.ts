// The clients that a gateway has lately turned away, counted by cause, as its report gives them.
import { z } from "zod";

export const REFUSAL_WINDOW_MINUTES = 10;
/** A cause is current for this long after its latest refusal, unless the configuration changes sooner. */
export const CURRENT_MINUTES = 2;
/** The most addresses that are kept of one cause. */
export const MAX_REFUSED_CLIENTS = 8;

/**
 * What a refusal says about the domain.
 * - `service`: a client that may be served was not.
 * - `client`: a real client was refused for who it is, or for what it asked.
 * - `doubtful`: a client with wrong settings, or a port scanner. One cannot be told from the other.
 * - `silent`: a barred caller that sent nothing, as a balancer's health check does all day from several addresses.
 * - `stray`: the caller does not speak the port's protocol, so it is no user.
 */
export type RefusalWeight = "service" | "client" | "doubtful" | "silent" | "stray";

/** A reason that is not listed has the weight `client`. */
const WEIGHTS: Record<string, RefusalWeight> = {
  exhausted: "service",
  unavailable: "service",
  absent: "service",
  unreachable: "service",
  draining: "service",
  "no-program": "service",
  "allocation-failed": "service",
  "proxy-untrusted": "service",
  "proxy-missing": "doubtful",
  "tls-missing": "doubtful",
  "tls-unexpected": "doubtful",
  "tls-abandoned": "doubtful",
  "tls-failed": "doubtful",
  "unknown-device": "doubtful",
  negotiation: "doubtful",
  // A controller's router tries the next gateway.
  "other-gateway": "doubtful",
  silent: "silent",
  "other-protocol": "stray",
};

export const weightOf = (reason: string): RefusalWeight =>
  (Object.hasOwn(WEIGHTS, reason) && WEIGHTS[reason]) || "client";

export const refusalCountSchema = z.object({
  /** The resource's name, or for a downstream controller its node's, as in SnaNode/east. */
  listener: z.string(),
  reason: z.string(),
  /** How many there were within the window. */
  count: z.number(),
  /** The latest addresses, newest first. */
  clients: z.array(z.string()),
  /** The latest refusal's time and words. */
  time: z.string(),
  text: z.string(),
  current: z.boolean(),
});

export type RefusalCount = z.infer<typeof refusalCountSchema>;
