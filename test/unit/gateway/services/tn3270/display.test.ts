import { describe, expect, test } from "vitest";
import { bytes, fromHex } from "../../../../../sna/formats/bytes.ts";
import { toEbcdic } from "../../../../../sna/formats/ebcdic.ts";
import { frameOf } from "../../../../../sna/formats/frame.ts";
import { encodeFid5, Segment } from "../../../../../sna/formats/piu.ts";
import { Dfc } from "../../../../../sna/formats/request-codes.ts";
import { DATA_FLOW_CONTROL, EXCEPTION_RESPONSE, Rh } from "../../../../../sna/formats/rh.ts";
import { AO, BREAK, IAC, IP } from "../../../../support/clients/emulator.ts";
import { smallDomain, VirtualDomain } from "../../../../support/virtual/virtual-domain.ts";

const write = (text) => bytes(0xf5, 0xc3, toEbcdic(text));
const CLIENTS = {
  TN3270E: {},
  "TN3270E with no functions": { features: [] },
  "TN3270E with no BIND-IMAGE": { features: [2, 4] },
  plain: { extended: false },
};

function bound(options = {}, listener = {}) {
  const domain = new VirtualDomain(smallDomain(listener));
  const parts = domain.bind(options);
  parts.client.records.length = 0;
  return { domain, world: domain.world, ...parts };
}

const commandsIn = (app) =>
  app.pius.filter(({ rh }) => (rh & 0xe00000) === 0x400000).map(({ ru }) => ru.toString("hex"));
const responsesIn = (app) =>
  app.pius.filter(({ rh, expedited }) => rh & Rh.Response && !expedited).map(({ ru }) => ru.toString("hex"));

describe.each(Object.entries(CLIENTS))("a client of %s", (_name, options) => {
  test.each(["Static", "Dynamic"])("logs on, is passed on, logs off and on again (%s)", (definition) => {
    const domain = new VirtualDomain(smallDomain({}, { definition }));
    const client = domain.connect(options).waitFor("LU TELLR001");
    client.enter("LOGON APPLID(PASS)").waitFor("ECHO READY").echo("hello");
    client.enter("", 0xf3).logOn().echo("again");
    expect(client.records.filter(({ data }) => data.includes(toEbcdic("SNAFLEET:")))).toEqual([]);
    expect(domain.world.refusals).toEqual([]);
  });

  test.each(["IBMLINK", "NONSNA", "MVS38", "UNPACED", "NOLIMIT"])("works under the BIND %s", (logmode) => {
    const domain = new VirtualDomain(smallDomain());
    const client = domain.connect(options).logOn("ECHO", logmode);
    for (let round = 0; round < 100; round++) client.echo(`${round}.`);
    expect(domain.world.refusals).toEqual([]);
  });
});

test("the BIND image has no control vectors, and passing on is an UNBIND of type 02", () => {
  const domain = new VirtualDomain(smallDomain());
  const client = domain.connect().waitFor("LOGON").enter("PASS").waitFor("ECHO READY");
  expect(client.types).toEqual(["SSCP", "BIND", "3270", "UNBIND", "BIND", "3270"]);
  expect(client.records[3].data).toEqual(bytes(2));
  expect(client.records[4].data.subarray(-9)).toEqual(bytes(8, toEbcdic("TELLR001")));
});

test("a logon screen of 3270 data reaches a BIND-IMAGE client under a BIND of our own", () => {
  const definitions = "EAST00 PU CPNAME=EAST00\nP PU IDBLK=05D,IDNUM=30001,SSCPFM=USS3270\nREAL LU LOCADDR=1";
  const domain = new VirtualDomain(smallDomain(), { definitions, settle: false });
  domain.world.run(2000);
  const client = domain.connect().logOn();
  expect(client.types).toEqual(["BIND", "3270", "UNBIND", "BIND", "3270"]);
});

test.each([
  ["ZOS", 1024],
  ["MVS38", 256],
])("every byte value crosses untouched both ways, chained as %s says", (logmode, maxRu) => {
  const { world, client, app } = bound({ logmode });
  const data = bytes(
    0xf3,
    Buffer.alloc(40_000).map((_, at) => at),
  );
  app.session.send({ data, ends: "turn" });
  world.until(() => client.records.length > 0);
  expect(client.records[0].data.equals(data)).toBe(true);
  client.send("3270", data);
  world.until(() => app.inputs.length > 0);
  expect(app.inputs[0].equals(data)).toBe(true);
  expect(Math.max(...app.pius.map(({ ru }) => ru.length))).toBe(maxRu);
  expect(world.refusals).toEqual([]);
});

