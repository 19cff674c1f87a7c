// A router's interfaces, and what they put in front of its servers: access lists, and addresses that a standby router shares.
import type { Place } from "../../../manifests/finding.ts";
import type { DestinationDraft, ListenerDraft, PacketFilter } from "../../draft/drafts.ts";
import type { Notes } from "../../draft/notes.ts";
import { admittedRanges, EVERYONE, firstMatch, narrowerFirst } from "../../draft/ranges.ts";
import type { AccessLists, Called } from "./access-lists.ts";
import { type Command, OPENS_OTHER_MODE } from "./commands.ts";

/** One key for every spelling of an interface, such as Loopback0, lo0 and "loop 0". */
export const interfaceKey = (name: string) => name.toLowerCase().replace(/^(..)[a-z-]*\s*/, "$1");

interface Applied {
  list: string;
  place: Place;
}

interface Interface {
  address?: string;
  /** It carries IP, though perhaps with no address of its own. */
  routes?: boolean;
  shutDown?: Place;
  in?: Applied;
  out?: Applied;
  /** Its features that may keep clients out, or change what an access list sees, and are not read. */
  guards?: Map<string, Place>;
}

const GUARD = /^(?:zone-member|crypto map|ip (?:nat (?=\S+$)|inspect|auth-proxy|admission|policy|verify))/;

const STANDBY = "a gateway shares no address: run more replicas behind the Service, or write a HotStandby";

/** The clients that all of these admit. */
function intersection(filters: PacketFilter[]): PacketFilter {
  const matches = filters.map((filter) => firstMatch(filter));
  const ranges = new Set(filters.flat().map(({ from }) => from));
  return [...ranges]
    .map((from) => ({ from, admits: matches.every((match) => match(from)?.admits) }))
    .sort(narrowerFirst);
}

export class Interfaces {
  readonly #all = new Map<string, Interface>();
  /** The key of the interface whose commands follow. */
  open = "";
  #indent = 0;
  /** The latest command that stands no deeper than the open interface's, and whether another mode has begun since that. */
  #since?: { indent: number; inOtherMode: boolean };

  constructor(
    private readonly lists: AccessLists,
    private readonly notes: Notes,
  ) {}

  addressOf(name: string): string | undefined {
    return this.#all.get(interfaceKey(name))?.address;
  }

  /** Reads one command. Gives false if it is none of these. */
  read(command: Command): boolean {
    const { words, negated, place } = command;
    const text = words.join(" ").toLowerCase();
    const [, name] = /^int(?:e|er|erf|erfa|erfac|erface)? (.*)/.exec(text) ?? [];
    if (name) this.open = interfaceKey(name.replace(/ (?:point-to-point|multipoint)$/, "").replaceAll(" ", ""));
    const isOwn = this.#isOfInterface(command, name !== undefined);
    const open = this.#all.get(this.open) ?? {};
    this.#all.set(this.open, open);
    const [, list = "", way] = /^ip access-g\S*(?: (\S+))??(?: (in|out))?$/i.exec(words.join(" ")) ?? [];
    const [, redundancy] = /^(standby|vrrp|glbp)(?: \d+)? ip(?: |$)/.exec(text) ?? [];
    const guard = GUARD.exec(text)?.[0].trim();
    if (guard && negated) open.guards?.delete(guard);
    else if (guard) open.guards = (open.guards ?? new Map()).set(guard, place);
    else if (text.startsWith("ip access-g"))
      open[way?.toLowerCase() === "in" ? "in" : "out"] = negated ? undefined : { list, place };
    else if (/^ip (?:add|unn)/.test(text)) {
      open.routes = !negated;
      if (words.length === 4) open.address = words[2];
    } else if (isOwn && /^shut\w*$/.test(text)) open.shutDown = negated ? undefined : place;
    else if (!redundancy) return name !== undefined;
    else if (!negated)
      this.notes.users.notCarried(place, redundancy === "standby" ? "HSRP (standby ip)" : redundancy, STANDBY);
    return true;
  }

  /**
   * Puts the access lists in front of a server. One on a channel card is behind that card's interface, and any other is in
   * the router itself.
   */
  protect(server: ListenerDraft | DestinationDraft, card?: string): void {
    const { notes } = this;
    const own = card === undefined ? undefined : this.#all.get(card);
    if (own?.shutDown) notes.users.warn(own.shutDown, "this interface is shut down, but its TN3270 server is imported");
    const ways = [...this.#all].flatMap(([key, each]) =>
      key !== card && !/^(?:lo|ch)/.test(key) && !each.shutDown && (each.routes || each.in || each.out) ? each : [],
    );
    for (const [guard, place] of [own, ...ways].flatMap((each) => [...(each?.guards ?? [])]))
      notes.users.list(place, "no rule is made from ", [guard], ": write your own for the clients that this kept out");
    const filters = [this.#filter(own?.out, server, false), this.#filter(own?.in, server, true)];
    // A list on the way to the clients holds for all of them only if every way has it.
    for (const direction of ["in", "out"] as const) {
      // A router does not filter the packets that it sends itself.
      const replies = direction === "out";
      if (replies && card === undefined) continue;
      const applied = ways.map((each) => each[direction]);
      if (applied.every((each) => each?.list === applied[0]?.list))
        filters.push(this.#filter(applied[0], server, replies));
      else for (const each of applied) if (each) this.#noteIfItBars(each, server, replies);
    }
    const present = filters.filter((filter) => filter !== undefined);
    if (present.length > 0) server.filter = intersection(present);
  }

  /** Other modes have `shutdown` too. Taken for an interface's, it would put that interface's access list out of force. */
  #isOfInterface({ words, indent, mode }: Command, opensOne: boolean): boolean {
    const since = this.#since;
    const isNested = since !== undefined && indent > since.indent;
    const inOtherMode = Boolean(since?.inOtherMode) || OPENS_OTHER_MODE.test(words.join(" "));
    if (opensOne) [this.#indent, this.#since] = [indent, undefined];
    else if (indent <= this.#indent) this.#since = { indent, inOtherMode };
    return mode ? /if$/.test(mode) : !isNested && !since?.inOtherMode;
  }

  #filter(applied: Applied | undefined, called: Called, replies: boolean): PacketFilter | undefined {
    if (!applied) return undefined;
    if (this.lists.has(applied.list)) return this.lists.filter(applied.list, called, replies, this.notes);
    const why = "this file lacks the list. If the router has it, add its lines: without them, anyone may connect";
    this.notes.users.notCarried(applied.place, `ip access-group ${applied.list.toUpperCase()}`, why);
    return undefined;
  }

  #noteIfItBars({ list, place }: Applied, called: Called, replies: boolean): void {
    if (this.lists.has(list) && admittedRanges(this.lists.filter(list, called, replies))[0] === EVERYONE) return;
    const why = "it bars only clients that come by this interface, which no rule can tell. Deny them by address";
    this.notes.users.notCarried(place, `ip access-group ${list.toUpperCase()}`, why);
  }
}
