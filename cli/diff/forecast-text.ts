// A forecast, for a person.
import { printable } from "../../io/text.ts";
import { listFields } from "../../operator/compile/held-edits.ts";
import { counted } from "../shell/output.ts";
import type { Change, Forecast } from "./forecast.ts";

const ACTIONS = { create: "is new", edit: "is edited", delete: "is deleted", affect: "is affected" };

const sessionsIn = (count: number, atMost?: boolean) =>
  `${atMost && count > 0 ? "up to " : ""}${counted(count, "session")}`;

function linesOf({ resource, action, fields, effects }: Change): string[] {
  return [
    `${resource} ${ACTIONS[action]}${fields.length > 0 ? `: ${listFields(fields)}` : ""}`,
    ...effects.map(({ effect, text, sessions, atMost }) => {
      return `  ${effect.padEnd(8)} ${sessions === undefined ? "" : `${sessionsIn(sessions, atMost)}: `}${text}`;
    }),
  ];
}

export function formatForecast({ changes, kept, sessions, incomplete }: Forecast): string {
  const { concerned, atMost, total } = sessions;
  const summary = `This concerns ${concerned > 0 ? sessionsIn(concerned, atMost) : "no session"}, of ${total}.`;
  const lines = [
    ...changes.flatMap(linesOf),
    ...(kept.length > 0 ? [`Not among these manifests, and kept unless you give --prune: ${listFields(kept)}`] : []),
    changes.length > 0 ? summary : "Nothing would change.",
    ...(incomplete.length > 0 ? [`Some sessions are not counted: ${listFields(incomplete)}`] : []),
  ];
  return lines.map((line) => printable(line)).join("\n");
}
