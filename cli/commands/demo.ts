import { fileURLToPath } from "node:url";
import type { Command } from "commander";
import { DEFAULT_CICS_PORT } from "../../crds/kinds/cics-destination.ts";
import type { HostBehaviour } from "../../simulator/vtam/switches.ts";
import type { Symbols } from "../../sna/vtamlst/symbols.ts";
import { demoSecret } from "../../standalone/demo-certificate.ts";
import { defaultOrSparePort } from "../../standalone/ports.ts";
import { Simulators } from "../../standalone/simulators.ts";
import { integerBetween, portNumber } from "../shell/options.ts";
import { switchOption } from "../shell/switch-option.ts";
import { symbolOption } from "../shell/symbol-option.ts";
import { readDefinitions } from "./host-definitions.ts";
import { addSharedOptions, CICS_PORT, manifestPath, type SharedOptions, serve, standaloneLog } from "./serve.ts";

const EXAMPLES = fileURLToPath(new URL("../../../examples", import.meta.url));
const DEMO_PORT = 3270;
/** The simulator's path switch time, cut from VTAM's minute so that a takeover can be watched. */
const PATH_SWITCH_SECONDS = 5;

type Options = SharedOptions & {
  filename?: string[];
  definitions?: string;
  symbol?: Symbols;
  pathSwitchSeconds: number;
  derbyPort?: number;
  switch?: Partial<HostBehaviour>;
};

/** Moves the CICS port if its default is taken, so that a second demo can start without --cics-port. */
async function spareCicsPort({ listenAddress, cicsPort }: Options) {
  if (cicsPort !== undefined) return [];
  const port = await defaultOrSparePort(listenAddress, DEFAULT_CICS_PORT);
  return [{ ...CICS_PORT, replaces: DEFAULT_CICS_PORT, port }];
}

/** Gives one certificate for every TLS Secret that the manifests lack, and says so once for each. */
function tlsSecrets(): (name: string) => Record<string, string> {
  const told = new Set<string>();
  let secret: Record<string, string> | undefined;
  return (name) => {
    if (!told.has(name))
      console.log(`Secret/${name} is not among the manifests, so a self-signed certificate stands in.`);
    told.add(name);
    secret ??= demoSecret();
    return secret;
  };
}

async function demo(options: Options): Promise<void> {
  const { filename, definitions, logLevel } = options;
  if (definitions) await readDefinitions(definitions, options.symbol);
  const log = standaloneLog(logLevel);
  const args = [`--log-level=${logLevel}`, ...(definitions ? [`--definitions=${definitions}`] : [])];
  args.push(`--path-switch-seconds=${options.pathSwitchSeconds}`);
  for (const [name, value] of options.symbol ?? []) args.push(`--symbol=${name}=${value}`);
  if (options.derbyPort) args.push(`--derby-port=${options.derbyPort}`);
  for (const [name, value] of Object.entries(options.switch ?? {})) args.push(`--switch=${name}=${value}`);
  const domain = { paths: filename ?? [EXAMPLES], gatewayAddresses: [], simulators: new Simulators(args, log), log };
  await serve(
    options,
    { ...domain, standInTlsSecret: tlsSecrets(), portOverrides: await spareCicsPort(options) },
    (connect) => [
      ...(filename ? [] : [["Or as a named LU:", connect("TELLR007@")] as const]),
      ["Then type:", "LOGON APPLID(ECHO)"],
    ],
  );
}

export function define(command: Command): void {
  command
    .description("run a fleet on this machine against a simulated host")
    .option("-f, --filename <path>", "manifests in place of the examples; may be repeated", manifestPath)
    .option(
      "--path-switch-seconds <n>",
      "how long the simulator holds a lost gateway's PUs",
      integerBetween(1, 65_535),
      PATH_SWITCH_SECONDS,
    )
    .addOption(switchOption())
    .option("--derby-port <port>", "gives the simulator a DB2, served by Apache Derby on 127.0.0.1", portNumber)
    .option(
      "--definitions <file>",
      "VTAM definitions, or a folder of them, for the simulator, which otherwise accepts any PU",
    )
    .addOption(symbolOption());
  addSharedOptions(command, { tn3270Port: DEMO_PORT, logLevel: "error" }).action(demo);
}
