// The chart's dashboard and alerts, against a real Prometheus that scrapes real gateways and the operator's registry.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { operatorMetrics } from "../../operator/metrics.ts";
import { datedSecret, daysFromNow, secret } from "../support/programs/certificates.ts";
import { freePort, startDemo } from "../support/programs/demo.ts";
import { S3270 } from "../support/programs/s3270.ts";
import { eventually } from "../support/runner/eventually.ts";
import { tn3270Server } from "../support/samples/resources.ts";

const ALERTS = resolve("charts/snafleet/files/alerts.yaml");
const { rules } = parse(readFileSync(ALERTS, "utf8")).groups[0];
const { panels, templating } = JSON.parse(readFileSync("charts/snafleet/files/dashboard.json", "utf8"));
const cleanUps = [];
let demo: Awaited<ReturnType<typeof startDemo>>;
let terminal: S3270;
let prometheusUrl: string;

/** The operator's own metrics, of the demo's domain. */
async function serveOperatorMetrics({ resources, gateways, managers }) {
  const domain = { view: { resources: () => resources }, gateways: () => gateways, managerPeers: { status: managers } };
  const { registry, passes } = operatorMetrics({ leading: () => true, domains: () => [domain] });
  passes.inc({ queue: "reconcile", outcome: "failure" });
  const server = createServer(async (_, response) => {
    response.setHeader("content-type", registry.contentType).end(await registry.metrics());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUps.push(() => server.close());
  return `127.0.0.1:${server.address().port}`;
}

beforeAll(async () => {
  // This port's certificate is about to expire, so that there is a date and a warning to export.
  const secure = tn3270Server({ port: await freePort(), tls: { secretName: "tls" } }, "secure");
  demo = await startDemo({
    examples: true,
    manifests: [secure, secret("tls", datedSecret({ until: daysFromNow(5) }))],
  });
  const refused = new S3270();
  terminal = new S3270();
  cleanUps.push(
    () => demo.stop(),
    () => terminal.close(),
    () => refused.close(),
  );
  await terminal.connect(demo.address);
  await terminal.logOn();
  // s3270 may or may not see the refusal before it calls itself connected.
  await refused.connect(`NOSUCH@${demo.address}`).catch(() => {});

  const status = await demo.status();
  const target = (address, pod) => ({ targets: [address], labels: { namespace: "bank", pod } });
  const gateways = status.gateways.map(({ url, node, replica }) => target(new URL(url).host, `${node}-${replica}`));
  const scrape_configs = [
    { job_name: "snafleet-gateway", static_configs: gateways },
    { job_name: "snafleet-operator", static_configs: [target(await serveOperatorMetrics(status), "operator")] },
  ];
  const config = join(demo.folder, ".prometheus");
  writeFileSync(config, stringify({ global: { scrape_interval: "500ms" }, scrape_configs }));
  const address = `127.0.0.1:${await freePort()}`;
  const flags = [`--config.file=${config}`, `--storage.tsdb.path=${config}-data`, `--web.listen-address=${address}`];
  const prometheus = spawn("prometheus", [...flags, "--log.level=error"], { stdio: "inherit" });
  const ended = once(prometheus, "close");
  cleanUps.push(() => prometheus.kill("SIGKILL") && ended);
  prometheusUrl = `http://${address}`;
});

afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

/** Waits until the query gives numbers. Response times need traffic between two scrapes. */
function resultOf(query) {
  return eventually(async () => {
    await terminal.echo("traffic");
    const answer = await (await fetch(`${prometheusUrl}/api/v1/query?${new URLSearchParams({ query })}`)).json();
    expect(answer.error).toBeUndefined();
    expect(answer.data.result.filter(({ value }) => Number.isFinite(Number(value[1])))).not.toEqual([]);
    return answer.data.result;
  });
}

const labelsIn = (template = "") => [...template.matchAll(/\{\{ ?(?:\$labels\.)?(\w+) ?\}\}/g)].map(([, name]) => name);
const asGrafanaWould = (expr) => expr.replaceAll("$namespace", "bank").replaceAll("$__rate_interval", "1m");
const queries = panels.flatMap(({ title, targets }) => targets.map((target) => ({ title, ...target })));

test.for(queries)("the panel $title has data for query $refId, and its legend", async ({ expr, legendFormat }) => {
  const [{ metric }] = await resultOf(asGrafanaWould(expr));
  expect(Object.keys(metric)).toEqual(labelsIn(legendFormat));
});

test("the dashboard finds the domain, and its headline figures are the domain's", async () => {
  const [, metric, label] = templating.list.at(-1).query.match(/^label_values\((\w+), (\w+)\)$/);
  expect((await resultOf(metric))[0].metric[label]).toBe("bank");
  const { lusFree } = await demo.statusOf("SnaNode/east");
  await eventually(async () => {
    const figures = [];
    for (const { expr } of queries.slice(0, 4))
      figures.push(Number((await resultOf(asGrafanaWould(expr)))[0].value[1]));
    expect(figures).toEqual([1, lusFree, 0, 1]);
  });
});

test.for(rules)("$alert uses only metrics and labels that are exported", async ({ expr, annotations }) => {
  const selectors = [...expr.matchAll(/(\w+)\{(.*?)\}/g)];
  expect(selectors).not.toEqual([]);
  for (const [, name, matchers] of selectors) {
    const matched = [...matchers.matchAll(/(\w+)[=!]/g)].map(([, label]) => label);
    const grouped = expr.match(/by \((.*?)\)/)?.[1].split(", ") ?? [];
    const used = [...matched, ...grouped, ...labelsIn(Object.values(annotations).join())];
    expect(Object.keys((await resultOf(name))[0].metric)).toEqual(expect.arrayContaining(used));
  }
});

const series = (name, labels, values) => ({ series: `${name}{namespace="bank",${labels}}`, values });
const condition = (labels, values) => [series("snafleet_resource_condition", `name="east",${labels}`, values)];
/** promtool's clock starts at 0. */
const expiry = (seconds) => [series("snafleet_certificate_expiry_timestamp_seconds", 'use="server"', `${seconds}x30`)];
const OPERATOR = 'job="snafleet-operator"';
/** Each gives samples a minute apart, of health or of that trouble. */
const SERIES = {
  SnafleetNoLeader: (bad) => [series("snafleet_operator_leader", OPERATOR, bad ? "0x30" : "1x30")],
  SnafleetNoQuorum: (bad) => [
    series("snafleet_manager_quorum", OPERATOR, "0x30"),
    series("snafleet_manager_gateways", OPERATOR, bad ? "2x30" : "0x30"),
  ],
  SnafleetReconcileFailing: (bad) => [
    series("snafleet_operator_passes_total", `${OPERATOR},outcome="failure"`, bad ? "0+2x30" : "9x30"),
  ],
  SnafleetGatewayDown: (bad) => [series("up", 'job="snafleet-gateway"', bad ? "0x30" : "1x27 0 0 0")],
  SnafleetHostUnreachable: (bad) =>
    condition(`kind="SnaNode",type="Ready",reason="${bad ? "LinkDown" : "Configuring"}"`, "0x30"),
  SnafleetResourceNotReady: (bad) => condition(`type="Ready",reason="${bad ? "Conflict" : "Updating"}"`, "0x30"),
  SnafleetRolloutSlow: (bad) => condition('kind="SnaNode",type="Ready",reason="Updating"', bad ? "0x780" : "0x600"),
  SnafleetDegraded: (bad) => condition(`type="Ready",reason="${bad ? "Degraded" : "Connected"}"`, "1x30"),
  SnafleetPoolLow: (bad) => condition(`type="${bad ? "LowOnLus" : "Ready"}"`, "1x30"),
  SnafleetLogonsRefused: (bad) => [
    series("snafleet_tn3270_refusals_total", `reason="${bad ? "exhausted" : "denied"}"`, "0+1x30"),
  ],
  SnafleetSlowHost: (bad) =>
    Object.entries({ 2: bad ? 80 : 99, 5: 100, "+Inf": 100 }).map(([le, count]) =>
      series("snafleet_tn3270_host_seconds_bucket", `le="${le}"`, `0+${count}x30`),
    ),
  SnafleetDatagramsDropped: (bad) => [series("snafleet_udp_drops_total", 'pod="east-0"', bad ? "0+1x30" : "7x30")],
  SnafleetCertificateExpiring: (bad) => expiry((bad ? 13 : 15) * 86_400),
  SnafleetCertificateExpired: (bad) => expiry(bad ? 60 : 86_400),
  SnafleetWarnings: (bad) => [
    series("snafleet_resource_warnings", `check="${bad ? "shadowed-rule" : "certificate-expiring"}"`, "1x30"),
  ],
};

test("promtool finds that each alert fires in its trouble, and not in what only looks like it", () => {
  const tests = rules.flatMap(({ alert, for: wait }) =>
    [true, false].map((bad) => ({
      name: `${alert}, ${bad ? "in trouble" : "in health"}`,
      interval: "1m",
      input_series: SERIES[alert](bad),
      promql_expr_test: [
        {
          expr: `count(ALERTS{alertname="${alert}",alertstate="firing"})`,
          eval_time: wait.endsWith("h") ? "13h" : "30m",
          exp_samples: bad ? [{ labels: "{}", value: 1 }] : [],
        },
      ],
    })),
  );
  const file = join(demo.folder, ".series");
  writeFileSync(file, stringify({ rule_files: [ALERTS], tests }));
  expect(execFileSync("promtool", ["test", "rules", file], { encoding: "utf8" })).toContain("SUCCESS");
});
