import { type Command, InvalidArgumentError, Option } from "commander";
import { pino } from "pino";
import type { AdvertisingSettings } from "../../operator/advertising/settings.ts";
import { HTTP_PORT, MANAGER_PORT, QUORUM_PORT } from "../../protocol/ports.ts";
import { addAdvertisingOptions } from "../shell/advertising-options.ts";
import { hostAndPort, integerBetween, logLevelOption, namespaceName, portNumber, repeated } from "../shell/options.ts";
import { stopRequested } from "../shell/signals.ts";

interface Options extends AdvertisingSettings {
  namespace: string;
  allNamespaces?: boolean;
  managers: string;
  gatewayImage: string;
  imagePullPolicy: string;
  imagePullSecret?: string[];
  assignedUserIds?: boolean;
  kubeconfig?: string;
  httpPort: number;
  managerPort: number;
  quorumPort: number;
  replicas: number;
  logLevel: string;
}

function matching(pattern: RegExp, advice: string): (text: string) => string {
  return (text) => {
    if (!pattern.test(text)) throw new InvalidArgumentError(advice);
    return text;
  };
}

const imageName = matching(/^\S+$/, "Give an image's name, with no spaces.");

/** Checks --managers as a gateway will check it, and keeps it as it was written. */
function managersAddress(text: string): string {
  hostAndPort(text);
  return text;
}

/**
 * Loads the named kubeconfig, or the pod's own. It never takes the user's default one, which could be any cluster's.
 */
async function loadKubeConfig(file: string | undefined) {
  if (!file && !process.env.KUBERNETES_SERVICE_HOST) {
    throw new Error("this is not a Kubernetes pod. Install the Helm chart, or name a cluster with --kubeconfig");
  }
  const config = new (await import("@kubernetes/client-node")).KubeConfig();
  try {
    if (file) config.loadFromFile(file);
    else config.loadFromCluster();
  } catch (error) {
    // A YAML error goes on to quote the file, which holds credentials.
    throw new Error(`cannot read the kubeconfig ${file}: ${(error as Error).message.split("\n")[0]}`);
  }
  return config;
}

async function operate(options: Options): Promise<void> {
  const { gatewayImage: image, imagePullPolicy, imagePullSecret: imagePullSecrets = [], managers } = options;
  const stopped = stopRequested();
  const kubeConfig = await loadKubeConfig(options.kubeconfig);
  const { Operator } = await import("../../operator/operator.ts");
  const settings = { image, imagePullPolicy, imagePullSecrets, managers, assignedUserIds: options.assignedUserIds };
  const operator = new Operator({ ...options, kubeConfig, settings, log: pino({ level: options.logLevel }) });
  await operator.start();
  await stopped;
  await operator.stop();
}

export function define(command: Command): void {
  command
    .description("run one replica of the Kubernetes operator, as the Helm chart does")
    .requiredOption("--namespace <name>", "the domain to look after, in which the replicas run", namespaceName)
    .option("--all-namespaces", "look after every other namespace too, unless it has an operator of its own")
    .requiredOption("--managers <host:port>", "a name by which gateways reach every replica", managersAddress)
    .requiredOption("--gateway-image <image>", "the image of the gateways' pods", imageName)
    .addOption(
      new Option("--image-pull-policy <policy>", "when to pull the gateways' image")
        .choices(["Always", "IfNotPresent", "Never"])
        .default("IfNotPresent"),
    )
    .option("--image-pull-secret <name>", "a Secret to pull that image with; may be repeated", repeated)
    .option("--assigned-user-ids", "name no user or group in the gateways' pods, for a platform that assigns them")
    .option("--kubeconfig <file>", "the cluster to use, in place of the pod's own")
    .option("--http-port <port>", "for probes, metrics, the admin API and the console", portNumber, HTTP_PORT)
    .option("--manager-port <port>", "for the gateways' streams", portNumber, MANAGER_PORT)
    .option("--quorum-port <port>", "for the replicas' streams to each other", portNumber, QUORUM_PORT)
    .option("--replicas <n>", "how many there should be; more than half are a quorum", integerBetween(1, 7), 1)
    .addOption(logLevelOption());
  addAdvertisingOptions(command).action(operate);
}
