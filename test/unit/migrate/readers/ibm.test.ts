import { describe, expect, test } from "vitest";
import { imported, lintOf, lusIn } from "../../../support/samples/migration.ts";
import { ACG_WITH_LINKS } from "../../../support/samples/old-files.ts";
import { ImportedGateway } from "../../../support/virtual/imported-gateway.ts";

const [DESK, STRANGER] = ["203.0.113.9", "198.51.100.1"];

describe("sna_node.cfg", () => {
  const NODE = "[define_node]\nfqcp_name = NETA.SHOPCP\n[define_internal_pu]\npu_name = SHOPPU\npu_id = <05d40001>\n";
  const lu = (name, address, pool = "") =>
    `[define_lu_0_to_3]\nlu_name = ${name}\nnau_address = ${address}\npu_name = SHOPPU\npool_name = "${pool}"\n`;
  const record = (client, name) =>
    `[define_tn3270_access]\n${client}\n{tn3270_session_data}\nport_number = 23\nlu_name = "${name}"\nallow_specific_lu = NO\n`;

  test.for([
    ["no LU", "", []],
    ["one pool", "GUESTS", ["GUEST1"]],
  ])("a default record with %s and no specific LUs gives a stranger no more", ([, name, reached]) => {
    const lus = lu("DESK02", 2) + lu("PAYROLL", 3) + lu("GUEST1", 4, "GUESTS");
    const result = imported({
      f: NODE + lus + record(`client_address = ${DESK}`, "DESK02") + record("default_record = YES", name),
    });
    const gateway = new ImportedGateway(result);
    expect([DESK, STRANGER].map((client) => gateway.reach(client, 23).any)).toEqual([["DESK02"], reached]);
    expect(result.specs["Tn3270Server/shopcp-tn3270"].access.otherwise).toBe("Deny");
    expect(lintOf(result.yaml)).toEqual([]);
  });

  test.for([
    ["NO", ["choose one by name, in GUESTS."], ["GUEST1"]],
    ["NEIN", ["choose one by name", "at their strictest: ALLOW_SPECIFIC_LU"], ["GUEST1"]],
    ["TRUE", [], ["GUEST1", "PAYROLL"]],
  ])("allow_specific_lu = %s is reported first by %j", ([value, words, reached]) => {
    const access = record("default_record = YES", "GUESTS").replace("= NO", `= ${value}`);
    const result = imported({ f: NODE + lu("PAYROLL", 3) + lu("GUEST1", 4, "GUESTS") + access });
    expect(new ImportedGateway(result).reach(STRANGER, 23).any).toEqual(reached);
    expect(result.first.filter((note) => !note.includes("no listener offers"))).toEqual(
      words.map((each) => expect.stringContaining(each)),
    );
  });

  test("that a TN3287 client cannot have its display's printer is reported first", () => {
    const pair = "[define_tn3270_association]\ndisplay_lu_name = DESK02\nprinter_lu_name = PRT03\n";
    const { first } = imported({ f: NODE + lu("DESK02", 2) + lu("PRT03", 3) + pair });
    expect(first).toContainEqual(expect.stringContaining("which a TN3287 client lacks"));
  });

  test.for([
    ["NONE", ["LU009", "LU010"]],
    ["USE_HEX_IN_NAME", ["LU09", "LU0A"]],
    ["USE_BASE_NUMBER", ["LU030", "LU031"]],
    ["USE_BASE_NUMBER + USE_HEX_IN_NAME", ["LU1E", "LU1F"]],
  ])("a range with name_attributes = %s has its names", ([attributes, names]) => {
    const range = "[define_lu_0_to_3_range]\nbase_name = LU\npu_name = SHOPPU\nmin_nau = 9\nmax_nau = 10\n";
    const { yaml } = imported({ f: `${NODE}${range}base_number = 30\nname_attributes = ${attributes}` });
    expect(Object.keys(lusIn(yaml))).toEqual(names);
  });
});

