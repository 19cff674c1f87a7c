// One Lu0Bridge on one gateway: its devices, and the sockets that carry them.

import { type BridgeDetail, type BridgedLu, bridgedLus, type Lu0BridgeSpec } from "../../../crds/kinds/lu0-bridge.ts";
import type { Stream } from "../../../io/stream.ts";
import type { Served } from "../../../protocol/served.ts";
import type { DeliveryOutcome } from "../../../sna/lu0/message.ts";
import { ProgramCaller } from "./caller.ts";
import { ControllerSide } from "./controller-side.ts";
import { BridgeDevice } from "./device.ts";
import { HostSide } from "./host-side.ts";
import { BridgePartner, type DeviceEndpoint } from "./partner.ts";
import type { Lu0Service } from "./service.ts";

export type BridgeConfig = Served<Omit<Lu0BridgeSpec, "nodes" | "service">>;
export type Direction = "to_sna" | "from_sna";

const placeOf = ({ pu, controller, address }: BridgedLu) => `${pu} ${controller} ${address}`;
const wayOf = ({ spec: { connect } }: BridgeConfig) => JSON.stringify(connect);

export class Bridge {
  /** By id. */
  devices = new Map<string, BridgeDevice>();
  /** The bridge's sockets. The process limits those that it accepts, and there is at most one call for each device. */
  readonly partners = new Set<BridgePartner>();
  /** The calls to the program: by the id of their device, or under "" for the one that is shared. */
  readonly #callers = new Map<string, ProgramCaller>();

  constructor(
    readonly service: Lu0Service,
    public config: BridgeConfig,
  ) {}

  /** Takes a new configuration. A device whose id and LU stay is not disturbed. */
  apply(config: BridgeConfig): void {
    if (wayOf(config) !== wayOf(this.config)) this.stop("the bridge has another program now");
    this.config = config;
    const old = this.devices;
    this.devices = new Map();
    for (const lu of bridgedLus(config.spec)) {
      const kept = old.get(lu.id);
      this.devices.set(lu.id, kept && placeOf(kept.lu) === placeOf(lu) ? kept : this.#deviceFor(lu));
    }
    for (const [id, device] of old) if (this.devices.get(id) !== device) device.close("it was removed or redefined");
  }

  accept(stream: Stream, client: DeviceEndpoint, origin: "accepted" | "handed on"): void {
    const partner = new BridgePartner(this, stream, client, origin);
    if (!this.config.spec.listen) partner.link.close("the bridge does not listen");
  }

  /** Takes each device a step toward its session. */
  review(): void {
    const closed = this.service.context.drain.closed || this.config.deletion !== undefined;
    const present: BridgeDevice[] = [];
    for (const device of this.devices.values()) {
      const { absence } = device.side;
      if (absence !== undefined) device.close(absence);
      else if (device.partner || !closed) present.push(device);
      if (device.partner) device.side.pursue(device.partner);
      else if (absence !== undefined && device.lu.pu) device.forget();
    }
    this.#call(present);
  }

  log(level: "info" | "warn", fields: object, message: string): void {
    this.service.context.log[level]({ bridge: this.config.name, ...fields }, message);
  }

  count(direction: Direction, result: DeliveryOutcome["result"]): void {
    this.service.countMessage({ bridge: this.config.name, direction, result: result.replace(" ", "_") });
  }

  report(): { sessions: number; detail: BridgeDetail } {
    const partners = [...this.partners];
    const open = partners.flatMap(({ devices }) => [...devices]);
    const inSession = open.filter(({ trouble }) => trouble === undefined).length;
    const trouble = [...this.#callers.values()].find((caller) => caller.trouble)?.trouble;
    const sockets = partners.filter(({ origin }) => origin !== "handed on").length;
    return { sessions: partners.length, detail: { sockets, open: open.length, inSession, trouble } };
  }

  stop(why: string): void {
    for (const device of this.devices.values()) device.close(why);
    for (const caller of this.#callers.values()) caller.stop(why);
    this.#callers.clear();
    for (const { link } of [...this.partners]) link.close(why);
  }

  #deviceFor(lu: BridgedLu): BridgeDevice {
    const { pu, controller = "", address } = lu;
    return new BridgeDevice(this, lu, (device) =>
      pu === undefined ? new ControllerSide(device, controller, address) : new HostSide(device, pu, address),
    );
  }

  #call(present: BridgeDevice[]): void {
    const { connect } = this.config.spec;
    if (!connect) return;
    const wanted = Map.groupBy(present, ({ id }) => (connect.sockets === "Shared" ? "" : id));
    for (const [key, caller] of this.#callers) {
      if (wanted.has(key)) continue;
      caller.stop("it has no device at this gateway");
      this.#callers.delete(key);
    }
    for (const [key, devices] of wanted) {
      const caller = this.#callers.get(key) ?? new ProgramCaller(this, connect.host, connect.port);
      this.#callers.set(key, caller);
      caller.serve(devices);
    }
  }
}
