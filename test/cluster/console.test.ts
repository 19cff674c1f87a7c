// The admin API, the kubectl plugin and the console, as users with different rights meet them.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm, symlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { allListings } from "../../gateway/diagnosis/listings.ts";
import { toEbcdic } from "../../sna/formats/ebcdic.ts";
import { addUser } from "../support/kubernetes/kube-user.ts";
import { accessibilityFaults, launchChromium, openPage, screenshot } from "../support/programs/browser.ts";
import { SNAFLEET } from "../support/programs/demo.ts";
import { run } from "./harness/command.ts";
import { soon } from "./harness/domain.ts";
import { ONE_OPERATOR, runningDomain, sessionAt } from "./harness/fixtures.ts";

const domain = runningDomain("console", ONE_OPERATOR);
const ROLES = { vera: "snafleet-viewer", ada: "snafleet-admin", tracy: "snafleet-tracer", nobody: undefined };
const tokens = {};
let folder: string;
let browser: Awaited<ReturnType<typeof launchChromium>>;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), "snafleet-users-"));
  await symlink(SNAFLEET, join(folder, "kubectl-snafleet"));
  for (const [name, role] of Object.entries(ROLES))
    tokens[name] = await addUser(domain, name, role, join(folder, name));
  browser = await launchChromium();
});
afterAll(() => Promise.all([browser?.close(), rm(folder, { recursive: true, force: true })]));

const envOf = (user) => ({
  PATH: folder + delimiter + process.env.PATH,
  ...(user && { KUBECONFIG: join(folder, user) }),
});
const plugin = (user, ...args) => run("kubectl", ["snafleet", ...args], { env: envOf(user) });
const managerUrl = async () => `http://${await domain.addressOf(`pod/${(await domain.leader()).pod}`, 9090)}`;
const holds = (place, text) => place.getByText(text).first().waitFor();

async function open(url) {
  const { page, faults } = await openPage(browser, url);
  onTestFinished(async () => {
    await page.context().close();
    expect(faults).toEqual([]);
  });
  return page;
}

test("without an identity the API gives nothing, even on loopback, and a read-only identity cannot act", async () => {
  const url = await managerUrl();
  const statusOf = async (route, user, method = "GET") =>
    (await fetch(`${url}/api/v1/${route}`, { method, headers: { authorization: `Bearer ${tokens[user] ?? user}` } }))
      .status;
  const each = (ask) => Promise.all(["", "made-up", "nobody", "vera", "ada"].map(ask));
  for (const route of ["status", "overview", "history", "events", "lus", "load", "configuration"]) {
    expect([route, await each((user) => statusOf(route, user))]).toEqual([route, [401, 401, 403, 200, 200]]);
  }
  // With no body, the one who is let in is told that the request is wrong.
  for (const route of ["drain", "free-lu", "standby-orders", "control", "ping", "trace"]) {
    expect([route, await each((user) => statusOf(route, user, "POST"))]).toEqual([route, [401, 401, 403, 403, 400]]);
  }
  expect(await statusOf("status?namespace=snafleet", "ada")).toBe(403);
  const onLoopback = 'fetch("http://127.0.0.1:9090/api/v1/status").then(({ status }) => console.log(String(status)))';
  expect(await domain.kubectl("exec", "deploy/snafleet-operator", "--", "node", "--eval", onLoopback)).toBe("401\n");
  expect(await domain.kubectl("exec", "deploy/snafleet-operator", "--", "snafleet", "doctor")).toContain("east-1");
});

test("a viewer, who may not exec, gets every listing from the whole fleet", async () => {
  const canExec = run("kubectl", ["auth", "can-i", "create", "pods", "--subresource=exec"], { env: envOf("ada") });
  await expect(canExec).rejects.toMatchObject({ stdout: "no\n" });
  expect(await plugin("vera", "links")).toMatch(/^east-0 +HOSTA +Startup +up .*\neast-1 +HOSTA +Startup +up /m);
  for (const name of Object.keys(allListings())) {
    const answer = JSON.parse(await plugin("vera", name, "-n", domain.namespace, "-o", "json"));
    expect(answer).toMatchObject({ gateways: [{ gateway: "east-0" }, { gateway: "east-1" }], errors: [] });
  }
  expect(await plugin("vera", "pus", "--gateway=east-1")).not.toContain("east-0");
  await expect(plugin("vera", "links", "-A")).rejects.toThrow("needs the right to list snanodes in every namespace");
});

