// Edits to a running domain: what they put in force, and what they leave alone.
import { expect, test } from "vitest";
import { selfSignedSecret } from "../support/programs/certificates.ts";
import { ATM_PU, luPool, snaNode, tn3270Server } from "../support/samples/resources.ts";
import { soon } from "./harness/domain.ts";
import { ONE_OPERATOR, runningDomain, sessionAt } from "./harness/fixtures.ts";

const domain = runningDomain("changes", ONE_OPERATOR);
const CONFLICT = { status: "False", reason: "Conflict" };

test.each([
  ["LU name", { luName: "TELLR{address:3}" }],
  ["node id", { nodeId: "05D30001" }],
])("of two pools that claim one %s, the older keeps working and the newer names it", async (what, claim) => {
  const address = await domain.addressOf("service/branches", 23);
  const open = await sessionAt(`TELLR001@${address}`);
  // It sorts first, so only its age is against it.
  await domain.apply(luPool("atms", { ...ATM_PU, ...claim }));
  const { message } = await domain.becomes("lupool/atms", CONFLICT);
  expect(message).toMatch(new RegExp(`${what} \\w+ of LuPool/atms clashes with LuPool/tellers`));
  expect(await domain.readiness("lupool/tellers")).toMatchObject({ status: "True" });
  await open.echo("the older pool");
  await (await sessionAt(`TELLR002@${address}`)).echo("and a new logon");
  await domain.kubectl("delete", "lupool/atms");
});

test("a wrong edit leaves the last good version in force, also for an operator that starts afresh", async () => {
  const pus = [{ name: "TELLERPU", nodeId: "05D20000", addresses: "1-20", luName: "OTHER{address:3}" }];
  await domain.patch("lupool/tellers", { spec: { pus } });
  await domain.becomes("lupool/tellers", CONFLICT);
  await domain.kubectl("delete", "pods", "--selector=app.kubernetes.io/component=operator");
  await domain.patch("lupool/tellers", { spec: { reuseDelaySeconds: 1 } });
  const { message } = await domain.becomes("lupool/tellers", { ...CONFLICT, observedGeneration: 3 });
  expect(message).toContain("last good configuration is in force");
  await (await sessionAt(`TELLR003@${await domain.addressOf("service/branches", 23)}`)).echo("as before");

  await domain.kubectl("apply", "--filename=examples");
  await domain.ready();
});

test("a TLS listener waits for its Secret, and a renewed one is served with no session dropped", async () => {
  const issue = (name) =>
    domain.apply({ apiVersion: "v1", kind: "Secret", metadata: { name: "tls" }, stringData: selfSignedSecret(name) });
  const containers = await domain.gatewayContainers();
  await domain.apply(tn3270Server({ port: 992, tls: { secretName: "tls" } }, "secure"));
  const { message } = await domain.becomes("tn3270server/secure", { status: "False", reason: "MissingReference" });
  expect(message).toContain("Secret tls does not exist");

  await issue("first");
  await domain.ready();
  const address = await domain.addressOf("service/secure", 992);
  const sessionOn = (lu) => sessionAt(`L:${lu}@${address}`, ["-noverifycert"]);
  const open = await sessionOn("TELLR010");
  expect(await open.run("Query(TlsCertInfo)")).toMatch(/CN ?= ?first/);

  await issue("second");
  await soon(async () => {
    const probe = await sessionOn("TELLERS");
    const certificate = await probe.run("Query(TlsCertInfo)");
    probe.close();
    expect(certificate).toMatch(/CN ?= ?second/);
  });
  await open.echo("across the renewal");
  expect(await domain.gatewayContainers()).toEqual(containers);
});

test("a listener's Service follows its type, and gathers the pods of a second SnaNode", async () => {
  const containers = await domain.gatewayContainers();
  await domain.apply(snaNode({ replicas: 1, cpName: "WEST", nodeId: "05D50000" }, "west"));
  await domain.patch("tn3270server/branches", { spec: { nodes: ["east", "west"], service: { type: "NodePort" } } });
  const podsBehind = async (service) => {
    const { items } = await domain.get("endpointslices", `--selector=kubernetes.io/service-name=${service}`);
    return items.flatMap(({ endpoints }) => endpoints.map(({ targetRef }) => targetRef.name)).sort();
  };
  await domain.ready();
  await soon(async () => expect(await podsBehind("branches")).toEqual(["east-0", "east-1", "west-0"]));
  const { spec } = await domain.get("service/branches");
  expect(spec).toMatchObject({ type: "NodePort", externalTrafficPolicy: "Local" });
  const user = await sessionAt(`TELLR011@${await domain.addressOf("pod/west-0", spec.ports[0].targetPort)}`);
  await user.echo("via west");

  await domain.patch("tn3270server/branches", { spec: { nodes: ["east"], service: { type: "ClusterIP" } } });
  await domain.ready();
  await soon(async () => expect(await podsBehind("branches")).toEqual(["east-0", "east-1"]));
  expect((await domain.get("service/branches")).spec.type).toBe("ClusterIP");
  await domain.kubectl("delete", "snanode/west");
  await user.echo("while west drains");
  user.close();
  await soon(async () => expect(await domain.gatewayContainers()).toEqual(containers));
});

test("a change of a link's timers restarts no gateway, and a change of CP name restarts each", async () => {
  const containers = await domain.gatewayContainers();
  // The next test restarts the simulator, which the default timers would take a minute to notice.
  const timers = { livenessSeconds: 5, retrySeconds: 2 };
  const links = [{ name: "HOSTA", enterpriseExtender: { host: "snafleet-simulator", ...timers } }];
  await domain.patch("snanode/east", { spec: { links } });
  await domain.ready();
  expect(await domain.gatewayContainers()).toEqual(containers);

  await domain.patch("snanode/east", { spec: { cpName: "NORTH{replica:2}" } });
  await domain.becomes("snanode/east", { status: "True", observedGeneration: 3 });
  await soon(async () =>
    expect((await domain.gatewayContainers()).map((id) => containers.includes(id))).toEqual([false, false]),
  );
  await (await sessionAt(await domain.addressOf("service/branches", 23))).echo("under a new name");
});

test("an upgrade of the chart restarts the gateways only if it changes their image values", async () => {
  const containers = await domain.gatewayContainers();
  const upgrade = (...flags) => domain.helm(ONE_OPERATOR, "--set=simulator.enabled=true", ...flags);
  const generation = async () => (await domain.get("statefulset/east")).metadata.generation;
  const [old, before] = [await domain.leader(), await generation()];
  await upgrade("--set=operator.resources.requests.cpu=60m");
  const { pod } = await domain.leaderAfter(old);
  await soon(() => domain.metric(pod, /^snafleet_operator_passes_total\{queue="reconcile",outcome="success"/));
  expect(await generation()).toBe(before);
  expect(await domain.gatewayContainers()).toEqual(containers);

  await upgrade("--set=imagePullSecrets={registry}");
  await soon(async () => {
    const secrets = (await domain.pods("gateway")).map(({ spec }) => spec.imagePullSecrets);
    expect(secrets).toEqual([[{ name: "registry" }], [{ name: "registry" }]]);
  });
  await domain.ready();
});
