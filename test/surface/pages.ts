// The manual's lists of commands, metrics and switches. "make generate" runs this from the repository's root, after a build.
import { writeFileSync } from "node:fs";
import { KUBECTL_OPTIONS_HEADING } from "../../cli/remote/kubectl-options.ts";
import { SWITCHES } from "../../simulator/vtam/switches.ts";
import { describeProgram, STATED_DEFAULT } from "./commands.ts";
import { describeServers } from "./servers.ts";

const COMMANDS_INTRODUCTION = `<!-- Written by "make generate" from the commands' help texts. -->
# Commands

\`snafleet COMMAND --help\` prints the same, and \`snafleet --version\` the release. With the package installed, each
command also runs as \`kubectl snafleet COMMAND\`. An argument in \`<angle brackets>\` is required, and one in
\`[square brackets]\` is optional.`;

const KUBECTL_INTRODUCTION = `Any of these makes a command [call a cluster](console.md#which-cluster). None goes with \`--http-port\` or \`--url\`.
\`ping\` has an \`-s\` and a \`--user\` of its own, so it takes \`--server\`, \`--kube-user\`, \`--kube-username\` and
\`--kube-password\`.`;

const METRICS_INTRODUCTION = `<!-- Written by "make generate" from the metrics' help texts. -->
# Metrics

Gateways and the operator serve these at \`/metrics\` on their HTTP port, beside Node's own \`process_*\` and \`nodejs_*\`.
[Monitoring](monitoring.md) has the alerts and the dashboard that use them.`;

const SWITCHES_INTRODUCTION = `<!-- Written by "make generate" from the tables in simulator/vtam. -->
# The simulator's switches

[The simulator](simulator.md#switches) says how to set them. The first value is the default. "Released" is the value that
\`--switch released\` gives.`;

/** The processes of the metrics page, each with its heading and what holds for all of its metrics. */
const PROCESSES = {
  gateway: [
    "Gateway",
    "The metrics of TN3270, CICS, DB2, APPC and LU 0 appear once the domain has a resource of that kind.",
  ],
  operator: [
    "Operator",
    "The label `namespace` is set only with `allNamespaces`. Otherwise Prometheus adds the pod's.",
  ],
  simulator: ["Simulator", "It shows its state at `/api/v1/status`."],
};

const code = (text) => `\`${text}\``;
const row = (cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
const table = (heads, rows) => [row(heads), `|${"---|".repeat(heads.length)}`, ...rows.map(row)].join("\n");
const page = (blocks) => `${blocks.flat().join("\n\n")}\n`;

const sentence = (help) => `${help.replace(/^[a-z]/, (letter) => letter.toUpperCase())}.`;

function inputRow(usage, { description, default: given, required, choices, range, conflicts = [] }) {
  const stated = STATED_DEFAULT.exec(description)?.[1];
  const fallback = given === undefined ? (stated ?? (required ? "required" : "")) : code(given);
  const meaning = [
    sentence(description.replace(STATED_DEFAULT, "")),
    choices && `One of ${choices.map(code).join(", ")}.`,
    conflicts.length > 0 && `Not with ${conflicts.map(code).join(", ")}.`,
  ];
  const bounds = range ? `${range.minimum} to ${range.maximum}` : "";
  return [code(usage), fallback, bounds, meaning.filter(Boolean).join(" ")];
}

function argumentUsage({ name, required, variadic }) {
  const text = variadic ? `${name}...` : name;
  return required ? `<${text}>` : `[${text}]`;
}

const INPUT_HEADS = ["Argument or flag", "Default", "Range", "Meaning"];
const isKubectls = ({ group }) => group === KUBECTL_OPTIONS_HEADING;

function commandSection({ name, description, arguments: args, flags }) {
  const usage = ["snafleet", name, ...(flags.length > 0 ? ["[flags]"] : []), ...args.map(argumentUsage)].join(" ");
  const kubectls = flags.filter(isKubectls).map(({ long }) => long);
  const ownRow = (flag) =>
    inputRow(flag.usage, { ...flag, conflicts: flag.conflicts.filter((each) => !kubectls.includes(each)) });
  const rows = [
    ...args.map((each) => inputRow(argumentUsage(each), each)),
    ...flags.filter((each) => !isKubectls(each)).map(ownRow),
  ];
  const inputs = rows.length > 0 ? [table(INPUT_HEADS, rows)] : [];
  const forCluster = flags.some(isKubectls) ? " It also takes [kubectl's flags](#kubectls-flags)." : "";
  return [`## ${name}`, `${code(usage)}: ${description}.${forCluster}`, ...inputs];
}

/** The flags that many commands share are listed once. */
function kubectlSection(commands) {
  const flags = commands.find(({ name }) => name === "status").flags.filter(isKubectls);
  const rows = flags.map((each) => inputRow(each.usage, each));
  return ["## kubectl's flags", KUBECTL_INTRODUCTION, table(INPUT_HEADS, rows)];
}

function commandsPage({ commands }) {
  const index = commands.map(({ name, description }) => [`[${code(name)}](#${name})`, sentence(description)]);
  return page([
    COMMANDS_INTRODUCTION,
    table(["Command", "What it does"], index),
    ...commands.map(commandSection),
    kubectlSection(commands),
  ]);
}

function metricsPage(servers) {
  const sections = Object.entries(PROCESSES).map(([process, [heading, note]]) => {
    const rows = servers[process].metrics
      .filter(({ name }) => name.startsWith("snafleet_"))
      .sort((one, other) => (one.name < other.name ? -1 : 1))
      .map(({ name, type, labels, help }) => [code(name), type, labels.map(code).join(", "), help]);
    const body =
      rows.length > 0 ? [note, table(["Name", "Type", "Labels", "Meaning"], rows)] : [`It has none. ${note}`];
    return [`## ${heading}`, ...body];
  });
  return page([METRICS_INTRODUCTION, ...sections]);
}

function switchesPage() {
  const section = (heading, type) => {
    const rows = Object.entries(SWITCHES)
      .filter(([, each]) => each.type === type)
      .map(([name, { values, released, description }]) => [
        code(name),
        values.map(code).join(", "),
        code(released),
        description,
      ]);
    return [`## ${heading}`, table(["Switch", "Values", "Released", "Decides"], rows)];
  };
  return page([SWITCHES_INTRODUCTION, ...section("Checks", "check"), ...section("Doubts", "doubt")]);
}

/** By its path in the repository, what gives each page's text. */
export const PAGES = {
  "docs/commands.md": async () => commandsPage(describeProgram()),
  "docs/switches.md": async () => switchesPage(),
  "docs/metrics.md": async () => metricsPage(await describeServers()),
};

if (import.meta.main) {
  for (const [path, text] of Object.entries(PAGES)) writeFileSync(path, await text());
}
