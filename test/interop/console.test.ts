// The demo's console in Chromium, and the commands that look at a domain.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { get } from "node:http";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { accessibilityFaults, launchChromium, openPage, screenshot, tabTo } from "../support/programs/browser.ts";
import { SNAFLEET, startDemo } from "../support/programs/demo.ts";
import { S3270 } from "../support/programs/s3270.ts";
import { eventually } from "../support/runner/eventually.ts";
import { ATM_PU, luPool } from "../support/samples/resources.ts";

const run = promisify(execFile);
const MARKUP = "<img src=x onerror=alert(1)>";
const VIEWS = ["Overview", "Gateways", "LUs", "Resources", "Events"];

let demo: Awaited<ReturnType<typeof startDemo>>;
let browser: Awaited<ReturnType<typeof launchChromium>>;
beforeAll(async () => {
  [demo, browser] = await Promise.all([startDemo(), launchChromium()]);
});
afterAll(() => Promise.all([demo?.stop(), browser?.close()]));

const snafleet = (...args) => run(SNAFLEET, [...args, `--http-port=${demo.httpPort}`]).catch((failure) => failure);

async function open(options) {
  const { page, faults } = await openPage(browser, `http://127.0.0.1:${demo.httpPort}/`, options);
  onTestFinished(async () => {
    await page.context().close();
    expect(faults).toEqual([]);
  });
  const card = (name) => page.getByRole("region", { name, exact: true });
  const show = (view) => page.getByRole("link", { name: view, exact: true }).click();
  return { page, card, show };
}

function terminal(options) {
  const s3270 = new S3270(options);
  onTestFinished(() => s3270.close());
  return s3270;
}

async function session(lu) {
  const s3270 = terminal();
  await s3270.connect(`${lu}@${demo.address}`);
  await s3270.logOn();
  return s3270;
}

const holds = (place, text) => place.getByText(text).first().waitFor();

test("the overview follows a logon with no reload, and every view is accessible", async () => {
  const { page, card, show } = await open();
  await holds(card("Topology"), "Link HOSTA to NETA.VTAMA: Up");
  await holds(card("Hot standby"), /TELLERPU on east-\d/);
  await holds(card("Latest events"), "Its PUs are active");
  await session("TELLR003");
  await holds(card("Topology"), "1 session");
  await holds(card("LUs in use, by pool"), /^TELLERS 1 peak 1$/);
  for (const view of VIEWS) {
    await show(view);
    await card({ Overview: "Topology", Resources: "HotStandby" }[view] ?? view).waitFor();
    await page.getByText("Loading…").waitFor({ state: "detached" });
    expect(await accessibilityFaults(page)).toEqual([]);
    await screenshot(page, view.toLowerCase());
  }
});

test("an LU is found and freed by keyboard alone, and updates do not take the focus away", async () => {
  const user = await session("TELLR007");
  const { page, card } = await open();
  await card("Topology").waitFor();
  await page.keyboard.press("/");
  await page.locator("#search:focus").waitFor();
  await page.keyboard.type("r007");
  await holds(page, /^1 LU\.$/);
  await tabTo(page, page.getByRole("button", { name: "Free TELLR007" }));
  await page.waitForResponse(/overview/);
  await page.keyboard.press("Enter");
  await holds(page.getByRole("dialog"), "This disconnects 127.0.0.1, and ends its session with ECHO.");
  await screenshot(page, "free");
  await page.keyboard.press("Escape");
  await page.getByRole("dialog", { includeHidden: true }).waitFor({ state: "detached" });
  await user.echo("not yet");
  await page.keyboard.press("Enter");
  await tabTo(page, page.getByRole("dialog").getByRole("button", { name: "Free" }));
  await page.keyboard.press("Enter");
  await holds(page, "LU TELLR007 is freed");
  await eventually(async () => expect(await user.isConnected()).toBe(false));
  await holds(card("LUs"), "last 127.0.0.1");
});

test("a gateway is drained and resumed by keyboard, and its user is named and not cut off", async () => {
  const user = await session("T010001");
  const { page, card } = await open();
  const press = async (role, name, within = page) => {
    await tabTo(page, within.getByRole(role, { name, exact: true }));
    await page.keyboard.press("Enter");
  };
  await press("link", "Gateways");
  await press("button", "Drain east-1");
  await press("button", "Drain", page.getByRole("dialog"));
  await holds(page, "east-1 takes no more logons");
  await holds(card("Gateways"), "1 session left: T010001 (127.0.0.1)");
  await screenshot(page, "draining");
  await user.echo("still here");
  await press("button", "Resume east-1");
  await press("button", "Resume", page.getByRole("dialog"));
  await page.getByRole("button", { name: "Drain east-1" }).waitFor();
  await eventually(async () => expect((await demo.statusOf("LuPool/terms")).lusFree).toBe(1019));
});

