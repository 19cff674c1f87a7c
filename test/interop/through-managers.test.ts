// The gateways' commands by way of a manager, in the middle of an upgrade: east-0 is today's, east-1 is the release's, and
// east-2 does not run. Only the API server is a stand-in.
import { execFile } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { createServer, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fastify } from "fastify";
import { pino } from "pino";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { allListings } from "../../gateway/diagnosis/listings.ts";
import { GatewayProcess } from "../../gateway/process/gateway-process.ts";
import { UdpNetwork } from "../../gateway/process/udp-network.ts";
import { addAdminApi } from "../../operator/admin/routes.ts";
import { KubernetesGate } from "../../operator/controller/kubernetes-gate.ts";
import { Manager } from "../../operator/manager/manager.ts";
import { Host } from "../../simulator/host.ts";
import { RELEASED_BEHAVIOUR } from "../../simulator/vtam/switches.ts";
import { PCAP_HEADER } from "../../sna/trace/pcap.ts";
import { Reviews } from "../support/kubernetes/reviews.ts";
import { SNAFLEET } from "../support/programs/demo.ts";
import { eventually } from "../support/runner/eventually.ts";
import { DomainHistory } from "../support/samples/domain-history.ts";
import { link, luPool, snaNode } from "../support/samples/resources.ts";
import { released } from "../support/virtual/released.ts";
import { BARE_ENV } from "../surface/launch.ts";

const { GatewayProcess: ReleasedProcess } = await released("gateway/runtime/gateway-process.ts");

const NET = `127.79.${randomInt(1, 255)}`;
const addressOf = (replica) => `${NET}.${10 + replica}`;
const [HOST, PEER_PORT, KEY] = [`${NET}.1`, 9092, "the key"];
const silent = pino({ level: "silent" });
const { config, credentials } = new DomainHistory({
  peerAddress: (_, replica) => ({ host: addressOf(replica), port: PEER_PORT }),
}).apply(
  snaNode({ replicas: 3, maxReplicas: 3, links: [link("HOSTA", HOST)] }),
  luPool("tellers", {
    name: "TPU{replica:1}",
    nodeId: "05E0000{replica:1}",
    addresses: "1",
    luName: "T{replica:1}{address:3}",
  }),
);

const [gateways, actions, endings] = [[], [], []];
const cluster = { isOperatorOld: false };

async function startManager() {
  const manager = new Manager({ log: silent, onChange() {} });
  manager.publish("bank", { keys: [KEY], config, credentials });
  const domain = {
    status: () => ({ resources: [], gateways: manager.gateways("bank") }),
    usage: () => manager.usage("bank"),
    whyAbsent: () => "its pod is pending",
    diagnose: (...question) => manager.diagnose("bank", ...question),
  };
  const reviews = new Reviews();
  reviews.holders["admin-token"].rights.push(...["control", "ping", "trace"].map((to) => `bank create domains/${to}`));
  const gate = new KubernetesGate(reviews, async () => undefined);
  const http = fastify({ forceCloseConnections: true });
  const log = { info: (fields, message) => actions.push({ ...fields, message }) };
  addAdminApi(http, {
    home: "bank",
    domain: () => domain,
    domains: () => [],
    identify: (token) => gate.identify(token),
    log,
  });
  cluster.managers = await http.listen({ port: 0, host: "127.0.0.1" });
  endings.push(
    () => manager.close(),
    () => http.close(),
  );
  return { manager, port: await manager.listen(0, "127.0.0.1") };
}