test("orders and pings take an admin, also by impersonation, and go to the gateway that is meant", async () => {
  const as = (user) => ["-n", domain.namespace, `--as=system:serviceaccount:${domain.namespace}:${user}`];
  const orders = ["stop link HOSTA --gateway=east-1", "switch-path", "clear connection east-0.c1", "ping NETA.VTAMA"];
  for (const order of orders) {
    await expect(plugin(undefined, ...order.split(" "), ...as("vera"))).rejects.toThrow(
      "needs the Role snafleet-admin",
    );
  }
  expect(await plugin(undefined, "ping", "NETA.VTAMA", "--gateway=east-1", ...as("ada"))).toContain("from NETA.EAST01");
  await expect(plugin("ada", "stop", "link", "HOSTA")).rejects.toThrow(
    "nothing was stopped: HOSTA is on east-0, east-1",
  );
  expect(await plugin("ada", "stop", "link", "HOSTA", "--gateway=east-1")).toBe("east-1: link HOSTA is stopped\n");
  expect(await plugin("vera", "links")).toMatch(/^east-0 +HOSTA +Startup +up .*\neast-1 .* down .*by an operator/m);
  expect(await plugin("ada", "start", "link", "HOSTA")).toContain("east-1: link HOSTA is started");
  await soon(() => plugin("ada", "ping", "NETA.VTAMA", "--gateway=east-1"));
  expect(await plugin("ada", "switch-path", "--gateway=east-0")).toMatch(/^east-0: RTP connection \w+ to NETA.VTAMA/);
  await expect(plugin("ada", "clear", "connection", "east-0.c1")).rejects.toThrow(
    /Context \S+, server https:\S+, namespace snafleet-console.*\nsnafleet: no gateway has a connection east-0.c1/,
  );
  await domain.ready();
});

test("a trace takes an admin, and only a tracer's has what users type", async () => {
  const terminal = await sessionAt(`T000002@${await domain.addressOf("service/branches", 23)}`);
  const traceOf = async (user, ...flags) => {
    const file = join(folder, `${user}.pcap`);
    // As a terminal does, Ctrl-C goes to the whole group of processes.
    const trace = spawn("kubectl", ["snafleet", "trace", "-o", file, ...flags], {
      env: { ...process.env, ...envOf(user) },
      detached: true,
    });
    onTestFinished(() => trace.kill());
    let said = "";
    trace.stderr.on("data", (chunk) => {
      said += chunk;
    });
    await soon(() => expect(said).toContain("Tracing east-0, east-1"));
    await terminal.echo("opensesame");
    await plugin("ada", "ping", "NETA.VTAMA", "--size=20000");
    await soon(async () => expect((await readFile(file)).length).toBeGreaterThan(80_000));
    process.kill(-trace.pid, "SIGINT");
    expect([await once(trace, "close"), said]).toEqual([[0, null], expect.stringContaining("datagrams written")]);
    return readFile(file);
  };
  await expect(plugin("vera", "trace")).rejects.toThrow("this needs the Role snafleet-admin");
  await expect(plugin("ada", "trace", "--user-data")).rejects.toThrow("this needs the Role snafleet-tracer");
  await expect(plugin("tracy", "switch-path")).rejects.toThrow("this needs the Role snafleet-admin");
  expect((await traceOf("ada")).includes(toEbcdic("opensesame"))).toBe(false);
  expect((await traceOf("tracy", "--user-data")).includes(toEbcdic("opensesame"))).toBe(true);
});

test("the plugin works from a user's machine, with a certificate or a token, and within the user's rights", async () => {
  const terminal = await sessionAt(`TELLR007@${await domain.addressOf("service/branches", 23)}`);
  const status = await plugin(undefined, "status", "--namespace", domain.namespace);
  expect(status).toContain(`Domain ${domain.namespace}. Managers: 1 of 1`);
  expect(status).toMatch(/^east-1 +NETA.EAST01/m);
  expect(await plugin("vera", "doctor")).toContain("Nothing is wrong.");
  expect(await plugin("vera", "lus", "--state=in-use")).toContain("TELLR007");
  await expect(plugin("nobody", "load")).rejects.toThrow("this needs the Role snafleet-viewer");
  await expect(plugin("vera", "free", "TELLR007")).rejects.toThrow("this needs the Role snafleet-admin");
  await expect(plugin("vera", "drain", "east-1")).rejects.toThrow("this needs the Role snafleet-admin");
  await terminal.echo("still here");
  await expect(plugin("ada", "failback", "nosuch")).rejects.toThrow(/snafleet: .*HotStandby.*nosuch/);
  expect(await plugin("ada", "free", "TELLR007")).toContain("TELLR007 is freed");
  expect(await plugin("ada", "switchover", "tellers")).toContain("PU TELLERPU moves");
});

test("the managers serve the console, which asks for a token and offers a viewer no action", async () => {
  const page = await open(await managerUrl());
  const signIn = async (token) => {
    await page.getByLabel("Token").fill(token);
    await page.keyboard.press("Enter");
  };
  await signIn("made-up");
  await holds(page.getByRole("alert"), "Kubernetes does not accept this token");
  expect(await accessibilityFaults(page)).toEqual([]);
  await screenshot(page, "sign-in");
  await signIn(await domain.kubectl("create", "token", "snafleet-viewer", "--audience=snafleet.io"));
  await holds(page.getByRole("region", { name: "Latest events" }), "Switchover");
  await screenshot(page, "cluster");
  await page.getByRole("link", { name: "Gateways" }).click();
  await holds(page, "You may look, but not drain.");
  expect(await page.getByRole("main").getByRole("button").count()).toBe(0);
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByLabel("Token").waitFor();
  expect(await page.content()).not.toContain("east");
});

