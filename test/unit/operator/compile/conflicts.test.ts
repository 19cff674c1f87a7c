import fc from "fast-check";
import { expect, test } from "vitest";
import { expandTemplate } from "../../../../crds/fields/templates.ts";
import { addressesOf } from "../../../../protocol/domain-config.ts";
import { DomainHistory } from "../../../support/samples/domain-history.ts";
import { ATM_PU, link, luPool, PER_REPLICA_PUS, snaNode, tn3270Server } from "../../../support/samples/resources.ts";

const east = snaNode();
const tellers = luPool("tellers");
const atms = (pu = {}, spec = {}) => luPool("atms", { ...ATM_PU, ...pu }, spec);
const createdAt = (creationTimestamp, resource) => ({
  ...resource,
  metadata: { ...resource.metadata, creationTimestamp },
});
const ON_TELLERPU = { name: "TELLERPU", nodeId: "05D30001", addresses: "21-25" };
const listing = (...names) => ({
  addresses: undefined,
  luName: undefined,
  lus: names.map((name, n) => ({ address: n + 1, name })),
});

test.for([
  ["spec.pus[0].luName: LU name TELLR001", atms({ luName: "TELLR{address:3}" })],
  ["spec.pus[0].luName: LU name TELLR010", atms({ luName: "TELLR0{address:2x}", addresses: 16 })],
  ["spec.pus[0].nodeId: node id 05D30001", atms({ nodeId: "05D30001" })],
  ["spec.pus[0].name: PU name TELLR007", atms({ name: "TELLR007" })],
  ["spec.pus[0].name: PU name TELLERPU", atms({ ...ON_TELLERPU, nodeId: "05D30002" })],
  ["spec.pus[0].name: PU name TELLERPU", atms({ ...ON_TELLERPU, link: "HOSTA" })],
  ["spec.pus[0].addresses: address 20 of PU TELLERPU", atms({ ...ON_TELLERPU, addresses: "20-25" })],
  ["spec.poolName: pool name TELLR007", atms({}, { poolName: "TELLR007" })],
  ["spec.pus[0].lus[1].name: LU name TELLR002", atms(listing("LOANS", "TELLR002"))],
  ["spec.pus[0].lus[0].address: address 1 of PU TELLERPU", atms({ ...ON_TELLERPU, ...listing("LOANS") })],
  ["spec.pus[0].luName: LU name TELLR020", atms({ addresses: "2-8/2", luName: "TELLR{position:3}", firstNumber: 20 })],
])("the newer pool loses, and names both: %s", ([what, newer]) => {
  const domain = new DomainHistory();
  domain.apply(createdAt("2026-03-02T00:00:00Z", newer), east, createdAt("2026-03-01T00:00:00Z", tellers));
  expect(domain.poolNames).toEqual(["tellers"]);
  expect(domain.problems).toEqual({
    "LuPool/atms": expect.stringContaining(`Conflict ${what} of LuPool/atms clashes with LuPool/tellers`),
  });
});

test("pools may share a PU on different addresses, and a pool name", () => {
  const domain = new DomainHistory();
  const { config } = domain.apply(east, tellers, atms(ON_TELLERPU, { poolName: "TELLERS" }));
  expect(domain.problems).toEqual({});
  expect(Object.keys(config.placements)).toEqual(["TELLERPU"]);
});

test("a name that only a later replica would have is a clash now", () => {
  const domain = new DomainHistory();
  domain.apply(east, atms({ name: "EAST09" }));
  expect(domain.problems["LuPool/atms"]).toContain("clashes with SnaNode/east, which has it as its CP name");
});

test("a refused pool holds none of its names, and comes into force when its rival goes", () => {
  const domain = new DomainHistory();
  const refused = atms({ luName: "TELLR{address:3}" });
  domain.apply(east, tellers, refused, luPool("third", ATM_PU));
  expect(domain.poolNames).toEqual(["tellers", "third"]);
  domain.apply(east, refused);
  expect(domain.poolNames).toEqual(["atms"]);
});

