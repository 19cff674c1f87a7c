// A leader that finds no record, under real gateways in virtual time.
import { expect, test } from "vitest";
import { DomainCompiler } from "../../../../operator/controller/domain-compiler.ts";
import { CACHE_LAG_MS, DISCOVERY_MS, RecordRecovery } from "../../../../operator/controller/record-recovery.ts";
import { servedBy } from "../../../../protocol/served.ts";
import { cicsDestination, hotStandby, luPool, snaNode, tn3270Server } from "../../../support/samples/resources.ts";
import { VirtualFleet } from "../../../support/virtual/virtual-fleet.ts";

const FIRST = [snaNode(), luPool("tellers"), hotStandby(), cicsDestination()];
const RESOURCES = [...FIRST, tn3270Server({ defaultDisplayPool: "tellers" })];
const SECRET = { key: "key", credentials: { format: 1, revision: 1, tls: {} } };
const portsOf = (config) => servedBy(config).map(({ name, ports }) => [name, ports[0].name, ports[0].port]);

/** A domain that `compile` would not make afresh: the PU has moved, a gateway drains, and the listener came last. */
async function runningFleet() {
  const fleet = new VirtualFleet(FIRST, { settle: false });
  fleet.edit(...RESOURCES);
  await fleet.pass(5000);
  await fleet.leader.order({ action: "drain", gateway: "east-0" });
  await fleet.until(() => fleet.config.placements.TELLERPU.replica === 1);
  await fleet.pass(3000);
  return { fleet, user: await fleet.session({ replica: 1 }) };
}

const recoveryAt = (fleet, context) =>
  new RecordRecovery({
    record: { secret: SECRET },
    running: () => ["east-0", "east-1"],
    gateways: () => fleet.reports().map((each) => ({ ...each, report: { ...each.report, keys: ["print"] } })),
    recall: async () => JSON.parse(JSON.stringify(fleet.compiled)),
    now: () => fleet.world.now,
    ...context,
  });

function compileFrom({ record }, resources, more) {
  const sources = { resources, secret: () => undefined, record: { config: record }, revisionRunning: 0 };
  return new DomainCompiler("bank").compile({ ...sources, ...more });
}

test.for([
  ["answer", true],
  ["are of the release", false],
])("from gateways that %s, PUs, grants, drains and pod ports are kept, and so is the user", async ([, answer]) => {
  const { fleet, user } = await runningFleet();
  const before = fleet.config;
  const services = portsOf(before).map(([name, port, targetPort]) => ({
    metadata: { name },
    spec: { ports: [{ name: port, targetPort }] },
  }));
  const recovered = await recoveryAt(fleet, answer ? {} : { gateways: () => fleet.reports() }).attempt();
  const { config } = compileFrom(recovered, RESOURCES, answer ? {} : { services });

  const { epoch, home, planned, ...placement } = before.placements.TELLERPU;
  expect(config.placements).toMatchObject({ TELLERPU: answer ? before.placements.TELLERPU : placement });
  expect(config.fleets.east.drains).toMatchObject([{ replica: 0, reason: "Order" }]);
  expect(portsOf(config)).toEqual(portsOf(before));
  expect(portsOf(compileFrom({}, RESOURCES).config)).not.toEqual(portsOf(before));
  for (const gateway of fleet.gateways) gateway.apply(config);
  fleet.world.run(1000);
  user.echo("still here");
});

test("the last good version of a resource whose edit is refused comes back too", async () => {
  const { fleet } = await runningFleet();
  const { config, heldBack } = compileFrom(await recoveryAt(fleet).attempt(), [
    snaNode({ netId: "wrong" }),
    ...RESOURCES.slice(1),
  ]);
  expect([config.nodes[0].netId, [...heldBack]]).toEqual(["NETA", ["SnaNode/east"]]);
});

test("the leader waits for a gateway that is silent, and in the end names it", async () => {
  const { fleet } = await runningFleet();
  fleet.silences = (replica) => replica === 0;
  const recovery = recoveryAt(fleet);
  expect(await recovery.attempt()).toBeUndefined();
  fleet.world.run(DISCOVERY_MS);
  expect((await recovery.attempt()).story).toBe(
    "The record was lost, and was rebuilt from gateway east-1. No word came from east-0",
  );
});

test("a record that was set back gives way to what the gateways run, once it cannot be the cache that lags", async () => {
  const { fleet } = await runningFleet();
  const record = { secret: SECRET, config: fleet.compiled };
  const recovery = recoveryAt(fleet, { record });
  expect([await recovery.attempt(), recovery.recorded()]).toEqual([{}, undefined]);
  record.config = { config: { revision: 1 }, inForce: [] };
  expect(await recovery.attempt()).toBeUndefined();
  fleet.world.run(CACHE_LAG_MS);
  expect([(await recovery.attempt()).record.config, recovery.isOver]).toEqual([fleet.config, false]);
  expect([recovery.recorded(), recovery.isOver]).toEqual([expect.stringContaining("older than what runs"), true]);
});

test("a restored record is not worked from until the gateways have called", async () => {
  const { fleet } = await runningFleet();
  const recovery = recoveryAt(fleet, { record: { secret: SECRET, config: fleet.compiled, restored: true } });
  fleet.silences = () => true;
  expect(await recovery.attempt()).toBeUndefined();
  fleet.silences = () => false;
  expect(await recovery.attempt()).toEqual({});
});

test("a kind that cannot be read stays in force, and one that can is deleted", () => {
  const record = compileFrom({}, RESOURCES);
  const others = RESOURCES.filter(({ kind }) => !["Tn3270Server", "CicsDestination", "SnaNode"].includes(kind));
  const { config } = compileFrom({ record }, others, { isOff: (kind) => kind !== "CicsDestination" });
  expect(config).toMatchObject({
    listeners: record.config.listeners,
    fleets: record.config.fleets,
    deletions: [{ name: "accounts" }],
  });
});
