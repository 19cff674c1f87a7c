import { expect, test } from "vitest";
import {
  containerHasEnded,
  instanceOf,
  podTrouble,
  servedWithoutLost,
} from "../../../../operator/controller/pod-state.ts";

const container = (state) => ({ containerStatuses: [{ state }] });

test.each([
  [
    { conditions: [{ type: "PodScheduled", status: "False", reason: "Unschedulable", message: "Insufficient cpu" }] },
    "Unschedulable: Insufficient cpu",
  ],
  [container({ waiting: { reason: "ErrImagePull", message: "not found" } }), "ErrImagePull: not found"],
  [container({ terminated: { exitCode: 137, message: "the end of its log" } }), "its container ended with status 137"],
  [container({ running: {} }), undefined],
])("a pod with status %j is explained as %s", (status, expected) => {
  expect(podTrouble("east", { metadata: {}, status })).toBe(expected);
});

test.each([
  [{ "snafleet.io/version": "1", added: "by hand" }, false],
  [{ "snafleet.io/version": "2" }, true],
  [{ "snafleet.io/version": "1", "kubectl.kubernetes.io/restartedAt": "now" }, true],
])("a template with %j outdates a pod of version 1: %s", (annotations, outdated) => {
  const pod = { metadata: { annotations: { "snafleet.io/version": "1" } } };
  expect(instanceOf(pod, { spec: { template: { metadata: { annotations } } } })).toMatchObject({ outdated });
});

test("a pod that cannot get its network names the command that says why", () => {
  const status = { containerStatuses: [{ state: { waiting: { reason: "ContainerCreating" } } }] };
  expect(podTrouble("east", { metadata: { name: "east-2" }, status })).toContain('"kubectl describe pod east-2"');
});

test("a sidecar that is listed first is not taken for the gateway", () => {
  const ended = {
    terminated: { exitCode: 137, startedAt: "2026-03-02T10:00:00Z", finishedAt: "2026-03-02T11:00:00Z" },
  };
  const podWith = (envoy, gateway) => ({
    metadata: { uid: "pod" },
    status: {
      containerStatuses: [
        { name: "envoy", state: envoy },
        { name: "gateway", state: gateway },
      ],
    },
  });
  const run = `pod/${Date.parse("2026-03-02T10:00:01Z")}`;
  const seen = (pod) => [instanceOf(pod, undefined).running, containerHasEnded(pod, run), podTrouble("east", pod)];
  expect(seen(podWith(ended, { running: {} }))).toEqual([true, false, undefined]);
  expect(seen(podWith({ running: {} }, ended))).toEqual([false, true, "its container ended with status 137"]);
});

test.each([
  [{ Ready: {}, ContainersReady: { status: "True" } }, true],
  [{ Ready: {}, ContainersReady: {}, DisruptionTarget: { status: "True", reason: "DeletionByTaintManager" } }, true],
  [{ Ready: {}, ContainersReady: {} }, false],
  [{ Ready: { reason: "ReadinessGatesNotReady" }, ContainersReady: { status: "True" } }, false],
])("a pod with conditions %j is on a machine that Kubernetes has lost: %s", (given, isLost) => {
  const conditions = Object.entries(given).map(([type, fields]) => ({ type, status: "False", ...fields }));
  const pod = { metadata: {}, spec: { nodeName: "node2" }, status: { conditions } };
  expect(instanceOf(pod, undefined).unreachable).toBe(isLost);
  expect(podTrouble("east", pod)?.includes("kubectl taint node node2") ?? false).toBe(isLost);
});

test("a lost pod stays in a Service that has no other pod ready", () => {
  const config = {
    listeners: [{ name: "branches", nodes: ["east"], access: {} }],
    fleets: { east: { lost: [{ replica: 0, instance: "lost" }] } },
  };
  const pod = (uid, status, node = "east") => ({
    metadata: { uid, labels: { "snafleet.io/node": node } },
    status: { conditions: [{ type: "Ready", status }] },
  });
  const without = (other) => servedWithoutLost(config, [pod("lost", "True"), other])[0].without;
  expect([pod("other", "True"), pod("other", "False"), pod("other", "True", "west")].map(without)).toEqual([
    ["lost"],
    [],
    [],
  ]);
});
