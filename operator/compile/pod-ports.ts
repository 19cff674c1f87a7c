// The ports that gateways bind in a cluster, where a Service leads clients to them.

import { LINK_TYPES } from "../../crds/kinds/link-types.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { numbersOf, servedBy } from "../../protocol/served.ts";

/** Unprivileged, above the gateway's own TCP ports and below the ephemeral ones. */
const FIRST_POD_PORT = 10_023;
const LINK_PORTS = Object.values(LINK_TYPES).flatMap(({ ports }) => ports.numbers);

/** The pod ports to which Services lead now, by SERVICE/PORT. The ports of a range are named PORT-0 and so on. */
export type ServiceTargets = ReadonlyMap<string, number>;

/**
 * A socket keeps its port for life, and a new one avoids a port to which an old Service may still lead. If the record
 * was lost, a socket gets the port to which its own Service leads, so the order of the resources does not matter.
 */
export function podPorts(earlier: DomainConfig | undefined, targets: ServiceTargets = new Map()) {
  const sockets = servedBy(earlier).flatMap(({ ports }) => ports);
  const kept = new Map(sockets.map(({ socketKey, port, count }) => [socketKey, { port, count }]));
  const taken = new Set([...LINK_PORTS, ...sockets.flatMap(numbersOf)]);
  const targeted = new Set(targets.values());
  let next = FIRST_POD_PORT;
  const ledTo = (servicePort: string, count: number) => {
    const port = targets.get(servicePort) ?? targets.get(`${servicePort}-0`) ?? 0;
    const isOwn = (each: number, n: number) =>
      !taken.has(each) && (n === 0 || targets.get(`${servicePort}-${n}`) === each);
    return port >= FIRST_POD_PORT && numbersOf({ port, count }).every(isOwn) ? port : undefined;
  };
  const firstFree = (count: number) => {
    while (numbersOf({ port: next, count }).some((port) => taken.has(port) || targeted.has(port))) next++;
    return next;
  };
  return (socketKey: string, servicePort: string, count = 1): number => {
    const known = kept.get(socketKey);
    if (known && known.count >= count) return known.port;
    const port = ledTo(servicePort, count) ?? firstFree(count);
    kept.set(socketKey, { port, count });
    for (const each of numbersOf({ port, count })) taken.add(each);
    return port;
  };
}
