// Tells which product a file is from, by its lines and not by its name, so that the right reader gets it.
//
// A reader turns one product's text into GatewayDrafts. ios/ reads Cisco's commands, and zos/ a Telnet profile. ibm/ and sunlink.ts read keywords
// with parameters, which they hold as Stanzas. VTAM's definitions are read by sna/vtamlst.
//
// Each statement that concerns SNA ends in one of three ways:
// - It is carried over into the draft. Stanza and Options remember what was read, and note the parameters that were
//   not.
// - It has no counterpart in snafleet, and a warning says why.
// - It has a bad value. values.ts throws Unreadable, which becomes an error at that line, and the reading goes on.
//
// A reader never quotes a whole line, which may hold a password.
import type { Source } from "../../manifests/sources.ts";
import { isVtamlst } from "../../sna/vtamlst/statements.ts";
import type { Notes } from "../draft/notes.ts";

const IOS_MARKS = [
  /tn3270-\w*$/,
  /hostname [\w.-]+$/,
  /int\w* [a-z-]+ ?\d/,
  /snasw? +(?:cp|dl|po|li|lo|rt|pd|ip|mo|ev)\S* +\S/,
  /(?:txconn|dbconn) +(?:d|s|t|r|p|l)\w* +\S/,
  /dlsw +(?:local|remote)-/,
  /(?:sna|dspu) +(?:host|rsrb|vdlc|pu) /,
  /source-bridge ring-group /,
  /listen-point \d/,
  /dlur +\S+\.\S+ +\S+\./,
  /pu +\S+ +[\da-f]{8} +\d/,
];

/** The lines that give each format away. A line that fits several counts for the first. */
const MARKS = {
  nodeConfig: /^\s*\[(?:define|set)_\w+\]/i,
  acg: /^\s*\w+\s*=\s*\(\s*(?:$|\w+\s*=)/,
  sunLink: /^\s*(?:(?:PU2|QLLCLINE|SDLCLINE|TRLINE?|LLC|LU)\s+(?:NAME|PU_NAME)\s*=|EOS\s+\S+;|(?:PU2|QLLCLINE)$)/i,
  vtam: /^\s*(?:[\w@#$&.():]{1,40}\s+)?(?:(?:VBUILD|PORT|GROUP|PU|LU|APPL|MODEENT|TRLE)\s+\w+=|(?:LUGROUP|MODETAB)(?:\s|$))|^\s*(?:\S{0,71},)?(?:SSCPID|SSCPNAME)=/i,
  ios: new RegExp(`^(?:[\\w.()-]{1,80}[#>])?[-\\s]*(?:${IOS_MARKS.map(({ source }) => source).join("|")})`, "i"),
};

/** A Telnet profile shares words such as LUGROUP with VTAM, so these marks decide for the whole file. */
const TELNET_PROFILE =
  /^[ \t]*(?:(?:END)?TELNET(?:GLOBALS|PARMS)|BEGINVTAM|ENDVTAM|END(?:S?LUGROUP|DEFAULTLUS))(?:[ \t;]|$)/im;

/** Members that come along with a copy of VTAMLST, and say nothing of a gateway: USS, COS and interpret tables, and paths. */
const OTHER_TABLE =
  /^[\w@#$]{0,8}[ \t]+(?:(?:USSTAB|COSTAB|APPNCOS|INTAB)(?:\s|$)|(?:TGP[ \t]+\w+|PATH[ \t]+DESTSA)=)/im;
/** A configuration list is only names, so its own name has to tell. */
const CONFIGURATION_LIST = /\bATCCON[\w@#$]{2}\b[^/]*$/i;

export type Format = keyof typeof MARKS | "telnetProfile";
export type Recognised = Source & { format: Format };

const FORMATS = Object.keys(MARKS) as (keyof typeof MARKS)[];
const MARK_LENGTH = 200;
const UNKNOWN =
  "is no Cisco IOS configuration, VTAM definition, IBM ACG or sna_node.cfg file, z/OS Telnet profile, or SunLink sunpu2.config";

/**
 * Gives a file with its format. A router's configuration and VTAM definitions may share a file: that gives two parts,
 * each of which keeps its lines' numbers.
 */
export function recognise({ file, text, found }: Source, notes: Notes): Recognised[] {
  if (TELNET_PROFILE.test(text)) return [{ file, text, format: "telnetProfile" }];
  const lines = text.split("\n");
  const marks = lines.map((line) =>
    FORMATS.find((format) => MARKS[format].test(line.slice(0, MARK_LENGTH).replaceAll("\t", " ").trimEnd())),
  );
  const formats = new Set(marks.filter((format) => format !== undefined));
  // A start list may have no mark, and another product's file may have one by chance.
  if (formats.size === Number(formats.has("vtam"))) formats[isVtamlst(text) ? "add" : "delete"]("vtam");
  const [first, second, third] = formats;
  const problem = text.trim() === "" ? "is empty" : UNKNOWN;
  if (!first && (CONFIGURATION_LIST.test(file) || OTHER_TABLE.test(text)))
    notes.warn({ file }, "concerns only the host, and is passed over");
  else if (!first && found) notes.warn({ file }, `${problem}, and is passed over`);
  else if (!first) notes.error({ file }, problem);
  if (!first || !second) return first ? [{ file, text, format: first }] : [];
  if (third || [first, second].sort().join() !== "ios,vtam") {
    const place = { file, line: marks.indexOf(third ?? second) + 1 };
    notes.error(place, "this line is another product's than those before it: give each product a file of its own");
    return [];
  }
  let latest = first;
  const owners = marks.map((format) => {
    latest = format ?? latest;
    return latest;
  });
  const partOf = (format: Format) => lines.map((line, n) => (owners[n] === format ? line : "")).join("\n");
  return [first, second].map((format) => ({ file, format, text: partOf(format) }));
}
