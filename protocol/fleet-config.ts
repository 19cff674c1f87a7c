// A fleet's part of the configuration and of a gateway's report: how many gateways run, and which of them drain.
import { z } from "zod";
import { DRAIN_REASONS, MAX_NAMED } from "../crds/fields/drains.ts";
import { usesPlaceholder } from "../crds/fields/templates.ts";
import type { DomainConfig, PoolConfig } from "./domain-config.ts";
import type { GatewayReport, PartReport } from "./messages.ts";
import type { GatewayId } from "./placement.ts";

/** A drain that the leader has decided. An eviction is not among them: the gateway learns of that first. */
const drain = z.object({
  replica: z.number(),
  reason: z.enum(DRAIN_REASONS).exclude(["Eviction"]),
  /** Milliseconds since 1970, by the leader's clock. */
  since: z.number(),
  /** This drain's own deadline, in place of the fleet's `drainSeconds`. */
  seconds: z.number().optional(),
  /** When the leader found the deadline passed. The gateway then ends its sessions. */
  expiredAt: z.number().optional(),
  /** The gateway was an extra one, and its drain has no deadline. */
  untilEmpty: z.boolean().optional(),
  /**
   * A rollout is about to end the sessions of its outdated gateways, so this one must get no new client. A gateway of
   * release 0.1.0 ignores this: the managers take it out of its Services, and newer gateways hand it no one.
   */
  closed: z.boolean().optional(),
});

/** A gateway whose pod or process is said to run, and that the managers do not hear. */
const lostGateway = z.object({
  replica: z.number(),
  /** The pod's uid or the process id. */
  instance: z.string(),
  run: z.string().optional(),
  /** The Kubernetes node of its pod. */
  machine: z.string().optional(),
  since: z.number(),
});

const rollout = z.object({
  /** The extra gateway on which the new version is tried, and which stands in for the others. */
  extra: z.number().optional(),
  /** The replica that the rollout last added or replaced. */
  trial: z.number().optional(),
  held: z.enum(["Paused", "OutsideWindow"]).optional(),
  /** The other nodes whose rollouts go in step with this one. */
  linked: z.array(z.string()).optional(),
});

export const fleetSchema = z.object({
  /** How many gateways the spec or the autoscaler calls for. */
  wanted: z.number(),
  /**
   * How many gateways run, including those that drain before they go and a rollout's extra one. `compile` makes the
   * replicas from this.
   */
  size: z.number(),
  /** A rollout's extra gateway may not raise the size above this. */
  ceiling: z.number(),
  /** An extra gateway stands in while others are replaced, evicted or lost. */
  surging: z.boolean(),
  /** How many do, if more than one. */
  extras: z.number().optional(),
  /**
   * The replicas from `from` up were just added, so status does not yet count them as faults. The leader sets `since`.
   */
  joining: z.object({ from: z.number(), since: z.number().optional() }).optional(),
  drainSeconds: z.number(),
  autoscaling: z
    .object({
      minReplicas: z.number(),
      maxReplicas: z.number(),
      targetSessions: z.number(),
      freeLus: z.number(),
      calmSeconds: z.number(),
    })
    .optional(),
  drains: z.array(drain),
  /** These two are the SnaNode's `rollout.paused` and `rollout.window`. */
  paused: z.boolean().optional(),
  window: z
    .object({ days: z.array(z.string()).optional(), start: z.string(), end: z.string(), timeZone: z.string() })
    .optional(),
  /** Present from when a gateway is outdated until its last successor serves. */
  rollout: rollout.optional(),
  /** The version from which pods may be made. While this is not the wanted one, they are made from the former. */
  version: z.string().optional(),
  lost: z.array(lostGateway).optional(),
});

const users = z.array(z.string().max(128)).max(MAX_NAMED);

