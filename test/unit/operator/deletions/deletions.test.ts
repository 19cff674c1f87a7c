// Resources that are deleted under users: real gateways, the simulator, `compile` and the leader, in virtual time.
import { describe, expect, test } from "vitest";
import { deletionNotices } from "../../../../operator/status/notices.ts";
import { encodeChain } from "../../../../sna/formats/drda.ts";
import { Caller, TOKEN } from "../../../support/clients/appc-caller.ts";
import { BridgeProgram, lu0Bridge } from "../../../support/clients/bridge-program.ts";
import { CicsClient } from "../../../support/clients/cics.ts";
import {
  ATM_PU,
  appcServer,
  cicsDestination,
  hotStandby,
  luPool,
  snaNode,
  tn3270Server,
} from "../../../support/samples/resources.ts";
import { accsec, excsat, hear, overTcp } from "../../../support/virtual/virtual-db2.ts";
import { VirtualFleet } from "../../../support/virtual/virtual-fleet.ts";
import { callPort, portOf } from "../../../support/virtual/virtual-sockets.ts";
import { seededRandom, streamPair } from "../../../support/virtual/world.ts";

const DEADLINE_MS = 40_000;
const node = (spec, name) => snaNode({ drain: { deadlineSeconds: DEADLINE_MS / 1000 }, ...spec }, name);
const [NODE, TELLERS, ATMS] = [node({ replicas: 1 }), luPool("tellers"), luPool("atms", ATM_PU)];
const listener = (name, spec) => tn3270Server({ defaultDisplayPool: "tellers", ...spec }, name);
const secrets = () => ({ tests: TOKEN });

const notices = (fleet) => deletionNotices(fleet.config, fleet.reports()).map(({ message }) => message);
const isDrained = (fleet) => () => fleet.config.deletions === undefined;

function bridgeProgram(fleet, resource = "atms") {
  const program = new BridgeProgram().attach(
    callPort(fleet.world, fleet.gateways[0], resource, { address: "192.0.2.1" }),
  );
  program.open("ATM001");
  fleet.world.until(() => program.isUp("ATM001"));
  return program;
}

function cicsClient(fleet, resource = "accounts") {
  const stream = callPort(fleet.world, fleet.gateways[0], resource, { address: "192.0.2.1" });
  const client = new CicsClient((data) => stream.write(data));
  stream.attach(client);
  const run = (transaction) => {
    const id = client.ask(transaction);
    fleet.world.until(() => client.framesOf(id).length > 0);
    return client.answer(id);
  };
  return Object.assign(client, { stream, run });
}

/** Each gives a client that is at work, a way to see that it is still served, and a way to make it leave. */
const KINDS = {
  Tn3270Server: {
    resource: (name) => listener(name),
    async client(fleet, name) {
      const user = await fleet.session({ listener: name });
      return { works: () => user.echo("still here"), isGone: () => user.gone, leave: () => user.close() };
    },
  },
  Lu0Bridge: {
    resource: (name) => lu0Bridge({}, name),
    client(fleet, name) {
      const program = bridgeProgram(fleet, name);
      const works = () => {
        const message = program.send("ATM001", "WITHDRAW");
        fleet.world.until(() => message.told.length > 0);
        expect(message.told).toEqual(["DELIVERED"]);
      };
      return { works, isGone: () => !program.isUp("ATM001"), leave: () => program.stream.end() };
    },
  },
  CicsDestination: {
    resource: (name) => cicsDestination({}, name),
    client(fleet, name) {
      const client = cicsClient(fleet, name);
      const works = () => expect(client.run("REGN")).toBe("CICSA");
      return { works, isGone: () => client.gone, leave: () => client.stream.end() };
    },
  },
  AppcServer: {
    resource: (name) => appcServer({ programs: ["ORDERS"] }, name),
    client(fleet, name) {
      const caller = new Caller(fleet, { resource: name });
      const works = () => expect(caller.ask({ verb: "register", program: "ORDERS" }).error).toBeUndefined();
      return { works, isGone: () => caller.gone, leave: () => caller.stream.end() };
    },
  },
  Db2Destination: {
    resource: (name) => overTcp({}, name),
    client(fleet, name) {
      const [near, far] = streamPair(fleet.world);
      const [server, client] = [far, callPort(fleet.world, fleet.gateways[0], name, { address: "192.0.2.1" })].map(
        hear,
      );
      fleet.tcpServer = () => near;
      const works = () => {
        const before = server.heard.length;
        client.stream.write(encodeChain([excsat, accsec("LEDGER")]));
        fleet.world.until(() => server.heard.length > before);
      };
      return { works, isGone: () => client.gone, leave: () => client.stream.end() };
    },
  },
};

