// Renews this gateway's Lease, which is all that it ever asks of the Kubernetes API.
import { readFile } from "node:fs/promises";
import https from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { API_VERSION } from "../../crds/fields/resource.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { GATEWAY_LEASE_LABEL, gatewayLeaseName } from "../../protocol/standby-config.ts";
import type { Fencing } from "../lifecycle/fencing.ts";

const ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount";
const RENEW_EVERY_MS = 1000;
const ANSWER_MS = 2000;
/** So many renewals must fail in a row before status says so, since a single failure is common. */
const FAILURES_TO_REPORT = 3;
/** The statuses of a renewal whose Lease is missing, and of one whose Lease names another holder. */
const [MISSING, ANOTHERS] = [404, 422];

export interface LeaseOptions {
  domain: string;
  node: string;
  replica: number;
  /** The uid of the SnaNode. It owns the Lease only if the token does not name its account. */
  leaseOwner: string;
}

/** The account outlasts a SnaNode that is deleted and applied again. A Lease whose owner is gone would be collected. */
function accountIn(token: string): object | undefined {
  const claims = JSON.parse(Buffer.from(token.split(".")[1] ?? "", "base64url").toString() || "{}");
  const { name, uid } = claims["kubernetes.io"]?.serviceaccount ?? {};
  return uid && { apiVersion: "v1", kind: "ServiceAccount", name, uid };
}

const microTime = () => new Date().toISOString().replace("Z", "000Z");

export class OwnLease {
  readonly #agent = new https.Agent({ keepAlive: true, maxSockets: 1 });
  readonly #stopping = new AbortController();
  #failures = 0;

  constructor(
    private readonly options: LeaseOptions,
    private readonly fencing: () => Fencing | undefined,
  ) {
    void this.#keep();
  }

  stop(): void {
    this.#stopping.abort();
    this.#agent.destroy();
  }

  async #keep(): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted) {
      const fencing = this.fencing();
      const sentAt = performance.now();
      if (fencing?.guarded) {
        try {
          await this.#renew(fencing.run);
          fencing.leaseRenewed(sentAt);
          this.#failures = 0;
          fencing.leaseTrouble = undefined;
        } catch (error) {
          if (++this.#failures >= FAILURES_TO_REPORT) fencing.leaseTrouble = (error as Error).message;
        }
      }
      await sleep(Math.max(0, sentAt + RENEW_EVERY_MS - performance.now()), undefined, { signal }).catch(() => {});
    }
  }

  /** Taking the Lease always changes `acquireTime`, so the leader can tell if two processes take turns. */
  async #renew(run: string): Promise<void> {
    const { node, leaseOwner: uid } = this.options;
    const gateway = gatewayName(this.options);
    let status = await this.#patch("json-patch+json", "", [
      { op: "test", path: "/spec/holderIdentity", value: run },
      { op: "add", path: "/spec/renewTime", value: microTime() },
    ]);
    const spec = { holderIdentity: run, acquireTime: microTime(), renewTime: microTime() };
    // The owner stays, even if release 0.1.0 set another: some API servers let only those who may delete change it.
    if (status === ANOTHERS) status = await this.#patch("merge-patch+json", "?fieldManager=snafleet-gateway", { spec });
    if (status === MISSING) {
      const account = accountIn(await readFile(`${ACCOUNT}/token`, "utf8"));
      status = await this.#patch("apply-patch+yaml", "?fieldManager=snafleet-gateway&force=true", {
        apiVersion: "coordination.k8s.io/v1",
        kind: "Lease",
        metadata: {
          name: gatewayLeaseName(gateway),
          labels: { [GATEWAY_LEASE_LABEL]: gateway },
          ownerReferences: [account ?? { apiVersion: API_VERSION, kind: "SnaNode", name: node, uid }],
        },
        spec,
      });
    }
    if (status >= 300) throw new Error(`the API server answers with status ${status}`);
  }

  async #patch(type: string, query: string, body: unknown): Promise<number> {
    // The kubelet replaces the token from time to time.
    const [ca, token] = await Promise.all(["ca.crt", "token"].map((name) => readFile(`${ACCOUNT}/${name}`, "utf8")));
    const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port } = process.env;
    if (!host) throw new Error("KUBERNETES_SERVICE_HOST is not set");
    const lease = gatewayLeaseName(gatewayName(this.options));
    const path = `/apis/coordination.k8s.io/v1/namespaces/${this.options.domain}/leases/${lease}${query}`;
    const headers = { authorization: `Bearer ${token?.trim()}`, "content-type": `application/${type}` };
    const signal = AbortSignal.timeout(ANSWER_MS);
    return new Promise((resolve, reject) => {
      const fail = (error: Error) => reject(signal.aborted ? new Error("the API server does not answer") : error);
      https
        .request({ method: "PATCH", host, port, path, headers, ca, signal, agent: this.#agent }, (response) => {
          response.on("error", fail).on("end", () => resolve(response.statusCode ?? 500));
          response.resume();
        })
        .on("error", fail)
        .end(JSON.stringify(body));
    });
  }
}
