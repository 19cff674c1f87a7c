// The leader's round for edits that only the host can judge. protocol/edits.ts has their states.
//
// `compile` starts each trial, and the gateways carry it out. This round turns their reports into a verdict: the edits
// are Taken once every gateway has passed, and the one that a failure is put down to is Refused. The rest then get a
// trial of their own. The round also sets a refused edit to Trying when its next try is due, and forgets a redefinition
// once nothing of the old is left. It keeps nothing in memory, and without quorum it does nothing.
//
// Invariant: an edit is Taken only on the word of every gateway that runs and is concerned, about this very trial. With
// no such word it is Taken only if the host has never refused it, and its fleet has no service to lose.
import { isDeepStrictEqual } from "node:util";
import { resourceKey } from "../../crds/kinds/kinds.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { type Edit, type Redefined, type TrialReport, withTrial } from "../../protocol/edits.ts";
import { whyCutOff } from "../../protocol/fleet-config.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { existsOnce, expandPus } from "../compile/fragments.ts";
import { isUnheard, type Member, membersOf, type Observations } from "../fleet/members.ts";
import type { RoundContext } from "../manager/round-context.ts";

/** The pause before a refused edit's next try. It doubles, since each try is a refusal in the host's log. */
export const FIRST_RETRY_MS = 60_000;
export const LONGEST_RETRY_MS = 600_000;

export interface EditContext extends RoundContext {
  instanceOf: Observations["instanceOf"];
}

type Trial = NonNullable<DomainConfig["trial"]>;
type MembersOf = (nodes: string[]) => Member[];

const decidedPart = ({ edits, trial, redefined }: DomainConfig): Pick<DomainConfig, "edits" | "trial" | "redefined"> =>
  JSON.parse(JSON.stringify({ edits, trial, redefined }));

const runs = ({ instance, lost }: Member) => instance?.running === true && !instance.stopping && !lost;

/** A gateway of release 0.1.0 that serves nobody. It may need the edit before a rollout can replace it. */
const isExcused = ({ report }: Member) =>
  report !== undefined && !report.retiring && !report.sessions && whyCutOff(report) !== undefined;

export class EditController {
  constructor(private readonly context: EditContext) {}

  async round(): Promise<void> {
    const { context } = this;
    const basis = context.config();
    if (!basis || !(basis.edits || basis.redefined) || !context.hasQuorum()) return;
    const { edits: _edits, trial: _trial, redefined: _redefined, ...rest } = basis;
    const draft = { ...rest, ...decidedPart(basis) };
    const observations = { gateways: context.gateways(), instanceOf: (name: string) => context.instanceOf(name) };
    const members: MembersOf = (nodes) => nodes.flatMap((node) => membersOf(node, basis, observations));
    const now = context.date().getTime();
    if (draft.trial) judge(draft, draft.trial, members, now);
    else retry(draft.edits ?? [], now);
    const redefined = draft.redefined?.filter((each) => mayDrain(each, members(Object.keys(basis.fleets ?? {}))));
    const decided = decidedPart({ ...draft, redefined: redefined?.length ? redefined : undefined });
    if (isDeepStrictEqual(decided, decidedPart(basis))) return;
    await context.record({ ...rest, ...decided, revision: basis.revision + 1 }, basis);
  }
}

/** Refused edits are tried again together, since each may have lacked only another. One that paused sessions is not. */
function retry(edits: Edit[], now: number): void {
  const waiting = edits.filter(({ state, refusal }) => state === "Refused" && refusal?.retryAt !== undefined);
  if (waiting.some(({ refusal }) => now >= (refusal?.retryAt ?? now)))
    for (const edit of waiting) edit.state = "Trying";
}

