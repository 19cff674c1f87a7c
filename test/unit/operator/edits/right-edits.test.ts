import { describe, expect, test } from "vitest";
import { Branch } from "../../../../simulator/branch/branch.ts";
import { dlswLink, hotStandby, link, snaNode } from "../../../support/samples/resources.ts";
import { addController, GATEWAY_MAC, ROUTER, withDownstream } from "../../../support/virtual/branches.ts";
import { annotated, busyDomain, DEADLINE_MS, fleet, forecastOf } from "../../../support/virtual/edited-examples.ts";

const HOSTA = link("HOSTA", "snafleet-simulator");
const WEST = snaNode({ cpName: "WEST{replica:2}", nodeId: "05D110{replica:2}", replicas: 1 }, "west");
const withWest = { more: [WEST], listener: { nodes: ["east", "west"] } };
const withHostB = (domain) => domain.startHost("b", "NETA.VTAMB");
const withJoinedHostB = (domain) => withHostB(domain).linkTo(domain.hosts.get("NETA.VTAMA").address);
const pusAt = (domain, host) =>
  domain.hosts
    .get(host)
    .status()
    .pus.map(({ name }) => name);
const TELLERS = [0, 1];
const TERMS = [2, 3, 4, 5];

async function edited(before, after, prepare = undefined) {
  const world = await busyDomain(fleet(before), { strict: false, prepare });
  const foretold = forecastOf(world.domain, fleet({ ...before, ...after })).sessions;
  world.domain.edit(...fleet({ ...before, ...after }));
  await world.domain.until(() => !world.domain.config.edits, 15_000);
  return { ...world, foretold, at: world.domain.world.now };
}

/** Each row has the fleet before, the edit, the users that it concerns, what status names, and a teller's new name. */
const DRAINING = [
  [
    "another DLUS",
    {},
    { node: { dlur: { server: "NETA.VTAMB" } } },
    [...TELLERS, ...TERMS],
    "SnaNode/east spec.dlur.server",
  ],
  ["a pool's node ids", {}, { terms: { nodeId: "05D29{replica:2}{pu:1}" } }, TERMS, "LuPool/terms spec.pus[0].nodeId"],
  ["a pool's LU names", {}, { terms: { luName: "U{replica:2}{pu:1}{address:3}" } }, TERMS, "spec.pus[0].luName"],
  ["the node id of a PU that exists once", {}, { tellers: { nodeId: "05D30002" } }, TELLERS, "spec.pus[0].nodeId"],
  ["its name", { more: [hotStandby()] }, { tellers: { name: "TELLPU2" } }, TELLERS, "spec.pus[0].name"],
  ["its name and node id", {}, { tellers: { name: "TELLPU2", nodeId: "05D30002" } }, TELLERS, "spec.pus[0].name"],
  ["its LUs' names", {}, { tellers: { luName: "CASH{address:3}" } }, TELLERS, "spec.pus[0].luName", "CASH009"],
  ["an LU in use edited out", {}, { tellers: { addresses: "2-20" } }, [0], "spec.pus[0].addresses"],
  ["its LUs' addresses", {}, { tellers: { addresses: "21-40", firstNumber: 1 } }, TELLERS, "spec.pus[0].addresses"],
  [
    "a move to DLSw",
    { node: { links: [HOSTA, dlswLink()] } },
    { tellers: { link: "HOSTD" } },
    TELLERS,
    "spec.pus[0].link",
  ],
  [
    "a direct PU's type",
    { node: { links: [HOSTA, dlswLink()] }, tellers: { link: "HOSTD" } },
    { tellers: { link: "HOSTD", puType: "2.1" } },
    TELLERS,
    "spec.pus[0].puType",
  ],
  [
    "a DLSw link's own addresses",
    { node: { links: [HOSTA, dlswLink()] }, tellers: { link: "HOSTD" } },
    { node: { links: [HOSTA, dlswLink({ localMacPrefix: "4001" })] } },
    TELLERS,
    "spec.links[1].dlsw.localMacPrefix",
  ],
  ["a PU that exists once moved to another node", withWest, { tellersPool: { node: "west" } }, TELLERS, "spec.node"],
  ["a pool moved to another node", withWest, { termsPool: { node: "west" } }, TERMS, "spec.node"],
];

const nodeOf = (before, after) => (after.node ? { ...after, node: { ...before.node, ...after.node } } : after);

