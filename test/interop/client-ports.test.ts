// The ports of CICS, DB2 and APPC over real sockets: TLS, broken HTTP, edits under open connections, and a drain.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { Agent, request } from "node:https";
import { connect, createServer } from "node:net";
import { text } from "node:stream/consumers";
import tls from "node:tls";
import { promisify } from "node:util";
import { AppcClient } from "snafleet/appc";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { encodeChain } from "../../sna/formats/drda.ts";
import { selfSignedSecret } from "../support/programs/certificates.ts";
import { freePort, SNAFLEET, startDemo } from "../support/programs/demo.ts";
import { eventually } from "../support/runner/eventually.ts";
import { appcServer, cicsDestination, snaNode } from "../support/samples/resources.ts";
import { accsec, chainsIn, excsat, ledger, name } from "../support/virtual/virtual-db2.ts";

const [token, otherToken] = ["the-token-of-the-shop", "the-token-of-another"];
const [server, till, stranger] = ["localhost", "till7", "till8"].map(selfSignedSecret);
const secret = (name, stringData) => ({ apiVersion: "v1", kind: "Secret", metadata: { name }, stringData });
const identity = (pems) => ({ cert: pems["tls.crt"], key: pems["tls.key"] });
const trusting = { host: "127.0.0.1", servername: "localhost", ca: server["ca.crt"] };
const ports = {};
let demo: Awaited<ReturnType<typeof startDemo>>;

const plain = (resource, transaction, port, tokenSecretName) =>
  cicsDestination(
    { transactions: [transaction], http: { port, tokenSecretName, transactions: ["ECHO", "SLOW"] } },
    resource,
  );

beforeAll(async () => {
  for (const port of ["http", "moved", "https", "drda", "appc"]) ports[port] = await freePort();
  const optional = { secretName: "tls", clientCertificates: "Optional", clientCaSecretName: "tills" };
  const http = { port: ports.https, transactions: ["REGN", "SLOW"], tokenSecretName: "appc-tokens", tls: optional };
  demo = await startDemo({
    manifests: [
      snaNode({ replicas: 1 }),
      secret("tls", server),
      secret("tills", { "ca.crt": till["ca.crt"] }),
      secret("appc-tokens", { shop: token }),
      secret("others", { another: otherToken }),
      cicsDestination({ http }),
      // This demo has no DB2 to ask for its class.
      ledger({ port: ports.drda, tls: { secretName: "tls" }, serverClass: "QDB2" }),
      appcServer({ port: ports.appc }),
    ],
  });
  await demo.write("plain.yaml", [plain("plain", "A", ports.http, "appc-tokens")]);
  await ready("plain");
});
afterAll(() => demo?.stop());

const ready = (resource) =>
  eventually(async () => expect((await demo.statusOf(`CicsDestination/${resource}`)).ready.status).toBe("True"));

/** Gathers all that a socket is sent. */
function hearing(socket) {
  const end = { socket, heard: Buffer.alloc(0), closed: new Promise((resolve) => socket.on("close", resolve)) };
  socket.on("error", () => {}).on("data", (chunk) => Object.assign(end, { heard: Buffer.concat([end.heard, chunk]) }));
  onTestFinished(() => socket.destroy());
  return end;
}

const post = (path, bearer = token) =>
  `POST /api/v1/transactions/${path} HTTP/1.1\r\nhost: a\r\nauthorization: Bearer ${bearer}\r\ncontent-length: 0\r\n\r\n`;

async function answerTo(end, sent) {
  end.heard = Buffer.alloc(0);
  end.socket.write(sent);
  const [, status, body] = await eventually(() => [.../^HTTP\S+ (\d+).*\r\n\r\n(.*)$/s.exec(end.heard)]);
  return { status: Number(status), ...JSON.parse(body || "{}") };
}

async function securely(transaction, options) {
  const path = `/api/v1/transactions/${transaction}`;
  const asked = request({ ...trusting, port: ports.https, method: "POST", path, ...options }).end();
  const [response] = await once(asked, "response");
  await text(response);
  return response;
}

test("with Optional client certificates, a token or a trusted certificate gets in", async () => {
  const headers = { authorization: `Bearer ${token}` };
  const callers = [{ headers }, identity(till), { headers, ...identity(stranger) }, identity(stranger), {}];
  const responses = await Promise.all(callers.map((options) => securely("REGN", { agent: false, ...options })));
  expect(responses.map(({ statusCode }) => statusCode)).toEqual([200, 200, 200, 401, 401]);
});

test("a DRDA port with TLS answers over TLS, and not in clear", async () => {
  const secure = hearing(tls.connect({ ...trusting, port: ports.drda }));
  const clear = hearing(connect(ports.drda, "127.0.0.1"));
  for (const { socket } of [secure, clear]) socket.write(encodeChain([excsat, accsec("LEDGER")]));
  await eventually(() =>
    expect(chainsIn(secure.heard)[0].map(({ codePoint }) => name(codePoint))).toEqual(["EXCSATRD", "ACCSECRD"]),
  );
  await clear.closed;
  expect(clear.heard.length).toBeLessThan(10);
});

