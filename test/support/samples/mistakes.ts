// Well-formed mistakes, each an edit of the example fleet, with the warning that it must draw.
import { globSync, readFileSync } from "node:fs";
import { datedSecret, daysFromNow, secret } from "../programs/certificates.ts";
import * as make from "./resources.ts";

const { ATM_PU, link, luPool, manifest, tn3270Server } = make;
const EXAMPLES = globSync("examples/*.yaml").flatMap((file) => make.fromYaml(readFileSync(file, "utf8")));

/** The example fleet, with these fields in the specs of the resources named, as in "LuPool/terms", and more manifests. */
export function fleet(edits = {}, ...more) {
  const edited = (each) => ({ ...each, spec: { ...each.spec, ...edits[`${each.kind}/${each.metadata.name}`] } });
  return structuredClone([...EXAMPLES.map(edited), ...more]);
}

export const listener = (spec, ...more) => fleet({ "Tn3270Server/branches": spec }, ...more);
export const rules = (otherwise, ...all) => listener({ access: { otherwise, rules: all } });
const node = (spec, ...more) => fleet({ "SnaNode/east": spec }, ...more);
const cics = (spec, ...more) => fleet({ "CicsDestination/accounts": spec }, ...more);
const pu = (fields) => fleet({ "LuPool/tellers": luPool("tellers", fields).spec });
const tuned = (fields) => node({ links: [{ name: "HOSTA", enterpriseExtender: { host: "vtam", ...fields } }] });
const deny = (fields) => ({ action: "Deny", ...fields });

const GOOD = datedSecret();
export const EXPIRED = datedSecret({ from: "2020-01-01", until: "2021-01-01", name: "old" });
const TOKENS = secret("tokens", { shop: "0123456789abcdef" });
const withTls = (entries, tls = {}) => listener({ tls: { secretName: "tls", ...tls } }, secret("tls", entries));
const bySubject = (clientCertificates, otherwise, ...all) =>
  listener({ tls: { secretName: "tls", clientCertificates }, access: { otherwise, rules: all } }, secret("tls", GOOD));
const bridge = (spec) => manifest("Lu0Bridge", "atms", { nodes: ["east"], listen: { port: 7000 }, ...spec });
const ATMS = [luPool("atms", ATM_PU), bridge({ devices: [{ id: "A{address:1}", pu: "ATMPU", addresses: "1-5" }] })];
const atms = (spec) => fleet({}, ATMS[0], bridge({ ...ATMS[1].spec, ...spec }));
const downstream = (fields, inboundPeers = ["10.7.0.0/16"]) => ({
  dlsw: { inboundPeers },
  downstream: { mac: "400037450002", controllers: [{ name: "BRANCH1", nodeId: "01700001", ...fields }] },
});
const west = (spec) => make.snaNode({ replicas: 1, cpName: "WEST", nodeId: "05D90001", ...spec }, "west");
const toWest = (spec, host = "west-0.west-gateways") =>
  node({ links: [link("HOSTA", "vtam"), link("WEST", host)] }, ...(spec ? [west(spec)] : []));
const inbound = { inboundLinks: { from: ["10.0.0.0/8"] } };
const LISTED = [
  { address: 1, name: "LOANS", printer: "PRT7" },
  { address: 9, name: "PRT7", type: "Printer" },
];
const list = { addresses: undefined, luName: undefined, lus: LISTED };
const pooled = (fields, spec, pool, ...more) =>
  fleet({ "LuPool/tellers": luPool("tellers", fields, pool).spec, "Tn3270Server/branches": spec }, ...more);
const nailing = (...lus) => ({ access: { otherwise: "Allow", rules: [{ from: ["10.1.0.0/16"], lus }] } });
const BY_POSITION = { addresses: "1-19/2", luName: "B{position:3}" };
const SECURE = { targets: [{ lu: "NETA.CICSA", mode: "#INTERSC" }] };
const BRANCH = ["10.1.0.0/16"];
const RULE = "spec.access.rules";
const balanced = (range) => ({ type: "LoadBalancer", loadBalancerSourceRanges: [range] });
/** A second listener with this one rule, beside one that keeps its pool for a branch. */
const beside = (rule) => [
  ...rules("Allow", { from: BRANCH, pools: ["tellers"] }),
  tn3270Server({ port: 24, defaultDisplayPool: "tellers", access: { otherwise: "Deny", rules: [rule] } }, "second"),
];

