// Manifests on which `snafleet validate` and an API server must agree. Each stands alone.
import { BAD_BRIDGES_AND_CONTROLLERS, GOOD_BRIDGES_AND_CONTROLLERS } from "./bridge-cases.ts";
import { BAD_LAYOUTS, GOOD_LAYOUTS } from "./layout-cases.ts";
import { BAD_PODS_AND_SERVICES, GOOD_PODS_AND_SERVICES } from "./platform-cases.ts";
import {
  appcServer,
  cicsDestination,
  db2Destination,
  dlswLink,
  hotStandby,
  link,
  luPool,
  PER_REPLICA_PUS,
  snaNode,
  tn3270Server,
} from "./resources.ts";

const pu = (fields) => luPool("tellers", fields);
const perReplica = (fields) => pu({ ...PER_REPLICA_PUS, ...fields });
const printers = (fields) => ({ partnerPrinters: { addresses: "21-40", luName: "PRT{address:3}", ...fields } });
const seeded = (luSeed) => ({ luName: undefined, luSeed });
const rule = (fields, spec = {}) => tn3270Server({ access: { rules: [fields], otherwise: "Deny" }, ...spec });
const linkTo = (host) => snaNode({ links: [link("HOSTA", host)] });
const INBOUND = { from: ["192.0.2.0/24"] };
const SHARED_NETWORK = { name: "NETA.VRN", members: ["192.0.2.0/24"] };
const lenNode = (spec) => snaNode({ role: "LenNode", dlur: undefined, ...spec });
const cicsHttp = (fields) =>
  cicsDestination({ http: { transactions: ["ECHO"], tokenSecretName: "tokens", ...fields } });

const autoscaled = (fields, spec) =>
  snaNode({ autoscaling: { maxReplicas: 3, targetSessions: 9, ...fields }, ...spec });

const PU = "spec.pus[0]";
const HOST = "spec.links[0].enterpriseExtender.host";
/** Eleven PUs, with room for them in every template. */
const ELEVEN = { count: 11, name: "PU{pu:2}", nodeId: "05D300{pu:2}", luName: "L{pu:2}{address:3}" };

