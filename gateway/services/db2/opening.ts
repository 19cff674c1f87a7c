// A DRDA client's first chains. Over TCP the user signs on by DRDA commands, but over APPC in the attach. So the gateway
// answers for the host until it knows the database and the user, and only then can it start a conversation.

import type { StreamUser } from "../../../io/stream.ts";
import { EMPTY, FormatError, hex } from "../../../sna/formats/bytes.ts";
import {
  ChainReader,
  Ddm,
  type Dss,
  databaseName,
  decodeRecord,
  encodeChain,
  Manager,
  parametersOf,
  type ReadDss,
  rawOf,
  USER_AND_PASSWORD,
  withLevels,
} from "../../../sna/formats/drda.ts";
import { fromEbcdic } from "../../../sna/formats/ebcdic.ts";
import type { AccessSecurity } from "../../../sna/formats/fm-headers.ts";
import { Failure, Sense } from "../../../sna/formats/sense.ts";
import { MAX_CREDENTIAL_LENGTH } from "../../../sna/lu62/attach.ts";
import { AppcRelay } from "./appc-relay.ts";
import type { ClientSide } from "./client-side.ts";
import type { Database } from "./destination.ts";
import {
  accessFailed,
  DEFAULT_CLASS,
  databaseNotFound,
  type HostTraits,
  levelsOverAppc,
  outOfOrder,
  promisedLevels,
  SecurityCode,
  securityMechanisms,
  securityVerdict,
  serverAttributes,
  syntaxError,
  traitsOf,
} from "./replies.ts";
import { passThrough } from "./tcp-relay.ts";

export const SIGN_ON_SECONDS = 30;
/** How long the host may take to answer the opening, beyond the wait for a session. */
export const HOST_SECONDS = 60;
const MAX_CHAINS = 8;
/** The client's EXCSAT is sent on with other managers, and must still fit one DSS. */
const MAX_EXCSAT_BYTES = 16_384;
const NAMING: number[] = [Ddm.ACCSEC, Ddm.SECCHK, Ddm.ACCRDB];

export type HandshakeOutcome = "connected" | "unknown-database" | "refused-user" | "unavailable" | "protocol-error";

export interface OpeningOwner {
  /** The database's destination. With no name yet, only one that would get the client whatever it named. */
  choose(database: string | undefined): Database | undefined;
  /** A client that was refused has a `why`. */
  settled(outcome: HandshakeOutcome, why?: string): void;
  /** All that a client may yet name. */
  destinations(): Database[];
  warn(message: string): void;
}

/**
 * The user and password of a SECCHK, or a SecurityCode if an attach cannot carry them. Code page 037 only stands for
 * the bytes, which reach the attach as they came.
 */
function credentialsOf(secchk: Dss): AccessSecurity | number {
  const parameters = parametersOf(secchk);
  const [user = "", password = ""] = [Ddm.USRID, Ddm.PASSWORD].map((key) => fromEbcdic(parameters.get(key) ?? EMPTY));
  if (parameters.get(Ddm.SECMEC)?.at(-1) !== USER_AND_PASSWORD) return SecurityCode.MechanismNotSupported;
  if (user.trim() === "") return SecurityCode.UserMissing;
  if (password === "") return SecurityCode.PasswordMissing;
  if (user.length > MAX_CREDENTIAL_LENGTH) return SecurityCode.UserInvalid;
  if (password.length > MAX_CREDENTIAL_LENGTH) return SecurityCode.PasswordInvalid;
  return { user: user.replace(/[a-z]/g, (letter) => letter.toUpperCase()), password };
}

export class Db2Handshake implements StreamUser {
  readonly #reader = new ChainReader();
  /** The chains that the gateway has answered, as a TCP server should get them: with the levels that were promised. */
  readonly #answered: Buffer[] = [];
  #chain: ReadDss[] = [];
  #excsat?: Dss;
  #levels = new Map<number, number>();
  #rdbnam: Buffer = EMPTY;
  #destination?: Database;
  #credentials?: AccessSecurity;
  /** The class that the client was told before its server was called. */
  #toldClass?: string;
  /** The first chain, while it waits for the servers' classes. */
  #postponed?: ReadDss[];
  #waiting = false;
  #withdraw?: () => void;

  constructor(
    private readonly owner: OpeningOwner,
    private readonly client: ClientSide,
  ) {
    client.expect(SIGN_ON_SECONDS, () => client.close(`the client did not sign on in ${SIGN_ON_SECONDS} s`));
  }

