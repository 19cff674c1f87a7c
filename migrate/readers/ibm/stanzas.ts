// The two syntaxes of IBM Communications Server: ACG files on Windows, and sna_node.cfg on Linux and AIX.
import type { Notes } from "../../draft/notes.ts";
import { Stanza } from "../stanza.ts";

export const MAX_ACG_NESTING = 8;

const ACG_TOKEN = /^[ \t]*[*;].*|(@?\w+)[ \t]*=[ \t]*(\(|"[^"\n]*"|[^\s()]*)|[^\s()]+|[()\n]/gm;
/** Keywords that a file has only once, so that their first parameter is no key. */
const WITHOUT_KEY = new Set(["NODE", "DLUR_DEFAULTS", "TN3270E_DEF", "VERIFY"]);

/** Parses an ACG file: KEYWORD=( PARAMETER=value ... ), nested. */
export function readAcg(text: string, file: string, notes: Notes): Stanza[] {
  const root = new Stanza("", { file });
  const open = [root];
  let line = 1;
  for (const [token, key, value = ""] of text.matchAll(ACG_TOKEN)) {
    const parent = open.at(-1) ?? root;
    if (token === "\n") line++;
    else if (/^\s*[*;]/.test(token)) continue;
    else if (key && value === "(") {
      if (open.length > MAX_ACG_NESTING) {
        notes.error({ file, line }, `is nested over ${MAX_ACG_NESTING} levels deep, which is the limit`);
        return [];
      }
      const stanza = new Stanza(key.toUpperCase(), { file, line });
      parent.children.push(stanza);
      open.push(stanza);
    } else if (parent === root) notes.warn({ file, line }, "this is outside every KEYWORD=( ), and is passed over");
    else if (key) {
      if (parent.fields.get("DELETE")?.includes(String(line)))
        notes.error({ file, line }, "DELETE may not stand before a parameter on the same line");
      parent.add(key, value.replace(/^"|"$/g, ""));
    } else if (token === ")") open.pop();
    else if (token.toUpperCase() === "DELETE") parent.add("DELETE", String(line));
    else notes.warn({ file, line }, "a word here is no PARAMETER=value, and is passed over");
  }
  if (open[1]) notes.error(open[1].place, `${open[1].keyword}=( is never closed. Is the file cut short?`);
  return root.children;
}

/** Applies a response file to its template: a keyword with a known key changes or deletes that one. */
export function applyResponse(template: Stanza[], response: Stanza[], notes: Notes): Stanza[] {
  const identity = ({ keyword, fields }: Stanza) => {
    const key = WITHOUT_KEY.has(keyword) ? undefined : [...fields].find(([name]) => name !== "DELETE");
    return `${keyword} ${key?.[1][0]?.toUpperCase() ?? ""}`;
  };
  const earlier = Map.groupBy(template, identity);
  const deleted = new Set<string>();
  const added: Stanza[] = [];
  for (const stanza of response) {
    const [target] = earlier.get(identity(stanza)) ?? [];
    if (stanza.fields.has("DELETE")) {
      deleted.add(identity(stanza));
      notes.notCarried(stanza.place, stanza.keyword, "it has the word DELETE");
    } else if (!target || stanza.fields.size === 0 || deleted.has(identity(stanza))) added.push(stanza);
    else {
      for (const [key, values] of stanza.fields) target.fields.set(key, values);
      for (const child of stanza.children) target.children.push(child);
    }
  }
  return [...template.filter((each) => !deleted.has(identity(each)) && !deleted.has(`${each.keyword} `)), ...added];
}

/** Parses sna_node.cfg: a [define_record], then parameter = value lines, and {subrecord}s. */
export function readNodeConfig(text: string, file: string, notes: Notes): Stanza[] {
  const records: Stanza[] = [];
  let open: Stanza | undefined;
  for (const [index, whole] of text.split("\n").entries()) {
    const place = { file, line: index + 1 };
    const line = whole.trim();
    const [, record, subrecord] = /^(?:\[(\w+)\]|\{(\w+)\})$/.exec(line.toUpperCase()) ?? [];
    const [, key, value = ""] = /^(\w+)\s*=\s*(.*)$/.exec(line) ?? [];
    if (record || subrecord) {
      open = new Stanza(record ?? subrecord ?? "", place);
      (record ? records : records.at(-1)?.children)?.push(open);
    } else if (key && open) open.add(key, value.replace(/^"|"$/g, ""));
    else if (/^[[{]/.test(line)) notes.error(place, "a record's name must stand alone in [ ] or { }");
    else if (!/^(?:[#;]|$)/.test(line)) notes.warn(place, "this is no [record] or parameter, and is passed over");
  }
  return records;
}
