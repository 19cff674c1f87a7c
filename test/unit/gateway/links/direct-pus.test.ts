// Direct PUs and LU 6.2 over DLSw links, with the real compile, gateways and simulator in virtual time.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { allListings } from "../../../../gateway/diagnosis/listings.ts";
import { resourceStatuses } from "../../../../operator/status/status.ts";
import { Host } from "../../../../simulator/host.ts";
import { bytes } from "../../../../sna/formats/bytes.ts";
import { dataOf, Ssp, typeOf } from "../../../../sna/formats/dlsw.ts";
import { aping } from "../../../../sna/lu62/aping.ts";
import { explain } from "../../../../sna/trace/explain.ts";
import { CAPTURED } from "../../../support/samples/captured-frames.ts";
import { DomainHistory } from "../../../support/samples/domain-history.ts";
import {
  ATM_PU,
  dlswLink,
  hotStandby,
  link,
  luPool,
  snaNode,
  tn3270Server,
} from "../../../support/samples/resources.ts";
import { StandbySimulation } from "../../../support/virtual/standby-simulation.ts";
import { HOST_ADDRESS, VirtualDomain } from "../../../support/virtual/virtual-domain.ts";

const direct = ({ node = {}, dlsw = {}, pu = {}, pool = {} } = {}) => [
  snaNode({ replicas: 1, dlur: undefined, links: [dlswLink(dlsw)], dlsw: { keepaliveSeconds: 1 }, ...node }),
  luPool("tellers", { link: "HOSTD", ...pu }, pool),
  tn3270Server({ defaultDisplayPool: "tellers" }),
];
const list = (domain, name) => allListings()[name].list(domain.gateways[0], { limit: 100 }).rows;

function framesOf(domain) {
  const frames = { sent: [], received: [] };
  domain.gateways[0].links.drivers.of("dlsw").switch.taps.add((sent, _address, message) => {
    if (typeOf(message) === Ssp.INFOFRAME) frames[sent ? "sent" : "received"].push(Buffer.from(dataOf(message)));
  });
  return frames;
}

function readiness(domain, resources) {
  const gateways = [{ node: "east", replica: 0, report: { ...domain.gateways[0].report(), listeners: [] } }];
  const statuses = resourceStatuses({
    resources,
    domain: new DomainHistory().apply(...resources),
    gateways,
    now: new Date(),
  });
  return ["SnaNode/east", "LuPool/tellers"].map((key) => {
    const [{ status, reason, message }] = statuses.get(key).conditions;
    return `${status} ${reason}: ${message}`;
  });
}

