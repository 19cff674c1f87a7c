// Why the API server refuses a gateway's pod, as a quota or an admission policy may. Only the StatefulSet's events say.
import type { ApiClient } from "../kube/api-client.ts";
import { EVENT, type KubeObject } from "../kube/objects.ts";

/** A StatefulSet's events are read at most this often, and only while one of its pods is missing. */
const SPACING_MS = 3000;
const ANSWER_MS = 10_000;

interface CreationEvent {
  reason?: string;
  message?: string;
  lastTimestamp?: string;
}

/** The API server's words, if the StatefulSet's latest try to make a pod has failed. */
export function refusalIn(events: CreationEvent[]): string | undefined {
  const latest = (reason: string) =>
    events
      .filter((event) => event.reason === reason)
      .sort((a, b) => (a.lastTimestamp ?? "").localeCompare(b.lastTimestamp ?? ""))
      .at(-1);
  const [failed, made] = [latest("FailedCreate"), latest("SuccessfulCreate")];
  if ((failed?.lastTimestamp ?? "") < (made?.lastTimestamp ?? "")) return undefined;
  return failed?.message?.replace(/^.*? failed error: /s, "");
}

export class PodRefusals {
  /** By the StatefulSet's uid. An entry that no one has asked for since it was read is dropped. */
  readonly #known = new Map<string, { refusal?: string; asked: boolean }>();

  /** `onRead` is called after each reading, so that whoever still misses a pod asks again. */
  constructor(
    private readonly api: Pick<ApiClient, "list">,
    private readonly onRead: () => void,
  ) {}

  /** What was last read. The first call only starts the reading. */
  of({ metadata: { namespace, uid = "" } }: KubeObject): string | undefined {
    const known = this.#known.get(uid);
    this.#known.set(uid, { ...known, asked: true });
    if (!known) void this.#read(namespace, uid);
    return known?.refusal;
  }

  async #read(namespace: string | undefined, uid: string): Promise<void> {
    const selection = { namespace, fieldSelector: `involvedObject.uid=${uid}` };
    const list = await this.api.list(EVENT, selection, AbortSignal.timeout(ANSWER_MS)).catch(() => undefined);
    this.#known.set(uid, { refusal: refusalIn((list?.items ?? []) as CreationEvent[]), asked: false });
    this.onRead();
    const again = () => (this.#known.get(uid)?.asked ? void this.#read(namespace, uid) : this.#known.delete(uid));
    setTimeout(again, SPACING_MS).unref();
  }
}
