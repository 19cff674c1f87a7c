import { type Command, InvalidArgumentError, Option } from "commander";
import { formatExamination } from "../doctor/examination-text.ts";
import { examine } from "../doctor/examine.ts";
import { type LogonChoice, testLogons } from "../doctor/logons.ts";
import { addManagerOptions, fetchStatus } from "../remote/connection.ts";
import { addAllNamespacesOption, showEachDomain } from "../remote/each-domain.ts";
import { hostAndPort, luOrPoolName } from "../shell/options.ts";

const DISPLAY = "IBM-3278-2-E";

function displayType(text: string): string {
  if (/^IBM-(327[789]-[2-5](-E)?|DYNAMIC)$/i.test(text)) return text.toUpperCase();
  throw new InvalidArgumentError(`Give a display's type, such as ${DISPLAY} or IBM-DYNAMIC.`);
}

const logonOptions = () => [
  new Option("--application <name>", "go on to this application, by LOGON APPLID").argParser(luOrPoolName),
  new Option("--lu <name>", "the LU or pool to ask for").argParser(luOrPoolName),
  new Option("--device <type>", `the terminal type to give (default: ${DISPLAY})`).argParser(displayType),
  new Option("--listener <name>", "only this Tn3270Server"),
  new Option("--address <host:port>", "call it here, where its clients do").argParser(hostAndPort),
  new Option("--logon-cert <file>", "a client certificate to show it, in PEM"),
  new Option("--logon-key <file>", "the certificate's key, if that is not in the same file"),
];

export function define(command: Command): void {
  command
    .description(
      "walk link, XID, CP-CP, DLUR, PU and LU, weigh recent refusals, and name the first failure and its cure",
    )
    .option("--logon", "also log on at each Tn3270Server, as far as the host's logon screen");
  for (const option of logonOptions()) command.addOption(option.implies({ logon: true }));
  addAllNamespacesOption(addManagerOptions(command)).action((options: Partial<LogonChoice> & { logon?: boolean }) =>
    showEachDomain(options, async (manager) => {
      // The status is read first, so that a test logon's own refusal is not counted as a user's.
      const status = await fetchStatus(manager);
      const examination = examine(
        status,
        options.logon ? await testLogons(manager, { device: DISPLAY, ...options }) : undefined,
      );
      if (!examination.healthy) process.exitCode = 1;
      return { data: examination, text: () => formatExamination(examination) };
    }),
  );
}
