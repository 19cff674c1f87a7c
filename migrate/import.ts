// From other products' configurations to one domain's manifests. (The way back, to VTAM definitions, is in vtam/.)
//
// An import has four steps:
// 1. readers/formats.ts tells each file's product from its lines.
// 2. That product's reader makes a GatewayDraft (draft/): the old gateway in snafleet's terms, with gaps. VTAM's
// definitions, where they are given, add each PU's LUs.
// 3. The writers, which know no product, make names unique, fill the gaps and give manifests.
// 4. The YAML is parsed again, and checked as `snafleet validate` would check it.
//
// Access is never wider than it was, unless one of the first warnings says so, and nothing about SNA is dropped or guessed
// in silence. What cannot be carried over gets a warning with its place, and a value that the files lack and the user must
// supply is marked as a placeholder. A statement that would be carried over but cannot be read is an error, and then no
// manifest is written at all.
import { dirname } from "node:path";
import { checkContents } from "../manifests/check.ts";
import { excessOf } from "../manifests/documents.ts";
import { MAX_FILE_BYTES } from "../manifests/files.ts";
import { isError } from "../manifests/finding.ts";
import { parseManifests } from "../manifests/manifests.ts";
import type { Source } from "../manifests/sources.ts";
import { Vtamlst } from "../sna/vtamlst/vtamlst.ts";
import { type GatewayDraft, gatewayDraft, poolsOf } from "./draft/drafts.ts";
import { HostDefinitions } from "./draft/host.ts";
import { type Note, Notes } from "./draft/notes.ts";
import { type Format, type Recognised, recognise } from "./readers/formats.ts";
import { isNode, readIbmServer } from "./readers/ibm/server.ts";
import { applyResponse, readAcg, readNodeConfig } from "./readers/ibm/stanzas.ts";
import { readIos } from "./readers/ios/router.ts";
import type { Stanza } from "./readers/stanza.ts";
import { readSunLink } from "./readers/sunlink.ts";
import { readTelnetProfile } from "./readers/zos/profile.ts";
import { accessByListener, audienceOf } from "./writers/access.ts";
import { destinationManifests } from "./writers/destination-manifests.ts";
import { ImportedDomain, type ImportOptions } from "./writers/domain.ts";
import { downstreamSpec, settleControllers } from "./writers/downstream.ts";
import { listenerManifest } from "./writers/listener-manifest.ts";
import { nodeManifest } from "./writers/node-manifest.ts";
import { claimNames, PoolManifests } from "./writers/pool-manifests.ts";
import { type ManifestDraft, toYaml } from "./writers/yaml.ts";

export const MAX_GATEWAYS = 256;

/**
 * Reads IBM's files as servers. A file with no node of its own, such as a response file or sna_domn.cfg, adds to the
 * server before it in its folder.
 */
function ibmServers(sources: Recognised[], host: HostDefinitions, notes: Notes): GatewayDraft[] {
  const files = sources.map(({ file, text, format }) => {
    const stanzas = (format === "acg" ? readAcg : readNodeConfig)(text, file, notes);
    return { file, format, stanzas };
  });
  const foldersWithNode = new Set(files.filter(({ stanzas }) => stanzas.some(isNode)).map(({ file }) => dirname(file)));
  const servers: { file: string; stanzas: Stanza[] }[] = [];
  for (const { file, format, stanzas } of files) {
    const folder = dirname(file);
    const last = servers.findLast((server) => !foldersWithNode.has(folder) || dirname(server.file) === folder);
    const isAnother = last && stanzas.some(isNode) && last.stanzas.some(isNode);
    if (isAnother && format === "acg" && !stanzas.some(({ keyword }) => keyword === "LINK_STATION"))
      notes.warn(
        { file },
        "its NODE makes it a server of its own. If it is a response file, merge it with its template first",
      );
    if (!last || isAnother) servers.push({ file, stanzas: applyResponse([], stanzas, notes) });
    else last.stanzas = format === "acg" ? applyResponse(last.stanzas, stanzas, notes) : [...last.stanzas, ...stanzas];
  }
  return servers.map(({ file, stanzas }) => readIbmServer(stanzas, file, host, notes));
}