test.each(DRAINING)("%s lets its users stay until the deadline, and no longer", async (...row) => {
  const [, before, after, concerned, field, teller] = row;
  const { domain, users, expectService, foretold, at } = await edited(before, nodeOf(before, after), withJoinedHostB);
  expect(foretold.concerned === concerned.length || (foretold.atMost && foretold.concerned > concerned.length)).toBe(
    true,
  );
  await expectService(teller);
  await domain.pass(500);
  const rows = domain.statusOf("SnaNode/east").draining.filter(({ pool }) => pool);
  expect(rows.flatMap((each) => each.users).sort()).toEqual(
    concerned.map((n) => `${users[n].luName} (192.0.2.1)`).sort(),
  );
  for (const { edit, deadline } of rows) {
    expect(edit).toContain(field);
    expect(Math.abs(Date.parse(deadline) - at - DEADLINE_MS)).toBeLessThan(1500);
  }
  const told = domain.events.filter(({ reason }) => reason === "Draining").map(({ message }) => message);
  expect(told.join()).toContain(users[concerned[0]].luName);

  await domain.pass(at + DEADLINE_MS - domain.world.now - 3000);
  await expectService(teller);
  await domain.settle();
  expect(users.flatMap(({ gone }, n) => (gone ? n : []))).toEqual(concerned);
  expect(domain.statusOf("SnaNode/east").draining).toBeUndefined();
  users.splice(0, users.length, ...users.filter(({ gone }) => !gone));
  await expectService(teller);
});

test.each(DRAINING)("%s is complete as soon as its users have left", async (...row) => {
  const [, before, after, concerned, , teller] = row;
  const { domain, users, expectService } = await edited(before, nodeOf(before, after), withJoinedHostB);
  for (const n of concerned.toReversed()) users.splice(n, 1)[0].close();
  await expectService(teller);
  await domain.settle(10_000);
  await expectService(teller);
});

test.each(DRAINING)("%s, undone while it drains, ends no session", async (...row) => {
  const [, before, after] = row;
  const { domain, expectService } = await edited(before, nodeOf(before, after), withJoinedHostB);
  domain.edit(...fleet(before));
  await domain.settle(20_000);
  await domain.pass(DEADLINE_MS + 1000);
  await expectService();
});

test("new logons go to the new DLUS while the PUs in use stay with the old", async () => {
  const { domain } = await edited({}, { node: { dlur: { server: "NETA.VTAMB" } } }, withJoinedHostB);
  await domain.pass(1000);
  expect(pusAt(domain, "NETA.VTAMA").sort()).toEqual(["TELLERPU", "TPU000", "TPU010"]);
  expect(pusAt(domain, "NETA.VTAMB").sort()).toEqual(["TPU001", "TPU011"]);
  const { luName } = await domain.session();
  expect(domain.hosts.get("NETA.VTAMB").status().lus).toMatchObject([{ name: luName, application: "ECHO" }]);
});

test("a display whose pool turns to printers stays, and the other LUs are printers at once", async () => {
  const { domain, users } = await edited({}, { tellersPool: { type: "Printer" } });
  expect((await domain.ask({ name: "TELLR009", type: "IBM-3287-1", features: [0, 1, 2, 3] })).ready).toBe(true);
  expect((await domain.ask({ name: "TELLR010" })).ready).toBe(false);
  users[0].echo("STILL HERE");
  expect(domain.readyOf("LuPool/tellers")).toMatchObject({ status: "True", reason: "Draining" });
});

test("the new name of an LU that is still in use is refused as in use", async () => {
  const { domain } = await edited({}, { tellers: { luName: "CASH{address:3}" } });
  expect((await domain.ask({ name: "CASH001" })).rejections).toEqual(["DEVICE-IN-USE"]);
});

test.each([
  [
    "a link's name, with the PUs that name it",
    { tellers: { link: "HOSTA" } },
    { node: { links: [link("MAIN", "snafleet-simulator")] }, tellers: { link: "MAIN" } },
  ],
  [
    "a host's name replaced by its address",
    { tellers: { link: "HOSTA" } },
    { node: { links: [link("HOSTA", "10.0.0.1")] } },
  ],
  [
    "another DLSw peer beside the one in use",
    { node: { links: [HOSTA, dlswLink()] }, tellers: { link: "HOSTD" } },
    { node: { links: [HOSTA, dlswLink({ peers: ["b", "snafleet-simulator"] })] } },
  ],
  ["a link to another node that leads to the DLUS", {}, { node: { links: [link("HOSTA", "b")] } }],
  [
    "the removal of one of two links",
    { node: { links: [HOSTA, link("HOSTB", "b")] } },
    { node: { links: [link("HOSTB", "b")] } },
  ],
])("%s ends no session, even at the deadline", async (_, before, after) => {
  const { domain, expectService } = await edited(before, after, withJoinedHostB);
  await expectService();
  await domain.settle(DEADLINE_MS + 5000);
  await domain.pass(DEADLINE_MS);
  await expectService();
  const eeLinks = domain.config.nodes[0].links.filter(({ enterpriseExtender }) => enterpriseExtender);
  for (const gateway of domain.gateways.values()) expect(gateway.node.links.all).toHaveLength(eeLinks.length);
});

