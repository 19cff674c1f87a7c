// This gateway's PUs and LUs, as the configuration places them here.
//
// The inventory has one `LuGroup` for the LUs of each type that a LuPool's entry puts on a PU, and one `PooledLu` for each LU. A
// group keeps its free LUs in the order in which they are given out. balancer.ts knows the other gateways' load, and
// gateway/admission uses both to choose an LU for a client.
//
// An LU is in use while it has a holder. After its release it rests for the pool's reuse delay, and is then free. It is
// unavailable while its PU is not active, or while the host has neither activated it nor offered to define it.
//
// Invariant: an LU has at most one holder, and is on a free list only while it has none. A configuration is applied as
// a difference. A PU that keeps its name, node id and way to the host is the same object afterwards, and a holder is
// evicted only if its LU is removed, renamed, or changed between display and printer.

import type { LaidOutLu } from "../../crds/fields/lu-layout.ts";
import { expandTemplate, type TemplateValues } from "../../crds/fields/templates.ts";
import { carries, linkNamed } from "../../crds/kinds/link-fields.ts";
import type { DomainConfig, PoolConfig } from "../../protocol/domain-config.ts";
import { poolsInService } from "../../protocol/fleet-config.ts";
import { type GatewayId, pusHeldBy } from "../../protocol/placement.ts";
import { lusOf } from "../../protocol/pool-lus.ts";
import type { DependentLu } from "../../sna/dependent/dependent-lu.ts";
import type { Dlur } from "../../sna/dependent/dlur.ts";
import { DlurPu } from "../../sna/dependent/dlur-pu.ts";
import type { PhysicalUnit, PuDefinition } from "../../sna/dependent/physical-unit.ts";
import { Failure } from "../../sna/formats/sense.ts";
import { LuGroup, PooledLu, pairUp } from "./lu-group.ts";

export class Inventory {
  groups: LuGroup[] = [];
  #pus = new Map<string, PhysicalUnit>();
  #members = new Map<DependentLu, PooledLu>();

  constructor(
    private readonly dlur: Dlur,
    private readonly self: GatewayId,
  ) {}

  get pus(): Iterable<PhysicalUnit> {
    return this.#pus.values();
  }

  /** Finds an LU by the host's name for it, or by ours. */
  find(name: string): PooledLu | undefined {
    const lu = this.dlur.find(name);
    return lu && this.#members.get(lu);
  }

  groupsOf(pools: readonly PoolConfig[]): LuGroup[] {
    const names = new Set(pools.map(({ name }) => name));
    return this.groups.filter((group) => !group.partners && names.has(group.pool.name));
  }

  /** Makes the PUs and LUs match the configuration. New PUs are left withheld, for the caller to release. */
  apply(config: DomainConfig): void {
    const old = { pus: this.#pus, members: this.#members };
    this.#pus = new Map();
    this.#members = new Map();
    this.groups = [];
    const evicted: [PooledLu, string][] = [];
    const fill = (group: LuGroup, lus: LaidOutLu[], values: TemplateValues) => {
      this.groups.push(group);
      return lus.map(({ address, name: template }) => {
        const lu = group.pu.lu(address);
        const name = expandTemplate(template, values);
        const member = old.members.get(lu) ?? new PooledLu(lu, group);
        if (member.holder && (lu.name !== name || member.group.type !== group.type)) {
          evicted.push([member, `LU ${lu.realName} was redefined`]);
        }
        if (lu.name !== name) this.dlur.rename(lu, name, lu.hostName);
        member.unpair();
        this.#members.set(lu, member);
        group.add(member);
        return member;
      });
    };
    const {
      dlurServer: ownServer,
      dlurBackupServer,
      links = [],
    } = config.nodes.find(({ name }) => name === this.self.node) ?? {};
    for (const pool of poolsInService(config)) {
      for (const entry of pool.pus) {
        const held = pusHeldBy(config, pool, entry, this.self);
        const lus = held.length > 0 ? lusOf(pool, entry) : [];
        const byRole = Map.groupBy(lus, ({ type, partner }) => (partner ? "Partner" : type));
        for (const index of held) {
          const values = { replica: this.self.replica, pu: index };
          const nodeId = Number.parseInt(expandTemplate(entry.nodeId, values), 16);
          const direct = carries(linkNamed(links, entry.link)).directPus
            ? { puType: entry.puType ?? "2.0" }
            : undefined;
          const server = direct ? "" : (entry.dlurServer ?? ownServer ?? "");
          const pu = this.#keepPu({ name: expandTemplate(entry.name, values), nodeId, server, direct }, old.pus);
          if (pu instanceof DlurPu) pu.backupServer = server === ownServer ? dlurBackupServer : undefined;
          const members = [...byRole].flatMap(([role, part]) =>
            fill(new LuGroup(pool, pu, role, entry.link), part, values),
          );
          pairUp(members, lus);
        }
      }
    }
    for (const pu of this.pus) pu.dynamic = false;
    for (const { pu, pool } of this.groups) pu.dynamic ||= pool.definition === "Dynamic";
    for (const [member, reason] of evicted) member.holder?.evict(reason);
    this.#retire(old.members, old.pus);
  }

  #keepPu(definition: PuDefinition, old: Map<string, PhysicalUnit>): PhysicalUnit {
    const key = `${definition.name} ${definition.nodeId} ${definition.direct?.puType ?? definition.server}`;
    const pu = this.#pus.get(key) ?? old.get(key) ?? this.dlur.addPu(definition, new Failure(0, "it is new"));
    this.#pus.set(key, pu);
    return pu;
  }

  #retire(members: Map<DependentLu, PooledLu>, pus: Map<string, PhysicalUnit>): void {
    for (const [lu, member] of members) {
      if (this.#members.has(lu)) continue;
      member.holder?.evict(`LU ${lu.realName} was removed from this gateway`);
      lu.observer = undefined;
      this.dlur.rename(lu, undefined, lu.hostName);
    }
    for (const [key, pu] of pus) if (!this.#pus.has(key)) this.dlur.removePu(pu);
    this.dlur.dropUnusedPipes();
  }
}
