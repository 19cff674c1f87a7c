// What an edit of a SnaNode does to the controllers, routers and nodes that call its gateways.
import { isDeepStrictEqual } from "node:util";
import type { ControllerReport } from "../../crds/kinds/downstream.ts";
import type { SnaNode, SnaNodeSpec } from "../../crds/kinds/sna-node.ts";
import { addressMatcher } from "../../io/addresses.ts";
import { type Comparison, type Effect, sessionsAt, untilDeadline } from "./effect.ts";

const definitionOf = ({ downstream }: SnaNodeSpec, { nodeId }: ControllerReport) =>
  downstream?.controllers?.find((each) => each.nodeId === nodeId);

/** All that a controller's connection depends on. */
function planOf(spec: SnaNodeSpec, controller: ControllerReport) {
  const { mode, maxBtuSize, lus } = spec.downstream?.template ?? {};
  const plan = definitionOf(spec, controller) ?? { mode, maxBtuSize, lus };
  return [spec.downstream?.mac, plan, plan.mode === "Passthrough" && spec.dlur?.server];
}

export function* effectsOnCallers(old: SnaNode, { spec: fresh }: SnaNode, comparison: Comparison): Iterable<Effect> {
  const { name } = old.metadata;
  const isOwn = ({ node }: { node: string }) => node === name;
  const allows = addressMatcher(fresh.dlsw?.inboundPeers ?? []);
  const losesRouters = !isDeepStrictEqual(old.spec.dlsw?.inboundPeers, fresh.dlsw?.inboundPeers);
  const isBarred = (each: ControllerReport) =>
    (losesRouters && !allows(each.peer)) || (definitionOf(fresh, each)?.mac ?? each.mac) !== each.mac;
  const isRedefined = (each: ControllerReport) =>
    !isBarred(each) && !isDeepStrictEqual(planOf(old.spec, each), planOf(fresh, each));
  const rows = [
    ["end", isBarred, "controllers whose router or MAC address is barred are disconnected"],
    ["drain", isRedefined, `controllers keep their old definitions ${untilDeadline(comparison, name)}`],
  ] as const;
  for (const [effect, concerns, text] of rows) {
    const at = sessionsAt(comparison, isOwn, ({ controllers = [] }) =>
      controllers.filter(concerns).reduce((sum, { sessions }) => sum + sessions, 0),
    );
    if ([...at.values()].some(Boolean)) yield { effect, text, at };
  }
  const [network, next] = [old.spec.connectionNetwork, fresh.connectionNetwork];
  if (network && (network.name !== next?.name || network.members.some((each) => !next.members.includes(each)))) {
    const text = "links that connectionNetwork no longer allows end. A session that HPR can move goes on";
    yield { effect: "end", text, at: sessionsAt(comparison, isOwn), atMost: true };
  }
}
