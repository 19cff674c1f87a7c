// Ends a CICS client's connection or transaction.
import { Argument, type Command } from "commander";
import { addGatewayOptions, type GatewayChoice } from "../remote/gateways.ts";
import { addDataOptions } from "../shell/data-output.ts";
import { control } from "./controls.ts";

export const clear = {
  define(command: Command): void {
    addDataOptions(addGatewayOptions(command))
      .description("end a CICS client's connection, or one transaction, with an abend")
      .addArgument(new Argument("<kind>", "what it is").choices(["connection", "transaction"]))
      .argument("<id>", "its id, as snafleet cics-connections or snafleet cics-transactions gives it")
      .action((kind: string, name: string, options: GatewayChoice) =>
        control(options, `clear-${kind}`, { name }, `a ${kind} ${name}. See "snafleet cics-${kind}s"`),
      );
  },
};
