// The ways in which a LuPool names its LUs, and a display and its printer as a pair, as clients meet them.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { replicasNeeded } from "../../../../operator/fleet/demand.ts";
import { sharesByPoolName } from "../../../../protocol/load.ts";
import { PRINTER } from "../../../support/clients/emulator.ts";
import { ATM_PU, luPool, snaNode, tn3270Server } from "../../../support/samples/resources.ts";
import { VirtualDomain } from "../../../support/virtual/virtual-domain.ts";

const [ANN, BOB, CAT] = ["192.0.2.1", "192.0.2.2", "192.0.2.3"];
const list = (...lus) => ({ addresses: undefined, luName: undefined, lus });
const PAIRS = {
  addresses: "1-5/2",
  luName: "DESK{position:2}",
  partnerPrinters: { addresses: "2-6/2", luName: "PRT{position:2}" },
};
const CLUSTERS = {
  addresses: "1-10",
  luName: "DESK{position:2}",
  partnerPrinters: { addresses: "5-10/5", luName: "PRT{position:2}", displaysEach: 4 },
};

const manifests = (pu, spec, { replicas = 1, listener = {}, more = [] } = {}) => [
  snaNode({ replicas }),
  luPool("tellers", pu, spec),
  ...more,
  tn3270Server({ defaultDisplayPool: "tellers", ...listener }),
];
const domainOf = (...args) => new VirtualDomain(manifests(...args));
const outcome = (client) => client.luName ?? client.rejections[0];
const associate = (domain, name, options) => domain.connect({ ...PRINTER, name, associate: true, ...options });
const leave = (domain, client) => {
  client.close();
  domain.world.run(100);
};
const layoutOf = ({ gateways }) =>
  gateways[0].inventory.groups
    .flatMap(({ members }) => [...members])
    .sort((a, b) => a.lu.address - b.lu.address)
    .map(({ lu, partner }) => `${lu.address} ${lu.name}${partner ? `>${partner.lu.name}` : ""}`)
    .join(", ");

test.for([
  ["displays and printers in turn", PAIRS, "1 DESK01>PRT01, 2 PRT01, 3 DESK02>PRT02, 4 PRT02, 5 DESK03>PRT03, 6 PRT03"],
  [
    "four displays to a printer, and two to the last",
    { ...CLUSTERS, addresses: "1-8", partnerPrinters: { ...CLUSTERS.partnerPrinters, addresses: "5,8" } },
    "1 DESK01>PRT01, 2 DESK02>PRT01, 3 DESK03>PRT01, 4 DESK04>PRT01, 5 PRT01, 6 DESK05>PRT02, 7 DESK06>PRT02, 8 PRT02",
  ],
  ["a step with names by address", { addresses: "2-9/3,20", luName: "T{address:2}" }, "2 T02, 5 T05, 8 T08, 20 T20"],
  ["positions in hex", { addresses: "7,9", luName: "T{position:4x}", firstNumber: 4095 }, "7 T0FFF, 9 T1000"],
  [
    "a retired display and a retired printer",
    { ...PAIRS, retired: "1,4" },
    "2 PRT01, 3 DESK02, 5 DESK03>PRT03, 6 PRT03",
  ],
  [
    "a seed with its marks in the middle",
    { addresses: "9-10", luName: undefined, luSeed: "T##SHP" },
    "9 T09SHP, 10 T0ASHP",
  ],
  [
    "a list in any order",
    list({ address: 9, name: "PRT7", type: "Printer" }, { address: 2, name: "LOANS", printer: "PRT7" }),
    "2 LOANS>PRT7, 9 PRT7",
  ],
])("a PU has the LUs that are written: %s", ([, pu, expected]) => {
  expect(layoutOf(domainOf(pu))).toBe(expected);
});

test("a gateway says that it reads a pool's layouts", () => {
  expect(domainOf(PAIRS).gateways[0].report().pools).toMatchObject([{ name: "tellers", layouts: true }]);
});

test("the manual's pools are valid, and have the LUs that it says", () => {
  const page = readFileSync(new URL("../../../../docs/lu-pools.md", import.meta.url), "utf8");
  const pools = [...page.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => parse(text));
  const domain = new VirtualDomain([snaNode({ replicas: 1 }), ...pools, tn3270Server({ pools: ["office", "branch"] })]);
  const printers = ["PAYROLL", "B1T0100", "B3T0004", "B3T0005"].map((name) => outcome(associate(domain, name)));
  expect(printers).toEqual(["PRT7", "B1P0100", "B3P0001", "B3P0002"]);
});

