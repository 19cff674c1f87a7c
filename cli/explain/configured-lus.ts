// The LUs that a configuration has at its present size, in the form in which the gateway's rules look at them.

import { expandTemplate } from "../../crds/fields/templates.ts";
import type { ConfiguredLu } from "../../gateway/admission/decision.ts";
import { expandPus } from "../../operator/compile/fragments.ts";
import type { LuRow } from "../../operator/tracking/api.ts";
import type { DomainConfig, PoolConfig } from "../../protocol/domain-config.ts";
import { type DeviceType, lusOf } from "../../protocol/pool-lus.ts";

export interface ExplainedLu extends ConfiguredLu {
  lu: { name: string; hostName?: string };
  /** What a manager knows of it. */
  row?: LuRow;
  /** A printer's displays. */
  displays?: ExplainedLu[];
}

/** `rows` give the host's names, which rules match too. */
export function configuredLus({ nodes }: DomainConfig, pools: PoolConfig[], rows: LuRow[] = []): ExplainedLu[] {
  const known = new Map(rows.map((row) => [row.configuredName ?? row.name, row]));
  const replicas = new Map(nodes.map((node) => [node.name, node.replicas.length]));
  return pools.flatMap((pool) =>
    pool.pus.flatMap((entry) => {
      const lus = lusOf(pool, entry);
      return [...expandPus(entry, replicas.get(pool.node) ?? 1)].flatMap((values) => {
        const byAddress = new Map<number | undefined, ExplainedLu>();
        for (const { address, name: template, type, partner } of lus) {
          const name = expandTemplate(template, values);
          const row = known.get(name);
          const group = { pool, partners: partner, takes: (device: DeviceType) => type === device || type === "Any" };
          byAddress.set(address, { lu: { name, hostName: row?.configuredName && row.name }, group, row });
        }
        for (const { address, printer } of lus) {
          const [display, partner] = [byAddress.get(address) as ExplainedLu, byAddress.get(printer)];
          display.partner = partner;
          if (partner) partner.displays = [...(partner.displays ?? []), display];
        }
        return [...byAddress.values()];
      });
    }),
  );
}
