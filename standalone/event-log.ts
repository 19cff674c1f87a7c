// The events of a standalone domain: those that a cluster would record, kept in memory.
import { keyOf } from "../crds/kinds/kinds.ts";
import { type DomainEvent, MAX_EVENTS } from "../operator/admin/api.ts";
import { type Notice, noticeEvents } from "../operator/status/notices.ts";
import { statusEvents } from "../operator/status/status-events.ts";
import type { DomainStatus } from "./supervisor.ts";

type Resource = DomainStatus["resources"][number];

export class EventLog {
  /** The latest events, newest first. */
  events: DomainEvent[] = [];
  #statuses = new Map<string, Resource["status"]>();
  #notices: Notice[] = [];

  observe(resources: Resource[], now: Date, notices: Notice[] = []): void {
    const time = now.toISOString();
    const news = resources.flatMap((each) => {
      const resource = keyOf(each);
      return statusEvents(this.#statuses.get(resource), each.status).map((event) => ({ time, resource, ...event }));
    });
    news.push(...noticeEvents(this.#notices, notices).map((event) => ({ time, ...event })));
    this.#notices = notices;
    this.events = [...news.reverse().map((event) => ({ ...event, count: 1 })), ...this.events].slice(0, MAX_EVENTS);
    this.#statuses = new Map(resources.map((resource) => [keyOf(resource), resource.status]));
  }
}
