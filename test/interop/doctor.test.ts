// Well-formed mistakes in a demo: what users meet, and what `doctor` and `explain` then say.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { datedSecret, secret } from "../support/programs/certificates.ts";
import { freePort, SNAFLEET, startDemo } from "../support/programs/demo.ts";
import { S3270 } from "../support/programs/s3270.ts";
import { eventually } from "../support/runner/eventually.ts";
import { scratchFolder } from "../support/runner/scratch-folder.ts";
import { EXPIRED } from "../support/samples/mistakes.ts";
import { luPool, snaNode, tn3270Server } from "../support/samples/resources.ts";

const fleet = (listener, pool = {}) => [
  snaNode({ replicas: 1 }),
  luPool("tellers", {}, pool),
  tn3270Server({ defaultDisplayPool: "tellers", ...listener }),
];

async function start(manifests, args = []) {
  const demo = await startDemo({ manifests, args });
  onTestFinished(() => demo.stop());
  const snafleet = (...words) =>
    new Promise((resolve) =>
      execFile(SNAFLEET, [...words, `--http-port=${demo.httpPort}`], (error, stdout, stderr) =>
        resolve({ status: error?.code ?? 0, text: stdout + stderr }),
      ),
    );
  const emulator = (options) => {
    const terminal = new S3270(options);
    onTestFinished(() => terminal.close());
    return terminal;
  };
  const counted = (reason) =>
    eventually(async () => {
      const { gateways } = await demo.status();
      expect(gateways[0].report.refusalCounts).toContainEqual(expect.objectContaining({ reason }));
    });
  const mend = async (edited) => {
    const isCurrent = async () => (await demo.status()).gateways[0].report.refusalCounts.some(({ current }) => current);
    await demo.write("manifests.yaml", edited);
    await eventually(async () => expect([await isCurrent(), (await demo.status()).warnings]).toEqual([false, []]));
  };
  return { demo, snafleet, emulator, counted, mend };
}

const said = (status, pattern) => ({ status, text: expect.stringMatching(pattern) });

test("a Deny rule with lus is named at the start, by status, doctor and explain, until it is mended", async () => {
  const access = { otherwise: "Allow", rules: [{ action: "Deny", lus: ["TELLR007"] }] };
  const { demo, snafleet, emulator, counted, mend } = await start(fleet({ access }));
  const warning = /manifests.yaml:\d+:\d+: warning: Tn3270Server\/branches: .*\[deny-not-narrowed\]/;
  expect(demo.output).toMatch(warning);
  expect((await demo.statusOf("Tn3270Server/branches")).ready).toMatchObject({ status: "True", reason: "Listening" });
  expect(await snafleet("status")).toEqual(said(0, warning));

  await emulator()
    .connect(demo.address)
    .catch(() => {});
  await counted("denied");
  const { status, text } = await snafleet("doctor", "--logon");
  expect(status).toBe(1);
  expect(text).toMatch(
    /^First failure: Manifests, at Tn3270Server\/branches \(.*manifests.yaml:\d+:\d+\)\n.*lus narrows nothing/m,
  );
  expect(text).toMatch(/^Also Logon, .*UNKNOWN-ERROR: 127.0.0.1 may not use this server\nAlso Clients, .*\(denied\)/m);
  expect(await snafleet("explain", "--client=127.0.0.1")).toEqual(
    said(0, /refused \(denied\).*\n.*rules\[0\]: Deny, lus TELLR007/),
  );

  await mend(fleet({}));
  const teller = emulator();
  await teller.connect(`TELLR007@${demo.address}`);
  await teller.logOn();
  expect(await snafleet("doctor", "--application=ECHO")).toEqual(
    said(0, /^Test logon at branches: LU TELLR001 reached ECHO\.\n\nNo step fails now, but clients were refused/m),
  );
  expect(await snafleet("explain", "--client=10.1.0.1", "--lu=TELLR007")).toEqual(
    said(0, /refused \(in-use\).*TELLR007 is held by 127.0.0.1 at east-0 since .*, in ECHO/s),
  );
  expect(await snafleet("doctor", "--application=NOSUCH")).toEqual(
    said(1, /Cause: NOSUCH did not bind .* It was told: /),
  );
  expect(await demo.refusals()).toEqual([]);
});

