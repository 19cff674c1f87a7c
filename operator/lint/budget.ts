// A limit on the work of a lint pass, for the two jobs that can take more than linear time: rules and LU patterns.

class OverBudget extends Error {}

export class Budget {
  constructor(private steps: number) {}

  /** To be called only from work that `within` runs. */
  spend(steps: number): void {
    if (steps > this.steps) throw new OverBudget();
    this.steps -= steps;
  }

  /** The work's result, or undefined if it was stopped. */
  within<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (error instanceof OverBudget) return undefined;
      throw error;
    }
  }
}
