// Which namespaces a replica serves: its own, and with `allNamespaces` every other that asks for it.
import { DOMAIN_OBJECT, OPERATOR_LABELS, selectorOf } from "./children/identity.ts";
import { Mirrors } from "./kube/mirrors.ts";
import { DEPLOYMENT } from "./kube/objects.ts";
import type { WatchCache } from "./kube/watch-cache.ts";
import { type Replica, ServedDomain } from "./served-domain.ts";

/** The most domains of one replica. Each costs a watch, and a stream to every other replica. */
export const MAX_DOMAINS = 64;

export interface DomainsOptions {
  namespace: string;
  allNamespaces?: boolean;
  replica: Replica;
  /** Called once, when the replica has first seen all that it watches. */
  onSynced(): void;
}

export class Domains {
  /** The release's own namespace, which is always served. */
  readonly home: ServedDomain;
  readonly #options: DomainsOptions;
  readonly #mirrors: Mirrors;
  /** The Deployments of releases. Absent if only home is served. */
  readonly #releases?: WatchCache;
  readonly #served = new Map<string, ServedDomain>();
  readonly #overLimit = new Set<string>();
  readonly #leaving = new Set<Promise<void>>();
  #synced = false;
  #stopped = false;

  constructor(options: DomainsOptions) {
    const { namespace, allNamespaces, replica } = options;
    this.#options = options;
    this.#mirrors = new Mirrors({
      api: replica.api,
      log: replica.log,
      namespace: allNamespaces ? undefined : namespace,
      onChange: (changed) => this.#changed(changed),
    });
    if (allNamespaces) this.#releases = this.#mirrors.of(DEPLOYMENT, { labelSelector: selectorOf(OPERATOR_LABELS) });
    this.home = this.#add(namespace);
  }

  start(): void {
    this.#mirrors.start();
    this.home.start();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#mirrors.stop();
    await Promise.all([...this.all().map((domain) => domain.stop()), ...this.#leaving]);
  }

  get(namespace: string): ServedDomain | undefined {
    return this.#served.get(namespace);
  }

  all(): ServedDomain[] {
    return [...this.#served.values()];
  }

  #add(namespace: string): ServedDomain {
    const domain = new ServedDomain(namespace, this.#options.replica, this.#mirrors, (each) => this.#changed(each));
    this.#served.set(namespace, domain);
    return domain;
  }

  #changed(namespace: string | undefined): void {
    if (this.#stopped || !this.home.view.synced) return;
    if (this.#synced) for (const each of namespace ? [namespace] : [...this.#served.keys()]) this.#review(each);
    if (this.#synced) return;
    this.#synced = true;
    const { kinds, configMaps } = this.home.view;
    // Domains with a recorded configuration come first, so that a restart at the limit drops none that runs.
    const found = [configMaps, ...Object.values(kinds)].flatMap((cache) => cache.namespaces());
    for (const each of new Set([this.home.namespace, ...found])) this.#review(each);
    this.#options.onSynced();
  }

  /** Whether to serve a namespace. One with a Helm release of its own is left to that, even at zero replicas. */
  #isWanted(namespace: string): boolean {
    if (namespace === this.home.namespace) return true;
    if (this.#releases?.list(namespace).length !== 0) return false;
    const { kinds, configMaps } = this.home.view;
    const hasResources = Object.values(kinds).some((cache) => cache.list(namespace).length > 0);
    return hasResources || configMaps.get(namespace, DOMAIN_OBJECT) !== undefined;
  }

  #review(namespace: string): void {
    const { log } = this.#options.replica;
    const domain = this.get(namespace);
    if (!this.#isWanted(namespace)) {
      this.#overLimit.delete(namespace);
      if (domain) this.#remove(domain);
    } else if (domain) this.#tell(domain);
    else if (this.#served.size < MAX_DOMAINS) {
      log.info({ namespace }, "now serves the namespace");
      this.#overLimit.delete(namespace);
      this.#add(namespace).start();
    } else if (!this.#overLimit.has(namespace)) {
      this.#overLimit.add(namespace);
      log.error({ namespace }, `cannot serve more than ${MAX_DOMAINS} namespaces. Give this one a release of its own`);
    }
  }

  /** Tells a domain of a change. An error is only logged, since it would end a watch that every domain shares. */
  #tell(domain: ServedDomain): void {
    try {
      domain.objectsChanged();
    } catch (error) {
      this.#options.replica.log.error(
        { namespace: domain.namespace },
        `cannot take a change: ${(error as Error).message}`,
      );
    }
  }

  /** Stops serving a domain and forgets its key, since a later namespace of the same name may be someone else's. */
  #remove(domain: ServedDomain): void {
    this.#options.replica.log.info({ namespace: domain.namespace }, "no longer serves the namespace");
    this.#served.delete(domain.namespace);
    const leaving = domain.stop().finally(() => this.#leaving.delete(leaving));
    this.#leaving.add(leaving);
    const [next] = this.#overLimit;
    if (next !== undefined) this.#review(next);
  }
}
