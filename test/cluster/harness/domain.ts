// One namespace of the test cluster, driven with kubectl and helm as a user would.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { createInterface } from "node:readline";
import { eventually } from "../../support/runner/eventually.ts";
import { run } from "./command.ts";

/** Retries a check of the cluster. Each try starts kubectl, which is not cheap. */
export const soon = (check) => eventually(check, { seconds: 180, everyMs: 500 });

/** The status of a pod's container of that name. Ours is named after the pod's component. */
export const ownContainer = ({ metadata, status }, name = metadata.labels["app.kubernetes.io/component"]) =>
  status.containerStatuses.find((each) => each.name === name);

export class Domain {
  #forwards = [];

  constructor(namespace) {
    this.namespace = namespace;
  }

  static named(purpose) {
    return new Domain(`snafleet-${purpose}-${randomBytes(3).toString("hex")}`);
  }

  /** The namespace admits only pods that meet the restricted Pod Security Standard. */
  async create() {
    await this.kubectl("create", "namespace", this.namespace);
    await this.kubectl("label", "namespace", this.namespace, "pod-security.kubernetes.io/enforce=restricted");
  }

  /** Installs or upgrades this namespace's release. */
  helm(...flags) {
    const values = [`--set=image=${process.env.IMAGE}`, "--set=crds.install=false", ...flags];
    const release = ["snafleet", "charts/snafleet", `--namespace=${this.namespace}`];
    return run("helm", ["upgrade", "--install", ...release, ...values, "--wait"]);
  }

  kubectl(...args) {
    return run("kubectl", [`--namespace=${this.namespace}`, ...args]);
  }

  apply(manifest, ...flags) {
    const input = typeof manifest === "string" ? manifest : JSON.stringify(manifest);
    return run("kubectl", [`--namespace=${this.namespace}`, "apply", "--filename=-", ...flags], { input });
  }

  patch(object, patch) {
    return this.kubectl("patch", object, "--type=merge", `--patch=${JSON.stringify(patch)}`);
  }

  async get(...what) {
    return JSON.parse(await this.kubectl("get", ...what, "--output=json"));
  }

  async pods(component) {
    return (await this.get("pods", `--selector=app.kubernetes.io/component=${component}`)).items;
  }

  /** Waits until these are all the gateway pods. */
  gatewaysBecome(...names) {
    return soon(async () => {
      const present = (await this.pods("gateway")).map(({ metadata }) => metadata.name);
      if (String(present) !== String(names)) throw new Error(`The gateways are ${present}, not ${names}.`);
    });
  }

  /** Changes if any gateway is restarted or replaced. */
  async gatewayContainers() {
    return (await this.pods("gateway")).map((pod) => ownContainer(pod).containerID);
  }

  /** The Ready condition. */
  async readiness(object) {
    const { status } = await this.get(object);
    return status.conditions?.find(({ type }) => type === "Ready");
  }

  /** Waits until the Ready condition is like this, and gives it. */
  becomes(object, like) {
    return soon(async () => {
      const condition = await this.readiness(object);
      const differs = Object.entries(like).some(([field, value]) => condition?.[field] !== value);
      if (differs) throw new Error(`${object} is not ${JSON.stringify(like)} but ${JSON.stringify(condition)}`);
      return condition;
    });
  }

  /** Waits until every resource is Ready in its present generation. */
  ready() {
    return this.kubectl("wait", "--for=condition=Ready", "snafleet", "--all", "--timeout=3m");
  }

  async leader() {
    const { spec } = await this.get("lease/snafleet-operator");
    const identity = spec.holderIdentity ?? "";
    return { identity, pod: identity.split("_")[0] };
  }

  leaderAfter(old) {
    return soon(async () => {
      const leader = await this.leader();
      if ([old.identity, ""].includes(leader.identity)) throw new Error(`No replica has succeeded ${old.identity}.`);
      return leader;
    });
  }

  http(pod, path) {
    return this.kubectl("get", "--raw", `/api/v1/namespaces/${this.namespace}/pods/${pod}:9090/proxy${path}`);
  }

  /** The sum of a pod's samples whose name and labels match. */
  async metric(pod, pattern) {
    const samples = (await this.http(pod, "/metrics")).split("\n").filter((line) => pattern.test(line));
    if (samples.length === 0) throw new Error(`${pod} has no metric like ${pattern}`);
    return samples.reduce((sum, line) => sum + (line.startsWith("#") ? 0 : Number(line.split(" ").at(-1))), 0);
  }

  async refusals() {
    const [simulator] = await this.pods("simulator");
    return JSON.parse(await this.http(simulator.metadata.name, "/api/v1/status")).refusals;
  }

  /** The pod port behind the examples' Tn3270Server. */
  async listenerPort() {
    return (await this.get("service/branches")).spec.ports[0].targetPort;
  }

  /** HOST:PORT of a Service or a pod. A user's cluster may have no route to either, so there it is forwarded. */
  async addressOf(object, port) {
    if (!process.env.SNAFLEET_TEST_KUBECONFIG) {
      const { spec, status } = await this.get(object);
      return `${spec.clusterIP ?? status.podIP}:${port}`;
    }
    const args = [`--namespace=${this.namespace}`, "port-forward", "--address=127.0.0.1", object, `:${port}`];
    const forward = spawn("kubectl", args, { stdio: ["ignore", "pipe", "inherit"] });
    this.#forwards.push(forward);
    const { value } = await createInterface({ input: forward.stdout })[Symbol.asyncIterator]().next();
    if (!value) throw new Error(`kubectl cannot forward to ${object}`);
    return value.match(/127\.0\.0\.1:\d+/)[0];
  }

  /** What a person would look at after a failure. */
  async describe() {
    const logs = ["logs", "--selector=app.kubernetes.io/name=snafleet", "--prefix", "--tail=25", "--ignore-errors"];
    const views = [["get", "snafleet,pods", "--output=wide"], ["events"], logs];
    return (await Promise.all(views.map((view) => this.kubectl(...view).catch(String)))).join("\n");
  }

  /** Adds the domain's state to the failure of a set-up step. */
  explaining(step) {
    return step.catch(async (error) => {
      throw new Error(`${error.message}\n${await this.describe()}`);
    });
  }

  closeForwards() {
    for (const forward of this.#forwards.splice(0)) forward.kill();
  }

  delete() {
    return run("kubectl", ["delete", "namespace", this.namespace, "--wait=false"]);
  }
}
