// Every kind's TCP port is a `Listener`, so these cases hold for them all.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import tls from "node:tls";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Listener } from "../../../net/listener.ts";
import { datedSecret, selfSignedSecret } from "../../support/programs/certificates.ts";
import { eventually } from "../../support/runner/eventually.ts";
import { scratchFolder } from "../../support/runner/scratch-folder.ts";

const secret = selfSignedSecret();
const TLS = { tls: { clientCertificates: "None" }, certificate: { cert: secret["tls.crt"], key: secret["tls.key"] } };
const PROXIED = { trustedProxies: ["127.0.0.1"] };
const HEADER = "PROXY TCP4 192.0.2.7 192.0.2.1 4000 23\r\n";

async function listen(settings = {}) {
  const spare = createServer().listen(0, "127.0.0.1");
  await once(spare, "listening");
  const { port } = spare.address();
  await once(spare.close(), "close");
  const seen = { warnings: [], refused: [], causes: [], data: [] };
  const log = { info() {}, error() {}, warn: ({ client }, message) => seen.warnings.push(`${client} ${message}`) };
  const accept = (stream) => stream.attach({ data: (chunk) => seen.data.push(chunk), drained() {}, closed() {} });
  const refused = (reason, { address }, { cause }) =>
    seen.refused.push(reason) && seen.causes.push(`${address} ${cause}`);
  const listener = new Listener({ address: "127.0.0.1", reusePort: false, log, accept, refused }, port);
  listener.apply({ name: "port", trustedProxies: [], tcpKeepaliveSeconds: 0, ...settings });
  await eventually(() => expect(listener.problem).toBeUndefined());
  onTestFinished(() => listener.binding.close());
  const call = async () => {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    onTestFinished(() => socket.destroy());
    await once(socket, "connect");
    return socket.resume();
  };
  return { seen, call, port };
}

const warned = (seen, pattern) => eventually(() => expect(seen.warnings).toEqual([expect.stringMatching(pattern)]));

test.each([
  ["127.0.0.1", {}, ""],
  ["192.0.2.7", PROXIED, HEADER],
])("TLS from %s to a plain port is named, and the service reads none of it", async (client, settings, header) => {
  const { seen, call } = await listen(settings);
  const socket = await call();
  await new Promise((resolve) => socket.write(header, resolve));
  tls.connect({ socket }).on("error", () => {});
  await warned(seen, `^${client} refused: it began a TLS handshake, and this port has no TLS`);
  expect([seen.refused, seen.data]).toEqual([["tls"], []]);
});

test("a DRDA request whose length looks like a TLS record reaches the service", async () => {
  const { seen, call } = await listen();
  (await call()).write(Buffer.from("1603d041000115fd1041", "hex"));
  await eventually(() => expect(seen.data).toHaveLength(1));
  expect(seen.warnings).toEqual([]);
});

test.each([
  ["HTTP", Buffer.from("POST /ECHO HTTP/1.1\r\n\r\n")],
  ["DRDA", Buffer.from("000ad041000100041041", "hex")],
  ["a frame with a length", Buffer.from("000000087b2261223a317d20", "hex")],
  ["Telnet options", Buffer.from("fffb18fffb19fffd19", "hex")],
])("%s at a TLS port is named as a client without TLS", async (_what, data) => {
  const { seen, call } = await listen(TLS);
  (await call()).write(data);
  await warned(seen, /it spoke without TLS, and this port takes TLS only/);
});

test("an emulator that waits at a TLS port and gives up is named, and a health check is not", async () => {
  const { seen, call } = await listen(TLS);
  const [emulator, check] = [await call(), await call()];
  await once(check.end(), "close");
  const later = vi.spyOn(performance, "now").mockReturnValue(performance.now() + 5000);
  onTestFinished(() => later.mockRestore());
  emulator.end();
  await warned(seen, /it began no TLS handshake in \d+ s, and this port takes TLS only/);
});

test("a client whose slow handshake fails is not told to turn TLS on", async () => {
  const { seen, call } = await listen(TLS);
  const socket = await call();
  const secure = tls.connect({ socket, rejectUnauthorized: false, maxVersion: "TLSv1.2", ciphers: "AES128-SHA" });
  const later = vi.spyOn(performance, "now");
  onTestFinished(() => later.mockRestore());
  // Each reading is 5 s after the one before, so that the handshake seems to have taken that long.
  later.mockImplementation(() => 5000 * later.mock.calls.length);
  await once(secure, "error");
  await warned(seen, /TLS failed: no shared cipher/);
});

describe("a failed handshake is logged and counted with the client's address", () => {
  const stranger = selfSignedSecret("stranger");
  const REQUIRED = {
    tls: { clientCertificates: "Required" },
    certificate: { ...TLS.certificate, clientCa: secret["ca.crt"] },
  };
  const trusting = { rejectUnauthorized: false };

  test.each([
    ["tls-abandoned", TLS, {}],
    ["tls-failed", TLS, { ...trusting, maxVersion: "TLSv1.2", ciphers: "AES128-SHA" }],
    ["tls-client-certificate", REQUIRED, trusting],
    ["tls-client-certificate", REQUIRED, { ...trusting, cert: stranger["tls.crt"], key: stranger["tls.key"] }],
  ])("as %s, from behind a balancer", async (cause, settings, options) => {
    const { seen, call } = await listen({ ...settings, ...PROXIED });
    const socket = await call();
    await new Promise((resolve) => socket.write(HEADER, resolve));
    tls.connect({ socket, ...options }).on("error", () => {});
    await warned(seen, /^192.0.2.7 refused: TLS failed/);
    expect(seen.causes).toEqual([`192.0.2.7 ${cause}`]);
  });

  test("when OpenSSL refuses a certificate that has expired", async () => {
    const old = datedSecret({ from: "2020-01-01", until: "2021-01-01" });
    const { seen, port } = await listen({ ...TLS, certificate: { cert: old["tls.crt"], key: old["tls.key"] } });
    const trusted = join(scratchFolder({ ca: old["ca.crt"] }), "ca");
    const args = ["s_client", "-connect", `127.0.0.1:${port}`, "-verify_return_error", "-CAfile", trusted];
    await once(spawn("openssl", args, { stdio: "ignore" }), "close");
    await warned(seen, /^127.0.0.1 refused: TLS failed: .*certificate expired/);
    expect(seen.causes).toEqual(["127.0.0.1 tls-server-certificate"]);
  });
});
