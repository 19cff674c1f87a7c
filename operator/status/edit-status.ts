// What status says of the PUs, LUs and links that drain after an edit. Pure.
import { MAX_NAMED } from "../../crds/fields/drains.ts";
import { resourceKey } from "../../crds/kinds/kinds.ts";
import type { DrainRow } from "../../crds/kinds/sna-fleet.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { GatewayReport } from "../../protocol/messages.ts";
import { asTime } from "../compile/held-edits.ts";
import { sum } from "./counting.ts";

/** A row for each pool, link and DLUS that has something retiring at these gateways, which are one node's. */
export function editRows(
  node: string,
  { redefined = [] }: DomainConfig,
  own: { report?: GatewayReport }[],
): DrainRow[] {
  const reported = own.flatMap(({ report }) => report?.retiring ?? []);
  return [...Map.groupBy(reported, ({ pool, link, dlus }) => `${pool} ${link} ${dlus}`).values()].map((rows) => {
    const { pool, link, dlus } = rows[0] ?? {};
    const causes = [resourceKey("LuPool", pool ?? ""), resourceKey("SnaNode", node)];
    const edits = redefined.filter(({ resource }) => causes.includes(resource));
    const first = (names: string[]) => [...new Set(names)].sort().slice(0, MAX_NAMED);
    return {
      ...(pool ? { pool } : link ? { link } : dlus && { dlus }),
      reason: "Edit",
      ...(edits.length > 0 && { edit: edits.map((each) => `${each.resource} ${each.fields.join(", ")}`).join("; ") }),
      since: asTime(Math.min(...rows.map(({ since }) => since))),
      deadline: asTime(Math.max(...rows.map(({ deadline }) => deadline))),
      sessions: sum(rows, ({ sessions }) => sessions),
      users: first(rows.flatMap(({ users }) => users)),
      pus: first(rows.flatMap(({ pus }) => pus)),
    };
  });
}