test("the host names a dynamic LU as its seed says, with the marks in the middle", () => {
  const definitions = [
    "SWSHOP   VBUILD TYPE=SWNET",
    "EAST00   PU    CPNAME=EAST00",
    "TELLERPU PU    IDBLK=05D,IDNUM=30001,LUGROUP=MODELS,LUSEED=T###SHP",
    "GROUPS   VBUILD TYPE=LUGROUP",
    "MODELS   LUGROUP",
    "@        LU    DLOGMOD=SNX32702",
  ].join("\n");
  const pool = manifests({ addresses: 12, luName: undefined, luSeed: "T###SHP" }, { definition: "Dynamic" });
  const domain = new VirtualDomain(pool, { definitions });
  expect(domain.connect().luName).toBe("T012SHP");
  expect(domain.host.sscp.findLu("T012SHP")).toBeDefined();
});

test.for([
  ["by retired", { addresses: "2-11", luName: "LOAN{address:2}", firstNumber: 1 }, { retired: 2 }],
  ["by retired, among positions", { addresses: "2-20/2", luName: "LOAN{position:2}" }, { retired: 2 }],
  [
    "from a list",
    list({ address: 2, name: "LOAN01" }, { address: 6, name: "LOAN05" }),
    list({ address: 6, name: "LOAN05" }),
  ],
])("taking the first LU out %s renames no other, and its neighbour's user stays on", ([, pu, edit]) => {
  const domain = domainOf(pu);
  const user = domain.connect({ name: "LOAN05" });
  user.logOn();
  const before = layoutOf(domain);
  domain.apply(...manifests({ ...pu, ...edit }));
  domain.world.run(1000);
  expect(`2 LOAN01, ${layoutOf(domain)}`).toBe(before);
  user.echo("STILL HERE");
  expect(outcome(domain.connect({ name: "LOAN01" }))).toBe("INV-NAME");
});

test("a listed LU is found by name from any gateway, with {replica} in its name or without", () => {
  const perReplica = {
    name: "PU{replica:2}",
    nodeId: "05D400{replica:2}",
    ...list({ address: 2, name: "GATE{replica:2}" }),
  };
  const domain = domainOf(list({ address: 2, name: "LOANS" }, { address: 3, name: "PAYROLL" }), undefined, {
    replicas: 2,
    more: [luPool("gates", perReplica)],
    listener: { pools: ["tellers", "gates"] },
  });
  const asked = [
    ["LOANS", 0],
    ["PAYROLL", 1],
    ["GATE00", 1],
    ["GATE01", 0],
  ];
  expect(asked.map(([name, replica]) => domain.connect({ name, replica }).luName)).toEqual(asked.map(([name]) => name));
});

describe("one pool name for displays and printers", () => {
  const prints = luPool(
    "prints",
    { ...ATM_PU, addresses: 1, luName: "PRT7" },
    { type: "Printer", poolName: "TELLERS" },
  );
  const mixed = list({ address: 1, name: "PRT7", type: "Printer" }, { address: 2, name: "LOANS" });

  test.for([
    ["in two LuPools", { addresses: 2, luName: "LOANS" }, [prints]],
    ["in one list", mixed, []],
  ])("gives each device an LU of its own type, %s", ([, pu, more]) => {
    const domain = domainOf(pu, undefined, { more, listener: { defaultPrinterPool: "tellers" } });
    const printer = domain.connect(PRINTER);
    expect(printer.luName).toBe("PRT7");
    leave(domain, printer);
    const asks = [{ name: "TELLERS" }, { name: "TELLERS" }, { name: "PRT7" }, { ...PRINTER, name: "TELLERS" }];
    expect(asks.map((ask) => outcome(domain.connect(ask)))).toEqual([
      "LOANS",
      "DEVICE-IN-USE",
      "TYPE-NAME-ERROR",
      "PRT7",
    ]);
  });

  test("has a load of its displays alone", () => {
    const domain = domainOf({ addresses: 2, luName: "LOANS" }, undefined, { more: [prints] });
    domain.connect();
    expect(sharesByPoolName(domain.config, domain.gateways[0].report().pools).get("TELLERS")).toEqual({
      free: 0,
      inUse: 1,
    });
  });

  test("gives out an LU of type Any to either, after those of the device's own type", () => {
    const pu = list(
      { address: 1, name: "ANY1" },
      { address: 2, name: "ANY2" },
      { address: 3, name: "LOANS", type: "Display" },
    );
    const domain = domainOf(pu, { type: "Any" });
    const asks = [{}, { ...PRINTER, name: "TELLERS" }, {}, {}];
    expect(asks.map((ask) => outcome(domain.connect(ask)))).toEqual(["LOANS", "ANY1", "ANY2", "DEVICE-IN-USE"]);
  });

  test.for([
    [undefined, ["CONN-PARTNER", "TYPE-NAME-ERROR"]],
    [false, ["PRT02", "PRT01"]],
  ])(
    "with associateOnly %s, a display's printer that is asked for by name and by pool gives %s",
    ([associateOnly, expected]) => {
      const domain = domainOf(PAIRS, { associateOnly });
      expect(["PRT02", "TELLERS"].map((name) => outcome(domain.connect({ ...PRINTER, name })))).toEqual(expected);
    },
  );
});

