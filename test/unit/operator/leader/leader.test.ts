import { expect, test } from "vitest";
import { z } from "zod";
import { Leader } from "../../../../operator/leader/leader.ts";
import { orderSchema, ROUNDS } from "../../../../operator/leader/rounds.ts";

/** A domain with no fleet and no HotStandby, so that only an added round has anything to do. */
function emptyDomain() {
  const recorded = [{ format: 1, revision: 1, nodes: [], pools: [], listeners: [], placements: {} }];
  const context = {
    config: () => recorded.at(-1),
    hasQuorum: () => true,
    date: () => new Date(0),
    now: () => 0,
    gateways: () => [],
    record: async (next) => recorded.push(next) > 0,
  };
  return { recorded, context };
}

const counter = {
  spacingMs: 1000,
  isNeeded: () => true,
  afterReconcile: false,
  orders: z.object({ action: z.literal("count"), by: z.number() }),
  create(context) {
    const raise = (by) => context.record({ ...context.config(), revision: context.config().revision + by });
    return { round: () => raise(1), order: ({ by }) => raise(by).then(() => [`counted ${by}`]) };
  },
};

test("a further row is run with the other rounds, and gets its own orders", async () => {
  const { recorded, context } = emptyDomain();
  const leader = new Leader(context, { ...ROUNDS, counter });
  await leader.runRounds();
  expect(await leader.order({ action: "count", by: 10 })).toEqual(["counted 10"]);
  expect(recorded.map(({ revision }) => revision)).toEqual([1, 2, 12]);
});

test.each([
  [{ action: "switchover", standby: "tellers" }, "no HotStandby tellers is in force"],
  [{ action: "failback", standby: "tellers" }, "no HotStandby tellers is in force"],
  [{ action: "drain", gateway: "east-0" }, "the domain has no gateway east-0"],
])("%j passes between managers, and reaches its round", async (order, refusal) => {
  expect(orderSchema.parse(order)).toEqual(order);
  await expect(new Leader(emptyDomain().context).order(order)).rejects.toThrow(refusal);
});

test("an order that fits no round is refused by name", async () => {
  const refused = new Leader(emptyDomain().context).order({ action: "count", by: 1 });
  await expect(refused).rejects.toThrow('the leader takes no such order: {"action":"count","by":1}');
});

test("the rounds keep the names by which the operator's metrics label them", () => {
  expect(new Leader(emptyDomain().context).rounds).toMatchObject([
    { name: "standby", spacingMs: 250 },
    { name: "fleet", spacingMs: 500 },
    { name: "deletion", spacingMs: 1000 },
    { name: "edits", spacingMs: 250 },
  ]);
});
