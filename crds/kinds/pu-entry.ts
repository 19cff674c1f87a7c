// One entry of a LuPool's `pus`: its fields, and the rules that hold between them. lu-layout.ts says what they make.

import { z } from "zod";
import { listAddresses, steppedAddressList } from "../fields/lu-addresses.ts";
import { addressesByRole, LU_TYPES, numbersAt, type PoolLuType } from "../fields/lu-layout.ts";
import {
  celRoomFor,
  celUses,
  nameTemplate,
  nodeIdTemplate,
  qualifiedName,
  roomFor,
  seedTemplate,
  snaName,
  uncheckedNameTemplate,
  whyNoName,
} from "../fields/names.ts";
import { between } from "../fields/resource.ts";
import { type Rule, withRules } from "../fields/rules.ts";
import { usesPlaceholder } from "../fields/templates.ts";

const luName = nameTemplate("replica", "pu", "address", "position");

/** A name has at most seven digits. */
export const MAX_FIRST_NUMBER = 9_999_999;

const firstNumber = between(0, MAX_FIRST_NUMBER)
  .optional()
  .describe(
    "What {position} or {address} in `luName` gives at the first address, as 1 for TERM01 at address 2. " +
      "Unset, {position} starts at 1, and {address} is the address.",
  );

const listedName = uncheckedNameTemplate("replica", "pu");

const listedLu = z.strictObject({
  address: between(1, 255).describe("The LU's local address (LOCADDR)."),
  name: listedName.describe("The LU's name."),
  type: z.enum(LU_TYPES).optional().describe("The kind of client that the LU is for. Unset, the pool's `type`."),
  printer: listedName
    .optional()
    .describe("The name of this display's printer, which is in the same list. Several displays may name one printer."),
});

const puFields = z.strictObject({
  name: nameTemplate("replica", "pu").describe(
    "The PU's name. With {replica}, every replica has its own; without, the PU exists once and is placed on one replica.",
  ),
  count: between(1, 256).default(1).describe("How many PUs this entry makes. {pu} counts them from 0."),
  nodeId: nodeIdTemplate("replica", "pu").describe("The PU's IDBLK and IDNUM, by which the host knows it."),
  addresses: steppedAddressList
    .optional()
    .describe(
      'The LUs\' local addresses (LOCADDR) in rising order, as in 7, "1-20,30", or "1-199/2" for every second one. ' +
        "Give this or `lus`.",
    ),
  luName: luName
    .optional()
    .describe(
      "The LUs' names, in which {position} counts the LUs and {address} follows their addresses. " +
        "With neither this nor `luSeed`, a name is the first 6 characters of the PU's name and the " +
        "address in 2 hex digits, which clashes if two PUs' names start with the same 6 characters.",
    ),
  firstNumber,
  luSeed: seedTemplate("replica", "pu")
    .optional()
    .describe("The LUs' names as VTAM's LUSEED, in which ## stands for the address in hex, or ### for it in decimal."),
  retired: steppedAddressList
    .optional()
    .describe(
      "Addresses whose displays or printers are no longer offered. The other LUs keep their names and printers.",
    ),
  lus: z
    .array(listedLu)
    .min(1)
    .max(255)
    .optional()
    .describe("The LUs one by one, for names that follow no pattern. Give this or `addresses`."),
  link: snaName
    .optional()
    .describe(
      "A link of the node. The PU is active only while that link is up. On a DLSw link it is direct, with no DLUR.",
    ),
  puType: z
    .enum(["2.0", "2.1"], 'must be "2.0" or "2.1", in quotes')
    .optional()
    .describe("How a direct PU presents itself: by XID format 0 or 3. Unset, it is 2.0."),
  dlurServer: qualifiedName.optional().describe("The VTAM that owns this PU, in place of the node's `dlur.server`."),
  partnerPrinters: z
    .strictObject({
      addresses: steppedAddressList.describe(
        "The printers' addresses, on the same PU. If they all lie within the entry's `addresses`, the displays have the rest.",
      ),
      luName: luName.describe("The printers' names."),
      firstNumber,
      displaysEach: between(1, 254).optional().describe("How many displays in a row share each printer. Unset, 1."),
    })
    .optional()
    .describe("The displays' printers, which a client gets by ASSOCIATE. They go with the displays in order."),
});

