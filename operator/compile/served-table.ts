// What some served kinds need of `compile` beyond their ports and claims. A kind that needs nothing has no row.

import type { ResourceOf, ServedKind } from "../../crds/kinds/kinds.ts";
import { resourceKey } from "../../crds/kinds/kinds.ts";
import type { DomainConfig, ListenerConfig, StoredService } from "../../protocol/domain-config.ts";
import { bridgeGaps, bridgeMismatch } from "./bridges.ts";
import { listenerConfig, listenerGaps } from "./listeners.ts";
import type { Problem } from "./problem.ts";
import type { Gap, References } from "./references.ts";
import { missing } from "./references.ts";
import type { BoundPort, ServedResource } from "./served.ts";
import { rangeMismatch, storedService } from "./served.ts";

interface ServedRow<Version extends ServedResource> {
  /** A fault within the resource that its schema cannot see. */
  mismatch?(resource: Version): Problem | undefined;
  /** What the resource names and the domain lacks, apart from its nodes. */
  gaps?(resource: Version, known: References): Gap[];
  /** The resource's stored form, if it is stored among the configuration's `listeners`. */
  asListener?(resource: Version, common: StoredService, known: References): ListenerConfig;
  /** Clients hold what the resource claims, so they pass to one that takes those claims. Its service has `rename`. */
  passesClientsOn?: boolean;
}

const ROWS: { [Each in ServedKind]?: ServedRow<ResourceOf<Each>> } = {
  Tn3270Server: { gaps: listenerGaps, asListener: listenerConfig },
  Lu0Bridge: { mismatch: bridgeMismatch, gaps: bridgeGaps, passesClientsOn: true },
  AppcServer: { passesClientsOn: true },
};

const rowOf = ({ kind }: ServedResource): ServedRow<ServedResource> => ROWS[kind] ?? {};

export const passesClientsOn = (resource: ServedResource) => rowOf(resource).passesClientsOn;

export const mismatchOf = (resource: ServedResource) => rangeMismatch(resource) ?? rowOf(resource).mismatch?.(resource);

/** All that a resource names and the domain lacks. A gap that needs an edit comes before those that only wait. */
export function gapsOf(resource: ServedResource, known: References): Gap[] {
  const nodes = resource.spec.nodes.flatMap((name, n) =>
    known.hasNode(name) ? [] : missing(known, resourceKey("SnaNode", name), ["spec", "nodes", n]),
  );
  const needsEdit = (gap: Gap) => Number(gap.problem.reason === "Invalid");
  return [...nodes, ...(rowOf(resource).gaps?.(resource, known) ?? [])].sort((a, b) => needsEdit(b) - needsEdit(a));
}

/** The served resources' part of the configuration. Listeners are given their ports first. */
export function storeServed(
  resources: ServedResource[],
  known: References,
  boundPort: (resource: ServedResource) => BoundPort,
): Pick<DomainConfig, "listeners" | "frontends"> {
  const stored = (resource: ServedResource) => storedService(resource, known, boundPort(resource));
  const listeners = resources.flatMap((each) => rowOf(each).asListener?.(each, stored(each), known) ?? []);
  const others = resources.filter((each) => !rowOf(each).asListener).map(stored);
  return { listeners, frontends: others.length > 0 ? others : undefined };
}
