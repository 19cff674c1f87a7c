// The checks of who can have a pool's LUs: nobody, or more than was meant.

import { expandTemplate } from "../../crds/fields/templates.ts";
import { type FieldPath, keyOf } from "../../crds/kinds/kinds.ts";
import { bridgedLus } from "../../crds/kinds/lu0-bridge.ts";
import type { SnaNode } from "../../crds/kinds/sna-node.ts";
import { DEVICE_TYPES, type DeviceType, lusOf, offers } from "../../protocol/pool-lus.ts";
import { expandPus } from "../compile/fragments.ts";
import type { LintDomain, Mistake, Pool } from "./lint-domain.ts";
import { confines, type FollowedRule, isForEveryone, type ListenerAccess } from "./listener-access.ts";
import { EVERY_IPV4 } from "./rule-order.ts";

const DEFAULTS = { Display: "defaultDisplayPool", Printer: "defaultPrinterPool" } as const;

/** Where a listener names a pool, itself or by another LuPool with its `poolName`. */
function offerPath({ of }: ListenerAccess, pool: Pool, { pools }: LintDomain): FieldPath {
  return ["spec", "pools", of.spec.pools.findIndex((name) => pools.get(name)?.poolName === pool.poolName)];
}

export function* noDefaultPool({ listeners }: LintDomain): Iterable<Mistake> {
  for (const listener of listeners) {
    const { of, pools } = listener;
    // Printers mostly ask by name, so they count only at a listener that has no displays.
    const type = DEVICE_TYPES.find((each) => [...pools].some((pool) => offers(pool, each)));
    if (!type || of.spec[DEFAULTS[type]]) continue;
    const open = [...pools].find((pool) => listener.isOpen(pool) && !pool.byNameOnly && listener.unnailed(pool, type));
    if (!open) continue;
    const message = `there is no ${DEFAULTS[type]}, so a ${type.toLowerCase()} that asks for no name is refused`;
    const name = of.spec.pools.includes(open.name) ? open.name : "one of pools";
    yield { of, path: ["spec", "pools"], message, cure: `Set ${DEFAULTS[type]} to ${name}` };
  }
}

/** Why a client with no rule of its own gets none of these pools' LUs without a name. */
function whyClosed(listener: ListenerAccess, pools: Pool[], type: DeviceType): [string, string] | undefined {
  const open = pools.filter(({ byNameOnly }) => !byNameOnly);
  const rule = open[0] && listener.reserved.get(open[0]);
  if (open.length === 0) return ["is byNameOnly", "take byNameOnly off it"];
  if (!listener.hasUnconfined) return undefined;
  if (rule) return [`is kept for the clients of ${rule.label}`, "take it out of that rule's pools"];
  if (open.some((pool) => listener.unnailed(pool, type))) return undefined;
  return ["has no LU that some rule's lus does not take", "narrow those lus"];
}

export function* closedDefaultPools(domain: LintDomain): Iterable<Mistake> {
  for (const listener of domain.listeners) {
    for (const type of DEVICE_TYPES) {
      const name = listener.of.spec[DEFAULTS[type]];
      const pools = domain.wholePools(name ? [name] : []).filter((pool) => offers(pool, type));
      const [why, cure] = (pools.length > 0 && whyClosed(listener, pools, type)) || [];
      if (!why) continue;
      yield {
        of: listener.of,
        path: ["spec", DEFAULTS[type]],
        message: `${name} ${why}, so a ${type.toLowerCase()} that has no LUs by a rule and asks for no name is refused`,
        cure: `Make another pool the default, or ${cure}`,
        refusesUsers: listener.hasUnconfined,
      };
    }
  }
}

export function* unreachablePools(domain: LintDomain): Iterable<Mistake> {
  for (const listener of domain.listeners) {
    const { of, allowing, patterns, reserved } = listener;
    // Then every pool is out of reach, and another check says why.
    if (allowing.length === 0 && !listener.hasUnconfined) continue;
    const usedPatterns = new Set(allowing.flatMap(({ lus = [] }) => lus));
    const granted = new Set([
      ...domain.wholePools(allowing.flatMap(({ pools = [] }) => pools)),
      ...[...usedPatterns].flatMap((pattern) => [...(patterns.get(pattern)?.offered ?? [])]),
    ]);
    for (const [n, name] of of.spec.pools.entries()) {
      const pools = domain.wholePools([name]);
      if (!pools[0] || pools.some((pool) => granted.has(pool) || listener.isOpen(pool))) continue;
      const rule = reserved.get(pools[0]);
      const why = rule ? `it is kept for ${rule.label}, which never decides` : "every client is confined to other LUs";
      const message = `no client can have an LU of ${name}, because ${why}`;
      yield { of, path: ["spec", "pools", n], message, cure: "Name it in a rule that clients reach, or take it out" };
    }
  }
}

