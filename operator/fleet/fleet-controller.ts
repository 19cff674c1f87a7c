// The leader's round for fleets: autoscaling, drains, rollouts and lost gateways. A fleet is the gateways of one SnaNode.
//
// A run judges which gateways are lost (lost-gateways.ts), and then works on a draft of the configuration. It sets how
// many gateways are wanted (demand.ts) and how many more stand in (extras.ts), starts and cancels drains (steering.ts
// and rollout.ts), says from which template pods are made (versions.ts), moves the PUs that exist once off draining
// gateways (pu-moves.ts), and lets drained gateways go. `compile` then makes the replicas from the fleet's new size.
// Without quorum, a run does nothing.
//
// A gateway is joining, serving, draining or lost. A drain has a reason, and most have a deadline, after which the
// gateway ends its sessions. After a drain, the gateway is removed (ScaleIn), is replaced (Rollout), or stays empty
// (Order). Drains are stored in the configuration, so a new leader carries them on.
//
// Invariant: the round removes or replaces a gateway that runs only after its drain, when the gateway is empty or the
// deadline is well past. A rollout replaces one gateway at a time, and none while one that is up to date does not serve.
import { isDeepStrictEqual } from "node:util";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { deadlineOf, type FleetConfig, type LostGateway } from "../../protocol/fleet-config.ts";
import { gatewayName } from "../../protocol/placement.ts";
import type { RoundContext } from "../manager/round-context.ts";
import { type ClockReading, ClockStep } from "./clock-step.ts";
import { CalmPeriod, replicasNeeded } from "./demand.ts";
import { applyDrainOrder, type DrainOrder } from "./drain-order.ts";
import { Durations } from "./durations.ts";
import { extrasNeeded } from "./extras.ts";
import { JoiningTracker } from "./joining.ts";
import { linkedGroups } from "./linked-fleets.ts";
import { type LossContext, LossDetector } from "./lost-gateways.ts";
import { type Fleet, isUnheard, type Member, membersOf, type Observations } from "./members.ts";
import { movePus } from "./pu-moves.ts";
import { holdRollout, stepRollout } from "./rollout.ts";
import { isDrained, planSize, settleSize } from "./steering.ts";
import { allowsNewTemplate, returning, reviewRollout } from "./versions.ts";

export interface FleetContext extends RoundContext, LossContext {
  instanceOf: Observations["instanceOf"];
  /** The version that a node's pods should have. Absent where there is no StatefulSet to make them. */
  wantedVersion?(node: string): string | undefined;
  /** Stops the member's pod or process, so that a new one starts. A successor of that instance is left alone. */
  replace(member: Member): Promise<void>;
}

/** The parts of a configuration that this round changes, copied as they would be stored. */
const decidedPart = ({ fleets, placements, leavingPools }: DomainConfig) =>
  JSON.parse(JSON.stringify({ fleets, placements, leavingPools }));

export class FleetController {
  readonly #context: FleetContext;
  readonly #calm = new Map<string, CalmPeriod>();
  readonly #joining = new JoiningTracker();
  readonly #durations = new Durations();
  readonly #clock: ClockStep;
  readonly #losses: LossDetector;

  constructor(context: FleetContext) {
    this.#context = context;
    this.#clock = new ClockStep(context);
    this.#losses = new LossDetector(context);
  }

