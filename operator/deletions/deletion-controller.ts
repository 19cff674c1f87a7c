// The leader's round for resources that were deleted and still drain (protocol/deletions.ts).
//
// A run dates each new entry, and ends those whose users have left or whose deadline has passed. The gateways of a
// deleted SnaNode are drained by the fleet round, so its entry ends when none is left.
//
// Invariant: before its deadline, an entry ends only when every running gateway that could have a user says that it has
// none. So the round needs no quorum: a leader that hears too little only waits.
import { isDeepStrictEqual } from "node:util";
import { type Deletion, deletionOf } from "../../protocol/deletions.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { ClockStep } from "../fleet/clock-step.ts";
import { isUnheard, type Member, membersOf, type Observations } from "../fleet/members.ts";
import type { RoundContext } from "../manager/round-context.ts";
import { deadlineOfDeletion, isOfNode, leftAt, nodesOf } from "./progress.ts";

/** Even with no users, a resource is kept this long. So one that is deleted and applied again keeps its Service. */
export const LINGER_MS = 10_000;
/** The same, when none of its gateways has reported. The record may have been restored ahead of the resources. */
export const UNHEARD_LINGER_MS = 60_000;

export interface DeletionContext extends RoundContext, Pick<Observations, "instanceOf"> {}

export class DeletionController {
  /** The entries of whose gateways one has reported to this leader. */
  #heard = new Set<string>();
  readonly #clock: ClockStep;

  constructor(private readonly context: DeletionContext) {
    this.#clock = new ClockStep(context);
  }

  async round(): Promise<void> {
    const { context } = this;
    const basis = context.config();
    if (!basis?.deletions) return;
    const { now, step, settle } = this.#clock.read();
    const observations = { gateways: context.gateways(), instanceOf: (name: string) => context.instanceOf(name) };
    const heard = new Set<string>();
    const deletions = basis.deletions.map((entry) => {
      const deletion = { ...entry, since: entry.since === undefined ? now : entry.since + step };
      const members = nodesOf(deletion, basis).flatMap((node) => membersOf(node, basis, observations));
      const key = `${entry.kind}/${entry.name}`;
      if (this.#heard.has(key) || members.some(({ report }) => report)) heard.add(key);
      const keptUntil = deletion.since + (heard.has(key) ? LINGER_MS : UNHEARD_LINGER_MS);
      return isOver(deletion, basis, members, now, keptUntil) ? { ...deletion, ended: true } : deletion;
    });
    this.#heard = heard;
    const next = { ...basis, revision: basis.revision + 1, deletions };
    if (isDeepStrictEqual(deletions, basis.deletions) || (await context.record(next, basis))) settle();
  }
}

function isOver(deletion: Deletion, config: DomainConfig, members: Member[], now: number, keptUntil: number): boolean {
  const isLate = now >= (deadlineOfDeletion(deletion, config) ?? Number.POSITIVE_INFINITY);
  if (isOfNode(deletion) && !deletion.successor) return members.length === 0 && (isLate || now >= keptUntil);
  const mayHaveUsers = (member: Member) => {
    const { report } = member;
    return report ? report.revision < deletion.revision || leftAt(report, deletion).left > 0 : isUnheard(member);
  };
  // What was deleted together with its node can be put back together with it.
  const awaitsNode = !isOfNode(deletion) && members.some(({ node }) => deletionOf(config, "SnaNode", node));
  return isLate || (now >= keptUntil && !awaitsNode && !members.some(mayHaveUsers));
}
