// Reads an IBM Communications Server: its node, links, PUs, LUs and downstream controllers.
//
// The product has two syntaxes: ACG files on Windows, and sna_node.cfg on Linux and AIX. stanzas.ts parses both into
// Stanzas, so that one reader serves them. Where they name a parameter differently, this file lists the ACG's word
// first.
//
// A file's stanzas may come in any order, so they are read by kind, each after the kinds that it refers to: the node,
// links and PUs, LUs and their pools (lus.ts), downstream LUs, and last the TN3270 ports and filters (tn3270.ts).
//
// Each stanza is read at most once, and one that no step takes is noted as not carried over.
import { host as hostSchema } from "../../../crds/fields/ip-addresses.ts";
import { type GatewayDraft, gatewayDraft, type LinkDraft, PoolSet, type PuDraft } from "../../draft/drafts.ts";
import type { HostDefinitions } from "../../draft/host.ts";
import type { Notes } from "../../draft/notes.ts";
import type { Stanza } from "../stanza.ts";
import { asAddress, asHost, asName, asNodeId, asNumber, asQualifiedName, refuse } from "../values.ts";
import { decodeLinkData, oemDataOf } from "./link-data.ts";
import { ServerLus } from "./lus.ts";
import { rolesIn, Tn3270Reader } from "./tn3270.ts";

const ROLES: Record<string, GatewayDraft["role"]> = {
  END_NODE: "EndNode",
  LEN_NODE: "LenNode",
  NETWORK_NODE: "NetworkNode",
  BRANCH_NETWORK_NODE: "BranchExtender",
};

const WHY_NOT: [RegExp, string][] = [
  [/^(?:PORT|\w+_PORT|\w+_DLC)$/, "a gateway has one port, for Enterprise Extender"],
  [/PASSWORD|SECURITY|SSL/, "passwords and keys are never copied"],
  [/^(?:MODE|LOCAL_LU|PARTNER_LU|CPIC_SIDE_INFO|TP)$/, "a program names its partner LU and mode when it calls"],
  [/^(?:CN|CONNECTION_NETWORK)$/, "set the SnaNode's connectionNetwork, which needs its members' IP addresses"],
  [/^HS_CRITICAL_SERVER$/, "write a HotStandby that names the critical SnaNode, and these links"],
  [/^(?:VERIFY|\w+_CONFIG_FILE)$/, "it describes the file"],
];

/** The keywords that keep someone out, or serve users, if they are not carried over. */
const CONCERNS_USERS = /SECURITY|SSL|FILTER|LU_LU_PASSWORD|^TN|^HS_CRITICAL/;
const ENTERPRISE_EXTENDER = /^IBMEE/;
const HOST_SAP = 4;

const seconds = (text: string, what: string) => Math.max(1, Math.round(asNumber(text, what, 0, 65_535) / 1000));
const byte = (text: string, what: string) => asNumber(text, what, 0, 255);
/** IDNUM 00000 stands for none. */
const realId = (nodeId?: string) => (nodeId?.endsWith("00000") ? undefined : nodeId);

export const isNode = ({ keyword }: Stanza) => keyword === "NODE" || keyword === "DEFINE_NODE";

class ServerReader {
  readonly #gateway: GatewayDraft;
  readonly #pus = new Map<string, PuDraft>();
  readonly #pools = new PoolSet();
  readonly #lus: ServerLus;
  /** Each port's DLC. */
  readonly #dlcs = new Map<string | undefined, string | undefined>();
  readonly #tn3270: Tn3270Reader;

  constructor(
    file: string,
    host: HostDefinitions,
    private readonly notes: Notes,
  ) {
    this.#gateway = gatewayDraft("an IBM Communications Server", { file });
    this.#lus = new ServerLus(this.#pools, host, notes);
    this.#tn3270 = new Tn3270Reader(this.#gateway, this.#pools, this.#lus, notes);
  }

