// What a domain's manifests need of the host: control points, PUs and their LUs, applications, and timers.
//
// `snafleet vtam` works these Needs out once, from valid manifests, and then does one of two things with them:
// - definitions.ts writes the VTAMLST members that meet them.
// - compare.ts holds existing members against them.
// Both start from the same Needs, so that what is written and what is checked do not drift apart.
//
// Each node counts at its largest replica count, so that scaling up needs no change at the host.
//
// Every need has an `at`, which leads back to the manifest's field that asks for it. A mismatch can therefore name its
// place in the manifests as well as in the host's files.

import { listAddresses } from "../../crds/fields/lu-addresses.ts";
import { expandTemplate } from "../../crds/fields/templates.ts";
import { gatewayNamedBy } from "../../crds/kinds/gateway-hosts.ts";
import { type FieldPath, ofKind, parseSpec, type Resource } from "../../crds/kinds/kinds.ts";
import { carries, linkNamed, type TypedLink, typeOf } from "../../crds/kinds/link-fields.ts";
import type { LuPool } from "../../crds/kinds/lu-pool.ts";
import { largestReplicaCount, type SnaNode } from "../../crds/kinds/sna-node.ts";
import { type Finding, fieldFinding } from "../../manifests/finding.ts";
import type { Manifest } from "../../manifests/manifests.ts";
import { existsOnce, expandPus, poolConfig, poolNameOf } from "../../operator/compile/fragments.ts";
import { lusOf } from "../../protocol/pool-lus.ts";
import { type At, type Lus, neededLus } from "./needed-lus.ts";

export interface ControlPoint {
  name: string;
  netId: string;
  nodeId: string;
  /** The gateway is a LEN node on this link, with no CP-CP sessions. */
  len: boolean;
  /** The gateway calls by Enterprise Extender, and not on a peripheral link. */
  hpr: boolean;
  /** Without `hpr`: the types of the links that the gateway calls on, and what each reaches at the host. */
  through: { title: string; adapter: string }[];
  /** This is the LU 6.2 circuit of a gateway that has Enterprise Extender too, and so needs a second PU statement. */
  second: boolean;
  node: string;
  /** The smallest `maxBtuSize` among the gateway's links. */
  maxBtuSize: number;
  at: At;
}

export interface NeededPu {
  name: string;
  nodeId: string;
  /** The VTAM that owns the PU, by name or by its adapter. */
  owner: string;
  /** The other VTAMs that may come to own it: as a backup DLUS, or after a takeover. */
  standIns: string[];
  /** The link's largest frame. Only a direct PU has one. */
  maxData?: number;
  /** Whether LU-LU sessions end with the pipe. A direct PU has none, and goes on. */
  stopsSessions?: boolean;
  /** Empty for a controller that is passed through, whose LUs only the host defines. */
  lus: Lus[];
  /** The addresses of LUs that were taken out on purpose, which the host may keep. */
  retired?: number[];
  at: At;
}

export interface LinkTimers {
  operands: Record<"LIVTIME" | "SRQTIME" | "SRQRETRY", number>;
  at: At;
}

export interface Needs {
  controlPoints: ControlPoint[];
  pus: NeededPu[];
  /** The host LUs that destinations lead to. */
  applications: { lu: string; at: At }[];
  /** The hosts that links call, by address or name. */
  hosts: { host: string; at: At }[];
  /** Each DLUS that a node names. */
  servers: { name: string; at: At }[];
  /** The link timers, of which the host has one set for all links. Absent, no link uses Enterprise Extender. */
  timers?: LinkTimers;
  /** For HPRPST: low, medium, high and network priority. */
  pathSwitch?: { seconds: number[]; at: At };
  /** Whether a HotStandby covers one of these nodes. Its takeover waits for the host's timers. */
  standby: boolean;
  warnings: Finding[];
}

export const TIMER_FIELDS = { LIVTIME: "livenessSeconds", SRQTIME: "retrySeconds", SRQRETRY: "retries" } as const;
/** The least and the most that VTAM takes. */
const TIMER_RANGES = { LIVTIME: [5, 25], SRQTIME: [3, 20], SRQRETRY: [3, 9] } as const;
/** The SAP that a gateway calls. */
export const SAPADDR = 4;

/** How long the host takes to give up a link that has gone silent. */
export const linkTestSeconds = ({ LIVTIME, SRQTIME, SRQRETRY }: LinkTimers["operands"]) =>
  LIVTIME + SRQTIME * (SRQRETRY + 1);

type Located<Kind extends Resource> = Kind & { at: (...path: FieldPath) => At };

function parsed(manifests: Manifest[]): Located<Resource>[] {
  return manifests.flatMap((manifest) => {
    const resource = manifest.resource && parseSpec(manifest.resource).resource;
    const at =
      (...path: FieldPath): At =>
      (field, message) =>
        fieldFinding(manifest, { path: ["spec", ...path, ...field.split(".")], message });
    return resource ? [{ ...resource, at }] : [];
  });
}