/** Each is a title, the manifests, the check, the field, and words of the message or the cure. */
// biome-ignore format: one case a line
export const REPORTED = [
  ["Deny with pools", rules("Allow", deny({ pools: ["tellers"] })), "deny-not-narrowed", `${RULE}[0].pools`, "refuses every client"],
  ["a Deny after a wider Allow", rules("Deny", { from: ["10.0.0.0/8"] }, deny({ from: ["10.9.0.0/16"] })), "shadowed-rule", `${RULE}[1]`, "move it above rules[0]"],
  ["a nailing rule after a wider Allow", rules("Deny", { from: ["10.0.0.0/8"] }, { from: BRANCH, lus: ["TELLR00?"] }), "shadowed-rule", `${RULE}[1]`, "rules[0] matches all"],
  ["a misspelt pattern", rules("Allow", { from: BRANCH, lus: ["TELLER*"] }), "unknown-lu", `${RULE}[0].lus[0]`, "nearest name is TELLR001"],
  ["the default pool is reserved", rules("Allow", { from: BRANCH, pools: ["terms"] }), "default-pool-closed", "spec.defaultDisplayPool", "clients of rules[0]"],
  ["bridged LUs are on offer", listener({ pools: ["terms", "tellers", "atms"] }, ...ATMS), "device-lus-offered", "spec.devices[0].pu", "LU ATM001"],
  ["an expired certificate", withTls(EXPIRED), "certificate-expired", "spec.tls.secretName", "CN=old expired on 2021-01-01"],
  ["the default pool is byNameOnly", fleet({ "LuPool/terms": { byNameOnly: true } }), "default-pool-closed", "spec.defaultDisplayPool", "byNameOnly"],
  ["cpName is the DLUS's name", node({ replicas: 1, cpName: "VTAMA" }), "name-of-host", "spec.cpName", "the DLUR server"],
  ["an LU is named as a CICS target", pu({ addresses: 1, luName: "CICSA" }), "name-of-host", "spec.pus[0].luName", "CicsDestination/accounts"],
  ["node id 00000000", pu({ nodeId: "00000000" }), "reserved-node-id", "spec.pus[0].nodeId", "IDBLK of 000"],
  ["a HotStandby over one replica", node({ replicas: 1 }), "no-standby", "spec.backup", "Raise its replicas to 2"],
  ["freeLus above all LUs", node({ autoscaling: { minReplicas: 2, maxReplicas: 4, targetSessions: 9, freeLus: 5000 } }), "free-lus", "spec.autoscaling.freeLus", "only 2040 LUs"],
  ["10.1.2.3/8", rules("Deny", { from: ["10.1.2.3/8"] }), "host-bits", `${RULE}[0].from[0]`, "all of 10.0.0.0/8"],
  ["10.1.2.0 with no length", rules("Deny", { from: ["10.1.2.0"] }), "missing-length", `${RULE}[0].from[0]`, "10.1.2.0/24"],
  ["a second listener offers a nailed pool", [...rules("Allow", { from: BRANCH, pools: ["tellers"] }), tn3270Server({ port: 24, defaultDisplayPool: "tellers" }, "open")], "reserved-lus-offered", "spec.pools[0]", "Tn3270Server/branches keeps tellers"],
  ["address rules behind policy Cluster", listener({ service: { type: "LoadBalancer", externalTrafficPolicy: "Cluster" }, access: { otherwise: "Deny", rules: [{ from: BRANCH }] } }), "client-address-lost", "spec.service.externalTrafficPolicy", "Local"],
  ["every source is trusted", listener({ proxyProtocol: { trustedSources: ["0.0.0.0/0"] } }), "trusts-everyone", "spec.proxyProtocol.trustedSources[0]", "any address"],
  ["port 992 without TLS", listener({ port: 992 }), "port-without-tls", "spec.port", "Add tls"],
  ["no default pool", listener({ defaultDisplayPool: undefined }), "no-default-pool", "spec.pools", "Set defaultDisplayPool to terms"],
  ["a pool that nothing uses", fleet({}, luPool("atms", ATM_PU)), "unused", "metadata.name", "Add atms"],
  ["an idle limit of 30 s", listener({ idleTimeoutSeconds: 30 }), "short-timer", "spec.idleTimeoutSeconds", "not minutes"],
  ["a DLUS in another NETID", node({ dlur: { server: "NETB.VTAMA" } }), "other-network", "spec.dlur.server", "Write NETA.VTAMA"],
  ["only Operator links", node({ links: [link("HOSTA", "vtam", { activation: "Operator" })] }), "link-never-starts", "spec.links[0].activation", "Startup"],
  ["link timers 1/1/0", tuned({ livenessSeconds: 1, retrySeconds: 1, retries: 0 }), "short-timer", "spec.links[0].enterpriseExtender.livenessSeconds", "after 2 s"],
  ["path switch timers of 10 s", node({ pathSwitchSeconds: { low: 10, medium: 10, high: 10, network: 10 } }), "short-timer", "spec.pathSwitchSeconds.network", "brief outage"],
  ["every weight is 0", cics({ targets: ["NETA.CICSA", "NETA.CICSB"].map((lu) => ({ lu, weight: 0 })) }), "target-weights", "spec.targets[0].weight", "last resort"],
  ["transaction cpmi", cics({ transactions: ["cpmi"] }), "transaction-name", "spec.transactions[0]", "Write CPMI"],
];

