// A realistic shop: one Cisco router with a TLS listen point, and the seven members of its VTAMLST.
//
// Three branches are nailed by subnet. They have 600 static displays and 450 printers, two of them in clusters of 1s1p and one
// of 4s1p. Everyone else gets a dynamic PU's LUs, and an ATM comes through DSPU.
import { statement } from "../../../migrate/vtam/cards.ts";

const LAYOUTS = [
  { screens: 1, clusters: 100, pus: 2 },
  { screens: 1, clusters: 100, pus: 2 },
  { screens: 4, clusters: 50, pus: 1 },
];
const cards = (...statements) => `${statements.flatMap((each) => statement(...each)).join("\n")}\n`;
const padded = (number, width) => String(number).padStart(width, "0");

/** The subnets are on loopback, so that a test can call from each. */
export const subnetOf = (branch) => `127.77.${branch}`;

/** Branch n's LUs are BnT0001 and BnP0001 on, and its PUs PUBRnA on. */
function branch(n) {
  const { screens, clusters, pus } = LAYOUTS[(n - 1) % LAYOUTS.length];
  const counts = { T: 0, P: 0 };
  const lu = (letter) => ({ name: `B${n}${letter}${padded(++counts[letter], 4)}`, prints: letter === "P" });
  return {
    n,
    layout: `${screens}s1p`,
    clusters,
    pus: Array.from({ length: pus }, (_, pu) => ({
      name: `PUBR${n}${"AB"[pu]}`,
      idnum: `1${padded(n, 3)}${pu + 1}`,
      lus: Array.from({ length: clusters }, () => [...Array.from({ length: screens }, () => lu("T")), lu("P")]).flat(),
    })),
  };
}

function router(branches, dynamic) {
  const each = (write) => branches.map(write).join("\n");
  return `version 12.2
hostname SHOPRTR
enable secret 5 hunter2
!
source-bridge ring-group 100
dlsw local-peer peer-id 192.0.2.2
dlsw remote-peer 0 tcp 192.0.2.3 passive
!
dspu vdlc 100 4000.3745.0002
dspu host PUATM xid-snd 05D30001 rmac 4000.0000.0001
dspu pu ATMCTL xid-rcv 01700001
dspu lu 2 2 host PUATM 2
!
interface FastEthernet0/0
 ip address 192.0.2.130 255.255.255.128
 standby 1 ip 192.0.2.129
!
interface Channel1/2
 ip address 192.0.2.9 255.255.255.128
 ip access-group 101 out
 no keepalive
 lan TokenRing 0
  source-bridge 10 1 100
  adapter 0 4000.0000.0001
 tn3270-server
  security
   profile BANK ssl
    servercert slot0:bank.pem
    keylen 128
${each(({ n, layout }) => `  pool BR${n}POOL cluster layout ${layout}`)}
${each(({ n }) => `  response-time group BR${n}\n   client ip ${subnetOf(n)}.0 255.255.255.0`)}
  dlur NETA.SHOPCP NETA.VTAMA
   lsap token-adapter 0 04
    link HOSTA rmac 4000.0000.0001
  listen-point 192.0.2.10 tcp-port 992
   sec-profile BANK
${each(({ n }) => `   client ip ${subnetOf(n)}.0 255.255.255.0 pool BR${n}POOL`)}
${each(({ n, pus, clusters }) => pus.map(({ name, idnum }) => `   pu ${name} 05D${idnum} dlur\n    allocate lu 1 pool BR${n}POOL clusters ${clusters}`).join("\n"))}
${dynamic.map(({ name, idnum }) => `   pu ${name} 05D${idnum} dlur`).join("\n")}
!
access-list 101 permit tcp 127.77.0.0 0.0.255.255 host 192.0.2.10 eq 992
access-list 101 deny   ip any any log
end
`;
}

const switched = (name, ...statements) => cards([name, "VBUILD", { TYPE: "SWNET" }], ...statements);
const pu = ({ name, idnum }, more = {}) => [
  name,
  "PU",
  { ADDR: "01", IDBLK: "05D", IDNUM: idnum, PUTYPE: 2, SSCPFM: "USSSCS", ...more },
];

const branchesOf = (times) => Array.from({ length: LAYOUTS.length * times }, (_, n) => branch(n + 1));

/** The shop's files, by their paths. With `times`, it has so many times the branches and dynamic PUs. */
export function shop(times = 1) {
  const branches = branchesOf(times);
  const dynamic = Array.from({ length: times }, (_, n) => ({
    name: `PUDYN${n}`,
    idnum: `2${padded(n, 4)}`,
    seed: `DY${n}###`,
  }));
  const ofBranch = ({ n, pus }) => {
    const lusOf = ({ lus }) =>
      lus.map(({ name, prints }, at) => [name, "LU", { LOCADDR: at + 1, DLOGMOD: prints ? "SCS" : "SNX32702" }]);
    return [`vtamlst/SWBR${n}`, switched(`SWBR${n}`, ...pus.flatMap((each) => [pu(each), ...lusOf(each)]))];
  };
  return {
    "router.cfg": router(branches, dynamic),
    "vtamlst/ATCSTR00": "SSCPID=01,SSCPNAME=VTAMA,\nNETID=NETA,NODETYPE=NN\n",
    "vtamlst/XCAEE": cards(
      ["XCAEE", "VBUILD", { TYPE: "XCA" }],
      ["PORTEE", "PORT", { MEDIUM: "HPRIP" }],
      ["GRPEE", "GROUP", { DIAL: "YES", IPADDR: "192.0.2.1", AUTOGEN: "(8,L,P)" }],
    ),
    "vtamlst/LUGRP": cards(
      ["LUGRP", "VBUILD", { TYPE: "LUGROUP" }],
      ["MODELS", "LUGROUP"],
      ["@", "LU", { SSCPFM: "USSSCS" }],
    ),
    ...Object.fromEntries(branches.map(ofBranch)),
    "vtamlst/SWREST": switched(
      "SWREST",
      pu({ name: "PUSHOP", idnum: "00001" }, { CPNAME: "SHOPCP" }),
      ...dynamic.map((each) => pu(each, { LUGROUP: "MODELS", LUSEED: each.seed })),
      pu({ name: "PUATM", idnum: "30001" }),
      ["ATM001", "LU", { LOCADDR: 2, DLOGMOD: "IBM3600" }],
    ),
  };
}

