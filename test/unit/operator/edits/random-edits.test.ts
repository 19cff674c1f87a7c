// Random edits, right and wrong, with undoing, new leaders, and users who come and go.
import { expect, test } from "vitest";
import { dlswLink, link } from "../../../support/samples/resources.ts";
import { busyDomain, DEADLINE_MS, fleet, vtamFor } from "../../../support/virtual/edited-examples.ts";
import { seededRandom } from "../../../support/virtual/world.ts";

const SEEDS = [20, 46, 47, 51, 59, 114, 223];
const STEPS = 25;

/** For each knob: the values that the hosts take, the first of which the fleet starts with, and those that they do not. */
const KNOBS = {
  host: [
    ["snafleet-simulator", "10.0.0.1", "b"],
    ["snafleet-simulatr", "10.9.9.9"],
  ],
  server: [["NETA.VTAMA", "NETA.VTAMB"], ["NETA.VTAMX"]],
  peer: [["snafleet-simulator", "10.0.0.1"], ["10.9.9.9"]],
  termsIds: [["05D20", "05D21"], ["05D29"]],
  termsNames: [["T", "U"], []],
  tellersId: [["05D30001", "05D30002"], ["05D30009"]],
  tellersName: [["TELLERPU", "TELLPU2"], []],
  tellersLink: [[undefined, "HOSTA", "HOSTD"], []],
  tellersAddresses: [["1-20", "2-20"], ["101-120"]],
  loadFactor: [[0, 5], []],
};
const START = Object.fromEntries(Object.entries(KNOBS).map(([name, [[first]]]) => [name, first]));

const manifestsOf = (knobs) =>
  fleet({
    node: {
      links: [link("HOSTA", knobs.host), dlswLink({ peers: [knobs.peer] })],
      dlur: { server: knobs.server },
      loadFactor: knobs.loadFactor,
    },
    terms: { nodeId: `${knobs.termsIds}{replica:2}{pu:1}`, luName: `${knobs.termsNames}{replica:2}{pu:1}{address:3}` },
    tellers: {
      name: knobs.tellersName,
      nodeId: knobs.tellersId,
      link: knobs.tellersLink,
      addresses: knobs.tellersAddresses,
    },
  });

/** Both hosts have every right PU, and take any control point. */
const DEFINITIONS = [START, { ...START, termsIds: "05D21", tellersId: "05D30002" }].map((knobs) =>
  vtamFor(manifestsOf(knobs)),
);

function withTwoHosts(domain) {
  const second = domain.startHost("b", "NETA.VTAMB", DEFINITIONS[0]);
  const more = domain.startHost("unused", "NETA.UNUSED", DEFINITIONS[1]).defined.pus;
  for (const { defined } of [domain.hosts.get("NETA.VTAMA"), second]) {
    defined.pus.push(...more.map((pu) => ({ ...pu, name: `N${pu.name.slice(1)}` })));
    defined.anyCp = true;
  }
  second.linkTo("10.0.0.1");
}

test.each(SEEDS)(
  "seed %i: no session ends before a deadline, no logon is refused, and nothing is left",
  async (seed) => {
    const random = seededRandom(seed);
    const { domain, users, expectService } = await busyDomain(manifestsOf(START), { prepare: withTwoHosts, seed });
    const before = domain.footprint();
    const wrongValues = Object.values(KNOBS).flatMap(([, wrong]) => wrong);
    /** When each edit that may end sessions went into force. */
    const takenAt = new Map();
    const history = [START];
    const isRight = (knobs) => !Object.values(knobs).some((value) => wrongValues.includes(value));

    let checkedAt = 0;
    async function pass(ms) {
      for (let left = ms; left > 0; left -= 500) {
        await domain.pass(500);
        const now = domain.world.now;
        const ended = users.filter(({ gone, bound }) => gone || !bound);
        // A gateway looks at its deadlines four times a second.
        const isDue = [...takenAt.values()].some(
          (at) => at + DEADLINE_MS <= now && at + DEADLINE_MS >= checkedAt - 500,
        );
        checkedAt = now;
        expect(ended.filter(() => !isDue).map(({ luName }) => `${luName} at ${now}`)).toEqual([]);
        for (const user of ended) users.splice(users.indexOf(user), 1);
      }
    }
    domain.onRecord = ({ redefined = [] }) => {
      for (const { revision } of redefined) if (!takenAt.has(revision)) takenAt.set(revision, domain.world.now);
    };

    for (let step = 0; step < STEPS; step++) {
      const knobs = { ...(random.chance(0.3) ? history.at(-1) : history.findLast(isRight)) };
      for (let edits = 1 + random.below(2); edits > 0; edits--) {
        const name = random.pick(Object.keys(KNOBS));
        const [right, wrong] = KNOBS[name];
        knobs[name] = random.pick(wrong.length > 0 && random.chance(0.3) ? wrong : right);
      }
      if (random.chance(0.3) && history.length > 1) history.pop();
      else history.push(knobs);
      domain.edit(...manifestsOf(history.at(-1)));
      await pass(500 * random.below(8));
      if (random.chance(0.3)) domain.elect();
      if (random.chance(0.3)) users.splice(random.below(users.length + 1), 1)[0]?.close();
      const teller = `TELLR0${10 + random.below(10)}`;
      const name = random.chance(0.5) && !users.some(({ luName }) => luName === teller) ? teller : undefined;
      if (users.length < 10) users.push(await domain.session({ name, at: `east-${random.below(2)}` }));
      await pass(500 * random.below(random.chance(0.1) ? 80 : 10));
      const running = JSON.stringify(domain.compiled.inForce);
      expect(wrongValues.filter((value) => running.includes(value))).toEqual([]);
    }

    domain.edit(...manifestsOf(START));
    await pass(DEADLINE_MS + 15_000);
    await domain.settle();
    await expectService();
    expect(domain.footprint()).toEqual(before);
    expect(takenAt.size).toBeGreaterThan(0);
  },
);