// biome-ignore format: one case a line
export const SIBLINGS = [
  ["Deny with lus", rules("Allow", deny({ lus: ["TELLR007"] })), "deny-not-narrowed", `${RULE}[0].lus`, "retired"],
  ["a branch that the load balancer drops", listener({ service: balanced("10.2.0.0/16"), access: { otherwise: "Deny", rules: [{ from: ["10.2.0.0/16", ...BRANCH] }] } }), "address-never-calls", `${RULE}[0].from[1]`, "drops"],
  ["a CICS client that the load balancer drops", cics({ service: balanced("10.2.0.0/16"), from: BRANCH }), "address-never-calls", "spec.from[0]", "Add it there"],
  ["from names the balancer", cics({ from: BRANCH, proxyProtocol: { trustedSources: BRANCH } }), "address-never-calls", "spec.from[0]", "clients' addresses"],
  ["a subject with no such attribute", bySubject("Required", "Deny", { subjects: ["DNS=till7.example.com"] }), "subject-never-matches", `${RULE}[0].subjects[0]`, "no attribute DNS"],
  ["two clients in one subject", bySubject("Required", "Deny", { subjects: ["CN=till7,CN=till8"] }), "subject-never-matches", `${RULE}[0].subjects[0]`, "entry of its own"],
  ["a subject with quotes", bySubject("Required", "Deny", { subjects: ['CN="till7"'] }), "subject-never-matches", `${RULE}[0].subjects[0]`, "quotes"],
  ["a misspelt mode", cics({ targets: [{ lu: "NETA.CICSA", mode: "#INTR" }] }), "mode-name", "spec.targets[0].mode", "#INTER,"],
  ["every LU is retired", pu({ retired: "1-20" }), "empty-pool", "spec.pus[0].retired", "every LU"],
  ["displays' printers with no data stream", pooled(list, { withhold: ["SCS-CTL-CODES", "DATA-STREAM-CTL"] }), "printers-unreachable", "spec.withhold", "TN3287"],
  ["a second listener gives a kept pool to every address", beside({ from: ["0.0.0.0/0"], pools: ["tellers"] }), "reserved-lus-offered", "spec.pools[0]", "keeps tellers"],
  ["a second listener gives a kept pool to another branch", beside({ from: [...BRANCH, "10.2.0.0/16"] }), "reserved-lus-offered", "spec.pools[0]", "keeps tellers"],
  ["Deny with from and lus", rules("Allow", deny({ from: BRANCH, lus: ["TELLR007"] })), "deny-not-narrowed", `${RULE}[0].lus`, "refuses its clients"],
  ["two halves shadow the whole", rules("Deny", { from: ["10.1.0.0/17"] }, { from: ["10.1.128.0/17"] }, deny({ from: BRANCH })), "shadowed-rule", `${RULE}[2]`, "rules[0] and rules[1] match"],
  ["an IPv6 rule is shadowed", rules("Deny", { from: ["2001:db8::/32"] }, deny({ from: ["2001:DB8:0:9::/64"] })), "shadowed-rule", `${RULE}[1]`, "never decides"],
  ["one range of a rule is shadowed", rules("Deny", { from: BRANCH }, deny({ from: ["10.2.0.0/16", "10.1.9.9"] })), "shadowed-rule", `${RULE}[1].from[1]`, "for 10.1.9.9"],
  ["a subject is shadowed", bySubject("Required", "Deny", { subjects: ["O=Bank"] }, deny({ subjects: ["CN=till7, o=bank"] })), "shadowed-rule", `${RULE}[1]`, "move it"],
  ["a rule is repeated", rules("Deny", { from: BRANCH }, { from: BRANCH }), "shadowed-rule", `${RULE}[1]`, "remove it"],
  ["an Allow with lus and no from", rules("Allow", { lus: ["TELLR007"] }), "rule-for-everyone", `${RULE}[0]`, "no LUs but"],
  ["an Allow with no from before otherwise: Deny", rules("Deny", { pools: ["terms", "tellers"] }), "rule-for-everyone", `${RULE}[0]`, "Deny never applies"],
  ["only Deny rules, and otherwise Deny", rules("Deny", deny({ from: BRANCH })), "nobody-admitted", "spec.access", "Add an Allow"],
  ["otherwise Deny with no rules", listener({ access: { otherwise: "Deny" } }), "nobody-admitted", "spec.access", "no client"],
  ["a list of clients that admits all others too", rules("Allow", { from: BRANCH }), "everybody-admitted", "spec.access.otherwise", "write Deny"],
  ["a retired LU", pooled({ retired: 7 }, nailing("TELLR007")), "unknown-lu", `${RULE}[0].lus[0]`, "matches no LU"],
  ["an LU counted by address where names count by position", pooled(BY_POSITION, nailing("B019")), "unknown-lu", `${RULE}[0].lus[0]`, "B010"],
  ["a misspelt name of a list", pooled(list, nailing("LOAN")), "unknown-lu", `${RULE}[0].lus[0]`, "LOANS"],
  ["a rule takes the only display of a mixed default pool", pooled(list, { ...nailing("LOANS"), defaultDisplayPool: "tellers" }, { associateOnly: false }), "default-pool-closed", "spec.defaultDisplayPool", "narrow those lus"],
  ["displays' printers with no TN3270E", pooled(list, { withhold: ["TN3270E"] }), "printers-unreachable", "spec.withhold[0]", "associateOnly: false"],
  ["displays' printers with a cap of 1", pooled(list, { access: { maxSessionsPerClient: 1 } }), "printers-unreachable", "spec.access.maxSessionsPerClient", "2 or more"],
  ["any machine may link", node({ inboundLinks: { from: ["0.0.0.0/0"] } }), "trusts-everyone", "spec.inboundLinks.from[0]", "partners' networks"],
  ["any machine may be a DLSw peer", node({ dlsw: { inboundPeers: ["::/0"] } }), "trusts-everyone", "spec.dlsw.inboundPeers[0]", "any machine"],
  ["a target is the DLUS", cics({ targets: [{ lu: "NETA.VTAMA" }] }), "name-of-host", "spec.targets[0].lu", "APPL"],
  ["a controller has a PU's node id", node(downstream({ mode: "Passthrough", nodeId: "05D20011" })), "node-id-taken", "spec.downstream.controllers[0].nodeId", "PU TPU011"],
  ["a secure mode with no secure link", cics(SECURE), "no-secure-link", "spec.targets[0].mode", "or use #INTER"],
  ["only an on-demand link", fleet({ "SnaNode/east": { links: [link("HOSTA", "vtam", { activation: "OnDemand" })] }, "LuPool/tellers": luPool("tellers", { link: "HOSTA" }).spec }), "link-never-starts", "spec.links[0].activation", "name no link"],
  ["a takeover after 1 s", listener({ takeover: { timeoutSeconds: 1 } }), "short-timer", "spec.takeover.timeoutSeconds", "another client"],
  ["a Deny by an optional certificate", bySubject("Optional", "Allow", deny({ subjects: ["CN=thief"] })), "deny-evaded", `${RULE}[0].subjects`, "showing none"],
  ["a last Deny of IPv4 alone", rules("Allow", { from: BRANCH }, deny({ from: ["0.0.0.0/0"] })), "deny-evaded", `${RULE}[1].from`, "::/0"],
  ["an LU beyond the last", rules("Allow", { from: BRANCH, lus: ["TELLR001", "TELLR021"] }), "unknown-lu", `${RULE}[0].lus[1]`, "TELLR020"],
  ["a pool's name among lus", rules("Allow", { from: BRANCH, lus: ["TELLERS"] }), "unknown-lu", `${RULE}[0].lus[0]`, "put tellers in"],
  ["an LU of a pool that is not on offer", listener({ access: { otherwise: "Allow", rules: [{ from: BRANCH, lus: ["*M001"] }] } }, ...ATMS), "unknown-lu", `${RULE}[0].lus[0]`, "Add atms"],
  ["a rule's pool is all nailed", rules("Allow", { from: BRANCH, pools: ["tellers"] }, { from: ["10.2.0.0/16"], lus: ["TELLR*"] }), "rule-grants-nothing", `${RULE}[0]`, "every LU of its pools"],
  ["a pattern takes the default pool too", rules("Allow", { from: BRANCH, lus: ["T*"] }), "default-pool-closed", "spec.defaultDisplayPool", "narrow those lus"],
  ["a pool that no rule gives", rules("Deny", { from: BRANCH, pools: ["terms"] }), "pool-unreachable", "spec.pools[1]", "LU of tellers"],
  ["a second listener offers nailed LUs", [...rules("Allow", { from: BRANCH, lus: ["TELLR007"] }), tn3270Server({ port: 24, defaultDisplayPool: "tellers" }, "open")], "reserved-lus-offered", "spec.pools[0]", "LU TELLR007"],
  ["bridged LUs are lent to controllers", node(downstream({ lus: [{ addresses: 2, pool: "atms" }] }), ...ATMS), "device-lus-offered", "spec.devices[0].pu", "SnaNode/east gives"],
  ["a dedicated LU is in the default pool", node(downstream({ lus: [{ addresses: 2, lu: "T000001" }] })), "device-lus-offered", "spec.downstream.controllers[0].lus[0].lu", "byNameOnly"],
  ["a controller that no bridge has", node(downstream({ mode: "Bridge" })), "unused", "spec.downstream.controllers[0].mode", "Lu0Bridge"],
  ["host bits in IPv6", cics({ from: ["2001:db8::1/32"] }), "host-bits", "spec.from[0]", "2001:db8::/32"],
  ["host bits among inbound links", node({ inboundLinks: { from: ["192.0.2.7/24"] } }), "host-bits", "spec.inboundLinks.from[0]", "Write 192.0.2.7 for"],
  ["no length among DLSw peers", node({ dlsw: { inboundPeers: ["10.7.0.0"] } }), "missing-length", "spec.dlsw.inboundPeers[0]", "10.7.0.0/16"],
  ["no length in IPv6", node({ connectionNetwork: { name: "NETA.VRN", members: ["2001:db8:1::"] } }), "missing-length", "spec.connectionNetwork.members[0]", "2001:db8:1::/48"],
  ["a mask among a bridge's addresses", atms({ listen: { port: 7000, from: ["10.1.0.7", "255.255.0.0"] } }), "impossible-address", "spec.listen.from[1]", "net mask"],
  ["0.0.0.0 for any address", rules("Deny", { from: ["0.0.0.0"] }), "impossible-address", `${RULE}[0].from[0]`, "/0"],
  ["a link to 0.0.0.0", tuned({ host: "0.0.0.0" }), "impossible-address", "spec.links[0].enterpriseExtender.host", "address itself"],
  ["no length among a balancer's sources", listener({ service: { type: "LoadBalancer", loadBalancerSourceRanges: ["10.1.0.0"] } }), "missing-length", "spec.service.loadBalancerSourceRanges[0]", "10.1.0.0/16"],
  ["all of IPv6 is trusted", fleet({}, make.db2Destination({ proxyProtocol: { trustedSources: ["::/0"] } })), "trusts-everyone", "spec.proxyProtocol.trustedSources[0]", "balancers"],
  ["a cap behind policy Cluster", cics({ maxSessionsPerClient: 5, service: { type: "NodePort", externalTrafficPolicy: "Cluster" } }), "client-address-lost", "spec.service.externalTrafficPolicy", "maxSessionsPerClient"],
  ["Windows' name for an attribute", bySubject("Required", "Deny", { subjects: ["CN=till7,E=a@example.com"] }), "subject-never-matches", `${RULE}[0].subjects[0]`, "emailAddress"],
  ["a wildcard in a subject", cics({ tls: { secretName: "tls", clientCertificates: "Required" }, subjects: ["CN=till*"] }, secret("tls", GOOD)), "subject-never-matches", "spec.subjects[0]", "no wildcard"],
  ["slashes in a subject", bySubject("Required", "Deny", { subjects: ["O=Bank/CN=till7"] }), "subject-never-matches", `${RULE}[0].subjects[0]`, "commas"],
  ["HTTP on 443", cics({ http: { port: 443, tokenSecretName: "tokens", transactions: ["ECHO"] } }, TOKENS), "port-without-tls", "spec.http.port", "HTTPS"],
  ["an expired chain", withTls({ ...GOOD, "tls.crt": GOOD["tls.crt"] + EXPIRED["tls.crt"] }), "certificate-expired", "spec.tls.secretName", "the chain's certificate CN=old"],
  ["an expired CA of clients", [...withTls(GOOD, { clientCertificates: "Required", clientCaSecretName: "ca" }), secret("ca", EXPIRED)], "certificate-expired", "spec.tls.clientCaSecretName", "ca.crt of Secret ca"],
  ["an expired certificate for HTTP", cics({ http: { tls: { secretName: "tls" }, tokenSecretName: "tokens", transactions: ["ECHO"] } }, TOKENS, secret("tls", EXPIRED)), "certificate-expired", "spec.http.tls.secretName", "Renew"],
  ["a certificate for next week", withTls(datedSecret({ from: daysFromNow(7) })), "certificate-not-yet-valid", "spec.tls.secretName", "not valid before"],
  ["a certificate with 20 days left", withTls(datedSecret({ until: daysFromNow(20) })), "certificate-expiring", "spec.tls.secretName", "expires on"],
  ["a client's certificate", withTls(datedSecret({ extensions: "extendedKeyUsage=clientAuth" })), "certificate-not-for-servers", "spec.tls.secretName", "serverAuth"],
  ["a PU is named as the DLUS", pu({ name: "VTAMA" }), "name-of-host", "spec.pus[0].name", "PU name VTAMA"],
  ["a listed LU is named as a DB2", [...pu({ addresses: undefined, luName: undefined, lus: [{ address: 1, name: "A" }, { address: 2, name: "DB2A" }] }), make.db2Destination()], "name-of-host", "spec.pus[0].lus[1].name", "Db2Destination/ledger"],
  ["a later replica's LU is named as an application", atms({ logon: "logon applid(t070001)" }), "name-of-host", "spec.pus[0].luName", "LU name T070001"],
  ["a target in another NETID", cics({ targets: [{ lu: "NETB.CICSA" }] }), "other-network", "spec.targets[0].lu", "NETA.CICSA"],
  ["a PU's DLUS in another NETID", pu({ dlurServer: "NET.VTAMB" }), "other-network", "spec.pus[0].dlurServer", "NETA.VTAMB"],
  ["no partner in the NETID", fleet({}, make.appcServer({ tokenSecretName: "tokens", partners: ["NETB.*"] }), TOKENS), "other-network", "spec.partners", "NETA"],
  ["a controller's node id of all ones", node(downstream({ mode: "Passthrough", nodeId: "FFFFFFFF" })), "reserved-node-id", "spec.downstream.controllers[0].nodeId", "FFF"],
  ["a pattern of transactions", cics({ transactions: ["CP*"] }), "transaction-name", "spec.transactions[0]", "no pattern"],
  ["a mode that lost its #", cics({ targets: [{ lu: "NETA.CICSA", mode: "INTER" }] }), "mode-name", "spec.targets[0].mode", '"#INTER"'],
  ["an on-demand link with no PU", node({ links: [link("HOSTA", "vtam"), link("SPARE", "other", { activation: "OnDemand" })] }), "link-never-starts", "spec.links[1].activation", "link: SPARE"],
  ["a link to a node that does not exist", toWest(), "link-not-answered", "spec.links[1].enterpriseExtender.host", "no SnaNode west"],
  ["a link to a replica that does not exist", toWest(inbound, "west-1.west-gateways"), "link-not-answered", "spec.links[1].enterpriseExtender.host", "no replica 1"],
  ["a link to a node that takes none", toWest({}), "link-not-answered", "spec.links[1].enterpriseExtender.host", "no inboundLinks"],
  ["a link to a node that bars one replica", toWest({ inboundLinks: { ...inbound.inboundLinks, cpNames: ["NETA.EAST00"] } }), "link-not-answered", "spec.links[1].enterpriseExtender.host", "NETA.EAST01"],
  ["a backup with no replica", fleet({ "HotStandby/tellers": { backup: "west" } }, west({ replicas: 0 })), "no-standby", "spec.backup", "no replica"],
  ["a backup at which nothing listens", fleet({ "HotStandby/tellers": { backup: "west" }, "SnaNode/east": { replicas: 1 } }, west()), "no-standby", "spec.backup", "Add west to the nodes"],
  ["a target is given twice", cics({ targets: [{ lu: "NETA.CICSA" }, { lu: "NETA.CICSA" }] }), "target-weights", "spec.targets[1].lu", "targets[0]"],
  ["a DB2 idle limit of 10 s", fleet({}, make.db2Destination({ idleTimeoutSeconds: 10 })), "short-timer", "spec.idleTimeoutSeconds", "120 or more"],
  ["a keepalive of 1 s", listener({ keepalive: { timeoutSeconds: 1 } }), "short-timer", "spec.keepalive.timeoutSeconds", "5 or more"],
  ["inbound links with no retry", node({ inboundLinks: { ...inbound.inboundLinks, enterpriseExtender: { retries: 0 } } }), "short-timer", "spec.inboundLinks.enterpriseExtender.livenessSeconds", "one lost test"],
];