test("an expired certificate fails the doctor and the test logon, and scanners do not", async () => {
  const manifests = (entries) => [...fleet({ tls: { secretName: "tls" } }), secret("tls", entries)];
  const { demo, snafleet, emulator, counted, mend } = await start(manifests(datedSecret()));
  for (const probe of ["", "GET / HTTP/1.0\r\n\r\n", "\0\0\0\0\0\0\0\0"])
    await once(
      connect(demo.port, "127.0.0.1")
        .on("error", () => {})
        .end(probe)
        .resume(),
      "close",
    ).catch(() => {});
  await counted("other-protocol");
  expect(await snafleet("doctor", "--logon")).toEqual(
    said(0, /reached the host's logon screen.*\n\nNothing is wrong\./),
  );

  await demo.write("manifests.yaml", manifests(EXPIRED));
  await demo.waitForOutput(/CN=old expired on 2021-01-01/);
  await eventually(async () =>
    expect(await demo.metric("snafleet_certificate_expiry_timestamp_seconds")).toEqual([
      Date.parse("2021-01-01") / 1000,
    ]),
  );
  const trusted = join(scratchFolder({ ca: EXPIRED["ca.crt"] }), "ca");
  await expect(emulator(["-cafile", trusted, "-accepthostname", "any"]).connect(`L:${demo.address}`)).rejects.toThrow(
    "Connection failed",
  );
  await counted("tls-server-certificate");
  expect(demo.logs).toMatch(/"client":"127.0.0.1".*refused: TLS failed: .*certificate expired/);
  expect(await snafleet("doctor", "--logon")).toEqual(
    said(
      1,
      /Cause: .*\[certificate-expired\].*Also Logon, .*certificate expired on Jan.*Also Clients, .*tls-server-certificate/s,
    ),
  );
  await mend(manifests(datedSecret()));
  expect((await snafleet("doctor", "--logon")).status).toBe(0);
});

test("a LUGROUP that lacks the client's model fails the test logon, and the doctor once a user has met it", async () => {
  const definitions = [
    "SWITCH   VBUILD TYPE=SWNET",
    "EASTPU   PU    CPNAME=EAST00",
    "TELLERPU PU    IDBLK=05D,IDNUM=30001,LUGROUP=MODELS,LUSEED=TELLR###",
    "GROUPS   VBUILD TYPE=LUGROUP",
    "MODELS   LUGROUP",
    "327802   LU    SSCPFM=USS3270",
    "327802E  LU    SSCPFM=USS3270",
  ];
  const file = join(scratchFolder({ host: `${definitions.join("\n")}\n` }), "host");
  const plain = tn3270Server({ port: await freePort(), defaultDisplayPool: "tellers", withhold: ["TN3270E"] }, "plain");
  const { demo, snafleet, emulator, counted } = await start(
    [...fleet({}, { definition: "Dynamic" }), plain],
    [`--definitions=${file}`],
  );
  expect(await snafleet("doctor", "--logon")).toEqual(
    said(
      1,
      /^Test logon at plain: it reached .*First failure: Logon, .*for a 3278S2E .*08060000.*Cure: .* add 3278S2E to the PU's LUGROUP/ms,
    ),
  );
  await emulator(["-model", "3278-4"])
    .connect(demo.address)
    .catch(() => {});
  await counted("unavailable");
  await eventually(async () =>
    expect(await snafleet("doctor")).toEqual(
      said(1, /First failure: Clients, .*\(unavailable\).*Cure: .* add 3278S4E to/s),
    ),
  );
});

test("the test logon sends a PROXY header and shows a certificate where the listener needs them", async () => {
  const entries = datedSecret();
  const listener = {
    tls: { secretName: "tls", clientCertificates: "Required" },
    proxyProtocol: { trustedSources: ["127.0.0.1"] },
  };
  const { snafleet } = await start([...fleet(listener), secret("tls", entries)]);
  const identity = join(scratchFolder({ pem: entries["tls.crt"] + entries["tls.key"] }), "pem");
  expect(await snafleet("doctor", `--logon-cert=${identity}`, "--lu=TELLR020")).toEqual(said(0, /LU TELLR020 reached/));
  expect(await snafleet("doctor", "--logon")).toEqual(said(1, /did not return a certificate.*give --logon-cert/s));
});

test("a test logon fails at no listener that is sound, whatever it is for", async () => {
  const prints = { name: "PRINTPU", nodeId: "05D30002", addresses: 1, luName: "PRINT1" };
  const { snafleet } = await start([
    ...fleet({}),
    luPool("prints", prints, { type: "Printer" }),
    tn3270Server({ port: await freePort(), pools: ["prints"], defaultPrinterPool: "prints" }, "printing"),
    tn3270Server({ port: await freePort(), defaultDisplayPool: "tellers", withhold: ["TN3270E"] }, "plain"),
  ]);
  expect(await snafleet("doctor", "--application=ECHO")).toEqual(
    said(0, /at branches: .* reached ECHO\.\n.*at plain: .*Without BIND-IMAGE.*\n\nNothing is wrong\./),
  );
  expect(await snafleet("doctor", "--application=ECHO", "--listener=plain")).toEqual(said(1, /Cause: .*BIND-IMAGE/));
  expect(await snafleet("doctor", "--listener=printing")).toEqual(said(1, /printing has only printers/));
});
