// Cisco's SNA Switching Services: a branch extender, its links and its DLUR.
import type { ControllerDraft, GatewayDraft, LinkDraft, Tuning } from "../../draft/drafts.ts";
import { asHost, asName, asNumber, asQualifiedName, refuse } from "../values.ts";
import type { Command } from "./commands.ts";
import type { Router } from "./router.ts";
import { asMac, asStation } from "./stations.ts";

const DIAGNOSIS = "a gateway logs to standard error, and `snafleet trace` takes traces";
const WHY_NOT = {
  dlctrace: DIAGNOSIS,
  dlcfilter: DIAGNOSIS,
  ipstrace: DIAGNOSIS,
  ipsfilter: DIAGNOSIS,
  pdlog: DIAGNOSIS,
  event: DIAGNOSIS,
  msgdump: DIAGNOSIS,
  mode: "snafleet knows the architected modes and classes of service only",
  "ip-precedence": "each priority has its UDP port, by which the network can mark it",
};
const CARRIED = ["cpname", "dlus", "port", "link", "location", "rtp"] as const;
const COSTS = { high: 0, medium: 196, secure: 196, low: 255 };
const CAPACITY_KBPS = 16_000;

const timer = (text: string | undefined, what: string) => asNumber(text, what, 1, 65_535);

export class Snasw {
  /** The timers and frame size of each port for Enterprise Extender. */
  readonly #ports = new Map<string, Tuning>();
  /** The ports for DLSw that no link uses, which are there for controllers to call. */
  readonly #calledAt = new Map<string, ControllerDraft>();
  readonly #links = new Map<string, LinkDraft>();
  readonly #profiles = new Map<LinkDraft, keyof typeof COSTS>();

  constructor(
    private readonly gateway: GatewayDraft,
    private readonly router: Router,
  ) {}

