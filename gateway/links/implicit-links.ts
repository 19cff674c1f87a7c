// The links that have no definition, inbound or through a connection network: who may have one, and who is stopped.

import { addressMatcher } from "../../io/addresses.ts";
import type { NodeConfig } from "../../protocol/domain-config.ts";
import type { PartReport } from "../../protocol/messages.ts";
import type { AppnNode } from "../../sna/appn/node.ts";
import type { ConnectionNetwork } from "../../sna/context/settings.ts";
import type { EeLink } from "../../sna/ee/ee-link.ts";
import { Failure, Sense } from "../../sna/formats/sense.ts";
import { BY_OPERATOR } from "./links.ts";

export type Family = "IPv4" | "IPv6";

export const familyOf = (addressOrRange: string): Family => (addressOrRange.includes(":") ? "IPv6" : "IPv4");

function nameMatcher(patterns: readonly string[]): (name: string) => boolean {
  const sources = patterns.map((pattern) =>
    pattern.replace(/[$.]/g, "\\$&").replace(/\*+/g, "[^.]*").replaceAll("?", "[^.]"),
  );
  const expression = new RegExp(`^(?:${sources.join("|")})$`);
  return (name) => expression.test(name);
}

export interface ImplicitLinkContext {
  /** Whether an operator has stopped a defined link to that address. */
  isStoppedTo(address: string): boolean;
  ownAddress(family: Family): string | undefined;
}

export class ImplicitLinks {
  /** The links that an operator has stopped, by address. */
  readonly barred = new Map<string, "Inbound" | "ConnectionNetwork">();
  /** The connection network that the node is to join, if the gateway has an address for it. */
  connectionNetwork?: ConnectionNetwork;
  #unjoined?: PartReport;

  constructor(
    private readonly node: AppnNode,
    private readonly context: ImplicitLinkContext,
  ) {}

  get all(): EeLink[] {
    return this.node.links.all.filter((link) => link.implicit);
  }

  /** Whether an inbound link is up that can lead to the host. A branch extender's inbound links lead away from it. */
  get leadsToHost(): boolean {
    return this.#inbound.some((link) => this.#canLeadToHost(link));
  }

  /** The partners of the inbound links that can lead to the host, and that these settings would leave up. */
  hostsAllowedBy(config: NodeConfig["inboundLinks"]): string[] {
    if (!config) return [];
    const [inRange, isNamed] = [addressMatcher(config.from), nameMatcher(config.cpNames ?? ["*.*"])];
    const allowed = this.#inbound.filter((link) => this.#canLeadToHost(link) && inRange(link.address));
    return allowed.flatMap(({ partnerName = "" }) => (isNamed(partnerName) ? partnerName : []));
  }

  /** Ends the links of partners that are no longer allowed, and no others. */
  apply(config: NodeConfig | undefined): void {
    this.#applyInbound(config?.inboundLinks);
    this.#applyNetwork(config?.connectionNetwork);
  }

  /** Ends a link for an operator, and bars its address. Says whether there is such a link. */
  stop(name: string): boolean {
    const link = this.#named(name);
    if (!link) return this.barred.has(name);
    this.barred.set(link.address, link.virtualNode ? "ConnectionNetwork" : "Inbound");
    this.node.links.remove(link, BY_OPERATOR);
    return true;
  }

  /** Lifts the bar on an address, so that its link returns when next called for. Says whether there is such a link. */
  start(name: string): boolean {
    return this.barred.delete(name) || this.#named(name) !== undefined;
  }

  /** Lists the links that are down. Those that are up are only counted, for there may be thousands. */
  report(): { inboundUp: number; down: PartReport[] } {
    const stopped = [...this.barred.keys()].map((name) => ({ name, state: "down", reason: BY_OPERATOR }) as const);
    return {
      inboundUp: this.#inbound.filter(({ partner }) => partner).length,
      down: this.#unjoined ? [...stopped, this.#unjoined] : stopped,
    };
  }

  #canLeadToHost({ partner }: EeLink): boolean {
    const { role } = this.node.identity;
    return partner !== undefined && role !== "BranchExtender" && (role !== "EndNode" || partner.networkNode);
  }

  get #inbound(): EeLink[] {
    return this.all.filter((link) => !link.virtualNode);
  }

  #named(name: string): EeLink | undefined {
    return this.all.find(({ settings, address }) => address !== "" && (settings.name === name || address === name));
  }

  #allowing(ranges: readonly string[]): (address: string) => boolean {
    const inRange = addressMatcher(ranges);
    return (address) => inRange(address) && !this.barred.has(address) && !this.context.isStoppedTo(address);
  }

  #applyInbound(config: NodeConfig["inboundLinks"]): void {
    const { links } = this.node;
    const isNamed = config?.cpNames ? nameMatcher(config.cpNames) : () => true;
    const dialIn = config && {
      settings: { ...config.enterpriseExtender, characteristics: config.characteristics },
      maxLinks: config.maxLinks,
      allows: this.#allowing(config.from),
      admit: ({ cpName }: { cpName: string }) =>
        isNamed(cpName) ? undefined : new Failure(Sense.ResourceUnknown, `${cpName} is not in inboundLinks.cpNames`),
    };
    links.dialIn = dialIn;
    for (const link of this.#inbound) {
      const allowed = dialIn?.allows(link.address) && (!link.partner || isNamed(link.partner.cpName));
      if (allowed) link.settings = { ...link.settings, ...dialIn?.settings };
      else links.remove(link, "inboundLinks no longer allows it");
    }
  }

  #applyNetwork(config: NodeConfig["connectionNetwork"]): void {
    const family = familyOf(config?.members[0] ?? "");
    const address = config && this.context.ownAddress(family);
    const reason = `this gateway has no ${family} address`;
    this.#unjoined = config && !address ? { name: config.name, state: "down", reason } : undefined;
    const settings = config && { ...config.enterpriseExtender, characteristics: config.characteristics };
    const network =
      settings && address
        ? { name: config.name, address, settings, allows: this.#allowing(config.members) }
        : undefined;
    this.connectionNetwork = network;
    for (const link of this.all.filter(({ virtualNode }) => virtualNode)) {
      const allowed = network?.name === link.virtualNode && network?.allows(link.address);
      if (allowed) link.settings = { ...link.settings, ...settings };
      else this.node.links.remove(link, "connectionNetwork no longer allows it");
    }
  }
}
