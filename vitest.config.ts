import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { failureSummary } from "./test/support/runner/failure-summary.ts";
import { LongestFirst } from "./test/support/runner/longest-first.ts";
import { skipSummary } from "./test/support/runner/skips.ts";

const onCluster = {
  globalSetup: "test/cluster/harness/setup.ts",
  testTimeout: 420_000,
  hookTimeout: 420_000,
};

const ALONE = "test/cluster/**/*.alone.test.ts";

export default defineConfig({
  test: {
    reporters: ["default", skipSummary, failureSummary],
    sequence: { sequencer: LongestFirst },
    // Vitest would leave one core idle, which is half of a small machine.
    maxWorkers: "100%",
    projects: [
      { test: { name: "unit", include: ["test/unit/**/*.test.ts"], testTimeout: 120_000 } },
      // These wait for real timers about half of the time.
      {
        test: {
          name: "interop",
          include: ["test/interop/**/*.test.ts"],
          maxWorkers: Math.min(availableParallelism() + 1, 8),
          sequence: { groupOrder: 1 },
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
      {
        test: {
          name: "api-servers",
          include: ["test/api-servers/*.test.ts"],
          testTimeout: 180_000,
          hookTimeout: 420_000,
        },
      },
      // These mostly wait, each in a namespace of its own, so more of them run at once than there are cores.
      {
        test: {
          name: "cluster",
          include: ["test/cluster/**/*.test.ts"],
          exclude: [ALONE],
          maxWorkers: 4,
          sequence: { groupOrder: 2 },
          ...onCluster,
        },
      },
      // These disturb the whole cluster.
      { test: { name: "cluster-alone", include: [ALONE], maxWorkers: 1, sequence: { groupOrder: 3 }, ...onCluster } },
      {
        test: {
          name: "add-ons",
          include: ["test/add-ons/*.test.ts"],
          maxWorkers: 2,
          ...onCluster,
          globalSetup: [onCluster.globalSetup, "test/add-ons/harness/setup.ts"],
        },
      },
      { test: { name: "bench-operator", include: ["test/bench/operator.test.ts"], ...onCluster } },
      { test: { name: "bench-failover", include: ["test/bench/failover.test.ts"], ...onCluster } },
    ],
  },
});
