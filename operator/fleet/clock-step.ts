// Keeps each drain's length when the leader's wall clock is set. The drains' times are stored by that clock.
import type { DomainConfig } from "../../protocol/domain-config.ts";

/** A smaller difference between the two clocks is taken for drift. */
const LEAST_STEP_MS = 5000;

export class ClockStep {
  /** The wall clock less the monotonic one, as of the times that are stored. */
  #offset?: number;

  /** Moves the times in `draft` by the step that the wall clock has made, if any. Gives the value for `settle`. */
  correct(draft: DomainConfig, date: number, now: number): number {
    const offset = date - now;
    const step = Math.round(offset - (this.#offset ?? offset));
    if (Math.abs(step) < LEAST_STEP_MS) return offset;
    const fleets = Object.values(draft.fleets ?? {});
    const drains = fleets.flatMap((fleet) => fleet.drains);
    for (const timed of [...drains, ...fleets.map(({ joining }) => joining), ...(draft.leavingPools ?? [])]) {
      if (timed?.since !== undefined) timed.since += step;
    }
    for (const drain of drains) if (drain.expiredAt !== undefined) drain.expiredAt += step;
    return offset;
  }

  /** Call once the corrected draft has been recorded. */
  settle(offset: number): void {
    this.#offset = offset;
  }
}
