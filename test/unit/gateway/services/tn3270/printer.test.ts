import { describe, expect, onTestFinished, test } from "vitest";
import { LOGMODES } from "../../../../../simulator/vtam/logmodes.ts";
import { bytes, EMPTY, fromHex } from "../../../../../sna/formats/bytes.ts";
import { toEbcdic } from "../../../../../sna/formats/ebcdic.ts";
import { decodeFid2 } from "../../../../../sna/formats/piu.ts";
import { Dfc } from "../../../../../sna/formats/request-codes.ts";
import { DATA_FLOW_CONTROL, Rh } from "../../../../../sna/formats/rh.ts";
import { AO, IAC, PRINTER, TIMING_MARK, WILL } from "../../../../support/clients/emulator.ts";
import { captured } from "../../../../support/samples/captured-frames.ts";
import { ATM_PU, luPool, snaNode, tn3270Server } from "../../../../support/samples/resources.ts";
import { VirtualDomain } from "../../../../support/virtual/virtual-domain.ts";

const LINE = toEbcdic("A line");
const TN3287 = { extended: false };
const status = (client, unit, detail = 0) => client.send("3270", [0x01, 0x6c, 0xd9, unit, detail]);

function printers(replicas = 1) {
  const partnerPrinters = { addresses: "21-40", luName: "TELPR{address:3}" };
  return new VirtualDomain([
    snaNode({ replicas }),
    luPool("tellers", { partnerPrinters }),
    luPool("prints", { ...ATM_PU, luName: "PRT{address:3}" }, { type: "Printer" }),
    tn3270Server({
      pools: ["tellers", "prints"],
      defaultPrinterPool: "prints",
      onUnbind: "Disconnect",
      idleTimeoutSeconds: 60,
    }),
  ]);
}

function bound(options = {}, logmode = "SCS") {
  const domain = printers();
  const parts = domain.bind({ ...PRINTER, responds: false, ...options, logmode });
  const senses = [];
  const print = (data, ends) => parts.app.session.send({ data, ends, answered: (sense) => senses.push(sense) });
  parts.client.records.length = 0;
  return { domain, world: domain.world, senses, print, ...parts };
}

describe.each([
  ["RESPONSES", {}, (client) => client.respond(client.records.findLast(({ respond }) => respond === 2))],
  ["a timing mark", { features: [0, 1, 3], answersMarks: false }, (client) => client.write(IAC, WILL, TIMING_MARK)],
  ["TN3287", TN3287, (client) => status(client, 0x02)],
])("a printer that confirms by %s", (_name, options, confirm) => {
  test.each(["SCS", "DSC"])("gets a job of %s, and the host hears nothing until it has", (logmode) => {
    const { world, client, senses, print } = bound(options, logmode);
    const job = Buffer.alloc(5000, LINE);
    print(job, "bracket");
    world.run(600_000);
    const prefix = options === TN3287 && logmode === "SCS" ? bytes(0) : EMPTY;
    expect(Buffer.concat(client.records.map(({ data }) => data))).toEqual(bytes(prefix, job));
    expect(senses).toEqual([]);
    confirm(client);
    world.run(50);
    expect(senses).toEqual([0]);
    expect(world.refusals).toEqual([]);
  });

  test("and goes away unconfirmed has its job refused", () => {
    const { world, client, senses, print } = bound(options);
    print(LINE, "bracket");
    world.run(50);
    client.close();
    expect(senses).toEqual([0x08310000]);
  });

  test("holds CHASE back until the chains before it are confirmed", () => {
    const { world, client, app, print } = bound(options);
    print(LINE);
    world.run(50);
    confirm(client);
    app.session.send({ data: LINE });
    world.run(50);
    app.session.flow.sendCommand(bytes(Dfc.CHASE), Rh.EndBracket);
    world.run(50);
    const chased = () => app.pius.some(({ ru }) => ru[0] === Dfc.CHASE);
    expect(chased()).toBe(false);
    confirm(client);
    world.run(50);
    expect(chased()).toBe(true);
  });

  test("need not answer an empty end of bracket, which still ends the job", () => {
    const { world, client, senses, print } = bound(options);
    print(LINE);
    print(EMPTY, "bracket");
    world.run(50);
    confirm(client);
    world.run(50);
    expect(senses).toEqual([0, 0]);
    if (options === TN3287) expect([client.records.length, client.commands]).toEqual([1, [AO]]);
    else expect(client.types).toEqual(["SCS", "EOJ"]);
  });
});

test("each bracket is a job of its own, and UNBIND ends one that is open", () => {
  const { world, client, lu, print } = bound({ responds: true });
  print(LINE, "bracket");
  print(LINE);
  print(LINE, "bracket");
  print(LINE);
  world.run(100);
  lu.logOff();
  world.run(600_000);
  expect(client.types).toEqual(["SCS", "EOJ", "SCS", "SCS", "EOJ", "SCS", "EOJ", "UNBIND"]);
  // Neither onUnbind nor the idle limit is for printers.
  expect(client.gone).toBe(false);
});

