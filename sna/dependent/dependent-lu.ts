// A dependent LU: its session with the SSCP, and the device that is switched on behind it.
//
// A user takes the LU with `claim`, gives it a device with `enable`, and leaves with `release`. Those record only what
// is wanted. `reconcile` compares that with what the host believes, and sends the next request: a device report, then
// NOTIFY, then what the user typed. The host always sees the LU disabled between two users.

import { addressBytes } from "../../io/ip-address.ts";
import type { Timer } from "../../io/timers.ts";
import { ActivationType, decodeActlu, encodeActluResponse, encodeNotify } from "../formats/activation.ts";
import { cryptographyRefusal } from "../formats/bind-response.ts";
import { findName, NameType, type Vector } from "../formats/control-vectors.ts";
import { unqualified } from "../formats/ebcdic.ts";
import { encodeNmvt, replyPsid } from "../formats/nmvt.ts";
import type { Fid2 } from "../formats/piu.ts";
import { Ns, Sc, UnbindType } from "../formats/request-codes.ts";
import { Category, CHARACTER_CODED, categoryOf, NETWORK_SERVICES, Rh, senseOf } from "../formats/rh.ts";
import { Failure, Sense } from "../formats/sense.ts";
import type { BindVerdict } from "../session/carrier.ts";
import type { Session } from "../session/session.ts";
import { PLAIN_REPORT, type ReportForm } from "./host-forms.ts";
import type { PhysicalUnit } from "./physical-unit.ts";

export const ACTIVATION_SECONDS = 15;
/** The wait for what a device report should bring. It leaves a claim time for a second report, or for other LUs'. */
export const REPORT_SECONDS = ACTIVATION_SECONDS / 3;
export const MAX_SSCP_RU = 256;
const SSCP_RU_SIZE_CODE = 0x85;
/** Lines that a user may type ahead of the SSCP's responses. */
const MAX_TYPED_AHEAD = 4;
/** Refusals of a device report that are about the LU: no model fits it, no room, or it is active already. */
const ABOUT_THE_LU = new Set(
  [Sense.ResourceUnknown, Sense.InsufficientResource, Sense.FunctionActive, Sense.DuplicateResource].map(
    (sense) => sense >>> 16,
  ),
);
const PATH_ERROR = 0x80;

export interface LuDevice {
  bind(session: Session): BindVerdict;
  /** A BIND was refused, by `bind` or before it, for what it asks. */
  bindRefused?(failure: Failure): void;
  /** Takes the SSCP's text. Gives the sense code with which to refuse it, or 0. */
  sscpMessage(text: Buffer): number;
  /** Tells the device that the SSCP can no longer be reached and why, or with undefined that it can again. */
  sscpChanged(lost: Failure | undefined): void;
}

export interface Claim {
  /** Machine type and model, by which the host defines a dynamic LU. */
  model: string;
  /** The name to report, in place of the LU's own. */
  name?: string;
  client?: { address: string; port: number };
  /** Called once: the LU can be used, or cannot. */
  ready(failure?: Failure): void;
}

/** Goes with a request from a device that is itself an SNA node: it may be formatted, and gets the SSCP's response. */
export interface Relayed {
  formatted: boolean;
  answered(sense: number, ru?: Buffer): void;
}

/** One user's hold on the LU, from `claim` to `release`. */
interface Use {
  claim: Claim;
  /** Runs until `ready` is called. */
  deadline?: Timer;
  reported: boolean;
  /** The form of this use's reports, once the host has refused or ignored another. */
  fallback?: ReportForm;
  /** The form of the last report that the host answered positively, if it had a client to tell of. */
  accepted?: ReportForm;
  /** The last report had guesses that the host has never yet taken, so it gets only REPORT_SECONDS to work. */
  unproven?: boolean;
  device?: LuDevice;
  /** The host has been told that this use's device is there. */
  announced: boolean;
  typed: { text: Buffer; relayed?: Relayed }[];
  /** The sender of the outstanding request, if that was relayed. */
  relayed?: Relayed;
}

function ignore(): void {}

