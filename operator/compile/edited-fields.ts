// Which fields of an edit only the host can judge, and which redefine what may be in use. Pure.

import { isDeepStrictEqual } from "node:util";
import { type FieldPath, formatPath, type Kind, type Resource, type ResourceOf } from "../../crds/kinds/kinds.ts";
import { typeOf } from "../../crds/kinds/link-fields.ts";
import type { LuPool } from "../../crds/kinds/lu-pool.ts";
import type { SnaNode, SnaNodeSpec } from "../../crds/kinds/sna-node.ts";
import { Tag } from "../../protocol/edits.ts";
import { lusOf } from "../../protocol/pool-lus.ts";
import { poolConfig } from "./fragments.ts";

/** The most fields that a message names, or that a drain is put down to. */
export const MAX_FIELDS = 8;

export interface TriedField {
  path: string;
  tags: string[];
  from: unknown;
  to: unknown;
}

export interface EditedFields {
  tried: TriedField[];
  /** The paths of the fields that leave PUs, LUs or links to drain. */
  draining: string[];
  /** The new spec, with the old values of what is tried. It may not be valid. */
  interim: unknown;
  /** The SnaNode that would run the resource, and the one that does. */
  nodes: [wanted: string, running: string];
}

const field = (path: FieldPath, from: unknown, to: unknown, ...tags: string[]): TriedField[] =>
  isDeepStrictEqual(from, to) ? [] : [{ path: formatPath(["spec", ...path]), tags, from, to }];

/** Gives each of `after` its earlier self, by the first likeness that fits. An earlier item is given once at most. */
export function predecessorsOf<Item>(before: Item[], after: Item[], ...likenesses: ((item: Item) => unknown)[]) {
  const unmatched = [...before];
  const found: (Item | undefined)[] = after.map(() => undefined);
  for (const likeness of likenesses) {
    for (const [n, item] of after.entries()) {
      const index = found[n] ? -1 : unmatched.findIndex((each) => isDeepStrictEqual(likeness(each), likeness(item)));
      if (index >= 0) [found[n]] = unmatched.splice(index, 1);
    }
  }
  return { found, unmatched };
}

const whole = <Item>(item: Item) => item;
const anything = () => true;

/** Pairs a pool's PU entries. A new entry in an edit that also removes one is taken to replace it. */
export const entryPredecessors = <Entry extends { name: string; nodeId: string }>(before: Entry[], after: Entry[]) =>
  predecessorsOf<Entry>(
    before,
    after,
    whole,
    ({ name }) => name,
    ({ nodeId }) => nodeId,
    anything,
  );

type Link = SnaNodeSpec["links"][number];

/** The settings of a link's type that say what it calls. */
function callOf(link: Link): Record<string, unknown> {
  const { spec = {}, tuning = [] } = typeOf(link) ?? {};
  return Object.fromEntries(Object.entries(spec).filter(([key]) => !tuning.includes(key)));
}

function editOfLink(before: Link, after: Link, index: number): { tried: TriedField[]; interim: Link } {
  const at = (...path: string[]) => ["links", index, ...path];
  const tags = [Tag.link(after.name), Tag.routes];
  const [type, earlierType] = [typeOf(after), typeOf(before)];
  if (!type || type.field !== earlierType?.field) {
    return { tried: field(at(type?.field ?? ""), earlierType?.spec, type?.spec, ...tags), interim: before };
  }
  const [from, to] = [callOf(before), callOf(after)];
  // An on-demand link stops when no PU that names it is in use, whatever else it carries. One that is left to an
  // operator is down from the gateway's next start.
  const activation = after.activation === "Startup" ? after.activation : before.activation;
  return {
    tried: [
      ...Object.keys({ ...from, ...to }).flatMap((key) => field(at(type.field, key), from[key], to[key], ...tags)),
      ...field(at("activation"), activation, after.activation, Tag.routes),
      ...field(at("name"), before.name, after.name),
    ],
    interim: { ...after, name: before.name, activation, [type.field]: { ...type.spec, ...from } },
  };
}

function editOfLinks(before: Link[], after: Link[]): { tried: TriedField[]; interim: Link[] } {
  const { found, unmatched } = predecessorsOf(before, after, ({ name }) => name, callOf, anything);
  const edits = after.map((link, n) => {
    const earlier = found[n];
    return earlier ? editOfLink(earlier, link, n) : { tried: [], interim: link };
  });
  return {
    tried: [...edits.flatMap(({ tried }) => tried), ...field(["links"], unmatched.map(callOf), [], Tag.routes)],
    interim: [...edits.map(({ interim }) => interim), ...unmatched],
  };
}

/** The host may be among those that call in. */
function narrowedInbound(before: SnaNodeSpec["inboundLinks"], after: SnaNodeSpec["inboundLinks"]): TriedField[] {
  if (!before) return [];
  if (!after) return field(["inboundLinks"], before.from, undefined, Tag.routes);
  return (["from", "cpNames"] as const).flatMap((key) => {
    const [from, to] = [before[key], after[key]];
    const narrows = to !== undefined && (from?.some((each) => !to.includes(each)) ?? true);
    return narrows ? field(["inboundLinks", key], from, to, Tag.routes) : [];
  });
}

