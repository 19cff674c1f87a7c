// The commands of docs/backup.md, and a record that is lost, under users who stay logged on.
import { expect, test } from "vitest";
import { connectToDomain } from "../../net/domain-stream.ts";
import { MANAGER_PORT, PEER_PORT } from "../../protocol/ports.ts";
import { SNAFLEET } from "../support/programs/demo.ts";
import { S3270 } from "../support/programs/s3270.ts";
import { scratchFolder } from "../support/runner/scratch-folder.ts";
import { run, shell } from "./harness/command.ts";
import { soon } from "./harness/domain.ts";
import { runningDomain, sessionAt } from "./harness/fixtures.ts";
import { commandsUnder } from "./harness/manual.ts";

const TWO_OPERATORS = "--set=operator.replicas=2";
const OURS = "--selector=app.kubernetes.io/managed-by=snafleet";
const domain = runningDomain("records", TWO_OPERATORS);

const follow = (heading, folder = ".") =>
  shell(
    `cd ${folder}\n${commandsUnder(heading, "backup").replaceAll("namespace snafleet", `namespace ${domain.namespace}`)}`,
  );
const currentKey = async () => atob((await domain.get("secret/snafleet-domain")).data.key);
const record = async () => JSON.parse((await domain.get("configmap/snafleet-domain")).data["config.json"]);
const services = async () =>
  (await domain.get("services", "accounts", "branches")).items.map(({ spec }) => [spec.clusterIP, spec.ports]);

async function scaleOperators(replicas) {
  await domain.kubectl("scale", "deployment/snafleet-operator", `--replicas=${replicas}`);
  await soon(async () => expect(await domain.pods("operator")).toHaveLength(replicas));
}

/** Runs `work` while clients keep asking each gateway for the other's LUs. Every one of them must get its LU. */
async function underHandedOnLogons(work) {
  const port = await domain.listenerPort();
  const [first, second] = await Promise.all(["pod/east-0", "pod/east-1"].map((pod) => domain.addressOf(pod, port)));
  let [done, logons] = [false, 0];
  const keepLoggingOn = async () => {
    for (; !done; logons++) {
      const [pu, address] = logons % 2 ? ["T001", second] : ["T011", first];
      const terminal = new S3270();
      try {
        await terminal.connect(`${pu}${String((logons % 250) + 1).padStart(3, "0")}@${address}`);
        await terminal.waitFor("LOGON APPLID");
        await terminal.run("Wait(0.2,Seconds)");
      } finally {
        terminal.close();
      }
    }
  };
  await Promise.all([keepLoggingOn(), work().finally(() => (done = true))]);
  expect(logons).toBeGreaterThan(2);
}

async function logOnUsers() {
  const address = await domain.addressOf("service/branches", 23);
  return Promise.all(["T000001", "T010001", "TELLR001"].map((lu) => sessionAt(`${lu}@${address}`)));
}

test("the key is rotated with no logon refused and no change of status, and the old one then opens nothing", async () => {
  const [users, old, containers] = [await logOnUsers(), await currentKey(), await domain.gatewayContainers()];
  const conditions = async () => (await domain.get("snafleet")).items.map(({ status }) => status.conditions);
  const before = await conditions();
  await underHandedOnLogons(() => follow("Rotate the key"));
  expect([await conditions(), await domain.gatewayContainers()]).toEqual([before, containers]);
  for (const user of users) await user.echo("across the rotation");
  expect(await run(SNAFLEET, ["lus", "TELLR001", "--namespace", domain.namespace])).toMatch(/TELLR001.*east-/);

  const key = await currentKey();
  const ports = [
    ...(await domain.pods("gateway")).map((pod) => [pod, PEER_PORT]),
    ...(await domain.pods("operator")).map((pod) => [pod, MANAGER_PORT]),
  ];
  for (const [{ metadata }, port] of ports) {
    const [host, number] = (await domain.addressOf(`pod/${metadata.name}`, port)).split(":");
    const call = (keys) => connectToDomain(host, Number(number), { domain: domain.namespace, keys });
    (await call([key])).destroy();
    await expect(call([old])).rejects.toThrow("it has another key for the domain");
  }
});

test("a record and a key that are lost while no operator runs are rebuilt, and no user is cut", async () => {
  // Its last good version is then in the record alone.
  const pus = [{ name: "TELLERPU", nodeId: "05D20000", addresses: "1-20", luName: "TELLR{address:3}" }];
  await domain.patch("lupool/tellers", { spec: { pus } });
  await domain.becomes("lupool/tellers", { reason: "Conflict" });
  const [users, before, ports] = [await logOnUsers(), await record(), await services()];
  expect(before.placements.TELLERPU.grant).toBeDefined();
  await underHandedOnLogons(async () => {
    await scaleOperators(0);
    await domain.kubectl("delete", "configmap/snafleet-domain", "secret/snafleet-domain");
    await scaleOperators(2);
    await soon(record);
  });
  const { placements, pools, listeners, frontends } = before;
  expect(await record()).toMatchObject({ placements, pools, listeners, frontends });
  expect(await services()).toEqual(ports);
  await soon(async () => expect(await domain.kubectl("events")).toMatch(/RecordRebuilt.*rebuilt from gateway east-/));
  for (const user of users) await user.echo("across the loss");
});

test("a namespace can be deleted in mid-drain with no operator, and a backup brings the domain back as it was", async () => {
  const folder = scratchFolder();
  const [key, addresses] = [await currentKey(), await services()];
  await follow("Back up", folder);
  // A dump of the whole namespace also has these, whose owners will be stale.
  const rest = await domain.kubectl("get", "statefulsets,pods,pdb,sa,roles,rolebindings", OURS, "--output=yaml");
  const users = await logOnUsers();
  await domain.kubectl("delete", "tn3270server/branches", "snanode/east");
  await soon(async () => expect((await record()).deletions).toHaveLength(2));
  await scaleOperators(0);
  for (const user of users) await user.echo("with no operator");
  await domain.delete();
  for (const user of users) user.close();
  await soon(async () =>
    expect(await domain.kubectl("get", "namespace", domain.namespace, "--ignore-not-found")).toBe(""),
  );

  await follow("Restore", folder);
  // The pods are refused if their account has been collected by then.
  await run("kubectl", ["create", "--filename=-"], { input: rest }).catch(({ stderr }) =>
    expect(stderr).toMatch(/pods/),
  );
  await domain.helm("--set=simulator.enabled=true", "--set=operator.replicas=1");
  // Its PU goes to whichever gateway reaches the host first.
  await domain.becomes("hotstandby/tellers", { status: "True" });
  await domain.becomes("tn3270server/branches", { reason: "Listening" });
  expect([await currentKey(), await services()]).toEqual([key, addresses]);
  const { message } = await domain.becomes("lupool/tellers", { reason: "Conflict" });
  expect(message).toContain("last good configuration is in force");
  await (await sessionAt(`TELLR001@${await domain.addressOf("service/branches", 23)}`)).echo("restored");
  expect(await domain.kubectl("events")).not.toMatch(/Edit(Kept|Undone)/);
});