export class DependentLu {
  /** The name that we were configured with, and the one that the host gave. */
  name?: string;
  hostName?: string;
  dynamic = false;
  active = false;
  /** The model of the device that the host believes is switched on at this address. */
  model?: string;
  session?: Session;
  /** Told when `active` or `session` changes. */
  observer?: { luChanged(): void };
  /** Our name for the LU when the host defined it. Under another, it must be defined anew. */
  #definedAs?: string;
  #use?: Use;
  #enabledAtHost = false;
  /** The number of our outstanding request to the SSCP. The next must wait for its response. */
  #outstanding?: number;

  constructor(
    readonly pu: PhysicalUnit,
    readonly address: number,
  ) {}

  get realName(): string {
    return this.hostName ?? this.name ?? "";
  }

  /** Takes the LU for a user, and reports the device to the host, which for a dynamic LU creates it. */
  claim(claim: Claim): void {
    const deadline = this.#startDeadline();
    this.#use = { claim, deadline, reported: false, device: undefined, announced: false, typed: [] };
    this.reconcile();
  }

  /** Tells the host that the LU can take a session. If `model` is not the claim's, the host may refuse it. */
  enable(device: LuDevice, model: string, refused: (failure: Failure) => void): void {
    const use = this.#use;
    if (!use) return;
    if (this.dynamic && model !== use.claim.model) {
      use.reported = false;
      use.deadline ??= this.#startDeadline();
    }
    // Only a claim that is still open calls back.
    const ready = use.deadline ? (failure?: Failure) => failure && refused(failure) : ignore;
    use.claim = { model, client: use.claim.client, ready };
    use.device = device;
    const { trouble } = this.pu;
    if (trouble || !this.active) device.sscpChanged(trouble ?? new Failure(0, `LU ${this.realName} is not active`));
    this.reconcile();
  }

  release(): void {
    this.#use?.deadline?.stop();
    this.#use = undefined;
    this.session?.unbind();
    this.reconcile();
  }

  /** Queues text for the SSCP. False if the LU is unclaimed or inactive, the queue is full, or the text too long. */
  sendToSscp(text: Buffer, relayed?: Relayed): boolean {
    const use = this.#use;
    if (!use || !this.active || use.typed.length >= MAX_TYPED_AHEAD || text.length > MAX_SSCP_RU) return false;
    use.typed.push({ text: Buffer.from(text), relayed });
    this.reconcile();
    return true;
  }

