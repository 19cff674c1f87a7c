// Any host against a model terminal, with keys that cross its records on the network.
import fc from "fast-check";
import { expect, test } from "vitest";
import { bytes, fromHex } from "../../../../../sna/formats/bytes.ts";
import { smallDomain, VirtualDomain } from "../../../../support/virtual/virtual-domain.ts";

const [KEY, REPLY] = [0xd2, 0xd9];
const [ENTER, NO_KEY, STRUCTURED] = [0x7d, 0x60, 0x88];
/** The virtual network's. */
const ROUND_TRIP_MS = 2;
const READS = ["f2", "f6", "6e", "f3000501ff02", "f30005d04611"];

/** A 3270 as IBM describes it. Its screen is a number, and each input says on which screen it was made, and why. */
class Terminal {
  locked = true;
  aid = NO_KEY;
  screen = 0;
  /** A key has crossed a write that asked for no response, which nobody at the other end can tell. */
  unknowable = false;
  shown = new Set();
  #pressedAt = Number.NEGATIVE_INFINITY;

  press(client) {
    if (this.locked) return;
    Object.assign(this, { locked: true, aid: ENTER });
    this.#pressedAt = client.world.now;
    client.send("3270", [ENTER, KEY, this.screen]);
  }

  obey({ type, data, respond }, client) {
    if (type !== "3270") return false;
    if (READS.includes(data.toString("hex"))) {
      client.send("3270", [data[0] === 0xf3 ? STRUCTURED : this.aid, REPLY, this.screen]);
      return true;
    }
    const [, wcc = 0, screen] = data[0] !== 0xf3 ? data : data[3] === 0x40 ? data.subarray(5) : [];
    const changes = screen !== undefined || data[0] === 0xf3;
    if (client.world.now - this.#pressedAt <= ROUND_TRIP_MS && !(respond === 2 && changes)) this.unknowable = true;
    if (screen !== undefined) this.shown.add(screen);
    this.screen = screen ?? this.screen;
    if (wcc & 0x02) Object.assign(this, { locked: false, aid: NO_KEY });
    return false;
  }
}

const wcc = fc.constantFrom(0x40, 0xc1, 0xc2, 0xc3);
const chain = { ends: fc.constantFrom(undefined, "turn", "bracket"), bid: fc.boolean(), definite: fc.boolean() };
const action = fc.oneof(
  { weight: 3, arbitrary: fc.constant({ key: true }) },
  { weight: 2, arbitrary: fc.record({ write: fc.constantFrom("f1", "f5", "f300074000f1"), wcc, ...chain }) },
  fc.record({ data: fc.constantFrom("", "", "f140", "f1c2", "f30005090000"), ...chain }),
  fc.record({ ...chain, data: fc.constantFrom(...READS), ends: fc.constant("turn") }),
);
const steps = fc.array(fc.tuple(action, fc.constantFrom(0, 0.5, 1.5, 2.5, 10, 50)), { maxLength: 25, size: "max" });

test.each([
  ["TN3270E", {}, {}],
  ["TN3270E without RESPONSES", { features: [0] }, {}],
  ["plain", { extended: false }, {}],
  ["plain, with separate restores", { extended: false }, { keyboardRestore: "Separate" }],
])("a client of %s is never left locked, and no input is taken for another", (_name, options, listener) => {
  const domain = new VirtualDomain(smallDomain(listener));
  const { world } = domain;
  const judged = { keys: 0, replies: 0 };
  const run = (script) => {
    const terminal = new Terminal();
    const { client, app } = domain.bind({ ...options, obey: (record, by) => terminal.obey(record, by) });
    /** What the host sent and got, in order. A chain that lost a contention is sent again, and counts only then. */
    const events = [];
    const send = (output) => {
      const sent = () => events.push(output);
      app.session.send({ ...output, sent, answered: output.definite ? () => {} : undefined });
    };
    app.session.program.input = (input) => events.push({ input });
    send({ data: fromHex("f5c301"), screen: 1, ends: "bracket" });
    world.run(50);
    for (const [at, [step, ms]] of script.entries()) {
      const screen = step.write && at + 2;
      if (step.key) terminal.press(client);
      else send({ ...step, screen, data: screen ? bytes(fromHex(step.write), step.wcc, screen) : fromHex(step.data) });
      world.run(ms);
    }
    // The host has the last word, and gives the turn without freeing the keyboard.
    world.run(500);
    if (app.session.flow.bracket === "in" && app.session.flow.ourTurn) send({ data: bytes(), ends: "turn" });
    for (let round = 0; round < 3; round++) {
      world.run(50);
      if (events.at(-1).input) send({ data: bytes(), ends: "turn" });
    }
    expect(terminal.locked).toBe(false);
    terminal.press(client);
    world.run(50);
    expect(events.at(-1).input).toEqual(bytes(ENTER, KEY, terminal.screen));

    const final = events.filter((event, at) => !events.includes(event, at + 1));
    for (const [at, { input }] of terminal.unknowable ? [] : final.entries()) {
      if (!input) continue;
      const wasRead = READS.includes(final[at - 1].data?.toString("hex"));
      const { screen } = final.slice(0, at).findLast((event) => event.screen);
      expect([input[1], input[2]]).toEqual([wasRead ? REPLY : KEY, screen]);
      judged[wasRead ? "replies" : "keys"]++;
    }
    client.close();
  };
  fc.assert(fc.property(steps, run), { seed: 1, numRuns: 250 });
  expect(Math.min(judged.keys, judged.replies)).toBeGreaterThan(100);
  expect(world.refusals).toEqual([]);
});
