// A domain of the last release is upgraded under users, and then loses a machine. The release's CRDs and a frozen
// node would each disturb other tests, so it runs alone.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { SNAFLEET } from "../support/programs/demo.ts";
import { logOnOnce, stayLoggedOn } from "../support/programs/users.ts";
import { eventually } from "../support/runner/eventually.ts";
import { run } from "./harness/command.ts";
import { soon } from "./harness/domain.ts";
import { CONTROL_PLANE, freezeMachine, NEEDS_OWN_NODES } from "./harness/faults.ts";
import { temporaryDomain } from "./harness/fixtures.ts";
import { buildRelease } from "./harness/release.ts";

/** Building an image, or starting six pods in turn, outlasts the usual time on a busy machine. */
const LONG_MS = 1_200_000;

describe("from the last release", { ...NEEDS_OWN_NODES, timeout: LONG_MS }, () => {
  const domain = temporaryDomain("upgrade");
  const helm = (...args) => run("helm", [...args, `--namespace=${domain.namespace}`, "--wait"]);
  const upgrade = (...values) => helm("upgrade", "snafleet", "charts/snafleet", "--reset-then-reuse-values", ...values);
  const status = async () => (await domain.get("snanode/east")).status;
  let release: { chart: string; image: string };
  let service = "";

  async function install() {
    release = await buildRelease();
    const values = `--set=image=${release.image},simulator.enabled=true,simulator.pathSwitchSeconds=1`;
    await helm("install", "snafleet", release.chart, values, "--take-ownership", "--force-conflicts");
    await domain.kubectl("apply", "--filename=examples");
    await domain.patch("snanode/east", { spec: { drain: { deadlineSeconds: 5 } } });
    // On a busy test machine, the default few seconds would fence a healthy gateway.
    await domain.patch("hotstandby/tellers", { spec: { detectionSeconds: 60 } });
    await domain.ready();
    service = await domain.addressOf("service/branches", 23);
  }

  beforeAll(() => domain.explaining(install()), LONG_MS);
  // If the upgrade was never reached, the next file would find the release's CRDs.
  afterAll(() => run("kubectl", ["apply", "--server-side", "--force-conflicts", "--filename=crds/generated"]));

  const uids = async (component) => (await domain.pods(component)).map(({ metadata }) => metadata.uid);

  async function tenUsers() {
    // An LU of each PU shows that the users will not be refused.
    for (const lu of ["TELLR020", "T000199", "T001199", "T010199", "T011199"]) {
      (await soon(() => logOnOnce(`${lu}@${service}`))).close();
    }
    const named = ["TELLR001", "TELLR002", "TELLR003", "T000200", "T010200"].map((lu) => `${lu}@${service}`);
    return stayLoggedOn(...named, ...Array(5).fill(service));
  }

  async function stored() {
    const [{ data }, secret] = [
      await domain.get("configmap/snafleet-domain"),
      await domain.get("secret/snafleet-domain"),
    ];
    const { format, nodes, pools, listeners, frontends, placements } = JSON.parse(data["config.json"]);
    return { format, nodes, pools, listeners, frontends, placements, key: secret.data.key };
  }

  test("the operator's upgrade ends no session, and the stored domain opens whole", async () => {
    const before = { domain: await stored(), gateways: await uids("gateway"), host: await uids("simulator") };
    const users = await tenUsers();

    await upgrade(`--set=image=${process.env.IMAGE},gatewayImage=${release.image}`);
    await soon(async () => {
      const images = (await domain.pods("operator")).map(({ spec }) => spec.containers[0].image);
      expect(images).toEqual(Array(3).fill(process.env.IMAGE));
      // Only today's fleet round records a version.
      const { fleets } = JSON.parse((await domain.get("configmap/snafleet-domain")).data["config.json"]);
      expect(fleets.east).toMatchObject({ size: 2, drains: [], version: expect.any(String) });
    });
    await domain.ready();
    await users.atWork("under the new operator");
    expect(users.cuts).toEqual(Array(10).fill(0));
    expect(await stored()).toEqual(before.domain);
    expect([await uids("gateway"), await uids("simulator")]).toEqual([before.gateways, before.host]);
  });

  test("the gateways' upgrade cuts each user once, and leaves the simulator running", async () => {
    // The release's simulator cannot serve today's gateways. Its successor goes to the machine that is never frozen.
    const others = `--selector=kubernetes.io/hostname!=${CONTROL_PLANE}`;
    await domain.kubectl("cordon", others);
    await upgrade(`--set=simulator.image=${process.env.IMAGE}`).finally(() => domain.kubectl("uncordon", others));
    const users = await tenUsers();
    const host = await uids("simulator");

    const began = Date.now();
    await upgrade("--set=gatewayImage=,simulator.image=");
    const isRolledOut = async () => {
      const images = (await domain.pods("gateway")).map(({ spec }) => spec.containers[0].image);
      expect(images).toEqual(Array(3).fill(process.env.IMAGE));
      expect(await status()).toMatchObject({ lingering: [{ gateway: "east-2" }] });
    };
    await eventually(isRolledOut, { seconds: 600, everyMs: 1000 });
    await domain.ready();
    await users.atWork("on the new gateways");
    console.log(`cuts ${users.cuts} in a rollout of ${Math.round((Date.now() - began) / 1000)} s`);
    expect(users.cuts).toEqual(Array(10).fill(1));
    expect(await uids("simulator")).toEqual(host);
    for (const { metadata } of await domain.pods("gateway")) {
      const lease = await domain.get(`lease/snafleet-gateway-${metadata.name}`);
      expect(lease.spec.holderIdentity).toContain(metadata.uid);
    }
    expect(await domain.refusals()).toEqual([]);
    // The extra gateway is unready, and must not keep other machines from being drained.
    await soon(async () => expect((await domain.get("poddisruptionbudget/east")).status.disruptionsAllowed).toBe(1));
  });

  /** A gateway whose machine has no control plane, no other gateway, and no majority of the managers. */
  async function loneGateway() {
    const [gateways, operators] = [await domain.pods("gateway"), await domain.pods("operator")];
    const gateway = gateways.find(({ spec }) => spec.nodeName !== CONTROL_PLANE);
    const isBeside = (pod) => pod !== gateway && pod.spec.nodeName === gateway.spec.nodeName;
    // The scheduler only prefers to spread pods.
    const crowd = [...gateways.filter(isBeside), ...operators.filter(isBeside).slice(1)];
    if (crowd.length === 0) return gateway;
    await domain.kubectl("cordon", gateway.spec.nodeName);
    try {
      await domain.kubectl("delete", "pods", ...crowd.map(({ metadata }) => metadata.name));
      await domain.kubectl("rollout", "status", "deployment/snafleet-operator");
      await soon(() => domain.kubectl("wait", "--for=condition=Ready", "pod/east-0", "pod/east-1", "--timeout=0"));
    } finally {
      await domain.kubectl("uncordon", gateway.spec.nodeName);
    }
    return gateway;
  }

  test("with a machine frozen, no call hangs once its gateway is judged lost, and another starts", async () => {
    await domain.gatewaysBecome("east-0", "east-1");
    const { metadata, spec, status: pod } = await loneGateway();
    await domain.patch("hotstandby/tellers", { spec: { detectionSeconds: 10 } });
    await domain.ready();
    const isRouted = async () => {
      const { items } = await domain.get("endpointslices", "--selector=kubernetes.io/service-name=branches");
      const endpoints = items.flatMap((slice) => slice.endpoints ?? []);
      return endpoints.some(({ addresses, conditions }) => conditions.ready && addresses.includes(pod.podIP));
    };
    const thaw = await freezeMachine(spec.nodeName);
    const frozenAt = Date.now();
    const { message } = await domain.becomes("snanode/east", { reason: "GatewayLost" });
    console.log(`status says so after ${Math.round((Date.now() - frozenAt) / 1000)} s: ${message}`);
    expect(message).toContain(`kubectl taint node ${spec.nodeName} `);
    expect((await status()).lost).toMatchObject([{ gateway: metadata.name, machine: spec.nodeName }]);
    // The Service is written before status is, so there is nothing to wait for.
    const { selector } = (await domain.get("service/branches")).spec;
    expect((await domain.get(`pod/${metadata.name}`)).metadata.labels).not.toMatchObject(selector);
    await soon(async () => expect(await isRouted()).toBe(false));
    for (let call = 0; call < 10; call++) (await logOnOnce(service)).close();

    await domain.kubectl("wait", "--for=create", "pod/east-2", "--timeout=3m");
    await domain.kubectl("wait", "--for=condition=Ready", "pod/east-2", "--timeout=3m");
    (await soon(() => logOnOnce(`T020001@${service}`))).close();
    await soon(async () => {
      const said = await run(SNAFLEET, ["doctor", `--namespace=${domain.namespace}`]).catch(({ stdout }) => stdout);
      expect(said.replace(/\s+/g, " ")).toContain(`on machine ${spec.nodeName}`);
    });
    expect(await domain.kubectl("events", "--for=snanode/east")).toMatch(/Warning +GatewayLost .*on machine/);

    await thaw();
    await domain.gatewaysBecome("east-0", "east-1");
    await soon(async () => expect(await isRouted()).toBe(true));
    await domain.ready();
  });
});
