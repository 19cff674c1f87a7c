// A warning of the lint pass, as a resource's status holds it.
import { z } from "zod";

/** The annotation whose value names the checks to silence on a resource, separated by commas. */
export const IGNORE_WARNINGS = "snafleet.io/ignore-warnings";
export const MAX_STATUS_WARNINGS = 16;

const warning = z.object({
  check: z.string().describe(`The check's name. The annotation ${IGNORE_WARNINGS} silences the checks that it lists.`),
  field: z.string().describe("The field that the warning is about."),
  message: z.string().describe("What looks wrong."),
  cure: z.string().describe("What to do."),
  refusesUsers: z.boolean().optional().describe("The mistake keeps users out now."),
});

export type Warning = z.infer<typeof warning>;

export const warningsStatus = {
  warnings: z
    .array(warning)
    .max(MAX_STATUS_WARNINGS)
    .optional()
    .describe("What is in force, and is unlikely to be what was meant. No condition depends on these."),
  moreWarnings: z.int32().optional().describe("How many further warnings there are. `snafleet validate` lists them."),
};

export const warningsIn = (status: unknown) => (status as { warnings?: Warning[] } | undefined)?.warnings ?? [];

export const describeWarning = ({ field, message, cure, check }: Warning) => `${field}: ${message}. ${cure} [${check}]`;
