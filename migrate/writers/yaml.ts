// Manifests as tidy YAML, with comments.
import { Document, isPair, isScalar, type Node, YAMLMap, YAMLSeq } from "yaml";
import { API_VERSION } from "../../crds/fields/resource.ts";
import { printable } from "../../io/text.ts";

/** A value with a comment at the end of its line. */
export class Remarked<Value = string> {
  constructor(
    readonly value: Value,
    readonly remark: string,
  ) {}
}

export const plain = <Value>(value: Value | Remarked<Value>) => (value instanceof Remarked ? value.value : value);

export interface ManifestDraft {
  kind: string;
  name: string;
  annotations?: Record<string, string>;
  comments: string[];
  spec: Record<string, unknown>;
  /** Comments that follow the spec. */
  footer?: string[];
}

const WIDTH = 120;
const MAX_FLOW_ITEMS = 8;

/** Makes a value's YAML node. It leaves out what is undefined, and mappings and lists that are then empty. */
function nodeOf(document: Document, value: unknown, field = ""): Node | undefined {
  if (value instanceof Remarked)
    return Object.assign(document.createNode(value.value), { comment: ` ${printable(value.remark)}` });
  if (typeof value !== "object" || value === null) return value === undefined ? undefined : document.createNode(value);
  const collection = Array.isArray(value) ? new YAMLSeq() : new YAMLMap();
  for (const [key, item] of Object.entries(value)) {
    const node = nodeOf(document, item, Array.isArray(value) ? field : key);
    if (node && collection instanceof YAMLSeq) collection.items.push(node);
    else if (node) collection.items.push(document.createPair(key, node));
  }
  const items: unknown[] = collection.items;
  const values = items.map((item) => (isPair(item) ? item.value : item));
  // An entry for one LU takes one line, as do a list's rows and a range's printers.
  const short = Array.isArray(value)
    ? items.length <= MAX_FLOW_ITEMS
    : "address" in value ||
      field === "partnerPrinters" ||
      ("addresses" in value && typeof value.addresses === "number");
  collection.flow = short && values.every((item) => isScalar(item) && !item.comment);
  return items.length > 0 ? collection : undefined;
}

const asComments = (lines: string[]) => lines.map((line) => `# ${printable(line)}\n`).join("");

export function toYaml(manifests: ManifestDraft[]): string {
  const texts = manifests.map(({ kind, name, annotations, comments, spec, footer = [] }) => {
    // kubectl reads YAML 1.1, in which more words are numbers and booleans.
    const document = new Document(null, { compat: "yaml-1.1" }) as Document;
    document.contents =
      nodeOf(document, { apiVersion: API_VERSION, kind, metadata: { name, annotations }, spec }) ?? null;
    const text = document.toString({ lineWidth: WIDTH, flowCollectionPadding: false });
    return asComments(comments) + text + asComments(footer);
  });
  return texts.join("---\n");
}
