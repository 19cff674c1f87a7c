// Keeps each drain's length when the leader's wall clock is set. The drains' times are stored by that clock, so a round
// moves those that it owns by the same step.
import type { RoundContext } from "../manager/round-context.ts";

/** A smaller difference between the two clocks is taken for drift. */
const LEAST_STEP_MS = 5000;

export interface ClockReading {
  /** By the wall clock. */
  now: number;
  /** What to add to each stored time. */
  step: number;
  /** Call once the moved times have been recorded. Until then, each reading gives the step again. */
  settle(): void;
}

export class ClockStep {
  /** The wall clock less the monotonic one, as of the times that are stored. */
  #offset?: number;

  constructor(private readonly clocks: Pick<RoundContext, "now" | "date">) {}

  read(): ClockReading {
    const now = this.clocks.date().getTime();
    const offset = now - this.clocks.now();
    this.#offset ??= offset;
    const change = Math.round(offset - this.#offset);
    const settle = () => {
      this.#offset = offset;
    };
    return { now, step: Math.abs(change) < LEAST_STEP_MS ? 0 : change, settle };
  }
}
