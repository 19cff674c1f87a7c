// The gateway's defined links: which of them are started, and which PUs wait for them or for an operator.
//
// This file knows no link type. drivers.ts makes each `Link` by its type's row of LINK_DRIVERS, and LINK_TYPES says
// what the link carries. implicit-links.ts has the links that have no definition.
//
// A link is stopped, starting or up. Its activation says what starts it: a configuration (Startup), a client that needs
// one of its LUs (OnDemand), or a command (Operator). An engaged HotStandby also starts the links that it lists.
// Reports show a link as up, as standby if it is stopped and meant to be, or as down with the reason.
//
// Invariant: a link that keeps its type and target is the same `Link` after a change of configuration, so its sessions
// go on. Any other retires (retiring-links.ts), after its successor has been made. A link that an operator has stopped
// is started by nothing but an operator. After `review`, a PU is withheld from the host exactly if it is fenced, or
// stopped by an operator, or depends on a link that is neither up nor paused for a trial.

import { carries, hostsOf } from "../../crds/kinds/link-fields.ts";
import type { DomainConfig, NodeConfig } from "../../protocol/domain-config.ts";
import type { PartReport } from "../../protocol/messages.ts";
import type { AppnNode } from "../../sna/appn/node.ts";
import { DirectPu } from "../../sna/dependent/direct-pu.ts";
import type { PhysicalUnit } from "../../sna/dependent/physical-unit.ts";
import { Failure } from "../../sna/formats/sense.ts";
import type { Fencing } from "../lifecycle/fencing.ts";
import type { Inventory, PuLink } from "../pools/inventory.ts";
import type { LuGroup } from "../pools/lu-group.ts";
import { Drivers, holderOfAddress } from "./drivers.ts";
import type { DefinedLink, Link } from "./link.ts";
import { RetiringLinks } from "./retiring-links.ts";

export const BY_OPERATOR = "it was stopped by an operator";
const PAUSED = "it is stopped for a moment, to try an edit";

/** Whether the trouble is only a trial's pause, through which HPR keeps what is sent. */
export const isPause = ({ cause }: Failure) => cause.includes(PAUSED);

export class Links {
  readonly drivers: Drivers;
  readonly retiring = new RetiringLinks();
  /** The links that a trial has made beside the defined ones. `apply` takes over any that it has a use for. */
  readonly beside = new Set<DefinedLink>();
  #paused: DefinedLink[] = [];
  #entries = new Map<string, DefinedLink>();
  /** An operator's latest command for each link. It outlasts edits of the link. */
  readonly #orders = new Map<string, "start" | "stop">();
  readonly #stoppedPus = new Set<string>();
  /** The links that a HotStandby wants now. */
  #standbyLinks = new Set<string>();
  /** The links that were started for a HotStandby, and may still carry its sessions. */
  readonly #standingIn = new Set<string>();

  constructor(
    private readonly node: AppnNode,
    private readonly inventory: Inventory,
    /** Whether a link that a partner started can lead to the host now. */
    private readonly isCalled: () => boolean,
    private readonly fencing: Fencing,
  ) {
    this.drivers = new Drivers(node);
  }

