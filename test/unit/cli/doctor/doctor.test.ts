// Each fault is made in a real gateway or the simulator, so the doctor is held to the words that they really use.
import { expect, test } from "vitest";
import { formatExamination } from "../../../../cli/doctor/examination-text.ts";
import { examine } from "../../../../cli/doctor/examine.ts";
import { ObservedGateway } from "../../../../operator/status/gateways.ts";
import { whyCutOff } from "../../../../protocol/fleet-config.ts";
import { PRINTER } from "../../../support/clients/emulator.ts";
import { dlswLink, link, luPool, snaNode, tn3270Server } from "../../../support/samples/resources.ts";
import { HOST_ADDRESS, VirtualDomain } from "../../../support/virtual/virtual-domain.ts";

const GATEWAY_PU = "EASTPU   PU CPNAME=EAST00\n";
const TELLER_PU = "TELLERPU PU IDBLK=05D,IDNUM=30001\n";

const PRINTERS = { name: "PRINTPU", nodeId: "05D30002", addresses: 1, luName: "PRT1" };
const MIXED = [
  { address: 1, name: "DESK1" },
  { address: 2, name: "PRT1", type: "Printer" },
];

const resource = (kind, status, ready = { status: "True" }) => ({
  kind,
  metadata: { name: "tellers" },
  status: { conditions: [{ type: "Ready", ...ready }], ...status },
});

function statusOf({ node = {}, pu = {}, pool = {}, prepare = () => {}, ...options } = {}) {
  const manifests = [snaNode({ replicas: 1, ...node }), luPool("tellers", pu, pool), tn3270Server()];
  const domain = new VirtualDomain(manifests, { settle: false, ...options });
  prepare(domain);
  domain.world.run(45_000);
  const gateways = domain.gateways.map((gateway, replica) => ({ node: "east", replica, report: gateway.report() }));
  return { managers: { quorum: true }, resources: [resource("SnaNode")], gateways, absent: [], errors: [] };
}

const silence = (domain) => domain.world.names.set("snafleet-simulator", HOST_ADDRESS);

function onlySignalling({ gateways: [{ node }] }) {
  const { send } = node.environment;
  node.environment.send = (address, port, datagram) => port === 12000 && send(address, port, datagram);
}

const direct = (dlsw) => ({ node: { dlur: undefined, links: [dlswLink(dlsw)] }, pu: { link: "HOSTD" } });

test.each([
  ["Link", "an unknown host name", { host: false }, /cannot find the address/, /DNS/],
  ["Link", "a silent host", { host: false, prepare: silence }, /no answer/, /UDP ports 12000/],
  ["Link", "a stopped link", { prepare: ({ gateways }) => gateways[0].links.stop("HOSTA") }, /stopped/, /start link/],
  ["XID", "a CP that the host does not know", { definitions: TELLER_PU }, /refused the link.*0806/, /CP name/],
  ["CP-CP", "a firewall that opens only port 12000", { prepare: onlySignalling }, /server/, /12001/],
  ["DLUR", "a wrong DLUS", { node: { dlur: { server: "NETA.NOBODY" } } }, /NETA.NOBODY/, /dlur.server/],
  ["PU", "a PU that the host does not know", { definitions: GATEWAY_PU }, /refused PU TELLERPU/, /IDBLK/],
  ["LU", "LUs that the host does not define", { definitions: GATEWAY_PU + TELLER_PU }, /TELLR001/, /LOCADDR/],
  ["LU", "no LUGROUP", { definitions: GATEWAY_PU + TELLER_PU, pool: { definition: "Dynamic" } }, /dynamic/, /LUSEED/],
])("%s is the first and only failure of %s", (step, _name, options, cause, cure) => {
  const { healthy, gateways, faults } = examine(statusOf(options));
  expect(faults).toMatchObject([
    { step, where: "east-0", cause: expect.stringMatching(cause), cure: expect.stringMatching(cure) },
  ]);
  expect(Object.values(gateways[0].steps).join(" ")).toMatch(/^(ok )+failed( unreached)*$/);
  expect([healthy, gateways[0].steps[step]]).toEqual([false, "failed"]);
});

test("a sound domain has nothing wrong, nor has one whose link waits for demand", () => {
  expect(formatExamination(examine(statusOf()))).toMatch(/^east-0( +ok){7}\n\nNothing is wrong\.$/m);
  const links = [link("HOSTA", "snafleet-simulator", { activation: "OnDemand" })];
  expect(examine(statusOf({ node: { links } }))).toMatchObject({
    healthy: true,
    gateways: [{ steps: { XID: "unused" } }],
  });
});

test("a DLSw link needs no CP-CP sessions or DLUR, and has cures of its own", () => {
  const firstFault = (options) => examine(statusOf(options)).faults[0];
  expect(formatExamination(examine(statusOf(direct())))).toMatch(/^east-0( +ok){3}( +-){2}( +ok){2}\n\nNothing/m);
  expect(firstFault({ ...direct(), host: false, prepare: silence })).toMatchObject({
    step: "Link",
    cure: expect.stringContaining("2065"),
  });
  expect(firstFault({ ...direct(), definitions: GATEWAY_PU })).toMatchObject({
    step: "PU",
    cure: expect.stringContaining("IDBLK"),
  });
});

