// What a Lu0Bridge needs of its own ids, and of the PUs and controllers that it names.

import { isRising } from "../../crds/fields/lu-addresses.ts";
import { ofKind, resourceIn } from "../../crds/kinds/kinds.ts";
import { type BridgedLu, bridgedLus, type Lu0Bridge } from "../../crds/kinds/lu0-bridge.ts";
import { largestReplicaCount } from "../../crds/kinds/sna-node.ts";
import type { PoolConfig, PuConfig } from "../../protocol/domain-config.ts";
import { lusOf } from "../../protocol/pool-lus.ts";
import { expandPus, poolConfig } from "./fragments.ts";
import { type Problem, problem } from "./problem.ts";
import type { Gap, References } from "./references.ts";

export const MAX_BRIDGE_DEVICES = 16_384;
const ID_LENGTH = 6;

export function bridgeMismatch({ spec }: Lu0Bridge): Problem | undefined {
  const at = (entry: number, field: string) => ["spec", "devices", entry, field];
  const unordered = spec.devices.findIndex(({ addresses }) => !isRising(addresses));
  if (unordered >= 0) return problem("Invalid", at(unordered, "addresses"), "must rise from left to right");
  const ids = new Set<string>();
  for (const { id, entry, address } of bridgedLus(spec)) {
    if (id.length > ID_LENGTH) return problem("Invalid", at(entry, "id"), `its {address} overflows at ${address}`);
    if (ids.has(id)) return problem("Invalid", at(entry, "id"), `${id} comes out twice`);
    if (ids.add(id).size > MAX_BRIDGE_DEVICES)
      return problem("TooLarge", ["spec", "devices"], `a bridge has at most ${MAX_BRIDGE_DEVICES} devices`);
  }
  return undefined;
}

const bridgeable = (pool: PoolConfig, entry: PuConfig) =>
  lusOf(pool, entry).flatMap(({ address, partner }) => (partner ? [] : address));

/** One gap for each entry with a device that none of the bridge's nodes has. */
export function bridgeGaps({ spec }: Lu0Bridge, { admitted }: References): Gap[] {
  const named = new Set(spec.devices.map(({ pu }) => pu));
  const addresses = new Map<string, number[]>();
  const controllers = new Set<string>();
  for (const name of spec.nodes) {
    const node = resourceIn(admitted, "SnaNode", name);
    // A missing node is a gap of its own, and may have what is named.
    if (!node) return [];
    for (const each of node.spec.downstream?.controllers ?? []) if (each.mode === "Bridge") controllers.add(each.name);
    for (const pool of ofKind(admitted.values(), "LuPool")) {
      if (pool.spec.node !== name) continue;
      const config = poolConfig(pool);
      for (const entry of config.pus) {
        for (const { name: pu } of expandPus(entry, largestReplicaCount(node.spec)))
          if (named.has(pu)) addresses.set(pu, [...(addresses.get(pu) ?? []), ...bridgeable(config, entry)]);
      }
    }
  }
  const lack = ({ pu, controller = "", address }: BridgedLu) => {
    if (pu === undefined) return !controllers.has(controller) && `controller ${controller} in mode Bridge`;
    return !addresses.get(pu)?.includes(address) && `a LuPool with address ${address} of PU ${pu}`;
  };
  const gaps = new Map<number, Problem>();
  for (const lu of bridgedLus(spec)) {
    const lacking = !gaps.has(lu.entry) && lack(lu);
    const path = ["spec", "devices", lu.entry, lu.pu === undefined ? "controller" : "pu"];
    if (lacking) gaps.set(lu.entry, problem("MissingReference", path, `none of its nodes has ${lacking}`));
  }
  return [...gaps.values()].map((found) => ({ problem: found }));
}
