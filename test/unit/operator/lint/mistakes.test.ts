import { spawnSync } from "node:child_process";
import { globSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { KINDS } from "../../../../crds/kinds/kinds.ts";
import { checkContents, checkManifests } from "../../../../manifests/check.ts";
import { parseManifests } from "../../../../manifests/manifests.ts";
import { HOST_FIELDS, RANGE_FIELDS } from "../../../../operator/lint/address-checks.ts";
import { CHECKS, NOT_AMONG_MANIFESTS, UNKNOWN_CHECK } from "../../../../operator/lint/checks.ts";
import { LEAST_SECONDS } from "../../../../operator/lint/timer-checks.ts";
import { SNAFLEET } from "../../../support/programs/demo.ts";
import { fleet, listener, REPORTED, rules, SIBLINGS, SOUND } from "../../../support/samples/mistakes.ts";
import { asYaml, fromYaml } from "../../../support/samples/resources.ts";

const findingsOf = (manifests) =>
  checkContents([parseManifests("fleet.yaml", asYaml(...manifests))], { lint: true }).findings;
const checksOf = (manifests) => findingsOf(manifests).map(({ check, message }) => check ?? message);

test("there are 28 reported mistakes, and every check has a case", () => {
  expect(REPORTED).toHaveLength(28);
  const tried = new Set([...REPORTED, ...SIBLINGS].map(([, , check]) => check));
  expect(Object.keys(CHECKS).filter((check) => !tried.has(check))).toEqual(["too-many-rules"]);
});

test.for([...REPORTED, ...SIBLINGS])(
  "%s draws a warning with its line and cure",
  ([, manifests, check, field, words]) => {
    const findings = findingsOf(manifests);
    expect(findings.filter(({ severity }) => severity !== "warning")).toEqual([]);
    const found = findings.find((each) => each.check === check && each.field === field);
    expect(found, JSON.stringify(findings)).toMatchObject({
      file: "fleet.yaml",
      cure: expect.stringMatching(/^[A-Z]/),
    });
    expect(`${found.message}. ${found.cure}`).toContain(words);
    // The line is the field's own, an entry of its list, or that of the mapping in which it has its default.
    const keys = field.match(/[a-zA-Z]+/g).slice(-2);
    const line = asYaml(...manifests).split("\n")[found.line - 1];
    expect(line).toMatch(field.endsWith("]") ? /^ +- / : new RegExp(`\\b(${keys.join("|")}):`));
  },
);

test.for(SOUND)("%s draws none", ([, manifests]) => {
  expect(findingsOf(manifests)).toEqual([]);
});

test("a listener is checked though its Secret and pools are in other files", () => {
  const alone = listener({
    tls: { secretName: "tls" },
    access: { otherwise: "Deny", rules: [{ from: ["10.1.2.3/8"], lus: ["X"] }] },
  });
  expect(checksOf(alone.filter(({ kind }) => kind === "Tn3270Server"))).toEqual([NOT_AMONG_MANIFESTS, "host-bits"]);
});

describe("the annotation", () => {
  const silenced = (manifests, name, value) => {
    for (const { metadata } of manifests)
      if (metadata.name === name) metadata.annotations = { "snafleet.io/ignore-warnings": value };
    return checksOf(manifests);
  };
  const two = () => listener({ port: 992, idleTimeoutSeconds: 30 });

  test("silences the checks that it names, on its own resource", () => {
    expect(silenced(two(), "branches", "short-timer")).toEqual(["port-without-tls"]);
    expect(silenced(two(), "branches", "short-timer, port-without-tls")).toEqual([]);
    expect(silenced(two(), "east", "short-timer")).toEqual(["port-without-tls", "short-timer"]);
    expect(silenced(listener({ tls: { secretName: "tls" } }), "branches", NOT_AMONG_MANIFESTS)).toEqual([]);
  });

  test.for(["short-timers", "constructor"])("draws a warning of its own for %s", (name) => {
    expect(silenced(fleet(), "branches", name)).toEqual([UNKNOWN_CHECK]);
  });
});

test("validate passes with a warning, and --strict fails", () => {
  const input = asYaml(...rules("Allow", { action: "Deny", lus: ["TELLR007"] }));
  const validate = (...args) => spawnSync(SNAFLEET, ["validate", ...args, "-"], { input, encoding: "utf8" });
  const stderr = expect.stringMatching(
    /^<stdin>:\d+:\d+: warning: Tn3270Server\/branches: .*\. To .* \[deny-not-narrowed\]\n/,
  );
  expect(validate()).toMatchObject({ status: 0, stdout: "6 resources are valid, with 1 warning\n", stderr });
  const strict = validate("--strict", "--json");
  expect(strict.status).toBe(1);
  const findings = [
    { severity: "warning", check: "deny-not-narrowed", line: expect.any(Number), cure: expect.any(String) },
  ];
  expect(JSON.parse(strict.stdout)).toMatchObject({ valid: false, findings });
});

describe("what the project shows draws no warning", () => {
  const SETS = [
    ["examples"],
    ["more-examples/first-deployment"],
    ["examples/snanode.yaml", "more-examples/cics-http.yaml"],
  ];
  const FILES = globSync("{examples,more-examples}/**/*.yaml").filter((file) => !file.includes("scaling"));
  const lintOnly = (findings) => findings.filter(({ check }) => check && check !== NOT_AMONG_MANIFESTS);

  test.for([...SETS, ...FILES.map((file) => [file])].map((paths) => ({ paths })))("$paths", async ({ paths }) => {
    expect(lintOnly((await checkManifests(paths)).findings)).toEqual([]);
  });

  const blocks = ["README.md", ...globSync("docs/*.md")].flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/^```yaml\n(.*?)^```/gms)].map(([, text], n) => ({
      page,
      n,
      shown: fromYaml(text),
    })),
  );
  const specOf = ({ manifest }) => manifest.shape.spec.shape;
  /** The example resource whose spec has all the fields of a fragment. */
  const homeOf = (fragment) =>
    ["SnaNode/east", "Tn3270Server/branches", "LuPool/tellers"].find((key) =>
      Object.keys(fragment).every((field) => field in specOf(KINDS[key.split("/")[0]])),
    );

  test.for(blocks.filter(({ shown }) => shown.some((each) => each.kind in KINDS)))(
    "block $n of $page, beside the example node",
    ({ shown }) => {
      const node = fleet().filter(({ kind }) => kind === "SnaNode" && !shown.some((each) => each.kind === kind));
      const findings = findingsOf([...node, ...shown]);
      expect(lintOnly(findings)).toEqual([]);
    },
  );

  test.for(blocks.filter(({ shown }) => shown.length > 0 && shown.every(homeOf)))(
    "block $n of $page, within the examples",
    ({ shown }) => {
      expect(lintOnly(findingsOf(fleet(Object.fromEntries(shown.map((each) => [homeOf(each), each])))))).toEqual([]);
    },
  );
});