  data(chunk: Buffer): void {
    this.#reader.add(chunk);
    try {
      while (this.client.open && !this.#waiting) {
        const chain = this.#postponed ?? this.#reader.next();
        if (!chain) return;
        this.#take(chain);
      }
      if (this.client.user === this && this.#reader.unread.length > 0) this.client.stream.pause(true);
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      this.#end("protocol-error", error.message, [syntaxError()]);
    }
  }

  drained(): void {}

  closed(): void {
    this.#withdraw?.();
  }

  #take(chain: ReadDss[]): void {
    this.#chain = chain;
    const [first] = chain;
    if (first && !this.#excsat && first.codePoint !== Ddm.EXCSAT) {
      this.#end("protocol-error", "the client's first command is not EXCSAT", [outOfOrder(first, true)]);
      return;
    }
    if (first && !this.#excsat && first.raw.length > MAX_EXCSAT_BYTES)
      throw new FormatError(`the client's EXCSAT is over ${MAX_EXCSAT_BYTES} bytes`);
    const naming = chain.filter(({ codePoint }) => NAMING.includes(codePoint));
    const rdbnam = naming.map((dss) => parametersOf(dss).get(Ddm.RDBNAM)).find((each) => each && databaseName(each));
    this.#rdbnam = rdbnam ?? this.#rdbnam;
    this.#destination ??= this.owner.choose(rdbnam && databaseName(rdbnam));
    const destination = this.#destination;
    if (first && !this.#excsat) {
      if (!this.#postponed && (destination || !rdbnam) && this.#probe(first)) return;
      this.#postponed = undefined;
      this.#excsat = first;
      this.#levels = promisedLevels(first, this.#traits);
    }
    if (rdbnam && !destination) this.#refuse("unknown-database", `no Db2Destination has ${databaseName(rdbnam)}`);
    else if (destination?.spec.tcp) this.#passThrough(destination, destination.spec.tcp);
    else this.#answer(destination);
  }

  get #candidates(): Database[] {
    return this.#destination ? [this.#destination] : this.owner.destinations();
  }

  get #traits(): HostTraits | undefined {
    const [only, other] = this.#candidates;
    return other ? undefined : only?.traits;
  }

  get #serverClass(): string {
    const [only = DEFAULT_CLASS, other] = new Set(this.#candidates.map(({ serverClass }) => serverClass));
    return other ? DEFAULT_CLASS : only;
  }

