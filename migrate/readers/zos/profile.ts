// Reads the profile of z/OS's own TN3270E Telnet server: a listener for each port, with the LUs of its BEGINVTAM block.
//
// statements.ts splits the file, mappings.ts reads a block's groups and maps, and lus.ts gives the LUs pools and PUs.
//
// Telnet's rules, for displays and for printers apart: a client has the maps of its most exact identifier that has any, and
// the default groups only if none has. A request with no name takes a GENERIC map, so if the client's are all SPECIFIC it
// takes those of its next identifier.
import { isIP } from "node:net";
import type { Symbols } from "../../../sna/vtamlst/symbols.ts";
import {
  type GatewayDraft,
  type GrantDraft,
  gatewayDraft,
  type ListenerDraft,
  listenerDraft,
  poolsOf,
} from "../../draft/drafts.ts";
import type { Notes } from "../../draft/notes.ts";
import { EVERYONE, firstMatch, narrowerFirst, type Range } from "../../draft/ranges.ts";
import { asNumber, asPort, refuse } from "../values.ts";
import { ProfileLus } from "./lus.ts";
import { type ClientId, type Device, MAX_PROFILE_LUS, type Mapping, Mappings } from "./mappings.ts";
import { type Block, blocksOf, hasItsSymbols, type ProfileStatement } from "./statements.ts";

const DAY_SECONDS = 86_400;
const DEFAULT_TIMERS = { TIMEMARK: 10_800, SCANINTERVAL: 1800 };
const PORTS = /^(?:SECURE|TTLS)?PORT$/;
const READ =
  /^(?:(?:SECURE|TTLS)?PORT|CONNTYPE|CLIENTAUTH|INACTIVE|TIMEMARK|SCANINTERVAL|(?:NO)?(?:LUSESSIONPEND|TN3270E)|TKOSPECLU(?:RECON)?|NOTKO|INCLUDE)$/;
const PROTECTS = /^(?:NACUSERID|EXPRESSLOGON\w*|CRLLDAPSERVER|ENCRYPTION|PRTINACTIVE)$/;

/** The last of these statements, which is the one that counts. */
const lastOf = (statements: ProfileStatement[], keyword: RegExp) =>
  statements.findLast((each) => keyword.test(each.keyword));
const wordOf = (statements: ProfileStatement[], keyword: RegExp) => lastOf(statements, keyword)?.words[0]?.text;

/** Finds, for a range of clients, the items of its most exact identifier. */
function lookup<Item extends { clients: ClientId[] }>(items: Item[]): (range: Range) => Item[] {
  const all = items.flatMap((item) => item.clients.map((clients) => ({ ...clients, item })));
  const identifiers = [...Map.groupBy(all, ({ from, rank }) => `${rank} ${from}`).values()].map((its) => ({
    ...(its[0] as ClientId),
    items: its.map(({ item }) => item),
  }));
  const match = firstMatch(identifiers.sort((a, b) => a.rank - b.rank || narrowerFirst(a, b)));
  return (range) => match(range)?.items ?? [];
}

function rulesOf(
  { mappings, parameters }: Mappings,
  lus: ProfileLus,
  portIsClosed: boolean,
  notes: Notes,
): ListenerDraft["rules"] {
  const lookups = (["Display", "Printer"] as Device[]).map((type) => {
    const its = mappings.filter(({ group }) => group.type === type);
    return { type, any: lookup(its), generic: lookup(its.filter(({ specific }) => !specific)) };
  });
  const connTypeAt = lookup(parameters.filter(({ statements }) => lastOf(statements, /^CONNTYPE$/)));
  const poolsIn = (maps: Mapping[]) => maps.flatMap(({ group }) => (group.isSingle ? [] : lus.poolsOf(group)));
  function grantAt(from: Range): GrantDraft | undefined {
    const connType = wordOf(
      connTypeAt(from).flatMap(({ statements }) => statements),
      /^CONNTYPE$/,
    );
    if (connType ? connType === "NONE" : portIsClosed) return undefined;
    const found = lookups.map(({ type, any, generic }) => ({ type, any: any(from), generic: generic(from) }));
    const all = found.flatMap(({ any, generic }) => [...any, ...generic]);
    const unasked = new Set(
      found.flatMap(({ generic }) => generic.flatMap(({ group }) => (group.isSingle ? group.lus : []))),
    );
    const singles = all.flatMap(
      ({
        group: {
          isSingle,
          place,
          lus: [name = ""],
        },
      }) => {
        const lu = isSingle ? lus.lus.get(name) : undefined;
        if (!lu || lu.pool.byNameOnly || unasked.has(name)) return lu ?? [];
        notes.users.list(place, "the clients of a SPECIFIC map can no longer have an LU that others get unasked: ", [
          name,
        ]);
        return [];
      },
    );
    const defaults = found.map(({ type, generic }) => [type, poolsIn(generic)] as const);
    const isPlain = singles.length === 0 && defaults.every(([, pools]) => pools.length <= 1);
    return {
      pools: defaults.flatMap(([, pools]) => pools),
      byName: poolsIn(all),
      lus: singles,
      defaults:
        from === EVERYONE && isPlain ? Object.fromEntries(defaults.map(([type, [pool]]) => [type, pool])) : undefined,
    };
  }
  const ranges = new Set([...mappings, ...parameters].flatMap(({ clients }) => clients.map(({ from }) => from)));
  const rules = [...new Set([...ranges, EVERYONE])].map((from) => ({ from, grant: grantAt(from) }));
  return rules.sort(narrowerFirst);
}