/** Gives anyone the viewer's and the admin's tokens, and passes calls on to the manager. */
async function startApiServer() {
  const api = createServer((call, response) => {
    const [, role] = /snafleet-(\w+)\/token/.exec(call.url) ?? [];
    const [, onward] = call.url.split("/proxy");
    if (role === "tracer") return response.writeHead(403).end('{"message":"forbidden"}');
    if (!onward) return response.end(JSON.stringify({ metadata: {}, status: { token: `${role}-token` } }));
    const path = cluster.isOperatorOld ? onward.replace("listing?", "unknown?") : onward;
    const passed = request(cluster.managers + path, { method: call.method, headers: call.headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    response.once("close", () => passed.destroy());
    return call.pipe(passed.on("error", () => response.destroy()));
  });
  await once(api.listen(0, "127.0.0.1"), "listening");
  cluster.server = `http://127.0.0.1:${api.address().port}`;
  endings.push(() => api.close().closeAllConnections());
}

beforeAll(async () => {
  const network = new UdpNetwork(silent, HOST);
  const host = new Host(network, "NETA.VTAMA", undefined, RELEASED_BEHAVIOUR);
  network.receive = (from, datagram) => host.node.receive(from, datagram);
  await network.open();
  const folder = await mkdtemp(join(tmpdir(), "snafleet-test-"));
  cluster.folder = folder;
  endings.push(
    () => host.stop(),
    () => network.close(),
    () => rm(folder, { recursive: true }),
  );
  const [{ manager, port }] = await Promise.all([startManager(), startApiServer()]);
  const files = { config: JSON.stringify(config), keyFile: KEY };
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text);
  for (const [replica, Process] of [GatewayProcess, ReleasedProcess].entries()) {
    gateways[replica] = new Process(silent, {
      ...{ config: join(folder, "config"), keyFile: join(folder, "keyFile"), managers: { host: "127.0.0.1", port } },
      ...{ domain: "bank", node: "east", replica, address: addressOf(replica), httpPort: 0, peerPort: PEER_PORT },
    });
    endings.unshift(() => gateways[replica].stop());
    await gateways[replica].start();
    await eventually(() => expect(manager.gateways("bank")[replica].report.pools[0].free).toBe(1));
  }
});

afterAll(async () => {
  for (const end of endings) await end();
});

const snafleet = (line) =>
  new Promise((resolve) => {
    const env = { ...BARE_ENV, HOME: cluster.folder, SNAFLEET_PASSWORD: "SESAME" };
    execFile(
      SNAFLEET,
      [...line.split(" "), "--server", cluster.server],
      { env, cwd: cluster.folder },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });

const call = (token, route, body) =>
  fetch(`${cluster.managers}/api/v1/${route}`, {
    headers: { "x-snafleet-token": token, "content-type": "application/json" },
    ...(body && { method: "POST", body: JSON.stringify(body) }),
  });

test("a listing is fleet-wide, and names the gateways that it cannot ask", async () => {
  const { code, stdout, stderr } = await snafleet("links -n bank");
  expect(stdout).toMatch(/^GATEWAY +LINK.*\neast-0 +HOSTA +Startup +up /);
  expect(stderr).toMatch(/^snafleet: east-1: it runs release 0.1.0.*\nsnafleet: east-2: .*: its pod is pending\n$/);
  expect(code).toBe(1);
  const one = await snafleet("sessions -n bank --gateway east-0 --limit 1 -o yaml");
  expect([one.code, parse(one.stdout)]).toMatchObject([0, { gateways: [{ gateway: "east-0", rows: { length: 1 } }] }]);
});

test("a viewer gets every listing of the table, and by that route nothing else", async () => {
  const statusOf = async (listing) => (await call("viewer-token", `listing?gateway=east-0&listing=${listing}`)).status;
  for (const name of Object.keys(allListings())) expect([name, await statusOf(name)]).toEqual([name, 200]);
  const others = ["trace", "stop-link&name=HOSTA", "constructor", "links&limit=10001", "links&kind=trace", ""];
  expect(await Promise.all(others.map(statusOf))).toEqual([404, 404, 404, 400, 400, 400]);
});

test("an order reaches the gateway that is meant, and a stop that may concern several reaches none", async () => {
  const states = () => gateways.map(({ gateway }) => gateway.report().links[0].state);
  const unsure = await snafleet("stop link hosta -n bank");
  expect(unsure.stderr).toContain("nothing was stopped: HOSTA may be on east-0, east-1, east-2. Give --gateway");
  expect(states()).toEqual(["up", "up"]);
  expect(await snafleet("stop link hosta -n bank --gateway east-0")).toEqual({
    code: 0,
    stdout: "east-0: link HOSTA is stopped\n",
    stderr: `No context, server ${cluster.server}, namespace bank\n`,
  });
  expect(states()).toEqual(["down", "up"]);
  expect(actions.at(-1)).toMatchObject({ caller: "ada", asked: { gateway: "east-0", control: "stop-link" } });
  await snafleet("start link hosta -n bank --gateway east-0");
  await eventually(() => expect(gateways[0].gateway.report().server.state).toBe("up"));
});

test("ping takes -n for a namespace and for no echo, and its password reaches no log", async () => {
  const { stdout, stderr } = await snafleet("ping NETA.VTAMA -n bank -i 1");
  expect(stdout, stderr).toMatch(/^APING from NETA.EAST00 to NETA.VTAMA/);
  expect(actions.at(-1).asked).toMatchObject({ gateway: "east-0", echo: true });
  await snafleet("ping -n bank -n VTAMA -u ALICE");
  expect(actions.at(-1)).toMatchObject({ namespace: "bank", asked: { partnerLu: "VTAMA", echo: false } });
  expect(JSON.stringify(actions)).not.toContain("SESAME");
});

test("a trace comes whole, is logged as it starts, and ends at the gateway with its reader", async () => {
  const { taps } = gateways[0].network;
  const tracing = snafleet("trace -n bank --gateway east-0 --seconds 2 -o east.pcap --json");
  await eventually(() => expect([taps.size, actions.at(-1).message]).toEqual([1, "was asked for trace"]));
  await call("admin-token", "ping", { gateway: "east-0", partnerLu: "NETA.VTAMA", size: 30_000 });
  const { code, stdout } = await tracing;
  const file = await readFile(join(cluster.folder, "east.pcap"));
  expect([code, JSON.parse(stdout).gateways, file.subarray(0, 24)]).toEqual([0, ["east-0"], PCAP_HEADER]);
  expect(file.length).toBeGreaterThan(4 * 30_000);
  await eventually(() => expect(taps.size).toBe(0));
});

test("users' data takes a right of its own, and no trace leaves a gateway out in silence", async () => {
  const refused = await snafleet("trace -n bank --gateway east-0 --user-data -o none.pcap");
  expect(refused.stderr).toContain("this needs the Role snafleet-tracer in namespace bank");
  expect((await call("admin-token", "trace-user-data", { gateway: "east-0" })).status).toBe(403);
  expect((await call("admin-token", "trace", { gateway: "east-0", userData: true })).status).toBe(400);
  expect((await snafleet("trace -n bank -o none.pcap")).stderr).toMatch(
    /snafleet: east-[12]: .*--gateway chooses others/,
  );
});

test("an operator that lacks the route is named once, with the cure", async () => {
  cluster.isOperatorOld = true;
  onTestFinished(() => Object.assign(cluster, { isOperatorOld: false }));
  const { code, stderr } = await snafleet("pus -n bank");
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^snafleet: the operator .* is older .*Upgrade it.*\n$/)]);
});
