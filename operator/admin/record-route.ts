// The admin API's route for what is in force and in use. From it `snafleet diff` works out a change on the user's own
// machine, so that looking is the only right that it needs, and no manifest or Secret is sent anywhere.
import type { FastifyInstance, FastifyRequest } from "fastify";
import type { UncheckedResource } from "../../crds/kinds/kinds.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { InForce } from "../compile/state.ts";
import type { LuRow } from "../tracking/api.ts";
import { RECORD_PATH } from "./api.ts";
import { type AdminDomain, AdminRefusal } from "./domain.ts";

/** The most LUs in use that an answer lists. */
const MAX_LUS = 100_000;

export interface ServedRecord {
  config: DomainConfig;
  inForce: InForce[];
  /** The gateways' image, where a SnaNode names none. Absent in standalone mode. */
  image?: string;
  /** As they are written, in force or not. */
  resources: UncheckedResource[];
  lusInUse: Pick<LuRow, "gateway" | "pool" | "pu" | "address">[];
  /** The gateways whose LUs in use are not all listed. */
  incomplete: string[];
}

export function addRecordRoute(app: FastifyInstance, domainOf: (request: FastifyRequest) => AdminDomain): void {
  app.get(RECORD_PATH, (request): ServedRecord => {
    const domain = domainOf(request);
    const recorded = domain.recorded();
    if (!recorded) throw new AdminRefusal(503, "this manager has no configuration yet");
    const {
      rows = [],
      total = 0,
      incomplete = [],
    } = domain.usage()?.lus.search({ state: "in-use", limit: MAX_LUS }) ?? {};
    return {
      ...recorded,
      resources: recorded.resources.map(({ kind, metadata: { name, creationTimestamp }, spec }) => {
        return { kind, metadata: { name, creationTimestamp }, spec };
      }),
      lusInUse: rows.map(({ gateway, pool, pu, address }) => ({ gateway, pool, pu, address })),
      incomplete: total > MAX_LUS ? [...incomplete, "those past the first 100,000 LUs"] : incomplete,
    };
  });
}