export const fleetReportFields = {
  /** The gateway's LUs in use, and its other services' work in progress. */
  sessions: z.number().optional(),
  drain: z
    .object({
      reason: z.enum(DRAIN_REASONS),
      /** All that would end with the gateway, including the clients that it has handed on. */
      left: z.number(),
      users,
      /** No one is left, and clients have had time to turn elsewhere. */
      done: z.boolean(),
      /** When an eviction began and must end, by the gateway's clock. */
      stop: z.object({ since: z.number(), deadline: z.number() }).optional(),
    })
    .optional(),
  /** The first users of each pool that was removed. */
  leavingPools: z.array(z.object({ name: z.string(), users })).optional(),
};

export type Drain = z.infer<typeof drain>;
export type FleetConfig = z.infer<typeof fleetSchema>;
export type LostGateway = z.infer<typeof lostGateway>;
export type RolloutHold = NonNullable<z.infer<typeof rollout>["held"]>;

type Fleets = Pick<DomainConfig, "fleets">;

export const extrasOf = ({ surging, extras = 1 }: FleetConfig) => (surging ? extras : 0);

/** How many gateways should take clients. */
export const servingCount = (fleet: FleetConfig) => fleet.wanted + extrasOf(fleet);

export const lossOf = ({ fleets }: Fleets, { node, replica }: GatewayId) =>
  fleets?.[node]?.lost?.find((each) => each.replica === replica);

/** Whether a rollout has closed the gateway to new clients. */
export const isClosed = ({ fleets }: Fleets, { node, replica }: GatewayId) =>
  fleets?.[node]?.drains.some((each) => each.replica === replica && each.closed) ?? false;

export const deadlineOf = ({ since, seconds }: Pick<Drain, "since" | "seconds">, { drainSeconds }: FleetConfig) =>
  since + (seconds ?? drainSeconds) * 1000;

/**
 * A fleet's `joining`, once the gateways from `replica` up are added to it. A fleet that starts from nothing has none,
 * since no gateway serves meanwhile.
 */
export const joiningFrom = (replica: number, earlier: FleetConfig["joining"]) =>
  replica > 0 ? { from: Math.min(replica, earlier?.from ?? replica) } : undefined;

/** The configured pools, and those that were removed but still have users. */
export const poolsInService = ({ pools, leavingPools = [] }: Pick<DomainConfig, "pools" | "leavingPools">) => [
  ...pools,
  ...leavingPools,
];

/** Whether one more replica means more LUs for a display that asks for none by name. */
export const growsWithFleet = ({ type, byNameOnly, pus }: PoolConfig) =>
  type === "Display" && !byNameOnly && pus.some(({ name }) => usesPlaceholder(name, "replica"));

/**
 * A sentence that says a part is down, and why. A reason that already names the part, as a DLUR pipe's does, stands
 * alone.
 */
export function describeDown(what: string, { name, reason }: PartReport): string {
  const subject = `${what} ${name}`.trim();
  if ([`${subject} is down`, `${subject} is starting`].some((words) => reason?.startsWith(words))) return `${reason}`;
  return `${subject} is down${reason ? `: ${reason}` : ""}`;
}

/** Why a logon to this gateway's own LUs would not work. One PU that the host refuses does not count against the rest. */
export function whyCutOff(report: Omit<GatewayReport, "listeners">): string | undefined {
  const { linked, links, server, pipes, pus, revision, unapplied } = report;
  if (unapplied && revision === 0) return `it cannot apply its configuration: ${unapplied.cause}`;
  const firstDown = (what: string, parts: GatewayReport["links"]) => {
    const part = parts.find(({ state }) => state === "down");
    return part && describeDown(what, part);
  };
  if (!(linked ?? links.some(({ state }) => state === "up"))) return firstDown("link", links);
  return (
    firstDown("the CP-CP session with", [{ ...server, name: server.name || "the host" }]) ??
    firstDown("the DLUR pipe to", pipes) ??
    (pus.some(({ state }) => state === "up") ? undefined : firstDown("PU", pus))
  );
}
