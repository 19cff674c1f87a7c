import { type Command, Option } from "commander";
import { subject as subjectField } from "../../crds/fields/port-fields.ts";
import { canonicalAddress } from "../../io/addresses.ts";
import type { Asker } from "../explain/explain.ts";
import { formatExplanation } from "../explain/explanation-text.ts";
import { explainFiles, explainRunning } from "../explain/sources.ts";
import { addManagerOptions, connect, type ManagerChoice } from "../remote/connection.ts";
import { printShown } from "../remote/each-domain.ts";
import { fitting, ipAddress, luOrPoolName, repeated } from "../shell/options.ts";

interface ExplainOptions extends ManagerChoice {
  client: string;
  lu?: string;
  printer?: boolean;
  associate?: string;
  subject?: string;
  listener?: string;
  file?: string[];
}

function askerOf({ client, subject, lu, printer, associate }: ExplainOptions): Asker {
  return {
    client: { address: canonicalAddress(client), port: 0, subject: subject?.split(",") ?? [] },
    request: {
      type: printer || associate ? "Printer" : "Display",
      name: associate ?? lu,
      associate: associate !== undefined,
    },
  };
}

async function explain(paths: string[], options: ExplainOptions): Promise<void> {
  const { listener, namespace } = options;
  const files = [...paths, ...(options.file ?? [])];
  if (files.length > 0 && options.httpPort) throw new Error("give manifests or --http-port, and not both");
  const asker = askerOf(options);
  const answers =
    files.length > 0
      ? await explainFiles(files, asker, listener, namespace)
      : await explainRunning(await connect(options), asker, listener);
  const data = { client: asker.client.address, request: asker.request, answers };
  printShown(options, { data, text: () => answers.map(formatExplanation).join("\n\n") });
}

export function define(command: Command): void {
  const associate = new Option("--associate <display>", "the client is a printer that asks for this display's partner");
  const file = new Option("-f, --file <path>", "the same as a path; may be repeated");
  command
    .description("say what a client would get, and which access rule decides")
    .argument("[path...]", "manifest files or folders, or - for standard input, in place of a running domain")
    .requiredOption("--client <ip>", "the client's address", ipAddress)
    .option("--lu <name>", "the LU or pool that it asks for", luOrPoolName)
    .option("--printer", "the client is a printer, and not a display")
    .addOption(associate.argParser(luOrPoolName).conflicts("lu"))
    .option("--subject <subject>", "its certificate's subject, as in CN=till7,O=Bank", fitting(subjectField))
    .option("--listener <name>", "the resource that it calls, of any kind (default: each Tn3270Server)")
    .addOption(file.argParser(repeated));
  addManagerOptions(command).action(explain);
}