test("default LU names that repeat within a pool make it invalid", () => {
  const domain = new DomainHistory();
  domain.apply(east, atms({ name: "BRANCH{pu:1}", nodeId: "05D4000{pu:1}", count: 2, luName: undefined }));
  expect(domain.problems).toEqual({ "LuPool/atms": "Invalid spec.pus[0].name: LU name BRANCH01 comes out twice" });
});

test("an older pool cannot be edited into a running pool's names, nor hold up that pool's own edits", () => {
  const domain = new DomainHistory();
  const grasping = luPool("tellers", { luName: "ATM{address:3}" });
  domain.apply(east, tellers, atms());
  domain.apply(east, grasping, atms({ addresses: "1-9" }));
  expect(domain.pu("tellers").luName).toBe("TELLR{address:3}");
  expect(domain.pu("atms").addresses).toEqual([[1, 9]]);
  expect(Object.keys(domain.problems)).toEqual(["LuPool/tellers"]);
});

test("two pools swap their LU names once both edits are there", () => {
  const domain = new DomainHistory();
  const renamed = luPool("tellers", { luName: "ATM{address:3}" });
  domain.apply(east, tellers, atms());
  domain.apply(east, renamed, atms());
  domain.apply(east, renamed, atms({ luName: "TELLR{address:3}" }));
  expect(domain.problems).toEqual({});
  expect([domain.pu("tellers").luName, domain.pu("atms").luName]).toEqual(["ATM{address:3}", "TELLR{address:3}"]);
});

test.for([
  ["overflows", { maxReplicas: 11 }],
  ["has no link HOSTA", { links: [link("HOSTB", "other")] }],
  ["has no dlur.server", { dlur: undefined }],
  ["PU name P0 of LuPool/atms clashes", { cpName: "P{replica:1}" }],
])("an edit of a node is refused if a running pool then fails: %s", ([words, edit]) => {
  const domain = new DomainHistory();
  const pu = { name: "P{replica:1}", nodeId: "05D4000{replica:1}", luName: "A{replica:1}{address:3}", link: "HOSTA" };
  const before = domain.apply(east, atms(pu)).config;
  expect(domain.apply(snaNode(edit), atms(pu)).config).toEqual(before);
  expect(domain.problems).toEqual({ "SnaNode/east": expect.stringMatching(`would break LuPool/atms .*${words}`) });

  domain.apply(snaNode(edit), atms({ ...pu, addresses: "1-9" }));
  expect(domain.pu("atms").addresses).toEqual([[1, 9]]);
});

test("a node may not grow into another pool's names", () => {
  const domain = new DomainHistory();
  const pools = [luPool("terms", PER_REPLICA_PUS), atms({ luName: "T110{address:3}" })];
  domain.apply(east, ...pools);
  expect(domain.apply(snaNode({ replicas: 12 }), ...pools).config.nodes[0].replicas).toHaveLength(2);
  expect(domain.problems).toEqual({ "SnaNode/east": expect.stringContaining("LU name T110001") });
});

test("a pool waits for its node, and goes with it", () => {
  const domain = new DomainHistory();
  domain.apply(east, tellers);
  domain.apply(tellers);
  expect(domain.poolNames).toEqual([]);
  expect(domain.problems).toEqual({ "LuPool/tellers": "MissingReference spec.node: SnaNode/east does not exist" });
});

// Few names to choose from, so that most histories are full of clashes.
const pick = fc.constantFrom;
const anyNode = (name) =>
  fc
    .tuple(pick("C", "D", "P"), pick("1", "2", "3"), pick(0, 1, 2, 3), pick(3, 4, 11), pick("A", "B"))
    .map(([cp, id, replicas, maxReplicas, linkName]) => {
      const identity = { cpName: `${cp}{replica:2}`, nodeId: `00000${id}{replica:2}` };
      return snaNode({ ...identity, replicas, maxReplicas, links: [link(linkName, "host")] }, name);
    });