test("the manual lists every check, in the table's order", () => {
  const listed = [...readFileSync("docs/warnings.md", "utf8").matchAll(/^\| `([a-z-]+)` \|/gm)].map(([, name]) => name);
  expect(listed).toEqual([...Object.keys(CHECKS), NOT_AMONG_MANIFESTS, UNKNOWN_CHECK]);
});

describe("the checks that find fields by name", () => {
  const leaves = (schema, path) => {
    const { innerType, element, shape } = schema.def;
    if (innerType ?? element) return leaves(innerType ?? element, path);
    if (!shape) return [{ path, schema }];
    return Object.entries(shape).flatMap(([name, inner]) => leaves(inner, [...path, name]));
  };
  const FIELDS = Object.values(KINDS).flatMap(({ manifest }) => leaves(manifest.shape.spec, []));

  test("know every field that takes addresses", () => {
    const takes = (schema, text) => schema.safeParse(text).success;
    const takesAddresses = ({ path, schema }) =>
      path[0] !== "pod" &&
      ["2001:db8::1", "2001:db8::/32"].some((text) => takes(schema, text) && !takes(schema, text.replace("d", "z")));
    const names = new Set(FIELDS.filter(takesAddresses).map(({ path }) => path.at(-1)));
    expect(names).toEqual(new Set([...RANGE_FIELDS, ...HOST_FIELDS]));
  });

  test("name only timers that exist", () => {
    const paths = FIELDS.map(({ path }) => `.${path.join(".")}`);
    expect(Object.keys(LEAST_SECONDS).filter((name) => !paths.some((path) => path.endsWith(`.${name}`)))).toEqual([]);
  });
});
