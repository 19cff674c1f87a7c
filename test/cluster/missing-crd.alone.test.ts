// It takes a CRD from the whole cluster for a while, so it runs alone.
import { expect, onTestFinished, test } from "vitest";
import { snaNode } from "../support/samples/resources.ts";
import { Domain, soon } from "./harness/domain.ts";
import { ONE_OPERATOR, temporaryDomain } from "./harness/fixtures.ts";
import { MANUAL_NAMESPACE } from "./harness/manual.ts";

const domain = temporaryDomain("crd");
const CRD = "crd/hotstandbys.snafleet.io";

test("with a CRD missing the operator turns ready, says which kind is off, and takes that up when it comes", async () => {
  const { apiVersion, kind, metadata, spec } = await domain.get(CRD);
  const { name, labels, annotations } = metadata;
  const putBack = () =>
    domain.apply({ apiVersion, kind, metadata: { name, labels, annotations }, spec }, "--server-side");
  // The CRD takes its resources with it, and later files need those of the manual's fleet.
  const shared = new Domain(MANUAL_NAMESPACE);
  const { items } = await shared.get("hotstandbys");
  onTestFinished(async () => {
    await putBack();
    for (const { status: _, metadata, ...rest } of items)
      await soon(() => shared.apply({ ...rest, metadata: { name: metadata.name } }));
  });
  await domain.kubectl("delete", CRD);
  await domain.apply(snaNode({ replicas: 0 }));
  await domain.helm(ONE_OPERATOR);
  await domain.becomes("snanode/east", { status: "True" });
  const { pod } = await domain.leader();
  const off = "The kind HotStandby is off, because the CRD hotstandbys.snafleet.io is not installed";
  expect(await domain.http(pod, "/readyz")).toContain(off);
  await soon(async () => expect(await domain.kubectl("events")).toContain(off));

  await putBack();
  const standby = { critical: "east", backup: "east", pools: ["tellers"] };
  await soon(() =>
    domain.apply({
      apiVersion: "snafleet.io/v1alpha1",
      kind: "HotStandby",
      metadata: { name: "tellers" },
      spec: standby,
    }),
  );
  await domain.becomes("hotstandby/tellers", { reason: "MissingReference" });
  expect(await domain.http(pod, "/readyz")).toBe("ok\n");
});
