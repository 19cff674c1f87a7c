// Keeps the children of one kind as they are wanted, and sends no request for one that already is.
//
// Invariant: no edit of another's is undone in silence. Each apply is conditional on the version that was examined, and
// what it undid becomes a Warning event of the child's owner.
import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { type ApiClient, ApiError, CONFLICT, hasStatus } from "./api-client.ts";
import type { EventRecorder } from "./event-recorder.ts";
import { claimHandEdits, setByHand } from "./hand-edits.ts";
import { type KubeObject, type Metadata, ownerOf } from "./objects.ts";
import { overwritten, restored, type UndoneEdit } from "./undone-edits.ts";
import type { WatchCache } from "./watch-cache.ts";

/** The version of a child from which its new content was worked out. `version` is absent if the child did not exist. */
export interface Basis {
  version?: string;
}

/** What is special about one kind of child. */
export interface ChildRules {
  /** What to apply to a child that exists, in place of what is wanted. */
  adapt(wanted: KubeObject, found: KubeObject): KubeObject;
  /** The fields of the spec that stay if a person adds them. */
  keeps(wanted: KubeObject): string[];
  /** The values of those fields that restrict nothing, as a restored backup has them. They are kept with no event. */
  defaults?: Record<string, unknown>;
  /** It holds nothing secret, so an event may quote it. */
  showsValues: boolean;
}

const PLAIN_RULES: ChildRules = { adapt: (wanted) => wanted, keeps: () => [], showsValues: false };

/** A child's status changes by itself, so the version that was examined may be stale more than once. */
const MOST_TRIES = 4;

interface Settled {
  /** The digest of what was wanted, together with what the API server made of it. */
  both: string;
  wanted: string;
  /** The fields that people had added and that were kept, in words. */
  kept: string;
}

const bearsLabelsOf = (wanted: KubeObject, found: KubeObject) =>
  Object.entries(wanted.metadata.labels ?? {}).every(([name, value]) => found.metadata.labels?.[name] === value);

/** A digest of all that we might have set in the objects, and of nothing that changes by itself. */
function digest(...objects: KubeObject[]): string {
  const content = objects.map(
    ({ metadata: { uid, labels, annotations, ownerReferences }, spec, data, rules, subjects }) => {
      return [uid, labels, annotations, ownerReferences, spec, data, rules, subjects];
    },
  );
  return createHash("sha256").update(JSON.stringify(content)).digest("base64");
}

export class ChildWriter {
  readonly #api: ApiClient;
  readonly #cache: WatchCache;
  readonly #events: Pick<EventRecorder, "record">;
  readonly #rules: ChildRules;
  /** For each child that exists. */
  readonly #settled = new Map<string, Settled>();
  /** What each child's events are about, if not the child itself. */
  readonly #owners = new Map<string, KubeObject>();

  constructor(api: ApiClient, cache: WatchCache, events: Pick<EventRecorder, "record">, rules = PLAIN_RULES) {
    this.#api = api;
    this.#cache = cache;
    this.#events = events;
    this.#rules = rules;
  }

