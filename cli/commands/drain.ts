import { type Command, Option } from "commander";
import { MAX_DRAIN_SECONDS } from "../../crds/fields/drains.ts";
import { printable } from "../../io/text.ts";
import { DRAIN_PATH } from "../../operator/admin/drain-route.ts";
import { addManagerOptions, connect, type ManagerChoice } from "../remote/connection.ts";
import { waitUntilDrained } from "../remote/drain-progress.ts";
import { asData } from "../shell/data-output.ts";
import { integerBetween } from "../shell/options.ts";

interface Options extends ManagerChoice {
  cancel?: boolean;
  deadline?: number;
  wait?: boolean;
}

async function drain(gateway: string, { cancel, deadline, wait, json, ...choice }: Options): Promise<void> {
  const manager = await connect(choice);
  const answer = await manager.ask<{ done: string[] }>(DRAIN_PATH, { gateway, cancel, deadlineSeconds: deadline });
  if (!json) console.log(answer.done.map(printable).join("\n"));
  if (wait) await waitUntilDrained(gateway, manager, json ? () => {} : console.log);
  if (json) console.log(asData(choice, answer));
}

export function define(command: Command): void {
  const seconds = integerBetween(0, MAX_DRAIN_SECONDS);
  addManagerOptions(command)
    .description("stop a gateway's new logons, move its idle PUs, and end the sessions that are left at a deadline")
    .argument("<gateway>", "as in east-0")
    .option("--deadline <seconds>", "in place of its SnaNode's drain.deadlineSeconds", seconds)
    .option("--wait", "show who is left, until no one is")
    .addOption(new Option("--cancel", "let it take logons again").conflicts(["deadline", "wait"]))
    .action(drain);
}