test("a terminal type or LU name that holds markup stays text, as does any text that a manager sends", async () => {
  await terminal(["-tn", MARKUP]).connect(demo.address).catch(String);
  await terminal().connect(`<b>LU</b>@${demo.address}`).catch(String);
  const { page, card, show } = await open();
  await show("LUs");
  await holds(card("Clients turned away"), MARKUP);
  await holds(card("Clients turned away"), "<B>LU</B>");
  await screenshot(page, "markup");

  const marked = (_field, value) => (typeof value === "string" ? MARKUP + value : value);
  await page.route("**/api/v1/*", async (route) => {
    const text = await (await route.fetch()).text();
    await route.fulfill({ json: JSON.parse(text, marked) });
  });
  await page.getByRole("rowheader", { name: `${MARKUP}TELLR001` }).waitFor();
  for (const view of VIEWS) {
    await show(view);
    await holds(page.getByRole("main"), view === "Events" ? `${MARKUP}LuPool/` : `${MARKUP}east`);
    expect(await page.locator("main img").count()).toBe(0);
  }
  await page.unrouteAll({ behavior: "ignoreErrors" });
});

test("a stopped link shows on a dark, narrow screen and to the doctor, and a silent manager is owned up to", async () => {
  const { page, card } = await open({ colorScheme: "dark", viewport: { width: 420, height: 800 } });
  await snafleet("stop", "link", "HOSTA", "--gateway=east-1");
  await holds(card("What is wrong"), "link HOSTA is down: it was stopped by an operator");
  await holds(card("Topology"), "Link HOSTA to NETA.VTAMA: Down");
  expect(await accessibilityFaults(page)).toEqual([]);
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(420);
  await screenshot(page, "dark-narrow");
  const stdout = expect.stringMatching(/^First failure: Link, at east-1\n.*stopped by an operator\n.*start link/m);
  expect(await snafleet("doctor")).toMatchObject({ code: 1, stdout });

  await page.route("**/api/v1/*", (route) => route.abort());
  await holds(page.getByRole("alert"), "No manager answers. What is shown is the last that was heard.");
  await snafleet("start", "link", "HOSTA", "--gateway=east-1");
  await page.unrouteAll();
  await card("Topology").getByText("Link HOSTA to NETA.VTAMA: Down").waitFor({ state: "detached" });
  await holds(page, /^Live$/);
});

test("a warning shows on the overview, and with its cure among the resources", async () => {
  const { page, card, show } = await open();
  await demo.write("spare.yaml", [luPool("spare", ATM_PU)]);
  onTestFinished(() => demo.remove("spare.yaml"));
  await holds(card("Warnings"), "nobody can have its LUs");
  await show("Resources");
  await holds(card("Warnings").getByRole("row", { name: /LuPool\/spare.*unused/ }), "Add spare to the pools");
  expect(await accessibilityFaults(page)).toEqual([]);
});

test.for([{ host: "rebound.example" }, { origin: "http://other.example" }])(
  "the page is refused to %j",
  async (headers) => {
    const [response] = await once(get(`http://127.0.0.1:${demo.httpPort}/`, { headers }), "response");
    expect(response.resume().statusCode).toBe(403);
  },
);

test("the console's files are served, and none of the manager's own", async () => {
  const statusOf = async (name) => (await fetch(`http://127.0.0.1:${demo.httpPort}/assets/${name}`)).status;
  const names = ["admin/api.js", "admin/routes.js", "..%2F..%2Fpackage.json"];
  expect(await Promise.all(names.map(statusOf))).toEqual([200, 404, 404]);
});

test("no metric has a label per LU or client", async () => {
  const { gateways } = await demo.status();
  const scrape = async () =>
    (await Promise.all(gateways.map(async ({ url }) => (await fetch(`${url}/metrics`)).text()))).join("");
  await (await session("TELLR011")).echo("counted");
  await terminal().connect(`TELLR011@${demo.address}`).catch(String);
  await eventually(async () => expect(await scrape()).toContain('reason="in-use"'));
  const labels = [...(await scrape()).matchAll(/(\w+)="([^"]*)"/g)];
  expect(labels.length).toBeGreaterThan(50);
  const isPerUser = ([, name, value]) =>
    /^(lu|client|user|address|ip)(_|$)/.test(name) || /TELLR\d|T0\d{5}|127\.0\./.test(value);
  expect(labels.filter(isPerUser).map(([label]) => label)).toEqual([]);
});

test("a report holds the domain's state, with no secret and nothing that a user typed", async () => {
  await (await session("TELLR012")).echo("my pin is hunter2");
  const metadata = { name: "spare", annotations: { note: "hunter2" } };
  const spec = { nodes: ["east"], pools: ["terms"], port: 2323, tls: { secretName: "spare-tls" } };
  await demo.write("spare.yaml", [
    { apiVersion: "v1", kind: "Secret", metadata: { name: "spare-tls" }, stringData: { "tls.key": "hunter2" } },
    { apiVersion: "snafleet.io/v1alpha1", kind: "Tn3270Server", metadata, spec },
  ]);
  await eventually(async () => expect(await demo.statusOf("Tn3270Server/spare")).toBeDefined());
  const file = join(demo.folder, "report.tar.gz");
  const { files, missing } = JSON.parse((await snafleet("report", "--output", file, "--json")).stdout);
  expect(files).toEqual(expect.arrayContaining(["doctor.txt", "events.json", "gateways/east-1/links.json"]));
  expect(missing).toEqual([]);
  const { stdout: text } = await run("tar", ["-xzOf", file]);
  expect(text).toMatch(/First failure: Manifests, at Tn3270Server\/spare/);
  expect(text).not.toMatch(/hunter2|aHVudGVyMg/);
  expect(await snafleet("report", "--output", file)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("exists"),
  });
});
