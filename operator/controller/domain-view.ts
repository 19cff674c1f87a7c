// What the API server holds of one domain, mirrored by every replica.

import { API_VERSION } from "../../crds/fields/resource.ts";
import { KINDS, type Kind } from "../../crds/kinds/kinds.ts";
import { GATEWAY_LABELS, MANAGED_SELECTOR, OPERATOR_LABELS, selectorOf } from "../children/identity.ts";
import type { Selection } from "../kube/api-client.ts";
import type { Mirrors } from "../kube/mirrors.ts";
import {
  CONFIG_MAP,
  DISRUPTION_BUDGET,
  type KubeObject,
  POD,
  type ResourceType,
  ROLE,
  ROLE_BINDING,
  SECRET,
  SERVICE,
  SERVICE_ACCOUNT,
  STATEFUL_SET,
} from "../kube/objects.ts";
import type { WatchCache } from "../kube/watch-cache.ts";

export type ResourceObject = KubeObject & { kind: Kind };

/** Helm keeps whole releases in Secrets, and none of them is a certificate. */
const NOT_A_RELEASE = "type!=helm.sh/release.v1";

export class DomainView {
  readonly namespace: string;
  readonly kinds: Record<Kind, WatchCache>;
  readonly statefulSets: WatchCache;
  readonly budgets: WatchCache;
  readonly services: WatchCache;
  readonly configMaps: WatchCache;
  readonly ownSecrets: WatchCache;
  readonly pods: WatchCache;
  readonly operatorPods: WatchCache;
  readonly accounts: WatchCache;
  readonly roles: WatchCache;
  readonly roleBindings: WatchCache;
  readonly secrets: WatchCache;
  readonly #mirrors: Mirrors[];

  /** `shared` may span namespaces. Other people's Secrets are watched by `own`, and so only where a domain is. */
  constructor(namespace: string, shared: Mirrors, own: Mirrors) {
    this.namespace = namespace;
    this.#mirrors = [shared, own];
    const mirror = (type: ResourceType, selection?: Selection) => shared.of(type, selection);
    const kinds = Object.values(KINDS).map(({ kind, plural }) => [
      kind,
      shared.of({ apiVersion: API_VERSION, kind, plural }, {}, { optional: true }),
    ]);
    const ours = { labelSelector: MANAGED_SELECTOR };
    this.kinds = Object.fromEntries(kinds);
    this.statefulSets = mirror(STATEFUL_SET, ours);
    this.budgets = mirror(DISRUPTION_BUDGET, ours);
    this.services = mirror(SERVICE, ours);
    this.configMaps = mirror(CONFIG_MAP, ours);
    this.ownSecrets = mirror(SECRET, ours);
    this.pods = mirror(POD, { labelSelector: selectorOf(GATEWAY_LABELS) });
    this.operatorPods = mirror(POD, { labelSelector: selectorOf(OPERATOR_LABELS) });
    this.accounts = mirror(SERVICE_ACCOUNT, ours);
    this.roles = mirror(ROLE, ours);
    this.roleBindings = mirror(ROLE_BINDING, ours);
    this.secrets = own.of(SECRET, { fieldSelector: NOT_A_RELEASE });
  }

  get synced(): boolean {
    return this.#mirrors.every((each) => each.synced);
  }

  /** The domain's resources. One that is being deleted is left out, so that it drains from then on. */
  resources(): ResourceObject[] {
    const all = Object.values(this.kinds).flatMap((cache) => cache.list(this.namespace));
    return all.filter(({ metadata }) => !metadata.deletionTimestamp) as ResourceObject[];
  }
}
