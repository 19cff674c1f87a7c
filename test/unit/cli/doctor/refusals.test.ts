import { describe, expect, test } from "vitest";
import { formatExamination } from "../../../../cli/doctor/examination-text.ts";
import { examine } from "../../../../cli/doctor/examine.ts";
import { LatestRefusals, MAX_CAUSES } from "../../../../gateway/process/latest-refusals.ts";
import { gatewayReportSchema } from "../../../../protocol/messages.ts";

const MINUTE = 60_000;
const SOUND = {
  revision: 1,
  cpName: "NETA.EAST00",
  links: [],
  server: { name: "", state: "standby" },
  pipes: [],
  pus: [],
  pools: [],
  listeners: [],
};

function gateway() {
  const clock = { now: 0 };
  const refusals = new LatestRefusals(() => clock.now);
  const refuse = (reason, ...clients) => {
    for (const client of clients) refusals.add("branches", client, reason, `because of ${reason}`);
  };
  return { clock, refusals, refuse };
}

function doctor(parts, status = {}) {
  const conditions = [{ type: "Ready", status: "True" }];
  const resources = [
    { kind: "Tn3270Server", metadata: { name: "branches" }, status: { conditions, sessions: 40, ...status } },
  ];
  const gateways = parts.map((part, replica) => ({
    node: "east",
    replica,
    report: gatewayReportSchema.parse({ ...SOUND, ...part }),
  }));
  const examination = examine({ managers: { quorum: true }, resources, gateways, absent: [], errors: [] });
  const text = formatExamination(examination);
  const verdict = /^(First failure|No step fails now|Nothing is wrong)/m.exec(text)[1];
  expect(examination.healthy).toBe(verdict !== "First failure");
  return { ...examination, text, verdict };
}

test.for([
  ["one client that a full pool refuses", "exhausted", ["10.0.0.1"], "First failure"],
  ["one slip while others work", "unknown-name", ["10.0.0.1"], "No step fails now"],
  ["a client that is denied again and again", "denied", Array(3).fill("10.0.0.1"), "First failure"],
  ["a reason of a later release", "constructor", Array(3).fill("10.0.0.1"), "First failure"],
  ["one address whose handshakes all fail", "tls-failed", Array(500).fill("10.0.0.1"), "No step fails now"],
  ["three addresses whose handshakes fail", "tls-failed", ["10.0.0.1", "10.0.0.2", "10.0.0.3"], "First failure"],
  ["barred health checks", "silent", ["10.0.0.1", "10.0.0.2", "10.0.0.3"], "No step fails now"],
  ["scanners", "other-protocol", Array.from({ length: 200 }, (_, n) => `10.0.0.${n}`), "Nothing is wrong"],
])("%s", ([, reason, clients, verdict]) => {
  const [one, other] = [gateway(), gateway()];
  for (const [n, client] of clients.entries()) [one, other][n % 2].refuse(reason, client);
  const examination = doctor([one.refusals.report(), other.refusals.report()]);
  expect(examination).toMatchObject({
    verdict,
    refusals: [{ resource: "Tn3270Server/branches", reason, count: clients.length }],
  });
});

test("one refusal is a failure if nobody is served", () => {
  const { refusals, refuse } = gateway();
  refuse("denied", "10.0.0.1");
  expect(doctor([refusals.report()], { sessions: 0 }).faults).toMatchObject([
    {
      step: "Clients",
      cause: expect.stringMatching(/^1 refusal .*10.0.0.1.*because of denied$/),
      cure: expect.stringContaining("explain"),
    },
  ]);
});

test("a cause fails for two minutes or until an edit, and is listed for ten", () => {
  const { clock, refusals, refuse } = gateway();
  const verdictAt = (minutes) => {
    clock.now = minutes * MINUTE;
    return doctor([refusals.report()]).verdict;
  };
  refuse("exhausted", "10.0.0.1");
  expect([1.9, 2.1, 9.9, 11].map(verdictAt)).toEqual([
    "First failure",
    "No step fails now",
    "No step fails now",
    "Nothing is wrong",
  ]);
  refuse("exhausted", "10.0.0.2");
  refusals.reconfigured();
  expect(verdictAt(11)).toBe("No step fails now");
  refuse("exhausted", "10.0.0.2");
  expect(verdictAt(11)).toBe("First failure");
  expect(refusals.report().refusalCounts).toMatchObject([{ count: 2, clients: ["10.0.0.2"] }]);
});

test("a gateway keeps a bounded number of causes and addresses, and says nothing until it has refused someone", () => {
  const { refusals, refuse } = gateway();
  expect(refusals.report()).toEqual({});
  for (let n = 0; n < 1000; n++) refuse(`reason-${n % 100}`, `10.0.0.${n % 250}`);
  refuse("denied", ...Array.from({ length: 60 }, (_, n) => `10.1.0.${n}`));
  const { refusalCounts } = refusals.report();
  expect([refusalCounts.length, refusalCounts.at(-1).count, refusalCounts.at(-1).clients.length]).toEqual([
    MAX_CAUSES,
    60,
    8,
  ]);
});

test("the last few refusals of a gateway of the release count too, while they are recent", () => {
  const refusedAt = (time) => ({
    refusals: Array(3).fill({
      time: new Date(time).toISOString(),
      listener: "branches",
      client: "10.0.0.1",
      text: "no",
    }),
  });
  expect([Date.now(), Date.now() - 60 * MINUTE].map((time) => doctor([refusedAt(time)]).verdict)).toEqual([
    "First failure",
    "Nothing is wrong",
  ]);
});

describe("a warning", () => {
  const warning = { check: "short-timer", field: "spec.idleTimeoutSeconds", message: "too short", cure: "Raise it" };

  test("is shown, and fails nothing", () => {
    const { verdict, text } = doctor([{}], { warnings: [warning] });
    expect(verdict).toBe("No step fails now");
    expect(text).toContain(
      "warning: Tn3270Server/branches: spec.idleTimeoutSeconds: too short. Raise it [short-timer]",
    );
  });

  test("that keeps users out is a failure before anyone is refused", () => {
    const { faults } = doctor([{}], { warnings: [{ ...warning, refusesUsers: true }] });
    expect(faults).toMatchObject([{ step: "Manifests", where: "Tn3270Server/branches", cure: "Raise it." }]);
  });
});
