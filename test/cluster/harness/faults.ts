// Faults that only a node can cause. Each lasts until the function that it gives is called, or the test ends.
import { onTestFinished } from "vitest";
import { needs } from "../../support/runner/skips.ts";
import { run } from "./command.ts";
import { ownContainer, soon } from "./domain.ts";

export const CONTROL_PLANE = "node1";

export const NEEDS_OWN_NODES = needs("ownNodes", !process.env.SNAFLEET_TEST_KUBECONFIG);

function untilHealed(heal) {
  let healing: Promise<unknown> | undefined;
  const once = () => (healing ??= heal());
  onTestFinished(once);
  return once;
}

/** Looks the pod up first, so that the fault itself takes no call to the API server. */
export async function faultsOf(domain, pod, containerName?) {
  const { metadata, spec, status } = await domain.get(`pod/${pod}`);
  const container = ownContainer({ metadata, status }, containerName).containerID.replace("containerd://", "");
  const onNode = (...command) => run("docker", ["exec", spec.nodeName, ...command]);
  const signal = (name) => onNode("ctr", "--namespace=k8s.io", "tasks", "kill", "--all", `--signal=${name}`, container);
  return {
    address: status.podIP,
    kill: () => signal("SIGKILL"),
    async freeze() {
      await signal("SIGSTOP");
      return untilHealed(() => signal("SIGCONT"));
    },
    /** Drops its TCP to and from that address, or to and from all of the cluster. Its UDP to the host goes on. */
    async cutOff(from = "{ 10.0.0.0/8, 172.30.0.11 }") {
      const drop = (one, other) => `ip saddr ${one} ip daddr ${other} meta l4proto tcp drop;`;
      const rules = drop(status.podIP, from) + drop(from, status.podIP);
      const chains = ["forward", "input"].map(
        (hook) => `chain ${hook}s { type filter hook ${hook} priority 0; ${rules} };`,
      );
      const table = `table ip fault-${container.slice(0, 12)}`;
      await onNode("nft", `${table} { ${chains.join(" ")} }`);
      return untilHealed(() => onNode("nft", `delete ${table}`));
    },
  };
}

/** Stops every process of a node, its kubelet too. Its kernel goes on, so a call to one of its pods hangs. */
export async function freezeMachine(node) {
  await run("docker", ["pause", node]);
  return untilHealed(() => run("docker", ["unpause", node]));
}

export async function freezeApiServer() {
  const pid = (await run("docker", ["exec", CONTROL_PLANE, "pidof", "kube-apiserver"])).trim();
  const signal = (name) => run("docker", ["exec", CONTROL_PLANE, "kill", `-${name}`, pid]);
  await signal("STOP");
  return untilHealed(() => signal("CONT"));
}

/** The examples' covered PU, as the API and the host see it. */
export function tellerPu(domain) {
  let simulator: string | undefined;
  const placement = async () =>
    JSON.parse((await domain.get("configmap/snafleet-domain")).data["config.json"]).placements.TELLERPU;
  return {
    placement,
    /** The CP through which the host has it active. */
    async requester() {
      simulator ??= (await domain.pods("simulator"))[0].status.podIP;
      const { pus } = await (await fetch(`http://${simulator}:9090/api/v1/status`)).json();
      return pus.find(({ name }) => name === "TELLERPU")?.requester;
    },
    takeover: async () => (await domain.get("hotstandby/tellers")).status.takeovers[0],
    /** Waits until it is active, a backup stands by, and no extra gateway is left from an earlier fault. */
    settled: () =>
      soon(async () => {
        await domain.kubectl("wait", "--for=condition=Ready", "snafleet", "--all", "--timeout=0");
        await domain.kubectl("wait", "--for=condition=Ready", "pods", "--all", "--timeout=0");
        const { length } = await domain.pods("gateway");
        if (length !== 2) throw new Error(`There are ${length} gateways`);
        const { reason } = await domain.readiness("hotstandby/tellers");
        if (reason !== "Protected" && reason !== "OnBackup") throw new Error(`HotStandby/tellers is ${reason}`);
        const { replica, epoch } = await placement();
        const port = await domain.listenerPort();
        const side = async (n) => ({
          pod: `east-${n}`,
          cp: `NETA.EAST0${n}`,
          lu: (address) => `T0${n}0${String(address).padStart(3, "0")}`,
          at: await domain.addressOf(`pod/east-${n}`, port),
        });
        return { epoch, holder: await side(replica), other: await side(1 - replica) };
      }),
  };
}
