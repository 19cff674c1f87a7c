import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { restoreState } from "../../../../operator/compile/state.ts";
import { FIRST_RETRY_MS } from "../../../../operator/edits/edit-controller.ts";
import { parseDefinitions } from "../../../../simulator/vtam/definitions.ts";
import { ATM_PU, dlswLink, hotStandby, link, luPool, snaNode } from "../../../support/samples/resources.ts";
import { EditedDomain } from "../../../support/virtual/edited-domain.ts";
import { annotated, busyDomain, fleet, vtamFor } from "../../../support/virtual/edited-examples.ts";
import { released } from "../../../support/virtual/released.ts";

const HOSTA = link("HOSTA", "snafleet-simulator");
const TYPO = { node: { dlur: { server: "NETA.VTAMB" } } };
const forceIn = (message) => ({ "snafleet.io/force": /snafleet\.io\/force=(\S+)/.exec(message)[1] });

/** A host that is up, and has no definition of ours. */
const withOtherHost = (domain) => domain.startHost("other", "NETA.VTAMC", "OTHER PU IDBLK=017,IDNUM=00001,DYNPU=YES");

const WRONG = [
  ["a DLUS that does not exist", TYPO, "SnaNode/east", /^spec\.dlur\.server: held back.*NETA\.VTAMB.*sense \w{8}/],
  [
    "a DLUS that has none of the PUs",
    { node: { links: [HOSTA, link("HOSTC", "other")], dlur: { server: "NETA.VTAMC" } } },
    "SnaNode/east",
    /^spec\.dlur\.server: .*NETA\.VTAMC refused PU.*08060000/,
    withOtherHost,
  ],
  [
    "a host's name that does not resolve",
    { node: { links: [link("HOSTA", "snafleet-simulatr")] } },
    "SnaNode/east",
    /^spec\.links\[0\]\.enterpriseExtender\.host: .*cannot find the address of snafleet-simulatr/,
  ],
  [
    "an address that does not answer, on a link with a new name",
    { node: { links: [link("HOSTB", "10.9.9.9")] } },
    "SnaNode/east",
    /^spec\.links\[0\]\.enterpriseExtender\.host: .*no answer/,
  ],
  [
    "a host that answers, and has no route to the DLUS",
    { node: { links: [link("HOSTA", "other")] } },
    "SnaNode/east",
    /^spec\.links\[0\]\.enterpriseExtender\.host: .*no route to NETA\.VTAMA was found without link HOSTA/,
    withOtherHost,
  ],
  [
    "the only link made on demand",
    { node: { links: [{ ...HOSTA, activation: "OnDemand" }] } },
    "SnaNode/east",
    /^spec\.links\[0\]\.activation: .*no link to the host would stay up/,
  ],
  [
    "the only link left to an operator",
    { node: { links: [{ ...HOSTA, activation: "Operator" }] } },
    "SnaNode/east",
    /^spec\.links\[0\]\.activation: .*no link to the host would stay up/,
  ],
  [
    "the only link left to partners",
    { node: { links: [], inboundLinks: { from: ["192.0.2.0/24"] } } },
    "SnaNode/east",
    /^spec\.links: .*no link to the host would stay up without link HOSTA/,
  ],
  [
    "a pool's node id",
    { terms: { nodeId: "05D29{replica:2}{pu:1}" } },
    "LuPool/terms",
    /^spec\.pus\[0\]\.nodeId: .*08060000/,
  ],
  [
    "the node id of a PU that exists once",
    { tellers: { nodeId: "05D30009" } },
    "LuPool/tellers",
    /nodeId: .*05D30009.*08060000/,
  ],
  [
    "its name and node id",
    { tellers: { name: "TELLPU2", nodeId: "05D30009" } },
    "LuPool/tellers",
    /^spec\.pus\[0\]\.name, spec\.pus\[0\]\.nodeId: .*08060000/,
  ],
  ["its DLUS", { tellers: { dlurServer: "NETA.VTAMB" } }, "LuPool/tellers", /^spec\.pus\[0\]\.dlurServer: .*VTAMB/],
  [
    "its LUs' names",
    { tellers: { luName: "TELER{address:3}" } },
    "LuPool/tellers",
    /^spec\.pus\[0\]\.luName: .*the host has TELLR001 at address 1 of PU TELLERPU, not TELER001/,
  ],
  [
    "the names of dynamic LUs",
    { terms: { luName: "U{replica:2}{pu:1}{address:3}" } },
    "LuPool/terms",
    /^spec\.pus\[0\]\.luName: .*the host has T0(\d+) at address 12 of PU TPU0\d\d, not U0\1/,
  ],
  [
    "its addresses",
    { tellers: { addresses: "101-120" } },
    "LuPool/tellers",
    /^spec\.pus\[0\]\.addresses: .*activated none/,
  ],
  [
    "a dynamic pool made static",
    { termsPool: { definition: "Static" } },
    "LuPool/terms",
    /^spec\.definition: .*activated none/,
  ],
];

