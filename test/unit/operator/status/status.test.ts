import { expect, test } from "vitest";
import { KINDS } from "../../../../crds/kinds/kinds.ts";
import { resourceStatuses } from "../../../../operator/status/status.ts";
import { DomainHistory } from "../../../support/samples/domain-history.ts";
import { ATM_PU, luPool, PER_REPLICA_PUS, snaNode, tn3270Server } from "../../../support/samples/resources.ts";

const RESOURCES = [
  snaNode(),
  luPool("terms", PER_REPLICA_PUS),
  luPool("tellers"),
  tn3270Server({ pools: ["terms", "tellers"] }),
];
const NOON = new Date("2026-03-01T12:00:00Z");

const up = (name) => ({ name, state: "up" });
const down = (part, reason) => Object.assign(part, { state: "down", reason });

/** Replica 0 carries the tellers' PU. Each has one client. */
function healthyGateways() {
  return [0, 1].map((replica) => ({
    node: "east",
    replica,
    report: {
      revision: 1,
      links: [up("HOSTA")],
      server: up("NETA.VTAMA"),
      pipes: [up("NETA.VTAMA")],
      pus: [`TPU0${replica}0`, `TPU0${replica}1`, ...(replica ? [] : ["TELLERPU"])].map(up),
      pools: [
        { name: "terms", total: 510, free: 509, inUse: 1 },
        ...(replica ? [] : [{ name: "tellers", total: 20, free: 20, inUse: 0 }]),
      ],
      listeners: [{ ...up("branches"), sessions: 1 }],
    },
  }));
}

function statusesOf(gateways, { resources = RESOURCES, history = new DomainHistory(), ...rest } = {}) {
  const domain = history.apply(...resources);
  return Object.fromEntries(resourceStatuses({ resources, domain, gateways, now: NOON, ...rest }));
}

const readiness = ({ conditions: [ready] }) => `${ready.status} ${ready.reason}: ${ready.message}`;
const types = ({ conditions }) => conditions.map(({ type }) => type);

test("a healthy domain is ready, with counts summed over its gateways", () => {
  const statuses = statusesOf(healthyGateways());
  expect(statuses).toMatchObject({
    "SnaNode/east": { replicas: 2, readyReplicas: 2, linksUp: 2, pus: 5, pusActive: 5, lus: 1040, lusFree: 1038 },
    "LuPool/terms": { poolName: "TERMS", pus: 4, pusActive: 4, lus: 1020, lusFree: 1018, lusInUse: 2 },
    "LuPool/tellers": { pus: 1, lus: 20, lusFree: 20 },
    "Tn3270Server/branches": { gatewaysListening: 2, sessions: 2, lusInUse: 2 },
  });
  for (const [key, status] of Object.entries(statuses)) {
    expect(status.conditions).toMatchObject([{ type: "Ready", status: "True" }]);
    // An API server would drop a field that the schema lacks, and the operator would write it for ever.
    expect(KINDS[key.split("/")[0]].status.parse(status)).toEqual(status);
  }
});

test("a pool with a layout is not ready while a gateway that cannot read it holds its PU", () => {
  const resources = RESOURCES.with(2, luPool("tellers", { luName: "TELLR{position:3}" }));
  const gateways = healthyGateways();
  expect(readiness(statusesOf(gateways, { resources })["LuPool/tellers"])).toMatch(
    /^False OldGateway: Gateway east-0 /,
  );
  gateways[0].report.pools[1].layouts = true;
  expect(readiness(statusesOf(gateways, { resources })["LuPool/tellers"])).toMatch(/^True Active/);
});

test("with the host down, every resource names the link and not what follows from it", () => {
  const gateways = healthyGateways();
  for (const { report } of gateways) {
    down(report.links[0], "no answer");
    for (const part of [report.server, ...report.pipes, ...report.pus]) down(part, "a consequence");
    for (const pool of report.pools) Object.assign(pool, { free: 0, inUse: 0 });
  }
  for (const status of Object.values(statusesOf(gateways))) {
    expect(readiness(status)).toMatch(/^False LinkDown: .*Gateway east-0: link HOSTA is down: no answer$/);
    expect(types(status)).toEqual(["Ready", "Reconciling"]);
  }
});

test("a PU that the host refuses stops its own pool, and the listener serves on", () => {
  const gateways = healthyGateways();
  down(gateways[0].report.pus[2], "sense 08060000");
  const statuses = statusesOf(gateways);
  expect(readiness(statuses["LuPool/tellers"])).toMatch(/^False PuInactive: .*TELLERPU.*sense 08060000/);
  expect(readiness(statuses["LuPool/terms"])).toMatch(/^True/);
  expect(readiness(statuses["Tn3270Server/branches"])).toMatch(/^True Degraded: Pool TELLERS/);
});

