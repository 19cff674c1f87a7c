// The SnaNodes and served resources that were deleted, and are kept for their users alone.
//
// Such a resource stays in the configuration's lists, and has an entry here. So a gateway of release 0.1.0, which does
// not read the entries, keeps its users too. `compile` makes an entry (operator/compile/deletions.ts), a round of the
// leader's ends it (operator/deletions), and `compile` then drops the resource. A LuPool has `leavingPools` instead.
import { z } from "zod";
import { MAX_NAMED } from "../crds/fields/drains.ts";

export const deletionSchema = z.object({
  kind: z.string(),
  name: z.string(),
  /** The spec that was in force. It is absent if the record was lost. */
  spec: z.unknown().optional(),
  /** The first revision with this entry. A gateway that runs an earlier one may still take clients. */
  revision: z.number(),
  /** When the drain began, in milliseconds since 1970 by the leader's clock. The round sets it. */
  since: z.number().optional(),
  /** The new name, if the deletion was half of a renaming. */
  successor: z.string().optional(),
  /** Another resource wants the node port or the address of this one's Service, so that goes at once. */
  yieldsService: z.boolean().optional(),
  /** No one is left, or the deadline has passed. */
  ended: z.boolean().optional(),
});

/** What a gateway still has of a served resource that was deleted. */
export const deletionReportSchema = z.object({
  name: z.string(),
  left: z.number(),
  users: z.array(z.string().max(128)).max(MAX_NAMED),
});

export type Deletion = z.infer<typeof deletionSchema>;
export type DeletionReport = z.infer<typeof deletionReportSchema>;

export const deletionOf = (config: { deletions?: Deletion[] } | undefined, kind: string, name: string) =>
  config?.deletions?.find((each) => each.kind === kind && each.name === name);
