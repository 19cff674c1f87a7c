// Trials that meet a gateway's absence, a takeover, a host's outage or a second fleet.
import { expect, test } from "vitest";
import { FIRST_RETRY_MS } from "../../../../operator/edits/edit-controller.ts";
import { hotStandby, link, luPool, snaNode } from "../../../support/samples/resources.ts";
import { EditedDomain } from "../../../support/virtual/edited-domain.ts";
import { busyDomain, fleet, vtamFor } from "../../../support/virtual/edited-examples.ts";
import { seededRandom } from "../../../support/virtual/world.ts";

const HOSTA = link("HOSTA", "snafleet-simulator");
const TYPO = { dlur: { server: "NETA.VTAMB" } };
const withOtherHost = (domain) => domain.startHost("other", "NETA.VTAMC", "OTHER PU IDBLK=017,IDNUM=00001,DYNPU=YES");
const holderOf = (domain) => `east-${domain.config.placements.TELLERPU.replica}`;
const running = ({ config: { nodes, pools } }) => structuredClone({ nodes, pools });

test("an edit waits for a fleet's only gateway to restart, and is then held back", async () => {
  const { domain } = await busyDomain(fleet({ node: { replicas: 1 } }));
  domain.edit(...fleet({ node: { replicas: 1, ...TYPO } }));
  domain.crash("east-0");
  await domain.pass(20_000);
  expect(domain.readyOf("SnaNode/east").message).toMatch(/its trial waits: gateway east-0 is not running/);
  domain.startGateway("east", 0);
  expect(await domain.heldBack("SnaNode/east")).toMatch(/VTAMB/);
});

test("an edit that was refused does not go through while the fleet is scaled to nothing", async () => {
  const { domain } = await busyDomain();
  domain.edit(...fleet({ node: TYPO }));
  await domain.heldBack("SnaNode/east");
  domain.edit(...fleet({ node: { ...TYPO, replicas: 0 } }));
  await domain.pass(2 * FIRST_RETRY_MS);
  expect([domain.gateways.size, domain.config.nodes[0].dlurServer]).toEqual([0, "NETA.VTAMA"]);
  expect(domain.readyOf("SnaNode/east").message).toMatch(/held back.*Its next trial waits: .*no gateway running/);
});

test("a fleet with no replicas takes an edit untried", async () => {
  const domain = new EditedDomain();
  domain.edit(...fleet({ node: { replicas: 0, ...TYPO } }));
  domain.edit(...fleet({ node: { replicas: 0 } }));
  await domain.until(() => domain.config.nodes[0].dlurServer === "NETA.VTAMA", 2000);
});

test("an edit that mends a fleet before it has ever started goes through once it has", async () => {
  const domain = new EditedDomain();
  domain.startHost("snafleet-simulator", "NETA.VTAMA", vtamFor(fleet()));
  domain.edit(...fleet({ node: { ...TYPO, links: [link("HOSTA", "nowhere")] } }));
  for (const name of domain.gateways.keys()) domain.crash(name);
  domain.edit(...fleet());
  await domain.pass(5000);
  for (const replica of [0, 1]) domain.startGateway("east", replica);
  await domain.settle(15_000);
});

test("a lost gateway holds up only the edits of the PUs that it alone has", async () => {
  const { domain } = await busyDomain(fleet(), { strict: false });
  const lost = holderOf(domain);
  domain.hears = (name, report) => name !== lost && report;
  await domain.until(() => domain.config.fleets.east.lost);
  domain.edit(...fleet({ terms: { link: "HOSTA" } }));
  await domain.until(() => !domain.config.edits, 10_000);
  domain.edit(...fleet({ terms: { link: "HOSTA" }, tellers: { link: "HOSTA" } }));
  await domain.pass(5000);
  expect(domain.readyOf("LuPool/tellers").message).toContain(`its trial waits: gateway ${lost} is lost`);
});

test("gateways of release 0.1.0 that serve nobody do not hold up the edit that mends them", async () => {
  const domain = new EditedDomain();
  domain.startHost("snafleet-simulator", "NETA.VTAMA", vtamFor(fleet()));
  domain.hears = (_, { trial, retiring, ...released }) => released;
  domain.edit(...fleet({ node: { links: [link("HOSTA", "nowhere")] } }));
  await domain.pass(5000);
  domain.edit(...fleet());
  await domain.settle();
});

test.each([
  ["node id", { nodeId: "05D30009" }],
  ["addresses", { addresses: "101-120" }],
  ["DLUS", { dlurServer: "NETA.VTAMC" }],
])("a PU's wrong %s is held back though a takeover moves it in mid-trial", async (_, tellers) => {
  const base = { node: { links: [HOSTA, link("HOSTC", "other")] }, more: [hotStandby()] };
  const { domain } = await busyDomain(fleet(base), { prepare: withOtherHost });
  const [before, holder] = [running(domain), holderOf(domain)];
  domain.crash(holder);
  domain.edit(...fleet({ ...base, tellers }));
  await domain.until(() => holderOf(domain) !== holder);
  await domain.heldBack("LuPool/tellers");
  expect(running(domain)).toEqual(before);
});

const OUTLASTING = [
  ["a range of addresses", "LuPool/tellers", { tellers: { addresses: "101-120" } }],
  ["a static pool", "LuPool/terms", { termsPool: { definition: "Static" } }],
  ["an on-demand link", "SnaNode/east", { node: { links: [{ ...HOSTA, activation: "OnDemand" }] } }],
];

