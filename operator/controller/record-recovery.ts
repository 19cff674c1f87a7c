// What a leader does first if the domain's record was lost, or put back from a backup or a snapshot, while gateways run.
//
// To compile from nothing would place PUs and give out pod ports anew, under users. So the leader waits until every
// running gateway has called, and asks the one with the highest revision for its configuration and the last good
// resources. A gateway of release 0.1.0 cannot answer that, so its part is read from its report.
//
// A lost key cannot be asked for, since no stream opens without it. The leader records a new one, and the gateways call
// once their machines have mounted that.
//
// Invariant: until the wait is over, the leader records no configuration, holds no round and writes no status.
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { gatewayName } from "../../protocol/placement.ts";
import type { DomainRecord, RecordedConfig } from "../children/domain-record.ts";
import { restoreState } from "../compile/state.ts";
import { NO_CONFIG, type Recalled, type ReportingGateway } from "../manager/manager.ts";

/** Gateways find a new manager through DNS, which may cache for 30 s. Until then, their silence means nothing. */
export const DISCOVERY_MS = 45_000;
/** A kubelet refreshes a pod's files about once a minute, from a cache that may be as old again. */
const NEW_KEY_MS = 120_000;
/** Another manager may pass a revision on before the leader's cache has it. A record that stays behind was set back. */
export const CACHE_LAG_MS = 5000;

export interface RecoveryContext {
  record: Pick<DomainRecord, "config" | "secret" | "restored">;
  /** The names of the gateway pods that have a process. */
  running(): string[];
  gateways(): ReportingGateway[];
  recall(gateway: string): Promise<Recalled | undefined>;
  recordNewKey(): Promise<void>;
  now(): number;
}

export interface Recovered {
  /** What to compile from, in place of the record. */
  record?: RecordedConfig;
  /** What happened, for an event. */
  story?: string;
}

/** What reports show of the leader's decisions: who has each PU, in which term, and how each fleet stands. */
export function configFromReports(gateways: ReportingGateway[], running: string[], date: number): DomainConfig {
  const revision = Math.max(...gateways.map(({ report }) => report.revision));
  const config: DomainConfig = { ...NO_CONFIG, revision, placements: {}, fleets: {} };
  const active = new Set<string>();
  for (const { node, replica, report } of gateways.toSorted((a, b) => a.report.revision - b.report.revision)) {
    const { tenure, pus } = report;
    for (const { name, state } of pus) {
      if (state !== "up" && active.has(name)) continue;
      if (state === "up") active.add(name);
      // `compile` drops the PUs that do not exist once, and the grant of one that is not covered.
      const grant = state === "up" && tenure ? { run: tenure.run, term: tenure.term, seconds: 0 } : undefined;
      config.placements[name] = { node, replica, epoch: revision + 1, grant };
    }
  }
  const fleets = [...Map.groupBy(gateways, ({ node }) => node)].map(([node, own]) => {
    const isRunning = (replica: number) => running.includes(gatewayName({ node, replica }));
    let size = Math.max(...own.map(({ replica }) => replica)) + 1;
    while (isRunning(size)) size++;
    const drains = own.flatMap(({ replica, report: { drain } }) =>
      drain && drain.reason !== "Eviction" ? [{ replica, reason: drain.reason, since: date }] : [],
    );
    return [node, { wanted: size, size, ceiling: 0, surging: false, drainSeconds: 0, drains }];
  });
  return { ...config, fleets: Object.fromEntries(fleets) };
}

export class RecordRecovery {
  #waitUntil?: number;
  #keyWasLost = false;
  /** Since when a gateway has run a later revision than the record's. */
  #behindSince?: number;
  #outcome?: Recovered;

  constructor(private readonly context: RecoveryContext) {}

  /** Whether the record can be worked from. */
  get isOver(): boolean {
    return this.#outcome !== undefined && !this.#outcome.record;
  }

  /** Gives nothing while the leader must wait, and then the same outcome until that has been `recorded`. */
  async attempt(): Promise<Recovered | undefined> {
    const { record, now } = this.context;
    if (!this.#outcome?.record) {
      this.#behindSince = record.config && this.#isBehind ? (this.#behindSince ?? now()) : undefined;
      if (this.#behindSince !== undefined && now() < this.#behindSince + CACHE_LAG_MS) return undefined;
      if (this.#behindSince !== undefined) this.#outcome = undefined;
    }
    this.#outcome ??= await this.#recover();
    return this.#outcome;
  }

  /** Gives the story of what was recorded, once. */
  recorded(): string | undefined {
    const story = this.#outcome?.story;
    [this.#outcome, this.#waitUntil, this.#keyWasLost] = [{}, undefined, false];
    return story;
  }

  get #isBehind(): boolean {
    const { record, gateways } = this.context;
    return gateways().some(({ report }) => report.revision > (record.config?.config.revision ?? -1));
  }

  async #recover(): Promise<Recovered | undefined> {
    const { record, now, ...context } = this.context;
    const running = context.running();
    const isSound = record.config && !record.restored && record.secret && !this.#keyWasLost;
    if ((isSound || running.length === 0) && !this.#isBehind) return {};
    if (!record.secret) {
      this.#keyWasLost = true;
      await context.recordNewKey();
    }
    this.#waitUntil ??= now() + (this.#keyWasLost ? NEW_KEY_MS : DISCOVERY_MS);
    const gateways = context.gateways().toSorted((a, b) => b.report.revision - a.report.revision);
    const unheard = running.filter((name) => !gateways.some((each) => gatewayName(each) === name));
    if (unheard.length > 0 && now() < this.#waitUntil) return undefined;

    const rebuilt = this.#isBehind ? await this.#rebuild(gateways, running) : undefined;
    const story = [
      this.#keyWasLost && "The domain's key was lost, and a new one was made",
      rebuilt &&
        `The record was ${record.config ? "older than what runs" : "lost"}, and was rebuilt from ${rebuilt.source}`,
      !rebuilt && !record.config && "The record was lost, and was made anew from the resources",
    ].filter(Boolean);
    if (story.length > 0 && unheard.length > 0) story.push(`No word came from ${unheard.join(", ")}`);
    return { record: rebuilt?.record, story: story.join(". ") || undefined };
  }

  /** `gateways` come with the highest revision first. */
  async #rebuild(gateways: ReportingGateway[], running: string[]) {
    const { record, recall } = this.context;
    const latest = gateways.filter(({ report }) => report.keys && report.revision === gateways[0]?.report.revision);
    let found: (Recalled & { source: string }) | undefined;
    for (const name of latest.map(gatewayName)) {
      const recalled = await recall(name);
      if (recalled) found = { ...recalled, source: `gateway ${name}` };
      // A gateway that has had its configuration only from its files lacks the resources.
      if (recalled?.inForce) break;
    }
    const reported = () => {
      const config = configFromReports(gateways, running, Date.now());
      const { placements, fleets, revision } = config;
      return record.config ? { ...record.config.config, placements, fleets, revision } : config;
    };
    const inForce = restoreState({ inForce: JSON.stringify(found?.inForce) }).inForce ?? record.config?.inForce ?? [];
    const rebuilt = { config: found?.config ?? reported(), inForce, uids: [] };
    return { record: rebuilt, source: found?.source ?? "the gateways' reports" };
  }
}
