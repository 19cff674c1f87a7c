// The fields of a SnaNode that say how, and when, its gateways are replaced.
import { z } from "zod";
import { withRules } from "../fields/rules.ts";

export const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"] as const;

const timeOfDay = z
  .string()
  .max(5)
  .regex(/^([01][0-9]|2[0-3]):[0-5][0-9]$/, 'must be a time of day in quotes, from "00:00" to "23:59"');

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat("en", { timeZone }));
  } catch {
    return false;
  }
}

const window = withRules(
  z.strictObject({
    days: z.array(z.enum(WEEKDAYS)).min(1).max(7).optional().describe("The days on which it opens. Unset, every day."),
    start: timeOfDay.describe("When it opens, as HH:MM."),
    end: timeOfDay.describe("When it closes, as HH:MM. A time that is not after `start` is on the next day."),
    timeZone: z.string().min(1).max(64).default("UTC").describe("An IANA time zone, such as Europe/Berlin."),
  }),
  [
    {
      field: "timeZone",
      message: "must be an IANA time zone, such as Europe/Berlin or UTC",
      holds: ({ timeZone }) => isTimeZone(timeZone),
    },
  ],
);

export const rollout = z
  .strictObject({
    surge: z
      .boolean()
      .default(true)
      .describe(
        "Runs one more gateway while one is replaced, evicted or lost, if the largest replica count leaves room.",
      ),
    paused: z
      .boolean()
      .optional()
      .describe("While true, no gateway is replaced, and one that drains for a rollout takes logons again."),
    window: window.optional().describe("Outside these hours, a rollout is as if paused."),
  })
  .prefault({})
  .describe("When pods are replaced, and how capacity is kept up meanwhile.");
