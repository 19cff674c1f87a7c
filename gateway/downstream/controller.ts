// One controller, from its XID until its circuit ends, in whichever mode it is defined.

import { listAddresses } from "../../crds/fields/lu-addresses.ts";
import type { ControllerReport, ControllerSpec } from "../../crds/kinds/downstream.ts";
import type { DlswCircuit } from "../../sna/dlsw/circuit.ts";
import { LocalSscp } from "../../sna/downstream/local-sscp.ts";
import { PassedPu } from "../../sna/downstream/passed-pu.ts";
import type { Fid2 } from "../../sna/formats/piu.ts";
import { Failure, Sense } from "../../sna/formats/sense.ts";
import type { Fid2Carrier } from "../../sna/peripheral/fid2-carrier.ts";
import type { AnsweringStation, StationUser } from "../../sna/peripheral/link-station.ts";
import { ConcentratedLu } from "./concentrated-lu.ts";
import type { Downstream } from "./downstream.ts";

/** A controller that is passed through shares the DLUR pipe with every other PU, and must not fill it. */
const MAX_SSCP_PIUS_A_SECOND = 2000;
const MAX_SSCP_RU = 1024;

/** All that a controller's connection depends on, so that a change of any of it ends the connection. */
export type ControllerPlan = ControllerSpec & { implicit: boolean; server?: string };

export class Controller implements StationUser {
  readonly name: string;
  readonly peer: string;
  readonly maxBtu: number;
  /** While the link is up, a controller has `passed` in mode Passthrough, and `local` in the other modes. */
  local?: LocalSscp;
  passed?: PassedPu;
  #concentrated: ConcentratedLu[] = [];
  #sscpPius = { second: 0, count: 0 };

  constructor(
    readonly service: Downstream,
    readonly plan: ControllerPlan,
    private readonly station: AnsweringStation,
    readonly circuit: DlswCircuit,
    private readonly xid: Buffer,
  ) {
    this.name = plan.name;
    this.peer = circuit.peer.address;
    this.maxBtu = plan.maxBtuSize;
    // A type 2.1 caller's XID may lower the largest BTU, but not raise it.
    circuit.largestBtu = Math.min(circuit.largestBtu, plan.maxBtuSize);
  }

  up(carrier: Fid2Carrier): void {
    const { name, nodeId, mode, server = "", lus = [] } = this.plan;
    const { dlur, timers, backupServer } = this.service;
    this.log("info", `has connected from ${this.circuit.remote.mac}`);
    if (mode === "Passthrough") {
      const definition = { name, nodeId: Number.parseInt(nodeId, 16), server, backupServer, xid: this.xid };
      this.passed = new PassedPu(dlur, definition, carrier);
      return;
    }
    const local = new LocalSscp(carrier, timers, (failure) => this.hangUp(failure));
    this.local = local;
    this.#concentrated = lus.flatMap((source) =>
      listAddresses(source.addresses).map((address) => new ConcentratedLu(this, carrier, local.lu(address), source)),
    );
  }

  down(failure: Failure): void {
    this.service.forget(this);
    this.log("warn", `is disconnected: ${failure}`);
    this.local?.stop();
    if (this.passed) this.service.dlur.removePu(this.passed);
    for (const lu of this.#concentrated.splice(0)) lu.release();
    this.local = this.passed = undefined;
  }

  hangUp(failure: Failure): void {
    this.station.halt(failure);
    this.down(failure);
  }

  sscp(piu: Fid2): void {
    const second = Math.floor(this.service.timers.now() / 1000);
    if (second !== this.#sscpPius.second) this.#sscpPius = { second, count: 0 };
    if (++this.#sscpPius.count > MAX_SSCP_PIUS_A_SECOND)
      this.hangUp(new Failure(0, `it sent the SSCP over ${MAX_SSCP_PIUS_A_SECOND} frames in a second`));
    else if (piu.ru.length > MAX_SSCP_RU)
      this.hangUp(new Failure(Sense.RuLengthError, `it sent the SSCP an RU of ${piu.ru.length} bytes`));
    this.local?.receive(piu);
    this.passed?.fromController(piu);
  }

  acceptBind(): Failure {
    return new Failure(Sense.FunctionNotSupported, "a controller's independent LUs are not served");
  }

  /** Whether any of its devices has a host LU. If so, the controller may stay although their pool is being removed. */
  get holdsLus(): boolean {
    return this.#concentrated.some(({ holds }) => holds);
  }

  get sessions(): number {
    return [...(this.station.carrier?.sessions ?? [])].length;
  }

  review(): void {
    for (const lu of this.#concentrated) lu.review();
  }

  log(level: "info" | "warn", news: string): void {
    const { name: controller, peer } = this;
    this.service.log[level]({ controller, peer }, `controller ${controller} ${news}`);
  }

  report(): ControllerReport {
    const { name, peer, local, passed } = this;
    const { mode, implicit, nodeId } = this.plan;
    const devices = [...(local?.lus.values() ?? [])];
    const passedOn = [...(passed?.passed.values() ?? [])].filter(({ onSince }) => onSince !== undefined);
    const outage = passed ? passed.trouble?.toString() : local?.active ? undefined : "it is starting";
    const lack = this.#concentrated.find(({ problem }) => problem)?.problem;
    return {
      name,
      state: outage === undefined ? "up" : "down",
      reason: outage ?? lack ?? devices.find(({ refusal }) => refusal)?.refusal?.toString(),
      mode,
      implicit,
      nodeId,
      mac: this.circuit.remote.mac,
      peer,
      lus: passedOn.length + devices.filter(({ on }) => on).length,
      sessions: this.sessions,
    };
  }
}
