// A domain as the console shows it. Its size follows the number of resources and gateways, not of PUs or LUs.

import { gatewayNamedBy } from "../../crds/kinds/gateway-hosts.ts";
import { KINDS, ofKind } from "../../crds/kinds/kinds.ts";
import { hostsOf } from "../../crds/kinds/link-fields.ts";
import type { SnaNodeStatus } from "../../crds/kinds/sna-node.ts";
import type { DomainConfig, NodeConfig } from "../../protocol/domain-config.ts";
import { sumOfShares } from "../../protocol/load.ts";
import type { PartReport } from "../../protocol/messages.ts";
import { type GatewayId, gatewayName } from "../../protocol/placement.ts";
import { kindInReport } from "../../protocol/served.ts";
import { describeLoss, fleetsOf, isDown, type ObservedGateway } from "../status/gateways.ts";
import { describeTakeover } from "../status/standby-status.ts";
import type { LoadBoard } from "../tracking/load-board.ts";
import type { GatewayView, Overview, PartView, PoolView, RefusalView, ResourceView, StandbyView } from "./api.ts";
import type { AdminDomain, DomainSnapshot } from "./domain.ts";
import { resourceView } from "./resource-view.ts";

const MAX_REFUSALS = 20;
const MAX_STANDBY_PUS = 16;

const partView = ({ name, state, reason }: PartReport): PartView => ({ name, state, reason });

const reporting = ({ gateways }: DomainSnapshot) =>
  gateways.flatMap(({ node, replica, report }) => (report ? [{ node, replica, report }] : []));

/** The gateways that should run but do not report, each with the reason. */
export function absentGateways(domain: AdminDomain, state: DomainSnapshot) {
  const heard = new Set(reporting(state).map(gatewayName));
  const config = domain.usage()?.board.config;
  const why = (each: GatewayId) => (config && describeLoss(config, each)) ?? domain.whyAbsent(each.node, each.replica);
  return (config?.nodes ?? [])
    .flatMap(({ name: node, replicas }) => replicas.map((_, replica) => ({ node, replica })))
    .filter((each) => !heard.has(gatewayName(each)))
    .map((each) => ({ ...each, reason: why(each) ?? "it has not reported" }));
}

export function poolsOf({ config, gateways }: LoadBoard): PoolView[] {
  const reported = Map.groupBy(
    gateways.flatMap(({ report }) => report.pools),
    ({ name }) => name,
  );
  return [...Map.groupBy(config.pools, ({ poolName }) => poolName)].map(([name, parts]) => {
    const shares = parts.flatMap((part) => reported.get(part.name) ?? []);
    return { name, total: shares.reduce((sum, { total }) => sum + total, 0), ...sumOfShares(shares) };
  });
}

/** The load of each gateway that has LUs in service, by name. */
export function loadsOf({ gateways }: LoadBoard): Map<string, number> {
  const serving = gateways.filter(({ shares }) => [...shares.values()].some(({ free, inUse }) => free + inUse > 0));
  return new Map(serving.map((gateway) => [gateway.name, gateway.percent(gateway.shares.keys())]));
}

function healthOf(gateway: ObservedGateway): Omit<PartView, "name"> {
  const pu = gateway.report?.pus.find(isDown);
  const outage = gateway.unheard(0) ?? gateway.cutOff();
  const trouble = outage ?? gateway.shortfall() ?? (pu && gateway.fault("PuInactive", "PU", pu));
  if (trouble) return { state: outage ? "down" : "degraded", reason: trouble.message };
  return { state: gateway.isLinked ? "up" : "standby" };
}

function linksOf(node: NodeConfig, { report }: ObservedGateway): GatewayView["links"] {
  const reported = report?.links ?? node.links.map(({ name }): PartReport => ({ name, state: "down" }));
  return reported.map((link) => {
    const [host] = node.links.filter(({ name }) => name === link.name).flatMap(hostsOf);
    const peer = host && gatewayNamedBy(host);
    return { ...partView(link), to: peer ? gatewayName(peer) : host, partner: report?.partners?.[link.name] };
  });
}

function controllersOf({ report }: ObservedGateway): GatewayView["controllers"] {
  const all = report?.controllers;
  const down = all?.filter(isDown) ?? [];
  const reason = down[0] && `${down[0].name}: ${down[0].reason}`;
  return all && { connected: all.length, up: all.length - down.length, reason };
}

function gatewayView(node: NodeConfig, gateway: ObservedGateway, load: number | undefined): GatewayView {
  const { cpName, sessions = 0, pus = [], listeners = [], server } = gateway.report ?? {};
  return {
    name: gateway.name,
    node: node.name,
    cpName,
    ...healthOf(gateway),
    sessions,
    load,
    pus: pus.length,
    pusActive: pus.filter(({ state }) => state === "up").length,
    links: linksOf(node, gateway),
    listeners: listeners.map((each) => ({ ...partView(each), kind: kindInReport(each) })),
    controllers: controllersOf(gateway),
    server: server?.state === "up" ? server.name : undefined,
  };
}

function standbysOf({ standbys = [], placements }: DomainConfig, resources: ResourceView[]): StandbyView[] {
  return standbys.map(({ name, critical, backup, stories: [record] }) => {
    const { state = "down", message } = ofKind(resources, "HotStandby").find((each) => each.name === name) ?? {};
    const covered = Object.entries(placements).filter(([, { standby }]) => standby === name);
    const pus = covered
      .slice(0, MAX_STANDBY_PUS)
      .map(([pu, placement]) => ({ name: pu, gateway: gatewayName(placement), home: placement.home }));
    const latest = record && { time: record.time, story: describeTakeover(record) };
    return { name, state, reason: message, critical, backup, pusCovered: covered.length, pus, latest };
  });
}

function refusalsOf(state: DomainSnapshot): RefusalView[] {
  return reporting(state)
    .flatMap((each) => (each.report.refusals ?? []).map((refusal) => ({ ...refusal, gateway: gatewayName(each) })))
    .sort((a, b) => b.time.localeCompare(a.time))
    .slice(0, MAX_REFUSALS);
}

export function overviewOf(domain: AdminDomain): Omit<Overview, "namespace" | "caller"> {
  const state = domain.status();
  const views = state.resources.map((resource) => resourceView(resource, state));
  const resources = Object.keys(KINDS).flatMap((kind) => views.filter((view) => view.kind === kind));
  const errors = state.errors.map(({ file, message }) => `${file}: ${message}`);
  const known = { managers: state.managers, resources, errors, refusals: refusalsOf(state) };
  const board = domain.usage()?.board;
  if (!board) return { ...known, gateways: [], pools: [], standbys: [] };
  const { config } = board;
  const fleets = fleetsOf(config, reporting(state), (node, replica) => domain.whyAbsent(node, replica));
  const loads = loadsOf(board);
  const drains = state.resources.flatMap(({ status }) => (status as SnaNodeStatus | undefined)?.draining ?? []);
  const gateways = config.nodes.flatMap((node) =>
    (fleets.get(node.name) ?? []).map((gateway) => ({
      ...gatewayView(node, gateway, loads.get(gateway.name)),
      drain: drains.find((row) => row.gateway === gateway.name),
    })),
  );
  return { ...known, gateways, pools: poolsOf(board), standbys: standbysOf(config, resources) };
}
