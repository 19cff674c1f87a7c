// A BEGINVTAM block: its groups of LUs and of clients, and the statements that map the one to the other.
// Evidence: z/OS Communications Server, IP Configuration Guide, "Mapping Objects to Client Identifiers" and its sections.
import { isIP } from "node:net";
import type { Place } from "../../../manifests/finding.ts";
import type { Notes } from "../../draft/notes.ts";
import { EVERYONE, type Range, rangeOf, rangesBetween } from "../../draft/ranges.ts";
import { asRange, refuse } from "../values.ts";
import { namesIn } from "./lu-names.ts";
import { type Block, hasItsSymbols, type ProfileStatement, statementsOf, withItsSymbols } from "./statements.ts";

/** A range may have millions of names, since the host makes each LU only when it is used. */
export const MAX_RANGE_LUS = 10_000;
export const MAX_PROFILE_LUS = 100_000;

export type Device = "Display" | "Printer";

export interface ProfileGroup {
  /** Absent for a default group, and for a single LU. */
  name?: string;
  label: string;
  place: Place;
  type: Device;
  lus: string[];
  isSingle?: boolean;
}

/** Telnet looks for a client's own address, then for that among a group's, then for the narrowest subnet, and last for none. */
export interface ClientId {
  from: Range;
  rank: number;
}
const RANK = { own: 0, inGroup: 1, subnet: 2, anyone: 3 };

export interface Mapping {
  group: ProfileGroup;
  clients: ClientId[];
  /** Only for a client that names the LU or its group. */
  specific: boolean;
  /** The printers that go with the group's displays, in order. */
  printers?: ProfileGroup;
}

const DEFAULT_GROUP = /^S?DEFAULT(LUS|PRT)(SPEC)?$/;
const DEFAULT_LABELS: Record<string, string> = { LUS: "terms", LUSSPEC: "named", PRT: "prints", PRTSPEC: "printers" };
const OTHER_CLIENTS = "a rule knows a client by its address, so these clients now get what their addresses give them";
const ANY_APPLICATION =
  "a gateway cannot limit what its clients log on to: do that at the host, as by a USS table or RACF";
const AT_THE_HOST: Record<string, string> = {
  DEFAULTAPPL: "give the LUs LOGAPPL at the host",
  PRTDEFAULTAPPL: "give the LUs LOGAPPL at the host",
  USSTCP: "give the LUs USSTAB at the host",
  INTERPTCP: "give the LUs LOGTAB at the host",
  LINEMODEAPPL: "a gateway takes no line-mode clients",
};

const isMap = ({ keyword }: ProfileStatement) => /^(?:LU|PRT|PARMS)MAP$/.test(keyword);

function clientsIn(word: string): ClientId[] {
  const [low = "", high] = word.split("..");
  const [, mask, subnet] = /^([\d.]+):([\d.]+)$/.exec(word) ?? [];
  const [, prefix = "", length] = /^(.*)\/(\d{1,3})$/.exec(word) ?? [];
  if (subnet) return [{ from: asRange(subnet, mask), rank: RANK.subnet }];
  if (Number(length) <= (isIP(prefix) === 4 ? 32 : 128) && isIP(prefix))
    return [{ from: rangeOf(word), rank: RANK.subnet }];
  const [first, last] = [asRange(low), asRange(high ?? low)];
  if (first.length !== last.length || last < first) refuse("a range of addresses must rise");
  return rangesBetween(first, last).map((from) => ({ from, rank: RANK.inGroup }));
}

/** The groups and PARMSMAPs that decide nothing about who gets an LU, so that a fault in one need not stop the import. */
function idleIn(statements: ProfileStatement[]): Set<ProfileStatement> {
  const nameOf = ({ words }: ProfileStatement) => words[0]?.text.split(",")[0];
  const isTuning = ({ keyword, words }: ProfileStatement) =>
    keyword === "PARMSGROUP" && !words.some(({ text }) => /^(?:CONNTYPE|CLIENTAUTH)$/.test(text));
  const tunings = new Set(statements.filter(isTuning).map(nameOf));
  const idleMaps = new Set(statements.filter((each) => each.keyword === "PARMSMAP" && tunings.has(nameOf(each))));
  const maps = statements.filter((each) => isMap(each) && !idleMaps.has(each));
  const mapped = new Set(maps.flatMap(({ words }) => words.flatMap(({ text }) => text.split(","))));
  const groups = statements.filter(({ keyword }) => /^(?:S?(?:LU|PRT)|IP)GROUP$/.test(keyword));
  return new Set([...idleMaps, ...groups.filter((group) => !mapped.has(nameOf(group) ?? ""))]);
}

