// Manifests that are removed under a user, in standalone mode.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { SNAFLEET, startDemo } from "../support/programs/demo.ts";
import { S3270 } from "../support/programs/s3270.ts";
import { eventually } from "../support/runner/eventually.ts";
import { luPool, snaNode, tn3270Server } from "../support/samples/resources.ts";

const [NODE, POOL] = [snaNode({ replicas: 1 }), luPool("tellers")];
const listener = (name) => tn3270Server({ defaultDisplayPool: "tellers" }, name);

async function session(target) {
  const s3270 = new S3270();
  onTestFinished(() => s3270.close());
  await s3270.connect(target);
  await s3270.logOn();
  return s3270;
}

test("a user outlasts a listener's removal and renaming, and the removal of everything, until the deadline", async () => {
  const demo = await startDemo({ manifests: [NODE, POOL, listener("branches")] });
  onTestFinished(() => demo.stop());
  const status = async () => (await promisify(execFile)(SNAFLEET, ["status", `--http-port=${demo.httpPort}`])).stdout;
  const says = (pattern) => eventually(async () => expect(await status()).toMatch(pattern));
  const serves = (name) =>
    eventually(async () => expect((await demo.statusOf(`Tn3270Server/${name}`)).ready.status).toBe("True"));
  const user = await session(`TELLR001@${demo.address}`);

  await demo.write("manifests.yaml", [NODE, POOL]);
  await says(/Tn3270Server\/branches was deleted, and drains: 1 left until \S+: TELLR001 \(127.0.0.1\)/);
  await expect(session(demo.address)).rejects.toThrow("Connection failed");
  await user.echo("removed");

  await demo.write("manifests.yaml", [NODE, POOL, listener("offices")]);
  await says(/Tn3270Server\/branches was renamed to offices, and keeps its clients: 1 left: TELLR001/);
  await serves("offices");
  const second = await session(`TELLR002@${demo.address}`);
  await user.echo("renamed");

  await demo.remove("manifests.yaml");
  await says(/SnaNode\/east was deleted, and drains: 2 left/);
  await demo.write("manifests.yaml", [NODE, POOL, listener("offices")]);
  await serves("offices");
  for (const each of [user, second]) await each.echo("put back");

  await demo.write("manifests.yaml", [
    snaNode({ replicas: 1, drain: { deadlineSeconds: 1 } }),
    POOL,
    listener("offices"),
  ]);
  await eventually(async () => expect((await demo.statusOf("SnaNode/east")).observedGeneration).toBe(2));
  await demo.remove("manifests.yaml");
  await eventually(async () => expect(await demo.status()).toMatchObject({ gateways: [], notices: [], errors: [] }));
  expect(await user.isConnected()).toBe(false);
  expect(demo.output).toContain("SnaNode/east no longer drains");
});
