// A rollout in standalone mode, under s3270 users who stay logged on.
import { expect, onTestFinished, test } from "vitest";
import { startDemo } from "../support/programs/demo.ts";
import { stayLoggedOn } from "../support/programs/users.ts";
import { eventually } from "../support/runner/eventually.ts";
import { oneFleet } from "../support/samples/fleets.ts";

test("a new CP name waits while the rollout is paused, and then cuts each user once", async () => {
  const drain = { deadlineSeconds: 1 };
  const demo = await startDemo({ manifests: oneFleet({ drain }) });
  onTestFinished(() => demo.stop());
  const rename = (paused) =>
    demo.write("manifests.yaml", oneFleet({ drain, cpName: "WEST{replica:2}", rollout: { paused } }));
  const cpNames = async () => (await demo.status()).gateways.map(({ report }) => report.cpName).sort();
  const becomes = (reason) =>
    eventually(async () => expect((await demo.statusOf("SnaNode/east")).ready).toMatchObject({ reason }));
  const named = ["TELLR001", "ATM001", "T000006", "T010006"].map((lu) => `${lu}@${demo.address}`);
  const users = await stayLoggedOn(...named, ...Array(4).fill(demo.address));

  await rename(true);
  await becomes("RolloutPaused");
  await users.atWork("while it is paused");
  expect([users.cuts, await cpNames()]).toEqual([Array(8).fill(0), ["NETA.EAST00", "NETA.EAST01"]]);

  await rename(false);
  await eventually(async () => expect(await cpNames()).toEqual(["NETA.WEST00", "NETA.WEST01"]), { seconds: 120 });
  await becomes("Connected");
  await users.atWork("under the new name");
  expect([users.cuts, await demo.refusals()]).toEqual([Array(8).fill(1), []]);
});
