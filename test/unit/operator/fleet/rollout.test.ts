// Rollouts under users who stay logged on, and log on again when they are cut.
import { describe, expect, test } from "vitest";
import { DEADLINE_MS, oneFleet, poolUsers, twoFleets } from "../../../support/samples/fleets.ts";
import { VirtualCluster } from "../../../support/virtual/virtual-cluster.ts";

/** Another value in the environment tries other orders of events. */
const SEED = Number(process.env.SEED ?? 0);
const NAMED = ["TELLR001", "TELLR002", "ATM001", "ATM002"];
const cutsIn = (cluster) => cluster.users.map(({ cuts }) => cuts);
const imagesIn = (cluster) => [...new Set(Object.values(cluster.images))];

/** Rolls the image out. Meanwhile leaders change, and one more user comes and goes. */
async function rollOut(cluster, image) {
  const { random, now: began } = cluster.world;
  const before = cutsIn(cluster);
  const stayers = [...cluster.users];
  cluster.image = image;
  await cluster.until(() => cluster.isRolling);
  await cluster.until(() => {
    if (random.chance(0.01)) cluster.elect();
    if (random.chance(0.1)) cluster.logOff(...cluster.users.slice(stayers.length));
    if (cluster.users.length === stayers.length) cluster.users.push({ cuts: 0, cutAt: [], callAt: 0 });
    return !cluster.isRolling;
  });
  cluster.logOff(...cluster.users.slice(stayers.length));
  await cluster.pass(2 * DEADLINE_MS);
  expect(imagesIn(cluster)).toEqual([image]);
  expect(stayers.map(({ cuts }, n) => cuts - before[n])).toEqual(stayers.map(() => 1));
  expect(Math.min(...stayers.map(({ cutAt }) => cutAt.at(-1)))).toBeGreaterThanOrEqual(began + DEADLINE_MS);
  expect(stayers.filter(({ client }) => !client?.ready)).toEqual([]);
  expect(cluster.host.refusals).toEqual([]);
}

describe.each(["one", "release"])("from image %s, each user is cut once", (image) => {
  const sizes = [1, 2, 3, 4, 5].flatMap((replicas) => [
    { replicas, maxReplicas: 10 },
    { replicas, maxReplicas: replicas },
  ]);

  test.each(sizes)("with $replicas gateways of at most $maxReplicas, nearly full", async (spec) => {
    const seed = spec.replicas * 100 + spec.maxReplicas + SEED;
    const cluster = await VirtualCluster.start(oneFleet(spec), { seed, image });
    await cluster.logOn(...NAMED, ...poolUsers(5 * spec.replicas));
    await rollOut(cluster, "two");
  });

  test.each([
    { replicas: 1, maxReplicas: 1 },
    { replicas: 2, maxReplicas: 10 },
  ])("with two SnaNodes of $replicas under one listener and a HotStandby", async (spec) => {
    const cluster = await VirtualCluster.start(twoFleets(spec), { image, seed: 1 + SEED });
    await cluster.logOn(...NAMED, ...poolUsers(6 * spec.replicas));
    await rollOut(cluster, "two");
  });

  test("also those who ask by name for an LU of one replica", async () => {
    const cluster = await VirtualCluster.start(oneFleet({ replicas: 3 }), {
      image,
      seed: 1 + SEED,
    });
    await cluster.logOn(...[0, 1, 2].flatMap((replica) => [`T0${replica}0005`, `T0${replica}0006`]));
    await rollOut(cluster, "two");
  });
});

test("sessions that are shorter than the deadline are never cut", async () => {
  const cluster = await VirtualCluster.start(oneFleet({ replicas: 3 }));
  const all = await cluster.logOn(...poolUsers(8));
  cluster.image = "two";
  do {
    cluster.logOff(cluster.users[0]);
    all.push(...(await cluster.logOn(undefined)));
    await cluster.pass(1000);
  } while (cluster.isRolling);
  expect([imagesIn(cluster), all.filter(({ cuts }) => cuts > 0)]).toEqual([["two"], []]);
});

