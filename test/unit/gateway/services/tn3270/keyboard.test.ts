// Whenever the gateway would take input, the keyboard is free, and input counts only for the screen on which it was typed.
import { describe, expect, test } from "vitest";
import { fromHex } from "../../../../../sna/formats/bytes.ts";
import { toEbcdic } from "../../../../../sna/formats/ebcdic.ts";
import { Dfc } from "../../../../../sna/formats/request-codes.ts";
import { DATA_FLOW_CONTROL } from "../../../../../sna/formats/rh.ts";
import { AO, IAC } from "../../../../support/clients/emulator.ts";
import { smallDomain, VirtualDomain } from "../../../../support/virtual/virtual-domain.ts";

const CLIENTS = [
  ["TN3270E", {}],
  ["TN3270E with RESPONSES alone", { features: [2] }],
  ["plain", { extended: false }],
];
const KEY = "7d4040c1";
const QUERY = "f3000501ff02";
const QUERY_REPLY = "88000481ff";

/** A session in which the user has pressed a key, so that the keyboard is locked and the turn is the host's. */
function inSession(options, listener = {}) {
  const domain = new VirtualDomain(smallDomain(listener));
  const { client, app, lu } = domain.bind(options);
  const { world } = domain;
  const settled = (value) => [world.run(50), value][1];
  const host = (data, ends) => settled(app.session.send({ data: fromHex(data), ends }));
  const user = (data) => settled(client.send("3270", fromHex(data)));
  host("f5c3c1", "turn");
  user(KEY);
  client.records.length = app.inputs.length = 0;
  const hex = (data) => data.toString("hex");
  const shown = () => client.records.splice(0).map(({ data }) => hex(data));
  return { world, client, app, lu, host, user, shown, inputs: () => app.inputs.splice(0).map(hex) };
}

