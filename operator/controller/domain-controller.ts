// Reconciles one domain with Kubernetes, for as long as this replica leads.
//
// Any change starts the same pass over the whole domain, because its resources are judged against each other. The pass
// compiles the resources (domain-compiler.ts), records the configuration, and then makes the children match it
// (domain-writer.ts). It reads the caches (domain-view.ts) and never an event, so a missed event costs nothing.
//
// The pass, the writing of status and each of the leader's rounds have a queue each. A queue bounds the rate of its
// work, and tries again with back-off after a failure. Until this leader's first pass has reached the children, no
// status is written and no pod is judged out of date.
//
// Invariant: the configuration is recorded before any child is changed to match it. If it cannot be recorded, the
// children stay as they are, and each edited resource gets an event that says so.

import type { Logger } from "pino";
import { gatewayName } from "../../protocol/placement.ts";
import type { DomainRecord } from "../children/domain-record.ts";
import type { GatewaySettings } from "../children/gateway-fleet.ts";
import { type ApiClient, CONFLICT, hasStatus } from "../kube/api-client.ts";
import { EventRecorder } from "../kube/event-recorder.ts";
import { WorkQueue } from "../kube/work-queue.ts";
import { type HeldRound, Leader } from "../leader/leader.ts";
import type { HeartbeatLog } from "../manager/heartbeat-log.ts";
import type { ReportingGateway } from "../manager/manager.ts";
import type { WhyAbsent } from "../status/gateways.ts";
import type { ResourceStatus } from "../status/status.ts";
import { DomainCompiler } from "./domain-compiler.ts";
import type { DomainView, ResourceObject } from "./domain-view.ts";
import { DomainWriter } from "./domain-writer.ts";
import { clusterLeaderContext } from "./leader-context.ts";
import type { ManagerPeers } from "./manager-peers.ts";
import { isServing, servedWithoutLost } from "./pod-state.ts";
import { type ReconcileOutcome, StatusWriter } from "./status-writer.ts";

const RECONCILE_SPACING_MS = 100;
const STATUS_SPACING_MS = 1000;
const BACKOFF = { firstMs: 250, longestMs: 30_000 };
/** Gateways find a new manager through DNS, which may cache for 30 s. Until then, their silence means nothing. */
const DISCOVERY_MS = 45_000;

export interface ControllerOptions {
  api: ApiClient;
  view: DomainView;
  record: DomainRecord;
  settings: GatewaySettings;
  gateways(): ReportingGateway[];
  whyAbsent: WhyAbsent;
  managerPeers: ManagerPeers;
  heartbeats: HeartbeatLog;
  /** When this replica's manager started, by `performance.now()`. */
  managerStartedAt: number;
  onPass(queue: string, outcome: "success" | "failure"): void;
  log: Logger;
}

export class DomainController {
  readonly leader: Leader;
  readonly #options: ControllerOptions;
  readonly #events: EventRecorder;
  readonly #compiler: DomainCompiler;
  readonly #writer: DomainWriter;
  readonly #statuses: StatusWriter;
  readonly #reconcileQueue = this.#queue("reconcile", RECONCILE_SPACING_MS, () => this.#reconcile());
  readonly #statusQueue = this.#queue("status", STATUS_SPACING_MS, () => this.#writeStatuses());
  readonly #roundQueues: WorkQueue[];
  #outcome?: ReconcileOutcome;

