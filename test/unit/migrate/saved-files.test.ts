// Each way of saving or pasting a file gives the clean file's result, or a message with the line and the cause.
import { describe, expect, test } from "vitest";
import { decode } from "../../../manifests/encodings.ts";
import { formatFinding } from "../../../manifests/finding.ts";
import { parseManifests } from "../../../manifests/manifests.ts";
import { plainText } from "../../../manifests/plain-text.ts";
import { toEbcdic } from "../../../sna/formats/ebcdic.ts";
import { imported, sample } from "../../support/samples/migration.ts";
import {
  ACG_WITH_LINKS,
  ONE_PU,
  ROUTER_WITH_LIST,
  START_LIST,
  TELNET_PROFILE,
} from "../../support/samples/old-files.ts";

const eachLine = (text, change) => text.trimEnd().split("\n").map(change);
const records = (text) => eachLine(text, (line) => line.padEnd(80)).join("");
const numbered = (text) => eachLine(text, (line, n) => line.padEnd(72) + `${n + 1}0000`.padStart(8, "0")).join("\n");
const swap = (bytes, codes) => bytes.map((byte) => codes[byte] ?? byte);
const RUBBED_OUT = ` --More-- ${"\b".repeat(9)}        ${"\b".repeat(9)}`;

const inIspf = (text) =>
  [
    "  File  Edit  Edit_Settings  Menu  Utilities  Compilers  Test  Help",
    " EDIT       SYS1.VTAMLST(LYON) - 01.07              Columns 00001 00072",
    " Command ===>                                          Scroll ===> CSR",
    " ****** ********************* Top of Data ******************************",
    " ==MSG> -CAUTION- Profile changed to CAPS OFF",
    ...eachLine(text, (line, n) => ` ${`${n + 1}00`.padStart(6, "0")} ${line}`),
    " ****** ******************** Bottom of Data ****************************",
    "  F1=Help      F2=Split     F3=Exit",
  ].join("\n");

