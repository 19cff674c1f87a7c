// Finds fields by name at any depth of a spec, so that a check covers every kind that has the field.
import type { FieldPath, Resource } from "../../crds/kinds/kinds.ts";

/** Mappings whose keys are the user's own or Kubernetes', and so say nothing of their values. */
const FOREIGN = new Set(["pod", "annotations", "labels"]);

export interface Field<Value> {
  of: Resource;
  name: string;
  path: FieldPath;
  value: Value;
}

/** The fields with one of these names. Each entry of a list counts as a field. */
export function fieldsNamed(resources: Resource[], names: readonly string[]): Field<unknown>[] {
  const found: Field<unknown>[] = [];
  const path: FieldPath = [];
  const visit = (of: Resource, step: string | number, name: string, value: unknown) => {
    path.push(step);
    if (Array.isArray(value)) for (const [n, entry] of value.entries()) visit(of, n, name, entry);
    else if (typeof value === "object" && value !== null) {
      for (const [key, inner] of Object.entries(value)) if (!FOREIGN.has(key)) visit(of, key, key, inner);
    } else if (names.includes(name)) found.push({ of, name, path: [...path], value });
    path.pop();
  };
  for (const of of resources) visit(of, "spec", "spec", of.spec);
  return found;
}

export const textsNamed = (resources: Resource[], ...names: string[]) =>
  fieldsNamed(resources, names).filter((field): field is Field<string> => typeof field.value === "string");