describe("a direct PU", () => {
  test.each([
    ["2.0", "Static", "EndNode"],
    ["2.1", "Dynamic", "LenNode"],
  ])("of type %s with %s LUs carries a logon, a logoff and the next logon", (puType, definition, role) => {
    const resources = direct({ node: { role }, pu: { puType }, pool: { definition } });
    const domain = new VirtualDomain(resources);
    const client = domain.connect({ name: "TELLR007" }).waitFor("LU TELLR007").logOn();
    client.enter("HELLO").waitFor("HELLO");
    expect(list(domain, "peers")).toEqual([
      { address: HOST_ADDRESS, kind: "Link", state: "up", tcpConnections: 1, circuits: 1 },
    ]);
    expect(list(domain, "sessions")).toMatchObject([{ primaryLu: "ECHO", secondaryLu: "TELLR007" }]);
    client.enter("", 0xf3).logOn();
    expect(domain.host.status().circuits).toEqual([{ nodeId: "05D30001", mac: "400005D30001", peer: "10.0.1.0" }]);
    expect(readiness(domain, resources)).toEqual([
      expect.stringMatching("^True Connected"),
      expect.stringMatching("^True Active"),
    ]);
    expect(domain.world.refusals).toEqual([]);
  });

  test("sends and takes records larger than a frame, in segments", () => {
    const domain = new VirtualDomain(direct({ dlsw: { maxBtuSize: 265 } }));
    const { client, app } = domain.bind();
    const frames = framesOf(domain);
    const record = Buffer.from(Array.from({ length: 20_000 }, (_, n) => 0x40 + (n % 61)));
    app.session.send({ data: bytes(0xf5, 0xc2, record), ends: "turn" });
    domain.world.until(() => client.records.at(-1).data.length === 20_002);
    client.send("3270", [0x7d, ...record]);
    domain.world.until(() => app.inputs.length > 0);
    expect([client.records.at(-1).data.subarray(2), app.inputs[0].subarray(1)]).toEqual([record, record]);
    const largest = (all) => Math.max(...all.map(({ length }) => length));
    expect([largest(frames.sent), largest(frames.received), domain.world.refusals]).toEqual([265, 512, []]);
  });

  test("shares a pool with a DLUR's PU, and outlives the other's link", () => {
    const resources = [
      snaNode({ replicas: 1, links: [link("HOSTA", "snafleet-simulator"), dlswLink()] }),
      luPool("tellers", { link: "HOSTD", addresses: 1 }),
      luPool("more", { ...ATM_PU, addresses: 1 }, { poolName: "TELLERS" }),
      tn3270Server({ defaultDisplayPool: "tellers" }),
    ];
    const domain = new VirtualDomain(resources);
    const clients = [domain.connect().logOn(), domain.connect().logOn()];
    expect(clients.map(({ luName }) => luName).sort()).toEqual(["ATM001", "TELLR001"]);
    domain.gateways[0].links.stop("HOSTA");
    domain.world.run(1000);
    clients
      .find(({ luName }) => luName === "TELLR001")
      .enter("STILL HERE")
      .waitFor("STILL HERE");
    expect(readiness(domain, resources)).toEqual([
      expect.stringMatching("^False .*link HOSTA is down"),
      expect.stringMatching("^True"),
    ]);
  });

  test("that the host does not know says so, and its neighbour on the link works", () => {
    const definitions = "SW VBUILD TYPE=SWNET\nTELLERPU PU IDBLK=05D,IDNUM=30001,MAXDATA=265\nTELLR001 LU LOCADDR=1";
    const atms = (puType) => luPool("atms", { ...ATM_PU, link: "HOSTD", puType });
    const domain = new VirtualDomain([...direct(), atms("2.0")], { definitions, settle: false });
    const trouble = () => list(domain, "pus").find(({ name }) => name === "ATMPU").trouble;
    domain.world.run(500);
    const client = domain.connect().logOn();
    expect(trouble().cause).toMatch("400037450001 ended the circuit. The host may not know node id 05D40001");
    domain.apply(...direct(), atms("2.1"));
    domain.world.run(500);
    expect(trouble().sense.code).toBe("08060000");
    client.enter("UNDISTURBED").waitFor("UNDISTURBED");
  });

  test("is lost with a silent host, tells its user and its status why, and returns with the host", () => {
    const resources = direct();
    const domain = new VirtualDomain(resources);
    const client = domain.connect().logOn();
    domain.crashHost();
    client.waitFor("DID NOT ANSWER 3 TESTS");
    domain.world.run(15_000);
    expect(readiness(domain, resources)[1]).toMatch(/^False LinkDown: .*HOSTD.*does not answer on TCP port 2065/);
    domain.startHost("10.0.0.2");
    client.waitFor("LOGON APPLID", 30_000).logOn();
  });

  test("waits for a MAC address that its peer cannot find", () => {
    const domain = new VirtualDomain(direct(), { settle: false });
    domain.host.dlswSide.macs = ["400099990001"];
    domain.world.run(3000);
    expect(list(domain, "links")[0].trouble.cause).toBe("DLSw peer snafleet-simulator has not found 400037450001");
    domain.host.dlswSide.macs = ["400037450001"];
    domain.settle();
    expect(list(domain, "links")).toMatchObject([{ state: "up", address: HOST_ADDRESS, partner: "400037450001" }]);
  });

  test("that the host deactivates is activated again, and one that is stopped is freed at the host", () => {
    const domain = new VirtualDomain(direct());
    const [pu] = domain.host.sscp.pus.values();
    pu.deactivate();
    domain.world.run(100);
    expect(list(domain, "pus")[0].trouble.cause).toBe("400037450001 deactivated PU TELLERPU");
    domain.settle(40_000);
    domain.gateways[0].links.setPuStopped("TELLERPU", true);
    domain.world.run(10);
    expect(domain.host.status()).toMatchObject({ pus: [], circuits: [] });
  });

  test("starts its link on demand, which later hangs up", () => {
    const domain = new VirtualDomain(
      direct({ node: { links: [dlswLink({}, { activation: "OnDemand", idleSeconds: 5 })] } }),
    );
    domain.world.run(1000);
    expect(domain.host.dlswSide.switch.peers.size).toBe(0);
    domain.connect().logOn().stream.end();
    domain.world.run(7000);
    expect(domain.host.dlswSide.switch.peers.size).toBe(0);
  });

  test("is not disturbed by a further peer, LU 6.2 or a new window, but follows a change of adapter", () => {
    const domain = new VirtualDomain(direct());
    const client = domain.connect().logOn();
    domain.apply(
      ...direct({ dlsw: { peers: ["other", "snafleet-simulator"], lu62: true }, node: { dlsw: { pacingWindow: 2 } } }),
    );
    domain.world.run(5000);
    client.enter("SAME SESSION").waitFor("SAME SESSION");
    expect(client.types).not.toContain("UNBIND");
    domain.apply(...direct({ dlsw: { remoteMac: "400037450002" } }));
    domain.world.run(5000);
    // This domain has no time for draining.
    expect(client.gone).toBe(true);
    domain.connect().logOn();
    expect(list(domain, "pus")).toMatchObject([{ state: "up", server: "400037450002" }]);
  });

  test("ends only the session that a broken segment or a short PIU belongs to", () => {
    const domain = new VirtualDomain(direct());
    const [hit, spared] = ["TELLR001", "TELLR002"].map((name) => domain.connect({ name }).logOn());
    const [{ carrier }] = domain.host.sscp.pus.values();
    carrier.circuit.send(bytes(0x2c, 0));
    carrier.circuit.send(bytes(0x24, 0, 1, 1, 0, 9, 0x40));
    domain.world.run(100);
    expect(domain.world.refusals.map(({ message }) => message).slice(0, 2)).toEqual([
      expect.stringContaining("its headers need 9 bytes"),
      expect.stringContaining("a segment came without its first"),
    ]);
    expect([hit.bound, spared.bound]).toEqual([false, true]);
  });

  test("survives any mutation of captured frames, on its own circuit or that of LU 6.2", () => {
    const domain = new VirtualDomain(direct({ dlsw: { lu62: true } }));
    const [{ node }] = domain.gateways;
    const frames = CAPTURED.filter(({ kind }) => kind === "fid2").map((frame) => frame.bytes);
    const edits = fc.array(fc.tuple(fc.nat(40), fc.nat(255)), { maxLength: 3 });
    domain.connect({ name: "TELLR002" }).logOn();
    const property = fc.property(fc.constantFrom(...frames), edits, fc.nat(60), (frame, changes, cut) => {
      const copy = Buffer.from(frame.subarray(0, cut < 12 ? cut : undefined));
      for (const [at, value] of changes) copy[at] = value;
      for (const carrier of [...node.sessions.holders]) carrier.receive(Buffer.from(copy));
      domain.world.run(5);
    });
    fc.assert(property, { seed: 10, numRuns: 1000 });
    domain.host.dlswSide.switch.peers.get("10.0.1.0").end("a test cut it");
    domain.world.run(20_000);
    expect(domain.connect({ name: "TELLR003" }).logOn().bound).toBe(true);
  });

  test("moves with a stopped gateway, and is refused while the host holds it for a crashed one", () => {
    const domain = new VirtualDomain(direct());
    domain.startGateway(0, "10.0.1.77");
    domain.world.run(1000);
    expect(domain.host.refusals[0].message).toBe("node id 05D30001 is already active through 10.0.1.0");
    domain.settle();
    domain.gateways[0].stop();
    domain.startGateway(0, "10.0.1.78");
    expect(domain.world.until(() => domain.host.status().circuits[0]?.peer === "10.0.1.78")).toBeLessThan(500);
  });
});

