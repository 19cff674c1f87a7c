// Db2Destinations between scripted DRDA clients and a scripted DB2. test/interop/db2.test.ts has the real ones.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bytes, FormatError, u16 } from "../../../../../sna/formats/bytes.ts";
import {
  ChainBoundaries,
  Ddm,
  encodeChain,
  levelsOf,
  Manager,
  parametersOf,
  withLevels,
} from "../../../../../sna/formats/drda.ts";
import { fromEbcdic, toEbcdic } from "../../../../../sna/formats/ebcdic.ts";
import { decodeFid2 } from "../../../../../sna/formats/piu.ts";
import { withoutUserData } from "../../../../../sna/trace/redact.ts";
import { captured } from "../../../../support/samples/captured-frames.ts";
import { DomainHistory } from "../../../../support/samples/domain-history.ts";
import { snaNode } from "../../../../support/samples/resources.ts";
import {
  ACCRDBRM,
  accrdb,
  accsec,
  chainsIn,
  command,
  dss,
  EXCSQLIMM,
  excsat,
  ledger,
  name,
  overTcp,
  PASSWORD,
  secchk,
  setUp,
} from "../../../../support/virtual/virtual-db2.ts";
import { seededRandom, streamPair } from "../../../../support/virtual/world.ts";

describe("over APPC", () => {
  test("DB2 Connect's opening, sent the TCP way, reaches the host as it was captured over APPC", () => {
    const { db2, dial } = setUp(ledger());
    const { ru } = decodeFid2(captured("Q263206 RQE"));
    const [[attributes, access]] = chainsIn(ru);
    const levels = levelsOf(attributes).set(Manager.SECMGR, 5).set(Manager.CMNTCPIP, 5);
    levels.delete(Manager.CMNAPPC);
    const client = dial();
    expect(client.ask(withLevels(attributes, levels), accsec("SQLPROD"))).toEqual(["EXCSATRD", "ACCSECRD"]);
    expect(client.ask(secchk(), access)).toEqual(["SECCHKRM", ACCRDBRM]);
    expect(Buffer.concat(db2.agents[0].records).toString("hex")).toBe(ru.toString("hex"));
    expect(db2.agents[0].credentials).toEqual({ user: "ALICE", password: PASSWORD });
  });

  test("a client that sends each command alone, and names its database last, gets there too", () => {
    const { db2, dial } = setUp(ledger({ databases: ["LEDGER"] }));
    const client = dial();
    const replies = [excsat, accsec(undefined, 1), secchk(), accrdb("ledger", 1)].map((each) => client.ask(each));
    expect(replies).toEqual([["EXCSATRD"], ["ACCSECRD"], ["SECCHKRM"], [ACCRDBRM]]);
    expect(
      chainsIn(Buffer.concat(db2.agents[0].records))
        .flat()
        .map(({ codePoint }) => name(codePoint)),
    ).toEqual(["EXCSAT", "ACCRDB"]);
  });

  test("XA and Unicode are declined, and the host's class and lower level are learned", () => {
    const { db2, connect } = setUp(ledger());
    db2.sqlam = 5;
    const first = connect();
    expect([...levelsOf(chainsIn(first.heard)[0][0]).values()]).toEqual([7, 7, 7, 5, 0, 0]);
    expect(first.heard.toString("latin1")).toContain("DB2 has SQLAM level 5, and 7 was promised");
    const second = connect();
    const [[attributes]] = chainsIn(second.heard);
    expect([levelsOf(attributes).get(Manager.SQLAM), fromEbcdic(parametersOf(attributes).get(Ddm.SRVCLSNM))]).toEqual([
      5,
      "QAS",
    ]);
    expect(second.opened).toEqual(["SECCHKRM", ACCRDBRM]);
  });

  test.for(["WRONG", "LONGER-THAN-TEN"])("the password %s is refused by SECCHKRM", (password) => {
    const client = setUp(ledger()).connect("LEDGER", password);
    expect([client.opened, parametersOf(client.last()[0]).get(Ddm.SECCHKCD)[0], client.gone]).toEqual([
      ["SECCHKRM"],
      0x0f,
      true,
    ]);
  });

  test("no password is in a log or a default trace", () => {
    const { domain, world, connect } = setUp(ledger());
    const datagrams = [];
    world.taps.push(({ datagram }) => datagrams.push(datagram));
    connect();
    connect("LEDGER;bootPassword=S3CRET", `${PASSWORD}2`);
    expect(Buffer.concat(datagrams).includes(toEbcdic(PASSWORD))).toBe(true);
    expect(Buffer.concat(datagrams.map(withoutUserData)).includes(toEbcdic(PASSWORD))).toBe(false);
    expect(JSON.stringify([domain.logs, world.notices, world.refusals])).not.toContain(PASSWORD);
  });

  test.for([
    [[Ddm.RDBCMM], "ended"],
    [[EXCSQLIMM], "ended 08640001"],
    [[EXCSQLIMM, Ddm.EXCSAT], "ended 08640001"],
    [[EXCSQLIMM, Ddm.RDBRLLBCK, Ddm.EXCSAT], "ended"],
  ])("a client that leaves after the commands %j is heard of as %s", ([codePoints, told]) => {
    const { world, db2, connect } = setUp(ledger());
    const client = connect();
    for (const codePoint of codePoints) client.ask(codePoint === Ddm.EXCSAT ? excsat : command(1, codePoint));
    client.stream.destroy();
    world.run(100);
    expect(db2.agents[0].told.at(-1)).toBe(told);
  });

  test("requests that run ahead of their turn keep their order", () => {
    const { db2, connect } = setUp(ledger());
    const requests = Buffer.concat([1, 2, 3].map((n) => encodeChain([command(1, EXCSQLIMM, [0x2100, bytes(n)])])));
    expect(connect().ask(requests)).toEqual(["SQLCARD", "SQLCARD", "SQLCARD"]);
    expect(Buffer.concat(db2.agents[0].records.slice(2))).toEqual(requests);
  });

  test("a client waits for a session, and is told when none comes", () => {
    const { world, connect } = setUp(
      ledger({ targets: [{ lu: "NETA.VTAMA", sessionLimit: 1 }], queue: { timeoutSeconds: 5 } }),
    );
    const [first, second, third] = [connect(), connect(), connect()];
    first.stream.destroy();
    world.until(() => third.gone);
    expect(second.last().map(({ codePoint }) => name(codePoint))).toEqual(["SECCHKRM", ACCRDBRM]);
    expect(third.heard.toString("latin1")).toMatch(/08001.*no session came free in 5 s/s);
  });

  test("the idle time-out does not count the wait for DB2", () => {
    const { world, db2, connect, warnings } = setUp(ledger({ idleTimeoutSeconds: 10 }));
    const [idle, busy] = [connect(), connect()];
    db2.silent = true;
    busy.ask(command(1, EXCSQLIMM));
    world.run(300_000);
    expect([idle.gone, busy.gone, warnings()]).toEqual([true, false, ["disconnected: the client was idle for 10 s"]]);
  });

  test("a silent DB2, a lost one and a removed destination each end the client with the cause", () => {
    const { domain, world, db2, connect, warnings } = setUp(ledger());
    const [lost, removed] = [connect(), connect()];
    db2.silent = true;
    const unanswered = connect();
    world.until(() => unanswered.gone, 100_000);
    expect(unanswered.heard.toString("latin1")).toContain("DB2 did not answer in 90 s");
    lost.ask(command(1, EXCSQLIMM));
    db2.agents[0].conversation.abend();
    world.until(() => lost.gone);
    domain.apply(snaNode({ replicas: 1 }));
    world.until(() => removed.gone);
    expect(warnings().slice(1)).toEqual([expect.stringContaining("08640000"), expect.stringContaining("was removed")]);
  });
});

