// This gateway's PUs and LUs, as the configuration places them here.
//
// The inventory has one `LuGroup` for each type of LU that a LuPool's entry puts on a PU, and one `PooledLu` for each
// LU. A group keeps its free LUs in the order in which they are given out. balancer.ts knows the other gateways' load,
// and gateway/admission uses both to choose an LU for a client.
//
// An LU is in use while it has a holder. After its release it rests for the pool's reuse delay, and is then free. It is
// unavailable while its PU is not active, or while the host has neither activated it nor offered to define it.
//
// A PU or an LU that an edit redefines or removes while it is in use is retiring (retirements.ts). It keeps its old
// definition, and whatever would take its name, node id or address waits. A host has a PU active only once, so a
// retiring PU whose successor waits is still given out, as a last resort. Anything else that retires is closed.
//
// Invariant: an LU has at most one holder, and is on a free list only while it has none. A configuration is applied as
// a difference: a PU that keeps its name, node id and way to the host is the same object afterwards. `apply` ends
// nothing, so applying the earlier configuration undoes it. Only `sweep` evicts a holder or removes a PU.

import type { DomainConfig } from "../../protocol/domain-config.ts";
import { poolsInService } from "../../protocol/fleet-config.ts";
import { formerHoldersOf, type GatewayId, holderOfPu, poolOfNodeId, sameGateway } from "../../protocol/placement.ts";
import type { DependentLu } from "../../sna/dependent/dependent-lu.ts";
import type { Dlur } from "../../sna/dependent/dlur.ts";
import { DlurPu } from "../../sna/dependent/dlur-pu.ts";
import type { PhysicalUnit } from "../../sna/dependent/physical-unit.ts";
import { hex } from "../../sna/formats/bytes.ts";
import { Failure } from "../../sna/formats/sense.ts";
import type { DirectLink } from "../../sna/peripheral/circuit.ts";
import { LuGroup, PooledLu, pairUp } from "./lu-group.ts";
import { Retirements } from "./retirements.ts";
import { type PuShare, puKey, sharesOf } from "./shares.ts";

/** What a PU needs of the link that it depends on. */
export interface PuLink {
  readonly state: "stopped" | "starting" | "up";
  readonly direct?: DirectLink;
}

export type LinkLookup = (name: string | undefined) => PuLink | undefined;

export interface HeldPu {
  pu: PhysicalUnit;
  link?: PuLink;
  groups: LuGroup[];
  /** What the configuration last put on the PU. */
  shares: PuShare[];
  /** Set while the PU retires. Its successor has its name or node id, and so waits for it. */
  retiring?: { successor?: PuShare };
}

const isInUse = ({ groups }: HeldPu) => groups.some(({ inUse }) => inUse > 0);

const clashes = ({ definition: one }: PhysicalUnit, { definition: other }: PuShare) =>
  one.name === other.name || one.nodeId === other.nodeId;

/** Whether a PU can go on as that share's, which has its key, with no break in its sessions. */
export function carriesOn({ pu, link }: HeldPu, { definition }: PuShare, next: PuLink | undefined): boolean {
  if (definition.direct) return next === link;
  const keepsServer = pu.server === definition.server || pu.server === definition.backupServer;
  return keepsServer && (!next || next === link || next.state === "up");
}

export class Inventory {
  groups: LuGroup[] = [];
  /** The shares whose PUs wait for one that retires. */
  waiting: PuShare[] = [];
  /** An edit may have left PUs at other gateways, which the host is about to release to this one. */
  redefining = false;
  readonly retirements: Retirements;
  #held = new Map<PhysicalUnit, HeldPu>();
  #members = new Map<DependentLu, PooledLu>();
  /** By the name that an LU will have: the retiring LU that is in its way. */
  #inTheWay = new Map<string, PooledLu>();
  /** What the next `sweep` ends, unless an `apply` takes it back first. */
  #unwanted: HeldPu[] = [];
  #evictions = new Map<PooledLu, string>();
  #removed = new Map<DependentLu, PooledLu>();
  #leavingPools = new Set<string>();

  constructor(
    private readonly dlur: Dlur,
    private readonly self: GatewayId,
  ) {
    this.retirements = new Retirements(dlur.environment.timers);
  }

  get pus(): Iterable<PhysicalUnit> {
    return this.#held.keys();
  }

  get held(): Iterable<HeldPu> {
    return this.#held.values();
  }