test("an RU size of 00 is no limit", () => {
  const { world, client, app } = bound({ logmode: "NOLIMIT" });
  client.send("3270", Buffer.alloc(30_000, 0x7d));
  world.until(() => app.inputs.length > 0);
  expect(app.pius.at(-1).ru.length).toBe(30_000);
});

test("segments are joined", () => {
  const { world, client, app } = bound({ logmode: "UNPACED" });
  const { transport, addressHigh, addressLow } = app.session.session;
  const rh = Rh.BeginChain | Rh.EndChain | Rh.BeginBracket | EXCEPTION_RESPONSE;
  const parts = [
    [Segment.First, write("one ")],
    [Segment.Middle, toEbcdic("two ")],
    [Segment.Last, toEbcdic("three")],
  ];
  for (const [segment, ru] of parts)
    transport.send(frameOf(encodeFid5({ segment, sequence: 1, rh, ru, addressHigh, addressLow })));
  world.run(50);
  expect(client.screen).toContain("one two three");
});

test.each([
  [undefined, 0],
  [0, 0x10030000],
  [1, 0x08020000],
  [2, 0x10050000],
  [3, 0x08310000],
])("the client's response %s becomes sense %i, and the host waits for it", (code, sense) => {
  const { world, client, app } = bound({ responds: false });
  const senses = [];
  app.session.send({ data: write("x"), answered: (answer) => senses.push(answer) });
  world.run(10_000);
  expect(senses).toEqual([]);
  client.respond(client.records[0], code);
  world.run(50);
  expect(senses).toEqual([sense]);
});

test("a client may refuse a chain that asked only for exceptions", () => {
  const { world, client, app } = bound();
  for (const text of ["first", "second", "third"]) app.session.send({ data: write(text) });
  world.run(50);
  expect(client.records[1].respond).toBe(1);
  client.respond(client.records[1], 2);
  world.run(50);
  expect(app.refusals).toEqual([0x10050000]);
});

test.each([true, false])("when both ends begin a bracket at once, the terminal wins (BID: %s)", (bid) => {
  const { world, client, app } = bound();
  client.enter("mine");
  world.run(0.5);
  app.session.send({ data: write("unasked"), ends: "bracket", bid });
  client.waitFor("unasked");
  expect(app.inputs).toHaveLength(1);
  expect(responsesIn(app)[0]).toMatch(/^08130000/);
  expect(client.records).toHaveLength(1);
  expect(world.refusals).toEqual([]);
});

test("what is typed out of turn waits for the turn, in order, while the screen stays as it is", () => {
  const { world, client, app } = bound();
  app.session.send({ data: write("wait") });
  world.run(50);
  for (let n = 0; n < 200; n++) client.send("3270", [0x7d, n]);
  world.run(50);
  expect(app.inputs).toEqual([]);
  for (let n = 0; n < 200; n++) {
    app.session.send({ data: fromHex("f1c2"), ends: n % 2 ? "turn" : "bracket" });
    world.until(() => app.inputs.length > n);
  }
  expect(app.inputs.map((record) => record[1])).toEqual([...Array(200).keys()]);
  expect(world.refusals).toEqual([]);
});

test("SIGNAL from the host gets it the turn", () => {
  const { world, client, app } = bound();
  app.session.send({ data: write("yours"), ends: "turn" });
  app.session.send({ data: write("mine again") });
  client.waitFor("mine again");
  expect(world.refusals).toEqual([]);
});

test("a cancelled chain never reaches the client", () => {
  const { world, client, app } = bound();
  app.session.send({ data: write("open") });
  world.run(50);
  app.session.session.send(Rh.BeginChain | EXCEPTION_RESPONSE, write("half"));
  app.session.flow.sendCommand(bytes(Dfc.CANCEL));
  app.session.send({ data: write("whole") });
  client.waitFor("whole");
  expect(client.records).toHaveLength(2);
  expect(responsesIn(app)).toContain("83");
});

test("CLEAR resets the numbers, drops what was owed, and needs no new BIND", () => {
  const { world, client, app } = bound({ responds: false, logmode: "MVS38" });
  app.session.send({ data: write("before"), answered() {} });
  client.waitFor("before");
  app.session.clear(() => app.session.startTraffic(() => app.session.send({ data: write("after"), ends: "turn" })));
  world.run(3);
  client.respond(client.records[0]);
  client.waitFor("after").respond(client.records[1]);
  client.enter("typed");
  world.until(() => app.inputs.length > 0);
  expect(client.types).toEqual(["3270", "3270"]);
  expect(world.refusals).toEqual([]);
});

