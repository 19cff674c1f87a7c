// Whether this gateway drains, and who is left. It has no clock of its own.

import { MAX_NAMED } from "../../crds/fields/drains.ts";
import type { Log } from "../../io/log.ts";
import type { Timers } from "../../io/timers.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { Drain as Decided } from "../../protocol/fleet-config.ts";
import type { GatewayReport } from "../../protocol/messages.ts";
import type { GatewayId } from "../../protocol/placement.ts";

/** The time for a Service to notice that the gateway is unready. Until then, an empty gateway may get new clients. */
export const SETTLE_MS = 3000;

/** What a service gives its gateway, so that a drain waits for it. */
export interface Workload {
  /** How many of the service's clients, or pieces of work, would end with the gateway. */
  readonly left: number;
  /** A few words on each client or piece of work that is left, for status. Only the first few are read. */
  users(): Iterable<string>;
  /**
   * Ends all that is left, at the drain's deadline. The service itself goes on, since the drain may yet be cancelled.
   */
  end(why: string): void;
}

export function firstNames(...lists: Iterable<string>[]): string[] {
  const names: string[] = [];
  for (const list of lists) for (const name of list) if (names.push(name.slice(0, 128)) === MAX_NAMED) return names;
  return names;
}

export class DrainProgress {
  readonly workloads: Workload[] = [];
  #decided?: Pick<Decided, "reason" | "expiredAt" | "closed">;
  /** Set once the gateway has been told to stop. `date` is for people, and `at` is by the timers. */
  #stop?: { date: number; at: number; longestSeconds: number };
  #drainSeconds = 0;
  #hasSuccessors = true;
  #startedAt?: number;
  #expired = false;

  constructor(
    private readonly timers: Timers,
    private readonly log: Log,
    private readonly self: GatewayId,
  ) {}

  get active(): boolean {
    return this.#startedAt !== undefined;
  }

  get settled(): boolean {
    return this.#startedAt !== undefined && this.timers.now() - this.#startedAt >= SETTLE_MS;
  }

  /** Whether the gateway refuses every logon. A drain that is not closed still admits one that no other gateway can. */
  get closed(): boolean {
    const { reason, closed = false } = this.#decided ?? {};
    return this.active && (this.#expired || closed || reason === "Order" || !this.#hasSuccessors);
  }

  get expired(): boolean {
    return this.#expired;
  }

  get left(): number {
    return this.workloads.reduce((total, workload) => total + workload.left, 0);
  }

  /** Whether a client may have one of this gateway's LUs. `lastResort` says that no other gateway could serve it. */
  admits(lastResort: boolean): boolean {
    return !this.active || (lastResort && !this.closed);
  }

  apply({ fleets }: DomainConfig): void {
    const fleet = fleets?.[this.self.node];
    const isGone = fleet && this.self.replica >= fleet.size;
    const decided = fleet?.drains.find(({ replica }) => replica === this.self.replica);
    this.#decided = decided ?? (isGone ? (this.#decided ?? { reason: "ScaleIn" }) : undefined);
    this.#drainSeconds = fleet?.drainSeconds ?? 0;
    this.#hasSuccessors = fleet?.wanted !== 0;
    this.review();
  }

  /** Starts the drain of an eviction: the pod is being deleted, and has `longestSeconds` left. */
  beforeStop(longestSeconds: number, date: number): void {
    this.#stop ??= { date, at: this.timers.now(), longestSeconds };
    this.review();
  }

  review(): void {
    const now = this.timers.now();
    const reason = this.#reason;
    if (reason && !this.active) this.log.info({ reason, sessions: this.left }, "draining");
    else if (!reason && this.active) this.log.info({}, "no longer draining");
    this.#startedAt = reason ? (this.#startedAt ?? now) : undefined;
    const wasExpired = this.#expired;
    this.#expired = this.#decided?.expiredAt !== undefined || now >= (this.#stop?.at ?? Infinity) + this.#stopMs;
    if (this.#expired && !wasExpired) {
      if (this.left > 0) this.log.warn({ sessions: this.left }, "the drain's deadline has passed, so its sessions end");
      for (const workload of this.workloads) workload.end("the gateway's drain has reached its deadline");
    }
  }

  report(): GatewayReport["drain"] {
    const [reason, left] = [this.#reason, this.left];
    const stop = this.#stop && { since: this.#stop.date, deadline: this.#stop.date + this.#stopMs };
    if (!reason) return undefined;
    const users = firstNames(...this.workloads.map((workload) => workload.users()));
    return { reason, left, users, done: left === 0 && this.settled, stop };
  }

  get #stopMs(): number {
    return Math.min(this.#drainSeconds, this.#stop?.longestSeconds ?? 0) * 1000;
  }

  get #reason() {
    return this.#decided?.reason ?? (this.#stop && ("Eviction" as const));
  }
}
