// The PUs and LUs of a trial: whether the host would take each as the edit has it.
//
// A PU that would be new is activated beside the running ones, and given back at once. A host has a PU active only
// once, so for a node id that the domain is using, "already active" shows as much: the request came through, and the
// host knows the PU. The same DLUS or adapter is not asked twice for one node id, as it might take that for a restart.

import type { DomainConfig } from "../../protocol/domain-config.ts";
import { Tag } from "../../protocol/edits.ts";
import { poolOfNodeId } from "../../protocol/placement.ts";
import { DirectPu } from "../../sna/dependent/direct-pu.ts";
import { ACTIVE_ELSEWHERE, DlurPu } from "../../sna/dependent/dlur-pu.ts";
import type { PhysicalUnit, PuDefinition } from "../../sna/dependent/physical-unit.ts";
import { hex } from "../../sna/formats/bytes.ts";
import { Failure, Sense } from "../../sna/formats/sense.ts";
import type { HeldPu } from "../pools/inventory.ts";
import { type PuShare, puKey } from "../pools/shares.ts";
import type { Obstacle, Subjects, TrialParts } from "./obstacle.ts";
import type { TrialLinks } from "./trial-links.ts";
import { NameProbe } from "./trial-names.ts";

const ON_TRIAL = new Failure(0, "it is only on trial");
const ACTIVATION_MS = 5000;

/** One PU as the edit would have it. */
interface Question {
  shares: [PuShare, ...PuShare[]];
  /** The running PU with its node id. */
  earlier?: HeldPu;
  /** When that was first seen not to be active. */
  downSince?: number;
  /** The PU that asks the host, once its link is up. */
  probe?: PhysicalUnit;
}

export class TrialPus {
  #open: Question[];
  readonly #probes = new Set<PhysicalUnit>();
  readonly #nameProbes = new Map<PuShare, NameProbe>();
  /** A PU for each DLUS that the edit brings, which only keeps its pipe bound. */
  readonly #pipes = new Map<string, DlurPu>();
  /** The node's own DLUS, if that is new. It also serves the controllers that are passed through. */
  readonly #newServer?: string;

