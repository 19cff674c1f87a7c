// Controllers whose LUs stand behind the gateway's own.
import { expect, test } from "vitest";
import { examine } from "../../../../cli/doctor/examine.ts";
import { fromHex } from "../../../../sna/formats/bytes.ts";
import { decodeFid2 } from "../../../../sna/formats/piu.ts";
import { NETWORK_SERVICES, senseOf } from "../../../../sna/formats/rh.ts";
import { CallingStation } from "../../../../sna/peripheral/link-station.ts";
import { captured } from "../../../support/samples/captured-frames.ts";
import { dlswLink, luPool, PER_REPLICA_PUS, snaNode } from "../../../support/samples/resources.ts";
import {
  addController,
  branchOf,
  FIRST_NODE_ID,
  ROUTER,
  trackedInUse,
  withDownstream,
} from "../../../support/virtual/branches.ts";
import { VirtualDomain } from "../../../support/virtual/virtual-domain.ts";

const POOLED = [{ addresses: "2-3", pool: "tellers" }];
const BRANCH1 = { name: "BRANCH1", nodeId: "01700001", lus: POOLED };

const manifests = (downstream, { pu = {}, pool = {}, node = {} } = {}) => [
  snaNode({ replicas: 1, ...withDownstream(downstream), ...node }),
  luPool("tellers", pu, pool),
];

function start(downstream = { template: { lus: POOLED } }, options = {}) {
  const domain = new VirtualDomain(manifests(downstream, options));
  const branch = branchOf(domain, options);
  const atHost = () => domain.host.status().lus.map(({ name, application }) => `${name} ${application}`);
  const inSession = (...controllers) =>
    domain.world.until(() => controllers.every(({ screens }) => screens.length > 0));
  return { domain, branch, world: domain.world, gateway: domain.gateways[0], atHost, inSession };
}

const refusalsOf = (world) => world.refusals.map(({ message }) => message);

test("fifty controllers share one host PU's pool; one that drops frees its LUs, and the host is told", () => {
  const { domain, branch, world, gateway, atHost } = start(undefined, { pu: { addresses: "1-100" } });
  const controllers = Array.from({ length: 50 }, (_, n) =>
    addController(branch, n, { addresses: [2, 3], puType: n % 2 ? "2.1" : "2.0" }),
  );
  world.until(() => controllers.every(({ screens }) => screens.length === 2));
  for (const [n, { device }] of controllers.entries()) device.send(`from ${n}`);
  world.run(100);
  for (const [n, { screens }] of controllers.entries()) expect(screens[2]).toContain(`You typed: from ${n}`);
  expect(domain.host.status().pus.map(({ name }) => name)).toEqual(["TELLERPU"]);
  expect(new Set(atHost()).size).toBe(100);
  expect(gateway.report().controllers.map(({ state, lus, sessions }) => [state, lus, sessions])).toEqual(
    Array(50).fill(["up", 2, 2]),
  );

  const late = addController(branch, 50);
  world.run(1000);
  expect(late.device.screen).toContain("NO LU IS FREE IN POOL TELLERS");
  late.switchOff();

  const held = trackedInUse(gateway).filter(({ use }) => use.device.startsWith("01700008/"));
  expect(held.map(({ use, application }) => [use.client, application])).toEqual(Array(2).fill([ROUTER, "ECHO"]));
  const before = atHost();
  controllers[7].switchOff();
  world.run(100);
  expect(domain.pool("tellers")).toEqual({ total: 100, free: 2, inUse: 98 });
  expect(atHost()).toEqual(before.filter((lu) => !held.some(({ name }) => lu.startsWith(name))));
  for (const { name } of held)
    expect(domain.host.sscp.findLu(name)).toMatchObject({ enabled: false, primary: undefined });
  expect(branch.status().devicesInSession).toBe(98);

  late.switchOn();
  world.until(() => late.screens.length > 0);
  expect(refusalsOf(world)).toEqual([]);
});

