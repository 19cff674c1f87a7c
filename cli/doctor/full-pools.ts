// The pools that have no LU left for displays, or none for printers. The two may share a pool's name, and even a LuPool.

import { ofKind } from "../../crds/kinds/kinds.ts";
import { DEVICE_TYPES, type DeviceType } from "../../protocol/pool-lus.ts";
import type { ServedStatus } from "../remote/connection.ts";

interface Share {
  poolName: unknown;
  type: string;
  byNameOnly?: boolean;
  free?: number;
  inUse?: number;
}

function sharesOf({ resources, gateways }: ServedStatus): Share[] {
  const reported = Map.groupBy(
    gateways.flatMap(({ report }) => report?.pools ?? []),
    ({ name }) => name,
  );
  return ofKind(resources, "LuPool").flatMap(({ metadata, spec, status }) => {
    const { type = "Display", byNameOnly } = (spec ?? {}) as Partial<Share>;
    const pool = { poolName: status?.poolName, byNameOnly };
    const byType = reported.get(metadata.name)?.flatMap(({ types = {} }) => Object.entries(types)) ?? [];
    if (byType.length === 0) return { ...pool, type, free: status?.lusFree, inUse: status?.lusInUse };
    return byType.map(([own, counts]) => ({ ...pool, type: own, ...counts }));
  });
}

function isFull(shares: Share[], device: DeviceType): boolean {
  const own = shares.filter(({ type }) => type === device || type === "Any");
  // An LU that must be asked for by name is no help to a client of the pool.
  const open = own.filter(({ byNameOnly }) => !byNameOnly);
  const counted = open.length > 0 ? open : own;
  return counted.every(({ free }) => free === 0) && counted.some(({ inUse }) => inUse);
}

export function fullPools(status: ServedStatus): { where: string; cause: string }[] {
  return [...Map.groupBy(sharesOf(status), ({ poolName }) => poolName)].flatMap(([name, shares]) => {
    const [full, alsoFull] = DEVICE_TYPES.filter((device) => isFull(shares, device));
    if (!full) return [];
    const which = alsoFull || shares.every(({ type }) => type === full) ? "" : ` for ${full.toLowerCase()}s`;
    return { where: `pool ${name}`, cause: `all of its LUs in service${which} are in use` };
  });
}
