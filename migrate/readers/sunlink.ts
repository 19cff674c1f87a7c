// SunLink's sunpu2.config: directives of KEY=value pairs, each ended by a semicolon.
import type { HostLuType } from "../../sna/vtamlst/logmodes.ts";
import { type GatewayDraft, gatewayDraft, openListener, PoolSet, type PuDraft } from "../draft/drafts.ts";
import { type HostDefinitions, NO_RULES } from "../draft/host.ts";
import type { Notes } from "../draft/notes.ts";
import { Stanza } from "./stanza.ts";
import { asAddress, asName, asNodeId, asNumber, refuse } from "./values.ts";

const TOKEN = /\/\/.*|(\w+)[ \t]*=[ \t]*("[^"\n]*"|[^\s,;]*)|[^\s,;]+|[;\n]/g;
const LINES = new Set(["QLLCLINE", "SDLCLINE", "TRLINE", "TRLIN", "LLC"]);
const DEFAULT_POOL = "PUBLIC";
const LU_TYPES: Record<string, HostLuType> = {
  0: "LU 0",
  1: "Printer",
  2: "Display",
  3: "Printer",
  6: "LU 6.2",
  6.2: "LU 6.2",
};

function directivesOf(text: string, file: string, notes: Notes): Stanza[] {
  const directives: Stanza[] = [];
  let open: Stanza | undefined;
  let line = 1;
  for (const [token, key, value = ""] of text.matchAll(TOKEN)) {
    if (token === "\n") line++;
    else if (token === ";") open = undefined;
    else if (token.startsWith("//")) continue;
    else if (key && open) open.add(key, value.replace(/^"|"$/g, ""));
    else if (key) {
      notes.error({ file, line }, `${key.toUpperCase()} belongs to no directive: is there a ; too many before it?`);
      open = new Stanza("", { file, line });
    } else if (open?.keyword !== "EOS" || open.place.line !== line) {
      if (open) notes.error({ file, line }, `the directive at line ${open.place.line} lacks its ;`);
      open = new Stanza(token.toUpperCase(), { file, line });
      directives.push(open);
    }
  }
  if (open) notes.error(open.place, "this directive lacks its ;. Is the file cut short?");
  return directives;
}

export function readSunLink(text: string, file: string, host: HostDefinitions, notes: Notes): GatewayDraft {
  const gateway = gatewayDraft("a SunLink PU2.1 server", { file });
  const pus = new Map<string, PuDraft>();
  const pools = new PoolSet();

  function readPu(directive: Stanza): void {
    const name = asName(directive.get("NAME"), "NAME");
    const maxData = directive.optional((text, what) => asNumber(text, what, 1, 65_535), "MAXDATA");
    const pu = {
      name,
      place: directive.place,
      nodeId: directive.optional(asNodeId, "TERMID"),
      direct: { maxData },
      lus: [],
    };
    if (pus.has(name)) refuse(`${name} is defined twice`);
    pus.set(name, pu);
  }
  function readLu(directive: Stanza): void {
    const { place } = directive;
    const pu = pus.get(directive.word("PU_NAME") ?? "") ?? refuse("its PU_NAME names no PU2 before it");
    const name = asName(directive.get("NAME"), "NAME");
    const stated = LU_TYPES[directive.get("LUTYPE") ?? "2"] ?? refuse("LUTYPE must be 0, 1, 2, 3 or 6.2");
    if (stated === "LU 6.2" && Number(directive.get("LOCADDR") ?? 0) === 0) {
      notes.notCarried(place, `LU ${name}`, "it is an independent LU, and a program uses the gateway's own");
      return;
    }
    const lu = { name, address: asAddress(directive.get("LOCADDR"), "LOCADDR"), place };
    const type = host.deviceType({ ...lu, type: stated }, "Display");
    const pool = type === "Display" ? pools.named(DEFAULT_POOL) : type ? pools.byName(type) : pools.withheld();
    pu.lus.push({ ...lu, type: type ?? "Display", pool });
  }

  for (const directive of directivesOf(text, file, notes)) {
    const { keyword, place } = directive;
    if (keyword === "PU2" || keyword === "LU") {
      notes.attempt(place, keyword, () => (keyword === "LU" ? readLu : readPu)(directive));
      directive.noteUnread(notes);
    } else if (LINES.has(keyword)) notes.notCarried(place, keyword, "an Enterprise Extender link takes its place");
    else if (keyword === "EOS") notes.notCarried(place, keyword, "snafleet needs no licence");
    else notes.notCarried(place, "a directive", "it is none that snafleet knows");
  }
  gateway.pus = [...pus.values()];
  for (const pu of gateway.pus) {
    const theirs = host.compare(pu, pu.lus);
    for (const lu of pu.lus) {
      const defined = theirs.get(lu.address);
      if (defined && !lu.pool.withheld && !host.deviceType(defined, lu.type)) lu.pool = pools.withheld();
    }
  }
  const listener = openListener({ file }, gateway.pus, pools.called(DEFAULT_POOL));
  if (listener.pools.length > 0) notes.users.warn({ file }, NO_RULES);
  gateway.listeners.push(listener);
  return gateway;
}