test("a router that falls silent loses all its controllers' LUs, and they return with it", () => {
  const { domain, branch, world, atHost, inSession } = start();
  inSession(addController(branch, 0), addController(branch, 1));
  world.blocks = (from, to) => from === ROUTER || to === ROUTER;
  world.until(() => atHost().length === 0);
  expect(domain.pool("tellers").inUse).toBe(0);
  world.blocks = () => false;
  world.until(() => branch.status().devicesInSession === 2 && atHost().length === 2, 60_000);
});

test.for(["Static", "Dynamic"])("a device holds a %s LU only while it is switched on", (definition) => {
  const { domain, branch, world, atHost, inSession, gateway } = start(undefined, { pool: { definition } });
  const controller = addController(branch);
  inSession(controller);
  expect(gateway.report().controllers[0].reason).toContain("refused ACTLU for address 3");
  controller.device.switch(false);
  world.run(100);
  expect([domain.pool("tellers").inUse, atHost()]).toEqual([0, []]);
  controller.device.switch(true);
  world.run(200);
  expect(controller.screens).toHaveLength(2);
  expect(refusalsOf(world)).toEqual([]);
});

test("a dedicated LU goes to its own address, and to no other", () => {
  const controllers = [{ ...BRANCH1, lus: [{ addresses: 2, lu: "TELLR001" }] }];
  const { branch, inSession, gateway } = start({ controllers, template: { lus: POOLED } });
  inSession(addController(branch, 1));
  inSession(addController(branch, 0));
  expect(trackedInUse(gateway).map(({ name, use }) => `${name} ${use.device}`)).toEqual([
    "TELLR001 BRANCH1/2",
    "TELLR002 01700002/2",
  ]);
});

test.for(["ZOS", "MVS38", "UNPACED"])(
  "long chains pass both ways, in segments and paced, under logmode %s",
  (logmode) => {
    const { domain, branch, world, inSession } = start();
    const controller = addController(branch, 0, { logon: `LOGON APPLID(ECHO) LOGMODE(${logmode})` });
    inSession(controller);
    const { primary } = domain.host.sscp.findLu("TELLR001");
    const inputs = [];
    primary.program = { input: (record) => inputs.push(record.length) };
    primary.send({ data: Buffer.alloc(60_000, 0xc1), ends: "turn" });
    world.until(() => controller.screens.length === 2);
    controller.device.send("B".repeat(20_000));
    world.until(() => inputs.length > 0);
    expect([controller.screens[1] === "A".repeat(60_000), inputs, refusalsOf(world)]).toEqual([true, [20_003], []]);
  },
);

test("the captured logon to TSO, with its CLEAR and second BIND, reaches the device", () => {
  const { branch, world } = start();
  const controller = addController(branch, 0, { logon: "TSO" });
  world.until(() => controller.screens.join().includes("ENTER USERID"));
  expect(refusalsOf(world)).toEqual([]);
});

test("the captured controller is sent the captured host's ACTPU, ACTLU and BIND, and its answers are taken", () => {
  const { domain, branch, world, atHost } = start({ template: { lus: [{ addresses: 2, pool: "tellers" }] } });
  const heard = [];
  world.until(() => branch.route.peer);
  const station = new CallingStation(branch, { puType: "2.0", nodeId: FIRST_NODE_ID, maxBtu: 265 }, { up() {} });
  station.receive = (btu) => heard.push(decodeFid2(btu));
  station.call((user) => branch.route.open({ mac: "400031740001", sap: 4 }, user));
  const exchange = (request, response) => {
    world.run(100);
    const piu = heard.findLast(({ expedited }) => expedited);
    const answer = Buffer.from(captured(`mvs38 frame ${response} `));
    expect(piu.ru.toString("hex")).toBe(captured(`mvs38 frame ${request} `).toString("hex", 9));
    answer.writeUInt16BE(piu.sequence, 4);
    station.circuit.send(answer);
  };
  exchange(9, 11);
  exchange(619, 621);
  world.run(100);
  domain.host.sscp.findLu("TELLR001").passTo(domain.host.sscp.applications.get("TSO"));
  exchange(640, 649);
  exchange(657, 659);
  expect(atHost()).toEqual(["TELLR001 TSO"]);
});

