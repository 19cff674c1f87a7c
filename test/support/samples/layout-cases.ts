// The manifest cases that are about a LuPool's lists, steps, positions and shared printers.
import { luPool } from "./resources.ts";

const PU = "spec.pus[0]";
const pu = (fields, spec) => luPool("tellers", fields, spec);
const printers = (fields) => ({ partnerPrinters: { addresses: "21-40", luName: "PRT{position:3}", ...fields } });
const LOANS = { address: 2, name: "LOANS" };
const PRINTER = { address: 9, name: "PRT7", type: "Printer" };
const list = (lus, fields) => pu({ addresses: undefined, luName: undefined, lus, ...fields });
const seed = (luSeed) => pu({ luName: undefined, luSeed });

export const BAD_LAYOUTS = [
  ["a PU with no LUs", pu({ addresses: undefined, luName: undefined }), `${PU}.addresses`],
  ["a list beside addresses", list([LOANS], { addresses: 3 }), `${PU}.addresses`],
  ["a list beside a template", list([LOANS], { luName: "T{address:3}" }), `${PU}.luName`],
  ["a list beside a seed", list([LOANS], { luSeed: "T###" }), `${PU}.luSeed`],
  ["a list beside retired addresses", list([LOANS], { retired: 2 }), `${PU}.retired`],
  ["a list beside partner printers", list([LOANS], printers({ addresses: 9 })), `${PU}.partnerPrinters`],
  ["a listed name of nine characters", list([{ ...LOANS, name: "MORTGAGES" }]), `${PU}.lus[0].name`],
  ["a name listed twice", list([LOANS, { ...LOANS, address: 3 }]), `${PU}.lus[1].name`],
  ["an address listed twice", list([LOANS, { ...LOANS, name: "PAY" }]), `${PU}.lus[1].address`],
  [
    "one listed name on two PUs",
    list([LOANS], { count: 2, name: "P{pu:1}", nodeId: "05D3000{pu:1}" }),
    `${PU}.lus[0].name`,
  ],
  ["{replica} in the list of a PU that exists once", list([{ ...LOANS, name: "L{replica:2}" }]), `${PU}.lus[0].name`],
  ["a printer that is not listed", list([{ ...LOANS, printer: "PRT8" }, PRINTER]), `${PU}.lus[0].printer`],
  ["a printer that is a display", list([LOANS, { address: 3, name: "PAY", printer: "LOANS" }]), `${PU}.lus[1].printer`],
  ["a printer's printer", list([{ ...LOANS, type: "Printer", printer: "PRT7" }, PRINTER]), `${PU}.lus[0].printer`],
  ["an LU that is its own printer", list([{ ...LOANS, type: "Any", printer: "LOANS" }]), `${PU}.lus[0].printer`],
  ["a step of 0", pu({ addresses: "1-9/0" }), `${PU}.addresses`],
  ["a step with no range", pu({ addresses: "9/2" }), `${PU}.addresses`],
  ["steps that interleave", pu({ addresses: "1-9/2,2-10/2" }), `${PU}.addresses`],
  ["a step that falls", pu({ addresses: "9-1/2" }), `${PU}.addresses`],
  ["a position beside an address", pu({ luName: "T{position:2}{address:2}" }), `${PU}.luName`],
  ["a printer's position twice", pu(printers({ luName: "P{position:2}{position:2}" })), `${PU}.partnerPrinters.luName`],
  ["positions that overflow", pu({ luName: "T{position:2}", firstNumber: 81 }), `${PU}.luName`],
  ["printers' positions that overflow", pu(printers({ luName: "P{position:1}" })), `${PU}.partnerPrinters.luName`],
  ["too many shared printers", pu(printers({ displaysEach: 4 })), `${PU}.partnerPrinters.addresses`],
  ["a retired address that the PU lacks", pu({ retired: "20-21" }), `${PU}.retired`],
  ["a seed that starts with its marks", seed("##SHOP"), `${PU}.luSeed`],
  ["a seed with marks in two places", seed("T##A##"), `${PU}.luSeed`],
  ["a seed with four marks", seed("T####"), `${PU}.luSeed`],
];

export const GOOD_LAYOUTS = [
  [
    "a list with a shared printer",
    list([{ ...LOANS, printer: "PRT7" }, { address: 3, name: "PAY", printer: "PRT7" }, PRINTER]),
  ],
  ["displays and printers in turn", pu({ addresses: "1-39/2", ...printers({ addresses: "2-40/2" }) })],
  ["four displays to a printer", pu(printers({ addresses: "5-20/5", displaysEach: 4 }))],
  ["positions in the thousands", pu({ luName: "T{position:4}", firstNumber: 9980, retired: 7 })],
  ["a pool for either device", pu(printers(), { type: "Any", associateOnly: false })],
  ["a seed with its marks in the middle", seed("T###SHP")],
  ["a seed with a national character", seed("T#A##B#")],
];
