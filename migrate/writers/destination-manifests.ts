// A gateway's CicsDestinations and Db2Destinations.

import type { DestinationDraft } from "../draft/drafts.ts";
import { admittedRanges, EVERYONE, formatRange } from "../draft/ranges.ts";
import type { ImportedDomain } from "./domain.ts";
import { serviceAt } from "./listener-manifest.ts";
import type { ManifestDraft } from "./yaml.ts";

/**
 * Gives each destination its port. A gateway cannot tell which address a client called, so where addresses share a
 * port, all but the first get another.
 */
function portsOf(destinations: DestinationDraft[], { notes }: ImportedDomain): Map<DestinationDraft, number> {
  const wanted = new Set(destinations.map(({ port }) => port));
  const taken = new Set<number>();
  const ports = new Map<DestinationDraft, number>();
  const anyAddressFirst = destinations.toSorted((a, b) => Number(Boolean(a.address)) - Number(Boolean(b.address)));
  for (const sharing of Map.groupBy(
    anyAddressFirst,
    ({ kind, address, port }) => `${kind} ${address} ${port}`,
  ).values()) {
    const [{ port: own, address, place }] = sharing as [DestinationDraft];
    let port = own;
    while (taken.has(port) || (port !== own && wanted.has(port))) port++;
    taken.add(port);
    if (port !== own)
      notes.users.warn(
        place,
        `the clients of ${address ?? "this server"} must call port ${port}, not ${own}: a gateway tells servers apart by port`,
      );
    for (const destination of sharing) ports.set(destination, port);
  }
  return ports;
}

const MAX_RANGES = 64;

/** A destination's `from`, if a filter stood in front of it. Null if it admitted no one, which `from` cannot say. */
function fromOf({ filter, place, label }: DestinationDraft, { notes }: ImportedDomain): string[] | undefined | null {
  const ranges = filter && admittedRanges(filter);
  if (!ranges || ranges[0] === EVERYONE) return undefined;
  if (ranges.length === 0) {
    notes.users.notCarried(place, `server ${label}`, "the router's access list admits no client to it");
    return null;
  }
  if (ranges.length > MAX_RANGES)
    notes.users.warn(place, `server ${label} admits only the first ${MAX_RANGES} ranges that its access list comes to`);
  return ranges.slice(0, MAX_RANGES).map(formatRange);
}

export function destinationManifests(
  destinations: DestinationDraft[],
  node: string,
  netId: string,
  domain: ImportedDomain,
): ManifestDraft[] {
  const ports = portsOf(destinations, domain);
  const served = new Set<number | undefined>();
  return destinations.flatMap((destination) => {
    const from = fromOf(destination, domain);
    if (from === null) return [];
    const { kind, label, about, address, settings } = destination;
    const port = ports.get(destination);
    // Destinations on one port share a socket, so one outside Service reaches them all.
    const service = served.has(port) ? undefined : serviceAt(address);
    served.add(port);
    const targets = destination.targets.map(({ lu, mode }) => ({ lu: lu.includes(".") ? lu : `${netId}.${lu}`, mode }));
    for (const { lu } of targets) domain.host.application(lu);
    return {
      kind,
      name: domain.resourceName("Service", label),
      comments: [about],
      spec: { nodes: [node], port, service, from, targets, ...settings },
    };
  });
}