describe.each([1, 2])("with %i replicas and no extra gateway", (replicas) => {
  const sized = (edit = {}) => fleet({ ...edit, node: { replicas, maxReplicas: 2, ...edit.node } });

  test.each(WRONG)("%s is held back, costs nothing, and leaves nothing once undone", async (...row) => {
    const [, edit, key, message, prepare] = row;
    const { domain, expectService } = await busyDomain(sized(), { prepare });
    const before = domain.footprint();
    domain.edit(...sized(edit));
    await domain.until(() => domain.readyOf(key).reason === "Trying");
    await expectService();
    expect(await domain.heldBack(key)).toMatch(message);
    expect(domain.events.findLast(({ resource }) => resource === key)).toMatchObject({
      type: "Warning",
      reason: "HeldBack",
    });
    await expectService();
    domain.edit(...sized());
    await domain.settle();
    await domain.pass(2000);
    expect(domain.footprint()).toEqual(before);
    await expectService();
  });
});

test("a PU put on a link that is down is held back", async () => {
  const node = { links: [HOSTA, link("HOSTB", "10.9.9.9")] };
  const { domain, expectService } = await busyDomain(fleet({ node }));
  domain.edit(...fleet({ node, tellers: { link: "HOSTB" } }));
  expect(await domain.heldBack("LuPool/tellers")).toMatch(
    /^spec\.pus\[0\]\.link: .*link HOSTB of PU TELLERPU is not up/,
  );
  await expectService();
});

test("removing the link in use is held back, and removing one that is down is not", async () => {
  const spare = link("HOSTB", "10.9.9.9");
  const { domain, expectService } = await busyDomain(fleet({ node: { links: [HOSTA, spare] } }));
  domain.edit(...fleet({ node: { links: [spare] } }));
  expect(await domain.heldBack("SnaNode/east")).toMatch(/^spec\.links: .*without link HOSTA/);
  domain.edit(...fleet({ node: { links: [HOSTA] } }));
  await domain.settle();
  expect(domain.config.nodes[0].links).toHaveLength(1);
  await expectService();
});

test.each([
  ["peers", { peers: ["10.9.9.9"] }, {}, "SnaNode/east", /^spec\.links\[1\]\.dlsw\.peers: .*DLSw peer 10\.9\.9\.9/],
  ["node id", {}, { nodeId: "05D30009" }, "LuPool/tellers", /^spec\.pus\[0\]\.nodeId: .*may not know node id 05D30009/],
])("a direct PU's wrong %s is held back", async (_, dlsw, pu, key, message) => {
  const direct = (dlsw, pu) => fleet({ node: { links: [HOSTA, dlswLink(dlsw)] }, tellers: { link: "HOSTD", ...pu } });
  const { domain, expectService } = await busyDomain(direct({}, {}));
  const before = domain.footprint();
  domain.edit(...direct(dlsw, pu));
  expect(await domain.heldBack(key)).toMatch(message);
  await expectService();
  domain.edit(...direct({}, {}));
  await domain.settle();
  expect(domain.footprint()).toEqual(before);
});

test("inboundLinks that would shut the host out are held back", async () => {
  const calledBy = (from) => fleet({ node: { replicas: 1, links: [], inboundLinks: { from: [from] } } });
  const prepare = (domain) => domain.hosts.get("NETA.VTAMA").linkTo("10.0.0.2");
  const { domain, expectService } = await busyDomain(calledBy("10.0.0.0/24"), { strict: false, prepare });
  domain.edit(...calledBy("10.0.1.0/24"));
  expect(await domain.heldBack("SnaNode/east")).toMatch(/^spec\.inboundLinks\.from: /);
  domain.edit(...calledBy("10.0.0.1"));
  await domain.settle();
  expect(domain.config.nodes[0].inboundLinks.from).toEqual(["10.0.0.1"]);
  await expectService();
});

