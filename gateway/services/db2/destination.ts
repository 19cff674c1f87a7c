// One Db2Destination at one gateway: its way to the database, and what it has learned of the host.

import type { Db2DestinationSpec } from "../../../crds/kinds/db2-destination.ts";
import type { Stream } from "../../../io/stream.ts";
import type { Tcp } from "../../../io/tcp.ts";
import type { Served } from "../../../protocol/served.ts";
import { Ddm, type Dss, encodeChain, withLevels } from "../../../sna/formats/drda.ts";
import { nameFromEbcdic } from "../../../sna/formats/ebcdic.ts";
import { type AccessSecurity, type Attach, basicAttach, encodeCredentials } from "../../../sna/formats/fm-headers.ts";
import { Failure } from "../../../sna/formats/sense.ts";
import { programName } from "../../../sna/lu62/attach.ts";
import { type TargetSession, TargetSet, type TargetSetContext } from "../../targets/target-set.ts";
import { ClassProbe, callByAppc, callByTcp } from "./class-probe.ts";
import type { ClientSide } from "./client-side.ts";
import { DEFAULT_CLASS, type HostTraits, levelsOverAppc, promisedLevels, traitsOf } from "./replies.ts";

/** The most clients that may await a TCP server's first word. It ends a loop, if `tcp` leads back to this port. */
const MAX_UNANSWERED = 1024;

export class Database {
  readonly clients = new Set<ClientSide>();
  /** The clients that are passed through to a server that has said nothing yet. */
  readonly unanswered = new Set<ClientSide>();
  readonly targets: TargetSet;
  traits?: HostTraits;
  #probe: ClassProbe;

  constructor(
    private readonly context: TargetSetContext,
    private readonly tcp: Pick<Tcp, "connect">,
    public config: Served<Db2DestinationSpec>,
  ) {
    this.targets = new TargetSet(context, config.name, { targets: [], ...config.spec });
    this.#probe = new ClassProbe(context.timers);
  }

  /** The class that the server has given, or else the manifest's. */
  get serverClass(): string {
    const heard = this.traits?.names.get(Ddm.SRVCLSNM);
    return heard ? nameFromEbcdic(heard) : (this.spec.serverClass ?? DEFAULT_CLASS);
  }

  get needsProbe(): boolean {
    return !this.traits && !this.spec.serverClass && this.#probe.due;
  }

  get spec(): Db2DestinationSpec {
    return this.config.spec;
  }

  apply(config: Served<Db2DestinationSpec>): void {
    const hosts = ({ spec }: typeof config) => JSON.stringify([spec.targets?.map(({ lu }) => lu), spec.tcp]);
    if (hosts(config) !== hosts(this.config)) {
      this.traits = undefined;
      this.#probe = new ClassProbe(this.context.timers);
    }
    this.config = config;
    this.targets.apply({ targets: [], ...config.spec });
  }

  /** Learns the server's traits, if it will tell them, by this client's EXCSAT. Gives a function that withdraws. */
  probe(excsat: Dss, done: (failure?: Failure) => void): () => void {
    const [{ tcp }, probe, promised] = [this.spec, this.#probe, promisedLevels(excsat, undefined)];
    const asked = tcp ? promised : levelsOverAppc(promised);
    const question = encodeChain([withLevels(excsat, asked)]);
    const learn = (reply: Dss) => {
      if (reply.codePoint === Ddm.EXCSATRD && probe === this.#probe) this.traits = traitsOf(reply, asked, this.traits);
    };
    const call = tcp
      ? callByTcp((answer) => this.dial(tcp, answer), question)
      : callByAppc(this.targets, this.spec.program, question);
    return probe.ask(call, learn, done);
  }

  allocate(credentials: AccessSecurity, answer: (result: TargetSession | Failure) => void): () => void {
    const attach: Attach = { ...basicAttach(programName(this.spec.program)), security: encodeCredentials(credentials) };
    return this.targets.allocate({ attach }, answer);
  }

  dial({ host, port }: { host: string; port: number }, answer: (result: Stream | Failure) => void): void {
    if (this.unanswered.size > MAX_UNANSWERED) {
      answer(new Failure(0, `${MAX_UNANSWERED} clients await port ${port} of ${host}. Is that this very port?`));
      return;
    }
    this.tcp.connect(host, port, (result) =>
      answer(
        result instanceof Error
          ? new Failure(0, `port ${port} of ${host} cannot be reached: ${result.message}`)
          : result.connection,
      ),
    );
  }
}
