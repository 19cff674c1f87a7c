// A display's records and keys when they cross the host's, or come faster than it answers.
import { expect, test } from "vitest";
import { bytes } from "../../../../../sna/formats/bytes.ts";
import { toEbcdic } from "../../../../../sna/formats/ebcdic.ts";
import { AO, EOR, IAC, IP } from "../../../../support/clients/emulator.ts";
import { smallDomain, VirtualDomain } from "../../../../support/virtual/virtual-domain.ts";

const write = (text) => bytes(0xf5, 0xc3, toEbcdic(text));

function bound(options = {}, listener = {}) {
  const domain = new VirtualDomain(smallDomain(listener));
  return { domain, world: domain.world, ...domain.bind(options) };
}

test.each([
  ["count every data record from 0", [0, 2, 4], [0, 1, 2]],
  ["are all 0 without RESPONSES", [0, 4], [0, 0, 0]],
])("sequence numbers %s", (_what, features, sequences) => {
  const { world, client, app } = bound({ features });
  client.send("3270", [0x7d]);
  world.until(() => app.inputs.length > 0);
  // An empty RU ends the bracket, so that the gateway adds a record that asks for no response.
  app.session.send({ data: bytes(0xf1, 0xc0) });
  app.session.send({ data: bytes(), ends: "bracket" });
  world.run(50);
  app.session.send({ data: write("last") });
  client.waitFor("last");
  expect(client.records.filter(({ type }) => type === "3270").map(({ sequence }) => sequence)).toEqual(sequences);
});

test("input that crosses a write does not confirm it, and is dropped", () => {
  const { world, client, app } = bound({ responds: false });
  const senses = [];
  app.session.send({ data: write("pay out"), ends: "turn", answered: (sense) => senses.push(sense) });
  client.waitFor("pay out").enter("crossed");
  world.run(1000);
  expect([senses, app.inputs]).toEqual([[], []]);
  client.respond(client.records.at(-1));
  world.run(50);
  expect([senses, app.inputs, world.refusals]).toEqual([[0], [], []]);
  expect(client.records.at(-1).data).toEqual(bytes(0xf1, 0xc2));
});

test("the reply to a read confirms it", () => {
  const { world, client, app } = bound({ responds: false });
  const senses = [];
  app.session.send({ data: bytes(0xf2), ends: "turn", answered: (sense) => senses.push(sense) });
  world.run(50);
  client.send("3270", [0x60, 0x40, 0x40]);
  world.run(50);
  expect([senses, app.inputs.length, world.refusals]).toEqual([[0], 1, []]);
});

test("only one SIGNAL is out at a time, however often ATTN is pressed", () => {
  const { world, client, app } = bound();
  for (const expected of [1, 2]) {
    client.write(Array(5000).fill([IAC, IP]).flat());
    world.run(1000);
    expect(app.attentions).toBe(expected);
  }
});

test("SYSREQ inside a record takes effect after it", () => {
  const { world, client, app } = bound();
  client.write(0, 0, 0, 0, 0, 0x7d, IAC, AO, 0x40, 0x40, IAC, EOR);
  world.run(50);
  app.session.send({ data: write("not now") });
  world.run(50);
  expect([app.inputs, app.refusals]).toEqual([[bytes(0x7d, 0x40, 0x40)], [0x082d0000]]);
});

test("a long chain that ends the bracket ends it even when it is refused", () => {
  const { world, client, app } = bound();
  app.session.send({ data: write("open") });
  client.waitFor("open").write(IAC, AO);
  world.run(50);
  app.session.send({ data: write("x".repeat(20_000)), ends: "bracket" });
  world.run(50);
  client.write(IAC, AO);
  world.run(50);
  app.session.send({ data: write("a new bracket"), ends: "bracket" });
  client.waitFor("a new bracket", 1000);
  expect(world.refusals).toEqual([]);
});

test("a client that is not read, because it is far ahead of the host, does not keep its LU for ever", () => {
  const { domain, world, client, app } = bound({}, { keepalive: { mode: "None" } });
  app.session.send({ data: write("wait") });
  client.waitFor("wait");
  for (let n = 0; n < 100; n++) client.send("3270", [0x7d]);
  client.stream.end();
  world.run(121_000);
  expect(domain.pool("tellers").inUse).toBe(0);
});

test("a chain that asks for no response, against its BIND, is shown, and so is the UNBIND after it", () => {
  const { world, client, app, lu } = bound({ logmode: "UNPACED" });
  app.session.session.send(0x0300c0, write("unanswerable"));
  client.waitFor("unanswerable");
  lu.logOff();
  world.run(50);
  expect([client.bound, client.gone]).toEqual([false, false]);
});