test("decode explains a PU 2.0's XID", () => {
  expect(explain("xid", bytes(2, 0, 0x05, 0xd3, 0, 1))).toMatchObject({ format: 0, idblk: "05D", idnum: "30001" });
});

test("a HotStandby moves a direct PU from a killed gateway, with never two owners", async () => {
  const sim = new StandbySimulation([...direct({ node: { replicas: 2 } }), hotStandby()], { whole: true });
  await sim.run(5000);
  const [owner] = sim.ownersOf("TELLERPU");
  const other = owner.name === "east-0" ? "east-1" : "east-0";
  (await sim.connect(other, "TELLR001")).logOn();
  sim.kill(owner);
  await sim.until(() => sim.ownersOf("TELLERPU")[0]?.name === other);
  await sim.run(1500);
  (await sim.connect(other, "TELLR001")).logOn();
  expect([sim.status("LuPool/tellers").ready.reason, sim.violations]).toEqual(["Active", []]);
});

test.each([
  [{ pu: { dlurServer: "NETA.B" } }, "spec.pus[0].dlurServer: has no effect: link HOSTD is DLSw"],
  [{ pu: { link: undefined } }, "spec.pus[0].link: is required, because SnaNode/east has only DLSw links"],
  [{ pu: { puType: "2.1" }, node: { links: [link("HOSTD", "a")] } }, "spec.pus[0].puType: is for a direct PU"],
  [{ dlsw: { peers: ["east-0.east-gateways"] } }, "spec.links[0].dlsw.peers: is a gateway of this same node"],
])("a mismatch is refused: %j", (fields, words) => {
  const history = new DomainHistory();
  history.apply(...direct(fields));
  expect(Object.values(history.problems).join("\n")).toContain(words);
});

