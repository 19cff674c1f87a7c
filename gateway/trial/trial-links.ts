// The links of a trial: whether the new ones come up, and whether the gateway can do without those that would go.

import { carries, hostsOf } from "../../crds/kinds/link-fields.ts";
import type { DomainConfig, LinkConfig, NodeConfig } from "../../protocol/domain-config.ts";
import { Tag } from "../../protocol/edits.ts";
import { holderOfAddress } from "../links/drivers.ts";
import type { DefinedLink } from "../links/link.ts";
import { hasParallel } from "../links/retiring-links.ts";
import type { PuShare } from "../pools/shares.ts";
import type { Obstacle, Subjects, TrialParts } from "./obstacle.ts";

interface WantedLink {
  config: LinkConfig;
  entry: DefinedLink;
}

const isUp = ({ link }: DefinedLink) => link.state === "up";
const names = (entries: DefinedLink[]) => entries.map(({ config }) => config.name).join(" and ");

export class TrialLinks {
  readonly #node: NodeConfig | undefined;
  /** The links as the edit would have them. Each is a running one, or one that is made beside those. */
  readonly #wanted: WantedLink[];
  /** The DLUSs of the PUs that no on-demand link of their own would serve. */
  readonly #servers: string[];
  #reached: string[] = [];
  #carriedSessions = false;
  #paused: DefinedLink[] = [];

  constructor(
    private readonly parts: TrialParts,
    private readonly subjects: Subjects,
    wanted: DomainConfig,
    shares: PuShare[],
  ) {
    const { links, self, node } = parts;
    this.#node = wanted.nodes.find(({ name }) => name === self.node);
    const configs = this.#node?.links ?? [];
    const found = links.drivers.match(configs, wanted, [...links.all, ...links.retiring.all]);
    this.#wanted = configs.map((config, n) => {
      if (found[n]) return { config, entry: found[n] };
      const [link, target] = [links.drivers.linkFor(config, wanted), links.drivers.targetOf(config, wanted)];
      const entry = { config, link, target, neededAt: node.environment.timers.now() };
      links.beside.add(entry);
      // A link that waits for an operator or a HotStandby is not started behind their backs.
      const standsBy = config.activation === "Operator" && (links.named(config.name)?.state ?? "stopped") === "stopped";
      if (target !== undefined && !standsBy) link.start();
      return { config, entry };
    });
    const isOnDemand = (name?: string) => configs.some((each) => each.name === name && each.activation === "OnDemand");
    const served = shares.filter(({ definition, link }) => !definition.direct && !isOnDemand(link));
    this.#servers = [...new Set(served.map(({ definition }) => definition.server))];
  }

  /** The link that the edit would have under that name. */
  named(name: string | undefined): DefinedLink | undefined {
    return this.#wanted.find(({ config }) => config.name === name)?.entry;
  }

  obstacle(): Obstacle | undefined {
    const { links } = this.parts;
    for (const wanted of this.#wanted) {
      const { config, entry } = wanted;
      if (!links.beside.has(entry) || isUp(entry)) continue;
      const tags = [Tag.link(config.name), Tag.routes];
      const holder = holderOfAddress(entry, this.#unwanted);
      if (holder) wanted.entry = holder;
      else if (entry.link.state !== "stopped") {
        const { failure } = entry.link;
        const refused = failure.sense !== 0 || failure.cause.startsWith("cannot find the address");
        return { tags, answer: `link ${config.name} did not come up: ${failure}`, refused };
      } else if (entry.target === undefined && config.activation !== "Operator") {
        return { tags, answer: `the domain runs no gateway at ${hostsOf(config).join(" or ")}`, refused: true };
      }
    }
    return this.#noRoute();
  }

  /** Routes that were once found wanting cannot be judged while a DLUS is out of reach. */
  outage(): Obstacle | undefined {
    const server = this.subjects.refused.has(Tag.routes) ? this.#servers.find((each) => !this.#works(each)) : undefined;
    return server === undefined ? undefined : { tags: [Tag.routes], answer: `no route to ${server} was found` };
  }

  /** Whether the gateway reaches something today that no link that stays leads straight to. */
  needsPause(): boolean {
    const [going, staying] = [this.#going, this.#staying];
    const lost = going.filter((entry) => !hasParallel(entry, staying));
    const adjacent = new Set([...staying.map(({ link }) => link.row().partner), ...this.#callers]);
    this.#reached = this.#servers.filter((server) => !adjacent.has(server) && this.#works(server));
    this.#carriedSessions = this.parts.dlur.pipes.size === 0 && lost.some(({ link }) => link.sessions);
    return lost.length > 0 && (this.#reached.length > 0 || this.#carriedSessions);
  }

  pause(): void {
    this.#paused = this.#going;
    this.parts.links.pause(this.#paused);
  }

  obstacleInPause(): Obstacle | undefined {
    const server = this.#reached.find((each) => !this.#works(each));
    const stuck = this.#carriedSessions ? this.parts.node.rtp.all.find(({ switching }) => switching) : undefined;
    const target = server ?? stuck?.partner.cpName;
    const answer = `no route to ${target} was found without link ${names(this.#paused)}`;
    return target === undefined ? undefined : { tags: [Tag.routes], answer };
  }

  #noRoute(): Obstacle | undefined {
    const { implicitLinks, dlur } = this.parts;
    const going = this.#going;
    const hasRoute = going.length > 0 || implicitLinks.leadsToHost;
    const keepsRoute = this.#staying.length > 0 || this.#callers.length > 0;
    const carriesLu62 = this.#wanted.some(({ config }) => !carries(config).appn && carries(config).lu62);
    const needsRoute = this.#servers.length > 0 || (dlur.pipes.size === 0 && !carriesLu62 && this.#hasSessions);
    if (!hasRoute || keepsRoute || !needsRoute) return undefined;
    const without = going.length > 0 ? `link ${names(going)}` : "the links that partners have started";
    return { tags: [Tag.routes], answer: `no link to the host would stay up without ${without}`, refused: true };
  }

  get #hasSessions(): boolean {
    return this.parts.node.rtp.all.some(({ topic }) => typeof topic !== "string");
  }

  #works(server: string): boolean {
    const pipe = this.parts.dlur.pipes.get(server);
    return pipe !== undefined && !pipe.trouble;
  }

  /** The partners that have called in, can lead to the host, and would still be allowed. */
  get #callers(): string[] {
    return this.parts.implicitLinks.hostsAllowedBy(this.#node?.inboundLinks);
  }

  /** The running links that the edit has no use for, those that an earlier edit left included. */
  get #unwanted(): DefinedLink[] {
    const { all, retiring } = this.parts.links;
    return [...all, ...retiring.all].filter((each) => !this.#wanted.some(({ entry }) => entry === each));
  }

  /** The APPN links that are up, and that would be whether or not a PU names them. One left to an operator would not. */
  get #staying(): DefinedLink[] {
    const lasts = ({ activation }: LinkConfig, before: LinkConfig) =>
      activation === "Startup" || (activation === "Operator" && before.activation === "Operator");
    const stays = ({ config, entry }: WantedLink) => lasts(config, entry.config) && carries(config).appn && isUp(entry);
    return this.#wanted.filter(stays).map(({ entry }) => entry);
  }

  get #going(): DefinedLink[] {
    const staying = this.#staying;
    const counts = (entry: DefinedLink) => entry.config.activation !== "OnDemand" && carries(entry.config).appn;
    return this.parts.links.all.filter((entry) => counts(entry) && isUp(entry) && !staying.includes(entry));
  }
}
