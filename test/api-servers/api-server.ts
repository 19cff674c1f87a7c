// A real API server and its etcd, on loopback. No controller or node runs, so objects are judged and stored, no more.
import { spawn, spawnSync } from "node:child_process";
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { Agent, request } from "node:https";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { run } from "../cluster/harness/command.ts";
import { freePort } from "../support/programs/demo.ts";
import { eventually } from "../support/runner/eventually.ts";
import { needs } from "../support/runner/skips.ts";

/** In CI the tests run without micromamba too, and fail. */
export const NEEDS_CONDA = needs("conda", Boolean(process.env.CI) || !spawnSync("micromamba", ["--version"]).error);

/** The folder that holds these programs, each given as NAME or NAME=VERSION. */
export async function programs(...wanted) {
  const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "snafleet-cluster");
  return (await run("test/cluster/harness/build-programs", [cache, ...wanted])).trim();
}

export class ApiServer {
  #folder = mkdtempSync(join(tmpdir(), "snafleet-api-server-"));
  #token = randomUUID();
  #processes = [];
  #agent;
  #url;

  async start(version) {
    const folder = await programs(`apiserver=${version}`, "etcd");
    const file = (name) => join(this.#folder, name);
    const [etcd, peers] = [`http://127.0.0.1:${await freePort()}`, `http://127.0.0.1:${await freePort()}`];
    const port = await freePort();
    this.#url = `https://127.0.0.1:${port}`;
    const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
    writeFileSync(file("accounts.key"), privateKey.export({ type: "sec1", format: "pem" }));
    writeFileSync(file("tokens.csv"), `${this.#token},admin,admin,system:masters\n`);
    const start = (program, flags) => {
      const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
      const log = openSync(file(`${program}.log`), "w");
      const child = spawn(join(folder, program), args, { stdio: ["ignore", log, log] });
      this.#processes.push({ child, exited: once(child, "exit") });
    };
    start("etcd", {
      "data-dir": file("etcd"),
      "listen-client-urls": etcd,
      "advertise-client-urls": etcd,
      "listen-peer-urls": peers,
    });
    start("kube-apiserver", {
      "etcd-servers": etcd,
      "bind-address": "127.0.0.1",
      "advertise-address": "127.0.0.1",
      "secure-port": port,
      // It would refuse to publish a loopback address.
      "endpoint-reconciler-type": "none",
      "cert-dir": this.#folder,
      "token-auth-file": file("tokens.csv"),
      "authorization-mode": "RBAC",
      // No controller makes a namespace's default account.
      "disable-admission-plugins": "ServiceAccount",
      "service-cluster-ip-range": "10.96.0.0/16,fd00:96::/112",
      "service-account-issuer": "https://kubernetes.default.svc",
      "service-account-key-file": file("accounts.key"),
      "service-account-signing-key-file": file("accounts.key"),
    });
    const isReady = async () => {
      this.#agent = new Agent({ ca: readFileSync(file("apiserver.crt")), keepAlive: true });
      await this.send("GET", "/readyz");
    };
    await eventually(isReady, { seconds: 150, everyMs: 250 }).catch((error) => {
      throw new Error(`${error.message}\n${readFileSync(file("kube-apiserver.log"), "utf8").slice(-2000)}`);
    });
    const kubeconfig = {
      clusters: [{ name: "test", cluster: { server: this.#url, "certificate-authority": file("apiserver.crt") } }],
      users: [{ name: "admin", user: { token: this.#token } }],
      contexts: [{ name: "test", context: { cluster: "test", user: "admin" } }],
      "current-context": "test",
    };
    writeFileSync(this.kubeconfig, JSON.stringify({ apiVersion: "v1", kind: "Config", ...kubeconfig }), {
      mode: 0o600,
    });
  }

  get kubeconfig() {
    return join(this.#folder, "kubeconfig");
  }

  /** For a program that is to call this server, and to remember nothing of another. */
  get env() {
    return { KUBECONFIG: this.kubeconfig, KUBECACHEDIR: join(this.#folder, "cache"), HELM_CACHE_HOME: this.#folder };
  }

  /** Gives the answer, or throws with the server's message. */
  async send(method, path, body, type = "application/json") {
    const headers = { authorization: `Bearer ${this.#token}`, "content-type": type };
    const call = request(this.#url + path, { method, headers, agent: this.#agent }).end(body && JSON.stringify(body));
    const [response] = await once(call, "response");
    const answer = await text(response);
    const value = response.headers["content-type"] === "application/json" ? JSON.parse(answer) : answer;
    if (response.statusCode >= 300) throw new Error(value.message ?? answer);
    return value;
  }

  async stop() {
    this.#agent?.destroy();
    for (const { child } of this.#processes) child.kill("SIGKILL");
    await Promise.all(this.#processes.map(({ exited }) => exited));
    rmSync(this.#folder, { recursive: true, force: true });
  }
}
