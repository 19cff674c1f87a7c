// What the admin API takes and gives. It imports nothing, so that the commands and the browser can share it.

export const API_ROOT = "/api/v1/";
export const STATUS_PATH = `${API_ROOT}status`;
export const OVERVIEW_PATH = `${API_ROOT}overview`;
export const HISTORY_PATH = `${API_ROOT}history`;
export const RECORD_PATH = `${API_ROOT}record`;
export const EVENTS_PATH = `${API_ROOT}events`;
/** These pass a question on to one gateway. */
export const GATEWAY_PATHS = {
  listing: `${API_ROOT}listing`,
  control: `${API_ROOT}control`,
  ping: `${API_ROOT}ping`,
  trace: `${API_ROOT}trace`,
  traceUserData: `${API_ROOT}trace-user-data`,
};
export const CONFIGURATION_PATH = `${API_ROOT}configuration`;

/** The header that carries a token in place of Authorization, which the API server's proxy keeps for itself. */
export const TOKEN_HEADER = "x-snafleet-token";
/** A token for this audience opens the admin API, and is of no use at the API server. */
export const TOKEN_AUDIENCE = "snafleet.io";

export const SAMPLE_MS = 5000;
export const HISTORY_MS = 3_600_000;
export const MAX_EVENTS = 200;

export type Health = "up" | "degraded" | "down" | "standby";

export interface PartView {
  name: string;
  state: Health;
  reason?: string;
}

export interface ResourceView {
  kind: string;
  name: string;
  state: Health;
  reason?: string;
  message?: string;
  /** The kind's columns of `kubectl get`. */
  facts: { name: string; value: string }[];
  /** Those of the lint pass, if there are any. */
  warnings?: { check: string; field: string; message: string; cure: string; refusesUsers?: boolean }[];
}

export interface GatewayView extends PartView {
  node: string;
  cpName?: string;
  sessions: number;
  /** The gateway's load, from 0 to 100. Absent if it has no LU in service. */
  load?: number;
  pus: number;
  pusActive: number;
  /** `to` is a host as the link names it, or a gateway. `partner` is the CP that answers there. */
  links: (PartView & { to?: string; partner?: string })[];
  listeners: (PartView & { kind: string })[];
  /** Present if the gateway's node takes downstream controllers. `reason` is about the first that is down. */
  controllers?: { connected: number; up: number; reason?: string };
  /** The gateway's network node server. */
  server?: string;
  /** Present while the gateway drains. `users` names the first few who are left. */
  drain?: { reason: string; deadline: string; sessions: number; users: string[] };
}

export interface PoolView {
  name: string;
  total: number;
  inUse: number;
  free: number;
}

export interface StandbyView extends PartView {
  critical: string;
  backup: string;
  pusCovered: number;
  /** The first few covered PUs. `home` is given while a PU is away from its own gateway. */
  pus: { name: string; gateway: string; home?: string }[];
  /** The latest move. `story` describes it in words. */
  latest?: { time: string; story: string };
}

export interface RefusalView {
  time: string;
  gateway: string;
  listener: string;
  client: string;
  text: string;
}

export interface Overview {
  /** Absent in standalone mode. */
  namespace?: string;
  caller: { name?: string; mayDrain: boolean; mayFreeLu: boolean };
  managers: { configured: number; inContact: number; quorum: boolean; leader?: string };
  resources: ResourceView[];
  gateways: GatewayView[];
  pools: PoolView[];
  standbys: StandbyView[];
  /** Newest first. */
  refusals: RefusalView[];
  /** What keeps a standalone domain's files from being applied. */
  errors: string[];
}

export interface HistorySample {
  /** Milliseconds since 1970: a multiple of SAMPLE_MS, so that the samples of several managers can be merged. */
  time: number;
  /** LUs in use, by pool. */
  inUse: Record<string, number>;
  /** By gateway. */
  load: Record<string, number>;
}

export interface DomainEvent {
  time: string;
  type: "Normal" | "Warning";
  /** As in "LuPool/terms". */
  resource: string;
  reason: string;
  message: string;
  count: number;
}
