import { expect, test } from "vitest";
import { isOpen } from "../../../../operator/fleet/window.ts";

const WEEKEND = { days: ["Sat", "Sun"], start: "22:00", end: "04:00", timeZone: "Europe/Berlin" };
const MONDAY = { days: ["Mon"], start: "00:00", end: "00:00", timeZone: "Pacific/Auckland" };
const LUNCH = { start: "12:00", end: "13:00", timeZone: "UTC" };

// 7 March 2026 is a Saturday. Berlin's clocks go forward in the night to Sunday 29 March.
test.each([
  [WEEKEND, "2026-03-07T03:00+01:00", false],
  [WEEKEND, "2026-03-07T21:59+01:00", false],
  [WEEKEND, "2026-03-07T22:00+01:00", true],
  [WEEKEND, "2026-03-08T00:00+01:00", true],
  [WEEKEND, "2026-03-09T03:59+01:00", true],
  [WEEKEND, "2026-03-09T04:00+01:00", false],
  [WEEKEND, "2026-03-09T22:30+01:00", false],
  [WEEKEND, "2026-03-29T03:59+02:00", true],
  [WEEKEND, "2026-03-29T04:00+02:00", false],
  [MONDAY, "2026-03-08T23:59+13:00", false],
  [MONDAY, "2026-03-09T23:59+13:00", true],
  [LUNCH, "2026-03-11T12:30Z", true],
  [LUNCH, "2026-03-11T13:00Z", false],
])("the window %j is open at %s: %s", (window, time, expected) => {
  expect(isOpen(window, Date.parse(time))).toBe(expected);
});