test("a wrong backup DLUS is held back only while the PUs depend on the backup", async () => {
  const backedBy = (backupServer) =>
    fleet({ node: { links: [HOSTA, link("HOSTB", "b")], dlur: { server: "NETA.VTAMA", backupServer } } });
  const prepare = (domain) => domain.startHost("b", "NETA.VTAMB");
  const { domain, host, expectService } = await busyDomain(backedBy("NETA.VTAMX"), { strict: false, prepare });
  domain.edit(...backedBy("NETA.VTAMB"));
  await domain.settle();
  host.sscp.serve(false);
  await domain.until(() => domain.hosts.get("NETA.VTAMB").status().pus.length === 5);
  domain.edit(...backedBy("NETA.VTAMX"));
  expect(await domain.heldBack("SnaNode/east")).toMatch(/^spec\.dlur\.backupServer: .*VTAMX/);
  await expectService();
});

test("a pool moved to a node that cannot reach the host is held back", async () => {
  const west = snaNode(
    { cpName: "WEST{replica:2}", nodeId: "05D110{replica:2}", replicas: 1, links: [link("HOSTA", "10.9.9.9")] },
    "west",
  );
  const { domain, expectService } = await busyDomain();
  const listener = { nodes: ["east", "west"] };
  domain.edit(...fleet({ more: [west], listener, tellersPool: { node: "west" } }));
  expect(await domain.heldBack("LuPool/tellers")).toMatch(/^spec\.node: .*at gateway west-0/);
  await expectService();
});

test("of several edits in one commit, the wrong ones are held back and the rest go through", async () => {
  const { domain, expectService } = await busyDomain(fleet({ more: [hotStandby()] }), { strict: false });
  const more = [hotStandby(), luPool("atms", ATM_PU)];
  const node = {
    ...TYPO.node,
    replicas: 3,
    loadFactor: 5,
    links: [{ ...HOSTA, enterpriseExtender: { host: "snafleet-simulator", retries: 9 } }],
  };
  domain.edit(
    ...fleet({ node, more, tellers: { dlurServer: "NETA.VTAMA", link: "HOSTA" }, terms: { addresses: "1-30" } }),
  );
  expect(await domain.heldBack("SnaNode/east")).toMatch(/^spec\.dlur\.server: held back/);
  await domain.until(() => domain.config.edits.length === 1);
  expect(domain.config.nodes).toMatchObject([
    { dlurServer: "NETA.VTAMA", loadFactor: 5, links: [{ enterpriseExtender: { retries: 9 } }] },
  ]);
  expect(domain.gateways.size).toBe(3);
  const pus = Object.fromEntries(domain.config.pools.map(({ name, pus: [pu] }) => [name, pu]));
  expect(pus).toMatchObject({ atms: {}, tellers: { link: "HOSTA" }, terms: { addresses: [[1, 30]] } });
  await expectService();
});

test("a new leader and a restarted gateway in mid-trial keep to the last good version", async () => {
  const { domain, users, expectService } = await busyDomain();
  const before = domain.footprint();
  domain.edit(...fleet({ node: { links: [link("HOSTA", "10.9.9.9")] } }));
  await domain.pass(2000);
  domain.elect();
  domain.startGateway("east", 1);
  await domain.pass(3000);
  users.splice(0, users.length, ...users.filter(({ gone }) => !gone));
  expect(domain.config.trial).toBeDefined();
  await expectService();
  domain.elect();
  domain.edit(...fleet());
  await domain.settle();
  expect(domain.footprint()).toEqual(before);
});

