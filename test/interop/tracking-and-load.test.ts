// A standalone domain, with real s3270, dig, HAProxy and tshark.
import { execFile, spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { connectToDomain } from "../../net/domain-stream.ts";
import { PCAP_HEADER, pcapRecord } from "../../sna/trace/pcap.ts";
import { findServices, slpV1, slpV2 } from "../support/clients/slp.ts";
import { freePort, SNAFLEET, startDemo } from "../support/programs/demo.ts";
import { dig } from "../support/programs/dig.ts";
import { S3270 } from "../support/programs/s3270.ts";
import { eventually } from "../support/runner/eventually.ts";
import { scratchFolder } from "../support/runner/scratch-folder.ts";
import { luPool, PER_REPLICA_PUS, snaNode, tn3270Server } from "../support/samples/resources.ts";

/** Each gateway has 10 LUs of TERMS, so that one client is 10 points of load. */
const MANIFESTS = [
  snaNode(),
  luPool("terms", { ...PER_REPLICA_PUS, addresses: "1-5" }),
  luPool("tellers", { addresses: "1-2" }, { lowFreePercent: 60 }),
  tn3270Server({ pools: ["terms", "tellers"], defaultDisplayPool: "terms" }),
];

const site = {};

beforeAll(async () => {
  const ports = { dns: await freePort(), slp: await freePort(), agent: await freePort() };
  const args = ["--dns-zone=sna.test", ...Object.entries(ports).map(([name, port]) => `--${name}-port=${port}`)];
  const demo = await startDemo({ manifests: MANIFESTS, args });
  const { gateways } = await demo.status();
  Object.assign(site, { demo, ports, gateways, addresses: gateways.map(({ url }) => new URL(url).hostname) });
});
afterAll(() => site.demo?.stop());
beforeEach(() => loadsBecome([0, 0]));

const run = promisify(execFile);
const snafleet = async (...args) => (await run(SNAFLEET, [...args, `--http-port=${site.demo.httpPort}`])).stdout;
const api = (path, options) => fetch(`http://127.0.0.1:${site.demo.httpPort}/api/v1/${path}`, options);
const resolve = (...args) => dig(`127.0.0.1:${site.ports.dns}`, ...args);

const loadsBecome = (loads) =>
  eventually(async () => {
    const { rows } = await (await api("load")).json();
    expect(rows.filter(({ poolName }) => poolName === "TERMS").map(({ load }) => load)).toEqual(loads);
  });

async function terminalAt(target) {
  const terminal = new S3270();
  onTestFinished(() => terminal.close());
  await terminal.connect(target);
  await terminal.waitFor("LOGON APPLID");
  return terminal;
}

/** Takes so many of a gateway's LUs, by name. */
async function occupy(replica, count) {
  for (let n = 1; n <= count; n++) await terminalAt(`T0${replica}000${n}@${site.demo.address}`);
}

async function exchange(target, question) {
  const socket = connect(target);
  socket.write(question);
  return (await socket.toArray().catch(() => [])).join("");
}

/** tshark's full account of each datagram. */
async function dissectSlp(datagrams) {
  const records = datagrams.map((datagram) => pcapRecord(0, "127.0.0.1", "127.0.0.2", 427, datagram));
  const folder = scratchFolder({ "slp.pcap": Buffer.concat([PCAP_HEADER, ...records]) });
  const { stdout } = await run("tshark", ["-n", "-r", join(folder, "slp.pcap"), "-O", "srvloc"]);
  return stdout.split(/^Frame \d+:/m).slice(1);
}

test("snafleet lus shows who has an LU, status warns of a low pool, and snafleet free ends the session", async () => {
  const terminal = await terminalAt(`TELLR002@${site.demo.address}`);
  await terminal.logOn();
  const held = /^TELLR002 +in-use +TELLERS +TELLERPU +east-0 +127\.0\.0\.1 +ECHO +20\S+Z +- +-$/m;
  await eventually(async () => expect(await snafleet("lus", "tellr002")).toMatch(held));
  expect(await snafleet("lus", "--client=::ffff:127.0.0.1", "--state=in-use")).toMatch(held);
  expect(await snafleet("lus", "--pool=terms", "--limit=3")).toContain("3 of 20 are shown");
  expect(await snafleet("status")).toContain(
    "LuPool/tellers: Under 60% of the LUs in service of pool TELLERS are free",
  );
  await site.demo.waitForOutput(/^LuPool\/tellers: Under 60%/m);

  expect(await snafleet("free", "TELLR002")).toBe("east-0: LU TELLR002 is freed, and 127.0.0.1 is disconnected\n");
  expect(JSON.parse(await snafleet("lus", "TELLR002", "--json")).rows).toMatchObject([
    { state: "free", last: { client: "127.0.0.1" } },
  ]);
  await eventually(async () => expect(await terminal.isConnected()).toBe(false));
  await expect(snafleet("free", "NOSUCH")).rejects.toThrow("no gateway has told this manager of an LU NOSUCH");
  expect(await site.demo.refusals()).toEqual([]);
});

test("the API names a bad parameter, and refuses another site's page", async () => {
  expect(await (await api("lus?client=till7")).json()).toEqual({ error: "client: must be an IPv4 or IPv6 address" });
  expect((await api("lus", { headers: { origin: "http://example.com" } })).status).toBe(403);
});

test("dig follows the load over UDP and TCP, and an LU's name leads to its gateway", async () => {
  await occupy(0, 1);
  await loadsBecome([10, 0]);
  const [zero, one] = site.addresses;
  for (const transport of ["+notcp", "+tcp"]) {
    const { answers, text } = await resolve(transport, "terms.sna.test");
    expect(answers).toEqual([one, zero].map((address) => ["0", "IN", "A", address]));
    expect(text).not.toMatch(/malformed|extra bytes|mismatch/i);
  }
  await occupy(1, 2);
  await loadsBecome([10, 20]);
  expect((await resolve("terms.sna.test")).data).toEqual([zero, one]);
  expect((await resolve("_tn3270._tcp.terms.sna.test", "SRV")).data).toEqual(["east-0.sna.test.", "east-1.sna.test."]);
  expect(await site.demo.metric("snafleet_load_percent")).toEqual([10, 20]);
  expect((await resolve("nosuch.sna.test")).status).toBe("NXDOMAIN");
  expect((await resolve("+edns=1", "+noednsnegotiation", "terms.sna.test")).status).toBe("BADVERS");

  const handoffs = await site.demo.metric("snafleet_tn3270_handoffs_total");
  const [address] = (await resolve("t011005.sna.test")).data;
  expect(await (await terminalAt(`T011005@${address}:${site.demo.port}`)).luName()).toBe("T011005");
  expect(await site.demo.metric("snafleet_tn3270_handoffs_total")).toEqual(handoffs);
});

test("a client that reaches the busier gateway gets an LU of the other", async () => {
  await occupy(0, 4);
  await eventually(async () => {
    const terminal = await terminalAt(`${site.addresses[0]}:${site.demo.port}`);
    const name = await terminal.luName();
    terminal.close();
    expect(name).toMatch(/^T01/);
  });
});

test("HAProxy weighs the gateways by their load, and shares connections out by it", async () => {
  const front = await freePort();
  const folder = scratchFolder();
  const agent = `agent-check agent-addr 127.0.0.1 agent-port ${site.ports.agent} agent-inter 200ms`;
  const servers = site.addresses.map(
    (address, n) => `server east-${n} ${address}:${site.demo.port} weight 100 ${agent} agent-send "east-${n} TERMS\\n"`,
  );
  const lines = [
    ...["global", `stats socket ${join(folder, "admin")}`, "maxconn 100"],
    ...["listen tn3270", `bind 127.0.0.1:${front}`, "balance roundrobin", ...servers],
    ...["connect", "client", "server"].map((kind) => `timeout ${kind} 60s`),
  ];
  const file = join(scratchFolder({ "haproxy.cfg": `${lines.join("\n")}\n` }), "haproxy.cfg");
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const haproxy = spawn("haproxy", ["-db", "-f", file], { env, stdio: ["ignore", "ignore", "inherit"] });
  onTestFinished(() => void haproxy.kill("SIGKILL"));
  const column = async (name) => {
    const csv = await exchange({ path: join(folder, "admin") }, "show stat\n");
    const [headings, ...rows] = csv.split("\n").map((line) => line.split(","));
    return rows.filter((row) => row[1]?.startsWith("east-")).map((row) => Number(row[headings.indexOf(name)]));
  };

  await occupy(0, 5);
  await eventually(async () => expect(await column("weight")).toEqual([50, 100]));
  for (let n = 0; n < 30; n++) {
    const socket = connect(front, "127.0.0.1");
    await once(socket, "data");
    socket.destroy();
  }
  const [busier, lighter] = await column("stot");
  expect(busier + lighter).toBe(30);
  expect(Math.abs(lighter - 20)).toBeLessThanOrEqual(2);
  await (await terminalAt(`127.0.0.1:${front}`)).logOn();
});

test("tshark reads SLP's answers in both versions, and they follow the load", async () => {
  await occupy(1, 3);
  await loadsBecome([0, 30]);
  const socket = createSocket("udp4");
  onTestFinished(() => void socket.close());
  const [lighter, busier] = site.addresses.map((address) => `service:tn3270://${address}:${site.demo.port}`);
  const cases = [
    [findServices("(LUPOOL=TERMS 3270002)"), ["Number of URLs: 2", `URL: ${lighter}\n`, `URL: ${busier}\n`]],
    [findServices("(load>=30)"), ["Number of URLs: 1", `URL: ${busier}\n`]],
    [slpV2("attributes", ["", busier, "DEFAULT", "", ""]), ["Attribute Reply", "(load=30),(LUPool=TERMS"]],
    [slpV2("types", ["", "", "DEFAULT"]), ["Service Type List: service:tn3270\n"]],
    [slpV1("services", ["", "TN3270//LUPOOL == TERMS 3270002/"]), ["Version: 1", lighter, busier]],
    [slpV1("attributes", ["", busier, "", "LOAD"]), ["Version: 1", "(load=30)"]],
  ];
  const datagrams = [];
  for (const [request] of cases) {
    socket.send(request, site.ports.slp, "127.0.0.1");
    datagrams.push(request, (await once(socket, "message"))[0]);
  }
  const frames = await dissectSlp(datagrams);
  expect(frames.join()).not.toMatch(/Malformed|Expert Info/);
  for (const [index, [, expected]] of cases.entries()) {
    for (const text of ["No Error", ...expected]) expect(frames[2 * index + 1]).toContain(text);
  }
  expect(frames[1].indexOf(lighter)).toBeLessThan(frames[1].indexOf(busier));
});

test("SLP answers a multicast request, in a network namespace with no way out", async () => {
  const script = 'ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo src 127.0.0.1 && exec "$@"';
  const program = [process.execPath, fileURLToPath(new URL("../support/clients/slp-multicast.ts", import.meta.url))];
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  const { stdout } = await run("unshare", ["--map-root-user", "--net", "sh", "-c", script, "sh", ...program], { env });
  expect(stdout.trim().split("\n")).toEqual(["version 2: 2 services", "version 1: 2 services"]);
});

test("a peer without the domain's key gets nothing, and cannot give a client a false address", async () => {
  const args = readFileSync(`/proc/${site.gateways[0].pid}/cmdline`, "utf8").split("\0");
  const option = (name) => args.find((arg) => arg.startsWith(`--${name}=`)).slice(name.length + 3);
  const gateway = { host: site.addresses[0], port: Number(option("peer-port")) };
  const manager = { host: "127.0.0.1", port: Number(option("managers").split(":")[1]) };
  const client = { address: "192.0.2.66", port: 1, subject: [] };
  const request = { type: "Display", name: "TELLR001", associate: false, model: "3278S2E" };
  const offer = JSON.stringify({ type: "offer", listener: "branches", client, request, overflow: false });
  for (const target of [gateway, manager]) {
    await expect(
      connectToDomain(target.host, target.port, { domain: "standalone", keys: ["wrong"] }),
    ).rejects.toThrow();
    // At most a TLS alert.
    expect((await exchange(target, `${offer}\n`)).length).toBeLessThanOrEqual(7);
  }

  const socket = connect(site.demo.port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  socket.write("PROXY TCP4 192.0.2.66 127.0.0.1 1 23\r\n");
  const [IAC, WILL, SB, SE, TN3270E, DEVICE_TYPE, REQUEST] = [255, 251, 250, 240, 40, 2, 7];
  const device = Buffer.from("IBM-3278-2-E\x01TELLR001");
  socket.write(Buffer.from([IAC, WILL, TN3270E, IAC, SB, TN3270E, DEVICE_TYPE, REQUEST, ...device, IAC, SE]));
  const rows = async (query) => (await (await api(`lus?${query}`)).json()).rows;
  await eventually(async () => expect(await rows("name=TELLR001")).toMatchObject([{ client: "127.0.0.1" }]));
  expect(await rows("client=192.0.2.66")).toEqual([]);
});
