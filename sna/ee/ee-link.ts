// One Enterprise Extender link: its start from either side, its liveness, and its end (RFC 2353).

import { Backoff, type Timer } from "../../io/timers.ts";
import type { Environment } from "../context/environment.ts";
import type { NodeIdentity } from "../context/identity.ts";
import type { LinkSettings } from "../context/settings.ts";
import { bytes, EMPTY, zeros } from "../formats/bytes.ts";
import {
  Control,
  DEFAULT_SAPS,
  LLC_LENGTH,
  type Llc,
  llcCommand,
  llcResponse,
  returnSaps,
  SIGNALLING_PORT,
  writeUnnumberedHeader,
} from "../formats/llc.ts";
import { encodeXidDone, XidDone } from "../formats/nlp.ts";
import { Failure, Sense } from "../formats/sense.ts";
import {
  decodeXid3,
  EXCHANGE_MASK,
  Exchange,
  encodeXid3,
  type Xid3,
  xidErrorOf,
  xidErrorVector,
} from "../formats/xid.ts";
import { NULL_XID_INTERVAL_MS, NullXids, SLOWEST_ANSWER_SECONDS } from "./null-xids.ts";
import { XidExchange, type XidPartner } from "./xid-exchange.ts";

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = NULL_XID_INTERVAL_MS;
const EXCHANGE_RETRY_MS = 1000;
const EXCHANGE_RETRIES = 5;
/** Ends an exchange that goes round without agreeing. */
const MAX_XIDS = 64;
/** How many null XIDs are answered in one exchange: the most that VTAM can be set to answer. */
const MAX_NULL_ANSWERS = 9;
/** For this long after the link comes up, an XID may be a late copy from the exchange that started it. */
const STRAY_XID_MS = EXCHANGE_RETRY_MS * EXCHANGE_RETRIES;

export interface LinkOwner {
  readonly environment: Environment;
  readonly identity: NodeIdentity;
  readonly packetSap: number;
  /** Files the link under its partner's address. */
  locate(link: EeLink, address: string): Failure | undefined;
  freeTg(cpName: string): number;
  /** Says why the link may not come up. "later" leaves the partner's XID unanswered, so that it asks again. */
  admit(link: EeLink, partner: XidPartner): Failure | "later" | undefined;
  started(link: EeLink, partner: XidPartner): void;
  /** The link has failed or been stopped. `partner` is given if it had been up. */
  stopped(link: EeLink, failure: Failure, partner?: XidPartner): void;
}

const linkFailure = (cause: string) => new Failure(0, cause);
const xidIn = ({ information }: Llc) => (information.length > 0 ? decodeXid3(information) : undefined);
/** A null XID belongs to prenegotiation, and one that states no stage to negotiation. */
const stageOf = (xid?: Xid3) => (xid ? xid.flags & EXCHANGE_MASK || Exchange.Negotiation : Exchange.Prenegotiation);

export class EeLink {
  state: "stopped" | "calling" | "negotiating" | "up" = "stopped";
  address = "";
  /** The address that `settings.host` last had, even if another link holds it. */
  resolved?: string;
  /** Packets that this node has routed onto the link for others. */
  forwarded = 0;
  /** Set while the link is up. */
  partner?: XidPartner;
  /** Why the link is not up. */
  failure = linkFailure("it has not been started");
  #exchange!: XidExchange;
  /** What to send again if no answer comes. */
  #unanswered?: Buffer;
  #stage: number | undefined;
  #sentXidDone = false;
  #tries = 0;
  #xids = 0;
  #calls = 0;
  #nullAnswers = 0;
  #heardAt = 0;
  #upAt = 0;
  /** The SAPs of our link control frames. A partner that calls chooses them. */
  #saps = DEFAULT_SAPS;
  readonly #nullXids = new NullXids();
  readonly #timer: Timer;
  readonly #backoff = new Backoff(FIRST_RETRY_MS, LONGEST_RETRY_MS);

  constructor(
    private readonly owner: LinkOwner,
    readonly label: Buffer,
    public settings: LinkSettings,
  ) {
    this.#timer = owner.environment.timers.create(() => this.#expire());
  }

  get partnerName(): string | undefined {
    return this.partner?.cpName;
  }

  get packetSap(): number {
    return this.owner.packetSap;
  }

  get up(): boolean {
    return this.partner !== undefined;
  }

