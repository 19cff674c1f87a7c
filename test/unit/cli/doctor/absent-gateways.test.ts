// The operator's own words for a gateway that does not report, and the cure that doctor finds for them.
import { expect, test } from "vitest";
import { examine } from "../../../../cli/doctor/examine.ts";
import { podTrouble } from "../../../../operator/controller/pod-state.ts";
import { describeLoss } from "../../../../operator/status/gateways.ts";

const east0 = { node: "east", replica: 0 };
const lostOn = (machine) => describeLoss({ fleets: { east: { lost: [{ replica: 0, machine }] } } }, east0);
const evicted = (nodeName) => ({
  metadata: {},
  spec: { nodeName },
  status: { conditions: [{ type: "DisruptionTarget", reason: "DeletionByTaintManager" }] },
});

test.each([
  [
    "the managers have lost",
    lostOn("ip-10-0-0-7.example.com"),
    /taint node ip-10-0-0-7\.example\.com /,
    /switch it off/,
  ],
  ["Kubernetes has lost", podTrouble("east", evicted("node2")), /taint node node2 /, /switch it off/],
  ["a quota refuses", podTrouble("east", undefined, "exceeded quota: memory"), /quota: memory/, /the quota or policy/],
  ["is missing", podTrouble("east", undefined), /describe statefulset east/, /StatefulSet's events/],
])("a gateway that %s has a cure that needs no log", (_, reason, cause, cure) => {
  const status = {
    managers: { quorum: true },
    resources: [{ kind: "SnaNode", metadata: { name: "east" } }],
    gateways: [],
    absent: [{ ...east0, reason }],
    errors: [],
  };
  expect(examine(status).faults).toMatchObject([
    { where: "east-0", cause: expect.stringMatching(cause), cure: expect.stringMatching(cure) },
  ]);
});