/** A listener has one kind of security, so it takes the strictest that any of its clients had. */
function tlsOf(
  port: ProfileStatement,
  parameters: ProfileStatement[],
  mapped: Mappings["parameters"],
  notes: Notes,
): ListenerDraft["tls"] {
  if (port.keyword === "PORT") return undefined;
  const all = [parameters, ...mapped.map(({ statements }) => [...parameters, ...statements])];
  const types = new Set(all.map((each) => wordOf(each, /^CONNTYPE$/) ?? "SECURE"));
  types.delete("NONE");
  if (types.size === 1 && types.has("BASIC")) return undefined;
  if ([...types].some((type) => type !== "SECURE"))
    notes.users.notCarried(port.place, "CONNTYPE", "every client of this port must now start with TLS");
  if (port.keyword === "TTLSPORT")
    notes.users.notCarried(
      port.place,
      "TTLSPORT's policy",
      "if AT-TLS asks for clients' certificates, set tls.clientCertificates",
    );
  const checks = all.map((each) => wordOf(each, /^CLIENTAUTH$/) ?? "NONE");
  if (checks.includes("SAFCERT"))
    notes.users.notCarried(
      port.place,
      "CLIENTAUTH SAFCERT",
      "any certificate of the CA now serves: list the subjects in a rule",
    );
  return { clientCertificates: checks.some((check) => check !== "NONE") ? "Required" : undefined };
}

function settingsOf(parameters: ProfileStatement[]): ListenerDraft["settings"] {
  const seconds = (keyword: string, most: number) => {
    const text = wordOf(parameters, new RegExp(`^${keyword}$`));
    return text === undefined ? undefined : Math.min(most, asNumber(text, keyword, 0, 99_999_999));
  };
  const intervalSeconds = seconds("TIMEMARK", DAY_SECONDS) ?? DEFAULT_TIMERS.TIMEMARK;
  const timeoutSeconds = Math.min(intervalSeconds, seconds("SCANINTERVAL", DAY_SECONDS) || DEFAULT_TIMERS.SCANINTERVAL);
  const takesOver = lastOf(parameters, /^(?:TKOSPECLU|NOTKO)/)?.keyword.startsWith("TKO");
  return {
    keepalive: intervalSeconds === 0 ? { mode: "None" } : { intervalSeconds, timeoutSeconds },
    idleTimeoutSeconds: seconds("INACTIVE", 7 * DAY_SECONDS) || undefined,
    onUnbind: lastOf(parameters, /LUSESSIONPEND$/)?.keyword === "LUSESSIONPEND" ? undefined : "Disconnect",
    takeover: takesOver ? { timeoutSeconds: seconds("TKOSPECLU(?:RECON)?", 60) || 1 } : { enabled: false },
    withhold: lastOf(parameters, /TN3270E$/)?.keyword === "NOTN3270E" ? ["TN3270E"] : undefined,
  };
}

/** Whether a word of a BEGINVTAM block's PORT, such as 23, 23,192.0.2.1 or 23..25, names this port. */
function namesPort(word: string, port: string): boolean {
  const [, low, high] = /^(\d+)\.\.(\d+)$/.exec(word) ?? [];
  return word === port || (Number(low) <= Number(port) && Number(port) <= Number(high));
}