  read(commands: Command[]): void {
    const { notes } = this.router;
    for (const command of commands) {
      notes.attempt(command.place, "snasw", () => {
        command.take();
        const keyword = command.keyword(...CARRIED, ...(Object.keys(WHY_NOT) as (keyof typeof WHY_NOT)[]));
        const what = `snasw ${keyword ?? command.peek()?.toLowerCase()}`;
        if (!keyword) notes.notCarried(command.place, what, "it is no command that snafleet knows");
        else if (keyword in WHY_NOT) notes.notCarried(command.place, what, WHY_NOT[keyword as keyof typeof WHY_NOT]);
        else this[keyword as (typeof CARRIED)[number]](command)?.noteUnread(notes, command.place, what);
      });
    }
    this.gateway.links = [...this.#links.values()];
    const [port, ...others] = this.#calledAt.values();
    if (port) this.gateway.downstream = { mac: port.mac, controllers: [port] };
    for (const { place } of others) notes.notCarried(place, "snasw port", "a node has one MAC address for controllers");
    if (this.#profiles.size === 0) return;
    for (const link of this.gateway.links) {
      const profile = this.#profiles.get(link) ?? "medium";
      const [cost, secure] = [COSTS[profile], profile === "secure" || undefined];
      link.characteristics = { capacityKbps: CAPACITY_KBPS, costPerByte: cost, costPerConnectTime: cost, secure };
    }
  }

  cpname(command: Command) {
    const [netId, start = ""] = (command.take() ?? "").split(".");
    const source = /^(?:ho|ip)/i.test(command.peek() ?? "") ? command.expect("hostname", "ip-address") : undefined;
    let name = start;
    if (source === "hostname") name = this.router.hostname?.slice(-8) ?? "";
    else if (source) {
      const address = this.router.interfaces.addressOf(command.take() ?? "");
      const digits = address?.split(".").map((byte) => Number(byte).toString(16).padStart(2, "0"));
      name = digits ? start + digits.join("").slice(start.length) : "";
    }
    if (source && !name) this.router.notes.notCarried(command.place, "snasw cpname", `this file lacks the ${source}`);
    else this.gateway.cpName = asQualifiedName(`${netId}.${name}`, "the CP name");
    Object.assign(this.gateway, { place: command.place, role: "BranchExtender" });
    return command.options({
      "hung-pu-awareness": 1,
      "hung-session-awareness": 1,
      "locate-timeout": 1,
      "max-pacing-window": 1,
      "remove-rscvs": 0,
      "station-segmentation": 0,
    });
  }

  dlus(command: Command) {
    const server = asQualifiedName(command.take(), "the DLUS");
    const options = command.options({ backup: 1, "prefer-active": 0, retry: 2, once: 0 });
    const backupServer = options.optional(asQualifiedName, "backup");
    this.gateway.dlur = { server, backupServer, giveBack: options.has("prefer-active") ? false : undefined };
    return options;
  }

  port(command: Command) {
    const name = command.take()?.toUpperCase() ?? "";
    if (command.takeIf(/^vd(?:lc?)?$/i)) return this.#portForDlsw(name, command);
    if (!command.takeIf(/^hpr(?:-|-ip?)?$/i)) {
      const why = "a gateway has no LAN port. Nodes that called it must now call by Enterprise Extender or DLSw";
      this.router.notes.notCarried(command.place, "snasw port", why);
      return undefined;
    }
    command.take();
    const options = command.options({ ldlc: 3, maxbtu: 1, vnname: 1, nostart: 0 });
    const [livenessSeconds, retrySeconds, retries] = (options.get("ldlc")?.match(/\S+/g) ?? []).map((text) =>
      timer(text, "ldlc"),
    );
    this.#ports.set(name, { livenessSeconds, retrySeconds, retries, maxBtuSize: options.optional(timer, "maxbtu") });
    if (options.has("vnname")) {
      const why = "set the SnaNode's connectionNetwork, which needs its members' IP addresses";
      this.router.notes.notCarried(command.place, "snasw port's vnname", why);
    }
    return options;
  }

  #portForDlsw(name: string, command: Command) {
    command.take();
    const flags = { "nns-required": 0, nostart: 0 };
    const options = command.options({
      mac: 1,
      sap: 1,
      "hpr-sap": 1,
      conntype: 1,
      "max-links": 1,
      maxbtu: 1,
      vnname: 1,
      ...flags,
    });
    this.#calledAt.set(name, {
      place: command.place,
      mac: asMac(options.get("mac") ?? ""),
      maxBtuSize: options.optional(timer, "maxbtu"),
    });
    return options;
  }

  link(command: Command) {
    const name = asName(command.take(), "the link's name");
    const options = command.options({ port: 1, rmac: 1, "ip-dest": 1, rsap: 1, nns: 0, tgp: 1, nostart: 0 });
    const link: LinkDraft = {
      name,
      place: command.place,
      host: options.optional(asHost, "ip-dest"),
      station: asStation(options.get("rmac"), options.get("rsap")),
      tuning: this.#ports.get(options.get("port")?.toUpperCase() ?? ""),
      activation: options.has("nostart") ? "Operator" : undefined,
    };
    const profile = options.get("tgp")?.toLowerCase();
    if (profile) {
      const known = (Object.keys(COSTS) as (keyof typeof COSTS)[]).find((each) => each.startsWith(profile));
      this.#profiles.set(link, known ?? refuse("tgp must be high, medium, low or secure"));
    }
    if (options.has("nns"))
      this.router.notes.notCarried(command.place, "snasw link's nns", "put the host's CP name in preferredServers");
    this.#links.set(name, link);
    this.#calledAt.delete(options.get("port")?.toUpperCase() ?? "");
    return options;
  }

  location(command: Command) {
    const lu = command.take()?.toUpperCase() ?? "";
    command.expect("owning-cp");
    const cp = command.take() ?? "";
    if (cp.includes("*") || /\*./.test(lu)) {
      this.router.notes.notCarried(command.place, "snasw location", "only an LU's name may have a *, at its end");
      return undefined;
    }
    asQualifiedName(lu.replace(/\.\*$/, ".A").replace(/\*$/, ""), "the LU");
    this.gateway.settings.locations ??= [];
    this.gateway.settings.locations.push({ lu, cp: asQualifiedName(cp, "owning-cp") });
    return command.options({});
  }

  rtp(command: Command) {
    command.expect("pathswitch-timers");
    const next = () => timer(command.take(), "each of the four timers");
    this.gateway.settings.pathSwitchSeconds = { low: next(), medium: next(), high: next(), network: next() };
    return command.options({});
  }
}
