// The simulator's --definitions, which `demo` reads too, so that a mistake stops it before it starts anything.
import { readSources } from "../../manifests/sources.ts";
import { type Definitions, definitionsOf } from "../../simulator/vtam/definitions.ts";
import { isVtamlst, readStatements } from "../../sna/vtamlst/statements.ts";
import type { Symbols } from "../../sna/vtamlst/symbols.ts";
import { Vtamlst } from "../../sna/vtamlst/vtamlst.ts";

const OBEYED = /^(?:PU|LUGROUP|GROUP)$/;

/** Reads a file, or a folder. Of a folder's files, only those with statements that the simulator obeys count. */
export async function readDefinitions(path: string, symbols: Symbols | undefined): Promise<Definitions> {
  const vtamlst = new Vtamlst(symbols);
  for (const { text, file, found } of await readSources([path])) {
    const isObeyed = () =>
      isVtamlst(text) && readStatements(text, file).statements.some(({ operation }) => OBEYED.test(operation));
    if (!found || isObeyed()) vtamlst.add(text, file);
  }
  return definitionsOf(vtamlst, path);
}
