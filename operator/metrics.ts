import { Counter, collectDefaultMetrics, Gauge, Registry } from "prom-client";
import { warningsIn } from "../crds/fields/warnings.ts";
import type { ServedDomain } from "./served-domain.ts";
import type { ResourceStatus } from "./status/status.ts";

export interface Readings {
  leading(): boolean;
  domains(): ServedDomain[];
  /** Labels each domain's samples with its namespace. Without this, Prometheus adds the pod's namespace. */
  allNamespaces?: boolean;
}

export function operatorMetrics(readings: Readings) {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });
  new Gauge({
    name: "snafleet_operator_leader",
    help: "1 on the replica that leads.",
    registers,
    collect() {
      this.set(Number(readings.leading()));
    },
  });
  const labelsOf = ({ namespace }: ServedDomain) => (readings.allNamespaces ? { namespace } : {});
  const gauge = (name: string, help: string, read: (domain: ServedDomain) => number | boolean) =>
    new Gauge({
      name,
      help,
      labelNames: ["namespace"],
      registers,
      collect() {
        this.reset();
        for (const domain of readings.domains()) {
          this.set(labelsOf(domain), Number(read(domain)));
        }
      },
    });
  gauge(
    "snafleet_manager_gateways",
    "The domain's gateways that report to this replica.",
    (domain) => domain.gateways().length,
  );
  gauge(
    "snafleet_manager_quorum",
    "1 if this replica is in contact with a majority. Replicas meet under the domain's key, so an empty namespace has no quorum.",
    ({ managerPeers }) => managerPeers.status.quorum,
  );
  gauge(
    "snafleet_managers_in_contact",
    "This replica, and those that answer it.",
    ({ managerPeers }) => managerPeers.status.inContact,
  );
  gauge(
    "snafleet_managers_configured",
    "How many replicas there should be.",
    ({ managerPeers }) => managerPeers.status.configured,
  );
  new Gauge({
    name: "snafleet_resource_condition",
    help: "Each condition in each resource's status: 1 if it is True. Only the leader has these.",
    labelNames: ["namespace", "kind", "name", "type", "reason"],
    registers,
    collect() {
      this.reset();
      for (const domain of readings.leading() ? readings.domains() : []) {
        for (const { kind, metadata, status } of domain.view.resources()) {
          for (const { type, reason, status: holds } of (status as ResourceStatus | undefined)?.conditions ?? []) {
            this.set({ ...labelsOf(domain), kind, name: metadata.name, type, reason }, Number(holds === "True"));
          }
        }
      }
    },
  });
  new Gauge({
    name: "snafleet_resource_warnings",
    help: "The warnings in each resource's status, by check. Only the leader has these.",
    labelNames: ["namespace", "kind", "name", "check"],
    registers,
    collect() {
      this.reset();
      for (const domain of readings.leading() ? readings.domains() : []) {
        for (const { kind, metadata, status } of domain.view.resources()) {
          for (const { check } of warningsIn(status))
            this.inc({ ...labelsOf(domain), kind, name: metadata.name, check });
        }
      }
    },
  });
  return {
    registry,
    requests: new Counter({
      name: "snafleet_operator_api_requests_total",
      help: "Requests to the Kubernetes API. Client leader reconciles, replica watches and holds the Lease, admin checks callers.",
      labelNames: ["client", "method", "code"],
      registers,
    }),
    passes: new Counter({
      name: "snafleet_operator_passes_total",
      help: "Passes over a domain, by queue (`reconcile`, `status`, or a round of the leader's such as `standby` or `fleet`) and outcome (`success` or `failure`).",
      labelNames: ["queue", "outcome"],
      registers,
    }),
  };
}
