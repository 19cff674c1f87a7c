import { describe, expect, test } from "vitest";
import { DEADLINE_MS, oneFleet } from "../../../support/samples/fleets.ts";
import { VirtualCluster } from "../../../support/virtual/virtual-cluster.ts";

describe.each([3_600_000, -3_600_000])("when the clock is set by %i ms", (step) => {
  const [node, terms, ...others] = oneFleet();
  const listener = others.pop();
  const tellersOnly = { ...listener, spec: { ...listener.spec, pools: ["tellers"], defaultDisplayPool: "tellers" } };
  const DRAINS = {
    "a scale-in": (cluster) => cluster.edit(...oneFleet({ replicas: 1 })),
    "an order": (cluster) => cluster.leader.order({ action: "drain", gateway: "east-1" }),
    "a deleted pool": (cluster) => cluster.edit(node, ...others, tellersOnly),
    "a deleted listener": (cluster) => cluster.edit(node, terms, ...others),
    "a deleted node": (cluster) => cluster.edit(),
  };

  test.each(Object.keys(DRAINS))("the drain of %s keeps its length", async (drain) => {
    const cluster = await VirtualCluster.start(oneFleet());
    const [user] = await cluster.logOn("T010001");
    const began = cluster.world.now;
    await DRAINS[drain](cluster);
    await cluster.pass(10_000);
    cluster.epoch += step;
    await cluster.until(() => user.cuts > 0, DEADLINE_MS);
    expect(user.cutAt[0] - began).toBeGreaterThanOrEqual(DEADLINE_MS);
  });
});