  read(stanzas: Stanza[]): GatewayDraft {
    const unread = new Set(stanzas);
    const each = (keywords: RegExp, read: (stanza: Stanza) => void) => {
      for (const stanza of unread) {
        if (!keywords.test(stanza.keyword.replace(/^DEFINE_/, ""))) continue;
        unread.delete(stanza);
        this.notes.attempt(stanza.place, stanza.keyword, () => {
          read(stanza);
          stanza.noteUnread(this.notes);
        });
      }
    };
    for (const port of stanzas)
      if (port.keyword === "PORT") this.#dlcs.set(port.word("PORT_NAME"), port.word("DLC_NAME"));
    each(/^NODE$/, (stanza) => this.#node(stanza));
    each(/^DLUR_DEFAULTS$/, (stanza) => this.#dlur(stanza));
    each(/^(?:LINK_STATION|\w+_LS)$/, (stanza) => this.#link(stanza));
    each(/^INTERNAL_PU$/, (stanza) => this.#internalPu(stanza));
    each(/^LU_0_TO_3(?:_RANGE)?$/, (stanza) => {
      const pu = this.#pus.get(stanza.word("PU_NAME") ?? "");
      this.#lus.define(stanza, pu ?? refuse("its PU_NAME is that of no link or internal PU"));
    });
    each(/^LU_POOL$/, (stanza) => this.#lus.pool(stanza));
    each(/^TN3270_ASSOCIATION$/, (stanza) => this.#lus.associate(stanza));
    this.#lus.settle([...this.#pus.values()], rolesIn(stanzas));
    // A link that carries no LUs needs no PU.
    this.#gateway.pus = [...this.#pus.values()].filter((pu) => pu.lus.length > 0 || !pu.direct);
    each(/^DOWNSTREAM_LU(?:_RANGE)?$/, (stanza) => this.#downstreamLu(stanza));
    each(/^TN3270(?:E_DEF|_DEFAULTS)$/, (stanza) => this.#tn3270.defaults(stanza));
    each(/^TN3270E?_PORT_DEF$/, (stanza) => this.#tn3270.port(stanza));
    each(/^TN3270E_FILTER$/, (stanza) => this.#tn3270.filter(stanza));
    each(/^TN3270_ACCESS$/, (stanza) => this.#tn3270.access(stanza));
    this.#tn3270.finish();
    for (const { keyword, place } of unread) {
      const bare = keyword.replace(/^DEFINE_/, "");
      const why = WHY_NOT.find(([pattern]) => pattern.test(bare))?.[1] ?? "snafleet has no such setting";
      (CONCERNS_USERS.test(bare) ? this.notes.users : this.notes).notCarried(place, keyword, why);
    }
    return this.#gateway;
  }

  #node(stanza: Stanza): void {
    const gateway = this.#gateway;
    if (gateway.place.line) refuse(`there is one at line ${gateway.place.line}: give each server a file of its own`);
    gateway.place = stanza.place;
    gateway.cpName = stanza.optional(asQualifiedName, "FQ_CP_NAME", "FQCP_NAME");
    gateway.nodeId = stanza.optional(asNodeId, "NODE_ID");
    gateway.role = ROLES[stanza.word("NODE_TYPE") ?? ""];
    if (gateway.role === "NetworkNode") gateway.settings.routeResistance = stanza.optional(byte, "NN_RAR");
  }

  #dlur(stanza: Stanza): void {
    this.#gateway.dlur.server = stanza.optional(asQualifiedName, "FQ_DLUS_NAME", "DLUS_NAME");
    this.#gateway.dlur.backupServer = stanza.optional(asQualifiedName, "BKUP_DLUS_NAME");
  }

  #link(stanza: Stanza): void {
    const { keyword, place } = stanza;
    const name = asName(stanza.get("LS_NAME"), "LS_NAME");
    const services = stanza.word("DSPU_SERVICES") ?? "NONE";
    if (services !== "NONE") {
      const nodeId = realId(stanza.optional(asNodeId, "ADJACENT_NODE_ID", "ADJ_NODE_ID"));
      const lus = services === "DLUR" ? undefined : [];
      this.#gateway.downstream.controllers.push({
        name: stanza.optional(asName, "DSPU_NAME") ?? name,
        place,
        nodeId,
        lus,
      });
      return;
    }
    if (stanza.word("BRANCH_LINK_TYPE") === "DOWNLINK") {
      stanza.all(...stanza.fields.keys());
      this.notes.notCarried(place, `${keyword} ${name}`, "let that node call, by the SnaNode's inboundLinks");
      return;
    }
    if (this.#gateway.links.some((link) => link.name === name)) refuse(`the link ${name} is defined twice`);
    const host = stanza.optional(asHost, "REMOTE_IP_HOST");
    const atStart = stanza.flag("ACTIVATE_AT_STARTUP", "INITIALLY_ACTIVE") ?? keyword === "LINK_STATION";
    const onDemand = stanza.flag("AUTO_ACTIVATE_SUPPORT", "AUTO_ACT_SUPP");
    const activation = atStart ? undefined : onDemand ? "OnDemand" : "Operator";
    const link: LinkDraft = { name, place, host, activation };
    if (host) {
      link.tuning = {
        livenessSeconds: stanza.optional(seconds, "LIVENESS_TIMEOUT"),
        retrySeconds: stanza.optional(seconds, "IP_ACK_TIMEOUT", "ACK_TIMEOUT"),
        retries: stanza.optional(byte, "IP_MAX_RETRY", "MAX_RETRY"),
        maxBtuSize: stanza.optional((text, what) => asNumber(text, what, 1, 65_535), "MAX_SEND_BTU_SIZE"),
      };
    }
    this.#readLinkData(stanza, link);
    this.#gateway.links.push(link);
    const adjacent = stanza.optional(asQualifiedName, "FQ_ADJACENT_CP_NAME", "ADJ_CP_NAME");
    if (stanza.flag("DEFAULT_NN_SERVER") && adjacent) {
      const { settings } = this.#gateway;
      settings.preferredServers = [...(settings.preferredServers ?? []), adjacent];
    }
    const solicits = stanza.flag("SOLICIT_SSCP_SESSION", "SOLICIT_SSCP_SESSIONS");
    const puName = stanza.optional(asName, "PU_NAME");
    if (!puName || solicits === false) return;
    const nodeId = realId(stanza.optional(asNodeId, "NODE_ID", "LOCAL_NODE_ID")) ?? realId(this.#gateway.nodeId);
    this.#addPu({
      name: puName,
      place,
      nodeId,
      link: activation && name,
      dlurServer: adjacent,
      direct: { link: name },
      lus: [],
    });
  }

  /** Other kinds of link have data too, in layouts of their own. */
  #readLinkData(stanza: Stanza, link: LinkDraft): void {
    const port = stanza.keyword === "LINK_STATION" ? stanza.word("PORT_NAME") : undefined;
    const hex = ENTERPRISE_EXTENDER.test(this.#dlcs.get(port) ?? port ?? "") ? oemDataOf(stanza) : undefined;
    if (hex === undefined) return;
    const data = decodeLinkData(hex);
    const address = hostSchema.safeParse(data?.host.toLowerCase()).data;
    if (!data || !address) {
      this.notes.notCarried(stanza.place, `the OEM_DATA of ${link.name}`, "it has no host's address. Is it cut short?");
      return;
    }
    Object.assign(link, { host: address, tuning: data.tuning });
    if (data.remoteSap !== HOST_SAP)
      this.notes.users.notCarried(stanza.place, `the remote SAP of ${link.name}`, `a gateway calls SAP ${HOST_SAP}`);
  }

  #internalPu(stanza: Stanza): void {
    const name = asName(stanza.get("PU_NAME"), "PU_NAME");
    const nodeId = stanza.optional(asNodeId, "NODE_ID", "PU_ID");
    const dlurServer = stanza.optional(asQualifiedName, "FQ_DLUS_NAME", "DLUS_NAME");
    this.#addPu({ name, place: stanza.place, nodeId, dlurServer, lus: [] });
  }

  #addPu(pu: PuDraft): void {
    if (this.#pus.has(pu.name)) refuse(`the PU ${pu.name} is defined twice`);
    this.#pus.set(pu.name, pu);
  }

  #downstreamLu(stanza: Stanza): void {
    const [owner, source = ""] = [stanza.word("DSPU_NAME"), stanza.word("HOST_LU_NAME")];
    const controller = this.#gateway.downstream.controllers.find(({ name }) => name === owner);
    const lus = controller?.lus ?? refuse("its DSPU_NAME is that of no link for PU concentration");
    const pool = this.#pools.called(source);
    const lu = pool ? undefined : (this.#lus.drafts.get(source) ?? refuse("it names an LU that is not defined"));
    const first = asAddress(stanza.get("NAU_ADDRESS", "MIN_NAU"), "its address");
    const last = stanza.optional(asAddress, "MAX_NAU") ?? first;
    if (lu && last > first) refuse("several LUs cannot share one host LU");
    for (let address = first; address <= last; address++) lus.push({ address, pool, lu });
  }
}

export const readIbmServer = (stanzas: Stanza[], file: string, host: HostDefinitions, notes: Notes) =>
  new ServerReader(file, host, notes).read(stanzas);
