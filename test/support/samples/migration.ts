// Runs `snafleet import` and `snafleet vtam` in process, on files that are given as text.
import { readFileSync } from "node:fs";
import { parseAllDocuments } from "yaml";
import { ofKind, parseSpec } from "../../../crds/kinds/kinds.ts";
import { checkContents } from "../../../manifests/check.ts";
import { decode } from "../../../manifests/encodings.ts";
import { formatFinding, isError } from "../../../manifests/finding.ts";
import { parseManifests } from "../../../manifests/manifests.ts";
import { plainText } from "../../../manifests/plain-text.ts";
import { sourceOf } from "../../../manifests/sources.ts";
import { importSources } from "../../../migrate/import.ts";
import { compare } from "../../../migrate/vtam/compare.ts";
import { writeDefinitions } from "../../../migrate/vtam/definitions.ts";
import { needsOf } from "../../../migrate/vtam/needs.ts";
import { poolConfig } from "../../../operator/compile/fragments.ts";
import { lusOf } from "../../../protocol/pool-lus.ts";
import { Vtamlst } from "../../../sna/vtamlst/vtamlst.ts";

export const sample = (name) => readFileSync(new URL(`migration/${name}`, import.meta.url), "utf8");

const textOf = (contents) => plainText(decode(Buffer.from(contents)));

/**
 * `files` is {name: contents}. `specs` has each spec by "Kind/name", `first` the notes that concern users, and `errors`
 * what `validate` would say too.
 */
export function imported(files, options = {}) {
  const sources = Object.entries(files).map(([file, contents]) => sourceOf(file, textOf(contents)));
  const { yaml, findings } = importSources(sources, options);
  const manifests = parseAllDocuments(yaml).map((document) => document.toJS());
  const specs = Object.fromEntries(manifests.map(({ kind, metadata, spec }) => [`${kind}/${metadata.name}`, spec]));
  const [notes, errors] = [findings, findings.filter(isError)].map((each) => each.map(formatFinding));
  const first = findings.filter(({ concernsUsers }) => concernsUsers).map(formatFinding);
  return { yaml, manifests, specs, notes, first, errors };
}

/** The checks that `validate` would warn of. A TLS Secret is the user's to make, so its absence is left out. */
export function lintOf(yaml) {
  const { findings } = checkContents([parseManifests("m.yaml", yaml)], { lint: true });
  return findings.filter(({ message }) => !message.startsWith("Secret/")).map(formatFinding);
}

/** Each LU that the manifests give, by its name, as {pu, address, type, printer, pool, offered}. */
export function lusIn(yaml) {
  const { manifests } = checkContents([parseManifests("m.yaml", yaml, Number.POSITIVE_INFINITY)]);
  const resources = manifests.map(({ resource }) => parseSpec(resource).resource);
  const listed = resources.flatMap(({ kind, spec }) => (kind === "Tn3270Server" ? spec.pools : []));
  const lus = ofKind(resources, "LuPool").flatMap((resource) => {
    const pool = poolConfig(resource);
    return pool.pus.flatMap((entry) =>
      lusOf(pool, entry).map(({ name, address, type, printer }, _, all) => {
        const its = all.find((other) => other.address === printer)?.name;
        return [
          name,
          { pu: entry.name, address, type, printer: its, pool: pool.poolName, offered: listed.includes(pool.name) },
        ];
      }),
    );
  });
  return Object.fromEntries(lus);
}

function needs(yaml) {
  const { manifests, findings } = checkContents([parseManifests("m.yaml", yaml)]);
  if (findings.some(isError)) throw new Error(findings.map(formatFinding).join("\n"));
  return needsOf(manifests);
}

export function definitionsFor(yaml) {
  const needed = needs(yaml);
  const { text, warnings } = writeDefinitions(needed, "SNAF");
  return { text, warnings: [...needed.warnings, ...warnings].map(formatFinding) };
}

export function checked(yaml, definitions) {
  const findings = compare(needs(yaml), new Vtamlst().add(textOf(definitions), "host"), ["host"]);
  const lines = (severity) => findings.filter((each) => each.severity === severity).map(formatFinding);
  return { mismatches: lines("error"), warnings: lines("warning") };
}