test.each(OUTLASTING)("%s that was refused stays held back through an outage and restarts", async (_, key, edit) => {
  const { domain, host } = await busyDomain();
  const before = running(domain);
  domain.edit(...fleet(edit));
  await domain.heldBack(key);
  domain.world.attach(host.address, undefined);
  for (const replica of [0, 1]) domain.startGateway("east", replica);
  await domain.until(() => domain.config.edits?.[0].refusal.count !== 1, 2 * FIRST_RETRY_MS);
  expect(running(domain)).toEqual(before);
});

test("an edit of LUs is not let through by their PU's being down, and goes through once it is back", async () => {
  const wanted = fleet({ tellersPool: { definition: "Dynamic" } });
  const { domain, host } = await busyDomain(fleet(), { strict: false });
  host.sscp.serve(false);
  await domain.pass(2000);
  domain.edit(...wanted);
  expect(await domain.heldBack("LuPool/tellers")).toMatch(/definition: .*TELLERPU cannot be checked while it is down/);
  host.sscp.serve(true);
  await domain.until(() => !domain.config.edits, 2 * FIRST_RETRY_MS);
});

test.each([
  ["SnaNode/east", { node: TYPO }],
  ["LuPool/tellers", { tellers: { nodeId: "05D30009" } }],
])("%s, deleted in mid-trial and made again, is still held back", async (key, edit) => {
  const { domain, expectService } = await busyDomain();
  const before = running(domain);
  domain.edit(...fleet(edit));
  await domain.pass(1000);
  domain.edit(...fleet(edit).filter(({ kind, metadata }) => `${kind}/${metadata.name}` !== key));
  await domain.pass(2000);
  domain.edit(...fleet(edit));
  await domain.heldBack(key);
  expect(running(domain)).toEqual(before);
  await expectService();
});

test("a wrong edit is held back through a scale-out and a drain in mid-trial, and a right one is taken", async () => {
  const { domain } = await busyDomain(fleet(), { strict: false });
  const edit = { tellers: { dlurServer: "NETA.VTAMA" }, node: { links: [link("HOSTA", "10.9.9.9")] } };
  domain.edit(...fleet(edit));
  await domain.leader.order({ action: "drain", gateway: holderOf(domain), deadlineSeconds: 0 });
  await domain.pass(500);
  domain.edit(...fleet({ ...edit, node: { ...edit.node, replicas: 3 } }));
  await domain.heldBack("SnaNode/east");
  await domain.until(() => domain.config.pools[0].pus[0].dlurServer);
  expect(domain.config.nodes[0].links[0].enterpriseExtender.host).toBe("snafleet-simulator");
});

test("one node's passing without its old link says nothing of another's", async () => {
  const of = (eastHost, westHost) => {
    const identity = { cpName: "WEST{replica:2}", nodeId: "05D110{replica:2}", replicas: 1 };
    const atms = { name: "ATMPU", nodeId: "05D40001", luName: "ATM{address:3}" };
    const more = [
      snaNode({ ...identity, links: [link("HOSTA", westHost)] }, "west"),
      luPool("atms", atms, { node: "west" }),
    ];
    return fleet({ node: { links: [link("HOSTA", eastHost)] }, more });
  };
  const prepare = (domain) => {
    withOtherHost(domain).defined.anyCp = true;
    domain.startHost("b", "NETA.VTAMB").linkTo(domain.hosts.get("NETA.VTAMA").address);
  };
  const { domain, expectService } = await busyDomain(of("snafleet-simulator", "snafleet-simulator"), {
    strict: false,
    prepare,
  });
  domain.edit(...of("other", "b"));
  expect(await domain.heldBack("SnaNode/east")).toMatch(/no route to NETA\.VTAMA/);
  await domain.until(() => domain.config.edits.length === 1);
  await expectService();
});

const WRONG = [
  { node: TYPO },
  { node: { links: [link("HOSTA", "10.9.9.9")] } },
  { tellers: { nodeId: "05D30009" } },
  { tellers: { addresses: "101-120" } },
  { tellers: { luName: "TELER{address:3}" } },
  { terms: { nodeId: "05D29{replica:2}{pu:1}" } },
  { termsPool: { definition: "Static" } },
];

test.each([...Array(14).keys()])(
  "seed %i: no crash, restart, switchover or new leader lets a wrong edit in",
  async (seed) => {
    const random = seededRandom(seed + 1);
    const more = [hotStandby()];
    const { domain } = await busyDomain(fleet({ more }), { seed: seed + 1 });
    const before = running(domain);
    domain.edit(...fleet({ ...WRONG[seed % WRONG.length], more }));
    for (let step = 0; step < 12; step++) {
      const replica = random.below(2);
      const order = { action: random.pick(["switchover", "failback"]), standby: "tellers", force: true };
      await random.pick([
        () => domain.gateways.has(`east-${replica}`) && domain.crash(`east-${replica}`),
        () => domain.startGateway("east", replica),
        () => domain.startGateway("east", replica),
        // An order that cannot be carried out just now is refused.
        () => domain.leader.order(order).catch(() => {}),
        () => domain.elect(),
      ])();
      await domain.pass(random.pick([250, 1000, 7000, 20_000]));
      expect(running(domain)).toEqual(before);
    }
  },
);

test("a move from a DLUS that the network no longer has goes through, though the new one lacks some PUs", async () => {
  const { domain, host } = await busyDomain();
  domain.world.attach(host.address, undefined);
  const withoutTerms = vtamFor([snaNode(), luPool("tellers")]);
  domain.startHost("snafleet-simulator", "NETA.VTAMB", withoutTerms);
  await domain.until(() => /cannot find NETA.VTAMA/.test(domain.readyOf("LuPool/tellers").message), 300_000);
  domain.edit(...fleet({ node: TYPO }));
  await domain.until(() => domain.readyOf("LuPool/tellers").status === "True");
  expect(domain.readyOf("LuPool/terms").message).toMatch(/VTAMB refused PU .*08060000/);
});