  /** The connection network that the link was made through, by either side. */
  get virtualNode(): string | undefined {
    return (
      this.settings.connectionNetwork ?? (this.settings.host === undefined ? this.#exchange?.virtualNode : undefined)
    );
  }

  /** Whether the partner sees this node as a network node. */
  get asNetworkNode(): boolean {
    const { networkNode, role } = this.owner.identity;
    return networkNode || (role === "BranchExtender" && this.settings.host === undefined && !this.virtualNode);
  }

  /** Whether the link has no definition, and so is forgotten when it fails. */
  get implicit(): boolean {
    return this.settings.host === undefined || this.settings.connectionNetwork !== undefined;
  }

  /** Whether a test has gone unanswered, which makes another link a better choice. */
  get suspect(): boolean {
    return this.state === "up" && this.#tries > 0;
  }

  start(): void {
    if (this.state !== "stopped") return;
    this.#backoff.reset();
    this.#reset();
    this.failure = linkFailure(`no answer yet from ${this.settings.host ?? this.address}`);
    if (this.settings.host === undefined) this.#beginNegotiating();
    else this.#call(this.settings.host);
  }

  stop(cause: string): void {
    if (this.state === "up") this.#signal(this.#command(Control.DISC));
    if (this.state !== "stopped") this.#fail(linkFailure(cause), false);
  }

  /** Tests the link now, because something that crosses it has gone unanswered. */
  probe(): void {
    if (this.state === "up" && this.#tries === 0) this.#test();
  }

  /** Sends an HPR packet. The datagram's first bytes are left free for the LLC header. */
  send(port: number, datagram: Buffer): void {
    if (!this.partner) return;
    writeUnnumberedHeader(datagram, this.partner.packetSap, this.owner.packetSap);
    this.owner.environment.send(this.address, port, datagram);
  }

  /** Called for each routed packet. Says whether the link is up to take it. */
  receivePacket(): boolean {
    if (this.state === "negotiating" && this.#sentXidDone) this.#comeUp();
    if (this.state === "up") this.#heard();
    return this.state === "up";
  }

  /** XID_DONE sets the link's mode: the primary asks, and the secondary only answers (RFC 2353, section 2.5.3). */
  receiveXidDone(type: number): void {
    const agreed = this.state === "negotiating" && this.#exchange.agreed;
    if (type === XidDone.Response && agreed && this.#sentXidDone) this.#comeUp();
    if (type !== XidDone.Request || !(agreed || this.state === "up")) return;
    this.#signal(this.#xidDone(XidDone.Response));
    if (agreed) this.#comeUp();
    // An older gateway, as the primary, repeats its request until it gets a request, a packet or a test.
    else if (!this.#sentXidDone) this.probe();
  }

  /**
   * Ends a link that is up if the frame shows that the partner is starting it afresh, and says whether it did. A test
   * could not tell, since the partner may answer it for the new link (RFC 2353, section 2.3.1.1).
   */
  endIfRestarted(frame: Llc): boolean {
    if (this.state !== "up" || frame.control !== Control.XID || frame.response) return false;
    if (!this.#hasOurSaps(frame) || this.#now - this.#upAt < STRAY_XID_MS) return false;
    const xid = xidIn(frame);
    if (stageOf(xid) === Exchange.Nonactivation || (xid && xidErrorOf(xid) !== undefined)) return false;
    this.#fail(linkFailure(`${this.partner?.cpName} is starting the link again`));
    return true;
  }

  receiveControl(frame: Llc): void {
    if (frame.control === Control.XID) this.#receiveXid(frame);
    else if (frame.control === Control.TEST) {
      const up = this.receivePacket();
      if (!frame.response)
        this.#signal(up ? llcResponse(frame, Control.TEST, frame.information) : llcResponse(frame, Control.DM));
    } else if (frame.control === Control.DISC) {
      this.#signal(llcResponse(frame, Control.DM));
      if (this.state === "up") this.#fail(linkFailure(`${this.partner?.cpName} ended the link`));
    } else if (frame.control === Control.DM && this.state === "up") {
      // One such frame may be left over from before the link started; an answer to our test is not.
      if (this.#tries > 0) this.#fail(linkFailure(`${this.partner?.cpName} no longer knows the link`));
      else this.#test();
    } else if (frame.control === Control.DM && this.state === "calling" && this.#nullXids.takeSignOfLife(this.#now)) {
      this.#signal(this.#command(Control.XID));
    }
  }

  get #now(): number {
    return this.owner.environment.timers.now();
  }

  #hasOurSaps(frame: Llc): boolean {
    const { destinationSap, sourceSap } = returnSaps(frame);
    return destinationSap === this.#saps.destinationSap && sourceSap === this.#saps.sourceSap;
  }

  #call(host: string): void {
    const call = ++this.#calls;
    this.#timer.start(LONGEST_RETRY_MS * 4);
    this.owner.environment.resolve(host, (address) => {
      if (call !== this.#calls || this.state !== "calling") return;
      const now = this.#now;
      this.#timer.start(this.#backoff.next());
      this.resolved = address instanceof Error ? undefined : address;
      const failure =
        address instanceof Error
          ? linkFailure(`cannot find the address of ${host}: ${address.message}`)
          : this.owner.locate(this, address);
      if (failure) this.failure = failure;
      else this.#signal(this.#command(this.#nullXids.takeTurn(now) ? Control.XID : Control.TEST));
      if (!failure && this.failure.cause.startsWith("cannot find"))
        this.failure = linkFailure(`no answer from ${host}`);
    });
  }

  #receiveXid(frame: Llc): void {
    const xid = xidIn(frame);
    const stage = stageOf(xid);
    const refusal = xid && xidErrorOf(xid);
    if (this.state === "up" || stage === Exchange.Nonactivation) {
      if (frame.response || this.state !== "up") return;
      if (stage === Exchange.Nonactivation) this.#answerXid(frame, stage);
      else {
        if (!this.#hasOurSaps(frame) && refusal === undefined) this.#sendRefusal(frame, this.#secondLink);
        this.probe();
      }
      return;
    }
    this.#nullXids.answered();
    if (refusal !== undefined) {
      this.#fail(new Failure(refusal, `${this.settings.host ?? this.address} refused the link`));
      return;
    }
    // The partner has begun again.
    if (!xid && !frame.response && this.#exchange.partner) this.#reset();
    if (this.state === "calling") this.#beginNegotiating();
    if (!frame.response) this.#saps = returnSaps(frame);
    const failure = (xid ? this.#exchange.learn(xid) : this.#countNull(frame)) ?? this.#admit();
    if (failure === "later") return;
    if (failure) this.#refuse(frame, failure);
    else if (frame.response) this.#advance(stage);
    else {
      // The caller sets the pace, so the wait for its next XID starts now.
      if (!this.#unanswered) this.#tries = 0;
      // A null answer makes the caller name its link first (RFC 2353, section 2.5.1).
      if (xid) this.#answerXid(frame, stage);
      else this.#signal(llcResponse(frame, Control.XID));
    }
    if (this.state === "negotiating" && this.#exchange.primary && this.#exchange.complete) this.#sendXidDone();
  }

  get #secondLink(): Failure {
    return new Failure(Sense.ParallelLink, `${this.address} has a link already, and called with other SAPs`);
  }

  #countNull(frame: Llc): Failure | undefined {
    if (frame.response || ++this.#nullAnswers <= MAX_NULL_ANSWERS) return undefined;
    return new Failure(Sense.TooManyNullXids, `${this.address} sent ${this.#nullAnswers} null XIDs, and no other`);
  }

  #admit(): Failure | "later" | undefined {
    if (++this.#xids > MAX_XIDS) return new Failure(Sense.InvalidXid, `no agreement after ${MAX_XIDS} XIDs`);
    return this.#exchange.partner && this.owner.admit(this, this.#exchange.partner);
  }

  #answerXid(command: Llc, stage: number): void {
    this.#signal(llcResponse(command, Control.XID, encodeXid3(this.#exchange.own(stage))));
  }

  /** Our XID has been answered: send the next, unless there is nothing new to say. */
  #advance(answered: number): void {
    if (this.#sentXidDone || (this.#exchange.primary && this.#exchange.complete)) return;
    if (this.#stage === Exchange.Negotiation && answered === Exchange.Prenegotiation) return;
    this.#stage = this.#stage === undefined ? Exchange.Prenegotiation : Exchange.Negotiation;
    const command = this.#command(Control.XID, encodeXid3(this.#exchange.own(this.#stage)));
    if (!this.#unanswered?.equals(command)) this.#ask(command);
  }

  #refuse(frame: Llc, failure: Failure): void {
    this.#sendRefusal(frame, failure);
    this.#fail(failure);
  }

  #sendRefusal(frame: Llc, failure: Failure): void {
    const own = this.#exchange.own(Exchange.Negotiation);
    const xid = encodeXid3({ ...own, vectors: [...own.vectors, xidErrorVector(failure.sense)] });
    this.#signal(frame.response ? this.#command(Control.XID, xid) : llcResponse(frame, Control.XID, xid));
    this.owner.environment.refused({ sense: failure.sense, message: failure.cause, bytes: frame.information });
  }

  #sendXidDone(): void {
    this.#sentXidDone = true;
    this.#ask(this.#xidDone(XidDone.Request));
  }

  #command(control: number, information: Buffer = EMPTY): Buffer {
    return llcCommand(control, information, this.#saps);
  }

  /** XID_DONE is an HPR packet, and so goes between the SAPs that the XIDs named. */
  #xidDone(type: number): Buffer {
    const datagram = bytes(zeros(LLC_LENGTH), encodeXidDone(type));
    const destinationSap = this.#exchange.partner?.packetSap ?? this.#saps.destinationSap;
    writeUnnumberedHeader(datagram, destinationSap, this.owner.packetSap);
    return datagram;
  }

  #ask(datagram: Buffer): void {
    this.#unanswered = datagram;
    this.#tries = 0;
    this.#timer.start(EXCHANGE_RETRY_MS);
    this.#signal(datagram);
  }

  #beginNegotiating(): void {
    this.state = "negotiating";
    this.#timer.start(EXCHANGE_RETRY_MS);
  }

  #comeUp(): void {
    const partner = this.#exchange.partner;
    if (!partner) return;
    const objection = this.owner.admit(this, partner);
    if (objection) {
      this.#fail(objection === "later" ? linkFailure(`another link to ${partner.cpName} came up first`) : objection);
      return;
    }
    this.state = "up";
    this.partner = partner;
    this.#upAt = this.#now;
    this.#backoff.reset();
    this.#tries = 0;
    this.#heard();
    this.#timer.start(this.settings.livenessSeconds * 1000);
    this.owner.started(this, partner);
  }

  #heard(): void {
    this.#heardAt = this.#now;
    if (this.#tries === 0) return;
    this.#tries = 0;
    this.#timer.start(this.settings.livenessSeconds * 1000);
  }

  #test(): void {
    this.#tries++;
    this.#timer.start(this.settings.retrySeconds * 1000);
    this.#signal(this.#command(Control.TEST));
  }

  #expire(): void {
    const { host, livenessSeconds, retrySeconds, retries } = this.settings;
    if (this.state === "calling" && host !== undefined) this.#call(host);
    else if (this.state === "up") {
      const untilTest = this.#heardAt + livenessSeconds * 1000 - this.#now;
      if (this.#tries === 0 && untilTest > 0) this.#timer.start(untilTest);
      else if (this.#tries <= retries) this.#test();
      else this.#fail(linkFailure(`${this.partner?.cpName} did not answer ${this.#tries} tests`));
    } else if (++this.#tries > Math.max(EXCHANGE_RETRIES, Math.min(retrySeconds, SLOWEST_ANSWER_SECONDS))) {
      this.#fail(linkFailure(`${host ?? this.address} went silent during the XID exchange`));
    } else {
      this.#timer.start(EXCHANGE_RETRY_MS);
      // After the first few copies the partner is more likely slow than deaf, and each copy draws an answer.
      const resends = this.#tries <= EXCHANGE_RETRIES || this.#tries % EXCHANGE_RETRIES === 0;
      if (this.#unanswered && resends) this.#signal(this.#unanswered);
    }
  }

  #fail(failure: Failure, retry = !this.implicit): void {
    const partner = this.partner;
    this.#reset();
    this.failure = failure;
    if (retry) this.#timer.start(this.#backoff.next());
    else this.state = "stopped";
    this.owner.stopped(this, failure, partner);
  }

  /** Whether the link has that TG number with that CP, or is about to agree on it. */
  claimsTg(cpName: string, tg: number): boolean {
    return this.#exchange?.hasChosen(cpName, tg) ?? false;
  }

  #reset(): void {
    const { identity } = this.owner;
    this.#timer.stop();
    this.state = "calling";
    this.partner = undefined;
    this.#exchange = new XidExchange(identity, this, this.settings.maxBtuSize, (cp) => this.owner.freeTg(cp));
    this.#unanswered = undefined;
    this.#stage = undefined;
    this.#sentXidDone = false;
    this.#tries = 0;
    this.#xids = 0;
    this.#nullAnswers = 0;
    this.#saps = DEFAULT_SAPS;
    this.#calls++;
  }

  #signal(datagram: Buffer): void {
    this.owner.environment.send(this.address, SIGNALLING_PORT, datagram);
  }
}
