// Keeps the edits that only the host can judge out of force until it has taken them. protocol/edits.ts has the states.
//
// The resources are validated up to three times: as written, to find the edits; without the fields that are held, for
// what runs; and without only the refused ones, for the trial. So the rest of an edited resource goes through at once,
// and edits that work only together are tried together.
import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { keyOf, parseSpec, type Resource, type UncheckedResource } from "../../crds/kinds/kinds.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { type Edit, FORCE_ANNOTATION, RETRY_ANNOTATION } from "../../protocol/edits.ts";
import { type EditedFields, editedFields, MAX_FIELDS } from "./edited-fields.ts";
import { type Problem, problem } from "./problem.ts";
import { redefinedBy, uncovered } from "./redefinitions.ts";
import type { Submission, Validation, ValidationRefusal } from "./validation.ts";

/** A ConfigMap holds 1 MiB, and a trial repeats the nodes and pools that it changes. */
const MAX_BYTES_WITH_TRIAL = 1_000_000;
const MAX_RETRY_LENGTH = 64;

export interface Validated {
  validation: Validation;
  refused: Map<string, ValidationRefusal>;
}

interface Pending {
  edit: Edit;
  wanted: Resource;
  interim: Resource;
}

/** Depends on the old values too, so that an id fits one step of a resource's history and no later one. */
export function editId(key: string, { tried }: EditedFields): string {
  const text = JSON.stringify([key, tried.map(({ path, from, to }) => [path.replace(/\[\d+\]/g, ""), from, to])]);
  // The word keeps YAML from reading the digits as a number.
  return `edit-${createHash("sha256").update(text).digest("hex").slice(0, 10)}`;
}

export const listFields = (paths: string[]) =>
  [...paths.slice(0, MAX_FIELDS), ...(paths.length > MAX_FIELDS ? ["..."] : [])].join(", ");

export const asTime = (ms: number) => new Date(ms).toISOString().replace(/\.\d+Z$/, "Z");

function problemOf({ id, fields, refusal, delay }: Edit): Problem {
  const force = `The annotation ${FORCE_ANNOTATION}=${id} applies it untried`;
  if (!refusal) {
    const what = listFields(fields.map(({ path }) => path));
    return problem("Trying", [], `${what}: ${delay ? `its trial waits: ${delay}. ${force}` : "it is being tried"}`);
  }
  const { retryAt, answer } = refusal;
  const again = `when ${RETRY_ANNOTATION} gets a new value`;
  const when = retryAt === undefined ? again : `at ${asTime(retryAt)}, or ${again}`;
  const retry = delay ? `Its next trial waits: ${delay}` : `It is tried again ${when}`;
  return problem("HeldBack", [], `${listFields(refusal.fields)}: held back, since ${answer}. ${retry}. ${force}`);
}

export class HeldEdits {
  /** What is to run. */
  readonly running: Validated;
  readonly #earlier: DomainConfig | undefined;
  readonly #submissions: Submission[];
  readonly #validate: (submissions: Submission[]) => Validated;
  readonly #asWritten: Validated;
  readonly #pending = new Map<string, Pending>();

