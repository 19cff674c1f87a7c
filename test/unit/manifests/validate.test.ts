import { spawnSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { checkManifests } from "../../../manifests/check.ts";
import { formatFinding } from "../../../manifests/finding.ts";
import { selfSignedSecret } from "../../support/programs/certificates.ts";
import { SNAFLEET } from "../../support/programs/demo.ts";
import { scratchFolder } from "../../support/runner/scratch-folder.ts";
import { BAD_MANIFESTS } from "../../support/samples/manifest-cases.ts";
import { ATM_PU, asYaml, luPool, snaNode, tn3270Server } from "../../support/samples/resources.ts";

const NODE = readFileSync("examples/snanode.yaml", "utf8");
const POOLS = readFileSync("examples/lupool.yaml", "utf8");

async function check(files) {
  const folder = scratchFolder(files);
  const { resources, findings } = await checkManifests([folder]);
  return { resources, lines: findings.map((each) => formatFinding(each).replaceAll(`${folder}/`, "")) };
}
const linesOf = async (files) => (await check(files)).lines;

describe("the command", () => {
  const validate = (args, input = "") => spawnSync(SNAFLEET, ["validate", ...args], { input, encoding: "utf8" });

  test("passes the examples", () => {
    expect(validate(["examples"])).toMatchObject({ status: 0, stdout: "6 resources are valid\n", stderr: "" });
  });

  test("fails on standard error, or as JSON, with file, line and field", () => {
    const input = NODE.replace("netId: NETA", "netId: neta");
    const stderr = expect.stringMatching(/^<stdin>:8:3: error: SnaNode\/east: spec.netId: must be an SNA name/);
    expect(validate(["-"], input)).toMatchObject({ status: 1, stdout: "", stderr });
    expect(JSON.parse(validate(["--json", "-"], input).stdout)).toMatchObject({
      valid: false,
      findings: [{ file: "<stdin>", line: 8, column: 3, resource: "SnaNode/east", field: "spec.netId" }],
    });
  });

  test("tells a missing file from wrong usage", () => {
    expect(validate(["absent.yaml"])).toMatchObject({ status: 1, stderr: expect.stringContaining("no such file") });
    expect(validate([]).status).toBe(2);
  });
});

test.for(BAD_MANIFESTS)("$title is an error at $field", async ({ manifest, field }) => {
  const { findings } = await checkManifests([scratchFolder({ "bad.yaml": asYaml(manifest) })]);
  expect(findings[0]).toMatchObject({ severity: "error", field, line: expect.any(Number) });
});

describe("manifests together", () => {
  const rival = asYaml(luPool("atms", { ...ATM_PU, luName: "TELLR{address:3}" }));

  test.for([{ "c.yaml": NODE }, {}])("a clash gives both places, with or without the node", async (node) => {
    const errors = (await linesOf({ "a.yaml": POOLS, "b.yaml": rival, ...node })).filter((line) =>
      /: error/.test(line),
    );
    expect(errors).toEqual([
      expect.stringMatching(/^b.yaml:12:7: .* spec.pus\[0\].luName: .*TELLR001.*LuPool\/tellers.*\(a.yaml:21:3\)$/),
    ]);
  });

  test("an absent node is a warning, unless other nodes are given", async () => {
    const pool = asYaml(luPool("tellers", {}, { node: "eats" }));
    expect(await linesOf({ "a.yaml": pool })).toEqual([expect.stringMatching(/warning: .*SnaNode\/eats/)]);
    expect(await linesOf({ "a.yaml": pool, "b.yaml": NODE })).toEqual([
      expect.stringMatching(/error: .*SnaNode\/eats/),
    ]);
  });

  test("a wrong node is one error, not one for each of its pools", async () => {
    expect(await linesOf({ "a.yaml": POOLS, "b.yaml": NODE.replace("NETA", "neta") })).toHaveLength(1);
  });

  test("a resource may be defined once in each namespace", async () => {
    const within = (namespace) => NODE.replace("name: east", `name: east\n  namespace: ${namespace}`);
    expect(await linesOf({ "a.yaml": within("one"), "b.yaml": within("two") })).toEqual([]);
    expect(await linesOf({ "a.yaml": within("one"), "b.yaml": NODE })).toEqual([
      "b.yaml:5:3: error: SnaNode/east: metadata.name: is already defined at a.yaml:5:3",
    ]);
  });

  test("a Secret is checked if it is there, and never quoted", async () => {
    const domain = asYaml(
      snaNode(),
      luPool("tellers"),
      tn3270Server({ defaultDisplayPool: "tellers", tls: { secretName: "cert" } }),
    );
    const secret = (entries) => asYaml({ apiVersion: "v1", kind: "Secret", metadata: { name: "cert" }, ...entries });
    const pem = selfSignedSecret();
    const data = Object.fromEntries(Object.entries(pem).map(([name, text]) => [name, btoa(text)]));
    expect(await linesOf({ "a.yaml": domain })).toEqual([expect.stringMatching(/warning: .*Secret\/cert/)]);
    expect(await linesOf({ "a.yaml": domain, "b.yaml": secret({ data }) })).toEqual([]);
    for (const spoiled of [secret({ data, stringData: { "tls.key": "hush" } }), secret({ data: { key: "hush!" } })]) {
      const text = (await linesOf({ "a.yaml": domain, "b.yaml": spoiled })).join("\n");
      expect(text).toMatch(/error: .*key/);
      expect(text).not.toContain("hush");
    }
  });
});

describe("files as people save them", () => {
  const wrong = NODE.replace("netId: NETA", "netId: neta");
  const utf32 = (text) => Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer);

  test.for([
    ["a byte-order mark", (text) => `\uFEFF${text}`],
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
    ["CR", (text) => text.replaceAll("\n", "\r")],
    ["UTF-16LE", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["UTF-16BE with no mark", (text) => Buffer.from(text, "utf16le").swap16()],
    ["UTF-32", (text) => utf32(`\uFEFF${text}`)],
    ["Latin-1 in a comment", (text) => Buffer.from(`${text}# Zürich\n`, "latin1")],
    ["empty documents and Ctrl-Z", (text) => `${text}---\n---\n# nothing\n\x1a`],
  ])("%s changes neither the result nor the line", async ([, save]) => {
    expect(await check({ "a.yaml": save(NODE) })).toEqual({ resources: 1, lines: [] });
    expect(await linesOf({ "a.yaml": save(wrong) })).toEqual([expect.stringMatching(/^a.yaml:8:3: .*spec.netId/)]);
  });

  test("a folder may hold JSON lists, subfolders, other programs' objects and other files", async () => {
    const folder = scratchFolder({
      "list.JSON": JSON.stringify({ apiVersion: "v1", kind: "List", items: [snaNode()] }, null, "\t"),
      "pools/more.yml": POOLS,
      "kustomization.yaml": "apiVersion: kustomize.config.k8s.io/v1beta1\nkind: Kustomization\nmode: 0644\n",
      ".git/old.yaml": "[",
      "notes.txt": "[",
    });
    symlinkSync(folder, join(folder, "loop"));
    expect(await checkManifests([folder, join(folder, "list.JSON")])).toEqual({ resources: 3, findings: [] });
  });

  test.for([
    ["netId: NETA", "netId: NO", /^a.yaml:8:3: .*boolean: put it in quotes/],
    ["netId: NETA", "netId: #NET", /^a.yaml:8:3: .*takes that for a comment/],
    ["05D100{replica:2}", "05E10001", /^a.yaml:10:3: .*number: put it in quotes/],
    ["05D100{replica:2}", "01712345", /^a.yaml:10:11: .*nodeId: .*leading zero/],
    ["replicas: 2", "replicas: 010", /^a.yaml:7:13: .*octal/],
    ["05D100{replica:2}", "{replica:2}05D100", /^a.yaml:10:\d+: .*put it in quotes/],
    ["netId: NETA", "netId: NETA\n  netId: NETB", /^a.yaml:9:3: .*netId is given twice/],
    ["  netId", "\tnetId", /^a.yaml:8:1: .*Indent with spaces/],
    ["  netId", "  \u00a0netId", /^a.yaml:8:3: .*special space/],
    ["kind: SnaNode", "kind:\u00a0SnaNode", /^a.yaml:3:1: .*special space/],
    ["kind: SnaNode", "kind: SNANode", /^a.yaml:3:1: .*kind: must be one of SnaNode/],
    ["snafleet.io/v1alpha1", "v1", /^a.yaml:2:1: .*apiVersion: must be snafleet.io\/v1alpha1/],
    ["spec:", "specs:", /spec: is required/],
    ["NETA.VTAMA", "*absent", /not valid YAML: .*alias/],
  ])("%s written as %j is explained", async ([right, slip, expected]) => {
    expect((await linesOf({ "a.yaml": NODE.replace(right, slip) }))[0]).toMatch(expected);
  });

  const aliases = Array.from({ length: 20 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}, *a${n}]`).join("\n");

  test.for([
    ["nothing", "", /holds no snafleet resource/],
    ["prose", "hello", /is not a manifest/],
    ["a picture", Buffer.from("89504e470d0a1a0a0000000d", "hex"), /not a text file/],
    ["a value in Latin-1", Buffer.from(NODE.replace("snafleet-simulator", "zürich"), "latin1"), /:14:15: .*not UTF-8/],
    ["5 MiB", "#".repeat(5 * 2 ** 20), /over 4 MiB/],
    ["4 MB of short values", `[${"1,".repeat(2_000_000)}]`, /:1:\d+: .*over 200000 YAML tokens/],
    ["4 MB of empty documents", "---\n".repeat(1_000_000), /over 200000 YAML tokens/],
    ["endless anchors", "- &a 1\n- *a\n".repeat(3000), /:5001:3: .*over 5000 anchors and aliases/],
    ["aliases that multiply", `a0: &a0 x\n${aliases}`, /alias/],
    ["endless nesting", "[".repeat(100_000), /error/],
  ])("a file of %s is one clear error", async ([, contents, expected]) => {
    expect(await linesOf({ "a.yaml": contents })).toEqual([expect.stringMatching(expected)]);
  });
});
