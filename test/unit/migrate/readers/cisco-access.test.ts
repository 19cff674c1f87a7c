// What a router has between its clients and its LUs: access lists, nailing and clusters.
import { describe, expect, test } from "vitest";
import { checked, imported, lintOf, lusIn } from "../../../support/samples/migration.ts";
import { ROUTER_WITH_LIST } from "../../../support/samples/old-files.ts";
import { ImportedGateway } from "../../../support/virtual/imported-gateway.ts";

const HOST = "SHOPPU PU IDBLK=05D,IDNUM=40001\nT1 LU LOCADDR=1\nT2 LU LOCADDR=2";
const PU = "  listen-point 192.0.2.10\n   pu SHOPPU 05D40001 dlur\n    allocate lu 1 pool SHOPS clusters 2";
const router = ({ before = "", card = "", server = PU, layout = "1s", after = "" }) =>
  `${before}\ninterface Channel1/2\n${card}\n tn3270-server\n  pool SHOPS cluster layout ${layout}\n${server}\n${after}`;
const CLIENTS = ["198.51.100.7", "198.51.101.7", "203.0.113.7"];

function admitted(parts) {
  const result = imported({ f: router(parts), host: HOST });
  const gateway = new ImportedGateway(result);
  return { ...result, clients: CLIENTS.filter((client) => gateway.reach(client, 23).any.length > 0) };
}

describe("an access list", () => {
  const withList = (...entries) => ({
    card: " ip access-group L out",
    after: `ip access-list extended L\n ${entries.join("\n ")}`,
  });

  test("and nailing become one list of rules, and a response-time group none", () => {
    const { specs, yaml, notes, first } = imported({ f: ROUTER_WITH_LIST });
    expect(specs["Tn3270Server/shoprtr-192-0-2-10"].access).toEqual({
      rules: [
        { action: "Deny", from: ["198.51.100.9"] },
        { from: ["203.0.113.0/24"] },
        { from: ["198.51.100.0/24"], pools: ["shops"] },
      ],
      otherwise: "Deny",
    });
    expect(notes.filter((note) => note.includes("response-time"))).toHaveLength(1);
    expect(first.join()).not.toContain("response-time");
    expect(lintOf(yaml)).toEqual([]);
  });

  test.for([
    [["permit ip 198.51.100.0 0.0.1.255 any"], [0, 1]],
    [
      ["permit tcp 198.51.0.7 0.0.5.0 any", "permit tcp 198.51.100.7 0.0.1.0 any range 20 25"],
      [0, 1],
    ],
    [
      ["deny tcp host 198.51.100.7 any eq telnet", "permit ip any any"],
      [1, 2],
    ],
    [
      ["deny tcp any any eq 22", "deny udp any any", "deny ip any host 192.0.2.11", "permit ip any any"],
      [0, 1, 2],
    ],
    [
      ["deny tcp any any eq chargen", "deny tcp any any eq daytime", "permit ip any any"],
      [0, 1, 2],
    ],
    [["permit tcp any any established", "permit ip host 203.0.113.7 any log"], [2]],
    [["20 permit ip any any", "10 deny ip 198.51.0.0 0.0.255.255 any"], [2]],
  ])("%j admits whom the router did", ([entries, who]) => {
    const { clients, first } = admitted(withList(...entries));
    expect(clients).toEqual(who.map((n) => CLIENTS[n]));
    expect(first).toEqual([]);
  });

  test.for([
    "permit tcp any any time-range DAYS",
    "permit tcp object-group SHOPS any",
    "dynamic KEY timeout 5 permit tcp any any",
  ])("whose entry is %j admits no one by it, and says so first", (entry) => {
    const { clients, first } = admitted(withList(entry, "permit ip host 203.0.113.7 any"));
    expect(clients).toEqual(["203.0.113.7"]);
    expect(first).toEqual([expect.stringContaining("access list L: no rule can say what this entry does")]);
  });

  const lan = (n, more) => `interface Ethernet${n}\n ip address 192.0.${n}.1 255.255.255.0\n ${more}\n`;
  const STANDARD = "access-list 5 permit 203.0.113.0 0.0.0.255";

  test("on the only way in holds for all, and on one of two is reported first", () => {
    const before = lan(0, "ip access-group 5 in");
    expect(admitted({ before, after: STANDARD })).toMatchObject({ clients: ["203.0.113.7"], first: [] });
    expect(admitted({ before: before + lan(1, ""), after: STANDARD }).first).toEqual([
      expect.stringContaining("ip access-group 5: not carried over"),
    ]);
  });

  test("that the file lacks is reported first", () => {
    expect(admitted({ card: " ip access-group 101 out" }).first).toEqual([expect.stringContaining("lacks the list")]);
  });

  test.for([
    "zone-member security OUT",
    "crypto map VPN",
    "ip nat outside",
    "ip inspect FW in",
    "standby 1 ip 192.0.0.2",
  ])("is not all that an interface may have: %s is reported first", (command) => {
    const { first } = imported({ f: router({ before: lan(0, command) }), host: HOST });
    expect(first).toEqual([expect.stringMatching(new RegExp(`^f:3: .*${command.slice(0, 6)}`))]);
  });

  test("protects a CICS server in the router too", () => {
    const cics = "txconn destination D rlu NETA.CICSA mode IBMRDB\ntxconn server S destination D";
    const { specs } = imported({ f: `${lan(0, "ip access-group 5 in")}${cics}\n${STANDARD}` });
    expect(specs["CicsDestination/s"].from).toEqual(["203.0.113.0/24"]);
  });
});