  /** Sends the next request that brings the host's view of the LU into line with its present use. */
  reconcile(): void {
    const use = this.#use;
    const { flow, takesReports } = this.pu;
    if (!flow || !this.pu.active) return;
    if (use && !use.reported && takesReports) this.pu.queueReport(this);
    const ready = use !== undefined && this.active && (use.reported || !takesReports);
    if (ready && use.deadline) this.#settleClaim();
    else if (this.active && this.#outstanding === undefined) {
      // The host must see the LU disabled between two users, or the second could inherit the first's logon.
      if (this.#enabledAtHost && !use?.announced) this.#notify(false);
      else if (!this.#enabledAtHost && ready && use.device) this.#notify(true);
      else if (use?.announced && use.typed.length > 0) {
        const { text, relayed } = use.typed.shift() as Use["typed"][number];
        use.relayed = relayed;
        this.#outstanding = flow.request(this.address, relayed?.formatted ? NETWORK_SERVICES : CHARACTER_CODED, text);
      }
    }
  }

  /** The NMVT that reports the device, in the form that the host is known or guessed to take. */
  nextReport(): { ru: Buffer; form: ReportForm; answered(sense: number): void } | undefined {
    const use = this.#use;
    if (!use || use.reported) return undefined;
    const { model, client, name = this.name } = use.claim;
    const guess = this.pu.forms.report;
    const preferred = this.pu.forms.nextReportForm();
    const form = use.fallback ?? preferred;
    const old = this.dynamic && (this.model !== model || this.#definedAs !== name) ? this.model : undefined;
    const report = {
      address: this.address,
      poweredOn: old === undefined,
      model: old ?? model,
      luName: form.luName ? name : undefined,
      client: form.client && client && { address: addressBytes(client.address), port: client.port },
    };
    const hasGuesses = report.luName !== undefined || report.client !== undefined;
    use.unproven = hasGuesses && !guess.settled;
    // A report that goes to a silent host earns its claim no more time.
    if (use.unproven || !this.pu.isSilent)
      use.deadline?.start((use.unproven ? REPORT_SECONDS : ACTIVATION_SECONDS) * 1000);
    const answered = (sense: number) => {
      const mayBeForm = sense !== 0 && hasGuesses && sense >>> 24 !== PATH_ERROR && !ABOUT_THE_LU.has(sense >>> 16);
      if (mayBeForm) use.fallback = guess.after(new Failure(sense, "it was refused"), form);
      else {
        if (sense === 0 || old !== undefined) this.model = report.poweredOn ? model : undefined;
        if (sense === 0) this.#definedAs = name;
        if (report.poweredOn && use.claim.model === model) use.reported = true;
        // An answer that comes after the plain report has gone shows a slow host, and not one that ignores the form.
        if (sense === 0 && hasGuesses && use.fallback === PLAIN_REPORT) guess.adopt(form);
        if (sense === 0 && client) use.accepted = form;
        if (sense === 0 && client && this.active && form === guess.form) guess.announce(form);
        if (sense !== 0 && report.poweredOn && !this.active && use === this.#use) {
          this.#settleClaim(new Failure(sense, `the host refused to define LU ${this.realName} for a ${model}`));
        }
      }
      this.reconcile();
    };
    return { ru: encodeNmvt(replyPsid(report, form.client)), form, answered };
  }

  acceptBind(session: Session): BindVerdict {
    const device = this.#use?.announced ? this.#use.device : undefined;
    if (!device) return new Failure(Sense.ResourceNotAvailable, `LU ${this.realName} has no device`);
    if (this.session) return new Failure(Sense.SessionLimitExceeded, `LU ${this.realName} is in session`);
    const unusable = cryptographyRefusal(session.bind);
    if (unusable)
      this.pu.dlur.environment.refused({ sense: unusable.sense, message: `LU ${this.realName}: ${unusable.cause}` });
    const verdict = unusable ?? device.bind(session);
    if (verdict instanceof Failure) {
      device.bindRefused?.(verdict);
      return verdict;
    }
    this.session = session;
    session.onRelease = () => {
      this.session = undefined;
      this.observer?.luChanged();
      if (this.active) this.pu.sessionReports?.send(this.address, Ns.SESSEND, session);
    };
    this.observer?.luChanged();
    if (this.active) this.pu.sessionReports?.send(this.address, Ns.SESSST, session);
    session.packBind();
    return verdict;
  }

  /** Ends the LU-LU session at both ends. */
  endSession(failure: Failure): void {
    const session = this.session;
    session?.unbind(UnbindType.Cleanup);
    session?.user?.ended({ unbindType: UnbindType.Cleanup, failure });
  }

  loseSscp(failure: Failure): void {
    this.model = undefined;
    if (this.#use) this.#use.reported = false;
    this.#deactivate(failure);
    this.#settleClaim(failure);
  }

  receive(piu: Fid2, beside: readonly Vector[]): void {
    const { flow } = this.pu;
    const code = categoryOf(piu.rh) === Category.Session ? piu.ru[0] : undefined;
    const device = this.#use?.announced ? this.#use.device : undefined;
    if (piu.rh & Rh.Response) {
      if (piu.sequence === this.#outstanding) {
        const sense = senseOf(piu.rh, piu.ru);
        this.#outstanding = undefined;
        this.#answerRelayed(sense, piu.ru.subarray(sense === 0 ? 0 : 4));
      }
    } else if (code === Sc.ACTLU) this.#activate(piu, beside);
    else if (code === Sc.DACTLU) {
      const failure = new Failure(0, `the host deactivated LU ${this.realName}`);
      const wasInUse = this.#use?.reported === true && !this.#use.deadline;
      flow?.respond(piu);
      // A change of model deactivates a dynamic LU too, and the user need not hear of that.
      this.#deactivate(wasInUse || !this.dynamic ? failure : undefined);
      this.endSession(failure);
      if (this.dynamic && wasInUse && this.#use) this.#use.reported = false;
    } else if (!this.active) flow?.respond(piu, Sense.LuNotActive);
    else if (piu.rh & (Rh.Compressed | Rh.Enciphered)) flow?.respond(piu, Sense.RhUsageError);
    else if (categoryOf(piu.rh) !== Category.Data || piu.rh & Rh.Format) flow?.respond(piu, Sense.FunctionNotSupported);
    else flow?.respond(piu, device ? device.sscpMessage(piu.ru) : Sense.ComponentDisconnected);
    this.reconcile();
  }

  #activate(piu: Fid2, beside: readonly Vector[]): void {
    const { type, vectors } = decodeActlu(piu.ru);
    const recovers = type === ActivationType.ErrorRecovery && this.session !== undefined;
    const name = findName([...vectors, ...beside], NameType.Lu);
    if (name) this.pu.dlur.rename(this, this.name, unqualified(name));
    if (!recovers) this.endSession(new Failure(0, `the host reset LU ${this.realName}`));
    this.#enabledAtHost = recovers;
    this.#outstanding = undefined;
    this.#answerRelayed(Sense.SscpLuNotActive);
    if (this.#use) this.#use.announced = recovers;
    const response = { type: recovers ? type : ActivationType.Cold, ruSizeCode: SSCP_RU_SIZE_CODE, enabled: recovers };
    this.pu.flow?.respond(piu, 0, encodeActluResponse(response));
    // Only an LU that a report has made shows that the host understood that report.
    if (this.dynamic && this.#use?.accepted && !this.pu.forms.report.settled)
      this.pu.forms.report.taken(this.#use.accepted);
    this.active = true;
    this.observer?.luChanged();
    this.#use?.device?.sscpChanged(undefined);
  }

  #deactivate(failure: Failure | undefined): void {
    if (!this.active) return;
    this.active = this.#enabledAtHost = false;
    this.#outstanding = undefined;
    this.observer?.luChanged();
    if (!this.#use) return;
    this.#answerRelayed(Sense.SscpLuNotActive);
    for (const { relayed } of this.#use.typed.splice(0)) relayed?.answered(Sense.SscpLuNotActive);
    this.#use.announced = false;
    if (failure) this.#use.device?.sscpChanged(failure);
  }

  #answerRelayed(sense: number, ru?: Buffer): void {
    const relayed = this.#use?.relayed;
    if (this.#use) this.#use.relayed = undefined;
    relayed?.answered(sense, ru);
  }

  #notify(enabled: boolean): void {
    this.#enabledAtHost = enabled;
    if (this.#use) this.#use.announced = enabled;
    this.#outstanding = this.pu.flow?.request(this.address, NETWORK_SERVICES, encodeNotify(enabled));
  }

  /**
   * Starts the claim's time limit. It is extended while the LU's report waits its turn and the host is answering
   * earlier ones, as in a storm of logons.
   */
  #startDeadline(): Timer {
    const { timers } = this.pu.dlur.environment;
    const deadline = timers.create(() => {
      const left = this.pu.awaitsTurn(this) ? this.pu.answeredAt + ACTIVATION_SECONDS * 1000 - timers.now() : 0;
      if (this.#use?.unproven) this.#reportPlainly(this.#use, deadline);
      else if (left > 0) deadline.start(left);
      else
        this.#settleClaim(new Failure(0, `the host did not activate LU ${this.realName} in ${ACTIVATION_SECONDS} s`));
    });
    return deadline.start(ACTIVATION_SECONDS * 1000);
  }

  /** Reports again with no guess in it, for a host that drops what it cannot read and gives no sense code. */
  #reportPlainly(use: Use, deadline: Timer): void {
    const { report } = this.pu.forms;
    use.unproven = false;
    deadline.start((ACTIVATION_SECONDS - REPORT_SECONDS) * 1000);
    if (this.pu.trouble) return;
    if (!report.settled) report.form = PLAIN_REPORT;
    use.fallback = PLAIN_REPORT;
    use.reported = false;
    this.reconcile();
  }

  #settleClaim(failure?: Failure): void {
    const use = this.#use;
    if (!use?.deadline) return;
    use.deadline.stop();
    use.deadline = undefined;
    use.claim.ready(failure);
    this.reconcile();
  }
}
