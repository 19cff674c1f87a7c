// Keeps each resource's status true, and records an event when its readiness changes.

import type { KindDefinition } from "../../crds/fields/resource.ts";
import { KINDS, keyOf } from "../../crds/kinds/kinds.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { servedBy } from "../../protocol/served.ts";
import { podLabelsOf, selectorOf } from "../children/identity.ts";
import type { CompiledDomain } from "../compile/compile.ts";
import { withoutJoining } from "../fleet/joining.ts";
import { type ApiClient, CONFLICT, hasStatus, NOT_FOUND } from "../kube/api-client.ts";
import type { EventRecorder } from "../kube/event-recorder.ts";
import { StatusApplier } from "../kube/status-applier.ts";
import { Linter } from "../lint/lint.ts";
import type { ReportingGateway } from "../manager/manager.ts";
import type { QuorumStatus } from "../manager/quorum.ts";
import { conditionsOf, readinessIn, type Verdict, waiting } from "../status/conditions.ts";
import type { WhyAbsent } from "../status/gateways.ts";
import { type ResourceStatus, resourceStatuses } from "../status/status.ts";
import { statusEvents } from "../status/status-events.ts";
import type { DomainView, ResourceObject } from "./domain-view.ts";
import { instanceIn } from "./leader-context.ts";
import { podsNotServing } from "./pod-state.ts";
import { addressStatus, addressVerdict, immutableFieldVerdict, serviceOf } from "./service-state.ts";

/** What the last reconciliation made of the resources as they then were. */
export interface ReconcileOutcome {
  resources: ResourceObject[];
  domain: CompiledDomain;
  /** Why a resource's children could not be written, by `resourceKey`. */
  failures: Map<string, string>;
}

const VERDICT_CONDITIONS = ["Ready", "Reconciling", "Stalled"];

const hasPods = ({ kind }: ResourceObject) => (KINDS[kind] as KindDefinition).scalable;

export class StatusWriter {
  readonly #applier: StatusApplier;
  readonly #view: DomainView;
  readonly #events: EventRecorder;
  readonly #linter = new Linter();
  readonly #whyAbsent: WhyAbsent;

  constructor(api: ApiClient, view: DomainView, events: EventRecorder, whyAbsent: WhyAbsent) {
    this.#whyAbsent = whyAbsent;
    this.#applier = new StatusApplier(api, events);
    this.#view = view;
    this.#events = events;
  }

  async write(outcome: ReconcileOutcome, gateways: ReportingGateway[], managers: QuorumStatus): Promise<void> {
    const { kinds, namespace } = this.#view;
    const resources = outcome.resources.flatMap((resource) => {
      const present = kinds[resource.kind].get(namespace, resource.metadata.name);
      return present && present.metadata.uid === resource.metadata.uid ? [{ ...resource, status: present.status }] : [];
    });
    const now = new Date();
    const whyAbsent = this.#whyAbsent;
    const instanceOf = (gateway: string) => instanceIn(this.#view, gateway);
    const { domain } = outcome;
    const warnings = this.#linter.warnings(domain, outcome.resources, now);
    const statuses = resourceStatuses({ resources, domain, gateways, now, warnings, whyAbsent, instanceOf, managers });
    const draining = new Set(
      gateways.flatMap(({ node, replica, report }) => (report.drain ? gatewayName({ node, replica }) : [])),
    );
    // Every verdict is reached before the first write, so that all rest on the same facts.
    const wanted = resources.map((resource) => {
      const status = { ...statuses.get(keyOf(resource)) };
      const service = serviceOf(this.#view, resource);
      const verdict = this.#overruling(resource, status, outcome, draining);
      if (service) Object.assign(status, addressStatus(service));
      const others = status.conditions?.filter(({ type }) => !VERDICT_CONDITIONS.includes(type)) ?? [];
      if (verdict) status.conditions = [...conditionsOf(resource, verdict, now), ...others];
      if (hasPods(resource)) status.selector = selectorOf(podLabelsOf(resource.metadata.name));
      return { resource, status };
    });
    const errors: unknown[] = [];
    for (const { resource, status } of wanted) await this.#put(resource, status).catch((error) => errors.push(error));
    if (errors.length > 0) throw errors[0];
  }

  /**
   * A verdict from Kubernetes that overrides the gateways' reports: a child that failed, a pod that is not ready,
   * or a Service that has no address.
   */
  #overruling(
    resource: ResourceObject,
    status: Partial<ResourceStatus>,
    outcome: ReconcileOutcome,
    draining: Set<string>,
  ): Verdict | undefined {
    const failure = outcome.failures.get(keyOf(resource));
    if (failure) return waiting("ChildFailed", failure);
    const service = serviceOf(this.#view, resource);
    const immutable = service && immutableFieldVerdict(resource, outcome.domain, service);
    if (immutable || readinessIn(status)?.status !== "True") return immutable;

    const { pods, namespace } = this.#view;
    const { config } = outcome.domain;
    const established = withoutJoining(config) ?? config;
    const { name } = resource.metadata;
    const names = hasPods(resource)
      ? [name]
      : servedBy(established).find((each) => each.kind === resource.kind && each.name === name)?.nodes;
    for (const node of established.nodes.filter((each) => names?.includes(each.name))) {
      const verdict = podsNotServing(
        node,
        (pod) => pods.get(namespace, pod),
        (pod) => draining.has(pod),
      );
      if (verdict) return verdict;
    }
    return service && addressVerdict(service);
  }

  async #put(resource: ResourceObject, status: Partial<ResourceStatus>): Promise<void> {
    const written = await this.#applier.apply(this.#view.kinds[resource.kind], resource, status).catch((error) => {
      // The resource has been deleted or replaced, and the cache is about to say so.
      if (!hasStatus(error, NOT_FOUND) && !hasStatus(error, CONFLICT)) throw error;
    });
    if (!written) return;
    for (const event of statusEvents(resource.status as ResourceStatus, written)) this.#events.record(resource, event);
  }
}
