import { once } from "node:events";
import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { PeerNetwork } from "../../../../gateway/process/peer-network.ts";

const common = { log: pino({ level: "silent" }), domain: "bank", keys: ["the domain's key"], tn3270: {} };

/** A gateway of a domain whose one hub is at localhost, with its SNA at that address. */
async function besideHub(address) {
  const { server } = new PeerNetwork({ ...common, network: { address } });
  await once(server.listen(0, "localhost"), "listening");
  onTestFinished(() => server.close());
  const config = { nodes: [{ name: "hub", replicas: [{ host: "localhost", port: server.address().port }] }] };
  return new PeerNetwork({ ...common, config, network: {} });
}

test("a gateway's name leads to its SNA interface, and another host's is left to DNS", async () => {
  const branch = await besideHub("172.31.0.60");
  expect(await branch.snaHostOf("localhost")).toBe("172.31.0.60");
  expect(await branch.snaHostOf("vtam.example.com")).toBe("vtam.example.com");
});

test("a gateway that speaks SNA at every address is called by its name", async () => {
  expect(await (await besideHub(undefined)).snaHostOf("localhost")).toBe("localhost");
});
