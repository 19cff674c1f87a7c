import type { Command } from "commander";
import { addManagerOptions, fetchStatus, type ManagerChoice } from "../remote/connection.ts";
import { addAllNamespacesOption, showEachDomain } from "../remote/each-domain.ts";
import { formatStatus } from "../report/status-text.ts";

export function define(command: Command): void {
  addAllNamespacesOption(addManagerOptions(command))
    .description("show a domain: its managers, resources, gateways and what is wrong")
    .action((options: ManagerChoice) =>
      showEachDomain(options, async (manager) => {
        const status = await fetchStatus(manager);
        return { data: status, text: () => formatStatus(status) };
      }),
    );
}
