// The command line: `snafleet COMMAND`, which is also how the operator, a gateway and the simulator are started.
//
// A command is a module in commands/ that defines its arguments and prints its result. The work is done below cli/.
// Only the command that runs is loaded, so that a gateway never pays for the Kubernetes client. Help, and a name that is
// no command, load them all. The listings' commands are not named here: they come from the gateway's table of listings.
//
// The exit code is 0 for success, 1 for a failure and 2 for wrong usage. A failure is one line on standard error.
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { keepHeapSmall } from "../gateway/process/heap.ts";

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;

type Commands = Record<string, () => Promise<{ define(command: Command): void }>>;

/** Help lists these, then the listings, and then `LATER_COMMANDS`. */
const FIRST_COMMANDS: Commands = {
  demo: () => import("./commands/demo.ts"),
  run: () => import("./commands/run.ts"),
  status: () => import("./commands/status.ts"),
  console: () => import("./commands/console.ts"),
  doctor: () => import("./commands/doctor.ts"),
  explain: () => import("./commands/explain.ts"),
  report: () => import("./commands/report.ts"),
  validate: () => import("./commands/validate.ts"),
  diff: () => import("./commands/diff.ts"),
  import: () => import("./commands/import.ts"),
  vtam: () => import("./commands/vtam.ts"),
  connect: () => import("./commands/connect.ts"),
  lus: async () => (await import("./commands/lus.ts")).lus,
  free: async () => (await import("./commands/lus.ts")).free,
  load: async () => (await import("./commands/lus.ts")).load,
};

const LATER_COMMANDS: Commands = {
  clear: async () => (await import("./commands/clear.ts")).clear,
  start: async () => (await import("./commands/controls.ts")).start,
  stop: async () => (await import("./commands/controls.ts")).stop,
  "switch-path": async () => (await import("./commands/controls.ts")).switchPath,
  switchover: async () => (await import("./commands/standby.ts")).switchover,
  failback: async () => (await import("./commands/standby.ts")).failback,
  drain: () => import("./commands/drain.ts"),
  ping: () => import("./commands/ping.ts"),
  trace: () => import("./commands/trace.ts"),
  decode: () => import("./commands/decode.ts"),
  conformance: () => import("./commands/conformance.ts"),
  branch: () => import("./commands/branch.ts"),
  sense: () => import("./commands/sense.ts"),
  bench: () => import("./commands/bench.ts"),
  // The three processes
  operator: () => import("./commands/operator.ts"),
  gateway: () => {
    if (asked === "gateway") keepHeapSmall();
    return import("./commands/gateway.ts");
  },
  simulator: () => import("./commands/simulator.ts"),
};

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
const program = new Command("snafleet")
  .description("Run fleets of SNA gateways, in Kubernetes or standalone")
  .version(version)
  .showHelpAfterError("(add --help for usage)")
  .exitOverride();

const given = process.argv.slice(2);
const args = given[0]?.startsWith("-") ? (await import("./remote/kubectl-options.ts")).withCommandFirst(given) : given;
const asked = args[0] ?? "";
const isNamedHere = Object.hasOwn(FIRST_COMMANDS, asked) || Object.hasOwn(LATER_COMMANDS, asked);
const listings = isNamedHere ? {} : (await import("./commands/listings.ts")).listingCommands;
const commands: Commands = { ...FIRST_COMMANDS, ...listings, ...LATER_COMMANDS };
for (const [name, load] of Object.entries(commands)) {
  if (name === asked || !Object.hasOwn(commands, asked)) (await load()).define(program.command(name));
}

// Started by the launcher or by standalone mode: do not outlive a parent that was killed outright.
process.on("disconnect", () => process.kill(process.pid, "SIGTERM"));
process.channel?.unref();

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await program.parseAsync(args, { from: "user" });
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : EXIT_USAGE);
  console.error(`snafleet: ${error instanceof Error ? error.message : String(error)}`);
  process.exit(EXIT_FAILURE);
}