describe("a pool's nailing", () => {
  const NAIL = "   client ip 203.0.113.0 255.255.255.0 pool SHOPS";

  test.for([
    ["under a listen point that is opened again", `${PU}\n  listen-point 192.0.2.10 tcp-port 23\n${NAIL}`],
    ["beside an older PU at the same address", `  pu OLD 05D40002 192.0.2.10\n   generic-pool deny\n${PU}\n${NAIL}`],
  ])("holds %s", ([, server]) => {
    const result = imported({ f: router({ server }), host: `${HOST}\nOLD PU IDBLK=05D,IDNUM=40002` });
    const gateway = new ImportedGateway(result);
    expect(CLIENTS.map((client) => gateway.reach(client, 23).any)).toEqual([[], [], ["T1", "T2"]]);
  });
});

test.for([
  ["1a", ["Any", "Any"], [undefined, undefined]],
  ["", ["Any", "Any"], [undefined, undefined]],
  ["1s1p", ["Display", "Printer"], [2, undefined]],
  ["1s1a", ["Display", "Any"], [2, undefined]],
  ["2s2p", ["Display", "Display", "Printer", "Printer"], [3, 4, undefined, undefined]],
  ["1p2s", ["Printer", "Display", "Display"], [undefined, 1, 1]],
])("a cluster of layout %j keeps its printers", ([layout, types, printers]) => {
  const lus = lusIn(imported({ f: router({ layout }) }).yaml);
  const cluster = types.map((_, n) => lus[`SHOPPU0${n + 1}`]);
  expect(cluster.map(({ type }) => type)).toEqual(types);
  expect(cluster.map(({ printer }) => lus[printer]?.address)).toEqual(printers);
});

test("a router's lu-seed may have its marks in the middle", () => {
  const { yaml } = imported({ f: router({ server: PU.replace("dlur", "dlur lu-seed t###shp") }) });
  expect(lusIn(yaml).T002SHP).toMatchObject({ address: 2, pool: "SHOPS" });
});

test("desks that are each nailed to a dynamic display and printer take a rule each, and no pool of their own", () => {
  const desks = Array.from({ length: 40 }, (_, n) => [
    `   client ip 203.0.113.${n + 1} lu ${2 * n + 1}`,
    `   client printer ip 203.0.113.${n + 1} lu ${2 * n + 2}`,
  ]);
  const host = "SHOPPU PU IDBLK=05D,IDNUM=40001,LUGROUP=MODELS,LUSEED=DK##\nMODELS LUGROUP\n@ LU SSCPFM=USSSCS";
  const server = ["  pu SHOPPU 05D40001 192.0.2.10", ...desks.flat()].join("\n");
  const result = imported({ f: router({ server }), host });
  expect(result.manifests.filter(({ kind }) => kind === "LuPool")).toHaveLength(3);
  expect(new ImportedGateway(result).reach("203.0.113.6", 23).unasked).toEqual(["DK0B", "DK0C"]);
  expect([lintOf(result.yaml), checked(result.yaml, host).mismatches]).toEqual([[], []]);
});

