// One release for all namespaces, from install to uninstall. It would adopt other tests' namespaces, so it runs alone.
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { isKind, KINDS } from "../../crds/kinds/kinds.ts";
import { addUser } from "../support/kubernetes/kube-user.ts";
import { admits } from "../support/kubernetes/network-policy.ts";
import { SNAFLEET } from "../support/programs/demo.ts";
import { scratchFolder } from "../support/runner/scratch-folder.ts";
import { ATM_PU, asYaml, fromYaml, luPool, manifestsOfEveryKind, snaNode } from "../support/samples/resources.ts";
import { run } from "./harness/command.ts";
import { soon } from "./harness/domain.ts";
import { sessionAt, temporaryDomain } from "./harness/fixtures.ts";

const [ops, bank, shop] = ["ops", "bank", "shop"].map(temporaryDomain);
const [CLIENT, HOST, OBSERVER] = ["192.0.2.1", "198.51.100.1", "203.0.113.1"];
const FLEET = manifestsOfEveryKind();
const RESOURCES = FLEET.filter(({ kind }) => isKind(kind));
const IDLE_NODE = snaNode({ replicas: 0 });

const helm = (domain, ...args) => run("helm", [...args, `--namespace=${domain.namespace}`]);
const fleetChart = await mkdtemp(join(tmpdir(), "snafleet-fleet-"));
afterAll(async () => {
  await rm(fleetChart, { recursive: true });
  await helm(ops, "uninstall", "snafleet", "--ignore-not-found");
});

/** As a user's own chart. Helm's `--wait` judges it with kstatus. */
function installFleet(manifests, ...flags) {
  mkdirSync(`${fleetChart}/templates`, { recursive: true });
  writeFileSync(`${fleetChart}/Chart.yaml`, asYaml({ apiVersion: "v2", name: "fleet", version: "1.0.0" }));
  writeFileSync(`${fleetChart}/templates/fleet.yaml`, asYaml(...manifests));
  return helm(bank, "upgrade", "--install", "fleet", fleetChart, "--wait", ...flags);
}

/** The Kustomize example, with this cluster's image and one replica. The CRDs are here already. */
function kustomizeExample() {
  const folder = scratchFolder();
  cpSync("deploy", folder, { recursive: true });
  const [, newName, newTag] = process.env.IMAGE.match(/^(.*):(.*)$/);
  const dropped = asYaml({ $patch: "delete", apiVersion: "v1", kind: "Any", metadata: { name: "any" } });
  const overlay = {
    namespace: shop.namespace,
    resources: ["../kustomize"],
    images: [{ name: "registry.example.com/snafleet", newName, newTag }],
    replicas: [{ name: "snafleet-operator", count: 1 }],
    patches: [{ target: { kind: "CustomResourceDefinition|ClusterRoleBinding" }, patch: dropped }],
  };
  mkdirSync(`${folder}/test`);
  writeFileSync(`${folder}/test/kustomization.yaml`, asYaml(overlay));
  return `--kustomize=${folder}/test`;
}

test("helm install --wait works, and resources that came before it or after become Ready in every namespace", async () => {
  // The host is no part of the release, so that it outlasts the uninstall.
  const simulator = ["--show-only=templates/simulator.yaml", `--set=image=${process.env.IMAGE},simulator.enabled=true`];
  const host = fromYaml(await helm(bank, "template", "charts/snafleet", "--kube-version=1.29.0", ...simulator));
  // That gives it a DB2 to have sessions with. No query is made, so it needs no Derby.
  host.find(({ kind }) => kind === "Deployment").spec.template.spec.containers[0].args.push("--derby-port=1527");
  await bank.apply(asYaml(...host));
  await shop.kubectl("apply", "--server-side", kustomizeExample());
  await Promise.all([ops.apply(IDLE_NODE), shop.apply(IDLE_NODE)]);
  const peers = Object.entries({ clients: CLIENT, hosts: HOST, observers: OBSERVER });
  await ops.explaining(
    ops.helm(
      `--set=allNamespaces=true,operator.replicas=2,networkPolicy.enabled=true,networkPolicy.namespaces={${bank.namespace}}`,
      `--set=access.namespaces={${bank.namespace}}`,
      ...peers.map(([list, address]) => `--set=networkPolicy.${list}[0].ipBlock.cidr=${address}/32`),
    ),
  );

  await installFleet(FLEET.toReversed());
  const { items } = await bank.get("snafleet");
  expect(items.map(({ status }) => status.conditions.find(({ type }) => type === "Ready").status)).toEqual(
    RESOURCES.map(() => "True"),
  );
  const plurals = Object.values(KINDS).map(({ plural }) => plural);
  const waited = await bank.kubectl("wait", "--for=condition=Ready", plurals.join(), "--all", "--timeout=3m");
  for (const kind of Object.keys(KINDS)) expect(waited).toContain(`${kind.toLowerCase()}.snafleet.io/`);
  await Promise.all([ops.ready(), shop.ready()]);
});

