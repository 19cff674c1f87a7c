// Resources that are deleted under users.
import { expect, test } from "vitest";
import { SNAFLEET } from "../support/programs/demo.ts";
import { S3270 } from "../support/programs/s3270.ts";
import { run } from "./harness/command.ts";
import { soon } from "./harness/domain.ts";
import { ONE_OPERATOR, runningDomain, sessionAt } from "./harness/fixtures.ts";

const domain = runningDomain("deletions", ONE_OPERATOR);
const LUS = ["T000001", "T010001", "TELLR001"];
const OURS = [
  "statefulsets,pods,services,configmaps,secrets,pdb,sa,roles,rolebindings",
  "--selector=app.kubernetes.io/managed-by=snafleet",
];

const statusSays = (pattern) =>
  soon(async () => expect(await run(SNAFLEET, ["status", "--namespace", domain.namespace])).toMatch(pattern));

async function logOnUsers(lus = LUS) {
  const address = await domain.addressOf("service/branches", 23);
  return { address, users: await Promise.all(lus.map((lu) => sessionAt(`${lu}@${address}`))) };
}

const echoAll = (users, text) => Promise.all(users.map((user) => user.echo(text)));

async function expectNoLogon(address) {
  const late = new S3270();
  await expect(late.connect(`T000009@${address}`).then(() => late.logOn())).rejects.toThrow();
  late.close();
}

/** What a deletion that is undone must leave as it was. */
const identities = async () => ({
  containers: await domain.gatewayContainers(),
  addresses: (await domain.get("services")).items.map(({ metadata, spec }) => `${metadata.name} ${spec.clusterIP}`),
});

test("a deleted listener keeps its users and takes no more, and comes back at its address", async () => {
  const [{ address, users }, before] = [await logOnUsers(), await identities()];
  await domain.kubectl("delete", "tn3270server/branches", "--cascade=foreground");
  await statusSays(/Tn3270Server\/branches was deleted, and drains: 3 left until \S+: T000001 .*T010001 .*TELLR001 /);
  await expectNoLogon(address);
  await echoAll(users, "after the deletion");
  await soon(async () => expect(await domain.kubectl("events")).toMatch(/Draining +Tn3270Server\/branches/));

  await domain.kubectl("apply", "--filename=examples");
  await domain.ready();
  await (await sessionAt(`T000002@${address}`)).echo("a new logon");
  await echoAll(users, "after it was undone");
  expect(await identities()).toEqual(before);
});

test.each(["background", "foreground"])(
  "deleting everything in the %s can be undone, and costs nothing",
  async (cascade) => {
    const [{ address, users }, before] = [await logOnUsers(), await identities()];
    await domain.kubectl("delete", "--filename=examples", `--cascade=${cascade}`);
    await statusSays(/SnaNode\/east was deleted, and drains: \d+ left until \S+: .*TELLR001/);
    await echoAll(users, "after the deletion");

    await domain.kubectl("apply", "--filename=examples");
    await domain.ready();
    await (await sessionAt(`TELLR002@${address}`)).echo("a new logon");
    await echoAll(users, "after it was undone");
    expect(await identities()).toEqual(before);
    expect((await domain.get("snanode/east")).status.draining).toBeUndefined();
    const owners = async () =>
      (await domain.get("leases", "--selector=snafleet.io/gateway")).items.map(
        ({ metadata }) => metadata.ownerReferences[0].kind,
      );
    expect(await owners()).toEqual(["ServiceAccount", "ServiceAccount"]);
  },
);

test("an operator that may not list a kind says so, and leaves its resources in force", async () => {
  const { address, users } = await logOnUsers();
  const role = await domain.get("role/snafleet-operator");
  const isHidden = (plural) => ["tn3270servers", "snanodes"].includes(plural);
  const rules = role.rules.map((rule) => ({ ...rule, resources: rule.resources.filter((each) => !isHidden(each)) }));
  await domain.patch("role/snafleet-operator", { rules });
  const old = await domain.leader();
  await domain.kubectl("delete", "pod", old.pod);
  await domain.leaderAfter(old);
  await domain.patch("lupool/tellers", { spec: { reuseDelaySeconds: 1 } });
  await domain.becomes("lupool/tellers", { status: "True", observedGeneration: 2 });
  await statusSays(/The kind SnaNode is off, because the operator's Role may not list snanodes.snafleet.io/);
  await (await sessionAt(`T000003@${address}`)).echo("a new logon");

  await domain.patch("role/snafleet-operator", { rules: role.rules });
  await statusSays(/^(?!.*is off).*TN3270SERVER/s);
  await echoAll(users, "never disturbed");
});

test("at the deadline the users who are left are cut, and nothing of the domain remains", async () => {
  const { users } = await logOnUsers(["TELLR001"]);
  await domain.patch("snanode/east", { spec: { drain: { deadlineSeconds: 5 } } });
  await domain.ready();
  await domain.kubectl("delete", "--filename=examples");
  await soon(async () => expect(await users[0].isConnected()).toBe(false));
  await soon(async () => expect((await domain.get(...OURS)).items.map(({ kind }) => kind)).toEqual([]));
});
