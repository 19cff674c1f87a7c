// One attempt to put a chosen version of every resource in force together.

import { roomFor } from "../../crds/fields/names.ts";
import { usesPlaceholder } from "../../crds/fields/templates.ts";
import type { HotStandby } from "../../crds/kinds/hot-standby.ts";
import type { Kind, ResourceOf, ServedKind } from "../../crds/kinds/kinds.ts";
import { formatPath, keyOf, ofKind, type Resource, resourceIn, resourceKey } from "../../crds/kinds/kinds.ts";
import type { LuPool } from "../../crds/kinds/lu-pool.ts";
import { largestReplicaCount, type SnaNode } from "../../crds/kinds/sna-node.ts";
import type { Credentials, PoolConfig } from "../../protocol/domain-config.ts";
import { DEVICE_TYPES, lusOf, offers } from "../../protocol/pool-lus.ts";
import { numbersOf } from "../../protocol/served.ts";
import type { SecretLookup } from "./certificates.ts";
import { type Claimant, Claims, type Clash, type OwningNode } from "./claims.ts";
import { downstreamGaps, downstreamMismatch } from "./downstream.ts";
import { countLus, existsOnce, nodeConfig, type PeerAddress, poolConfig } from "./fragments.ts";
import type { Secrets } from "./port-secrets.ts";
import { readSecrets } from "./port-secrets.ts";
import { describeProblem, type Problem, problem } from "./problem.ts";
import type { References } from "./references.ts";
import { type Gap, linkToItself, mismatchOnNode } from "./references.ts";
import { claimsOf, type DirectPort, isServedKind, portsOf, type ServedResource } from "./served.ts";
import { gapsOf, mismatchOf, storeServed } from "./served-table.ts";
import { coveredPus, namedBy, standbyMismatch } from "./standbys.ts";

/** The most LUs of a domain, counted at each node's largest replica count. */
export const MAX_DOMAIN_LUS = 2_000_000;
/** The configuration and the last good resources fit one ConfigMap together, and the credentials one Secret. */
export const MAX_STORED_BYTES = 900_000;
const PLACEMENT_BYTES = 60;
/** The most that the leader's decisions add for each PU or gateway that is covered, and for each HotStandby. */
const COVER_BYTES = 400;
const TAKEOVER_RECORDS_BYTES = 8000;

/** What differs between a cluster, standalone mode and an offline check. */
export interface Site {
  /** Where a replica accepts connections that another gateway hands on. */
  peerAddress: PeerAddress;
  /** Absent, certificates are neither read nor checked. */
  secrets?: SecretLookup;
  /** Absent, each socket gets a pod port of its own. */
  directPort?: DirectPort;
  /** Why a direct port cannot be had, if something outside the domain is the cause. */
  portTrouble?: (port: number, protocol: "TCP" | "UDP") => string | undefined;
  /** The resources may be only some of the domain's, so a pool is checked as far as it can be without its node. */
  partial?: boolean;
}

export interface Submission<Version extends Resource = Resource> {
  key: string;
  /** The version to validate. It is the very object in `running` if there is no edit to try. */
  version?: Version;
  running?: Version;
}

export interface ValidationRefusal {
  problem: Problem;
  /** The other change that stood in the way. */
  against?: string;
}

type Versioned<Version extends Resource> = Submission<Version> & { version: Version };

interface KindRow<Version extends Resource> {
  /** Other kinds name this one, so it is tried before them. */
  isNamed?: boolean;
  admit(by: Claimant, submission: Versioned<Version>): ValidationRefusal | undefined;
  /** The key of another resource whose edit gives this unchanged one new claims. */
  changedBy?(version: Version): string | undefined;
}

type KindRows = { [Each in Exclude<Kind, ServedKind>]: KindRow<ResourceOf<Each>> } & {
  served: KindRow<ServedResource>;
};

const jsonBytes = (...values: unknown[]) => Buffer.byteLength(JSON.stringify(values));

function describeClash({ what, mine, theirs, differs }: Clash): Problem {
  if (mine.by.key === theirs.by.key) {
    const source = mine === theirs ? "comes out twice" : `is also made by ${formatPath(theirs.path)}`;
    return problem("Invalid", mine.path, `${what} ${source}${differs ? `, with another ${differs}` : ""}`);
  }
  const use = differs ? ` with another ${differs}` : mine.role === theirs.role ? "" : ` as its ${theirs.role}`;
  const message = `${what} of ${mine.by.key} clashes with ${theirs.by.key}, which has it${use}`;
  return problem("Conflict", mine.path, message, theirs.by.key);
}