function editOfNode({ spec: before }: SnaNode, { spec: after, metadata: { name } }: SnaNode): EditedFields {
  const links = editOfLinks(before.links, after.links);
  const inbound = narrowedInbound(before.inboundLinks, after.inboundLinks);
  const { server, backupServer } = before.dlur ?? {};
  const dlur = [
    ...(server ? field(["dlur", "server"], server, after.dlur?.server, Tag.dlus(after.dlur?.server ?? "")) : []),
    ...(backupServer ? field(["dlur", "backupServer"], backupServer, after.dlur?.backupServer, Tag.backup) : []),
  ];
  const tried = [...links.tried, ...inbound, ...dlur];
  const interim = {
    ...after,
    links: links.interim,
    ...(inbound.length > 0 && { inboundLinks: before.inboundLinks }),
    ...(dlur.length > 0 && { dlur: { ...(after.dlur ?? before.dlur), server, backupServer } }),
  };
  const draining = [...tried, ...(before.downstream ? field(["downstream"], before.downstream, after.downstream) : [])];
  return { tried, draining: draining.map(({ path }) => path), interim, nodes: [name, name] };
}

type Entry = LuPool["spec"]["pus"][number];

const PU_FIELDS: readonly string[] = ["name", "nodeId", "link", "puType", "dlurServer"];

/** What an entry's edit does to the LUs that it had. */
function changeOfLus(pool: LuPool, before: Entry, after: Entry) {
  const [old, fresh] = [before, after].map((entry) => {
    const config = poolConfig({ ...pool, spec: { ...pool.spec, pus: [entry] } });
    return new Map(config.pus.flatMap((each) => lusOf(config, each)).map((lu) => [lu.address, lu]));
  });
  const pairs = [...(old?.values() ?? [])].map((lu) => ({ lu, now: fresh?.get(lu.address) }));
  const removes = pairs.some(({ now }) => !now);
  return {
    removes: removes || after.count < before.count,
    moves: removes && [...(fresh?.keys() ?? [])].some((address) => !old?.has(address)),
    renames: pairs.some(({ lu, now }) => now && now.name !== lu.name),
    retypes: pairs.some(({ lu, now }) => now && now.type !== lu.type),
  };
}

function editOfEntry(pool: LuPool, before: Entry, after: Entry, index: number) {
  const { name } = pool.metadata;
  const tagsOf = (key: string) => {
    if (!PU_FIELDS.includes(key)) return [Tag.lus(name, index)];
    const own = key === "link" ? Tag.link(after.link ?? "") : key === "dlurServer" && Tag.dlus(after.dlurServer ?? "");
    return own ? [Tag.pu(name, index), own] : [Tag.pu(name, index)];
  };
  const keys = Object.keys({ ...before, ...after }) as (keyof Entry)[];
  const changed = keys.flatMap((key) => field(["pus", index, key], before[key], after[key], ...tagsOf(key)));
  if (changed.length === 0) return { tried: [], draining: [] };
  const { removes, moves, renames, retypes } = changeOfLus(pool, before, after);
  const redefinesPu = changed.some(({ tags }) => tags.includes(Tag.pu(name, index)));
  // The host says which addresses a PU has, and what its LUs are called.
  const isTried = redefinesPu || moves || renames;
  return { tried: isTried ? changed : [], draining: isTried || removes || retypes ? changed : [] };
}

function editOfPool({ spec: before }: LuPool, pool: LuPool): EditedFields {
  const { spec: after, metadata } = pool;
  const { found, unmatched } = entryPredecessors(before.pus, after.pus);
  const entries = after.pus.map((entry, n) => {
    const earlier = found[n] ?? entry;
    const edit = editOfEntry(pool, earlier, entry, n);
    return { ...edit, interim: edit.tried.length > 0 ? earlier : entry };
  });
  const moved = field(["node"], before.node, after.node, Tag.pool(metadata.name));
  const everyLu = after.pus.map((_, n) => Tag.lus(metadata.name, n));
  const definition = field(["definition"], before.definition, after.definition, ...everyLu);
  const draining = [
    ...moved,
    ...entries.flatMap((each) => each.draining),
    ...field(["type"], before.type, after.type),
    ...field(["pus"], unmatched, []),
  ];
  const pus = moved.length > 0 ? before.pus : entries.map((each) => each.interim);
  return {
    tried: [...moved, ...definition, ...entries.flatMap((each) => each.tried)],
    draining: draining.map(({ path }) => path),
    interim: { ...after, node: before.node, definition: before.definition, pus },
    nodes: [after.node, before.node],
  };
}

type Compare<Version> = (running: Version, wanted: Version) => EditedFields;

/** The kinds that define something at the host. */
const COMPARISONS: { [Each in Kind]?: Compare<ResourceOf<Each>> } = { SnaNode: editOfNode, LuPool: editOfPool };

export function editedFields(running: Resource | undefined, wanted: Resource | undefined): EditedFields | undefined {
  if (!running || !wanted || running === wanted) return undefined;
  return (COMPARISONS[wanted.kind] as Compare<Resource> | undefined)?.(running, wanted);
}