describe("choosing and passing through", () => {
  test("a name wins over the default, and the server gets the client's very bytes", () => {
    const { world, db2, dial, connect } = setUp(ledger(), overTcp({ databases: ["DIRECT"] }, "direct"));
    expect(connect("OTHER").opened).toEqual(["SECCHKRM", ACCRDBRM]);
    const client = dial();
    expect(client.ask(excsat, accsec("direct"))).toEqual([]);
    db2.servers[0].stream.write(Buffer.from("anything"));
    db2.servers[0].stream.end();
    world.until(() => client.gone);
    expect([db2.servers[0].heard, client.heard.toString()]).toEqual([
      encodeChain([excsat, accsec("direct")]),
      "anything",
    ]);
  });

  test("a chain that the gateway had to answer is replayed to the server, and answered only once", () => {
    const { world, db2, dial } = setUp(overTcp({ databases: ["DIRECT"], serverClass: "QAS" }));
    const client = dial();
    client.ask(excsat);
    client.ask(accsec("DIRECT", 1));
    const [server] = db2.servers;
    expect(levelsOf(server.last()[0])).toEqual(levelsOf(client.last()[0]));
    for (const reply of [Ddm.EXCSATRD, Ddm.ACCSECRD]) {
      server.stream.write(encodeChain([dss(3, 1, reply)]));
      world.run(20);
    }
    expect(chainsIn(client.heard).map(([{ codePoint }]) => name(codePoint))).toEqual(["EXCSATRD", "ACCSECRD"]);
    expect(name(server.last()[0].codePoint)).toBe("ACCSEC");
  });

  test("a server that takes the connection and says nothing is an error, and one that has spoken may take its time", () => {
    const { world, db2, dial } = setUp(overTcp());
    const [served, ignored] = [dial(), dial()];
    for (const client of [served, ignored]) client.ask(excsat, accsec("LEDGER"));
    db2.servers[0].stream.write(Buffer.from("anything"));
    world.run(300_000);
    expect([served.gone, ignored.gone, db2.servers[1].gone]).toEqual([false, true, true]);
    expect(ignored.heard.toString("latin1")).toContain("DB2 did not answer in 90 s");
  });

  test("a client that leaves a reply unread cannot put off its time by sending", () => {
    const { world, db2, dial, warnings } = setUp(overTcp());
    const client = dial();
    client.ask(excsat, accsec("LEDGER"));
    client.stream.pause(true);
    db2.servers[0].stream.write(Buffer.alloc(100_000));
    world.run(100_000);
    client.stream.write(Buffer.alloc(1));
    world.run(21_000);
    expect(warnings()).toEqual(["disconnected: the client left a reply unread for 120 s"]);
  });

  test("a server that is the port itself is an error, and no endless loop", () => {
    const { domain, world, service, dial } = setUp(overTcp());
    domain.tcpServer = () => {
      const [near, far] = streamPair(world);
      service.accept({ port: domain.config.frontends[0].ports[0].port }, far, { address: "192.0.2.2" });
      return near;
    };
    const client = dial();
    client.ask(excsat, accsec("LEDGER"));
    world.until(() => client.gone);
    expect(client.heard.toString("latin1")).toContain("Is that this very port?");
    expect(service.report("ledger").sessions).toBe(0);
  });

  test("a database, and the default, belong to one destination of a port", () => {
    const history = new DomainHistory();
    const named = (resource, port) => ledger({ databases: ["A"], port }, resource);
    history.apply(snaNode(), ledger(), named("a"), named("b"), named("c", 447), ledger({}, "d"));
    expect(Object.keys(history.problems)).toEqual(["Db2Destination/b", "Db2Destination/d"]);
  });
});