describe("an edit that is held back", () => {
  const edit = { tellers: { name: "TELLPU2", nodeId: "05D30002", luName: "TELLS{address:3}" } };

  async function refused() {
    const world = await busyDomain();
    world.domain.edit(...fleet(edit));
    const message = await world.domain.heldBack("LuPool/tellers");
    const define = () => world.host.defined.pus.push(...parseDefinitions(vtamFor(fleet(edit)), "more").pus);
    return { ...world, message, define, inForce: () => world.domain.config.pools[0].pus[0].name };
  }

  test("goes through by itself once the host has the definition, after pauses that double", async () => {
    const { domain, define, inForce, expectService } = await refused();
    await domain.until(() => domain.config.edits[0].refusal.count === 2, FIRST_RETRY_MS + 10_000);
    expect(domain.events.filter(({ reason }) => reason === "HeldBack")).toHaveLength(1);
    define();
    await domain.pass(2 * FIRST_RETRY_MS - 1000);
    expect(inForce()).toBe("TELLERPU");
    await domain.until(() => inForce() === "TELLPU2", 5000);
    await domain.pass(1000);
    await expectService("TELLS009");
  });

  test("is tried again at once for each new value of the retry annotation", async () => {
    const { domain, define, inForce } = await refused();
    domain.edit(...annotated(fleet(edit), "tellers", { "snafleet.io/retry": "1" }));
    await domain.pass(20_000);
    expect(domain.config.edits).toMatchObject([{ state: "Refused", refusal: { count: 2 } }]);
    define();
    domain.edit(...annotated(fleet(edit), "tellers", { "snafleet.io/retry": "2" }));
    await domain.until(() => inForce() === "TELLPU2", 5000);
  });

  test("is forced by its own id, which does nothing for a later edit", async () => {
    const { domain, message, inForce, users } = await refused();
    domain.edit(...annotated(fleet(edit), "tellers", { "snafleet.io/force": "true" }));
    expect(inForce()).toBe("TELLERPU");
    domain.edit(...annotated(fleet(edit), "tellers", forceIn(message)));
    expect(inForce()).toBe("TELLPU2");
    await domain.pass(5000);
    for (const user of users) user.echo("STILL HERE");
    domain.edit(
      ...annotated(
        fleet({ tellers: { ...edit.tellers, name: "TELLPU3", nodeId: "05D30003" } }),
        "tellers",
        forceIn(message),
      ),
    );
    await domain.heldBack("LuPool/tellers");
    expect(inForce()).toBe("TELLPU2");
  });
});

test("a domain that is broken in three ways is mended one field at a time", async () => {
  const domain = new EditedDomain();
  domain.startHost("snafleet-simulator", "NETA.VTAMA", vtamFor(fleet()));
  const broken = { node: { links: [link("HOSTA", "nowhere")], ...TYPO.node }, tellers: { nodeId: "05D30009" } };
  domain.edit(...fleet(broken));
  await domain.pass(5000);
  for (const step of [{ ...broken, ...TYPO }, { tellers: broken.tellers }, {}]) {
    domain.edit(...fleet(step));
    await domain.until(() => !domain.config.edits, 10_000);
  }
  await domain.settle();
});

test("an edit waits for a gateway that cannot try it, and says so", async () => {
  const { domain } = await busyDomain();
  domain.hears = (name, { trial, retiring, ...released }) =>
    name === "east-1" ? released : { trial, retiring, ...released };
  domain.edit(...fleet({ tellers: { link: "HOSTA" } }));
  await domain.pass(60_000);
  expect(domain.readyOf("LuPool/tellers").message).toMatch(
    /its trial waits: gateway east-1 runs a release .*snafleet\.io\/force=/,
  );
  domain.hears = (name, report) => name !== "east-1" && report;
  await domain.until(() => domain.readyOf("LuPool/tellers").message.includes("east-1 has not reported"));
  domain.hears = (_, report) => report;
  await domain.settle();
  expect(domain.config.pools[0].pus[0].link).toBe("HOSTA");
});

test("a record with an edit that is held, one on trial, one that drains and a deleted pool opens whole", () => {
  const text = readFileSync(`${import.meta.dirname}/stored-edits.json`, "utf8");
  const { config } = restoreState({ config: text });
  expect(config).toEqual(JSON.parse(text));
  expect(config).toMatchObject({ edits: [{ state: "Refused" }, { state: "Trying" }], trial: {}, redefined: [{}] });
});

test("a gateway of release 0.1.0 reads nothing of an edit that is on trial", async () => {
  const { domainConfigSchema } = await released("crds/domain-config.ts");
  const { domain } = await busyDomain();
  const read = () => ({ ...domainConfigSchema.parse(JSON.parse(JSON.stringify(domain.config))), revision: 0 });
  const before = read();
  domain.edit(...fleet({ ...TYPO, tellers: { name: "TELLPU2", nodeId: "05D30009" } }));
  expect(domain.config.trial.resources).toHaveLength(2);
  expect(read()).toEqual(before);
});