/** Why no client of a listener can have a display's printer by ASSOCIATE, beside that display. */
function whyNoAssociate({ of: { spec } }: ListenerAccess) {
  const withheld = spec.withhold?.indexOf("TN3270E") ?? -1;
  if (withheld >= 0) {
    const cure = "Set associateOnly: false in the LuPool, or offer it at a listener that has TN3270E";
    return { path: ["spec", "withhold", withheld], why: "ASSOCIATE is part of TN3270E, which is withheld", cure };
  }
  if (spec.withhold?.includes("SCS-CTL-CODES") && spec.withhold.includes("DATA-STREAM-CTL")) {
    const why = "with neither data stream a printer gets TN3287, which has no ASSOCIATE";
    return { path: ["spec", "withhold"], why, cure: "Withhold only one of the two" };
  }
  if (spec.access?.maxSessionsPerClient !== 1) return undefined;
  const why = "a client that has a display is at its cap";
  return { path: ["spec", "access", "maxSessionsPerClient"], why, cure: "Printers count too, so give 2 or more" };
}

export function* unreachablePrinters(domain: LintDomain): Iterable<Mistake> {
  const hindered = domain.listeners.flatMap((listener) => {
    const found = whyNoAssociate(listener);
    return found ? { listener, ...found } : [];
  });
  if (hindered.length === 0) return;
  const reached = new Set(domain.listeners.flatMap((each) => (whyNoAssociate(each) ? [] : [...each.pools])));
  const hasPartners = (pool: Pool) => pool.pus.some((entry) => lusOf(pool, entry).some(({ partner }) => partner));
  for (const { listener, path, why, cure } of hindered) {
    const pool = [...listener.pools].find((each) => !reached.has(each) && hasPartners(each));
    if (pool)
      yield { of: listener.of, path, message: `the displays of ${pool.name} cannot have their printers: ${why}`, cure };
  }
}

const isForAnyAddress = (rule: FollowedRule) =>
  isForEveryone(rule) || (!rule.subjects && rule.from?.includes(EVERY_IPV4) === true);

const verdicts = new WeakMap<ListenerAccess, Map<FollowedRule, boolean>>();

/** Whether a listener lets in, unconfined, any clients but the ones that another listener's rule names. */
function admitsOthers(listener: ListenerAccess, keeper: FollowedRule): boolean {
  if (listener.otherwise === "Allow" && listener.otherwiseApplies) return true;
  const known = verdicts.get(listener) ?? new Map<FollowedRule, boolean>();
  verdicts.set(listener, known);
  const isAmong = (own?: string[], kept?: string[]) => !kept || own?.every((each) => kept.includes(each));
  const isOther = (rule: FollowedRule) =>
    !confines(rule) && !(isAmong(rule.from, keeper.from) && isAmong(rule.subjects, keeper.subjects));
  if (!known.has(keeper)) known.set(keeper, listener.allowing.some(isOther));
  return known.get(keeper) === true;
}

export function* reservedLusOffered(domain: LintDomain): Iterable<Mistake> {
  /** What each listener keeps for some of its clients: a whole pool, or LUs of it. */
  const kept = domain.listeners.flatMap((by) => [
    ...[...by.reserved].map(([pool, rule]) => ({ by, rule, pool, lu: undefined })),
    ...[...by.nailed].map(([lu, rule]) => ({ by, rule, pool: domain.luNames.get(lu)?.pool, lu })),
  ]);
  const byPool = Map.groupBy(
    kept.filter(({ rule }) => !isForAnyAddress(rule)),
    ({ pool }) => pool,
  );
  for (const listener of domain.listeners) {
    const forAll = new Set(
      domain.wholePools(listener.allowing.filter(isForAnyAddress).flatMap(({ pools = [] }) => pools)),
    );
    for (const pool of listener.pools) {
      if (!listener.isOpen(pool) && !forAll.has(pool)) continue;
      if (!DEVICE_TYPES.some((type) => listener.unnailed(pool, type))) continue;
      const isOffered = ({ by, lu, rule }: (typeof kept)[number]) =>
        by !== listener && !(lu && listener.nailed.has(lu)) && (forAll.has(pool) || admitsOthers(listener, rule));
      const found = byPool.get(pool)?.find(isOffered);
      if (!found) continue;
      const what = found.lu ? `LU ${found.lu} of ${pool.name}` : pool.name;
      yield {
        of: listener.of,
        path: offerPath(listener, pool, domain),
        message: `${keyOf(found.by.of)} keeps ${what} for the clients of its ${found.rule.label}, and this listener offers it to others`,
        cure: "Rules protect only their own listener: repeat the rule here, or take the pool out",
      };
    }
  }
}

/** A node's controllers' entries for LUs, the template's included. */
function controllerLus({ spec }: SnaNode) {
  const { controllers = [], template } = spec.downstream ?? {};
  const all = [
    ...controllers.map(({ lus }, n) => ({ lus, at: ["controllers", n] })),
    { lus: template?.lus, at: ["template"] },
  ];
  return all.flatMap(({ lus = [], at }) =>
    lus.map((entry: { pool?: string; lu?: string }, n) => ({
      ...entry,
      path: ["spec", "downstream", ...at, "lus", n],
    })),
  );
}

