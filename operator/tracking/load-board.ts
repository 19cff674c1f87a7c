// How loaded each gateway is, and where a client should go. Every kind of advertising reads this.
import type { DomainConfig, ListenerConfig } from "../../protocol/domain-config.ts";
import { isClosed } from "../../protocol/fleet-config.ts";
import { loadFactorOf, loadOf, loadPercent, type Share, sharesByPoolName, sumOfShares } from "../../protocol/load.ts";
import type { GatewayReport } from "../../protocol/messages.ts";
import { gatewayName } from "../../protocol/placement.ts";
import type { LoadAdvice } from "../../protocol/usage-messages.ts";

/** In advice to gateways. */
const MAX_ADVISED_GATEWAYS = 8;
const MAX_ADVISED_POOLS = 1000;

export interface HeardGateway {
  node: string;
  replica: number;
  /** Where clients reach it. */
  address: string;
  report: GatewayReport;
}

export class LoadedGateway {
  readonly name: string;
  readonly address: string;
  readonly report: GatewayReport;
  readonly id: { node: string; replica: number };
  /** By `poolName`. */
  readonly shares: Map<string, Share>;
  /** Those that accept connections here. */
  readonly listeners: ListenerConfig[];
  readonly draining: boolean;
  readonly #loadFactor: number;

  constructor(config: DomainConfig, { node, replica, address, report }: HeardGateway) {
    this.name = gatewayName({ node, replica });
    this.address = address;
    this.report = report;
    this.id = { node, replica };
    this.shares = sharesByPoolName(config, report.pools);
    const listening = new Set(report.listeners.filter(({ state }) => state === "up").map(({ name }) => name));
    this.listeners = isClosed(config, this.id) ? [] : config.listeners.filter(({ name }) => listening.has(name));
    this.draining = report.drain !== undefined;
    this.#loadFactor = loadFactorOf(config, node);
  }

  shareOf(poolNames: Iterable<string>): Share {
    return sumOfShares([...poolNames].flatMap((poolName) => this.shares.get(poolName) ?? []));
  }

  load(poolNames: Iterable<string>): number {
    return loadOf(this.shareOf(poolNames), this.#loadFactor);
  }

  percent(poolNames: Iterable<string>): number {
    return loadPercent(this.shareOf(poolNames), this.#loadFactor);
  }
}

/** A listener of one gateway. */
export interface AdvertisedPort {
  gateway: LoadedGateway;
  listener: ListenerConfig;
}

export class LoadBoard {
  readonly gateways: LoadedGateway[];
  /** The names of the gateways that the managers have judged lost. They are not among `gateways`. */
  readonly lost: Set<string>;
  readonly poolNames: Set<string>;
  readonly #offered: Map<ListenerConfig, Set<string>>;
  #advice?: LoadAdvice;

  constructor(
    readonly config: DomainConfig,
    heard: HeardGateway[],
  ) {
    const replicas = new Map(config.nodes.map(({ name, replicas }) => [name, replicas.length]));
    const fleets = Object.entries(config.fleets ?? {});
    this.lost = new Set(
      fleets.flatMap(([node, { lost = [] }]) => lost.map(({ replica }) => gatewayName({ node, replica }))),
    );
    this.gateways = heard
      .filter(
        ({ node, replica }) => replica < (replicas.get(node) ?? 0) && !this.lost.has(gatewayName({ node, replica })),
      )
      .map((gateway) => new LoadedGateway(config, gateway))
      .sort((a, b) => (a.name < b.name ? -1 : 1));
    const poolNames = new Map(config.pools.map(({ name, poolName }) => [name, poolName]));
    this.poolNames = new Set(poolNames.values());
    this.#offered = new Map(
      config.listeners.map((listener) => [
        listener,
        new Set(listener.pools.flatMap((pool) => poolNames.get(pool) ?? [])),
      ]),
    );
  }

  get ports(): AdvertisedPort[] {
    return this.gateways.flatMap((gateway) => gateway.listeners.map((listener) => ({ gateway, listener })));
  }

  poolNamesOf(listener: ListenerConfig): ReadonlySet<string> {
    return this.#offered.get(listener) ?? new Set();
  }

  /**
   * Best first: the holder of a named LU, or else those with a free LU of the pool. If there is no such gateway, any
   * that offers the pool will do, since it hands the client on or tells it why not.
   */
  portsTo(poolName: string, holder?: string): AdvertisedPort[] {
    const ports = this.ports
      .filter(({ listener }) => this.poolNamesOf(listener).has(poolName))
      .sort((a, b) => a.gateway.load([poolName]) - b.gateway.load([poolName]));
    const direct = ports.filter(({ gateway }) =>
      holder === undefined ? gateway.shareOf([poolName]).free > 0 : gateway.name === holder,
    );
    return direct.length > 0 ? direct : ports;
  }

  get advice(): LoadAdvice {
    this.#advice ??= { type: "load", pools: this.#sharedPools().slice(0, MAX_ADVISED_POOLS) };
    return this.#advice;
  }

  /** Each gateway's share of each pool. */
  rows() {
    return this.gateways.flatMap((gateway) =>
      [...gateway.shares].map(([poolName, share]) => ({
        gateway: gateway.name,
        address: gateway.address,
        poolName,
        ...share,
        load: gateway.percent([poolName]),
      })),
    );
  }

  #sharedPools(): LoadAdvice["pools"] {
    return [...this.poolNames].flatMap((poolName) => {
      const holders = this.gateways.filter(({ shares }) => shares.has(poolName));
      if (holders.length < 2) return [];
      const shares = holders
        .filter((gateway) => gateway.shareOf([poolName]).free > 0)
        .sort((a, b) => a.load([poolName]) - b.load([poolName]))
        .slice(0, MAX_ADVISED_GATEWAYS)
        .map((gateway) => ({ ...gateway.id, ...gateway.shareOf([poolName]) }));
      return [{ poolName, shares }];
    });
  }
}
