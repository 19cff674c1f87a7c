// Which context, cluster, user and namespace a merged kubeconfig and a command line mean, by kubectl's rules.
import { existsSync, readFileSync } from "node:fs";
import { printable } from "../../io/text.ts";
import type { ApiEndpoint } from "../../operator/kube/api-client.ts";
import type { ClusterChoice } from "./kubectl-options.ts";

export const POD_ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount";

export interface ClusterEntry {
  server?: string;
  "certificate-authority"?: string;
  "certificate-authority-data"?: string;
  "insecure-skip-tls-verify"?: boolean;
  "tls-server-name"?: string;
  "proxy-url"?: string;
  extensions?: { name: string; extension: unknown }[];
}

export interface ExecEntry {
  apiVersion: string;
  command: string;
  args?: string[];
  env?: { name: string; value: string }[];
  interactiveMode?: "Never" | "IfAvailable" | "Always";
  provideClusterInfo?: boolean;
}

export interface UserEntry {
  token?: string;
  tokenFile?: string;
  username?: string;
  password?: string;
  "client-certificate"?: string;
  "client-certificate-data"?: string;
  "client-key"?: string;
  "client-key-data"?: string;
  as?: string;
  "as-uid"?: string;
  "as-groups"?: string[];
  "as-user-extra"?: Record<string, string[]>;
  "auth-provider"?: object;
  exec?: ExecEntry;
}

export interface Kubeconfig {
  "current-context"?: string;
  contexts?: { name: string; context?: { cluster?: string; user?: string; namespace?: string } }[] | null;
  clusters?: { name: string; cluster?: ClusterEntry }[] | null;
  users?: { name: string; user?: UserEntry }[] | null;
}

export interface KubeTarget {
  context?: string;
  namespace: string;
  server: string;
  cluster: ClusterEntry;
  user: UserEntry;
  /** Nothing names a server, so it is the one of the pod in which the command runs. */
  inPod: boolean;
}

/** A target, and the way to its API server. */
export interface KubeConnection {
  target: KubeTarget;
  endpoint: ApiEndpoint;
}

function serverOfPod(): string | undefined {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port } = process.env;
  if (!host || !port || !existsSync(`${POD_ACCOUNT}/token`)) return undefined;
  return `https://${host.includes(":") ? `[${host}]` : host}:${port}`;
}

function namespaceOfPod(): string | undefined {
  if (!serverOfPod()) return undefined;
  const file = `${POD_ACCOUNT}/namespace`;
  return process.env.POD_NAMESPACE || (existsSync(file) ? readFileSync(file, "utf8").trim() : undefined);
}

/** The first entry of that name. One that is `required` must be there. */
function entry<Entry extends { name: string }>(
  what: string,
  entries: Entry[] | null | undefined,
  required: string | undefined,
  otherwise?: string,
): Entry | undefined {
  const found = entries?.find(({ name }) => name === (required || otherwise));
  if (required && !found) throw new Error(`the kubeconfig has no ${what} ${printable(required)}`);
  return found;
}

/** Where kubectl would try localhost:8080 for want of a server, this refuses. */
export function targetOf(config: Kubeconfig, choice: ClusterChoice): KubeTarget {
  const name = choice.context || config["current-context"] || undefined;
  const context = entry("context", config.contexts, name)?.context ?? {};
  const cluster = entry("cluster", config.clusters, choice.cluster, context.cluster)?.cluster ?? {};
  const user = entry("user", config.users, choice.user, context.user)?.user ?? {};
  const named = choice.server || cluster.server || process.env.KUBERNETES_MASTER;
  const server = named || serverOfPod();
  if (!server) throw new Error("there is no kubeconfig, or it has no current cluster. Give --kubeconfig or --context");
  // kubectl would leave the pod's cluster for localhost:8080.
  if (!named && (choice.as || user.as)) throw new Error("in a pod, --as needs a kubeconfig or --server");
  const namespace = choice.namespace || context.namespace || namespaceOfPod() || "default";
  const withScheme = server.includes("://") ? server : `http://${server}`;
  return { context: name, namespace, server: withScheme, cluster, user, inPod: !named };
}

/** kubectl sends credentials only over TLS. */
export const takesCredentials = ({ server }: KubeTarget) => /^https:/i.test(server);

/** The server's address, without any password in it. */
export const serverName = ({ server }: KubeTarget) => printable(server.replace(/\/\/[^/]*@/, "//"));

export const basicAuthorization = (username = "", password = "") =>
  `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