test("a move to another host keeps the old link up for its users, and then drops it", async () => {
  const after = { node: { links: [link("HOSTA", "b")], dlur: { server: "NETA.VTAMB" } } };
  const { domain, host, users, expectService } = await edited({}, after, withHostB);
  await expectService();
  expect(domain.statusOf("SnaNode/east").draining).toContainEqual(expect.objectContaining({ link: "HOSTA" }));
  for (const user of users.splice(0)) user.close();
  await domain.settle(10_000);
  expect(host.status()).toMatchObject({ links: [], pus: [] });
  await expectService();
});

test("a forced move from a host that is gone serves logons at once, and by name once HPR has given up", async () => {
  const { domain, host, users, expectService } = await busyDomain(fleet(), { strict: false, prepare: withHostB });
  host.stop();
  domain.world.attach(host.address, undefined);
  const moved = fleet({ node: { links: [link("HOSTA", "b")], dlur: { server: "NETA.VTAMB" } } });
  domain.edit(...moved);
  domain.edit(...annotated(moved, "east", { "snafleet.io/force": domain.config.edits[0].id }));
  expect(domain.config.edits).toBeUndefined();
  await domain.settle(15_000);
  users.splice(0);
  await expectService();
});

test("a takeover does not wait for a renamed PU to drain", async () => {
  const { domain, users } = await edited({ more: [hotStandby()] }, { tellers: { name: "TELLPU2" } });
  await domain.leader.order({ action: "switchover", standby: "tellers", force: true });
  await domain.until(() => pusAt(domain, "NETA.VTAMA").includes("TELLPU2"), 10_000);
  expect(users[0].gone).toBe(true);
  expect(pusAt(domain, "NETA.VTAMA")).not.toContain("TELLERPU");
});

test("a PU that still drains is given out again when a later edit has to wait for it", async () => {
  const { domain, expectService } = await edited({}, { tellers: { name: "TELLPU2", nodeId: "05D30002" } });
  domain.edit(...fleet({ tellers: { nodeId: "05D30003" } }));
  await domain.until(() => !domain.config.edits, 15_000);
  await expectService();
});

test("a controller that is passed through stays with the old DLUS until the deadline", async () => {
  const node = { replicas: 1, ...withDownstream({ template: { mode: "Passthrough" } }) };
  const { domain } = await busyDomain(fleet({ node }), { strict: false, prepare: withJoinedHostB });
  const controller = addController(
    new Branch(domain.world.environment(ROUTER), [domain.gateways.get("east-0").address], GATEWAY_MAC),
    0,
  );
  await domain.until(() => controller.device.inSession);
  const isAt = (host) => pusAt(domain, host).some((name) => !/^T[PE]/.test(name));
  domain.edit(...fleet({ node: { ...node, dlur: { server: "NETA.VTAMB" } } }));
  await domain.until(() => !domain.config.edits, 15_000);
  await domain.pass(DEADLINE_MS - 2000);
  expect([isAt("NETA.VTAMA"), isAt("NETA.VTAMB"), controller.device.inSession]).toEqual([true, false, true]);
  expect(domain.events.map(({ message }) => message).join()).toMatch(
    /DLUS NETA.VTAMA drains.*1 left.*controller 01700001/,
  );
  await domain.until(() => isAt("NETA.VTAMB") && !isAt("NETA.VTAMA"));
});

test("a dynamic LU that the host has defined is defined anew under its new name, and again once that is undone", async () => {
  const { domain, users } = await edited({}, { terms: { luName: "U{replica:2}{pu:1}{address:3}" } });
  const old = users[2].luName;
  const logsOnAs = async (name) => {
    const user = await domain.session({ name });
    user.close();
    expect(user.luName).toBe(name);
  };
  for (const user of users.splice(0)) user.close();
  await domain.settle();
  await logsOnAs(old.replace("T", "U"));
  domain.edit(...fleet());
  await domain.settle();
  for (const name of [old, "T000012"]) await logsOnAs(name);
});

