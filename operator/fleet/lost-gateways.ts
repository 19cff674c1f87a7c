// Judges which gateways are lost: their pod or process is said to run, and yet nothing is heard of it, as when its
// machine has frozen. A lost gateway is recorded in its fleet. It then gets no clients, and an extra one stands in.
//
// A gateway is lost on either of two grounds:
// - A majority of managers has not heard it for the detection time, while the leader hears some other gateway. If the
//   leader hears none, the fault is more likely to be the managers' own.
// - Kubernetes has lost its machine, and the leader does not hear it either.
//
// It is let back as soon as the leader or a majority hears it, or its pod or container is no longer the same.
//
// The judgement ends no session and moves no PU, so it needs less proof than a takeover (../standby) does.
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { LostGateway } from "../../protocol/fleet-config.ts";
import { standbysOf } from "../../protocol/standby-config.ts";
import type { HeartbeatStatus } from "../manager/heartbeat-log.ts";
import { SILENCE_MS } from "../manager/manager.ts";
import { majorityOf } from "../manager/quorum.ts";
import type { StandbyContext } from "../standby/standby-controller.ts";
import { FRESH_MS } from "../tracking/usage.ts";
import { Durations } from "./durations.ts";
import type { Member } from "./members.ts";

/** A leader that was itself held up finds every gateway silent, until it has read what waits on its streams. */
const SUSPECTED_MS = 1000;

export type LossContext = Pick<StandbyContext, "now" | "date" | "heartbeats" | "poll" | "managers" | "hasEnded">;

/** A HotStandby's time, so that a gateway loses its clients no later than its PUs. */
function detectionMs(config: DomainConfig, node: string): number {
  const times = standbysOf(config, node).map(({ detectionSeconds }) => detectionSeconds * 1000);
  return times.length > 0 ? Math.min(...times) : SILENCE_MS;
}

const isFresh = ({ connected, silentMs }: HeartbeatStatus) => connected && silentMs < FRESH_MS;

export class LossDetector {
  readonly #suspected = new Durations();

  constructor(private readonly context: LossContext) {}

  /** The gateways that are lost now, by name. */
  async judge(config: DomainConfig, members: Member[]): Promise<Map<string, LostGateway>> {
    const { context } = this;
    const now = context.now();
    this.#suspected.advance(now);
    const running = members.flatMap((member) => {
      const { instance, report, lost } = member;
      if (!instance?.running) return [];
      const run = report?.tenure?.run ?? context.heartbeats.latestRunOf(instance.id) ?? lost?.run;
      return { member, instance, run, isHeard: run !== undefined && isFresh(context.heartbeats.statusOf(run, now)) };
    });
    const suspects = running.filter(
      ({ member, run, isHeard }) => !isHeard && !(run && context.hasEnded({ gateway: member.name, run })),
    );
    const runs = suspects.flatMap(({ run }) => run ?? []);
    const votes = runs.length > 0 ? await context.poll(runs) : [];
    const hearsOthers = running.some(({ isHeard }) => isHeard);

    const lost = new Map<string, LostGateway>();
    for (const { member, instance, run } of suspects) {
      const heard = votes.flatMap(({ testimonies }) => testimonies[runs.indexOf(run ?? "")] ?? []);
      const byMajority = (holds: (status: HeartbeatStatus) => boolean) =>
        heard.filter(holds).length >= majorityOf(context.managers().configured);
      if (byMajority(isFresh) || heard.some(({ stopped }) => stopped)) continue;
      const isSilent = hearsOthers && byMajority(({ silentMs }) => silentMs >= detectionMs(config, member.node));
      const hasLasted = this.#suspected.of(instance.id) >= SUSPECTED_MS;
      if (member.lost) lost.set(member.name, member.lost);
      else if (hasLasted && (isSilent || instance.unreachable)) {
        const { id, machine } = instance;
        lost.set(member.name, { replica: member.replica, instance: id, run, machine, since: context.date().getTime() });
      }
    }
    return lost;
  }
}