test("a gateway with no active PU shows the host's answer on its SnaNode", () => {
  const gateways = healthyGateways();
  for (const pu of gateways[1].report.pus) down(pu, "sense 08060000");
  expect(readiness(statusesOf(gateways)["SnaNode/east"])).toMatch(
    /^False PuInactive: Gateway east-1: .*sense 08060000/,
  );
});

test("an active PU with no active LU is not a ready pool", () => {
  const gateways = healthyGateways();
  Object.assign(gateways[0].report.pools[1], { free: 0, reason: "no ACTLU" });
  expect(readiness(statusesOf(gateways)["LuPool/tellers"])).toBe("False NoLus: No LU is in service: no ACTLU");
});

test("one link of two is enough, and the other is named", () => {
  const gateways = healthyGateways();
  gateways[1].report.links.push(down(up("HOSTB"), "no answer"));
  expect(readiness(statusesOf(gateways)["SnaNode/east"])).toMatch(/^True Degraded: Gateway east-1: link HOSTB/);
});

test("a node whose links all wait for demand is ready", () => {
  const gateways = healthyGateways();
  for (const { report } of gateways) {
    down(report.server, "no link is up");
    for (const part of [...report.links, ...report.pus]) part.state = "standby";
  }
  const statuses = statusesOf(gateways);
  expect(readiness(statuses["SnaNode/east"])).toMatch(/^True Standby/);
  expect(readiness(statuses["LuPool/terms"])).toMatch(/^True Standby/);
});

test("an absent gateway is explained, counts for nothing, and spares a pool that lives elsewhere", () => {
  const [first, second] = healthyGateways();
  const statuses = statusesOf([first, { ...second, replica: 2 }], { whyAbsent: () => "its image is missing" });
  expect(statuses["SnaNode/east"]).toMatchObject({ replicas: 1, pusActive: 3, lusFree: 529 });
  expect(readiness(statuses["LuPool/terms"])).toMatch(/^False GatewayDown: .*east-1.*its image is missing/);
  expect(readiness(statuses["LuPool/tellers"])).toMatch(/^True/);
});

test("an edit is not ready until the gateways have it, and leaves other resources ready", () => {
  const history = new DomainHistory();
  history.apply(...RESOURCES);
  const resources = RESOURCES.with(2, luPool("tellers", { addresses: "1-30" }));
  const statuses = statusesOf(healthyGateways(), { history, resources });
  expect(readiness(statuses["LuPool/tellers"])).toMatch(/^False Configuring/);
  expect(readiness(statuses["LuPool/terms"])).toMatch(/^True/);
});

test("a conflict stalls the newer pool, and a refused edit says that the last good one runs", () => {
  const history = new DomainHistory();
  history.apply(...RESOURCES);
  const rival = luPool("atms", { ...ATM_PU, nodeId: "05D30001" });
  const resources = [...RESOURCES.with(2, luPool("tellers", { link: "NOLINK" })), rival];
  const statuses = statusesOf(healthyGateways(), { history, resources });
  expect(readiness(statuses["LuPool/atms"])).toMatch(/^False Conflict: .*LuPool\/atms clashes with LuPool\/tellers/);
  expect(types(statuses["LuPool/atms"])).toEqual(["Ready", "Stalled"]);
  expect(readiness(statuses["LuPool/tellers"])).toMatch(/^False MissingReference: .*last good configuration/);
  expect(statuses["LuPool/tellers"].lusFree).toBe(20);
});

test("a transition's time moves only when the condition's status does", () => {
  const first = statusesOf(healthyGateways());
  const resources = RESOURCES.map((each) => ({ ...each, status: first[`${each.kind}/${each.metadata.name}`] }));
  const now = new Date("2026-03-01T13:00:00.250Z");
  expect(statusesOf(healthyGateways(), { resources, now })).toEqual(first);
  expect(statusesOf([], { resources, now })["SnaNode/east"].conditions[0].lastTransitionTime).toBe(
    "2026-03-01T13:00:00Z",
  );
});

test("a message is cut to what the schema allows", () => {
  const { conditions } = statusesOf([], { whyAbsent: () => "long ".repeat(999) })["SnaNode/east"];
  expect(conditions[0].message).toHaveLength(1024);
});