/** `number` counts the profiles of one import, whose PUs need different names. */
export function readTelnetProfile(
  text: string,
  file: string,
  { symbols, number }: { symbols?: Symbols; number: number },
  notes: Notes,
): GatewayDraft {
  const gateway = gatewayDraft("the TN3270E Telnet server of z/OS", { file });
  const blocks = blocksOf(text, file, symbols, notes);
  const of = (keyword: RegExp) => blocks.filter((block) => keyword.test(block.keyword));
  const budget = { lus: MAX_PROFILE_LUS };
  const vtamBlocks = of(/VTAM/).map((block) => new Mappings(block, budget, notes));
  const lus = new ProfileLus(vtamBlocks, notes);
  gateway.pus = lus.pus(`TNPU${number > 0 ? number.toString(36).toUpperCase() : ""}`);
  const globals = of(/GLOBALS/).flatMap(({ statements }) => statements);
  const unused = new Set(vtamBlocks);
  const listeners = new Map<string, ListenerDraft>();

  function listen({ statements, place }: Block): void {
    const port = lastOf(statements, PORTS) ?? refuse("it needs a PORT, SECUREPORT or TTLSPORT");
    if (statements.filter(({ keyword }) => PORTS.test(keyword)).length > 1)
      notes.users.warn(place, "this block has several ports, and only its last is imported: give each a block");
    const parameters = [...globals, ...statements];
    if (!parameters.every((each) => !READ.test(each.keyword) || hasItsSymbols(each, notes))) return;
    const written = port.words[0]?.text ?? "";
    const [digits = "", qualifier = ""] = written.split(",");
    const portNumber = asPort(digits, port.keyword);
    const named = (wanted: string) => vtamBlocks.findLast(({ ports }) => ports.some((word) => namesPort(word, wanted)));
    const block = named(written) ?? vtamBlocks.findLast(({ ports }) => ports.length === 0);
    if (!block) {
      notes.users.notCarried(place, `port ${digits}`, "no BEGINVTAM block is for it");
      return;
    }
    unused.delete(block);
    if (qualifier && !isIP(qualifier))
      notes.users.notCarried(
        place,
        `the link of port ${digits}`,
        "it kept out clients of other links: deny them by address",
      );
    if (listeners.has(written))
      notes.users.about(place, "port ", digits, " has several blocks, and only the last is imported");
    const rules = rulesOf(block, lus, wordOf(parameters, /^CONNTYPE$/) === "NONE", notes);
    // Older profiles have this parameter among their maps.
    const pending = block.block.statements.filter(({ keyword }) => keyword.endsWith("LUSESSIONPEND"));
    const own = new Set(block.groups.flatMap((group) => lus.poolsOf(group)));
    listeners.set(written, {
      ...listenerDraft(
        place,
        portNumber,
        poolsOf(gateway.pus).filter((pool) => own.has(pool)),
      ),
      address: isIP(qualifier) ? qualifier.toLowerCase() : undefined,
      rules,
      tls: tlsOf(port, parameters, block.parameters, notes),
      settings: settingsOf([...pending, ...parameters]),
    });
  }
  for (const block of of(/PARMS/)) notes.attempt(block.place, block.keyword, () => listen(block));
  gateway.listeners = [...listeners.values()];

  for (const { keyword, place } of of(/GLOBALS|PARMS/).flatMap(({ statements }) => statements))
    if (!READ.test(keyword)) (PROTECTS.test(keyword) ? notes.users : notes).list(place, "no field takes ", [keyword]);
  for (const { statements, place } of vtamBlocks.flatMap(({ parameters }) => parameters)) {
    const others = statements
      .map(({ keyword }) => keyword)
      .filter((keyword) => !/^(?:CONNTYPE|CLIENTAUTH)$/.test(keyword));
    notes.users.list(place, "PARMSMAP: a listener has one set of parameters, so no client has its own ", others);
  }
  for (const { block } of unused) notes.users.notCarried(block.place, "BEGINVTAM", "no TELNETPARMS block has its port");
  if (gateway.pus[0])
    notes.users.warn(
      gateway.pus[0].place,
      "Telnet's LUs are applications, and a gateway's are on PUs, which are made up here. At the cut-over, " +
        "deactivate their APPL major node, and activate the switched one that `snafleet vtam` writes",
    );
  return gateway;
}
