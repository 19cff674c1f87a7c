// Gives a client one of this gateway's own LUs, or says why not.

import type { Client } from "../../io/client.ts";
import type { Timers } from "../../io/timers.ts";
import type { PoolConfig } from "../../protocol/domain-config.ts";
import type { DrainProgress } from "../lifecycle/drain.ts";
import type { Links } from "../links/links.ts";
import type { Inventory } from "../pools/inventory.ts";
import { type LuGroup, type PooledLu, PREFERENCES } from "../pools/lu-group.ts";
import { type LuRefusal, type LuRequest, refusal } from "../pools/lu-request.ts";
import type { Applicant } from "./applicant.ts";
import { allowsNamed, decide, denial, noneAllowed } from "./decision.ts";
import type { Entitlement, Policy } from "./policy.ts";

export const OVERFLOW_WAIT_SECONDS = 15;
const OVERFLOW_POLL_MS = 100;
/** So many holders of a client's nailed LUs are tested for a takeover. */
const MAX_PROBES = 16;

export interface LuApplication {
  policy: Policy;
  client: Client;
  request: LuRequest;
  /** LUs behind on-demand links may be used. */
  overflow: boolean;
  /** No gateway that does not drain has an LU for the client. */
  lastResort?: boolean;
  applicant: Applicant;
  /** With no refusal, the applicant holds an LU that the host has activated. */
  done(refusal?: LuRefusal): void;
}

interface Attempt extends LuApplication {
  grant: Entitlement;
  /** The LUs whose holders have been tested. */
  probed?: PooledLu[];
  giveUpAt: number;
}

export class Allocator {
  constructor(
    private readonly timers: Timers,
    private readonly inventory: Inventory,
    private readonly links: Links,
    private readonly drain: Pick<DrainProgress, "admits">,
  ) {}

  allocate(application: LuApplication): void {
    const grant = application.policy.grantFor(application.client);
    const giveUpAt = this.timers.now() + OVERFLOW_WAIT_SECONDS * 1000;
    if (grant) this.#try({ ...application, grant, giveUpAt });
    else application.done(denial(application.client));
  }

