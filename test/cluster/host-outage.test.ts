// The tests of this file run in order, on one domain: no host, a host, one that restarts, then one that refuses a PU.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { soon } from "./harness/domain.ts";
import { faultsOf } from "./harness/faults.ts";
import { ONE_OPERATOR, sessionAt, temporaryDomain } from "./harness/fixtures.ts";
import { refusalAt } from "./harness/refusal.ts";

const domain = temporaryDomain("outage");
const RESOURCES = ["snanode/east", "lupool/terms", "lupool/tellers", "tn3270server/branches"];
const LINK_DOWN = { status: "False", reason: "LinkDown" };
const WITH_HOST = [ONE_OPERATOR, "--set=simulator.enabled=true"];
const DEFINITIONS = `
SWNET    VBUILD TYPE=SWNET
EAST00   PU    CPNAME=EAST00
EAST01   PU    CPNAME=EAST01
TELLERPU PU    IDBLK=05D,IDNUM=30001
TELLR001 LU    LOCADDR=1
`;

/** Short timers, so that a host that is killed is missed in seconds. */
const enterpriseExtender = { host: "snafleet-simulator", livenessSeconds: 2, retrySeconds: 2, retries: 3 };

beforeAll(async () => {
  await domain.kubectl("apply", "--filename=examples");
  await domain.patch("snanode/east", { spec: { links: [{ name: "HOSTA", enterpriseExtender }] } });
  await domain.explaining(domain.helm(ONE_OPERATOR));
});

async function expectOutageExplained() {
  for (const object of RESOURCES) expect((await domain.becomes(object, LINK_DOWN)).message).toContain("HOSTA");
  await soon(async () => {
    expect((await domain.get("snanode/east")).status).toMatchObject({
      replicas: 2,
      linksUp: 0,
      pusActive: 0,
      lusFree: 0,
    });
  });
  const address = await domain.addressOf("service/branches", 23);
  await soon(async () => expect(await refusalAt(address)).toContain("HOSTA"));
}

async function expectService() {
  await domain.ready();
  const address = await domain.addressOf("service/branches", 23);
  for (const target of [address, `TELLR007@${address}`]) await (await sessionAt(target)).echo("the host is back");
  await soon(async () => expect((await domain.get("snanode/east")).status).toMatchObject({ linksUp: 2, pusActive: 5 }));
  expect(await domain.refusals()).toEqual([]);
}

test("with no host yet, status, events and a connecting user name the link that is down", async () => {
  await expectOutageExplained();
  expect(await domain.kubectl("events", "--for=snanode/east")).toMatch(/Warning\s+LinkDown.*HOSTA/);
});

test("when the host starts late, links, PUs and LUs come up with no gateway restarted", async () => {
  const containers = await domain.gatewayContainers();
  await domain.helm(...WITH_HOST);
  await expectService();
  expect(await domain.gatewayContainers()).toEqual(containers);
});

test("when the host goes and comes back at a new address, so does the service", async () => {
  const containers = await domain.gatewayContainers();
  // A terminal that stays connected holds its LU, and must not make the listener seem to serve.
  await sessionAt(await domain.addressOf("service/branches", 23));
  await domain.kubectl("scale", "deployment/snafleet-simulator", "--replicas=0");
  await expectOutageExplained();
  await domain.kubectl("scale", "deployment/snafleet-simulator", "--replicas=1");
  await expectService();
  expect(await domain.gatewayContainers()).toEqual(containers);
});

test("a host that crashes, and restarts at the same address, needs no hand either", async () => {
  const address = await domain.addressOf("service/branches", 23);
  const [containers, [simulator]] = [await domain.gatewayContainers(), await domain.pods("simulator")];
  const oneOnEachGateway = [await sessionAt(`T000001@${address}`), await sessionAt(`T010001@${address}`)];
  await (await faultsOf(domain, simulator.metadata.name)).kill();
  for (const terminal of oneOnEachGateway) {
    await soon(async () => expect(await terminal.screen()).not.toContain("ECHO READY"));
    terminal.close();
  }
  // The outage may be too short to show in status, so ask the gateways themselves.
  for (const pod of ["east-0", "east-1"]) {
    await soon(async () => expect(await domain.metric(pod, /^snafleet_lus\{.*"unavailable"/)).toBe(0));
  }
  await expectService();
  expect(await domain.gatewayContainers()).toEqual(containers);
});

test("the chart gives the simulator a name and definitions, and a PU that they lack shows its sense code", async () => {
  const definitions = join(mkdtempSync(join(tmpdir(), "snafleet-")), "definitions");
  onTestFinished(() => rmSync(dirname(definitions), { recursive: true }));
  writeFileSync(definitions, DEFINITIONS);
  await domain.helm(
    ...WITH_HOST,
    "--set=simulator.cpName=NETA.VTAM$$",
    `--set-file=simulator.definitions=${definitions}`,
  );
  await domain.patch("snanode/east", { spec: { dlur: { server: "NETA.VTAM$$" } } });

  await soon(async () => {
    const refused = { reason: "PuInactive", message: expect.stringMatching(/NETA\.VTAM\$\$ refused .*08060000/) };
    expect(await domain.readiness("lupool/terms")).toMatchObject(refused);
  });
  await domain.becomes("lupool/tellers", { status: "True" });
  // The gateway without TELLERPU is left with no PU, so no logon would work there.
  await domain.becomes("snanode/east", { reason: "PuInactive", observedGeneration: 3 });
  await soon(async () => expect((await domain.get("snanode/east")).status).toMatchObject({ linksUp: 2, pusActive: 1 }));
});