/** A PU's LUs with their addresses, and each display with the printer that ends its cluster. */
const placed = ({ lus }) =>
  lus.map((lu, at) => ({
    ...lu,
    address: at + 1,
    printer: lu.prints ? undefined : lus.slice(at).find(({ prints }) => prints).name,
  }));

/** The same branches on z/OS's own server. It pairs one to one, so the displays that share printers get none. */
export function shopAsTelnetProfile(times = 1) {
  const blocks = branchesOf(times).map(({ n, pus, layout }) => {
    const span = (prints) => {
      const lus = pus.flatMap(({ lus }) => lus).filter((lu) => lu.prints === prints);
      return `${lus[0].name}..${lus.at(-1).name}`;
    };
    return `  LUGROUP BR${n}POOL ${span(false)} ENDLUGROUP
  PRTGROUP BR${n}PRT ${span(true)} ENDPRTGROUP
  IPGROUP BR${n} 255.255.255.0:${subnetOf(n)}.0 ENDIPGROUP
  LUMAP BR${n}POOL BR${n}${layout === "1s1p" ? " GENERIC" : "\n  PRTMAP"} BR${n}PRT${layout === "1s1p" ? "" : ` BR${n}`}`;
  });
  return { profile: `TELNETPARMS PORT 23 ENDTELNETPARMS\nBEGINVTAM\n${blocks.join("\n")}\n  ALLOWAPPL *\nENDVTAM\n` };
}

/** The same branches on IBM's server for Windows. */
export function shopAsAcg(times = 1) {
  const block = (keyword, ...lines) => `${keyword}=(\n${lines.filter(Boolean).join("\n")}\n)`;
  const blocks = branchesOf(times).flatMap(({ n, pus }) => [
    ...pus.flatMap((pu) => [
      block("INTERNAL_PU", `PU_NAME=${pu.name}`, `NODE_ID=05D${pu.idnum}`),
      ...placed(pu).map(({ name, address, printer }) =>
        block(
          "LU_0_TO_3",
          `LU_NAME=${name} NAU_ADDRESS=${address} PU_NAME=${pu.name}`,
          printer && `POOL_NAME=BR${n}POOL ASSOC_PRINTER=${printer}`,
          `CLASS_TYPE=${printer ? "TN_IMPLICIT_WORKSTATION" : "TN_ASSOC_PRINTER"}`,
        ),
      ),
    ]),
    block(
      "TN3270E_FILTER",
      block("IP_ADDR_MASK_PAIR", `CLIENT_ID=${subnetOf(n)}.0`, "SUBNET_MASK=255.255.255.0"),
      block("FILTER_ENTRY", "CLASS_TYPE=TN_IMPLICIT_WORKSTATION", "IS_POOL=1", `NAME=BR${n}POOL`),
    ),
  ]);
  const node = [block("NODE", "FQ_CP_NAME=NETA.SHOPCP"), block("TN3270E_DEF", "PORT=23", "ENABLE_FILTERING=1")];
  return { "server.acg": [...node, ...blocks].join("\n") };
}

/** The same on IBM's server for Linux, which knows no subnets: ten desks of each branch have a record. */
export function shopAsNodeConfig(times = 1) {
  const records = branchesOf(times).flatMap(({ n, pus }) => [
    ...pus.flatMap((pu) => [
      `[define_internal_pu]\npu_name = ${pu.name}\npu_id = <05D${pu.idnum}>`,
      ...placed(pu).flatMap(({ name, address, printer }) => [
        `[define_lu_0_to_3]\nlu_name = ${name}\nnau_address = ${address}\npu_name = ${pu.name}`,
        printer ? `pool_name = BR${n}POOL` : "lu_model = SCS_PRINTER",
        printer ? `[define_tn3270_association]\ndisplay_lu_name = ${name}\nprinter_lu_name = ${printer}` : "",
      ]),
    ]),
    ...Array.from(
      { length: 10 },
      (_, desk) =>
        `[define_tn3270_access]\nclient_address = ${subnetOf(n)}.${desk + 1}\n{tn3270_session_data}\n` +
        `port_number = 23\nlu_name = BR${n}POOL\nallow_specific_lu = NO`,
    ),
  ]);
  return { "sna_node.cfg": ["[define_node]\nfqcp_name = NETA.SHOPCP", ...records].join("\n") };
}