  #try(attempt: Attempt): void {
    if (attempt.applicant.gone) return;
    const { name } = attempt.request;
    const decision = decide(attempt, name === undefined ? undefined : this.inventory.find(name));
    let refused: LuRefusal | undefined;
    if ("refusal" in decision) refused = decision.refusal;
    else if ("pools" in decision) refused = this.#fromPools(attempt, decision.pools, decision.what);
    else refused = this.#byName(attempt, decision.named, decision.member);
    if (refused) attempt.done(refused);
  }

  #byName(attempt: Attempt, named: PooledLu, member: PooledLu): LuRefusal | undefined {
    if (member.holder) {
      return this.#takeOver(attempt, [member]) ? undefined : refusal("in-use", `LU ${member.lu.realName} is in use`);
    }
    const why = member.group.whyUnusable(member);
    const what = `LU ${member.lu.realName}`;
    if (why === undefined) return this.#claim(attempt, member, what, () => allowsNamed(attempt, named));
    return this.#awaitOverflow(attempt, [member.group]) ? undefined : this.#unavailable(what, member);
  }

  #fromPools(attempt: Attempt, open: PoolConfig[], what: string): LuRefusal | undefined {
    const { grant, request, client } = attempt;
    const groups = this.inventory.groupsOf(open).filter((group) => group.takes(request.type));
    const spare = groups.filter((group) => this.links.isOnDemand(group));
    const regular = spare.length === 0 ? groups : groups.filter((group) => !spare.includes(group));
    const member =
      this.#takenOver(attempt, groups) ??
      this.#pickBeside(attempt, groups) ??
      this.#pick(
        attempt,
        regular.filter(({ retiring }) => !retiring),
      ) ??
      this.#pick(
        attempt,
        regular.filter(({ retiring }) => retiring),
      ) ??
      (attempt.overflow ? this.#pick(attempt, spare) : undefined);
    if (member) return this.#claim(attempt, member, what, () => grant.allows(member));
    const permitted = groups.flatMap((group) => [...group.members].filter(grant.allows));
    const unheld = permitted.filter(({ holder }) => !holder);
    const unusable = unheld.filter((one) => one.group.whyUnusable(one) !== undefined);
    if (attempt.overflow && this.#awaitOverflow(attempt, [...new Set(unusable.map(({ group }) => group))]))
      return undefined;
    if (
      this.#takeOver(
        attempt,
        permitted.filter((one) => one.holder && grant.isNailedTo(one)),
      )
    )
      return undefined;
    if (groups.length === 0) return refusal("absent", `no gateway holds any of ${what} yet`);
    if (permitted.length === 0) return noneAllowed(client, what);
    const broken = unusable.find(({ group }) => attempt.overflow || !spare.includes(group));
    if (broken) return this.#unavailable(what, broken);
    const other = request.type === "Display" ? "printer" : "display";
    const but = unheld.some(({ reservedBy }) => reservedBy) ? `, but for those whose ${other} another client has` : "";
    return refusal("exhausted", `no LU is free in ${what}${but}`);
  }

  /** An LU that this attempt's probe has freed. Unlike other released LUs, it may be given out at once. */
  #takenOver({ probed }: Attempt, groups: LuGroup[]): PooledLu | undefined {
    return probed?.find((one) => !one.holder && groups.includes(one.group) && one.group.whyUnusable(one) === undefined);
  }

  /** An LU that completes a pair of which the client has the other half. */
  #pickBeside({ client, grant }: Attempt, groups: LuGroup[]): PooledLu | undefined {
    const now = this.timers.now();
    for (const group of groups) {
      const member = group.pickBeside(client.address, now, grant.allows);
      if (member) return member;
    }
    return undefined;
  }

  /** LUs of type Any go last, so that they are left for the other type of device. */
  #pick({ request, grant }: Attempt, groups: LuGroup[]): PooledLu | undefined {
    const now = this.timers.now();
    for (const type of [request.type, "Any"]) {
      for (const preference of PREFERENCES) {
        for (const group of groups) {
          const member = group.type === type && group.pick(preference, request.model, now, grant.allows);
          if (member) return member;
        }
      }
    }
    return undefined;
  }

  /** Takes the LU for the applicant. The host may give it a name that a rule reserves, so `allowed` is asked again. */
  #claim(attempt: Attempt, member: PooledLu, what: string, allowed: () => boolean): LuRefusal | undefined {
    const { applicant, client, request, done, lastResort = false } = attempt;
    if (!this.drain.admits(lastResort)) return refusal("draining", `${what} is on a gateway that is being drained`);
    if (member.group.retiring && !lastResort) return refusal("draining", `${what} is on a PU that is being replaced`);
    const listener = attempt.policy.listener.name;
    member.take(applicant, { client: client.address, port: client.port, since: this.timers.now(), listener });
    applicant.hold(member);
    if (this.links.isOnDemand(member.group)) this.links.demand(member.group);
    member.lu.claim({
      model: request.model,
      client,
      ready: (failure) => {
        member.failed = failure !== undefined;
        const reserved = !failure && !allowed();
        if (failure || reserved) applicant.releaseLu();
        if (reserved) this.#try({ ...attempt, probed: attempt.probed && [] });
        else done(failure && refusal("unavailable", `${failure}`));
      },
    });
    return undefined;
  }

  /** Starts the groups' on-demand links, and says whether the request now waits for one. */
  #awaitOverflow(attempt: Attempt, groups: LuGroup[]): boolean {
    const spare = groups.filter((group) => this.links.isOnDemand(group));
    if (spare.length === 0 || this.timers.now() >= attempt.giveUpAt) return false;
    for (const group of spare) this.links.demand(group);
    this.timers.create(() => this.#try(attempt)).start(OVERFLOW_POLL_MS);
    return true;
  }

  /** Tests whether these LUs' holders are alive, and says whether the request now waits for the result. */
  #takeOver(attempt: Attempt, members: PooledLu[]): boolean {
    const { enabled, timeoutSeconds } = attempt.policy.listener.takeover;
    if (!enabled || attempt.probed || members.length === 0) return false;
    attempt.probed = members.slice(0, MAX_PROBES);
    const holders = attempt.probed.flatMap(({ holder }) => holder ?? []);
    let left = holders.length;
    for (const holder of holders) holder.probe(timeoutSeconds * 1000, () => --left === 0 && this.#try(attempt));
    return true;
  }

  #unavailable(what: string, member: PooledLu): LuRefusal {
    const why = this.links.outageFor(member.group.pu) ?? member.group.whyUnusable(member);
    return refusal("unavailable", `${what} cannot be used now: ${why ?? ""}`);
  }
}