  /** Asks for the classes that are unknown, if the gateway must answer this EXCSAT itself. Says whether it waits. */
  #probe(excsat: Dss): boolean {
    const known = this.#destination;
    const has = (command: number) => this.#chain.some(({ codePoint }) => codePoint === command);
    if (known?.spec.tcp || (known && has(Ddm.SECCHK))) return false;
    const unheard = this.#candidates.filter(({ needsProbe }) => needsProbe);
    let left = unheard.length;
    if (left === 0) return false;
    const done = (failure?: Failure) => {
      // No user could fare better at the one target, so the host is spared a second refusal.
      if (known?.targets.targets.length === 1 && has(Ddm.ACCSEC) && failure?.sense === Sense.TpNotRecognized) {
        this.#levels = promisedLevels(excsat, undefined);
        this.#refuse("unavailable", `${failure}`);
      } else if (--left === 0) {
        this.#waiting = false;
        this.client.stream.pause(false);
        this.data(EMPTY);
      }
    };
    const withdrawals = unheard.map((each) => each.probe(excsat, done));
    this.#withdraw = () => {
      for (const withdraw of withdrawals) withdraw();
    };
    this.#postponed = this.#chain;
    this.#waiting = true;
    return true;
  }

  #answer(destination: Database | undefined): void {
    const chain = this.#chain;
    for (const [at, dss] of chain.entries()) {
      const { codePoint } = dss;
      const given = codePoint === Ddm.SECCHK ? credentialsOf(dss) : this.#credentials;
      const signsOn = codePoint === Ddm.SECCHK || codePoint === Ddm.ACCRDB;
      const allowed = dss === this.#excsat || codePoint === Ddm.ACCSEC || codePoint === Ddm.SECCHK;
      if (typeof given === "number") this.#refuse("refused-user", "no attach can carry the sign-on", given);
      else if (given && destination && signsOn) this.#attach(destination, given, at);
      else if (allowed && this.#answered.length < MAX_CHAINS) {
        this.#credentials = given;
        continue;
      } else {
        const why = `the client sent command ${hex(codePoint, 4)} out of order`;
        this.#end("protocol-error", why, [...this.#approvals(at), outOfOrder(dss, false)]);
      }
      return;
    }
    this.#toldClass ??= this.#serverClass;
    this.#answered.push(encodeChain(chain.map((dss) => (dss === this.#excsat ? withLevels(dss, this.#levels) : dss))));
    this.client.stream.write(encodeChain(this.#approvals(chain.length)));
  }

  /** The good replies to the chain's first commands. */
  #approvals(count: number): Dss[] {
    return this.#chain.slice(0, count).map((dss) => {
      if (dss.codePoint === Ddm.EXCSAT) return serverAttributes(dss, this.#levels, this.#traits, this.#serverClass);
      return dss.codePoint === Ddm.ACCSEC ? securityMechanisms(dss) : securityVerdict(dss, SecurityCode.Accepted);
    });
  }

  #awaitHost({ spec }: Database): void {
    const seconds = spec.queue.timeoutSeconds + HOST_SECONDS;
    this.#waiting = true;
    this.client.expect(seconds, () => this.#refuse("unavailable", `DB2 did not answer in ${seconds} s`));
  }

  #passThrough(destination: Database, address: { host: string; port: number }): void {
    const { client } = this;
    this.#awaitHost(destination);
    client.stream.pause(true);
    destination.unanswered.add(client);
    destination.dial(address, (server) => {
      if (server instanceof Failure) this.#refuse("unavailable", `${server}`);
      else if (!client.open) server.destroy();
      else {
        const rest = Buffer.concat([rawOf(this.#chain), this.#reader.unread]);
        client.user = passThrough(client, server, this.#answered, rest, () => {
          destination.unanswered.delete(client);
          this.owner.settled("connected");
        });
      }
    });
  }

  /** Starts the conversation. EXCSAT takes the place of SECCHK in the chain, and EXCSATRD that of SECCHKRM. */
  #attach(destination: Database, credentials: AccessSecurity, at: number): void {
    const { client } = this;
    const command = this.#chain[at] as ReadDss;
    const atSignOn = command.codePoint === Ddm.SECCHK;
    const following = rawOf(this.#chain.slice(atSignOn ? at + 1 : at));
    const asked = levelsOverAppc(this.#levels);
    const excsat = { ...withLevels(this.#excsat as Dss, asked), correlator: command.correlator };
    const request = atSignOn ? [encodeChain([excsat], following.length > 0), following] : [encodeChain([excsat])];
    const answered = (record: Buffer) => {
      const chained = this.#learn(destination, record, asked);
      if (chained === undefined) return EMPTY;
      client.excuse();
      this.owner.settled("connected");
      return encodeChain(this.#approvals(atSignOn ? at + 1 : at), chained || !atSignOn);
    };
    const failed = (failure = new Failure(0, "DB2 ended the conversation")) => {
      if (failure.sense >>> 16 !== Sense.SecurityNotValid >>> 16) this.#refuse("unavailable", `${failure}`);
      else this.#refuse("refused-user", `${failure}`, SecurityCode.PasswordInvalid);
    };
    this.#awaitHost(destination);
    this.#withdraw = destination.allocate(credentials, (session) => {
      if (session instanceof Failure) return failed(session);
      const held = Buffer.concat([atSignOn ? EMPTY : following, this.#reader.unread]);
      new AppcRelay(client, session, { request: Buffer.concat(request), held, answered, failed });
    });
  }

  /** Notes the host's traits from its EXCSATRD, and says whether its chain goes on. Undefined after a refusal. */
  #learn(destination: Database, record: Buffer, asked: Map<number, number>): boolean | undefined {
    try {
      const reply = decodeRecord(record);
      if (reply.codePoint !== Ddm.EXCSATRD) throw new FormatError(`it is ${hex(reply.codePoint, 4)}, not EXCSATRD`);
      destination.traits = traitsOf(reply, asked, destination.traits);
      const [told, real] = [this.#toldClass, destination.serverClass];
      if (told && told !== real)
        this.owner.warn(`the client was told of class ${told}, and DB2's is ${real}. Set serverClass to ${real}`);
      const promised = asked.get(Manager.SQLAM) ?? 0;
      const level = destination.traits.limits.get(Manager.SQLAM) ?? promised;
      if (level >= promised) return reply.chained;
      this.#refuse("unavailable", `DB2 has SQLAM level ${level}, and ${promised} was promised. Connect again`);
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      this.#refuse("unavailable", `DB2's first reply cannot be used: ${error.message}`);
    }
    return undefined;
  }

  /** Answers the command of the chain whose reply can best carry the cause. */
  #refuse(outcome: HandshakeOutcome, why: string, securityCode?: number): void {
    const order = securityCode ? [Ddm.SECCHK, Ddm.ACCRDB] : [Ddm.ACCSEC, Ddm.ACCRDB, Ddm.SECCHK];
    const places = order.map((wanted) => this.#chain.findIndex(({ codePoint }) => codePoint === wanted));
    const at = places.find((place) => place >= 0) ?? 0;
    const command = this.#chain[at] as ReadDss;
    const replies =
      command.codePoint === Ddm.SECCHK
        ? [securityVerdict(command, securityCode ?? SecurityCode.ServiceUnavailable)]
        : outcome === "unknown-database"
          ? [databaseNotFound(command, this.#rdbnam)]
          : accessFailed(command, this.#rdbnam, why, this.#levels.get(Manager.SQLAM) ?? 0);
    this.#end(outcome, why, command.codePoint === Ddm.EXCSAT ? [] : [...this.#approvals(at), ...replies]);
  }

  #end(outcome: HandshakeOutcome, why: string, replies: Dss[]): void {
    if (!this.client.open) return;
    this.owner.settled(outcome, why);
    this.client.close(why, encodeChain(replies));
  }
}
