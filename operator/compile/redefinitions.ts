// What an edit that is in force leaves behind while the old PUs, LUs and links drain. Pure.
import { resourceKey } from "../../crds/kinds/kinds.ts";
import type { DomainConfig, PoolConfig } from "../../protocol/domain-config.ts";
import type { Redefined } from "../../protocol/edits.ts";
import { holderOfPu } from "../../protocol/placement.ts";
import { editedFields, entryPredecessors, MAX_FIELDS } from "./edited-fields.ts";
import { existsOnce, expandPus } from "./fragments.ts";
import type { Submission, Validation } from "./validation.ts";

/** The edits that may have left something to drain: those that `earlier` lists, and those that go into force now. */
export function redefinedBy(
  submissions: Submission[],
  { admitted }: Validation,
  earlier: Redefined[],
  revision: number,
) {
  const all = new Map(earlier.map((each) => [each.resource, each]));
  for (const { key: resource, running } of submissions) {
    const edited = editedFields(running, admitted.get(resource));
    if (!edited?.draining.length) continue;
    const { fields = [], nodes = [] } = all.get(resource) ?? {};
    all.set(resource, {
      resource,
      fields: [...new Set([...edited.draining, ...fields])].slice(0, MAX_FIELDS),
      nodes: [...new Set([...nodes, edited.nodes[1]])],
      revision,
    });
  }
  return all.size > 0 ? [...all.values()] : undefined;
}

/** The pools that have just lost their cover while a PU was on another node, where it now drains. */
export function uncovered(
  earlier: DomainConfig | undefined,
  { pools, placements, revision }: DomainConfig,
): Redefined[] {
  if (!earlier?.standbys) return [];
  return pools.flatMap(({ name: pool, node, pus }) => {
    const names = pus.filter(existsOnce).flatMap((entry) => [...expandPus(entry, 1)].map(({ name }) => name));
    const left = names.flatMap((name) => (placements[name]?.standby ? [] : (earlier.placements[name] ?? [])));
    const away = left.filter((placement) => placement.standby && placement.node !== node);
    const fields = [`without ${resourceKey("HotStandby", away[0]?.standby ?? "")}`];
    const nodes = [...new Set(away.map((placement) => placement.node))];
    return away.length > 0 ? { resource: resourceKey("LuPool", pool), fields, nodes, revision } : [];
  });
}

/**
 * The earlier placements, with each PU that was renamed where it was. Its successor then waits at the same gateway
 * until the old one has drained. A replica's own PU that now exists once stays with that replica.
 */
export function inheritedPlacements(
  earlier: DomainConfig | undefined,
  pools: PoolConfig[],
): DomainConfig["placements"] {
  const placements = { ...earlier?.placements };
  const before = new Map(earlier?.pools.map(({ name, pus }) => [name, pus.filter(existsOnce)]));
  for (const { name: pool, pus } of pools) {
    const entries = pus.filter(existsOnce);
    for (const { name } of entries.flatMap((entry) => [...expandPus(entry, 1)])) {
      const holder = earlier && !placements[name] ? holderOfPu(earlier, name) : undefined;
      if (holder)
        placements[name] = { node: holder.node, replica: holder.replica, epoch: (earlier?.revision ?? 0) + 1 };
    }
    for (const [n, old] of entryPredecessors(before.get(pool) ?? [], entries).found.entries()) {
      const entry = entries[n];
      if (!old || !entry || old.name === entry.name) continue;
      const oldNames = [...expandPus(old, 1)];
      for (const { name, pu } of expandPus(entry, 1)) {
        const placement = earlier?.placements[oldNames[pu]?.name ?? ""];
        if (placement) placements[name] ??= placement;
      }
    }
  }
  return placements;
}
