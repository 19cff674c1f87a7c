// What a change would do to a running domain. Pure.
//
// It runs the operator's own `compile` on the domain's record, twice: as the leader would, which shows what is refused
// and what is tried, and then as if the host had taken each of those edits. The second is compared with what runs.
// Certificates, tokens and ports that another program holds are not looked at, and the host is not asked.
import { isDeepStrictEqual } from "node:util";
import { type FieldPath, formatPath, keyOf, ofKind, type UncheckedResource } from "../../crds/kinds/kinds.ts";
import { OFFLINE } from "../../manifests/check.ts";
import type { ServedRecord } from "../../operator/admin/record-route.ts";
import { type CompiledDomain, compile } from "../../operator/compile/compile.ts";
import { listFields } from "../../operator/compile/held-edits.ts";
import { describeProblem } from "../../operator/compile/problem.ts";
import { restoreState } from "../../operator/compile/state.ts";
import type { Edit } from "../../protocol/edits.ts";
import { gatewayName } from "../../protocol/placement.ts";
import type { Comparison, Effect } from "./effect.ts";
import { newWarnings } from "./logon-effects.ts";
import { effectsOnLus } from "./lu-effects.ts";
import { effectsOf } from "./resource-effects.ts";

export interface Change {
  resource: string;
  /** `affect`: it is as it was, and another's change bears on it. */
  action: "create" | "edit" | "delete" | "affect";
  /** The fields that differ from what is in force. */
  fields: string[];
  effects: (Omit<Effect, "at"> & { sessions?: number })[];
}

export interface Forecast {
  changes: Change[];
  /** The domain's resources that the manifests lack, and that stay. */
  kept: string[];
  /** The sessions that would end unless their users leave first, and those that there are. */
  sessions: { concerned: number; atMost: boolean; total: number };
  /** The gateways whose sessions are not all counted. */
  incomplete: string[];
}

export interface Proposal {
  resources: UncheckedResource[];
  /** Whether the domain's other resources are deleted. */
  prune: boolean;
}

const total = (counts: Iterable<number>) => [...counts].reduce((sum, count) => sum + count, 0);

function differences(old: unknown, fresh: unknown, path: FieldPath): string[] {
  if (isDeepStrictEqual(old, fresh)) return [];
  const isWhole = (value: unknown) => typeof value !== "object" || value === null;
  const isList = Array.isArray(old) && Array.isArray(fresh);
  if (isWhole(old) || isWhole(fresh) || (isList && old.length !== fresh.length)) return [formatPath(path)];
  const [one, other] = [old, fresh] as Record<string, unknown>[];
  return Object.keys({ ...one, ...other }).flatMap((key) =>
    differences(one?.[key], other?.[key], [...path, isList ? Number(key) : key]),
  );
}

/** The resources as they would be written. A cluster keeps a count of replicas that the manifest leaves to a scaler. */
function proposed({ resources: live, image }: ServedRecord, { resources, prune }: Proposal): UncheckedResource[] {
  const given = new Map(resources.map((each) => [keyOf(each), each]));
  const scaled = new Set<UncheckedResource>(image === undefined ? [] : ofKind(live, "SnaNode"));
  const present = live.flatMap((old) => {
    const fresh = given.get(keyOf(old));
    if (!given.delete(keyOf(old)) || !fresh) return prune ? [] : old;
    const { replicas } = old.spec as { replicas?: number };
    const spec = scaled.has(old) ? { replicas, ...(fresh.spec as object) } : fresh.spec;
    return { ...fresh, metadata: { ...fresh.metadata, creationTimestamp: old.metadata.creationTimestamp }, spec };
  });
  return [...present, ...given.values()];
}

function trialOf({ id, fields }: Edit, earlier: Edit[]): Effect {
  const { refusal } = earlier.find((each) => each.id === id) ?? {};
  const verdict = refusal ? `is held back now, since ${refusal.answer}` : "is held back if the host refuses it";
  return { effect: "try", text: `${listFields(fields.map(({ path }) => path))} ${verdict} (${id})` };
}

function problemsOf(key: string, { problems, heldBack, inForce }: CompiledDomain): Effect[] {
  const isOut = heldBack.has(key) || !inForce.some(({ resource }) => keyOf(resource) === key);
  return (problems.get(key) ?? []).map((problem) => {
    const waits = !heldBack.has(key) && problem.reason === "MissingReference";
    return { effect: isOut && !waits ? "refuse" : "note", text: describeProblem(problem) };
  });
}

