// The API server, with the CRDs' CEL rules, and zod must judge every manifest alike.
import { expect, test } from "vitest";
import { formatPath, parseResource } from "../../crds/kinds/kinds.ts";
import { BAD_MANIFESTS, GOOD_MANIFESTS } from "../support/samples/manifest-cases.ts";
import { isLeftToOperator } from "../support/samples/operator-rules.ts";
import { temporaryDomain } from "./harness/fixtures.ts";

const domain = temporaryDomain("admission");
const tryToApply = (manifest) => domain.apply(manifest, "--dry-run=server", "--output=json");

test.each(BAD_MANIFESTS.filter(({ manifest }) => !isLeftToOperator(manifest)))(
  "kubectl apply refuses $title, and names the field as zod does",
  async ({ manifest, field }) => {
    expect(parseResource(manifest.kind, manifest).errors.map(({ path }) => formatPath(path))).toContain(field);
    await expect(tryToApply(manifest)).rejects.toMatchObject({ stderr: expect.stringContaining(field) });
  },
);

test.each(GOOD_MANIFESTS)(
  "kubectl apply accepts $title, and fills in the defaults that zod does",
  async ({ manifest }) => {
    const stored = JSON.parse(await tryToApply(manifest));
    expect(stored.spec).toEqual(parseResource(manifest.kind, manifest).resource.spec);
  },
);

test("a new resource is not taken for ready, and kubectl scale is held to the same rules", async () => {
  await domain.kubectl("apply", "--filename=examples/snanode.yaml");
  expect((await domain.get("snanode/east")).status).toEqual({ observedGeneration: -1 });
  await expect(domain.kubectl("scale", "snanode/east", "--replicas=101")).rejects.toThrow(/spec\.cpName.*overflows/);
});
