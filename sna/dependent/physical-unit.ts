// A PU of this node, however it reaches the host: its activation, and the device reports that it makes for its LUs.
//
// A dependent LU can have a session only after the host's SSCP has activated first its PU (ACTPU) and then the LU
// (ACTLU). dlur-pu.ts reaches the SSCP through a pipe to a DLUS (pipe.ts), and direct-pu.ts on a circuit of its own.
// sscp-flow.ts hides that difference, dlur.ts makes the PUs and finds LUs by name, and dependent-lu.ts is one LU.
//
// A PU is in one of four states. Withheld, it asks for nothing. Waiting, it has no `flow`, and tries again on a timer
// or when its pipe or circuit comes up. Asking, it has a `flow` and gives the host ANSWER_SECONDS to send ACTPU. Then
// it is `active`. In every state but the last, `trouble` says why.
//
// Invariant: a withheld PU has no session on any of its `lus`, and does not ask for activation, which is what lets
// another node take it over. Merely losing the SSCP (`lose`) ends no LU-LU session. One device report is outstanding at
// a time, not counting those that are overdue, and each LU is in the queue for one at most once.

import { Fifo } from "../../io/fifo.ts";
import { Backoff, type Timer } from "../../io/timers.ts";
import {
  ActivationType,
  DDDLU_VECTOR,
  DeactivationType,
  decodeActpu,
  encodeActpuResponse,
  hasDddlu,
} from "../formats/activation.ts";
import { FormatError } from "../formats/bytes.ts";
import type { Vector } from "../formats/control-vectors.ts";
import type { Fid2 } from "../formats/piu.ts";
import { Sc } from "../formats/request-codes.ts";
import { Category, categoryOf, NETWORK_SERVICES, Rh, senseOf } from "../formats/rh.ts";
import { Failure, Sense } from "../formats/sense.ts";
import { DependentLu, REPORT_SECONDS } from "./dependent-lu.ts";
import type { Dlur } from "./dlur.ts";
import type { HostForms, ReportForm } from "./host-forms.ts";
import type { SessionReports } from "./session-reports.ts";
import { PU_ADDRESS, type SscpFlow } from "./sscp-flow.ts";

export const ANSWER_SECONDS = 30;
const EAGER_RETRY_MS = 1000;
/** One for each address that an LU can have. */
const MAX_OVERDUE = 255;

interface Outstanding {
  sequence: number;
  answered(sense: number): void;
  /** Set if the request is a device report. */
  form?: ReportForm;
}

export interface PuDefinition {
  name: string;
  nodeId: number;
  /** The DLUS (the host's dependent LU server), as NETID.NAME. Empty for a direct PU. */
  server: string;
  backupServer?: string;
  /** The XID of a controller that is passed through, which the DLUR gives in place of one of ours. */
  xid?: Buffer;
  /** The PU only asks whether the host would take it, so its LUs are found by no name. */
  onTrial?: boolean;
  /** Set if the PU calls the host itself, and not through the DLUR. */
  direct?: { puType: "2.0" | "2.1" };
}

export abstract class PhysicalUnit {
  active = false;
  hasBeenActive = false;
  /** Whether some of the PU's LUs exist at the host only once we report them. */
  dynamic = false;
  /** The host takes device reports. */
  takesReports = false;
  /** When the host last answered a request of the PU's. */
  answeredAt = Number.NEGATIVE_INFINITY;
  /** Whether a refused PU asks again at a steady pace, as the host may be about to release it from another node. */
  eager = false;
  flow?: SscpFlow;
  /** Set with `flow`, if the host is not on the path of the LUs' sessions. */
  sessionReports?: SessionReports;
  readonly #lus = new Map<number, DependentLu>();
  /** LUs with a report to make. Each is here once, and one report is outstanding at a time. */
  readonly #reporters = new Fifo<DependentLu>();
  readonly #queued = new Set<DependentLu>();
  #outstanding?: Outstanding;
  /** Reports that no longer hold up the queue, and whose answers still count. */
  readonly #overdue = new Map<number, Outstanding>();
  protected withheld?: Failure;
  #failure?: Failure;
  protected readonly timer: Timer;
  readonly #backoff = new Backoff(1000, 15_000);

