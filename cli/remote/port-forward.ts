// A way from this machine to a Service's port, by `kubectl port-forward` and with the user's own rights.
import { spawn } from "node:child_process";
import { printable } from "../../io/text.ts";
import { type ClusterChoice, kubectlArguments } from "./kubectl-options.ts";

const START_MS = 30_000;

export interface Forward {
  host: string;
  port: number;
  close(): void;
}

export function forwardTo(service: string, port: number, choice: ClusterChoice): Promise<Forward> {
  if (choice.token || choice.password)
    return Promise.reject(new Error("kubectl would show --token or --password in the list of processes"));
  const host = "127.0.0.1";
  const flags = kubectlArguments({ ...choice, requestTimeout: undefined });
  const args = ["port-forward", ...flags, `--address=${host}`, `service/${service}`, `:${port}`];
  const kubectl = spawn(process.env.KUBECTL_PATH || "kubectl", args, { stdio: ["ignore", "pipe", "pipe"] });
  const close = () => void kubectl.kill();
  const deadline = setTimeout(close, START_MS);
  let complaint = "";
  process.once("exit", close);
  kubectl.stderr.on("data", (text) => {
    complaint ||= printable(`${text}`.trim().replace(/^error: /, ""));
  });
  return new Promise<Forward>((resolve, reject) => {
    kubectl.stdout.on("data", (text) => {
      const [, local] = /Forwarding from 127\.0\.0\.1:(\d+)/.exec(text) ?? [];
      if (local) resolve({ host, port: Number(local), close });
    });
    kubectl.once("error", () => reject(new Error("kubectl cannot be run")));
    kubectl.once("close", () =>
      reject(new Error(`kubectl port-forward failed: ${complaint || "it did not start in time"}`)),
    );
  }).finally(() => clearTimeout(deadline));
}
