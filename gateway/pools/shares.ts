// What a configuration gives one gateway: a share for each PU entry of a pool, on each PU that the gateway holds. Pure.

import type { LaidOutLu } from "../../crds/fields/lu-layout.ts";
import { expandTemplate } from "../../crds/fields/templates.ts";
import { carries, linkNamed } from "../../crds/kinds/link-fields.ts";
import type { DomainConfig, PoolConfig } from "../../protocol/domain-config.ts";
import { poolsInService } from "../../protocol/fleet-config.ts";
import { type GatewayId, pusHeldBy } from "../../protocol/placement.ts";
import { lusOf } from "../../protocol/pool-lus.ts";
import type { PuDefinition } from "../../sna/dependent/physical-unit.ts";

export interface PuShare {
  pool: PoolConfig;
  /** The entry's place in the pool. */
  entry: number;
  definition: PuDefinition;
  /** Shares with one key are on one PU. */
  key: string;
  /** The name of the link that the PU depends on. */
  link?: string;
  /** The entry's LUs, which all its PUs have alike. */
  lus: LaidOutLu[];
  nameOf(lu: LaidOutLu): string;
}

export const puKey = ({ name, nodeId, direct, server }: PuDefinition) =>
  `${name} ${nodeId} ${direct?.puType ?? server}`;

export function sharesOf(config: DomainConfig, self: GatewayId): PuShare[] {
  const { dlurServer, dlurBackupServer, links = [] } = config.nodes.find(({ name }) => name === self.node) ?? {};
  return poolsInService(config).flatMap((pool) =>
    pool.pus.flatMap((entry, place) => {
      const held = pusHeldBy(config, pool, entry, self);
      const lus = held.length > 0 ? lusOf(pool, entry) : [];
      const direct = carries(linkNamed(links, entry.link)).directPus ? { puType: entry.puType ?? "2.0" } : undefined;
      const server = direct ? "" : (entry.dlurServer ?? dlurServer ?? "");
      const backupServer = server === dlurServer ? dlurBackupServer : undefined;
      return held.map((pu): PuShare => {
        const values = { replica: self.replica, pu };
        const nodeId = Number.parseInt(expandTemplate(entry.nodeId, values), 16);
        const definition = { name: expandTemplate(entry.name, values), nodeId, server, backupServer, direct };
        const nameOf = ({ name }: LaidOutLu) => expandTemplate(name, values);
        return { pool, entry: place, definition, key: puKey(definition), link: entry.link, lus, nameOf };
      });
    }),
  );
}
