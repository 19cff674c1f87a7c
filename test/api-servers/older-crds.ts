// The operator's status under the release's CRDs, as where another release owns them and has yet to be upgraded.
import { readFileSync } from "node:fs";
import { KubeConfig } from "@kubernetes/client-node";
import { expect, test } from "vitest";
import { FIELD_MANAGER } from "../../operator/children/identity.ts";
import { ApiClient } from "../../operator/kube/api-client.ts";
import { StatusApplier } from "../../operator/kube/status-applier.ts";
import { run } from "../cluster/harness/command.ts";
import { eventually } from "../support/runner/eventually.ts";
import { fromYaml } from "../support/samples/resources.ts";
import { RELEASE } from "../support/virtual/released.ts";

const CRDS = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions";
const GROUP = "older.example.com";
const TIME = "2026-03-02T18:10:00Z";
const DRAIN = { gateway: "east-0", since: TIME, deadline: TIME, sessions: 0, users: [], pus: [] };

export function olderCrdTests(server) {
  /** Installs a CRD in a group of its own. It has no spec, whose rules 1.29 could not run. */
  async function install({ plural }, commit) {
    const file = `crds/generated/${plural}.yaml`;
    const [{ spec }] = fromYaml(commit ? await run("git", ["show", `${commit}:${file}`]) : readFileSync(file, "utf8"));
    const [{ name, schema }] = spec.versions;
    const openAPIV3Schema = { type: "object", properties: { status: schema.openAPIV3Schema.properties.status } };
    const versions = [{ name, served: true, storage: true, subresources: { status: {} }, schema: { openAPIV3Schema } }];
    const crd = {
      ...{ apiVersion: "apiextensions.k8s.io/v1", kind: "CustomResourceDefinition" },
      metadata: { name: `${plural}.${GROUP}` },
      spec: { ...spec, group: GROUP, versions },
    };
    await server.send("PATCH", `${CRDS}/${crd.metadata.name}?fieldManager=test`, crd, "application/apply-patch+yaml");
  }

  async function resourceUnderRelease(kind, plural) {
    const type = { apiVersion: `${GROUP}/v1alpha1`, kind, plural };
    await install(type, RELEASE);
    const config = new KubeConfig();
    config.loadFromFile(server.kubeconfig);
    const seen = { now: 0, writes: 0, events: [], resource: undefined };
    const api = new ApiClient(config, { fieldManager: FIELD_MANAGER, onRequest: () => seen.writes++ });
    const metadata = { namespace: "default", name: "one" };
    seen.resource = await eventually(() => api.create(type, { apiVersion: type.apiVersion, kind, metadata }));
    const events = { record: (_, { reason, message }) => seen.events.push(`${reason}: ${message}`) };
    const applier = new StatusApplier(api, events, () => seen.now);
    const cache = { type, written: (resource) => Object.assign(seen, { resource }) };
    return {
      seen,
      apply: (status) => applier.apply(cache, seen.resource, status),
      upgrade: () => install(type),
      remove: () => server.send("DELETE", `${CRDS}/${plural}.${GROUP}`),
    };
  }

  const gone = () =>
    eventually(async () => expect(JSON.stringify(await server.send("GET", CRDS))).not.toContain(GROUP));

  test("a field that the CRD lacks is left out with a warning, and comes once the CRD is upgraded", async () => {
    const { seen, apply, upgrade, remove } = await resourceUnderRelease("Tn3270Server", "tn3270servers");
    const status = { observedGeneration: 1, sessions: 3, address: "192.0.2.1:23", addresses: ["192.0.2.1:23"] };
    await apply(status);
    expect(seen.resource.status).toEqual({ observedGeneration: 1, sessions: 3 });
    expect(seen.events.sort()).toEqual([
      expect.stringMatching(/^CrdOutdated: status.address is left out, because the CRD tn3270servers\./),
      expect.stringMatching(/^CrdOutdated: status.addresses /),
    ]);
    const { writes } = seen;
    await apply(status);
    expect(seen.writes).toBe(writes);

    await upgrade();
    await eventually(async () => {
      seen.now += 60_000;
      await apply(status);
      expect(seen.resource.status).toEqual(status);
    });
    await remove();
    await gone();
  });

  test("so is a field with a value that the CRD lacks, but a status that is simply wrong fails", async () => {
    const { seen, apply, remove } = await resourceUnderRelease("SnaNode", "snanodes");
    await apply({ observedGeneration: 1, draining: [{ ...DRAIN, reason: "Later" }] });
    expect([seen.resource.status, seen.events]).toEqual([
      { observedGeneration: 1 },
      [expect.stringContaining("status.draining is left out")],
    ]);
    await expect(apply({ observedGeneration: "one" })).rejects.toThrow("observedGeneration");
    await remove();
    await gone();
  });
}
