// Manifests judged offline, by the same step that the operator runs.
import { keyOf, parseSpec } from "../crds/kinds/kinds.ts";
import { type CompiledDomain, compile } from "../operator/compile/compile.ts";
import type { Problem } from "../operator/compile/problem.ts";
import { isServed } from "../operator/compile/served.ts";
import { NOT_AMONG_MANIFESTS } from "../operator/lint/checks.ts";
import { ignoredBy, lint, unsilenced, type Warnings } from "../operator/lint/lint.ts";
import { gatewayName } from "../protocol/placement.ts";
import { listFiles } from "./files.ts";
import { errorAt, type Finding, fieldFinding, formatPlace, isError } from "./finding.ts";
import { type Contents, compileInputOf, indexManifests, type Manifest, readManifests } from "./manifests.ts";

export function problemFinding(manifest: Manifest, problem: Problem, index: Map<string, Manifest>): Finding {
  const rival = problem.reason === "Conflict" && index.get(problem.other ?? "");
  const message = rival ? `${problem.message} (${formatPlace(rival.locate(["metadata", "name"]))})` : problem.message;
  return fieldFinding(manifest, { path: problem.path, message });
}

interface CheckOptions {
  /** Adds the warnings of the lint pass. */
  lint?: boolean;
}

const kindOf = (key: string) => key.split("/")[0];

export function warningFindings(warnings: Warnings, index: Map<string, Manifest>): Finding[] {
  return [...warnings].flatMap(([resource, found]) =>
    found.map(({ path, ...warning }): Finding => {
      const place = index.get(resource)?.locate(path) ?? { file: "" };
      return { severity: "warning", ...place, resource, ...warning };
    }),
  );
}

/** The lint pass's warnings. A resource that serves clients has them even if its Secret is not among the manifests. */
function lintFindings({ inForce, problems, credentials }: CompiledDomain, index: Map<string, Manifest>): Finding[] {
  const running = new Map(inForce.map(({ resource }) => [keyOf(resource), resource]));
  const written = compileInputOf(index).resources;
  const resources = written.flatMap((each) => {
    const key = keyOf(each);
    const onlyWaits = !running.has(key) && problems.get(key)?.every(({ reason }) => reason === "MissingReference");
    const waiting = onlyWaits ? parseSpec(each).resource : undefined;
    return running.get(key) ?? (isServed(waiting) ? waiting : []);
  });
  const warnings = lint({ resources, certificates: credentials.tls, now: Date.now() });
  return warningFindings(unsilenced(warnings, written), index);
}

export const OFFLINE = {
  peerAddress: (node: string, replica: number) => ({ host: gatewayName({ node, replica }), port: 0 }),
  partial: true,
};

function checkDomain(manifests: Manifest[], unreadable: Set<string | undefined>, options: CheckOptions): Finding[] {
  const { index, findings } = indexManifests(manifests);
  const domain = compile({ ...compileInputOf(index), ...OFFLINE });
  const { problems } = domain;
  const kindsGiven = new Set(manifests.filter((each) => each.resource).map((each) => kindOf(each.key)));
  for (const manifest of index.values()) {
    for (const problem of problems.get(manifest.key) ?? []) {
      const absent = problem.reason === "MissingReference" ? problem.other : undefined;
      const finding = problemFinding(manifest, problem, index);
      if (!absent) findings.push(finding);
      // The resource that it refers to is given but broken, and that resource's own error is the one to mend.
      else if (index.has(absent) || unreadable.has(absent)) continue;
      else {
        const missing = { ...finding, message: `${absent} is not among these manifests` };
        const [check, cure] = [NOT_AMONG_MANIFESTS, "Correct the name, or give its file too"];
        if (kindsGiven.has(kindOf(absent))) findings.push(missing);
        else if (!manifest.resource || !ignoredBy(manifest.resource).includes(check))
          findings.push({ ...missing, severity: "warning", check, cure });
      }
    }
  }
  // A domain with an error lacks a resource, and warnings about what is left would mislead.
  const isWhole = unreadable.size === 0 && !findings.some(isError);
  return options.lint && isWhole ? [...findings, ...lintFindings(domain, index)] : findings;
}

/**
 * Groups manifests by namespace, each of which is a domain. If only one is named, the manifests that name none belong
 * to it.
 */
export function domainsOf(manifests: Manifest[]): Manifest[][] {
  const namespaces = new Set(manifests.flatMap(({ resource, namespace }) => (resource && namespace) ?? []));
  const [soleNamespace] = namespaces.size === 1 ? namespaces : [];
  return [...Map.groupBy(manifests, ({ namespace }) => namespace ?? soleNamespace).values()];
}

export const NO_RESOURCES = "holds no snafleet resource. Files in a folder must end in .yaml, .yml or .json";

export function checkContents(
  files: Contents[],
  options: CheckOptions = {},
): { manifests: Manifest[]; findings: Finding[] } {
  const manifests = files.flatMap((file) => file.manifests);
  const unread = files.flatMap((file) => file.findings);
  const unreadable = new Set(unread.map((finding) => finding.resource));
  const findings = [...unread, ...domainsOf(manifests).flatMap((domain) => checkDomain(domain, unreadable, options))];
  return { manifests, findings };
}

export async function readAndCheck(paths: string[], options?: CheckOptions): Promise<ReturnType<typeof checkContents>> {
  const listing = await listFiles(paths);
  const files: Contents[] = [{ manifests: [], findings: listing.findings }];
  for (const file of listing.files) files.push(await readManifests(file));
  const { manifests, findings } = checkContents(files, options);
  if (findings.length === 0 && !manifests.some((manifest) => manifest.resource))
    findings.push(errorAt({ file: paths.join(", ") }, NO_RESOURCES));
  findings.sort((a, b) => a.file.localeCompare(b.file) || (a.line ?? 0) - (b.line ?? 0));
  return { manifests, findings };
}

export async function checkManifests(paths: string[]): Promise<{ resources: number; findings: Finding[] }> {
  const { manifests, findings } = await readAndCheck(paths, { lint: true });
  return { resources: manifests.filter((manifest) => manifest.resource).length, findings };
}