test("a node that has no DLUR is not said to have one, though it has CP-CP sessions", () => {
  const node = { dlur: undefined, links: [link("HOSTA", "snafleet-simulator"), dlswLink()] };
  expect(examine(statusOf({ ...direct(), node })).gateways[0].steps).toMatchObject({ "CP-CP": "ok", DLUR: "unused" });
});

test("a pipe that is down is said to be so once", () => {
  const [{ report }] = statusOf({ node: { dlur: { server: "NETA.NOBODY" } } }).gateways;
  for (const words of [whyCutOff(report), new ObservedGateway("east-0", report).cutOff().message]) {
    expect(words.match(/the DLUR pipe to NETA.NOBODY is down/g)).toHaveLength(1);
  }
});

test("a gateway that drains is no fault, unless all do", () => {
  const status = statusOf({ node: { replicas: 2 } });
  const drain = ({ report }) => {
    report.drain = { reason: "Order" };
    for (const pool of report.pools) Object.assign(pool, { free: 0, reason: "its gateway is being drained" });
  };
  drain(status.gateways[0]);
  expect(examine(status).healthy).toBe(true);
  drain(status.gateways[1]);
  expect(examine(status).faults).toMatchObject([{ step: "Service", cure: expect.stringContaining("--cancel") }]);
});

test("what stops a gateway comes before a link that it does without, and a wrong manifest before both", () => {
  const links = [link("HOSTA", "snafleet-simulator"), link("HOSTB", "nowhere")];
  const status = statusOf({ node: { links }, definitions: GATEWAY_PU });
  status.absent.push({ node: "east", replica: 1, reason: "ImagePullBackOff: \u001b[2Jno such image" });
  status.resources.push(resource("LuPool", {}, { status: "False", reason: "MissingReference", message: "no west" }));
  const examination = examine(status);
  expect(examination.faults.map(({ step }) => step)).toEqual(["Manifests", "Gateway", "PU", "Link"]);
  expect(formatExamination(examination)).toMatch(/^east-0 +ok +PARTLY +ok +ok +ok +FAILS +\?\neast-1 +FAILS/m);
  expect(formatExamination(examination)).toContain("?[2Jno such image");
});

test("with every gateway at the host, a full pool, a lost quorum, an unready kind and an inactive controller are still faults", () => {
  const status = { ...statusOf(), managers: { quorum: false, inContact: 1, configured: 3 } };
  status.gateways[0].report.controllers = [{ name: "BRANCH1", state: "down", reason: "it refused ACTPU" }];
  status.resources.push(
    resource("LuPool", { poolName: "TELLERS", lusFree: 0, lusInUse: 20 }),
    resource("Tn3270Server", {}, { status: "False", message: "its port is taken" }),
  );
  expect(examine(status).faults.map(({ where }) => where)).toEqual([
    "pool TELLERS",
    "the managers",
    "Tn3270Server/tellers",
    "east-0",
  ]);
});

test.for([
  [
    "two LuPools",
    [luPool("tellers", { addresses: 1 }), luPool("prints", PRINTERS, { type: "Printer", poolName: "TELLERS" })],
  ],
  ["one list", [luPool("tellers", { addresses: undefined, luName: undefined, lus: MIXED })]],
])("a free printer does not hide that a pool's displays are all in use, nor the reverse, in %s", ([, pools]) => {
  const causesWith = (...clients) => {
    const resources = [snaNode({ replicas: 1 }), ...pools, tn3270Server()];
    const domain = new VirtualDomain(resources);
    for (const client of clients) expect(domain.connect({ ...client, name: "TELLERS" }).ready).toBe(true);
    const gateways = [{ node: "east", replica: 0, report: domain.gateways[0].report() }];
    const withStatus = (pool) => {
      const { free, inUse } = gateways[0].report.pools.find(({ name }) => name === pool.metadata.name);
      return { ...resource("LuPool", { poolName: "TELLERS", lusFree: free, lusInUse: inUse }), ...pool };
    };
    const status = { managers: { quorum: true }, resources: pools.map(withStatus), gateways, absent: [], errors: [] };
    return examine(status).faults.map(({ where, cause, cure }) => /Add/.test(cure) && `${where}: ${cause}`);
  };
  expect([causesWith(), causesWith({}), causesWith(PRINTER), causesWith({}, PRINTER)]).toEqual([
    [],
    ["pool TELLERS: all of its LUs in service for displays are in use"],
    ["pool TELLERS: all of its LUs in service for printers are in use"],
    ["pool TELLERS: all of its LUs in service are in use"],
  ]);
});

test("a kind that is off is a fault with a cure, and a deletion that drains is none", () => {
  const notices = [
    { resource: "Tn3270Server/old", type: "Normal", message: "Tn3270Server/old was deleted, and drains" },
    { resource: "CustomResourceDefinition/lu0bridges", type: "Warning", message: "The kind is off, because of this" },
  ];
  expect(examine({ ...statusOf(), notices }).faults).toMatchObject([{ cure: expect.stringContaining("CRDs") }]);
});