  get all(): DefinedLink[] {
    return [...this.#entries.values()];
  }

  named(name: string | undefined): Link | undefined {
    return this.#entries.get(name ?? "")?.link;
  }

  /** What a defined or retiring link calls. */
  targetOf(link: PuLink | undefined): string | undefined {
    return this.#everyLink.find((entry) => entry.link === link)?.target;
  }

  /** Makes the new links, and ends none: those that are no longer defined retire. */
  apply(own: NodeConfig | undefined, domain: DomainConfig, standbyLinks: string[]): void {
    const configs = own?.links ?? [];
    this.drivers.configure(own);
    this.#standbyLinks = new Set(standbyLinks);
    const earlier = [...this.all, ...this.retiring.all];
    const found = this.drivers.match(configs, domain, [...earlier, ...this.beside]);
    // Until the end, every link is listed as retiring, so that none is lost if a driver throws.
    this.retiring.follow(earlier, this.#now);
    const entries = configs.map((config, n) => {
      const link = this.drivers.linkFor(config, domain, found[n]?.link);
      const fresh = { config, link, target: this.drivers.targetOf(config, domain), neededAt: this.#now };
      if (!found[n]) this.retiring.since.set(fresh, this.#now);
      return Object.assign(found[n] ?? fresh, fresh);
    });
    this.#entries = new Map(entries.map((entry) => [entry.config.name, entry]));
    this.retiring.follow(
      earlier.filter((entry) => !entries.includes(entry)),
      this.#now,
    );
    for (const name of this.#orders.keys()) if (!this.#entries.has(name)) this.#orders.delete(name);
    for (const entry of entries) {
      const { name, activation } = entry.config;
      const ordered = activation === "Operator" && this.#orders.get(name) === "start";
      this.beside.delete(entry);
      if (this.#standbyLinks.has(name)) this.#standingIn.add(name);
      if (activation === "Startup" || ordered || this.#standbyLinks.has(name)) this.#start(entry);
    }
  }

  /** Removes the retiring links whose time has come. True asks for `apply` again, since one can go on as a new link. */
  retire(drainMs: number, hasClients: () => boolean): boolean {
    if (this.retiring.since.size === 0) return false;
    if (this.all.some((entry) => holderOfAddress(entry, this.retiring.all))) return true;
    const started = this.all.filter(({ link }) => link.state !== "stopped");
    const hasPus = (link: Link) => [...this.inventory.held].some((held) => held.retiring && held.link === link);
    this.retiring.review({ now: this.#now, drainMs, started, hasPus, hasClients: hasClients() });
    return false;
  }

  /** Stops these links for a trial, and starts again those that it had stopped. Their PUs are not withheld. */
  pause(entries: DefinedLink[]): void {
    const resumed = this.all.filter((entry) => this.#paused.includes(entry) && !entries.includes(entry));
    this.#paused = entries;
    for (const { link } of entries) link.stop(PAUSED);
    for (const entry of resumed) this.#start(entry);
  }

  /** Ends every link for good, for the gateway is stopping. */
  close(cause: string): void {
    for (const { link } of this.#everyLink) link.remove(cause);
    this.drivers.stop(cause);
  }

  /** Starts a link for an operator. Says whether there is such a link. */
  start(name: string): boolean {
    const entry = this.#entries.get(name);
    if (!entry) return false;
    this.#orders.set(name, "start");
    this.#start(entry);
    return true;
  }

  /** Stops a link for an operator. Says whether there is such a link. */
  stop(name: string): boolean {
    const entry = this.#entries.get(name);
    if (!entry) return false;
    this.#orders.set(name, "stop");
    this.#stop(entry, BY_OPERATOR, new Failure(0, `link ${name} is down: ${BY_OPERATOR}`));
    return true;
  }

  /** Stops or starts a PU for an operator. Says whether there is such a PU. */
  setPuStopped(name: string, stopped: boolean): boolean {
    if (![...this.inventory.pus].some((pu) => pu.definition.name === name)) return false;
    if (stopped) this.#stoppedPus.add(name);
    else this.#stoppedPus.delete(name);
    this.review();
    return true;
  }

  isStopped(pu: PhysicalUnit): boolean {
    return this.#stoppedPus.has(pu.definition.name);
  }

  /** Whether an operator has stopped the link to that address, so that its partner may not call instead. */
  isStoppedTo(address: string): boolean {
    return this.all.some(
      ({ config, link }) => link.row().address === address && this.#orders.get(config.name) === "stop",
    );
  }

  isOnDemand({ link = "", pu }: LuGroup): boolean {
    const entry = this.#entries.get(link);
    return entry?.config.activation === "OnDemand" && !this.#obstacle(entry) && !this.isStopped(pu);
  }

  /** Whether the group's link is stopped and is meant to be, so that its PU is not at fault. */
  isResting({ link = "", pu }: LuGroup): boolean {
    const entry = this.#entries.get(link);
    return entry !== undefined && this.stateOf(entry).state === "standby" && !this.isStopped(pu);
  }

  demand({ link }: Pick<LuGroup, "link">): void {
    const entry = this.#entries.get(link ?? "");
    if (entry) this.#start(entry);
  }

  /** Stops on-demand links that have been idle, and lets each PU follow its link. */
  review(): void {
    for (const group of this.inventory.groups) if (group.inUse > 0 && this.isOnDemand(group)) this.demand(group);
    for (const entry of this.#entries.values()) {
      const { config, link, neededAt } = entry;
      const idle = config.activation === "OnDemand" && this.#now - neededAt >= config.idleSeconds * 1000;
      if (!idle || link.state === "stopped") continue;
      this.#stop(
        entry,
        `it was idle for ${config.idleSeconds} s`,
        new Failure(0, `link ${config.name} starts on demand`),
      );
    }
    this.#standDown();
    for (const { pu, link, groups } of this.inventory.held) {
      const stop = this.isStopped(pu) && new Failure(0, `PU ${pu.definition.name} was stopped by an operator`);
      const name = this.inventory.placedAs(pu);
      const fenced = this.fencing.whyWithheld(name, () => this.#isIdle((group) => group.pu === pu));
      if (pu instanceof DirectPu) pu.link = link?.direct;
      pu.eager = this.fencing.covers(name) || this.inventory.redefining;
      const isLinked = link?.state === "up" || this.#paused.some((entry) => entry.link === link);
      const unlinked = isLinked ? undefined : this.#whyDown(groups[0]?.link);
      pu.withhold(fenced ? new Failure(0, fenced) : stop || unlinked);
      if (fenced) this.#evictUsersOf(pu, fenced);
    }
  }

  /** Whether a link is up that can lead to the host. */
  get linked(): boolean {
    return this.#carrying.some(({ link }) => link.state === "up") || this.isCalled();
  }

  /** Whether the node has a link that carries no APPN, and no APPN link that is meant to be up now. */
  get withoutAppn(): boolean {
    const others = this.#appnLinks;
    const atRest = !this.node.links.dialIn && others.every((entry) => this.stateOf(entry).state === "standby");
    return atRest && others.length < this.#entries.size;
  }

  /** Why nothing can reach the host through APPN, if no such link is up. */
  get outage(): string | undefined {
    return this.#outage?.toString();
  }

  /** The APPN outage that affects this PU. A direct PU needs no APPN link, and so has none. */
  outageFor(pu: PhysicalUnit): string | undefined {
    return pu.definition.direct ? undefined : this.outage;
  }

  /** Why the PU cannot be used, at the lowest layer that fails. */
  troubleOf(pu: PhysicalUnit): Failure | undefined {
    return pu.trouble && (this.isStopped(pu) || pu.definition.direct ? pu.trouble : (this.#outage ?? pu.trouble));
  }

  stateOf(entry: DefinedLink): { state: PartReport["state"]; why?: Failure } {
    const { config, link, target } = entry;
    if (link.state === "up") return { state: "up" };
    if (link.state !== "stopped") return { state: "down", why: link.failure };
    const obstacle = this.#obstacle(entry);
    if (config.activation === "Operator" && target !== undefined) {
      return { state: "standby", why: new Failure(0, obstacle ?? `it waits for "snafleet start link ${config.name}"`) };
    }
    return obstacle ? { state: "down", why: new Failure(0, obstacle) } : { state: "standby" };
  }

  report(): PartReport[] {
    const links = this.all.map((entry) => {
      const { state, why } = this.stateOf(entry);
      return { name: entry.config.name, state, ...(why && { reason: `${why}` }) };
    });
    const withoutLu62 = this.all.flatMap(({ config, link }): PartReport[] => {
      const why = link.lu62Failure;
      return why ? [{ name: `${config.name} for LU 6.2`, state: "down", reason: `${why}` }] : [];
    });
    return [...links, ...withoutLu62];
  }

  /** A trial's links count only while they stand in for those that it has paused. */
  get #carrying(): DefinedLink[] {
    return this.#paused.length > 0 ? this.#everyLink : [...this.all, ...this.retiring.all];
  }

  get #everyLink(): DefinedLink[] {
    return [...this.all, ...this.retiring.all, ...this.beside];
  }

  get #appnLinks(): DefinedLink[] {
    return this.all.filter(({ config }) => carries(config).appn);
  }

  get #outage(): Failure | undefined {
    const links = this.#appnLinks;
    const isUp = ({ config, link }: DefinedLink) => link.state === "up" && carries(config).appn;
    if (this.#carrying.some(isUp) || this.isCalled()) return undefined;
    const blamed =
      links.find((entry) => this.stateOf(entry).state === "down") ??
      links.find(({ config }) => config.activation === "Operator");
    return this.#whyDown(blamed?.config.name);
  }

  /** Ends the clients of a fenced PU. It will be active elsewhere, so they must call again rather than wait here. */
  #evictUsersOf(pu: PhysicalUnit, why: string): void {
    for (const group of this.inventory.groups) {
      if (group.pu === pu && group.inUse > 0) for (const member of group.members) member.holder?.evict(why);
    }
  }

  #isIdle(concerned: (group: LuGroup) => boolean): boolean {
    return this.inventory.groups.every((group) => group.inUse === 0 || !concerned(group));
  }

  /** Stops each link that a HotStandby no longer wants, once no session could be using it. */
  #standDown(): void {
    for (const name of this.#standingIn) {
      if (this.#standbyLinks.has(name)) continue;
      const entry = this.#entries.get(name);
      const isOnlyLink = this.all.every((other) => other === entry || other.link.state !== "up");
      if (!this.#isIdle((group) => isOnlyLink || group.link === name)) continue;
      this.#standingIn.delete(name);
      if (entry?.config.activation !== "Operator" || this.#orders.get(name) === "start") continue;
      this.#stop(entry, "its HotStandby has failed back", new Failure(0, `link ${name} stands by`));
    }
  }

  /** Why the link may not be started. */
  #obstacle(entry: DefinedLink): string | undefined {
    const { config, target } = entry;
    if (this.#paused.includes(entry)) return PAUSED;
    if (this.#orders.get(config.name) === "stop") return BY_OPERATOR;
    return target === undefined ? `the domain runs no gateway at ${hostsOf(config).join(" or ")}` : undefined;
  }

  #start(entry: DefinedLink): void {
    entry.neededAt = this.#now;
    if (!this.#obstacle(entry)) entry.link.start();
  }

  /** Stops a link. Its PUs are withheld first, while the host can still be told. */
  #stop({ link }: DefinedLink, cause: string, forPus: Failure): void {
    for (const held of this.inventory.held) if (held.link === link) held.pu.withhold(forPus);
    link.stop(cause);
  }

  #whyDown(name: string | undefined): Failure | undefined {
    if (name === undefined) return undefined;
    const entry = this.#entries.get(name);
    if (!entry) return new Failure(0, `this gateway has no link ${name}`);
    const { state, why } = this.stateOf(entry);
    if (state === "up") return undefined;
    return why
      ? new Failure(why.sense, `link ${name} is down: ${why.cause}`)
      : new Failure(0, `link ${name} starts on demand`);
  }

  get #now(): number {
    return this.node.environment.timers.now();
  }
}
