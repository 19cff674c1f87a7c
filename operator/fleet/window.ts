// Whether a fleet's rollout may go on at a given time. Pure.
import { WEEKDAYS } from "../../crds/kinds/rollout-fields.ts";
import type { FleetConfig, RolloutHold } from "../../protocol/fleet-config.ts";

type Window = NonNullable<FleetConfig["window"]>;

const DAY_MINUTES = 24 * 60;
/** By time zone. A format is slow to make, and there are only some hundreds of zones. */
const formats = new Map<string, Intl.DateTimeFormat>();

const minutesOf = (time: string) => Number(time.slice(0, 2)) * 60 + Number(time.slice(3));

function localTime(timeZone: string, date: number): { day: number; minutes: number } {
  const shown = { timeZone, weekday: "short", hour: "2-digit", minute: "2-digit", hourCycle: "h23" } as const;
  const format = formats.get(timeZone) ?? new Intl.DateTimeFormat("en-US", shown);
  formats.set(timeZone, format);
  const { weekday, hour, minute } = Object.fromEntries(format.formatToParts(date).map((at) => [at.type, at.value]));
  return { day: (WEEKDAYS as readonly unknown[]).indexOf(weekday), minutes: Number(hour) * 60 + Number(minute) };
}

export const windowMinutes = ({ start, end }: Window) =>
  (minutesOf(end) - minutesOf(start) + DAY_MINUTES) % DAY_MINUTES || DAY_MINUTES;

export function isOpen(window: Window, date: number): boolean {
  const { day, minutes } = localTime(window.timeZone, date);
  const sinceStart = minutes - minutesOf(window.start);
  const openedOn = WEEKDAYS.at(sinceStart < 0 ? day - 1 : day) ?? "";
  return (window.days?.includes(openedOn) ?? true) && (sinceStart + DAY_MINUTES) % DAY_MINUTES < windowMinutes(window);
}

export function holdOn({ paused, window }: FleetConfig, date: number): RolloutHold | undefined {
  if (paused) return "Paused";
  return window && !isOpen(window, date) ? "OutsideWindow" : undefined;
}

export const describeWindow = ({ days, start, end, timeZone }: Window) =>
  `${days?.join(", ") ?? "every day"} from ${start} to ${end} ${timeZone}`;
