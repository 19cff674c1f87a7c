// Whether the gateways of a resource whose clients need the host have any way to it.
import { ready, type Verdict } from "./conditions.ts";
import type { ObservedGateway } from "./gateways.ts";

/** Not ready if no gateway has a link, and degraded if only some have: the Service sends clients to those. */
export function verdictOnReach(details: { gateway: ObservedGateway }[]): Verdict | undefined {
  const faults = details.flatMap(({ gateway }) => gateway.unlinked() ?? []);
  const [first] = faults;
  return first && (faults.length === details.length ? first : ready("Degraded", first.message));
}