describe("a client that is wrong harms no other", () => {
  const hex = (digits) => Buffer.from(digits, "hex");
  const long = encodeChain([command(1, Ddm.EXCSAT, [Ddm.EXTNAM, Buffer.alloc(30_000)])], true);
  test.for([
    ["a bad length", false, hex("0003d001"), ["SYNTAXRM"], "a DSS's length is 3, and the least is 10"],
    ["a bad length later", true, hex("0001"), ["SYNTAXRM"], "a DSS's length is 1"],
    ["another protocol", false, Buffer.from("GET / HTTP/1.1"), ["SYNTAXRM"], "where DRDA has D0"],
    [
      "a parameter that overruns",
      false,
      hex("000ed00100010008104100091404"),
      ["SYNTAXRM"],
      "parameter 1404 needs 5 bytes",
    ],
    ["an endless opening", false, Buffer.concat([long, long, long]), ["SYNTAXRM"], "over 65536 bytes"],
    ["no EXCSAT", false, encodeChain([accsec("LEDGER")]), ["PRCCNVRM"], "first command is not EXCSAT"],
    ["no sign-on", false, encodeChain([excsat, accrdb("LEDGER")]), ["EXCSATRD", "PRCCNVRM"], "2001 out of order"],
    [
      "an unknown database",
      false,
      encodeChain([excsat, accsec("X")]),
      ["EXCSATRD", "RDBNFNRM"],
      "no Db2Destination has X",
    ],
    ["a stall in the opening", false, hex("0020d0"), [], "did not sign on in 30 s"],
    ["a stall within a request", true, hex("0020d0010001"), [], "stopped within a request for 120 s"],
  ])("%s", ([, connected, sent, replies, words]) => {
    const { world, service, dial, connect, warnings } = setUp(ledger({ databases: ["LEDGER"], serverClass: "QAS" }));
    const good = connect();
    const bad = connected ? connect() : dial();
    expect(bad.ask(sent)).toEqual(replies);
    world.until(() => bad.gone, 130_000);
    expect(warnings()).toEqual([expect.stringContaining(words)]);
    expect(good.ask(command(1, EXCSQLIMM))).toEqual(["SQLCARD"]);
    expect(service.report("ledger")).toMatchObject({ sessions: 1, detail: { targets: [{ conversations: 1 }] } });
    expect(world.refusals).toEqual([]);
  });

  test("one whose EXCSAT has no room for APPC's manager keeps no session", () => {
    const { world, service, db2, dial, warnings } = setUp(ledger());
    const client = dial();
    const longest = command(1, Ddm.EXCSAT, [Ddm.EXTNAM, Buffer.alloc(0x7fff - 14)]);
    expect(client.ask(longest, accsec("LEDGER"))).toEqual(["SYNTAXRM"]);
    client.ask(secchk(), accrdb("LEDGER"));
    world.run(1000);
    expect(service.report("ledger").detail.targets).toMatchObject([{ conversations: 0 }]);
    expect([db2.agents, warnings()]).toEqual([[], [expect.stringContaining("EXCSAT is over")]]);
  });

  test("one that leaves a reply unread holds DB2 back, and is then dropped", () => {
    const { world, db2, connect, warnings } = setUp(ledger());
    const client = connect();
    db2.silent = true;
    client.ask(command(1, EXCSQLIMM));
    client.stream.pause(true);
    const [agent] = db2.agents;
    let sent = 0;
    agent.onDrained = () => {
      while (++sent < 1000 && agent.conversation.send(long));
    };
    agent.onDrained();
    world.until(() => agent.over, 130_000);
    expect(sent).toBeLessThan(200);
    expect(warnings()).toEqual(["disconnected: the client left a reply unread for 120 s"]);
  });

  test("damaged openings end only themselves", () => {
    const { world, service, dial } = setUp(ledger());
    const random = seededRandom(7);
    const opening = Buffer.concat([encodeChain([excsat, accsec("LEDGER")]), encodeChain([secchk(), accrdb("LEDGER")])]);
    for (let n = 0; n < 400; n++) {
      const damaged = Buffer.from(opening);
      damaged[random.below(damaged.length)] ^= 1 << random.below(8);
      const { stream } = dial();
      stream.write(damaged);
      world.run(random.below(20));
      stream.destroy();
    }
    world.run(1000);
    expect(service.report("ledger")).toMatchObject({
      sessions: 0,
      detail: { queued: 0, targets: [{ state: "up", conversations: 0 }] },
    });
  });
});

test("a chain's end is found however the stream is cut, across continuations", () => {
  const continued = bytes(u16(0x800c), 0xd0, 0x43, u16(1), u16(0x8004), u16(0x146c), 1, 2, u16(0x8003), 3, u16(2));
  const chain = Buffer.concat([encodeChain([excsat], true), continued, encodeChain([accrdb("LEDGER")])]);
  const cuts = fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1 });
  const found = (sizes) => {
    const boundaries = new ChainBoundaries();
    let [at, n] = [0, 0];
    do at += boundaries.scan(Buffer.concat([chain, chain]).subarray(at, at + sizes[n++ % sizes.length]));
    while (boundaries.midChain);
    expect([at, boundaries.command]).toEqual([chain.length, Ddm.ACCRDB]);
  };
  fc.assert(fc.property(cuts, found), { seed: 1 });
  expect(chainsIn(chain)[0].map(({ raw }) => raw)[1]).toEqual(continued);
  expect(() => chainsIn(bytes(continued.subarray(0, 12), u16(1)))).toThrow(FormatError);
});