  /** The name under which the PU is placed and fenced. A retiring PU stands for its successor. */
  placedAs(pu: PhysicalUnit): string {
    return (this.#held.get(pu)?.retiring?.successor ?? pu).definition.name;
  }

  /** Finds an LU by the host's name for it, or by ours. */
  find(name: string): PooledLu | undefined {
    const memberOf = (lu?: DependentLu) => lu && this.#members.get(lu);
    return memberOf(this.dlur.find(name)) ?? memberOf(this.dlur.findConfigured(name)) ?? this.#inTheWay.get(name);
  }

  groupsOf(pools: readonly { name: string }[]): LuGroup[] {
    const names = new Set(pools.map(({ name }) => name));
    return this.groups.filter((group) => !group.partners && names.has(group.pool.name));
  }

  /** Makes the PUs and LUs match the configuration. New PUs are left withheld, for the caller to release. */
  apply(config: DomainConfig, linkNamed: LinkLookup): void {
    const shares = sharesOf(config, this.self);
    const wanted = Map.groupBy(shares, ({ key }) => key);
    const members = new Map([...this.#removed, ...this.#members]);
    const inService = new Set(poolsInService(config).map(({ name }) => name));
    // A pool that was deleted has had its drain already.
    const mayDrain = ({ pool }: LuGroup) => inService.has(pool.name) || !this.#leavingPools.has(pool.name);
    const byKey = new Map<string, HeldPu>();
    const retiring: HeldPu[] = [];
    const unwanted: HeldPu[] = [];
    for (const held of [...this.#unwanted, ...this.#held.values()]) {
      const key = puKey(held.pu.definition);
      const [share] = wanted.get(key) ?? [];
      const drains = held.groups.some((group) => group.inUse > 0 && mayDrain(group)) && !this.#hasMoved(held, config);
      if (share && !byKey.has(key) && carriesOn(held, share, linkNamed(share.link))) byKey.set(key, held);
      else (drains && !this.retirements.isOver(held.pu) ? retiring : unwanted).push(held);
    }

    this.#evictions = new Map();
    const kept: LuGroup[] = [];
    for (const held of retiring) {
      const successor = shares.find((share) => clashes(held.pu, share));
      held.retiring = { successor };
      const staysOpen = successor !== undefined || isDefined(held.pu, config);
      held.groups = held.groups.map((group) =>
        staysOpen ? group.asLastResort() : group.remnant(({ holder }) => !!holder),
      );
      kept.push(...held.groups);
    }
    for (const [key, held] of byKey) {
      if (!isInUse(held)) continue;
      const redefined = redefinedIn(held, wanted.get(key) ?? []);
      const stays = (member: PooledLu) => redefined.has(member) && !this.retirements.isOver(member);
      for (const member of redefined) if (!stays(member)) this.#evictions.set(member, "was redefined");
      const remnants = held.groups.filter(mayDrain).filter((group) => [...group.members].some(stays));
      kept.push(...remnants.map((group) => group.remnant(stays)));
    }

    const waits = (share: PuShare) => !byKey.has(share.key) && retiring.some(({ pu }) => clashes(pu, share));
    this.redefining = config.redefined !== undefined;
    this.waiting = shares.filter(waits);
    this.#unwanted = unwanted;
    this.#held = new Map([...byKey.values(), ...retiring].map((held) => [held.pu, held]));
    this.#members = new Map(kept.flatMap((group) => [...group.members]).map((member) => [member.lu, member]));
    this.#removed = members;
    this.#fill(
      shares.filter((share) => !waits(share)),
      byKey,
      linkNamed,
    );
    for (const held of retiring) if (held.retiring?.successor) kept.push(...this.#reopen(held));
    this.groups.push(...kept);
    for (const group of kept)
      if (byKey.get(puKey(group.pu.definition))?.pu === group.pu) this.#held.get(group.pu)?.groups.push(group);
    this.retirements.follow(
      retiring,
      kept.filter(({ pu }) => !this.#held.get(pu)?.retiring),
    );
    this.#leavingPools = new Set([...this.#leavingPools, ...(config.leavingPools ?? []).map(({ name }) => name)]);
    for (const { name } of config.pools) this.#leavingPools.delete(name);
  }

  /** Ends what the last `apply` left with no place. */
  sweep(): void {
    for (const [lu, member] of this.#removed) {
      const isKept = this.#members.has(lu);
      const why = isKept ? this.#evictions.get(member) : "was removed from this gateway";
      if (why) member.holder?.evict(`LU ${lu.realName} ${why}`);
      if (isKept) continue;
      lu.observer = undefined;
      this.dlur.rename(lu, undefined, lu.hostName);
    }
    for (const { pu } of this.#unwanted.splice(0)) this.dlur.removePu(pu);
    this.#removed = new Map();
    this.#evictions.clear();
    const pools = new Set(this.groups.map(({ pool }) => pool.name));
    for (const name of this.#leavingPools) if (!pools.has(name)) this.#leavingPools.delete(name);
    this.dlur.dropUnusedPipes();
  }

  /** Whether the leader has given the PU to another gateway, which no drain may hold up. */
  #hasMoved({ pu, groups }: HeldPu, config: DomainConfig): boolean {
    const { placements, pools } = config;
    const placement = placements[this.placedAs(pu)];
    if (!placement || sameGateway(placement, this.self)) return false;
    const isEdited = ({ pool }: LuGroup) => pools.some(({ name, node }) => name === pool.name && node !== pool.node);
    const isLeftHere = () =>
      formerHoldersOf(
        config,
        groups.map(({ pool }) => ({ ...pool, node: placement.node })),
      ).some((each) => sameGateway(each, this.self));
    return placement.grant !== undefined || !(groups.some(isEdited) || isLeftHere());
  }

  /** Makes the groups of these shares, without the LUs whose addresses or names retiring LUs still have. */
  #fill(shares: PuShare[], byKey: Map<string, HeldPu>, linkNamed: LinkLookup): void {
    const retiring = new Map(this.#members);
    const reserved = new Map([...retiring.values()].map((member) => [member.lu.name, member]));
    const isFree = (lu: DependentLu, name: string) => {
      const obstacle = retiring.get(lu) ?? reserved.get(name);
      if (obstacle) this.#inTheWay.set(name, obstacle);
      return !obstacle;
    };
    this.groups = [];
    this.#inTheWay = new Map();
    for (const [key, own] of Map.groupBy(shares, ({ key }) => key)) {
      const { definition, link } = own.at(-1) as PuShare;
      const pu = byKey.get(key)?.pu ?? this.dlur.addPu(definition, new Failure(0, "it is new"));
      if (pu instanceof DlurPu) pu.backupServer = definition.backupServer;
      pu.dynamic = own.some(({ pool }) => pool.definition === "Dynamic");
      const held = Object.assign(byKey.get(key) ?? { pu }, {
        link: linkNamed(link),
        shares: own,
        groups: [] as LuGroup[],
        retiring: undefined,
      });
      byKey.set(key, held);
      this.#held.set(pu, held);
    }
    for (const share of shares) {
      const held = byKey.get(share.key) as HeldPu;
      const groups = this.#groupsOn(held.pu, share, isFree);
      held.groups.push(...groups);
      this.groups.push(...groups);
    }
  }

  /** Offers the idle LUs of a closed PU again, since a later edit has given it a successor that waits for it. */
  #reopen(held: HeldPu): LuGroup[] {
    if (!held.groups.some(({ retiring }) => retiring === "closed")) return [];
    const isFree = (lu: DependentLu, name: string) =>
      !this.#members.has(lu) && !this.#members.has(this.dlur.findConfigured(name) ?? lu);
    const made = held.shares.flatMap((share) => this.#groupsOn(held.pu, share, isFree));
    const groups = made.filter(({ members }) => members.size > 0).map((group) => group.asLastResort());
    held.groups.push(...groups);
    return groups;
  }

  #groupsOn(pu: PhysicalUnit, share: PuShare, isFree: (lu: DependentLu, name: string) => boolean): LuGroup[] {
    const members: PooledLu[] = [];
    const byRole = Map.groupBy(share.lus, ({ type, partner }) => (partner ? "Partner" : type));
    const groups = [...byRole].map(([role, part]) => {
      const group = new LuGroup(share.pool, pu, role, share.link);
      for (const each of part) {
        const [lu, name] = [pu.lu(each.address), share.nameOf(each)];
        if (!isFree(lu, name)) continue;
        const member = this.#removed.get(lu) ?? new PooledLu(lu, group);
        if (this.dlur.findConfigured(name) !== lu) this.dlur.rename(lu, name, lu.hostName);
        member.unpair();
        this.#members.set(lu, member);
        group.add(member);
        members.push(member);
      }
      return group;
    });
    pairUp(members, share.lus);
    return groups;
  }
}

/** Whether the configuration has the PU's name or node id at any gateway. */
function isDefined({ definition: { name, nodeId } }: PhysicalUnit, config: DomainConfig): boolean {
  return holderOfPu(config, name) !== undefined || poolOfNodeId(config, hex(nodeId, 8)) !== undefined;
}

/** The PU's LUs in use to which these shares give another name or type, or no place at all. */
function redefinedIn({ groups }: HeldPu, shares: PuShare[]): Set<PooledLu> {
  const wanted = new Map(shares.flatMap((share) => share.lus.map((lu) => [lu.address, { share, lu }] as const)));
  const isRedefined = ({ lu, group }: PooledLu) => {
    const now = wanted.get(lu.address);
    return !now || now.share.nameOf(now.lu) !== lu.name || now.lu.type !== group.type;
  };
  return new Set(groups.flatMap(({ members }) => [...members].filter((each) => each.holder && isRedefined(each))));
}
