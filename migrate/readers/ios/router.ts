// A Cisco router's configuration: which of its commands concern SNA, and the gateways that they make.
//
// commands.ts makes Commands of a configuration, or of a terminal's log. This file splits them by router, and hands
// each to its feature's reader:
// - tn3270-server.ts takes its commands as they come, since their meaning depends on the mode that is open.
// - snasw.ts, dlsw.ts, ctrc.ts and dspu.ts each take a list of global commands, without those that a "no" undid.
// - access-lists.ts and interfaces.ts take what stands between the clients and those features.
//
// A router makes one gateway. A TN3270 server with a DLUR is a control point of its own, so it makes another if the
// first already has a CP name.
//
// Most of a configuration has nothing to do with SNA, and is passed over without a note. The SNA features that have no
// reader are listed here, so that their commands are noted.
import { isIPv4 } from "node:net";
import { type GatewayDraft, gatewayDraft } from "../../draft/drafts.ts";
import type { HostDefinitions } from "../../draft/host.ts";
import type { Notes } from "../../draft/notes.ts";
import { AccessLists } from "./access-lists.ts";
import { type Command, readCommands } from "./commands.ts";
import { Ctrc } from "./ctrc.ts";
import { readDlsw } from "./dlsw.ts";
import { Dspu } from "./dspu.ts";
import { Interfaces } from "./interfaces.ts";
import { Snasw } from "./snasw.ts";
import { asMac, isMac } from "./stations.ts";
import { Tn3270ServerReader } from "./tn3270-server.ts";

const CHANNEL = "the gateway reaches the host over IP, with no channel or LAN of its own";
const SERIAL = "snafleet has no serial lines: keep this router, and let it reach the gateway by DLSw";
const SERVICE_POINT = "snafleet is no NetView service point";
/** Why an SNA command has no counterpart, by its first word in full. */
const WHY_NOT: Record<string, string> = {
  "source-bridge": CHANNEL,
  csna: CHANNEL,
  cmpc: CHANNEL,
  tg: CHANNEL,
  lan: CHANNEL,
  adapter: CHANNEL,
  llc2: CHANNEL,
  sdlc: SERIAL,
  sdllc: SERIAL,
  stun: SERIAL,
  bstun: SERIAL,
  qllc: SERIAL,
  fras: SERIAL,
  sna: SERVICE_POINT,
  ncia: "snafleet has no NCIA server",
  appn: "the older APPN feature is not read: write its control point and links as a SnaNode",
};

const SNA_OVER_SERIAL =
  /^(?:encap\w* (?:sdlc|b?stun)|frame-relay map (?:llc2|rsrb|dlsw|b?stun)|x25 (?:map|pvc \d+) qllc)/i;
const OF_TN3270_SERVER =
  /^(?:pu|dlur|dlus-backup|lsap|link \S+ rmac|client (?:ip|printer|lu)|tcp-port|generic-pool|unbind-action|idle-time) /i;

/** Whether a word stands for a global command, of which IOS needs at least that many letters. */
const is = (word: string, keyword: string, least: number) => word.length >= least && keyword.startsWith(word);
const firstWord = ({ words }: Command) => words[0]?.toLowerCase() ?? "";

/**
 * The router's name, if this command sets it. Object groups, DHCP pools and key rings have `host` and `hostname` too,
 * but indented.
 */
function hostnameIn(command: Command, margin: number): string | undefined {
  const isGlobal = command.mode ? command.mode === "config" : command.indent <= margin;
  const [, name = "", more] = command.words;
  return isGlobal && is(firstWord(command), "hostname", 2) && !more && !isIPv4(name) ? name || undefined : undefined;
}

export interface Router {
  hostname?: string;
  interfaces: Interfaces;
  notes: Notes;
}

function noteIfSna(command: Command, notes: Notes): void {
  const word = firstWord(command);
  const [keyword, why] = Object.entries(WHY_NOT).find(([name]) => name === word || is(word, name, 6)) ?? [];
  if (keyword && why) notes.notCarried(command.place, keyword, why);
  else if (SNA_OVER_SERIAL.test(command.words.join(" "))) notes.notCarried(command.place, word, SERIAL);
  else if (OF_TN3270_SERVER.test(command.words.join(" ")))
    notes.notCarried(command.place, word, "it is outside tn3270-server");
}

