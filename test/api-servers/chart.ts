// The chart under Helm 3 and Helm 4, as far as an API server alone can judge it.
import { beforeAll, describe, expect, test } from "vitest";
import { KINDS } from "../../crds/kinds/kinds.ts";
import { run, shell } from "../cluster/harness/command.ts";
import { eventually } from "../support/runner/eventually.ts";
import { scratchFolder } from "../support/runner/scratch-folder.ts";
import { WHOLE_POD } from "../support/samples/platform-cases.ts";
import { fromYaml } from "../support/samples/resources.ts";
import { RELEASE } from "../support/virtual/released.ts";
import { programs } from "./api-server.ts";

const HELMS = ["3.19.0", "4.2.0"];
const CHART = "charts/snafleet";
const RBAC = "/apis/rbac.authorization.k8s.io/v1";
const CRDS = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions";
const NO_CRDS = "--set=crds.install=false";
const BALANCED = {
  type: "LoadBalancer",
  loadBalancerSourceRanges: ["192.0.2.0/24"],
  loadBalancerClass: "example.com/a",
};
const EVERY_OPTION = [
  "--set=simulator.enabled=true,simulator.definitions=none,networkPolicy.enabled=true,monitoring.dashboard.enabled=true",
  "--set=advertising.dns.enabled=true,advertising.slp.enabled=true,advertising.agentCheck.enabled=true",
  `--set-json=advertising.service=${JSON.stringify({ ...BALANCED, labels: { team: "a" } })}`,
  `--set-json=operator=${JSON.stringify(WHOLE_POD)}`,
];

