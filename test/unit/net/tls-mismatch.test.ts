// Every kind's TCP port is a `Listener`, so these cases hold for them all.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import tls from "node:tls";
import { expect, onTestFinished, test, vi } from "vitest";
import { Listener } from "../../../net/listener.ts";
import { selfSignedSecret } from "../../support/programs/certificates.ts";
import { eventually } from "../../support/runner/eventually.ts";

const secret = selfSignedSecret();
const TLS = { tls: { clientCertificates: "None" }, certificate: { cert: secret["tls.crt"], key: secret["tls.key"] } };
const PROXIED = { trustedProxies: ["127.0.0.1"] };
const HEADER = "PROXY TCP4 192.0.2.7 192.0.2.1 4000 23\r\n";

async function listen(settings = {}) {
  const spare = createServer().listen(0, "127.0.0.1");
  await once(spare, "listening");
  const { port } = spare.address();
  await once(spare.close(), "close");
  const seen = { warnings: [], refused: [], data: [] };
  const log = { info() {}, error() {}, warn: ({ client }, message) => seen.warnings.push(`${client} ${message}`) };
  const accept = (stream) => stream.attach({ data: (chunk) => seen.data.push(chunk), drained() {}, closed() {} });
  const refused = (reason) => seen.refused.push(reason);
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
  return { seen, call };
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
