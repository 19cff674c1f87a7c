/**
 * How long each condition has held, over a round's runs. A condition that a run does not ask about has ended. A new
 * leader starts every count afresh.
 */
export class Durations {
  #earlier = new Map<string, number>();
  #since = new Map<string, number>();
  #now = 0;

  /** Begins a run. `now` is by a monotonic clock. */
  advance(now: number): void {
    [this.#earlier, this.#since, this.#now] = [this.#since, new Map(), now];
  }

  /** Notes that the condition holds, and gives for how many ms it has. */
  of(condition: string): number {
    const since = this.#earlier.get(condition) ?? this.#now;
    this.#since.set(condition, since);
    return this.#now - since;
  }
}