  constructor(
    private readonly parts: TrialParts,
    private readonly subjects: Subjects,
    private readonly links: TrialLinks,
    private readonly running: DomainConfig,
    wanted: DomainConfig,
    shares: PuShare[],
  ) {
    this.#open = [...Map.groupBy(shares, ({ key }) => key).values()].flatMap(([first, ...rest]) =>
      first ? { shares: [first, ...rest] } : [],
    );
    const [before, after] = [running, wanted].map(({ nodes }) => nodes.find(({ name }) => name === parts.self.node));
    const isNew = before?.dlurServer !== after?.dlurServer && parts.dlur.pipes.has(before?.dlurServer ?? "");
    this.#newServer = isNew && !parts.links.withoutAppn ? after?.dlurServer : undefined;
  }

  /** Takes every open question a step further, and gives the first that the host has refused, or else not answered. */
  obstacle(): Obstacle | undefined {
    // An earlier edit's PU may take over from one that has drained, in mid-trial.
    const byNodeId = new Map([...this.parts.inventory.held].map((held) => [held.pu.definition.nodeId, held]));
    for (const question of this.#open) {
      const earlier = byNodeId.get(question.shares[0].definition.nodeId);
      if (earlier === question.earlier) continue;
      question.probe?.withhold(ON_TRIAL);
      Object.assign(question, { earlier, probe: undefined, downSince: undefined });
    }
    const obstacles = this.#open.map((question) => this.#awaitRunning(question) ?? this.#ask(question));
    for (const [n, { probe }] of this.#open.entries()) if (!obstacles[n]) probe?.withhold(ON_TRIAL);
    this.#open = this.#open.filter((_, n) => obstacles[n]);
    if (this.#newServer && this.#anyLinkLeads) obstacles.unshift(this.#pipeTo(this.#newServer, []));
    return obstacles.find((each) => each?.refused) ?? obstacles.find(Boolean);
  }

  stop(): void {
    const { dlur } = this.parts;
    for (const pu of [...this.#probes, ...this.#pipes.values()]) dlur.removePu(pu);
    dlur.dropUnusedPipes();
  }

  /** A node whose links all stand by has no way to ask, and no session to lose. */
  get #anyLinkLeads(): boolean {
    const { links } = this.parts;
    const entries = [...links.all, ...links.beside];
    return links.linked || entries.some(({ link }) => link.state !== "stopped");
  }

  /** Nothing is asked of a PU that does not work today, so one that is only being activated gets a moment for that. */
  #awaitRunning(question: Question): Obstacle | undefined {
    const { earlier, shares } = question;
    if (!earlier || earlier.pu.active || !shares.some(({ pool }) => this.#isEdited(pool))) return undefined;
    const now = this.parts.node.environment.timers.now();
    question.downSince ??= now;
    const answer = `PU ${earlier.pu.definition.name} is not active`;
    return now < question.downSince + ACTIVATION_MS ? { tags: [], answer } : undefined;
  }

  /** Whether the running PU's being down is no reason to spare the edit a question with one of these tags. */
  #insists({ pu, link }: HeldPu, tags: string[], isLeaving = false): boolean {
    const { links, fencing, inventory } = this.parts;
    if (tags.some((tag) => this.subjects.refused.has(tag))) return true;
    if (links.isStopped(pu) || link?.state === "stopped") return false;
    // To hold back a move from a DLUS that is gone would keep down the PUs that the new one does take.
    if (isLeaving && pu instanceof DlurPu && pu.pipe.trouble?.sense === Sense.ResourceNotFound) return false;
    const isMoving =
      fencing.isFencedFrom(inventory.placedAs(pu)) || ACTIVE_ELSEWHERE.has((pu.trouble?.sense ?? 0) >>> 16);
    return pu.hasBeenActive || isMoving;
  }

  #isEdited(pool: PuShare["pool"]): boolean {
    return this.running.trial?.pools.includes(pool) ?? false;
  }

  #ask(question: Question): Obstacle | undefined {
    const { shares, earlier } = question;
    const [{ definition, key, link: linkName }] = shares;
    const tags = shares.flatMap(({ pool, entry }) => [Tag.pu(pool.name, entry), Tag.pool(pool.name)]);
    const link = this.links.named(linkName);
    const works = earlier?.pu.active ?? false;
    const isSamePu = earlier !== undefined && puKey(earlier.pu.definition) === key;
    if (isSamePu && earlier.link === link?.link) return this.#whileRunning(earlier, shares);
    if (link && link.link.state !== "up") {
      if (link.config.activation === "OnDemand") this.parts.links.demand({ link: link.config.name });
      const standsBy = link.link.state === "stopped";
      if (standsBy && !works && !this.subjects.refused.has(Tag.link(link.config.name))) return undefined;
      const answer = `link ${linkName} of PU ${definition.name} is not up: ${link.link.failure}`;
      return { tags: [Tag.link(linkName ?? ""), ...tags], answer, refused: standsBy };
    }
    if (!this.#anyLinkLeads) return undefined;
    const sameWay = definition.direct
      ? earlier?.pu.definition.direct && this.parts.links.targetOf(earlier.link) === link?.target
      : earlier?.pu.server === definition.server;
    if (earlier && sameWay) return this.#whileRunning(earlier, shares);
    const noPipe = definition.direct ? undefined : this.#pipeTo(definition.server, tags);
    if (noPipe || (earlier && !works && !this.#insists(earlier, tags, true))) return noPipe;
    // A host hangs up on a PU 2.0 with no word of why. It gives a PU 2.1 the sense code that tells active from unknown.
    const direct = definition.direct && this.#isOurs(question) ? { puType: "2.1" as const } : definition.direct;
    question.probe ??= this.#probe({ ...definition, direct }, shares);
    return this.#answerTo(question, question.probe, [...tags, Tag.dlus(definition.server), Tag.link(linkName ?? "")]);
  }

  /** Whether the domain may have a PU active with that node id now. */
  #isOurs({ earlier, shares: [{ definition }] }: Question): boolean {
    return earlier !== undefined || poolOfNodeId(this.running, hex(definition.nodeId, 8)) !== undefined;
  }

  #pipeTo(server: string, tags: string[]): Obstacle | undefined {
    const keeper = this.#pipes.get(server) ?? this.parts.dlur.addPu({ name: "", nodeId: 0, server }, ON_TRIAL);
    if (!(keeper instanceof DlurPu)) return undefined;
    this.#pipes.set(server, keeper);
    const { trouble } = keeper.pipe;
    const all = [Tag.dlus(server), ...tags, Tag.routes];
    return trouble && { tags: all, answer: `${trouble}`, refused: trouble.sense !== 0 };
  }

  #probe(definition: PuDefinition, shares: Question["shares"]): PhysicalUnit {
    const pu = this.parts.dlur.addPu({ ...definition, backupServer: undefined, onTrial: true }, ON_TRIAL);
    this.#probes.add(pu);
    pu.dynamic = shares.some(({ pool }) => pool.definition === "Dynamic");
    if (pu instanceof DirectPu) pu.link = this.links.named(shares[0].link)?.link.direct;
    pu.withhold(undefined);
    return pu;
  }

  #answerTo(question: Question, probe: PhysicalUnit, tags: string[]): Obstacle | undefined {
    const { shares } = question;
    const { trouble } = probe;
    if (!trouble) {
      const unserved = shares.find((share) => !hasLus(probe, share, share.lus));
      return (
        unserved && { tags: [Tag.lus(unserved.pool.name, unserved.entry), ...tags], answer: noLus(probe, unserved) }
      );
    }
    const [{ definition }] = shares;
    const nodeId = hex(definition.nodeId, 8);
    if (ACTIVE_ELSEWHERE.has(trouble.sense >>> 16)) {
      const { earlier } = question;
      if (earlier) return this.#ofLus(earlier, shares);
      // The name may be what is active, so the host is asked about the node id alone.
      const standIn = `T${nodeId.slice(1)}`;
      if (probe.definition.name !== standIn && !definition.direct) {
        probe.withhold(ON_TRIAL);
        question.probe = this.#probe({ ...definition, name: standIn }, shares);
        return { tags, answer: `${trouble}` };
      }
      if (this.#isOurs(question)) return undefined;
    }
    const answer = `node id ${nodeId} was not activated: ${trouble}`.replaceAll(probe.definition.name, definition.name);
    return { tags, answer, refused: trouble.sense !== 0 };
  }

  /** What the running PU shows of an edit that leaves it with its host. */
  #whileRunning(held: HeldPu, shares: Question["shares"]): Obstacle | undefined {
    const { pu } = held;
    const [{ definition }] = shares;
    if (pu.active && pu instanceof DlurPu && pu.server !== definition.server && pu.server !== definition.backupServer) {
      const noPrimary = this.#pipeTo(definition.server, []);
      const noBackup = definition.backupServer ? this.#pipeTo(definition.backupServer, []) : noPrimary;
      if (noPrimary && noBackup) return { ...noBackup, tags: [Tag.backup] };
    }
    return this.#ofLus(held, shares);
  }

  /** Compares the edit's LUs with those that the host has activated on the running PU. */
  #ofLus(held: HeldPu, shares: Question["shares"]): Obstacle | undefined {
    const { pu, groups } = held;
    const [{ definition }] = shares;
    if (!pu.active) {
      const tags = shares
        .map(({ pool, entry }) => Tag.lus(pool.name, entry))
        .filter((tag) => this.subjects.edited.has(tag));
      const answer = `the LUs of PU ${pu.definition.name} cannot be checked while it is down: ${this.parts.links.troubleOf(pu)}`;
      return tags.length > 0 && this.#insists(held, tags) ? { tags, answer } : undefined;
    }
    const present = new Map(groups.flatMap(({ members }) => [...members].map(({ lu }) => [lu.address, lu] as const)));
    for (const share of shares.filter(({ pool }) => this.#isEdited(pool))) {
      const tags = [Tag.lus(share.pool.name, share.entry), Tag.pu(share.pool.name, share.entry)];
      const isDynamic = share.pool.definition === "Dynamic";
      const added = share.lus.filter(({ address }) => present.get(address)?.dynamic !== isDynamic);
      if (added.length > 0 && !hasLus(pu, share, added)) return { tags, answer: noLus(pu, share), refused: true };
      if (isDynamic && pu.takesReports) {
        const members = groups.flatMap((group) => [...group.members]);
        const probe = this.#nameProbes.get(share) ?? new NameProbe(share, members, this.parts.node.environment.timers);
        this.#nameProbes.set(share, probe);
        if (!probe.isOver) return { tags, answer: `the host has not defined an LU of PU ${definition.name}` };
        if (probe.refusal) return { tags, answer: probe.refusal, refused: true };
      }
      // A name that the host never had is no worse than the last.
      for (const each of isDynamic ? [] : share.lus) {
        const { name, hostName } = present.get(each.address) ?? {};
        if (hostName === undefined || hostName !== name || hostName === share.nameOf(each)) continue;
        const where = `address ${each.address} of PU ${definition.name}`;
        return { tags, answer: `the host has ${hostName} at ${where}, not ${share.nameOf(each)}`, refused: true };
      }
    }
    return undefined;
  }
}

/** Whether a client could have any of these LUs of an active PU. An LU with a model may exist only by our report. */
function hasLus(pu: PhysicalUnit, { pool }: PuShare, lus: PuShare["lus"]): boolean {
  if (pool.definition === "Dynamic" && pu.takesReports) return true;
  const active = new Set([...pu.lus].flatMap((lu) => (lu.active && lu.model === undefined ? lu.address : [])));
  return lus.length === 0 || lus.some(({ address }) => active.has(address));
}

function noLus({ definition: { name } }: PhysicalUnit, { pool }: PuShare): string {
  return pool.definition === "Dynamic"
    ? `the host offers no dynamic LUs on PU ${name}: its definition needs LUGROUP and LUSEED`
    : `the host has activated none of the new LUs of PU ${name}`;
}
