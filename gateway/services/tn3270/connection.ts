// One client's connection, from its first byte to its close.

import type { Client } from "../../../io/client.ts";
import type { Stream, StreamUser } from "../../../io/stream.ts";
import type { ListenerConfig } from "../../../protocol/domain-config.ts";
import { EMPTY } from "../../../sna/formats/bytes.ts";
import type { Failure } from "../../../sna/formats/sense.ts";
import type { Applicant } from "../../admission/applicant.ts";
import type { Policy } from "../../admission/policy.ts";
import type { PooledLu } from "../../pools/lu-group.ts";
import { type LuRefusal, type LuRequest, refusal } from "../../pools/lu-request.ts";
import { Option, Respond, Telnet } from "../../telnet/codes.ts";
import { encodeCommand, ProtocolError, type TelnetHandler, TelnetParser } from "../../telnet/telnet.ts";
import { Watchdog, type Watched } from "../../telnet/watchdog.ts";
import type { ServiceContext } from "../service.ts";
import { deliverRecord } from "./client-records.ts";
import { Display } from "./display.ts";
import { LIMITS } from "./limits.ts";
import type { Tn3270Metrics } from "./metrics.ts";
import { type Agreement, type Negotiated, Negotiation, type NegotiationUser } from "./negotiation.ts";
import { Outbox, type OutboxUser } from "./outbox.ts";
import { Printer } from "./printer.ts";
import { RefusalRecord } from "./refusal-record.ts";
import { relay } from "./relay.ts";
import type { Terminal, Tn3270Device } from "./terminal.ts";

const STILL_HERE = Buffer.from("\r\n[snafleet: yes]\r\n");

export interface Tn3270ConnectionOwner {
  readonly context: Pick<ServiceContext, "timers" | "log" | "noteRefusal" | "admission">;
  readonly metrics: Tn3270Metrics;
  forget(connection: Tn3270Connection): void;
}

