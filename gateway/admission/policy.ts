// A listener's access rules, made ready to ask: may this client connect, and which LUs may it have?

import type { Client } from "../../io/client.ts";
import { sourceMatcher, subjectMatcher } from "../../io/client.ts";
import { wildcardExpression } from "../../io/wildcards.ts";
import type { AccessRule, DomainConfig, ListenerConfig, PoolConfig } from "../../protocol/domain-config.ts";

/** What a resource that gives out LUs says about who gets which. */
export type LuRules = Pick<
  ListenerConfig,
  "name" | "nodes" | "pools" | "defaultDisplayPool" | "defaultPrinterPool" | "access" | "takeover"
>;

/** What the rules look at in an LU. */
export interface RuledLu {
  lu: { name?: string; hostName?: string };
  group: { pool: Pick<PoolConfig, "name"> };
}

/** What one client may have. */
export interface Entitlement {
  allows(member: RuledLu): boolean;
  /** A printer goes with its display, unless a rule names the printer itself. */
  allowsPartner(display: RuledLu, printer: RuledLu): boolean;
  /** The pools that the client's rule confines it to. Absent if it is not confined. */
  confinedTo?: PoolConfig[];
  /** The client's rule names LUs. */
  nailed?: boolean;
  /** Whether the client's rule names this LU, rather than its pool. */
  isNailedTo(member: RuledLu): boolean;
}

function nameMatcher(patterns: readonly string[]): (member: RuledLu) => boolean {
  if (patterns.length === 0) return () => false;
  const exact = new Set(patterns);
  const expression = wildcardExpression(patterns.filter((pattern) => /[*?]/.test(pattern)));
  const matches = (name?: string) => !!name && (exact.has(name) || expression.test(name));
  return ({ lu }) => matches(lu.name) || matches(lu.hostName);
}

export class Policy<Rules extends LuRules = LuRules> {
  /** Every LuPool on offer. */
  readonly pools: PoolConfig[];
  readonly #rules: { matches(client: Client): boolean; grant?: Entitlement }[];
  readonly #unconfined: Entitlement;
  /** Whether any rule names the LU. */
  readonly #isNailed: (member: RuledLu) => boolean;

  constructor(
    private readonly config: DomainConfig,
    readonly listener: Rules,
  ) {
    this.pools = this.wholePools(listener.pools);
    const allowing = listener.access.rules.filter(({ action }) => action === "Allow");
    this.#isNailed = nameMatcher(allowing.flatMap(({ lus }) => lus));
    const isReserved = this.#poolMatcher(allowing.flatMap(({ pools }) => pools));
    this.#unconfined = this.#grant((member) => !isReserved(member), nameMatcher([]));
    this.#rules = listener.access.rules.map((rule) => {
      const [from, subject] = [sourceMatcher(rule.from), subjectMatcher(rule.subjects)];
      const matches = (client: Client) => from(client) && subject(client);
      return { matches, grant: rule.action === "Allow" ? this.#grantOf(rule) : undefined };
    });
  }

  /** The index of the first rule that matches a client. Undefined if `otherwise` decides. */
  ruleFor(client: Client): number | undefined {
    const index = this.#rules.findIndex(({ matches }) => matches(client));
    return index < 0 ? undefined : index;
  }

  /** What a client may have, by the first rule that matches it. Undefined if it may not connect. */
  grantFor(client: Client): Entitlement | undefined {
    const rule = this.#rules[this.ruleFor(client) ?? -1];
    if (rule) return rule.grant;
    return this.listener.access.otherwise === "Allow" ? this.#unconfined : undefined;
  }

  /** The indexes of the rules that keep an LU for their own clients. */
  rulesKeeping(member: RuledLu): number[] {
    return this.#rules.flatMap(({ grant }, n) => (grant !== this.#unconfined && grant?.allows(member) ? n : []));
  }

  /** The LuPools named, and those that share a `poolName` with one. */
  wholePools(names: readonly string[]): PoolConfig[] {
    const poolNames = new Set(
      this.config.pools.filter(({ name }) => names.includes(name)).map(({ poolName }) => poolName),
    );
    return this.config.pools.filter(({ poolName }) => poolNames.has(poolName));
  }

  #grantOf(rule: AccessRule): Entitlement {
    if (rule.pools.length + rule.lus.length === 0) return this.#unconfined;
    const named = this.wholePools(rule.pools);
    const confinedTo = this.pools.filter((pool) => rule.lus.length > 0 || named.includes(pool));
    return {
      ...this.#grant(this.#poolMatcher(rule.pools), nameMatcher(rule.lus)),
      confinedTo,
      nailed: rule.lus.length > 0,
    };
  }

  /** An LU that a rule names is only for the rules that name it, whatever others say of its pool. */
  #grant(hasPoolOf: (member: RuledLu) => boolean, isNailedTo: Entitlement["isNailedTo"]): Entitlement {
    const allows = (member: RuledLu) => (this.#isNailed(member) ? isNailedTo(member) : hasPoolOf(member));
    const allowsPartner = (display: RuledLu, printer: RuledLu) => allows(this.#isNailed(printer) ? printer : display);
    return { allows, allowsPartner, isNailedTo };
  }

  #poolMatcher(pools: readonly string[]): (member: RuledLu) => boolean {
    const named = new Set(this.wholePools(pools).map(({ name }) => name));
    return (member) => named.has(member.group.pool.name);
  }
}
