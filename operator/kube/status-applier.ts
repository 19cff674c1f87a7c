// Writes a resource's status, even under a CRD that is older than the operator, as where another release owns the CRDs.
//
// The API server refuses a whole status for one field or value that its CRD lacks. The resource would then show its last
// status for ever, and that may be Ready. So a field that is refused is left out, and tried again later.
import { isDeepStrictEqual } from "node:util";
import { type ApiClient, ApiError } from "./api-client.ts";
import type { EventRecorder } from "./event-recorder.ts";
import type { KubeObject } from "./objects.ts";
import type { WatchCache } from "./watch-cache.ts";

const TRY_AGAIN_MS = 60_000;
/** The API server's words for a field that the CRD lacks, and for a value. Each gives the top field of status. */
const REFUSALS = [/\.status\.(\w+)\S*: field not declared in schema/, /[ [](?:status\.)?(\w+)\S*: Unsupported value/];

const refusedField = (error: unknown) =>
  error instanceof ApiError ? REFUSALS.map((form) => form.exec(error.message)?.[1]).find(Boolean) : undefined;

export class StatusApplier {
  /** Until when each KIND/FIELD is left out. */
  readonly #leftOut = new Map<string, number>();

  constructor(
    private readonly api: Pick<ApiClient, "apply">,
    private readonly events: Pick<EventRecorder, "record">,
    private readonly now = () => performance.now(),
  ) {}

  /** Gives what was written, or nothing if the resource has that already. */
  async apply<Status extends object>(
    cache: Pick<WatchCache, "type" | "written">,
    resource: KubeObject,
    wanted: Status,
  ): Promise<Partial<Status> | undefined> {
    const { apiVersion, kind, plural } = cache.type;
    const { namespace, name, uid } = resource.metadata;
    const isTaken = ([field]: [string, unknown]) => this.now() >= (this.#leftOut.get(`${kind}/${field}`) ?? 0);
    for (let fields = Object.entries(wanted).filter(isTaken); ; ) {
      const status = Object.fromEntries(fields);
      if (isDeepStrictEqual(status, resource.status)) return undefined;
      try {
        const object = { apiVersion, kind, metadata: { namespace, name, uid }, status };
        cache.written(await this.api.apply(cache.type, object, "status"));
        return status as Partial<Status>;
      } catch (error) {
        const refused = refusedField(error);
        if (!refused || !(refused in status)) throw error;
        fields = fields.filter(([field]) => field !== refused);
        this.#leftOut.set(`${kind}/${refused}`, this.now() + TRY_AGAIN_MS);
        const crd = `${plural}.${apiVersion.split("/")[0]}`;
        const message = `status.${refused} is left out, because the CRD ${crd} is older than the operator. Upgrade the CRDs`;
        this.events.record(resource, { type: "Warning", reason: "CrdOutdated", message });
      }
    }
  }
}
