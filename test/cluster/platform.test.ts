// A namespace as a bank's platform hands it out: its installer is only its admin, ids are assigned, and a quota wants
// memory limits.
import { randomInt } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { needs } from "../support/runner/skips.ts";
import { assignIds } from "./harness/assigned-ids.ts";
import { run } from "./harness/command.ts";
import { soon } from "./harness/domain.ts";
import { sessionAt, temporaryDomain } from "./harness/fixtures.ts";

const USER_ID = 1_000_000_000 + 10_000 * randomInt(1, 100_000);
const LISTENER = "tn3270server/branches";
const CONFINED = { allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } };

describe("on a strict platform", needs("ownNodes", !process.env.SNAFLEET_TEST_KUBECONFIG), () => {
  const domain = temporaryDomain("platform");
  const helm = (...args) =>
    run(process.env.CLUSTER_HELM_3 ?? "helm", [...args, `--namespace=${domain.namespace}`, "--kube-as-user=admin"]);
  const inPod = (name, ...command) => domain.kubectl("exec", name, "--", ...command);
  const warnings = () => domain.kubectl("events", `--for=${LISTENER}`, "--types=Warning");
  const admitted = [];

  async function install() {
    await domain.kubectl("create", "quota", "memory", "--hard=limits.memory=8Gi");
    await domain.kubectl("create", "configmap", "site", "--from-literal=NAME=north");
    for (const role of ["view", "edit", "admin"])
      await domain.kubectl("create", "rolebinding", role, `--clusterrole=${role}`, `--user=${role}`);
    await soon(() => domain.kubectl("apply", "--filename=examples", "--as=edit"));
    const sidecar = {
      ...{ name: "a-sidecar", image: process.env.IMAGE, restartPolicy: "Always", securityContext: CONFINED },
      ...{ command: ["sleep", "infinity"], resources: { limits: { memory: "32Mi" } } },
    };
    const pod = {
      resources: { requests: { cpu: "100m", memory: "160Mi" }, limits: { memory: "512Mi" } },
      securityContext: { supplementalGroups: [4242] },
      env: [{ name: "PLACE", value: "$(SITE_NAME)-$(REPLICA)" }],
      envFrom: [{ prefix: "SITE_", configMapRef: { name: "site" } }],
      volumes: [{ name: "site", configMap: { name: "site" } }],
      volumeMounts: [{ name: "site", mountPath: "/etc/site" }],
      hostAliases: [{ ip: "192.0.2.10", hostnames: ["mainframe"] }],
      initContainers: [sidecar],
    };
    await domain.patch("snanode/east", { spec: { pod } });
    const values = [
      `--set=image=${process.env.IMAGE},userIds=assigned,crds.install=false,access.enabled=false,operator.replicas=1`,
      "--set=simulator.enabled=true,simulator.resources.limits.memory=512Mi",
    ];
    await helm("install", "snafleet", "charts/snafleet", ...values, "--wait");
    await domain.ready();
  }
  beforeAll(() => assignIds(domain, USER_ID, admitted));
  beforeAll(() => domain.explaining(install()));

  test("every pod runs as the assigned user, and they serve a logon and pass helm test", async () => {
    for (const component of ["operator", "gateway", "simulator"]) {
      const [{ metadata }] = await domain.pods(component);
      expect(await inPod(metadata.name, "id", "-u")).toBe(`${USER_ID}\n`);
    }
    // One of these is handed on, which takes the domain's key from the mounted Secret.
    const port = await domain.listenerPort();
    for (const n of [0, 1])
      await (await sessionAt(`TELLR00${n + 1}@${await domain.addressOf(`pod/east-${n}`, port)}`)).echo("any user id");
    await helm("test", "snafleet");
    expect(admitted).toContain("snafleet-test");
  });

  test("a gateway has its SnaNode's variables, files, names and groups", async () => {
    expect(await inPod("east-1", "printenv", "PLACE")).toBe("north-1\n");
    expect(await inPod("east-1", "cat", "/etc/site/NAME", "/etc/hosts")).toMatch(/^north.*192\.0\.2\.10\s+mainframe/s);
    expect((await inPod("east-1", "id", "-G")).split(/\s/)).toContain("4242");
  });

  test("a listener gives its address, and is not ready until its load balancer has one", async () => {
    const inside = await domain.addressOf("service/branches", 23);
    expect((await domain.get(LISTENER)).status.address).toBe(inside);
    const open = await sessionAt(inside);
    await domain.patch(LISTENER, { spec: { service: { type: "LoadBalancer" } } });
    await domain.becomes(LISTENER, { status: "False", reason: "AddressPending" });
    expect((await domain.get(LISTENER)).status.address).toBeUndefined();

    const status = { loadBalancer: { ingress: [{ ip: "203.0.113.23" }] } };
    await domain.kubectl("patch", "service/branches", "--subresource=status", `--patch=${JSON.stringify({ status })}`);
    await domain.becomes(LISTENER, { status: "True" });
    expect(await domain.kubectl("get", LISTENER)).toMatch(/ADDRESS.*203\.0\.113\.23:23/s);
    await open.echo("the same Service");
  });

  test("source ranges that were added by hand are kept, and an edit that is undone is warned of", async () => {
    const kept = {
      loadBalancerSourceRanges: ["192.0.2.0/24"],
      loadBalancerIP: "203.0.113.23",
      sessionAffinity: "ClientIP",
    };
    await domain.patch("service/branches", { spec: { ...kept, selector: { tier: "inner" } } });
    await soon(async () => expect(await warnings()).toMatch(/EditKept.*192\.0\.2\.0\/24/));
    await soon(async () => expect(await warnings()).toMatch(/EditUndone.*spec\.selector/));
    const { spec } = await domain.get("service/branches");
    expect([spec, spec.selector.tier]).toMatchObject([kept, undefined]);
  });

  test("another cluster IP stalls the listener, until its Service is deleted", async () => {
    const clusterIP = "10.96.0.123";
    await domain.patch(LISTENER, { spec: { service: { type: "ClusterIP", clusterIP } } });
    const { message } = await domain.becomes(LISTENER, { status: "False", reason: "ImmutableField" });
    expect(message).toContain("spec.service.clusterIP");
    await domain.kubectl("delete", "service/branches");
    await domain.becomes(LISTENER, { status: "True" });
    await (await sessionAt(`${clusterIP}:23`)).echo("at the fixed address");
  });

  test.each([
    ["view", "list lupools", "yes"],
    ["view", "patch lupools", "no"],
    ["edit", "patch snanodes --subresource=scale", "yes"],
    ["edit", "patch lupools --subresource=status", "no"],
    ["admin", "delete tn3270servers", "yes"],
    ["admin", "list lupools --namespace=default", "no"],
  ])("the namespace's %s may %s: %s", async (user, request, expected) => {
    const answer = await domain
      .kubectl("auth", "can-i", ...request.split(" "), `--as=${user}`)
      .catch(({ stdout }) => stdout);
    expect(answer.trim()).toBe(expected);
  });
});
