// A PU that the DLUR carries: which server's pipe it uses, and its requests to be activated.
//
// A PU moves to its other server when the pipe ends, when the server does not answer or refuses it, and when the server
// gives it back. It stays where it is while there are forms of REQACTPU left to try, while another node has it, and
// after an operator has deactivated it, however often that server then refuses it.
import { DeactivationType } from "../formats/activation.ts";
import { NameType, nameVector, type Vector } from "../formats/control-vectors.ts";
import { dlurCapabilities } from "../formats/dlur-capabilities.ts";
import { REQACTPU } from "../formats/dlur-requests.ts";
import { NETWORK_SERVICES } from "../formats/rh.ts";
import { Failure, Sense } from "../formats/sense.ts";
import { encodeXid3, plainXid3, Role } from "../formats/xid.ts";
import type { Dlur } from "./dlur.ts";
import { type ActivationAttempt, type ActivationForm, blamesForm, type HostForms } from "./host-forms.ts";
import { PhysicalUnit, type PuDefinition } from "./physical-unit.ts";
import type { Pipe } from "./pipe.ts";
import { SessionReports } from "./session-reports.ts";
import { type PipeFlow, PU_ADDRESS } from "./sscp-flow.ts";

const XID_BTU = 1024;
/** The first halves of the sense codes by which a host says that it has a PU active already. */
export const ACTIVE_ELSEWHERE = new Set([Sense.DuplicateResource >>> 16, Sense.FunctionActive >>> 16]);

export class DlurPu extends PhysicalUnit {
  declare flow?: PipeFlow;
  /** The pipe that the PU uses, or waits for. */
  pipe: Pipe;
  readonly #primary: Pipe;
  #backup?: Pipe;
  /** The primary has refused the PU or given it up, since its pipe last started. */
  #unwantedByPrimary = false;
  /** The server that has deactivated the PU for good, and not activated it since. */
  #deactivatedBy?: Pipe;
  /** The latest REQACTPU, until the PU is activated or lost. */
  attempt?: ActivationAttempt;

  constructor(dlur: Dlur, definition: PuDefinition) {
    super(dlur, definition);
    this.#primary = dlur.pipeTo(definition.server, this);
    this.pipe = this.#primary;
    this.backupServer = definition.backupServer;
  }

  override get trouble(): Failure | undefined {
    return this.withheld ?? this.pipe.trouble ?? super.trouble;
  }

  /** The DLUS in use. */
  get server(): string {
    return this.pipe.server;
  }

  get forms(): HostForms {
    return this.pipe.forms;
  }

  get backupServer(): string | undefined {
    return this.#backup?.server;
  }

  set backupServer(server: string | undefined) {
    const old = this.#backup;
    if (server === old?.server) return;
    old?.pus.delete(this);
    this.#backup = server === undefined || server === this.#primary.server ? undefined : this.dlur.pipeTo(server, this);
    if (this.pipe !== old) return;
    const failure = new Failure(0, `${old.server} is no longer the backup of PU ${this.definition.name}`);
    this.deactivate(failure);
    this.pipe = this.#primary;
    this.activate();
  }

  /** Whether the PU is with its backup DLUS, and its primary could have it again. */
  get couldReturn(): boolean {
    return this.pipe !== this.#primary && !this.#primary.trouble && !this.#unwantedByPrimary;
  }

  pipeUp(pipe: Pipe): void {
    if (pipe === this.#primary) this.#unwantedByPrimary = false;
    if (!this.flow && (pipe === this.#primary || !this.pipe.up)) this.pipe = pipe;
    if (pipe === this.pipe) this.activate();
  }

  /** With `triesAgain`, the pipe ended over a guess, and will start again with the next. */
  pipeDown(pipe: Pipe, failure: Failure, triesAgain: boolean): void {
    if (pipe !== this.pipe) return;
    if (this.reportForm && blamesForm(failure.sense)) this.forms.unboundReport(this.reportForm, failure);
    if (this.dlur.stopsSessions) for (const lu of this.lus) lu.endSession(failure);
    this.lose(failure);
    if (!triesAgain) this.#turnToOtherServer();
    this.activate();
  }

  /** Deactivates the PU, and takes it off both its pipes. */
  override remove(): void {
    super.remove();
    for (const pipe of [this.#primary, this.#backup]) pipe?.pus.delete(this);
  }

  activate(): void {
    if (this.flow || this.withheld) return;
    this.flow = this.pipe.open(this);
    if (!this.flow) return;
    const { forms } = this;
    const attempt = { layout: forms.layout.form, form: forms.activation.form };
    this.attempt = attempt;
    this.sessionReports = new SessionReports(this.flow, forms);
    const sequence = this.flow.request(PU_ADDRESS, NETWORK_SERVICES, REQACTPU, this.#identity(attempt.form));
    this.awaitAnswer(sequence, (sense) => {
      if (sense !== 0) this.#refused(attempt, sense);
    });
  }

  override lose(failure: Failure): void {
    if (this.flow) this.pipe.close(this.flow);
    this.attempt = undefined;
    super.lose(failure);
  }

  protected deactivate(failure: Failure): void {
    if (this.flow) this.pipe.releases.ask(this.definition.name, this.flow);
    this.lose(failure);
  }

  protected override activated(): void {
    // A controller's request has no name in it, so it shows nothing of where the name goes.
    if (this.attempt && !this.definition.xid) this.forms.activation.taken(this.attempt.form);
    this.attempt = this.#deactivatedBy = undefined;
  }

  protected deactivated(failure: Failure, type: number): void {
    if (type === DeactivationType.FinalUse) this.#deactivatedBy = this.pipe;
    this.retryAfter(failure);
    if (type === DeactivationType.Outage) this.#leaveServer();
  }

  protected override timedOut(failure: Failure): void {
    // A server that has never spoken may be dropping a layout that it cannot read.
    const { layout } = this.attempt ?? {};
    super.timedOut(failure);
    if (layout) this.forms.layout.after(failure, layout);
    this.#leaveServer();
  }

  /** The vectors that go with REQACTPU. A controller is known by its own XID alone. */
  #identity({ options, nameInXid, xidKey }: ActivationForm): Vector[] {
    const { name, nodeId, xid } = this.definition;
    const capabilities = dlurCapabilities("Requester", options);
    if (xid) return xidKey === undefined ? [capabilities] : [capabilities, { key: xidKey, value: xid }];
    const names = [nameVector(NameType.Pu, name)];
    const own = encodeXid3({ ...plainXid3(nodeId, Role.Secondary, XID_BTU), vectors: nameInXid ? names : [] });
    return [capabilities, ...(nameInXid ? [] : names), ...(xidKey === undefined ? [] : [{ key: xidKey, value: own }])];
  }

  #refused(attempt: ActivationAttempt, sense: number): void {
    const failure = new Failure(sense, `${this.pipe.server} refused PU ${this.definition.name}`);
    if (blamesForm(sense) && this.forms.refusedActivation(attempt, failure)) {
      this.lose(failure);
      this.activate();
      return;
    }
    this.retryAfter(failure);
    if (this.#deactivatedBy !== this.pipe && !ACTIVE_ELSEWHERE.has(sense >>> 16)) this.#leaveServer();
  }

  #leaveServer(): void {
    this.#unwantedByPrimary ||= this.pipe === this.#primary;
    this.#turnToOtherServer();
  }

  #turnToOtherServer(): void {
    this.pipe = this.pipe === this.#primary ? (this.#backup ?? this.#primary) : this.#primary;
    this.pipe.connect(false);
  }
}
