// Managers' streams to each other, over loopback.
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { ManagerPeers, managerPeersServer } from "../../../../operator/controller/manager-peers.ts";
import { votesNeeded } from "../../../../operator/manager/quorum.ts";
import { eventually } from "../../../support/runner/eventually.ts";

/** The first one leads. */
async function managers(keys) {
  const addresses = new Map();
  const all = keys.map((key, n) => {
    const name = `m${n}`;
    const manager = new ManagerPeers({
      name,
      domain: "bank",
      configured: 3,
      keys: () => [key],
      peers: () => new Map([...addresses].filter(([other]) => other !== name)),
      leading: () => n === 0,
      statusOf: () => ({ silentMs: n, connected: false, term: 0, stopped: false }),
      carryOut: async ({ standby }) =>
        standby === "tellers" ? [`done by ${name}`] : Promise.reject(new Error("no such")),
      onChange() {},
    });
    onTestFinished(() => manager.close());
    return manager;
  });
  for (const [n, manager] of all.entries()) {
    const server = managerPeersServer((domain) => (domain === "bank" ? manager : undefined), 1);
    onTestFinished(() => server.close());
    await once(server.listen(0, "127.0.0.1"), "listening");
    addresses.set(`m${n}`, { host: "127.0.0.1", port: server.address().port });
    manager.start();
  }
  await Promise.all(all.map((manager) => manager.checkContact()));
  return all;
}

const becomes = (manager, status) => eventually(() => expect(manager.status).toMatchObject(status));

test("quorum is more than half, and votes and orders cross the streams", async () => {
  const [leader, second, third] = await managers(["key", "key", "key"]);
  await becomes(third, { configured: 3, inContact: 3, quorum: true, leader: "m0" });
  await eventually(async () => {
    const votes = (await leader.poll(["run"])).map(({ manager, testimonies }) => [manager, testimonies[0].silentMs]);
    expect(Object.fromEntries(votes)).toEqual({ m0: 0, m1: 1, m2: 2 });
  });
  expect(await third.order({ action: "failback", standby: "tellers" })).toEqual(["done by m0"]);
  await expect(third.order({ action: "failback", standby: "other" })).rejects.toThrow("no such");
  third.close();
  await becomes(leader, { inContact: 2, quorum: true });
  second.close();
  await becomes(leader, { inContact: 1, quorum: false });
});

test("a manager without the domain's key is not counted, and can give no order", async () => {
  const [leader, , stranger] = await managers(["key", "key", "another key"]);
  await becomes(leader, { inContact: 2 });
  expect(stranger.status).toEqual({ configured: 3, inContact: 1, quorum: false });
  await expect(stranger.order({ action: "failback", standby: "tellers" })).rejects.toThrow("no leader");
});

test("a rollout's extra manager raises the votes needed", () => {
  expect([2, 3, 4].map((running) => votesNeeded(3, running))).toEqual([2, 2, 3]);
});
