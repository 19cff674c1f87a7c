// What a change of one resource does to gateways, links and the clients of ports.
import { isDeepStrictEqual } from "node:util";
import { ofKind, type Resource, type ResourceOf } from "../../crds/kinds/kinds.ts";
import type { LuPool } from "../../crds/kinds/lu-pool.ts";
import { type BridgedLu, bridgedLus } from "../../crds/kinds/lu0-bridge.ts";
import type { SnaNode } from "../../crds/kinds/sna-node.ts";
import { podTemplate, VERSION_ANNOTATION } from "../../operator/children/gateway-pod.ts";
import { editedFields, entryPredecessors } from "../../operator/compile/edited-fields.ts";
import { nodeConfig, poolConfig } from "../../operator/compile/fragments.ts";
import { listFields } from "../../operator/compile/held-edits.ts";
import { isServed, portsOf, type ServedResource } from "../../operator/compile/served.ts";
import { deletionOf } from "../../protocol/deletions.ts";
import { cpIdentityOf } from "../../protocol/domain-config.ts";
import { Tag } from "../../protocol/edits.ts";
import type { GatewayReport } from "../../protocol/messages.ts";
import { counted } from "../shell/output.ts";
import { effectsOnCallers } from "./caller-effects.ts";
import { type Comparison, type Effect, sessionsAt, untilDeadline } from "./effect.ts";
import { effectsOnLogons } from "./logon-effects.ts";
import { renames } from "./lu-effects.ts";

/** What a gateway cannot change while it runs: its pod, or in standalone mode its identity. */
function versionOf(resource: SnaNode, image: string | undefined) {
  const node = nodeConfig(resource, () => ({ host: "", port: 0 }));
  if (image === undefined) return cpIdentityOf(node);
  const settings = { image, imagePullPolicy: "", imagePullSecrets: [], managers: "" };
  const { metadata } = podTemplate({ owner: { name: node.name, namespace: "" }, node, spec: resource.spec, settings });
  return metadata.annotations[VERSION_ANNOTATION];
}

function* ofNode(old: SnaNode, fresh: SnaNode | undefined, comparison: Comparison): Iterable<Effect> {
  const { before, after, image } = comparison;
  const { name } = old.metadata;
  const within = (from: number, to = Number.POSITIVE_INFINITY) =>
    sessionsAt(comparison, ({ node, replica }) => node === name && replica >= from && replica < to);
  const limit = untilDeadline(comparison, name);
  if (!fresh) {
    const { successor } = deletionOf(after, old.kind, name) ?? {};
    const then = successor ? `, and then SnaNode/${successor} takes their place` : "";
    yield { effect: "drain", text: `its gateways stay ${limit}${then}`, at: within(0) };
    return;
  }
  const [had = 0, has = 0] = [before, after].map(({ fleets }) => fleets?.[name]?.wanted);
  if (has > had) yield { effect: "note", text: `${counted(has - had, "gateway")} will start` };
  const [size = 0, room = 0] = [before, after].map(({ fleets }) => fleets?.[name]?.size);
  if (room < size) {
    yield {
      effect: "end",
      text: `the new names leave no room for ${counted(size - room, "gateway")}`,
      at: within(room),
    };
  }
  if (has < Math.min(had, room)) {
    const text = `${counted(Math.min(had, room) - has, "gateway")} will go, and may stay ${limit}`;
    yield { effect: "drain", text, at: within(has, room) };
  }
  if (fresh.spec.drain.deadlineSeconds < old.spec.drain.deadlineSeconds) {
    const draining = ({ drain, sessions = 0, retiring = [], deletions = [], leavingPools = [] }: GatewayReport) =>
      drain || retiring.length + deletions.length + leavingPools.length > 0 ? sessions : 0;
    const at = sessionsAt(comparison, ({ node }) => node === name, draining);
    const text = `the drains that are under way last ${limit} from their start`;
    if ([...at.values()].some(Boolean)) yield { effect: "drain", text, at, atMost: true };
  }
  const staying = Math.min(had, has);
  if (staying > 0 && versionOf(old, image) !== versionOf(fresh, image)) {
    const { paused, window } = fresh.spec.rollout;
    const when = paused ? ", once the rollout is no longer paused" : window ? ", within the rollout's window" : "";
    const text = `${counted(staying, "gateway")}, each after a drain ${limit}${when}`;
    yield { effect: "restart", text, at: within(0, staying) };
  }
  const ofLinks = editedFields(old, fresh)?.tried.filter(({ tags }) => tags.includes(Tag.routes)) ?? [];
  if (ofLinks.length > 0) {
    const fields = listFields(ofLinks.map(({ path }) => path));
    const text = `${fields}: old links stay ${limit}. A session that HPR can move to another link goes on`;
    yield { effect: "drain", text, at: within(0), atMost: true };
  }
  yield* effectsOnCallers(old, fresh, comparison);
}

