// What the managers' LU routes take and give. It imports only types, so that the commands that call it start quickly.
import type { LuRecord } from "../../protocol/usage-messages.ts";

export const LUS_PATH = "/api/v1/lus";
export const FREE_LU_PATH = "/api/v1/free-lu";
export const LOAD_PATH = "/api/v1/load";
export const DEFAULT_ROWS = 200;
export const MAX_ROWS = 10_000;

export interface LuRow {
  /** The host's name for the LU if it has given one, and otherwise the configured name. */
  name: string;
  /** The configured name, if that differs from `name`. */
  configuredName?: string;
  /** The state is `unknown` while the LU's gateway is out of contact. */
  state: LuRecord["state"] | "unknown";
  /** The LuPool. */
  pool: string;
  poolName: string;
  pu: string;
  address: number;
  /** NODE-N, which is also the pod's name. */
  gateway: string;
  client?: string;
  clientPort?: number;
  /** A controller's LU, as in BRANCH1/2, whose router is the client. Or a bridge's id, as in atms/ATM001. */
  device?: string;
  /** The Tn3270Server that the client called. */
  listener?: string;
  since?: string;
  application?: string;
  /** The LU's last user. `until` is absent if the gateway was lost while that client had the LU. */
  last?: { client: string; clientPort: number; device?: string; since: string; until?: string };
}

export interface LuQuery {
  name?: string;
  /** Upper-case text that the LU's name, its PU, its application, its device or its client's address holds. */
  match?: string;
  /** A LuPool's name, or a `poolName`. */
  pool?: string;
  /** The address that has the LU, or had it last. */
  client?: string;
  state?: LuRow["state"];
  limit: number;
}

export interface LuListing {
  /** How many rows there would be with no limit. */
  total: number;
  rows: LuRow[];
  /** The gateways whose LUs this manager does not know in full. */
  incomplete: string[];
}

export interface FreedLu {
  lu: string;
  gateway: string;
  /** The client that was disconnected. Absent if none had the LU. */
  client?: string;
}
