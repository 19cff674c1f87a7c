// The lint pass: finds what is well formed, and yet is unlikely to be what its writer meant. `validate`, the operator and
// standalone mode all use it. It is pure, and no gateway loads it.
//
// The pass runs each row of CHECKS (checks.ts) over a domain's resources. A check looks them up through a `LintDomain`,
// which works out what several checks need only once, and only if one asks. A resource's annotation can silence a check.
//
// Invariant: a warning changes nothing. It keeps no resource out of force, and no condition depends on it. The pass
// takes time in proportion to the domain's size: a check that would take more is stopped, and says so in a warning.

import { IGNORE_WARNINGS, type Warning } from "../../crds/fields/warnings.ts";
import { type FieldPath, formatPath, keyOf, type UncheckedResource } from "../../crds/kinds/kinds.ts";
import type { DomainState } from "../compile/state.ts";
import { nextCertificateChange } from "./certificate-checks.ts";
import { CHECKS, NOT_AMONG_MANIFESTS, UNKNOWN_CHECK } from "./checks.ts";
import { LintDomain, type LintInput, type Mistake } from "./lint-domain.ts";

/** The most warnings of one check on one resource. */
export const MAX_PER_CHECK = 64;

export interface LintWarning extends Warning {
  path: FieldPath;
}

/** By `resourceKey`. A resource with no warning has no entry. */
export type Warnings = ReadonlyMap<string, LintWarning[]>;

const warningOf = (check: string, { path, message, cure, refusesUsers }: Omit<Mistake, "of">): LintWarning => ({
  ...{ check, path, field: formatPath(path), message, cure },
  ...(refusesUsers && { refusesUsers }),
});

/** Every warning, silenced or not. */
export function lint(input: LintInput): Warnings {
  const domain = new LintDomain(input);
  const warnings = new Map<string, LintWarning[]>();
  const add = (check: string, mistake: Mistake) => {
    const known = warnings.get(keyOf(mistake.of)) ?? [];
    warnings.set(keyOf(mistake.of), known);
    known.push(warningOf(check, mistake));
  };
  for (const [name, check] of Object.entries(CHECKS)) {
    const counts = new Map<object, number>();
    for (const mistake of check(domain)) {
      const count = (counts.get(mistake.of) ?? 0) + 1;
      counts.set(mistake.of, count);
      if (count <= MAX_PER_CHECK) add(name, mistake);
    }
  }
  return warnings;
}

/** The checks that a resource's annotation silences. */
export function ignoredBy({ metadata }: UncheckedResource): string[] {
  return (metadata.annotations?.[IGNORE_WARNINGS] ?? "").split(/[\s,]+/).filter(Boolean);
}

const isCheck = (name: string) => Object.hasOwn(CHECKS, name) || name === NOT_AMONG_MANIFESTS || name === UNKNOWN_CHECK;

/** Leaves out what each resource silences, and puts first what keeps users out. */
export function unsilenced(warnings: Warnings, resources: UncheckedResource[]): Warnings {
  const entries = resources.map((resource): [string, LintWarning[]] => {
    const ignored = new Set(ignoredBy(resource));
    const unknown = [...ignored].filter((name) => !isCheck(name)).slice(0, MAX_PER_CHECK);
    const misspelt = unknown.map((name) =>
      warningOf(UNKNOWN_CHECK, {
        path: ["metadata", "annotations", IGNORE_WARNINGS],
        message: `no check is named ${name.slice(0, 63)}`,
        cure: "Give the name that stands in brackets after the warning",
      }),
    );
    const kept = [...(warnings.get(keyOf(resource)) ?? []), ...misspelt].filter(({ check }) => !ignored.has(check));
    return [keyOf(resource), kept.sort((a, b) => Number(b.refusesUsers ?? 0) - Number(a.refusesUsers ?? 0))];
  });
  return new Map(entries.filter(([, kept]) => kept.length > 0));
}

type Compiled = Pick<DomainState, "inForce" | "credentials">;

/** The warnings about a running domain. It runs the pass again only for an edit, or when a certificate's date passes. */
export class Linter {
  #pass?: { compiled: Compiled; text: string; ranAt: number; dueAt: number; warnings: Warnings };
  #shown?: { of: Warnings; resources: UncheckedResource[]; warnings: Warnings };

  constructor(private readonly run = lint) {}

  /** `resources` supply the annotations. The result is the same object for as long as the arguments are. */
  warnings(compiled: Compiled, resources: UncheckedResource[], now: Date): Warnings {
    const all = this.#all(compiled, now.getTime());
    if (this.#shown?.of !== all || this.#shown.resources !== resources)
      this.#shown = { of: all, resources, warnings: unsilenced(all, resources) };
    return this.#shown.warnings;
  }

  #all(compiled: Compiled, now: number): Warnings {
    // A clock that is set back can undo a date's passing.
    const last = this.#pass && this.#pass.ranAt <= now && now < this.#pass.dueAt ? this.#pass : undefined;
    if (last?.compiled === compiled) return last.warnings;
    const resources = compiled.inForce.map(({ resource }) => resource);
    const certificates = compiled.credentials.tls;
    // Each decision of the leader's is compiled anew, though no resource has changed.
    const text = JSON.stringify([resources, compiled.credentials.revision]);
    this.#pass =
      last?.text === text
        ? { ...last, compiled }
        : {
            ...{ compiled, text, ranAt: now, dueAt: nextCertificateChange(certificates, now) },
            warnings: this.run({ resources, certificates, now }),
          };
    return this.#pass.warnings;
  }
}