  /** The version of a child that the cache holds now. */
  basisOf({ namespace, name }: Metadata): Basis {
    return { version: this.#cache.get(namespace, name)?.metadata.resourceVersion };
  }

  /**
   * Applies `wanted` if need be, and says what changed. Given a basis, it fails rather than overwrite another version.
   */
  async ensure(wanted: KubeObject, basis?: Basis, owner?: KubeObject): Promise<"Created" | "Updated" | undefined> {
    const { type } = this.#cache;
    const { namespace, name } = wanted.metadata;
    if (owner) this.#owners.set(`${namespace}/${name}`, owner);
    const cached = this.#cache.get(namespace, name);
    if (cached && this.#settled.get(`${namespace}/${name}`)?.both === digest(wanted, cached)) return undefined;

    // The cache holds only what bears our label.
    let found = cached ?? (await this.#api.get(type, wanted.metadata));
    for (let tries = 1; ; tries++) {
      if (found) {
        this.#refuseIfForeign(found, wanted, cached !== undefined);
        // A child that has lost our label is never cached, so no basis could match it, and the check is skipped.
        if (basis && basis.version !== found.metadata.resourceVersion && (cached || bearsLabelsOf(wanted, found))) {
          throw new ApiError(CONFLICT, `${type.kind} ${name} has just changed`);
        }
      }
      try {
        const applied = await (found ? this.#update(wanted, found) : this.#api.apply(type, wanted));
        if (!found) this.#warnOfLost(wanted, "was made anew, without");
        this.#settle(wanted, applied);
        if (!found) return "Created";
        return digest(found) === digest(applied) ? undefined : "Updated";
      } catch (error) {
        if (basis || !hasStatus(error, CONFLICT) || tries === MOST_TRIES) throw error;
        found = await this.#api.get(type, wanted.metadata);
      }
    }
  }

  /** Deletes a child that is no longer wanted. */
  async withdraw(child: KubeObject): Promise<void> {
    await this.#api.delete(this.#cache.type, child);
    this.#warnOfLost(child, "is deleted, and with it");
  }

  /** Drops what is remembered of children that have gone. */
  sweep(): void {
    for (const key of [...this.#settled.keys(), ...this.#owners.keys()]) {
      const [namespace = "", name = ""] = key.split("/");
      if (this.#cache.get(namespace, name)) continue;
      this.#settled.delete(key);
      this.#owners.delete(key);
    }
  }

  async #update(given: KubeObject, found: KubeObject): Promise<KubeObject> {
    const { type } = this.#cache;
    const { fieldManager } = this.#api;
    const wanted = this.#rules.adapt(given, found);
    const { namespace, name, managedFields: entries = [] } = found.metadata;
    let { resourceVersion } = found.metadata;
    const managedFields = claimHandEdits(entries, fieldManager, this.#rules.keeps(wanted));
    if (managedFields) {
      const claimed = await this.#api.mergePatch(type, wanted.metadata, {
        metadata: { resourceVersion, managedFields },
      });
      resourceVersion = claimed.metadata.resourceVersion;
    }
    const applied = await this.#api
      .apply(type, { ...wanted, metadata: { ...wanted.metadata, resourceVersion } })
      .catch((error) => {
        // The edits are ours now, and the apply that removes them will not know whose they were.
        if (managedFields) this.#warnOfUndone(wanted, overwritten(found, wanted, fieldManager));
        throw error;
      });
    const edits = overwritten(found, applied, fieldManager);
    const isAsBefore = this.#settled.get(`${namespace}/${name}`)?.wanted === digest(given);
    this.#warnOfUndone(wanted, edits.length === 0 && isAsBefore ? restored(found, applied) : edits);
    return applied;
  }

  #settle(wanted: KubeObject, applied: KubeObject): void {
    const { namespace, name, managedFields = [] } = applied.metadata;
    const spec = applied.spec as Record<string, unknown>;
    const kept = setByHand(managedFields, this.#rules.keeps(wanted))
      .filter((field) => !isDeepStrictEqual(spec[field], this.#rules.defaults?.[field]))
      .map((field) => `spec.${field} ${JSON.stringify(spec[field])}`)
      .join(", ");
    if (kept && kept !== this.#settled.get(`${namespace}/${name}`)?.kept) {
      const advice = `That is kept, but lost if the ${wanted.kind} is made anew: put it in this resource`;
      this.#warn(wanted, "EditKept", `${wanted.kind} ${name} has, by hand, ${kept}. ${advice}`);
    }
    this.#settled.set(`${namespace}/${name}`, { both: digest(wanted, applied), wanted: digest(wanted), kept });
    this.#cache.written(applied);
  }

  #warnOfLost(child: KubeObject, fate: string): void {
    const { namespace, name } = child.metadata;
    const settled = this.#settled.get(`${namespace}/${name}`);
    if (!settled?.kept) return;
    this.#warn(child, "EditUndone", `${this.#cache.type.kind} ${name} ${fate} what was set by hand: ${settled.kept}`);
    settled.kept = "";
  }

  #warnOfUndone(child: KubeObject, edits: UndoneEdit[]): void {
    if (edits.length === 0) return;
    const fields = edits.map(({ path, by, was }) => {
      const value = this.#rules.showsValues && was !== undefined ? ` ${JSON.stringify(was)}` : "";
      return `${path}${value}${by ? ` (by ${by})` : ""}`;
    });
    const what = `An edit of ${child.kind} ${child.metadata.name} is undone. To last, it must be made in the resources`;
    this.#warn(child, "EditUndone", `${what}: ${fields.join(", ")}`);
  }

  #warn(child: KubeObject, reason: string, message: string): void {
    const { namespace, name } = child.metadata;
    this.#events.record(this.#owners.get(`${namespace}/${name}`) ?? child, { type: "Warning", reason, message });
  }

  #refuseIfForeign(found: KubeObject, wanted: KubeObject, labelled: boolean): void {
    const { name, managedFields = [] } = found.metadata;
    const { fieldManager } = this.#api;
    const owner = ownerOf(found);
    if (owner && owner !== ownerOf(wanted)) {
      throw new Error(`${wanted.kind} ${name} already belongs to ${owner.replace("/", " ")}. Rename one of the two.`);
    }
    if (!labelled && !managedFields.some(({ manager }) => manager === fieldManager)) {
      throw new Error(
        `${wanted.kind} ${name} already exists, and ${fieldManager} did not make it. Rename one of the two.`,
      );
    }
  }
}