test('"kubectl snafleet console" serves it to its own user alone, with that user\'s rights', async () => {
  const relay = spawn("kubectl", ["snafleet", "console"], {
    env: { ...process.env, ...envOf("ada") },
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => relay.kill());
  const [url] = /http:\S+/.exec(await once(relay.stdout, "data"));
  expect((await fetch(new URL("/api/v1/status", url))).status).toBe(401);
  const terminal = await sessionAt(`T000001@${await domain.addressOf("service/branches", 23)}`);
  const page = await open(url);
  await page.getByRole("link", { name: "LUs" }).click();
  expect(page.url()).not.toContain("token");
  await page.getByLabel("Search LUs").fill("echo");
  await page.getByRole("button", { name: "Free T000001" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Free" }).click();
  await soon(async () => expect(await terminal.isConnected()).toBe(false));
  await page.getByRole("link", { name: "Gateways" }).click();
  await page.getByRole("button", { name: "Drain east-0" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Drain" }).click();
  await holds(page, "By order. No one is left.");
  expect(await plugin("ada", "drain", "east-0", "--cancel")).toContain("east-0 takes logons again");
});

test("a report has the pods' logs and metrics and no secret, and says what its user may not gather", async () => {
  const report = async (user) => {
    const args = ["report", "--namespace", domain.namespace, "--output", join(folder, `${user}.tar.gz`), "--json"];
    return JSON.parse(await plugin(user, ...args));
  };
  const [whole, viewers] = await Promise.all([report(undefined), report("vera")]);
  expect(whole).toMatchObject({
    missing: [],
    files: expect.arrayContaining(["pods/east-0/log.txt", "gateways/east-1/links.json", "events.json"]),
  });
  const text = await run("tar", ["-xzOf", whole.file]);
  const { key } = (await domain.get("secret/snafleet-domain")).data;
  for (const secret of [key, atob(key), ...Object.values(tokens)]) expect(text).not.toContain(secret);
  expect(text).toMatch(/"caller":"system:serviceaccount:.*:snafleet-admin","credential":"JTI=.*was asked for free-lu/);
  const samples = text.split("\n").filter((line) => /^\w+\{/.test(line));
  expect(samples.join("\n")).toMatch(/snafleet_lus\{[\s\S]*snafleet_operator_api_requests_total\{/);
  expect(samples.filter((line) => /TELLR\d|T0\d{5}|\d+\.\d+\.\d+\.\d+"/.test(line) && !/^nodejs_/.test(line))).toEqual(
    [],
  );
  expect(viewers.files).toEqual(expect.arrayContaining(["status.txt", "gateways/east-0/pus.json"]));
  expect(viewers.missing).toContainEqual(expect.stringMatching(/^pods: .*forbidden/));
});

test("a mistake reaches kubectl describe, explain names its rule, and the doctor logs on once it is mended", async () => {
  const setAccess = (access) => domain.patch("tn3270server/branches", { spec: { access } });
  await setAccess({ otherwise: "Allow", rules: [{ action: "Deny", lus: ["TELLR007"] }] });
  await soon(async () =>
    expect(await domain.kubectl("describe", "tn3270server/branches")).toMatch(
      /Warnings:.*Check: +deny-not-narrowed.*Cure: .*Events:.*Warning +DenyNotNarrowed/s,
    ),
  );
  await domain.becomes("tn3270server/branches", { status: "True", reason: "Listening" });
  expect(await plugin("vera", "status")).toContain("[deny-not-narrowed]");
  await soon(async () =>
    expect(await plugin("vera", "explain", "--client=10.1.0.1")).toMatch(/refused \(denied\).*\n.*rules\[0\]: Deny/),
  );
  const doctor = (user, ...args) =>
    plugin(user, "doctor", "-n", domain.namespace, ...args).catch(({ stdout }) => stdout);
  const address = `--address=${await domain.addressOf("service/branches", 23)}`;
  await soon(async () =>
    expect(await doctor("vera", address)).toMatch(
      /^First failure: Manifests, .*^Also Logon, .*may not use this server/ms,
    ),
  );

  await setAccess(null);
  await soon(async () =>
    expect(await plugin("vera", "explain", "--client=10.1.0.1", "--lu=TELLR009")).toMatch(
      /gets LU TELLR009.*Now: +free/s,
    ),
  );
  await soon(async () =>
    expect(await doctor(undefined, "--application=ECHO")).toMatch(
      /reached ECHO\.\n\nNo step fails now, but clients were/,
    ),
  );
  expect(await doctor("vera", "--logon")).toMatch(/port-forward failed.*\n.*Give the listener's --address/);
});
