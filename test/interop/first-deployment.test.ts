// Each failure that docs/first-deployment.md quotes, provoked with its manifests on a network of the test's own.
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { SNAFLEET } from "../support/programs/demo.ts";
import { NetworkNamespace } from "../support/programs/network-namespace.ts";
import { eventually } from "../support/runner/eventually.ts";
import { blocksOf } from "../support/runner/manual.ts";
import { scratchFolder } from "../support/runner/scratch-folder.ts";

const PAGE = "docs/first-deployment.md";
const SAMPLES = "more-examples/first-deployment";
const [HOST, GATEWAY] = ["127.0.1.1", "127.0.2.1"];
const MANIFESTS = readdirSync(SAMPLES)
  .map((file) => readFileSync(join(SAMPLES, file), "utf8"))
  .join("---\n")
  .replace("snafleet-simulator", HOST);
const BY_DLSW = MANIFESTS.replace(
  /enterpriseExtender:.*VTAMA/s,
  `dlsw: { peers: [${HOST}], remoteMac: "400037450001" }`,
).replace("addresses:", "link: HOSTA\n      addresses:");
const OVER_1400_BYTES = "meta l4proto udp meta length gt 1400";

/** Starts the host and the gateway, and gives a function that runs a command beside them and gives all that it prints. */
async function deploy({ manifests = MANIFESTS, atHost = (definitions) => definitions, hostFlags = [], drop = "" }) {
  const folder = scratchFolder({ "first.yaml": manifests });
  const [file, definitions] = [join(folder, "first.yaml"), join(folder, "first.vtamlst")];
  const network = await NetworkNamespace.create();
  onTestFinished(() => network.close());
  writeFileSync(definitions, atHost(await network.run(SNAFLEET, ["vtam", "-f", file])));
  if (drop)
    await network.run("nft", [`table inet t { chain c { type filter hook input priority 0; ${drop} drop; }; }`]);
  const start = (...args) => network.spawn(SNAFLEET, args, { stdio: "ignore" });
  start("simulator", `--address=${HOST}`, `--definitions=${definitions}`, ...hostFlags);
  start("run", "-f", file, `--address=${GATEWAY}`, "--tn3270-port=3270");

  return async (command, typed = "") => {
    const child = network.spawn(SNAFLEET, command.split(" "));
    child.stdin.end(typed);
    const [output, errors] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
    return output + errors;
  };
}

const soon = (check) => eventually(check, { everyMs: 500 });
const healthy = (snafleet) => soon(async () => expect(await snafleet("doctor")).toContain("Nothing is wrong."));

function expectQuoted(printed, quotation) {
  expect(printed).toContain(quotation);
  expect(readFileSync(PAGE, "utf8")).toContain(`\`${quotation}\``);
}

test.for([
  {
    step: "XID",
    cause: `link HOSTA: ${HOST} refused the link (sense 08060000, resource unknown)`,
    atHost: (definitions) => definitions.replace("FIRST00", "OTHER00").replace("IDNUM=70000", "IDNUM=7000F"),
  },
  { step: "CP-CP", cause: "the CP-CP sessions with NETA.VTAMA are starting", drop: "udp dport 12001-12004" },
  {
    step: "DLUR",
    cause:
      "the DLUR pipe to NETA.VTAMX is down: NETA.VTAMA cannot find NETA.VTAMX (sense 08400007, resource not found)",
    manifests: MANIFESTS.replace("NETA.VTAMA", "NETA.VTAMX"),
  },
  {
    step: "PU",
    cause: "NETA.VTAMA refused PU PILOTPU (sense 08060000, resource unknown)",
    atHost: (definitions) => definitions.replace("PILOTPU", "OTHERPU").replace("IDNUM=71000", "IDNUM=71001"),
  },
  {
    step: "LU",
    cause: "LuPool pilot: the host has not activated LU PILOT002, address 2 of PU PILOTPU",
    atHost: (definitions) => definitions.replace(/^PILOT0.*\n/gm, ""),
  },
  {
    step: "Link",
    cause: `link HOSTA: no answer yet from DLSw peer ${HOST}`,
    manifests: BY_DLSW,
    drop: "tcp dport 2065",
  },
  {
    step: "Link",
    cause: `link HOSTA: DLSw peer ${HOST} has not found 400037450001`,
    manifests: BY_DLSW,
    hostFlags: ["--mac=400037450009"],
  },
])("the doctor stops at $step with the page's words: $cause", async ({ step, cause, ...fault }) => {
  const snafleet = await deploy(fault);
  await soon(async () => {
    const printed = await snafleet("doctor");
    expect(printed).toContain(`First failure: ${step},`);
    expectQuoted(printed, cause);
  });
});

test("a silent host looks as the page shows it, to the doctor and to a user", async () => {
  const snafleet = await deploy({ drop: "udp dport 12000" });
  const [, shown] = blocksOf(PAGE, "Step 1: the link", "");
  await soon(async () => expect(await snafleet("doctor")).toContain(shown));
  expectQuoted(await snafleet("connect"), "pool PILOT cannot be used now:");
});

test("the default maxBtuSize loses large messages at an MTU of 1,400, and only the page's ping shows it", async () => {
  const snafleet = await deploy({ manifests: MANIFESTS.replace(/maxBtuSize.*/, ""), drop: OVER_1400_BYTES });
  const [small, large] = blocksOf(PAGE, "Test the MTU")[0].match(/ping .*(?= --namespace)/g);
  await healthy(snafleet);
  expect(await snafleet(small)).toContain("400 bytes at");
  expect([await snafleet(large)]).toEqual(blocksOf(PAGE, "Test the MTU", ""));
  expect(await snafleet("doctor")).toContain("Nothing is wrong.");
});

test("the page's manifests work at that MTU, and a wrong LU or application is refused in its words", async () => {
  const snafleet = await deploy({ drop: OVER_1400_BYTES });
  await healthy(snafleet);
  expect(await snafleet("ping NETA.VTAMA --size 4000")).toContain("16000 bytes at");
  expect(await snafleet("links")).toBe(blocksOf(PAGE, "Step 1: the link", "")[0]);
  expect(await snafleet("pus")).toBe(blocksOf(PAGE, "Step 2: the PU", "")[0]);
  expectQuoted(await snafleet("connect PILOT009@127.0.0.1:3270"), "this server has no LU or pool named PILOT009");
  expectQuoted(await snafleet("connect", "LOGON APPLID(NOPE)\n"), "APPLICATION NOPE IS NOT KNOWN");
});
