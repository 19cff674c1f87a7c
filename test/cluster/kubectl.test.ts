// The plugin beside real kubectl. This needs the tier's kubectl, and none of its cluster: both call mock servers.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { FORMS, kubeconfig } from "../support/kubernetes/kubeconfig-forms.ts";
import { mockClusters } from "../support/kubernetes/mock-clusters.ts";
import { SNAFLEET } from "../support/programs/demo.ts";
import { eventually } from "../support/runner/eventually.ts";
import { scratchFolder } from "../support/runner/scratch-folder.ts";

const pathOf = (program) => execFileSync("sh", ["-c", `command -v ${program}`], { encoding: "utf8" }).trim();
const KUBECTL = pathOf("kubectl");
const ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount";
/** Runs a command with the files of a pod's account, which only it can see. */
const AS_POD = [
  ...[pathOf("unshare"), "--map-root-user", "--mount", "/bin/sh", "-ec"],
  `(PATH=/usr/bin:/bin; mount -t tmpfs none /var/run; mkdir -p ${ACCOUNT}; cp account/* ${ACCOUNT}); exec "$@"`,
  "pod",
];

/** A user's machine. `with` is a PATH that has kubectl and the plugin, and `without` one that has only Node. */
function machine({ files = {}, env, args = [], inPod, typed }) {
  const home = scratchFolder(files);
  for (const file of Object.keys(files)) chmodSync(join(home, file), 0o700);
  const programs = { "with/kubectl": KUBECTL, "with/kubectl-snafleet": SNAFLEET, "without/node": process.execPath };
  for (const folder of ["with", "without", "tmp"]) mkdirSync(join(home, folder));
  for (const [link, program] of Object.entries(programs)) symlinkSync(program, join(home, link));
  const start = (...command) => {
    const PATH = (command[0] === KUBECTL ? ["with", "without"] : ["without"]).map((each) => join(home, each)).join(":");
    const line = [...(inPod ? AS_POD : []), ...command, ...args];
    const [program, ...rest] = typed ? [pathOf("script"), "-qec", line.join(" "), "/dev/null"] : line;
    const settings = { PATH, HOME: home, TMPDIR: join(home, "tmp"), KUBECONFIG: "config", ...env };
    const child = spawn(program, rest, { cwd: home, env: settings });
    onTestFinished(() => child.kill());
    child.stdin.on("error", () => {}).end(typed);
    return child;
  };
  const run = async (...command) => {
    const child = start(...command);
    const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
    return { stdout, stderr, code };
  };
  return { home, start, run };
}

test.each(Object.keys(FORMS))("the plugin does as kubectl does, with %s", async (name) => {
  const clusters = await mockClusters();
  const form = FORMS[name](clusters);
  const { run, home } = machine(form);
  const outcomeOf = async (...command) => {
    clusters.forget();
    const { code, stderr } = await run(...command);
    expect(code, `${command.join(" ")}: ${stderr}`).toBe(form.calls ? 0 : 1);
    expect(stderr).toContain(form.says ?? "");
    expect(stderr).not.toContain("hunter2");
    return [...clusters.calls];
  };
  const kubectls = await outcomeOf(KUBECTL, "get", "serviceaccount", "snafleet-viewer");
  expect(kubectls).toMatchObject(form.calls ? [form.calls] : []);
  // The plugin reads the account, asks for its token, and calls the managers.
  const expected = [...kubectls, ...kubectls, ...kubectls];
  expect(await outcomeOf(KUBECTL, "snafleet", "status", "--json")).toEqual(expected);
  const withNoKubectl = [SNAFLEET, "status", "--json", "--request-timeout=1m"];
  expect(await outcomeOf(...withNoKubectl)).toEqual(expected);
  expect(readdirSync(join(home, "tmp"))).toEqual([]);
});

test("an order says where it goes, on standard error, and looking says nothing", async () => {
  const { a } = await mockClusters();
  const { run } = machine({ files: { config: kubeconfig(a) } });
  expect(await run(KUBECTL, "snafleet", "drain", "east-0", "--as=ada", "-oyaml")).toEqual({
    code: 0,
    stdout: "done:\n  - it is done\n",
    stderr: `Context lab, server ${a}, namespace bank, as ada\n`,
  });
  const { stdout, stderr } = await run(KUBECTL, "snafleet", "status", "-A", "-o", "yaml");
  expect([stderr, parse(stdout)]).toMatchObject(["", { domains: [{ namespace: "bank" }, { namespace: "shop" }] }]);
});

test("a kubeconfig may come through a pipe", async () => {
  const { a, calls } = await mockClusters();
  const { run } = machine({ files: { secret: kubeconfig(a) } });
  const line = `PATH=$PATH:with; kubectl snafleet status --json --kubeconfig <(echo "$(<secret)")`;
  expect([(await run(pathOf("bash"), "-c", line)).stderr, calls.length]).toEqual(["", 3]);
});

test("--request-timeout ends the wait for a silent server, which is named", async () => {
  const { silent } = await mockClusters();
  const { run } = machine({ files: { config: kubeconfig(silent) } });
  const { code, stderr } = await run(KUBECTL, "snafleet", "status", "--request-timeout=200ms");
  expect([code, stderr]).toEqual([1, expect.stringContaining(`at ${silent}: no answer in 0.2 s`)]);
});

test("with no kubectl, a field that only kubectl knows is refused", async () => {
  const { a, calls } = await mockClusters();
  const { run } = machine({ files: { config: kubeconfig(a, { user: { token: "t", "as-team": "sre" } }) } });
  const { code, stderr } = await run(SNAFLEET, "status", "-n", "bank");
  expect([code, stderr, calls]).toEqual([1, expect.stringMatching(/field as-team. Put kubectl on the PATH/), []]);
});

test("no other user can see a token or use the connection, and nothing outlives a plugin that is killed", async () => {
  const { silent } = await mockClusters();
  const { start, home } = machine({ files: { config: kubeconfig(silent) } });
  const plugin = start(KUBECTL, "snafleet", "status", "--token=hunter2", "--request-timeout=0");
  const tmp = join(home, "tmp");
  await eventually(() => expect(readdirSync(tmp, { recursive: true })).toHaveLength(2));
  const [folder, socket] = readdirSync(tmp, { recursive: true }).map((each) => statSync(join(tmp, each)));
  expect([folder.mode & 0o777, socket.isSocket()]).toEqual([0o700, true]);
  const children = readFileSync(`/proc/${plugin.pid}/task/${plugin.pid}/children`, "utf8").trim().split(" ");
  const commandLine = (pid) => (existsSync(`/proc/${pid}`) ? readFileSync(`/proc/${pid}/cmdline`, "utf8") : "");
  const processList = () => [plugin.pid, ...children].map(commandLine).join("");
  expect(processList()).toContain("--unix-socket");
  expect(processList()).not.toContain("hunter2");
  plugin.kill("SIGKILL");
  await eventually(() => expect([processList(), readdirSync(tmp)]).toEqual(["", []]));
});
