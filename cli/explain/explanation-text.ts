// An explanation with its rules' places, as data and as text.

import { formatPath } from "../../crds/kinds/kinds.ts";
import { printable } from "../../io/text.ts";
import { formatPlace, type Locator } from "../../manifests/finding.ts";
import type { LuRow } from "../../operator/tracking/api.ts";
import { counted } from "../shell/output.ts";
import type { CitedRule, Explanation } from "./explain.ts";

/** Gives each rule its field's name and, if the resource came from a file, its line. */
export function placed({ rule, keptBy, ...rest }: Explanation, source?: Locator) {
  const place = ({ path, text }: CitedRule) => ({ field: formatPath(path), text, ...source?.locate(path) });
  return { ...rest, rule: rule && place(rule), keptBy: keptBy?.map(place) };
}

export type PlacedExplanation = ReturnType<typeof placed>;

function ruleText({ field, text, file, line }: NonNullable<PlacedExplanation["rule"]>): string {
  return `${field}: ${text}${file ? ` (${formatPlace({ file, line })})` : ""}`;
}

function outcomeText({ refusal, lus }: PlacedExplanation): string {
  if (refusal) return `refused (${refusal.kind}): ${refusal.text}`;
  if (!lus) return "let in";
  return `${lus.count === 1 ? `gets LU ${lus.names[0]}` : `gets one of ${counted(lus.count, "LU")}`} of ${lus.pools.join(", ")}`;
}

const holderText = ({ name, client, device, application, since, gateway }: LuRow) =>
  `${name} is held by ${device ?? client} at ${gateway} since ${since}${application ? `, in ${application}` : ""}`;

export function formatExplanation(explanation: PlacedExplanation): string {
  const { resource, port, rule, keptBy = [], lus, now, notes, allowed } = explanation;
  const states = Object.entries(now?.states ?? {}).map(([state, count]) =>
    lus?.count === 1 ? state : `${count} ${state}`,
  );
  const details = {
    Rule: rule ? [ruleText(rule)] : [],
    "Kept by": keptBy.map(ruleText),
    LUs: lus && lus.count > 1 ? [lus.names.join(" ") + (lus.count > lus.names.length ? " ..." : "")] : [],
    Now: now ? [states.join(", "), ...(allowed ? [] : now.held.map(holderText))] : [],
    Note: notes,
  };
  const lines = Object.entries(details).flatMap(([label, all]) =>
    all.map((text) => `  ${`${label}:`.padEnd(9)}${text}`),
  );
  return [`${resource}${port ? `, port ${port}` : ""}: ${outcomeText(explanation)}`, ...lines]
    .map(printable)
    .join("\n");
}
