// A fleet in the middle of an upgrade: one gateway of the release and one of today's, on real sockets, with s3270.
import { randomInt } from "node:crypto";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pino } from "pino";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { AppcClient } from "../../client/index.ts";
import { GatewayProcess } from "../../gateway/process/gateway-process.ts";
import { UdpNetwork } from "../../gateway/process/udp-network.ts";
import { SocketStream } from "../../net/socket-stream.ts";
import { Host } from "../../simulator/host.ts";
import { RELEASED_BEHAVIOUR } from "../../simulator/vtam/switches.ts";
import { BridgeProgram, lu0Bridge } from "../support/clients/bridge-program.ts";
import { S3270 } from "../support/programs/s3270.ts";
import { eventually } from "../support/runner/eventually.ts";
import { DomainHistory } from "../support/samples/domain-history.ts";
import { appcServer, link, luPool, snaNode, tn3270Server } from "../support/samples/resources.ts";
import { released } from "../support/virtual/released.ts";

const { GatewayProcess: ReleasedProcess } = await released("gateway/runtime/gateway-process.ts");

/** Loopback addresses of this test's own, so that its fixed ports clash with no other's. */
const NET = `127.78.${randomInt(1, 255)}`;
const addressOf = (replica) => `${NET}.${10 + replica}`;
const [HOST, PEER_PORT, TOKEN] = [`${NET}.1`, 9092, "the-token-of-the-shop"];
const [OLD, NEW] = [0, 1];
const log = pino({ level: "silent" });

const ownPu = (prefix, idblk) => ({
  name: `${prefix}PU{replica:1}`,
  nodeId: `${idblk}0000{replica:1}`,
  addresses: "1-4",
  luName: `${prefix}{replica:1}{address:3}`,
});
const history = new DomainHistory({
  draining: { maySurge: false },
  peerAddress: (_, replica) => ({ host: addressOf(replica), port: PEER_PORT }),
  directPort: (_, { fields }) => fields.port,
  secrets: () => ({ shop: TOKEN }),
});
const { config, credentials } = history.apply(
  snaNode({ maxReplicas: 2, links: [link("HOSTA", HOST)] }),
  luPool("tellers", ownPu("T", "05E")),
  luPool("atms", ownPu("A", "05F")),
  tn3270Server({ port: 3270, access: { maxSessionsPerClient: 2 }, takeover: { enabled: false } }),
  lu0Bridge({ devices: [OLD, NEW].map((replica) => ({ id: `ATM${replica}`, pu: `APU${replica}`, addresses: 1 })) }),
  appcServer({ port: 6262, programs: ["ORDERS"] }),
);

const running = { gateways: [] };

beforeAll(async () => {
  const network = new UdpNetwork(log, HOST);
  const host = new Host(network, "NETA.VTAMA", undefined, RELEASED_BEHAVIOUR);
  const folder = await mkdtemp(join(tmpdir(), "snafleet-test-"));
  Object.assign(running, { network, host, folder });
  network.receive = (from, datagram) => host.node.receive(from, datagram);
  await network.open();
  const files = { config: JSON.stringify(config), credentials: JSON.stringify(credentials), keyFile: "the key" };
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text);
  for (const [replica, Process] of [ReleasedProcess, GatewayProcess].entries()) {
    const address = addressOf(replica);
    const gateway = new Process(log, {
      ...Object.fromEntries(Object.keys(files).map((name) => [name, join(folder, name)])),
      ...{ domain: "bank", node: "east", replica, address, listenAddress: address, httpPort: 0, peerPort: PEER_PORT },
    });
    running.gateways.push(gateway);
    await gateway.start();
  }
  const free = ({ gateway }) => gateway.report().pools.map((pool) => pool.free);
  await eventually(() => expect(running.gateways.flatMap(free)).toEqual([4, 4, 4, 4]));
});

afterAll(async () => {
  for (const gateway of running.gateways) await gateway.stop();
  running.host?.stop();
  await running.network?.close();
  await rm(running.folder, { recursive: true });
});

const sessions = () => running.gateways.reduce((total, { gateway }) => total + gateway.sessions, 0);

describe.each([
  ["the old gateway hands on to the new", OLD, NEW],
  ["the new gateway hands on to the old", NEW, OLD],
])("%s", (_, reached, other) => {
  async function terminal(lu, replica) {
    const emulator = new S3270();
    onTestFinished(() => emulator.close());
    await emulator.connect(`${lu}@${addressOf(replica)}:3270`).catch(() => {});
    return emulator;
  }

  test("a terminal, and both count its client's sessions", async () => {
    await eventually(() => expect(sessions()).toBe(0));
    const handedOn = await terminal(`T${other}001`, reached);
    await handedOn.logOn();
    expect([await handedOn.luName(), await handedOn.echo("across")]).toEqual([
      `T${other}001`,
      expect.stringContaining("across"),
    ]);
    await (await terminal(`T${other}002`, other)).logOn();
    await (await terminal(`T${other}003`, reached)).waitFor("already has its 2 sessions");
  });

  test("a bridge's device", async () => {
    const stream = new SocketStream(connect(7000, addressOf(reached)), log);
    onTestFinished(() => stream.destroy());
    const program = new BridgeProgram().attach(stream).open(`ATM${other}`);
    await eventually(() => expect(program.isUp(`ATM${other}`)).toBe(true));
    const message = program.send(`ATM${other}`, "CASH");
    await eventually(() => expect(message.told).toEqual(["DELIVERED"]));
  });

  test("a conversation that the other gateway's LU is asked for", async () => {
    const clientAt = async (replica) => {
      const client = await AppcClient.connect({ host: addressOf(replica), port: 6262, token: TOKEN });
      onTestFinished(() => client.close());
      return client;
    };
    const registration = await (await clientAt(other)).register("ORDERS");
    const asked = await (await clientAt(other)).allocate({ partnerLu: `EAST0${reached}`, program: "ORDERS" });
    await asked.send(Buffer.from("order"));
    await asked.deallocate();
    const taken = await registration.accept();
    expect(await Array.fromAsync(taken.records())).toEqual([Buffer.from("order")]);
  });
});

test("the old gateway keeps its users when everything is deleted, and takes no new terminal", async () => {
  await eventually(() => expect(sessions()).toBe(0));
  const [user, late] = [new S3270(), new S3270()];
  const stream = new SocketStream(connect(7000, addressOf(OLD)), log);
  onTestFinished(() => [user.close(), late.close(), stream.destroy()]);
  await user.connect(`T${OLD}003@${addressOf(OLD)}:3270`);
  await user.logOn();
  const program = new BridgeProgram().attach(stream).open(`ATM${OLD}`);
  await eventually(() => expect(program.isUp(`ATM${OLD}`)).toBe(true));

  const deleted = history.apply().config;
  await writeFile(join(running.folder, "config"), JSON.stringify(deleted));
  await eventually(() => expect(running.gateways[OLD].config.revision).toBe(deleted.revision));
  await user.echo("still here");
  const message = program.send(`ATM${OLD}`, "CASH");
  await eventually(() => expect(message.told).toEqual(["DELIVERED"]));
  await late.connect(`T${OLD}004@${addressOf(OLD)}:3270`).catch(() => {});
  await late.waitFor("snafleet:");
});
