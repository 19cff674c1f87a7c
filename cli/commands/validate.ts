import type { Command } from "commander";
import { checkManifests } from "../../manifests/check.ts";
import { isError } from "../../manifests/finding.ts";
import { NOT_AMONG_MANIFESTS } from "../../operator/lint/checks.ts";
import { asJson, counted, printFindings } from "../shell/output.ts";

export function define(command: Command): void {
  command
    .description("check manifests offline, alone and against each other, and warn of likely mistakes")
    .argument("<path...>", "manifest files, folders of them, or - for standard input")
    .option("--json", "write the result as JSON")
    .option("--strict", "fail on warnings too")
    .action(async (paths: string[], options: { json?: boolean; strict?: boolean }) => {
      const { resources, findings } = await checkManifests(paths);
      const errors = findings.filter(isError).length;
      const warnings = findings.length - errors;
      const valid = errors === 0 && !(options.strict && warnings > 0);
      if (!valid) process.exitCode = 1;
      if (options.json) return console.log(asJson({ valid, resources, findings }));

      printFindings(findings);
      const caveat = findings.some(({ check }) => check !== NOT_AMONG_MANIFESTS)
        ? `, with ${counted(warnings, "warning")}`
        : "";
      if (errors > 0) console.error(`snafleet: ${counted(errors, "error")}`);
      else if (!valid) console.error(`snafleet: ${counted(warnings, "warning")}, and --strict allows none`);
      else console.log(`${counted(resources, "resource")} ${resources === 1 ? "is" : "are"} valid${caveat}`);
    });
}