const bad = [
  [
    "a target in a mode of the network's own",
    cicsDestination({ targets: [{ lu: "NETA.CICSA", mode: "SNASVCMG" }] }),
    "spec.targets[0].mode",
  ],
  ["HTTP for anyone", cicsHttp({ tokenSecretName: undefined }), "spec.http.tokenSecretName"],
  ["HTTP subjects with no certificates", cicsHttp({ subjects: ["CN=till7"] }), "spec.http.subjects"],
  ["CICS subjects with no certificates", cicsDestination({ subjects: ["CN=till7"] }), "spec.subjects"],
  ["DB2 subjects with no certificates", db2Destination({ subjects: ["CN=till7"] }), "spec.subjects"],
  ["APPC subjects with no certificates", appcServer({ subjects: ["CN=till7"] }), "spec.subjects"],
  ["a CICS port for a host name", cicsDestination({ from: ["branch.example.com"] }), "spec.from[0]"],
  ["HTTP on the CICS clients' port", cicsHttp({ port: 1435 }), "spec.http.port"],
  ["an HTTP node port of a ClusterIP Service", cicsHttp({ nodePort: 30_080 }), "spec.http.nodePort"],
  ...BAD_BRIDGES_AND_CONTROLLERS,
  ...BAD_PODS_AND_SERVICES,
  ["a HotStandby that covers nothing", hotStandby({ pools: [] }), "spec.pools"],
  ["a detection time of one second", hotStandby({ detectionSeconds: 1 }), "spec.detectionSeconds"],
  ["an AppcServer that is open to all", appcServer({ tokenSecretName: undefined }), "spec.tokenSecretName"],
  ["a client in place of APINGD", appcServer({ programs: ["APINGD"] }), "spec.programs[0]"],
  ["a control point's mode for programs", appcServer({ modes: [{ name: "CPSVCMG" }] }), "spec.modes[0].name"],
  ["a DB2 on both APPC and TCP", db2Destination({ tcp: { host: "db2" } }), "spec.targets"],
  ["a DB2 on neither", db2Destination({ targets: undefined }), "spec.targets"],
  ["autoscaling past maxReplicas", autoscaled({}, { maxReplicas: 2 }), "spec.autoscaling.maxReplicas"],
  ["autoscaling from four to three", autoscaled({ minReplicas: 4 }), "spec.autoscaling.minReplicas"],
  ["autoscaling past the CP names", autoscaled({ maxReplicas: 11 }, { cpName: "EAST{replica:1}" }), "spec.cpName"],
  ["Multus with no attachment", snaNode({ network: { mode: "Multus" } }), "spec.network.attachment"],
  [
    "a window in no time zone",
    snaNode({ rollout: { window: { start: "22:00", end: "04:00", timeZone: "Europe/Atlantis" } } }),
    "spec.rollout.window.timeZone",
  ],
  ["an interface on the pod network", snaNode({ network: { interface: "eth1" } }), "spec.network.interface"],
  ["a label of the operator's", snaNode({ pod: { labels: { "snafleet.io/node": "west" } } }), "spec.pod.labels"],
  [
    "memory in words",
    snaNode({ pod: { resources: { limits: { memory: "lots" } } } }),
    "spec.pod.resources.limits.memory",
  ],
  ["an unknown field", snaNode({ replica: 2 }), "spec.replica"],
  ["an unknown field in a list", pu({ locaddr: 2 }), `${PU}.locaddr`],
  ["a missing field", snaNode({ netId: undefined }), "spec.netId"],
  ["a resource name that no Service could have", snaNode({}, "9east"), "metadata.name"],
  ["a network name in lower case", snaNode({ netId: "neta" }), "spec.netId"],
  ["a CP name that starts with a digit", snaNode({ cpName: "1EAST{replica:2}" }), "spec.cpName"],
  ["a CP name of nine characters", snaNode({ cpName: "EASTERN{replica:2}" }), "spec.cpName"],
  ["a CP name with an LU's placeholder", snaNode({ cpName: "EAST{address:2}" }), "spec.cpName"],
  ["a placeholder given twice", snaNode({ cpName: "E{replica:2}{replica:2}" }), "spec.cpName"],
  ["one CP name for two replicas", snaNode({ cpName: "EAST" }), "spec.cpName"],
  ["one node id for two replicas", snaNode({ nodeId: "05D10000" }), "spec.nodeId"],
  ["a CP name that overflows", snaNode({ cpName: "EAST{replica:1}", maxReplicas: 11 }), "spec.cpName"],
  ["a node id that overflows", snaNode({ nodeId: "05D1000{replica:1x}", replicas: 17 }), "spec.nodeId"],
  ["a node id of seven digits", snaNode({ nodeId: "05D10{replica:2}" }), "spec.nodeId"],
  ["a node id that is a number", pu({ nodeId: 17123456 }), `${PU}.nodeId`],
  ["more replicas than allowed", snaNode({ replicas: 4, maxReplicas: 3 }), "spec.replicas"],
  ["no link", snaNode({ links: [] }), "spec.links"],
  ["two links of one name", snaNode({ links: [link("A", "one"), link("A", "two")] }), "spec.links"],
  ["two links to one host", snaNode({ links: [link("A", "one"), link("B", "ONE")] }), "spec.links"],
  ["a link of no type", snaNode({ links: [{ name: "A" }] }), "spec.links[0]"],
  ["a link of two types", snaNode({ links: [dlswLink({}, link("A", "one"))] }), "spec.links[0]"],
  [
    "a MAC address with dots",
    snaNode({ links: [dlswLink({ remoteMac: "4000.3745.01" })] }),
    "spec.links[0].dlsw.remoteMac",
  ],
  ["an odd SAP", snaNode({ links: [dlswLink({ remoteSap: 5 })] }), "spec.links[0].dlsw.remoteSap"],
  [
    "weights on a DLSw link",
    snaNode({ links: [dlswLink({}, { characteristics: {} })] }),
    "spec.links[0].characteristics",
  ],
  ["a host with a port", linkTo("mainframe:12000"), HOST],
  ["an IPv6 host of three groups", linkTo("2001:db8:7"), HOST],
  ["an IPv6 range of 129 bits", cicsDestination({ from: ["2001:db8::/129"] }), "spec.from[0]"],
  ["a mistyped IPv4 address", linkTo("192.0.2.256"), HOST],
  ["a DLUR server with no network", snaNode({ dlur: { server: "VTAMA" } }), "spec.dlur.server"],
  [
    "a backup that is the server",
    snaNode({ dlur: { server: "NETA.A", backupServer: "NETA.A" } }),
    "spec.dlur.backupServer",
  ],
  ["a role that does not exist", snaNode({ role: "BEX" }), "spec.role"],
  [
    "a branch extender with no uplink",
    snaNode({ role: "BranchExtender", links: undefined, inboundLinks: INBOUND }),
    "spec.links",
  ],
  ["a LEN node with a DLUR", snaNode({ role: "LenNode" }), "spec.dlur"],
  ["a LEN node on a connection network", lenNode({ connectionNetwork: SHARED_NETWORK }), "spec.connectionNetwork"],
  [
    "a network node with a server",
    snaNode({ role: "NetworkNode", preferredServers: ["NETA.A"] }),
    "spec.preferredServers",
  ],
  ["an end node with route resistance", snaNode({ routeResistance: 0 }), "spec.routeResistance"],
  ["inbound links from anywhere", snaNode({ inboundLinks: { cpNames: ["NETA.*"] } }), "spec.inboundLinks.from"],
  ["an empty list of inbound CPs", snaNode({ inboundLinks: { ...INBOUND, cpNames: [] } }), "spec.inboundLinks.cpNames"],
  [
    "an inbound CP with no network",
    snaNode({ inboundLinks: { ...INBOUND, cpNames: ["BR*"] } }),
    "spec.inboundLinks.cpNames[0]",
  ],
  ["an inbound range that is a name", snaNode({ inboundLinks: { from: ["branch"] } }), "spec.inboundLinks.from[0]"],
  [
    "a connection network of two families",
    snaNode({ connectionNetwork: { ...SHARED_NETWORK, members: ["192.0.2.0/24", "2001:db8::/32"] } }),
    "spec.connectionNetwork.members",
  ],
  [
    "a member that is a name",
    snaNode({ connectionNetwork: { ...SHARED_NETWORK, members: ["branch"] } }),
    "spec.connectionNetwork.members[0]",
  ],
  ["a location with * inside", lenNode({ locations: [{ lu: "NETA.A*B", cp: "NETA.A" }] }), "spec.locations[0].lu"],
  ["no time for a path switch", snaNode({ pathSwitchSeconds: { high: 0 } }), "spec.pathSwitchSeconds.high"],
  [
    "a cost of 256",
    snaNode({ links: [link("A", "one", { characteristics: { costPerByte: 256 } })] }),
    "spec.links[0].characteristics.costPerByte",
  ],

  ["a pool whose name is no SNA name", luPool("branch-tellers"), "spec.poolName"],
  ["a definition that does not exist", luPool("tellers", {}, { definition: "static" }), "spec.definition"],
  ["an LU name of nine characters", pu({ luName: "TELLER{address:3}" }), `${PU}.luName`],
  ["an LU name that overflows", pu({ luName: "TELLR{address:1}" }), `${PU}.luName`],
  ["LU numbers that overflow", pu({ luName: "TELLR{address:2}", firstNumber: 81 }), `${PU}.luName`],
  ["a first number with no LU name", pu({ ...seeded("TELL##"), firstNumber: 1 }), `${PU}.firstNumber`],
  [
    "a first number for a plain printer name",
    pu({ addresses: 1, ...printers({ addresses: 2, luName: "PRT", firstNumber: 1 }) }),
    `${PU}.partnerPrinters.firstNumber`,
  ],
  ["one LU name for twenty addresses", pu({ luName: "TELLER" }), `${PU}.luName`],
  ["both luName and luSeed", pu({ luSeed: "TELL##" }), `${PU}.luSeed`],
  ["address 0", pu({ addresses: "0-20" }), `${PU}.addresses`],
  ["address 256", pu({ addresses: 256 }), `${PU}.addresses`],
  ["addresses that fall", pu({ addresses: "20-1" }), `${PU}.addresses`],
  ["an address twice", pu({ addresses: "1-20,20" }), `${PU}.addresses`],
  ["one name for eleven PUs", pu({ ...ELEVEN, name: "PU" }), `${PU}.name`],
  ["one node id for eleven PUs", pu({ ...ELEVEN, nodeId: "05D30000" }), `${PU}.nodeId`],
  ["the same LU names on eleven PUs", pu({ ...ELEVEN, luName: "L{address:3}" }), `${PU}.luName`],
  ["the same seed on eleven PUs", pu({ ...ELEVEN, ...seeded("L##") }), `${PU}.luSeed`],
  ["the same printers on eleven PUs", pu({ ...ELEVEN, ...printers() }), `${PU}.partnerPrinters.luName`],
  ["a PU name that overflows", pu({ ...ELEVEN, name: "PU{pu:1}" }), `${PU}.name`],
  ["a PU's node id that overflows", pu({ ...ELEVEN, nodeId: "05D3000{pu:1}" }), `${PU}.nodeId`],
  ["LU names whose {pu} overflows", pu({ ...ELEVEN, luName: "L{pu:1}{address:3}" }), `${PU}.luName`],
  ["a seed that overflows", pu({ ...ELEVEN, ...seeded("L{pu:1}##") }), `${PU}.luSeed`],
  [
    "printer names whose {pu} overflows",
    pu({ ...ELEVEN, ...printers({ luName: "P{pu:1}{address:3}" }) }),
    `${PU}.partnerPrinters.luName`,
  ],
  ["one node id on every replica", perReplica({ nodeId: "05D2000{pu:1}" }), `${PU}.nodeId`],
  ["the same LU names on every replica", perReplica({ luName: "T{pu:1}{address:3}" }), `${PU}.luName`],
  ["{replica} in the seed of a PU that exists once", pu(seeded("T{replica:2}##")), `${PU}.luSeed`],
  [
    "{replica} in the printers of a PU that exists once",
    pu(printers({ luName: "P{replica:2}{address:3}" })),
    `${PU}.partnerPrinters.luName`,
  ],
  ["one name for twenty printers", pu(printers({ luName: "PRINTER" })), `${PU}.partnerPrinters.luName`],
  ["printer names that overflow", pu(printers({ luName: "PRT{address:1x}" })), `${PU}.partnerPrinters.luName`],
  ["fewer printers than displays", pu(printers({ addresses: "21-30,35" })), `${PU}.partnerPrinters.addresses`],
  ...BAD_LAYOUTS,
  ["partner printers in a printer pool", luPool("tellers", printers(), { type: "Printer" }), "spec.pus"],

  ["port 65536", tn3270Server({ port: 65_536 }), "spec.port"],
  ["a default display pool that is not offered", tn3270Server({ defaultDisplayPool: "x" }), "spec.defaultDisplayPool"],
  ["a default printer pool that is not offered", tn3270Server({ defaultPrinterPool: "x" }), "spec.defaultPrinterPool"],
  ["a node port on a ClusterIP Service", tn3270Server({ service: { nodePort: 30_023 } }), "spec.service.nodePort"],
  ["rules with no otherwise", tn3270Server({ access: { rules: [{ action: "Deny" }] } }), "spec.access.otherwise"],
  ["a rule with an empty list of clients", rule({ from: [] }), "spec.access.rules[0].from"],
  ["a range of 33 bits", rule({ from: ["192.0.2.0/33"] }), "spec.access.rules[0].from[0]"],
  ["a rule for a pool that is not offered", rule({ pools: ["other"] }), "spec.access.rules"],
  ["a rule for subjects with no client certificates", rule({ subjects: ["CN=till7"] }), "spec.access.rules"],
  [
    "a client CA with no client certificates",
    tn3270Server({ tls: { secretName: "a", clientCaSecretName: "b" } }),
    "spec.tls.clientCaSecretName",
  ],
];

