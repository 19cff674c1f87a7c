// The client of an AppcServer, by which a Node program holds LU 6.2 conversations. The gateway runs the protocol and
// keeps each conversation's state. This side sends it one request for each CPI-C verb, and reports the reply.
//
// All of a client's conversations share one connection, a Channel. The client is in one of three states:
// - Connected: it has a channel, whose greeting is done or under way.
// - Lost: the channel has failed. The next `allocate`, `register` or `accept` makes another.
// - Closed, by the program and for good.
//
// A conversation belongs to the channel on which it began, and ends with it. Only requests that carry no data are sent
// again: an allocation once, and a registration with its `accept` for as long as it is open. So a lost gateway never
// makes a partner get a record twice.
//
// The package publishes the doc comments of the exported types. Those of the verbs start with CPI-C's name for each.
import { setTimeout as sleep } from "node:timers/promises";
import type { AppcProblem } from "../protocol/appc-protocol.ts";
import { Channel, type ConnectOptions } from "./channel.ts";
import { Conversation } from "./conversation.ts";
import { AppcError } from "./error.ts";

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 5000;
const CLOSED: AppcProblem = { code: "CM_PROGRAM_STATE_CHECK", message: "the client was closed" };

const isLoss = (error: unknown) => error instanceof AppcError && error.code === "CM_RESOURCE_FAILURE_RETRY";

export interface AllocateOptions {
  /** NETID.NAME, or a name in the gateway's own network. */
  partnerLu: string;
  /** The transaction program: text, or hex as in X'07F6C4C2'. */
  program: string;
  /** #INTER by default. */
  mode?: string;
  /** Mapped by default. */
  type?: "basic" | "mapped";
  /** None by default. */
  syncLevel?: "none" | "confirm";
  /** Give both `user` and `password` or neither, each of up to 10 characters. Case is kept. */
  user?: string;
  password?: string;
  /** How long to wait for a free session: 60 by default. */
  waitSeconds?: number;
  /** Abends the conversation when it aborts, at any point of its life. `AbortSignal.timeout` gives it a deadline. */
  signal?: AbortSignal;
}

const ALLOCATE_OPTIONS = ["partnerLu", "program", "mode", "type", "syncLevel", "user", "password", "waitSeconds"];

const warnedOf = new Set<string>();
const MAX_WARNINGS = 64;

/** Nothing checks a JavaScript program's options. A stray one draws a warning only, since release 0.1.0 took it. */
function warnOfUnknown(options: object): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || ALLOCATE_OPTIONS.includes(name)) continue;
    if (warnedOf.has(name) || warnedOf.size >= MAX_WARNINGS) continue;
    warnedOf.add(name);
    const takes = `${ALLOCATE_OPTIONS.join(", ")} and signal`;
    process.emitWarning(`allocate ignores the option ${name}: it takes ${takes}`, { code: "SNAFLEET_UNKNOWN_OPTION" });
  }
}

/** The partner must not see another LU than the program named. No data has been sent yet. */
async function refuseOtherLu(conversation: Conversation, wanted: unknown): Promise<void> {
  const { localLu } = conversation;
  if (!wanted || [localLu, localLu.split(".").at(-1)].includes(String(wanted).toUpperCase())) return;
  await conversation.abend();
  throw new AppcError({
    code: "CM_PROGRAM_PARAMETER_CHECK",
    message: `localLu cannot be ${wanted}: the local LU is always the gateway's control point, here ${localLu}`,
  });
}

/** A program that partners may start. Iterating over it accepts conversations until it is closed. */
export interface Registration extends AsyncIterable<Conversation> {
  /** CMACCP. Outlasts the loss of a gateway. Gives undefined once the registration or its client is closed. */
  accept(): Promise<Conversation | undefined>;
  /** Stops accepting conversations. Those that were accepted go on. */
  close(): Promise<void>;
}

/** A connection to a gateway, which is made again when it is needed after a loss. */
export class AppcClient {
  readonly #options: ConnectOptions;
  readonly #closed = new AbortController();
  #current?: { channel: Channel; greeted: Promise<string> };
  #gateway = "";

  private constructor(options: ConnectOptions) {
    this.#options = options;
  }

  static async connect(options: ConnectOptions): Promise<AppcClient> {
    const client = new AppcClient(options);
    await client.#channel();
    return client;
  }

  /** The CP name of the gateway that the client last connected to. */
  get gateway(): string {
    return this.#gateway;
  }

  /** CMALLC. The attach leaves with the first data, so the partner's refusal comes from a later verb. */
  async allocate(given: AllocateOptions): Promise<Conversation> {
    const { signal, localLu, ...options }: AllocateOptions & { localLu?: unknown } = given;
    signal?.throwIfAborted();
    warnOfUnknown(options);
    const attempt = async () => {
      const channel = await this.#channel();
      const conversation = new Conversation(
        channel,
        await channel.askOrThrow({ ...options, verb: "allocate" }),
        signal,
      );
      if (signal?.aborted) await conversation.abend();
      else await refuseOtherLu(conversation, localLu);
      return conversation;
    };
    // A gateway that drains may close the connection just as it is used. No data has been sent, so asking again is safe.
    const allocated = attempt().catch((error) => (isLoss(error) ? attempt() : Promise.reject(error)));
    return new Promise((resolve, reject) => {
      const abort = () => reject(signal?.reason);
      signal?.addEventListener("abort", abort, { once: true });
      allocated.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
    });
  }

  /** CMSLTP. From now on, a partner's attach for the program at any gateway of the domain can come to this client. */
  async register(program: string): Promise<Registration> {
    let closed = false;
    let registeredOn = await this.#channel();
    await registeredOn.askOrThrow({ verb: "register", program });
    const over = () => closed || this.#closed.signal.aborted;
    const accept = async () => {
      for (let delay = FIRST_RETRY_MS; !over(); delay = Math.min(2 * delay, LONGEST_RETRY_MS)) {
        try {
          const channel = await this.#channel();
          if (over()) break;
          const renewed = channel !== registeredOn && channel.askOrThrow({ verb: "register", program });
          registeredOn = channel;
          const [, outcome] = await Promise.all([renewed, channel.askOrThrow({ verb: "accept", program })]);
          return new Conversation(channel, outcome);
        } catch (error) {
          if (over()) break;
          if (!isLoss(error)) throw error;
          await sleep(delay, undefined, { signal: this.#closed.signal }).catch(() => {});
        }
      }
      return undefined;
    };
    return {
      accept,
      async close() {
        closed = true;
        await registeredOn.ask({ verb: "unregister", program });
      },
      async *[Symbol.asyncIterator]() {
        for (let conversation = await accept(); conversation; conversation = await accept()) yield conversation;
      },
    };
  }

  /** Closes the connection for good. Conversations that are still open end abnormally. */
  close(): void {
    this.#closed.abort();
    this.#current?.channel.close(CLOSED);
  }

  async #channel(): Promise<Channel> {
    if (this.#closed.signal.aborted) throw new AppcError(CLOSED);
    if (!this.#current || this.#current.channel.lost) {
      const channel = new Channel(this.#options);
      this.#current = { channel, greeted: channel.greet() };
    }
    const { channel, greeted } = this.#current;
    this.#gateway = await greeted;
    return channel;
  }
}
