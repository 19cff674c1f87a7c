// Edits under s3270 users in standalone mode, before a host that has the fleet's definitions and refuses all else.
import { execFile, spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { SNAFLEET, startDemo } from "../support/programs/demo.ts";
import { comeAndGo, logOnOnce } from "../support/programs/users.ts";
import { eventually } from "../support/runner/eventually.ts";
import { definitionsFor } from "../support/samples/migration.ts";
import { asYaml, link, luPool, PER_REPLICA_PUS, snaNode, tn3270Server } from "../support/samples/resources.ts";
import { wrongEdits } from "../support/samples/wrong-edits.ts";

const loopbackAddress = () => `127.${randomInt(1, 255)}.${randomInt(256)}.${randomInt(1, 255)}`;
const fleetAt = (host) => [
  snaNode({ links: [link("HOSTA", host)] }),
  luPool("terms", PER_REPLICA_PUS, { definition: "Dynamic" }),
  luPool("tellers"),
  tn3270Server({ pools: ["terms", "tellers"], defaultDisplayPool: "terms" }),
];
const edited = (manifests, key, spec, annotations = undefined) =>
  manifests.map((each) =>
    `${each.kind}/${each.metadata.name}` === key
      ? { ...each, metadata: { ...each.metadata, annotations }, spec: { ...each.spec, ...spec } }
      : each,
  );

async function start(options) {
  const demo = await startDemo(options);
  const folder = await mkdtemp(join(tmpdir(), "snafleet-edits-"));
  onTestFinished(() => Promise.all([demo.stop(), rm(folder, { recursive: true })]));
  const snafleet = (...args) =>
    promisify(execFile)(SNAFLEET, [...args, `--http-port=${demo.httpPort}`]).catch((failure) => failure);
  const diff = async (manifests, ...flags) => {
    await writeFile(join(folder, "next.yaml"), typeof manifests === "string" ? manifests : asYaml(...manifests));
    return snafleet("diff", "-f", folder, ...flags);
  };
  const becomes = (key, ready) =>
    eventually(async () => expect(await demo.statusOf(key)).toMatchObject({ ready }), { seconds: 90 });
  return { demo, folder, snafleet, diff, becomes };
}

test("each wrong edit is held back at no cost, and a forced one drains", { timeout: 400_000 }, async () => {
  const host = loopbackAddress();
  const manifests = fleetAt(host);
  const { demo, folder, snafleet, diff, becomes } = await start({ command: "run", manifests, ready: false });
  const definitions = join(folder, "definitions");
  await writeFile(definitions, definitionsFor(asYaml(...manifests)).text);
  const args = ["simulator", `--address=${host}`, `--definitions=${definitions}`];
  const simulator = spawn(SNAFLEET, args, { stdio: "ignore" });
  onTestFinished(() => simulator.kill("SIGKILL"));
  await eventually(async () => expect(await demo.statusOf("SnaNode/east")).toMatchObject({ pusActive: 5 }));
  const users = await Promise.all(["TELLR001@", "", ""].map((name) => logOnOnce(name + demo.address)));
  const stop = comeAndGo(demo.address, `TELLERS@${demo.address}`);

  for (const [what, key, spec, message] of wrongEdits(loopbackAddress())) {
    await demo.write("manifests.yaml", edited(manifests, key, spec));
    await becomes(key, { reason: "HeldBack", message: expect.stringMatching(message) });
    if (what === "DLUS") {
      for (const command of ["status", "doctor"]) expect((await snafleet(command)).stdout).toMatch(/VTAMB.*sense/);
      expect((await diff(manifests)).stdout).toContain("the edit that is held is undone");
    }
    for (const user of users) await user.echo(what.slice(0, 8));
    await demo.write("manifests.yaml", manifests);
    await becomes(key, { status: "True" });
  }
  const { sessions, failures } = await stop();
  expect([sessions > 0, failures]).toEqual([true, []]);

  const [, key, spec] = wrongEdits("")[3];
  await becomes("LuPool/tellers", { status: "True" });
  const { stdout } = await eventually(async () => {
    const result = await diff(edited(manifests, key, spec));
    expect(result.stdout).toMatch(
      /drain +1 session: LUs of PU TELLERPU stay for up to 3600 s\nThis concerns 1 session, of 3/,
    );
    return result;
  });
  const [id] = /edit-\w+/.exec(stdout);
  await demo.write("manifests.yaml", edited(manifests, key, spec, { "snafleet.io/force": id }));
  await becomes(key, {
    message: expect.stringMatching(/drains \(edit of LuPool\/tellers spec.pus\[0\].nodeId\).*TELLR001/),
  });
  await users[0].echo("draining");
});

test("the demo tries a new host at its simulator, and diff tells of deletions and faults", async () => {
  const manifests = fleetAt("one.invalid");
  const { demo, diff, becomes } = await start({ manifests });
  await becomes("LuPool/tellers", { status: "True" });
  const user = await logOnOnce(`TELLR001@${demo.address}`);
  await demo.write("manifests.yaml", fleetAt("two.invalid"));
  await eventually(async () => expect((await demo.status()).simulators).toMatchObject([{ host: "two.invalid" }]));
  await becomes("SnaNode/east", { status: "True" });
  await user.echo("the same host");

  const now = fleetAt("two.invalid");
  expect((await diff(now)).stdout).toBe("Nothing would change.\n");
  expect(JSON.parse((await diff(now.slice(0, 3), "--json")).stdout)).toMatchObject({
    changes: [{ resource: "Tn3270Server/branches", action: "delete", effects: [{ effect: "drain", sessions: 1 }] }],
  });
  expect((await diff(now.slice(0, 3), "--no-prune")).stdout).toContain("--prune: Tn3270Server/branches");
  expect(await diff(edited(now, "SnaNode/east", { netId: "neta" }))).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/refuse +spec\.netId/),
  });
  expect(await diff("kind: [")).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("next.yaml:1") });
});
