// Cisco's downstream PU concentration: PUs of the router's own, whose LUs it lends to controllers.
import { type ControllerDraft, type GatewayDraft, type LuDraft, PoolSet, type PuDraft } from "../../draft/drafts.ts";
import type { HostDefinitions } from "../../draft/host.ts";
import type { Notes } from "../../draft/notes.ts";
import { asAddress, asName, asNodeId, asNumber, refuse } from "../values.ts";
import type { Command } from "./commands.ts";
import { asMac, asStation, isMac } from "./stations.ts";

const CARRIED = ["host", "pool", "pu", "default-pu", "lu", "vdlc", "rsrb"] as const;
const STATION = { rmac: 1, rsap: 1, lsap: 1, interface: 1, window: 1, maxiframe: 1, retries: 1, "retry-timeout": 1 };

const frameSize = (text: string, what: string) => asNumber(text, what, 1, 65_535);

/** Takes a range of LU addresses, written as FIRST [LAST]. */
function addressesIn(command: Command): number[] {
  const first = asAddress(command.take(), "the first LU");
  const last = asNumber(command.takeIf(/^\d/) ?? String(first), "the last LU", first, 255);
  return Array.from({ length: last - first + 1 }, (_, n) => first + n);
}

export class Dspu {
  /** The router's own PUs by name, each with the names that VTAM's definitions give its LUs. */
  readonly #hosts = new Map<string, { pu: PuDraft; names: Map<number, string | undefined> }>();
  readonly #pools = new PoolSet();
  #latest?: ControllerDraft;

  constructor(
    private readonly gateway: GatewayDraft,
    private readonly vtam: HostDefinitions,
    private readonly notes: Notes,
  ) {}

  read(commands: Command[]): void {
    for (const command of commands) {
      this.notes.attempt(command.place, "dspu", () => {
        command.take();
        const keyword = command.keyword(...CARRIED);
        const options = keyword && this[keyword](command);
        if (options) options.noteUnread(this.notes, command.place, `dspu ${keyword}`);
        else
          this.notes.notCarried(command.place, "dspu", "a gateway starts its own PUs, and has no LAN or service point");
      });
    }
    for (const { pu } of this.#hosts.values()) this.gateway.pus.push(pu);
  }

  host(command: Command) {
    const name = asName(command.take(), "the host's name");
    const options = command.options({ "xid-snd": 1, ...STATION, focalpoint: 0 });
    const direct = {
      station: asStation(options.get("rmac"), options.get("rsap")),
      maxData: options.optional(frameSize, "maxiframe"),
    };
    const pu = { name, place: command.place, nodeId: asNodeId(options.get("xid-snd"), "xid-snd"), direct, lus: [] };
    this.#hosts.set(name, { pu, names: new Map(this.vtam.lusOf(pu)?.map((lu) => [lu.address, lu.name])) });
    return options;
  }

  /** dspu pool NAME host HOST lu FIRST [LAST]. */
  pool(command: Command) {
    const pool = this.#pools.named(asName(command.take(), "the pool"));
    command.expect("host");
    const host = command.take();
    command.expect("lu");
    for (const address of addressesIn(command)) this.#hostLu(command, host, address, pool);
    return command.options({ "inactivity-timeout": 1 });
  }

  pu(command: Command) {
    const name = asName(command.take(), "the PU's name");
    const options = command.options({ "xid-rcv": 1, ...STATION });
    this.#latest = {
      name,
      place: command.place,
      nodeId: options.optional(asNodeId, "xid-rcv"),
      mac: options.optional(asMac, "rmac"),
      maxBtuSize: options.optional(frameSize, "maxiframe"),
      lus: [],
    };
    this.gateway.downstream.controllers.push(this.#latest);
    return options;
  }

  "default-pu"(command: Command) {
    const options = command.options({ window: 1, maxiframe: 1 });
    this.#latest = { place: command.place, maxBtuSize: options.optional(frameSize, "maxiframe"), lus: [] };
    this.gateway.downstream.controllers.push(this.#latest);
    return options;
  }

  /** dspu lu FIRST [LAST] {pool NAME | host HOST FIRST} [pu NAME]. */
  lu(command: Command) {
    const addresses = addressesIn(command);
    const [source, name] = [command.expect("pool", "host"), command.take()];
    const first = source === "host" ? asAddress(command.take(), "the host's first LU") : 0;
    const options = command.options({ pu: 1 });
    const owner = options.get("pu")?.toUpperCase();
    const controller = owner ? this.gateway.downstream.controllers.find((each) => each.name === owner) : this.#latest;
    const lus = controller?.lus ?? refuse("it needs a dspu pu before it");
    const pool = this.#pools.called(name?.toUpperCase() ?? "");
    for (const [n, address] of addresses.entries()) {
      if (source === "pool") lus.push({ address, pool: pool ?? refuse("its pool is not defined before it") });
      else lus.push({ address, lu: this.#hostLu(command, name, first + n, this.#pools.withheld()) });
    }
    return options;
  }

  /** dspu vdlc RING MAC gives the address that controllers call. */
  vdlc(command: Command) {
    const mac = command.words.at(-1);
    if (!/^\d/.test(command.peek() ?? "") || !isMac(mac)) return undefined;
    this.gateway.downstream.mac = asMac(mac ?? "");
    while (command.take());
    return command.options({});
  }

  rsrb(command: Command) {
    return this.vdlc(command);
  }

  /**
   * Adds an LU to one of the router's own PUs. A router does not know its LUs' names, so without VTAM's they are made
   * from the node id.
   */
  #hostLu({ place }: Command, host: string | undefined, address: number, pool: LuDraft["pool"]): LuDraft {
    const { pu, names } = this.#hosts.get(host?.toUpperCase() ?? "") ?? refuse("its host is not defined before it");
    if (address > 255) refuse("the host's LUs run past address 255");
    const madeUp = `L${pu.nodeId?.slice(3)}${address.toString(16).toUpperCase().padStart(2, "0")}`;
    if (!names.get(address)) this.notes.warn(place, "an LU's name is made up: import its switched node for the host's");
    const lu: LuDraft = { address, place, pool, type: "Display", name: names.get(address) ?? madeUp };
    pu.lus.push(lu);
    return lu;
  }
}
