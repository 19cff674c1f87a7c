// What standalone mode tells the person who started it.
import { keyOf, ofKind } from "../crds/kinds/kinds.ts";
import { printable } from "../io/text.ts";
import { type Finding, formatFinding } from "../manifests/finding.ts";
import { lowPoolEvent } from "../operator/status/low-pools.ts";
import { type Notice, noticeEvents } from "../operator/status/notices.ts";
import { formatAddress } from "./ports.ts";
import type { DomainStatus } from "./supervisor.ts";

/** A resource's wait is printed only after this long. A shorter one is a normal part of starting, or of an edit. */
const QUIET_MS = 5000;
/** After this long, a domain that can serve anyone counts as ready, though a part of it still waits. */
const READY_ANYWAY_MS = 20_000;
const MAX_WARNINGS_AT_ONCE = 20;

type Resource = DomainStatus["resources"][number];

export const readyCondition = (resource: Resource) => resource.status?.conditions?.find(({ type }) => type === "Ready");

const needsEdit = (resource: Resource) =>
  readyCondition(resource)?.reason === "MissingReference" ||
  resource.status?.conditions?.some(({ type }) => type === "Stalled");

/** A PU is active a moment before its LUs are. */
function hasLusToCome({ status }: Resource): boolean {
  const { pus = 0, pusActive = 0, lus = 0, lusFree = 0, lusInUse = 0 } = status ?? {};
  return pusActive === pus && lusFree + lusInUse < lus;
}

function haveSettled(resources: Resource[]): boolean {
  const awaited = resources.filter((resource) => !needsEdit(resource));
  const allReady = awaited.every((resource) => readyCondition(resource)?.status === "True");
  return allReady && !ofKind(awaited, "LuPool").some(hasLusToCome);
}

function isServing(resource: Resource): boolean {
  const { gatewaysListening = 0, lusFree = 0, lusInUse = 0 } = resource.status ?? {};
  return gatewaysListening > 0 && (lusFree + lusInUse > 0 || readyCondition(resource)?.status === "True");
}

/** Whether a logon would work or, in a network of nodes alone, every node is ready. */
export function isInService(resources: Resource[]): boolean {
  const readyNodes = ofKind(resources, "SnaNode").filter((node) => readyCondition(node)?.status === "True");
  const terminals = ofKind(resources, "Tn3270Server");
  return (
    (terminals.length > 0 ? terminals : resources).some(isServing) ||
    (resources.length > 0 && readyNodes.length === resources.length)
  );
}

export function callableAt({ address, port }: { address: string; port: number }): string {
  return formatAddress({ "0.0.0.0": "127.0.0.1", "::": "::1" }[address] ?? address, port);
}

export class ProgressPrinter {
  readonly #say: (line: string) => void;
  readonly #directions: (status: DomainStatus) => string[];
  #startedAt?: number;
  #ready = false;
  #notices: Notice[] = [];
  #errors = new Set<string>();
  #warnings: DomainStatus["warnings"] = [];
  #statuses = new Map<string, Resource["status"]>();
  #waits = new Map<string, { since: number; told?: string }>();

  constructor(say: (line: string) => void, directions: (status: DomainStatus) => string[]) {
    this.#say = say;
    this.#directions = directions;
  }

  observe(status: DomainStatus, now: number): void {
    this.#startedAt ??= now;
    const errors = new Set(status.errors.map(formatFinding));
    for (const error of errors) if (!this.#errors.has(error)) this.#say(`Not applied: ${error}`);
    this.#errors = errors;
    this.#tellOfWarnings(status.warnings);
    this.#tellOfWaits(status.resources, now);
    this.#tellOfLowPools(status.resources);
    const { notices = [] } = status;
    for (const { message } of noticeEvents(this.#notices, notices)) this.#say(printable(message));
    this.#notices = notices;

    const settled = haveSettled(status.resources) || now - this.#startedAt > READY_ANYWAY_MS;
    if (this.#ready || !settled || !isInService(status.resources)) return;
    this.#ready = true;
    const listeners = [...status.listeners, ...(status.frontends ?? [])].map(
      ({ name, address, port }) => `${name} on ${formatAddress(address, port)}`,
    );
    this.#say([`ready: ${listeners.join(", ") || "every node"}`, ...this.#directions(status)].join("\n"));
  }

  /** A warning that has only moved to another line is not new. */
  #tellOfWarnings(warnings: DomainStatus["warnings"] = []): void {
    if (warnings === this.#warnings) return;
    const identity = ({ resource, field, message }: Finding) => `${resource} ${field} ${message}`;
    const told = new Set(this.#warnings.map(identity));
    const news = warnings.filter((each) => !told.has(identity(each)));
    this.#warnings = warnings;
    for (const warning of news.slice(0, MAX_WARNINGS_AT_ONCE)) this.#say(formatFinding(warning));
    const more = news.length - MAX_WARNINGS_AT_ONCE;
    if (more > 0) this.#say(`And ${more} more, which "snafleet validate" lists`);
  }

  #tellOfLowPools(resources: Resource[]): void {
    for (const resource of resources) {
      const event = lowPoolEvent(this.#statuses.get(keyOf(resource)), resource.status);
      if (event) this.#say(printable(`${keyOf(resource)}: ${event.message}`));
    }
    this.#statuses = new Map(resources.map((resource) => [keyOf(resource), resource.status]));
  }

  #tellOfWaits(resources: Resource[], now: number): void {
    const earlier = this.#waits;
    this.#waits = new Map();
    for (const resource of resources) {
      const key = keyOf(resource);
      const { status, message = "" } = readyCondition(resource) ?? {};
      const wait = earlier.get(key) ?? { since: now };
      if (status === "True") {
        if (wait.told) this.#say(`${key} is in service`);
        continue;
      }
      this.#waits.set(key, wait);
      if (wait.told === message || (!needsEdit(resource) && now - wait.since < QUIET_MS)) continue;
      wait.told = message;
      this.#say(printable(`${key}: ${message}`));
    }
  }
}
