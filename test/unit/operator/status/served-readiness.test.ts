// A served resource is ready only while a new client would be served.
import { expect, test } from "vitest";
import { resourceStatuses } from "../../../../operator/status/status.ts";
import { DomainHistory } from "../../../support/samples/domain-history.ts";
import {
  ATM_PU,
  appcServer,
  cicsDestination,
  db2Destination,
  luPool,
  manifest,
  snaNode,
  tn3270Server,
} from "../../../support/samples/resources.ts";

const PRINTER_PU = { name: "PRINTPU", nodeId: "05D50001", addresses: "1-5", luName: "PRT{address:3}" };
const RESOURCES = [
  snaNode(),
  luPool("tellers"),
  luPool("printers", PRINTER_PU, { type: "Printer" }),
  luPool("atms", ATM_PU),
  tn3270Server({ pools: ["tellers", "printers"] }),
  appcServer(),
  cicsDestination(),
  db2Destination({ targets: undefined, tcp: { host: "db2" } }),
  manifest("Lu0Bridge", "cash", {
    nodes: ["east"],
    devices: [{ id: "ATM{address:3}", pu: "ATMPU", addresses: "1-5" }],
    listen: { port: 4000 },
  }),
];
const PU_OF = { tellers: "TELLERPU", printers: "PRINTPU", atms: "ATMPU" };
const up = (name) => ({ name, state: "up" });
const down = (part, reason) => Object.assign(part, { state: "down", reason });
const none = { count: 0, totalMs: 0 };
const TARGET = { lu: "NETA.CICSA", mode: "#INTER", state: "up", conversations: 0, hits: 0, failures: 0 };
const TARGETS = { queued: 0, targets: [{ ...TARGET, times: { allocate: none, host: none, turnaround: none } }] };

/** Each served resource's readiness, once `change` has edited the reports of two healthy gateways. */
function readinessAfter(change) {
  const domain = new DomainHistory({ secrets: () => ({ teller: "0123456789abcdef0123456789abcdef" }) }).apply(
    ...RESOURCES,
  );
  const gateways = [0, 1].map((replica) => {
    const held = Object.entries(PU_OF).filter(([, pu]) => domain.config.placements[pu].replica === replica);
    const report = {
      ...{ revision: 1, links: [up("HOSTA")], server: up("NETA.VTAMA"), pipes: [up("NETA.VTAMA")] },
      pus: held.map(([, pu]) => up(pu)),
      pools: held.map(([name]) => ({ name, total: 5, free: 3, inUse: 2 })),
      listeners: RESOURCES.slice(4).map(({ kind, metadata }) => ({
        ...up(metadata.name),
        kind,
        sessions: 0,
        detail: TARGETS,
      })),
    };
    return { node: "east", replica, report };
  });
  const reports = gateways.map(({ report }) => report);
  const named = (list) => (name) => reports.flatMap((report) => report[list]).find((each) => each.name === name);
  change({ reports, pool: named("pools"), pu: named("pus") });
  const statuses = resourceStatuses({ resources: RESOURCES, domain, gateways, now: new Date(0) });
  const said = ({ kind, metadata }) => {
    const [{ status, reason }] = statuses.get(`${kind}/${metadata.name}`).conditions;
    return [kind, `${status} ${reason}`];
  };
  return Object.fromEntries(RESOURCES.slice(4).map(said));
}

const loseLink = ({ links }) => down(links[0], "no answer");

test("while all is well, each listens", () => {
  expect(new Set(Object.values(readinessAfter(() => {})))).toEqual(new Set(["True Listening"]));
});

const WITHOUT_LINKS = {
  Tn3270Server: "False LinkDown",
  AppcServer: "False LinkDown",
  CicsDestination: "False LinkDown",
  Lu0Bridge: "False LinkDown",
  Db2Destination: "True Listening",
};

test("with every link down, only a resource that needs no link is ready, even before the PUs fail", () => {
  expect(readinessAfter(({ reports }) => reports.forEach(loseLink))).toEqual(WITHOUT_LINKS);
});

test("terminals that stay connected after the host has gone do not keep their listener ready", () => {
  const outage = ({ reports }) => {
    for (const report of reports) {
      loseLink(report);
      for (const pu of report.pus) down(pu, "a consequence");
      for (const pool of report.pools) pool.free = 0;
    }
  };
  expect(readinessAfter(outage)).toEqual(WITHOUT_LINKS);
});

test("one gateway with no link degrades what the other still serves", () => {
  const readiness = readinessAfter(({ reports }) => loseLink(reports[1]));
  expect(readiness).toMatchObject({ AppcServer: "True Degraded", CicsDestination: "True Degraded" });
});

test.for([
  ["every display LU is in use", { free: 0, inUse: 5 }, "False NoFreeLus"],
  ["an LU can be had by name alone", { free: 0, reserved: 1, inUse: 4 }, "True Listening"],
])("where %s, free printers do not count", ([, share, expected]) => {
  expect(readinessAfter(({ pool }) => Object.assign(pool("tellers"), share)).Tn3270Server).toBe(expected);
});

const drain = (report, reason) => Object.assign(report, { drain: { reason, left: 2, users: [], done: false } });

test.for([
  ["Order", "False Drained"],
  ["Eviction", "True Listening"],
])("with every gateway in a drain for an %s, each is %s", ([reason, expected]) => {
  const readiness = readinessAfter(({ reports }) => reports.map((report) => drain(report, reason)));
  expect(new Set(Object.values(readiness))).toEqual(new Set([expected]));
});

test("one gateway that is drained by order leaves the other to serve", () => {
  expect(readinessAfter(({ reports }) => drain(reports[0], "Order")).AppcServer).toBe("True Listening");
});

test("a PU that the host refuses stops the listener or the bridge that has no other", () => {
  const refuse = (name) =>
    readinessAfter(({ pool, pu }) => {
      down(pu(PU_OF[name]), "sense 08060000");
      pool(name).free = 0;
    });
  expect(refuse("tellers")).toMatchObject({ Tn3270Server: "False PuInactive", Lu0Bridge: "True Listening" });
  expect(refuse("printers")).toMatchObject({ Tn3270Server: "True Degraded" });
  expect(refuse("atms")).toMatchObject({ Tn3270Server: "True Listening", Lu0Bridge: "False PuInactive" });
});
