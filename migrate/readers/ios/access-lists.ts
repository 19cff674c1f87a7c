// A router's IP access lists, as far as they decide who can open a TCP connection to one address and port.
//
// An entry may depend on what a client's address does not tell, such as the time of day. Such an entry is taken at its
// strictest: a permit is passed over, and a deny holds for all whom it could match.
import { isIPv4 } from "node:net";
import type { Place } from "../../../manifests/finding.ts";
import type { PacketFilter } from "../../draft/drafts.ts";
import type { Notes } from "../../draft/notes.ts";
import { EVERYONE, ipv4Bits, type Range } from "../../draft/ranges.ts";
import type { Command } from "./commands.ts";

/** An address's 32 bits, with ? for those that the wildcard mask leaves out. */
type Pattern = string;
const ANY: Pattern = "?".repeat(32);
/** A mask with gaps is written out as ranges, if it has no more free bits before its last fixed one than this. */
const MOST_GAP_BITS = 6;

const PORT_NAMES: Record<string, number> = {
  ...{
    "ftp-data": 20,
    ftp: 21,
    ssh: 22,
    telnet: 23,
    smtp: 25,
    time: 37,
    whois: 43,
    tacacs: 49,
    domain: 53,
    gopher: 70,
  },
  ...{ finger: 79, www: 80, pop2: 109, pop3: 110, sunrpc: 111, ident: 113, nntp: 119, bgp: 179, irc: 194, exec: 512 },
  ...{ login: 513, cmd: 514, lpd: 515, talk: 517, uucp: 540, klogin: 543, kshell: 544, echo: 7, discard: 9 },
  ...{ daytime: 13, chargen: 19, hostname: 101, msrpc: 135, "pim-auto-rp": 496, syslog: 514, drip: 3949 },
  ...{ "onep-plain": 15_001, "onep-tls": 15_002 },
};
const OTHER_PROTOCOL = /^(?:ahp|eigrp|esp|gre|icmp|igmp|igrp|ipinip|nos|ospf|pcp|pim|sctp|udp|\d+)$/;
const CLIENT_PORTS = [1024, 65_535];

/** One end of a connection, as an entry describes it. A part that could not be read is absent. */
interface End {
  addresses?: Pattern;
  hasPort?: (port: number) => boolean;
}

interface Entry {
  place: Place;
  sequence: number;
  permits: boolean;
  source: End;
  destination: End;
  /** Only packets of a connection that is already open match. */
  established?: boolean;
  /** It has a condition that was not read. */
  conditional?: boolean;
}

/** Reads `any`, `host ADDRESS`, or ADDRESS and its wildcard mask, which a standard list may leave out. */
function takeAddresses(words: string[]): Pattern | undefined {
  const first = words.shift() ?? "";
  if (first === "any") return ANY;
  if (first.startsWith("object-g")) return void words.shift();
  const address = "host".startsWith(first) ? (words.shift() ?? "") : first;
  const wildcard = address === first && isIPv4(words[0] ?? "") ? (words.shift() ?? "") : "0.0.0.0";
  if (!isIPv4(address)) return undefined;
  const free = ipv4Bits(wildcard);
  return ipv4Bits(address).replace(/./g, (bit, at: number) => (free[at] === "1" ? "?" : bit));
}

function takePorts(words: string[]): End["hasPort"] {
  if (!/^(?:n?eq|[lg]t|range)$/.test(words[0] ?? "")) return () => true;
  const operator = words.shift();
  const ports: number[] = [];
  while (/^\d+$/.test(words[0] ?? "") || Object.hasOwn(PORT_NAMES, words[0] ?? "")) {
    const word = words.shift() ?? "";
    ports.push(PORT_NAMES[word] ?? Number(word));
  }
  const [first, last = first] = ports;
  if (first === undefined || last === undefined) return void words.shift();
  if (operator === "eq" || operator === "neq") return (port) => ports.includes(port) === (operator === "eq");
  return (port) =>
    operator === "lt" ? port < first : operator === "gt" ? port > first : first <= port && port <= last;
}

/** What follows `permit` or `deny`. Undefined if no TCP packet that starts a datagram can match. */
function conditionsIn(words: string[]): Omit<Entry, "place" | "sequence" | "permits"> | undefined {
  const isStandard = /^(?:any|host|\d+\.[\d.]+)$/.test(words[0] ?? "");
  const protocol = isStandard ? "ip" : (words.shift() ?? "");
  const carriesTcp = /^(?:ip|tcp|0|6)$/.test(protocol);
  if (!carriesTcp && OTHER_PROTOCOL.test(protocol)) return undefined;
  if (!carriesTcp) return { source: {}, destination: {} };
  const takeEnd = (): End => ({ addresses: takeAddresses(words), hasPort: takePorts(words) });
  const [source, destination] = [takeEnd(), isStandard ? { addresses: ANY, hasPort: () => true } : takeEnd()];
  const logged = words.findIndex((word) => word.startsWith("log"));
  const more = words.filter((word, n) => logged < 0 || n < logged || /^(?:time-range|fragments)$/.test(word));
  if (more.includes("fragments")) return undefined;
  const isEstablished = (word: string) => word.length >= 3 && "established".startsWith(word);
  const reflects = more.indexOf("reflect");
  const conditions = reflects < 0 ? more : more.slice(0, reflects);
  return { source, destination, established: more.some(isEstablished), conditional: !conditions.every(isEstablished) };
}

