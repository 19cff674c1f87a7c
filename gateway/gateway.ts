// One gateway: an SNA node, its links, its share of the pools, and the services that give them to clients. This file
// only makes the parts and joins them. It has no socket or clock of its own: `Surroundings` supplies those, so the same
// gateway runs in a process (process/) and in virtual time.
//
// It is made with its CP identity, which never changes: a new identity is a new `Gateway`. After that its owner calls:
// - `apply`, with each configuration. Every part takes the difference for itself, so a change disturbs only the
//   sessions that it concerns. The order matters: links come before the PUs that depend on them, and both before the
//   services. It is all or nothing: the revision counts, and old PUs and links go, only once every part has taken it.
// - `report`, for what the managers are told.
// - `stop`, once, which ends every session and tells the host.
//
// Drains, trials, links and controllers also depend on the passing of time, so one timer reviews them every REVIEW_EVERY_MS.
//
// No part is given the `Gateway`. Each gets the few parts that it needs, and a service gets a `ServiceContext`.

import { expandTemplate } from "../crds/fields/templates.ts";
import type { Log } from "../io/log.ts";
import type { Metrics } from "../io/metrics.ts";
import { NO_METRICS } from "../io/metrics.ts";
import type { Tcp } from "../io/tcp.ts";
import type { Timer } from "../io/timers.ts";
import type { DomainConfig, NodeConfig } from "../protocol/domain-config.ts";
import type { GatewayReport } from "../protocol/messages.ts";
import type { Peers } from "../protocol/peers.ts";
import type { GatewayId } from "../protocol/placement.ts";
import { gatewayName } from "../protocol/placement.ts";
import { AppnNode } from "../sna/appn/node.ts";
import type { Environment } from "../sna/context/environment.ts";
import { Dlur } from "../sna/dependent/dlur.ts";
import { Lu62 } from "../sna/lu62/lu62.ts";
import { Admission } from "./admission/admission.ts";
import { Allocator } from "./admission/allocator.ts";
import { Downstream } from "./downstream/downstream.ts";
import { HostLus } from "./downstream/host-lus.ts";
import { DrainProgress, firstNames } from "./lifecycle/drain.ts";
import { Fencing } from "./lifecycle/fencing.ts";
import { LostPeers } from "./lifecycle/lost-peers.ts";
import { type Family, ImplicitLinks } from "./links/implicit-links.ts";
import { Links } from "./links/links.ts";
import { Balancer } from "./pools/balancer.ts";
import { Inventory } from "./pools/inventory.ts";
import type { LuGroup } from "./pools/lu-group.ts";
import { inertSurroundings, rehearsedText } from "./rehearsal.ts";
import {
  reportPartners,
  reportPipes,
  reportPools,
  reportPus,
  reportRetiring,
  reportServer,
  usersOf,
} from "./report.ts";
import { SERVICES } from "./service-table.ts";
import type { ServiceContext } from "./services/service.ts";
import { Services } from "./services/services.ts";
import { Trial } from "./trial/trial.ts";

const REVIEW_EVERY_MS = 250;
const MAX_CAUSE_LENGTH = 500;
const NOTHING: DomainConfig = { format: 1, revision: 0, nodes: [], pools: [], listeners: [], placements: {} };

export interface Surroundings {
  environment: Environment;
  log: Log;
  metrics?: Metrics;
  noteRefusal?: ServiceContext["noteRefusal"];
  /** The digests of a port's tokens as they are now, by the clients' names. */
  tokensOf?(credentialsKey: string): Record<string, string> | undefined;
  peers: Peers;
  /** For the services' calls, which need not leave from the SNA address as the environment's do. */
  tcp: Tcp;
  /** The address at which other nodes reach this one, if it has an address of that family. */
  ownAddress(family: Family): string | undefined;
  /** Tells this process from every other that runs, or has run, as the same gateway. */
  run?: string;
  /** The time of day at which the environment's timers read 0, in ms since 1970. */
  epoch?: number;
}

function identityOf({ netId, cpName, nodeId, role }: NodeConfig, replica: number) {
  return {
    cpName: `${netId}.${expandTemplate(cpName, { replica })}`,
    nodeId: Number.parseInt(expandTemplate(nodeId, { replica }), 16),
    role,
  };
}

