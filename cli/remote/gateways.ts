// Which gateways a command line means, and how to call them: on this machine by their loopback API (local-gateways.ts),
// or in a cluster through its managers (cluster-gateways.ts). The commands see no difference.
import { type Command, InvalidArgumentError, Option } from "commander";
import type { ControlOutcome, ListingAnswer } from "../../gateway/diagnosis/api.ts";
import type { PingAnswer, PingRequest } from "../../gateway/process/pings.ts";
import { printable } from "../../io/text.ts";
import { STANDALONE_HTTP_PORT } from "../../protocol/ports.ts";
import { portNumber, repeated } from "../shell/options.ts";
import { connect, fetchStatus, type ManagerChoice, type ManagerConnection, meansCluster } from "./connection.ts";
import { DomainRefusal } from "./http-answers.ts";
import { addKubectlOptions, type Respelled } from "./kubectl-options.ts";
import { localGateway, OWN_POD } from "./local-gateways.ts";

/** How many gateways are asked at a time. */
const AT_ONCE = 8;

export interface GatewayChoice extends ManagerChoice {
  gateway?: string[];
  url?: string;
}

export interface ChosenGateway {
  /** NODE-N, or the URL where that is all that is known. */
  name: string;
  /** Where it answers, if that is on this machine. */
  url?: string;
  list<Row>(listing: string, query: Record<string, string>): Promise<ListingAnswer<Row>>;
  control(control: string, body: object): Promise<ControlOutcome>;
  ping(request: PingRequest): Promise<PingAnswer>;
  /** Yields pcap, until `signal` stops it. */
  trace(userData: boolean, signal: AbortSignal): AsyncGenerator<Buffer>;
}

function httpUrl(url: string): string {
  if (URL.parse(url)?.protocol !== "http:") throw new InvalidArgumentError(`Give a URL such as ${OWN_POD}.`);
  return url;
}

export function addGatewayOptions(command: Command, respelled?: Respelled): Command {
  const port = new Option(
    "--http-port <port>",
    `the standalone domain's status port (default: ${STANDALONE_HTTP_PORT})`,
  );
  const url = new Option("--url <url>", "one gateway of this machine (default in a pod: its own)");
  command
    .addOption(port.argParser(portNumber))
    .option("--gateway <node-n>", "only that gateway of the domain, as in east-0; may be repeated", repeated)
    .addOption(url.argParser(httpUrl).conflicts(["httpPort", "gateway"]));
  return addKubectlOptions(command, [port, url], respelled);
}

/** The gateways of a manager's domain, or those of them that are `wanted`. Throws rather than give none. */
export async function gatewaysOf(manager: ManagerConnection, wanted?: string[]): Promise<ChosenGateway[]> {
  const all = manager.gateways(await fetchStatus(manager));
  if (all.length === 0) throw new Error("the domain has no gateway that is running");
  const names = all.map(({ name }) => name);
  const unknown = wanted?.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new Error(printable(`the domain runs no gateway ${unknown}. It has ${names.join(", ")}`));
  }
  return all.filter(({ name }) => wanted?.includes(name) ?? true);
}

/** The gateways that the options mean. Throws rather than give none. */
export async function chooseGateways(choice: GatewayChoice): Promise<ChosenGateway[]> {
  const { url, httpPort, gateway: wanted } = choice;
  if (url) return [localGateway(url, url)];
  if (meansCluster(choice)) return gatewaysOf(await connect(choice), wanted);
  if (httpPort === undefined && !wanted && process.env.KUBERNETES_SERVICE_HOST) {
    return [localGateway(process.env.HOSTNAME ?? OWN_POD, OWN_POD)];
  }
  return gatewaysOf(await connect({ httpPort: httpPort ?? STANDALONE_HTTP_PORT }), wanted);
}

/** Asks every gateway. One that fails is named on standard error and fails the command, but hides no other. */
export async function askEach<Answer>(gateways: ChosenGateway[], ask: (gateway: ChosenGateway) => Promise<Answer>) {
  const results: ({ answer: Answer } | { error: Error })[] = [];
  const queue = gateways.entries();
  const work = async () => {
    for (const [index, gateway] of queue) {
      results[index] = await ask(gateway).then(
        (answer) => ({ answer }),
        (error) => ({ error }),
      );
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  const answers: Answer[] = [];
  const errors: { gateway: string; message: string }[] = [];
  for (const [index, result] of results.entries()) {
    const { name, url } = gateways[index] as ChosenGateway;
    if ("answer" in result) answers.push(result.answer);
    else if (result.error instanceof DomainRefusal) throw result.error;
    else {
      errors.push({ gateway: name, message: result.error.message });
      console.error(`snafleet: ${name === url ? "" : `${printable(name)}: `}${result.error.message}`);
      process.exitCode = 1;
    }
  }
  return { answers, errors };
}