export type PuEntry = z.infer<typeof puFields>;

/** One of a PU entry's name templates, for the rules that check them all. The entry may leave it out. */
interface Template {
  field: string;
  celAbsent: string;
  of: (pu: PuEntry) => string | undefined;
}

const own = (field: "name" | "nodeId" | "luName" | "luSeed"): Template => ({
  field,
  celAbsent: `!has(self.${field})`,
  of: (pu) => pu[field],
});

const printerName: Template = {
  field: "partnerPrinters.luName",
  celAbsent: "!has(self.partnerPrinters)",
  of: (pu) => pu.partnerPrinters?.luName,
};

function about(
  template: Template,
  message: string,
  cel: string,
  holds: (text: string, pu: PuEntry) => boolean,
): Rule<PuEntry> {
  return {
    field: template.field,
    message,
    cel: `${template.celAbsent} || ${cel}`,
    holds: (pu) => {
      const text = template.of(pu);
      return text === undefined || holds(text, pu);
    },
  };
}

const countRules = (template: Template) => [
  about(
    template,
    "needs a placeholder such as {pu:1}, because count is more than 1",
    `self.count == 1 || ${celUses(`self.${template.field}`, "pu")}`,
    (text, pu) => pu.count === 1 || usesPlaceholder(text, "pu"),
  ),
  about(
    template,
    "its {pu} overflows: widen it, or lower count",
    `self.count <= ${celRoomFor(`self.${template.field}`, "pu")}`,
    (text, pu) => pu.count <= roomFor(text, "pu"),
  ),
];

const replicaRule = (template: Template) =>
  about(
    template,
    "must hold {replica} if the PU's name does, and only then",
    `${celUses(`self.${template.field}`, "replica")} == ${celUses("self.name", "replica")}`,
    (text, pu) => usesPlaceholder(text, "replica") === usesPlaceholder(pu.name, "replica"),
  );

/** The entry's addresses by role. An entry with a list has none. */
const rolesOf = ({ addresses, partnerPrinters }: PuEntry) =>
  addresses === undefined ? { displays: [], printers: [] } : addressesByRole({ addresses, partnerPrinters });

const NUMBERED_TWICE = "(address|position).*position|position.*address";

/** The rules that read addresses have no CEL twin, because API servers before 1.34 find them too costly. */
function numberingRules(role: "displays" | "printers"): Rule<PuEntry>[] {
  const within = role === "printers" ? "partnerPrinters." : "";
  const rangeOf = (pu: PuEntry) => (role === "printers" ? pu.partnerPrinters : pu) ?? {};
  const [celName, celFirst] = [`self.${within}luName`, `self.${within}firstNumber`];
  const celAbsent = within ? printerName.celAbsent : own("luName").celAbsent;
  const isNumbered = (name: string) => usesPlaceholder(name, "address") || usesPlaceholder(name, "position");
  const holds =
    (test: (range: { luName: string; firstNumber?: number }, addresses: number[]) => boolean) => (pu: PuEntry) => {
      const { luName, firstNumber }: Partial<PuEntry> = rangeOf(pu);
      return luName === undefined || test({ luName, firstNumber }, rolesOf(pu)[role]);
    };
  const field = `${within}luName`;
  return [
    {
      field,
      message: "needs a placeholder such as {address:3}, because it names more than one address",
      holds: holds(({ luName }, addresses) => isNumbered(luName) || addresses.length <= 1),
    },
    {
      field,
      message: "may hold {position} only once, and not beside {address}",
      cel: `${celAbsent} || !${celName}.matches('${NUMBERED_TWICE}')`,
      holds: holds(({ luName }) => !new RegExp(NUMBERED_TWICE).test(luName)),
    },
    ...(["address", "position"] as const).map((variable) => ({
      field,
      message: `its {${variable}} overflows at the highest address: widen it`,
      holds: holds((range, addresses) => Math.max(...numbersAt(addresses, range)) < roomFor(range.luName, variable)),
    })),
    {
      field: `${within}firstNumber`,
      message: "has no effect unless luName has {address} or {position}",
      cel:
        `${within ? `${celAbsent} || ` : ""}!has(${celFirst}) || ` +
        `(has(${celName}) && (${celUses(celName, "address")} || ${celUses(celName, "position")}))`,
      holds: (pu) => {
        const { luName = "", firstNumber }: Partial<PuEntry> = rangeOf(pu);
        return firstNumber === undefined || isNumbered(luName);
      },
    },
  ];
}

