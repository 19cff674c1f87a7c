// What a change does to the LUs in use, and to LUs' names. It asks what a gateway would ask of each LU.
import { resourceKey } from "../../crds/kinds/kinds.ts";
import { type PuShare, sharesOf } from "../../gateway/pools/shares.ts";
import { entryPredecessors } from "../../operator/compile/edited-fields.ts";
import type { DomainConfig, PoolConfig } from "../../protocol/domain-config.ts";
import { type GatewayId, gatewayName } from "../../protocol/placement.ts";
import { lusOf } from "../../protocol/pool-lus.ts";
import { counted } from "../shell/output.ts";
import { type Comparison, type Effect, untilDeadline } from "./effect.ts";

const NAMED = 3;

/** Gives, for a PU's name and an address at one gateway, all that the LU's session depends on. */
function definitionsAt(config: DomainConfig, gateway: GatewayId) {
  const byPu = Map.groupBy(sharesOf({ ...config, leavingPools: [] }, gateway), ({ definition }) => definition.name);
  const describe = (shares: PuShare[], address: number) =>
    shares.flatMap((share) => {
      const lu = share.lus.find((each) => each.address === address);
      return lu ? `${share.key} ${share.nameOf(lu)} ${lu.type}` : [];
    });
  return (pu: string, address: number) => describe(byPu.get(pu) ?? [], address).join();
}

/** The effects on the LUs in use, each with the resource whose change causes it. */
export function* effectsOnLus(comparison: Comparison): Iterable<[resource: string, Effect]> {
  const { before, after, gateways, lusInUse } = comparison;
  const byGateway = Map.groupBy(lusInUse, ({ gateway }) => gateway);
  const withNewNodes = { ...before, nodes: after.nodes };
  const found = new Map<string, { node: string; pus: Set<string>; at: Map<string, number> }>();
  for (const gateway of gateways) {
    const name = gatewayName(gateway);
    const [old, fresh, ofNodes] = [before, after, withNewNodes].map((config) => definitionsAt(config, gateway));
    // A gateway that goes at once is an effect of its own.
    if (gateway.replica >= (after.fleets?.[gateway.node]?.size ?? Number.POSITIVE_INFINITY)) continue;
    for (const { pool, pu, address } of byGateway.get(name) ?? []) {
      const was = old?.(pu, address);
      if (!was || was === fresh?.(pu, address)) continue;
      const cause = was === ofNodes?.(pu, address) ? causeOf(pool, comparison) : resourceKey("SnaNode", gateway.node);
      const entry = found.get(cause) ?? { node: gateway.node, pus: new Set<string>(), at: new Map<string, number>() };
      entry.pus.add(pu);
      entry.at.set(name, (entry.at.get(name) ?? 0) + 1);
      found.set(cause, entry);
    }
  }
  for (const [cause, { node, pus, at }] of found) {
    const names = [...[...pus].sort().slice(0, NAMED), ...(pus.size > NAMED ? ["..."] : [])].join(", ");
    yield [cause, { effect: "drain", text: `LUs of PU ${names} stay ${untilDeadline(comparison, node)}`, at }];
  }
}

/** A pool that has not changed loses an LU when its PU's cover changes, or its node shrinks. */
function causeOf(pool: string, { before, after, running, wanted }: Comparison): string {
  const isChanged = (key: string) => JSON.stringify(running.get(key)) !== JSON.stringify(wanted.get(key));
  const covers = [before, after].flatMap(({ standbys = [] }) => standbys.filter(({ pools }) => pools.includes(pool)));
  const own = resourceKey("LuPool", pool);
  const node = resourceKey("SnaNode", before.pools.find(({ name }) => name === pool)?.node ?? "");
  return [own, ...covers.map(({ name }) => resourceKey("HotStandby", name))].find(isChanged) ?? node;
}

/** Names hold {replica} and {pu} still, and counts are for one PU of each entry. */
export function* renames(
  old: PoolConfig,
  fresh: PoolConfig,
  keepsPattern: (entry: number) => boolean,
): Iterable<Effect> {
  const { found } = entryPredecessors(old.pus, fresh.pus);
  for (const [n, entry] of fresh.pus.entries()) {
    const earlier = found[n];
    if (!earlier) continue;
    const names = new Map(lusOf(old, earlier).map(({ address, name }) => [address, name]));
    const renamed = lusOf(fresh, entry).filter(({ address, name }) => (names.get(address) ?? name) !== name);
    const [first] = renamed;
    if (!first) continue;
    const example = `${names.get(first.address)} at address ${first.address} becomes ${first.name}`;
    const hint = keepsPattern(n)
      ? `. To take LUs out and keep the others' names, leave addresses as it was and list them under spec.pus[${n}].retired`
      : "";
    yield { effect: "rename", text: `${counted(renamed.length, "LU")} of PU ${entry.name}: ${example}${hint}` };
  }
}
