// The links that the configuration no longer has, and that stay up while sessions may need them.

import { carries } from "../../crds/kinds/link-fields.ts";
import type { DefinedLink, Link } from "./link.ts";

/** How long a link that nobody uses waits for the one that replaces it. */
const OVERLAP_MS = 30_000;

export interface LinkNeeds {
  now: number;
  drainMs: number;
  /** The links that are to be up now. */
  started: DefinedLink[];
  /** Whether a retiring PU depends on the link. */
  hasPus(link: Link): boolean;
  /** Whether the gateway has any client. */
  hasClients: boolean;
}

/** Whether an APPN link among `others` is up to the same node, so that sessions can switch to it and go on. */
export function hasParallel({ link }: DefinedLink, others: DefinedLink[]): boolean {
  const { partner } = link.row();
  const leadsThere = (other: DefinedLink) => carries(other.config).appn && other.link.row().partner === partner;
  return partner !== undefined && others.some(leadsThere);
}

export class RetiringLinks {
  /** When each began to retire. */
  readonly since = new Map<DefinedLink, number>();

  get all(): DefinedLink[] {
    return [...this.since.keys()];
  }

  /** Takes the links that retire now. One that retired before keeps its time. */
  follow(entries: DefinedLink[], now: number): void {
    for (const entry of this.all) if (!entries.includes(entry)) this.since.delete(entry);
    for (const entry of entries) if (!this.since.has(entry)) this.since.set(entry, now);
  }

  /** Removes each link that is down, overdue, or replaced and no longer needed. */
  review(needs: LinkNeeds): void {
    for (const [entry, since] of this.since) {
      const waited = needs.now - since;
      if (entry.link.state === "up" && waited < needs.drainMs && isNeeded(entry, waited, needs)) continue;
      // Its PUs take leave of the host first.
      if (entry.link.state === "up" && needs.hasPus(entry.link)) continue;
      this.since.delete(entry);
      entry.link.remove("it was removed, or given another host");
    }
  }
}

function isNeeded(entry: DefinedLink, waited: number, { started, hasClients }: LinkNeeds): boolean {
  const { appn, lu62 } = carries(entry.config);
  if (appn && hasParallel(entry, started)) return false;
  if (waited < OVERLAP_MS && started.some(({ link }) => link.state !== "up")) return true;
  return hasClients && lu62 && entry.link.sessions !== 0;
}
