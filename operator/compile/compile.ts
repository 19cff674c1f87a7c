// From a domain's resources to the one configuration that its gateways run. The cluster, standalone mode and the
// offline commands all use it. It is pure: all memory is in `previous`, and time in `leastRevision`.
//
// Each resource is a `Submission`: the version that is in force, if any, and the version that is wanted. A `Validation`
// tries to put one version of each in force together, checking references, limits and claims on names. Edits that it
// refuses are undone, and the rest are tried again. So a resource comes out in one of three states:
// - in force as written, though perhaps with problems, such as a pool that it names and that does not exist yet;
// - held back: its edit is refused, or waits for the host (held-edits.ts), and its last good version stays in force;
// - not in force, with a problem that says why.
//
// Invariant: a wrong resource or edit never harms one that is running. What runs is tried first, then edits, then new
// resources, and the older goes first within each group. A configuration that has not changed keeps its revision, so a
// settled domain is never written.

import { isDeepStrictEqual } from "node:util";
import { keyOf, ofKind, parseSpec, type Resource, type UncheckedResource } from "../../crds/kinds/kinds.ts";
import type { Credentials, DomainConfig } from "../../protocol/domain-config.ts";
import { Deletions, deletedResources } from "./deletions.ts";
import { fleetConfig, leavingPools, withRoomToDrain } from "./fleets.ts";
import { nodeConfig, poolConfig } from "./fragments.ts";
import { HeldEdits } from "./held-edits.ts";
import { placePus } from "./placement.ts";
import { podPorts, type ServiceTargets } from "./pod-ports.ts";
import { secretsNamedBy } from "./port-secrets.ts";
import type { Problem } from "./problem.ts";
import { inheritedPlacements } from "./redefinitions.ts";
import { isServed, isServedKind } from "./served.ts";
import { storeServed } from "./served-table.ts";
import { standbyConfig } from "./standbys.ts";
import type { DomainState } from "./state.ts";
import { type Site, type Submission, Validation, type ValidationRefusal } from "./validation.ts";

export interface CompileInput extends Site {
  /** Age is `creationTimestamp`. Resources with none are taken to be in order of age, and newer than the rest. */
  resources: UncheckedResource[];
  previous?: Partial<DomainState>;
  /** A new revision is at least this. With the time here, revisions rise even if `previous` was lost. */
  leastRevision?: number;
  /** The managers have no quorum, so a PU that needs a place waits for one. */
  placementFrozen?: boolean;
  /** What is no longer wanted stays until the leader has drained it. Absent, it goes at once. */
  draining?: { maySurge: boolean };
  serviceTargets?: ServiceTargets;
}

export interface CompiledDomain extends DomainState {
  /** By `resourceKey`. A listener that lacks a pool has a problem, and is in force all the same. */
  problems: Map<string, Problem[]>;
  /** The resources whose last good version is in force in place of a refused edit. */
  heldBack: Set<string>;
}

const compareText = (a: string, b: string) => (a < b ? -1 : a > b ? 1 : 0);

function olderFirst(a: UncheckedResource, b: UncheckedResource): number {
  const [one, other] = [a.metadata.creationTimestamp, b.metadata.creationTimestamp];
  if (!one || !other) return Number(!one) - Number(!other);
  return compareText(one, other) || compareText(keyOf(a), keyOf(b));
}

/** Drops undefined fields, so that a value equals its stored form. */
const asStored = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value));

/**
 * Tries all edits at once, so that those which only work together do, then undoes the refused ones until the rest fit.
 * An edit that lost to another gets a new chance if that one is undone: one for each rival, so this ends.
 */
function settle(submissions: Submission[], site: Site, certificates: Credentials["tls"]) {
  const refused = new Map<string, ValidationRefusal>();
  const chancesGiven = new Set<string>();
  for (;;) {
    const chosen = submissions.map((each) => (refused.has(each.key) ? { ...each, version: each.running } : each));
    const validation = new Validation(chosen, site, certificates);
    if (validation.refusedEdits.size === 0) return { validation, refused };
    for (const [key, refusal] of validation.refusedEdits) refused.set(key, refusal);
    for (const [key, { against = key }] of refused) {
      if (against === key || !validation.refusedEdits.has(against) || chancesGiven.has(`${key} ${against}`)) continue;
      chancesGiven.add(`${key} ${against}`);
      refused.delete(key);
    }
  }
}

/** What takes effect can clear the way for a refused edit, so this goes on until a further compilation would idle. */
function converge(submissions: Submission[], site: Site, certificates: Credentials["tls"]): ReturnType<typeof settle> {
  const { validation, refused } = settle(submissions, site, certificates);
  const moved = submissions.some(({ key, running }) => validation.admitted.get(key) !== running);
  if (refused.size === 0 || !moved) return { validation, refused };
  const next = submissions.map((each) => ({ ...each, running: validation.admitted.get(each.key) }));
  return converge(next, site, validation.certificates);
}

