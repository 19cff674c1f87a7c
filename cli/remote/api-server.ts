// The API server that kubectl would call, as the user whom kubectl would be. kubectl itself makes the connection
// (kubectl-proxy.ts). Only a machine that has none gets a connection of our own (direct-connection.ts).
import { API_VERSION } from "../../crds/fields/resource.ts";
import { printable } from "../../io/text.ts";
import { ApiClient, ApiError, hasStatus } from "../../operator/kube/api-client.ts";
import { type KubeTarget, serverName } from "./kube-target.ts";
import type { ClusterChoice } from "./kubectl-options.ts";
import { connectByKubectl } from "./kubectl-proxy.ts";

export const FORBIDDEN = 403;
/** What a request's deadline gains where a credential plugin may have to wait for the user to sign in. */
const SIGN_IN_MS = 10 * 60_000;
/** How long an overloaded API server may put a request off. */
const PATIENCE_MS = 2 * 60_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const SNA_NODES = { apiVersion: API_VERSION, kind: "SnaNode", plural: "snanodes" };

/** Says which right a refused call needs. */
export function explained(error: Error, advice: string): never {
  if (!hasStatus(error, FORBIDDEN)) throw error;
  throw new ApiError(FORBIDDEN, printable(`${advice}. Kubernetes says: ${error.message}`));
}

export class ApiServer {
  private constructor(
    readonly api: ApiClient,
    readonly target: KubeTarget,
    private readonly choice: ClusterChoice,
  ) {}

  static async connect(choice: ClusterChoice): Promise<ApiServer> {
    const { target, endpoint } =
      (await connectByKubectl(choice)) ?? (await import("./direct-connection.ts")).connectDirectly(choice);
    const { requestTimeout } = choice;
    const asked = requestTimeout === 0 ? LONGEST_TIMER_MS : requestTimeout;
    const api = new ApiClient(endpoint, {
      fieldManager: "snafleet",
      onRequest: () => {},
      serverName: serverName(target),
      deadlineMs: (usualMs) => Math.min(asked ?? usualMs + (target.user.exec ? SIGN_IN_MS : 0), LONGEST_TIMER_MS),
      patienceMs: asked ?? PATIENCE_MS,
    });
    return new ApiServer(api, target, choice);
  }

  /** Says where an order goes, and as whom if that is not the context's own user. */
  describe(namespace: string): string {
    const { target, choice } = this;
    const as = choice.as || target.user.as;
    const parts = [
      target.context ? `Context ${target.context}` : "No context",
      `server ${serverName(target)}`,
      `namespace ${namespace}`,
      choice.user && `user ${choice.user}`,
      as && `as ${as}`,
    ];
    return printable(parts.filter(Boolean).join(", "));
  }

  async namespacesOfDomains(): Promise<string[]> {
    const { items } = await this.api
      .list(SNA_NODES, {}, new AbortController().signal)
      .catch((error) => explained(error, "--all-namespaces needs the right to list snanodes in every namespace"));
    return [...new Set(items.flatMap(({ metadata }) => metadata.namespace ?? []))].sort();
  }
}
