// The host's view of a dependent LU: its activation, its logon screen, and its session with an application.
import { ActivationType, decodeActluResponse, decodeNotify, SSCP_PROFILES } from "../../sna/formats/activation.ts";
import { type Bind, ruSize } from "../../sna/formats/bind.ts";
import { bytes, fromHex } from "../../sna/formats/bytes.ts";
import { NameType, nameVector } from "../../sna/formats/control-vectors.ts";
import { Aid, NEW_LINE, typedText } from "../../sna/formats/data-stream.ts";
import { nameFromEbcdic, toEbcdic } from "../../sna/formats/ebcdic.ts";
import type { ClientAddress } from "../../sna/formats/nmvt.ts";
import type { Fid2 } from "../../sna/formats/piu.ts";
import { Ns, nsCodeOf, Sc, UnbindType } from "../../sna/formats/request-codes.ts";
import { Category, CHARACTER_CODED, categoryOf, Rh, SESSION_CONTROL, senseOf } from "../../sna/formats/rh.ts";
import { Failure, Sense } from "../../sna/formats/sense.ts";
import type { BindResult } from "../../sna/session/carrier.ts";
import type { Session } from "../../sna/session/session.ts";
import { type Application, screen } from "./application.ts";
import type { LuDefinition } from "./definitions.ts";
import { bindResponseFault, sessionReportFault } from "./dependent-checks.ts";
import type { HostPu } from "./host-pu.ts";
import { isLogmode, LOGMODES, type Logmode } from "./logmodes.ts";
import { PrimarySession } from "./primary-session.ts";

