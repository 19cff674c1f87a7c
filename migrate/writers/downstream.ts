// A SnaNode's downstream controllers.

import type { ControllerDraft, GatewayDraft } from "../draft/drafts.ts";
import { addressLists } from "../draft/folding.ts";
import type { ImportedDomain } from "./domain.ts";
import type { PoolResources } from "./pool-manifests.ts";

const [LEAST_FRAME, MOST_FRAME] = [265, 4105];

/** Leaves out the controllers that a gateway could not tell apart or serve, once the host LUs are settled. */
export function settleControllers({ downstream, pus }: GatewayDraft, { notes }: ImportedDomain): void {
  const hostLus = new Set(pus.flatMap((pu) => pu.lus));
  const pools = new Set([...hostLus].map((lu) => lu.pool));
  const taken = new Set<string | undefined>();
  downstream.controllers = downstream.controllers.filter((controller) => {
    const { name, nodeId, place } = controller;
    // Of two LUs at one address, the later counts.
    const latest = controller.lus && [...new Map(controller.lus.map((each) => [each.address, each])).values()];
    const served = latest?.filter(({ lu, pool }) => (lu ? name && hostLus.has(lu) : pool && pools.has(pool)));
    const what = name ? `the controller ${name}` : "the template for controllers";
    if (served?.length !== controller.lus?.length)
      notes.users.notCarried(place, `some LUs of ${what}`, "they are given twice, or have no host LU");
    controller.lus = served;
    const twin = taken.has(name) || (nodeId && taken.has(`id ${nodeId}`));
    const why = twin ? "an earlier one has its name or node id" : served?.length === 0 && "it has no LUs";
    if (why) notes.users.notCarried(place, what, why);
    else taken.add(name).add(`id ${nodeId}`);
    return !why;
  });
}

export function downstreamSpec({ downstream }: GatewayDraft, resources: PoolResources, domain: ImportedDomain) {
  const [first] = downstream.controllers;
  if (!first) return undefined;
  function settingsOf({ lus, maxBtuSize }: ControllerDraft) {
    const entries = [...Map.groupBy(lus ?? [], ({ lu, pool }) => lu ?? pool).values()].flatMap((group) =>
      addressLists(group.map(({ address }) => address)).map((addresses) => {
        const { lu, pool } = group[0] ?? {};
        return { addresses, lu: lu?.name, pool: pool && resources.get(pool)?.[0]?.name };
      }),
    );
    const size = maxBtuSize && Math.min(MOST_FRAME, Math.max(LEAST_FRAME, maxBtuSize));
    return { mode: lus ? undefined : "Passthrough", maxBtuSize: size, lus: entries };
  }
  const controllers = downstream.controllers.flatMap((controller) => {
    const { name, nodeId, mac, place } = controller;
    const id = () => nodeId ?? domain.placeholder(domain.spareNodeId(), place, `the node id in the XID of ${name}`);
    return name ? { name, nodeId: id(), mac, ...settingsOf(controller) } : [];
  });
  const template = downstream.controllers.find(({ name }) => !name);
  return {
    mac: downstream.mac ?? domain.placeholder("400000000001", first.place, "the MAC address that controllers call"),
    controllers,
    template: template && settingsOf(template),
  };
}