/** What looks like one of those, and is right. */
// biome-ignore format: one case a line
export const SOUND = [
  ["a second listener admits only a kept pool's own clients", beside({ from: BRANCH })],
  ["a Deny of the ranges that no machine has", rules("Allow", deny({ from: ["0.0.0.0/8", "224.0.0.0/4", "240.0.0.0/4"] }))],
  ["a load balancer that admits the rules' clients", listener({ service: balanced("10.0.0.0/8"), access: { otherwise: "Deny", rules: [{ from: [...BRANCH, "127.0.0.1"] }] } })],
  ["the balancer beside its clients", cics({ from: ["10.0.0.7", ...BRANCH], proxyProtocol: { trustedSources: ["10.0.0.7"] } })],
  ["a subject with many attributes", bySubject("Required", "Deny", { subjects: ["CN=till7, OU=a, OU=b, DC=bank, DC=example, serialNumber=7"] })],
  ["the narrow rule first", rules("Deny", deny({ from: ["10.9.0.0/16"] }), { from: BRANCH, lus: ["TELLR00?"] }, { from: ["10.0.0.0/8"] })],
  ["IPv4 does not shadow IPv6", rules("Deny", { from: ["0.0.0.0/0"] }, deny({ from: ["::/0"] }))],
  ["a rule with a subject does not shadow one without", bySubject("Optional", "Deny", { subjects: ["CN=*.example.com"], pools: ["tellers"] }, { from: BRANCH })],
  ["every client has a rule with pools", rules("Deny", { from: BRANCH, pools: ["terms"] }, { from: ["10.2.0.0/16"], pools: ["tellers"] })],
  ["one address that ends in 0, with its length", rules("Deny", { from: ["10.1.2.0/32", "10.1.2.3", "2001:db8::1"] })],
  ["the LU of a later replica", rules("Allow", { from: BRANCH, lus: ["T09????"] })],
  ["only pools that are had by name", fleet({ "Tn3270Server/branches": { defaultDisplayPool: undefined }, "LuPool/terms": { byNameOnly: true }, "LuPool/tellers": { byNameOnly: true } })],
  ["two listeners with one rule", [...rules("Allow", { from: BRANCH, lus: ["TELLR007"] }), tn3270Server({ port: 24, defaultDisplayPool: "tellers", access: { otherwise: "Allow", rules: [{ from: BRANCH, lus: ["TELLR007"] }] } }, "second")]],
  ["policy Cluster with PROXY headers", cics({ from: BRANCH, proxyProtocol: { trustedSources: ["10.0.0.0/8"] }, service: { type: "NodePort", externalTrafficPolicy: "Cluster" } })],
  ["a renewed CA beside the one that expired", withTls({ ...GOOD, "ca.crt": EXPIRED["ca.crt"] + datedSecret({ name: "old" })["ca.crt"] }, { clientCertificates: "Required" })],
  ["a certificate with 30 days left", withTls(datedSecret({ until: daysFromNow(30) }))],
  ["bridged LUs in a pool of their own", fleet({}, ...ATMS)],
  ["the least timers that VTAM takes", tuned({ livenessSeconds: 5, retrySeconds: 3, retries: 3 })],
  ["an Operator link that a HotStandby starts", fleet({ "HotStandby/tellers": { backup: "west", links: ["HOSTA"] } }, west({ links: [link("HOSTA", "vtam", { activation: "Operator" })] }))],
  ["a link that the other node admits", toWest({ inboundLinks: { ...inbound.inboundLinks, cpNames: ["NETA.EAST*"] } })],
  ["a Deny, and an Allow that spells out otherwise", rules("Allow", deny({ from: ["10.9.0.0/16"] }), { from: ["10.0.0.0/8"] })],
  ["the names of a list", pooled(list, nailing("LOANS", "PRT7"))],
  ["the last name by position", pooled(BY_POSITION, nailing("B010"))],
  ["printers that another listener reaches", pooled(list, { withhold: ["TN3270E"] }, {}, tn3270Server({ port: 24, defaultDisplayPool: "tellers" }, "second"))],
  ["printers that are had by name", pooled(list, { withhold: ["TN3270E"] }, { associateOnly: false })],
  ["a secure mode with a secure link", fleet({ "CicsDestination/accounts": SECURE, "SnaNode/east": { links: [link("HOSTA", "vtam", { characteristics: { secure: true } })] } })],
  ["a program's name in lower case", cics({ transactions: ["orders"] })],
];