export class Mappings {
  readonly groups: ProfileGroup[] = [];
  readonly mappings: Mapping[] = [];
  /** The PARMSGROUPs that are mapped to clients by address. */
  readonly parameters: { clients: ClientId[]; statements: ProfileStatement[]; place: Place }[] = [];
  /** The ports that the block is for. With none, it is for every port that no other block names. */
  readonly ports: string[] = [];
  readonly #luGroups = new Map<string, ProfileGroup>();
  readonly #ipGroups = new Map<string, { clients: ClientId[]; place: Place }>();
  /** The IPGROUP that has each address or subnet. */
  readonly #owners = new Map<string, string>();
  readonly #parmsGroups = new Map<string, ProfileStatement[]>();

  constructor(
    readonly block: Block,
    /** How many more LU names the profile may have. */
    private readonly budget: { lus: number },
    private readonly notes: Notes,
  ) {
    // Groups come first, so that a map that stands before its group is known for that.
    const idle = idleIn(block.statements);
    for (const statement of block.statements.toSorted((a, b) => Number(isMap(a)) - Number(isMap(b)))) {
      const { place, keyword } = statement;
      if (idle.has(statement)) notes.attemptOrPassOver(place, keyword, () => this.#read(withItsSymbols(statement)));
      else notes.attempt(place, keyword, () => this.#read(statement));
    }
    const allowsAny = ({ keyword, words }: ProfileStatement) => keyword === "ALLOWAPPL" && words[0]?.text === "*";
    if (!block.statements.some(allowsAny))
      notes.users.notCarried(block.place, "the lack of ALLOWAPPL *", ANY_APPLICATION);
  }

  #read(statement: ProfileStatement): void {
    const { keyword, place } = statement;
    const { notes } = this;
    const words = statement.words.map(({ text }) => text);
    const [, kind, specific] = DEFAULT_GROUP.exec(keyword) ?? [];
    const isRead = kind || /^(?:S?(?:LU|PRT)GROUP|IPGROUP|(?:LU|PRT|PARMS)MAP|PORT)$/.test(keyword);
    if (isRead && !hasItsSymbols(statement, notes)) return;
    const type = keyword.includes("PRT") ? "Printer" : "Display";
    if (kind) {
      const group = this.#group(statement, words, { label: DEFAULT_LABELS[kind + (specific ?? "")] ?? "", type });
      this.mappings.push({ group, clients: [{ from: EVERYONE, rank: RANK.anyone }], specific: specific !== undefined });
    } else if (/^S?(?:LU|PRT)GROUP$/.test(keyword)) this.#namedGroup(statement, words, type);
    else if (keyword === "IPGROUP") this.#ipGroup(place, words);
    else if (keyword === "PARMSGROUP")
      this.#parmsGroups.set(words[0] ?? "", statementsOf(statement.words.slice(1), notes));
    else if (keyword === "PORT") this.ports.push(...words);
    else if (keyword === "LUMAP" || keyword === "PRTMAP") this.#map(statement, words, type);
    else if (keyword === "PARMSMAP") {
      const statements = this.#parmsGroups.get(words[0] ?? "") ?? refuse("it names a PARMSGROUP that is not defined");
      this.parameters.push({ clients: this.#clients(statement, words[1]), statements, place });
    } else if (keyword === "RESTRICTAPPL" || words.some((word) => /^(?:LUG?|DEFONLY|FIRSTONLY)$/.test(word)))
      notes.users.notCarried(place, `${keyword} ${words[0] ?? ""}`.trim(), ANY_APPLICATION);
    else if (AT_THE_HOST[keyword]) notes.users.notCarried(place, keyword, AT_THE_HOST[keyword]);
    else if (!/^(?:ALLOWAPPL|INCLUDE|(?:NO)?LUSESSIONPEND|(?:DESTIP|HN|USER|LINK)GROUP)$/.test(keyword))
      notes.list(place, "no field takes ", [keyword]);
  }

  /** An address or a subnet can be in only one group. Telnet ignores it in those that follow. */
  #ipGroup(place: Place, [name = "", ...words]: string[]): void {
    const clients = words.flatMap(clientsIn).filter(({ from, rank }) => {
      const owner = this.#owners.get(`${rank} ${from}`) ?? name;
      this.#owners.set(`${rank} ${from}`, owner);
      if (owner !== name)
        this.notes.users.list(place, "as in Telnet, an address that an earlier IPGROUP has does not count in ", [name]);
      return owner === name;
    });
    this.#ipGroups.set(name, { clients, place });
  }

  #namedGroup(statement: ProfileStatement, [head = "", ...words]: string[], type: Device): void {
    const [name = "", ...options] = head.split(",");
    const byExit = options.includes("EXIT") || words[0] === "EXIT";
    if (byExit) this.notes.users.notCarried(statement.place, `${statement.keyword} ${name}`, "an exit chooses its LUs");
    this.#luGroups.set(`${type} ${name}`, this.#group(statement, byExit ? [] : words, { name, label: name, type }));
  }

  #group({ place }: ProfileStatement, words: string[], fields: Omit<ProfileGroup, "place" | "lus">): ProfileGroup {
    // Telnet takes a group's single names before its ranges, which decides the pairs of two groups.
    const inOrder = words.toSorted((a, b) => Number(a.includes("..")) - Number(b.includes("..")));
    const lus = inOrder.flatMap((word) => {
      const { names, isCut } = namesIn(word, MAX_RANGE_LUS);
      if (isCut)
        this.notes.users.about(place, "the range from ", names[0] ?? "", ` is cut to its first ${MAX_RANGE_LUS} LUs`);
      this.budget.lus -= names.length;
      return this.budget.lus < 0 ? refuse(`the profile has over ${MAX_PROFILE_LUS} LUs, which is the limit`) : names;
    });
    const group = { ...fields, place, lus };
    this.groups.push(group);
    return group;
  }

