// The operator's children, written as the operator writes them, and then edited by others.
import { KubeConfig } from "@kubernetes/client-node";
import { beforeEach, expect, test } from "vitest";
import { clientService } from "../../operator/children/client-service.ts";
import { disruptionBudget, gatewayStatefulSet } from "../../operator/children/gateway-fleet.ts";
import { FIELD_MANAGER } from "../../operator/children/identity.ts";
import { SERVICE_RULES } from "../../operator/children/service-edits.ts";
import { addressStatus, addressVerdict, immutableFieldVerdict } from "../../operator/controller/service-state.ts";
import { ApiClient } from "../../operator/kube/api-client.ts";
import { ChildWriter } from "../../operator/kube/child-writer.ts";
import { DISRUPTION_BUDGET, pathOf, SERVICE, STATEFUL_SET } from "../../operator/kube/objects.ts";
import { WatchCache } from "../../operator/kube/watch-cache.ts";
import { servedBy } from "../../protocol/served.ts";
import { DomainHistory } from "../support/samples/domain-history.ts";
import { WHOLE_POD, WHOLE_SERVICE } from "../support/samples/platform-cases.ts";
import { luPool, snaNode, tn3270Server } from "../support/samples/resources.ts";

const SETTINGS = { image: "snafleet:1", imagePullPolicy: "Never", imagePullSecrets: [], managers: "managers:9091" };
const BALANCED = { type: "LoadBalancer" };
const RANGES = { loadBalancerSourceRanges: ["192.0.2.0/24"] };

