// Shows one domain, or with --all-namespaces each that a cluster has.
import { type Command, Option } from "commander";
import { printable } from "../../io/text.ts";
import { asData } from "../shell/data-output.ts";
import { connect, type ManagerChoice, type ManagerConnection } from "./connection.ts";

/** What a command has to show of a domain, in both forms. */
export interface DomainShown {
  data: object;
  text(): string;
}

export function addAllNamespacesOption(command: Command): Command {
  const option = new Option("-A, --all-namespaces", "every domain of the cluster, one after another");
  return command.addOption(option.conflicts(["httpPort", "url"]));
}

export function printShown(choice: ManagerChoice, { data, text }: DomainShown): void {
  const printed = choice.json ? asData(choice, data) : text();
  if (printed) console.log(printed);
}

/** A domain that fails is named on standard error and fails the command, but hides no other. */
export async function showEachDomain(
  choice: ManagerChoice,
  show: (manager: ManagerConnection) => Promise<DomainShown>,
): Promise<void> {
  if (!choice.allNamespaces) return printShown(choice, await show(await connect(choice)));
  const [{ ApiServer }, { Cluster }] = await Promise.all([import("./api-server.ts"), import("./cluster.ts")]);
  const server = await ApiServer.connect(choice);
  const domains: object[] = [];
  const errors: { namespace: string; message: string }[] = [];
  for (const namespace of await server.namespacesOfDomains()) {
    try {
      const { data, text } = await show(await Cluster.at(server, namespace));
      if (!choice.json) console.log(`${domains.length > 0 ? "\n" : ""}Namespace ${printable(namespace)}\n${text()}`);
      domains.push({ namespace, ...data });
    } catch (error) {
      errors.push({ namespace, message: (error as Error).message });
      console.error(`snafleet: namespace ${printable(namespace)}: ${(error as Error).message}`);
      process.exitCode = 1;
    }
  }
  if (choice.json) console.log(asData(choice, { domains, errors }));
  else if (domains.length + errors.length === 0) console.log("No namespace has a SnaNode.");
}
