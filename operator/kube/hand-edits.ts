// Server-side apply restores the fields that we set, but leaves those that another has added. To be rid of what a
// person added with kubectl, we first make those fields ours: the next apply, which lacks them, then removes them.
// Controllers' additions are left, or we would fight them for ever; so are labels, annotations and the fields of the
// spec that a kind of child keeps.
import type { FieldSet, ManagedFields } from "./objects.ts";

const CONTENT = ["f:spec", "f:data"];

/**
 * Whether a person made these edits with kubectl. `rollout restart` does not count: it adds to the pod template, and
 * undoing that would restart the pods again.
 */
const isPerson = ({ manager, subresource }: ManagedFields) =>
  manager.startsWith("kubectl") && manager !== "kubectl-rollout" && !subresource;

function union(one: FieldSet, other: FieldSet): FieldSet {
  const all = { ...one };
  for (const [field, inner] of Object.entries(other)) all[field] = union(one[field] ?? {}, inner);
  return all;
}

/** The field manager of a restore. That makes the whole object, so its fields say nothing of what anyone chose. */
export const RESTORER = "kubectl-create";

const isEdit = (entry: ManagedFields) => isPerson(entry) && entry.manager !== RESTORER;

/** Those of these fields of the spec that a person has set. */
export const setByHand = (entries: ManagedFields[], fields: string[]) =>
  fields.filter((field) => entries.some((entry) => isEdit(entry) && entry.fieldsV1?.["f:spec"]?.[`f:${field}`]));

/** Splits a person's fields into those that we take over, and those that stay theirs. */
function divide(fields: FieldSet, kept: string[]): [taken: FieldSet, left: FieldSet] {
  const [taken, left]: [FieldSet, FieldSet] = [{}, {}];
  for (const [part, inner] of Object.entries(fields)) {
    if (!CONTENT.includes(part)) left[part] = inner;
    else
      for (const [field, below] of Object.entries(inner)) {
        const side = part === "f:spec" && kept.includes(field.slice(2)) ? left : taken;
        side[part] = { ...side[part], [field]: below };
      }
  }
  return [taken, left];
}

/** The managed fields with people's edits made over to `manager`, or nothing if there are no such edits. */
export function claimHandEdits(
  entries: ManagedFields[],
  manager: string,
  kept: string[] = [],
): ManagedFields[] | undefined {
  let claimed: FieldSet = {};
  const rest = entries.map((entry) => {
    if (!isPerson(entry)) return entry;
    const [taken, left] = divide(entry.fieldsV1 ?? {}, kept);
    claimed = union(claimed, taken);
    return { ...entry, fieldsV1: left };
  });
  const ours = rest.find((entry) => entry.manager === manager && entry.operation === "Apply");
  if (!ours || Object.keys(claimed).length === 0) return undefined;
  return rest.map((entry) => (entry === ours ? { ...entry, fieldsV1: union(entry.fieldsV1 ?? {}, claimed) } : entry));
}
