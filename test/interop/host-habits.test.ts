// Unmodified s3270 and tnz against the simulator's habits: a locked keyboard, early keys, and logon text.
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { freePort, startDemo } from "../support/programs/demo.ts";
import { S3270 } from "../support/programs/s3270.ts";
import { Tnz } from "../support/programs/tnz.ts";
import { luPool, snaNode, tn3270Server } from "../support/samples/resources.ts";

const running = {};

beforeAll(async () => {
  const port = await freePort();
  const listener = { defaultDisplayPool: "tellers" };
  const plainOnly = tn3270Server({ ...listener, port, withhold: ["TN3270E"] }, "plain");
  running.demo = await startDemo({
    manifests: [snaNode({ replicas: 1 }), luPool("tellers"), tn3270Server(listener), plainOnly],
  });
  running.plainOnly = `127.0.0.1:${port}`;
});
afterAll(async () => {
  expect(await running.demo?.refusals()).toEqual([]);
  await running.demo?.stop();
});

async function open(client, address) {
  onTestFinished(() => client.close());
  await client.connect(address);
  await client.waitFor("LOGON APPLID");
  return client;
}

// Without aidWait, Enter() returns at once, as it does in tnz.
const s3270 = (options = ["-model", "2"]) => new S3270([...options, "-clear", "aidWait"]);
const CLIENTS = {
  "s3270 in TN3270E": () => open(s3270(), running.demo.address),
  "s3270 at a listener that withholds TN3270E": () => open(s3270(), running.plainOnly),
  "tnz in TN3270E": () => open(new Tnz("TN3270E"), running.demo.address),
  "tnz in plain TN3270": () => open(new Tnz("plain"), running.demo.address),
};

async function type(client, text, expected) {
  await client.waitForKeyboard();
  await client.enter(text);
  return client.waitFor(expected);
}

const rowsOf = (screen) => screen.split("\n").map((row) => row.trimEnd());
const numbered = (count) => Array.from({ length: count }, (_, at) => `ROW ${String(at + 1).padStart(2, "0")}`);

describe.each(Object.entries(CLIENTS))("%s", (name, connect) => {
  test("can type however the host gives the turn", async () => {
    const client = await connect();
    await type(client, "LOCKED", "EB on the screen");
    for (const how of ["CD on the screen", "CD on an empty RU", "EB on an empty RU", "EB on the screen"])
      expect(await type(client, "hello", how)).toContain("You typed: hello");
  });

  test("shows the logon text in its rows, is told of a refused line, and logs on after it", async () => {
    const client = await connect();
    expect(rowsOf(await type(client, "ROWS", "ROW 23"))).toEqual([...numbered(23), ""]);
    const banner = rowsOf(await type(client, "BANNER", "| ROW 04")).slice(0, 5);
    expect(banner).toEqual([...numbered(4).map((row) => `${`| ${row}`.padEnd(79)}|`), ""]);
    await type(client, "REFUSE", "SNAFLEET: THE HOST REFUSED THAT COMMAND");
    await type(client, "ECHO", "ECHO READY");
  });

  // Outside TN3270E, what tnz sends for ATTN is SYSREQ.
  if (name === "tnz in plain TN3270") return;

  test("has an early key dropped, and its own reply taken", async () => {
    const client = await connect();
    await type(client, "EARLY", "EARLY READY");
    for (const outcome of [/a query starts with 88/, /Read Buffer starts with 7D, and has 19\d\d bytes/]) {
      await type(client, "", "Press Enter now");
      await client.enter("early");
      await client.attention();
      expect(await client.waitFor("EARLY READY")).toMatch(outcome);
    }
  });
});

const SIZES = ["-model 2", "-model 3", "-model 4", "-model 5", "-model 4 -oversize 160x62"];

test.each(SIZES)(
  "s3270 %s shows the same logon text in TN3270E and in plain TN3270, and logs on from it",
  async (size) => {
    const addresses = [running.demo.address, running.plainOnly];
    const [extended, plain] = await Promise.all(addresses.map((at) => open(s3270(size.split(" ")), at)));
    expect(await plain.run("Query(ConnectionState)")).toBe("connected-3270");
    for (const [command, last] of [
      ["ROWS", "ROW 23"],
      ["BANNER", "| ROW 04"],
    ]) {
      const screens = await Promise.all([extended, plain].map((client) => type(client, command, last)));
      const [laidOut, made] = screens.map((screen) => rowsOf(screen.trimEnd()));
      expect(made).toEqual(laidOut);
    }
    await type(extended, "ECHO", "ECHO READY");
    await extended.run("SysReq()");
    await type(extended, "LOGOFF", "LOGON APPLID");
  },
);

// The kernel keeps an urgent byte from the gateway. BSD's Telnet marks the IAC, and most others the DM.
test.each(["ff", "f2"])("tnz's ATTN may be followed by a Synch whose urgent byte is %s", async (urgent) => {
  const client = await CLIENTS["tnz in TN3270E"]();
  await type(client, "ECHO", "ECHO READY");
  await client.waitForKeyboard();
  await client.run("attn_with_synch", urgent);
  await client.waitFor("ATTN");
  await type(client, "after", "You typed: after");
});
