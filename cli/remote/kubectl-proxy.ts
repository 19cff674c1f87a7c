// Lets kubectl make the connection, so that the cluster, the identity and the way there are kubectl's own.
//
// `kubectl config view` says which context is meant, and `kubectl proxy` then carries every request, until this process
// ends. The proxy listens on a Unix socket in a folder that only this user can enter, never on a port.
//
// Invariant: no credential is among kubectl's arguments. For --token or --password it gets a placeholder, and each request
// brings the real header, which kubectl leaves as it is.
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, statSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { printable } from "../../io/text.ts";
import {
  basicAuthorization,
  type KubeConnection,
  type Kubeconfig,
  type KubeTarget,
  takesCredentials,
  targetOf,
} from "./kube-target.ts";
import { type ClusterChoice, kubectlArguments } from "./kubectl-options.ts";

const PLACEHOLDER = "given-with-each-request";
const MAX_KUBECONFIG_BYTES = 64 * 1024 * 1024;
/** A socket's whole path must fit in about 100 bytes. */
const MAX_FOLDER_BYTES = 70;
const SERVING = /Starting to serve on .*\n/;
/** The proxy's log of a failed request, whose answer says the same. */
const PROXY_LOG = /^(E\d{4} .* proxy_server\.go:\d+\]|\d{4}\/\d\d\/\d\d .* httputil:) .*\n/gm;
/** Runs when its input ends, as it does however this process ends. A line says that kubectl has ended already. */
const CLEAN_UP = 'trap "" HUP INT TERM; read -r _ || kill "$1"; command -p rm -rf "$2"';

/** kubectl 1.37 and later tell a plugin where they are. */
const kubectl = () => process.env.KUBECTL_PATH || "kubectl";
const complaint = (text: string) =>
  printable(
    text
      .trim()
      .replace(/^error: /, "")
      .replaceAll("\n", " "),
  );

/** A pipe, as from `<(...)`, can be read only once, and only by this process. */
const isPipe = (file: string) =>
  /^\/(dev\/(fd|stdin)|proc\/self)/.test(file) || (existsSync(file) && statSync(file).isFIFO());

/** The merged kubeconfig, with its secrets left out. Gives nothing if there is no kubectl. */
async function viewKubeconfig({ kubeconfig }: ClusterChoice): Promise<Kubeconfig | undefined> {
  // "config view" takes a missing file for an empty one.
  if (kubeconfig && !existsSync(kubeconfig)) throw new Error(`cannot read the kubeconfig: ${kubeconfig}: no such file`);
  const args = ["config", "view", "--output=json", ...kubectlArguments({ kubeconfig })];
  try {
    return JSON.parse((await promisify(execFile)(kubectl(), args, { maxBuffer: MAX_KUBECONFIG_BYTES })).stdout);
  } catch (error) {
    const { code, stderr } = error as { code?: string; stderr?: string };
    if (code === "ENOENT") return undefined;
    throw new Error(`cannot read the kubeconfig: ${stderr ? complaint(stderr) : '"kubectl config view" failed'}`);
  }
}

function proxyArguments(choice: ClusterChoice, target: KubeTarget): string[] {
  const { server, cluster, context, inPod } = target;
  const { kubeconfig, certificateAuthority } = choice;
  return kubectlArguments({
    // Most other options would make kubectl leave a pod's own cluster for localhost:8080.
    ...(inPod ? { kubeconfig, certificateAuthority } : choice),
    // The context that was named to the user, even if another terminal has switched since.
    context,
    // Unlike kubectl's other commands, the proxy needs a server's scheme.
    server: choice.server || (!inPod && server !== cluster.server) ? server : undefined,
    token: choice.token && PLACEHOLDER,
    password: choice.password && !inPod ? PLACEHOLDER : undefined,
    namespace: undefined,
    requestTimeout: undefined,
  });
}

function authorizationOf({ token, username, password }: ClusterChoice, target: KubeTarget): string | undefined {
  if (!takesCredentials(target)) return undefined;
  if (token) return `Bearer ${token}`;
  return password && !target.inPod ? basicAuthorization(username || target.user.username, password) : undefined;
}

function endWithThisProcess(proxy: ChildProcess, folder: string): void {
  const args = ["-c", CLEAN_UP, "snafleet", String(proxy.pid), folder];
  const cleaner = spawn("/bin/sh", args, { stdio: ["pipe", "ignore", "ignore"] }).on("error", () => {});
  cleaner.stdin.on("error", () => {});
  cleaner.unref();
  proxy.once("exit", () => cleaner.stdin.end("\n"));
  process.once("exit", () => {
    if (proxy.kill()) cleaner.stdin.write("\n");
    rmSync(folder, { recursive: true, force: true });
  });
}

/** Resolves when the proxy listens. Its prompts, and a credential plugin's, go to standard error. */
function serving(proxy: ChildProcess): Promise<void> {
  let said: string | undefined = "";
  return new Promise((resolve, reject) => {
    proxy.stderr?.setEncoding("utf8").on("data", (text: string) => {
      if (said === undefined) process.stderr.write(text.replace(PROXY_LOG, ""));
      else said += text;
    });
    proxy.stdout?.setEncoding("utf8").on("data", (text: string) => {
      process.stderr.write(text.replace(SERVING, ""));
      if (!SERVING.test(text)) return;
      process.stderr.write(said ?? "");
      said = undefined;
      for (const handle of [proxy, proxy.stdout, proxy.stderr]) (handle as Socket | null)?.unref();
      resolve();
    });
    proxy.once("error", reject);
    proxy.once("close", () => reject(new Error(`kubectl cannot connect${said ? `: ${complaint(said)}` : ""}`)));
  });
}

/** Gives nothing if there is no kubectl, or it could not read the kubeconfig. */
export async function connectByKubectl(choice: ClusterChoice): Promise<KubeConnection | undefined> {
  if ((choice.kubeconfig || process.env.KUBECONFIG || "").split(delimiter).some(isPipe)) return undefined;
  const config = await viewKubeconfig(choice);
  if (!config) return undefined;
  const target = targetOf(config, choice);
  const folder = mkdtempSync(join(Buffer.byteLength(tmpdir()) > MAX_FOLDER_BYTES ? "/tmp" : tmpdir(), "snafleet-"));
  const socketPath = join(folder, "api");
  const args = ["proxy", `--unix-socket=${socketPath}`, "--append-server-path", ...proxyArguments(choice, target)];
  // A credential plugin gets the terminal itself, as it would from kubectl.
  const stderr = target.user.exec && process.stderr.isTTY ? "inherit" : "pipe";
  const proxy = spawn(kubectl(), args, { stdio: [process.stdin.isTTY ? "inherit" : "ignore", "pipe", stderr] });
  endWithThisProcess(proxy, folder);
  await serving(proxy);
  const authorization = authorizationOf(choice, target);
  return {
    target,
    endpoint: {
      getCurrentCluster: () => ({ server: "http://localhost" }),
      async applyToHTTPSOptions(options) {
        Object.assign(options, {
          socketPath,
          headers: { ...options.headers, ...(authorization && { authorization }) },
        });
      },
    },
  };
}