describe("a list on the last interface", () => {
  const LAN = "interface Ethernet0\n ip address 192.0.0.1 255.255.255.0\n ip access-group 5 in";
  const LIST = "access-list 5 permit 203.0.113.0 0.0.0.255";

  test.for([
    "gatekeeper\n shutdown",
    "call-home\n shutdown",
    "router bgp 65000\nshutdown",
    "R1(config)#controller t1 0/0\nR1(config-controller)#shutdown",
  ])("holds when %j follows", (more) => {
    expect(admitted({ after: `${LAN}\n${LIST}\n${more}` }).clients).toEqual(["203.0.113.7"]);
  });

  test("holds for all if the only other way in is shut down", () => {
    const before = "interface Ethernet1\nip address 192.0.1.1 255.255.255.0\ndescription spare\nshutdown";
    expect(admitted({ before, after: `${LAN}\n${LIST}` })).toMatchObject({ clients: ["203.0.113.7"], first: [] });
  });
});

test("lists whose names differ only in case are kept apart", () => {
  const list = (name, from) => `ip access-list standard ${name}\n permit ${from}\n`;
  const after = list("TN", "host 203.0.113.7") + list("tn", "any");
  expect(admitted({ card: " ip access-group TN out", after }).clients).toEqual(["203.0.113.7"]);
});

test("another mode's shutdown leaves the last PU in service, in a file with no indentation", () => {
  const f = router({ after: "gatekeeper\nshutdown" }).replace(/^ +/gm, "");
  expect(Object.keys(lusIn(imported({ f, host: HOST }).yaml))).toEqual(["T1", "T2"]);
});

test.for([
  ["default-profile PLAIN\n   profile plain NONE", false],
  ["default-profile STRONG\n   profile STRONG SSL", true],
  ["profile STRONG SSL\n   default-profile STRONG\n   no default-profile", false],
])("with the security commands %j, TLS is %s", ([commands, hasTls]) => {
  const { manifests, first } = admitted({ server: `  security\n   enable\n   ${commands}\n${PU}` });
  expect([manifests.at(-1).spec.tls !== undefined, first]).toEqual([hasTls, []]);
});

test("a listener takes any terminal type, as the router did", () => {
  expect(admitted({}).manifests.at(-1).spec.otherDisplayTypes).toEqual(["*"]);
});

describe("beside a pool", () => {
  const host = `${HOST.replace("40001", "40001,DLOGMOD=D4C32XX3")}\nDESK LU LOCADDR=3\nINVOICES LU LOCADDR=4`;
  const withNail = (lus, layout) =>
    imported({ f: router({ layout, server: `${PU}\n    client ip 203.0.113.7 lu ${lus}` }), host });

  test("one nailed desk costs the other clients nothing", () => {
    const result = withNail(3);
    const gateway = new ImportedGateway(result);
    const reached = CLIENTS.slice(1).map((client) => gateway.reach(client, 23).any);
    expect(reached).toEqual([["INVOICES", "T1", "T2"], ["DESK"]]);
    expect(lintOf(result.yaml).filter((line) => !line.endsWith("[no-default-pool]"))).toEqual([]);
  });

  test("a static LU that has only its PU's logmode may still be a printer", () => {
    expect(lusIn(withNail(3).yaml).INVOICES.type).toBe("Any");
  });

  test.for([
    ["3", "1s", "clients at 203.0.113.7 are nailed to screens alone, and get no printer"],
    ["2 3", "1s", "an LU that is allocated to a pool goes to that pool's clients"],
    ["3", "1s2p", "ASSOCIATE now gives a screen just one of its cluster's printers, in SHOPS"],
  ])("a nail of LU %s, with the layout %s, is reported first: %s", ([lus, layout, words]) => {
    expect(withNail(lus, layout).first).toContainEqual(expect.stringContaining(words));
  });
});

test("that the generic pool's LUs can now be named is reported first", () => {
  expect(imported({ f: router({}) }).first).toContainEqual(expect.stringContaining("choose one by name, in TERMS."));
});
