// The SSCP's text and the user's lines, for each kind of client.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Screen } from "../../../../../sna/3270/screen.ts";
import { laidOut, screenOf } from "../../../../../sna/3270/sscp-text.ts";
import { bytes, fromHex } from "../../../../../sna/formats/bytes.ts";
import { fromEbcdic, toEbcdic } from "../../../../../sna/formats/ebcdic.ts";
import { CHARACTER_CODED } from "../../../../../sna/formats/rh.ts";
import { smallDomain, VirtualDomain } from "../../../../support/virtual/virtual-domain.ts";

const NL = 0x15;
const scsOf = (text) => bytes(...text.split("\n").flatMap((row, at) => [...(at > 0 ? [NL] : []), toEbcdic(row)]));

/** The rows that a client shows if it lays the text out itself. */
function rowsOf(text) {
  const rows = text.split("\n").flatMap((line, at, lines) => {
    const padded = at < lines.length - 1 ? line.padEnd(80 * (Math.floor(line.length / 80) + 1)) : line;
    return padded.match(/.{1,80}/g) ?? [];
  });
  return Array.from({ length: 24 }, (_, at) => (rows.slice(-24)[at] ?? "").padEnd(80));
}

/** A client with a 3270's buffer and keyboard. */
function connect(options, definition = "Static", listener = {}) {
  const definitions = "EAST00 PU CPNAME=EAST00\nP PU IDBLK=05D,IDNUM=30001,SSCPFM=USSSCS\nTELLR001 LU LOCADDR=1";
  const settings = definition === "Static" ? { definitions, settle: false } : {};
  const domain = new VirtualDomain(smallDomain(listener, { definition }), settings);
  domain.world.run(2000);
  const screen = new Screen();
  const obey = ({ type, data }, client) => {
    const reply = type === "3270" && screen.obey(data);
    if (reply) client.send("3270", reply);
    return reply;
  };
  const client = domain.connect({ ...options, obey });
  const type = (text, ms = 50) => {
    expect(screen.locked).toBe(false);
    for (const character of text) screen.type(character);
    client.send("3270", screen.press(0x7d));
    domain.world.run(ms);
    return screen.lines.join("\n");
  };
  client.waitFor("LOGON APPLID");
  return { domain, world: domain.world, client, screen, type, lu: domain.host.sscp.findLu("TELLR001") };
}

