// A domain's managers, reached through the API server's proxy. The user's own credentials go to the API server alone:
// with them the command asks for a short-lived token that is good only at the managers. So the API server
// judges the user, be they impersonated or known by a certificate, and its audit log ties the token to them.
//
// Invariant: before the first order is sent, standard error says which context and namespace it goes to.
import { printable } from "../../io/text.ts";
import { TOKEN_AUDIENCE, TOKEN_HEADER } from "../../operator/admin/api.ts";
import { type ApiCall, type ApiClient, ApiError, hasStatus, NOT_FOUND } from "../../operator/kube/api-client.ts";
import { pathOf, SERVICE, SERVICE_ACCOUNT } from "../../operator/kube/objects.ts";
import { ApiServer, explained, FORBIDDEN } from "./api-server.ts";
import { clusterGateways } from "./cluster-gateways.ts";
import type { ManagerChoice, ManagerConnection, ServedStatus } from "./connection.ts";
import { DomainRefusal } from "./http-answers.ts";

/** The rights that a call is made with. The chart has a ServiceAccount and a Role of each name. */
export type Role = "snafleet-viewer" | "snafleet-admin" | "snafleet-tracer";

const MANAGERS_ANNOTATION = "snafleet.io/managers-namespace";
const MANAGERS_PORT = "snafleet-managers:http";
/** A token's life: the shortest that Kubernetes allows. */
const TOKEN_SECONDS = 600;
/** How long a token is used before another is asked for, and so how long an open console outlasts its user's right. */
const RENEW_MS = 60_000;
const ANSWER_MS = 30_000;

function refusedWhole(error: Error): never {
  throw new DomainRefusal(error instanceof ApiError ? error.status : 502, error.message);
}

export class Cluster implements ManagerConnection {
  readonly api: ApiClient;
  readonly #tokens = new Map<Role, { token: Promise<string>; askedAt: number }>();
  #announced = false;

  private constructor(
    private readonly server: ApiServer,
    readonly namespace: string,
    readonly managersNamespace: string,
    /** Why no manager can be asked. */
    private readonly obstacle?: Error,
  ) {
    this.api = server.api;
  }

  static async open(choice: ManagerChoice): Promise<Cluster> {
    const cluster = await Cluster.openEvenWithoutManagers(choice);
    if (cluster.obstacle) throw cluster.obstacle;
    return cluster;
  }

  /**
   * Opens a cluster that may have no managers to ask, as after an uninstall or with the chart's `access.enabled=false`.
   * Then only `api` works.
   */
  static async openEvenWithoutManagers(choice: ManagerChoice): Promise<Cluster> {
    const server = await ApiServer.connect(choice);
    return Cluster.at(server, server.target.namespace);
  }

  static async at(server: ApiServer, namespace: string): Promise<Cluster> {
    const account = await server.api
      .get(SERVICE_ACCOUNT, { namespace, name: "snafleet-viewer" })
      .catch((error: Error) => {
        if (hasStatus(error, FORBIDDEN))
          explained(error, `this needs the Role snafleet-viewer in namespace ${namespace}`);
        throw new Error(`${printable(error.message)} (${server.describe(namespace)})`);
      });
    if (!account) {
      const obstacle = new Error(
        `namespace ${namespace} has no ServiceAccount snafleet-viewer. Give the domain's --namespace, ` +
          `or see the chart's values access.enabled and access.namespaces (${server.describe(namespace)})`,
      );
      return new Cluster(server, namespace, namespace, obstacle);
    }
    return new Cluster(server, namespace, account.metadata.annotations?.[MANAGERS_ANNOTATION] ?? namespace);
  }

  async ask<Answer>(path: string, body?: object, role?: Role, timeoutMs = ANSWER_MS): Promise<Answer> {
    const call = await this.#call(path, body, role ?? (body ? "snafleet-admin" : "snafleet-viewer"));
    return this.api.json<Answer>({ ...call, timeoutMs }).catch((error) => this.#fail(error));
  }

  /** Posts the body, and yields the answer as it comes. */
  async *follow(path: string, body: object, role: Role, limits: Pick<ApiCall, "signal" | "timeoutMs">) {
    const call = await this.#call(path, body, role);
    try {
      yield* this.api.bytes({ ...call, ...limits });
    } catch (error) {
      this.#fail(error as Error);
    }
  }

  gateways(status: ServedStatus) {
    return clusterGateways(this, status);
  }

  /** Says, once, where orders go. */
  announce(): void {
    if (!this.#announced) console.error(this.server.describe(this.namespace));
    this.#announced = true;
  }

  async #call(path: string, body: object | undefined, role: Role): Promise<ApiCall> {
    if (this.obstacle) throw this.obstacle;
    if (body && role !== "snafleet-viewer") this.announce();
    const { pathname, searchParams } = new URL(path, "http://manager");
    const proxy = `${pathOf(SERVICE, { namespace: this.managersNamespace, name: MANAGERS_PORT })}/proxy`;
    return {
      method: body ? "POST" : "GET",
      path: proxy + pathname,
      query: { ...Object.fromEntries(searchParams), namespace: this.namespace },
      headers: { [TOKEN_HEADER]: await this.#token(role).catch(refusedWhole) },
      body,
    };
  }

  #fail(error: Error): never {
    const message = printable(error.message);
    const [status, advice] = [error instanceof ApiError ? error.status : 502, this.#adviceOn(message)];
    throw new (advice || status === FORBIDDEN ? DomainRefusal : ApiError)(status, advice + message);
  }

  /** What to put before an error that came from the API server's proxy, whose own words do not name the managers. */
  #adviceOn(message: string): string {
    const there = `in namespace ${this.managersNamespace}`;
    if (/^(no endpoints available|error trying to reach)/.test(message)) return `no manager answers ${there}: `;
    if (/^Route \S+ not found$/.test(message))
      return `the operator ${there} is older than this command. Upgrade it, or run this in a gateway's pod: `;
    const isElsewhere = this.managersNamespace !== this.namespace;
    return isElsewhere && message.includes("services/proxy") ? `this needs the Role snafleet-caller ${there}: ` : "";
  }

  async strongestRole(): Promise<Role> {
    try {
      await this.#token("snafleet-admin");
      return "snafleet-admin";
    } catch (error) {
      if (hasStatus(error, FORBIDDEN)) return "snafleet-viewer";
      throw error;
    }
  }

  #token(role: Role): Promise<string> {
    // A token's age goes by the time of day, which unlike the monotonic clock goes on while a laptop sleeps.
    const [known, now] = [this.#tokens.get(role), Date.now()];
    if (known && Math.abs(now - known.askedAt) < RENEW_MS) return known.token;
    const { namespace } = this;
    const token = this.api
      .json<{ status: { token: string } }>({
        method: "POST",
        path: `${pathOf(SERVICE_ACCOUNT, { namespace, name: role })}/token`,
        body: { spec: { audiences: [TOKEN_AUDIENCE], expirationSeconds: TOKEN_SECONDS } },
      })
      .then(
        ({ status }) => status.token,
        (error) => {
          if (!hasStatus(error, FORBIDDEN)) this.#tokens.delete(role);
          if (hasStatus(error, NOT_FOUND)) {
            throw new ApiError(NOT_FOUND, `namespace ${namespace} has no ServiceAccount ${role}. Upgrade the chart`);
          }
          return explained(error, `this needs the Role ${role} in namespace ${namespace}`);
        },
      );
    this.#tokens.set(role, { token, askedAt: now });
    return token;
  }
}
