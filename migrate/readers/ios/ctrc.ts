// Cisco's Transaction Connection: txconn for CICS, and dbconn for DB2.

import type { Place } from "../../../manifests/finding.ts";
import { toEbcdic } from "../../../sna/formats/ebcdic.ts";
import type { DestinationDraft, GatewayDraft, TargetDraft } from "../../draft/drafts.ts";
import type { Notes } from "../../draft/notes.ts";
import { asHost, asIpv4, asName, asNumber, asPort, asQualifiedName, refuse } from "../values.ts";
import type { Command, Options } from "./commands.ts";

const CICS_PORT = 1435;
const DRDA_PORT = 446;
/** The option for a server's address, which IOS spells in three ways. */
const ADDRESS = { ip: 1, ipaddress: 1, "ip-address": 1 };

const minutes = (text: string, what: string) => asNumber(text, what, 0, 1440) * 60;
const asLu = (text: string | undefined, what: string) => (text?.includes(".") ? asQualifiedName : asName)(text, what);
const nameOf = (command: Command) => command.take()?.toUpperCase() ?? refuse("it needs a name");

function addressOf(options: Options<keyof typeof ADDRESS | string>): string | undefined {
  const address = Object.keys(ADDRESS)
    .map((spelling) => options.optional(asIpv4, spelling))
    .find(Boolean);
  return address === "0.0.0.0" ? undefined : address;
}

/** A transaction program's name. IOS writes a byte that is no letter as \x07, and such a name becomes X'..'. */
function asProgram(text: string): string {
  if (!text.includes("\\")) return text;
  const hex = text.replace(
    /\\x([\da-f]{2})|./gi,
    (character, byte?: string) => byte ?? toEbcdic(character).toString("hex"),
  );
  return `X'${hex.toUpperCase()}'`;
}

export class Ctrc {
  readonly #regions = new Map<string, { place: Place; targets: TargetDraft[] }>();
  readonly #servers = new Map<string, Omit<DestinationDraft, "targets"> & { destination: string }>();
  /** The dbconn servers, by what a client chooses one with: address, port and database. */
  readonly #databases = new Map<string, DestinationDraft>();
  readonly #routes: { server?: string; transaction: string; destination: string; place: Place }[] = [];

  constructor(
    private readonly gateway: GatewayDraft,
    private readonly notes: Notes,
  ) {}

  read(commands: Command[]): void {
    const { notes } = this;
    for (const command of commands) {
      const product = /^t/i.test(command.take() ?? "") ? "txconn" : "dbconn";
      notes.attempt(command.place, product, () => {
        const keyword = command.keyword("destination", "server", "route", "tcpserver", "pem", "license");
        const what = `${product} ${keyword ?? "command"}`;
        const options =
          what === "txconn destination"
            ? this.#destination(command)
            : what === "txconn server"
              ? this.#server(command)
              : what === "txconn route"
                ? this.#route(command)
                : what === "dbconn server" || what === "dbconn tcpserver"
                  ? this.#database(command, keyword === "tcpserver")
                  : undefined;
        if (options) options.noteUnread(notes, command.place, what);
        else
          notes.notCarried(
            command.place,
            what,
            keyword === "license" ? "snafleet needs no licence" : "snafleet has no such setting",
          );
      });
    }
    this.#routeTransactions();
    for (const database of this.#databases.values()) this.gateway.destinations.push(database);
  }

  #destination(command: Command) {
    const name = nameOf(command);
    const options = command.options({ rlu: 1, mode: 1 });
    const target = { lu: asLu(options.get("rlu"), "rlu"), mode: asName(options.get("mode"), "mode") };
    const { place, targets } = this.#regions.get(name) ?? { place: command.place, targets: [] };
    const others = targets.filter(({ lu, mode }) => lu !== target.lu || mode !== target.mode);
    this.#regions.set(name, { place, targets: [...others, target] });
    return options;
  }

