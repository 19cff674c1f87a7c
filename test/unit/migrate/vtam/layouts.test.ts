// `snafleet vtam` and its check, for each form in which a LuPool may give its LUs.
import { expect, test } from "vitest";
import { checked, definitionsFor } from "../../../support/samples/migration.ts";
import { asYaml, luPool, snaNode } from "../../../support/samples/resources.ts";

const NO_RANGE = { addresses: undefined, luName: undefined };
const domain = (...pools) => asYaml(snaNode(), ...pools);
const lusWritten = (text) =>
  [...text.matchAll(/^(\S+) +LU +LOCADDR=(\d+),DLOGMOD=(\w+)/gm)]
    .map(([, name, address, logmode]) => `${name}@${address}${logmode === "SCS" ? "p" : ""}`)
    .join(" ");
const SHARED = { addresses: "3-6/3", luName: "P{position:1}", displaysEach: 2 };
const RETIRED = domain(
  luPool("a", { addresses: "1-6", luName: "T{position:1}", partnerPrinters: SHARED, retired: "2,6" }),
);

test.for([
  [
    "a list",
    domain(
      luPool("a", {
        ...NO_RANGE,
        lus: [
          { address: 2, name: "LOANS", printer: "PRT7" },
          { address: 9, name: "PRT7", type: "Printer" },
        ],
      }),
    ),
    "LOANS@2 PRT7@9p",
  ],
  ["a step", domain(luPool("a", { addresses: "2-6/2", luName: "T{address:1}" })), "T2@2 T4@4 T6@6"],
  ["positions", domain(luPool("a", { addresses: "2,9", luName: "T{position:2}", firstNumber: 15 })), "T15@2 T16@9"],
  ["a seed", domain(luPool("a", { addresses: "9-10", luName: undefined, luSeed: "T##X" })), "T09X@9 T0AX@10"],
  [
    "shared printers",
    domain(luPool("a", { addresses: "1-6", luName: "T{position:1}", partnerPrinters: SHARED })),
    "T1@1 T2@2 P1@3p T3@4 T4@5 P2@6p",
  ],
  ["retired LUs", RETIRED, "T1@1 P1@3p T3@4 T4@5"],
  [
    "one name for displays and printers",
    domain(
      luPool("a", { addresses: 1, luName: "DESK" }),
      luPool("b", { addresses: 2, luName: "PRT" }, { type: "Printer", poolName: "A" }),
    ),
    "DESK@1 PRT@2p",
  ],
])("a pool with %s is written LU by LU, and each is checked", ([, yaml, lus]) => {
  const { text, warnings } = definitionsFor(yaml);
  expect([lusWritten(text), warnings]).toEqual([lus, []]);
  expect(checked(yaml, text)).toEqual({ mismatches: [], warnings: [] });
  for (const [name] of lus.split(" ").map((each) => each.split("@"))) {
    const renamed = text.replace(new RegExp(`^${name} +LU`, "m"), "OTHER    LU");
    expect(checked(yaml, renamed).mismatches).toEqual([expect.stringContaining(`is ${name}, but the host calls it`)]);
  }
});

test("the host may keep a retired LU, with no warning", () => {
  const keeping = (address) => definitionsFor(RETIRED).text.replace("./ ENDUP", `OLD      LU    LOCADDR=${address}`);
  expect(checked(RETIRED, keeping(2))).toEqual({ mismatches: [], warnings: [] });
  expect(checked(RETIRED, keeping(7)).warnings).toEqual([expect.stringContaining("no pool has the host's LUs")]);
});

test("a dynamic pool's seed keeps its marks in the middle", () => {
  const yaml = domain(
    luPool("a", { addresses: "2-20/2", luName: undefined, luSeed: "T###SHP" }, { definition: "Dynamic" }),
  );
  const { text } = definitionsFor(yaml);
  expect(text).toContain("LUSEED=T###SHP");
  expect(checked(yaml, text.replace("T###SHP", "TSHP###")).mismatches).toEqual([expect.stringContaining("LUSEED")]);
});

test("a Lu0Bridge's LUs get an LU 0 logmode and a comment, and the pool's others a display's", () => {
  const bridge = {
    apiVersion: "snafleet.io/v1alpha1",
    kind: "Lu0Bridge",
    metadata: { name: "atms" },
    spec: { nodes: ["east"], devices: [{ id: "ATM1", pu: "TELLERPU", addresses: 1 }], listen: { port: 7000 } },
  };
  const { text } = definitionsFor(domain(luPool("a", { addresses: "1-2", luName: "L{address:1}" }), bridge));
  expect(text).toMatch(/^L1 +LU +LOCADDR=1,DLOGMOD=IBM3600\nL2 +LU +LOCADDR=2,DLOGMOD=D4C32XX3/m);
  expect(text).toContain("* A Lu0Bridge has the LUs with IBM3600");
});