test("SHUTD is answered by SHUTC at the end of the bracket, and stops input", () => {
  const { world, client, app } = bound();
  app.session.send({ data: write("open") });
  world.run(50);
  app.session.request(DATA_FLOW_CONTROL, bytes(Dfc.SHUTD));
  world.run(50);
  expect(commandsIn(app)).toEqual([]);
  app.session.send({ data: write("last"), ends: "bracket" });
  client.waitFor("last").enter("too late");
  world.run(50);
  expect(commandsIn(app)).toEqual(["c1"]);
  expect(app.inputs).toEqual([]);
});

test("the keyboard is restored when a bracket ends without a write", () => {
  const { world, client, app } = bound();
  client.enter("x");
  world.until(() => app.inputs.length > 0);
  app.session.flow.sendCommand(bytes(Dfc.CHASE), Rh.EndBracket);
  world.run(50);
  expect(client.records.map(({ data }) => data)).toEqual([fromHex("f1c2")]);
  expect(responsesIn(app)).toEqual(["84"]);
});

test.each([
  ["a wrong sequence number", (session) => session.transmit(false, 9, 0x039080, write("x")), "20010000"],
  ["data outside a bracket", (session) => session.send(0x039000, write("x")), "20030000"],
  ["the end of no chain", (session) => session.send(0x019000, write("x")), "20020000"],
  ["an unknown command", (session) => session.send(0x4b9000, bytes(0x99)), "1003000099"],
])("the host is refused %s", (_name, breakRule, response) => {
  const { world, client, app } = bound({ logmode: "UNPACED" });
  breakRule(app.session.session);
  world.run(50);
  expect(responsesIn(app)).toEqual([response]);
  expect(client.records).toEqual([]);
});

test.each([
  ["TN3270E", {}, [IAC, IP]],
  ["plain", { extended: false }, [IAC, BREAK]],
])("ATTN from a %s client is a SIGNAL", (_name, options, key) => {
  const client = new VirtualDomain(smallDomain()).connect(options).logOn();
  client.write(key);
  expect(client.waitFor("You pressed ATTN").gone).toBe(false);
});

describe.each([
  ["TN3270E", {}, (client) => client.write(IAC, AO), (client, text) => client.send("SSCP", toEbcdic(text))],
  [
    "plain",
    { extended: false },
    (client) => client.send("3270", fromHex("016c6102")),
    (client, text) => client.enter(text),
  ],
])("SYSREQ from a %s client", (_name, options, sysreq, type) => {
  test("holds the application off, and then has it draw its screen again", () => {
    const { world, client, app } = bound(options);
    sysreq(client);
    world.run(50);
    app.session.send({ data: write("not now") });
    world.run(50);
    expect(app.refusals).toEqual([0x082d0000]);
    sysreq(client);
    world.run(50);
    expect(app.statuses).toEqual([0x082b0000]);
    app.session.send({ data: write("now"), ends: "bracket" });
    client.waitFor("now");
    expect(world.refusals).toEqual([]);
  });

  test("lets the user log off", () => {
    const domain = new VirtualDomain(smallDomain());
    const client = domain.connect(options).logOn();
    sysreq(client);
    type(client, "LOGOFF");
    expect(client.logOn().echo("afresh").gone).toBe(false);
  });
});

test("onUnbind: Disconnect drops a display at logoff, but not when it is passed on", () => {
  const domain = new VirtualDomain(smallDomain({ onUnbind: "Disconnect" }));
  const client = domain.connect().waitFor("LOGON").enter("PASS").waitFor("ECHO READY").enter("", 0xf3);
  domain.world.until(() => client.gone);
  expect(domain.pool("tellers").free).toBe(20);
});

test.each(["Static", "Dynamic"])("after DACTLU and ACTLU, a kept client sees the logon screen (%s)", (definition) => {
  const domain = new VirtualDomain(smallDomain({}, { definition }));
  const client = domain.connect().logOn();
  const lu = domain.host.sscp.findLu(client.luName);
  lu.deactivate();
  lu.activate();
  domain.world.run(100);
  client.logOn().echo("back").close();
  expect(domain.pool("tellers").free).toBe(20);
  expect(domain.world.refusals).toEqual([]);
});

test("response time is split into the host's and the network's", () => {
  const { domain, world, client, app } = bound({ responds: false });
  client.enter("x");
  world.until(() => app.inputs.length > 0);
  world.run(700);
  app.session.send({ data: write("y"), ends: "bracket" });
  client.waitFor("y");
  world.run(200);
  client.respond(client.records[0]);
  world.run(10);
  expect(domain.measured.hostTime).toEqual([expect.closeTo(702, 0)]);
  expect(domain.measured.networkTime).toEqual([expect.closeTo(202, 0)]);
});
