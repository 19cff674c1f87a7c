// A realistic shop, imported: 600 displays and 450 printers in three branches, a dynamic PU and an ATM.
import { describe, expect, test } from "vitest";
import { checked, definitionsFor, imported, lintOf, lusIn } from "../../support/samples/migration.ts";
import { shop, shopAsAcg, shopAsNodeConfig, shopAsTelnetProfile, subnetOf } from "../../support/samples/shop.ts";
import { ImportedGateway } from "../../support/virtual/imported-gateway.ts";

const FILES = shop();
const { "router.cfg": _router, ...members } = FILES;
const HOST = Object.values(members).join("./ ADD NAME=NEXT\n");
const STATIC_LUS = [...HOST.matchAll(/^(B\d[TP]\d{4}) +LU +LOCADDR=(\d+)/gm)].map(([, name, at]) => [name, Number(at)]);
const NAMES = STATIC_LUS.map(([name]) => name);
const wordsIn = (yaml) => new Set(yaml.split(/\W+/));

describe("from its router and VTAMLST", () => {
  const result = imported(FILES);
  const { yaml, specs, notes, first } = result;
  const lus = lusIn(yaml);

  test("it takes at most 300 lines, with one entry for each PU, and draws no warning from validate", () => {
    expect(yaml.split("\n").length).toBeLessThanOrEqual(300);
    expect(Object.values(specs).flatMap(({ pus = [] }) => pus)).toHaveLength(7);
    expect(lintOf(yaml)).toEqual([]);
  });

  test("its names count in decimal, by position", () => {
    expect(specs["LuPool/br1pool"].pus[0]).toEqual({
      name: "PUBR1A",
      nodeId: "05D10011",
      addresses: "1-199/2",
      luName: "B1T{position:4}",
      partnerPrinters: { addresses: "2-200/2", luName: "B1P{position:4}" },
    });
    expect(specs["LuPool/br3pool"].pus[0].partnerPrinters).toMatchObject({ addresses: "5-250/5", displaysEach: 4 });
  });

  test("every LU keeps its name and address, and a search for the name finds it", () => {
    expect(STATIC_LUS).toHaveLength(1050);
    expect(NAMES.map((name) => [name, lus[name]?.address])).toEqual(STATIC_LUS);
    const words = wordsIn(yaml);
    expect([...NAMES, "DY0255", "ATM001"].filter((name) => !words.has(name))).toEqual([]);
  });

  test("every display keeps its cluster's printer", () => {
    const displays = NAMES.filter((name) => name[2] === "T");
    const printerOf = (name) =>
      `${name.slice(0, 2)}P${String(Math.ceil(name.slice(3) / (name[1] === "3" ? 4 : 1))).padStart(4, "0")}`;
    expect(displays.map((name) => lus[name].printer)).toEqual(displays.map(printerOf));
  });

  test("each branch reaches its own LUs alone, others the dynamic ones, and whom the access list bars none", () => {
    const gateway = new ImportedGateway(result);
    for (const n of [1, 2, 3])
      expect(gateway.reach(`${subnetOf(n)}.9`, 992).any).toEqual(NAMES.filter((name) => name[1] === `${n}`).sort());
    expect(gateway.reach(`${subnetOf(9)}.9`, 992).any).toEqual(Object.keys(lus).filter((name) => /^DY/.test(name)));
    expect(gateway.reach("198.51.100.9", 992).any).toEqual([]);
  });

  test("HSRP is reported first, and ten times the shop has no more lines of warnings", () => {
    expect(first).toEqual([
      expect.stringMatching(/^router.cfg:16: warning: HSRP/),
      expect.stringContaining("choose one by name, in TERMS"),
    ]);
    expect(notes[0]).toBe(first[0]);
    expect(notes.length).toBeLessThanOrEqual(15);
    expect(imported(shop(10)).notes).toHaveLength(notes.length);
  });

  test("it matches its own VTAMLST, and the one that is written for it", () => {
    expect(checked(yaml, HOST)).toEqual({ mismatches: [], warnings: [] });
    expect(checked(yaml, definitionsFor(yaml).text)).toEqual({ mismatches: [], warnings: [] });
  });
});

test.for([
  ["a z/OS Telnet profile", shopAsTelnetProfile, undefined],
  ["an ACG file", shopAsAcg, "B3P0002"],
  ["sna_node.cfg", shopAsNodeConfig, "B3P0002"],
])("from %s it has the same LUs and printers, in as few lines", ([, files, sharedPrinter]) => {
  const { yaml } = imported(files());
  const lus = lusIn(yaml);
  expect(Object.keys(lus).sort()).toEqual(NAMES.toSorted());
  expect([lus.B2T0177.printer, lus.B3T0007.printer]).toEqual(["B2P0177", sharedPrinter]);
  expect(yaml.split("\n").length).toBeLessThanOrEqual(300);
  expect(NAMES.filter((name) => !yaml.includes(name))).toEqual([]);
  expect(lintOf(yaml)).toEqual([]);
});

test("3,000 LUs whose names follow no pattern are one LuPool of lists", () => {
  const nameOf = (n) => `L${(Math.imul(n + 1, 2_654_435_761) >>> 0).toString(36).toUpperCase()}`;
  const host = Array.from({ length: 15 }, (_, pu) => [
    `PU${pu} PU IDBLK=05D,IDNUM=${10_000 + pu}`,
    ...Array.from({ length: 200 }, (_, n) => `${nameOf(pu * 200 + n)} LU LOCADDR=${n + 1}`),
  ]);
  const { manifests, specs } = imported({ host: host.flat().join("\n") });
  expect(manifests.filter(({ kind }) => kind === "LuPool")).toHaveLength(1);
  expect(specs["LuPool/terms"].pus.flatMap(({ lus }) => lus.map(({ name }) => name))).toEqual(
    Array.from({ length: 3000 }, (_, n) => nameOf(n)),
  );
});
