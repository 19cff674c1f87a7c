// A controller's LU that reaches the host through one of the gateway's own LUs. It holds that host LU only while its
// device is switched on.

import { modelString } from "../../sna/3270/model-string.ts";
import { notice } from "../../sna/3270/notices.ts";
import type { LuDevice } from "../../sna/dependent/dependent-lu.ts";
import type { DeviceLu, DeviceUser } from "../../sna/downstream/local-sscp.ts";
import { endSessionAt, stageTo } from "../../sna/downstream/staging.ts";
import { DLSW_PORT } from "../../sna/formats/dlsw.ts";
import type { Fid2 } from "../../sna/formats/piu.ts";
import { Rh } from "../../sna/formats/rh.ts";
import { Failure, Sense } from "../../sna/formats/sense.ts";
import type { Fid2Carrier } from "../../sna/peripheral/fid2-carrier.ts";
import type { BindVerdict } from "../../sna/session/carrier.ts";
import type { Session } from "../../sna/session/session.ts";
import type { Holder, PooledLu } from "../pools/lu-group.ts";
import type { Controller } from "./controller.ts";
import type { LuSource } from "./host-lus.ts";

const RETRY_MS = 2000;
/** A controller takes the SSCP's text as SCS. */
const DISPLAY_MODEL = modelString("IBM-3278-2", true);
const MODELS = { Display: DISPLAY_MODEL, Any: DISPLAY_MODEL, Printer: modelString("IBM-3287-1", true) };

export class ConcentratedLu implements DeviceUser, Holder, LuDevice {
  /** Why a device that is switched on has no host LU that works. */
  problem?: string;
  #held?: PooledLu;
  #nextTry = 0;
  /** A request that came before the host LU was ready for it. A device may send its logon only once. */
  #early?: () => void;

  constructor(
    private readonly controller: Controller,
    private readonly carrier: Fid2Carrier,
    private readonly device: DeviceLu,
    private readonly source: LuSource,
  ) {
    device.user = this;
  }

  get holds(): boolean {
    return this.#held !== undefined;
  }

  review(): void {
    if (!this.device.on || this.#held || this.#now < this.#nextTry) return;
    const found = this.controller.service.hostLus.choose(this.source, MODELS, this.#now);
    if (typeof found === "string") this.#reportNoLu(found);
    else this.#take(found);
  }

  release(): void {
    const member = this.#held;
    this.#held = this.problem = undefined;
    member?.release(this.#now);
  }

  switched(): void {
    this.#nextTry = 0;
    this.#early = undefined;
    this.release();
    this.review();
  }

  request(piu: Fid2, respond: (sense: number, ru?: Buffer) => void): void {
    const pass = () => {
      const sent = this.#held?.lu.sendToSscp(piu.ru, { formatted: (piu.rh & Rh.Format) !== 0, answered: respond });
      if (!sent) respond(this.#held ? Sense.SscpLuNotActive : Sense.ResourceNotAvailable);
    };
    if (this.#held && !this.#held.lu.active && !this.#early) this.#early = pass;
    else pass();
  }

  evict(reason: string): void {
    endSessionAt(this.carrier, this.device.address, new Failure(0, reason), true);
    this.#giveUp(reason);
  }

  /** Counts as alive without a test, since the circuit's own keepalive finds a controller that is gone. */
  probe(_timeoutMs: number, done: () => void): void {
    done();
  }

  bind(session: Session): BindVerdict {
    return stageTo(this.carrier, this.device.address, session);
  }

  sscpMessage(text: Buffer): number {
    return this.device.show(text);
  }

  sscpChanged(lost: Failure | undefined): void {
    this.problem = lost?.toString();
  }

  get #now(): number {
    return this.controller.service.timers.now();
  }

  #reportNoLu(why: string): void {
    const { address } = this.device;
    if (why === this.problem) return;
    this.problem = why;
    this.controller.log("warn", `has no host LU for address ${address}: ${why}`);
    this.device.show(notice(why));
  }

  #giveUp(why: string): void {
    this.#nextTry = this.#now + RETRY_MS;
    this.release();
    this.#reportNoLu(why);
    this.#passEarly();
  }

  #passEarly(): void {
    const early = this.#early;
    this.#early = undefined;
    early?.();
  }

  #take(member: PooledLu): void {
    const { name, peer } = this.controller;
    const model = MODELS[member.group.type];
    const refused = (failure: Failure) => {
      member.failed = true;
      this.#giveUp(`${failure}`);
    };
    this.#held = member;
    this.problem = undefined;
    member.take(this, { client: peer, port: DLSW_PORT, since: this.#now, device: `${name}/${this.device.address}` });
    member.lu.claim({
      model,
      client: { address: peer, port: DLSW_PORT },
      ready: (failure) => {
        if (failure) return refused(failure);
        member.failed = false;
        member.lu.enable(this, model, refused);
        this.#passEarly();
      },
    });
  }
}