  constructor(
    readonly dlur: Dlur,
    readonly definition: PuDefinition,
  ) {
    this.timer = dlur.environment.timers.create(() => this.#expire());
  }

  /** Why no client can be given an LU of this PU now. */
  get trouble(): Failure | undefined {
    if (this.active || this.withheld) return this.withheld;
    return this.#failure ?? new Failure(0, `PU ${this.definition.name} is starting`);
  }

  /** The DLUS or host adapter that the PU asks for activation. */
  abstract get server(): string;

  /** The forms that the host takes, where ours are guesses. */
  abstract get forms(): HostForms;

  /** Asks the host for activation, unless it has asked or is withheld. */
  abstract activate(): void;

  /** Tells the host that the PU is going, and loses it. */
  protected abstract deactivate(failure: Failure): void;

  /** The host has sent a DACTPU of that type. */
  protected abstract deactivated(failure: Failure, type: number): void;

  /** The host has sent ACTPU. */
  protected activated(): void {}

  /** The host has not sent ACTPU in time. */
  protected timedOut(failure: Failure): void {
    this.deactivate(failure);
    this.retryAfter(failure);
  }

  /** The form of the device report that awaits its answer. */
  protected get reportForm(): ReportForm | undefined {
    return this.#outstanding?.form;
  }

  remove(): void {
    this.withhold(new Failure(0, `PU ${this.definition.name} was removed`));
  }

  lu(address: number): DependentLu {
    let lu = this.#lus.get(address);
    if (!lu) {
      lu = new DependentLu(this, address);
      this.#lus.set(address, lu);
    }
    return lu;
  }

  get lus(): Iterable<DependentLu> {
    return this.#lus.values();
  }

  /** Keeps the PU inactive for that reason, or with none lets it activate. */
  withhold(reason: Failure | undefined): void {
    const was = this.withheld;
    this.withheld = reason;
    if (reason && !was) {
      for (const lu of this.lus) lu.endSession(reason);
      this.deactivate(reason);
      this.timer.stop();
    } else if (was && !reason) this.activate();
  }

  /** Resets the PU and its LUs when their SSCP sessions are gone. LU-LU sessions do not depend on those, and go on. */
  lose(failure: Failure): void {
    this.flow = this.sessionReports = this.#outstanding = this.#failure = undefined;
    this.#overdue.clear();
    this.active = false;
    this.#reporters.clear();
    this.#queued.clear();
    this.timer.stop();
    for (const lu of this.lus) lu.loseSscp(failure);
  }

  /** Puts an LU in line to report its device. Its `nextReport` is called when its turn comes. */
  queueReport(lu: DependentLu): void {
    if (!this.#queued.has(lu)) this.#reporters.push(lu);
    this.#queued.add(lu);
    this.#reportNext();
  }

  /** Whether a report is overdue, and the host has answered nothing since it was sent. */
  get isSilent(): boolean {
    return this.#overdue.size > 0 && this.dlur.environment.timers.now() - this.answeredAt >= REPORT_SECONDS * 1000;
  }

  awaitsTurn(lu: DependentLu): boolean {
    return this.#queued.has(lu);
  }

  /** Takes a PIU from the SSCP, and the vectors that came beside it through a pipe. */
  receive(piu: Fid2, vectors: readonly Vector[] = []): void {
    if (this.sessionReports?.takeResponse(piu)) return;
    try {
      if (piu.destination !== PU_ADDRESS) this.lu(piu.destination).receive(piu, vectors);
      else if (piu.rh & Rh.Response) this.#takeResponse(piu);
      else this.#takeRequest(piu);
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      const message = `PU ${this.definition.name}: ${error.message}`;
      this.dlur.environment.refused({ sense: Sense.RuDataError, message, bytes: piu.ru });
      if (!(piu.rh & Rh.Response)) this.flow?.respond(piu, Sense.RuDataError);
    }
  }

  #takeResponse({ sequence, rh, ru }: Fid2): void {
    const outstanding = this.#outstanding;
    const request = outstanding?.sequence === sequence ? outstanding : this.#overdue.get(sequence);
    if (!request) return;
    this.#overdue.delete(sequence);
    this.answeredAt = this.dlur.environment.timers.now();
    if (request === outstanding) {
      this.#outstanding = undefined;
      if (this.active) this.timer.stop();
    }
    request.answered(senseOf(rh, ru));
    this.#reportNext();
  }

  #takeRequest(piu: Fid2): void {
    const { name } = this.definition;
    const code = categoryOf(piu.rh) === Category.Session ? piu.ru[0] : undefined;
    if (code === Sc.ACTPU) {
      const { type, vectors } = decodeActpu(piu.ru);
      const hasSessions = [...this.lus].some((lu) => lu.session);
      const recovers = type === ActivationType.ErrorRecovery && hasSessions;
      // The SSCP has begun again, and remembers no LU.
      if (this.active) for (const lu of this.lus) lu.loseSscp(new Failure(0, `the host reset PU ${name}`));
      this.takesReports = hasDddlu(vectors);
      const response = {
        type: recovers ? ActivationType.ErrorRecovery : ActivationType.Cold,
        vectors: this.takesReports && this.dynamic ? [DDDLU_VECTOR] : [],
      };
      this.flow?.respond(piu, 0, encodeActpuResponse(response));
      this.active = this.hasBeenActive = true;
      this.#outstanding = this.#failure = undefined;
      this.timer.stop();
      this.#overdue.clear();
      this.#backoff.reset();
      this.activated();
      this.dlur.environment.notice("info", `PU ${name} is active`);
      for (const lu of this.lus) {
        if (!recovers) lu.endSession(new Failure(0, `the host reset PU ${name}`));
        lu.reconcile();
      }
    } else if (code === Sc.DACTPU) {
      const failure = new Failure(0, `${this.server} deactivated PU ${name}`);
      this.flow?.respond(piu);
      const type = piu.ru[1] ?? DeactivationType.NotFinalUse;
      // Only "final use" ends LU-LU sessions. After any other type, this SSCP or another may take them over.
      if (type === DeactivationType.FinalUse) for (const lu of this.lus) lu.endSession(failure);
      this.deactivated(failure, type);
    } else this.flow?.respond(piu, Sense.FunctionNotSupported);
  }

