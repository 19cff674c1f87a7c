// A real gateway against a host that is a script of literal bytes, and so cannot share a mistake with our codecs.
import { globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { LiteralHost } from "../../support/literal-host/host.ts";
import { LiteralDomain, MANIFESTS } from "../../support/virtual/literal-domain.ts";
import { released } from "../../support/virtual/released.ts";
import { gatewayAddress, HOST_ADDRESS } from "../../support/virtual/virtual-domain.ts";
import { World } from "../../support/virtual/world.ts";

const { compile: releasedCompile } = await released("crds/compile/compile.ts");
const { Gateway: ReleasedGateway } = await released("gateway/gateway.ts");

test("the script imports nothing but itself and the captured frames, at any depth", () => {
  const reached = new Set(globSync("test/support/literal-host/*"));
  for (const file of reached) {
    if (file.startsWith("node:")) continue;
    for (const [, name] of readFileSync(file, "utf8").matchAll(/\b(?:from |import ?\(?)"([^"\s]+)"/g))
      reached.add(name.startsWith(".") ? join(dirname(file), name) : name);
  }
  const outside = [...reached].filter((file) => !file.startsWith("test/support/literal-host/"));
  expect(outside).toEqual(["test/support/samples/captured-frames.ts", "node:fs"]);
});

test.each([
  { primary: true, lengthCountsItself: true },
  { primary: false, lengthCountsItself: true },
  { primary: true, lengthCountsItself: false },
])("a terminal logs on, trades screens and logs off, with no byte out of place: %o", (options) => {
  const domain = new LiteralDomain(options);
  const { terminal, input } = domain.logOnAndOff();
  expect(domain.host.faults).toEqual([]);
  // Enter, the cursor's address, a field's address, and LOGOFF.
  expect(input.toString("hex")).toBe("7d4040114040d3d6c7d6c6c6");
  // The host's two writes, and the gateway's erase for clients that keep their screen at an UNBIND.
  expect(terminal.types).toEqual(["SSCP", "BIND", "3270", "3270", "3270", "UNBIND"]);
  expect(Buffer.from(terminal.records.at(-2).data).toString("hex")).toBe("f540");
  expect(domain.world.refusals).toEqual([]);
  expect(domain.logs.filter(({ level }) => level !== "info")).toEqual([]);
});

test("the node's instance, which is random, changes none of that", () => {
  for (let seed = 1; seed <= 10; seed++) {
    const domain = new LiteralDomain({ seed });
    domain.logOnAndOff();
    expect([seed, domain.host.faults]).toEqual([seed, []]);
  }
});

describe("the gateway of the release", () => {
  function start(options) {
    const world = new World();
    const { config } = releasedCompile({ resources: MANIFESTS, peerAddress: () => ({ host: "east-0", port: 9092 }) });
    const surroundings = {
      environment: world.environment(gatewayAddress(0)),
      log: { debug() {}, info() {}, warn() {} },
    };
    const gateway = new ReleasedGateway(surroundings, { node: "east", replica: 0 }, config.nodes[0]);
    world.attach(gatewayAddress(0), gateway.node);
    const host = new LiteralHost(world, HOST_ADDRESS, gatewayAddress(0), options);
    gateway.apply(config);
    host.startLink();
    return { world, host };
  }

  test.each([true, false])("waits for a second XID_DONE, and never binds (the host is primary: %s)", (primary) => {
    const { world, host } = start({ primary });
    expect(() => host.startCpSessions()).toThrow("the gateway sent no CP BIND");
    expect(world.notices.join()).not.toContain("is up");
  });

  test("gets as far as the host's search if the host tests the link at once", () => {
    const { world, host } = start();
    host.testLink();
    host.startCpSessions();
    expect(() => host.startPipe()).toThrow("the gateway sent no reply to the search");
    expect(world.refusals).toMatchObject([{ sense: 0x10010000, message: expect.stringContaining("CD-Initiate") }]);
    expect(host.faults).toEqual([
      "XID_DONE: a0100001ff0003, not a0100001ff0004",
      "a TCID's assignor and reserved bits: c0, not 80",
      "the gateway's CP BIND, its subfields: no 03",
      "the reply to CP capabilities, the bit of byte 9 that is always set: 00, not 80",
      "the gateway's CP capabilities, the bit of byte 9 that is always set: 00, not 80",
      "a search for the adjacent DLUS",
      "the route setup's resequence bit: 00, not 40",
      "the gateway's pipe BIND, its subfields: no 03",
      "REQACTPU's PU name: missing, not f1",
    ]);
  });
});
