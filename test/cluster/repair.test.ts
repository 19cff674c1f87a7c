import { expect, test } from "vitest";
import { snaNode, tn3270Server } from "../support/samples/resources.ts";
import { soon } from "./harness/domain.ts";
import { ONE_OPERATOR, runningDomain, sessionAt } from "./harness/fixtures.ts";

const domain = runningDomain("repair", ONE_OPERATOR);

/** All that the operator decides. A Service that is made again gets another address. */
async function contentOf(object) {
  const { metadata, data, spec: { clusterIP, clusterIPs, ...spec } = {} } = await domain.get(object);
  return { labels: metadata.labels, owners: metadata.ownerReferences, data, spec };
}

async function expectRepaired(object, damage) {
  const before = await contentOf(object);
  await damage();
  await soon(async () => expect(await contentOf(object)).toEqual(before));
}

test.each([
  ["configmap/snafleet-domain", "its data", { data: { "config.json": "{}", extra: "by hand" } }],
  ["secret/snafleet-domain", "its key", { data: { key: btoa("by hand") } }],
  ["secret/snafleet-domain", "its labels", { metadata: { labels: null } }],
  ["service/branches", "its selector", { spec: { selector: { extra: "by-hand" } } }],
  ["service/branches", "its ports", { spec: { ports: [{ name: "tn3270", port: 24 }] } }],
  ["service/east-gateways", "its owner", { metadata: { ownerReferences: null } }],
  ["statefulset/east", "its rollout", { spec: { minReadySeconds: 600 } }],
])("%s is put right after an edit of %s, and no gateway restarts", async (object, _, patch) => {
  const containers = await domain.gatewayContainers();
  await expectRepaired(object, async () => expect(await domain.patch(object, patch)).toMatch(/ patched\n$/));
  expect(await domain.gatewayContainers()).toEqual(containers);
});

test("the configuration, the key and the Services come back when deleted, while a session carries on", async () => {
  const port = await domain.listenerPort();
  const open = await sessionAt(await domain.addressOf("pod/east-0", port));
  for (const object of [
    "configmap/snafleet-domain",
    "secret/snafleet-domain",
    "service/branches",
    "service/east-gateways",
  ]) {
    await expectRepaired(object, () => domain.kubectl("delete", object));
  }
  await open.echo("undisturbed");
  await (await sessionAt(await domain.addressOf("service/branches", 23))).echo("through the new Service");
});

test("a deleted StatefulSet comes back, and its new gateways serve", async () => {
  const old = await domain.gatewayContainers();
  await expectRepaired("statefulset/east", () => domain.kubectl("delete", "statefulset/east", "--cascade=foreground"));
  await soon(async () =>
    expect((await domain.gatewayContainers()).filter((id) => id && !old.includes(id))).toHaveLength(2),
  );
  await domain.ready();
  await (await sessionAt(`TELLR001@${await domain.addressOf("service/branches", 23)}`)).echo("new pods");
});

test("a Service that the operator did not make is left alone, and status says so until it is gone", async () => {
  await domain.kubectl("create", "service", "clusterip", "taken", "--tcp=80");
  const theirs = await domain.get("service/taken");
  await domain.apply(tn3270Server({}, "taken"));
  const { message } = await domain.becomes("tn3270server/taken", { status: "False", reason: "ChildFailed" });
  expect(message).toContain("Service taken already exists");
  expect(await domain.get("service/taken")).toEqual(theirs);

  await domain.kubectl("delete", "service/taken");
  await domain.becomes("tn3270server/taken", { status: "True" });
});

test("a pod that cannot start says why in its SnaNode's status", async () => {
  await domain.kubectl("create", "quota", "full", "--hard=pods=1");
  await soon(async () => expect((await domain.get("quota/full")).status.used).toBeDefined());
  await domain.apply(snaNode({ replicas: 1, cpName: "WEST", nodeId: "05D50000" }, "west"));
  const message = expect.stringMatching(/the API server refuses its pod: .*exceeded quota: full/);
  const refused = { status: "False", reason: "GatewayDown", message };
  await soon(async () => expect(await domain.readiness("snanode/west")).toMatchObject(refused));
  await domain.kubectl("delete", "snanode/west", "quota/full");
});

test("a gateway that is deleted before it listens for signals ends without waiting out its grace period", async () => {
  const { spec } = (await domain.get("statefulset/east")).spec.template;
  const stall = "console.log('loading'); await new Promise(() => setInterval(() => {}, 1000))";
  const [gateway] = spec.containers;
  // A failed probe would end it too.
  gateway.startupProbe.failureThreshold = 3600;
  gateway.env.push({ name: "NODE_OPTIONS", value: `--import=data:text/javascript,${encodeURIComponent(stall)}` });
  await domain.apply({ apiVersion: "v1", kind: "Pod", metadata: { name: "slow" }, spec });
  await soon(async () => expect(await domain.kubectl("logs", "slow")).toBe("loading\n"));

  await domain.kubectl("delete", "pod/slow", "--wait=false");
  await soon(async () => expect(await domain.kubectl("get", "pod/slow", "--ignore-not-found")).toBe(""));
  expect(spec.terminationGracePeriodSeconds).toBeGreaterThan(3600);
});

test("deleting the resources takes all their children with them", async () => {
  await domain.kubectl("delete", "snafleet", "--all");
  const ours = ["statefulsets,pods,services,configmaps,secrets", "--selector=app.kubernetes.io/managed-by=snafleet"];
  await soon(async () => expect((await domain.get(...ours)).items).toEqual([]));
});
