// Accidents during a rollout that the host has stopped, in pods that have a sidecar.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { SNAFLEET } from "../support/programs/demo.ts";
import { logOnOnce, stayLoggedOn } from "../support/programs/users.ts";
import { scratchFolder } from "../support/runner/scratch-folder.ts";
import { luPool, PER_REPLICA_PUS, snaNode, tn3270Server } from "../support/samples/resources.ts";
import { run } from "./harness/command.ts";
import { ownContainer, soon } from "./harness/domain.ts";
import { faultsOf, NEEDS_OWN_NODES } from "./harness/faults.ts";
import { ONE_OPERATOR, temporaryDomain } from "./harness/fixtures.ts";

/** The kubelet lists it before "gateway". */
const SIDECAR = {
  name: "fluent-bit",
  image: "snafleet.test/pause:1",
  securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } },
};

describe("a stalled rollout", NEEDS_OWN_NODES, () => {
  const domain = temporaryDomain("stalled");
  const pod = (name) => domain.get(`pod/${name}`);
  const restarted = (name, container) =>
    soon(async () => {
      const status = ownContainer(await pod(name), container);
      expect(status).toMatchObject({ restartCount: 1, ready: true });
    });

  test("a pod that a quota refuses is explained in the API server's words, by status and by doctor", async () => {
    const definitions = join(scratchFolder(), "definitions");
    writeFileSync(definitions, await run(SNAFLEET, ["vtam", "-f", "examples"]));
    await domain.helm(ONE_OPERATOR, "--set=simulator.enabled=true", `--set-file=simulator.definitions=${definitions}`);
    await domain.kubectl("create", "quota", "memory", "--hard=limits.memory=10Gi");
    await soon(async () => expect((await domain.get("quota/memory")).status.used).toBeDefined());
    await domain.apply(snaNode({ drain: { deadlineSeconds: 1 } }));
    const words = /failed quota: memory: must specify limits\.memory/;
    await soon(async () => expect((await domain.readiness("snanode/east")).message).toMatch(words));
    await soon(async () => {
      const said = await run(SNAFLEET, ["doctor", `--namespace=${domain.namespace}`]).catch(({ stdout }) => stdout);
      expect(said.replace(/\s+/g, " ")).toMatch(words);
      expect(said).not.toContain("Read its log");
    });
  });

  test("neither a sidecar's restart, a crash nor a deletion installs the version that the host refuses", async () => {
    const injection = JSON.stringify({ spec: { template: { spec: { containers: [SIDECAR] } } } });
    await domain.kubectl("patch", "statefulset/east", "--field-manager=injector", `--patch=${injection}`);
    await domain.kubectl("delete", "quota/memory");
    await domain.apply(luPool("terms", PER_REPLICA_PUS, { definition: "Dynamic" }));
    await domain.apply(tn3270Server({ pools: ["terms"], defaultDisplayPool: "terms" }));
    await domain.ready();
    const port = await domain.listenerPort();
    const at = async (replica) => `T0${replica}0001@${await domain.addressOf(`pod/east-${replica}`, port)}`;
    const users = await stayLoggedOn(await at(0), await at(1));
    const uids = async () => [(await pod("east-0")).metadata.uid, (await pod("east-1")).metadata.uid];
    const before = await uids();

    await domain.patch("snanode/east", { spec: { cpName: "WRONG{replica:2}", nodeId: "05D900{replica:2}" } });
    const isStalled = () =>
      soon(async () =>
        expect((await domain.readiness("snanode/east")).message).toMatch(/east-2: .*sense.*rollout waits for east-2/),
      );
    await isStalled();
    for (const name of ["east-0", "east-1"]) await (await faultsOf(domain, name, SIDECAR.name)).kill();
    for (const name of ["east-0", "east-1"]) await restarted(name, SIDECAR.name);
    await users.atWork("after the sidecars");
    expect([users.cuts, await uids()]).toEqual([[0, 0], before]);

    await (await faultsOf(domain, "east-1")).kill();
    await restarted("east-1", "gateway");
    await soon(() => users.atWork("after the crash"));
    expect([users.cuts, await uids()]).toEqual([[0, 1], before]);

    await domain.kubectl("delete", "pod/east-1");
    const service = await domain.addressOf("service/branches", 23);
    await soon(() => logOnOnce(`T010002@${service}`));
    expect((await pod("east-1")).metadata.annotations["snafleet.io/identity"]).toContain("NETA.EAST");
    await isStalled();
    expect(users.cuts[0]).toBe(0);

    await domain.patch("snanode/east", { spec: { rollout: { paused: true } } });
    await domain.becomes("snanode/east", { status: "True", reason: "RolloutPaused" });
    await domain.gatewaysBecome("east-0", "east-1");
  });
});