function configOf(resources: Resource[], validation: Validation, input: CompileInput, revision: number): DomainConfig {
  const earlier = input.previous?.config;
  const podPort = podPorts(earlier, input.serviceTargets);
  const { draining, peerAddress } = input;
  const snaNodes = ofKind(resources, "SnaNode");
  const fleets =
    draining &&
    Object.fromEntries(
      snaNodes.map(({ metadata: { name }, spec }) => [name, fleetConfig(name, spec, earlier, draining.maySurge)]),
    );
  const nodes = snaNodes.map((node) => nodeConfig(node, peerAddress, fleets?.[node.metadata.name]?.size));
  const pools = ofKind(resources, "LuPool").map(poolConfig);
  const leaving = draining && leavingPools(pools, earlier, (pool) => validation.keeps(pool));
  const { listeners, frontends } = storeServed(
    resources.filter(isServed),
    validation,
    (resource) => (request, socket) =>
      input.directPort?.(resource, request) ??
      podPort(socket, `${resource.metadata.name}/${request.name}`, request.count),
  );
  const decided = new Map(earlier?.standbys?.map((each) => [each.name, each]));
  const covers = ofKind(resources, "HotStandby");
  const standbys =
    covers.length > 0 ? covers.map((each) => standbyConfig(each, nodes, decided.get(each.metadata.name))) : undefined;
  const held = [...pools, ...(leaving ?? [])];
  const placements = placePus(
    { nodes, pools: held, standbys, fleets },
    inheritedPlacements(earlier, pools),
    revision,
    input.placementFrozen,
  );
  return asStored({
    format: 1,
    revision,
    nodes,
    pools,
    listeners,
    placements,
    standbys,
    fleets,
    leavingPools: leaving,
    frontends,
  });
}

const sorted = ({ admitted }: Validation) =>
  [...admitted].sort(([a], [b]) => compareText(a, b)).map(([, resource]) => resource);

function unlessSame<Value extends { revision: number }>(fresh: Value, earlier: Value | undefined): Value {
  return earlier && isDeepStrictEqual({ ...fresh, revision: earlier.revision }, earlier) ? earlier : fresh;
}

/** A configuration or credentials that did not change are returned as the same object, with the same revision. */
export function compile(input: CompileInput): CompiledDomain {
  const { previous = {}, leastRevision = 1 } = input;
  const deletions = new Deletions(input);
  const earlier = new Map(deletions.inForce.map((each) => [keyOf(each.resource), each]));
  const problems = new Map<string, Problem[]>();
  const report = (key: string, found: Problem[]) => {
    // Not by copying the list, as one resource may have thousands of problems.
    const all = problems.get(key) ?? [];
    for (const problem of found) all.push(problem);
    problems.set(key, all);
  };

  const submissions = deletions.resources.toSorted(olderFirst).map((unchecked): Submission => {
    const key = keyOf(unchecked);
    const running = earlier.get(key)?.resource;
    const { resource: written, errors } = parseSpec(unchecked);
    const resource = written && running && input.draining ? withRoomToDrain(written, previous.config) : written;
    for (const error of errors) report(key, [{ reason: "Invalid", ...error }]);
    return { key, running, version: resource && !isDeepStrictEqual(resource, running) ? resource : running };
  });
  const validate = (versions: Submission[]) => converge(versions, input, previous.credentials?.tls ?? {});
  const edits = new HeldEdits(submissions, validate, input.draining && input.resources, previous.config);
  const { validation, refused } = edits.running;
  for (const [key, refusal] of refused) report(key, [refusal.problem]);
  const heldBack = new Set([...problems.keys()].filter((key) => validation.admitted.has(key)));
  for (const [key, found] of validation.problems) report(key, found);

  const resources = sorted(validation);
  const next = (last?: { revision: number }) => Math.max((last?.revision ?? 0) + 1, leastRevision);
  const configFor = (each: Validation) => configOf(sorted(each), each, input, next(previous.config));
  const config = unlessSame(deletions.addTo(asStored(edits.configuration(configFor)), resources), previous.config);
  edits.explain(problems, heldBack);
  deletions.addProblemsTo(problems, resources);
  const credentials: Credentials = { format: 1, revision: next(previous.credentials), tls: validation.certificates };
  if (Object.keys(validation.tokens).length > 0) credentials.tokens = validation.tokens;
  deletions.addSecretsTo(credentials, config);
  const inForce = resources.map((resource) => {
    const before = earlier.get(keyOf(resource));
    return before?.resource === resource ? before : { resource, since: config.revision };
  });
  return { config, credentials: unlessSame(credentials, previous.credentials), inForce, problems, heldBack };
}

/** The Secrets that `compile` may look up, for a caller that has to fetch them first. */
export function secretsNeeded({ resources, previous }: Pick<CompileInput, "resources" | "previous">): string[] {
  const wanted = resources.filter(({ kind }) => isServedKind(kind)).map((each) => parseSpec(each).resource);
  const running = (previous?.inForce ?? []).map((each) => each.resource);
  const names = [...wanted, ...running, ...deletedResources(previous?.config)].filter(isServed).flatMap(secretsNamedBy);
  return [...new Set(names)].filter((name) => name !== undefined);
}
