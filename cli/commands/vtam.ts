import type { Command } from "commander";
import { z } from "zod";
import { printable } from "../../io/text.ts";
import { domainsOf, readAndCheck } from "../../manifests/check.ts";
import { isError } from "../../manifests/finding.ts";
import { readSources } from "../../manifests/sources.ts";
import { compare } from "../../migrate/vtam/compare.ts";
import { writeDefinitions } from "../../migrate/vtam/definitions.ts";
import { type Needs, needsOf } from "../../migrate/vtam/needs.ts";
import { isVtamlst } from "../../sna/vtamlst/statements.ts";
import type { Symbols } from "../../sna/vtamlst/symbols.ts";
import { Vtamlst } from "../../sna/vtamlst/vtamlst.ts";
import { fitting, repeated } from "../shell/options.ts";
import { asJson, counted, printFindings } from "../shell/output.ts";
import { symbolOption } from "../shell/symbol-option.ts";

interface Options {
  filename: string[];
  check?: string[];
  prefix: string;
  json?: boolean;
  symbol?: Symbols;
}

const prefix = z.string().regex(/^[A-Z@#$][A-Z0-9@#$]{0,4}$/, "must be the start of an SNA name, of 1 to 5 characters");

async function readNeeds(paths: string[]): Promise<Needs> {
  const { manifests, findings } = await readAndCheck(paths);
  const errors = findings.filter(isError);
  printFindings(errors);
  if (errors.length > 0) throw new Error(`the manifests have ${counted(errors.length, "error")}`);
  if (domainsOf(manifests.filter((each) => each.resource)).length > 1)
    throw new Error("the manifests are of several namespaces: give one domain at a time, each with its own --prefix");
  const needs = needsOf(manifests);
  if (needs.controlPoints.length + needs.pus.length === 0)
    throw new Error("the manifests have no SnaNode with a link to a host, so the host needs nothing");
  return needs;
}

async function check(needs: Needs, paths: string[], { json, symbol }: Options): Promise<void> {
  // A folder may hold other files too, such as ATCCON00.
  const sources = (await readSources(paths)).filter(({ found, text }) => !found || isVtamlst(text));
  const files = sources.map(({ file }) => file);
  const vtamlst = new Vtamlst(symbol);
  for (const { text, file } of sources) vtamlst.add(text, file);
  if (!vtamlst.statements.some(({ operation }) => /^(?:VBUILD|PU|PORT)$/.test(operation)))
    throw new Error(printable(`${paths.join(", ")}: there is no VBUILD, PU or PORT statement of VTAM's`));
  const findings = [...needs.warnings, ...compare(needs, vtamlst, files)];
  const mismatches = findings.filter(isError).length;
  if (mismatches > 0) process.exitCode = 1;
  if (json) return console.log(asJson({ matches: mismatches === 0, findings }));
  printFindings(findings);
  if (mismatches > 0) console.error(`snafleet: ${mismatches} ${mismatches === 1 ? "mismatch" : "mismatches"}`);
  else
    console.log(
      `no mismatch in ${counted(needs.controlPoints.filter(({ second }) => !second).length, "control point")} and ${counted(needs.pus.length, "PU")}`,
    );
}

export function define(command: Command): void {
  command
    .description("write the VTAM definitions that manifests need, or compare them with existing ones")
    .requiredOption("-f, --filename <path>", "a manifest file, a folder of them, or -; may be repeated", repeated)
    .option("--check <file...>", "compare with these definitions: files, folders of them, or -")
    .option("--prefix <name>", "starts the names of the members that it writes", fitting(prefix), "SNAF")
    .addOption(symbolOption())
    .option("--json", "with --check, write the result as JSON")
    .action(async (options: Options) => {
      if (options.json && !options.check) command.error("error: --json needs --check");
      if (options.symbol && !options.check) command.error("error: --symbol needs --check");
      const needs = await readNeeds(options.filename);
      if (options.check) return check(needs, options.check, options);
      const { text, warnings } = writeDefinitions(needs, options.prefix);
      process.stdout.write(text);
      printFindings([...needs.warnings, ...warnings]);
    });
}
