// Cases from the RFCs, and from Microsoft's articles on SNA Server, whose numbers start with Q.
import { describe, expect, onTestFinished, test } from "vitest";
import { LOGMODES } from "../../../../../simulator/vtam/logmodes.ts";
import { bytes, EMPTY, fromHex } from "../../../../../sna/formats/bytes.ts";
import { toEbcdic } from "../../../../../sna/formats/ebcdic.ts";
import { CHARACTER_CODED } from "../../../../../sna/formats/rh.ts";
import { PRINTER } from "../../../../support/clients/emulator.ts";
import { smallDomain, VirtualDomain } from "../../../../support/virtual/virtual-domain.ts";

const PLAIN = { extended: false };
const hexOf = (list) => list.map((each) => (each.data ?? each).toString("hex"));

function bound(options, pool = {}) {
  const listener = pool.type ? { defaultDisplayPool: undefined } : {};
  const domain = new VirtualDomain(smallDomain(listener, pool));
  const { client, app, lu } = domain.bind(options);
  const { world } = domain;
  const host = (output) => [app.session.send(output), world.run(50)];
  const reads = (...chunks) => {
    for (const chunk of chunks) {
      client.stream.write(fromHex(chunk));
      world.run(50);
    }
  };
  return { world, client, app, lu, host, reads };
}

describe.each([
  ["TN3270E", {}, "fff4", "0000000000"],
  ["plain", PLAIN, "fff3", ""],
])("a client of %s", (_name, options, attention, header) => {
  describe.each([
    ["whole", [`${attention}fff2`]],
    ["a byte at a time", ["ff", attention.slice(2), "ff", "f2"]],
    ["with its DM as the urgent byte", [`${attention}ff`]],
    ["with its IAC as the urgent byte", [attention, "f2"]],
    ["not at all", [attention]],
  ])("that follows ATTN with a Synch %s", (_how, chunks) => {
    test("has its next key taken whole, and its next ATTN", () => {
      const { app, host, reads } = bound(options);
      const keys = ["7d4040", "f14040", "f24040", "f34040", "6c"];
      for (const key of keys) {
        host({ data: fromHex("f5c3"), ends: "turn" });
        reads(...chunks, ...chunks, `${header}${key}ffef`);
      }
      expect([hexOf(app.inputs), app.attentions]).toEqual([keys, 2 * keys.length]);
    });
  });

  test("Q276045: has its ATTN sent while a key waits for the turn", () => {
    const { app, host, reads } = bound(options);
    host({ data: fromHex("f5c3") });
    reads(`${header}6cffef${attention}fff2`);
    expect([app.inputs, app.attentions]).toEqual([[], 1]);
  });

  test("Q168774: never gets an empty record, and the host gets its response", () => {
    const { client, host } = bound(options);
    const senses = [];
    host({ data: EMPTY, answered: (sense) => senses.push(sense) });
    expect([senses, hexOf(client.records)]).toEqual([[0], expect.not.arrayContaining([""])]);
  });

  test("Q161812: may have the code of TEST REQUEST at the start of any later RU", () => {
    const { app, host, reads } = bound({ ...options, logmode: "MVS38" });
    const record = `7d404011${"016c6102".repeat(200)}`;
    host({ data: fromHex("f5c3"), ends: "turn" });
    reads(`${header}${record}ffef`, "fff1");
    expect(hexOf(app.inputs)).toEqual([record]);
  });

  test("Q195883: works under a BIND with RUs of 32 KB", () => {
    LOGMODES.LARGE = Buffer.from(LOGMODES.UNPACED).fill(0x8c, 10, 12);
    onTestFinished(() => void delete LOGMODES.LARGE);
    const { world, client, host } = bound({ ...options, logmode: "LARGE" });
    const data = bytes(0xf5, 0xc3, Buffer.alloc(32_766, 0xc1));
    host({ data, ends: "turn" });
    world.until(() => client.records.at(-1)?.data.equals(data));
    expect(world.refusals).toEqual([]);
  });

  test("Q161191, Q172816: sends Enter on an empty logon screen as an empty RU, and is answered", () => {
    const domain = new VirtualDomain(smallDomain());
    const client = domain.connect(options).waitFor("LOGON APPLID").enter("ROWS").waitFor("ROW 23");
    const lu = domain.host.sscp.findLu("TELLR001");
    const [receive, sent] = [lu.receive.bind(lu), []];
    lu.receive = (piu) => [piu.rh >>> 23 === 0 && sent.push(piu.ru), receive(piu)];
    client.records.length = 0;
    client.send(header ? "SSCP" : "3270", header ? [] : [0x7d, 0x40, 0x40]);
    domain.world.run(100);
    expect([hexOf(sent), client.records.length]).toEqual([[""], 1]);
  });

  test("Q172801: keeps its session, and its keyboard, when the host refuses a key", () => {
    const { client, app, host, reads } = bound(options);
    host({ data: fromHex("f5c3"), ends: "turn" });
    const { session } = app.session;
    const receive = app.session.receive.bind(app.session);
    app.session.receive = (piu) => {
      app.session.receive = receive;
      app.session.flow.accept(piu);
      session.respond(piu, EMPTY, 0x08120000);
      app.session.flow.answered(piu.sequence, 0x08120000);
    };
    reads(`${header}f24040ffef`);
    expect(hexOf(client.records).at(-1)).toBe("f1c2");
    host({ data: fromHex("f5c3"), ends: "turn" });
    reads(`${header}7c4040ffef`);
    expect(hexOf(app.inputs)).toEqual(["7c4040"]);
  });
});

test.each(["turn", "bracket"])("Q275710: a write that ends the %s and is refused has freed no keyboard", (ends) => {
  const { world, client, app, host } = bound({ responds: false });
  host({ data: fromHex("f5c3ff"), ends });
  client.respond(client.records.splice(0).at(-1), 2);
  world.run(50);
  if (ends === "turn") host({ data: EMPTY, ends });
  expect([hexOf(client.records), app.refusals, world.refusals]).toEqual([["f1c2"], [0x10050000], []]);
});

test.each([
  ["3270", 1],
  ["SSCP", 0],
])("RFC 2355: the flag ALWAYS-RESPONSE on a client's %s data gets %i responses", (type, count) => {
  const { world, client } = bound({});
  client.send(type, [0x7d], [0, 2, 0, 7]);
  world.run(50);
  expect(client.types.filter((each) => each === "RESPONSE")).toHaveLength(count);
});

describe.each([
  ["TN3270E", {}],
  ["TN3287", PLAIN],
])("a printer of %s", (_name, options) => {
  test("Q158982, Q162515: gets neither a logon screen nor a write to free a keyboard", () => {
    const { client, lu, host } = bound(
      { ...PRINTER, ...options, name: "TELLERS", logmode: "DSC" },
      { type: "Printer" },
    );
    lu.pu.flow.request(lu.address, CHARACTER_CODED, toEbcdic("WELCOME"));
    host({ data: fromHex("f1c8c1"), ends: "bracket" });
    expect(hexOf(client.records.filter(({ type }) => type === "3270" || type === "SSCP"))).toEqual(["f1c8c1"]);
  });
});