describe("LU 6.2 on a DLSw link", () => {
  function ping({ world }, lu62, options) {
    const results = [];
    aping(lu62, options, (result) => results.push(result));
    world.until(() => results.length > 0, 90_000);
    return results[0].iterations?.map(({ bytes }) => bytes) ?? `${results[0]}`;
  }

  test("runs both ways beside a direct PU, in segments, and again after the circuit is lost", () => {
    const domain = new VirtualDomain(direct({ dlsw: { lu62: true, maxBtuSize: 265 } }));
    const [gateway] = domain.gateways;
    const frames = framesOf(domain);
    const toHost = { partnerLu: "NETA.VTAMA", size: 30_000, consecutive: 10 };
    expect(ping(domain, gateway.lu62, toHost)).toEqual([600_000, 600_000]);
    expect(ping(domain, domain.host.lu62, { partnerLu: "NETA.EAST00", mode: "#BATCH" })).toEqual([200, 200]);
    // As in OS/400's trace, the first session is 0201. The secondary station's BINDs have the ODAI set.
    expect(frames.sent[0].toString("hex", 0, 4)).toBe("2f000102");
    expect(Math.max(...[...frames.sent, ...frames.received].map(({ length }) => length))).toBe(265);
    domain.host.dlswSide.switch.peers.get("10.0.1.0").end("a test cut it");
    domain.world.run(3000);
    expect(ping(domain, gateway.lu62, toHost)).toEqual([600_000, 600_000]);
    expect([list(domain, "links")[0].partner, domain.world.refusals]).toEqual(["NETA.VTAMA", []]);
  });

  test("reaches an LU behind the host, which finds it", () => {
    const domain = new VirtualDomain(direct({ dlsw: { lu62: true } }));
    const far = new Host(domain.world.environment("10.0.0.2"), "NETA.VTAMB");
    domain.world.attach("10.0.0.2", far.node);
    far.linkTo(HOST_ADDRESS);
    domain.world.run(2000);
    expect(ping(domain, domain.gateways[0].lu62, { partnerLu: "NETA.VTAMB" })).toEqual([200, 200]);
    expect(ping(domain, domain.gateways[0].lu62, { partnerLu: "NETA.NOBODY" })).toContain("08400007");
  });

  test("that the host refuses leaves the link's PUs working, and the node degraded", () => {
    const definitions = "SW VBUILD TYPE=SWNET\nTELLERPU PU IDBLK=05D,IDNUM=30001\nTELLR001 LU LOCADDR=1";
    const resources = direct({ dlsw: { lu62: true }, pu: { addresses: 1 } });
    const domain = new VirtualDomain(resources, { definitions });
    domain.connect().logOn();
    expect(readiness(domain, resources)[0]).toMatch(/^True Degraded: .*HOSTD for LU 6.2 is down: .*08060000/);
  });
});