test("a formatted request reaches the host's SSCP, and the device gets the host's own answer", () => {
  const { domain, branch, world } = start();
  const controller = addController(branch, 0, { logon: undefined });
  world.until(() => controller.device.screen.includes("TELLR001"));
  const answers = [];
  controller.device.receive = ({ rh, ru }) => answers.push([senseOf(rh, ru), ru.toString("hex", 4)]);
  controller.flow.request(2, NETWORK_SERVICES, fromHex("010681 00 4040404040404040 f3 04 c3c9c3e2 000000"));
  world.run(50);
  expect(answers).toEqual([[0x10030000, "010681"]]);
  expect(domain.host.refusals[0].message).toContain("LU TELLR001 sent an unknown request");
});

test.for([
  ["an unknown node id", { controllers: [{ ...BRANCH1, nodeId: "01799999" }] }, "no controller has it"],
  ["the wrong MAC address", { controllers: [{ ...BRANCH1, mac: "400031740009" }] }, "must call from 400031740009"],
  ["one more than the template takes", { template: { lus: POOLED, maxControllers: 1 } }, "has its 1 controllers", 1],
  ["a node id that is connected", { template: { lus: POOLED } }, "it is connected from 400000000099", 0],
])("a caller with %s is refused, with the cause", ([, downstream, cause, earlier]) => {
  const { domain, branch, world, inSession, atHost } = start(downstream);
  if (earlier !== undefined) inSession(addController(branch, earlier, { mac: "400000000099" }));
  const controller = addController(branch);
  world.run(900);
  expect([controller.active, atHost().length]).toEqual([false, earlier === undefined ? 0 : 1]);
  expect(refusalsOf(world)[0]).toContain(cause);
  expect(domain.noted[0]).toEqual({ resource: "SnaNode/east", address: ROUTER, reason: "controller" });
});

test("the doctor names a device that has no host LU, and not an address that has no device", () => {
  const faultsWith = (addresses) => {
    const { branch, world, gateway } = start(undefined, { pu: { addresses: 1 } });
    addController(branch, 0, { addresses });
    world.run(2000);
    const gateways = [{ node: "east", replica: 0, report: gateway.report() }];
    const resources = [{ ...snaNode(), status: { conditions: [{ type: "Ready", status: "True" }] } }];
    return examine({ managers: { quorum: true }, resources, gateways, absent: [], errors: [] }).faults;
  };
  expect(faultsWith([2])).toEqual([]);
  expect(faultsWith([2, 3])).toMatchObject([{ cause: expect.stringMatching(/^controller 01700001: .*tellers/i) }]);
});

test("a controller that calls again through another router replaces itself", () => {
  const { domain, branch, world, inSession, gateway } = start();
  inSession(addController(branch));
  world.blocks = (from, to) => from === ROUTER || to === ROUTER;
  const again = addController(branchOf(domain, { address: "10.0.2.2" }));
  expect(world.until(() => again.screens.length > 0)).toBeLessThan(1000);
  expect(trackedInUse(gateway).map(({ use }) => use.client)).toEqual(["10.0.2.2"]);
});

test("a router that peers with every gateway finds the one that holds the PU", () => {
  const { domain, branch, inSession } = start(undefined, { node: { replicas: 3 }, replicas: [2, 1, 0] });
  inSession(addController(branch));
  const counts = domain.gateways.map((gateway) => gateway.report().controllers.length);
  expect(counts).toEqual([0, 1, 2].map((replica) => Number(replica === domain.config.placements.TELLERPU.replica)));
  expect(refusalsOf(domain.world)).toEqual([]);
});

