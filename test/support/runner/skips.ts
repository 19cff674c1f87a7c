// The reasons for which a test may be skipped, and a reporter that ends each run with what was skipped and why.
// In CI, a test that is skipped in any other way fails the run.

const REASONS = {
  conda: "they need older releases of Kubernetes and Helm, which only micromamba can get",
  manuals: "they read other vendors' manuals, which are no part of this repository",
  ownNodes: "they need the harness's own nodes, and SNAFLEET_TEST_KUBECONFIG names another cluster",
  udp: "the cluster of SNAFLEET_TEST_KUBECONFIG is reached through forwarded ports, which carry no UDP",
};

/** Options for a test or a suite, which skip it unless it has what it needs. */
export function needs(what: keyof typeof REASONS, isThere: boolean) {
  return isThere ? {} : { skip: true, meta: { lacks: what } };
}

const hasFailed = (part) => part.errors().length > 0 || (part.type === "suite" && hasFailed(part.parent));

/** Vitest also calls a test skipped when its set-up failed, and that is reported as the failure it is. */
function skippedIn(module) {
  const emptySuites = [...module.children.allSuites()].filter(({ children }) => children.size === 0);
  return [...module.children.allTests("skipped"), ...emptySuites].filter(
    (part) => !hasFailed(part.type === "test" ? part.parent : part),
  );
}

function listByFile(tests) {
  const files = Map.groupBy(tests, ({ module }) => module.relativeModuleId);
  return [...files].map(([file, { length }]) => `\n  ${length} in ${file}`).join("");
}

export const skipSummary = {
  onTestRunEnd(modules) {
    const skipped = Map.groupBy(modules.flatMap(skippedIn), (test) => REASONS[test.meta().lacks]);
    const unexplained = skipped.get(undefined);
    skipped.delete(undefined);
    for (const [reason, tests] of skipped) console.error(`Skipped, because ${reason}:${listByFile(tests)}`);
    if (!unexplained) return;
    console.error(`Skipped with no allowed reason, which fails the run in CI:${listByFile(unexplained)}`);
    if (process.env.CI) process.exitCode = 1;
  },
};