/** Each host LU that a Lu0Bridge has. */
function bridgedHostLus(domain: LintDomain) {
  const devices = domain.all("Lu0Bridge").flatMap((of) => bridgedLus(of.spec).map((device) => ({ ...device, of })));
  const byPu = Map.groupBy(devices, ({ pu }) => pu);
  return [...(devices.length > 0 ? domain.pools.values() : [])].flatMap((pool) =>
    pool.pus.flatMap((entry) =>
      [...expandPus(entry, pool.replicas)].flatMap((values) => {
        const here = byPu.get(values.name) ?? [];
        const names = new Map(here.length > 0 ? lusOf(pool, entry).map(({ address, name }) => [address, name]) : []);
        return here.flatMap((device) => {
          const name = names.get(device.address);
          return name ? { ...device, pool, name: expandTemplate(name, values) } : [];
        });
      }),
    ),
  );
}

/** For each pool, the listeners that give some of its LUs to clients. */
function listenersByPool({ listeners }: LintDomain) {
  const offered = listeners.flatMap((listener) => [...listener.pools].map((pool) => ({ listener, pool })));
  return Map.groupBy(offered, ({ pool }) => pool);
}

export function* deviceLusOffered(domain: LintDomain): Iterable<Mistake> {
  const offered = listenersByPool(domain);
  const lent = new Map(
    [...domain.nodes.values()].flatMap((node) => controllerLus(node).map(({ pool }) => [pool, node] as const)),
  );
  const told = new Set<string>();
  for (const { of, entry, pool, name } of bridgedHostLus(domain)) {
    const other = offered.get(pool)?.[0]?.listener.of ?? lent.get(pool.name);
    if (!other || told.has(`${keyOf(of)} ${entry}`)) continue;
    told.add(`${keyOf(of)} ${entry}`);
    yield {
      of,
      path: ["spec", "devices", entry, "pu"],
      message: `LU ${name} is in ${pool.name}, which ${keyOf(other)} gives out, so a terminal can take the device's LU`,
      cure: "Put the bridged LUs in a LuPool that nothing else names. Two LuPools may share a PU",
    };
  }
  for (const of of domain.nodes.values()) {
    for (const { lu, path } of controllerLus(of)) {
      const pool = lu === undefined ? undefined : domain.luNames.get(lu)?.pool;
      if (!lu || !pool || pool.byNameOnly) continue;
      const isDefault = ({ of: { spec } }: ListenerAccess) =>
        Object.values(DEFAULTS).some((field) => domain.pools.get(spec[field] ?? "")?.poolName === pool.poolName);
      const giving = offered.get(pool)?.find(({ listener }) => isDefault(listener) || listener.reserved.has(pool));
      if (!giving) continue;
      const message = `${keyOf(giving.listener.of)} gives LUs of ${pool.name}, ${lu} among them, to clients that ask for no name`;
      yield { of, path: [...path, "lu"], message, cure: "Put the dedicated LU in a LuPool that is byNameOnly" };
    }
  }
}

export function* emptyPools({ pools }: LintDomain): Iterable<Mistake> {
  for (const pool of pools.values()) {
    if (pool.pus.some((entry) => lusOf(pool, entry).length > 0)) continue;
    const [path, message] = [["spec", "pus", 0, "retired"], "every LU of this pool is retired"];
    yield { of: pool.resource, path, message, cure: "List only the addresses to take out, or delete the LuPool" };
  }
}

export function* unused(domain: LintDomain): Iterable<Mistake> {
  const [servers, bridges] = [domain.all("Tn3270Server"), domain.all("Lu0Bridge")];
  const lent = [...domain.nodes.values()].flatMap(controllerLus);
  // Pools come before what uses them, both in a first deployment and in a check of one file.
  if (servers.length + bridges.length + lent.length === 0) return;
  const used = new Set([
    ...domain.wholePools([...servers.flatMap(({ spec }) => spec.pools), ...lent.flatMap(({ pool }) => pool ?? [])]),
    ...lent.map(({ lu }) => lu && domain.luNames.get(lu)?.pool),
    ...bridgedHostLus(domain).map(({ pool }) => pool),
  ]);
  for (const pool of domain.pools.values()) {
    if (used.has(pool)) continue;
    const message = "no Tn3270Server, Lu0Bridge or controller uses this pool, so nobody can have its LUs";
    const cure = `Add ${pool.name} to the pools of a Tn3270Server`;
    yield { of: pool.resource, path: ["metadata", "name"], message, cure };
  }
  const bridged = new Set(bridges.flatMap(({ spec }) => spec.devices.map(({ controller }) => controller)));
  for (const of of domain.nodes.values()) {
    for (const [n, { name, mode }] of (of.spec.downstream?.controllers ?? []).entries()) {
      if (mode !== "Bridge" || bridged.has(name)) continue;
      const message = `no Lu0Bridge has a device of controller ${name}, so its LUs get no session`;
      yield {
        of,
        path: ["spec", "downstream", "controllers", n, "mode"],
        message,
        cure: "Add it to a Lu0Bridge's devices",
      };
    }
  }
}
