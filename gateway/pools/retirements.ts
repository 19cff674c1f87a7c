// How long each retiring PU and LU has left. inventory.ts says what retires.

import type { Timers } from "../../io/timers.ts";
import type { PhysicalUnit } from "../../sna/dependent/physical-unit.ts";
import type { LuGroup, PooledLu } from "./lu-group.ts";

/** Users who leave have the inventory made anew at most this often, since that takes time for every LU. */
const SPACING_MS = 1000;

type Subject = PhysicalUnit | PooledLu;

interface Retirement {
  since: number;
  /** The LUs that it waits for. */
  members: PooledLu[];
  /** Its time is up, so the inventory no longer keeps it. */
  over: boolean;
}

export class Retirements {
  #all = new Map<Subject, Retirement>();
  #followedAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly timers: Timers) {}

  get all(): Iterable<Retirement> {
    return this.#all.values();
  }

  isOver(subject: Subject): boolean {
    return this.#all.get(subject)?.over ?? false;
  }

  /** Takes what retires now: whole PUs, and groups of single LUs. What retired before keeps its time. */
  follow(pus: { pu: PhysicalUnit; groups: LuGroup[] }[], singles: LuGroup[]): void {
    const now = this.timers.now();
    const membersOf = (groups: LuGroup[]) => groups.flatMap(({ members }) => [...members]);
    const entry = (subject: Subject, members: PooledLu[]) =>
      [subject, { since: this.#all.get(subject)?.since ?? now, members, over: false }] as const;
    this.#all = new Map([
      ...pus.map(({ pu, groups }) => entry(pu, membersOf(groups))),
      ...membersOf(singles).map((member) => entry(member, [member])),
    ]);
    this.#followedAt = now;
  }

  /** Says whether any has ended, so that the configuration should be applied again. */
  review(drainMs: number): boolean {
    const now = this.timers.now();
    let [isOverdue, isIdle] = [false, false];
    for (const [subject, retirement] of this.#all) {
      const { since, members } = retirement;
      const inUse = members.filter(({ holder }) => holder);
      // A PU that the host no longer serves, and that has no session, would only keep its successor waiting.
      const isDead = "active" in subject && !subject.active && !inUse.some(({ lu }) => lu.session);
      retirement.over = now >= since + drainMs || isDead;
      isOverdue ||= retirement.over;
      isIdle ||= inUse.length === 0;
    }
    return isOverdue || (isIdle && now >= this.#followedAt + SPACING_MS);
  }
}