/** The node's Enterprise Extender links that lead out of the domain. */
function hostLinks(node: Located<SnaNode>) {
  return node.spec.links.flatMap((link, n) => {
    const type = typeOf(link);
    const line = type?.vtam(type.spec);
    if (!type || line?.medium !== "HPRIP" || gatewayNamedBy(line.host)) return [];
    return [{ ...line, at: node.at("links", n, type.field) }];
  });
}

function peripheralLine(link: TypedLink | undefined) {
  const type = typeOf(link);
  const line = type?.vtam(type.spec);
  return type && line?.medium === "peripheral" ? { ...line, title: type.title } : undefined;
}

/** The line of a PU that names this link, if the PU is direct. */
function directLine({ links }: SnaNode["spec"], name: string | undefined) {
  const link = linkNamed(links, name);
  return carries(link).directPus ? peripheralLine(link) : undefined;
}

/** As in "DLSw", or "LAN adapter", for the control points that call on peripheral links. */
export const calledThrough = (controlPoints: Pick<ControlPoint, "through">[], word: "title" | "adapter"): string =>
  [...new Set(controlPoints.flatMap(({ through }) => through.map((line) => line[word])))].join(" or ");

function controlPointsOf(node: Located<SnaNode>, hpr: boolean): ControlPoint[] {
  const { spec, metadata } = node;
  const lu62Links = spec.links.flatMap((link) => (carries(link).lu62 && peripheralLine(link)) || []);
  const sizes = (hpr ? hostLinks(node) : lu62Links).map((link) => link.maxBtuSize);
  return Array.from({ length: sizes.length > 0 ? largestReplicaCount(spec) : 0 }, (_, replica) => ({
    name: expandTemplate(spec.cpName, { replica }),
    netId: spec.netId,
    nodeId: expandTemplate(spec.nodeId, { replica }),
    len: spec.role === "LenNode" || !hpr,
    hpr,
    through: hpr ? [] : lu62Links,
    second: !hpr && hostLinks(node).length > 0,
    node: metadata.name,
    maxBtuSize: Math.min(...sizes),
    at: node.at(),
  }));
}

/** A link's timers as the nearest values that VTAM takes, with a warning for each that had to change. */
function legalTimers(link: ReturnType<typeof hostLinks>[number]): LinkTimers & { clamped: Finding[] } {
  const clamped: Finding[] = [];
  const legal = (key: keyof typeof TIMER_FIELDS) => {
    const [field, [least, most]] = [TIMER_FIELDS[key], TIMER_RANGES[key]];
    const value = Math.min(Math.max(link[field], least), most);
    const message = `is ${link[field]}, but VTAM takes ${least} to ${most}, so the host gets ${key}=${value}`;
    if (value !== link[field]) clamped.push({ ...link.at(field, message), severity: "warning" });
    return value;
  };
  const operands = { LIVTIME: legal("LIVTIME"), SRQTIME: legal("SRQTIME"), SRQRETRY: legal("SRQRETRY") };
  return { operands, at: link.at, clamped };
}

/**
 * The host's one set of link timers. It is the quickest link's, so that no takeover waits longer than its own link's
 * settings say.
 */
function timersOf(nodes: Located<SnaNode>[], warnings: Finding[]): LinkTimers | undefined {
  const all = nodes.flatMap(hostLinks).map(legalTimers);
  const [quickest, ...others] = all.sort((a, b) => linkTestSeconds(a.operands) - linkTestSeconds(b.operands));
  const slower = others.find(({ operands }) => JSON.stringify(operands) !== JSON.stringify(quickest?.operands));
  const message = "the host has one set of timers, which is a quicker link's";
  if (slower) warnings.push({ ...slower.at("livenessSeconds", message), severity: "warning" });
  warnings.push(...(quickest?.clamped ?? []));
  return quickest && { operands: quickest.operands, at: quickest.at };
}

/** The VTAMs that may own a PU while it is on this node, the primary one first. */
function ownersOn({ spec }: SnaNode, { link, dlurServer }: { link?: string; dlurServer?: string } = {}): string[] {
  const line = directLine(spec, link);
  if (line) return [line.owner];
  return [dlurServer ?? spec.dlur?.server ?? "", spec.dlur?.backupServer ?? []].flat();
}

function ownership([owner = "", ...others]: string[]): Pick<NeededPu, "owner" | "standIns"> {
  return { owner, standIns: [...new Set(others)].filter((each) => each !== owner) };
}

/**
 * Adds a PU for each controller that is passed through, once however many nodes pass it. The host goes by its node id,
 * so if its name is taken it gets another.
 */
function addControllers(nodes: Located<SnaNode>[], pus: Map<string, NeededPu>, cps: ControlPoint[]): void {
  const passed = nodes.flatMap((node) =>
    (node.spec.downstream?.controllers ?? []).flatMap(({ name, nodeId, mode }, n) =>
      mode === "Passthrough" ? { name, nodeId, node, at: node.at("downstream", "controllers", n) } : [],
    ),
  );
  if (passed.length === 0) return;
  const luNames = [...pus.values()].flatMap((pu) => pu.lus.flatMap(({ names }) => [...names.values()]));
  const taken = new Set([...luNames, ...cps.map(({ name }) => name)]);
  const byNodeId = Map.groupBy(passed, ({ nodeId }) => nodeId);
  for (const controller of passed) {
    const { nodeId, at } = controller;
    const all = byNodeId.get(nodeId) ?? [];
    if (all[0] !== controller) continue;
    const name = pus.has(controller.name) || taken.has(controller.name) ? `D${nodeId.slice(1)}` : controller.name;
    pus.set(name, { name, nodeId, ...ownership(all.flatMap(({ node }) => ownersOn(node))), lus: [], at });
  }
}

