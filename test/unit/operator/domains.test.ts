// Which namespaces a replica serves, and that they share nothing.
import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { connectToDomain } from "../../../net/domain-stream.ts";
import { OPERATOR_LABELS } from "../../../operator/children/identity.ts";
import { Domains, MAX_DOMAINS } from "../../../operator/domains.ts";
import { Manager } from "../../../operator/manager/manager.ts";
import { operatorMetrics } from "../../../operator/metrics.ts";
import { MemoryApi } from "../../support/kubernetes/memory-api.ts";
import { eventually } from "../../support/runner/eventually.ts";
import { snaNode } from "../../support/samples/resources.ts";

const nodeIn = (namespace) => ({ ...snaNode(), metadata: { namespace, name: "east" } });
const releaseIn = (namespace) => ({
  kind: "Deployment",
  metadata: { namespace, name: "snafleet-operator", labels: OPERATOR_LABELS },
});

async function replicaAmong(objects, { allNamespaces = true, leads = true } = {}) {
  const api = new MemoryApi();
  for (const object of objects) api.put(object);
  const log = pino({ level: "silent" });
  const manager = new Manager({ log, onChange() {} });
  const settings = { image: "snafleet", imagePullPolicy: "Never", imagePullSecrets: [], managers: "managers:9091" };
  const membership = { configured: 1, leading: () => leads, peers: () => new Map() };
  const replica = {
    ...membership,
    api,
    leaderApi: api,
    manager,
    settings,
    log,
    onPass() {},
    installation: { owner() {} },
  };
  const { promise: synced, resolve: onSynced } = Promise.withResolvers();
  const domains = new Domains({ namespace: "ops", allNamespaces, replica, onSynced });
  onTestFinished(() => domains.stop().then(() => manager.close()));
  domains.start();
  await synced;
  const served = () => domains.all().map(({ namespace }) => namespace);
  const keyOf = (namespace) => eventually(() => domains.get(namespace).record.secret.key);
  return { api, manager, domains, served, keyOf };
}

test("unless asked, a replica serves and watches its own namespace alone", async () => {
  const { api, served, keyOf, domains } = await replicaAmong([nodeIn("ops"), nodeIn("bank")], { allNamespaces: false });
  await keyOf("ops");
  expect(served()).toEqual(["ops"]);
  expect(new Set([...api.watching].map(({ namespace }) => namespace))).toEqual(new Set(["ops"]));
  expect(domains.get("ops")).toBe(domains.home);
  expect(domains.get("bank")).toBeUndefined();
});

test("each namespace is a domain: names may repeat, and one's key does not open another", async () => {
  const { api, manager, keyOf, domains } = await replicaAmong([nodeIn("bank")]);
  api.put(nodeIn("shop"));
  const [bank, shop] = [await keyOf("bank"), await keyOf("shop")];
  await eventually(() =>
    expect(
      api
        .all("StatefulSet")
        .map(({ metadata }) => metadata.namespace)
        .sort(),
    ).toEqual(["bank", "shop"]),
  );

  const port = await manager.listen(0, "127.0.0.1");
  (await connectToDomain("127.0.0.1", port, { domain: "shop", keys: [shop] })).destroy();
  await expect(connectToDomain("127.0.0.1", port, { domain: "shop", keys: [bank] })).rejects.toThrow();
  expect(manager.heartbeatsOf("bank")).not.toBe(manager.heartbeatsOf("shop"));

  const { registry } = operatorMetrics({ leading: () => true, allNamespaces: true, domains: () => domains.all() });
  expect(await registry.metrics()).toContain('snafleet_manager_quorum{namespace="shop"} 1');
});

test("an emptied namespace is let go with its watch of Secrets, and its successor gets a new key", async () => {
  const { api, served, keyOf } = await replicaAmong([nodeIn("bank")]);
  const first = await keyOf("bank");
  const watchesOfBank = () => [...api.watching].filter(({ namespace }) => namespace === "bank");
  expect(watchesOfBank()).toEqual([{ kind: "Secret", namespace: "bank" }]);
  api.removeAll("bank");
  await eventually(() => expect([served(), watchesOfBank()]).toEqual([["ops"], []]));
  api.put(nodeIn("bank"));
  expect(await keyOf("bank")).not.toBe(first);
});

test("a namespace with a release of its own is left to it, and taken over with its key when that goes", async () => {
  const { api, served, keyOf } = await replicaAmong([
    releaseIn("ops"),
    nodeIn("bank"),
    releaseIn("shop"),
    nodeIn("shop"),
  ]);
  const key = await keyOf("bank");
  expect(served()).toEqual(["ops", "bank"]);
  const release = api.put(releaseIn("bank"));
  await eventually(() => expect(served()).toEqual(["ops"]));
  await api.delete({}, release);
  expect(await keyOf("bank")).toBe(key);
});

test("a failure in one domain does not end the watches that others share", async () => {
  const { api, domains, keyOf } = await replicaAmong([nodeIn("bank")]);
  await keyOf("bank");
  const watches = [...api.watching];
  const failed = Promise.withResolvers();
  domains.get("bank").objectsChanged = () => {
    failed.resolve();
    throw new Error("a spoiled record");
  };
  api.put(nodeIn("bank"));
  await failed.promise;
  api.put(nodeIn("shop"));
  await keyOf("shop");
  expect(watches.filter((watch) => !api.watching.has(watch))).toEqual([]);
});

test("a namespace over the limit waits for a place", async () => {
  const others = Array.from({ length: MAX_DOMAINS }, (_, n) => nodeIn(`n${n}`));
  const { api, served } = await replicaAmong(others, { leads: false });
  const last = `n${MAX_DOMAINS - 1}`;
  expect(served()).toHaveLength(MAX_DOMAINS);
  expect(served()).not.toContain(last);
  api.removeAll("n0");
  await eventually(() => expect(served()).toContain(last));
});