  async round(): Promise<void> {
    const context = this.#context;
    const polled = context.config();
    if (!polled?.fleets || !context.hasQuorum()) return;
    const everyone = this.#fleetsIn(polled).flatMap(({ members }) => members);
    const lost = await this.#losses.judge(polled, everyone);
    const basis = context.config() ?? polled;
    const { draft, clock } = this.#draftOf(basis);
    recordLosses(draft, lost);
    const toReplace = this.#steer(draft, clock.now);
    if (await this.#record(draft, basis, clock)) for (const member of toReplace) await context.replace(member);
  }

  /** Records a drain or its cancellation, and gives sentences that say what will come of it. */
  async order(order: DrainOrder, triesLeft = 3): Promise<string[]> {
    const basis = this.#context.config();
    if (!basis) throw new Error(`the domain has no gateway ${order.gateway}`);
    if (!this.#context.hasQuorum()) throw new Error("the managers have no quorum, so nothing can drain");
    const { draft, clock } = this.#draftOf(basis);
    const done = applyDrainOrder(order, draft, clock.now);
    // The PU moves are recorded together with the order, so that a client of an idle PU waits for the move and is not
    // refused.
    this.#steer(draft, clock.now);
    if (await this.#record(draft, basis, clock)) return done;
    if (triesLeft === 0) throw new Error("the domain has just changed. Try again");
    return this.order(order, triesLeft - 1);
  }

  #draftOf(basis: DomainConfig) {
    const draft: DomainConfig = { ...basis, ...decidedPart(basis), revision: basis.revision + 1 };
    const clock = this.#clock.read();
    moveTimes(draft, clock.step);
    return { draft, clock };
  }

  async #record(draft: DomainConfig, basis: DomainConfig, clock: ClockReading): Promise<boolean> {
    const decided = decidedPart(draft);
    const { leavingPools: _, ...rest } = draft;
    const stands =
      isDeepStrictEqual(decided, decidedPart(basis)) || (await this.#context.record({ ...rest, ...decided }, basis));
    if (stands) clock.settle();
    return stands;
  }

  #fleetsIn(config: DomainConfig): Fleet[] {
    const context = this.#context;
    const observations = { gateways: context.gateways(), instanceOf: (name: string) => context.instanceOf(name) };
    return Object.entries(config.fleets ?? {}).map(([node, fleet]) => {
      return { node, fleet, members: membersOf(node, config, observations) };
    });
  }

  /** Changes `draft` by one step for every fleet, and gives the gateways to replace once that is recorded. */
  #steer(draft: DomainConfig, now: number): Member[] {
    const durations = this.#durations;
    durations.advance(this.#context.now());
    const all = this.#fleetsIn(draft);
    for (const node of this.#calm.keys()) if (!draft.fleets?.[node]?.autoscaling) this.#calm.delete(node);
    // A fleet whose size has just been changed is left alone until `compile` has followed.
    const settled = all.filter(({ fleet, members }) => fleet.size === members.length);
    for (const { node, fleet, members } of settled) {
      this.#autoscale(node, fleet, members, draft);
      reviewRollout(fleet, members, durations, now);
      planSize(fleet, members, extrasNeeded(fleet, members, returning(fleet, members, durations).length === 0), now);
      this.#joining.review(node, fleet, members, now);
    }
    const next = new Set(settled.map((each) => (each.fleet.rollout?.held ? holdRollout(each) : undefined)));
    const rolling = all.filter(({ fleet }) => fleet.rollout && !fleet.rollout.held);
    for (const group of linkedGroups(rolling, draft)) {
      next.add(stepRollout(group, { now, durations, placements: draft.placements }));
    }

    const everyone = all.flatMap(({ members }) => members);
    movePus(draft, everyone);
    dropLeftPools(draft, everyone, now);
    const awaited = new Set(
      Object.values(draft.placements).flatMap((each) => (each.handOver ? gatewayName(each) : [])),
    );
    const moment = { now, awaitsMove: ({ name }: Member) => awaited.has(name) };
    return settled.flatMap(({ node, fleet, members }) => {
      const own = members.find((member) => next.has(member));
      const isAllowed = allowsNewTemplate(fleet, members, own, durations);
      fleet.version = isAllowed ? this.#context.wantedVersion?.(node) : undefined;
      settleSize(fleet, members, moment);
      return own && isAllowed && !own.instance?.stopping && isDrained(fleet, own, moment) ? own : [];
    });
  }

  #autoscale(node: string, fleet: FleetConfig, members: Member[], config: DomainConfig): void {
    if (!fleet.autoscaling) return;
    const now = this.#context.now();
    const reports = members.flatMap(({ report }) => report ?? []);
    const needed = replicasNeeded(node, fleet.autoscaling, config, reports);
    const calm = this.#calm.get(node) ?? new CalmPeriod(fleet.wanted, now);
    this.#calm.set(node, calm);
    // A gateway that has not reported may have any number of sessions, so the fleet does not shrink meanwhile.
    const floor = members.some(isUnheard) ? fleet.wanted : 0;
    fleet.wanted = Math.max(calm.highest(Math.max(needed, floor), now, fleet.autoscaling), needed);
  }
}

function moveTimes({ fleets = {}, leavingPools = [] }: DomainConfig, step: number): void {
  const drains = Object.values(fleets).flatMap((fleet) => fleet.drains);
  for (const timed of [...drains, ...Object.values(fleets).map(({ joining }) => joining), ...leavingPools]) {
    if (timed?.since !== undefined) timed.since += step;
  }
  for (const drain of drains) if (drain.expiredAt !== undefined) drain.expiredAt += step;
}

function recordLosses({ fleets = {} }: DomainConfig, lost: Map<string, LostGateway>): void {
  for (const [node, fleet] of Object.entries(fleets)) {
    const own = Array.from(
      { length: fleet.size },
      (_, replica) => lost.get(gatewayName({ node, replica })) ?? [],
    ).flat();
    fleet.lost = own.length > 0 ? own : undefined;
  }
}

/** A removed pool goes once every gateway has closed it to logons and has no user in it, or at its deadline. */
function dropLeftPools(config: DomainConfig, members: Member[], now: number): void {
  const staying = config.leavingPools?.filter((pool) => {
    const fleet = config.fleets?.[pool.node];
    pool.since ??= now;
    const mayHaveUsers = (member: Member) => {
      const { pools = [], leavingPools = [] } = member.report ?? {};
      const share = pools.find(({ name }) => name === pool.name);
      if (share) return share.inUse > 0 || !leavingPools.some(({ name }) => name === pool.name);
      return member.node === pool.node && isUnheard(member);
    };
    return fleet && now < deadlineOf({ since: pool.since }, fleet) && members.some(mayHaveUsers);
  });
  config.leavingPools = staying?.length ? staying : undefined;
}
