// VTAM's own rules of columns, continuation and symbols, and what its logmodes say of an LU.
import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { SNAFLEET } from "../../../support/programs/demo.ts";
import { scratchFolder } from "../../../support/runner/scratch-folder.ts";
import { checked, imported, lintOf, lusIn } from "../../../support/samples/migration.ts";
import { ONE_PU, START_LIST } from "../../../support/samples/old-files.ts";

const card = (text, mark = " ", sequence = "") => `${text.padEnd(71)}${mark}${sequence}\n`;
const toColumn71 = (start, end) => start.padEnd(71 - end.length) + end;
const RESUMED = " ".repeat(15);
const serverOf = (files, options) => imported({ ...files, pu: ONE_PU }, options).specs["SnaNode/gateway"].dlur.server;

test.for([
  ["from column 1", "SSCPID=01,\nSSCPNAME=HOSTCP01,\nNETID=SHOPNET1\n"],
  ["indented", START_LIST],
  ["split at column 71", "SSCPNAME=HOSTCP01,SSCPID=1234,HOSTSA=12,CONFIG=00,SUPP=NOSUP,NETID=SHOP\nNET1,NODETYPE=NN"],
  [
    "with marks, remarks, sequence numbers and a list over two lines",
    card("NETID=SHOPNET1,   NOT SSCPNAME=OTHER", "X", "00000100") +
      card("IOBUF=(100,256,19,,", "X") +
      card(`${RESUMED}5,20),SSCPNAME=HOSTCP01`),
  ],
])("a start list %s names the DLUS", ([, start]) => {
  expect(serverOf({ start })).toBe("SHOPNET1.HOSTCP01");
});

test.for([
  ["any mark in column 72", card("L LU LOCADDR=3,", "1", "00000400") + card(`${RESUMED}DLOGMOD=SCS`), "Printer"],
  ["a remark before the mark", card("L LU LOCADDR=3,  IT'S A=B", "*") + card(`${RESUMED}DLOGMOD=SCS`), "Printer"],
  ["a word split at column 71", card(toColumn71("L LU", "LOCADDR=3,DLOGMOD=S"), "X") + card(`${RESUMED}CS`), "Printer"],
  ["no operand on its first card", card("L LU", "X") + card(`${RESUMED}LOCADDR=3,DLOGMOD=SCS`), "Printer"],
  ["an operand in its remark", card("L LU LOCADDR=3   DLOGMOD=SCS"), "Display"],
  ["a remark that is continued", card("L LU LOCADDR=3  ONCE IT", "X") + card(`${RESUMED}HAD DLOGMOD=SCS`), "Display"],
  ["an operand in columns 73 to 80", card("L LU LOCADDR=3", " ", "LOCADDR="), "Display"],
])("an LU with %s is read as VTAM reads it", ([, cards, type]) => {
  expect(lusIn(imported({ f: ONE_PU + cards }).yaml).L).toMatchObject({ address: 3, type });
});

describe("system symbols", () => {
  const FILES = {
    start: "SSCPID=01,\nSSCPNAME=&SYSNAME(1:3).CP,\nNETID=&MYNET.\n",
    member: `${ONE_PU}S&SYSCLONE.003 LU LOCADDR=3\n* &REMARK. is none\n`,
  };

  test("take their values from --symbol, in import and in vtam --check", () => {
    const cwd = scratchFolder(FILES);
    const symbols = ["SYSNAME=MVSA", "mynet=net1", "SYSCLONE=A1"].map((each) => `--symbol=${each}`);
    const run = (args, input) => spawnSync(SNAFLEET, [...args, ...symbols], { cwd, input, encoding: "utf8" });
    const { stdout: yaml } = run(["import", "start", "member"]);
    expect(yaml).toContain("server: NET1.MVSCP");
    expect(lusIn(yaml).SA1003.address).toBe(3);
    expect(run(["vtam", "-f", "-", "--check", "start", "member"], yaml).status).toBe(0);
  });

  test("with no value are each named first, with the flag", () => {
    expect(imported(FILES).first.filter((note) => note.includes("symbol"))).toEqual([
      "start:2: warning: the system symbol &SYSNAME has no value: give --symbol SYSNAME=VALUE",
      "start:3: warning: the system symbol &MYNET has no value: give --symbol MYNET=VALUE",
      "member:4: warning: the system symbol &SYSCLONE has no value: give --symbol SYSCLONE=VALUE",
    ]);
  });
});

