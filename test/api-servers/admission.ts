// The CRDs install, and the API server and `compile` between them judge every manifest as `validate` does.
import { globSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { formatPath, isKind, KINDS, keyOf, parseResource } from "../../crds/kinds/kinds.ts";
import { eventually } from "../support/runner/eventually.ts";
import { DomainHistory } from "../support/samples/domain-history.ts";
import { BAD_MANIFESTS, GOOD_MANIFESTS } from "../support/samples/manifest-cases.ts";
import { isLeftToOperator } from "../support/samples/operator-rules.ts";
import { fromYaml } from "../support/samples/resources.ts";

const read = (file) => readFileSync(file, "utf8");
const yamlBlocksOf = (page) => [...read(page).matchAll(/^```yaml\n(.*?)^```/gms)].map(([, text]) => text);

/** Every whole manifest of ours that users are shown. */
const SHOWN = [
  ...globSync("{examples,more-examples}/**/*.yaml").map((file) => [file, read(file)]),
  ...globSync(["README.md", "docs/*.md"]).flatMap((page) => yamlBlocksOf(page).map((text) => [page, text])),
].flatMap(([file, text]) =>
  fromYaml(text)
    .filter(({ apiVersion, kind }) => apiVersion && isKind(kind))
    .map((manifest) => ({ title: `${keyOf(manifest)} of ${file}`, manifest })),
);

export function admissionTests(server) {
  const pathOf = ({ kind, metadata }) =>
    `/apis/snafleet.io/v1alpha1/namespaces/${metadata.namespace ?? "default"}/${KINDS[kind].plural}`;
  const tryToCreate = ({ metadata: { namespace: _, ...metadata }, ...rest }) =>
    server.send("POST", `${pathOf({ ...rest, metadata })}?dryRun=All&fieldValidation=Strict`, { ...rest, metadata });

  test.each(Object.values(KINDS))("the CRD of $kind installs", async ({ kind, plural }) => {
    const [crd] = fromYaml(read(`crds/generated/${plural}.yaml`));
    // As the chart's own, so that Helm takes it over later.
    crd.metadata.labels = { "app.kubernetes.io/managed-by": "Helm" };
    crd.metadata.annotations = { "meta.helm.sh/release-name": "snafleet", "meta.helm.sh/release-namespace": "sna" };
    await server.send("POST", "/apis/apiextensions.k8s.io/v1/customresourcedefinitions?fieldValidation=Strict", crd);
    await eventually(() => server.send("GET", pathOf({ kind, metadata: {} })));
  });

  test("the examples and the manual show every kind", () => {
    expect(new Set(SHOWN.map(({ manifest }) => manifest.kind))).toEqual(new Set(Object.keys(KINDS)));
  });

  // A server holds back creations in the first seconds of a CRD, so these wait together.
  test.concurrent.each([...SHOWN, ...GOOD_MANIFESTS])(
    "$title is accepted, with zod's defaults",
    async ({ manifest }) => {
      const stored = await tryToCreate(manifest);
      expect(stored.spec).toEqual(parseResource(manifest.kind, manifest).resource.spec);
    },
  );

  const cases = Map.groupBy(BAD_MANIFESTS, ({ manifest }) => isLeftToOperator(manifest));

  test.each(cases.get(false))("$title is refused, naming $field", async ({ manifest, field }) => {
    await expect(tryToCreate(manifest)).rejects.toThrow(field);
  });

  test.each(cases.get(true))("$title is let through, and compile refuses it", async ({ manifest, field }) => {
    const stored = await tryToCreate(manifest);
    const domain = new DomainHistory().apply(stored);
    const problems = domain.problems.get(keyOf(stored)).map(({ reason, path }) => `${reason} ${formatPath(path)}`);
    expect(problems).toContain(`Invalid ${field}`);
    expect(domain.inForce).toEqual([]);
  });
}