test("each namespace has a key of its own, and the one that Kustomize gave an operator is left to that", async () => {
  const keyOf = async (domain) => (await domain.get("secret/snafleet-domain")).data.key;
  expect(new Set(await Promise.all([ops, bank, shop].map(keyOf))).size).toBe(3);
  const gatewayOf = async (domain) => (await domain.get("statefulset/east")).spec.template.spec.containers[0];
  expect((await gatewayOf(bank)).args).toContain(`--managers=snafleet-managers.${ops.namespace}.svc:9091`);
  expect(await gatewayOf(shop)).toMatchObject({
    image: process.env.IMAGE,
    args: expect.arrayContaining([`--managers=snafleet-managers.${shop.namespace}.svc:9091`]),
  });
  const metrics = await ops.http((await ops.leader()).pod, "/metrics");
  expect(metrics).toContain(`snafleet_manager_gateways{namespace="${bank.namespace}"} 2`);
  expect(metrics).not.toContain(shop.namespace);
});

test("a viewer of one namespace sees that domain through another's managers, and no other domain", async () => {
  const kubeconfig = join(scratchFolder(), "kubeconfig");
  await addUser(bank, "vera", "snafleet-viewer", kubeconfig);
  const status = (...args) => run(SNAFLEET, ["status", "--kubeconfig", kubeconfig, ...args]);
  await expect(status()).rejects.toThrow("this needs the Role snafleet-caller");
  await ops.kubectl(
    "create",
    "rolebinding",
    "vera",
    "--role=snafleet-caller",
    `--serviceaccount=${bank.namespace}:vera`,
  );
  await soon(async () => expect(await status()).toMatch(new RegExp(`^Domain ${bank.namespace}.*east-1`, "s")));
  await expect(status("--namespace", ops.namespace)).rejects.toThrow("this needs the Role snafleet-viewer");
});

test("helm test passes, and its check fails if a manager is missing", async () => {
  const output = await helm(ops, "test", "snafleet", "--logs");
  expect(output).toContain("ok: 2 of 2 managers are ready, and one leads");
  expect(output).toContain(`ok: ${bank.namespace}: every manager has quorum, and hears 2 gateways`);
  const script = readFileSync("charts/snafleet/files/test.mjs", "utf8");
  const inPod = ["exec", "deployment/snafleet-operator", "--", "node", "--input-type=module", "--eval", script];
  await expect(ops.kubectl(...inPod, `snafleet-managers.${ops.namespace}.svc`, "3", "0")).rejects.toMatchObject({
    stderr: expect.stringContaining("gives 2 of 3 managers"),
  });
});

test("the NetworkPolicies admit each port's own callers, and no others", async () => {
  const policies = (await Promise.all([ops, bank].map((each) => each.get("networkpolicies")))).flatMap(
    ({ items }) => items,
  );
  const [[operator], [gateway], { items: services }] = await Promise.all([
    ops.pods("operator"),
    bank.pods("gateway"),
    bank.get("services"),
  ]);
  const foreigner = { metadata: { ...gateway.metadata, namespace: shop.namespace } };
  const callers = { CLIENT, HOST, OBSERVER, operator, gateway, foreigner };
  const admitted = (pod, port) => Object.keys(callers).filter((name) => admits(policies, callers[name], pod, port));

  const ports = services.filter(({ spec }) => spec.clusterIP !== "None").flatMap(({ spec }) => spec.ports);
  expect(ports).not.toEqual([]);
  for (const { protocol, targetPort } of ports)
    expect(admitted(gateway, `${protocol} ${targetPort}`)).toEqual(["CLIENT"]);
  for (const port of ["UDP 12000", "UDP 12004", "TCP 2065"])
    expect(admitted(gateway, port)).toEqual(["HOST", "gateway"]);
  const byName = (pod) =>
    Object.fromEntries(
      pod.spec.containers[0].ports.map(({ name, protocol, containerPort }) => [
        name,
        admitted(pod, `${protocol} ${containerPort}`),
      ]),
    );
  expect(byName(gateway)).toEqual({ http: ["OBSERVER", "operator"], peer: ["gateway"] });
  expect(byName(operator)).toEqual({ http: ["OBSERVER"], manager: ["gateway", "foreigner"], quorum: ["operator"] });
});

