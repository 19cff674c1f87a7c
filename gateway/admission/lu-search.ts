// Finds a client its LU anywhere in the domain: at a gateway that is much less loaded, then here, then at the others,
// then behind on-demand links, and last at a gateway that drains. One that a rollout has closed is never asked.

import type { DomainConfig, PoolConfig } from "../../protocol/domain-config.ts";
import { isClosed } from "../../protocol/fleet-config.ts";
import type { Peers } from "../../protocol/peers.ts";
import {
  findLu,
  formerHoldersOf,
  type GatewayId,
  gatewayName,
  holdersOf,
  sameGateway,
} from "../../protocol/placement.ts";
import type { Balancer } from "../pools/balancer.ts";
import { type LuRefusal, type LuRequest, refusal } from "../pools/lu-request.ts";
import type { Allocator } from "./allocator.ts";
import type { Applicant, LuOffer } from "./applicant.ts";
import { offerReplySchema } from "./applicant.ts";
import { poolsFor } from "./decision.ts";
import type { Policy } from "./policy.ts";

/** The refusals after which another gateway is worth asking. Of several, the client is told the earliest listed. */
const PARTIAL: readonly LuRefusal["kind"][] = [
  "unavailable",
  "exhausted",
  "draining",
  "unreachable",
  "not-allowed",
  "absent",
  "unknown-name",
];

/** How long an offer's answer may take. The other gateway may wait for a takeover, or for a link and an LU. */
export const OFFER_SECONDS = 80;

/** A place to ask. With no gateway, it is this one. */
interface Step {
  gateway?: GatewayId;
  overflow: boolean;
  lastResort?: boolean;
}

export interface AdmissionContext {
  readonly self: GatewayId;
  readonly allocator: Allocator;
  readonly balancer: Balancer;
  readonly peers: Peers;
  random(): number;
}

export class LuSearch {
  #steps: Step[] = [];
  #refusal?: LuRefusal;
  /** The name that was asked for is in no configuration, but a host may have given it to an LU. */
  #guessing = false;

  constructor(
    private readonly context: AdmissionContext,
    private readonly config: DomainConfig,
    private readonly policy: Policy,
    private readonly applicant: Applicant,
    private readonly request: LuRequest,
    private readonly fail: (refusal: LuRefusal) => void,
  ) {}

  start(): void {
    // A client that this gateway passed on would be disconnected with it.
    if (isClosed(this.config, this.context.self)) {
      this.fail(refusal("draining", `gateway ${gatewayName(this.context.self)} is being replaced. Connect again`));
      return;
    }
    const lighter = this.#lighterGateway();
    if (lighter) this.#offer(lighter, { overflow: false }, () => this.#startHere());
    else this.#startHere();
  }

  /** A much less loaded gateway to try first. There is none for a client that has nailed LUs, or was handed on. */
  #lighterGateway(): GatewayId | undefined {
    const { policy, request, applicant } = this;
    const grant = policy.grantFor(applicant.client);
    if (!grant || grant.nailed || applicant.handedOn) return undefined;
    return this.context.balancer.steer(poolsFor(policy, grant, request));
  }

  #startHere(): void {
    const here = { overflow: false };
    this.#askHere(here, (refused) => {
      if (PARTIAL.includes(refused.kind)) this.#plan(refused);
      this.#next(here, refused);
    });
  }

  #plan(local: LuRefusal): void {
    const { config, policy, request, context } = this;
    const grant = policy.grantFor(this.applicant.client);
    const pools = grant ? poolsFor(policy, grant, request) : [];
    const others = (of: PoolConfig[]) => {
      const all = holdersOf(config, of).filter((gateway) => !sameGateway(gateway, context.self));
      const first = all.length > 0 ? context.random() % all.length : 0;
      return context.balancer.sort([...all.slice(first), ...all.slice(0, first)], of);
    };
    if (pools.length > 0) {
      const onDemand = (pool: PoolConfig) => pool.pus.some(({ link }) => this.#isOnDemand(pool.node, link));
      const spare = pools.filter(onDemand);
      this.#steps = [
        ...others(pools).map((gateway) => ({ gateway, overflow: false })),
        ...(spare.length > 0 ? [undefined, ...others(spare)] : []).map((gateway) => ({ gateway, overflow: true })),
      ];
    } else if (local.kind === "unknown-name") {
      const named = findLu(config, policy.pools, request.name ?? "");
      const holders = named ? (named.holder ? [named.holder] : []) : others(policy.pools);
      this.#guessing = !named;
      this.#steps = holders
        .filter((holder) => !sameGateway(holder, context.self))
        .map((gateway) => ({ gateway, overflow: true }));
      if (named) this.#refusal = refusal("absent", `no gateway holds LU ${request.name} yet`);
    }
    // A pool that has moved to another node keeps its PUs in use at the old one, until they have drained.
    const former = formerHoldersOf(config, pools.length > 0 ? pools : policy.pools);
    for (const gateway of former)
      if (!sameGateway(gateway, context.self)) this.#steps.push({ gateway, overflow: true });
  }

  #isOnDemand(node: string, link: string | undefined): boolean {
    const links = this.config.nodes.find(({ name }) => name === node)?.links ?? [];
    return links.some(({ name, activation }) => name === link && activation === "OnDemand");
  }

  #next(asked: Step, refused: LuRefusal): void {
    const { applicant } = this;
    if (refused.kind === "draining" && !asked.lastResort) this.#steps.push({ ...asked, lastResort: true });
    const known = this.#refusal;
    const counts = !(this.#guessing && refused.kind === "unreachable");
    if (counts && (!known || PARTIAL.indexOf(refused.kind) < PARTIAL.indexOf(known.kind))) this.#refusal = refused;
    const step = PARTIAL.includes(refused.kind) ? this.#steps.shift() : undefined;
    if (applicant.gone) return;
    if (!step) this.fail(this.#refusal ?? refused);
    else if (!step.gateway) this.#askHere(step, (again) => this.#next(step, again));
    else this.#offer(step.gateway, step, (again) => this.#next(step, again));
  }

  #offer(gateway: GatewayId, { overflow, lastResort }: Step, refused: (refusal: LuRefusal) => void): void {
    const { applicant, context } = this;
    if (isClosed(this.config, gateway)) {
      refused(refusal("unavailable", `gateway ${gatewayName(gateway)}, which may have the LU, is being replaced`));
      return;
    }
    const offer: LuOffer = {
      listener: this.policy.listener.name,
      client: applicant.client,
      request: this.request,
      overflow,
      lastResort,
    };
    const request = { ...applicant.offerFields(), ...offer };
    context.peers.open(gateway, { request, reply: offerReplySchema, seconds: OFFER_SECONDS }, (result) => {
      if (result instanceof Error) {
        const which = `gateway ${gateway.replica} of ${gateway.node}, which may have the LU,`;
        context.balancer.shun(gateway);
        refused(refusal("unreachable", `${which} cannot be reached (${result.message})`));
      } else if (result.reply.refusal) {
        result.stream.destroy();
        refused(result.reply.refusal);
      } else applicant.relayTo(result.stream);
    });
  }

  #askHere({ overflow, lastResort }: Step, refused: (refusal: LuRefusal) => void): void {
    const { policy, request, applicant } = this;
    const done = (outcome?: LuRefusal) => (outcome ? refused(outcome) : applicant.grant());
    this.context.allocator.allocate({
      policy,
      client: applicant.client,
      request,
      overflow,
      lastResort,
      applicant,
      done,
    });
  }
}
