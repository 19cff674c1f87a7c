// start, stop and switch-path.
import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import { MAX_ROWS } from "../../gateway/diagnosis/api.ts";
import { printable } from "../../io/text.ts";
import { meansCluster } from "../remote/connection.ts";
import {
  addGatewayOptions,
  askEach,
  type ChosenGateway,
  chooseGateways,
  type GatewayChoice,
} from "../remote/gateways.ts";
import { addDataOptions, asData } from "../shell/data-output.ts";

type Options = GatewayChoice & { allGateways?: boolean };

/** `check` may refuse the chosen gateways, before any is told. */
export async function control(
  options: Options,
  name: string,
  body: object,
  lacking: string,
  check?: (gateways: ChosenGateway[]) => Promise<void>,
): Promise<void> {
  const gateways = await chooseGateways(options);
  await check?.(gateways);
  const { answers, errors } = await askEach(gateways, (gateway) => gateway.control(name, body));
  const acted = answers.filter(({ done }) => done.length > 0);
  if (acted.length === 0 && errors.length === 0) throw new Error(printable(`no gateway has ${lacking}`));
  if (options.json) console.log(asData(options, { gateways: acted, errors }));
  else for (const { gateway, done } of acted) for (const line of done) console.log(printable(`${gateway}: ${line}`));
}

/** Every gateway of a fleet has the same links, so a forgotten --gateway would cut the whole fleet off. */
async function refuseSeveral(gateways: ChosenGateway[], kind: string, name: string): Promise<void> {
  const query = { match: name, limit: String(MAX_ROWS) };
  const { answers, errors } = await askEach(gateways, (each) =>
    each.list<{ name: string; address?: string }>(`${kind}s`, query),
  );
  const having = answers.filter(({ rows }) => rows.some((row) => row.name === name || row.address === name));
  if (having.length <= 1 && errors.length === 0) return;
  const names = [...having, ...errors].map(({ gateway }) => gateway).join(", ");
  const verb = errors.length > 0 ? "may be" : "is";
  throw new Error(printable(`nothing was stopped: ${name} ${verb} on ${names}. Give --gateway, or --all-gateways`));
}

/** An inbound link is named by its address, and IPv6 addresses are kept in lower case. */
const asKept = (name: string) => (name.includes(":") ? name.toLowerCase() : name.toUpperCase());

const startOrStop = (verb: "start" | "stop", description: string) => ({
  define(command: Command): void {
    addDataOptions(addGatewayOptions(command))
      .description(description)
      .addArgument(new Argument("<kind>", "what it is").choices(["link", "pu"]))
      .argument("<name>", "its name, as snafleet links or snafleet pus gives it", asKept)
      .action((kind: "link" | "pu", name: string, options: Options) => {
        const lacking = `a ${kind === "pu" ? "PU" : kind} ${name}. See "snafleet ${kind}s"`;
        const isMeant =
          verb === "start" || options.gateway || options.allGateways || options.url || !meansCluster(options);
        const check = isMeant ? undefined : (gateways: ChosenGateway[]) => refuseSeveral(gateways, kind, name);
        return control(options, `${verb}-${kind}`, { name }, lacking, check);
      });
    const all = new Option("--all-gateways", "in a cluster, stop it even if several gateways have it");
    if (verb === "stop") command.addOption(all.conflicts("gateway"));
  },
});

export const start = startOrStop("start", "start a link or PU, on every chosen gateway that has it");
export const stop = startOrStop("stop", "stop a link or PU until it is started, on every chosen gateway that has it");

function tcid(text: string): string {
  if (!/^[0-9a-f]{16}$/i.test(text)) throw new InvalidArgumentError('Give 16 hex digits, from "snafleet connections".');
  return text.toUpperCase();
}

export const switchPath = {
  define(command: Command): void {
    addDataOptions(addGatewayOptions(command))
      .description("make RTP connections choose their paths again; their sessions go on")
      .argument("[tcid]", "one connection (default: all)", tcid)
      .action((chosen: string | undefined, options: Options) => {
        const lacking = `an RTP connection ${chosen ? `${chosen} ` : ""}that can switch. See "snafleet connections"`;
        return control(options, "switch-path", { tcid: chosen }, lacking);
      });
  },
};