export class Validation implements References {
  readonly admitted = new Map<string, Resource>();
  readonly certificates: Credentials["tls"] = {};
  readonly tokens: Secrets["tokens"] = {};
  readonly problems = new Map<string, Problem[]>();
  /** Edits of running resources that must be undone. If there are any, the rest of this validation's outcome is void. */
  readonly refusedEdits = new Map<string, ValidationRefusal>();

  readonly #submissions: Map<string, Submission>;
  readonly #site: Site;
  readonly #earlierCertificates: Credentials["tls"];
  readonly #claims = new Claims();
  readonly #tried = new Set<string>();
  readonly #used = { lus: 0, bytes: 0, secretBytes: 0 };
  readonly #rows: KindRows = {
    SnaNode: { isNamed: true, admit: (by, { version }) => this.#tryNode(by, version) },
    LuPool: {
      isNamed: true,
      admit: (by, { version }) => this.#tryPool(by, version),
      changedBy: (pool) => this.#grownNodeOf(pool),
    },
    HotStandby: { admit: (by, submission) => this.#tryStandby(by, submission) },
    served: { admit: (by, submission) => this.#tryServed(by, submission) },
  };

  /** Submissions come oldest first. What runs goes before edits, and edits before new resources. */
  constructor(submissions: Submission[], site: Site, earlierCertificates: Credentials["tls"]) {
    this.#submissions = new Map(submissions.map((each) => [each.key, each]));
    this.#site = site;
    this.#earlierCertificates = earlierCertificates;
    const rank = (each: Submission) => (!each.running ? 2 : this.#causeOf(each) ? 1 : 0);
    const ordered = submissions.toSorted((a, b) => rank(a) - rank(b));
    for (const each of ordered) if (each.version && this.#rowOf(each.version).isNamed) this.#try(each);
    // A resource that names nodes and pools is judged only by those that will stay.
    if (this.refusedEdits.size === 0) for (const each of ordered) this.#try(each);
    for (const node of ofKind(this.admitted.values(), "SnaNode")) {
      const gaps = downstreamGaps(node, this.admitted);
      if (gaps.length > 0) this.problems.set(keyOf(node), gaps);
    }
  }

  hasNode(name: string): boolean {
    return this.admitted.has(resourceKey("SnaNode", name));
  }

  absence(key: string): string {
    return this.#submissions.has(key) ? `${key} is not in force` : `${key} does not exist`;
  }

  /** Claims the names of a pool that was removed, if its node is here and nothing in force has taken them. */
  keeps(pool: PoolConfig): boolean {
    const node = resourceIn(this.admitted, "SnaNode", pool.node);
    if (!node) return false;
    const replicas = largestReplicaCount(node.spec);
    const templates = pool.pus.flatMap((pu) => [pu.name, pu.nodeId, ...lusOf(pool, pu).map(({ name }) => name)]);
    if (templates.some((each) => usesPlaceholder(each, "replica") && roomFor(each, "replica") < replicas)) return false;
    const by = { key: resourceKey("LuPool", pool.name) };
    return !this.#claims.claimPool(by, { spec: { pus: [] } }, pool, { replicas, dlurServer: node.spec.dlur?.server });
  }

  #try(submission: Submission | undefined): void {
    if (!submission?.version || this.#tried.has(submission.key)) return;
    const { key, version } = submission;
    this.#tried.add(key);
    const by = { key, cause: this.#causeOf(submission) };
    const refusal = this.#rowOf(version).admit(by, { ...submission, version });
    if (refusal) this.#refuse(by, refusal);
    else this.admitted.set(key, version);
  }

  #rowOf({ kind }: Resource): KindRow<Resource> {
    return this.#rows[isServedKind(kind) ? "served" : kind];
  }

  /** The resource whose change makes a submission's claims new. There is none if they are in force already. */
  #causeOf({ key, version, running }: Submission): string | undefined {
    return version !== running ? key : version && this.#rowOf(version).changedBy?.(version);
  }

  /** The key of a pool's node, if an edit allows it more replicas. The unchanged pool then makes new claims. */
  #grownNodeOf({ spec }: LuPool): string | undefined {
    const node = this.#submissions.get(resourceKey("SnaNode", spec.node)) as Submission<SnaNode> | undefined;
    if (!node?.version || !node.running) return undefined;
    return largestReplicaCount(node.version.spec) > largestReplicaCount(node.running.spec) ? node.key : undefined;
  }

  #isEdit(key: string | undefined): key is string {
    const submission = this.#submissions.get(key ?? "");
    return submission?.running !== undefined && submission.version !== submission.running;
  }

  /** A running resource is not made to pay for another's edit: that edit is refused instead. */
  #refuse({ key, cause }: Claimant, { problem: found, against }: ValidationRefusal): void {
    const culprit = cause ?? against;
    if (!this.#isEdit(culprit)) this.problems.set(key, [found]);
    else if (culprit === key) this.refusedEdits.set(key, { problem: found, against });
    else if (!this.refusedEdits.has(culprit)) {
      const message = `this edit of ${culprit} would break ${key} at ${describeProblem(found)}`;
      const other = against === culprit ? undefined : against;
      this.refusedEdits.set(culprit, { problem: problem("Conflict", ["spec"], message), against: other });
    }
  }

  /** Counts a resource against the domain's limits and, if it fits, makes its claims. */
  #take(by: Claimant, need: { lus?: number; bytes: number; secretBytes?: number }, claim: () => Clash | undefined) {
    const lus = this.#used.lus + (need.lus ?? 0);
    const bytes = this.#used.bytes + need.bytes;
    const secretBytes = this.#used.secretBytes + (need.secretBytes ?? 0);
    const excess =
      (lus > MAX_DOMAIN_LUS && `have over ${MAX_DOMAIN_LUS.toLocaleString("en")} LUs at the largest replica counts`) ||
      (bytes > MAX_STORED_BYTES && `have over ${MAX_STORED_BYTES / 1000} kB of configuration`) ||
      (secretBytes > MAX_STORED_BYTES && `have over ${MAX_STORED_BYTES / 1000} kB of certificates`);
    if (excess && by.cause) return { problem: problem("TooLarge", ["spec"], `the domain would ${excess}`) };
    const clash = claim();
    if (clash) return { problem: describeClash(clash), against: clash.theirs.by.cause };
    Object.assign(this.#used, { lus, bytes, secretBytes });
    return undefined;
  }

  #tryNode(by: Claimant, node: SnaNode): ValidationRefusal | undefined {
    const fault = linkToItself(node) ?? downstreamMismatch(node);
    if (fault) return { problem: fault };
    const bytes = jsonBytes(node, nodeConfig(node, this.#site.peerAddress, node.spec.autoscaling?.maxReplicas));
    return this.#take(by, { bytes }, () => this.#claims.claimNode(by, node.spec));
  }

  #tryPool(by: Claimant, pool: LuPool): ValidationRefusal | undefined {
    const nodeKey = resourceKey("SnaNode", pool.spec.node);
    this.#try(this.#submissions.get(nodeKey));
    const node = resourceIn(this.admitted, "SnaNode", pool.spec.node);
    if (node) {
      const mismatch = mismatchOnNode(pool, node.spec);
      if (mismatch) return { problem: mismatch, against: nodeKey };
      return this.#takePool(by, pool, { replicas: largestReplicaCount(node.spec), dlurServer: node.spec.dlur?.server });
    }
    const missing = problem("MissingReference", ["spec", "node"], this.absence(nodeKey), nodeKey);
    if (!this.#site.partial) return { problem: missing, against: nodeKey };
    this.problems.set(by.key, [missing]);
    return this.#takePool(by, pool, { replicas: 1 });
  }

  #takePool(by: Claimant, pool: LuPool, node: OwningNode): ValidationRefusal | undefined {
    const config = poolConfig(pool);
    const placed = config.pus.filter(existsOnce).reduce((sum, entry) => sum + entry.count, 0);
    const bytes = jsonBytes(pool, config) + placed * (PLACEMENT_BYTES + config.node.length);
    const lus = countLus(config, node.replicas);
    return this.#take(by, { lus, bytes }, () => this.#claims.claimPool(by, pool, config, node));
  }

  /** A HotStandby covers what exists, and an edit that names what does not waits. */
  #tryStandby(by: Claimant, { key, version, running }: Versioned<HotStandby>): ValidationRefusal | undefined {
    const gaps = namedBy(version)
      .filter((named) => !this.admitted.has(named.key))
      .map((named) => problem("MissingReference", named.path, this.absence(named.key), named.key));
    const opened = running && gaps.find(({ other }) => !namedBy(running).some((named) => named.key === other));
    if (opened) return { problem: opened, against: opened.other };
    const mismatch = standbyMismatch(version, this.admitted);
    if (mismatch) return mismatch;

    const pus = coveredPus(version, this.admitted);
    const critical = resourceIn(this.admitted, "SnaNode", version.spec.critical);
    const watched = critical && version.spec.links.length > 0 ? largestReplicaCount(critical.spec) : 0;
    const bytes = jsonBytes(version, version) + TAKEOVER_RECORDS_BYTES + (pus.length + watched) * COVER_BYTES;
    const refusal = this.#take(by, { bytes }, () => this.#claims.claimCover(by, pus));
    if (!refusal && gaps.length > 0) this.problems.set(key, gaps);
    // An edit of a pool can bring in a PU that another HotStandby covers.
    const edited = namedBy(version).find((named) => this.#isEdit(named.key))?.key;
    return refusal && { ...refusal, against: refusal.against ?? edited };
  }

  #tryServed(by: Claimant, submission: Versioned<ServedResource>): ValidationRefusal | undefined {
    const { key, version, running } = submission;
    const { secrets: lookup, directPort, portTrouble } = this.#site;
    const mismatch = mismatchOf(version);
    if (mismatch) return { problem: mismatch };
    const gaps = gapsOf(version, this);
    const harmful = this.#harmfulGap(gaps, submission);
    if (harmful) return { problem: harmful.problem, against: harmful.target };

    const read = lookup && readSecrets(version, running, lookup, this.#earlierCertificates);
    if (read?.refusal) return { problem: read.refusal };
    for (const request of portsOf(version)) {
      const numbers = directPort ? numbersOf({ port: directPort(version, request), count: request.count }) : [];
      const trouble = numbers.map((port) => portTrouble?.(port, request.protocol ?? "TCP")).find(Boolean);
      if (trouble) return { problem: problem("Conflict", [...request.path, "port"], trouble) };
    }
    const { tls = {}, tokens = {} } = read?.secrets ?? {};
    const { listeners, frontends = [] } = storeServed([version], this, () => () => 0);
    const need = {
      bytes: jsonBytes(version, ...listeners, ...frontends),
      secretBytes: jsonBytes(...Object.values(tls), ...Object.values(tokens)),
    };
    const refusal = this.#take(by, need, () => this.#claims.claimAll(by, claimsOf(version, directPort)));
    if (refusal) return refusal;

    Object.assign(this.certificates, tls);
    Object.assign(this.tokens, tokens);
    const shortfalls = [...(read?.troubles ?? []), ...gaps.map((gap) => gap.problem)];
    if (shortfalls.length > 0) this.problems.set(key, shortfalls);
    return undefined;
  }

  /** A served resource serves what it can. But an edit that opens a gap may be a typing slip, so it takes no effect. */
  #harmfulGap(gaps: Gap[], { version, running }: Versioned<ServedResource>): Gap | undefined {
    if (!running) return undefined;
    if (version === running) return gaps.find((gap) => gap.problem.reason === "Invalid" && this.#changesType(gap));
    const identify = ({ target, problem: found }: Gap) => `${found.reason} ${target ?? found.message}`;
    const earlier = new Set(gapsOf(running, this).map(identify));
    return gaps.find((gap) => !earlier.has(identify(gap)));
  }

  /** Whether the gap names a pool that an edit takes its displays or its printers from. */
  #changesType({ target = "" }: Gap): boolean {
    const pool = this.#submissions.get(target) as Submission<LuPool> | undefined;
    const typesOf = (version?: LuPool) => DEVICE_TYPES.filter((type) => version && offers(poolConfig(version), type));
    return this.#isEdit(target) && `${typesOf(pool?.version)}` !== `${typesOf(pool?.running)}`;
  }
}