describe.each(CLIENTS)("for a client of %s,", (_name, options) => {
  describe.each(["turn", "bracket"])("a chain that ends the %s", (ends) => {
    test.each([
      ["an Erase/Write", "f5c1c1", ["f5c3c1"]],
      ["a Write in a channel's code", "0140c1", ["0142c1"]],
      ["a long Erase/Write Alternate", `7e40${"c1".repeat(9000)}`, [`7e42${"c1".repeat(9000)}`]],
      ["a write in a structured field", "f30004030000074000f140c1", ["f30004030000074000f142c1"]],
      ["a write that restores", "f1c2c1", ["f1c2c1"]],
      ["Erase All Unprotected", "6f", ["6f"]],
      ["an empty RU", "", ["f1c2"]],
      ["a structured field that has no WCC", "f30005090000", ["f30005090000", "f1c2"]],
    ])("frees the keyboard once if it is %s", (_what, data, expected) => {
      const { host, shown, world } = inSession(options);
      host(data, ends);
      world.run(10_000);
      expect(shown()).toEqual(expected);
    });
  });

  test("a write that keeps the turn is left alone, whether it restores or not", () => {
    const { host, shown } = inSession(options);
    for (const data of ["f5c1c1", "f182"]) host(data);
    host("", "turn");
    expect(shown()).toEqual(["f5c1c1", "f182"]);
  });

  test.each([
    ["Separate", ["f5c1c1", "f1c2"]],
    ["HostOnly", ["f5c1c1"]],
  ])("keyboardRestore: %s leaves the host's WCC alone", (keyboardRestore, expected) => {
    const { host, shown, world } = inSession(options, { keyboardRestore });
    host("f5c1c1", "bracket");
    world.run(10_000);
    expect(shown()).toEqual(expected);
  });

  const READS = [
    ["a query", QUERY, QUERY_REPLY],
    ["a query list behind another field", "f300040300000601ff0380", QUERY_REPLY],
    ["Read Buffer", "f2", "7d4040c1c2c3"],
    ["Read Modified", "f6", "7d4040c2"],
    ["Read Modified All", "6e", "7d4040c2"],
    ["a file transfer's open", "f30005d00012", "880005d00009"],
    ["a file transfer's data", "f30005d047110007d04704c1c2", "880005d04705"],
  ];

  test.each(READS)("the reply to %s is the client's, and not a key that was waiting", (_what, read, reply) => {
    const { host, user, shown, inputs } = inSession(options);
    host("f1c2");
    user(KEY);
    host(read, "turn");
    expect([inputs(), shown()]).toEqual([[], ["f1c2", read]]);
    user(reply);
    host("f5c1c1", "bracket");
    expect([inputs(), shown()]).toEqual([[reply], ["f5c3c1"]]);
  });

  test.each(READS)("nor is it a key that crossed %s", (_what, read, reply) => {
    const { host, user, inputs, world } = inSession({ ...options, responds: true });
    host("f1c2");
    host(read, "turn");
    user(KEY);
    user(reply);
    world.run(10_000);
    expect(inputs()).toEqual([reply]);
  });

  test("a reply that the host has not waited for is not the input to its next screen", () => {
    const { host, user, inputs } = inSession(options);
    host(QUERY);
    host("f5c3c1", "turn");
    user(QUERY_REPLY);
    user(KEY);
    expect(inputs()).toEqual([KEY]);
  });

  test("a client that ignores a query gets its keyboard back after a key, and its next key counts", () => {
    const { host, user, inputs, shown, world } = inSession(options);
    host(QUERY, "turn");
    user(KEY);
    world.run(3000);
    expect([inputs(), shown()]).toEqual([[], [QUERY, "f1c2"]]);
    user(KEY);
    expect(inputs()).toEqual([KEY]);
  });

  test("a client whose reply to a read has an old key's code is still heard", () => {
    const { host, user, inputs, world } = inSession(options);
    host("f1c2");
    host("f6", "turn");
    user(KEY);
    world.run(3000);
    expect(inputs()).toEqual([KEY]);
  });

  test("a key that is pressed after a BID is not sent against the screen that it announced", () => {
    const { app, world, host, user, inputs, shown } = inSession(options);
    host("f5c3c1", "bracket");
    app.session.flow.bid();
    world.run(50);
    user(KEY);
    host("f1c0c2", "bracket");
    expect([inputs(), shown()]).toEqual([[], ["f5c3c1", "f1c2c2"]]);
  });

  test("a key that is early, on a screen that stays, goes with the turn and leaves the keyboard locked", () => {
    const { host, user, inputs, shown } = inSession(options);
    host("f5c3c1");
    user(KEY);
    host("f140", "turn");
    expect([inputs(), shown()]).toEqual([[KEY], ["f5c3c1", "f140"]]);
  });

  test("all that a script has typed ahead goes with its screen, however much it is", () => {
    const { client, world, host, user, inputs } = inSession(options);
    const header = options.extended === false ? "" : "0000000000";
    client.stream.write(fromHex(`${header}${KEY}ffef`.repeat(200)));
    world.run(50);
    host("f5c3c1", "turn");
    user("7d4040c2");
    expect(inputs()).toEqual(["7d4040c2"]);
  });

  test("the keyboard is freed when the host lifts a quiesce", () => {
    const { app, world, host, shown } = inSession(options);
    app.session.request(DATA_FLOW_CONTROL, Buffer.from([Dfc.QEC]));
    world.run(50);
    host("", "turn");
    expect(shown()).toEqual([]);
    app.session.request(DATA_FLOW_CONTROL, Buffer.from([Dfc.RELQ]));
    world.run(50);
    expect(shown()).toEqual(["f1c2"]);
  });

  test("a key on an application's last screen is no command to the SSCP", () => {
    const { client, world, lu, host } = inSession(options);
    host("f5c3c1", "bracket");
    const sent = [];
    lu.pu.flow.request = () => {};
    lu.receive = ({ ru }) => sent.push(ru);
    lu.logOff();
    world.run(50);
    client.enter("SECRET");
    world.run(50);
    expect(sent.filter((ru) => ru.includes(toEbcdic("SECRET")))).toEqual([]);
    expect(sent).not.toEqual([]);
  });
});

test("a key that crosses an unsolicited write is dropped, if the client has RESPONSES to show it", () => {
  const { client, world, app, host, inputs } = inSession({});
  host("f5c3c1", "turn");
  client.options.responds = false;
  host("f5c3c2", "turn");
  client.enter("old");
  client.respond(client.records.at(-1));
  client.enter("new");
  world.run(50);
  expect([inputs(), app.refusals]).toEqual([[expect.stringMatching(`${toEbcdic("new").toString("hex")}$`)], []]);
});

test("after a client refuses a query, the turn is the host's and no reply is awaited", () => {
  const { client, world, host, user, inputs } = inSession({});
  host(QUERY, "turn");
  client.respond(client.records.at(-1), 0);
  world.run(50);
  host("", "turn");
  user(KEY);
  expect([inputs(), world.refusals]).toEqual([[KEY], []]);
});

test("a key that waits for the turn is not sent after SYSREQ has taken its screen away", () => {
  const { client, world, host, user, inputs } = inSession({});
  host("f1c2");
  user(KEY);
  client.write(IAC, AO, IAC, AO);
  world.run(50);
  host("", "turn");
  expect(inputs()).toEqual([]);
});

test("a plain client's SYSREQ may also be the key's own code", () => {
  const { client, user, inputs } = inSession({ extended: false });
  user("f0");
  expect([client.screen, inputs()]).toEqual([expect.stringContaining("PRESS SYSREQ TO GO BACK"), []]);
});

test("NVT data costs the client its screen, so the application is asked for it again", () => {
  const { client, world, app, shown } = inSession({ features: [] });
  client.send("NVT", Buffer.from("hello\r\n"));
  world.run(50);
  expect([shown(), app.statuses, app.inputs]).toEqual([["f5c2"], [0x082b0000], []]);
});