export class Gateway {
  /** NODE-N, which in a cluster is the pod's name. */
  readonly name: string;
  readonly node: AppnNode;
  readonly fencing: Fencing;
  readonly drain: DrainProgress;
  readonly links: Links;
  readonly implicitLinks: ImplicitLinks;
  readonly inventory: Inventory;
  readonly balancer: Balancer;
  readonly admission: Admission;
  readonly lu62: Lu62;
  readonly downstream: Downstream;
  readonly services: Services;
  readonly #dlur: Dlur;
  readonly #peers: LostPeers;
  readonly #review: Timer;
  readonly #trial: Trial;
  /** The time of day at which the timers read 0. */
  readonly #epoch: number;
  #config?: DomainConfig;
  #unapplied?: GatewayReport["unapplied"];

  constructor(
    surroundings: Surroundings,
    readonly self: GatewayId,
    nodeConfig: NodeConfig,
  ) {
    const { environment, log, ownAddress, run } = surroundings;
    const { timers } = environment;
    const peers = new LostPeers(timers, surroundings.peers);
    this.#peers = peers;
    this.name = gatewayName(self);
    this.node = new AppnNode(environment, identityOf(nodeConfig, self.replica));
    this.#dlur = new Dlur(this.node);
    this.lu62 = new Lu62(this.node);
    this.inventory = new Inventory(this.#dlur, self);
    const fenced = (pus: string[]) =>
      log.warn({ pus }, "fenced: neither the API server nor a majority of managers has answered in time");
    this.fencing = new Fencing(self, run ?? this.name, () => timers.now(), fenced);
    this.links = new Links(this.node, this.inventory, () => this.implicitLinks.leadsToHost, this.fencing);
    const isStoppedTo = (address: string) => this.links.isStoppedTo(address);
    this.implicitLinks = new ImplicitLinks(this.node, { isStoppedTo, ownAddress });
    this.drain = new DrainProgress(timers, log, self);
    const allocator = new Allocator(timers, this.inventory, this.links, this.drain);
    const ownShares = () => reportPools(this.inventory, this.links, timers.now());
    this.balancer = new Balancer(timers, self, this.inventory, ownShares);
    const random = () => environment.random();
    this.admission = new Admission(timers, { self, allocator, balancer: this.balancer, peers, random });
    const hostLus = new HostLus(this.inventory, this.links, this.fencing);
    this.downstream = new Downstream(
      this.node,
      this.#dlur,
      hostLus,
      this.drain,
      log,
      this.links.drivers,
      (...refusal) => surroundings.noteRefusal?.(`SnaNode/${self.node}`, ...refusal),
    );
    this.services = new Services(SERVICES, this.#serviceContext({ ...surroundings, peers }), (key) =>
      surroundings.tokensOf?.(key),
    );
    this.drain.workloads.push(this.services, this.downstream);
    const { node, links, implicitLinks, inventory, fencing } = this;
    this.#trial = new Trial({ self, node, dlur: this.#dlur, links, implicitLinks, inventory, fencing }, log, this.name);
    this.#epoch = surroundings.epoch ?? 0;
    this.#review = timers.create(() => {
      this.#review.start(REVIEW_EVERY_MS);
      this.drain.review();
      this.#retire();
      this.links.review();
      this.#trial.review();
      this.downstream.review();
    });
  }

  /** If it throws, the gateway runs what it ran before, and its reports say why. */
  apply(config: DomainConfig): void {
    const earlier = this.#config;
    let isBegun = false;
    try {
      this.#rehearse(config);
      isBegun = true;
      this.#applyParts(config);
    } catch (error) {
      this.#unapplied = { revision: config.revision, cause: (error as Error).message.slice(0, MAX_CAUSE_LENGTH) };
      if (isBegun) {
        this.#applyParts(earlier ?? NOTHING);
        this.#sweep();
      }
      throw error;
    }
    this.#config = config;
    this.#unapplied = undefined;
    this.fencing.apply(config);
    this.drain.apply(config);
    this.#sweep();
    this.#trial.apply(config);
    this.#review.expire();
  }

  /**
   * Some parts end clients as they take a configuration, which no going back could undo. So another gateway, which has
   * no client and touches nothing, takes it first. The inventory can be undone and is large, so it is left out.
   */
  #rehearse(config: DomainConfig): void {
    const own = config.nodes.find(({ name }) => name === this.self.node);
    if (!own || !this.#config || rehearsedText(config) === rehearsedText(this.#config)) return;
    new Gateway(inertSurroundings(), this.self, own).#applyParts(config, { ...config, pools: [], leavingPools: [] });
  }

  #applyParts(config: DomainConfig, forInventory = config): void {
    const own = config.nodes.find(({ name }) => name === this.self.node);
    this.#peers.apply(config);
    this.balancer.apply(config);
    this.admission.apply(config);
    const engaged = config.standbys?.filter((each) => each.engaged && each.backup === this.self.node) ?? [];
    this.links.apply(
      own,
      config,
      engaged.flatMap(({ links }) => links),
    );
    this.inventory.apply(forInventory, (name) => this.links.named(name));
    this.implicitLinks.apply(own);
    this.#dlur.giveBack = own?.dlurGiveBack ?? true;
    this.#dlur.stopsSessions = own?.dlurAns === "Stop";
    // The node is configured after the links, because that also tells the network what has changed in them.
    const { preferredServers, pathSwitchSeconds, routeResistance, locations } = own ?? {};
    const { connectionNetwork } = this.implicitLinks;
    this.node.configure({ preferredServers, pathSwitchSeconds, routeResistance, locations, connectionNetwork });
    this.downstream.apply(config, own);
    this.services.apply(config);
  }

  /** A controller that has lost its last host LU here must call another gateway. */
  #sweep(): void {
    this.inventory.sweep();
    this.downstream.reconsider();
  }

  /** Gives what has drained after an edit its new definition. A PU goes before its link, so that it can take leave. */
  #retire(): void {
    const config = this.#config;
    const reapply = () => {
      if (config) this.#applyParts(config);
      this.#sweep();
    };
    if (this.inventory.retirements.review(this.#drainMs)) reapply();
    if (this.links.retire(this.#drainMs, () => this.drain.left > 0)) reapply();
  }

  get #drainMs(): number {
    return (this.#config?.fleets?.[this.self.node]?.drainSeconds ?? 0) * 1000;
  }

  /** What autoscaling counts: the LUs in use, and the services' sessions that hold none. */
  get sessions(): number {
    return this.inventory.groups.reduce((total, { inUse }) => total + inUse, this.services.demand);
  }

  /** The report for the managers. `services.report` gives its `listeners`, which need the process's sockets. */
  report(): Omit<GatewayReport, "listeners"> {
    const { inventory, node, links } = this;
    const term = this.fencing.report();
    // The managers give away the PUs of a term that is reported over, so those are released first.
    if (this.fencing.guarded && term.state !== "Stopped") links.review();
    // The LUs of a PU that exists once have no stand-ins, so they stay on offer until it moves.
    const isClosed = ({ pu }: LuGroup) => !this.drain.admits(this.fencing.holdsOnce(inventory.placedAs(pu)));
    const implicit = this.implicitLinks.report();
    return {
      revision: this.#config?.revision ?? 0,
      tenure: term,
      cpName: node.identity.cpName,
      links: [...links.report(), ...implicit.down],
      partners: reportPartners(links),
      inboundLinks: implicit.inboundUp,
      linked: links.linked,
      server: reportServer(node, links),
      pipes: reportPipes(this.#dlur, inventory, links),
      pus: reportPus(inventory, links),
      pools: reportPools(inventory, links, node.environment.timers.now(), isClosed),
      sessions: this.sessions,
      drain: this.drain.report(),
      leavingPools: this.#config?.leavingPools?.map(({ name }) => ({
        name,
        users: firstNames(usersOf(inventory, name)),
      })),
      deletions: this.services.reportDeletions(),
      controllers: this.downstream.report(),
      trial: this.#trial.report,
      retiring: reportRetiring(inventory, links, this.downstream, { epoch: this.#epoch, drainMs: this.#drainMs }),
      unapplied: this.#unapplied,
    };
  }

  /** Ends every session, and tells the host, so that it frees the PUs at once. */
  stop(): void {
    this.#review.stop();
    this.fencing.stop();
    this.#trial.stop();
    this.services.stop("the gateway is stopping");
    this.downstream.end("the gateway is stopping");
    for (const pu of this.inventory.pus) this.#dlur.removePu(pu);
    this.#dlur.dropUnusedPipes();
    this.lu62.stop();
    this.node.stop();
    this.links.close(`${this.node.identity.cpName} is stopping`);
  }

  #serviceContext(surroundings: Surroundings): ServiceContext {
    const { environment, log, metrics = NO_METRICS, noteRefusal = () => {}, tcp, peers } = surroundings;
    const { self, lu62, admission, inventory, links, drain, fencing } = this;
    return {
      ...{ self, lu62, admission, inventory, links, drain, fencing, log, metrics, noteRefusal, tcp, peers },
      cpName: this.node.identity.cpName,
      timers: environment.timers,
      resolve: (host, answer) => environment.resolve(host, answer),
      random: () => environment.random(),
      controllers: this.downstream,
    };
  }
}
