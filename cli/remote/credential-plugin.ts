// Runs a kubeconfig's `exec` plugin as kubectl does, for a machine that has no kubectl.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { z } from "zod";
import { inWords } from "../../io/text.ts";
import type { ExecEntry } from "./kube-target.ts";

const credentialSchema = z.object({
  token: z.string().optional(),
  clientCertificateData: z.string().optional(),
  clientKeyData: z.string().optional(),
  expirationTimestamp: z.string().nullish(),
});

type Credential = z.infer<typeof credentialSchema>;

async function run(exec: ExecEntry, cluster: object): Promise<Credential> {
  const { apiVersion, command, interactiveMode, provideClusterInfo } = exec;
  const failure = (why: string) => new Error(`the kubeconfig's credential plugin ${command} ${why}`);
  const interactive = interactiveMode !== "Never" && process.stdin.isTTY === true;
  if (interactiveMode === "Always" && !interactive) throw failure("needs a terminal");
  const spec = { interactive, cluster: provideClusterInfo ? cluster : undefined };
  const env = {
    ...process.env,
    ...Object.fromEntries((exec.env ?? []).map(({ name, value }) => [name, value])),
    KUBERNETES_EXEC_INFO: JSON.stringify({ kind: "ExecCredential", apiVersion, spec }),
  };
  const plugin = spawn(command, exec.args ?? [], {
    env,
    stdio: [interactive ? "inherit" : "ignore", "pipe", "inherit"],
  });
  const [output, [code]] = await Promise.all([text(plugin.stdout), once(plugin, "close")]).catch((error) => {
    throw failure(`cannot be run: ${inWords(error)}`);
  });
  if (code !== 0) throw failure(`failed with exit status ${code}`);
  try {
    return credentialSchema.refine((each) => each.token || each.clientKeyData).parse(JSON.parse(output).status);
  } catch {
    throw failure("gave no credential");
  }
}

/** Gives the plugin's credential, and runs it again once that has expired. `cluster` is what it may be told. */
export function credentialPlugin(exec: ExecEntry, cluster: object): () => Promise<Credential> {
  let latest: Promise<Credential | undefined> = Promise.resolve(undefined);
  const hasExpired = ({ expirationTimestamp: time }: Credential) => time && Date.parse(time) <= Date.now();
  return () => {
    const next = latest.then((known) => (known && !hasExpired(known) ? known : run(exec, cluster)));
    latest = next.catch(() => undefined);
    return next;
  };
}
