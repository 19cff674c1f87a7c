// What `run` and `demo` share: their options, and the life of a standalone domain.

import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { type Command, InvalidArgumentError } from "commander";
import { destination, type Logger, pino } from "pino";
import { STANDARD_INPUT } from "../../manifests/files.ts";
import { STATUS_PATH } from "../../operator/admin/api.ts";
import { Advertiser } from "../../operator/advertising/advertiser.ts";
import { type AdvertisingSettings, advertises } from "../../operator/advertising/settings.ts";
import { STANDALONE_HTTP_PORT } from "../../protocol/ports.ts";
import { EventLog } from "../../standalone/event-log.ts";
import { ownCommand } from "../../standalone/own-command.ts";
import { sparePort } from "../../standalone/ports.ts";
import { callableAt, ProgressPrinter } from "../../standalone/progress-printer.ts";
import { serveStatus } from "../../standalone/status-server.ts";
import { type DomainStatus, Supervisor, type SupervisorOptions } from "../../standalone/supervisor.ts";
import { addAdvertisingOptions } from "../shell/advertising-options.ts";
import { integerBetween, ipAddress, logLevelOption, repeated } from "../shell/options.ts";
import { stopRequested } from "../shell/signals.ts";

const POLL_MS = 250;
export const CICS_PORT = { kind: "CicsDestination", name: "cics" } as const;

export interface SharedOptions extends AdvertisingSettings {
  tn3270Port?: number;
  cicsPort?: number;
  httpPort: number;
  listenAddress: string;
  logLevel: string;
}

export function manifestPath(path: string, earlier: string[] | undefined): string[] {
  if (path === STANDARD_INPUT) throw new InvalidArgumentError("Give a file or a folder, which can be read again.");
  return repeated(path, earlier);
}

export function addSharedOptions(command: Command, defaults: { tn3270Port?: number; logLevel: string }): Command {
  const port = integerBetween(0, 65_535);
  command
    .option(
      "--tn3270-port <port>",
      "in place of the port of the first Tn3270Server on port 23, or else of the first; 0 picks one",
      port,
      defaults.tn3270Port,
    )
    .option(
      "--http-port <port>",
      "the port of the console and the admin API, on 127.0.0.1; 0 picks one",
      port,
      STANDALONE_HTTP_PORT,
    )
    .option(
      "--cics-port <port>",
      "in place of the port of the first CicsDestination, and of those that share it; 0 picks one",
      port,
    )
    .option(
      "--listen-address <ip>",
      "where clients connect, at ports that all gateways share; 0.0.0.0 or :: for every address",
      ipAddress,
      "127.0.0.1",
    )
    .addOption(logLevelOption().default(defaults.logLevel));
  return addAdvertisingOptions(command);
}

export const standaloneLog = (level: string): Logger => pino({ level }, destination({ fd: 2, sync: true }));

/** Further lines of directions, each a label and what to type. */
type MoreDirections = (connect: (prefix: string) => string) => (readonly [string, string])[];

function directions({ listeners }: DomainStatus, httpPort: number, more: MoreDirections): string[] {
  const snafleet = ownCommand();
  const plain = listeners.find((listener) => !listener.tls);
  const connect = (prefix: string) => `${snafleet} connect ${prefix}${plain && callableAt(plain)}`;
  const steps = [
    ...(plain ? [["In another terminal:", connect("")], ...more(connect)] : []),
    ["See the fleet:", `${snafleet} status${httpPort === STANDALONE_HTTP_PORT ? "" : ` --http-port ${httpPort}`}`],
    ["Or in a browser:", `http://127.0.0.1:${httpPort}/`],
    ["Stop:", "Ctrl-C"],
  ];
  return steps.map(([label = "", action]) => `  ${label.padEnd(21)}${action}`);
}

/** Runs a standalone domain, and prints its progress, until a signal asks it to stop. */
export async function serve(
  { httpPort, listenAddress, tn3270Port, cicsPort, ...advertising }: SharedOptions,
  domain: Omit<SupervisorOptions, "listenAddress" | "tn3270Port">,
  more: MoreDirections = () => [],
): Promise<void> {
  if (process.platform !== "linux") throw new Error("standalone mode needs Linux. Elsewhere, run it in the image");
  const stop = new AbortController();
  void stopRequested().then(() => stop.abort());
  const port = tn3270Port === 0 ? await sparePort(listenAddress) : tn3270Port;
  const cics = cicsPort === 0 ? await sparePort(listenAddress) : cicsPort;
  const supervisor = new Supervisor({
    ...domain,
    portOverrides: [...(cics ? [{ ...CICS_PORT, port: cics }] : []), ...(domain.portOverrides ?? [])],
    listenAddress,
    tn3270Port: port,
    advertised: advertises(advertising),
  });
  const advertiser = new Advertiser(() => supervisor.usage, domain.log);
  const eventLog = new EventLog();
  let http: Awaited<ReturnType<typeof serveStatus>> | undefined;
  try {
    http = await serveStatus(supervisor, eventLog, httpPort, domain.log);
    await advertiser.listen(advertising, listenAddress);
    await supervisor.start();
    const bound = (http.server.address() as AddressInfo).port;
    console.log(`Starting. Status is at http://127.0.0.1:${bound}${STATUS_PATH}`);
    const printer = new ProgressPrinter(console.log, (status) => directions(status, bound, more));
    while (!stop.signal.aborted) {
      await supervisor.refresh();
      const status = supervisor.status();
      printer.observe(status, performance.now());
      eventLog.observe(status.resources, new Date(), status.notices);
      await sleep(POLL_MS);
    }
  } finally {
    advertiser.close();
    await http?.close();
    await supervisor.stop();
  }
}