const LOGON = /^(?:LOGON +APPLID[(=])?([A-Z0-9@#$]{1,8})\)?(?:[ ,]+LOGMODE[(=]([A-Z0-9@#$]{1,8})\)?)?$/;

/** The bit of ACTLU that says whether the address is static or dynamic. */
const ADDRESS_FLAG = 0x40;
/** Control vector 66, from the BIND in Microsoft's article Q194324. */
const COMPRESSION_OFFER = { key: 0x66, value: fromHex("0581c02222") };

export class HostLu {
  name: string;
  active = false;
  enabled = false;
  model = "";
  /** No definition and no report has named the LU, so the host has. */
  namedByHost = false;
  client?: ClientAddress;
  /** The application that has a session with the LU, or has sent it a BIND. */
  application?: Application;
  primary?: PrimarySession;
  /** Rises whenever a session ends or a BIND is abandoned, so that a late answer to that BIND is recognized. */
  #logons = 0;
  #screenOwed = false;
  #nextText?: Buffer;
  #maxRu = Number.POSITIVE_INFINITY;

  constructor(
    readonly pu: HostPu,
    readonly address: number,
    readonly dynamic: boolean,
    /** Absent when the simulator has no definitions, and takes the name that the gateway reports. */
    readonly definition?: LuDefinition,
  ) {
    this.name = definition?.name ?? "";
  }

  activate(): void {
    const { sscp, carrier, activationType } = this.pu;
    const { actluFlags, actluName } = sscp.behaviour;
    const names = this.definition || this.namedByHost ? [nameVector(NameType.Lu, `${sscp.netId}.${this.name}`)] : [];
    const beside = actluName === "beside" && !carrier;
    const flags = actluFlags === "set" && !carrier ? ADDRESS_FLAG : 0;
    const vectors = beside ? [] : names.map(({ key, value }) => bytes(key, value.length, value));
    const actlu = bytes(Sc.ACTLU, flags | activationType, SSCP_PROFILES, ...vectors);
    this.pu.flow?.request(this.address, SESSION_CONTROL, actlu, beside ? names : []);
  }

  deactivate(): void {
    this.#endSession();
    this.active = this.enabled = false;
    this.pu.flow?.request(this.address, SESSION_CONTROL, bytes(Sc.DACTLU));
  }

  /** `text` takes the place of the next logon screen. */
  logOff(text?: Buffer): void {
    this.#nextText = text;
    this.#endSession();
  }

  /** Binds the LU to an application, ending any session that it has with "BIND forthcoming". */
  passTo(application: Application, logmode: Logmode = application.logmode, failed?: (failure: Failure) => void): void {
    this.#endSession(UnbindType.BindForthcoming);
    const logon = this.#logons;
    this.application = application;
    const bind = this.#bindFor(application, logmode);
    const answer: BindResult = (result) => {
      const session = result instanceof Failure ? result : this.#checked(bind, result);
      if (session instanceof Failure) {
        if (logon === this.#logons) this.application = undefined;
        if (failed) failed(session);
        else if (logon === this.#logons) this.#showLogon(`LOGON FAILED: ${session}`);
      } else if (logon !== this.#logons) session.unbind();
      else {
        const primary = new PrimarySession(session);
        primary.program = application.program(primary, this);
        this.primary = primary;
        session.onRelease = () => {
          this.primary = this.application = undefined;
          this.#showIfOwed();
          // A direct PU sends no SESSEND. The wait lets a BIND that is forthcoming go first.
          if (this.pu.carrier) this.pu.sscp.node.environment.timers.create(() => this.#oweScreen(true)).start(1);
        };
        if (primary.program.recover) primary.program.recover(() => primary.startTraffic());
        else primary.startTraffic();
      }
    };
    this.pu.bind(bind, answer, this.address);
  }

  receive(piu: Fid2): void {
    const { rh, ru } = piu;
    const { flow } = this.pu;
    const code = rh & Rh.Format ? nsCodeOf(ru) : undefined;
    if (rh & Rh.Response) {
      if (categoryOf(rh) === Category.Session && ru[0] === Sc.ACTLU && senseOf(rh, ru) === 0) this.#activated(ru);
    } else if (!this.active) flow?.respond(piu, Sense.LuNotActive);
    else if (ru.length > this.#maxRu) this.pu.refuse(piu, Sense.RuLengthError, `LU ${this.name} sent too long an RU`);
    else if (code === Ns.NOTIFY) {
      flow?.respond(piu);
      this.#setEnabled(decodeNotify(ru).enabled);
    } else if (code === Ns.SESSST || code === Ns.SESSEND) {
      const fault = sessionReportFault(ru, this.pu.sscp.behaviour);
      if (fault) this.pu.refuse(piu, fault.sense, `LU ${this.name}: ${fault.cause}`);
      // The logon screen waits for SESSEND. Sent sooner, it could overtake the UNBIND, which goes another way.
      else this.#oweScreen(code === Ns.SESSEND);
    } else if (code !== undefined)
      this.pu.refuse(piu, Sense.FunctionNotSupported, `LU ${this.name} sent an unknown request`);
    else if (!this.enabled)
      this.pu.refuse(piu, Sense.ModeInconsistency, `LU ${this.name} sent a command while disabled`);
    else this.#obey(piu);
  }

  #bindFor({ name }: Application, logmode: Logmode): Bind {
    const bind = { fixed: LOGMODES[logmode], pluName: name, sluName: this.name, vectors: [] };
    if (this.pu.sscp.behaviour.compression === "none") return bind;
    const fixed = Buffer.from(bind.fixed).fill(0x03, 25, 26);
    return { ...bind, fixed, vectors: this.pu.carrier ? [] : [COMPRESSION_OFFER] };
  }

  /** Gives the session, or ends it and says what was wrong with the response to its BIND. */
  #checked({ fixed }: Bind, session: Session): Session | Failure {
    const { sscp, carrier } = this.pu;
    const extendedShort = sscp.behaviour.bindResponses === "on" && !carrier && fixed[1] === 0x01;
    const fault = session.response && bindResponseFault(fixed, session.response.fixed, extendedShort);
    if (!fault) return session;
    sscp.node.environment.refused({ sense: fault.sense, message: `LU ${this.name}: ${fault.cause}` });
    session.unbind(UnbindType.ProtocolError, fault.sense);
    return fault;
  }

  get #speaks3270(): boolean {
    return this.definition?.uss3270 ?? this.model[4] !== "S";
  }

  #activated(response: Buffer): void {
    const { type, enabled, ruSizeCode } = decodeActluResponse(response);
    this.active = true;
    this.#maxRu = ruSize(ruSizeCode);
    if (type === ActivationType.ErrorRecovery) this.enabled = enabled;
    else this.#setEnabled(enabled);
  }

  #setEnabled(enabled: boolean): void {
    this.enabled = enabled;
    this.#screenOwed = false;
    this.#endSession();
    this.#showLogon("");
  }

  #endSession(type: number = UnbindType.Normal): void {
    const { primary } = this;
    this.#logons++;
    this.#screenOwed = false;
    this.application = undefined;
    primary?.session.unbind(type);
    if (type !== UnbindType.BindForthcoming) primary?.program.ended?.(new Failure(0, "the session has ended"));
  }

  #obey(piu: Fid2): void {
    const { ru } = piu;
    const is3270 = this.#speaks3270 && ru[0] === Aid.Enter;
    const command = nameFromEbcdic(is3270 ? typedText(ru) : ru)
      .trim()
      .toUpperCase();
    // Some real SSCPs answer a line with a response alone, and no text.
    this.pu.flow?.respond(piu, command === "REFUSE" ? Sense.FunctionNotSupported : 0);
    if (command === "REFUSE" || command === "MUTE") return;
    const [, name = "", logmode] = LOGON.exec(command) ?? [];
    const application = this.pu.sscp.applications.get(name);
    if (command === "LOGOFF" && this.application) this.logOff();
    else if (this.application) this.#showLogon("THIS LU IS IN SESSION. LOGOFF ENDS IT.");
    else if (!application) this.#showLogon(name ? `APPLICATION ${name} IS NOT KNOWN` : "THE COMMAND IS NOT KNOWN");
    else if (logmode === undefined || isLogmode(logmode)) this.passTo(application, logmode);
    else this.#showLogon(`LOGMODE ${logmode} IS NOT KNOWN`);
  }

  #oweScreen(owed: boolean): void {
    this.#screenOwed = owed;
    this.#showIfOwed();
  }

  #showIfOwed(): void {
    if (!this.#screenOwed || this.application) return;
    this.#screenOwed = false;
    this.#showLogon("");
  }

  #showLogon(message: string): void {
    if (!this.active || !this.enabled || this.model.startsWith("3287")) return;
    const { cpName } = this.pu.sscp.node.identity;
    const lines = [`SNAFLEET SIMULATOR ${cpName}`, `LU ${this.name}`, message.slice(0, 78), "TYPE LOGON APPLID(ECHO)"];
    const scs = lines.filter(Boolean).flatMap((line) => [toEbcdic(line), NEW_LINE]);
    const text = this.#nextText ?? (this.#speaks3270 ? screen(lines) : bytes(NEW_LINE, ...scs));
    this.#nextText = undefined;
    this.pu.flow?.request(this.address, CHARACTER_CODED, text);
  }
}
