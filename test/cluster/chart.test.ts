// The chart's CRDs and options, and the manifests that are made from it.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { scratchFolder } from "../support/runner/scratch-folder.ts";
import { asYaml, fromYaml, hotStandby } from "../support/samples/resources.ts";
import { run } from "./harness/command.ts";
import { soon } from "./harness/domain.ts";
import { manualDomain, temporaryDomain } from "./harness/fixtures.ts";

const running = manualDomain();
const domain = temporaryDomain("chart");

async function render(kind, ...values) {
  const flags = ["image=snafleet:dev", "crds.install=false", ...values].map((value) => `--set=${value}`);
  const release = ["snafleet", "charts/snafleet", `--namespace=${running.namespace}`, "--kube-version=1.29.0"];
  return fromYaml(await run("helm", ["template", ...release, ...flags])).filter((each) => each.kind === kind);
}

const selects = ({ matchLabels }, { metadata }) =>
  Object.entries(matchLabels).every(([name, value]) => metadata.labels?.[name] === value);

test('the chart passes "helm lint", and the plain manifest is what "make generate" makes of it', async () => {
  await run("helm", ["lint", "--strict", "charts/snafleet", "--set=image=snafleet:dev", "--kube-version=1.29.0"]);
  expect(fromYaml(readFileSync("deploy/base/install.yaml", "utf8"))).toEqual(fromYaml(await run("deploy/render", [])));
});

test("the simulator gets each of its switches", async () => {
  const deployments = await render(
    "Deployment",
    "simulator.enabled=true",
    "simulator.switches={released,packetSap=C8}",
  );
  const args = deployments.flatMap(({ spec }) => spec.template.spec.containers.flatMap((each) => each.args ?? []));
  expect(args.filter((arg) => arg.startsWith("--switch"))).toEqual(["--switch=released", "--switch=packetSap=C8"]);
});

test("a CRD follows an upgrade, and outlasts an uninstall with its resources", async () => {
  // A copy of the chart whose one CRD has a group of its own, so that no other test meets it.
  const [chart, group] = [scratchFolder(), `${domain.namespace}.test`];
  cpSync("charts/snafleet", chart, { recursive: true, filter: (path) => !/definitions\/./.test(path) });
  const crd = parse(readFileSync("crds/generated/hotstandbys.yaml", "utf8").replaceAll("snafleet.io", group));
  delete crd.spec.names.categories;
  Object.assign(crd.spec.names, { kind: "Copy", listKind: "CopyList", plural: "copies", singular: "copy" });
  crd.metadata.name = `copies.${group}`;
  const release = ["copy", `--namespace=${domain.namespace}`];
  const upgrade = () => {
    writeFileSync(`${chart}/definitions/copies.yaml`, asYaml(crd));
    return run("helm", ["upgrade", "--install", ...release, chart, "--set=image=none,operator.replicas=0", "--wait"]);
  };
  const resource = { ...hotStandby({ added: "later" }), apiVersion: `${group}/v1alpha1`, kind: "Copy" };

  await upgrade();
  onTestFinished(() => run("kubectl", ["delete", "crd", crd.metadata.name, "--wait=false"]));
  await soon(() => expect(domain.apply(resource)).rejects.toThrow('unknown field "spec.added"'));
  crd.spec.versions[0].schema.openAPIV3Schema.properties.spec.properties.added = { type: "string" };
  await upgrade();
  await soon(() => domain.apply(resource));
  await run("helm", ["uninstall", ...release, "--wait"]);
  expect((await domain.get(`${crd.metadata.name}/tellers`)).spec.added).toBe("later");
});

test("the ServiceMonitors select the Services that lead to metrics, and no other", async () => {
  const monitors = await render("ServiceMonitor", "monitoring.serviceMonitor.enabled=true");
  const { items: services } = await running.get("services");
  const scraped = monitors.flatMap(({ spec: { selector, endpoints } }) =>
    services
      .filter((service) => selects(selector, service))
      .map(
        ({ metadata, spec }) => `${metadata.name}:${spec.ports.find(({ name }) => name === endpoints[0].port).port}`,
      ),
  );
  expect(scraped.sort()).toEqual(["east-gateways:9090", "snafleet-managers:9090"]);
});

test("a release alerts on its own domains, and leaves out the alerts that it is told to", async () => {
  const expressions = async (...values) => {
    const [{ spec }] = await render("PrometheusRule", "monitoring.alerts.enabled=true", ...values);
    return Object.fromEntries(spec.groups[0].rules.map(({ alert, expr }) => [alert, expr]));
  };
  const own = await expressions();
  for (const expr of Object.values(own)) expect(expr).toContain('namespace="snafleet"');
  const { SnafleetSlowHost, ...all } = await expressions(
    "allNamespaces=true",
    "monitoring.alerts.disabled={SnafleetSlowHost}",
  );
  expect([SnafleetSlowHost, all.SnafleetNoLeader]).toEqual([undefined, own.SnafleetNoLeader]);
  expect(all.SnafleetGatewayDown).toContain('namespace!=""');
  await expect(expressions("monitoring.alerts.disabled={Nonesuch}")).rejects.toThrow("there is no alert Nonesuch");

  const [{ data }] = await render("ConfigMap", "monitoring.dashboard.enabled=true");
  expect(data["snafleet.json"]).toBe(readFileSync("charts/snafleet/files/dashboard.json", "utf8"));
});