function judge(config: DomainConfig, trial: Trial, membersOn: MembersOf, now: number): void {
  const edits = config.edits?.filter(({ resource }) => trial.resources.includes(resource)) ?? [];
  // `compile` has yet to follow the verdict.
  if (edits.some(({ state }) => state !== "Trying")) return;
  // A PU that has moved since the trial began is with a gateway that did not ask about it.
  if (Object.values(config.placements).some(({ node, epoch }) => epoch > trial.id && trial.on.includes(node))) {
    config.trial = { ...trial, id: config.revision + 1, tester: undefined };
    return;
  }
  const members = membersOn(trial.on);
  const answerOf = ({ report }: Member) => (report?.trial?.id === trial.id ? report.trial : undefined);
  const failed = members.find((member) => answerOf(member)?.failure);
  const failure = failed && answerOf(failed)?.failure;
  if (failure) {
    refuse(edits, failed, failure, now);
    config.trial = undefined;
    return;
  }
  const delay = delayOf(config, edits, members);
  for (const edit of edits) edit.delay = delay;
  const running = members.filter((member) => runs(member) && !isExcused(member));
  if (delay || running.some((member) => (answerOf(member)?.state ?? "Trying") === "Trying")) return;
  // Each node has links of its own, and so needs a tester of its own.
  const tested = new Set(running.filter((member) => answerOf(member)?.tested).map(({ node }) => node));
  const untested = running.filter((member) => answerOf(member)?.state === "NeedsTester" && !tested.has(member.node));
  const [idlest] = untested.toSorted((a, b) => (a.report?.sessions ?? 0) - (b.report?.sessions ?? 0));
  if (!idlest) for (const edit of edits) edit.state = "Taken";
  else if (!untested.some(({ name }) => name === trial.tester)) trial.tester = idlest.name;
}

/** Why the trial cannot reach a verdict for now. */
function delayOf(config: DomainConfig, edits: Edit[], members: Member[]): string | undefined {
  const servesNobody = (node: string) => members.every((member) => member.node !== node || isExcused(member));
  const open = edits.filter(({ refusal, nodes }) => refusal || !nodes.every(servesNobody));
  const holders = holdersOf(withTrial(config), open);
  for (const member of members.filter((each) => !isExcused(each))) {
    const { name, report, lost } = member;
    if (!runs(member)) {
      if (holders.has(name)) return `gateway ${name} is ${lost ? "lost" : "not running"}, and no other can try its PUs`;
    } else if (!report) return `gateway ${name} has not reported`;
    else if (!report.retiring) return `gateway ${name} runs a release that can neither try nor drain it`;
    else if (report.unapplied) return `gateway ${name} cannot apply the configuration`;
  }
  const canTry = (node?: string) => members.some((each) => each.node === node && runs(each) && !isExcused(each));
  const idle = open.find(({ nodes: [node] }) => !canTry(node));
  return idle && `${resourceKey("SnaNode", idle.nodes[0] ?? "")} has no gateway running that can try it`;
}

/** The gateways that hold a PU which exists once, and which these edits bear on. */
function holdersOf({ pools, placements }: DomainConfig, edits: Edit[]): Set<string> {
  const edited = new Set(edits.map(({ resource }) => resource));
  const entries = pools.flatMap(({ name, pus }) => (edited.has(resourceKey("LuPool", name)) ? pus : []));
  const pus = new Set(entries.filter(existsOnce).flatMap((entry) => [...expandPus(entry, 1)].map(({ name }) => name)));
  return new Set(
    Object.entries(placements).flatMap(([pu, placement]) =>
      pus.has(pu) || edited.has(resourceKey("SnaNode", placement.node)) ? gatewayName(placement) : [],
    ),
  );
}

/** Refuses the edits that have a field with the failure's first tag that any has. With no such tag, it refuses all. */
function refuse(edits: Edit[], at: Member, failure: NonNullable<TrialReport["failure"]>, now: number): void {
  const own = edits.filter(({ nodes }) => nodes.includes(at.node));
  const tag = failure.tags.find((each) => own.some(({ fields }) => fields.some(({ tags }) => tags.includes(each))));
  for (const edit of own) {
    const fields = edit.fields.filter(({ tags }) => tag === undefined || tags.includes(tag)).map(({ path }) => path);
    if (fields.length === 0) continue;
    const count = (edit.refusal?.count ?? 0) + 1;
    const retryAt = failure.disturbed ? undefined : now + Math.min(FIRST_RETRY_MS * 2 ** (count - 1), LONGEST_RETRY_MS);
    edit.state = "Refused";
    edit.delay = undefined;
    edit.refusal = { fields, answer: `at gateway ${at.name} ${failure.answer}`, tag: failure.tags[0], count, retryAt };
  }
}

/** Whether a gateway has, or may have, something retiring that this edit could have left. */
function mayDrain({ resource, nodes, revision }: Redefined, members: Member[]): boolean {
  return members.some((member) => {
    const { node, report } = member;
    const isOwn = resource === resourceKey("SnaNode", node);
    if (report?.retiring?.some(({ pool = "" }) => isOwn || resource === resourceKey("LuPool", pool))) return true;
    return nodes.includes(node) && (isUnheard(member) || (report !== undefined && report.revision < revision));
  });
}