  /** With no `resources`, nothing is held: no leader would try it. */
  constructor(
    submissions: Submission[],
    validate: (submissions: Submission[]) => Validated,
    resources: UncheckedResource[] | undefined,
    earlier: DomainConfig | undefined,
  ) {
    this.#earlier = earlier;
    this.#submissions = submissions;
    this.#validate = validate;
    this.#asWritten = validate(submissions);
    const annotations = new Map(resources?.map((each) => [keyOf(each), each.metadata.annotations]));
    if (resources) for (const each of submissions) this.#consider(each, annotations.get(each.key) ?? {});
    // A refused edit may have lacked only the new one.
    if ([...this.#pending.values()].some(({ edit }) => !earlier?.edits?.some(({ id }) => id === edit.id))) {
      for (const { edit } of this.#pending.values()) edit.state = "Trying";
    }
    this.running = this.#without(() => true);
  }

  /** The configuration to run, with its edits and their trial. `configOf` gives the one that a validation would have. */
  configuration(configOf: (validation: Validation) => DomainConfig): DomainConfig {
    const config = configOf(this.running.validation);
    const earlier = [...(this.#earlier?.redefined ?? []), ...uncovered(this.#earlier, config)];
    if (config.fleets)
      config.redefined = redefinedBy(this.#submissions, this.running.validation, earlier, config.revision);
    const edits = [...this.#pending.values()].map(({ edit }) => edit);
    if (edits.length === 0) return config;
    const { validation } = this.#without(({ state }) => state === "Refused");
    const fits = ({ resource }: Edit) => validation.admitted.get(resource) === this.#pending.get(resource)?.wanted;
    const trying = edits.filter(({ state }) => state === "Trying");
    for (const edit of trying) if (!fits(edit)) edit.delay = "it needs another edit, which is held back";
    const tried = trying.filter(fits);
    const trial = tried.length > 0 ? this.#trialOf(tried, config, configOf(validation)) : undefined;
    const stored = JSON.stringify([config, edits, trial, [...this.running.validation.admitted.values()]]);
    if (trial && Buffer.byteLength(stored) <= MAX_BYTES_WITH_TRIAL) return { ...config, edits, trial };
    for (const edit of tried) edit.delay = "the domain's record has no room for it";
    return { ...config, edits };
  }

  /** Says why each held edit is not in force, in place of what validation made of the rest of it. Call it last. */
  explain(problems: Map<string, Problem[]>, heldBack: Set<string>): void {
    if (this.#pending.size === 0) return;
    const isTrying = [...this.#pending.values()].some(({ edit }) => !edit.refusal);
    const { validation: asWritten, refused } = this.#asWritten;
    for (const [key, found] of problems) {
      if (refused.has(key) || asWritten.problems.has(key) || !this.#isChanged(key)) continue;
      const waits = `. It waits for the edit of ${[...this.#pending.keys()].join(", ")}`;
      const reason = isTrying ? "Trying" : "HeldBack";
      problems.set(
        key,
        found.map((each) => ({ ...each, reason, message: each.message + waits })),
      );
    }
    for (const [key, { edit }] of this.#pending) {
      problems.set(key, [problemOf(edit)]);
      heldBack.add(key);
    }
  }

  #isChanged(key: string): boolean {
    return this.#submissions.some((each) => each.key === key && each.version !== each.running);
  }

  #consider({ key, running }: Submission, annotations: Record<string, string>): void {
    const wanted = this.#asWritten.validation.admitted.get(key);
    const edited = editedFields(running, wanted);
    if (!running || !wanted || !edited?.tried.length) return;
    // A pool whose node has gone has no version left that could serve meanwhile.
    if (!this.#asWritten.validation.hasNode(edited.nodes[1])) return;
    const id = editId(key, edited);
    const known = this.#earlier?.edits?.find((each) => each.id === id);
    if (known?.state === "Taken" || annotations[FORCE_ANNOTATION] === id) return;
    const retry = annotations[RETRY_ANNOTATION]?.toString().slice(-MAX_RETRY_LENGTH);
    const state = known && (retry === undefined || retry === known.retry) ? known.state : "Trying";
    const fields = edited.tried.map(({ path, tags }) => ({ path, tags }));
    const edit = { ...known, resource: key, id, fields, nodes: this.#nodesOf(key, edited), state, retry };
    const { resource = running } = parseSpec({ ...wanted, spec: JSON.parse(JSON.stringify(edited.interim)) });
    this.#pending.set(key, { edit, wanted, interim: isDeepStrictEqual(resource, running) ? running : resource });
  }

  /** A HotStandby may have a pool's PUs at its backup. */
  #nodesOf(key: string, { nodes }: EditedFields): string[] {
    const covers = this.#earlier?.standbys?.filter(({ pools }) => pools.some((pool) => key.endsWith(`/${pool}`)));
    return [...new Set([...nodes, ...(covers ?? []).map(({ backup }) => backup)])];
  }

  #without(isHeld: (edit: Edit) => boolean): Validated {
    const held = new Map([...this.#pending].filter(([, { edit }]) => isHeld(edit)));
    if (held.size === 0) return this.#asWritten;
    return this.#validate(
      this.#submissions.map((each) => ({ ...each, version: held.get(each.key)?.interim ?? each.version })),
    );
  }

  /** A trial keeps its id, and so its progress, through changes that do not concern it. */
  #trialOf(tried: Edit[], config: DomainConfig, wanted: DomainConfig): NonNullable<DomainConfig["trial"]> {
    const differing = <Part extends { name: string }>(parts: Part[], running: Part[]) => {
      const byName = new Map(running.map((part) => [part.name, part]));
      return parts.filter((part) => !isDeepStrictEqual(part, byName.get(part.name)));
    };
    const moved = Object.entries(wanted.placements).filter(([pu, { node, replica }]) => {
      return config.placements[pu]?.node !== node || config.placements[pu]?.replica !== replica;
    });
    const content = {
      resources: tried.map(({ resource }) => resource),
      on: [...new Set(tried.flatMap(({ nodes }) => nodes))],
      nodes: differing(wanted.nodes, config.nodes),
      pools: differing(wanted.pools, config.pools),
      // A trial's placements grant nothing, so they need no epoch.
      placements: Object.fromEntries(moved.map(([pu, { node, replica }]) => [pu, { node, replica, epoch: 0 }])),
    };
    const { id = 0, tester, ...before } = this.#earlier?.trial ?? {};
    return isDeepStrictEqual(content, before) ? { id, tester, ...content } : { id: config.revision, ...content };
  }
}
