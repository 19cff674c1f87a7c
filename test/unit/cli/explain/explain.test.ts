import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { explainListener } from "../../../../cli/explain/explain.ts";
import { explainRunning } from "../../../../cli/explain/sources.ts";
import { LuJournal } from "../../../../gateway/process/journal.ts";
import { LuTracker } from "../../../../operator/tracking/tracker.ts";
import { PRINTER } from "../../../support/clients/emulator.ts";
import { selfSignedSecret } from "../../../support/programs/certificates.ts";
import { SNAFLEET } from "../../../support/programs/demo.ts";
import { fleet, listener, rules } from "../../../support/samples/mistakes.ts";
import { asYaml, luPool, snaNode, tn3270Server } from "../../../support/samples/resources.ts";
import { VirtualDomain } from "../../../support/virtual/virtual-domain.ts";

const SECRET = selfSignedSecret();
const pu = (n, fields) => ({ name: `PU${n}`, nodeId: `05D3000${n}`, addresses: "1-2", ...fields });
const POOLS = [
  luPool("desks", pu(1, { luName: "D{address:1}", partnerPrinters: { addresses: "3-4", luName: "DP{address:1}" } })),
  luPool("terms", { name: "TPU{replica:1}", nodeId: "05D2000{replica:1}", addresses: 1, luName: "T{replica:1}" }),
  luPool("prints", pu(3, { luName: "P{address:1}" }), { type: "Printer", poolName: "TERMS" }),
  luPool("named", pu(4, { luName: "N{address:1}" }), { byNameOnly: true }),
  luPool("either", pu(5, { luName: "E{address:1}" }), { type: "Any" }),
  luPool("hidden", pu(6, { luName: "H{address:1}" })),
];
const OFFERED = ["desks", "terms", "named", "either"];

/** What a manager would know of a virtual domain's LUs. */
function trackerOf({ config, gateways }) {
  const tracker = new LuTracker();
  tracker.configure(config);
  for (const [replica, gateway] of gateways.entries()) {
    const journal = new LuJournal(0);
    journal.sweep(gateway);
    const [table, backlog] = [tracker.open(`east-${replica}`), journal.follow()];
    for (let batch = backlog.next(); batch; batch = backlog.next()) tracker.update(table, batch);
  }
  return tracker;
}

test("whatever the rules and the request, a real gateway does what explain said", () => {
  const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
  const some = (...all) => maybe(fc.subarray(all, { minLength: 1, maxLength: Math.min(2, all.length) }));
  const rule = fc.record({
    action: fc.constantFrom("Allow", "Allow", "Allow", "Deny"),
    from: fc.subarray(["10.1.0.0/16", "10.1.0.1", "10.2.0.0/16", "2001:db8::/32"], { minLength: 1, maxLength: 2 }),
    subjects: fc.constantFrom(undefined, undefined, undefined, ["O=Bank"]),
    pools: some(...OFFERED),
    lus: some("D1", "DP4", "D*", "T?", "P1", "N2", "E1", "H1"),
  });
  const spec = fc.record({
    defaultDisplayPool: maybe(fc.constantFrom(...OFFERED)),
    defaultPrinterPool: maybe(fc.constant("either")),
    access: fc.record({
      rules: fc.array(rule, { maxLength: 3 }),
      otherwise: fc.constantFrom("Allow", "Allow", "Allow", "Deny"),
      maxSessionsPerClient: fc.constantFrom(undefined, undefined, 1, 2),
    }),
  });
  const asker = fc.record({
    replica: fc.nat(1),
    address: fc.constantFrom("10.1.0.1", "10.1.0.2", "10.2.0.1", "2001:db8::1", "192.0.2.1"),
    subject: fc.constantFrom([], ["CN=till7", "O=Bank"]),
    way: fc.constantFrom("Display", "Display", "Printer", "Associate"),
    name: maybe(
      fc.constantFrom("D1", "D2", "DP3", "T0", "T1", "T2", "P1", "N2", "E1", "H1", "DESKS", "TERMS", "NAMED", "HIDDEN"),
    ),
  });
  const seen = new Set();
  const property = fc.property(spec, fc.array(asker, { minLength: 20, maxLength: 20 }), (drawn, askers) => {
    const tls = { secretName: "tls", clientCertificates: "Optional" };
    const domain = new VirtualDomain([snaNode(), ...POOLS, tn3270Server({ pools: OFFERED, tls, ...drawn })], {
      secrets: () => SECRET,
    });
    const { config } = domain;
    for (const [
      n,
      { replica, address, subject, way, name = way === "Associate" ? "D1" : undefined },
    ] of askers.entries()) {
      const request = { type: way === "Display" ? way : "Printer", name, associate: way === "Associate" };
      const question = { client: { address, subject, port: 0 }, request };
      const live = explainListener(
        config,
        config.listeners[0],
        question,
        trackerOf(domain).search({ limit: 100 }).rows,
      );
      const offline = explainListener(config, config.listeners[0], question);
      domain.noted.length = 0;
      const client = domain.connect({
        ...(way !== "Display" && PRINTER),
        replica,
        address,
        subject,
        name,
        associate: request.associate,
      });
      if (!client.ready) client.stream.destroy();
      domain.world.run(100);
      const outcome = client.ready ? "allowed" : domain.noted[0].reason;
      seen.add(outcome);
      expect(live.refusal?.kind ?? "allowed", `request ${n}`).toBe(outcome);
      // Files do not show a client's sessions, and at its cap its request is not looked at.
      if (outcome === "too-many-sessions") continue;
      expect(offline.refusal?.kind ?? "allowed").toBe(["in-use", "exhausted"].includes(outcome) ? "allowed" : outcome);
      if (client.ready) expect(offline.lus.names).toContain(client.luName);
    }
  });
  fc.assert(property, { seed: 17, numRuns: 40, endOnFailure: true });
  expect([...seen].sort()).toEqual([
    ...["allowed", "denied", "exhausted", "in-use", "no-default-pool", "no-partner", "not-a-display", "not-allowed"],
    ...["partner-by-name", "too-many-sessions", "unknown-name", "wrong-type"],
  ]);
});

