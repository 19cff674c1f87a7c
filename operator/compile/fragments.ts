// Each resource's own part of the configuration.

import { listAddresses, lowestAddress, parseAddresses } from "../../crds/fields/lu-addresses.ts";
import { addressesByRole, type LuLayout, type NamedRange, type RangeLayout } from "../../crds/fields/lu-layout.ts";
import { defaultLuName, luNameFromSeed } from "../../crds/fields/names.ts";
import { expandTemplate, shiftAddress, usesPlaceholder } from "../../crds/fields/templates.ts";
import type { LuPool } from "../../crds/kinds/lu-pool.ts";
import type { SnaNode } from "../../crds/kinds/sna-node.ts";
import type { LuRange, NodeConfig, PoolConfig, PuConfig } from "../../protocol/domain-config.ts";
import { lusPerPu } from "../../protocol/pool-lus.ts";

export type PeerAddress = (node: string, replica: number) => NodeConfig["replicas"][number];

export function nodeConfig({ metadata: { name }, spec }: SnaNode, peerAddress: PeerAddress, size?: number): NodeConfig {
  const { replicas: asked, autoscaling, dlur, ...rest } = spec;
  const { maxReplicas: _m, drain: _d, rollout: _r, disruptionBudget: _b, network: _n, pod: _p, ...settings } = rest;
  const replicas = Array.from({ length: size ?? autoscaling?.minReplicas ?? asked }, (_, replica) =>
    peerAddress(name, replica),
  );
  const servers = {
    dlurServer: dlur?.server,
    dlurBackupServer: dlur?.backupServer,
    dlurGiveBack: dlur?.giveBack,
    dlurAns: dlur?.ans,
  };
  return { name, ...settings, ...servers, replicas };
}

function luRange({ addresses, luName, firstNumber }: NamedRange): LuRange {
  const shift = firstNumber === undefined ? 0 : firstNumber - lowestAddress(addresses);
  return { addresses: parseAddresses(addresses), luName: shiftAddress(luName, shift) };
}

/** Whether release 0.1.0's stored ranges can say the same as a layout. */
function fitsRanges(layout: LuLayout): layout is RangeLayout {
  if ("lus" in layout || layout.retired !== undefined) return false;
  const { partnerPrinters: printers } = layout;
  if ([layout, printers].some((range) => range && usesPlaceholder(range.luName, "position"))) return false;
  if (!printers) return true;
  return (
    (printers.displaysEach ?? 1) === 1 &&
    addressesByRole(layout).displays.length === listAddresses(layout.addresses).length
  );
}

export const poolNameOf = ({ metadata, spec }: LuPool) => spec.poolName ?? metadata.name.toUpperCase();

export function poolConfig(pool: LuPool): PoolConfig {
  const {
    metadata: { name },
    spec,
  } = pool;
  const { type } = spec;
  const pus = spec.pus.map((entry): PuConfig => {
    const { addresses = "", luName: written, luSeed, firstNumber, retired, partnerPrinters, lus, ...pu } = entry;
    const luName = written ?? (luSeed ? luNameFromSeed(luSeed) : defaultLuName(pu.name));
    const layout = lus ? { lus } : { addresses, luName, firstNumber, retired, partnerPrinters };
    if (type === "Any" || !fitsRanges(layout)) return { ...pu, addresses: [], luName: "", layout: { type, ...layout } };
    return { ...pu, ...luRange(layout), partnerPrinters: partnerPrinters && luRange(partnerPrinters) };
  });
  return { name, ...spec, type: type === "Any" ? "Display" : type, poolName: poolNameOf(pool), pus };
}

export const existsOnce = (entry: PuConfig) => !usesPlaceholder(entry.name, "replica");

export const countPus = (entry: PuConfig, replicas: number) => entry.count * (existsOnce(entry) ? 1 : replicas);

export const countLus = (pool: PoolConfig, replicas: number) =>
  pool.pus.reduce((sum, entry) => sum + countPus(entry, replicas) * lusPerPu(entry), 0);

/** The PUs that an entry makes. One that exists once has no replica of its own. */
export function* expandPus(entry: PuConfig, replicas: number) {
  const owners = existsOnce(entry) ? [undefined] : Array(replicas).keys();
  for (const replica of owners) {
    for (let pu = 0; pu < entry.count; pu++) yield { name: expandTemplate(entry.name, { replica, pu }), replica, pu };
  }
}