describe("the extra gateway", () => {
  async function lingering() {
    const cluster = await VirtualCluster.start(oneFleet());
    await cluster.logOn(...NAMED, ...poolUsers(4));
    await rollOut(cluster, "two");
    return cluster;
  }

  test("stays until it is empty, while the SnaNode is ready", async () => {
    const cluster = await lingering();
    const { ready, draining, lingering: rows } = cluster.status();
    expect([ready.status, draining, rows]).toMatchObject(["True", undefined, [{ gateway: "east-2" }]]);
    expect(cluster.endpoints().map(({ name }) => name)).toEqual(["east-0", "east-1"]);
    cluster.logOff(...cluster.users);
    await cluster.until(() => cluster.pods.size === 2, 10_000);
  });

  test("takes part in later rollouts, which never need more than two", async () => {
    const cluster = await lingering();
    for (const image of ["three", "four", "five"]) await rollOut(cluster, image);
    expect(cluster.made.filter((pod) => pod.startsWith("east-4"))).toEqual([]);
  });

  test("gets a deadline from an order", async () => {
    const cluster = await lingering();
    await cluster.leader.order({ action: "drain", gateway: "east-2" });
    await cluster.pass(DEADLINE_MS - 1000);
    expect(Math.max(...cutsIn(cluster))).toBe(1);
    await cluster.until(() => cluster.pods.size === 2, 10_000);
  });

  test("does not hold up a scale-in", async () => {
    const cluster = await lingering();
    cluster.edit(...oneFleet({ replicas: 1 }));
    await cluster.until(() => cluster.pods.size === 1, DEADLINE_MS + 10_000);
  });

  test("does not keep a version that has been given up", async () => {
    const cluster = await VirtualCluster.start(oneFleet({ replicas: 1 }));
    await cluster.logOn(undefined);
    cluster.image = "two";
    await cluster.pass(15_000);
    await cluster.logOn("T010001");
    cluster.image = "one";
    await cluster.until(() => cluster.pods.size === 1, DEADLINE_MS + 10_000);
    expect(cutsIn(cluster)).toEqual([0, 1]);
  });
});

describe("while the new version fails", () => {
  const FAILURES = {
    "an image that cannot be pulled": (cluster) => Object.assign(cluster, { image: "missing" }),
    "an image that never reaches the host": (cluster) => Object.assign(cluster, { image: "WRONG" }),
    "a CP name that the host refuses": (cluster, spec) =>
      cluster.edit(...oneFleet({ ...spec, cpName: "WRONG{replica:2}" })),
    "a pod that admission refuses": (cluster) =>
      Object.assign(cluster, { image: "two", refuses: (image) => image === "two" }),
  };
  const serves = (cluster, replica) => {
    const { image, gateway } = cluster.pods.get(`east-${replica}`) ?? {};
    return image === "one" && gateway?.report().cpName === `NETA.EAST0${replica}` && gateway.report().linked;
  };

  describe.each(Object.keys(FAILURES))("for %s", (failure) => {
    test.each([1, 2])(
      "crashes and deletions leave a fleet of %i on the old one, until it is mended",
      async (replicas) => {
        const cluster = await VirtualCluster.start(oneFleet({ replicas }), {
          seed: replicas + SEED,
        });
        const { random } = cluster.world;
        await cluster.logOn(...NAMED, ...poolUsers(3));
        FAILURES[failure](cluster, { replicas });
        await cluster.pass(20_000);
        expect(cutsIn(cluster)).toEqual(Array(7).fill(0));
        for (const accident of ["crash", "delete", "crash", "delete"]) {
          const replica = random.below(replicas);
          const before = cluster.pods.get(`east-${replica}`);
          const { gateway } = before;
          if (random.chance(0.5)) cluster.elect();
          before[accident]();
          await cluster.until(
            () => cluster.pods.get(before.name)?.gateway !== gateway && serves(cluster, replica),
            60_000,
          );
          if (accident === "crash") expect(cluster.pods.get(before.name)).toBe(before);
          await cluster.pass(15_000);
        }
        expect(cluster.status().ready.status).toBe("False");
        cluster.edit(...oneFleet({ replicas }));
        cluster.image = "three";
        await cluster.until(() => String(imagesIn(cluster)) === "three" && !cluster.isRolling);
      },
    );
  });

  test("deleting the pod that fails tries that version again, and no other pod gets it", async () => {
    const cluster = await VirtualCluster.start(oneFleet());
    cluster.image = "WRONG";
    await cluster.pass(20_000);
    cluster.pods.get("east-2").delete();
    await cluster.pass(20_000);
    cluster.edit(...oneFleet({ replicas: 4 }));
    await cluster.pass(20_000);
    expect(cluster.made.slice(2)).toEqual(["east-2 WRONG", "east-2 WRONG", "east-3 one", "east-4 one"]);
  });

  test("with no extra gateway it costs one, and the others take logons again", async () => {
    const spec = { replicas: 3, rollout: { surge: false } };
    const cluster = await VirtualCluster.start(oneFleet(spec));
    await cluster.logOn(...poolUsers(9));
    cluster.image = "WRONG";
    await cluster.pass(2 * DEADLINE_MS + 130_000);
    expect(cluster.made.filter((pod) => pod.endsWith("WRONG"))).toHaveLength(1);
    expect([cluster.status().draining, cluster.users.filter(({ client }) => !client?.ready)]).toEqual([undefined, []]);
  });

  test("a linked fleet with no extra gateway does not lose a gateway to it too", async () => {
    const cluster = await VirtualCluster.start(twoFleets({ replicas: 1, maxReplicas: 1 }));
    cluster.image = "WRONG";
    await cluster.pass(150_000);
    expect(cluster.images).toEqual({ "east-0": "WRONG", "west-0": "one" });
    expect(cluster.status("west").ready.message).toContain("in turn with those of SnaNode/east");
  });

  test.each(["missing", "refused"])("a fleet whose first image is %s takes the right one at once", async (image) => {
    const cluster = await VirtualCluster.start(oneFleet({ replicas: 0, maxReplicas: 2 }), { image });
    cluster.refuses = (each) => each === "refused";
    cluster.edit(...oneFleet({ maxReplicas: 2 }));
    await cluster.pass(20_000);
    cluster.image = "one";
    await cluster.until(() => cluster.status().ready.status === "True", 30_000);
  });
});

