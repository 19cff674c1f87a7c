// Holds the tree of docs/architecture.md: a folder imports only what stands below it, types included.
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { SOURCE as FILES, read } from "../support/runner/source.ts";

const within = (parent, folders) => folders.map((folder) => join(parent, folder));

/** Every source folder, from the top down. "." is a folder's own files, apart from its subfolders. */
const ORDER = [
  ...within("cli", [".", "commands", "report", "doctor", "diff", "explain", "terminal", "remote", "shell"]),
  "bench",
  ...within("migrate", [".", "vtam", "writers", "readers/ios", "readers/ibm", "readers/zos", "readers", "draft"]),
  "standalone",
  "manifests",
  ...within("operator", [".", "controller", "children", "kube", "console", "console/browser", "admin", "advertising"]),
  ...within("operator", [
    "status",
    "lint",
    "leader",
    "deletions",
    "edits",
    "fleet",
    "standby",
    "manager",
    "tracking",
    "compile",
  ]),
  ...within("gateway", ["process", "diagnosis", "."]),
  ...within("gateway/services", ["tn3270", "cics", "db2", "lu0", "appc", "."]),
  ...within("gateway", ["trial", "admission", "downstream", "telnet", "targets", "links", "pools", "lifecycle"]),
  "client",
  ...within("simulator", [".", "branch", "applications", "vtam"]),
  "protocol",
  ...within("crds", ["generator", "kinds", "fields"]),
  "net",
  ...within("sna", ["capture", "trace", "vtamlst", "3270", "downstream", "dependent", "lu0", "lu62", "dlsw", "appn"]),
  ...within("sna", ["peripheral", "session", "hpr", "ee", "context", "formats"]),
  "io",
];

const BENEATH_OPERATOR = ["protocol", "crds", "net", "io"];
const WITHOUT_KUBERNETES = ORDER.slice(ORDER.indexOf("operator/console"), ORDER.indexOf("operator/compile") + 1);
const FILES_TO_RESOURCES = ["operator/lint", "operator/compile", "protocol", "crds", "sna", "io"];

/** What each top folder may import besides itself. The command line and the benchmarks may import all below them. */
const LAYERS = {
  io: [],
  crds: [],
  sna: ["io"],
  net: ["io"],
  protocol: ["crds", "io"],
  simulator: ["sna", "io"],
  client: ["protocol", "sna/formats", "io"],
  gateway: ["sna", "protocol", "crds", "io", "net"],
  operator: BENEATH_OPERATOR,
  manifests: FILES_TO_RESOURCES,
  migrate: ["manifests", ...FILES_TO_RESOURCES],
  standalone: ["manifests", ...WITHOUT_KUBERNETES, ...BENEATH_OPERATOR],
  bench: ORDER,
  cli: ORDER,
};

const isIn = (path, folder) => path.startsWith(`${folder}/`);
const topOf = (path) => path.split("/")[0];

/** `loaded` is whether the module is loaded at start-up, which an import of types, or a dynamic one, does not do. */
const IMPORTS = FILES.flatMap((file) =>
  [...read(file).matchAll(/^(?:import|export) (type )?(?:[^;"]*? from )?"([^"]+)";|\bimport\(\s*"([^"]+)"/gm)].map(
    ([, typesOnly, eager, lazy]) => {
      const name = eager ?? lazy;
      const ours = name.startsWith(".");
      return { file, ours, name: ours ? join(dirname(file), name) : name, loaded: !typesOnly && !lazy };
    },
  ),
);

/** Each import of ours that `isWrong` picks, as a line to mend. */
const wrongImports = (isWrong) =>
  IMPORTS.filter(({ file, name, ours }) => ours && isWrong(file, name)).map(({ file, name }) => `${file} -> ${name}`);

function loadedBy(start) {
  const loaded = new Set([start]);
  for (const each of loaded) for (const one of IMPORTS) if (one.file === each && one.loaded) loaded.add(one.name);
  return [...loaded];
}

test("the order lists every source folder, and no other", () => {
  expect([...new Set(FILES.map(dirname))].sort()).toEqual(ORDER.toSorted());
  expect(Object.keys(LAYERS).sort()).toEqual([...new Set(ORDER.map(topOf))].sort());
});

test("a folder imports only what is listed below it, so no two folders import each other", () => {
  expect(IMPORTS.filter(({ ours }) => ours).length).toBeGreaterThan(FILES.length);
  expect(wrongImports((file, name) => ORDER.indexOf(dirname(name)) < ORDER.indexOf(dirname(file)))).toEqual([]);
});

test.each(Object.entries(LAYERS))("%s imports only its layers", (top, allowed) => {
  const isAllowed = (name) => [top, ...allowed].some((folder) => isIn(name, folder));
  expect(wrongImports((file, name) => isIn(file, top) && !isAllowed(name))).toEqual([]);
});

test("of the gateway, only its process uses real sockets", () => {
  const isCore = (file) => isIn(file, "gateway") && !isIn(file, "gateway/process");
  expect(wrongImports((file, name) => isCore(file) && isIn(name, "net"))).toEqual([]);
});

test("no service imports another", () => {
  const serviceOf = (path) => path.match(/^gateway\/services\/([^/]+)\//)?.[1];
  const crosses = (file, name) => serviceOf(file) && serviceOf(name) && serviceOf(file) !== serviceOf(name);
  expect(wrongImports(crosses)).toEqual([]);
});

test("a gateway never loads the schemas of every kind", () => {
  const loaded = loadedBy("cli/commands/gateway.ts");
  expect(loaded).toContain("gateway/gateway.ts");
  expect(loaded).not.toContain("crds/kinds/kinds.ts");
});

test("the SNA stack imports no library, and has no clock, timer or promise of its own", () => {
  const stack = loadedBy("sna/appn/node.ts").filter((file) => isIn(file, "io"));
  const files = [...FILES.filter((file) => isIn(file, "sna")), ...stack];
  expect(IMPORTS.filter(({ file, ours }) => files.includes(file) && !ours)).toEqual([]);
  const worldly =
    /\b(setTimeout|setInterval|setImmediate|Date\.now|performance\.|Math\.random|console\.|Promise\b|async )/;
  expect(files.filter((file) => worldly.test(read(file)))).toEqual([]);
});

test("only the operator and the commands that call a cluster import the Kubernetes client", () => {
  const users = IMPORTS.filter(({ name }) => name === "@kubernetes/client-node").map(({ file }) => file);
  expect(users.filter((file) => !file.startsWith("operator/")).sort()).toEqual([
    "cli/commands/operator.ts",
    "cli/remote/direct-connection.ts",
  ]);
  expect(users.filter((file) => WITHOUT_KUBERNETES.includes(dirname(file)))).toEqual([]);
});

test("no exported type name is defined twice", () => {
  const definitions = FILES.flatMap((file) =>
    [...read(file).matchAll(/^export (?:abstract )?(?:type|interface|class|enum) (\w+)/gm)].map(([, name]) => ({
      name,
      file,
    })),
  );
  expect(definitions.length).toBeGreaterThan(FILES.length);
  const byName = Map.groupBy(definitions, ({ name }) => name);
  expect([...byName.values()].filter((same) => same.length > 1)).toEqual([]);
});
