// The commands of Cisco's TN3270 server. As in IOS, a command belongs to the mode that the ones before it opened.
import { seedTemplate } from "../../../crds/fields/names.ts";
import type { Place } from "../../../manifests/finding.ts";
import { type GatewayDraft, type LinkDraft, type ListenerDraft, TELNET_PORT } from "../../draft/drafts.ts";
import type { HostDefinitions } from "../../draft/host.ts";
import type { Notes } from "../../draft/notes.ts";
import { EVERYONE, type Range, rangeOf } from "../../draft/ranges.ts";
import { asAddress, asIpv4, asName, asNodeId, asNumber, asPort, asQualifiedName, asRange, refuse } from "../values.ts";
import { placesIn } from "./clusters.ts";
import { type Command, OPENS_OTHER_MODE } from "./commands.ts";
import { asStation } from "./stations.ts";
import { type CiscoPu, fillListeners, type Scope } from "./tn3270-listeners.ts";

const NO_LAN = "the gateway reaches the host over IP, with no LAN of its own";
const KEYS = "certificates and keys are never copied";
const WHY_NOT: Record<string, string> = {
  lsap: NO_LAN,
  vrn: "set the SnaNode's connectionNetwork, which needs its members' IP addresses",
  "maximum-lus": "a pool's addresses are its limit",
  "timing-mark": "a client that agrees to RESPONSES answers for itself",
  ip: "the gateway does not mark its clients' packets",
  lu: "a dynamic LU stays defined until a client of another model needs it",
  "response-time": "response times are Prometheus histograms",
  "domain-id": "clients are not looked up by name",
  security: KEYS,
  profile: KEYS,
  servercert: KEYS,
  keylen: KEYS,
  encryptorder: KEYS,
  certificate: KEYS,
};
const SETTINGS = ["tcp-port", "keepalive", "idle-time", "unbind-action", "generic-pool", "shutdown"] as const;
const SECURITY = ["sec-profile", "default-profile"] as const;
const STRUCTURE = ["pu", "dlur", "dlus-backup", "preferred-nnserver", "link", "listen-point", "client"] as const;
const KEYWORDS = [...SETTINGS, ...SECURITY, ...STRUCTURE, "pool", "allocate", "exit", ...Object.keys(WHY_NOT)];
/** Commands that show, where indentation does not, that the server's block is over. */
const GLOBAL =
  /^(?:int\w*|end|hostname|snas\w*|sna|dls|dlsw|dspu|tx\w*|db\w*|lan|adapter|source-bridge|access-list|snmp-server|logging|ntp|standby|vrrp|glbp|enable \S+|username|ip (?!p|t)\S+)(?: |$)/i;
const STARTS = /^(?:tn(?:3|32|327|3270|3270-\w*)?$|pu \S+ \S{8} \S|dlur \S+\.\S+ \S|listen-point \d)/i;

/** Commands that belong to the server wherever they stand, since indentation is often wrong. */
const NEVER_WITHIN =
  /^(?:(?:pu|dlur|listen-point|pool|allocate|sec-profile|default-profile|generic-pool) |client .*\b(?:lu|pool) )/i;
const SUBNET = /^cl\w* ip(?: [\d.]+){1,2}$/i;

/** The server has IPv4 alone, so all of that is everyone. */
function clientsIn(address: string | undefined, mask: string | undefined): Range {
  const range = asRange(address, mask);
  return range === rangeOf("0.0.0.0/0") ? EVERYONE : range;
}

const seconds = (text: string | undefined, what: string) => asNumber(text, what, 0, 65_535);

export class Tn3270ServerReader {
  #server: Scope = { settings: {} };
  #dlur?: Pick<GatewayDraft, "cpName" | "place" | "dlur" | "settings"> & { scope: Scope };
  readonly #links = new Map<string, LinkDraft>();
  readonly #pus = new Map<string, CiscoPu>();
  /** By address and port, since a listen point may be opened again. */
  readonly #listenPoints = new Map<string, Scope>();
  /** Each pool's cluster, as "SSP" for two screens and a printer. */
  readonly #layouts = new Map<string, string>();
  /** The pools that no `allocate` has filled. */
  readonly #emptyPools = new Map<string, Place>();
  /** The security profiles that turn TLS off. */
  readonly #plainProfiles = new Set<string | undefined>();
  /** Each mode's security profile, which may be defined further down. */
  readonly #profiles = new Map<Scope, string | undefined>();
  /** The open mode, if the server's block is open. */
  #scope?: Scope;
  #indented = false;
  /** The latest command, if it was not carried over and may have opened a mode, whose lines are passed over with it. */
  #passedOver?: Command;