  constructor(options: ControllerOptions) {
    const { api, view, settings, log } = options;
    this.#options = options;
    this.#events = new EventRecorder(api, log);
    this.#compiler = new DomainCompiler(view.namespace);
    this.#writer = new DomainWriter(api, view, this.#events, settings);
    this.#statuses = new StatusWriter(api, view, this.#events, options.whyAbsent);
    const { record } = options;
    const context = clusterLeaderContext(
      options,
      async (config) => record.config !== undefined && this.#writer.amend({ ...record.config, config }),
    );
    this.leader = new Leader(context);
    this.#roundQueues = this.leader.rounds.map((round) => {
      const queue: WorkQueue = this.#queue(round.name, round.spacingMs, () => this.#runRound(round, queue));
      return queue;
    });
  }

  objectsChanged(): void {
    for (const queue of [this.#reconcileQueue, ...this.#roundQueues]) queue.add(this.#options.view.namespace);
  }

  reportsChanged(): void {
    this.#statusQueue.add(this.#options.view.namespace);
    if (this.#revisionRunning() > (this.#options.record.config?.config.revision ?? 0)) this.objectsChanged();
  }

  async stop(): Promise<void> {
    const queues = [this.#reconcileQueue, this.#statusQueue, ...this.#roundQueues];
    await Promise.all(queues.map((queue) => queue.stop()));
  }

  #queue(name: string, spacingMs: number, pass: () => Promise<void>): WorkQueue {
    return new WorkQueue({
      concurrency: 1,
      spacingMs,
      backoff: BACKOFF,
      work: () => pass().then(() => this.#options.onPass(name, "success")),
      onFailure: (namespace, error) => {
        this.#options.onPass(name, "failure");
        const level = hasStatus(error, CONFLICT) ? "debug" : "warn";
        this.#options.log[level]({ namespace, queue: name }, `will try again: ${error.message}`);
      },
    });
  }

  /** Each run queues the next for as long as the round is needed. After that, a change of objects starts it again. */
  async #runRound({ isNeeded, afterReconcile, controller }: HeldRound, queue: WorkQueue): Promise<void> {
    const { view, record } = this.#options;
    if (!record.config || !isNeeded(record.config.config)) return;
    if (afterReconcile && view.resources().length === 0) return;
    queue.add(view.namespace);
    if (!afterReconcile || this.#outcome) await controller.round();
  }

  #revisionRunning(): number {
    return Math.max(0, ...this.#options.gateways().map(({ report }) => report.revision));
  }

  async #reconcile(): Promise<void> {
    const { view, record } = this.#options;
    const resources = view.resources();
    const secret = (name: string) => view.secrets.get(view.namespace, name);
    const [revisionRunning, placementFrozen] = [this.#revisionRunning(), !this.#options.managerPeers.status.quorum];
    const domain = this.#compiler.compile({ resources, secret, record, revisionRunning, placementFrozen });
    await this.#writer.record(resources, domain, record.secret?.key).catch((error) => {
      if (!hasStatus(error, CONFLICT)) this.#tellThoseWaiting(resources, error);
      throw error;
    });
    // Pods are labelled before the Services are written, so that a Service whose selector changes keeps its pods.
    const served = servedWithoutLost(domain.config, view.pods.list(view.namespace));
    const unlabelled = await this.#writer.labelPods(served).catch((error: Error) => error);
    const failures = await this.#writer.ensureChildren(resources, domain);
    this.#outcome = { resources, domain, failures };
    this.#statusQueue.add(view.namespace);
    if (failures.size > 0) throw new Error([...failures.values()].join("; "));
    if (unlabelled) throw unlabelled;
  }

  /**
   * Warns each edited resource that its edit was not recorded. Its status stays, since what that describes is in force.
   */
  #tellThoseWaiting(resources: ResourceObject[], error: Error): void {
    const message = `The configuration cannot be recorded, so this change is not in force: ${error.message}`;
    for (const resource of resources) {
      const observed = (resource.status as ResourceStatus | undefined)?.observedGeneration;
      if (observed === resource.metadata.generation) continue;
      this.#events.record(resource, { type: "Warning", reason: "NotRecorded", message });
    }
  }

  async #writeStatuses(): Promise<void> {
    const { view, managerStartedAt } = this.#options;
    if (!this.#outcome) return;
    const gateways = this.#options.gateways();
    if (performance.now() < managerStartedAt + DISCOVERY_MS) {
      const reporting = new Set(gateways.map(({ node, replica }) => gatewayName({ node, replica })));
      const awaited = view.pods.list(view.namespace).some((pod) => isServing(pod) && !reporting.has(pod.metadata.name));
      if (awaited) return this.#statusQueue.add(view.namespace);
    }
    await this.#statuses.write(this.#outcome, gateways, this.#options.managerPeers.status);
  }
}
