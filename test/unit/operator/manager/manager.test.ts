import { once } from "node:events";
import { pino } from "pino";
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { connectToDomain, receiveMessages, sendMessage } from "../../../../net/domain-stream.ts";
import { Manager, SILENCE_MS } from "../../../../operator/manager/manager.ts";
import { eventually } from "../../../support/runner/eventually.ts";

const publication = (key, revision = 1, credentialsRevision = 1) => ({
  keys: [key].flat(),
  config: { format: 1, revision, nodes: [], pools: [], listeners: [], placements: {} },
  credentials: { format: 1, revision: credentialsRevision, tls: {} },
});

const report = (revision) => ({
  revision,
  cpName: "EAST00",
  server: { name: "NETA.VTAMA", state: "up" },
  ...{ links: [], pipes: [], pus: [], pools: [], listeners: [] },
});

let manager: Manager;
let port: number;
let changes: string[];

beforeEach(async () => {
  changes = [];
  manager = new Manager({ log: pino({ level: "silent" }), onChange: (domain) => changes.push(domain) });
  manager.publish("bank", publication("bank's key"));
  manager.publish("shop", publication("shop's key"));
  port = await manager.listen(0, "127.0.0.1");
});
afterEach(() => manager.close());

async function gateway(domain = "bank", key = `${domain}'s key`) {
  const socket = await connectToDomain("127.0.0.1", port, { domain, keys: [key] });
  const received = [];
  receiveMessages(socket, ({ type, [type]: body }) => void received.push(`${type} ${body.revision}`));
  const send = (revision, replica = 0) =>
    sendMessage(socket, { type: "report", node: "east", replica, report: report(revision) });
  return { socket, received, send, closed: new Promise((resolve) => socket.on("close", resolve)) };
}

const revisionsKept = (revisions, domain = "bank") =>
  eventually(() => expect(manager.gateways(domain).map((each) => each.report.revision)).toEqual(revisions));

test("a gateway gets its own domain's configuration on connecting, and then only what changes", async () => {
  const { received } = await gateway();
  await eventually(() => expect(received).toEqual(["credentials 1", "config 1"]));
  manager.publish("shop", publication("shop's key", 9));
  manager.publish("bank", publication("bank's key", 1));
  manager.publish("bank", publication("bank's key", 2));
  manager.publish("bank", publication("bank's key", 2, 2));
  await eventually(() => expect(received.slice(2)).toEqual(["config 2", "credentials 2"]));
});

test("reports are kept by domain while the stream lasts, and a heartbeat is no change", async () => {
  const { send, socket } = await gateway();
  for (const revision of [1, 1, 1, 2]) send(revision);
  await revisionsKept([2]);
  expect(manager.gateways("shop")).toEqual([]);
  expect(changes).toEqual(["bank", "bank"]);
  socket.destroy();
  await revisionsKept([]);
  expect(changes).toHaveLength(3);
});

test.for([
  ["another domain's key", "bank", "shop's key"],
  ["an unknown domain", "mill", "bank's key"],
])("a caller with %s is not admitted", async ([, domain, key]) => {
  await expect(gateway(domain, key)).rejects.toThrow();
});

test("a new key ends the streams of the old one", async () => {
  const { send, closed } = await gateway();
  send(1);
  await revisionsKept([1]);
  manager.publish("bank", publication("new key"));
  await closed;
  expect(manager.gateways("bank")).toEqual([]);
  await expect(gateway()).rejects.toThrow();
});

test("a second key ends no stream, and a key that is retired ends its own alone", async () => {
  const old = await gateway();
  old.send(1);
  manager.publish("bank", publication(["new key", "bank's key"]));
  (await gateway("bank", "new key")).send(2, 1);
  await revisionsKept([1, 2]);
  manager.publish("bank", publication("new key"));
  await old.closed;
  await revisionsKept([2]);
});

test("a restarted gateway's stream takes the place of its old one", async () => {
  const old = await gateway();
  old.send(1);
  await revisionsKept([1]);
  (await gateway()).send(2);
  await old.closed;
  await revisionsKept([2]);
});

test.for([
  ["is not a report", ({ socket }) => sendMessage(socket, { type: "report" })],
  ["reports as another replica", ({ send }) => send(1, 7)],
])("a message that %s ends the stream", async ([, misbehave]) => {
  const peer = await gateway();
  peer.send(1);
  misbehave(peer);
  await peer.closed;
  await revisionsKept([]);
});

test("a silent gateway counts as gone", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => vi.useRealTimers());
  const { send, socket } = await gateway();
  send(1);
  await revisionsKept([1]);
  vi.advanceTimersByTime(SILENCE_MS);
  await once(socket, "close");
  await revisionsKept([]);
});
