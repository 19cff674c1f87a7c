import { connect } from "node:net";
import type { Command } from "commander";
import { pino } from "pino";
import { qualifiedName } from "../../crds/fields/names.ts";
import { macAddress } from "../../crds/kinds/dlsw.ts";
import { UdpNetwork } from "../../gateway/process/udp-network.ts";
import { refuseUnlessLocal } from "../../net/local-only.ts";
import { HTTP_PORT } from "../../protocol/ports.ts";
import { startDb2 } from "../../simulator/applications/db2.ts";
import { Host } from "../../simulator/host.ts";
import { simulatorHttp } from "../../simulator/http.ts";
import type { HostBehaviour } from "../../simulator/vtam/switches.ts";
import type { Symbols } from "../../sna/vtamlst/symbols.ts";
import { fitting, integerBetween, ipAddress, logLevelOption, portNumber, repeated } from "../shell/options.ts";
import { stopRequested } from "../shell/signals.ts";
import { switchOption } from "../shell/switch-option.ts";
import { symbolOption } from "../shell/symbol-option.ts";
import { readDefinitions } from "./host-definitions.ts";

interface Options {
  address?: string[];
  cpName: string;
  definitions?: string;
  symbol?: Symbols;
  link?: string[];
  mac?: string[];
  derbyPort?: number;
  pathSwitchSeconds?: number;
  switch?: Partial<HostBehaviour>;
  httpPort: number;
  logLevel: string;
}

const macOption = (text: string, earlier?: string[]) => repeated(fitting(macAddress)(text), earlier);
const addresses = (text: string, earlier?: string[]) => repeated(ipAddress(text), earlier);

async function simulate(options: Options): Promise<void> {
  const { address: [address, ...further] = [], cpName, definitions, link = [], httpPort, logLevel } = options;
  const seconds = options.pathSwitchSeconds;
  const stopped = stopRequested();
  const log = pino({ level: logLevel }).child({ simulator: cpName });
  const network = new UdpNetwork(log, address);
  const defined = definitions === undefined ? undefined : await readDefinitions(definitions, options.symbol);
  const host = new Host(network, cpName, defined, options.switch);
  host.dlswSide.macs = options.mac ?? [];
  if (seconds)
    host.node.configure({ pathSwitchSeconds: { low: seconds, medium: seconds, high: seconds, network: seconds } });
  const { derbyPort } = options;
  if (derbyPort) startDb2(host, () => connect({ host: "127.0.0.1", port: derbyPort, noDelay: true }));
  const http = simulatorHttp(host, refuseUnlessLocal);
  network.receive = (from, datagram) => host.node.receive(from, datagram);
  await network.open().catch((error) => {
    host.stop();
    throw error;
  });
  for (const other of further) await network.listenAlso(other);
  await http.listen({ host: address ?? (network.hasIpv6 ? "::" : "0.0.0.0"), port: httpPort });
  for (const other of link) host.linkTo(other);
  log.info({ switches: options.switch }, "the simulator is ready");
  await stopped;
  host.stop();
  await network.close();
  await http.close();
}

export function define(command: Command): void {
  command
    .description("run a stand-in for VTAM and its applications")
    .option(
      "--address <ip>",
      "its address for SNA and HTTP (default: all); repeat it to answer links at more",
      addresses,
    )
    .option(
      "--cp-name <name>",
      "its control point's name, which a SnaNode's dlur.server must give",
      fitting(qualifiedName),
      "NETA.VTAMA",
    )
    .option("--definitions <file>", "VTAM definitions, or a folder of them; without them it accepts any well-formed PU")
    .addOption(symbolOption())
    .option("--link <host>", "join another simulator as a network node; may be repeated", repeated)
    .option("--mac <address>", "a MAC address that DLSw reaches it at (default: any); may be repeated", macOption)
    .option(
      "--path-switch-seconds <n>",
      "how long it holds a lost node's PUs once the link has failed (default: as VTAM)",
      integerBetween(1, 65_535),
    )
    .addOption(switchOption())
    .option("--derby-port <port>", "adds a DB2, whose work an Apache Derby server on 127.0.0.1 does", portNumber)
    .option("--http-port <port>", "probes and status", portNumber, HTTP_PORT)
    .addOption(logLevelOption())
    .action(simulate);
}