test.for([
  ["another protocol", "HELLO\r\n\r\n", 400],
  ["a path that cannot be decoded", post("%zz"), 400],
  ["too long a header", post("ECHO", "A".repeat(20_000)), 431],
])("%s gets the usual form of a failure", async ([, sent, status]) => {
  const answer = await answerTo(hearing(connect(ports.http, "127.0.0.1")), sent);
  expect(answer).toEqual({ status, error: expect.any(String), mayHaveRun: false });
});

test("bytes beyond a request's length get no promise that nothing has run", async () => {
  const end = hearing(connect(ports.http, "127.0.0.1"));
  const [before] = await demo.metric("snafleet_cics_hits_total");
  end.socket.write(post("SLOW"));
  await eventually(async () => expect(await demo.metric("snafleet_cics_hits_total")).toEqual([before + 1]));
  expect(await answerTo(end, "the rest of a body\r\n")).toMatchObject({ status: 400, mayHaveRun: true });
});

test("when a port passes to another destination, its tokens do not open the first on an old connection", async () => {
  const end = hearing(connect(ports.http, "127.0.0.1"));
  expect(await answerTo(end, post("ECHO"))).toEqual({ status: 200 });
  await demo.write("plain.yaml", [
    plain("plain", "A", ports.moved, "appc-tokens"),
    plain("heir", "B", ports.http, "others"),
  ]);
  await ready("heir");
  expect(await answerTo(end, post("ECHO", otherToken))).toMatchObject({ status: 401 });
  expect(await answerTo(end, post("ECHO"))).toEqual({ status: 200 });
});

const PING = { partnerLu: "VTAMA", program: "APINGD" };

async function appcClient(port) {
  const client = await AppcClient.connect({ host: "127.0.0.1", port, token });
  onTestFinished(() => client.close());
  return client;
}

test("an allocate from another LU than the gateway's is refused, and one from that LU is made", async () => {
  const client = await appcClient(ports.appc);
  await expect(client.allocate({ ...PING, localLu: "NETA.MINE" })).rejects.toMatchObject({
    code: "CM_PROGRAM_PARAMETER_CHECK",
    message: expect.stringContaining("the local LU is always the gateway's control point, here NETA.EAST00"),
  });
  expect(await client.allocate({ ...PING, localLu: "east00" })).toMatchObject({ localLu: "NETA.EAST00" });
});

test("an allocate with a stray option is made, with a warning", async () => {
  const client = await appcClient(ports.appc);
  const warned = once(process, "warning");
  expect(await client.allocate({ ...PING, modeName: "#BATCH" })).toMatchObject({ mode: "#INTER" });
  expect((await warned)[0].message).toContain("allocate ignores the option modeName");
});

test("an allocate that is far too long costs the APPC client no other conversation", async () => {
  const client = await appcClient(ports.appc);
  const held = await client.allocate(PING);
  await expect(client.allocate({ ...PING, program: "A".repeat(9000) })).rejects.toMatchObject({
    code: "CM_PROGRAM_PARAMETER_CHECK",
  });
  await held.send(Buffer.from("A"));
  expect(await Array.fromAsync(held.records())).toEqual([Buffer.from("A")]);
});

test("an allocate whose connection is lost is made once more, and no more", async () => {
  let [cuts, connections] = [1, 0];
  const relay = createServer((near) => {
    const far = connect(ports.appc, "127.0.0.1");
    connections++;
    far.on("error", () => {}).pipe(near);
    near.on("error", () => {}).on("close", () => far.destroy());
    near.on("data", (chunk) => (chunk.includes('"allocate"') && cuts-- > 0 ? near.destroy() : far.write(chunk)));
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void relay.close());
  await once(relay, "listening");
  const client = await appcClient(relay.address().port);
  expect([(await client.allocate(PING)).state, connections]).toEqual(["send", 2]);
  cuts = 2;
  await expect(client.allocate(PING)).rejects.toMatchObject({ code: "CM_RESOURCE_FAILURE_RETRY" });
  expect(connections).toBe(3);
});

test("in a drain, an HTTP caller's open connection gets its answer and is then closed", async () => {
  const options = { agent: new Agent({ keepAlive: true }), ...identity(till) };
  onTestFinished(() => options.agent.destroy());
  expect((await securely("REGN", options)).headers.connection).toBe("keep-alive");
  await promisify(execFile)(SNAFLEET, ["drain", "east-0", `--http-port=${demo.httpPort}`]);
  await eventually(() => expect(demo.logs).toContain('"draining"'));
  expect(await securely("REGN", options)).toMatchObject({ statusCode: 200, headers: { connection: "close" } });
});