  #server(command: Command) {
    const label = nameOf(command);
    const timeouts = { "client-timeout": 1, "host-timeout": 1 };
    const options = command.options({
      destination: 1,
      ...ADDRESS,
      port: 1,
      ...timeouts,
      ccsid: 1,
      "window-size": 1,
      fold: 1,
    });
    this.#servers.set(label, {
      kind: "CicsDestination",
      label,
      about: `In place of txconn server ${label}.`,
      place: command.place,
      address: addressOf(options),
      port: options.optional(asPort, "port") ?? CICS_PORT,
      destination: options.get("destination")?.toUpperCase() ?? refuse("it needs a destination"),
      // IOS waits for ever unless it is told otherwise.
      settings: {
        clientTimeoutSeconds: options.optional(minutes, "client-timeout") ?? 0,
        hostTimeoutSeconds: options.optional(minutes, "host-timeout") ?? 0,
      },
    });
    if (options.get("fold")?.toLowerCase() !== "off")
      this.notes.users.notCarried(
        command.place,
        "txconn server's fold",
        "clients must give a program's name in upper case",
      );
    return options;
  }

  #route(command: Command) {
    const options = command.options({ server: 1, transid: 1, tranid: 1, destination: 1 });
    this.#routes.push({
      place: command.place,
      server: options.get("server")?.toUpperCase(),
      transaction: (options.get("transid") ?? options.get("tranid"))?.toUpperCase() ?? refuse("it needs a transid"),
      destination: options.get("destination")?.toUpperCase() ?? refuse("it needs a destination"),
    });
    return options;
  }

  /** A server becomes one resource for its own destination, and one more for each that its routes lead to. */
  #routeTransactions(): void {
    const { notes } = this;
    const used = new Set<string>();
    const targetsOf = (name: string, place: Place) => {
      used.add(name);
      const targets = this.#regions.get(name)?.targets;
      if (!targets) notes.notCarried(place, "txconn", `this file has no txconn destination ${name}`);
      return targets;
    };
    for (const { destination, ...server } of this.#servers.values()) {
      const targets = targetsOf(destination, server.place);
      if (targets) this.gateway.destinations.push({ ...server, targets });
      const routes = [undefined, server.label].flatMap((owner) =>
        this.#routes.filter((route) => route.server === owner),
      );
      const winners = new Map(routes.map((route) => [route.transaction, route])).values();
      for (const [other, its] of Map.groupBy(winners, (route) => route.destination)) {
        const routed = other === destination ? undefined : targetsOf(other, its[0]?.place ?? server.place);
        const settings = { transactions: its.map(({ transaction }) => transaction), ...server.settings };
        const about = `What txconn server ${server.label} routes to ${other}.`;
        if (routed)
          this.gateway.destinations.push({
            ...server,
            label: `${server.label}-${other}`,
            about,
            targets: routed,
            settings,
          });
      }
    }
    for (const [name, { place }] of this.#regions)
      if (!used.has(name)) notes.notCarried(place, `txconn destination ${name}`, "no server or route leads to it");
    for (const { server, place } of this.#routes)
      if (server ? !this.#servers.has(server) : this.#servers.size === 0)
        notes.notCarried(place, "txconn route", "this file lacks its server");
  }

  #database(command: Command, passthrough: boolean) {
    const label = nameOf(command);
    const options = command.options({
      ...{ ...ADDRESS, port: 1, rdbname: 1, "idle-timeout": 1, "window-size": 1 },
      ...{ rlu: 1, mode: 1, tpname: 1, wlm: 1, "remote-ip": 1, "remote-hostname": 1, "remote-port": 1 },
    });
    const database = options.get("rdbname")?.toUpperCase() ?? "*";
    const target = () => ({
      lu: asLu(options.get("rlu") ?? label.slice(0, 8), "rlu"),
      mode: options.optional(asName, "mode"),
    });
    const tcp = () => ({
      host: asHost(options.get("remote-ip") ?? options.get("remote-hostname"), "remote-ip"),
      port: options.optional(asPort, "remote-port"),
    });
    const [address, port] = [addressOf(options), options.optional(asPort, "port") ?? DRDA_PORT];
    const earlier = this.#databases.get(`${address} ${port} ${database}`);
    if (earlier)
      this.notes.notCarried(
        earlier.place,
        `dbconn server ${earlier.label}`,
        "a later one has its address, port and rdbname",
      );
    this.#databases.set(`${address} ${port} ${database}`, {
      kind: "Db2Destination",
      label,
      about: `In place of dbconn ${passthrough ? "tcpserver" : "server"} ${label}.`,
      place: command.place,
      address,
      port,
      targets: passthrough ? [] : [target()],
      settings: {
        databases: database === "*" ? undefined : [database],
        program: options.optional(asProgram, "tpname"),
        tcp: passthrough ? tcp() : undefined,
        idleTimeoutSeconds: options.optional(minutes, "idle-timeout") || undefined,
      },
    });
    return options;
  }
}