/** What the manifests use LUs for, which decides the logmodes that suit them. */
function usesOf(resources: Located<Resource>[]) {
  const listed = new Set(ofKind(resources, "Tn3270Server").flatMap(({ spec }) => spec.pools));
  const pools = ofKind(resources, "LuPool").filter(({ metadata }) => listed.has(metadata.name));
  const devices = Map.groupBy(
    ofKind(resources, "Lu0Bridge").flatMap(({ spec }) => spec.devices),
    ({ pu }) => pu,
  );
  return {
    offered: new Set(pools.map(poolNameOf)),
    bridgedOn: (pu: string) => (devices.get(pu) ?? []).flatMap(({ addresses }) => listAddresses(addresses)),
  };
}

function addPus(
  pool: Located<LuPool>,
  home: SnaNode,
  backups: SnaNode[],
  uses: ReturnType<typeof usesOf>,
  pus: Map<string, NeededPu>,
): void {
  const { spec: node } = home;
  const config = poolConfig(pool);
  const ofPool = { dynamic: config.definition === "Dynamic", offered: uses.offered.has(config.poolName) };
  for (const [n, entry] of config.pus.entries()) {
    const at = pool.at("pus", n);
    const written = pool.spec.pus[n];
    const line = directLine(node, entry.link);
    const owners = [home, ...(existsOnce(entry) ? backups : [])].flatMap((each) => ownersOn(each, entry));
    const laidOut = lusOf(config, entry);
    for (const { name, ...values } of expandPus(entry, largestReplicaCount(node))) {
      const pu: NeededPu = pus.get(name) ?? {
        name,
        nodeId: expandTemplate(entry.nodeId, values),
        ...ownership(owners),
        maxData: line?.maxBtuSize,
        stopsSessions: line ? undefined : node.dlur?.ans === "Stop",
        lus: [],
        at,
      };
      pus.set(name, pu);
      if (written?.retired !== undefined) pu.retired = [...(pu.retired ?? []), ...listAddresses(written.retired)];
      const within = (...path: FieldPath) => pool.at("pus", n, ...path);
      pu.lus.push(...neededLus({ written, laidOut, values, bridged: uses.bridgedOn(name), at: within }, ofPool));
    }
  }
}

/** Works out the needs of manifests, which must be valid and of one domain. */
export function needsOf(manifests: Manifest[]): Needs {
  const resources = parsed(manifests);
  const nodes = ofKind(resources, "SnaNode");
  const warnings: Finding[] = [];
  const pus = new Map<string, NeededPu>();
  const uses = usesOf(resources);
  const standbys = ofKind(resources, "HotStandby").map(({ spec }) => spec);
  for (const pool of ofKind(resources, "LuPool")) {
    const node = nodes.find(({ metadata }) => metadata.name === pool.spec.node);
    if (!node) throw new Error(`SnaNode/${pool.spec.node} is not among these manifests, and its PUs depend on it`);
    const covering = standbys.filter(({ pools }) => pools.includes(pool.metadata.name));
    const backups = nodes.filter(({ metadata }) => covering.some(({ backup }) => backup === metadata.name));
    addPus(pool, node, backups, uses, pus);
  }
  const controlPoints = nodes.flatMap((node) => [...controlPointsOf(node, true), ...controlPointsOf(node, false)]);
  addControllers(nodes, pus, controlPoints);
  const critical = standbys.map((standby) => standby.critical);
  const covered = nodes.filter(({ metadata }) => critical.includes(metadata.name));
  const [quickest] = (covered.length > 0 ? covered : nodes)
    .filter((node) => hostLinks(node).length > 0)
    .sort((a, b) => a.spec.pathSwitchSeconds.network - b.spec.pathSwitchSeconds.network);
  const { low = 0, medium = 0, high = 0, network = 0 } = quickest?.spec.pathSwitchSeconds ?? {};
  return {
    controlPoints,
    hosts: nodes.flatMap(hostLinks),
    servers: nodes.flatMap(({ spec: { dlur }, at }) =>
      [dlur?.server ?? [], dlur?.backupServer ?? []].flat().map((name) => ({ name, at: at("dlur") })),
    ),
    pus: [...pus.values()],
    applications: resources.flatMap(({ spec, at }) =>
      "targets" in spec ? (spec.targets ?? []).map(({ lu }, n) => ({ lu, at: at("targets", n) })) : [],
    ),
    timers: timersOf(nodes, warnings),
    pathSwitch: quickest && { seconds: [low, medium, high, network], at: quickest.at() },
    standby: covered.length > 0,
    warnings,
  };
}
