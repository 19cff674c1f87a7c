// A gateway whose machine is frozen, under three managers.
import { describe, expect, test } from "vitest";
import { answerAgentCheck } from "../../../../operator/advertising/agent-check.ts";
import { statusEvents } from "../../../../operator/status/status-events.ts";
import { LoadBoard } from "../../../../operator/tracking/load-board.ts";
import { DEADLINE_MS, oneFleet, poolUsers, twoFleets } from "../../../support/samples/fleets.ts";
import { VirtualCluster } from "../../../support/virtual/virtual-cluster.ts";

const routed = (cluster) => cluster.endpoints().map(({ name }) => name);

async function losing(manifests, limitMs = 12_000) {
  const cluster = await VirtualCluster.start(manifests);
  const [pod, before] = [cluster.pods.get("east-0"), cluster.status()];
  pod.freeze();
  await cluster.until(() => cluster.config.fleets.east.lost, limitMs);
  await cluster.pass(500);
  return { cluster, pod, before };
}

describe("a lost gateway", () => {
  test("gets no client from a Service, another gateway or a balancer, and an extra one stands in", async () => {
    const { cluster, pod } = await losing(oneFleet());
    expect(routed(cluster)).toEqual(["east-1"]);
    await cluster.logOn(...poolUsers(12));
    expect([routed(cluster), cluster.hung]).toEqual([["east-1", "east-2"], 0]);

    const report = { ...pod.gateway.report(), listeners: [{ name: "branches", state: "up" }] };
    const board = new LoadBoard(cluster.config, [{ node: "east", replica: 0, address: pod.address, report }]);
    expect([board.ports, answerAgentCheck(board, "east-0")]).toEqual([[], "0%\n"]);
  });

  test("is named with its machine and the cure, in status and in an event", async () => {
    const { cluster, before } = await losing(oneFleet());
    const status = cluster.status();
    expect(status.lost).toMatchObject([{ gateway: "east-0", machine: "machine-of-east-0" }]);
    expect(status.ready).toMatchObject({ status: "False", reason: "GatewayLost" });
    expect(status.ready.message).toMatch(/an extra gateway stands in.*kubectl taint node machine-of-east-0 /);
    expect(statusEvents(before, status)).toEqual([
      { type: "Warning", reason: "GatewayLost", message: status.ready.message },
    ]);
  });

  test("has its machine avoided by the pod that stands in", async () => {
    const { cluster } = await losing(oneFleet());
    const [{ preference }] =
      cluster.pods.get("east-2").spec.affinity.nodeAffinity.preferredDuringSchedulingIgnoredDuringExecution;
    expect(preference.matchFields).toEqual([
      { key: "metadata.name", operator: "NotIn", values: ["machine-of-east-0"] },
    ]);
  });

  test.each([
    ["its machine returns", (_, pod) => Object.assign(pod, { frozen: false })],
    ["its pod is removed", (cluster, pod) => pod.gateway.stop() ?? cluster.pods.delete(pod.name)],
  ])("serves again when %s, even under a new leader, and the stand-in's users stay", async (_, mend) => {
    const { cluster, pod } = await losing(oneFleet());
    const [user] = await cluster.logOn("T020001");
    cluster.elect();
    await cluster.pass(20_000);
    const before = cluster.status();
    expect([before.ready.reason, routed(cluster)]).toEqual(["GatewayLost", ["east-1", "east-2"]]);
    mend(cluster, pod);
    await cluster.pass(2 * DEADLINE_MS);
    expect([cluster.status().ready.status, routed(cluster), user.cuts]).toEqual(["True", ["east-0", "east-1"], 0]);
    expect(statusEvents(before, cluster.status()).map(({ reason }) => reason)).toContain("GatewayBack");
    cluster.logOff(user);
    await cluster.until(() => cluster.pods.size === 2, 10_000);
  });

  test("is judged in a HotStandby's time, and leaves a Service of several nodes", async () => {
    const { cluster } = await losing(twoFleets({ replicas: 1, maxReplicas: 1 }), 6000);
    expect(routed(cluster)).toEqual(["west-0"]);
    expect(cluster.status().ready.message).toContain("leave no room for another");
  });

  test("does not hold up the rollout of the others", async () => {
    const { cluster, pod } = await losing(oneFleet());
    cluster.image = "two";
    await cluster.pass(90_000);
    expect(cluster.images).toMatchObject({ "east-0": "one", "east-1": "two", "east-2": "two" });
    pod.frozen = false;
    await cluster.until(() => cluster.images["east-0"] === "two");
  });
});

test.each([
  ["no manager hears any gateway", () => true],
  ["the leader alone does not hear a gateway", (manager, { name }) => manager === "one" && name === "east-0"],
])("when %s, none is lost and no session ends", async (_, isDeaf) => {
  const cluster = await VirtualCluster.start(oneFleet());
  const users = await cluster.logOn(...poolUsers(8));
  cluster.isDeaf = isDeaf;
  await cluster.pass(60_000);
  expect([routed(cluster), cluster.pods.size]).toEqual([["east-0", "east-1"], 2]);
  expect(users.filter(({ cuts }) => cuts > 0)).toEqual([]);
});

test("a gateway that crashes is not lost, since its kubelet sees to it", async () => {
  const cluster = await VirtualCluster.start(twoFleets());
  cluster.pods.get("east-0").crash();
  await cluster.pass(30_000);
  expect(cluster.made).toHaveLength(4);
});
