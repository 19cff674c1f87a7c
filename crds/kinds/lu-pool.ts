// LuPool: a pool of LUs, with the PUs and addresses that it is made of.

import { z } from "zod";
import { LU_TYPES } from "../fields/lu-layout.ts";
import { SNA_NAME, snaName } from "../fields/names.ts";
import {
  between,
  commonStatus,
  type KindDefinition,
  luColumns,
  luCounts,
  manifestSchema,
  objectName,
  puCounts,
  shortName,
} from "../fields/resource.ts";
import { withRules } from "../fields/rules.ts";
import { faultsOfList, puEntrySchema } from "./pu-entry.ts";

const luPoolFields = z.strictObject({
  node: shortName.describe("The SnaNode whose gateways carry the PUs."),
  poolName: snaName
    .optional()
    .describe(
      "The name that clients ask for. Unset, it is `metadata.name` in upper case. LuPools with one name act as one pool, which may have both displays and printers.",
    ),
  type: z
    .enum(LU_TYPES)
    .default("Display")
    .describe("The kind of client that the LUs are for. Any takes a display or a printer."),
  definition: z
    .enum(["Static", "Dynamic"])
    .describe("Static: the host predefines the LUs. Dynamic: it creates each when first used (DDDLU)."),
  byNameOnly: z.boolean().default(false).describe("Gives an LU only to a client that asks for that LU's own name."),
  associateOnly: z
    .boolean()
    .optional()
    .describe(
      "Whether a display's printer is had only by ASSOCIATE. If false, it is also had by its own name and the pool's. Unset, true.",
    ),
  reuseDelaySeconds: between(0, 86_400).default(0).describe("How long a released LU rests before its next use."),
  lowFreePercent: between(0, 100)
    .default(10)
    .describe(
      "With less than this share of the pool's LUs in service free, it has the LowOnLus condition. 0 is never.",
    ),
  pus: z
    .array(puEntrySchema)
    .min(1)
    .max(64)
    .describe("The PUs and their LUs. Two LuPools may share a PU on different addresses."),
});

export const luPoolSpecSchema = withRules(luPoolFields, [
  {
    field: "pus[].lus",
    message:
      "has a name that is no SNA name, a name or an address twice, or a `printer` that is no printer of the list",
    *faults({ pus, type }) {
      for (const [n, entry] of pus.entries())
        for (const [path, message] of faultsOfList(entry, type)) yield [["pus", n, "lus", ...path], message];
    },
  },
  {
    field: "pus",
    message: "only a Display pool may have partnerPrinters",
    cel: "self.type != 'Printer' || self.pus.all(pu, !has(pu.partnerPrinters))",
    holds: ({ type, pus }) => type !== "Printer" || pus.every((entry) => !entry.partnerPrinters),
  },
]);

export const luPoolStatusSchema = z.object({
  ...commonStatus,
  poolName: z.string().optional().describe("The name in force that clients ask for."),
  ...puCounts,
  ...luCounts,
});

export const luPoolSchema = withRules(manifestSchema("LuPool", objectName, luPoolSpecSchema), [
  {
    field: "spec.poolName",
    message: "is required, because metadata.name in upper case is not an SNA name of at most 8 letters and digits",
    cel: "has(self.spec.poolName) || self.metadata.name.matches('^[a-z][a-z0-9]{0,7}$')",
    holds: ({ metadata, spec }) => SNA_NAME.test(spec.poolName ?? metadata.name.toUpperCase()),
  },
]);

export type LuPool = z.infer<typeof luPoolSchema>;
export type LuPoolSpec = z.infer<typeof luPoolSpecSchema>;
export type LuPoolStatus = z.infer<typeof luPoolStatusSchema>;

export const luPoolKind = {
  kind: "LuPool",
  plural: "lupools",
  description: "A pool of display or printer LUs, with the PUs that carry them.",
  manifest: luPoolSchema,
  status: luPoolStatusSchema,
  columns: [
    { name: "Pool", type: "string", jsonPath: ".status.poolName" },
    { name: "Node", type: "string", jsonPath: ".spec.node" },
    { name: "Type", type: "string", jsonPath: ".spec.type", priority: 1 },
    { name: "PUs-Active", type: "integer", jsonPath: ".status.pusActive" },
    ...luColumns,
  ],
} as const satisfies KindDefinition;