/** The ranges that a pattern stands for. Undefined if they are too many. */
function rangesOf(pattern: Pattern): Range[] | undefined {
  const prefix = pattern.replace(/\?+$/, "");
  if (prefix.split("?").length - 1 > MOST_GAP_BITS) return undefined;
  if (!prefix.includes("?")) return [prefix === "" ? EVERYONE : (`4${prefix}` as Range)];
  return ["0", "1"].flatMap((bit) => rangesOf(prefix.replace("?", bit)) ?? []);
}

/** What clients call. A server with no address answers at each of the router's. */
export interface Called {
  address?: string;
  port: number;
}

/** Whether an end is the one that clients call. Undefined if that cannot be told. */
function isCalled({ addresses, hasPort }: End, { address, port }: Called): boolean | undefined {
  const fits = (pattern: Pattern, ip: string) => new RegExp(`^${pattern.replaceAll("?", ".")}$`).test(ipv4Bits(ip));
  const hasAddress = addresses === ANY || (addresses && address ? fits(addresses, address) : undefined);
  const parts = [hasAddress, hasPort?.(port)];
  return parts.includes(false) ? false : parts.includes(undefined) ? undefined : true;
}

export class AccessLists {
  readonly #lists = new Map<string, Entry[]>();
  /** The named list whose entries follow. */
  #open?: Entry[];

  /** Reads one command. Gives false if it is no part of a list. */
  read({ words: written, negated, place }: Command): boolean {
    const text = written.join(" ").toLowerCase();
    const [, number, numbered] = /^access-l\S* (\d+)(.*)/.exec(text) ?? [];
    // Lists whose names differ only in case are different lists.
    const name = number ?? (/^ip access-l\S* (?:s|e)\S* \S+$/.test(text) ? written.at(-1) : undefined);
    const entry =
      numbered ?? (/^(?:\d+(?: |$)|(?:per|den|rem|eval|dyn)\w* )/.test(text) && this.#open ? text : undefined);
    if (name === undefined && entry === undefined) {
      this.#open = undefined;
      return false;
    }
    if (name !== undefined && negated) {
      this.#lists.delete(name);
      return true;
    }
    const list = name === undefined ? (this.#open ?? []) : (this.#lists.get(name) ?? []);
    if (name !== undefined) this.#lists.set(name, list);
    this.#open = number === undefined ? list : undefined;
    if (entry !== undefined) this.#add(list, entry.trim().split(" "), place, negated);
    return true;
  }

  has(name: string): boolean {
    return this.#lists.has(name);
  }

  /**
   * Who gets through a list to `called`. With `replies`, the list sees the packets that go back to the clients. `notes` hears
   * of each entry that is taken more strictly than it was meant.
   */
  filter(name: string, called: Called, replies: boolean, notes?: Notes): PacketFilter {
    const entries = this.#lists.get(name) ?? [];
    // A list with no entries passes everything.
    if (entries.length === 0) return [{ from: EVERYONE, admits: true }];
    return entries
      .toSorted((a, b) => a.sequence - b.sequence)
      .flatMap(({ place, permits, source, destination, established, conditional }) => {
        const [client, server] = replies ? [destination, source] : [source, destination];
        const [isOurs, clientPorts] = [isCalled(server, called), CLIENT_PORTS.map((port) => client.hasPort?.(port))];
        const onlyLowPorts = clientPorts.every((has) => has === false) && !client.hasPort?.(49_152);
        if (isOurs === false || (established && !replies) || onlyLowPorts) return [];
        const ranges = client.addresses === undefined ? undefined : rangesOf(client.addresses);
        if (ranges && isOurs && !conditional && clientPorts.every(Boolean))
          return ranges.map((from) => ({ from, admits: permits }));
        const taken = permits ? "so it admits no one" : "so it refuses all whom it could match";
        notes?.users.about(
          place,
          "access list ",
          name.toUpperCase(),
          `: no rule can say what this entry does, ${taken}`,
        );
        const around = rangesOf((client.addresses ?? ANY).replace(/\?.*/, "")) ?? [];
        return permits ? [] : (ranges ?? around).map((from) => ({ from, admits: false }));
      });
  }

  #add(list: Entry[], words: string[], place: Place, negated: boolean): void {
    const given = /^\d+$/.test(words[0] ?? "") ? Number(words.shift()) : undefined;
    // A lock-and-key entry holds only for a user who has logged on to the router.
    const isDynamic = words[0]?.startsWith("dyn") && words.splice(0, words[2]?.startsWith("t") ? 4 : 2).length > 0;
    const verb = words.shift() ?? "";
    const permits = verb.startsWith("p");
    const removed = negated ? list.findIndex(({ sequence }) => sequence === given) : -1;
    if (removed >= 0) list.splice(removed, 1);
    if (removed >= 0 || !/^(?:per|den)/.test(verb)) return;
    // What a "no" takes back is known here only by its number. Without one, all that the entry matched is refused.
    const conditions = conditionsIn(words);
    const sequence = negated ? 0 : (given ?? (list.at(-1)?.sequence ?? 0) + 10);
    if (!conditions || (negated && !permits)) return;
    const conditional = conditions.conditional || negated || isDynamic;
    list.push({ place, sequence, permits: permits && !negated, ...conditions, conditional });
  }
}
