import type { Command } from "commander";
import { formatExamination } from "../doctor/examination-text.ts";
import { examine } from "../doctor/examine.ts";
import { addManagerOptions, fetchStatus, type ManagerChoice } from "../remote/connection.ts";
import { addAllNamespacesOption, showEachDomain } from "../remote/each-domain.ts";

export function define(command: Command): void {
  addAllNamespacesOption(addManagerOptions(command))
    .description("walk link, XID, CP-CP, DLUR, PU and LU, and name the first that fails and its cure")
    .action((options: ManagerChoice) =>
      showEachDomain(options, async (manager) => {
        const examination = examine(await fetchStatus(manager));
        if (!examination.healthy) process.exitCode = 1;
        return { data: examination, text: () => formatExamination(examination) };
      }),
    );
}
