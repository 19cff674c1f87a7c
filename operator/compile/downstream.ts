// What a SnaNode's downstream controllers need of each other, and of the domain's pools.

import { type AddressList, isRising, listAddresses } from "../../crds/fields/lu-addresses.ts";
import type { FieldPath, Resource } from "../../crds/kinds/kinds.ts";
import { ofKind, resourceKey } from "../../crds/kinds/kinds.ts";
import type { SnaNode } from "../../crds/kinds/sna-node.ts";
import { matchLu } from "../../protocol/pool-lus.ts";
import { poolConfig } from "./fragments.ts";
import { type Problem, problem } from "./problem.ts";

interface Definition {
  at: FieldPath;
  mode: string;
  name?: string;
  nodeId?: string;
  lus?: { addresses: AddressList; pool?: string; lu?: string }[];
}

function definitionsOf({ spec: { downstream } }: SnaNode): Definition[] {
  const { controllers = [], template } = downstream ?? {};
  return [
    ...controllers.map((each, n) => ({ ...each, at: ["spec", "downstream", "controllers", n] })),
    ...(template ? [{ ...template, at: ["spec", "downstream", "template"] }] : []),
  ];
}

export function downstreamMismatch(node: SnaNode): Problem | undefined {
  const seen = new Set<string>();
  const repeats = (what: string, value?: string | number) => {
    const known = value !== undefined && seen.has(`${what} ${value}`);
    seen.add(`${what} ${value}`);
    return known;
  };
  for (const { at, mode, name, nodeId, lus = [] } of definitionsOf(node)) {
    const invalid = (message: string, ...path: FieldPath) => problem("Invalid", [...at, ...path], message);
    if (repeats("name", name)) return invalid(`another controller is named ${name}`, "name");
    if (repeats("node id", nodeId)) return invalid(`another controller has node id ${nodeId}`, "nodeId");
    if (mode === "Passthrough" && !node.spec.dlur) return invalid("Passthrough needs the node's dlur.server", "mode");
    for (const [n, { addresses, lu }] of lus.entries()) {
      const all = listAddresses(addresses);
      const twice = all.find((address) => repeats(at.join(), address));
      if (!isRising(addresses)) return invalid("must rise from left to right", "lus", n, "addresses");
      if (twice) return invalid(`address ${twice} is given twice`, "lus", n, "addresses");
      if (lu && all.length > 1)
        return invalid("must be one address, because it has a dedicated LU", "lus", n, "addresses");
      if (repeats("LU", lu)) return invalid(`LU ${lu} is dedicated twice`, "lus", n, "lu");
    }
  }
  return undefined;
}

/** The pools and LUs that a node's controllers name and the domain lacks. The node runs, since they may come later. */
export function downstreamGaps(node: SnaNode, admitted: ReadonlyMap<string, Resource>): Problem[] {
  const definitions = definitionsOf(node);
  if (definitions.length === 0) return [];
  const entries = ofKind(admitted.values(), "LuPool").flatMap((each) => poolConfig(each).pus);
  const isDefined = (lu: string) => entries.some((entry) => matchLu(entry, lu));
  const gaps = new Map<string, Problem>();
  for (const { at, lus = [] } of definitions) {
    for (const [n, { pool, lu = "" }] of lus.entries()) {
      const key = pool && resourceKey("LuPool", pool);
      if (gaps.has(key ?? lu) || (key ? admitted.has(key) : isDefined(lu))) continue;
      const message = key ? `${key} is not in force` : `no LuPool has an LU named ${lu}`;
      gaps.set(key ?? lu, problem("MissingReference", [...at, "lus", n, key ? "pool" : "lu"], message, key));
    }
  }
  return [...gaps.values()];
}
