// Which domain a command line means, and how to call one of its managers.
//
// A ManagerConnection leads to one of three places:
// - A cluster, through the API server's proxy (cluster.ts), if an option or running as kubectl's plugin asks for one.
// - The manager of the operator's pod in which the command runs, unless --http-port is given.
// - Otherwise a standalone domain, on 127.0.0.1.
// Commands that ask the gateways themselves choose them by gateways.ts.
//
// A kubeconfig that is merely there is never used, so a command meant for a demo cannot reach a cluster by accident.
import { type Command, Option } from "commander";
import { STATUS_PATH, TOKEN_HEADER } from "../../operator/admin/api.ts";
import type { absentGateways } from "../../operator/admin/overview.ts";
import { ownToken } from "../../operator/kube/own-token.ts";
import { HTTP_PORT, STANDALONE_HTTP_PORT } from "../../protocol/ports.ts";
import type { DomainStatus } from "../../standalone/supervisor.ts";
import { addDataOptions, type DataChoice } from "../shell/data-output.ts";
import { portNumber } from "../shell/options.ts";
import type { ChosenGateway } from "./gateways.ts";
import { askGateway, GatewayRefusal } from "./http-answers.ts";
import { addKubectlOptions, type ClusterChoice, namesCluster } from "./kubectl-options.ts";
import { localGateways } from "./local-gateways.ts";

export interface ManagerChoice extends ClusterChoice, DataChoice {
  httpPort?: number;
  allNamespaces?: boolean;
}

export interface ManagerConnection {
  /** Gives the JSON of the answer. With a body, the request is a POST. */
  ask<Answer>(path: string, body?: object): Promise<Answer>;
  /** The gateways that its status tells of. */
  gateways(status: ServedStatus): ChosenGateway[];
}

export type ServedStatus = DomainStatus & { namespace?: string; absent: ReturnType<typeof absentGateways> };

export function addDomainOptions(command: Command): Command {
  const port = new Option(
    "--http-port <port>",
    `a standalone domain's port on 127.0.0.1 (default: ${STANDALONE_HTTP_PORT})`,
  );
  command.addOption(port.argParser(portNumber));
  return addKubectlOptions(command, [port]);
}

export const addManagerOptions = (command: Command) => addDataOptions(addDomainOptions(command));

/** A cluster is used only if it is asked for: by its options, or by running as kubectl's plugin. */
export function meansCluster(choice: ManagerChoice): boolean {
  const isAsked = namesCluster(choice) || choice.allNamespaces || process.env.SNAFLEET_KUBECTL_PLUGIN;
  return choice.httpPort === undefined && Boolean(isAsked);
}

/** Connects to a standalone domain, or in an operator's pod to that pod's own manager. */
function onThisMachine(httpPort: number | undefined): ManagerConnection {
  const inPod = httpPort === undefined && process.env.KUBERNETES_SERVICE_HOST;
  const address = `127.0.0.1:${httpPort ?? (inPod ? HTTP_PORT : STANDALONE_HTTP_PORT)}`;
  return {
    gateways: localGateways,
    async ask<Answer>(path: string, body?: object) {
      const token = inPod && (await ownToken());
      const headers = token ? { [TOKEN_HEADER]: token } : undefined;
      return askGateway<Answer>({ url: `http://${address}` }, path, { body, headers }).catch((error) => {
        if (error instanceof GatewayRefusal) throw error;
        throw new Error(
          `no manager answers at ${address}. Start "snafleet demo" or "snafleet run", or give its --http-port. For a cluster, give --namespace`,
        );
      });
    },
  };
}

export async function connect(choice: ManagerChoice): Promise<ManagerConnection> {
  return meansCluster(choice) ? (await import("./cluster.ts")).Cluster.open(choice) : onThisMachine(choice.httpPort);
}

export async function askManager<Answer>(choice: ManagerChoice, path: string, body?: object): Promise<Answer> {
  return (await connect(choice)).ask<Answer>(path, body);
}

export async function fetchStatus(connection: ManagerConnection): Promise<ServedStatus> {
  const status = await connection.ask<Partial<ServedStatus>>(STATUS_PATH);
  if (!Array.isArray(status.resources)) throw new Error("what answers there is not a manager");
  return status as ServedStatus;
}