describe.each([
  [
    "as release 0.1.0 writes it",
    {
      addresses: "1-3",
      luName: "DESK{address:2}",
      partnerPrinters: { addresses: "11-13", luName: "PRT{address:2}", firstNumber: 1 },
    },
  ],
  ["with steps", PAIRS],
])("a display and its printer, %s,", (_name, pu) => {
  /** Ann has DESK01's printer, and has closed the display. */
  function printerLeftOpen(options = {}) {
    const domain = domainOf(pu, options.spec, options);
    const display = domain.connect({ address: ANN, name: "DESK01" });
    const printer = associate(domain, "DESK01", { address: ANN });
    expect(printer.luName).toBe("PRT01");
    leave(domain, display);
    return { domain, printer };
  }

  test.for([0, 1])("go to no one else while a client has the printer, through gateway %i", (replica) => {
    const { domain, printer } = printerLeftOpen({ replicas: 2 });
    const given = new Set();
    for (let n = 0; n < 6; n++) {
      const client = domain.connect({ address: BOB, replica });
      given.add(client.luName);
      leave(domain, client);
    }
    expect([...given].sort()).toEqual(["DESK02", "DESK03"]);
    const clients = [BOB, BOB, CAT].map((address) => domain.connect({ address, replica }));
    expect(outcome(clients[2])).toBe("DEVICE-IN-USE");
    expect(domain.connect({ address: CAT, replica, extended: false }).nvt.replace(/\s+/g, " ")).toContain(
      "whose printer another client has",
    );
    const back = domain.connect({ address: ANN, replica });
    expect(back.luName).toBe("DESK01");
    for (const client of [back, printer]) leave(domain, client);
    expect(domain.connect({ address: CAT, replica }).luName).toBe("DESK01");
  });

  test("are joined again for the client that has the printer, and the display can still be had by name", () => {
    const { domain } = printerLeftOpen();
    const back = domain.connect({ address: ANN });
    expect(back.luName).toBe("DESK01");
    leave(domain, back);
    expect(domain.connect({ address: BOB, name: "DESK01" }).luName).toBe("DESK01");
  });

  test("stay a pair when the configuration is applied again", () => {
    const { domain } = printerLeftOpen();
    domain.apply(...manifests(pu, { lowFreePercent: 5 }));
    expect([BOB, BOB, BOB, ANN].map((address) => outcome(domain.connect({ address })))).toEqual([
      "DESK02",
      "DESK03",
      "DEVICE-IN-USE",
      "DESK01",
    ]);
  });

  test("are free only together", () => {
    const { domain, printer } = printerLeftOpen();
    expect(domain.pool("tellers")).toEqual({ total: 6, free: 4, inUse: 1 });
    for (const address of [BOB, CAT]) domain.connect({ address });
    expect(domain.pool("tellers")).toEqual({ total: 6, free: 0, inUse: 3 });
    leave(domain, printer);
    expect(domain.pool("tellers")).toEqual({ total: 6, free: 2, inUse: 2 });
  });

  test("keep the printer from others who ask by pool, while a client has the display", () => {
    const domain = domainOf(pu, { associateOnly: false });
    for (const [address, name] of [
      [ANN, "DESK01"],
      [BOB, "DESK02"],
    ])
      domain.connect({ address, name });
    const printers = [CAT, CAT, BOB].map((address) =>
      outcome(domain.connect({ ...PRINTER, address, name: "TELLERS" })),
    );
    expect(printers).toEqual(["PRT03", "DEVICE-IN-USE", "PRT02"]);
  });
});

test("a shared printer is had by ASSOCIATE with any of its displays, and keeps no one from them", () => {
  const domain = domainOf(CLUSTERS);
  expect(outcome(associate(domain, "DESK07", { address: ANN }))).toBe("PRT02");
  expect(outcome(associate(domain, "DESK05", { address: BOB }))).toBe("DEVICE-IN-USE");
  expect(domain.connect({ address: ANN }).luName).toBe("DESK05");
  const others = Array.from({ length: 7 }, () => domain.connect({ address: BOB }).luName);
  expect(others).toEqual(["DESK01", "DESK02", "DESK03", "DESK04", "DESK06", "DESK07", "DESK08"]);
  expect(domain.pool("tellers")).toEqual({ total: 10, free: 0, inUse: 9 });
});

test("a fleet grows when its displays run out, though their printers are idle", () => {
  const pu = {
    ...{ name: "PU{replica:2}", nodeId: "05D400{replica:2}", addresses: "1-3/2", luName: "T{replica:2}{position:2}" },
    partnerPrinters: { addresses: "2-4/2", luName: "P{replica:2}{position:2}" },
  };
  const domain = domainOf(pu);
  const settings = { minReplicas: 1, maxReplicas: 3, targetSessions: 100, freeLus: 1 };
  const needed = () => replicasNeeded("east", settings, domain.config, [domain.gateways[0].report()]);
  domain.connect();
  expect(needed()).toBe(1);
  domain.connect();
  expect(needed()).toBe(2);
});