/** Drops each global command that a later "no" undoes. */
function withoutUndone(commands: Command[]): Command[] {
  const undone = new Set<string>();
  return commands
    .toReversed()
    .filter(({ negated, words }) => {
      const lower = words.slice(0, 8).map((word) => word.toLowerCase());
      if (negated) undone.add(lower.join(" "));
      return !negated && !lower.some((_, n) => undone.has(lower.slice(0, n + 1).join(" ")));
    })
    .toReversed();
}

function readRouter(
  commands: Command[],
  hostname: string | undefined,
  host: HostDefinitions,
  notes: Notes,
): GatewayDraft[] {
  const lists = new AccessLists();
  const interfaces = new Interfaces(lists, notes);
  const router: Router = { hostname, interfaces, notes };
  const adapters = new Map<string, string>();
  let server = new Tn3270ServerReader(adapters, notes);
  /** Each channel card has a server of its own, by interface. */
  const servers = new Map([["", server]]);
  const adapterMacs = new Set<string>();
  const commandsOf = { snasw: [] as Command[], dlsw: [] as Command[], dspu: [] as Command[], ctrc: [] as Command[] };
  for (const command of commands) {
    if (server.read(command) || lists.read(command)) continue;
    const [word, { words, negated }] = [firstWord(command), command];
    if (interfaces.read(command)) {
      server = servers.get(interfaces.open) ?? new Tn3270ServerReader(adapters, notes);
      servers.set(interfaces.open, server);
    } else if (is(word, "snasw", 4)) commandsOf.snasw.push(command);
    else if (is(word, "dlsw", 3)) commandsOf.dlsw.push(command);
    else if (is(word, "dspu", 3)) commandsOf.dspu.push(command);
    else if (is(word, "txconn", 3) || is(word, "dbconn", 3)) commandsOf.ctrc.push(command);
    else if (!negated) noteIfSna(command, notes);
    if (word !== "adapter" || !isMac(words[2])) continue;
    const mac = asMac(words[2] ?? "");
    adapters.set(words[1] ?? "", mac);
    adapterMacs.add(mac);
  }

  const about = ["the Cisco router", router.hostname?.toUpperCase()].filter(Boolean).join(" ");
  const draft = () => ({ ...gatewayDraft(about, { file: commands[0]?.place.file ?? "" }), label: router.hostname });
  const main = draft();
  new Snasw(main, router).read(withoutUndone(commandsOf.snasw));
  readDlsw(withoutUndone(commandsOf.dlsw), main, notes);
  new Ctrc(main, notes).read(withoutUndone(commandsOf.ctrc));
  new Dspu(main, host, notes).read(withoutUndone(commandsOf.dspu));
  main.dlsw.adapters = adapterMacs;
  for (const destination of main.destinations) interfaces.protect(destination);
  const gateways = [...servers].flatMap(([card, each]) => {
    if (each.isEmpty) return [];
    // A TN3270 server's DLUR is a control point of its own.
    const terminals = main.cpName && each.hasDlur ? draft() : main;
    for (const listener of each.fill(terminals, host)) interfaces.protect(listener, card);
    return terminals;
  });
  return [...new Set([...gateways, main])];
}

/** Reads every router in a file. A log may show several, each from its `hostname` on. */
export function readIos(text: string, file: string, host: HostDefinitions, notes: Notes): GatewayDraft[] {
  let router: { hostname?: string; commands: Command[] } = { commands: [] };
  const routers = [router];
  let margin = Number.POSITIVE_INFINITY;
  for (const command of readCommands(text, file, notes)) {
    const named = hostnameIn(command, margin);
    // A whole configuration may be indented, as in a document, so the margin is that of its own name.
    if (named && !command.mode) margin = command.indent;
    if (named && router.hostname && named.toLowerCase() !== router.hostname.toLowerCase()) {
      router = { commands: [] };
      routers.push(router);
    }
    router.hostname ??= named;
    router.commands.push(command);
  }
  return routers.flatMap(({ commands, hostname }) => readRouter(commands, hostname, host, notes));
}