describe("an ACG file's link", () => {
  const linksIn = (f) => imported({ f }).specs["SnaNode/shopcp"].links;

  test("has its host and timers from its data, by address or by name", () => {
    expect(linksIn(ACG_WITH_LINKS)).toEqual([
      { name: "BYADDR", enterpriseExtender: { host: "192.0.2.7", livenessSeconds: 30, retrySeconds: 20, retries: 5 } },
      { name: "BYNAME", enterpriseExtender: { host: "mvs1.example.com" } },
    ]);
  });

  test("may have an IPv6 address", () => {
    const text = Buffer.from("2001:db8::7").toString("hex");
    const f = ACG_WITH_LINKS.replace(/0A00000010000000\w+/, `0A0000000B000000${text}`);
    expect(linksIn(f)[1].enterpriseExtender.host).toBe("2001:db8::7");
  });

  test("gets a placeholder and a warning if its data is cut short", () => {
    const f = ACG_WITH_LINKS.replace("6D706C652E636F6D", "");
    expect(linksIn(f)[1].enterpriseExtender.host).toBe("byname.invalid");
    expect(imported({ f }).notes).toContainEqual(expect.stringContaining("the OEM_DATA of BYNAME"));
  });
});

describe("an ACG file's filter for a pool", () => {
  const lu = (name, address, more) => `LU_0_TO_3=( LU_NAME=${name} NAU_ADDRESS=${address} PU_NAME=PU1 ${more} )`;
  const server = (entry) =>
    [
      "NODE=( FQ_CP_NAME=NETA.GW )\nINTERNAL_PU=( PU_NAME=PU1 NODE_ID=05D00001 )",
      lu("ANY1", 2, "POOL_NAME=MIX CLASS_TYPE=TN_IMPLICIT_WORKSTATION"),
      lu("OWN1", 3, "POOL_NAME=MIX CLASS_TYPE=TN_EXPLICIT_WORKSTATION ASSOC_PRINTER=OWNPRT"),
      lu("OWNPRT", 4, "CLASS_TYPE=TN_ASSOC_PRINTER"),
      lu("OTHER", 5, "POOL_NAME=FAR CLASS_TYPE=TN_EXPLICIT_WORKSTATION"),
      "TN3270E_DEF=( PORT=23 ENABLE_FILTERING=1 )",
      `TN3270E_FILTER=( IP_ADDR_MASK_PAIR=( CLIENT_ID=${DESK} ) FILTER_ENTRY=( IS_POOL=1 NAME=MIX ${entry} ) )`,
    ].join("\n");

  test.for([
    ["CLASS_TYPE=TN_IMPLICIT_WORKSTATION", { any: ["ANY1"], unasked: ["ANY1"] }],
    ["CLASS_TYPE=TN_EXPLICIT_WORKSTATION", { any: ["OWN1", "OWNPRT"], unasked: [] }],
    ["", { any: ["ANY1", "OWN1", "OWNPRT"], unasked: ["ANY1"] }],
  ])("with %j gives the LUs of that class, and their printers", ([entry, reached]) => {
    const result = imported({ f: server(entry) });
    expect(new ImportedGateway(result).reach(DESK, 23)).toEqual(reached);
    expect(result.first.join()).not.toContain("can now have");
  });

  test.for(["TRUE", "ACTIVE"])("still keeps strangers out with ENABLE_FILTERING=%s", (value) => {
    const result = imported({ f: server("").replace("FILTERING=1", `FILTERING=${value}`) });
    expect(new ImportedGateway(result).reach(STRANGER, 23).any).toEqual([]);
  });

  test("gives nothing, and not everything, if its entry has lost its name", () => {
    const result = imported({ f: server("").replace("NAME=MIX  )", ")") });
    expect(new ImportedGateway(result).reach(DESK, 23).any).toEqual([]);
    expect(result.first).toContainEqual(expect.stringContaining("it has no NAME"));
  });

  test("says first that it gives the pool's printers too", () => {
    const printer = lu("PRT1", 6, "POOL_NAME=MIX CLASS_TYPE=TN_IMPLICIT_PRINTER");
    const { first } = imported({ f: `${server("CLASS_TYPE=TN_IMPLICIT_WORKSTATION")}\n${printer}` });
    expect(first).toContainEqual(expect.stringContaining("can now have both the displays and the printers of MIX"));
  });
});
