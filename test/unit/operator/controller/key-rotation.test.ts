import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { DomainKeys, REPLACED_KEY_MS } from "../../../../gateway/process/domain-keys.ts";
import { connectToDomain, createDomainServer, fingerprintOf } from "../../../../net/domain-stream.ts";
import { keysOf } from "../../../../operator/children/domain-record.ts";
import { KeyRotation, rotationNotices, STEADY_MS } from "../../../../operator/controller/key-rotation.ts";
import { scratchFolder } from "../../../support/runner/scratch-folder.ts";
import { released } from "../../../support/virtual/released.ts";
import { seededRandom } from "../../../support/virtual/world.ts";

const FIRST = { key: "old", credentials: { format: 1, revision: 1, tls: {} } };
const holding = (name, secret) => ({ name, heard: true, keys: keysOf(secret).map(fingerprintOf) });

test("however late each pod reads the Secret, and whoever leads, every pod accepts every other's key", () => {
  for (let seed = 1; seed <= 50; seed++) {
    const random = seededRandom(seed);
    let [secret, rotation] = [FIRST, new KeyRotation()];
    const pods = [FIRST, FIRST, FIRST];
    for (let now = 0; secret.rotation?.step !== "Done"; now += 1000) {
      if (random.below(10) === 0) rotation = new KeyRotation();
      if (random.below(4) === 0) pods[random.below(pods.length)] = secret;
      const holders = pods.map((pod, n) => holding(`east-${n}`, pod));
      secret = rotation.next(secret, "1", holders, now) ?? secret;
      for (const caller of [secret, ...pods])
        for (const callee of [secret, ...pods]) expect(keysOf(callee)).toContain(caller.key);
    }
    expect(pods.flatMap(keysOf)).not.toContain("old");
    expect(rotation.next(secret, "1", [], 0)).toBeUndefined();
    expect(rotation.next(secret, "2", [], 0).rotation).toEqual({ request: "2", step: "Offered" });
  }
});

test.for([
  [{ heard: true }, "is held: east-1 runs an earlier release"],
  [{ heard: false }, "waits for east-1, which is not in contact"],
])("a gateway like %o holds a rotation before the key in use changes, and status says so", ([gateway, words]) => {
  const rotation = new KeyRotation();
  const offered = rotation.next(FIRST, "1", [], 0);
  const holders = [holding("east-0", offered), { name: "east-1", ...gateway }];
  for (const now of [0, 100 * STEADY_MS]) expect(rotation.next(offered, "1", holders, now)).toBeUndefined();
  expect([offered.key, rotationNotices(offered, holders)[0].message]).toEqual(["old", expect.stringContaining(words)]);
});

async function portOf(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  return server.address().port;
}

const outcomeOf = (call) =>
  call.then(
    (socket) => socket.destroy() && "open",
    ({ message }) => message,
  );
const REFUSED = "it has another key for the domain";

test.for([
  [["old"], ["new", "old"], "open"],
  [["new", "old"], ["old"], "open"],
  [["new", "old"], ["old", "new"], "open"],
  [["new"], ["old", "new"], "open"],
  [["old"], ["new"], REFUSED],
  [["old", "older"], ["new", "newer"], REFUSED],
])("a caller with %j at a peer with %j: %s", async ([keys, accepted, outcome]) => {
  const port = await portOf(
    createDomainServer(
      () => accepted,
      (socket) => socket.end(),
    ),
  );
  expect(await outcomeOf(connectToDomain("127.0.0.1", port, { domain: "bank", keys }))).toBe(outcome);
});

test("a gateway of the release and one with two keys reach each other", async () => {
  const old = await released("crds/domain-stream.ts");
  const oldPort = await portOf(
    old.createDomainServer(
      (domain) => (domain === "bank" ? "old" : undefined),
      (socket) => socket.end(),
    ),
  );
  const newPort = await portOf(
    createDomainServer(
      () => ["old", "new"],
      (socket) => socket.end(),
    ),
  );
  const calls = [
    connectToDomain("127.0.0.1", oldPort, { domain: "bank", keys: ["old", "new"] }),
    connectToDomain("127.0.0.1", oldPort, { domain: "bank", keys: ["new", "old"] }),
    old.connectToDomain("127.0.0.1", newPort, { domain: "bank", key: "old" }),
  ];
  expect(await Promise.all(calls.map(outcomeOf))).toEqual(["open", "open", "open"]);
});

test("a gateway forgets a rotated key at once, and one that was replaced with no rotation after a while", () => {
  let now = 0;
  const path = join(scratchFolder(), "key");
  const keys = new DomainKeys(pino({ level: "silent" }), path, () => now);
  const mount = (key, second) => {
    writeFileSync(path, key);
    if (second) writeFileSync(`${path}.second`, second);
    else rmSync(`${path}.second`, { force: true });
    keys.poll();
    return keys.all.join();
  };
  expect([mount("a"), mount("a", "b"), mount("b", "a"), mount("b"), mount(""), mount("c")]).toEqual([
    "a",
    "a,b",
    "b,a",
    "b",
    "b",
    "c,b",
  ]);
  now += REPLACED_KEY_MS;
  expect(keys.all).toEqual(["c"]);
});
