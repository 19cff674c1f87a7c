// A LuPool's layouts beside release 0.1.0: what it took is still taken, and what it cannot read is named.
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseSpec } from "../../../crds/kinds/kinds.ts";
import { compile } from "../../../operator/compile/compile.ts";
import { restoreState } from "../../../operator/compile/state.ts";
import { lusOf } from "../../../protocol/pool-lus.ts";
import { luPool, snaNode } from "../../support/samples/resources.ts";
import { released } from "../../support/virtual/released.ts";

const { compile: releasedCompile } = await released("crds/compile/compile.ts");
const { domainConfigSchema: releasedSchema } = await released("crds/domain-config.ts");
const site = { peerAddress: (node, replica) => ({ host: `${node}-${replica}`, port: 9092 }) };

test("every PU entry that the release took is stored as the release stores it", () => {
  const addresses = fc.constantFrom(7, "7", "1-20", "2-4, 9,11-11", "21-40", "41-44,50", "250-255", "9-2", "1-20,20");
  const luName = fc.constantFrom("T{address:3}", "T{address:2x}", "T{address:1}", "LOANS", "#{address:2}#");
  const firstNumber = fc.constantFrom(0, 1, 90, 745);
  const optional = { requiredKeys: ["addresses"] };
  const printers = fc.record({ addresses, luName: luName.map((name) => `P${name}`), firstNumber }, optional);
  const luSeed = fc.constantFrom("T##", "$T0###", "TELLER##");
  let taken = 0;
  const property = fc.property(
    fc.record({ addresses, luName, luSeed, firstNumber, partnerPrinters: printers }, optional),
    (entry) => {
      const resources = [snaNode(), luPool("tellers", { luName: undefined, ...entry })];
      const earlier = releasedCompile({ ...site, resources });
      if (earlier.problems.size > 0) return;
      taken++;
      expect(JSON.stringify(compile({ ...site, resources }).config)).toBe(JSON.stringify(earlier.config));
    },
  );
  fc.assert(property, { seed: 17, numRuns: 4000 });
  expect(taken).toBeGreaterThan(50);
});

/** `format: 1`, as release 0.2.0 stores a pool with layouts. */
const STORED = `{"format":1,"revision":1,"nodes":[],"listeners":[],"placements":{},"pools":[
  {"name":"shop","poolName":"SHOP","node":"east","type":"Display","definition":"Static","byNameOnly":false,
   "associateOnly":false,"reuseDelaySeconds":0,"pus":[
    {"name":"PU1","count":1,"nodeId":"05D30001","addresses":[],"luName":"","layout":{"type":"Any","addresses":"1-4",
     "luName":"T{position:2}","firstNumber":7,"retired":1,
     "partnerPrinters":{"addresses":3,"luName":"PRT","displaysEach":3}}},
    {"name":"PU2","count":1,"nodeId":"05D30002","addresses":[],"luName":"","layout":{"type":"Any","lus":[
     {"address":2,"name":"LOANS","type":"Display","printer":"PRT7"},{"address":9,"name":"PRT7"}]}}]}]}`;

test("a stored pool with layouts opens whole", () => {
  const { config } = restoreState({ config: STORED });
  expect(config).toEqual(JSON.parse(STORED));
  const [pool] = config.pools;
  const lus = pool.pus.flatMap((entry) => lusOf(pool, entry));
  expect(lus.map(({ address, name, type, printer }) => [address, name, type, printer])).toEqual([
    [2, "T08", "Any", 3],
    [4, "T09", "Any", 3],
    [3, "PRT", "Printer", undefined],
    [2, "LOANS", "Display", 9],
    [9, "PRT7", "Any", undefined],
  ]);
});

test("the release reads a configuration with layouts, and finds no LU in them", () => {
  const pool = luPool("tellers", { luName: "T{position:2}" }, { type: "Any" });
  expect(parseSpec(pool).errors).toEqual([]);
  const { config } = compile({ ...site, resources: [snaNode(), pool] });
  expect(releasedSchema.parse(config).pools[0].pus.map(({ addresses }) => addresses)).toEqual([[]]);
});