  #reportNext(): void {
    while (this.flow && this.active && !this.#outstanding) {
      const lu = this.#reporters.shift();
      if (!lu) return;
      this.#queued.delete(lu);
      const next = lu.nextReport();
      if (!next) continue;
      const { ru, form, answered } = next;
      this.#outstanding = { sequence: this.flow.request(PU_ADDRESS, NETWORK_SERVICES, ru), form, answered };
      this.timer.start(REPORT_SECONDS * 1000);
    }
  }

  #expire(): void {
    if (!this.flow) this.activate();
    else if (this.active && this.#outstanding) {
      // While the path to the host is down, the wait says nothing of the report.
      if (this.trouble) this.timer.start(REPORT_SECONDS * 1000);
      else this.#passOver(this.#outstanding);
    } else {
      this.timedOut(
        new Failure(0, `${this.server} did not activate PU ${this.definition.name} in ${ANSWER_SECONDS} s`),
      );
    }
  }

  /** Goes on to the next report, as a host that ignores one must not stop those behind it. */
  #passOver(report: Outstanding): void {
    const [oldest = 0] = this.#overdue.keys();
    if (this.#overdue.size >= MAX_OVERDUE) this.#overdue.delete(oldest);
    this.#overdue.set(report.sequence, report);
    this.#outstanding = undefined;
    this.#reportNext();
  }

  protected awaitAnswer(sequence: number, answered: (sense: number) => void): void {
    this.#outstanding = { sequence, answered };
    this.timer.start(ANSWER_SECONDS * 1000);
  }

  /** Loses the PU, and keeps the reason to show. */
  protected fail(failure: Failure): void {
    if (this.active || `${this.#failure}` !== `${failure}`) this.dlur.environment.notice("warn", `${failure}`);
    this.lose(failure);
    this.#failure = failure;
  }

  protected retryAfter(failure: Failure): void {
    this.fail(failure);
    this.timer.start(this.eager ? EAGER_RETRY_MS : this.#backoff.next());
  }
}