export function chartTests(server, version) {
  const folders = {};
  beforeAll(async () => {
    for (const each of HELMS) folders[each] = await programs(`helm=${each}`);
  });
  const helmOf =
    (helm, namespace) =>
    (command, ...args) =>
      run(`${folders[helm]}/helm`, [command, "snafleet", ...args, `--namespace=${namespace}`], { env: server.env });
  const install = (helm, ...flags) => helm("install", CHART, "--create-namespace", "--set=image=one", ...flags);
  const deploymentPath = (namespace, name) => `/apis/apps/v1/namespaces/${namespace}/deployments/snafleet-${name}`;
  const podOf = async (namespace, name = "operator") =>
    (await server.send("GET", deploymentPath(namespace, name))).spec.template.spec;
  const namesAt = async (path) => (await server.send("GET", path)).items.map(({ metadata }) => metadata.name);
  const clusterRoles = async () =>
    (await namesAt(`${RBAC}/clusterroles`)).filter((name) => name.startsWith("snafleet"));

  test.each(HELMS)("Helm %s installs, upgrades, rolls back and uninstalls", async (each) => {
    const helm = helmOf(each, "sna");
    const image = async () => (await podOf("sna")).containers[0].image;
    await install(helm);
    expect(await clusterRoles()).toEqual(["snafleet-admin-sna", "snafleet-edit-sna", "snafleet-view-sna"]);

    await helm("upgrade", CHART, "--reset-then-reuse-values", "--set=image=two", ...EVERY_OPTION);
    const { env, envFrom, volumeMounts, containerSecurityContext, volumes, initContainers, ...ofPod } = WHOLE_POD;
    const pod = await podOf("sna");
    expect(pod).toMatchObject({ ...ofPod, volumes, initContainers });
    expect(pod.securityContext).toMatchObject({ runAsNonRoot: true, runAsGroup: 65_532 });
    expect(pod.containers[0]).toMatchObject({ image: "two", envFrom, volumeMounts });
    expect(pod.containers[0].env.slice(-2)).toMatchObject(env);
    expect(pod.containers[0].securityContext).toEqual({
      allowPrivilegeEscalation: false,
      readOnlyRootFilesystem: false,
      capabilities: { add: ["NET_BIND_SERVICE"], drop: ["ALL"] },
    });
    const advertising = await server.send("GET", "/api/v1/namespaces/sna/services/snafleet-advertising");
    expect(advertising).toMatchObject({ metadata: { labels: { team: "a" } }, spec: BALANCED });

    await helm("rollback", "1");
    expect([await image(), (await podOf("sna")).volumes]).toEqual(["one", undefined]);

    await helm("uninstall");
    expect([await namesAt("/apis/apps/v1/namespaces/sna/deployments"), await clusterRoles()]).toEqual([[], []]);
    expect(await namesAt(CRDS)).toHaveLength(Object.keys(KINDS).length);
  });

  const [older, newer] = HELMS;

  test("two releases may both have the aggregated ClusterRoles, and by default only the CRDs' owner has", async () => {
    await install(helmOf(older, "plain"), NO_CRDS);
    for (const namespace of ["one", "two"])
      await install(helmOf(older, namespace), NO_CRDS, "--set=access.aggregatedRoles=always");
    await helmOf(older, "one")("uninstall");
    expect(await clusterRoles()).toEqual(["snafleet-admin-two", "snafleet-edit-two", "snafleet-view-two"]);
  });

  // What follows is the same on any server, and the release's chart does not admit 1.29.
  if (version.startsWith("1.29.")) return;

  test("what Helm 3 installed of the release, Helm 4 upgrades with the old values and the same users", async () => {
    const folder = scratchFolder();
    await shell(`git archive ${RELEASE} ${CHART} | tar -x -C ${folder}`);
    const values = ["--set=image=one,simulator.enabled=true", NO_CRDS];
    await helmOf(older, "old")("install", `${folder}/${CHART}`, "--create-namespace", ...values);
    const [simulator, { securityContext }] = [await podOf("old", "simulator"), await podOf("old")];
    await helmOf(newer, "old")("upgrade", CHART, "--reuse-values");
    expect(await podOf("old", "simulator")).toEqual(simulator);
    expect((await podOf("old")).securityContext).toEqual(securityContext);
  });

  test.for([
    ["v1.29.0-eks-c417bb3", true],
    ["v1.29.4-gke.1043002", true],
    ["v1.29.7+4510e9c", true],
    ["v1.28.15", false],
  ])("the chart on Kubernetes %s: %s", async ([named, admitted]) => {
    const rendering = helmOf(older, "sna")("template", CHART, "--set=image=one", NO_CRDS, `--kube-version=${named}`);
    if (admitted) expect(fromYaml(await rendering)).not.toEqual([]);
    else await expect(rendering).rejects.toThrow("requires kubeVersion");
  });

  test("a variable of the chart's own is refused", async () => {
    const rendering = helmOf(older, "sna")(
      "template",
      CHART,
      "--set=image=one,operator.env[0].name=NAMESPACE",
      "--kube-version=1.29.0",
    );
    await expect(rendering).rejects.toThrow("operator.env: NAMESPACE is the chart's own variable");
  });

  describe("where OpenShift's API is served", () => {
    const group = "security.openshift.io";
    const ids = async (namespace) => {
      const { securityContext, containers } = await podOf(namespace);
      return [securityContext.runAsUser, containers[0].args.includes("--assigned-user-ids")];
    };
    const upgrade = (namespace) => helmOf(newer, namespace)("upgrade", CHART, "--reuse-values");
    const [FIXED, ASSIGNED] = [
      [65_532, false],
      [undefined, true],
    ];

    beforeAll(async () => {
      const schema = { openAPIV3Schema: { type: "object" } };
      const names = { kind: "SecurityContextConstraints", plural: "securitycontextconstraints" };
      const spec = { group, names, scope: "Cluster", versions: [{ name: "v1", served: true, storage: true, schema }] };
      await server.send("POST", CRDS, { metadata: { name: `${names.plural}.${group}` }, spec });
      await eventually(() => server.send("GET", `/apis/${group}/v1`));
    });

    test.each(HELMS)("a new release by Helm %s leaves the ids to the platform, also after an upgrade", async (each) => {
      const namespace = `new-${each[0]}`;
      await install(helmOf(each, namespace), NO_CRDS);
      expect(await ids(namespace)).toEqual(ASSIGNED);
      await upgrade(namespace);
      expect(await ids(namespace)).toEqual(ASSIGNED);
    });

    test("a release keeps the fixed user if it runs so, and gives it up if its pods were refused", async () => {
      await upgrade("plain");
      expect(await ids("plain")).toEqual(FIXED);
      const status = { conditions: [{ type: "ReplicaFailure", status: "True", reason: "FailedCreate" }] };
      await server.send(
        "PATCH",
        `${deploymentPath("plain", "operator")}/status`,
        { status },
        "application/merge-patch+json",
      );
      await upgrade("plain");
      expect(await ids("plain")).toEqual(ASSIGNED);
    });
  });
}