test.each([
  ["maxReplicas is lowered with it", { maxReplicas: 2 }, { replicas: 1, maxReplicas: 1 }],
  ["it is from over ten replicas", { replicas: 11 }, { replicas: 2 }],
])("a scale-in drains though %s", async (_, before, after) => {
  const { domain } = await busyDomain(fleet({ node: before }), { strict: false });
  const user = await domain.session({ name: domain.gateways.size > 2 ? "T100009" : "T010009" });
  domain.edit(...fleet({ node: after }));
  await domain.pass(DEADLINE_MS - 4000);
  user.echo("STILL HERE");
  await domain.until(() => domain.gateways.size === after.replicas);
  await domain.settle();
  const { spec } = domain.compiled.inForce.find(({ resource }) => resource.kind === "SnaNode").resource;
  expect(spec.maxReplicas).toBe(after.maxReplicas);
});

test("a replica's PU that is made to exist once stays where its users are", async () => {
  const terms = { name: "TPU00{pu:1}", nodeId: "05D2000{pu:1}", luName: "T00{pu:1}{address:3}" };
  const { domain, expectService } = await edited({}, { terms });
  await domain.pass(5000);
  await expectService();
});

test("a PU whose HotStandby is deleted while it is on another node drains there, and then goes home", async () => {
  const { domain, users, expectService } = await busyDomain(
    fleet({ ...withWest, more: [WEST, hotStandby({ backup: "west" })] }),
    { strict: false },
  );
  const isUpAt = (node) => (each) =>
    each.node === node && each.report.pus.some(({ name, state }) => name === "TELLERPU" && state === "up");
  await domain.leader.order({ action: "switchover", standby: "tellers", force: true });
  await domain.until(() => domain.reports().some(isUpAt("west")));
  users.splice(0, 2, await domain.session({ name: "TELLR001" }));
  expect(forecastOf(domain, fleet(withWest)).changes).toMatchObject([{ effects: [{ effect: "drain", sessions: 1 }] }]);
  domain.edit(...fleet(withWest));
  await domain.pass(DEADLINE_MS - 10_000);
  await expectService();
  expect(domain.statusOf("SnaNode/west").draining).toMatchObject([
    { edit: "LuPool/tellers without HotStandby/tellers" },
  ]);
  users.shift().close();
  await domain.until(() => domain.reports().some(isUpAt("east")), 5000);
  await domain.settle();
  await expectService();
});

describe("a controller in session", () => {
  const defined = (fields = {}, rest = {}) => {
    const controller = { name: "BRANCH1", nodeId: "01700001", lus: [{ addresses: 2, pool: "terms" }], ...fields };
    return fleet({ node: { replicas: 1, ...withDownstream({ controllers: [controller], ...rest }) } });
  };

  async function connected() {
    const { domain } = await busyDomain(defined());
    const gateway = domain.gateways.get("east-0");
    const { device } = addController(new Branch(domain.world.environment(ROUTER), [gateway.address], GATEWAY_MAC));
    await domain.until(() => device.inSession);
    const first = gateway.downstream.named("BRANCH1");
    return { domain, device, stays: () => gateway.downstream.named("BRANCH1") === first && device.inSession };
  }

  test.each([
    ["more LUs", defined({ lus: [{ addresses: "2-3", pool: "terms" }] })],
    ["a wrong node id", defined({ nodeId: "01700009" })],
    ["a wrong MAC address to call", defined({}, { mac: "400037450009" })],
  ])("keeps its old definition until the deadline, after %s", async (_, manifests) => {
    const { domain, stays } = await connected();
    expect(forecastOf(domain, manifests).changes[0].effects).toMatchObject([{ effect: "drain", sessions: 1 }]);
    domain.edit(...manifests);
    await domain.pass(DEADLINE_MS - 2000);
    expect(stays()).toBe(true);
    expect(domain.statusOf("SnaNode/east").draining).toMatchObject([
      { edit: "SnaNode/east spec.downstream", users: ["controller BRANCH1"] },
    ]);
    await domain.until(() => !stays(), 3000);
  });

  test("stays for good if the edit is undone", async () => {
    const { domain, stays } = await connected();
    domain.edit(...defined({ nodeId: "01700009" }));
    await domain.pass(5000);
    domain.edit(...defined());
    await domain.pass(DEADLINE_MS);
    expect(stays()).toBe(true);
  });

  test("is disconnected at once if its own MAC address is barred", async () => {
    const { domain, stays } = await connected();
    const barred = defined({ mac: "400000000009" });
    expect(forecastOf(domain, barred).changes[0].effects).toMatchObject([{ effect: "end", sessions: 1 }]);
    domain.edit(...barred);
    expect(stays()).toBe(false);
  });
});