const good = [
  ...GOOD_BRIDGES_AND_CONTROLLERS,
  ...GOOD_PODS_AND_SERVICES,
  ["a HotStandby of pools", hotStandby()],
  ["a HotStandby of links alone", hotStandby({ pools: undefined, backup: "west", links: ["SPARE"] })],
  ["a single gateway with plain names", snaNode({ replicas: 1, cpName: "EAST", nodeId: "05D10000" })],
  ["no replicas", snaNode({ replicas: 0 })],
  ["sixteen replicas in one hex digit", snaNode({ cpName: "EASTERN{replica:1x}", maxReplicas: 16 })],
  ["national characters", snaNode({ netId: "#@$" })],
  [
    "a network node that is only called",
    snaNode({ role: "NetworkNode", links: undefined, inboundLinks: INBOUND, routeResistance: 0 }),
  ],
  [
    "a LEN node",
    lenNode({
      locations: [
        { lu: "NETA.*", cp: "NETA.VTAMA" },
        { lu: "NETB.CICS", cp: "NETA.VTAMA" },
      ],
    }),
  ],
  [
    "a branch extender with every setting",
    snaNode({
      role: "BranchExtender",
      links: [link("A", "hub-0.hub-gateways", { activation: "Operator", characteristics: { secure: true } })],
      inboundLinks: { ...INBOUND, cpNames: ["NETA.BR??*"], maxLinks: 8, enterpriseExtender: { retries: 1 } },
      connectionNetwork: { name: "NETA.VRN6", members: ["2001:db8::/32", "::1"] },
      preferredServers: ["NETA.VTAMA", "NETA.VTAMB"],
      pathSwitchSeconds: { high: 30 },
      dlur: { server: "NETA.VTAMA", backupServer: "NETA.VTAMB", giveBack: false },
    }),
  ],
  [
    "two DLSw links with one peer, beside another type",
    snaNode({
      links: [dlswLink(), dlswLink({ lu62: true }, { name: "B" }), link("A", "one")],
      dlsw: { inboundPeers: ["192.0.2.0/24"] },
    }),
  ],
  ["a DB2 over APPC", db2Destination({ databases: ["DB2PROD"], program: "SQLPROD" })],
  ["a DB2 on TCP", db2Destination({ targets: undefined, tcp: { host: "192.0.2.9" } })],
  [
    "an AppcServer for certificates",
    appcServer({ tokenSecretName: undefined, tls: { secretName: "a", clientCertificates: "Required" } }),
  ],
  ["a CicsDestination with HTTP", cicsHttp({ codePage: "IBM-1141" })],
  ["an IPv4 host", linkTo("192.0.2.1")],
  ["an IPv6 host", linkTo("2001:db8::1")],
  ["a single address and a plain name", pu({ addresses: 7, luName: "TELLER" })],
  ["ranges that touch", pu({ addresses: "1-9, 10,11-11,255" })],
  ["the highest address that one digit holds", pu({ addresses: "1-9", luName: "TELLERS{address:1}" })],
  ["eleven PUs", pu(ELEVEN)],
  ["autoscaling with Multus", autoscaled({}, { network: { mode: "Multus", attachment: "nets/sna" } })],
  [
    "pod overrides",
    snaNode({ pod: { resources: { limits: { cpu: 2, memory: "1Gi" } }, affinity: { podAffinity: {} } } }),
  ],
  ...GOOD_LAYOUTS,
  ["a seed", pu(seeded("TELLR###"))],
  [
    "LU numbers that fit where addresses would not",
    pu({ addresses: "101-120", luName: "T{address:2}", firstNumber: 80, ...printers({ firstNumber: 1 }) }),
  ],
  ["default LU names", pu({ luName: undefined })],
  ["partner printers in two ranges", pu(printers({ addresses: "21-30,41-50" }))],
  ["a long name with a poolName", luPool("branch-tellers", {}, { poolName: "TELLERS" })],
  ["IPv4 and IPv6 rules", rule({ from: ["192.0.2.7", "192.0.2.0/24", "2001:db8::/32"], lus: ["TELLR0??"] })],
  [
    "a rule for subjects",
    rule({ subjects: ["CN=till7,O=Bank"] }, { tls: { secretName: "a", clientCertificates: "Required" } }),
  ],
];

const asJson = (manifest) => JSON.parse(JSON.stringify(manifest));

/** `field` is what the refusal must name. */
export const BAD_MANIFESTS = bad.map(([title, manifest, field]) => ({ title, manifest: asJson(manifest), field }));
export const GOOD_MANIFESTS = good.map(([title, manifest]) => ({ title, manifest: asJson(manifest) }));
