// Reconciles one domain with Kubernetes, for as long as this replica leads.
//
// Any change starts the same pass over the whole domain, because its resources are judged against each other. The pass
// sees to the record itself (record-keeper.ts), compiles the resources (domain-compiler.ts), records the configuration,
// and then makes the children match it (child-sweeper.ts and domain-writer.ts). It reads the caches (domain-view.ts) and
// never an event, so a missed event costs nothing.
//
// The pass, the writing of status and each of the leader's rounds have a queue each. A queue bounds the rate of its
// work, and tries again with back-off after a failure. Until this leader's first pass has reached the children, no
// status is written and no pod is judged out of date.
//
// Invariant: the configuration is recorded before any child is changed to match it. If it cannot be recorded, the
// children stay as they are, and each edited resource gets an event that says so.

import type { Logger } from "pino";
import type { Kind } from "../../crds/kinds/kinds.ts";
import { gatewayName } from "../../protocol/placement.ts";
import type { GatewaySettings } from "../children/gateway-fleet.ts";
import { type ApiClient, CONFLICT, hasStatus } from "../kube/api-client.ts";
import { EventRecorder } from "../kube/event-recorder.ts";
import { WorkQueue } from "../kube/work-queue.ts";
import { type HeldRound, Leader } from "../leader/leader.ts";
import type { HeartbeatLog } from "../manager/heartbeat-log.ts";
import type { WhyAbsent } from "../status/gateways.ts";
import { type Notice, noticeEvents } from "../status/notices.ts";
import type { ResourceStatus } from "../status/status.ts";
import { ChildSweeper } from "./child-sweeper.ts";
import { DomainCompiler } from "./domain-compiler.ts";
import { domainNotices, subjectOf } from "./domain-notices.ts";
import type { ResourceObject } from "./domain-view.ts";
import { DomainWriter } from "./domain-writer.ts";
import type { Installation } from "./installation.ts";
import { isRotating } from "./key-rotation.ts";
import { clusterLeaderContext } from "./leader-context.ts";
import { isServing } from "./pod-state.ts";
import { RecordKeeper, type RecordKeeperOptions } from "./record-keeper.ts";
import { DISCOVERY_MS } from "./record-recovery.ts";
import { type ReconcileOutcome, StatusWriter } from "./status-writer.ts";

const RECONCILE_SPACING_MS = 100;
const STATUS_SPACING_MS = 1000;
const BACKOFF = { firstMs: 250, longestMs: 30_000 };
/** How soon a pass follows one that waits for something other than a change. */
const AGAIN_MS = 1000;

export interface ControllerOptions extends RecordKeeperOptions {
  api: ApiClient;
  settings: GatewaySettings;
  whyAbsent: WhyAbsent;
  installation: Pick<Installation, "owner">;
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
  readonly #keeper: RecordKeeper;
  readonly #sweeper: ChildSweeper;
  #outcome?: ReconcileOutcome;
  #notices: Notice[] = [];
  #again?: NodeJS.Timeout;

  constructor(options: ControllerOptions) {
    const { api, view, settings, log } = options;
    this.#options = options;
    this.#events = new EventRecorder(api, log);
    this.#compiler = new DomainCompiler(view.namespace);
    this.#writer = new DomainWriter(api, view, this.#events, settings);
    this.#sweeper = new ChildSweeper(this.#writer, view);
    this.#keeper = new RecordKeeper(options, this.#writer, (event) => this.#tell(event));
    this.#statuses = new StatusWriter(api, view, this.#events, options.whyAbsent);
    const { record } = options;
    const context = clusterLeaderContext(
      options,
      async (config) =>
        this.#keeper.isSound && record.config !== undefined && this.#writer.amend({ ...record.config, config }),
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
    queue.add(view.namespace);
    if (this.#keeper.isSound && (!afterReconcile || this.#outcome)) await controller.round();
  }

  #revisionRunning(): number {
    return Math.max(0, ...this.#options.gateways().map(({ report }) => report.revision));
  }

  async #reconcile(): Promise<void> {
    const { view, installation } = this.#options;
    const record = await this.#keeper.prepare();
    if (!record || isRotating(record.secret)) this.#passAgain();
    if (!record) return this.#statusQueue.add(view.namespace);
    const resources = view.resources();
    const secret = (name: string) => view.secrets.get(view.namespace, name);
    const [revisionRunning, placementFrozen] = [this.#revisionRunning(), !this.#options.managerPeers.status.quorum];
    const cluster = {
      services: view.services.list(view.namespace),
      isOff: (kind: Kind) => !!view.kinds[kind].unavailable,
    };
    const domain = this.#compiler.compile({ ...cluster, resources, secret, record, revisionRunning, placementFrozen });
    await this.#writer.record(resources, domain, this.#options.record).catch((error) => {
      if (!hasStatus(error, CONFLICT)) this.#tellThoseWaiting(resources, error);
      throw error;
    });
    this.#keeper.recorded();
    // First, since a new Service may want the name or the node port of one that goes.
    const unswept = await this.#sweeper.sweep(domain.config).catch((error: Error) => error);
    if (this.#sweeper.waits) this.#passAgain();
    // Pods are labelled before the Services are written, so that a Service whose selector changes keeps its pods.
    const unlabelled = await this.#writer.labelPods(domain.config).catch((error: Error) => error);
    const failures = await this.#writer.ensureChildren(resources, domain, await installation.owner());
    this.#outcome = { resources, domain, failures };
    this.#statusQueue.add(view.namespace);
    if (failures.size > 0) throw new Error([...failures.values()].join("; "));
    if (unlabelled ?? unswept) throw unlabelled ?? unswept;
  }

  #passAgain(): void {
    clearTimeout(this.#again);
    this.#again = setTimeout(() => this.#reconcileQueue.add(this.#options.view.namespace), AGAIN_MS).unref();
  }

  #tell({ resource, ...event }: Notice): void {
    this.#events.record(subjectOf({ resource }, this.#options.view.namespace), event);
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
    const notices = domainNotices(this.#options);
    for (const event of noticeEvents(this.#notices, notices)) this.#tell(event);
    this.#notices = notices;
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
