// The fields that every port has, over real sockets, with HAProxy as the balancer and the kernel as the judge of keepalive.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { connect } from "node:net";
import { join } from "node:path";
import tls from "node:tls";
import { promisify } from "node:util";
import { AppcClient } from "snafleet/appc";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { CicsClient } from "../support/clients/cics.ts";
import { selfSignedSecret } from "../support/programs/certificates.ts";
import { freePort, SNAFLEET, startDemo } from "../support/programs/demo.ts";
import { eventually } from "../support/runner/eventually.ts";
import { appcServer, cicsDestination, luPool, snaNode, tn3270Server } from "../support/samples/resources.ts";

const run = promisify(execFile);
const token = "the-token-of-the-shop";
const [server, till] = ["localhost", "till7"].map(selfSignedSecret);
const secret = (name, stringData) => ({ apiVersion: "v1", kind: "Secret", metadata: { name }, stringData });
const ports = {};
let demo: Awaited<ReturnType<typeof startDemo>>;
let haproxy: ReturnType<typeof spawn>;

beforeAll(async () => {
  for (const port of ["http", "appc", "tested", "balancedCics", "balancedHttp"]) ports[port] = await freePort();
  const proxied = { proxyProtocol: { trustedSources: ["127.0.0.1"] }, from: ["127.0.0.7"] };
  const required = { secretName: "tls", clientCertificates: "Required", clientCaSecretName: "tills" };
  const http = { port: ports.http, transactions: ["ECHO"], tokenSecretName: "appc-tokens", ...proxied };
  demo = await startDemo({
    manifests: [
      snaNode(),
      luPool("tellers"),
      secret("tls", server),
      secret("tills", { "ca.crt": till["ca.crt"] }),
      secret("appc-tokens", { shop: token }),
      tn3270Server(),
      tn3270Server({ port: ports.tested, tcpKeepaliveSeconds: 300 }, "tested"),
      cicsDestination({ ...proxied, tls: required, subjects: ["CN=till7"], http }),
      appcServer({ port: ports.appc, maxSessionsPerClient: 3 }),
    ],
  });
  ports.cics = (await demo.status()).frontends.find(({ protocol }) => protocol === "cics").port;
  const relay = (name, from, to) =>
    `listen ${name}\n  bind 127.0.0.1:${from}\n  server a 127.0.0.1:${to} send-proxy-v2\n`;
  const config = join(demo.folder, "haproxy.cfg");
  const defaults = "defaults\n  mode tcp\n  timeout connect 1m\n  timeout client 1m\n  timeout server 1m\n";
  await writeFile(
    config,
    defaults + relay("a", ports.balancedCics, ports.cics) + relay("b", ports.balancedHttp, ports.http),
  );
  haproxy = spawn("haproxy", ["-db", "-f", config], {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
    stdio: "ignore",
  });
  for (const port of [ports.balancedCics, ports.balancedHttp])
    await eventually(async () => (await call(port)).destroy());
});
afterAll(() => {
  haproxy?.kill();
  return demo?.stop();
});

async function call(port, localAddress = "127.0.0.1") {
  const socket = connect({ host: "127.0.0.1", port, localAddress });
  await once(socket, "connect");
  return socket;
}

async function held(port, localAddress) {
  const socket = await call(port, localAddress);
  onTestFinished(() => socket.destroy());
  return socket;
}

const total = async (series) => (await demo.metric(series)).reduce((sum, value) => sum + (value || 0), 0);

test("a CICS client behind a balancer runs a transaction over TLS, and is listed by its own address", async () => {
  const identity = { cert: till["tls.crt"], key: till["tls.key"], ca: server["ca.crt"], servername: "localhost" };
  const socket = tls.connect({ socket: await held(ports.balancedCics, "127.0.0.7"), ...identity });
  const client = new CicsClient((data) => socket.write(data));
  socket.on("data", (chunk) => client.data(chunk));
  const id = client.ask("ECHO", "HELLO");
  await eventually(() => expect(client.answer(id)).toContain("HELLO"));
  const { stdout } = await run(SNAFLEET, ["cics-connections", `--http-port=${demo.httpPort}`]);
  expect(stdout).toContain("127.0.0.7:");
});

test("an HTTP caller behind a balancer is judged by its own address, and a refusal shows in status and metrics", async () => {
  const request = `POST /api/v1/transactions/ECHO HTTP/1.1\r\nhost: a\r\nauthorization: Bearer ${token}\r\nconnection: close\r\n\r\n`;
  const answerFor = async (address) => {
    const socket = await held(ports.balancedHttp, address);
    socket.write(request);
    return (await socket.toArray()).join("");
  };
  expect(await answerFor("127.0.0.7")).toMatch(/^HTTP\/1.1 200 /);
  expect(await answerFor("127.0.0.8")).toMatch(/^HTTP\/1.1 403 .*127.0.0.8 may not use this port/s);
  await eventually(async () => {
    const refusals = (await demo.status()).gateways.flatMap(({ report }) => report.refusals ?? []);
    expect(refusals).toContainEqual(expect.objectContaining({ listener: "accounts", client: "127.0.0.8" }));
    const counts = (await demo.status()).gateways.flatMap(({ report }) => report.refusalCounts ?? []);
    expect(counts).toContainEqual(expect.objectContaining({ reason: "address", count: 1, clients: ["127.0.0.8"] }));
  });
  const labels = 'kind="CicsDestination",resource="accounts",port="http"';
  expect(await total(`snafleet_port_refusals_total{${labels},reason="address"}`)).toBeGreaterThan(0);

  await held(ports.http).then((socket) => socket.end(request).toArray());
  await eventually(async () => expect(await total(`snafleet_port_refusals_total{${labels},reason="proxy"}`)).toBe(1));
});

test("an AppcServer's cap holds over both gateways", async () => {
  const open = async () => {
    const client = await AppcClient.connect({ host: "127.0.0.1", port: ports.appc, token });
    onTestFinished(() => client.close());
  };
  for (let n = 0; n < 3; n++) await open();
  for (let n = 0; n < 4; n++) expect(await (await held(ports.appc)).toArray()).toEqual([]);
  await eventually(() => expect(demo.logs.match(/127.0.0.1 already has its 3 sessions/g)).toHaveLength(4));
});

test("TCP tests a Tn3270Server's clients only if it is asked to, and other kinds' by default", async () => {
  const timerOf = async (port, localAddress) => {
    const socket = await held(port, localAddress);
    if (port !== ports.appc) await once(socket, "data");
    const filter = ["sport", "=", `:${port}`, "dport", "=", `:${socket.localPort}`];
    return async () => (await run("ss", ["--tcp", "--numeric", "--options", "--no-header", ...filter])).stdout;
  };
  const [tested, appc, plain] = [
    await timerOf(ports.tested),
    await timerOf(ports.appc, "127.0.0.9"),
    await timerOf(demo.port),
  ];
  await eventually(async () => expect(await tested()).toMatch(/timer:\(keepalive,[2-5]min/));
  await eventually(async () => expect(await appc()).toMatch(/timer:\(keepalive,(\d+sec|1min)/));
  await eventually(async () => expect(await plain()).toMatch(/^ESTAB(?!.*timer)/));
});