function ofPool(old: LuPool, fresh: LuPool): Iterable<Effect> {
  const { found } = entryPredecessors(old.spec.pus, fresh.spec.pus);
  const naming = (entry: Partial<LuPool["spec"]["pus"][number]> = {}) => [
    entry.name,
    entry.luName,
    entry.luSeed,
    entry.firstNumber,
    entry.lus,
  ];
  const keepsPattern = (n: number) => isDeepStrictEqual(naming(found[n]), naming(fresh.spec.pus[n]));
  return renames(poolConfig(old), poolConfig(fresh), keepsPattern);
}

/** Why an edit would disconnect some of the clients that its ports still admit. */
function* endsOf(old: ServedResource, fresh: ServedResource): Iterable<string> {
  const idleLimit = ({ spec }: ServedResource) =>
    ("idleTimeoutSeconds" in spec && spec.idleTimeoutSeconds) || Number.POSITIVE_INFINITY;
  if (idleLimit(fresh) < idleLimit(old)) yield `clients that have been idle for ${idleLimit(fresh)} s are disconnected`;
  const [destination, edited] = ofKind([old, fresh], "CicsDestination");
  if (destination?.spec.port !== edited?.spec.port) yield "the old port's clients may be disconnected";
  const [bridge, rebuilt] = ofKind([old, fresh], "Lu0Bridge");
  if (bridge && rebuilt) yield* endsOfBridge(bridge, rebuilt);
}

function* endsOfBridge(old: ResourceOf<"Lu0Bridge">, fresh: ResourceOf<"Lu0Bridge">): Iterable<string> {
  const kept = new Set(bridgedLus(fresh.spec).map(placeOf));
  if (!isDeepStrictEqual(old.spec.connect, fresh.spec.connect)) yield "the bridge leaves its program";
  else if (bridgedLus(old.spec).some((lu) => !kept.has(placeOf(lu))))
    yield "devices that are removed or redefined are closed";
}

const placeOf = ({ id, pu, controller, address }: BridgedLu) => `${id} ${pu} ${controller} ${address}`;

function* ofServed(old: ServedResource, fresh: Resource | undefined, comparison: Comparison): Iterable<Effect> {
  const { name } = old.metadata;
  const count = ({ listeners }: GatewayReport) => listeners.find((each) => each.name === name)?.sessions ?? 0;
  const left = old.spec.nodes.filter((node) => !isServed(fresh) || !fresh.spec.nodes.includes(node));
  const at = sessionsAt(comparison, ({ node }) => left.includes(node), count);
  const everywhere = sessionsAt(comparison, () => true, count);
  const rulesOf = (resource: ServedResource) => portsOf(resource).map(({ fields }) => [fields.from, fields.subjects]);
  if (isServed(fresh) && !isDeepStrictEqual(rulesOf(old), rulesOf(fresh)) && rulesOf(fresh).flat().some(Boolean)) {
    yield { effect: "end", text: "clients that from or subjects bars are disconnected", at: everywhere, atMost: true };
  }
  if (isServed(fresh)) {
    for (const text of endsOf(old, fresh)) yield { effect: "end", text, at: everywhere, atMost: true };
    yield* effectsOnLogons(old, fresh, comparison);
  }
  const { successor } = deletionOf(comparison.after, old.kind, name) ?? {};
  if (successor) yield { effect: "note", text: `it counts as renamed to ${successor}, so its clients stay` };
  else if (!fresh) {
    yield {
      effect: "drain",
      text: `its ports close, and clients stay ${untilDeadline(comparison, left[0] ?? "")}`,
      at,
    };
  } else if (left.length > 0) {
    // Any gateway serves a listener's clients, since they are handed on.
    const keepsClients = comparison.after.listeners.some((each) => each.name === name);
    const text = `its ports close at SnaNode ${left.join(", ")}`;
    yield keepsClients ? { effect: "note", text } : { effect: "end", text, at };
  }
}

export function effectsOf(old: Resource | undefined, fresh: Resource | undefined, comparison: Comparison): Effect[] {
  const before = old ? [old] : [];
  return [
    ...ofKind(before, "SnaNode").flatMap((node) => [...ofNode(node, fresh as SnaNode | undefined, comparison)]),
    ...ofKind(before, "LuPool").flatMap((pool) => (fresh ? [...ofPool(pool, fresh as LuPool)] : [])),
    ...before.filter(isServed).flatMap((served) => [...ofServed(served, fresh, comparison)]),
  ];
}
