import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { parseSpec } from "../../../../crds/kinds/kinds.ts";
import { Policy } from "../../../../gateway/admission/policy.ts";
import { OFFLINE } from "../../../../manifests/check.ts";
import { compile } from "../../../../operator/compile/compile.ts";
import { Linter, lint, MAX_PER_CHECK } from "../../../../operator/lint/lint.ts";
import { LintDomain } from "../../../../operator/lint/lint-domain.ts";
import { resourceStatuses } from "../../../../operator/status/status.ts";
import { statusEvents } from "../../../../operator/status/status-events.ts";
import { datedSecret } from "../../../support/programs/certificates.ts";
import { fleet, listener, rules } from "../../../support/samples/mistakes.ts";
import { luPool, snaNode, tn3270Server } from "../../../support/samples/resources.ts";

const KEY = "Tn3270Server/branches";
const compiled = (resources, more = {}) => compile({ ...OFFLINE, resources, ...more });
const inputOf = (manifests) => ({
  resources: manifests.map((each) => parseSpec(each).resource),
  certificates: {},
  now: 0,
});
const checksIn = (warnings) => (warnings.get(KEY) ?? []).map(({ check }) => check);

test("a rule is called shadowed exactly when the gateway's policy gives it none of all possible clients", () => {
  const range = fc.oneof(
    fc.tuple(fc.nat(7), fc.integer({ min: 29, max: 32 })).map(([n, length]) => `10.0.0.${n}/${length}`),
    fc.tuple(fc.nat(3), fc.integer({ min: 126, max: 128 })).map(([n, length]) => `2001:db8::${n}/${length}`),
    fc.constantFrom("0.0.0.0/0", "::/0"),
  );
  const ATTRIBUTES = ["CN=a", "O=b", "OU=c"];
  const subject = fc.shuffledSubarray(ATTRIBUTES, { minLength: 1 }).map(String);
  const some = (item) => fc.option(fc.array(item, { minLength: 1, maxLength: 3 }), { nil: undefined, freq: 3 });
  const eight = Array.from({ length: 8 }, (_, n) => n);
  const addresses = ["192.0.2.1", "fd00::1", ...eight.flatMap((n) => [`10.0.0.${n}`, `2001:db8::${n}`])];
  const subjects = eight.map((bits) => ATTRIBUTES.filter((_, n) => bits & (1 << n)));
  const clients = addresses.flatMap((address) => subjects.map((held) => ({ address, port: 1, subject: held })));
  const tls = { secretName: "tls", clientCertificates: "Optional" };
  const seen = new Set();
  const property = fc.property(
    fc.array(fc.record({ from: some(range), subjects: some(subject) }), { maxLength: 7 }),
    (drawn) => {
      const all = drawn.map((rule, n) => ({ ...rule, lus: [`TELLR00${n + 1}`] }));
      const manifests = [
        snaNode(),
        luPool("tellers"),
        tn3270Server({ tls, access: { otherwise: "Deny", rules: all } }),
      ];
      const { config } = compiled(manifests);
      const policy = new Policy(config, config.listeners[0]);
      const deciding = new Set(clients.map((client) => policy.ruleFor(client)));
      const shadowed = new LintDomain(inputOf(manifests)).listeners[0].rules.map(({ shadowedBy }) => shadowedBy);
      for (const by of shadowed) seen.add(Math.min(by?.length ?? 0, 2));
      expect(shadowed.map(Boolean)).toEqual(all.map((_, n) => !deciding.has(n)));
    },
  );
  fc.assert(property, { seed: 17, numRuns: 150 });
  expect(seen).toEqual(new Set([0, 1, 2]));
});

