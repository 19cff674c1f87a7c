// The branch controllers that call one gateway by DLSw: who may call, and as what.
//
// The gateway answers at the SnaNode's `downstream.mac`. A caller's XID gives its node id, which picks a defined
// controller, or else the template. That gives a plan, in one of three modes:
// - Concentrate: the gateway plays the controller's SSCP, and lends each of its devices one of its own host LUs.
// - Passthrough: the controller is a PU of the host, which the gateway carries by DLUR.
// - Bridge: the gateway plays the SSCP, and leaves the LUs to a Lu0Bridge.
//
// A controller is known here from its accepted XID until its link goes down, and nothing of it is kept afterwards.
//
// A node id is connected at most once. A second call from the same MAC address replaces the first, and one from another
// address is refused. When a connected controller's plan changes, the gateway hangs up, and the controller must call
// again. That waits until it has no session or the fleet's drain deadline has passed, unless the new plan bars its MAC
// address.

import { isDeepStrictEqual } from "node:util";
import type { ControllerReport } from "../../crds/kinds/downstream.ts";
import type { Log } from "../../io/log.ts";
import type { Timers } from "../../io/timers.ts";
import type { DomainConfig, NodeConfig } from "../../protocol/domain-config.ts";
import { poolOfNodeId } from "../../protocol/placement.ts";
import type { LuRecord } from "../../protocol/usage-messages.ts";
import type { AppnNode } from "../../sna/appn/node.ts";
import type { Dlur } from "../../sna/dependent/dlur.ts";
import type { DlswCircuit } from "../../sna/dlsw/circuit.ts";
import { hex } from "../../sna/formats/bytes.ts";
import { DLSW_PORT } from "../../sna/formats/dlsw.ts";
import { Failure, Sense } from "../../sna/formats/sense.ts";
import type { CircuitUser } from "../../sna/peripheral/circuit.ts";
import { AnsweringStation, type CallerIdentity } from "../../sna/peripheral/link-station.ts";
import type { DrainProgress, Workload } from "../lifecycle/drain.ts";
import type { Drivers } from "../links/drivers.ts";
import { Controller, type ControllerPlan } from "./controller.ts";
import type { HostLus } from "./host-lus.ts";

const LARGEST_BTU = 4105;
const CHANGED = new Failure(0, "its definition has changed");

export class Downstream implements Workload {
  readonly timers: Timers;
  /** The connected controllers, by node id. The definitions and the template's limit bound them. */
  readonly #controllers = new Map<string, Controller>();
  readonly #byName = new Map<string, Controller>();
  #config?: NodeConfig;
  #domain?: DomainConfig;
  /** Whether this gateway can serve any controller, and whether it holds host LUs for one that no other gateway has. */
  #offers = { any: false, unique: false };
  /** The PUs that this gateway was fenced from when `#offers` was worked out, so that `review` sees a change. */
  #fenced = "";
  #answering = false;
  /** The controllers whose plans have changed. `dlus` is their old DLUS, if that has. */
  #retiring = new Map<Controller, { since: number; dlus?: string }>();

  constructor(
    private readonly node: AppnNode,
    readonly dlur: Dlur,
    readonly hostLus: HostLus,
    private readonly drain: Pick<DrainProgress, "admits">,
    readonly log: Log,
    private readonly drivers: Drivers,
    private readonly noteRefusal: (router: { address: string }, reason: string, text: string) => void,
  ) {
    this.timers = node.environment.timers;
    node.sessions.acceptors.push((session) => {
      for (const { passed } of this.#controllers.values()) {
        const verdict = passed?.acceptBind(session);
        if (verdict) return verdict;
      }
      return undefined;
    });
  }

  get backupServer(): string | undefined {
    return this.#config?.dlurBackupServer;
  }

