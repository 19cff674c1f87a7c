// An examination as text, for `snafleet doctor` and the support bundle.
import { printable } from "../../io/text.ts";
import { REFUSAL_WINDOW_MINUTES } from "../../protocol/refusals.ts";
import { counted, table } from "../shell/output.ts";
import { type Examination, type Fault, type StepOutcome, WALK } from "./examine.ts";
import type { TestLogon } from "./logons.ts";
import type { WeighedRefusal } from "./refusals.ts";
import { warningLines } from "./warnings.ts";

const MAX_FURTHER_FAULTS = 10;
const MAX_REFUSAL_ROWS = 10;
const WORDS: Record<StepOutcome, string> = {
  ok: "ok",
  degraded: "PARTLY",
  failed: "FAILS",
  unused: "-",
  unreached: "?",
};

const paragraph = (lines: string[]) => lines.map(printable).join("\n");
const unlisted = (count: number) => (count > 0 ? [`And ${count} more, which --json lists.`] : []);

function faultParagraphs(first: Fault, further: Fault[]): string[] {
  const others = further
    .slice(0, MAX_FURTHER_FAULTS)
    .map(({ step, where, cause }) => `Also ${step}, at ${where}: ${cause}`);
  return [
    paragraph([
      `First failure: ${first.step}, at ${first.where}`,
      `  Cause: ${first.cause}`,
      `  Cure:  ${first.cure}`,
      ...(first.sense ? [`  Sense: ${first.sense.cure}`] : []),
    ]),
    paragraph([...others, ...unlisted(further.length - MAX_FURTHER_FAULTS)]),
  ];
}

function refusalTable(refusals: WeighedRefusal[]): string {
  const rows = refusals
    .slice(0, MAX_REFUSAL_ROWS)
    .map(({ resource, reason, count, time, clients, text }) => [
      resource,
      reason,
      count,
      time.slice(11, 19),
      clients[0],
      text,
    ]);
  const lines = table(["At", "Reason", "Count", "Latest", "Client", "Why"], rows);
  const heading = `Refused in the last ${REFUSAL_WINDOW_MINUTES} minutes (times are UTC):`;
  return lines.length > 0 ? [heading, ...lines, ...unlisted(refusals.length - MAX_REFUSAL_ROWS)].join("\n") : "";
}

function logonLine({ listener, lu, application, untrusted, lacksBindImages }: TestLogon): string {
  const short = lacksBindImages ? " Without BIND-IMAGE it cannot go on to an application." : "";
  const doubt = untrusted ? ` This machine does not trust the certificate (${untrusted}), which clients may.` : "";
  return `Test logon at ${listener}: ${lu ? `LU ${lu}` : "it"} reached ${application ?? "the host's logon screen"}.${short}${doubt}`;
}

function verdict(refusals: WeighedRefusal[], warnings: number): string {
  const caveats = [
    ...(refusals.length > 0 ? ["clients were refused"] : []),
    ...(warnings > 0 ? [`there ${warnings === 1 ? "is" : "are"} ${counted(warnings, "warning")}`] : []),
  ];
  return caveats.length > 0 ? `No step fails now, but ${caveats.join(", and ")}.` : "Nothing is wrong.";
}

export function formatExamination({ gateways, faults, refusals, warnings, logons = [] }: Examination): string {
  const rows = gateways.map(({ gateway, steps }) => [gateway, ...WALK.map((step) => WORDS[steps[step] ?? "unused"])]);
  const [first, ...further] = faults;
  const ofUsers = refusals.filter(({ weight }) => weight !== "stray");
  const strays = refusals.reduce((sum, { weight, count }) => sum + (weight === "stray" ? count : 0), 0);
  return [
    ...table(["Gateway", "Runs", ...WALK.slice(1)], rows),
    paragraph(logons.filter(({ failure }) => !failure).map(logonLine)),
    ...(first ? faultParagraphs(first, further) : [verdict(ofUsers, warnings.length)]),
    refusalTable(ofUsers),
    // A warning that keeps users out is among the faults.
    warningLines(warnings.filter(({ refusesUsers }) => !refusesUsers)).join("\n"),
    strays > 0 && `Not counted: ${counted(strays, "call")} in another protocol, as port scans and health checks make.`,
  ]
    .filter(Boolean)
    .join("\n\n");
}
