// What a Tn3270Server needs of the pools that it names, and its stored form.

import { ofKind, resourceIn, resourceKey } from "../../crds/kinds/kinds.ts";
import type { Tn3270Server } from "../../crds/kinds/tn3270-server.ts";
import type { ListenerConfig, StoredService } from "../../protocol/domain-config.ts";
import { type DeviceType, offers } from "../../protocol/pool-lus.ts";
import { poolConfig, poolNameOf } from "./fragments.ts";
import { problem } from "./problem.ts";
import type { Gap, References } from "./references.ts";
import { missing } from "./references.ts";

const poolIn = (known: References, name: string) => resourceIn(known.admitted, "LuPool", name);

/** Whether the named LuPool, or another with its `poolName`, has LUs for a device of that type. */
function serves(known: References, name: string, type: DeviceType): boolean {
  const named = poolIn(known, name);
  if (!named) return false;
  if (offers(poolConfig(named), type)) return true;
  const whole = ofKind(known.admitted.values(), "LuPool").filter((each) => poolNameOf(each) === poolNameOf(named));
  return whole.some((each) => offers(poolConfig(each), type));
}

export function listenerGaps({ spec }: Tn3270Server, known: References): Gap[] {
  const defaults = [
    ["defaultDisplayPool", "Display", "Printer"],
    ["defaultPrinterPool", "Printer", "Display"],
  ] as const;
  return [
    ...defaults.flatMap(([field, type, wrongType]) => {
      const pool = spec[field];
      if (!pool || !poolIn(known, pool) || serves(known, pool, type)) return [];
      const target = resourceKey("LuPool", pool);
      const message = serves(known, pool, wrongType) ? `is a ${wrongType} pool` : "has no LU that is not retired";
      return [{ target, problem: problem("Invalid", ["spec", field], `${target} ${message}`) }];
    }),
    ...spec.pools.flatMap((name, n) =>
      poolIn(known, name) ? [] : missing(known, resourceKey("LuPool", name), ["spec", "pools", n]),
    ),
  ];
}

export function listenerConfig({ spec }: Tn3270Server, common: StoredService, known: References): ListenerConfig {
  const [port] = common.ports;
  const ofType = (type: DeviceType, pool?: string) => (pool && serves(known, pool, type) ? pool : undefined);
  // A rule keeps the names of absent pools: with none left, it would confine its clients no longer.
  const rules = spec.access?.rules?.map(({ action, from = [], subjects = [], pools = [], lus = [] }) => ({
    action,
    from,
    subjects,
    pools,
    lus,
  }));
  return {
    name: common.name,
    nodes: common.nodes,
    port: port?.port ?? 0,
    pools: [...new Set(spec.pools)].filter((pool) => poolIn(known, pool)),
    defaultDisplayPool: ofType("Display", spec.defaultDisplayPool),
    defaultPrinterPool: ofType("Printer", spec.defaultPrinterPool),
    access: {
      rules: rules ?? [],
      otherwise: spec.access?.otherwise ?? "Allow",
      maxSessionsPerClient: spec.access?.maxSessionsPerClient,
    },
    trustedProxies: spec.proxyProtocol?.trustedSources ?? [],
    tls: port?.tls,
    tcpKeepaliveSeconds: spec.tcpKeepaliveSeconds,
    keepalive: spec.keepalive,
    idleTimeoutSeconds: spec.idleTimeoutSeconds,
    onUnbind: spec.onUnbind,
    withhold: spec.withhold?.length ? spec.withhold : undefined,
    otherDisplayTypes: spec.otherDisplayTypes?.length ? spec.otherDisplayTypes : undefined,
    keyboardRestore: spec.keyboardRestore,
    takeover: spec.takeover,
  };
}
