// One replica of the operator. It joins the parts in this folder's subfolders, and owns the ports.
//
// Every replica mirrors its domains from the API server, is a manager to their gateways, votes on a lost gateway,
// advertises load, and answers the admin API. domains.ts chooses the namespaces, and served-domain.ts holds what a
// replica has for each.
//
// A replica is first syncing, until its caches are full. Then it follows, and contends for the Lease. While it holds
// the Lease it leads: each domain gets a DomainController, which is dropped when the lead is lost. All that a new
// leader needs is in the API server, or comes from the gateways.
//
// Invariant: only the leader changes a domain's objects. Its controllers use an API client that checks the lead just
// before each write, so a controller that is still stopping sends no write after the lead is lost.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { hostname } from "node:os";
import type { KubeConfig } from "@kubernetes/client-node";
import Fastify from "fastify";
import type { Logger } from "pino";
import { addAdminApi } from "./admin/routes.ts";
import { Advertiser } from "./advertising/advertiser.ts";
import type { AdvertisingSettings } from "./advertising/settings.ts";
import type { GatewaySettings } from "./children/gateway-fleet.ts";
import { FIELD_MANAGER } from "./children/identity.ts";
import { addConsolePages } from "./console/pages.ts";
import { kindNotices } from "./controller/domain-notices.ts";
import { Installation } from "./controller/installation.ts";
import { KubernetesGate } from "./controller/kubernetes-gate.ts";
import { managerPeersServer } from "./controller/manager-peers.ts";
import { addressOf } from "./controller/pod-state.ts";
import { Domains, MAX_DOMAINS } from "./domains.ts";
import { ApiClient } from "./kube/api-client.ts";
import { LeaderElection } from "./kube/leader-election.ts";
import { leaseStore } from "./kube/lease.ts";
import { ownToken } from "./kube/own-token.ts";
import { Manager } from "./manager/manager.ts";
import { operatorMetrics } from "./metrics.ts";

const LEASE_NAME = "snafleet-operator";

export interface OperatorOptions extends AdvertisingSettings {
  kubeConfig: KubeConfig;
  /** Where the replicas run, and keep their Lease. */
  namespace: string;
  allNamespaces?: boolean;
  settings: GatewaySettings;
  httpPort: number;
  managerPort: number;
  /** The port on which every replica accepts the other replicas' streams. */
  quorumPort: number;
  /** How many replicas there should be. */
  replicas: number;
  log: Logger;
}

export class Operator {
  readonly #options: OperatorOptions;
  readonly #domains: Domains;
  readonly #manager: Manager;
  readonly #advertiser: Advertiser;
  readonly #peersServer = managerPeersServer((namespace) => this.#domains.get(namespace)?.managerPeers, MAX_DOMAINS);
  readonly #election: LeaderElection;
  readonly #api: ApiClient;
  readonly #http = Fastify();
  readonly #metrics: ReturnType<typeof operatorMetrics>;

  constructor(options: OperatorOptions) {
    const { namespace, allNamespaces, settings, replicas: configured, log } = options;
    const leading = () => this.#election.leading;
    this.#options = options;
    this.#metrics = operatorMetrics({ leading, allNamespaces, domains: () => this.#domains.all() });
    this.#api = this.#client("replica");
    this.#manager = new Manager({
      membership: { name: hostname(), configured },
      log,
      onChange: (name) => this.#domains.get(name)?.controller?.reportsChanged(),
    });
    this.#advertiser = new Advertiser((name = namespace) => this.#manager.usage(name), log, allNamespaces);
    this.#domains = new Domains({
      namespace,
      allNamespaces,
      replica: {
        api: this.#api,
        leaderApi: this.#client("leader"),
        manager: this.#manager,
        installation: new Installation(this.#api, allNamespaces ? undefined : namespace),
        settings,
        configured,
        leading,
        peers: () => this.#otherReplicas(),
        onPass: (queue, outcome) => this.#metrics.passes.inc({ queue, outcome }),
        log,
      },
      // A replica that cannot see the domains must not win the Lease.
      onSynced: () => this.#election.start(),
    });
    const leaseApi = this.#client("replica", () => this.#election.longestWaitMs);
    this.#election = new LeaderElection({
      // A restarted container has the same host name, and must not take the old one's lead for its own.
      identity: `${hostname()}_${randomBytes(4).toString("hex")}`,
      store: leaseStore(leaseApi, namespace, LEASE_NAME),
      onChange: (leads) => {
        log.info(leads ? "now leads" : "no longer leads");
        for (const domain of this.#domains.all()) domain.leadChanged();
      },
      onError: (error) => log.warn(`cannot use Lease ${LEASE_NAME}: ${error.message}`),
    });
  }

  async start(): Promise<void> {
    const { httpPort, managerPort, quorumPort, namespace, allNamespaces, log } = this.#options;
    const { registry } = this.#metrics;
    const domains = this.#domains;
    this.#http.get("/healthz", () => "ok\n");
    this.#http.get("/readyz", (_, reply) =>
      domains.home.view.synced
        ? ["ok", ...kindNotices(domains.home.view).map(({ message }) => message), ""].join("\n")
        : reply.code(503).send("The domain has not yet been read from the API server.\n"),
    );
    this.#http.get("/metrics", async (_, reply) => reply.type(registry.contentType).send(await registry.metrics()));
    const gate = new KubernetesGate(this.#client("admin"), ownToken);
    addAdminApi(this.#http, {
      home: namespace,
      domain: (name = namespace) => domains.get(name),
      domains: () => domains.all(),
      identify: (token) => gate.identify(token),
      log,
    });
    addConsolePages(this.#http);
    await this.#manager.listen(managerPort);
    await once(this.#peersServer.listen(quorumPort), "listening");
    await this.#advertiser.listen(this.#options);
    await this.#http.ready();
    // With no host, Node listens on IPv6 too where there is any. Fastify's own listen cannot.
    await once(this.#http.server.listen(httpPort), "listening");
    domains.start();
    log.info({ namespace, allNamespaces }, "started");
  }

  /** Stops the domains first, so that the last write ends before the Lease is given up. */
  async stop(): Promise<void> {
    await this.#domains.stop();
    await this.#election.stop();
    this.#advertiser.close();
    this.#manager.close();
    this.#peersServer.close();
    this.#http.server.close().closeAllConnections();
  }

  #client(client: "replica" | "leader" | "admin", longestWaitMs?: () => number): ApiClient {
    return new ApiClient(this.#options.kubeConfig, {
      fieldManager: FIELD_MANAGER,
      onRequest: (method, code) => this.#metrics.requests.inc({ client, method, code }),
      mayWrite: client === "leader" ? () => this.#election.leading : undefined,
      longestWaitMs,
    });
  }

  #otherReplicas() {
    const { namespace, quorumPort: port } = this.#options;
    const replicas = this.#domains.home.view.operatorPods.list(namespace);
    return new Map(
      replicas.flatMap((pod) => {
        const host = pod.metadata.name !== hostname() && addressOf(pod);
        return host ? [[pod.metadata.name, { host, port }] as const] : [];
      }),
    );
  }
}