describe("in a running domain", () => {
  const DISPLAY = { type: "Display", associate: false };
  const explained = (domain, address, request = DISPLAY) => {
    const { config } = domain;
    const listener = config.listeners.find(({ name }) => name === "branches");
    const { rows } = trackerOf(domain).search({ limit: 100 });
    return explainListener(config, listener, { client: { address, subject: [] }, request }, rows);
  };

  test("a display whose printer another desk has is not free", () => {
    const domain = new VirtualDomain([
      snaNode(),
      POOLS[0],
      tn3270Server({ pools: ["desks"], defaultDisplayPool: "desks" }),
    ]);
    domain.connect({ address: "10.1.0.1", name: "D1" });
    domain.connect({ ...PRINTER, address: "10.1.0.2", name: "D2", associate: true });
    expect(explained(domain, "10.1.0.3")).toMatchObject({
      refusal: { kind: "exhausted" },
      now: { states: { "in-use": 1, reserved: 1 }, held: [{ name: "D1" }, { name: "DP4", client: "10.1.0.2" }] },
    });
    expect(explained(domain, "10.1.0.3", { ...DISPLAY, name: "D2" }).allowed).toBe(true);
    expect(explained(domain, "10.1.0.2").allowed).toBe(true);
    expect(["10.1.0.3", "10.1.0.2"].map((address) => domain.connect({ address }).ready)).toEqual([false, true]);
  });

  test("only the sessions at this listener count toward its cap", () => {
    const capped = tn3270Server({ defaultDisplayPool: "tellers", access: { maxSessionsPerClient: 1 } });
    const other = tn3270Server({ port: 24, defaultDisplayPool: "tellers" }, "other");
    const domain = new VirtualDomain([snaNode(), luPool("tellers"), capped, other]);
    domain.connect({ address: "10.1.0.1", listener: "other" });
    expect(explained(domain, "10.1.0.1").allowed).toBe(true);
    domain.connect({ address: "10.1.0.1" });
    expect(explained(domain, "10.1.0.1")).toMatchObject({ refusal: { kind: "too-many-sessions" } });
  });

  test("it says what else may keep out a client that the rules let in", async () => {
    const domain = new VirtualDomain([snaNode(), luPool("tellers"), tn3270Server({ defaultDisplayPool: "tellers" })]);
    const status = {
      conditions: [{ type: "Ready", status: "False", reason: "NotListening", message: "the port is taken" }],
      warnings: [{ check: "certificate-expired", field: "f", message: "it expired", cure: "", refusesUsers: true }],
    };
    const spec = { service: { loadBalancerSourceRanges: ["10.2.0.0/16"] } };
    const resources = [{ kind: "Tn3270Server", metadata: { name: "branches" }, spec, status }];
    const ask = async () => ({ config: domain.config, resources, ...trackerOf(domain).search({ limit: 100 }) });
    const [{ notes }] = await explainRunning(
      { ask },
      { client: { address: "10.1.0.1", subject: [] }, request: DISPLAY },
    );
    expect(notes.join("\n")).toMatch(/does not admit 10.1.0.1.*\n.*NotListening.*port is taken\n.*it expired$/);
  });
});

