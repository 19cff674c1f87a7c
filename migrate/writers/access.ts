// From who had which LU at an old listener to a Tn3270Server's pools and access rules.
//
// A rule of ours has side effects that the old products' have not. A pool or an LU that one rule names is kept from clients
// whose rule does not, and a confined client that asks for no name draws on all its pools that are not `byNameOnly`. So not
// every grant can be written exactly.
//
// Invariant: a client never gets an LU that it could not have had, nor, by asking for no name, one that it had to name. Where
// it gets less than it had, a note says so.
import {
  type GatewayDraft,
  type GrantDraft,
  type ListenerDraft,
  type LuDraft,
  type PoolDraft,
  poolsOf,
} from "../draft/drafts.ts";
import { type Notes, someOf } from "../draft/notes.ts";
import { type Decision, decisions, EVERYONE, firstMatch, formatRange, type Range } from "../draft/ranges.ts";

const LIMITS = { rules: 512, from: 64, pools: 16, lus: 256 };

/** What a rule gives. With neither field, its clients are not confined. Undefined, they are refused. */
type Given = { pools?: PoolDraft[]; lus?: LuDraft[] } | undefined;

export interface Access {
  /** The pools on offer. */
  pools: PoolDraft[];
  defaults: ListenerDraft["defaults"];
  rules: Decision<Given>[];
  /** What a client gets that matches no rule. */
  otherwise: Given;
}

/** The LUs that have come through the writers' checks, and their pools. Each has a number, by which grants are compared. */
type Surviving = Map<LuDraft | PoolDraft, number>;

type Members = Map<PoolDraft, LuDraft[]>;

const poolNames = (pools: PoolDraft[]) => pools.map(({ name, label }) => name ?? `the ${label} LUs`);
const everyPoolOf = ({ pools, byName = [] }: GrantDraft) => [...pools, ...byName];
const clientsAt = (from: Range[]) => someOf(from.map(formatRange), 2) || "any other address";

/** The listener's decisions, in which grants that come to the same are one object. */
function grantsOf({ rules, filter }: ListenerDraft, surviving: Surviving) {
  const known = new Map<string, GrantDraft>();
  const left = <Item extends LuDraft | PoolDraft>(items: Item[] = []) =>
    [...new Set(items)].filter((item) => surviving.has(item));
  const pruned = new Map<GrantDraft | undefined, GrantDraft | undefined>();
  for (const grant of new Set(rules.flatMap((rule) => rule.grant ?? []))) {
    const [pools, lus] = [left(grant.pools), left(grant.lus)];
    const byName = left(grant.byName).filter((pool) => !pools.includes(pool));
    const key = [pools, byName, lus].map((items) => items.map((item) => surviving.get(item)).sort()).join(" ");
    const same: GrantDraft = known.get(key) ?? { pools, byName, lus };
    known.set(key, Object.assign(same, { defaults: same.defaults ?? grant.defaults }));
    if (pools.length + byName.length + lus.length > 0) pruned.set(grant, known.get(key));
  }
  const [ruleAt, filterAt] = [firstMatch(rules), firstMatch(filter ?? [{ from: EVERYONE, admits: true }])];
  const ranges = [...rules, ...(filter ?? [])].map(({ from }) => from);
  return decisions(ranges, (range) => (filterAt(range)?.admits ? pruned.get(ruleAt(range)?.grant) : undefined));
}

/** A confined client can have a pool by name alone only if the pool is so for everyone. */
const confined = ({ pools, byName = [], lus = [] }: GrantDraft, spared: Set<PoolDraft> = new Set()) => ({
  pools: [...pools, ...byName.filter((pool) => pool.byNameOnly && !spared.has(pool))].slice(0, LIMITS.pools),
  lus: lus.slice(0, LIMITS.lus),
});

/** Whether the clients of `open` are better left unconfined, with the pools that no other rule needs. */
function leavesUnconfined(open: GrantDraft, others: GrantDraft[], members: Members): boolean {
  const wanted = new Set(everyPoolOf(open));
  const needed = new Set(others.flatMap(({ pools }) => pools));
  const named = new Set(others.flatMap((grant) => confined(grant).lus));
  // The pool of an LU that a rule names is on offer, and so its other LUs would go to the unconfined.
  const exposed = [...new Set([...named].map(({ pool }) => pool))].some(
    (pool) => !wanted.has(pool) && !needed.has(pool) && members.get(pool)?.some((lu) => !named.has(lu)),
  );
  if (exposed || open.lus?.length || open.pools.some((pool) => needed.has(pool))) return false;
  const sharedByName = others.some(({ byName = [] }) => byName.some((pool) => pool.byNameOnly && wanted.has(pool)));
  const lostIfUnconfined = [...wanted].filter((pool) => needed.has(pool)).length + Number(sharedByName);
  return lostIfUnconfined <= wanted.size - confined(open).pools.length;
}

