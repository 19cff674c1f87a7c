import { describe, expect, test } from "vitest";
import { imported, lintOf, lusIn } from "../../../support/samples/migration.ts";
import { TELNET_PROFILE } from "../../../support/samples/old-files.ts";
import { ImportedGateway } from "../../../support/virtual/imported-gateway.ts";

const profile = (vtam, parms = "PORT 23") =>
  `TELNETPARMS\n${parms}\nENDTELNETPARMS\nBEGINVTAM\n${vtam}\nALLOWAPPL *\nENDVTAM\n`;
const DEFAULTS = "DEFAULTLUS T01..T03 ENDDEFAULTLUS";
const listenerOf = (f) => imported({ f }).specs["Tn3270Server/gateway-tn3270"];
const namesIn = (f, options) => Object.keys(lusIn(imported({ f }, options).yaml));

describe("a profile with groups and maps", () => {
  const result = imported({ f: TELNET_PROFILE });

  test("gives each port a listener, with its timers and its TLS", () => {
    const timers = { keepalive: { intervalSeconds: 600, timeoutSeconds: 120 }, idleTimeoutSeconds: 28_800 };
    const [plain, secure] = ["", "-992"].map((port) => result.specs[`Tn3270Server/gateway-tn3270${port}`]);
    expect([plain, secure]).toMatchObject([timers, { ...timers, port: 992, onUnbind: "Disconnect" }]);
    expect([plain.tls, plain.onUnbind, secure.tls.secretName]).toEqual([undefined, undefined, expect.any(String)]);
    expect(lintOf(result.yaml)).toEqual([]);
  });

  test("gives each client its own map's LUs and printers, or else the default group", () => {
    const gateway = new ImportedGateway(result);
    const stems = (client) => [...new Set(gateway.reach(client, 23).any.map((name) => name.replace(/\d/g, "")))];
    expect(["198.51.100.7", "203.0.113.15", "203.0.113.1", "203.0.113.16"].map(stems)).toEqual([
      ["PAY", "PAYP"],
      ["PAY", "PAYP"],
      ["CONSOLE"],
      ["TCP"],
    ]);
    expect([gateway.lus.PAY05.printer, gateway.lus.PAY09]).toEqual(["PAYP05", undefined]);
  });
});

test("a group that no map names is imported, and given to no one, with a word first", () => {
  const f = profile("LUGROUP SHOPS\n SHOP0001..SHOP0030\nENDLUGROUP\n;     LU SHOP0031 ; retired");
  expect(namesIn(f)).toHaveLength(30);
  expect(listenerOf(f)).toMatchObject({ pools: ["shops"], access: { otherwise: "Deny" } });
  expect(imported({ f }).first[0]).toContain("nothing here gives a client an LU");
});

test.for([
  ["T08..T11", ["T08", "T09", "T10", "T11"]],
  ["T0E..T11..FXX", ["T0E", "T0F", "T10", "T11"]],
  ["TAY..TBB", ["TAY", "TAZ", "TBA", "TBB"]],
  ["A9Z..B0Z..ANF", ["A9Z", "B0Z"]],
  [",80% ONE TWO", ["ONE", "TWO"]],
])("the default group %s has the names that Telnet gives", ([range, names]) => {
  expect(namesIn(profile(`DEFAULTLUS ${range} ENDDEFAULTLUS`)).sort()).toEqual(names);
});

test.for(["SNAEXT", "MSG07", "DROPASSOCPRINTER", "SMFINIT STD", "3278-3-E NSX32703", "TELNETDEVICE 3287-1 ,SCS"])(
  "%s after a map is no printer, and does not stop the import",
  (statement) => {
    const maps = ["LUMAP ONE 192.0.2.1", "PRTMAP PRT 192.0.2.1"];
    const { yaml, errors } = imported({ f: profile(maps.map((map) => `${map}\n${statement}`).join("\n")) });
    expect(errors).toEqual([]);
    expect(yaml).toBe(imported({ f: profile(maps.join("\n")) }).yaml);
  },
);

test("a map may go on over several lines", () => {
  const f = profile("LUMAP\n ONE\n 192.0.2.1\n DEFAPPL\n NETA.TSO\n FIRSTONLY\n ITSPRT");
  expect(lusIn(imported({ f }).yaml).ONE.printer).toBe("ITSPRT");
});

test("LUSESSIONPEND counts among the maps too", () => {
  expect(listenerOf(profile(DEFAULTS)).onUnbind).toBe("Disconnect");
  expect(listenerOf(profile(`${DEFAULTS}\nLUSESSIONPEND`)).onUnbind).toBeUndefined();
});

test.for([
  ["RESTRICTAPPL IMS", profile(`${DEFAULTS}\nRESTRICTAPPL IMS\n USER ANN`)],
  ["the lack of ALLOWAPPL", profile(DEFAULTS).replace("ALLOWAPPL *", "ALLOWAPPL TSO*")],
  ["LUMAP by host name", profile(`${DEFAULTS}\nHNGROUP HR **.hr.example.com ENDHNGROUP\nLUMAP BOSS HR`)],
  ["CLIENTAUTH SAFCERT", profile(DEFAULTS, "SECUREPORT 992 CLIENTAUTH SAFCERT")],
  ["CONNTYPE", profile(DEFAULTS, "SECUREPORT 992 CONNTYPE ANY")],
  ["no field takes NACUSERID", profile(DEFAULTS, "PORT 23 NACUSERID TN3270")],
  ["this block has several ports", profile(DEFAULTS, "SECUREPORT 992\nPORT 23")],
  ["the link of port 23", profile(DEFAULTS, "PORT 23,INSIDE")],
  ["NETACCESS", `NETACCESS INBOUND\n 192.0.2.0/24 INSIDE\nENDNETACCESS\n${profile(DEFAULTS)}`],
  ["INCLUDE", `INCLUDE SYS1.TCPPARMS(MORE)\n${profile(DEFAULTS)}`],
])("%s is reported first", ([words, f]) => {
  expect(imported({ f }).first).toContainEqual(expect.stringContaining(`warning: ${words}`));
});

