// Tables and JSON for a terminal. Text from the wire cannot put a control character into either.

import { printable } from "../../io/text.ts";
import { type Finding, formatFinding } from "../../manifests/finding.ts";

const MAX_PRINTED = 100;

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function printFindings(findings: Finding[]): void {
  for (const finding of findings.slice(0, MAX_PRINTED)) console.error(formatFinding(finding));
  if (findings.length > MAX_PRINTED) console.error(`and ${findings.length - MAX_PRINTED} more, which --json lists`);
}

/** Gives the table's text, or nothing if it has no rows. */
export function table(headings: string[], rows: unknown[][]): string[] {
  if (rows.length === 0) return [];
  const cells = [
    headings.map((heading) => heading.toUpperCase()),
    ...rows.map((row) => row.map((cell) => printable(String(cell ?? "-")))),
  ];
  const widths = headings.map((_, column) => cells.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0));
  const line = (row: string[]) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ");
  return [cells.map((row) => line(row).trimEnd()).join("\n")];
}

/** Escapes the characters that JSON.stringify leaves and a terminal would act on. */
export function escapeUnseen(json: string): string {
  const escaped = (text: string) =>
    text.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return json.replace(/[\x7f-\x9f\p{Cf}]/gu, escaped);
}

export const asJson = (value: unknown) => escapeUnseen(JSON.stringify(value, null, 2));