function accessOf(listener: ListenerDraft, surviving: Surviving, members: Members, notes: Notes): Access {
  const { place } = listener;
  const decided = grantsOf(listener, surviving);
  let list = decided.list.flatMap(({ from, outcome }) =>
    Array.from({ length: Math.ceil(from.length / LIMITS.from) }, (_, n) => ({
      from: from.slice(n * LIMITS.from, (n + 1) * LIMITS.from),
      outcome,
    })),
  );
  let { otherwise } = decided;
  if (list.length >= LIMITS.rules + Number(!otherwise)) {
    const why = `a listener has at most ${LIMITS.rules} rules, so they are refused: move some to another listener`;
    notes.users.notCarried(place, `the rules for clients at ${clientsAt(list.at(-1)?.from ?? [])} and others`, why);
    // The narrower ranges come first, so no client of a rule that is cut falls to one that is left.
    [list, otherwise] = [list.slice(0, LIMITS.rules), undefined];
  }

  const rows = [{ from: [], outcome: otherwise }, ...list];
  const grants = [...new Set(rows.flatMap(({ outcome }) => outcome ?? []))];
  const candidate = grants.find(({ defaults }) => defaults);
  const others = grants.filter((grant) => grant !== candidate);
  const open = candidate && leavesUnconfined(candidate, others, members) ? candidate : undefined;
  const spared = new Set(open && everyPoolOf(open));
  const written = new Map(
    grants.flatMap((grant) => (grant === open ? [] : [[grant, confined(grant, spared)] as const])),
  );
  const reserved = new Set([...written.values()].flatMap(({ pools }) => pools));
  const nailed = Map.groupBy(new Set([...written.values()].flatMap(({ lus }) => lus)), ({ pool }) => pool);

  for (const { from, outcome: grant } of rows) {
    if (!grant) continue;
    const has: ReturnType<typeof confined> = written.get(grant) ?? {
      pools: [...spared].filter((pool) => !reserved.has(pool)),
      lus: [],
    };
    const lostPools = everyPoolOf(grant).filter((pool) => !has.pools.includes(pool));
    const wantedLus = [...(grant.lus ?? []), ...has.pools.flatMap((pool) => nailed.get(pool) ?? [])];
    const lostLus = [...new Set(wantedLus)].filter((lu) => !has.lus.includes(lu));
    const lost = [...poolNames(lostPools), ...lostLus.map(({ name = "" }) => name)];
    if (lost.length === 0) continue;
    const why = ": a rule of ours confines its clients, and keeps what it names from others";
    notes.users.about(place, "", `clients at ${clientsAt(from)} can no longer have ${someOf(lost, 4)}`, why);
  }

  const reached = new Set([...spared, ...reserved, ...nailed.keys()]);
  const all = listener.pools.filter((pool) => surviving.has(pool));
  if (reached.size === 0 && all.length > 0)
    notes.users.warn(
      place,
      "nothing here gives a client an LU, so the listener refuses all until you add access rules",
    );
  function givenTo(grant?: GrantDraft): Given {
    const given = grant && written.get(grant);
    // A rule that is left with nothing to name would not confine its clients at all.
    if (given) return given.pools.length + given.lus.length > 0 ? given : undefined;
    return grant && {};
  }
  const rules = list.map(({ from, outcome }) => ({ from, outcome: givenTo(outcome) }));
  return {
    // A closed listener has its pools all the same, so that opening it takes only a rule.
    pools: reached.size === 0 ? all : all.filter((pool) => reached.has(pool)),
    defaults: open?.defaults ?? listener.defaults,
    rules,
    otherwise: givenTo(otherwise),
  };
}

/** Each listener's access. Call it once the LUs that clash have been taken out. */
export function accessByListener(gateways: GatewayDraft[], notes: Notes): Map<ListenerDraft, Access> {
  const pus = gateways.flatMap((gateway) => gateway.pus);
  const lus = pus.flatMap((pu) => pu.lus);
  const members = Map.groupBy(lus, ({ pool }) => pool);
  const surviving: Surviving = new Map([...lus, ...poolsOf(pus)].map((each, n) => [each, n]));
  const listeners = gateways.flatMap((gateway) => gateway.listeners);
  return new Map(listeners.map((listener) => [listener, accessOf(listener, surviving, members, notes)]));
}

/** Describes who may have a pool's LUs, and how. Two pools with one description are for the same clients. */
export function audienceOf(pool: PoolDraft, access: Map<ListenerDraft, Access>): string {
  const ways = [...access].flatMap(([{ tls }, its]) =>
    its.pools.includes(pool) ? `${clientsOf(its, pool)} ${JSON.stringify(tls)}` : [],
  );
  return [pool.byNameOnly, ...new Set(ways.sort())].join(";");
}

function clientsOf({ rules, otherwise }: Access, pool: PoolDraft): string {
  const all = [
    ...rules.flatMap(({ from, outcome }) => from.map((each) => ({ from: each, outcome }))),
    { from: EVERYONE, outcome: otherwise },
  ];
  const nailed = all.flatMap(({ outcome }) => outcome?.lus?.filter((lu) => lu.pool === pool) ?? []);
  const isReserved = all.some(({ outcome }) => outcome?.pools?.includes(pool));
  const match = firstMatch(all);
  const reaches = (given: Given) => given !== undefined && (given.pools?.includes(pool) ?? !isReserved);
  const decided = decisions(
    all.map(({ from }) => from),
    (range) => reaches(match(range)?.outcome),
  );
  const ranges = decided.list.flatMap(({ from, outcome }) => from.map((range) => `${range}=${outcome}`));
  return [decided.otherwise, ...ranges.sort(), ...nailed.map(({ name }) => name)].join();
}
