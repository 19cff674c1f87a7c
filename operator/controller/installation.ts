// The object that stands for the operator's installation as an owner (../children/ownership.ts).
import { OPERATOR_ROLE } from "../children/ownership.ts";
import { type ApiClient, FORBIDDEN, hasStatus } from "../kube/api-client.ts";
import { CLUSTER_ROLE, type OwnerReference, ROLE, referenceTo } from "../kube/objects.ts";

/** The Role is read again after this long, in case it has been made anew. */
const FRESH_MS = 10_000;

export class Installation {
  #known?: { owner?: OwnerReference; readAt: number };

  /** `namespace` is absent for an operator that serves all. */
  constructor(
    private readonly api: Pick<ApiClient, "get">,
    private readonly namespace: string | undefined,
  ) {}

  /** There is none if the operator has its rights some other way, or may not read the Role. */
  async owner(): Promise<OwnerReference | undefined> {
    const { api, namespace } = this;
    const readAt = performance.now();
    if (this.#known && readAt < this.#known.readAt + FRESH_MS) return this.#known.owner;
    const role = await api.get(namespace ? ROLE : CLUSTER_ROLE, { namespace, name: OPERATOR_ROLE }).catch((error) => {
      if (!hasStatus(error, FORBIDDEN)) throw error;
    });
    this.#known = { owner: role ? referenceTo(role) : undefined, readAt };
    return this.#known.owner;
  }
}