const anyPool = (name) =>
  fc
    .record({
      node: pick("east", "west"),
      stem: pick("P0", "Q0", "R0", "bad"),
      id: pick("3", "4", "5"),
      suffix: pick("{replica:1}", "0", "3"),
      lu: pick("L", "M", "N"),
      addresses: pick("1-2", "2-3", 4),
      link: pick(undefined, undefined, "A"),
      type: pick("Display", "Printer"),
    })
    .map(({ node, stem, id, suffix, lu, type, ...rest }) => {
      const names = { name: stem + suffix, nodeId: `00000${id}0${suffix}`, luName: `${lu}${suffix}{address:1}` };
      return luPool(name, { ...names, ...rest }, { node, type });
    });
const anyListener = pick("a", "b", "c").map((pool) => tn3270Server({ pools: [pool], defaultDisplayPool: pool }));
const anyStep = fc.oneof(
  {
    weight: 10,
    arbitrary: fc.oneof(...["east", "west"].map(anyNode), ...["a", "b", "c", "d"].map(anyPool), anyListener),
  },
  { weight: 1, arbitrary: pick("SnaNode/west", "LuPool/a", "LuPool/b") },
);

/** Every name and node id that gateways would use, found the slow way. */
function namesInUse({ nodes, pools }) {
  const names = [];
  const pus = new Set();
  for (const node of nodes) {
    for (const replica of node.replicas.keys()) {
      const named = (template, address = 0) => expandTemplate(template, { replica, address });
      names.push(named(node.cpName), named(node.nodeId));
      for (const pu of pools.filter((pool) => pool.node === node.name).flatMap((pool) => pool.pus)) {
        if (replica > 0 && !pu.name.includes("{")) continue;
        pus.add(`${named(pu.name)} ${named(pu.nodeId)} ${node.name} ${replica}`);
        names.push(
          ...addressesOf(pu).flatMap((address) => [named(pu.luName, address), `${named(pu.name)}/${address}`]),
        );
      }
    }
  }
  return [...names, ...[...pus].flatMap((pu) => pu.split(" ").slice(0, 2))];
}

test("through any history, nothing is held twice, nothing that runs is lost, and every refusal is explained", () => {
  const keyOf = ({ kind, metadata }) => `${kind}/${metadata.name}`;
  const history = fc.array(fc.array(anyStep, { minLength: 1, maxLength: 4 }), { minLength: 5, maxLength: 20 });
  const property = fc.property(history, (batches) => {
    const domain = new DomainHistory();
    const resources = new Map();
    for (const batch of batches) {
      const before = domain.latest;
      for (const step of batch) typeof step === "string" ? resources.delete(step) : resources.set(keyOf(step), step);
      const { config, inForce, problems } = domain.apply(...resources.values());
      const running = new Map(inForce.map(({ resource }) => [keyOf(resource), resource]));

      const names = namesInUse(config);
      expect(new Set(names).size).toBe(names.length);
      for (const { resource } of before?.inForce ?? []) {
        const orphan = resource.kind === "LuPool" && !resources.has(`SnaNode/${resource.spec.node}`);
        if (resources.has(keyOf(resource)) && !orphan) expect(running.has(keyOf(resource))).toBe(true);
      }
      for (const [key, { spec }] of resources) {
        if (!problems.has(key)) expect(running.get(key).spec).toMatchObject(JSON.parse(JSON.stringify(spec)));
      }
      for (const [pu, now] of Object.entries(config.placements)) {
        const then = before?.config.placements[pu];
        if (then && (then.node !== now.node || then.replica !== now.replica))
          expect(now.epoch).toBeGreaterThan(then.epoch);
      }
      expect(domain.apply(...resources.values()).config).toEqual(config);
    }
  });
  fc.assert(property, { numRuns: 150, seed: 3270 });
});