test("a settled domain writes nothing, and git's manifests show no drift", async () => {
  const { pod } = await ops.leader();
  const writes = () => ops.metric(pod, /^snafleet_operator_api_requests_total\{client="leader",method="[^G]/);
  const passes = () => ops.metric(pod, /^snafleet_operator_passes_total\{queue="status"/);
  const versions = async () => {
    const { items } = await bank.get(
      "snafleet,statefulsets,services,configmaps,secrets,roles,pods",
      "--selector=!nudge",
    );
    return items.map(({ kind, metadata }) => `${kind}/${metadata.name} ${metadata.resourceVersion}`);
  };
  // A change to any Secret of the namespace starts a pass over the whole domain.
  const nudge = async (round) => {
    const before = await passes();
    await bank.apply({ apiVersion: "v1", kind: "Secret", metadata: { name: "nudge", labels: { nudge: `${round}` } } });
    await soon(async () => expect(await passes()).toBeGreaterThan(before));
  };
  await nudge(0);
  const before = [await writes(), await versions()];
  await nudge(1);
  await nudge(2);
  expect([await writes(), await versions()]).toEqual(before);

  const { items } = await bank.get("snafleet", "--show-managed-fields");
  const ours = items.flatMap(({ metadata }) => metadata.managedFields.filter(({ manager }) => manager === "snafleet"));
  expect(ours.map(({ subresource }) => subresource)).toEqual(RESOURCES.map(() => "status"));
});

test("kstatus does not take a resource that needs an edit for ready", async () => {
  const clash = luPool("clash", { ...ATM_PU, nodeId: "05D30001" });
  await expect(installFleet([...FLEET, clash], "--timeout=4s")).rejects.toThrow(/clash.*(Failed|InProgress)/s);
  await bank.becomes("lupool/clash", { reason: "Conflict" });
  const { status } = await bank.get("lupool/clash");
  expect(status.conditions).toContainEqual(expect.objectContaining({ type: "Stalled", status: "True" }));
  await bank.kubectl("delete", "lupool/clash");
});

test("a scale-in in another namespace waits for its user, and a higher count cancels it", async () => {
  const user = await sessionAt(`T010002@${await bank.addressOf("service/branches", 23)}`);
  const draining = async () => (await bank.get("snanode/east")).status.draining;
  await bank.kubectl("scale", "snanode/east", "--replicas=1");
  await soon(async () => expect(await draining()).toMatchObject([{ gateway: "east-1", reason: "ScaleIn" }]));
  await bank.kubectl("scale", "snanode/east", "--replicas=2");
  await soon(async () => expect(await draining()).toBeUndefined());
  await user.echo("never disturbed");
  await bank.ready();
  await bank.kubectl("wait", "--for=condition=Ready", "pod/east-1", "--timeout=3m");
});

test("the manual's way to remove a Kustomize install leaves its fleet, which the other release then adopts", async () => {
  const before = await shop.get("secret/snafleet-domain");
  await shop.kubectl("delete", kustomizeExample(), "--selector=app.kubernetes.io/component");
  await soon(async () => {
    const { args } = (await shop.get("statefulset/east")).spec.template.spec.containers[0];
    expect(args).toContain(`--managers=snafleet-managers.${ops.namespace}.svc:9091`);
  });
  expect((await shop.get("secret/snafleet-domain")).data.key).toBe(before.data.key);
});

test("after helm uninstall, sessions and logons go on, and the resources can still be deleted", async () => {
  const [address, containers] = [await bank.addressOf("service/branches", 23), await bank.gatewayContainers()];
  const open = await sessionAt(`TELLR001@${address}`);
  await helm(ops, "uninstall", "snafleet", "--wait");
  await soon(async () => expect((await ops.get("pods")).items).toEqual([]));
  expect(await run("kubectl", ["get", "clusterrole", "snafleet-operator", "--ignore-not-found"])).toBe("");

  await open.echo("with no operator");
  for (const lu of ["T000001", "T010001", "TELLR002"]) await (await sessionAt(`${lu}@${address}`)).echo("a new logon");
  expect(await bank.gatewayContainers()).toEqual(containers);

  await helm(bank, "uninstall", "fleet");
  await soon(async () => expect((await bank.get("snafleet,statefulsets")).items).toEqual([]));
});