test.for([
  ["T###SHP", "T010SHP"],
  ["T##SHP", "T0ASHP"],
  ["$A#B##", "$A#B0A"],
])("LUSEED=%s gives the host's names, and matches the member that it came from", ([seed, tenth]) => {
  const f = `SHOPPU PU IDBLK=05D,IDNUM=40001,LUGROUP=MODELS,LUSEED=${seed}\nMODELS LUGROUP\n@ LU DLOGMOD=SNX32702`;
  const { yaml, specs } = imported({ f });
  expect(specs["LuPool/terms"].pus[0].luSeed).toBe(seed);
  expect(lusIn(yaml)[tenth].address).toBe(10);
  expect(checked(yaml, f).mismatches).toEqual([]);
});

describe("an ATM's LU 0 and a dependent LU 6.2 beside a display", () => {
  const host = `${ONE_PU}CASHBOX LU LOCADDR=8,DLOGMOD=CASHMODE\nPEERPGM LU LOCADDR=9,DLOGMOD=PEERMODE
SHOPTAB MODETAB
 MODEENT LOGMODE=CASHMODE,FMPROF=X'04',TSPROF=X'04',PSERVIC=X'0000'
 MODEENT LOGMODE=PEERMODE,FMPROF=X'13',TSPROF=X'07',PSERVIC=X'0602'`;
  const pooled = (name, address) =>
    `LU_0_TO_3=( LU_NAME=${name} NAU_ADDRESS=${address} PU_NAME=SHOPPU POOL_NAME=ALL )\n`;

  test.for([
    ["alone", {}],
    ["with a router", { f: "tn3270-server\n pu SHOPPU 05D40001 192.0.2.10\n  client ip 192.0.2.7 lu 2 9" }],
    [
      "with an ACG file",
      {
        f: `INTERNAL_PU=( PU_NAME=SHOPPU NODE_ID=05D40001 )\nTN3270E_DEF=( PORT=23 DEFAULT_POOL_NAME=ALL )
${pooled("SCREEN2", 2)}${pooled("CASHBOX", 8)}${pooled("PEERPGM", 9)}`,
      },
    ],
  ])("imported %s are offered to no one, and that is said first", ([, files]) => {
    const { yaml, first } = imported({ ...files, host });
    const offered = Object.entries(lusIn(yaml)).map(([name, lu]) => [name, lu.offered]);
    expect(Object.fromEntries(offered)).toEqual({ SCREEN2: true, CASHBOX: false, PEERPGM: false });
    expect(first.join("\n")).toMatch(/CASHBOX is an LU 0 .*\n.*PEERPGM is an LU 6.2/);
    expect(lintOf(yaml)).toEqual([]);
  });
});

test.for([
  ["ATCCON00", "SWSHOP,APPLS,\nXCAEE\n"],
  ["USSTAB1", "USSTAB1  USSTAB\n         USSMSG MSG=10,BUFFER=M10\nM10      DC    AL2(4)\n"],
  ["PATHS", "PATH12   PATH  DESTSA=12,ER0=(12,1)\n"],
  ["MODELS", "MODELS   VBUILD TYPE=MODEL\nMODELLU  LU    LOCADDR=1\n"],
])("the member %s, which concerns no gateway, changes nothing and is not reported first", ([name, text]) => {
  const [alone, beside] = [imported({ f: ONE_PU }), imported({ f: ONE_PU, [name]: text })];
  expect([beside.yaml, beside.first]).toEqual([alone.yaml, alone.first]);
  expect(beside.notes).toContainEqual(expect.stringMatching(new RegExp(`^${name}`)));
});