describe.for(Object.keys(KINDS))("a deleted %s", (kind) => {
  const { resource, client } = KINDS[kind];
  const others = [NODE, TELLERS, ATMS];

  async function deleted(...successors) {
    const fleet = new VirtualFleet([...others, resource("old")], { secrets });
    await fleet.pass(3000);
    const user = await client(fleet, "old");
    user.works();
    const { port } = portOf(fleet.gateways[0], "old");
    fleet.edit(...others, ...successors);
    await fleet.pass(15_000);
    user.works();
    return { fleet, user, port };
  }

  test("closes its port, keeps its client until that leaves, and then goes", async () => {
    const { fleet, user } = await deleted();
    expect(portOf(fleet.gateways[0], "old")).toBeUndefined();
    expect(notices(fleet)).toEqual([expect.stringMatching(`^${kind}/old was deleted, and drains: 1 left until `)]);
    user.leave();
    await fleet.until(isDrained(fleet), 3000);
    expect([fleet.config.listeners, fleet.config.frontends, fleet.compiled.credentials.tokens]).toEqual([
      [],
      undefined,
      undefined,
    ]);
  });

  test("cuts its client at the deadline, under a new leader too", async () => {
    const { fleet, user } = await deleted();
    fleet.elect();
    await fleet.pass(DEADLINE_MS - 16_000);
    user.works();
    await fleet.until(user.isGone, 3000);
    expect(isDrained(fleet)()).toBe(true);
  });

  test("is as before once it is applied again", async () => {
    const { fleet, user, port } = await deleted();
    fleet.edit(...others, resource("old"));
    await fleet.pass(DEADLINE_MS);
    user.works();
    expect([portOf(fleet.gateways[0], "old").port, notices(fleet)]).toEqual([port, []]);
  });

  test("that was renamed keeps its client past the deadline", async () => {
    const { fleet, user } = await deleted(resource("new"));
    await fleet.pass(DEADLINE_MS);
    user.works();
    user.leave();
    await fleet.until(isDrained(fleet), 3000);
    (await client(fleet, "new")).works();
  });
});

test("on a shared port, a deleted destination is there for the earlier connections alone", async () => {
  const [kept, going] = [
    cicsDestination({ transactions: ["ECHO"] }),
    cicsDestination({ transactions: ["REGN"] }, "going"),
  ];
  const fleet = new VirtualFleet([NODE, kept, going]);
  await fleet.pass(3000);
  const earlier = cicsClient(fleet);
  expect(earlier.run("REGN")).toBe("CICSA");
  fleet.edit(NODE, kept);
  await fleet.pass(15_000);
  expect(earlier.run("REGN")).toBe("CICSA");
  expect(cicsClient(fleet).run("REGN")).toContain("no destination on this port takes transaction REGN");
  await fleet.until(isDrained(fleet));
  expect(earlier.run("ECHO")).toBe("HELLO");
});

describe("a deleted SnaNode", () => {
  const DOMAIN = [node(), TELLERS, listener("branches"), hotStandby()];

  async function withUser() {
    const fleet = new VirtualFleet(DOMAIN, { settle: false });
    fleet.expectedProblems = /^MissingReference/;
    await fleet.pass(5000);
    return { fleet, user: await fleet.session({ replica: 1 }) };
  }

  test("takes no logons, says so in what names it, and goes when its user has", async () => {
    const { fleet, user } = await withUser();
    fleet.edit(...DOMAIN.slice(1));
    await fleet.pass(20_000);
    user.echo("still here");
    const late = await fleet.ask();
    expect(late.ready).toBe(false);
    late.close();
    expect(fleet.compiled.problems.get("LuPool/tellers")).toMatchObject([
      { message: "SnaNode/east does not exist. Its gateways drain" },
    ]);
    expect(notices(fleet)).toEqual([expect.stringMatching(/^SnaNode\/east was deleted, and drains: .*TELLR001/)]);
    user.close();
    await fleet.until(isDrained(fleet), 10_000);
    expect([fleet.config.nodes, fleet.gateways]).toEqual([[], []]);
  });

  test("keeps an idle listener that was deleted with it, and an order ends both early", async () => {
    const { fleet, user } = await withUser();
    fleet.edit(...DOMAIN, cicsDestination());
    fleet.edit();
    await fleet.pass(20_000);
    expect(fleet.config.deletions.map(({ name }) => name)).toEqual(["east", "branches", "accounts"]);
    for (const { name } of fleet.gateways)
      await fleet.leader.order({ action: "drain", gateway: name, deadlineSeconds: 0 });
    await fleet.until(isDrained(fleet), 5000);
    expect(user.gone).toBe(true);
  });

  test("serves on until its deadline if a new one wants its CP names, and that then takes its place", async () => {
    const { fleet, user } = await withUser();
    fleet.edit(node({}, "west"), luPool("tellers", {}, { node: "west" }), listener("branches", { nodes: ["west"] }));
    await fleet.pass(DEADLINE_MS - 5000);
    user.echo("still here");
    (await fleet.session()).echo("a new logon");
    expect(fleet.compiled.problems.get("SnaNode/west")[0].message).toMatch(
      /^it starts when SnaNode\/east, which was deleted/,
    );
    await fleet.until(isDrained(fleet), 6000);
    expect([fleet.config.nodes.map(({ name }) => name), fleet.config.pools[0].node]).toEqual([["west"], "west"]);
  });

  test.for([1, 2, 3, 4, 5, 6])(
    "and all else, deleted and applied in any order, cost no user anything: seed %i",
    async (seed) => {
      const random = seededRandom(seed);
      const { fleet, user } = await withUser();
      let present = DOMAIN;
      for (let step = 0; step < 12; step++) {
        const chosen = DOMAIN[random.below(DOMAIN.length)];
        present = step === 6 ? [] : DOMAIN.filter((each) => present.includes(each) !== (each === chosen));
        fleet.edit(...present);
        await fleet.pass(random.below(2000));
        user.echo(`step ${step}`);
      }
      fleet.edit(...DOMAIN);
      await fleet.pass(DEADLINE_MS + 5000);
      user.echo("at the end");
      (await fleet.session()).echo("a new logon");
      expect([notices(fleet), fleet.status.draining, fleet.host.refusals]).toEqual([[], undefined, []]);
    },
  );
});