test("when its PU moves to another gateway, a controller follows it", () => {
  const { domain, branch, world, inSession } = start(undefined, { node: { replicas: 2 }, replicas: [0, 1] });
  const controller = addController(branch);
  inSession(controller);
  const { TELLERPU: before } = domain.config.placements;
  const replica = 1 - before.replica;
  for (const gateway of domain.gateways)
    gateway.apply({ ...domain.config, placements: { TELLERPU: { ...before, replica } } });
  world.until(() => controller.screens.length === 2);
  expect(domain.gateways[replica].downstream.left).toBe(1);
});

test("a controller is concentrated on a direct PU too", () => {
  const node = { dlur: undefined, links: [dlswLink({}, { name: "HOSTD" })] };
  const { branch, world, inSession } = start(undefined, { node, pu: { link: "HOSTD" } });
  const controller = addController(branch, 0, { logon: "ATM", intervalMs: 100 });
  inSession(controller);
  expect([controller.screens, refusalsOf(world)]).toEqual([["OK 01700001 2 1"], []]);
});

test("a drain waits for a gateway's controllers, and at its deadline they call another", () => {
  const options = { pu: { ...PER_REPLICA_PUS, addresses: "1-2" }, node: { replicas: 2 }, replicas: [0, 1] };
  const { domain, branch, world, inSession } = start(undefined, options);
  const controller = addController(branch);
  inSession(controller);
  const [drained, other] = domain.gateways.toSorted((a, b) => b.downstream.left - a.downstream.left);
  drained.drain.apply({ fleets: { east: { size: 2, drains: [], drainSeconds: 10 } } });
  drained.drain.beforeStop(10, 0);
  world.run(9000);
  expect(drained.report().drain).toMatchObject({ done: false, users: [`controller 01700001 behind ${ROUTER}`] });
  world.until(() => controller.screens.length === 2);
  expect([drained.report().drain.done, other.downstream.left]).toEqual([true, 1]);
});

test("an edit ends only the controller that it concerns, and a freed LU ends only its session", () => {
  const { domain, branch, world, inSession, gateway } = start({ controllers: [BRANCH1], template: { lus: POOLED } });
  const [edited, other] = [addController(branch, 0), addController(branch, 1)];
  inSession(edited, other);
  const controllers = [{ ...BRANCH1, lus: [{ addresses: 2, lu: "TELLR020" }] }];
  domain.apply(...manifests({ controllers, template: { lus: POOLED, maxControllers: 9 } }));
  world.run(3000);
  expect([edited.screens.at(-1).includes("TELLR020"), other.screens.length]).toEqual([true, 1]);
  gateway.inventory.find("TELLR020").holder.evict("an operator freed it");
  world.run(50);
  expect([edited.active, edited.device.inSession, other.device.inSession]).toEqual([true, false, true]);
  world.until(() => edited.device.inSession);
});

test("devices log on again after the host restarts", () => {
  const { domain, branch, world, inSession } = start();
  const controller = addController(branch);
  inSession(controller);
  domain.crashHost();
  domain.startHost();
  world.until(() => controller.screens.length === 2, 120_000);
});

test("whatever a controller sends ends at most its own connection", () => {
  const { domain, branch, world, inSession } = start();
  const [good, bad] = [addController(branch, 0), addController(branch, 1)];
  const frames = [11, 621, 622, 649, 687, 755].map((number) => captured(`mvs38 frame ${number} `));
  inSession(good, bad);
  for (let round = 0; round < 1500; round++) {
    const frame = Buffer.from(world.random.pick(frames));
    frame[world.random.below(frame.length)] = world.random.below(256);
    bad.station?.circuit.send(frame.subarray(0, frame.length - world.random.below(3)));
    world.run(5);
  }
  good.device.send("still here");
  bad.switchOff();
  world.run(100);
  expect([good.screens.length, good.screens[1].includes("still here"), domain.pool("tellers").inUse]).toEqual([
    2,
    true,
    1,
  ]);
});
