// Which server class a client is told. IBM's JDBC driver shapes its ACCRDB by it.
import { describe, expect, test } from "vitest";
import { servedBy } from "../../../../../protocol/served.ts";
import { Ddm, encodeChain, levelsOf, Manager, parametersOf } from "../../../../../sna/formats/drda.ts";
import { fromEbcdic, toEbcdic } from "../../../../../sna/formats/ebcdic.ts";
import {
  ACCRDBRM,
  accsec,
  chainsIn,
  dss,
  excsat,
  ledger,
  overTcp,
  setUp,
} from "../../../../support/virtual/virtual-db2.ts";

const attributesOf = (client) => chainsIn(client.heard)[0][0];
const classOf = (client) => fromEbcdic(parametersOf(attributesOf(client)).get(Ddm.SRVCLSNM));
const advice = ({ logs }) =>
  logs.filter(({ message }) => message.includes("serverClass")).map(({ message }) => message);

describe("over APPC", () => {
  test("the first clients hear the class and level of a host that answers with no user, by one question", () => {
    const { domain, world, db2, service, dial, connect } = setUp(ledger());
    Object.assign(db2, { needsUser: false, sqlam: 5 });
    const [gone, early] = [dial(), dial()];
    for (const { stream } of [gone, early]) stream.write(encodeChain([excsat, accsec("LEDGER")]));
    gone.stream.end();
    const first = connect();
    expect([early, first].map(classOf)).toEqual(["QAS", "QAS"]);
    expect([levelsOf(attributesOf(first)).get(Manager.SQLAM), first.opened]).toEqual([5, ["SECCHKRM", ACCRDBRM]]);
    expect(db2.agents.map(({ credentials }) => credentials?.user)).toEqual([undefined, "ALICE"]);
    expect([db2.agents[0].told.at(-1), world.refusals, advice(domain)]).toEqual(["ended", [], []]);
    expect(service.report("ledger").detail.targets).toMatchObject([{ hits: 1, conversations: 1 }]);
  });

  test("a host that needs a user is asked once, and the log says what to set", () => {
    const { domain, world, dial, connect } = setUp(ledger());
    dial().ask(excsat);
    world.run(600_000);
    const first = connect();
    expect([classOf(first), first.opened, world.refusals.length]).toEqual(["QDB2", ["SECCHKRM", ACCRDBRM], 1]);
    expect(advice(domain)).toEqual(["the client was told of class QDB2, and DB2's is QAS. Set serverClass to QAS"]);
  });

  test("with serverClass the first client hears it, and the host is not asked", () => {
    const { domain, world, connect } = setUp(ledger({ serverClass: "QAS" }));
    expect([classOf(connect()), world.refusals, advice(domain)]).toEqual(["QAS", [], []]);
    expect(servedBy(domain.config)[0].laterFields).toEqual(["spec.serverClass"]);
  });

  test("a program that the host lacks is refused there once, and the client hears why", () => {
    const { world, dial } = setUp(ledger({ program: "NOSUCH" }));
    const client = dial();
    expect(client.ask(excsat, accsec("LEDGER"))).toContain("RDBAFLRM");
    expect([client.heard.toString("latin1"), world.refusals.length]).toEqual([expect.stringContaining("10086021"), 1]);
  });
});

describe("a client that has yet to name its database", () => {
  const direct = (spec) => overTcp({ databases: ["DIRECT"], ...spec }, "direct");

  test("hears the class of a server on TCP", () => {
    const { world, db2, dial } = setUp(direct());
    const client = dial();
    expect(client.ask(excsat)).toEqual([]);
    db2.servers[0].stream.write(encodeChain([dss(3, 1, Ddm.EXCSATRD, [Ddm.SRVCLSNM, toEbcdic("QDB2/LINUX")])]));
    world.run(50);
    expect([classOf(client), db2.servers[0].gone]).toEqual(["QDB2/LINUX", true]);
  });

  test.each([
    ["says nothing", ""],
    ["is no DRDA server", "HTTP/1.1 400 Bad Request"],
  ])("is answered in 5 s if the server %s, and the next client at once", (_what, reply) => {
    const { world, db2, dial } = setUp(direct());
    const client = dial();
    client.ask(excsat);
    if (reply) db2.servers[0].stream.write(Buffer.from(reply));
    world.run(5000);
    expect([classOf(client), db2.servers[0].gone, dial().ask(excsat)]).toEqual(["QDB2", true, ["EXCSATRD"]]);
  });

  test.each([
    ["QAS", "QAS"],
    ["QDB2/NT", "QDB2"],
  ])("at a port with the classes QAS and %s hears %s", (serverClass, told) => {
    const client = setUp(ledger({ serverClass: "QAS" }), direct({ serverClass })).dial();
    client.ask(excsat);
    expect(classOf(client)).toBe(told);
  });
});
