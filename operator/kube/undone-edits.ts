// Which of other people's edits an apply of ours has undone. Any may have been a restriction, so each is reported.
import { isDeepStrictEqual } from "node:util";
import { RESTORER } from "./hand-edits.ts";
import type { FieldSet, KubeObject } from "./objects.ts";

const CONTENT = ["spec", "data", "rules", "subjects"] as const;

export interface UndoneEdit {
  /** As in `spec.template.spec.containers[name=gateway].securityContext`. */
  path: string;
  /** The field manager that made the edit. Nothing records who removed a field. */
  by?: string;
  was: unknown;
}

const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Follows one step of a field set: `f:NAME` is a field, `k:{...}` a list's entry by its keys, `v:...` by its value. */
function stepInto(value: unknown, step: string): unknown {
  const name = step.slice(2);
  if (step.startsWith("f:")) return isMapping(value) ? value[name] : undefined;
  const key = JSON.parse(name);
  const matches = (entry: unknown) =>
    step.startsWith("k:") && isMapping(entry)
      ? Object.entries(key).every(([field, part]) => entry[field] === part)
      : isDeepStrictEqual(entry, key);
  return Array.isArray(value) ? value.find(matches) : undefined;
}

const spelt = (step: string) =>
  step.startsWith("f:") ? `.${step.slice(2)}` : `[${step.slice(2).replace(/["{}]/g, "").replaceAll(":", "=")}]`;

function* changedIn(fields: FieldSet, was: unknown, is: unknown, path: string): Iterable<UndoneEdit> {
  if (was === undefined || isDeepStrictEqual(was, is)) return;
  const steps = Object.keys(fields).filter((step) => step !== ".");
  if (is === undefined ? steps.length === 0 || "." in fields : Object.keys(fields).length === 0) yield { path, was };
  else
    for (const step of steps)
      yield* changedIn(fields[step] ?? {}, stepInto(was, step), stepInto(is, step), path + spelt(step));
}

/** The fields that other managers owned in `before`, and that are gone or different in `after`. */
export function overwritten(before: KubeObject, after: KubeObject, manager: string): UndoneEdit[] {
  // Scaling is the resource's business, and restricts nothing.
  const others = (before.metadata.managedFields ?? []).filter((each) => each.manager !== manager && !each.subresource);
  return others.flatMap(({ manager: by, fieldsV1 = {} }) =>
    CONTENT.flatMap((part) => {
      // Restored data is our own. A restored spec may hold a restriction that someone had added.
      const fields = part === "data" && by === RESTORER ? undefined : fieldsV1[`f:${part}`];
      return fields ? [...changedIn(fields, before[part], after[part], part)].map((edit) => ({ ...edit, by })) : [];
    }),
  );
}

function* differences(was: unknown, is: unknown, path: string): Iterable<UndoneEdit> {
  if (isDeepStrictEqual(was, is)) return;
  if (!isMapping(was) || !isMapping(is)) yield { path, was };
  else for (const name of Object.keys({ ...was, ...is })) yield* differences(was[name], is[name], `${path}.${name}`);
}

/** All that differs. If we applied the same as last time, that is what someone had removed, such as a port. */
export const restored = (before: KubeObject, after: KubeObject) =>
  CONTENT.flatMap((part) => [...differences(before[part], after[part], part)]);