export function forecast(
  record: ServedRecord,
  gateways: Comparison["gateways"],
  proposal: Proposal,
  now = Date.now(),
): Forecast {
  const { config: before, image, lusInUse } = record;
  const { inForce = [] } = restoreState({ inForce: JSON.stringify(record.inForce) });
  const resources = proposed(record, proposal);
  const given = new Set(proposal.resources.map(keyOf));
  const isStandalone = image === undefined;
  const compiled = (edits: Edit[] | undefined) =>
    compile({
      resources,
      previous: { config: { ...before, edits }, inForce },
      peerAddress: OFFLINE.peerAddress,
      draining: { maySurge: !isStandalone },
      leastRevision: isStandalone ? undefined : now,
    });
  const edits = compiled(before.edits).config.edits ?? [];
  const outcome = compiled(edits.map((edit) => (given.has(edit.resource) ? { ...edit, state: "Taken" } : edit)));

  const [live, written] = [new Set(record.resources.map(keyOf)), new Set(resources.map(keyOf))];
  const byKey = (all: CompiledDomain["inForce"], keys: Set<string>) =>
    new Map(all.flatMap(({ resource }) => (keys.has(keyOf(resource)) ? [[keyOf(resource), resource] as const] : [])));
  const [running, wanted] = [byKey(inForce, live), byKey(outcome.inForce, written)];
  const comparison = { before, after: outcome.config, gateways, image, lusInUse, running, wanted };
  const onLus = Map.groupBy(effectsOnLus(comparison), ([resource]) => resource);
  const warnings = newWarnings(comparison, resources, now);

  const all: Effect[] = [];
  const changes = [...new Set([...live, ...given])].sort().flatMap((resource): Change[] => {
    const [old, fresh] = [running.get(resource), wanted.get(resource)];
    const fields = old && fresh ? differences(old.spec, fresh.spec, ["spec"]) : [];
    const edit = given.has(resource) ? edits.find((each) => each.resource === resource) : undefined;
    const isUndone = given.has(resource) && !edit && before.edits?.some((each) => each.resource === resource);
    const isTouched = given.has(resource) || (old && !fresh);
    const effects: Effect[] = [
      ...(isTouched ? problemsOf(resource, outcome) : []),
      ...(isUndone && fields.length === 0
        ? [{ effect: "note" as const, text: "the edit that is held is undone" }]
        : []),
      ...(edit ? [trialOf(edit, before.edits ?? [])] : []),
      ...effectsOf(old, fresh, comparison),
      ...(onLus.get(resource) ?? []).map(([, effect]) => effect),
      ...(warnings.get(resource) ?? []),
    ];
    const action = !live.has(resource) ? "create" : written.has(resource) ? "edit" : "delete";
    if (action === "edit" && fields.length + effects.length === 0 && !old === !fresh) return [];
    const isAffected =
      action === "edit" && old && fields.length === 0 && effects.every(({ effect }) => effect === "warn");
    all.push(...effects);
    const shown = effects.map(({ at, ...effect }) => ({ ...effect, sessions: at && total(at.values()) }));
    return [{ resource, action: isAffected ? "affect" : action, fields, effects: shown }];
  });
  return {
    changes,
    kept: proposal.prune ? [] : [...live].filter((key) => !given.has(key)).sort(),
    sessions: sessionsConcerned(all, gateways),
    incomplete: [...new Set([...record.incomplete, ...gateways.filter(({ report }) => !report).map(gatewayName)])],
  };
}

/** Two effects at one gateway may be about the same sessions, so their sum is only a bound. */
function sessionsConcerned(effects: Effect[], gateways: Comparison["gateways"]): Forecast["sessions"] {
  const each = gateways.map((gateway) => {
    const counts = effects.flatMap(({ at, atMost }) => {
      const count = at?.get(gatewayName(gateway));
      return count ? { count, atMost } : [];
    });
    const all = gateway.report?.sessions ?? 0;
    const most = Math.min(total(counts.map(({ count }) => count)), Math.max(all, ...counts.map(({ count }) => count)));
    return { all, most, least: Math.max(0, ...counts.map(({ count, atMost }) => (atMost ? 0 : count))) };
  });
  const sessions = total(each.map(({ all }) => all));
  const most = total(each.map((one) => one.most));
  return { concerned: Math.min(most, sessions), atMost: most > total(each.map(({ least }) => least)), total: sessions };
}
