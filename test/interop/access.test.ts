// TLS, client certificates and the PROXY protocol, on real sockets.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { selfSignedSecret } from "../support/programs/certificates.ts";
import { freePort, startDemo } from "../support/programs/demo.ts";
import { S3270 } from "../support/programs/s3270.ts";
import { eventually } from "../support/runner/eventually.ts";
import { luPool, snaNode, tn3270Server } from "../support/samples/resources.ts";

const folder = mkdtempSync(join(tmpdir(), "snafleet-tls-"));
const file = (name) => join(folder, name);
const running = { demo: undefined, manifests: [], ports: {}, ends: [] };
const secret = (name, stringData) => ({ apiVersion: "v1", kind: "Secret", metadata: { name }, stringData });

function issue(name, subject, issuer) {
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -keyout ${name}.key -out ${name}.crt`;
  const signer = issuer ? ["-CA", `${issuer}.crt`, "-CAkey", `${issuer}.key`] : [];
  execFileSync("openssl", [...request.split(" "), "-subj", subject, ...signer], { cwd: folder, stdio: "pipe" });
}

function serverSecret(caFile) {
  const entries = selfSignedSecret();
  writeFileSync(file(caFile), entries["ca.crt"]);
  return secret("server", entries);
}

beforeAll(async () => {
  issue("ca", "/CN=Test CA");
  issue("till7", "/O=Bank/CN=till7", "ca");
  issue("other", "/O=Bank/CN=other", "ca");
  issue("forged", "/O=Bank/CN=till7");
  const nailing = (match) => ({ rules: [{ ...match, lus: ["TELLR007"] }], otherwise: "Allow" });
  const tls = (clientCertificates) => ({ secretName: "server", clientCertificates, clientCaSecretName: "clients" });
  const proxied = { proxyProtocol: { trustedSources: ["127.0.0.2"] }, access: nailing({ from: ["198.51.100.7"] }) };
  const listeners = {
    optional: { tls: tls("Optional"), access: nailing({ subjects: ["CN=till7,O=Bank"] }) },
    required: { tls: tls("Required") },
    proxied,
    capped: { access: { maxSessionsPerClient: 1 }, takeover: { timeoutSeconds: 2 } },
    both: { ...proxied, tls: { secretName: "server" } },
  };
  const manifests = [
    snaNode(),
    luPool("tellers"),
    tn3270Server(),
    secret("clients", { "ca.crt": readFileSync(file("ca.crt"), "utf8") }),
  ];
  for (const [name, spec] of Object.entries(listeners)) {
    running.ports[name] = await freePort();
    manifests.push(tn3270Server({ port: running.ports[name], defaultDisplayPool: "tellers", ...spec }, name));
  }
  running.manifests = manifests;
  // Without the Secret from the start, the demo would at first serve a certificate of its own.
  running.demo = await startDemo({ manifests: [...manifests, serverSecret("server-ca.crt")] });
  for (const name of Object.keys(listeners)) {
    await eventually(async () =>
      expect((await running.demo.statusOf(`Tn3270Server/${name}`)).gatewaysListening).toBe(2),
    );
  }
});
afterEach(async () => {
  for (const end of running.ends.splice(0)) end();
  await eventually(async () => expect((await running.demo.statusOf("LuPool/tellers")).lusInUse).toBe(0));
});
afterAll(async () => {
  await running.demo?.stop();
  rmSync(folder, { recursive: true });
});

async function open(target, { certificate, ca = "server-ca.crt" } = {}) {
  const identity = certificate ? ["-certfile", file(`${certificate}.crt`), "-keyfile", file(`${certificate}.key`)] : [];
  const emulator = new S3270(["-cafile", file(ca), "-accepthostname", "localhost", ...identity]);
  running.ends.push(() => emulator.close());
  await emulator.connect(target);
  return emulator;
}

async function luOf(target, options) {
  const emulator = await open(target, options);
  await emulator.logOn();
  return emulator.luName();
}

/** A load balancer that says every client is 198.51.100.7. */
async function balancer(port, localAddress, header) {
  const server = createServer((client) => {
    const gateway = connect({ host: "127.0.0.1", port, localAddress });
    // A TLS client speaks first, and the header may come in one segment with its greeting.
    if (port === running.ports.both)
      client.once(
        "data",
        (hello) => gateway.write(Buffer.concat([header, hello]), () => client.pipe(gateway)) && client.pause(),
      );
    else gateway.write(header, () => client.pipe(gateway));
    gateway.pipe(client);
    for (const socket of [client, gateway])
      socket.on("error", () => {}).on("close", () => [client.destroy(), gateway.destroy()]);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  running.ends.push(() => server.close());
  return `127.0.0.1:${server.address().port}`;
}

const V1 = Buffer.from("PROXY TCP4 198.51.100.7 192.0.2.1 5555 23\r\n");
const V2 = Buffer.from("0d0a0d0a000d0a515549540a2111000cc6336407c000020115b30017", "hex");

test("a certificate's subject nails its LU, and a forged or absent one cannot have it", async () => {
  const address = `127.0.0.1:${running.ports.optional}`;
  for (const certificate of ["forged", "other", undefined]) {
    const emulator = new S3270([
      "-noverifycert",
      ...(certificate ? ["-certfile", file(`${certificate}.crt`), "-keyfile", file(`${certificate}.key`)] : []),
    ]);
    running.ends.push(() => emulator.close());
    await emulator.connect(`L:TELLR007@${address}`).catch(() => {});
    await emulator.waitFor("may not use LU TELLR007");
  }
  expect(await luOf(`L:${address}`)).not.toBe("TELLR007");
  expect(await luOf(`L:${address}`, { certificate: "till7" })).toBe("TELLR007");
});

test("where certificates are required, a client without a good one is refused, and logged", async () => {
  const target = `L:127.0.0.1:${running.ports.required}`;
  for (const certificate of [undefined, "forged"]) await expect(open(target, { certificate })).rejects.toThrow();
  await eventually(() =>
    expect(running.demo.logs.match(/"listener":"required".*refused: TLS failed/g)).toHaveLength(2),
  );
  expect(await luOf(target, { certificate: "other" })).toMatch(/^TELLR/);
});

test.each([
  ["version 1", "proxied", V1, ""],
  ["version 2", "proxied", V2, ""],
  ["version 2 before TLS", "both", V2, "L:"],
])("a trusted balancer's PROXY header gives the client's address: %s", async (_name, listener, header, prefix) => {
  expect(await luOf(prefix + (await balancer(running.ports[listener], "127.0.0.2", header)))).toBe("TELLR007");
  const [{ url }] = (await running.demo.status()).simulators;
  const { lus } = await (await fetch(`${url}/api/v1/status`)).json();
  expect(lus).toEqual([expect.objectContaining({ name: "TELLR007", client: "198.51.100.7" })]);
});

test("anyone else's PROXY header is refused, and so is a balancer that sends none", async () => {
  await expect(open(await balancer(running.ports.proxied, "127.0.0.3", V1))).rejects.toThrow();
  await eventually(() => expect(running.demo.logs).toMatch(/"client":"127.0.0.3".*PROXY header.*not a trusted/));
  await expect(open(await balancer(running.ports.proxied, "127.0.0.2", Buffer.from("hello")))).rejects.toThrow();
  await eventually(() => expect(running.demo.logs).toMatch(/"client":"127.0.0.2".*does not start with a PROXY header/));
});

test("a renewed certificate is served to new clients, and drops nobody", async () => {
  const target = `L:127.0.0.1:${running.ports.optional}`;
  const before = await open(target);
  await before.logOn();
  await running.demo.write("manifests.yaml", [...running.manifests, serverSecret("renewed-ca.crt")]);
  await eventually(() => luOf(target, { ca: "renewed-ca.crt" }));
  expect(await before.echo("still here")).toContain("still here");
  expect(running.demo.logs).not.toContain("PRIVATE KEY");
});

test("a client that drags out its TLS handshake is cut off", async () => {
  const socket = connect(running.ports.required, "127.0.0.1").on("error", () => {});
  await once(socket, "connect");
  const logged = new RegExp(`"port":${socket.localPort},.*TLS handshake timeout`);
  // A handshake record of 16,000 bytes, which then come one at a time.
  socket.resume().write(Buffer.from("1603013e80", "hex"));
  await eventually(() => {
    socket.write(Buffer.from([1]));
    expect(running.demo.logs).toMatch(logged);
  });
  await eventually(() => expect(socket.destroyed).toBe(true));
});

test("a dead connection does not keep its client at the cap, whichever gateways the two reach", async () => {
  const negotiation = "\xff\xfb\x28\xff\xfa\x28\x02\x07IBM-3278-2\xff\xf0\xff\xfa\x28\x03\x07\xff\xf0";
  const dead = connect(running.ports.capped, "127.0.0.1").on("error", () => {});
  await once(dead, "connect");
  dead.resume().write(negotiation, "latin1");
  await eventually(() => expect(running.demo.logs).toMatch(new RegExp(`"port":${dead.localPort},.*"connected"`)));
  const target = `127.0.0.1:${running.ports.capped}`;
  expect(await luOf(target)).toMatch(/^TELLR/);
  await eventually(() => expect(dead.destroyed).toBe(true));
  // The live connection answers, and keeps its place.
  await open(target).catch(() => {});
  await eventually(() => expect(running.demo.logs).toContain("127.0.0.1 already has its 1 sessions"));
});
