// A gateway's part in a trial: it asks the host about an edit, beside what it runs. protocol/edits.ts has the whole.
//
// A trial goes through three steps. It starts the new links beside the old ones (trial-links.ts). It then has the host
// activate each new PU, and gives that back (trial-pus.ts). Last, if an APPN link is to go and only the network can say
// whether the rest will do, the gateway that the leader has made the tester stops that link for PAUSE_MS at most. HPR
// keeps its sessions meanwhile. A trial that passes keeps its links and pipes, for the edit to take over.
//
// What does not work today is asked of an edit only if the edit is about it. So a broken domain can be mended one field
// at a time. But an outage excuses neither what an earlier trial failed at, nor a PU that has worked or is moving here,
// unless the edit takes that PU from a DLUS that the network no longer has.
//
// Invariant: a trial ends no session, gives no LU to a client, and leaves nothing behind once it has failed or ended.

import type { Log } from "../../io/log.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { TrialReport } from "../../protocol/edits.ts";
import { withTrial } from "../../protocol/edits.ts";
import { sharesOf } from "../pools/shares.ts";
import type { Obstacle, TrialParts } from "./obstacle.ts";
import { TrialLinks } from "./trial-links.ts";
import { TrialPus } from "./trial-pus.ts";

/** How long the host has for all that is asked beside the running links and PUs. */
export const TRIAL_MS = 30_000;
/** A refusal counts once it has stood for this long, since the first form of a request may be a wrong guess. */
const REFUSED_MS = 3000;
export const PAUSE_MS = 8000;

interface Attempt {
  links: TrialLinks;
  pus: TrialPus;
  deadline: number;
  refusedAt?: number;
  paused?: boolean;
}

export class Trial {
  report?: TrialReport;
  #config?: DomainConfig;
  #attempt?: Attempt;

  constructor(
    private readonly parts: TrialParts,
    private readonly log: Log,
    private readonly name: string,
  ) {}

  /** Call it once the rest of the configuration is applied, so that what an edit takes over is not ended. */
  apply(config: DomainConfig): void {
    const { trial } = config;
    const id = trial?.on.includes(this.parts.self.node) ? trial.id : undefined;
    this.#config = config;
    if (id === this.report?.id) return;
    this.stop();
    this.report = id === undefined ? undefined : { id, state: "Trying" };
  }

  review(): void {
    const { report } = this;
    if (!report || !this.#config || report.state === "Passed" || report.state === "Failed") return;
    try {
      this.#attempt ??= this.#begin(this.#config);
      this.#advance(this.#attempt, report.id);
    } catch (error) {
      this.log.error({ err: error }, "internal error");
      this.#fail(report.id, { tags: [], answer: `it cannot be applied: ${(error as Error).message}` });
    }
  }

  stop(): void {
    this.#attempt?.pus.stop();
    this.#attempt = undefined;
    const { links } = this.parts;
    for (const { link } of links.beside) link.remove("its trial is over");
    links.beside.clear();
    links.pause([]);
  }

  #begin(running: DomainConfig): Attempt {
    const wanted = withTrial(running);
    const shares = sharesOf(wanted, this.parts.self);
    this.log.info({ resources: running.trial?.resources }, "trying an edit");
    const edits = running.edits?.filter(({ resource }) => running.trial?.resources.includes(resource)) ?? [];
    const subjects = {
      edited: new Set(edits.flatMap(({ fields }) => fields.flatMap(({ tags }) => tags))),
      refused: new Set(edits.flatMap(({ refusal }) => refusal?.tag ?? [])),
    };
    const links = new TrialLinks(this.parts, subjects, wanted, shares);
    const pus = new TrialPus(this.parts, subjects, links, running, wanted, shares);
    return { links, pus, deadline: this.#now + TRIAL_MS };
  }

  #advance(attempt: Attempt, id: number): void {
    const { links, pus } = attempt;
    const obstacle = attempt.paused ? links.obstacleInPause() : (links.obstacle() ?? pus.obstacle() ?? links.outage());
    attempt.refusedAt = obstacle?.refused ? (attempt.refusedAt ?? this.#now) : undefined;
    if (obstacle) {
      const deadline = Math.min(attempt.deadline, (attempt.refusedAt ?? this.#now) + REFUSED_MS);
      if (this.#now >= deadline) this.#fail(id, obstacle);
    } else if (attempt.paused || !links.needsPause()) this.report = { id, state: "Passed", tested: attempt.paused };
    else if (this.#config?.trial?.tester === this.name) {
      // The pause must end well before HPR gives up on a session.
      const shortest = Math.min(...this.parts.node.identity.pathSwitchMs);
      Object.assign(attempt, { paused: true, deadline: this.#now + Math.min(PAUSE_MS, shortest / 4) });
      this.report = { id, state: "Trying" };
      links.pause();
    } else {
      this.report = { id, state: "NeedsTester" };
      attempt.deadline = this.#now + TRIAL_MS;
    }
  }

  #fail(id: number, { tags, answer }: Obstacle): void {
    this.log.warn({ resources: this.#config?.trial?.resources }, `an edit has failed its trial: ${answer}`);
    this.report = { id, state: "Failed", failure: { tags, answer, disturbed: this.#attempt?.paused ?? false } };
    this.stop();
  }

  get #now(): number {
    return this.parts.node.environment.timers.now();
  }
}
