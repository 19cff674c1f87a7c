// A gateway's SnaNode.
import { SNA_NAME } from "../../crds/fields/names.ts";
import { netIdOf, unqualified } from "../../sna/formats/ebcdic.ts";
import { type GatewayDraft, passesThrough } from "../draft/drafts.ts";
import type { ImportedDomain } from "./domain.ts";
import { LinkWriter } from "./links.ts";
import { type ManifestDraft, plain, type Remarked } from "./yaml.ts";

function identityOf(gateway: GatewayDraft, domain: ImportedDomain) {
  const { options, host, notes, snaNames, nodeIds } = domain;
  const { place } = gateway;
  const wanted = options.cpName ?? gateway.cpName ?? "";
  const known = [wanted, options.dlurServer, gateway.dlur.server].map((name) => netIdOf(name ?? "")).find(Boolean);
  const netId = known ?? host.netId ?? domain.placeholder("NETA", place, "the network's name", "--cp-name");

  const stem = gateway.label?.toUpperCase().replace(/[^A-Z0-9]/g, "") ?? "";
  const isFree = wanted !== "" && snaNames.claim(unqualified(wanted));
  if (wanted && !isFree) notes.notCarried(place, `the CP name ${wanted}`, "another CP, or a PU or LU, has that name");
  const cpName = isFree
    ? unqualified(wanted)
    : domain.placeholder(snaNames.snaName(SNA_NAME.test(stem) ? stem : "GATEWAY"), place, "the CP's name", "--cp-name");

  // A control point may not have the node id of a PU, as it could on the old gateway.
  const ofHost = host.controlPoint(unqualified(gateway.cpName ?? wanted))?.nodeId;
  const nodeId =
    [options.nodeId, ofHost, gateway.nodeId].find((id) => id && !id.endsWith("00000") && nodeIds.claim(id)) ??
    domain.placeholder(domain.spareNodeId(), place, "a node id that no PU at the host has", "--node-id");
  return { netId, cpName, nodeId };
}

/**
 * The SnaNode's `dlur`, if it needs one. PUs that had links of their own now go through DLUR, to the VTAM that they led
 * to if that is known.
 */
function dlurOf(gateway: GatewayDraft, netId: string, links: LinkWriter, domain: ImportedDomain) {
  const { options, host, notes } = domain;
  const { dlur, place } = gateway;
  if (links.withoutAppn) {
    if (dlur.server) notes.notCarried(place, `the DLUS ${dlur.server}`, "DLUR needs an Enterprise Extender link");
    return undefined;
  }
  const pus = gateway.pus.filter((pu) => !links.isDirect(pu.link));
  const known = options.dlurServer ?? dlur.server ?? pus.find((pu) => pu.dlurServer)?.dlurServer;
  if (!known && pus.length === 0 && !passesThrough(gateway)) return undefined;
  const server =
    known ?? host.cpName ?? domain.placeholder(`${netId}.VTAM`, place, "the VTAM that owns the PUs", "--dlur-server");
  for (const pu of pus) {
    if (pu.dlurServer === plain(server)) pu.dlurServer = undefined;
    if (!pu.direct) continue;
    const owner = pu.dlurServer ?? plain(server);
    notes.warn(
      pu.place,
      `this PU now reaches ${owner} by DLUR. If another VTAM owns it, set dlurServer; --dlsw-peer makes it direct`,
    );
  }
  const backupServer = dlur.backupServer === plain(server) ? undefined : dlur.backupServer;
  return { server, backupServer, giveBack: dlur.giveBack };
}

export function nodeManifest(gateway: GatewayDraft, domain: ImportedDomain): ManifestDraft & { netId: string } {
  const identity = identityOf(gateway, domain);
  const netId = plain(identity.netId);
  const links = new LinkWriter(gateway, domain);
  const linkSpecs = links.specs();
  const dlur = dlurOf(gateway, netId, links, domain);
  let { role, settings } = gateway;
  if (links.withoutAppn) role = "LenNode";
  else if (role === "LenNode" && dlur) {
    domain.notes.warn(gateway.place, "the LEN node becomes an end node, since its PUs need DLUR");
    role = undefined;
  }
  if (role === "LenNode" || role === "NetworkNode") settings = { ...settings, preferredServers: undefined };
  if (role !== "NetworkNode") settings = { ...settings, routeResistance: undefined };
  const inboundPeers: (string | Remarked)[] = links.otherPeers;
  const [controller] = gateway.downstream.controllers;
  if (controller && inboundPeers.length === 0)
    inboundPeers.push(
      domain.placeholder("192.0.2.0/24", controller.place, "the DLSw routers that controllers call through"),
    );
  if (!controller && inboundPeers.length > 0)
    domain.notes.warn(gateway.place, "its DLSw peers may connect, but reach nothing until the SnaNode has downstream");
  const dlsw = links.hasDlsw || inboundPeers.length > 0 ? { inboundPeers, ...gateway.dlsw.settings } : undefined;
  return {
    kind: "SnaNode",
    name: domain.resourceName("SnaNode", gateway.label ?? plain(identity.cpName)),
    netId,
    comments: [`In place of ${gateway.about}.`, "To run more than one gateway, put {replica:2} in cpName and nodeId."],
    spec: {
      replicas: 1,
      ...identity,
      role: role === "EndNode" ? undefined : role,
      links: linkSpecs,
      dlsw,
      dlur,
      ...settings,
    },
  };
}
