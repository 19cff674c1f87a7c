// Deletes the children that the configuration no longer calls for, and last of all the record.
import { isKind, keyOf, ofKind, resourceKey } from "../../crds/kinds/kinds.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { servedBy } from "../../protocol/served.ts";
import { DOMAIN_OBJECT, GATEWAY_ACCOUNT } from "../children/identity.ts";
import { resourceOf } from "../children/ownership.ts";
import { UNHEARD_LINGER_MS } from "../deletions/deletion-controller.ts";
import type { ApiClient } from "../kube/api-client.ts";
import type { KubeObject } from "../kube/objects.ts";
import type { WatchCache } from "../kube/watch-cache.ts";
import type { DomainView } from "./domain-view.ts";

export const isEmpty = (config: DomainConfig) => config.nodes.length === 0 && servedBy(config).length === 0;

export class ChildSweeper {
  /** Whether something is left that is too new to delete, so that another pass must follow. */
  waits = false;
  /** The resources that had children at the last pass. */
  #earlier = new Set<string>();

  constructor(
    private readonly api: Pick<ApiClient, "delete">,
    private readonly view: DomainView,
  ) {}

  async sweep(config: DomainConfig): Promise<void> {
    const { view } = this;
    const { namespace } = view;
    const present = new Set(view.resources().map(keyOf));
    const served = servedBy(config).filter(({ ports, deletion }) => ports.length > 0 && !deletion?.yieldsService);
    const wanted = new Set([
      ...config.nodes.map(({ name }) => resourceKey("SnaNode", name)),
      ...served.map(({ kind, name }) => `${kind}/${name}`),
      // A SnaNode that is not in force keeps its pods. A listener's pod port may go to another, with other access rules.
      ...ofKind(view.resources(), "SnaNode").map(keyOf),
    ]);
    let left = false;
    this.waits = false;
    for (const cache of [view.services, view.statefulSets, view.budgets]) {
      for (const child of cache.list(namespace)) {
        const { kind = "", name } = resourceOf(child) ?? {};
        const key = `${kind}/${name}`;
        if (!isKind(kind)) continue;
        const mayAwaitRestore = !this.#earlier.has(key) && !present.has(key) && isNew(child);
        if (wanted.has(key) || view.kinds[kind].unavailable) left = true;
        else if (mayAwaitRestore) this.waits = true;
        else await this.#delete(cache, child.metadata.name);
      }
    }
    this.#earlier = wanted;
    const mayHavePods = config.nodes.length > 0 || (left && view.statefulSets.list(namespace).length > 0);
    if (mayHavePods || this.waits) return;
    for (const cache of [view.roleBindings, view.roles, view.accounts]) await this.#delete(cache, GATEWAY_ACCOUNT);
    // The ConfigMap goes last, since an operator of all namespaces serves this one for as long as that exists.
    if (isEmpty(config) && !left)
      for (const cache of [view.ownSecrets, view.configMaps]) await this.#delete(cache, DOMAIN_OBJECT);
  }

  async #delete(cache: WatchCache, name: string): Promise<void> {
    const child = cache.get(this.view.namespace, name);
    if (child && !child.metadata.deletionTimestamp) await this.api.delete(cache.type, child);
  }
}

/** A child that appears with no resource may be part of a restore that is under way. */
const isNew = ({ metadata }: KubeObject) =>
  Date.now() - Date.parse(metadata.creationTimestamp ?? "") < UNHEARD_LINGER_MS;