test("a SnaNode with an image of its own goes first, and keeps it when the chart's changes", async () => {
  const cluster = await VirtualCluster.start(twoFleets({ replicas: 1 }));
  cluster.edit(...twoFleets({ replicas: 1 }, { replicas: 1, pod: { image: "two" } }));
  await cluster.pass(40_000);
  expect(cluster.images).toEqual({ "east-0": "one", "west-0": "two" });
  cluster.image = "three";
  await cluster.pass(40_000);
  expect(cluster.images).toEqual({ "east-0": "three", "west-0": "two" });
});

describe("a rollout that is held", () => {
  test("does not begin while paused, even for a pod that is deleted, and status says so", async () => {
    const cluster = await VirtualCluster.start(oneFleet({ rollout: { paused: true } }));
    cluster.image = "two";
    await cluster.pass(5000);
    cluster.pods.get("east-0").delete();
    await cluster.pass(20_000);
    expect(cluster.made).toEqual(["east-0 one", "east-1 one", "east-0 one"]);
    expect(cluster.status().ready).toMatchObject({
      status: "True",
      reason: "RolloutPaused",
      message: "The rollout is paused, and 2 of 2 gateways have yet to be replaced",
    });
  });

  test("cancels its drains and cuts no one, and later starts afresh", async () => {
    const cluster = await VirtualCluster.start(oneFleet());
    await cluster.logOn(...NAMED, ...poolUsers(6));
    cluster.image = "two";
    await cluster.until(() => cluster.status().draining?.length === 2);
    cluster.edit(...oneFleet({ rollout: { paused: true } }));
    await cluster.pass(3 * DEADLINE_MS);
    expect(cutsIn(cluster)).toEqual(Array(10).fill(0));
    expect(cluster.endpoints().map(({ name }) => name)).toEqual(["east-0", "east-1"]);
    cluster.edit(...oneFleet());
    await cluster.until(() => !cluster.config.fleets.east.rollout.held);
    await rollOut(cluster, "two");
  });

  // The cluster's clock starts on a Monday at 13:00 in Berlin.
  const window = (start, end) => ({ rollout: { window: { days: ["Mon"], start, end, timeZone: "Europe/Berlin" } } });

  test("waits for its window, and fits into one that has room for a single deadline", async () => {
    const cluster = await VirtualCluster.start(
      oneFleet({ ...window("13:02", "13:05"), drain: { deadlineSeconds: 100 } }),
    );
    await cluster.logOn(...NAMED, ...poolUsers(6));
    cluster.image = "two";
    await cluster.until(() => cluster.world.now >= 119_000);
    expect([cluster.pods.size, cluster.status().ready.reason]).toEqual([2, "OutsideWindow"]);
    expect(cluster.status().ready.message).toContain("Mon from 13:02 to 13:05 Europe/Berlin");
    await cluster.until(() => cluster.world.now >= 300_000);
    expect([imagesIn(cluster), cutsIn(cluster)]).toEqual([["two"], Array(10).fill(1)]);
  });

  test("cuts no one when its window closes first, and says why it never will", async () => {
    const cluster = await VirtualCluster.start(
      oneFleet({ ...window("13:00", "13:01"), drain: { deadlineSeconds: 70 } }),
    );
    await cluster.logOn(...poolUsers(12));
    cluster.image = "two";
    await cluster.pass(180_000);
    expect([cluster.images, cutsIn(cluster)]).toEqual([{ "east-0": "one", "east-1": "one" }, Array(12).fill(0)]);
    expect(cluster.status().ready.message).toContain("no longer than drain.deadlineSeconds");
  });
});
