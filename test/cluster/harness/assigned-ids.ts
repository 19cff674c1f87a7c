// An admission webhook that treats a namespace's pods as OpenShift's restricted-v2 is documented to. It refuses a pod
// that names an id outside the namespace's range, and gives every other the range's first, with no primary group.
import { once } from "node:events";
import { createServer } from "node:https";
import { json } from "node:stream/consumers";
import { run } from "./command.ts";
import { soon } from "./domain.ts";

/** The tests' own end of the nodes' network. */
const ADDRESS = "172.30.0.1";
const RANGE_SIZE = 10_000;

function review({ uid, object: { spec } }, first) {
  const containers = ["containers", "initContainers"].flatMap((list) =>
    (spec[list] ?? []).map((each, n) => ({ path: `/spec/${list}/${n}/securityContext`, ...each })),
  );
  const named = [spec, ...containers].flatMap(({ securityContext: { runAsUser, fsGroup } = {} }) => [
    runAsUser,
    fsGroup,
  ]);
  const stranger = named.find((id) => id < first || id >= first + RANGE_SIZE);
  if (stranger !== undefined) return { uid, allowed: false, status: { message: `id ${stranger} is not in the range` } };
  const patch = [
    { op: "add", path: "/spec/securityContext/fsGroup", value: first },
    ...containers.map(({ path }) => ({ op: "add", path: `${path}/runAsUser`, value: first })),
  ];
  return { uid, allowed: true, patchType: "JSONPatch", patch: btoa(JSON.stringify(patch)) };
}

/** Adds the name of each pod that it admits to `admitted`. Gives a function that removes the webhook. */
export async function assignIds(domain, first, admitted) {
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -days 2 -subj /CN=ids";
  const pem = await run("openssl", [...request.split(" "), "-addext", `subjectAltName=IP:${ADDRESS}`]);
  const [key, cert] = pem.split(/(?=-----BEGIN CERTIFICATE)/);
  const server = createServer({ key, cert }, async (call, answer) => {
    const { apiVersion, kind, request } = await json(call);
    const response = review(request, first);
    if (response.allowed) admitted.push(request.name);
    answer.setHeader("content-type", "application/json").end(JSON.stringify({ apiVersion, kind, response }));
  });
  await once(server.listen(0, ADDRESS), "listening");
  const webhook = {
    name: "ids.snafleet.test",
    clientConfig: { url: `https://${ADDRESS}:${server.address().port}/`, caBundle: btoa(cert) },
    namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": domain.namespace } },
    rules: [{ apiGroups: [""], apiVersions: ["v1"], resources: ["pods"], operations: ["CREATE"] }],
    ...{ admissionReviewVersions: ["v1"], sideEffects: "None", timeoutSeconds: 30 },
  };
  const [kind, metadata] = ["MutatingWebhookConfiguration", { name: domain.namespace }];
  await domain.apply({ apiVersion: "admissionregistration.k8s.io/v1", kind, metadata, webhooks: [webhook] });

  const spec = { securityContext: { runAsUser: 65_532 }, containers: [{ name: "fixed", image: "none" }] };
  const fixed = { apiVersion: "v1", kind: "Pod", metadata: { name: "fixed" }, spec };
  await soon(async () => {
    const said = await domain.apply(fixed, "--dry-run=server").catch(({ stderr }) => stderr);
    if (!said.includes("id 65532 is not in the range")) throw new Error(`The webhook is not in force: ${said}`);
  });
  return () => domain.kubectl("delete", kind, metadata.name).finally(() => server.close());
}