test.each([
  ["TN3270E", {}, (client) => client.respond(client.records[0], 1), (client) => client.send("REQUEST", [])],
  ["TN3287", TN3287, (client) => status(client, 0x04, 0x10), (client) => status(client, 0x02)],
])("a %s printer out of paper is 0802, and then LUSTAT", (_name, options, fail, recover) => {
  const { world, client, app, senses, print } = bound(options);
  print(LINE);
  world.run(50);
  fail(client);
  world.run(50);
  expect([senses, app.statuses]).toEqual([[0x08020000], []]);
  recover(client);
  world.run(50);
  expect(app.statuses).toEqual([0x00010000]);
  expect(world.refusals).toEqual([]);
});

test("a printer that never confirms stops the host by pacing", () => {
  const { world, client, app, print } = bound({ features: [0, 1, 3], answersMarks: false });
  print(LINE);
  world.run(50);
  client.write(IAC, WILL, TIMING_MARK);
  world.run(50);
  for (let n = 0; n < 1000; n++) app.session.send({ data: LINE });
  world.run(10_000);
  expect(client.records.length).toBeLessThan(200);
  expect(app.session.session.blocked).toBe(true);
});

test("a BIND for a data stream that the client did not agree to is refused", () => {
  expect(bound({ features: [0, 1, 2] }, "SCS").app.failure.sense).toBe(0x0835000e);
  expect(bound({ features: [0, 2, 3] }, "DSC").app.failure.sense).toBe(0x0835000e);
  expect(bound({}, "ZOS").app.failure.sense).toBe(0x0835000e);
});

test("real hosts' requests get the responses that they need", () => {
  const { world, app } = bound({ responds: true }, "DSC");
  const replay = (start, flags = 0) => {
    const { rh, ru } = decodeFid2(captured(start));
    app.pius.length = 0;
    app.session.session.send(rh & ~Rh.Pacing & ~flags, ru);
    world.run(50);
    return app.pius.map((piu) => bytes(piu.rh >> 16, piu.rh >> 8, piu.rh, piu.ru));
  };
  // The article's fault was a response without the queued-response bit.
  expect(replay("Q167315 RQD")).toEqual([fromHex("838200")]);
  expect(replay("Q172470 BID RQD")).toEqual([fromHex("cb8000c8")]);
  expect(replay("Q172470 RQE")).toEqual([]);
  expect(replay("Q172470 BID RQD")).toEqual([fromHex("cb8000c8")]);
  expect(replay("Q172470 RQE", Rh.EndBracket)).toEqual([]);
  // The article's fault was to answer LUSTAT with LUSTAT, for ever.
  expect(replay("Q172484 LUSTAT")).toEqual([]);
  expect(replay("Q301332 CHASE")).toEqual([fromHex("cb800084")]);
  expect(replay("Q193827 RQE FMD FI")).toEqual([fromHex("87900010080000")]);
});

test.each([0, 1])("printers are had by pool, by name and by ASSOCIATE, at gateway %i", (replica) => {
  const domain = printers(2);
  const ask = (options) => {
    const client = domain.connect({ ...PRINTER, replica, ...options });
    return client.luName ?? client.rejections[0];
  };
  expect(ask({})).toBe("PRT001");
  expect(ask({ name: "PRINTS" })).toBe("PRT002");
  expect(ask({ name: "PRT005" })).toBe("PRT005");
  expect(ask({ name: "TELLR007", associate: true })).toBe("TELPR027");
  expect(ask({ name: "TELLR007", associate: true })).toBe("DEVICE-IN-USE");
  expect(ask({ name: "TELPR028" })).toBe("CONN-PARTNER");
  expect(ask({ name: "PRT004", associate: true })).toBe("INV-ASSOCIATE");
  expect(ask({ name: "TELLR008", associate: true, type: "IBM-3278-2" })).toBe("INV-ASSOCIATE");
  expect(ask({ name: "NOSUCH", associate: true })).toBe("INV-NAME");
  expect(ask({ name: "TELLR008" })).toBe("TYPE-NAME-ERROR");
  expect(ask({ name: "TELLERS" })).toBe("TYPE-NAME-ERROR");
  expect(ask({ type: "IBM-3278-2" })).toBe("UNSUPPORTED-REQ");
});

test.each(["0088000481ff", "88000481ff"])(
  "a TN3287 printer's reply %s reaches an LU 1's host with no prefix",
  (reply) => {
    const { world, client, app, print } = bound(TN3287);
    print(LINE, "turn");
    world.run(50);
    status(client, 0x02);
    client.send("3270", fromHex(reply));
    world.run(50);
    expect(app.inputs).toEqual([fromHex("88000481ff")]);
  },
);

test("a bracket that ends by an empty RU ends the job, and lets a SHUTD complete", () => {
  const { world, client, app, print } = bound({ responds: true });
  print(LINE);
  print(EMPTY, "bracket");
  world.run(50);
  app.session.request(DATA_FLOW_CONTROL, bytes(Dfc.SHUTD));
  world.run(50);
  expect([client.types, app.pius.at(-1).ru[0]]).toEqual([["SCS", "EOJ"], Dfc.SHUTC]);
});

test("the BIND of Microsoft's article Q191625, with 88 in byte 7, is taken", () => {
  LOGMODES.Q191625 = fromHex("31010303b1907088000185c7800001000001e10000000000000000");
  onTestFinished(() => delete LOGMODES.Q191625);
  const { world, senses, print } = bound({ responds: true }, "Q191625");
  print(LINE, "bracket");
  world.run(50);
  expect(senses).toEqual([0]);
});
