// The dependent LU requester: a node's PUs, their pipes, and the BINDs that arrive for their LUs.

import type { Timer } from "../../io/timers.ts";
import type { AppnNode } from "../appn/node.ts";
import type { Environment } from "../context/environment.ts";
import { modeOf } from "../formats/bind.ts";
import { PIPE_MODE } from "../formats/class-of-service.ts";
import { unqualified } from "../formats/ebcdic.ts";
import type { Failure } from "../formats/sense.ts";
import type { BindVerdict } from "../session/carrier.ts";
import type { Session } from "../session/session.ts";
import type { DependentLu } from "./dependent-lu.ts";
import { DirectPu } from "./direct-pu.ts";
import { DlurPu } from "./dlur-pu.ts";
import type { PhysicalUnit, PuDefinition } from "./physical-unit.ts";
import { Pipe } from "./pipe.ts";

/** How long a DLUS must have been back before PUs return to it. */
const SETTLE_MS = 10_000;

export class Dlur {
  readonly environment: Environment;
  readonly pipes = new Map<string, Pipe>();
  /** Whether PUs return to their own DLUS when it is back. */
  giveBack = true;
  /** ANS=STOP (RFC 2232, dlurPuAnsSupport). It is configured, since its place in the host's ACTPU is not known. */
  stopsSessions = false;
  readonly #giveBack: Timer;
  readonly #byName = new Map<string, DependentLu>();
  readonly #byHostName = new Map<string, DependentLu>();

  constructor(readonly node: AppnNode) {
    this.environment = node.environment;
    node.sessions.acceptors.push((session) => this.#acceptBind(session));
    node.directory.onReach.push(() => {
      for (const pipe of this.pipes.values()) pipe.connect();
    });
    node.directory.onReview.push(() => {
      for (const pipe of this.pipes.values()) pipe.registerChanges();
    });
    this.#giveBack = this.environment.timers.create(() => this.#reviewBackups());
  }

  /** Makes a PU, which stays withheld for `reason` until `withhold(undefined)`. */
  addPu(definition: PuDefinition, reason: Failure): PhysicalUnit {
    const pu = definition.direct ? new DirectPu(this, definition) : new DlurPu(this, definition);
    pu.withhold(reason);
    if (pu instanceof DlurPu) pu.pipe.connect(false);
    return pu;
  }

  removePu(pu: PhysicalUnit): void {
    pu.remove();
    for (const lu of pu.lus) this.rename(lu, undefined, undefined);
  }

  pipeTo(server: string, pu: DlurPu): Pipe {
    const pipe = this.pipes.get(server) ?? new Pipe(this.node, server, () => this.#giveBack.start(SETTLE_MS));
    this.pipes.set(server, pipe);
    pipe.pus.add(pu);
    return pipe;
  }

  dropUnusedPipes(): void {
    for (const [server, pipe] of this.pipes) {
      if (pipe.pus.size > 0) continue;
      pipe.stop();
      this.pipes.delete(server);
    }
  }

  /** Finds an LU by name. The host's name for an LU outranks ours. */
  find(name: string): DependentLu | undefined {
    return this.#byHostName.get(name) ?? this.#byName.get(name);
  }

  /** Finds an LU by our name for it alone. */
  findConfigured(name: string): DependentLu | undefined {
    return this.#byName.get(name);
  }

  rename(lu: DependentLu, name: string | undefined, hostName: string | undefined): void {
    if (lu.name && this.#byName.get(lu.name) === lu) this.#byName.delete(lu.name);
    if (lu.hostName && this.#byHostName.get(lu.hostName) === lu) this.#byHostName.delete(lu.hostName);
    lu.name = name;
    lu.hostName = hostName;
    if (lu.pu.definition.onTrial) return;
    if (name) this.#byName.set(name, lu);
    if (hostName) this.#byHostName.set(hostName, lu);
  }

  /** Returns PUs to their own DLUS by stopping the backup's pipe, which ends no LU-LU session. */
  #reviewBackups(): void {
    for (const pipe of this.pipes.values()) {
      const users = [...pipe.pus].filter((pu) => pu.pipe === pipe);
      if (this.giveBack && users.some((pu) => pu.couldReturn)) pipe.stop("its PUs go back to their own server");
      else if (!pipe.needed) pipe.stop();
      if (pipe.up && users.some((pu) => pu.definition.server !== pipe.server)) this.#giveBack.start(SETTLE_MS);
    }
  }

  #acceptBind(session: Session): BindVerdict | undefined {
    const { bind, rules, transport } = session;
    if (rules.luType === 6 && modeOf(bind) === PIPE_MODE) return this.pipes.get(transport.partnerCp)?.accept(session);
    const lu = this.find(unqualified(bind.sluName ?? ""));
    return lu?.pu instanceof DlurPu ? lu.acceptBind(session) : undefined;
  }
}