describe("a large domain", () => {
  const shop = (pools, lusOf) => {
    const name = (n) => String(n).padStart(4, "0");
    const all = Array.from({ length: pools }, (_, n) =>
      luPool(`p${n}`, {
        name: `PU${name(n)}`,
        nodeId: `05D3${name(n)}`,
        addresses: "1-200",
        luName: `L${name(n)}{address:3}`,
      }),
    );
    const branches = all
      .slice(0, pools / 2)
      .map((_, n) => ({ from: [`10.${n >> 8}.${n & 255}.0/24`], lus: lusOf(name(n + 1)) }));
    const access = { otherwise: "Allow", rules: branches };
    return inputOf([
      snaNode(),
      ...all,
      tn3270Server({ pools: all.map(({ metadata }) => metadata.name), defaultDisplayPool: "p0", access }),
    ]);
  };

  test("of 1,000 pools, 200,000 LUs and 500 rules is checked whole", () => {
    expect(lint(shop(1000, (n) => [`L${n}*`]))).toEqual(new Map());
  });

  test("whose patterns would each need every LU is given up, with a warning", () => {
    expect(checksIn(lint(shop(400, (n) => [`?${n}*`])))).toEqual(["too-many-rules"]);
  });

  test("has a bounded number of warnings, of which status holds the first", () => {
    const resources = rules("Deny", ...Array.from({ length: 100 }, (_, n) => ({ from: [`10.${n}.0.1/16`] })));
    const domain = compiled(resources);
    const warnings = new Linter().warnings(domain, resources, new Date());
    const status = resourceStatuses({ resources, domain, gateways: [], now: new Date(), warnings }).get(KEY);
    expect([status.warnings.length, status.moreWarnings]).toEqual([16, MAX_PER_CHECK - 16]);
  });
});

describe("a running domain", () => {
  test("is linted again only for an edit", () => {
    const run = vi.fn(lint);
    const linter = new Linter(run);
    const first = compiled(fleet());
    linter.warnings(first, fleet(), new Date(0));
    linter.warnings(compiled(fleet(), { previous: structuredClone(first) }), fleet(), new Date());
    expect(run).toHaveBeenCalledOnce();
    // This edit is of the Service alone, so the configuration keeps its revision.
    const edited = listener({ port: 992 });
    const second = compiled(edited, { previous: first });
    expect(second.config.revision).toBe(first.config.revision);
    expect(checksIn(linter.warnings(second, edited, new Date()))).toEqual(["port-without-tls"]);
  });

  test("sees a certificate's dates pass, with no edit", () => {
    const resources = listener({ tls: { secretName: "tls" } });
    const entries = datedSecret({ from: "2030-01-01", until: "2030-06-01" });
    const domain = compiled(resources, { secrets: () => entries });
    const run = vi.fn(lint);
    const linter = new Linter(run);
    const days = ["2029-12-31", "2030-01-02", "2030-05-01", "2030-05-04", "2030-05-31", "2030-06-02", "2031-01-01"];
    const seen = days.map((day) =>
      checksIn(linter.warnings(domain, resources, new Date(day)))
        .join()
        .replace("certificate-", ""),
    );
    expect(seen).toEqual(["not-yet-valid", "", "", "expiring", "expiring", "expired", "expired"]);
    expect(run).toHaveBeenCalledTimes(4);
    // The clock was wrong, and is set back.
    expect(checksIn(linter.warnings(domain, resources, new Date("2030-02-01")))).toEqual([]);
  });

  test("has a warning in status and as one event, and its conditions stay as they are", () => {
    const resources = rules("Allow", { action: "Deny", lus: ["TELLR007"] });
    const input = { resources, domain: compiled(resources), gateways: [], now: new Date() };
    const plain = resourceStatuses(input).get(KEY);
    const warned = resourceStatuses({
      ...input,
      warnings: new Linter().warnings(input.domain, resources, input.now),
    }).get(KEY);
    const warning = { check: "deny-not-narrowed", field: "spec.access.rules[0].lus", refusesUsers: true };
    expect(warned).toEqual({
      ...plain,
      warnings: [{ ...warning, message: expect.any(String), cure: expect.any(String) }],
    });
    expect(statusEvents(plain, warned)).toMatchObject([{ type: "Warning", reason: "DenyNotNarrowed" }]);
    expect(statusEvents(warned, warned)).toEqual([]);
    expect(statusEvents(warned, plain)).toMatchObject([{ type: "Normal", reason: "NoWarnings" }]);
  });
});