test("any text has each character at the same address as a screen, and a field that takes a command", () => {
  const words = fc.array(fc.constantFrom("A", "word", " ", "*".repeat(20), " ".repeat(20)), { maxLength: 12 });
  const line = fc.oneof(
    words.map((parts) => parts.join("")),
    fc.constantFrom(79, 80, 81, 160).map((length) => `${"|".padEnd(length - 1)}|`),
  );
  const text = fc.array(fc.tuple(line, fc.constantFrom("\n", "\n", "")), { maxLength: 40, size: "max" });
  fc.assert(
    fc.property(text, fc.nat(3000), (parts, cut) => {
      const whole = `${" ".repeat(90)}${parts.flat().join("")}`;
      const screen = new Screen();
      screen.obey(screenOf(laidOut(laidOut("", scsOf(whole.slice(0, cut))), scsOf(whole.slice(cut)))));
      const expected = rowsOf(whole);
      fc.pre(expected.join("").includes(" ".repeat(10)));
      expect(screen.lines).toEqual(expected);
      for (const character of "CICSPROD") screen.type(character);
      expect(fromEbcdic(screen.press(0x7d).subarray(6))).toBe("CICSPROD");
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  ["after a prompt", "WELCOME\nAPPLICATION: ", 80 + 13],
  ["on the row after the text", "WELCOME\n", 80],
  ["after the last word of 24 rows", `${"ROW\n".repeat(23)}LAST:\n`, 23 * 80 + 6],
  ["on a row of its own, if the screen is full", "X".repeat(1920), 23 * 80 + 1],
])("the cursor is %s", (_where, text, cursor) => {
  const screen = new Screen();
  screen.obey(screenOf(laidOut("", scsOf(text))));
  expect(screen.cursor).toBe(cursor);
});

test("orders and controls in the text are not obeyed, and take the cells that s3270 gives them", () => {
  const screen = new Screen();
  screen.obey(screenOf(laidOut("", fromHex("c1 1d60 c2 11c150 13 c3 3c 00 ff 08ad c4"))));
  expect(screen.lines[0].trimEnd()).toBe("A BC    D");
});

describe.each([
  ["plain", { extended: false }],
  ["TN3270E without BIND-IMAGE", { features: [2] }],
])("a client of %s", (_name, options) => {
  test.each(["Static", "Dynamic"])("is told of a line that the host refuses, and goes on (%s)", (definition) => {
    const { type } = connect(options, definition);
    expect(type("REFUSE")).toContain("SNAFLEET: THE HOST REFUSED THAT COMMAND (SENSE 10030000");
    expect(type("ECHO")).toContain("ECHO READY");
  });

  test.each(["Static", "Dynamic"])("gets its keyboard back if the host says nothing to a line (%s)", (definition) => {
    const { type, screen, world } = connect(options, definition);
    type("MUTE", 2900);
    expect(screen.locked).toBe(true);
    world.run(200);
    expect(screen.locked).toBe(false);
  });

  test("can type on a first screen that begins and ends its bracket, with no restore", () => {
    const { type } = connect(options);
    type("LOCKED");
    expect(type("hello")).toContain("You typed: hello");
  });

  test("gets an empty screen and its keyboard from an application that writes nothing", () => {
    const { type } = connect(options);
    expect(type("SILENT", 3100).trim()).toBe("");
    expect(type("CESN")).toContain("You typed: CESN");
  });

  test("does not send a key on the screen that the host has bid to replace", () => {
    const { type } = connect(options);
    type("EARLY");
    for (const _read of ["query", "Read Buffer"]) type("", 6000);
    type("");
    expect(type("early", 6000)).toContain("This screen has replaced");
  });

  test("keeps the first part of a logon screen that comes in two", () => {
    const { lu, world, screen } = connect(options);
    lu.pu.flow.request(lu.address, CHARACTER_CODED, scsOf("SECOND PART"));
    world.run(50);
    expect(screen.lines.slice(3, 5).map((row) => row.trim())).toEqual(["TYPE LOGON APPLID(ECHO)", "SECOND PART"]);
  });

  test("can type on a logon screen of 3270 data that has no restore", () => {
    const { lu, world, screen, type } = connect(options);
    type("MUTE");
    lu.pu.flow.request(lu.address, CHARACTER_CODED, fromHex("f5c11d4013"));
    world.run(50);
    expect(screen.locked).toBe(false);
  });

  test("does not have an application's first write land on the logon screen", () => {
    const { lu, world, screen, type } = connect(options);
    type("MUTE");
    const start = (session) => () => session.send({ data: bytes(0xf1, 0xc2, toEbcdic("HELLO")), ends: "turn" });
    lu.passTo({ name: "TEST", logmode: "ZOS", program: (session) => ({ start: start(session) }) });
    world.run(50);
    expect(screen.lines.join("").trim()).toBe("HELLO");
  });
});

test.each([
  ["TN3270E", {}, "SSCP"],
  ["plain", { extended: false }, "3270"],
])("a client of %s may log on to a host that sends no logon screen", (_name, options, type) => {
  const domain = new VirtualDomain(smallDomain());
  const { flow } = domain.host.sscp.findLu("TELLR001")?.pu ?? [...domain.host.sscp.pus.values()][0];
  const request = flow.request.bind(flow);
  flow.request = (address, rh, ...rest) => rh !== CHARACTER_CODED && request(address, rh, ...rest);
  const client = domain.connect(options);
  domain.world.run(3100);
  expect(client.types).toEqual([type]);
  client.enter("ECHO").waitFor("ECHO READY");
});

describe("a client with BIND-IMAGE", () => {
  test("is told of a refused line as text", () => {
    const client = new VirtualDomain(smallDomain()).connect().waitFor("LOGON").enter("REFUSE");
    expect(client.waitFor("THE HOST REFUSED THAT COMMAND").types).toEqual(["SSCP", "SSCP"]);
  });

  test("may type its logon as NVT data", () => {
    const client = new VirtualDomain(smallDomain()).connect().waitFor("LOGON");
    client.send("NVT", Buffer.from("echo\r\n"));
    expect(client.waitFor("ECHO READY").bound).toBe(true);
  });

  test.each([
    ["logs off", (lu) => lu.logOff(), ["3270", "UNBIND", "SSCP"]],
    ["is passed on to no one", (lu) => lu.primary.session.unbind(2), ["UNBIND", "BIND", "3270", "UNBIND", "SSCP"]],
  ])("has its screen erased before the logon text, when it %s", (_how, end, types) => {
    const { client, screen, lu, world } = connect({});
    client.logOn().records.length = 0;
    end(lu);
    world.run(100);
    expect([client.types, screen.lines.join("").trim()]).toEqual([types, ""]);
  });

  test.each([
    ["IBM-3278-4-E", "BANNER", ["SSCP"]],
    ["IBM-3278-5-E", "ROWS", ["SSCP"]],
    ["IBM-3278-5-E", "BANNER", ["BIND", "3270"]],
    ["IBM-DYNAMIC", "BANNER", ["BIND", "3270"]],
  ])("that is an %s gets %s as %j, and logs on from it", (type, text, types) => {
    const { client } = connect({ type });
    client.enter(text).waitFor("ROW 04");
    expect(client.types.slice(client.types.lastIndexOf("UNBIND") + 1)).toEqual(types);
    client.enter("ECHO").waitFor("ECHO READY");
  });

  /** What Galasa 0.41 sends: its whole buffer, with the command typed over the first row. */
  function typeAsGalasa(client, command) {
    const shown = fromEbcdic(client.records.at(-1).data).replace(/([^\x85]*)\x85/g, (_, row) => row.padEnd(80));
    client.send("3270", bytes(0x7d, 0, command.length, toEbcdic(command + shown.slice(command.length))));
  }

  test("that types over the text and sends it all logs on, and gets screens from then on", () => {
    const { client, type, world } = connect({ features: [0, 4] });
    typeAsGalasa(client, "LOGON APPLID(ECHO)");
    client.waitFor("ECHO READY").records.length = 0;
    client.enter("", 0xf3);
    world.run(100);
    expect(client.types).toEqual(["UNBIND", "BIND", "3270"]);
    expect(type("ECHO")).toContain("ECHO READY");
  });

  test("that does so and types nothing gets the text again as a screen", () => {
    const { client, screen, type, world } = connect({ features: [0, 4] });
    typeAsGalasa(client, "");
    world.run(50);
    expect([client.types, screen.lines[3].trim()]).toEqual([["SSCP", "BIND", "3270"], "TYPE LOGON APPLID(ECHO)"]);
    expect(type("ECHO")).toContain("ECHO READY");
  });
});

test("a line that is far too long is refused, and does not scroll the logon screen away", () => {
  const { client, world, screen } = connect({ extended: false });
  client.send("3270", bytes(0x7d, 0x40, 0x40, Buffer.alloc(100_000, 0xc1)));
  world.run(50);
  expect(screen.lines.join("\n")).toMatch(/LOGON APPLID.*TOO LONG/s);
});

test.each([
  ["an extended field", "f5c32901c0e0c1"],
  ["a repeated character", "f5c33cc15060c1"],
])("a logon screen of 3270 data whose only order is %s is not taken for text", (_order, data) => {
  const { client, world, lu } = connect({ extended: false });
  lu.pu.flow.request(lu.address, CHARACTER_CODED, fromHex(data));
  world.run(50);
  expect(client.records.at(-1).data.toString("hex")).toBe(data);
});
