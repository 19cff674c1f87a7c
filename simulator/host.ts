// The simulated host: a network node, an SSCP and its applications. It has no socket or clock of its own.
//
// It stands in for a mainframe in tests and the demo, and is built on the same stack as a gateway. vtam/ plays VTAM: it
// admits nodes and PUs, activates LUs and takes logons. applications/ has what users log on to. branch/ plays the other
// end of the network, controllers that call a gateway. http.ts shows the status, and stops and starts parts.
//
// With definitions, the host admits only the control points and PUs that they allow. With none, it admits any that is
// well formed. Its DLUS function and each CICS region can be stopped and started while the rest goes on.
//
// Invariant: the host's node is strict, so it refuses a breach that a gateway would let pass. Every refusal that the
// stack reports is counted in `refusalCount`, so that a test can assert that there was none. The simulator follows
// captures and our reading of the architecture: passing against it is no test against VTAM.

import type { AppnNode } from "../sna/appn/node.ts";
import type { Environment, SnaRefusal } from "../sna/context/environment.ts";
import { MAX_LINKS } from "../sna/context/identity.ts";
import { hex } from "../sna/formats/bytes.ts";
import type { Lu62 } from "../sna/lu62/lu62.ts";
import { startAppc } from "./applications/appc.ts";
import { Atm } from "./applications/atm.ts";
import { BENCH } from "./applications/bench.ts";
import { CicsRegions } from "./applications/cics.ts";
import { ECHO, PASS } from "./applications/echo.ts";
import { HABITS } from "./applications/habits.ts";
import { PRINT } from "./applications/print.ts";
import { SIZES } from "./applications/sizes.ts";
import { TSO } from "./applications/tso.ts";
import { type Definitions, refusalOfCp } from "./vtam/definitions.ts";
import { DlswSide } from "./vtam/dlsw-side.ts";
import { HostNode } from "./vtam/host-node.ts";
import { PeripheralSide } from "./vtam/peripheral-side.ts";
import { Sscp } from "./vtam/sscp.ts";
import type { HostBehaviour } from "./vtam/switches.ts";
import { DEFAULT_BEHAVIOUR } from "./vtam/switches.ts";

const REMEMBERED_REFUSALS = 100;
/** VTAM's IDBLK. */
const HOST_IDBLK = 0xfff00000;
/** Link timers far shorter than VTAM's, so that tests need not wait long for a lost gateway. */
const LINK_SETTINGS = { livenessSeconds: 2, retrySeconds: 1, retries: 3, maxBtuSize: 8972 };

export class Host {
  readonly behaviour: HostBehaviour;
  readonly node: AppnNode;
  readonly sscp: Sscp;
  readonly lu62: Lu62;
  readonly peripheral: PeripheralSide;
  readonly dlswSide: DlswSide;
  readonly cics: CicsRegions;
  readonly atm = new Atm();
  refusalCount = 0;
  /** The latest refusals, oldest first. */
  readonly refusals: { sense: string; message: string }[] = [];

  constructor(
    environment: Environment,
    cpName: string,
    definitions?: Definitions,
    switches: Partial<HostBehaviour> = {},
  ) {
    this.behaviour = { ...DEFAULT_BEHAVIOUR, ...switches };
    const counting: Environment = {
      timers: environment.timers,
      tcp: environment.tcp,
      send: (address, port, datagram) => environment.send(address, port, datagram),
      resolve: (host, answer) => environment.resolve(host, answer),
      random: () => environment.random(),
      notice: (level, message) => environment.notice(level, message),
      refused: (refusal) => {
        this.#count(refusal);
        environment.refused(refusal);
      },
    };
    const nodeId = (HOST_IDBLK | (environment.random() & 0xfffff)) >>> 0;
    this.node = new HostNode(counting, cpName, nodeId, this.behaviour);
    const applications = new Map(
      [ECHO, PASS, TSO, SIZES, PRINT, BENCH, this.atm, ...HABITS].map((application) => [application.name, application]),
    );
    this.sscp = new Sscp(this.node, applications, definitions, this.behaviour);
    this.lu62 = startAppc(this.node);
    this.cics = new CicsRegions(this.node, this.lu62);
    this.node.links.dialIn = {
      settings: LINK_SETTINGS,
      maxLinks: MAX_LINKS,
      allows: () => true,
      admit: (partner) => refusalOfCp(definitions, partner),
    };
    this.peripheral = new PeripheralSide(this.node, this.sscp, definitions);
    this.dlswSide = new DlswSide(counting, this.peripheral);
  }

  /** Tells every partner that the host is going. */
  stop(): void {
    this.node.stop();
    this.dlswSide.switch.stop(`${this.node.identity.cpName} is stopping`);
  }

  /** Starts a link to another network node, such as a second simulator. */
  linkTo(host: string): void {
    this.node.links.add({ ...LINK_SETTINGS, name: host, host }).start();
  }

  status() {
    const pus = [...this.sscp.pus.values()].filter(({ active }) => active);
    const enabled = pus.flatMap((pu) => [...pu.lus.values()].filter((lu) => lu.enabled));
    return {
      cpName: this.node.identity.cpName,
      links: this.node.links.all.flatMap(({ partner, address }) =>
        partner ? [{ cpName: partner.cpName, address }] : [],
      ),
      circuits: this.peripheral.status(),
      pus: pus.map(({ name, requester }) => ({ name, requester })),
      lus: enabled.map(({ name, model, client, application }) => ({
        name,
        model,
        client: client && (client.address.length === 4 ? client.address.join(".") : client.address.toString("hex")),
        application: application?.name,
      })),
      regions: this.cics.status(),
      atm: this.atm.counts,
      refusalCount: this.refusalCount,
      refusals: this.refusals,
    };
  }

  #count({ sense, message }: SnaRefusal): void {
    this.refusalCount++;
    if (this.refusals.push({ sense: hex(sense, 8), message }) > REMEMBERED_REFUSALS) this.refusals.shift();
  }
}
