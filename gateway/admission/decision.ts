// What a request comes to by the rules and the configuration alone: one LU, some pools, or a refusal. It does not look at
// who holds an LU or whether it is active. The allocator goes on from here, and `snafleet explain` shows it.

import type { Client } from "../../io/client.ts";
import type { PoolConfig } from "../../protocol/domain-config.ts";
import { type DeviceType, offers } from "../../protocol/pool-lus.ts";
import { type LuRefusal, type LuRequest, refusal } from "../pools/lu-request.ts";
import type { Entitlement, Policy, RuledLu } from "./policy.ts";

export interface Question {
  policy: Policy;
  grant: Entitlement;
  client: Client;
  request: Omit<LuRequest, "model">;
}

export interface ConfiguredLu extends RuledLu {
  group: RuledLu["group"] & { partners: boolean; takes(device: DeviceType): boolean };
  partner?: this;
}

export type LuDecision<Lu> =
  | { refusal: LuRefusal }
  /** `named` is the LU that was asked for, and `member` the one to give: the same, or its printer. */
  | { named: Lu; member: Lu }
  /** The client may have any LU of these that its grant allows. `what` names them in a message. */
  | { pools: PoolConfig[]; what: string };

const refused = (...parts: Parameters<typeof refusal>) => ({ refusal: refusal(...parts) });

export const denial = ({ address }: Client) => refusal("denied", `${address} may not use this server`);
export const tooManySessions = ({ address }: Client, most?: number) =>
  refusal("too-many-sessions", `${address} already has its ${most} sessions`);
export const noneAllowed = ({ address }: Client, what: string) =>
  refusal("not-allowed", `${address} may not use ${what}`);

/** The pools that a request for no LU by name draws on. */
export function poolsFor(
  policy: Policy,
  grant: Entitlement,
  { name, type, associate }: Question["request"],
): PoolConfig[] {
  if (associate) return [];
  if (name !== undefined) return policy.pools.filter(({ poolName }) => poolName === name);
  const fallback = type === "Display" ? policy.listener.defaultDisplayPool : policy.listener.defaultPrinterPool;
  return (grant.confinedTo ?? policy.wholePools(fallback ? [fallback] : [])).filter((pool) => offers(pool, type));
}

/** Whether the client may have the LU that it named or, by ASSOCIATE, that LU's printer. */
export function allowsNamed({ grant, request }: Question, named: ConfiguredLu): boolean {
  const printer = request.associate ? named.partner : undefined;
  return printer ? grant.allowsPartner(named, printer) : grant.allows(named);
}

function byName<Lu extends ConfiguredLu>(question: Question, named: Lu): LuDecision<Lu> {
  const { name, type, associate } = question.request;
  const member = associate ? named.partner : named;
  if (!allowsNamed(question, named))
    return { refusal: noneAllowed(question.client, `${associate && member ? "the printer of " : ""}LU ${name}`) };
  if (associate && !named.group.takes("Display")) return refused("not-a-display", `LU ${name} is not a display`);
  if (!member) return refused("no-partner", `display ${name} has no partner printer`);
  if (named.group.partners) return refused("partner-by-name", `printer ${name} is reached only through its display`);
  if (!member.group.takes(type)) return refused("wrong-type", `LU ${name} is not a ${type.toLowerCase()}`);
  return { named, member };
}

function fromPools({ grant, request, client }: Question, pools: PoolConfig[]): LuDecision<never> {
  const what =
    request.name !== undefined || !grant.confinedTo ? `pool ${pools[0]?.poolName}` : `the LUs of ${client.address}`;
  const ofType = pools.filter((pool) => offers(pool, request.type));
  const open = ofType.filter(({ byNameOnly }) => !byNameOnly);
  if (ofType.length === 0) return refused("wrong-type", `${what} has no ${request.type.toLowerCase()}s`);
  if (open.length === 0) return refused("not-allowed", `an LU of ${what} must be asked for by its own name`);
  return { pools: open, what };
}

/** `named` is the LU with the request's name, if there is one. */
export function decide<Lu extends ConfiguredLu>(question: Question, named: Lu | undefined): LuDecision<Lu> {
  const { policy, grant, request } = question;
  const { name, type } = request;
  if (named && policy.pools.some((pool) => pool.name === named.group.pool.name)) return byName(question, named);
  const pools = poolsFor(policy, grant, request);
  if (pools.length > 0) return fromPools(question, pools);
  if (name !== undefined) return refused("unknown-name", `this server has no LU or pool named ${name}`);
  return refused("no-default-pool", `a ${type.toLowerCase()} must ask this server for an LU or pool by name`);
}