export class Tn3270Connection
  implements StreamUser, TelnetHandler, NegotiationUser, Terminal, Watched, Applicant, OutboxUser
{
  agreement!: Agreement;
  member?: PooledLu;
  readonly negotiation: Negotiation;
  readonly watchdog: Watchdog;
  /** Another gateway accepted the client, and counts it. */
  readonly handedOn: boolean;
  #lastRefusal?: RefusalRecord;
  #phase: "negotiating" | "admitting" | "established" | "relayed" | "closed" = "negotiating";
  readonly #parser = new TelnetParser(this);
  readonly #outbox: Outbox;
  #device?: Tn3270Device;
  #request?: LuRequest;
  #unread = EMPTY;
  #feeding = false;
  #negotiationBytes = 0;
  #negotiationEndsAt: number;
  #askedAt = 0;

  constructor(
    private readonly owner: Tn3270ConnectionOwner,
    private readonly stream: Stream,
    public policy: Policy<ListenerConfig>,
    readonly client: Client,
    /** Given for a connection that another gateway has handed on. */
    negotiated?: Negotiated,
  ) {
    this.negotiation = new Negotiation(this, negotiated);
    this.watchdog = new Watchdog(owner.context.timers, this);
    this.handedOn = negotiated !== undefined;
    this.#outbox = new Outbox(stream, this);
    this.#negotiationEndsAt = this.now + LIMITS.negotiationSeconds * 1000;
    this.#limitNegotiation();
    stream.attach(this);
  }

  get listener(): ListenerConfig {
    return this.policy.listener;
  }

  get metrics(): Tn3270Metrics {
    return this.owner.metrics;
  }

  get heardAt(): number {
    return this.watchdog.heardAt;
  }

  get now(): number {
    return this.owner.context.timers.now();
  }

  get gone(): boolean {
    return this.#phase === "closed" || this.#phase === "relayed";
  }

  get lastRequest(): LuRequest | undefined {
    return this.#request;
  }

  get deviceType(): LuRequest["type"] {
    return this.#request?.type ?? "Display";
  }

  // The stream

  data(chunk: Buffer): void {
    if (this.gone) return;
    this.watchdog.heard();
    this.#negotiationBytes += this.#phase === "established" ? 0 : chunk.length;
    this.#feed(chunk);
    if (this.#phase !== "established" && this.#negotiationBytes > LIMITS.negotiationBytes) {
      this.#cutForError(`it sent over ${LIMITS.negotiationBytes} bytes without finishing the negotiation`);
    }
  }

  write(data: Buffer): void {
    this.#outbox.write(data);
  }

  drained(): void {
    this.#outbox.drained();
  }

  setBehind(behind: boolean): void {
    this.#device?.setBehind(behind);
  }

  closed(): void {
    // A gateway that offers a client hangs up when it has stopped waiting, and then refuses that client itself.
    const isWithdrawnOffer = this.handedOn && this.#phase === "admitting";
    if (this.#request && !this.agreement && !isWithdrawnOffer)
      this.#noteFailure("negotiation", "it asked for an LU, and hung up before the negotiation was done");
    this.close("the client closed the connection");
    this.watchdog.stop();
  }

  close(reason: string): void {
    if (!this.#finish(reason)) return;
    this.stream.end();
  }

  /** Closes at once and logs a warning, for a client that has broken a rule or a limit. */
  cut(reason: string): void {
    if (this.#finish(reason, "warn")) this.stream.destroy();
  }

  /** Ends the connection for a cause that is not the client's. Unlike `close`, it also ends one that is relayed. */
  evict(reason: string): void {
    if (this.#phase === "relayed") this.stream.destroy();
    else this.close(reason);
  }

  // Telnet

  record(record: Buffer): void {
    const device = this.#device;
    if (!device || record.length === 0) return;
    this.watchdog.activeAt = this.watchdog.heardAt;
    const response = deliverRecord(record, device, this.agreement);
    if (response) this.write(response);
  }

  command(code: number): void {
    // In binary data, RFC 856 makes an undefined command a NOP.
    if (code < Telnet.EOF && !this.negotiation.binary) throw new ProtocolError(`${code} is not a Telnet command`);
    if (code !== Telnet.AYT) this.#device?.command(code);
    else this.write(this.negotiation.binary ? encodeCommand(Telnet.NOP) : STILL_HERE);
  }

  option(verb: number, option: number): void {
    if (option !== Option.TimingMark) this.negotiation.option(verb, option);
    else if (verb === Telnet.DO) this.write(encodeCommand(Telnet.WILL, option));
    else if (verb !== Telnet.DONT && !this.#outbox.markAnswered() && verb === Telnet.WILL) {
      this.write(encodeCommand(Telnet.DONT, option));
    }
  }

  subnegotiation(data: Buffer): void {
    this.negotiation.subnegotiation(data);
  }

  awaitAnswer(seconds: number): void {
    this.watchdog.set("answer", seconds * 1000, () => this.negotiation.silent());
  }

  // Admission

  requested(request: LuRequest): void {
    const earlier = this.#lastRefusal;
    this.awaitLu(request);
    // A client that falls back to plain TN3270 asks the same again, and is told the same, now in words.
    if (earlier?.answers(request) && !this.negotiation.state.extended) this.refuse(earlier.refusal);
    else this.owner.context.admission.admit(this, request);
  }

  offerFields() {
    return { type: "offer", negotiated: this.negotiation.state };
  }

  /** Starts the wait for an LU. What the client sends meanwhile is kept unread, as another gateway may need it. */
  awaitLu(request: LuRequest): void {
    this.#request = request;
    this.#askedAt = this.now;
    this.#phase = "admitting";
    this.#parser.suspended = true;
    const seconds = LIMITS.admissionSeconds;
    const late = () => this.#giveUp("unavailable", `no LU was found for it in ${seconds} s`);
    this.watchdog.set("admission", seconds * 1000, late);
    this.watchdog.clear("next request");
    this.watchdog.clear("negotiation");
  }

  hold(member: PooledLu): void {
    this.member = member;
  }

  grant(): void {
    this.#lastRefusal = undefined;
    this.#answer(() => this.negotiation.grant(this.member?.lu.realName ?? ""));
  }

  refuse(refusal: LuRefusal): void {
    this.#answer(() => this.negotiation.refuse(refusal));
  }

  relayTo(peer: Stream): void {
    if (this.gone) {
      peer.destroy();
      return;
    }
    this.#phase = "relayed";
    this.watchdog.stop();
    this.metrics.handedOff({ listener: this.listener.name });
    const limit = { deadlines: this.watchdog, seconds: LIMITS.unreadSeconds[this.deviceType] };
    relay(this.stream, peer, this.#unread, limit, () => this.owner.forget(this));
  }

  /** Turns down an offered connection in silence. The gateway that offered it has the client, and will tell it. */
  decline(): void {
    this.#lastRefusal = RefusalRecord.declined();
    this.close("it was not taken");
  }

  refused(refusal: LuRefusal, final: boolean): void {
    const repeated = this.#lastRefusal?.refusal.text === refusal.text ? this.#lastRefusal : undefined;
    if (!repeated) {
      this.metrics.refused({ listener: this.listener.name, reason: refusal.kind });
      this.owner.context.log.warn(
        { ...this.#fields(), asked: this.#request?.name, reason: refusal.kind },
        `refused: ${refusal.text}`,
      );
    }
    this.#lastRefusal = repeated ?? new RefusalRecord(refusal);
    this.#lastRefusal.request = this.#request;
    // An emulator with a list of LUs asks for the next at once. If it gets one, its user was not refused.
    if (repeated) this.#noteRefusal();
    else this.watchdog.set("next request", LIMITS.nextRequestSeconds * 1000, () => this.#noteRefusal());
    this.withdrawn();
    if (final && this.#finish(refusal.text))
      this.watchdog.set("linger", LIMITS.lingerSeconds * 1000, () => this.stream.end());
  }

  withdrawn(): void {
    if (this.#phase === "established") {
      this.#phase = "negotiating";
      this.#negotiationBytes = 0;
      this.#negotiationEndsAt = this.now + LIMITS.negotiationSeconds * 1000;
      this.#limitNegotiation();
      this.#device?.detach();
      this.#device = undefined;
    }
    this.releaseLu();
    this.owner.context.admission.cap.discount(this);
  }

  releaseLu(): void {
    const member = this.member;
    this.member = undefined;
    member?.release(this.now);
  }

  agreed(agreement: Agreement): void {
    const lu = this.member?.lu;
    if (!lu) return;
    this.agreement = agreement;
    this.#phase = "established";
    this.#parser.dropPartialRecord();
    this.#device = agreement.type === "Display" ? new Display(this, lu) : new Printer(this);
    this.watchdog.clear("negotiation");
    this.watchdog.clear("answer");
    this.watchdog.watch(agreement.type === "Display");
    this.owner.context.log.info({ ...this.#fields(), device: this.negotiation.state.terminalType }, "connected");
    lu.enable(this.#device, agreement.model, (failure) => this.#modelRefused(failure));
  }

  probe(timeoutMs: number, done: () => void): void {
    // A client that has yet to finish negotiating has a time limit of its own.
    if (this.#phase !== "established") done();
    else this.watchdog.probe(timeoutMs, done);
  }

  // What a display or a printer needs

  sendRecord(type: number, data: Buffer, respond: number = Respond.Never): number {
    this.watchdog.activeAt = this.now;
    return this.#outbox.record(this.agreement, type, data, respond);
  }

  sendCommand(code: number): void {
    this.write(encodeCommand(code));
  }

  timingMark(answered: () => void): void {
    this.#outbox.timingMark(answered);
  }

  sendKeepalive(): void {
    if (this.listener.keepalive.mode === "Nop") this.sendCommand(Telnet.NOP);
    else {
      const sentAt = this.now;
      this.timingMark(() => this.metrics.networkTime({ listener: this.listener.name }, this.now - sentAt));
    }
  }

  pauseInput(paused: boolean): void {
    if (this.gone || this.#parser.suspended === paused) return;
    this.#parser.suspended = paused;
    this.stream.pause(paused);
    const seconds = LIMITS.pausedSeconds;
    if (paused) this.watchdog.set("paused", seconds * 1000, () => this.cut(`it was too far ahead for ${seconds} s`));
    else {
      this.watchdog.clear("paused");
      this.#feed(EMPTY);
    }
  }

  awaitHost(reason: string | undefined): void {
    const seconds = LIMITS.hostWaitSeconds;
    if (reason === undefined) this.watchdog.clear("host");
    else {
      const late = () => this.#giveUp("unavailable", `the host was not back in ${seconds} s: ${reason}`);
      this.watchdog.set("host", seconds * 1000, late);
    }
  }

  bindRefused(failure: Failure): void {
    this.#noteFailure("bind", `the BIND for LU ${this.member?.lu.realName} was refused: ${failure}`);
  }

  awaitScreen(): void {
    this.watchdog.set("screen", LIMITS.screenSeconds * 1000, () => this.#device?.screenOverdue?.());
  }

  #modelRefused(failure: Failure): void {
    this.#device?.sscpChanged(failure);
    this.refused(refusal("unavailable", `${failure}`), true);
  }

  #answer(answer: () => void): void {
    if (this.#phase !== "admitting") return;
    this.#phase = "negotiating";
    this.#parser.suspended = false;
    this.watchdog.clear("admission");
    this.#negotiationEndsAt += this.now - this.#askedAt;
    this.#limitNegotiation();
    answer();
    this.#feed(EMPTY);
  }

  #limitNegotiation(): void {
    const late = () => this.#giveUp("negotiation", `it did not finish negotiating in ${LIMITS.negotiationSeconds} s`);
    this.watchdog.set("negotiation", this.#negotiationEndsAt - this.now, late);
  }

  #feed(chunk: Buffer): void {
    // A handler may call this from within the parser, whose own loop then goes on with the rest.
    if (this.#feeding) return;
    this.#feeding = true;
    this.#outbox.answersLeft = LIMITS.answersPerRead;
    try {
      this.#unread = this.#parser.feed(this.#unread.length === 0 ? chunk : Buffer.concat([this.#unread, chunk]));
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.#cutForError(error.message);
    } finally {
      this.#feeding = false;
      this.#outbox.answersLeft = Number.POSITIVE_INFINITY;
    }
  }

  // What the doctor is told

  #noteRefusal(): void {
    this.#lastRefusal?.note(this.owner.context, this.listener.name, this.client);
  }

  /** A caller that has spoken no Telnet is no user, and one that was refused has failed for that reason. */
  #noteFailure(reason: string, why: string): void {
    if (this.gone || this.#lastRefusal || !this.negotiation.begun) return;
    this.owner.context.noteRefusal(this.listener.name, this.client, reason, why);
  }

  #giveUp(reason: string, why: string): void {
    this.#noteFailure(reason, why);
    this.close(why);
  }

  #cutForError(why: string): void {
    this.#noteFailure(this.#phase === "established" ? "protocol" : "negotiation", why);
    this.cut(why);
  }

  #finish(reason: string, level: "info" | "warn" = "info"): boolean {
    if (this.gone) return false;
    this.#noteRefusal();
    // Port scans and load balancers' checks come and go without a word.
    const quiet = this.#lastRefusal !== undefined || (this.#negotiationBytes === 0 && !this.member);
    this.owner.context.log[quiet && level === "info" ? "debug" : level](this.#fields(), `disconnected: ${reason}`);
    this.#phase = "closed";
    this.#parser.suspended = true;
    this.watchdog.stop();
    this.#device?.detach();
    this.#device = undefined;
    this.releaseLu();
    this.owner.forget(this);
    this.watchdog.endProbes();
    return true;
  }

  #fields(): object {
    return {
      listener: this.listener.name,
      client: this.client.address,
      port: this.client.port,
      lu: this.member?.lu.realName,
    };
  }
}