export function childrenTests(server) {
  let [count, namespace, warnings, writes] = [0];
  beforeEach(() => {
    [namespace, warnings, writes] = [`children-${++count}`, [], 0];
    return server.send("POST", "/api/v1/namespaces", { metadata: { name: namespace } });
  });

  /** One child. `wantedFor` makes it from a resource's fields. */
  function child(type, name, wantedFor, rules) {
    const config = new KubeConfig();
    config.loadFromFile(server.kubeconfig);
    const onRequest = (method) => (writes += method === "GET" ? 0 : 1);
    const api = new ApiClient(config, { fieldManager: FIELD_MANAGER, onRequest });
    const cache = new WatchCache(type, { namespace }, () => {});
    const events = { record: (about, { reason, message }) => warnings.push(`${about.kind} ${reason}: ${message}`) };
    const writer = new ChildWriter(api, cache, events, rules);
    const path = pathOf(type, { namespace, name });
    const get = () => server.send("GET", path);
    const patch = (below, body) => server.send("PATCH", path + below, body, "application/merge-patch+json");
    return {
      get,
      writer,
      edit: (spec, by = "kubectl-patch") => patch(`?fieldManager=${by}`, { spec }),
      report: (status) => patch("/status", { status }),
      /** Gives the child's spec afterwards. With `stale`, the watch has yet to bring the latest edit. */
      async ensure(fields, { stale = false } = {}) {
        const { items, resourceVersion } = await api.list(type, { namespace }, AbortSignal.timeout(60_000));
        if (!stale) cache.listed(items, resourceVersion);
        const wanted = wantedFor(fields);
        await writer.ensure(wanted, undefined, wanted.metadata.ownerReferences?.[0]);
        return (await get()).spec;
      },
    };
  }

  const compiled = (node, listener) =>
    new DomainHistory().apply(snaNode(node), luPool("tellers"), tn3270Server(listener));
  const inForce = (domain, kind) => domain.inForce.find(({ resource }) => resource.kind === kind).resource;
  const owner = (resource) => ({ ...resource, metadata: { ...resource.metadata, namespace, uid: "1" } });
  const serviceFor = (service) => {
    const domain = compiled({}, { service });
    return clientService(owner(tn3270Server()), inForce(domain, "Tn3270Server"), servedBy(domain.config)[0]);
  };
  const theService = () => child(SERVICE, "branches", serviceFor, SERVICE_RULES);
  const theFleet = () =>
    child(STATEFUL_SET, "east", (pod) => {
      const domain = compiled({ pod });
      return gatewayStatefulSet(owner(snaNode()), domain.config.nodes[0], inForce(domain, "SnaNode").spec, SETTINGS);
    });
  const refusal = async (service, fields) =>
    immutableFieldVerdict(tn3270Server(), compiled({}, { service: fields }), await service.get());

  test("every field of `service` reaches the Service, and leaves it with the resource's edit", async () => {
    const service = theService();
    const { labels, nodePort, ...fields } = WHOLE_SERVICE;
    const loadBalancerSourceRanges = ["192.0.2.0/24", "198.51.100.7/32", "2001:db8::7/128"];
    expect(await service.ensure(WHOLE_SERVICE)).toMatchObject({
      ...fields,
      loadBalancerSourceRanges,
      ports: [{ nodePort }],
    });
    expect((await service.get()).metadata.labels).toMatchObject(labels);
    const plain = await service.ensure({});
    expect(plain).toMatchObject({ type: "ClusterIP", clusterIP: fields.clusterIP, sessionAffinity: "None" });
    expect([plain.loadBalancerSourceRanges, plain.externalIPs, warnings]).toEqual([undefined, undefined, []]);
  });

  test("every field of `pod` reaches a pod that the API server takes", async () => {
    const { spec } = (await theFleet().ensure(WHOLE_POD)).template;
    const { env, envFrom, volumeMounts, volumes, containerSecurityContext, ...ofPod } = WHOLE_POD;
    const [gateway] = spec.containers;
    expect(spec).toMatchObject(ofPod);
    expect([spec.volumes.slice(2), gateway.volumeMounts.slice(2), gateway.env.slice(-2)]).toMatchObject([
      volumes,
      volumeMounts,
      env,
    ]);
    expect(gateway).toMatchObject({ envFrom, securityContext: containerSecurityContext });
    const pod = { metadata: { name: "east-0" }, spec: { ...spec, runtimeClassName: undefined } };
    await server.send("POST", `/api/v1/namespaces/${namespace}/pods?dryRun=All`, pod);
  });

  test.for([
    ["clusterIP", { clusterIP: "10.96.0.31" }, { clusterIP: "10.96.0.32" }, "10.96.0.31"],
    ["ipFamilies", {}, { ipFamilies: ["IPv6", "IPv4"], ipFamilyPolicy: "RequireDualStack" }, "IPv4"],
    [
      "loadBalancerClass",
      { loadBalancerClass: "example.com/a" },
      { loadBalancerClass: "example.com/b" },
      "example.com/a",
    ],
    ["loadBalancerClass", { loadBalancerClass: "example.com/a" }, {}, "example.com/a"],
    ["loadBalancerClass", {}, { loadBalancerClass: "example.com/b" }, "unset"],
    ["healthCheckNodePort", { healthCheckNodePort: 30_031 }, { healthCheckNodePort: 30_032 }, "30031"],
  ])(
    "%s stays from %j to %j, status names it, and the rest of the edit is applied once",
    async ([field, from, to, stays]) => {
      const service = theService();
      const [before, after] = [
        { ...BALANCED, ...from },
        { ...BALANCED, ...to, ...RANGES },
      ];
      await service.ensure(before);
      expect(await service.ensure(after)).toMatchObject(RANGES);
      const message = expect.stringContaining(`spec.service.${field}: it stays ${stays}.`);
      expect(await refusal(service, after)).toEqual({ state: "stalled", reason: "ImmutableField", message });
      await service.ensure(after);
      expect(writes).toBe(2);
      await service.ensure(before);
      expect([await refusal(service, before), warnings]).toEqual([undefined, []]);
    },
  );

  test("source ranges, an address and affinity that were added by hand stay until the resource has its own", async () => {
    const service = theService();
    const added = { ...RANGES, loadBalancerIP: "203.0.113.23", sessionAffinity: "ClientIP" };
    await service.ensure(BALANCED);
    await service.edit(added);
    expect(await service.ensure(BALANCED)).toMatchObject(added);
    expect(await service.ensure({ ...BALANCED, labels: { team: "a" } })).toMatchObject(added);
    expect(warnings.splice(0)).toEqual([
      expect.stringMatching(/^Tn3270Server EditKept: .*SourceRanges \["192.0.2.0\/24"\]/),
    ]);

    await service.ensure({ ...BALANCED, ...RANGES });
    const dropped = await service.ensure(BALANCED);
    expect([dropped.loadBalancerSourceRanges, dropped.loadBalancerIP]).toEqual([undefined, added.loadBalancerIP]);
    await service.writer.withdraw(await service.get());
    expect(warnings.at(-1)).toMatch(/EditUndone: Service branches is deleted, .*loadBalancerIP "203.0.113.23"/);
  });

  test.for([
    ["kubectl-edit", false],
    ["terraform", false],
    ["kubectl-edit", true],
  ])("ranges that %s narrowed give way to the resource's, with a warning (stale cache: %s)", async ([by, stale]) => {
    const service = theService();
    await service.ensure({ ...BALANCED, ...RANGES });
    await service.edit({ loadBalancerSourceRanges: ["192.0.2.0/28"] }, by);
    expect(await service.ensure({ ...BALANCED, ...RANGES, labels: { team: "a" } }, { stale })).toMatchObject(RANGES);
    expect(warnings).toEqual([expect.stringContaining(`spec.loadBalancerSourceRanges ["192.0.2.0/28"] (by ${by})`)]);
  });

  test("a Service that is restored from a backup keeps its addresses, and draws no warning", async () => {
    const service = theService();
    const spec = await service.ensure({ type: "NodePort" });
    const {
      metadata: { name, labels, annotations },
    } = await service.get();
    await service.writer.withdraw(await service.get());
    const path = `${pathOf(SERVICE, { namespace })}?fieldManager=kubectl-create`;
    await server.send("POST", path, { metadata: { name, labels, annotations }, spec });
    await service.ensure({ type: "NodePort" });
    expect([await service.ensure({ type: "NodePort", labels: { team: "a" } }), warnings]).toEqual([spec, []]);
  });

  test("a Service that someone deletes is made anew, with a warning of the ranges that it had by hand", async () => {
    const service = theService();
    await service.ensure(BALANCED);
    await service.edit(RANGES);
    await service.ensure(BALANCED);
    await server.send("DELETE", pathOf(SERVICE, { namespace, name: "branches" }));
    expect((await service.ensure(BALANCED)).loadBalancerSourceRanges).toBeUndefined();
    expect(warnings.slice(1)).toEqual([
      expect.stringMatching(/^Tn3270Server EditUndone: Service branches was made anew, without .*"192.0.2.0\/24"/),
    ]);
  });

  test("ranges that were added by hand go with the load balancer, with a warning", async () => {
    const service = theService();
    await service.ensure(BALANCED);
    await service.edit(RANGES);
    expect((await service.ensure({ type: "NodePort" })).loadBalancerSourceRanges).toBeUndefined();
    expect(warnings).toEqual([expect.stringMatching(/EditUndone: .*loadBalancerSourceRanges \["192.0.2.0\/24"\]/)]);
  });

  test("an edit of another child is undone with a warning that names the field, and quotes nothing", async () => {
    const fleet = theFleet();
    const { template } = await fleet.ensure({});
    template.spec.nodeSelector = { zone: "inner" };
    template.spec.containers[0].env.push({ name: "PASSWORD", value: "hunter2" });
    await fleet.edit({ template });
    await fleet.ensure({});
    const budget = child(DISRUPTION_BUDGET, "east", () =>
      disruptionBudget(owner(snaNode()), { disruptionBudget: { maxUnavailable: 1 } }),
    );
    await budget.ensure();
    await budget.edit({ maxUnavailable: 0 });
    await budget.ensure();
    await budget.edit({ unhealthyPodEvictionPolicy: null });
    await budget.ensure();
    expect(warnings.map((each) => each.split(": ").at(-1))).toEqual([
      "spec.template.spec.containers[name=gateway].env[name=PASSWORD] (by kubectl-patch), spec.template.spec.nodeSelector (by kubectl-patch)",
      "spec.maxUnavailable (by kubectl-patch)",
      "spec.unhealthyPodEvictionPolicy",
    ]);
  });

  test("status gives the outermost address, and waits for the one that was asked for", async () => {
    const service = theService();
    const seen = async () => [
      addressStatus(await service.get()).addresses,
      addressVerdict(await service.get())?.message,
    ];
    const given = (...ingress) => service.report({ loadBalancer: { ingress } });
    const { clusterIPs } = await service.ensure({ ipFamilyPolicy: "RequireDualStack" });
    expect(await seen()).toEqual([[`${clusterIPs[0]}:23`, `[${clusterIPs[1]}]:23`], undefined]);
    await service.ensure({ ...BALANCED, loadBalancerIP: "203.0.113.23" });
    expect(await seen()).toEqual([undefined, expect.stringContaining("No load balancer has given")]);
    await given({ ip: "203.0.113.99" });
    expect(await seen()).toEqual([["203.0.113.99:23"], expect.stringContaining("and not 203.0.113.23")]);
    await given({ ip: "203.0.113.23" }, { hostname: "sna.example.com" });
    expect(await seen()).toEqual([["203.0.113.23:23", "sna.example.com:23"], undefined]);
  });
}
