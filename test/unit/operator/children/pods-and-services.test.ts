import { expect, test } from "vitest";
import { OWN_NAMES } from "../../../../crds/kinds/pod-fields.ts";
import { listenerLabelChanges } from "../../../../operator/children/client-service.ts";
import { gatewayStatefulSet } from "../../../../operator/children/gateway-fleet.ts";
import { DomainHistory } from "../../../support/samples/domain-history.ts";
import { link, snaNode } from "../../../support/samples/resources.ts";

function templateOf(spec, image = "snafleet:1", more = {}) {
  const owner = snaNode(spec);
  const { config, inForce } = new DomainHistory().apply(owner);
  const settings = { image, imagePullPolicy: "Never", imagePullSecrets: [], managers: "managers:9091", ...more };
  return gatewayStatefulSet(owner, config.nodes[0], inForce[0].resource.spec, settings).spec.template;
}

test.each([
  { replicas: 5 },
  { maxReplicas: 20 },
  { autoscaling: { maxReplicas: 3, targetSessions: 9 }, rollout: { surge: false } },
  { links: [link("HOSTB", "other")] },
  { dlur: { server: "NETB.B", backupServer: "NETB.C" } },
  { role: "EndNode" },
  { inboundLinks: { from: ["192.0.2.1"] }, preferredServers: ["NETB.B"] },
])("%j restarts no pod", (spec) => expect(templateOf(spec)).toEqual(templateOf({})));

test.each([
  [{ netId: "NETB" }],
  [{ role: "NetworkNode" }],
  [{ cpName: "WEST{replica:2}" }],
  [{ nodeId: "05D900{replica:2}" }],
  [{}, "snafleet:2"],
])("a new identity or image restarts the pods: %j", (spec, image) =>
  expect(templateOf(spec, image)).not.toEqual(templateOf({})),
);

const versionOf = (spec) => templateOf(spec).metadata.annotations["snafleet.io/version"];

test("a new deadline reaches new pods and replaces none, whereas a new network or override replaces all", () => {
  const drain = { deadlineSeconds: 60 };
  expect(templateOf({ drain }).spec.terminationGracePeriodSeconds).toBe(90);
  expect(versionOf({ drain })).toBe(versionOf({}));
  expect(versionOf({ pod: { labels: { a: "1", b: "2" } } })).toBe(versionOf({ pod: { labels: { b: "2", a: "1" } } }));
  const changed = [{}, { network: { mode: "HostNetwork" } }, { pod: { labels: { team: "a" } } }].map(versionOf);
  expect(new Set(changed).size).toBe(3);
});

test("with Multus, the pod asks for an interface beside any others, and the gateway uses that one", () => {
  const pod = { annotations: { "k8s.v1.cni.cncf.io/networks": "audit" } };
  const { metadata, spec } = templateOf({ network: { mode: "Multus", attachment: "nets/sna" }, pod });
  expect(metadata.annotations["k8s.v1.cni.cncf.io/networks"]).toBe("nets/sna@sna0,audit");
  expect(spec.containers[0].args).toContain("--sna-interface=sna0");
  expect(spec.hostNetwork).toBeUndefined();
});

test("a pod gains the labels of its node's listeners, loses those of others, and keeps the rest", () => {
  const labels = {
    "snafleet.io/node": "east",
    team: "payments",
    "listener.snafleet.io/kept": "true",
    "listener.snafleet.io/moved": "true",
  };
  const listeners = [
    { name: "kept", nodes: ["east"] },
    { name: "added", nodes: ["west", "east"] },
    { name: "moved", nodes: ["west"] },
  ];
  expect(listenerLabelChanges({ metadata: { labels } }, listeners)).toEqual({
    "listener.snafleet.io/added": "true",
    "listener.snafleet.io/moved": null,
  });
});

test("with no new field in use, the pod's digest is the release's, so an upgrade of the operator replaces no pod", () => {
  expect(versionOf({})).toBe("a174bde3c39d1470");
});

test("where the platform assigns ids the pod names none, and its Secret is readable whatever they are", () => {
  const { securityContext, volumes } = templateOf({}, "snafleet:1", { assignedUserIds: true }).spec;
  expect(securityContext).toEqual({ runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } });
  expect(volumes[1].secret.defaultMode).toBe(0o444);
  const grouped = templateOf({ pod: { securityContext: { fsGroup: 7 } } }, "snafleet:1", { assignedUserIds: true });
  expect(grouped.spec.volumes[1].secret.defaultMode).toBe(0o440);
});

test("the names that a SnaNode's pod may not use are those that the operator does use", () => {
  const { containers, volumes } = templateOf({ network: { mode: "HostNetwork" } }).spec;
  const names = (items) => items.map(({ name }) => name);
  expect({ containers: names(containers), variables: names(containers[0].env), volumes: names(volumes) }).toEqual(
    OWN_NAMES,
  );
});