test("in a domain too large for one listing, it asks for the client's own LUs", async () => {
  const access = { otherwise: "Allow", rules: [{ from: ["10.1.0.1"], lus: ["TELLR020"] }] };
  const domain = new VirtualDomain([
    snaNode(),
    luPool("tellers"),
    tn3270Server({ defaultDisplayPool: "tellers", access }),
  ]);
  domain.connect({ address: "10.1.0.1" });
  const tracker = trackerOf(domain);
  const ask = async (path) => {
    const query = Object.fromEntries(new URL(path, "http://manager").searchParams);
    return path.includes("configuration") ? { config: domain.config } : tracker.search({ ...query, limit: 2 });
  };
  const answer = async (address) =>
    (
      await explainRunning(
        { ask },
        { client: { address, subject: [] }, request: { type: "Display", associate: false } },
      )
    )[0];
  expect(await answer("10.1.0.1")).toMatchObject({
    allowed: false,
    now: { held: [{ name: "TELLR020", client: "10.1.0.1" }] },
  });
  expect(await answer("10.1.0.2")).toMatchObject({ allowed: true, lus: { count: 19 } });
});

describe("the command, on files", () => {
  const explain = (manifests, ...args) =>
    spawnSync(SNAFLEET, ["explain", "-f", "-", ...args], { input: asYaml(...manifests), encoding: "utf8" });

  test("names the rule that decides, and the one that keeps the LU, with their lines", () => {
    const manifests = rules("Deny", { from: ["10.1.0.0/16"], lus: ["TELLR00?"] }, { from: ["10.0.0.0/8"] });
    const lineOf = (text) =>
      asYaml(...manifests)
        .split("\n")
        .findIndex((line) => line.includes(text));
    expect(explain(manifests, "--client", "::ffff:10.2.0.1", "--lu", "tellr007").stdout.split("\n")).toEqual([
      "Tn3270Server/branches: refused (not-allowed): 10.2.0.1 may not use LU TELLR007",
      `  Rule:    spec.access.rules[1]: Allow, from 10.0.0.0/8 (<stdin>:${lineOf("10.0.0.0/8")})`,
      `  Kept by: spec.access.rules[0]: Allow, from 10.1.0.0/16, lus TELLR00? (<stdin>:${lineOf("10.1.0.0/16")})`,
      "",
    ]);
  });

  test("takes a folder as validate does", () => {
    const { stdout } = spawnSync(SNAFLEET, ["explain", "examples", "--client=10.1.0.1"], { encoding: "utf8" });
    expect(stdout).toMatch(/^Tn3270Server\/branches: gets one of 1020 LUs of terms\n.*there are no rules/);
  });

  test("needs no Secret, and knows that a certificate is required", () => {
    const manifests = listener({ tls: { secretName: "elsewhere", clientCertificates: "Required" } });
    const answers = (...args) => JSON.parse(explain(manifests, "--client=10.1.0.1", "--json", ...args).stdout).answers;
    expect(answers()).toMatchObject([{ allowed: false, rule: { field: "spec.tls.clientCertificates" } }]);
    expect(answers("--subject=CN=till7")).toMatchObject([{ allowed: true, lus: { pools: ["terms"], count: 1020 } }]);
  });

  test("explains another kind's port, and lists the listeners if there is no such one", () => {
    const manifests = fleet({ "CicsDestination/accounts": { from: ["10.1.0.0/16"] } });
    expect(explain(manifests, "--client=10.2.0.1", "--listener=accounts").stdout).toMatch(
      /^CicsDestination\/accounts, port cics: refused \(address\).*\n {2}Rule: +spec.from: 10.1.0.0\/16 \(<stdin>:\d+\)\n$/,
    );
    const stderr = "snafleet: no listener is named acounts. There are: branches, accounts\n";
    expect(explain(manifests, "--client=10.2.0.1", "--listener=acounts")).toMatchObject({ status: 1, stderr });
  });
});