  constructor(
    /** MAC addresses by adapter number. A link with no rmac leads to its own adapter. */
    private readonly adapters: Map<string, string>,
    private readonly notes: Notes,
  ) {}

  get hasDlur(): boolean {
    return this.#dlur !== undefined;
  }

  get isEmpty(): boolean {
    return !this.hasDlur && this.#pus.size + this.#layouts.size === 0;
  }

  /** Reads one command. Gives false if it is not the server's. */
  read(command: Command): boolean {
    const text = command.words.join(" ");
    const outdented = this.#indented && command.indent === 0;
    if (GLOBAL.test(text) || OPENS_OTHER_MODE.test(text) || /^config/.test(command.mode ?? "")) this.#scope = undefined;
    if (STARTS.test(text) && (!this.#scope || /^tn/i.test(text))) {
      [this.#scope, this.#indented] = [this.#server, false];
      if (/^tn/i.test(text)) return this.#open(command);
    }
    if (!this.#scope) return false;
    // `enable` turns on the security that is on anyway.
    if (this.#isPassedOver(command, text) || /^enable$/i.test(text)) return true;
    if (command.mode === "cfg-tn3270") this.#scope = this.#server;
    let known = true;
    this.notes.attempt(command.place, "tn3270-server", () => {
      const keyword = command.keyword(...KEYWORDS);
      if (keyword) this.#obey(keyword, command, this.#scope ?? this.#server);
      else if (outdented) known = false;
      else this.notes.users.notCarried(command.place, "a command of tn3270-server", "it is none that snafleet knows");
      if (known && (!keyword || keyword === "response-time" || keyword === "profile")) this.#passedOver = command;
    });
    this.#indented ||= command.indent > 0;
    if (!known) this.#scope = undefined;
    return known;
  }

  /** Adds the server to a gateway, and gives its listeners. */
  fill(gateway: GatewayDraft, host: HostDefinitions): ListenerDraft[] {
    if (this.#dlur) {
      const { cpName, place, dlur, settings } = this.#dlur;
      Object.assign(gateway, { cpName, place, dlur, settings });
    }
    gateway.links.push(...this.#links.values());
    for (const [{ settings }, profile] of this.#profiles) settings.tls = !this.#plainProfiles.has(profile);
    for (const [name, place] of this.#emptyPools)
      this.notes.notCarried(place, `pool ${name}`, "no LU is allocated to it");
    return fillListeners(gateway, [...this.#pus.values()], host, this.notes);
  }

  /** Without indentation, a response-time group's lines are known by their form, and its mode ends at an `exit`. */
  #isPassedOver(command: Command, text: string): boolean {
    const above = this.#passedOver;
    if (!above) return false;
    const isIndented = command.indent > above.indent && !NEVER_WITHIN.test(text);
    const opensMode = /^(?:res|pro)/i.test(above.words[0] ?? "");
    if (isIndented || (opensMode && SUBNET.test(text))) return true;
    this.#passedOver = undefined;
    return opensMode && /^ex(?:it?)?$/i.test(text);
  }

  #open({ negated }: Command): true {
    if (negated) {
      [this.#server, this.#scope, this.#dlur] = [{ settings: {} }, undefined, undefined];
      this.#links.clear();
      this.#pus.clear();
      this.#listenPoints.clear();
    }
    return true;
  }

  #obey(keyword: string, command: Command, scope: Scope): void {
    const { place, negated } = command;
    const why = WHY_NOT[keyword];
    if (keyword === "lsap") this.#scope = { settings: {}, parent: this.#dlur?.scope };
    if (keyword === "profile" && /^no/i.test(command.words[2] ?? ""))
      this.#plainProfiles.add(command.peek()?.toUpperCase());
    else if (why) this.notes.notCarried(place, keyword, why);
    else if (keyword === "exit") this.#scope = scope.parent;
    else if ((SETTINGS as readonly string[]).includes(keyword)) this.#set(keyword, command, scope);
    else if (keyword === "default-profile") this.#secure(this.#server, command);
    else if (keyword === "sec-profile") this.#secure(scope, command);
    else if (negated) this.#undo(keyword, command);
    else if (keyword === "pu") this.#pu(command, scope);
    else if (keyword === "client") this.#client(command, scope);
    else if (keyword === "pool") this.#pool(command);
    else if (keyword === "allocate") this.#allocate(command, scope);
    else if (keyword === "listen-point") this.#listenPoint(command);
    else this.#underDlur(keyword, command);
  }

  #secure(scope: Scope, command: Command): void {
    if (command.negated) this.#profiles.delete(scope);
    else this.#profiles.set(scope, command.peek()?.toUpperCase());
  }

  #listenPoint(command: Command): void {
    const address = asIpv4(command.take(), "the listen point");
    const port = command.keyword("tcp-port") && asPort(command.take(), "tcp-port");
    const key = `${address} ${port ?? TELNET_PORT}`;
    const listenPoint = { address, poolClients: [] };
    this.#scope = this.#listenPoints.get(key) ?? { settings: { port }, parent: this.#server, listenPoint };
    this.#listenPoints.set(key, this.#scope);
  }

  #set(keyword: string, command: Command, { settings }: Scope): void {
    const value = <Value>(read: () => Value) => (command.negated ? undefined : read());
    if (keyword === "tcp-port") settings.port = value(() => asPort(command.take(), keyword));
    else if (keyword === "idle-time") settings.idleSeconds = value(() => seconds(command.take(), keyword));
    else if (keyword === "unbind-action") settings.keeps = value(() => command.expect("keep", "disconnect") === "keep");
    else if (keyword === "generic-pool") settings.generic = value(() => command.expect("permit", "deny") === "permit");
    else if (keyword === "shutdown") settings.shutDown = value(() => true);
    else {
      settings.keepalive = value(() => {
        const interval = seconds(command.take(), keyword);
        const nop = command.keyword("send") && command.expect("nop", "timing-mark") === "nop";
        const timeoutSeconds = command.peek() === undefined ? undefined : seconds(command.take(), "its response time");
        if (interval === 0) return { mode: "None" };
        return { mode: nop ? "Nop" : undefined, intervalSeconds: interval, timeoutSeconds };
      });
    }
  }

  #undo(keyword: string, command: Command): void {
    const name = command.take()?.toUpperCase() ?? "";
    if (keyword === "pu") this.#pus.delete(name);
    else if (keyword === "link") this.#links.delete(name);
    else refuse(`"no ${keyword}" cannot be followed: import the configuration that "show running-config" gives`);
  }

  #underDlur(keyword: string, command: Command): void {
    const { place } = command;
    if (keyword === "dlur" && command.peek() !== undefined) {
      const cpName = asQualifiedName(command.take(), "the CP name");
      const dlur = { server: asQualifiedName(command.take(), "the DLUS") };
      this.#dlur = { cpName, place, dlur, settings: {}, scope: { settings: {}, parent: this.#server } };
    }
    const { dlur, settings, scope } = this.#dlur ?? refuse(`${keyword} needs a dlur command before it`);
    if (keyword === "dlur") this.#scope = scope;
    else if (keyword === "dlus-backup") dlur.backupServer = asQualifiedName(command.take(), keyword);
    else if (keyword === "preferred-nnserver") settings.preferredServers = [asQualifiedName(command.take(), keyword)];
    else {
      const name = asName(command.take(), "the link's name");
      const options = command.options({ rmac: 1, rsap: 1 });
      this.#links.set(name, { name, place, station: asStation(options.get("rmac"), options.get("rsap")) });
      options.noteUnread(this.notes, place, keyword);
    }
  }

  #pu(command: Command, open: Scope): void {
    const { place } = command;
    const name = asName(command.take(), "the PU's name");
    if (command.peek() === undefined) {
      this.#scope = this.#pus.get(name)?.scope ?? refuse(`the PU ${name} is not defined`);
      return;
    }
    const nodeId = asNodeId(command.take(), "the PU's node id");
    const outer = open.pu ? open.parent : open;
    const ownAddress = command.takeIf(/^\d/);
    const address = asIpv4(ownAddress ?? outer?.listenPoint?.address, "the word after the node id");
    const adapter = command.takeIf(/^(?:t|eth|fddi)/i);
    const [number = ""] = adapter ? [/^\d+$/, /^[\da-f]{1,2}$/i].map((form) => command.takeIf(form)) : [];
    const options = command.options({ rmac: 1, rsap: 1, "lu-seed": 1, dlur: 0 });
    const seed = options.get("lu-seed")?.toUpperCase();
    if (seed && !seedTemplate().safeParse(seed).success)
      refuse("lu-seed must be a name of at most 8 characters, with ## or ### after its first");
    options.has("dlur");
    const station = asStation(options.get("rmac") ?? this.adapters.get(number), options.get("rsap"));
    const direct = adapter ? { station } : undefined;
    const parent = ownAddress ? (direct ? undefined : this.#dlur?.scope) : outer;
    const scope: Scope = { settings: {}, parent: parent ?? this.#server };
    scope.pu = { name, place, nodeId, seed, direct, address, scope, nails: [], allocated: new Map() };
    this.#pus.set(name, scope.pu);
    this.#scope = scope;
    options.noteUnread(this.notes, place, "pu");
  }

  /** client [printer] ip ADDRESS [MASK] lu FIRST [LAST], or ... pool NAME, or client [ADDRESS [MASK]] lu maximum N. */
  #client(command: Command, scope: Scope): void {
    const { place } = command;
    const printer = command.keyword("printer") !== undefined;
    const kind = command.keyword("ip", "name", "domain-name", "domain-id");
    const byName = kind !== undefined && kind !== "ip";
    if (byName) {
      const why = "a rule knows a client by its address, so no one has these LUs until you write one";
      this.notes.users.notCarried(place, `client ${kind}`, why);
      while (!/^(?:lu|pool|)$/i.test(command.peek() ?? "")) command.take();
      if (command.peek() === undefined) return;
    }
    const [address, mask] = [command.takeIf(/^\d/), command.takeIf(/^\d/)];
    const range = () => (byName ? undefined : clientsIn(address, mask));
    if (command.expect("lu", "pool") === "pool") {
      const point = (scope.pu ? scope.parent : scope)?.listenPoint ?? refuse("it needs a listen-point before it");
      point.poolClients.push({ range: range(), pool: asName(command.take(), "the pool"), place });
    } else if (command.keyword("maximum")) {
      const most = seconds(command.take(), "the maximum");
      if (address === undefined && !byName && most > 0) this.#server.settings.maxSessionsPerClient = most;
      else
        this.notes.users.notCarried(
          place,
          "client lu maximum",
          "a listener has one cap, of 1 or more, for all addresses",
        );
    } else {
      const first = asAddress(command.take(), "the first LU");
      const last = asNumber(command.take() ?? String(first), "the last LU", first, 255);
      const { nails } = scope.pu ?? refuse("LUs can be nailed only under a pu");
      nails.push({ range: range(), printer, first, last, place });
    }
  }

  /** pool NAME [cluster layout [2s1p]]. */
  #pool(command: Command): void {
    const name = asName(command.take(), "the pool");
    const layout = (command.keyword("cluster") && command.expect("layout") && command.take()) || "1a";
    if (!/^(?:\d{0,3}[spa]){1,255}$/i.test(layout)) refuse("a layout is as 2s1p");
    const cluster = layout.toUpperCase().replace(/(\d+)(.)/g, (_, count, type: string) => type.repeat(count));
    if (!this.#layouts.has(name)) this.#emptyPools.set(name, command.place);
    this.#layouts.set(name, cluster);
  }

  /** allocate lu FIRST pool NAME clusters COUNT. */
  #allocate(command: Command, scope: Scope): void {
    command.expect("lu");
    const first = asAddress(command.take(), "the first LU");
    const options = command.options({ pool: 1, clusters: 1 });
    const pool = asName(options.get("pool"), "the pool");
    const cluster = this.#layouts.get(pool) ?? refuse(`the pool ${pool} is not defined`);
    const count = asAddress(options.get("clusters"), "clusters");
    if (first + count * cluster.length > 256) refuse("its clusters run past address 255");
    const { allocated } = scope.pu ?? refuse("LUs can be allocated only under a pu");
    const places = placesIn(cluster);
    if (places.some(({ printer }) => printer !== undefined) && cluster.indexOf("P") !== cluster.lastIndexOf("P"))
      this.notes.users.list(command.place, "ASSOCIATE now gives a screen just one of its cluster's printers, in ", [
        pool,
      ]);
    for (let start = first; start < first + count * cluster.length; start += cluster.length) {
      for (const [n, { type, printer }] of places.entries())
        allocated.set(start + n, {
          pool,
          type,
          printer: printer === undefined ? undefined : start + printer,
          place: command.place,
        });
    }
    this.#emptyPools.delete(pool);
  }
}
