// A DB2 that speaks DRDA over APPC, and has a real DRDA server on TCP do the work: Apache Derby.
// Over APPC the user comes in the attach. So this signs on to Derby with that user, and Derby judges the password.
// An attach with no user may exchange attributes, and is refused when it asks for a database.
import type { Duplex } from "node:stream";
import type { AppnNode } from "../../sna/appn/node.ts";
import { FormatError, u16 } from "../../sna/formats/bytes.ts";
import {
  ChainBoundaries,
  ChainReader,
  Ddm,
  DRDA_PROGRAM,
  type Dss,
  DssType,
  encodeChain,
  encodeParameters,
  levelsOf,
  Manager,
  parametersOf,
  USER_AND_PASSWORD,
} from "../../sna/formats/drda.ts";
import { netIdOf, toEbcdic } from "../../sna/formats/ebcdic.ts";
import type { AccessSecurity } from "../../sna/formats/fm-headers.ts";
import { Sense } from "../../sna/formats/sense.ts";
import type { ConversationUser, Lu62Conversation } from "../../sna/lu62/conversation.ts";
import type { Lu62 } from "../../sna/lu62/lu62.ts";

function signOn({ user, password = "" }: AccessSecurity, accrdb: Dss): Dss[] {
  const common = [
    [Ddm.SECMEC, u16(USER_AND_PASSWORD)],
    [Ddm.RDBNAM, parametersOf(accrdb).get(Ddm.RDBNAM)],
  ] as const;
  const secrets = [
    [Ddm.USRID, toEbcdic(user)],
    [Ddm.PASSWORD, toEbcdic(password)],
  ] as const;
  const request = { type: DssType.Request, correlator: 1 };
  return [
    { ...request, codePoint: Ddm.ACCSEC, body: encodeParameters(common) },
    { ...request, codePoint: Ddm.SECCHK, body: encodeParameters([...common, ...secrets]) },
  ];
}

class Agent implements ConversationUser {
  readonly #requests = new ChainReader();
  readonly #ownReplies = new ChainReader();
  readonly #replies = new ChainBoundaries();
  /** The chains still to send to Derby for one opening chain of the requester's, which never sees the sign-on. */
  #steps: Dss[][] = [];
  readonly #gathered: Dss[] = [];
  #accessed = false;
  #answered = false;

  constructor(
    private readonly conversation: Lu62Conversation,
    private readonly credentials: AccessSecurity,
    private readonly server: Duplex,
    private readonly refused: (sense: number, message: string) => void,
  ) {
    server.on("data", (chunk: Buffer) => this.#strictly(() => this.#fromServer(chunk)));
    server.on("drain", () => conversation.pause(false));
    server.on("error", () => {});
    server.on("close", () => conversation.abend(this.#answered ? Sense.ServiceAbended : Sense.TpNotAvailable));
  }

  data(record: Buffer): void {
    if (!this.#accessed) this.#strictly(() => this.#open(record));
    else if (!this.server.write(record)) this.conversation.pause(true);
  }

  turn(): void {
    if (this.#steps[0]) this.server.write(encodeChain(this.#steps[0]));
    this.server.resume();
  }

  drained(): void {
    this.server.resume();
  }

  error(): void {
    this.conversation.abend();
  }

  ended(): void {
    this.server.destroy();
  }

  #open(record: Buffer): void {
    this.#requests.add(record);
    const chain = this.#requests.next();
    if (!chain) return;
    const [first] = chain;
    const excsat = first?.codePoint === Ddm.EXCSAT ? [first] : [];
    if (excsat.some((dss) => levelsOf(dss).has(Manager.CMNTCPIP) || !levelsOf(dss).has(Manager.CMNAPPC)))
      throw new FormatError("EXCSAT must name the manager CMNAPPC, and not CMNTCPIP");
    const rest = chain.slice(excsat.length);
    const [accrdb] = rest;
    if (accrdb && accrdb.codePoint !== Ddm.ACCRDB) throw new FormatError("only EXCSAT may come before ACCRDB");
    if (accrdb && this.credentials.password === undefined) {
      this.conversation.abend(Sense.SecurityNotValid);
      return;
    }
    this.#steps = [...excsat, ...(accrdb ? signOn(this.credentials, accrdb) : [])].map((command) => [command]);
    if (accrdb) this.#steps.push(rest);
  }

  #fromServer(chunk: Buffer): void {
    const { conversation, server } = this;
    this.#answered = true;
    if (conversation.state === "ended") return;
    if (conversation.state !== "send") server.pause().unshift(chunk);
    else if (this.#steps.length > 0) {
      this.#ownReplies.add(chunk);
      const replies = this.#ownReplies.next();
      if (replies) this.#step(replies);
    } else {
      this.#replies.scan(chunk);
      const room = conversation.send(chunk);
      if (!this.#replies.midChain) conversation.prepareToReceive();
      else if (!room) server.pause();
    }
  }

  #step(replies: Dss[]): void {
    const { conversation, server } = this;
    const [{ codePoint: command = 0, correlator: first = 1 } = {}] = this.#steps.shift() ?? [];
    const verdict = replies.find(({ codePoint }) => codePoint === Ddm.SECCHKRM);
    // Derby numbers each chain's replies from 1, whatever the requests' correlators.
    if (command === Ddm.EXCSAT || command === Ddm.ACCRDB)
      this.#gathered.push(...replies.map((reply) => ({ ...reply, correlator: reply.correlator + first - 1 })));
    if (command === Ddm.SECCHK && (verdict && parametersOf(verdict).get(Ddm.SECCHKCD))?.[0] !== 0)
      conversation.abend(Sense.SecurityNotValid);
    else if (this.#steps[0]) server.write(encodeChain(this.#steps[0]));
    else {
      this.#accessed = command === Ddm.ACCRDB;
      conversation.send(encodeChain(this.#gathered.splice(0)));
      conversation.prepareToReceive();
    }
  }

  #strictly(action: () => void): void {
    try {
      action();
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      this.refused(Sense.RuDataError, `DRDA: ${error.message}`);
      this.conversation.abend();
    }
  }
}

/** Adds the LU DB2A to the host. `connect` calls Derby. */
export function startDb2({ node, lu62 }: { node: AppnNode; lu62: Lu62 }, connect: () => Duplex): void {
  const refused = (sense: number, message: string) => node.environment.refused({ sense, message });
  node.directory.local.add(`${netIdOf(node.identity.cpName)}.DB2A`);
  lu62.defineMode({ name: "IBMRDB", sessionLimit: 64 });
  lu62.register(DRDA_PROGRAM, {
    type: "basic",
    start: (conversation, { credentials = { user: "" } }) => new Agent(conversation, credentials, connect(), refused),
  });
}