test("a system symbol takes its value from the flag, and without one is named", () => {
  const f = profile("DEFAULTLUS T&SYSCLONE.01..T&SYSCLONE.02 ENDDEFAULTLUS");
  expect(namesIn(f, { symbol: new Map([["SYSCLONE", "A1"]]) })).toEqual(["TA101", "TA102"]);
  expect(imported({ f }).errors).toEqual([expect.stringMatching(/^f:5: .*give --symbol SYSCLONE=VALUE/)]);
});

test.for([
  [profile(DEFAULTS).replace("ENDVTAM", ""), /^f:4: error: BEGINVTAM has no ENDVTAM/],
  [profile("LUGROUP A T01..T03"), /^f:5: error: LUGROUP has no ENDLUGROUP/],
  [profile("DEFAULTLUS T09..T01 ENDDEFAULTLUS"), /^f:5: error: DEFAULTLUS: a range must rise/],
  [profile("LUMAP ONE 192.0.2.300"), /^f:5: error: LUMAP: its client must be an IP address/],
])("a profile that cannot be read gives no manifests, and its line: %#", ([f, error]) => {
  expect(imported({ f })).toMatchObject({ yaml: "", errors: [expect.stringMatching(error)] });
});

test.for([
  [DEFAULTS, true],
  [`${DEFAULTS}\nDEFAULTLUSSPEC T01..T03 ENDDEFAULTLUSSPEC`, false],
  ["LUGROUP G T01..T03 ENDLUGROUP\nLUMAP G 192.0.2.1", false],
])("of %j, that its LUs can now be named is reported first: %s", ([vtam, isNew]) => {
  expect(imported({ f: profile(vtam) }).first.some((note) => note.includes("choose one by name"))).toBe(isNew);
});

test.for([
  ["an earlier IPGROUP has", "IPGROUP A 192.0.2.1 ENDIPGROUP\nIPGROUP B 192.0.2.1 ENDIPGROUP\nLUMAP BOSS B"],
  ["it stands before its IPGROUP", "LUMAP BOSS B\nIPGROUP B 192.0.2.1 ENDIPGROUP"],
])("a map gives nothing that Telnet passed over because %s", ([words, vtam]) => {
  const result = imported({ f: profile(`${DEFAULTS}\n${vtam}`) });
  expect(new ImportedGateway(result).reach("192.0.2.1", 23).any).toEqual(["T01", "T02", "T03"]);
  expect(result.first).toContainEqual(expect.stringContaining(words));
});

test("of two blocks for one port, the first opens no listener", () => {
  const { manifests, first } = imported({
    f: `TELNETPARMS PORT 23 ENDTELNETPARMS\n${profile(DEFAULTS, "SECUREPORT 23")}`,
  });
  expect(manifests.filter(({ kind }) => kind === "Tn3270Server")).toMatchObject([{ spec: { tls: {} } }]);
  expect(first).toContainEqual(expect.stringContaining("port 23 has several blocks"));
});

test.for([
  ["LUGROUP SPARE X01..XFF ENDLUGROUP", "LUMAP SPARE 192.0.2.1"],
  ["IPGROUP ODD 255.0.255.0:10.0.3.0 ENDIPGROUP\nUSSTCP USSN ODD", "LUMAP ONE IPGRP,ODD"],
  ["IPGROUP TEST &TESTIP. ENDIPGROUP", "PARMSGROUP SHUT CONNTYPE NONE ENDPARMSGROUP\nPARMSMAP SHUT TEST"],
  ["PARMSGROUP P DEBUG DETAIL ENDPARMSGROUP\nPARMSMAP P &TESTIP.", "PARMSMAP GONE 192.0.2.1"],
])("%j, which cannot be read, stops the import only beside %j", ([idle, map]) => {
  const { yaml, notes } = imported({ f: profile(`${DEFAULTS}\n${idle}`) });
  expect(yaml).toBe(imported({ f: profile(DEFAULTS) }).yaml);
  expect(notes).toContainEqual(expect.stringMatching(/warning: (LUGROUP|IPGROUP|PARMSMAP): not carried over/));
  expect(imported({ f: profile(`${DEFAULTS}\n${idle}\n${map}`) }).yaml).toBe("");
});

test("a second group of printers for one group of displays is reported first, among any number of maps", () => {
  const maps = ["PA", "PA", "PB"].map((printer, n) => `LUMAP G 192.0.2.${n + 1} ${printer}`);
  const f = (count) => profile(["LUGROUP G T01 ENDLUGROUP", ...maps.slice(0, count)].join("\n"));
  const reports = (count) => imported({ f: f(count) }).first.some((note) => note.includes("printer of its first map"));
  expect([2, 3].map(reports)).toEqual([false, true]);
});

test.for([
  ["PAY_ROLL", "PAYROLL"],
  ["1ST", "P1ST"],
  ["__", "P"],
])("the group %s, whose name no pool may have, becomes %s, with a word first", ([name, pool]) => {
  const { yaml, errors, first } = imported({ f: profile(`LUGROUP ${name} T01 ENDLUGROUP\nLUMAP ${name} 192.0.2.1`) });
  expect([errors, lusIn(yaml).T01.pool]).toEqual([[], pool]);
  expect(first).toContainEqual(expect.stringContaining(`no SNA name: ${name}`));
});
