import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { SNAFLEET } from "../../../support/programs/demo.ts";
import { scratchFolder } from "../../../support/runner/scratch-folder.ts";
import { checked, definitionsFor, imported, sample } from "../../../support/samples/migration.ts";
import { asYaml, dlswLink, hotStandby, luPool, snaNode } from "../../../support/samples/resources.ts";

const DYNAMIC = {
  name: "T{replica:2}",
  nodeId: "05D200{replica:2}",
  addresses: "1-9",
  luName: "T{replica:2}{address:3}",
};
const tellers = (pu = {}) => luPool("tellers", { addresses: "1-3", ...pu });
const terms = (pu = {}) => luPool("terms", { ...DYNAMIC, ...pu }, { definition: "Dynamic" });
const DOMAIN = asYaml(snaNode({ replicas: 2, maxReplicas: 3 }), tellers(), terms());
const { text: WRITTEN } = definitionsFor(DOMAIN);

/** As the assembler reads it: by columns alone. */
function statementsOf(text) {
  const cards = text.split("\n").filter((card) => /^[^*.]/.test(card));
  const joined = cards.join("\n").replace(/ *X\n {15}/g, "");
  return joined.split("\n").map((line) => line.replace(/ +/g, " "));
}

describe("the definitions", () => {
  test("have a line and a control point for each gateway at the largest count, and every PU and LU", () => {
    expect(statementsOf(WRITTEN).filter((line) => !/^(?:32|DYN|@)/.test(line))).toEqual([
      "SNAFXCA VBUILD TYPE=XCA",
      "SNAFPRT PORT MEDIUM=HPRIP,IPPORT=12000,SAPADDR=4,LIVTIME=10,SRQTIME=15,SRQRETRY=3",
      "SNAFGRP GROUP DIAL=YES,CALL=INOUT,ANSWER=ON,DYNPU=NO,AUTOGEN=(3,SNAL,SNAP),ISTATUS=ACTIVE",
      "SNAFLUG VBUILD TYPE=LUGROUP",
      "SNAFMOD LUGROUP",
      "SNAFCP VBUILD TYPE=SWNET",
      ...[0, 1, 2].map(
        (n) =>
          `P5D1000${n} PU CPNAME=EAST0${n},NETID=NETA,IDBLK=05D,IDNUM=1000${n},PUTYPE=2,CONNTYPE=APPN,CPCP=YES,HPR=YES,DYNLU=YES,DISCNT=NO`,
      ),
      "SNAFPU1 VBUILD TYPE=SWNET",
      "TELLERPU PU IDBLK=05D,IDNUM=30001,PUTYPE=2,ANS=CONTINUE,DISCNT=NO,SSCPFM=USSSCS",
      ...[1, 2, 3].map((n) => `TELLR00${n} LU LOCADDR=${n},DLOGMOD=D4C32XX3`),
      ...[0, 1, 2].map(
        (n) =>
          `T0${n} PU IDBLK=05D,IDNUM=2000${n},PUTYPE=2,ANS=CONTINUE,DISCNT=NO,SSCPFM=USSSCS,LUGROUP=SNAFMOD,LUSEED=T0${n}###`,
      ),
    ]);
  });

  test("stand in the assembler's columns", () => {
    const cards = WRITTEN.trimEnd().split("\n");
    for (const [n, card] of cards.entries()) {
      const goesOn = /^ {15}\S/.test(cards[n + 1] ?? "");
      expect(card).toMatch(goesOn ? /^(?=.{71}X$).*, +X$/ : /^.{0,70}[^,]$/);
      expect(card).toMatch(/^(?:\* |\.\/ | {15}\S|[\w@ ]{8} [A-Z])/);
    }
  });

  test("have the link's timers, and say how long a hot standby then waits", () => {
    const links = [{ name: "A", enterpriseExtender: { host: "a", livenessSeconds: 5, retrySeconds: 2, retries: 2 } }];
    const { text } = definitionsFor(
      asYaml(snaNode({ links, pathSwitchSeconds: { network: 9 } }), tellers(), hotStandby()),
    );
    expect(statementsOf(text)[1]).toContain("LIVTIME=5,SRQTIME=3,SRQRETRY=3");
    expect(text.replaceAll("\n*", "")).toMatch(/HPRPST=\(480S,240S,120S,9S\).* 17 s for the link test, then 9 s/);
  });

  // The ranges are those of z/OS's SNA Resource Definition Reference.
  test.for([
    [[1, 1, 0], "LIVTIME=5,SRQTIME=3,SRQRETRY=3", 3],
    [[5, 3, 3], "LIVTIME=5,SRQTIME=3,SRQRETRY=3", 0],
    [[25, 20, 9], "LIVTIME=25,SRQTIME=20,SRQRETRY=9", 0],
    [[300, 600, 200], "LIVTIME=25,SRQTIME=20,SRQRETRY=9", 3],
  ])("for the timers %j have the nearest that VTAM takes, with a warning for each change", ([timers, legal, count]) => {
    const [livenessSeconds, retrySeconds, retries] = timers;
    const links = [{ name: "A", enterpriseExtender: { host: "a", livenessSeconds, retrySeconds, retries } }];
    const manifests = asYaml(snaNode({ links }));
    const { text, warnings } = definitionsFor(manifests);
    expect(statementsOf(text)[1]).toContain(legal);
    expect(warnings).toEqual(
      Array(count).fill(expect.stringMatching(/warning: .*Extender\.\w+: is \d+, but VTAM takes/)),
    );
    expect(checked(manifests, text).mismatches).toEqual([]);
  });

  test("name the address that the gateways call, or say how to, and what else the host needs", () => {
    const at = (host) => definitionsFor(asYaml(snaNode({ links: [{ name: "A", enterpriseExtender: { host } }] }))).text;
    expect(statementsOf(at("192.0.2.1"))[2]).toMatch(/ GROUP .*,IPADDR=192.0.2.1$/);
    expect(statementsOf(at("vtama.example"))[2]).not.toContain("IPADDR");
    expect(at("vtama.example").replaceAll("\n*", "")).toMatch(
      /call vtama.example.* IPADDR or HOSTNAME.* TCPNAME.* ISTAPNCP/,
    );
    expect(WRITTEN).toContain("ISTEXCSD");
  });

  test("generate no more lines than a GROUP can have", () => {
    const nodes = Array.from({ length: 17 }, (_, n) => {
      const id = n.toString(16).padStart(2, "0").toUpperCase();
      return snaNode({ cpName: `G${id}{replica:3}`, nodeId: `05D${id}{replica:3}`, maxReplicas: 256 }, `node${n}`);
    });
    const { text, warnings } = definitionsFor(asYaml(...nodes));
    expect(text).toContain("AUTOGEN=(4096,");
    expect(warnings).toEqual([expect.stringContaining("there can be 4352 gateways")]);
  });

  test("give the lines names that no LU has", () => {
    const manifests = asYaml(snaNode(), tellers({ luName: "SNAL{address:3}" }));
    expect(definitionsFor(manifests).text).toContain(",SNAP,SNAQ)");
  });

  test("of direct PUs have MAXDATA, and need no XCA node or control point", () => {
    const node = snaNode({ links: [dlswLink()], dlur: undefined });
    const manifests = asYaml(node, tellers({ link: node.spec.links[0].name }));
    const { text } = definitionsFor(manifests);
    expect(statementsOf(text).slice(0, 2)).toEqual([
      "SNAFPU1 VBUILD TYPE=SWNET",
      expect.stringContaining("MAXDATA=1033"),
    ]);
    expect(checked(manifests, text.replace("=1033", "=265")).mismatches).toEqual([
      expect.stringContaining("MAXDATA=265"),
    ]);
  });

  test("follow an autoscaler's maximum, and have a PU for a controller that is passed through", () => {
    const downstream = {
      mac: "400037450002",
      controllers: [{ name: "SHOP", nodeId: "01700007", mode: "Passthrough" }],
    };
    const manifests = asYaml(
      snaNode({
        autoscaling: { maxReplicas: 12, targetSessions: 9 },
        dlsw: { inboundPeers: ["192.0.2.1"] },
        downstream,
      }),
    );
    const { text } = definitionsFor(manifests);
    expect(text.match(/CPNAME=\w+/g).at(-1)).toBe("CPNAME=EAST11");
    expect(checked(manifests, text.replace("SHOP ", "OTHER")).mismatches).toEqual([]);
    expect(checked(manifests, text.replace("00007", "00008")).mismatches).toEqual([
      expect.stringContaining("controllers[0].nodeId"),
    ]);
  });

  test("have the extra gateway of a rollout, with its line and its PUs", () => {
    const node = snaNode({ autoscaling: { maxReplicas: 8, targetSessions: 9 } });
    const { text } = definitionsFor(asYaml(node, terms()));
    for (const part of ["CPNAME=EAST08", "LUSEED=T08###", "AUTOGEN=(10,"]) expect(text).toContain(part);
  });

  test("have a second PU for a gateway that has LU 6.2 by DLSw beside Enterprise Extender", () => {
    const links = [...snaNode().spec.links, dlswLink({ lu62: true })];
    const manifests = asYaml(snaNode({ links, replicas: 1, maxReplicas: 1 }));
    const { text } = definitionsFor(manifests);
    expect(statementsOf(text).slice(-2)).toEqual([
      "SNAFLEN VBUILD TYPE=SWNET",
      "Q5D10000 PU CPNAME=EAST00,NETID=NETA,PUTYPE=2,CONNTYPE=LEN,CPCP=NO,HPR=NO,MAXDATA=1033,DYNLU=YES,DISCNT=NO",
    ]);
    const members = text.split(/^(?=\.\/)/m);
    for (const host of [text, members.toReversed().join("")])
      expect(checked(manifests, host)).toEqual({ mismatches: [], warnings: [] });
    expect(checked(manifests, text.replace("=1033", "=4105")).mismatches).toEqual([
      expect.stringContaining("Q5D10000 has MAXDATA=4105"),
    ]);
    expect(checked(manifests, text.replace(/^Q5D.*\n( .*\n)+/m, "")).warnings).toEqual([
      expect.stringContaining("no PU with CPNAME=EAST00 for LU 6.2 by DLSw"),
    ]);
  });

  const WEST = { cpName: "WEST{replica:2}", nodeId: "05D110{replica:2}", dlur: { server: "NETA.VTAMB" } };

  test("say which other VTAMs must have a PU: the backup DLUS, and a hot standby's", () => {
    const east = snaNode({ dlur: { server: "NETA.VTAMA", backupServer: "NETA.VTAMC" } });
    const { text } = definitionsFor(
      asYaml(east, snaNode(WEST, "west"), tellers(), terms(), hotStandby({ backup: "west" })),
    );
    const members = text.replaceAll("\n*", "").split(/^\.\/ /m);
    expect(members.find((each) => each.includes("TELLERPU"))).toContain("Activate it at NETA.VTAMC and NETA.VTAMB too");
    expect(members.find((each) => each.includes("T00 "))).toContain("Activate it at NETA.VTAMC too");
  });

  test("have one PU for a controller that two nodes pass through, under a name that no LU has", () => {
    const controllers = [{ name: "TELLR001", nodeId: "01700007", mode: "Passthrough" }];
    const spec = { dlsw: { inboundPeers: ["192.0.2.1"] }, downstream: { mac: "400037450002", controllers } };
    const manifests = asYaml(snaNode(spec), snaNode({ ...WEST, ...spec }, "west"), tellers());
    expect(checked(manifests, definitionsFor(manifests).text)).toEqual({ mismatches: [], warnings: [] });
  });

  test("warn of dynamic names that no seed can give", () => {
    const { warnings } = definitionsFor(
      asYaml(snaNode({ maxReplicas: 2 }), terms({ luName: "T{address:1}X{replica:2}" })),
    );
    expect(warnings[0]).toMatch(/LuPool\/terms: spec.pus\[0\].luName: .* of T00 by LUSEED=P20000##/);
  });
});

describe("a check", () => {
  test("of what was written finds nothing", () => {
    expect(checked(DOMAIN, WRITTEN)).toEqual({ mismatches: [], warnings: [] });
  });

  test.for([
    ["IDNUM=30001", "IDNUM=30002", "nodeId: PU TELLERPU has node id 05D30001, but the host has IDBLK=05D,IDNUM=30002"],
    ["TELLERPU PU", "TILLERPU PU", "name: node id 05D30001 is PU TELLERPU, but the host calls it TILLERPU"],
    ["TELLR002", "TILLR002", "luName: the LU at address 2 of TELLERPU is TELLR002, but the host calls it TILLR002"],
    ["=3,DLOGMOD=D4C32XX3", "=3,DLOGMOD=DSC2K", "TELLR003 is a display, but its logmode DSC2K is not for one"],
    ["LUSEED=T01###", "LUSEED=T01##", "luName: T01 has the LU seed T01###, but the host has LUSEED=T01##"],
    ["IDNUM=10001", "IDNUM=19999", "spec.nodeId: EAST01 has node id 05D10001, but its PU P5D10001 has"],
    ["NETID=NETA", "NETID=NETB", "spec.netId: EAST00 is in NETA, but its PU P5D10000 has NETID=NETB"],
    ["CPCP=YES", "CPCP=NO ", "EAST00 needs CP-CP sessions"],
    ["CONNTYPE=APPN", "MAXDATA=41050", "EAST00 takes frames of 1461 bytes"],
    ["AUTOGEN=(3", "AUTOGEN=(2", "there can be 3 gateways, but the host has lines for 2"],
    ["IPPORT=12000", "IPPORT=13000", "calls UDP port 12000, but the host has IPPORT=13000"],
    ["SAPADDR=4", "SAPADDR=8", "calls SAP 4, but the host has SAPADDR=8"],
    ["DIAL=YES,CALL=INOUT", "DIAL=YES,CALL=OUT", "no GROUP of the host answers calls"],
    ["CALL=INOUT,ANSWER=ON", "CALL=IN,ANSWER=OFF", "no GROUP of the host answers calls"],
    ["SRQTIME=15", "SRQTIME=30", "retrySeconds: needs SRQTIME=15, but the host has 30"],
    [
      "./ ADD NAME=SNAFXCA",
      "HPRPST=(8M,4M,2M,30S)",
      "is 480, 240, 120, 60, but the host's HPRPST comes to 480, 240, 120, 30",
    ],
  ])("with %s written as %s gives one mismatch, with both places", ([right, slip, expected]) => {
    const line = WRITTEN.slice(0, WRITTEN.indexOf(right)).split("\n").length;
    const { mismatches } = checked(DOMAIN, WRITTEN.replace(right, slip));
    expect(mismatches).toEqual([expect.stringContaining(expected)]);
    expect(mismatches[0]).toMatch(new RegExp(`^m.yaml:\\d+:\\d+: error: .*\\(host:${line}\\)$`));
  });

  test.for([
    [/TELLR00[23].*\n/g, "", "the host's TELLERPU has no LU at 2-3"],
    [/^T02 .*\n.*\n/m, "", "the host has no PU T02, and none with node id 05D20002"],
    [/^P5D10002.*\n( .*\n)+/m, "", "the host has no PU with CPNAME=EAST02, and no DYNPU=YES"],
    ["LUGROUP=SNAFMOD,", "", "these LUs are dynamic, but the host's T00 has no LUGROUP"],
    ["./ ENDUP", "FIXED LU LOCADDR=4", "the LUs at 4 are dynamic, but the host predefines them"],
    ["./ ENDUP", "TWIN PU IDBLK=017,IDNUM=00001,LUSEED=T00###", "the host gives the seed T00### of T00 to TWIN too"],
    ["./ ENDUP", "TWIN PU IDBLK=05D,IDNUM=30001", "the node id 05D30001 of TELLERPU is that of PU TWIN"],
  ])("finds what the host lacks or has twice: %s", ([part, replacement, expected]) => {
    expect(checked(DOMAIN, WRITTEN.replace(part, replacement)).mismatches).toEqual([expect.stringContaining(expected)]);
  });

  test.for([
    [
      "./ ADD NAME=SNAFXCA",
      "NETID=NETA,SSCPNAME=VTAMZ",
      "dlur.server: the DLUS is NETA.VTAMA, but these start options",
    ],
    ["DIAL=YES", "IPADDR=192.0.2.2", "host: the link calls 192.0.2.1, but the host answers at 192.0.2.2"],
    ["=3,DLOGMOD=D4C32XX3", "=3,ISTATUS=INACTIVE", "the host leaves TELLR003 inactive"],
  ])("with %s written as %s warns", ([right, slip, expected]) => {
    const links = [{ name: "A", enterpriseExtender: { host: "192.0.2.1" } }];
    const manifests = asYaml(snaNode({ links, maxReplicas: 3 }), tellers(), terms());
    const host = WRITTEN.replace(right, slip).replace(/, +X$/gm, ",");
    expect(checked(manifests, host)).toEqual({ mismatches: [], warnings: [expect.stringContaining(expected)] });
  });

  test("finds, once, a LUGROUP that lacks the models that TN3270E clients ask for", () => {
    const withModels = (...names) =>
      checked(
        DOMAIN,
        WRITTEN.replace(/^(?:32|DYN|@).*\n/gm, "").replace(
          /^SNAFMOD .*\n/m,
          `$&${names.map((name) => `${name} LU\n`).join("")}`,
        ),
      );
    expect(withModels("327802E", "327@0@")).toEqual({
      mismatches: [expect.stringMatching(/models 3278S2E, 3278S2, .* and 13 more, which the LUGROUP SNAFMOD lacks/)],
      warnings: [],
    });
    expect(withModels("327@S@@")).toEqual({
      mismatches: [],
      warnings: [expect.stringContaining("models DYNASIC, which")],
    });
    expect(withModels("@")).toEqual({ mismatches: [], warnings: [] });
  });

  test("says that a hot standby's path switch was not compared, if there are no start options", () => {
    const manifests = asYaml(snaNode({ pathSwitchSeconds: { network: 9 } }), tellers(), hotStandby());
    const { warnings } = checked(manifests, definitionsFor(manifests).text);
    expect(warnings).toEqual([expect.stringContaining("HPRPST was not compared")]);
  });

  test("lets DYNPU=YES stand for control points, and only warns of a spare LU", () => {
    const host = WRITTEN.replace(/^P5D.*\n( .*\n)+/gm, "")
      .replace("DYNPU=NO", "DYNPU=YES")
      .replace(/^T00 /m, "SPARE LU LOCADDR=9\n$&");
    expect(checked(DOMAIN, host)).toEqual({
      mismatches: [],
      warnings: [expect.stringContaining("LUs of TELLERPU at 9")],
    });
  });
});

test("the command finds the slip between a SunLink file and its VTAM node, and passes once that is mended", () => {
  const host = "DEPOT PU IDBLK=017,\n  IDNUM=04200\nDEPOT02 LU LOCADDR=2\nDEPOT03 LU LOCADDR=3\nLABELS LU LOCADDR=9\n";
  const { yaml } = imported({ f: sample("sunpu2.config") });
  const cwd = scratchFolder({ "m.yaml": yaml, wrong: host, right: host.replace("04200", "00420") });
  const check = (...args) =>
    spawnSync(SNAFLEET, ["vtam", "-f", join(cwd, "m.yaml"), "--check", ...args], { cwd, encoding: "utf8" });
  const line = yaml.slice(0, yaml.indexOf("01700420")).split("\n").length;
  const stderr = expect.stringMatching(new RegExp(`m.yaml:${line}:7: error: .*01700420.*IDNUM=04200 \\(wrong:2\\)`));
  expect(check("wrong")).toMatchObject({ status: 1, stdout: "", stderr });
  const { status, stdout } = check("right", "--json");
  expect([status, JSON.parse(stdout).matches]).toEqual([0, true]);
});
