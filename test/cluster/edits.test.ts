// Edits that only the host can judge, under users who stay logged on. The host has the examples' definitions alone.
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { SNAFLEET } from "../support/programs/demo.ts";
import { comeAndGo, logOnOnce } from "../support/programs/users.ts";
import { asYaml, luPool, PER_REPLICA_PUS, snaNode } from "../support/samples/resources.ts";
import { wrongEdits } from "../support/samples/wrong-edits.ts";
import { run } from "./harness/command.ts";
import { soon } from "./harness/domain.ts";
import { temporaryDomain, terminalAt } from "./harness/fixtures.ts";

const domain = temporaryDomain("edits");
const LONG = { timeout: 900_000 };
let [folder, service] = ["", ""];

async function start() {
  folder = await mkdtemp(join(tmpdir(), "snafleet-edits-"));
  const definitions = join(folder, "definitions");
  await writeFile(definitions, await run(SNAFLEET, ["vtam", "--filename=examples"]));
  await domain.kubectl("apply", "--filename=examples");
  // On a busy test machine, the default few seconds would fence a healthy gateway.
  await domain.patch("hotstandby/tellers", { spec: { detectionSeconds: 60 } });
  await domain.helm(
    "--set=simulator.enabled=true,operator.replicas=2",
    `--set-file=simulator.definitions=${definitions}`,
  );
  await domain.ready();
  service = await domain.addressOf("service/branches", 23);
}

beforeAll(() => domain.explaining(start()));
afterAll(() => rm(folder, { recursive: true, force: true }));

const snafleet = (args, input = undefined) =>
  run(SNAFLEET, [...args, `--namespace=${domain.namespace}`], { input }).catch(
    (error) => error.stdout || Promise.reject(error),
  );
const record = async () => JSON.parse((await domain.get("configmap/snafleet-domain")).data["config.json"]);

/** All that the record, the gateways and the host hold of links and PUs. */
async function footprint() {
  const { nodes, pools, edits, trial, redefined } = await record();
  const [simulator] = await domain.pods("simulator");
  const host = JSON.parse(await domain.http(simulator.metadata.name, "/api/v1/status"));
  const { gateways } = JSON.parse(await snafleet(["status", "--json"]));
  return {
    record: { nodes, pools, edits, trial, redefined },
    host: [...host.links.map(({ cpName }) => cpName), ...host.pus.map(({ name }) => name)].sort(),
    gateways: gateways.map(({ report: { links, pipes, trial, retiring } }) => ({ links, pipes, trial, retiring })),
    containers: await domain.gatewayContainers(),
  };
}

/** Runs the steps under four users who stay and two who come and go. None may notice, and nothing may be left. */
async function unnoticed(steps) {
  (await terminalAt(service)).close();
  const users = await Promise.all(["TELLR019@", "TELLR020@", "", ""].map((name) => logOnOnce(name + service)));
  const before = await footprint();
  const stop = comeAndGo(service, `TELLERS@${service}`);
  const work = async () => {
    for (const [n, user] of users.entries()) await user.echo(`${n} ${Date.now()}`);
  };
  await steps(work);
  await work();
  const { sessions, failures } = await stop();
  expect([sessions > 0, failures]).toEqual([true, []]);
  await soon(async () => expect(await footprint()).toEqual(before));
}

async function undo(key, spec) {
  await domain.patch(key, { spec });
  await domain.becomes(key, { status: "True", observedGeneration: (await domain.get(key)).metadata.generation });
}

test("each wrong edit is held back with its field and the host's answer, and its undoing leaves nothing", LONG, () =>
  unnoticed(async (work) => {
    for (const [what, key, spec, message] of wrongEdits("snafleet-simulatr")) {
      const { spec: good } = await domain.get(key);
      await domain.patch(key, { spec });
      expect((await domain.becomes(key, { reason: "HeldBack" })).message).toMatch(message);
      await soon(async () => expect(await domain.kubectl("events", "--types=Warning")).toMatch(message));
      if (what === "DLUS") {
        for (const command of ["status", "doctor"]) expect(await snafleet([command])).toMatch(/VTAMB.*sense/);
      }
      await work();
      await undo(key, good);
    }
  }),
);

test("a new leader in mid-trial comes to the same verdict, and leaves nothing either", LONG, () =>
  unnoticed(async (work) => {
    const { spec: good } = await domain.get("snanode/east");
    // The managers' Service has no port for Enterprise Extender, so the trial takes all its time.
    const [[, key, spec, message]] = wrongEdits("snafleet-managers").slice(1);
    const old = await domain.leader();
    await domain.patch(key, { spec });
    await soon(async () => expect((await record()).trial).toBeDefined());
    await domain.kubectl("delete", `pod/${old.pod}`, "--wait=false");
    await domain.leaderAfter(old);
    await work();
    expect((await domain.becomes(key, { reason: "HeldBack" })).message).toMatch(message);
    await undo(key, good);
  }),
);

test("diff foretells a rollout and a drain, and a right edit lets its user stay until the deadline", LONG, async () => {
  const user = await logOnOnce(`T000001@${service}`);
  const terms = luPool("terms", { ...PER_REPLICA_PUS, retired: "1" }, { definition: "Dynamic" });
  const diff = async (...manifests) => JSON.parse(await snafleet(["diff", "-f", "-", "--json"], asYaml(...manifests)));
  await soon(async () =>
    expect(await diff(terms)).toMatchObject({
      changes: [{ resource: "LuPool/terms", effects: [{ effect: "drain", sessions: 1 }] }],
      sessions: { concerned: 1, total: 1 },
    }),
  );
  expect((await diff(snaNode({ pod: { image: "snafleet.test/other" } }))).changes).toMatchObject([
    { resource: "SnaNode/east", effects: [{ effect: "restart", sessions: 1 }] },
  ]);
  expect((await diff(snaNode({ pod: { image: process.env.IMAGE } }))).changes).toMatchObject([{ effects: [] }]);

  await domain.apply(terms);
  await soon(async () => expect(await domain.kubectl("events")).toMatch(/Draining.*spec.pus\[0\].retired.*T000001/));
  await user.echo("while it drains");
  await domain.patch("snanode/east", { spec: { drain: { deadlineSeconds: 1 } } });
  await soon(async () => expect(await user.isConnected()).toBe(false));
  await domain.ready();
  await soon(async () => expect((await record()).redefined).toBeUndefined());
});