  /** LUMAP LUS CLIENTS [GENERIC | SPECIFIC] [DEFAPPL NAME ...] [PMAP NAME] [KEEPOPEN] [PRINTERS], or PRTMAP likewise. */
  #map(statement: ProfileStatement, [object = "", who, ...options]: string[], type: Device): void {
    const { keyword, place } = statement;
    const lusOf = (name: string, of: Device) =>
      this.#luGroups.get(`${of} ${name}`) ??
      this.#group(statement, [name], { label: "nailed", type: of, isSingle: true });
    const mapping: Mapping = { group: lusOf(object, type), clients: this.#clients(statement, who), specific: false };
    for (let option = options.shift(); option; option = options.shift()) {
      if (option === "SPECIFIC") mapping.specific = true;
      else if (option === "DEFAPPL" && options.shift())
        this.notes.users.notCarried(place, `${keyword}'s DEFAPPL`, "give the LUs LOGAPPL at the host");
      else if (option === "PMAP" && options.shift())
        this.notes.users.notCarried(place, `${keyword}'s PMAP`, "a listener has one set of parameters");
      else if (/^(?:DEFONLY|FIRSTONLY)$/.test(option)) this.notes.users.notCarried(place, option, ANY_APPLICATION);
      else if (/^(?:GENERIC|LOGAPPL|QINIT|KEEPOPEN)$/.test(option)) continue;
      else if (type === "Display" && !mapping.printers) mapping.printers = lusOf(option, "Printer");
      else refuse("it has a word that is none of its options");
    }
    if (mapping.printers && mapping.printers.lus.length !== mapping.group.lus.length)
      refuse("its displays and their printers must be as many");
    this.mappings.push(mapping);
  }

  #clients({ keyword, place }: ProfileStatement, word: string | undefined): ClientId[] {
    const [, kind, id = ""] = /^(?:(\w+),)?(.*)$/.exec(word ?? refuse("it needs a client")) ?? [];
    if (kind === undefined || kind === "IPADDR" || kind === "IPGRP") {
      if (isIP(id)) return [{ from: asRange(id), rank: RANK.own }];
      const group = this.#ipGroups.get(id);
      if (group && (group.place.line ?? 0) > (place.line ?? 0)) {
        const why =
          "it stands before its IPGROUP, so Telnet took that name for a link's. Move it down if it should count";
        this.notes.users.notCarried(place, keyword, why);
        return [];
      }
      if (group) return group.clients;
      if (/^[\d.:]+$/.test(id)) refuse("its client must be an IP address, or the name of a group");
    }
    if (kind === "NULL" || id === "NULL") return [{ from: EVERYONE, rank: RANK.anyone }];
    this.notes.users.notCarried(place, `${keyword} by host name, user, link or destination`, OTHER_CLIENTS);
    return [];
  }
}
