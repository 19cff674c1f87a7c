// One gateway's link drivers. Each is made when it is first needed, so a type that is not in use holds nothing.
import { gatewayNamedBy } from "../../crds/kinds/gateway-hosts.ts";
import { ALL_LINK_TYPES, sharedSettings, typeOf, withHosts } from "../../crds/kinds/link-fields.ts";
import type { LinkField } from "../../crds/kinds/link-types.ts";
import type { DomainConfig, LinkConfig, NodeConfig } from "../../protocol/domain-config.ts";
import type { AppnNode } from "../../sna/appn/node.ts";
import type { DefinedLink, Link, LinkDriver, LinkTrace, PeerRow } from "./link.ts";
import { LINK_DRIVERS } from "./link-drivers.ts";

/** A driver, for code that does not know which. Such code gives it only the settings of a link of its type. */
interface AnyDriver extends Omit<LinkDriver<LinkField>, "targetOf" | "open"> {
  targetOf(spec: object, locate: (host: string) => string | undefined): string | undefined;
  open(settings: object): Link;
}

/** The address to call for a host, which may name a gateway. Undefined for a gateway that the domain does not run. */
function located(host: string, { nodes }: DomainConfig): string | undefined {
  const named = gatewayNamedBy(host);
  if (!named) return host;
  const peer = nodes.find(({ name }) => name === named.node)?.replicas[named.replica];
  // Standalone mode gives port 0 to a gateway that has no address yet.
  return peer?.port ? peer.host : undefined;
}

function knownTypeOf(config: LinkConfig) {
  const type = typeOf(config);
  if (!type) throw new Error(`link ${config.name} has no type`);
  return type;
}

function settingsOf(config: LinkConfig, domain: DomainConfig) {
  const { spec } = knownTypeOf(withHosts(config, (host) => located(host, domain) ?? host));
  return { name: config.name, ...spec, characteristics: config.characteristics };
}

/** The link among `others` that has the address which this one waits for. */
export function holderOfAddress({ link }: DefinedLink, others: Iterable<DefinedLink>): DefinedLink | undefined {
  if (link.state === "up" || link.resolved === undefined) return undefined;
  return [...others].find((other) => other.link.state === "up" && other.link.resolved === link.resolved);
}

export class Drivers {
  readonly #made = new Map<LinkField, AnyDriver>();
  /** Each running trace, with the functions that end its taps. The trace route limits their number. */
  readonly #traces = new Map<LinkTrace, (() => void)[]>();

  constructor(private readonly node: AppnNode) {}

  /** The types whose drivers have been made. */
  get inUse(): LinkField[] {
    return [...this.#made.keys()];
  }

  /** The driver of one type, for a feature that works over that type alone. */
  of<Field extends LinkField>(field: Field): InstanceType<(typeof LINK_DRIVERS)[Field]> {
    return this.#driver(field) as InstanceType<(typeof LINK_DRIVERS)[Field]>;
  }

  /** Gives the node's settings to the driver of each type that it uses, or has used. */
  configure(own: NodeConfig | undefined): void {
    for (const { field } of ALL_LINK_TYPES) {
      const used = sharedSettings(own, field) || own?.links.some((link) => link[field]);
      if (used || this.#made.has(field)) this.#driver(field).configure?.(own);
    }
  }

  /** What the link calls, as its driver puts it. */
  targetOf(config: LinkConfig, domain: DomainConfig): string | undefined {
    const { field, spec } = knownTypeOf(config);
    return this.#driver(field).targetOf(spec, (host) => located(host, domain));
  }

  /** Makes the link, or gives the new settings to `earlier`, which has the same type and target. */
  linkFor(config: LinkConfig, domain: DomainConfig, earlier?: Link): Link {
    const settings = settingsOf(config, domain);
    earlier?.configure(settings as never);
    return earlier ?? this.#driver(knownTypeOf(config).field).open(settings);
  }

  /**
   * Gives each of `configs` the link among `existing` that can go on as it, if any can. One of the same name comes
   * first. A link that only waits for the address that another has stands for that other, as when a host's name is
   * replaced by its address.
   */
  match(configs: LinkConfig[], domain: DomainConfig, existing: DefinedLink[]): (DefinedLink | undefined)[] {
    const free = new Set(existing);
    const found: (DefinedLink | undefined)[] = [];
    const fits = (config: LinkConfig, { config: earlier, target, link }: DefinedLink) =>
      knownTypeOf(config).field === knownTypeOf(earlier).field &&
      this.targetOf(config, domain) === target &&
      (link.survives?.(settingsOf(config, domain) as never) ?? true);
    for (const byName of [true, false]) {
      for (const [n, config] of configs.entries()) {
        found[n] ??= [...free].find((each) => (!byName || each.config.name === config.name) && fits(config, each));
        if (found[n]) free.delete(found[n]);
      }
    }
    return found.map((entry) => {
      const holder = entry && holderOfAddress(entry, free);
      if (holder) free.delete(holder);
      return holder ?? entry;
    });
  }

  peers(): PeerRow[] {
    return [...this.#made.values()].flatMap((driver) => driver.peers?.() ?? []);
  }

  /** Taps every driver, and each that is made later, until the result is called. */
  trace(trace: LinkTrace): () => void {
    const ends = [...this.#made.values()].flatMap((driver) => driver.tap?.(trace) ?? []);
    this.#traces.set(trace, ends);
    return () => {
      this.#traces.delete(trace);
      for (const end of ends) end();
    };
  }

  stop(cause: string): void {
    for (const driver of this.#made.values()) driver.stop?.(cause);
  }

  #driver(field: LinkField): AnyDriver {
    const known = this.#made.get(field);
    if (known) return known;
    const driver: AnyDriver = new LINK_DRIVERS[field](this.node);
    this.#made.set(field, driver);
    for (const [trace, ends] of this.#traces) if (driver.tap) ends.push(driver.tap(trace));
    return driver;
  }
}
