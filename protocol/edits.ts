// Edits that only the host can judge: their part of the configuration, and of a gateway's report.
//
// The main part of a configuration is always the last that the host has taken. An edit that could take a link, a pipe
// or a PU down is kept out of it, and listed in `edits`. What the domain would be with those edits stands beside it, in
// `trial`. So a restarted gateway, a new leader and a gateway of an earlier release all run the last good version.
//
// An edit is in one of three states. `compile` lists it as Trying. Each gateway tries the trial beside what it runs
// (gateway/trial) and reports. The leader's round (operator/edits) then marks the edit Taken, which `compile` answers
// by putting it in force, or Refused, which lasts until its next try. An edit that is undone leaves the list.
//
// An edit that is in force may leave PUs, LUs and links in use that the configuration no longer has. They are retiring:
// each gateway keeps its own until they are idle, or the fleet's drain deadline has passed. `redefined` says which
// edits may have left some.
import { z } from "zod";
import { MAX_NAMED } from "../crds/fields/drains.ts";
import type { DomainConfig } from "./domain-config.ts";

/** With an edit's id as its value, puts that edit in force untried. */
export const FORCE_ANNOTATION = "snafleet.io/force";
/** Any new value has a refused edit tried again at once. */
export const RETRY_ANNOTATION = "snafleet.io/retry";

/** What an edited field bears on, and what a trial fails at. A failure is put down to the fields with the same tag. */
export const Tag = {
  link: (name: string) => `link ${name}`,
  /** The links that are left, taken together. */
  routes: "routes",
  dlus: (name: string) => `DLUS ${name}`,
  backup: "backup",
  pu: (pool: string, entry: number) => `PU ${pool} ${entry}`,
  lus: (pool: string, entry: number) => `LUs ${pool} ${entry}`,
  pool: (pool: string) => `pool ${pool}`,
};

export const editSchema = z.object({
  /** As in "LuPool/terms". */
  resource: z.string(),
  /** A digest of the fields' old and new values. */
  id: z.string(),
  fields: z.array(z.object({ path: z.string(), tags: z.array(z.string()) })),
  /** The SnaNodes whose gateways the edit concerns. The first is the one that would run it. */
  nodes: z.array(z.string()),
  state: z.enum(["Trying", "Taken", "Refused"]),
  /** Why the trial has no verdict yet, if that may last. */
  delay: z.string().optional(),
  /** The latest refusal, which stays during the next try. */
  refusal: z
    .object({
      fields: z.array(z.string()),
      answer: z.string(),
      /** What the trial failed at. A later one must get a yes for that, even while it does not work as it is. */
      tag: z.string().optional(),
      count: z.number(),
      /** By the leader's clock. */
      retryAt: z.number().optional(),
    })
    .optional(),
  /** The value of RETRY_ANNOTATION that has been acted on. */
  retry: z.string().optional(),
});

/** A trial's own fields. The configuration adds the nodes and pools that differ, and their placements. */
export const trialFields = {
  /** The revision that began the trial. It begins anew when a PU moves. */
  id: z.number(),
  /** The resources whose edits are tried, and the SnaNodes whose gateways try them. */
  resources: z.array(z.string()),
  on: z.array(z.string()),
  /** The one gateway that may stop a link for a moment, to show that it can do without. */
  tester: z.string().optional(),
};

export const redefinedSchema = z.object({
  resource: z.string(),
  fields: z.array(z.string()),
  /** The SnaNodes whose gateways had the old definitions. */
  nodes: z.array(z.string()),
  /** The revision that put the edit in force. */
  revision: z.number(),
});

export const editReportFields = {
  trial: z
    .object({
      id: z.number(),
      /** NeedsTester: all is well so far, but only stopping a link can show the rest. */
      state: z.enum(["Trying", "NeedsTester", "Passed", "Failed"]),
      /** With Passed: it was the tester. */
      tested: z.boolean().optional(),
      /** With Failed. The tags come likeliest cause first. `disturbed` says that a link was stopped for it. */
      failure: z.object({ tags: z.array(z.string()), answer: z.string(), disturbed: z.boolean() }).optional(),
    })
    .optional(),
  /**
   * By pool, link or controllers' old DLUS. A row with none of these is of controllers that were redefined. Absent from
   * a gateway of release 0.1.0, which tries and drains no edit.
   */
  retiring: z
    .array(
      z.object({
        pool: z.string().optional(),
        link: z.string().optional(),
        dlus: z.string().optional(),
        pus: z.array(z.string()).max(MAX_NAMED),
        sessions: z.number(),
        users: z.array(z.string()).max(MAX_NAMED),
        /** By the gateway's clock. */
        since: z.number(),
        deadline: z.number(),
      }),
    )
    .optional(),
  /** The latest revision that the gateway was given, if it could not apply that. */
  unapplied: z.object({ revision: z.number(), cause: z.string() }).optional(),
};

export type Edit = z.infer<typeof editSchema>;
export type Redefined = z.infer<typeof redefinedSchema>;
export type TrialReport = NonNullable<z.infer<typeof editReportFields.trial>>;
export type RetiringRow = NonNullable<z.infer<typeof editReportFields.retiring>>[number];

function replaced<Part extends { name: string }>(parts: Part[], by: Part[]): Part[] {
  const names = new Set(by.map(({ name }) => name));
  return [...parts.filter(({ name }) => !names.has(name)), ...by];
}

/** The configuration as it would be with the edits that are on trial. */
export function withTrial({ trial, ...config }: DomainConfig): DomainConfig {
  if (!trial) return config;
  const { nodes, pools, placements } = config;
  return {
    ...config,
    nodes: replaced(nodes, trial.nodes),
    pools: replaced(pools, trial.pools),
    placements: { ...placements, ...trial.placements },
  };
}
