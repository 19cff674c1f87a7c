// What the admin API needs of a domain. The operator and standalone mode each supply it.
import type { UncheckedResource } from "../../crds/kinds/kinds.ts";
import type { DiagnosisQuestion } from "../../protocol/diagnosis-messages.ts";
import type { GatewayReport } from "../../protocol/messages.ts";
import type { Order } from "../leader/rounds.ts";
import type { DiagnosisAnswer } from "../manager/diagnoses.ts";
import type { QuorumStatus } from "../manager/quorum.ts";
import type { WhyAbsent } from "../status/gateways.ts";
import type { DomainUsage } from "../tracking/usage.ts";
import type { DomainEvent } from "./api.ts";
import type { ServedRecord } from "./record-route.ts";

export interface DomainSnapshot {
  managers: QuorumStatus;
  resources: UncheckedResource[];
  gateways: { node: string; replica: number; report?: GatewayReport }[];
  /** The ports that standalone mode has bound, which may not be those of the specs. */
  listeners: { name: string; port: number }[];
  frontends?: DomainSnapshot["listeners"];
  errors: { file: string; message: string }[];
}

export interface AdminDomain {
  status(): DomainSnapshot;
  /** What is in force, and the resources as they are written. */
  recorded(): Pick<ServedRecord, "config" | "inForce" | "image" | "resources"> | undefined;
  usage(): DomainUsage | undefined;
  whyAbsent: WhyAbsent;
  /** The domain's events, newest first. */
  events(): Promise<DomainEvent[]>;
  order(order: Order): Promise<string[]>;
  /** Puts a question to a gateway. `signal` is aborted once the asker has the whole answer, or has gone. */
  diagnose(gateway: string, question: DiagnosisQuestion, signal: AbortSignal): Promise<DiagnosisAnswer>;
}

/** The API's "no", with the HTTP status that fits it. */
export class AdminRefusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface AdminCaller {
  name?: string;
  /** Names the token, as the API server's audit log does. */
  credential?: string;
  /** Whether the caller may take the action in the namespace. With no action, whether the caller may look. */
  may(namespace: string, action?: string): Promise<boolean>;
}
