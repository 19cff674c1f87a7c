// switchover and failback.
import type { Command } from "commander";
import { printable } from "../../io/text.ts";
import { ORDER_PATH } from "../../operator/admin/order-route.ts";
import type { StandbyOrder } from "../../operator/standby/standby-orders.ts";
import { addManagerOptions, askManager, type ManagerChoice } from "../remote/connection.ts";
import { asData } from "../shell/data-output.ts";

type Options = Pick<StandbyOrder, "from" | "force"> & ManagerChoice;

async function give(action: StandbyOrder["action"], standby: string, { from, force, json, ...choice }: Options) {
  const answer = await askManager<{ done: string[] }>(choice, ORDER_PATH, { action, standby, from, force });
  console.log(json ? asData(choice, answer) : answer.done.map(printable).join("\n"));
}

const defineOrder = (command: Command, action: StandbyOrder["action"]) =>
  addManagerOptions(command)
    .argument("<hotstandby>", "the HotStandby's name")
    .action((standby: string, options: Options) => give(action, standby, options));

export const switchover = {
  define(command: Command): void {
    defineOrder(command, "switchover")
      .description("move a HotStandby's PUs to its backup, each once it is idle, and start its links")
      .option("--from <node-n>", "only the PUs on that gateway, as in east-0")
      .option("--force", "move them now, which ends their sessions");
  },
};

export const failback = {
  define(command: Command): void {
    defineOrder(command, "failback").description(
      "undo a takeover or switchover, PU by PU as each is idle, and call off a switchover that waits",
    );
  },
};