  /** Takes a new configuration. A controller is not disturbed while its definition stays and it can still be served. */
  apply(domain: DomainConfig, own: NodeConfig | undefined): void {
    this.#config = own;
    this.#domain = domain;
    this.hostLus.apply(domain, own?.downstream);
    this.reconsider();
    if (own?.downstream && !this.#answering) this.#startAnswering();
  }

  /** Controllers call through DLSw routers. The switch is made only once a configuration needs it. */
  #startAnswering(): void {
    this.#answering = true;
    this.drivers.of("dlsw").switch.stations.push({
      // Explorers go unanswered at a gateway that would take nobody, so that routers find one that would.
      has: (mac) => mac === this.#config?.downstream?.mac && this.#offers.any && this.drain.admits(this.#offers.unique),
      accept: (circuit) => this.#answer(circuit),
    });
  }

  /** Hangs up on the controllers that can no longer be served as they are. */
  reconsider(): void {
    const { mac, controllers = [], template } = this.#config?.downstream ?? {};
    this.#fenced = this.hostLus.fenced.join();
    const all = [...controllers, ...(template ? [template] : [])];
    this.#offers = {
      any: all.some((each) => this.#canServe(each)),
      unique: all.some((each) => this.#isOnlyHere(each)),
    };
    const retiring = this.#retiring;
    this.#retiring = new Map();
    for (const controller of [...this.#controllers.values()]) {
      const { plan, circuit, passed } = controller;
      const wanted = this.#planFor(plan.nodeId);
      if (circuit.local.mac !== mac || !isDeepStrictEqual(plan, wanted)) {
        const dlus = plan.server === this.#config?.dlurServer ? undefined : plan.server;
        this.#retiring.set(controller, { since: retiring.get(controller)?.since ?? this.timers.now(), dlus });
      }
      if ((wanted?.mac ?? circuit.remote.mac) !== circuit.remote.mac) controller.hangUp(CHANGED);
      else if (this.#poolDisplacedBy(plan)) controller.hangUp(new Failure(0, "a LuPool now has its node id"));
      else if (!this.#canServe(plan) && !controller.holdsLus)
        controller.hangUp(new Failure(0, "its host LUs have left this gateway"));
      else if (passed) passed.backupServer = this.backupServer;
    }
    this.#retire();
  }

  get retiring(): ReadonlyMap<Controller, { since: number; dlus?: string }> {
    return this.#retiring;
  }

  #retire(): void {
    const drainMs = (this.#domain?.fleets?.[this.#config?.name ?? ""]?.drainSeconds ?? 0) * 1000;
    for (const [controller, { since }] of this.#retiring)
      if (controller.sessions === 0 || this.timers.now() >= since + drainMs) controller.hangUp(CHANGED);
  }

  /** The connected controller that is defined under this name. The template's callers are not found by name. */
  named(name: string): Controller | undefined {
    return this.#byName.get(name);
  }

  review(): void {
    for (const controller of this.#controllers.values()) controller.review();
    this.#retire();
    if (this.#config?.downstream && this.hostLus.fenced.join() !== this.#fenced) this.reconsider();
  }

  forget(controller: Controller): void {
    const { name, plan } = controller;
    this.#retiring.delete(controller);
    this.#controllers.delete(plan.nodeId);
    if (this.#byName.get(name) === controller) this.#byName.delete(name);
  }

  report(): ControllerReport[] | undefined {
    return this.#config?.downstream && [...this.#controllers.values()].map((controller) => controller.report());
  }

  /** The active LUs of the controllers that are passed through. They are in no pool. Times are the timers'. */
  *passedLus(): Iterable<LuRecord> {
    for (const { name: pu, peer, passed } of this.#controllers.values()) {
      for (const [address, { name, active, onSince: since, session }] of passed?.passed ?? []) {
        if (!active || name === undefined) continue;
        const use =
          since === undefined ? undefined : { client: peer, port: DLSW_PORT, since, device: `${pu}/${address}` };
        const state = use ? "in-use" : "unavailable";
        yield { name, pool: "", pu, address, state, use, application: session?.pluName };
      }
    }
  }

  get left(): number {
    return this.#controllers.size;
  }

  *users(): Iterable<string> {
    for (const { name, peer } of this.#controllers.values()) yield `controller ${name} behind ${peer}`;
  }

  end(why: string): void {
    for (const controller of [...this.#controllers.values()]) controller.hangUp(new Failure(0, why));
  }

  #canServe({ lus }: Pick<ControllerPlan, "lus">): boolean {
    return lus?.some((source) => this.hostLus.holds(source)) ?? true;
  }

  #isOnlyHere({ lus = [] }: Pick<ControllerPlan, "lus">): boolean {
    return lus.some((source) => this.hostLus.holdsOnce(source));
  }

  /**
   * The LuPool, if any, that has a PU with a passed-through controller's node id. The host knows a PU by its node id
   * alone, and would give the caller that pool's LUs.
   */
  #poolDisplacedBy({ mode, nodeId }: ControllerPlan): string | undefined {
    return mode === "Passthrough" && this.#domain ? poolOfNodeId(this.#domain, nodeId)?.name : undefined;
  }

  #planFor(nodeId: string): ControllerPlan | undefined {
    const { controllers, template } = this.#config?.downstream ?? {};
    const defined = controllers?.find((each) => each.nodeId === nodeId);
    const { mode, maxBtuSize, lus } = defined ?? template ?? {};
    if (!mode || !maxBtuSize) return undefined;
    const server = mode === "Passthrough" ? this.#config?.dlurServer : undefined;
    return { name: nodeId, nodeId, mode, maxBtuSize, lus, ...defined, implicit: !defined, server };
  }

  #answer(circuit: DlswCircuit): CircuitUser {
    const { identity, sessions } = this.node;
    const own = { nodeId: identity.nodeId, cpName: identity.cpName, maxBtu: LARGEST_BTU };
    const station: AnsweringStation = new AnsweringStation(sessions, circuit, own, (caller) => {
      const plan = this.#admit(caller, circuit);
      if (plan instanceof Failure) {
        const reason = plan.sense === Sense.ResourceNotAvailable ? "other-gateway" : "controller";
        this.noteRefusal(circuit.peer, reason, `${plan}`);
        return plan;
      }
      const controller = new Controller(this, plan, station, circuit, Buffer.from(caller.xid));
      this.#controllers.set(plan.nodeId, controller);
      if (!plan.implicit) this.#byName.set(plan.name, controller);
      return controller;
    });
    return station;
  }

  #admit(caller: CallerIdentity, { remote: { mac }, peer }: DlswCircuit): ControllerPlan | Failure {
    const nodeId = hex(caller.nodeId, 8);
    const refusal = (sense: number, why: string) =>
      new Failure(sense, `node id ${nodeId} at ${mac}, behind ${peer.address}, is refused: ${why}`);
    const plan = this.#planFor(nodeId);
    const rival = this.#controllers.get(nodeId);
    const most = this.#config?.downstream?.template?.maxControllers ?? 0;
    if (!plan) return refusal(Sense.ResourceUnknown, "no controller has it, and there is no template");
    const displaced = this.#poolDisplacedBy(plan);
    if (displaced) return refusal(Sense.DuplicateResource, `it belongs to a PU of LuPool ${displaced}`);
    if (!caller.wantsActpu) return refusal(Sense.InvalidXid, "its XID asks for no ACTPU, so it has no dependent LU");
    if (plan.mac !== undefined && plan.mac !== mac)
      return refusal(Sense.ResourceUnknown, `controller ${plan.name} must call from ${plan.mac}`);
    if (rival && rival.circuit.remote.mac !== mac)
      return refusal(Sense.DuplicateResource, `it is connected from ${rival.circuit.remote.mac}`);
    if (!this.#canServe(plan)) return refusal(Sense.ResourceNotAvailable, "this gateway holds none of its host LUs");
    if (!this.drain.admits(this.#isOnlyHere(plan)))
      return refusal(Sense.ResourceNotAvailable, "this gateway is being drained");
    if (plan.implicit && !rival && this.#controllers.size - this.#byName.size >= most)
      return refusal(Sense.InsufficientResource, `the template has its ${most} controllers`);
    // The same station has called through a backup router, before its first circuit was found to be dead.
    rival?.hangUp(new Failure(0, `it has called again, through ${peer.address}`));
    return plan;
  }
}