/** Whether there are enough printers for the displays, and no more. The last of several shared ones may have fewer. */
function printersFit(pu: PuEntry): boolean {
  const { displays, printers } = rolesOf(pu);
  return printers.length === Math.ceil(displays.length / (pu.partnerPrinters?.displaysEach ?? 1));
}

const derived = [own("nodeId"), own("luName"), own("luSeed"), printerName];

export const puEntrySchema = withRules(puFields, [
  {
    field: "addresses",
    message: "is required, unless the entry has lus",
    cel: "has(self.addresses) || has(self.lus)",
    holds: (entry) => entry.addresses !== undefined || entry.lus !== undefined,
  },
  ...(["addresses", "luName", "luSeed", "retired", "partnerPrinters"] as const).map((field) => ({
    field,
    message: "has no effect beside lus, which lists every LU. For more LUs on the PU, add another entry",
    cel: `!has(self.lus) || !has(self.${field})`,
    holds: (entry: PuEntry) => entry.lus === undefined || entry[field] === undefined,
  })),
  {
    field: "luSeed",
    message: "give luName or luSeed, not both",
    cel: "!has(self.luName) || !has(self.luSeed)",
    holds: (entry) => entry.luName === undefined || entry.luSeed === undefined,
  },
  ...[own("name"), ...derived].flatMap(countRules),
  ...derived.map(replicaRule),
  ...numberingRules("displays"),
  ...numberingRules("printers"),
  {
    field: "partnerPrinters.addresses",
    message: "must be as many addresses as the displays have, unless displaysEach shares them",
    holds: (pu) => !pu.partnerPrinters || pu.partnerPrinters.displaysEach !== undefined || printersFit(pu),
  },
  {
    field: "partnerPrinters.addresses",
    message: "must be one address for every displaysEach displays",
    holds: (pu) => pu.partnerPrinters?.displaysEach === undefined || printersFit(pu),
  },
  {
    field: "retired",
    message: "must be among the addresses of the entry's displays or printers",
    holds: (pu) => {
      const { displays, printers } = rolesOf(pu);
      const retired = pu.retired === undefined || pu.lus ? [] : listAddresses(pu.retired);
      return retired.every((address) => displays.includes(address) || printers.includes(address));
    },
  },
]);

/** What is wrong in an entry's `lus`, each fault with its path below the list. */
export function* faultsOfList(pu: PuEntry, poolType: PoolLuType): Iterable<[path: [number, string], message: string]> {
  const { lus = [] } = pu;
  const types = new Map(lus.map(({ name, type = poolType }) => [name, type]));
  const seen = new Map<string | number, number>();
  const nameRules = [...countRules(own("luName")), replicaRule(own("luName"))];
  for (const [n, lu] of lus.entries()) {
    const { name, printer, type = poolType } = lu;
    const why = whyNoName(name) ?? nameRules.find(({ holds }) => !holds({ ...pu, luName: name }))?.message;
    if (why) yield [[n, "name"], why];
    for (const field of ["address", "name"] as const) {
      if (seen.has(lu[field])) yield [[n, field], `${lu[field]} is also the ${field} of lus[${seen.get(lu[field])}]`];
      else seen.set(lu[field], n);
    }
    if (printer === undefined) continue;
    if (type === "Printer") yield [[n, "printer"], `${name} is a printer, and only a display has a printer`];
    else if (!types.has(printer)) yield [[n, "printer"], `this list has no LU named ${printer}`];
    else if (printer === name) yield [[n, "printer"], "an LU cannot be its own printer"];
    else if (types.get(printer) === "Display") yield [[n, "printer"], `${printer} is a display: give it type: Printer`];
  }
}