const ANY_FILE = {
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "a byte-order mark": (text) => `\uFEFF${text}`,
  "UTF-16": (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "EBCDIC in 80-byte records": (text) => toEbcdic(records(text)),
  "EBCDIC records with sequence numbers": (text) => toEbcdic(records(numbered(text))),
  "EBCDIC 1047 with new lines": (text) => swap(toEbcdic(text), { 37: 0x15, 186: 0xad, 187: 0xbd }),
  "EBCDIC 500": (text) => swap(toEbcdic(text), { 186: 0x4a, 187: 0x5a, 90: 0x4f }),
  "80-byte records in ASCII": records,
  "sequence numbers": numbered,
  "an ISPF screen": inIspf,
  "a pager's prompts": (text) => eachLine(text, (line, n) => (n % 5 === 4 ? RUBBED_OUT + line : line)).join("\r\n"),
  "more(1) in colour": (text) =>
    eachLine(text, (line, n) => (n === 6 ? `\x1b[7m--More--(40%)\x1b[m\r\x1b[K${line}` : line)).join("\r\n"),
  "a Markdown fence": (text) => `\`\`\`text\n${text}\`\`\`\n`,
  "a shell's prompts": (text) => `ann@desk:~$ cat file\n${text}ann@desk:~$ `,
};

const ANY_CONFIGURATION = {
  ...ANY_FILE,
  "upper case": (text) => text.toUpperCase(),
  "lower case": (text) => text.toLowerCase(),
  "no indentation": (text) => text.replace(/^ +/gm, ""),
  "pasted --More--": (text) =>
    eachLine(text, (line, n) => (n % 7 === 3 ? ` --More--         ${line}` : line)).join("\n"),
};

/** The longest lines are shortened, so that each fits a record. */
const fitting = (name) =>
  sample(name)
    .replaceAll("token-adapter", "tok")
    .replace(/ {2,}pu/g, " pu");
const messagesOf = ({ notes }) => notes.map((note) => note.replace(/^f[:\d]*/, ""));

describe.for(["router.cfg", "router.vtamlst", "server.acg", "sna_node.cfg", "sunpu2.config"])("%s", (name) => {
  const clean = imported({ f: fitting(name) });

  test.for(Object.entries(ANY_CONFIGURATION))("with %s gives the same manifests and notes", ([, save]) => {
    const saved = imported({ f: save(fitting(name)) });
    expect(saved.yaml).toContain("kind: LuPool");
    expect(saved.yaml).toBe(clean.yaml);
    expect(messagesOf(saved)).toEqual(messagesOf(clean));
  });
});

describe.for([
  ["a Telnet profile", TELNET_PROFILE, "PAYP08"],
  ["an ACG file's links", ACG_WITH_LINKS, "mvs1.example.com"],
  ["a router's access list", ROUTER_WITH_LIST, "198.51.100.9"],
  ["a start list", START_LIST, "SHOPNET1.HOSTCP01"],
])("%s", ([, text, telling]) => {
  const clean = imported({ f: text, host: ONE_PU });

  test.for(Object.entries(ANY_CONFIGURATION))("with %s gives the same manifests and notes", ([, save]) => {
    const saved = imported({ f: save(text), host: ONE_PU });
    expect(saved.yaml).toContain(telling);
    expect(saved.yaml).toBe(clean.yaml);
    expect(messagesOf(saved)).toEqual(messagesOf(clean));
  });
});

describe("manifests", () => {
  const YAML = imported({ f: sample("server.acg") }).yaml.replace(/ ?#.*/g, "");
  const read = (contents) => parseManifests("f", plainText(decode(Buffer.from(contents))));
  const resourcesIn = (contents) => read(contents).manifests.map(({ resource }) => resource);
  const errorsIn = (contents) => read(contents).findings.map(formatFinding);

  test.for(Object.entries(ANY_FILE))("with %s are the same resources", ([, save]) => {
    expect(resourcesIn(save(YAML))).toHaveLength(4);
    expect(resourcesIn(save(YAML))).toEqual(resourcesIn(YAML));
  });

  const doubling = (use) => Array.from({ length: 40 }, (_, n) => `a${n + 1}: &a${n + 1} ${use(`*a${n}`)}`).join("\n");

  test.for([
    [
      "a pasted --More--, which hides the indentation",
      YAML.replace("  netId", " --More--  netId"),
      /^f:9:\d+: .*--More--/,
    ],
    ["deep brackets", "[".repeat(100_000), /^f:1:\d+: error: is nested over 64 levels deep/],
    ["deep lists", "- ".repeat(100_000), /^f:1:\d+: error: is nested over 64 levels deep/],
    ["an alias bomb", `a0: &a0 [x]\n${doubling((alias) => `[${alias}, ${alias}]`)}`, /alias/],
    ["a bomb of empty lists", `a0: &a0 []\n${doubling((alias) => `[${alias}, ${alias}]`)}`, /alias/],
    ["a bomb of merge keys", `a0: &a0 {}\n${doubling((alias) => `{<<: [${alias}, ${alias}]}`)}`, /alias/],
    ["a list that holds itself", "&a {kind: List, items: [*a]}", /alias/],
  ])("with %s are refused", ([, text, error]) => {
    expect(errorsIn(text)[0]).toMatch(error);
  });
});

describe("VTAM's definitions", () => {
  const CLEAN = sample("router.vtamlst");
  const clean = imported({ f: CLEAN });

  test.for([
    ["lost continuation marks", CLEAN.replace(/ +X$/gm, "")],
    ["marks that slid to the left", CLEAN.replace(/ +X$/gm, " X")],
    ["marks against their commas", CLEAN.replace(/, +X$/gm, ",X")],
    ["tabs", CLEAN.replace(/ {2,}/g, "\t")],
    ["a sequence number on one line", CLEAN.replace("ANYTERM  LUGROUP", (line) => `${line.padEnd(72)}NET00070`)],
    [
      "an operand that is split at column 71",
      CLEAN.replace(
        /^OLD2 .*/m,
        `${"OLD2     PU".padEnd(46)}IDBLK=05D,IDNUM=41002,LUGX\n               ROUP=ANYTERM,LUSEED=OLD2###`,
      ),
    ],
  ])("with %s give the same result", ([, text]) => {
    expect(text).not.toBe(CLEAN);
    expect(imported({ f: text }).yaml).toBe(clean.yaml);
    expect(messagesOf(imported({ f: text }))).toEqual(messagesOf(clean));
  });

  test.for([
    [
      "IDNUM=42001,",
      "IDNUM=42001 ",
      "f:19: warning: a comma is missing at the end of this line, so VTAM takes the next line for a remark",
    ],
    ["IDNUM=42002,", "IDNUM=42002, ", "f:21: warning: there is a blank among the operands"],
    ["LUSEED=BK###", "LUSEED=BK###,", "f:22: warning: this line ends in a comma, but no operands follow it"],
    ["DESK1    PU", "*DESK1   PU", "f:19: warning: these operands belong to no statement, and so on to line 20"],
  ])("with %j written as %j name the line and the cause", ([right, slip, note]) => {
    expect(imported({ f: CLEAN.replace(right, slip) }).notes).toContainEqual(expect.stringContaining(note));
  });

  test("in EBCDIC records of another length are refused, with the cure", () => {
    expect(() => imported({ f: toEbcdic(records(CLEAN)).subarray(1) })).toThrow("transfer it as text");
  });
});

describe("a router's", () => {
  const CLEAN = sample("router.cfg");
  const { yaml } = imported({ f: CLEAN });
  const typed = `LYON>enable\nPassword: \nLYON#conf t\nEnter configuration commands, one per line.
LYON(config)#host LYON\nLYON(config)#int ch 4/2\nLYON(config-if)#tn3270\nLYON(cfg-tn3270)#keep 600
LYON(cfg-tn3270)#cli lu max 4\nLYON(cfg-tn3270)#pu old1 05d41001 192.0.2.21 tok 0 10 rm 4000.0b0b.0001
LYON(tn3270-pu)#pu old2 05d41002 192.0.2.21 tok 0 14 lu old2###\nLYON(tn3270-pu)#tcp-port 99999
                            ^\n% Invalid input detected at '^' marker.\nLYON(tn3270-pu)#ex
LYON(cfg-tn3270)#dlur bank.lyoncp bank.vtam1\nLYON(tn3270-dlur)#dlus bank.vtam2\nLYON(tn3270-dlur)#lsap tok 0
LYON(tn3270-dlur-lsap)#link main rmac 4000.0b0b.0001 rs 8\nLYON(tn3270-dlur-lsap)#exit
LYON(tn3270-dlur)#pu desk1 05d42001 192.0.2.22\nLYON(tn3270-dlur-pu)#cl ip 198.51.100.0 255.255.255.0 lu 10 19
LYON(tn3270-dlur-pu)#cl ip 198.51.100.7 lu 20\nLYON(tn3270-dlur-pu)#cl pr ip 198.51.100.7 lu 21
LYON(tn3270-dlur-pu)#pu desk2 05d42002 192.0.2.22\nLYON(tn3270-dlur-pu)#pu back1 05d42003 192.0.2.22
LYON(tn3270-dlur-pu)#tcp 2333\b\b23\nLYON(tn3270-dlur-pu)#idle 900\nLYON(tn3270-dlur-pu)#unb k\nLYON(tn3270-dlur-pu)#^Z\nLYON#`;

  test.for([
    ["typed dialogue, with abbreviations, a backspace and a rejected command,", typed],
    ["show running-config, with its prompts,", `LYON#sh run\nBuilding configuration...\n\n${CLEAN}\nLYON#`],
    ["banner that looks like commands", `banner motd ^C\nsnasw cpname NO.SUCH\n^C\n${CLEAN}`],
    [
      "line that the terminal wrapped",
      CLEAN.replace(/^ +(pu OLD2.*)/m, (_, line) => line.padStart(83).replace(/.{80}/, "$&\n")),
    ],
  ])("%s gives the same manifests", ([, text]) => {
    expect(imported({ f: text }).yaml).toBe(yaml);
  });
});