function gatewaysIn(
  sources: Recognised[],
  host: HostDefinitions,
  notes: Notes,
  { symbol }: ImportOptions,
): GatewayDraft[] {
  const of = (...formats: Format[]) => sources.filter(({ format }) => formats.includes(format));
  const described = [
    ...of("ios").flatMap(({ text, file }) => readIos(text, file, host, notes)),
    ...ibmServers(of("acg", "nodeConfig"), host, notes),
    ...of("sunLink").map(({ text, file }) => readSunLink(text, file, host, notes)),
    ...of("telnetProfile").map(({ text, file }, n) =>
      readTelnetProfile(text, file, { symbols: symbol, number: n }, notes),
    ),
  ].filter(
    ({ cpName, dlur, links, pus, destinations, dlsw, downstream }) =>
      cpName ||
      dlur.server ||
      [links, pus, destinations, dlsw.peers, downstream.controllers].some((list) => list.length > 0),
  );
  const gateways = described.length > 0 ? described : host.gateways();
  if (gateways.length > 0 || !sources[0]) return gateways;
  const place = { file: sources[0].file };
  notes.warn(place, "these files describe no gateway, so the one SnaNode is only a start");
  return [gatewayDraft("a gateway that the files do not describe", place)];
}

function manifestsOf(gateways: GatewayDraft[], domain: ImportedDomain): ManifestDraft[] {
  for (const gateway of gateways) claimNames(gateway, domain);
  for (const gateway of gateways) settleControllers(gateway, domain);
  const access = accessByListener(gateways, domain.notes);
  const ofControllers = gateways.flatMap(({ downstream }) => downstream.controllers.flatMap(({ lus = [] }) => lus));
  const offered = [...access.values()].flatMap(({ pools }) => pools);
  const pools = new PoolManifests(
    domain,
    new Set([...offered, ...ofControllers.flatMap(({ lu, pool }) => lu?.pool ?? pool ?? [])]),
  );
  const placed = gateways.flatMap(({ pus, place }) => poolsOf(pus).map((pool) => ({ pool, place })));
  pools.claimPoolNames(placed, (pool) => audienceOf(pool, access));
  const nodes = gateways.map((gateway) => ({ gateway, node: nodeManifest(gateway, domain) }));
  return nodes.flatMap(({ gateway, node }) => {
    const luPools = pools.of(gateway, node.name);
    return [
      { ...node, spec: { ...node.spec, downstream: downstreamSpec(gateway, pools.resources, domain) } },
      ...luPools,
      ...gateway.listeners.flatMap((each) => {
        const its = access.get(each);
        return (its && listenerManifest(each, its, node.name, pools.resources, domain)) ?? [];
      }),
      ...destinationManifests(gateway.destinations, node.name, node.netId, domain),
    ];
  });
}

/** Gives the manifests and the notes on them. If a file cannot be read with certainty, it gives only the errors. */
export function importSources(sources: Source[], options: ImportOptions = {}): { yaml: string; findings: Note[] } {
  const notes = new Notes();
  const files = sources.map(({ file }) => file);
  const recognised = sources.flatMap((source) => recognise(source, notes));
  const vtamlst = new Vtamlst(options.symbol);
  for (const { text, file, format } of recognised) if (format === "vtam") vtamlst.add(text, file);
  const host = new HostDefinitions(vtamlst, notes);
  const gateways = gatewaysIn(recognised, host, notes, options);
  const errors = notes.all(files).filter(isError);
  if (errors.length > 0) return { yaml: "", findings: errors };
  if (recognised.length === 0) throw new Error("none of these files is a configuration that snafleet knows");
  if (gateways.length > MAX_GATEWAYS)
    throw new Error(`the files have over ${MAX_GATEWAYS} gateways, which is the limit`);
  if (gateways.length > 1 && (options.cpName || options.nodeId))
    throw new Error(`--cp-name and --node-id are for one gateway, and these files describe ${gateways.length}`);

  const domain = new ImportedDomain(options, host, notes);
  const yaml = toYaml(manifestsOf(gateways, domain));
  host.noteTheRest();
  for (const flag of options.host ?? []) {
    if (domain.used.has(flag)) continue;
    throw new Error(
      `--host ${flag.address}: ${flag.link ? `there is no link ${flag.link}` : "every link has an address"}`,
    );
  }
  if (options.dlswPeer && !domain.used.has(options.dlswPeer))
    throw new Error("--dlsw-peer: these files have no direct PU, and no LAN link that can do without DLUR");
  const invalid = checkContents([parseManifests("<stdout>", yaml, Number.POSITIVE_INFINITY)]).findings.filter(isError);
  if (yaml.length > MAX_FILE_BYTES || excessOf(yaml))
    notes.warn({ file: "<stdout>" }, "these manifests are over the limit for one file: split them at lines of ---");
  return { yaml, findings: [...notes.all(files), ...invalid] };
}
