// What Kubernetes knows of gateways that their own reports cannot say.
import type { DomainConfig, NodeConfig } from "../../protocol/domain-config.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { servedBy } from "../../protocol/served.ts";
import { parseRun } from "../../protocol/standby-config.ts";
import { RESTARTED_AT, templateIn, versionOf, wantedVersionIn } from "../children/former-template.ts";
import { VERSION_ANNOTATION } from "../children/gateway-pod.ts";
import { GATEWAY_CONTAINER, NODE_LABEL } from "../children/identity.ts";
import type { Instance } from "../fleet/members.ts";
import type { KubeObject } from "../kube/objects.ts";
import { type Verdict, waiting } from "../status/conditions.ts";
import { cureForMachine } from "../status/gateways.ts";

interface Cause {
  reason?: string;
  message?: string;
}

interface ContainerState {
  waiting?: Cause;
  running?: object;
  terminated?: Cause & { exitCode: number; startedAt?: string; finishedAt?: string };
}

interface PodStatus {
  phase?: string;
  podIP?: string;
  conditions?: (Cause & { type: string; status: string })[];
  containerStatuses?: { name: string; state?: ContainerState; lastState?: ContainerState }[];
}

interface StatefulSetStatus {
  observedGeneration?: number;
}

const statusOf = (pod: KubeObject) => (pod.status ?? {}) as PodStatus;
const conditionOf = (pod: KubeObject, type: string) => statusOf(pod).conditions?.find((each) => each.type === type);
const explain = ({ reason, message }: Cause) => (message ? `${reason}: ${message}` : reason);
const machineOf = (pod: KubeObject) => (pod.spec as { nodeName?: string } | undefined)?.nodeName;

/** The kubelet lists containers in the order of their names, so an injected one may come first. */
function gatewayIn(pod: KubeObject) {
  const { containerStatuses: all = [] } = statusOf(pod);
  return all.length > 1 ? all.find(({ name }) => name === GATEWAY_CONTAINER) : all[0];
}

/**
 * Whether Kubernetes has lost the pod's machine. It then marks the pod unready, while what the kubelet last said of
 * its containers stays, and some minutes later it evicts the pod.
 */
function isUnreachable(pod: KubeObject): boolean {
  const ready = conditionOf(pod, "Ready");
  const isOverruled = ready?.status === "False" && ready.reason !== "ReadinessGatesNotReady";
  if (isOverruled && conditionOf(pod, "ContainersReady")?.status === "True") return true;
  return conditionOf(pod, "DisruptionTarget")?.reason === "DeletionByTaintManager";
}

export const isServing = (pod: KubeObject | undefined) =>
  pod !== undefined && !pod.metadata.deletionTimestamp && conditionOf(pod, "Ready")?.status === "True";

/**
 * Whether the kubelet saw the end of the container in which `run` started. Both times are by the same machine's clock.
 */
export function containerHasEnded(pod: KubeObject | undefined, run: string): boolean {
  const { instance, startedAt } = parseRun(run);
  if (pod?.metadata.uid !== instance) return false;
  const { state, lastState } = gatewayIn(pod) ?? {};
  return [state?.terminated, lastState?.terminated].some(
    (end) => Date.parse(end?.startedAt ?? "") <= startedAt && startedAt < Date.parse(end?.finishedAt ?? ""),
  );
}

/**
 * The domain's served resources, each with the lost pods that its Service must pass over. Those stay in a Service that
 * has no other pod to answer, so that a wrong judgement never empties one.
 */
export function servedWithoutLost(config: DomainConfig, pods: KubeObject[]) {
  return servedBy(config).map((served) => {
    const lost = served.nodes.flatMap((node) => config.fleets?.[node]?.lost ?? []).map(({ instance }) => instance);
    const answers = (pod: KubeObject) =>
      served.nodes.includes(pod.metadata.labels?.[NODE_LABEL] ?? "") &&
      isServing(pod) &&
      !lost.includes(pod.metadata.uid ?? "");
    return { ...served, without: lost.length > 0 && pods.some(answers) ? lost : [] };
  });
}

/** The address of a pod that runs, or may. */
export function addressOf(pod: KubeObject): string | undefined {
  const { phase, podIP } = statusOf(pod);
  return phase === "Succeeded" || phase === "Failed" ? undefined : podIP;
}

/** Why a pod's gateway does not report, if the pod shows why. `refusal` is why the API server takes no such pod. */
export function podTrouble(node: string, pod: KubeObject | undefined, refusal?: string): string | undefined {
  if (!pod && refusal) return `the API server refuses its pod: ${refusal}`;
  if (!pod) return `its pod does not exist. If that lasts, "kubectl describe statefulset ${node}" says why`;
  const machine = machineOf(pod);
  if (machine && isUnreachable(pod)) return `Kubernetes has lost machine ${machine}. ${cureForMachine(machine)}`;
  if (pod.metadata.deletionTimestamp) return "its pod is stopping";
  const scheduled = conditionOf(pod, "PodScheduled");
  if (scheduled?.status === "False") return explain(scheduled);
  const { waiting: held, terminated } = gatewayIn(pod)?.state ?? {};
  if (terminated) return `its container ended with status ${terminated.exitCode}`;
  // A network or a volume that cannot be had shows only in the pod's events.
  if (held?.reason === "ContainerCreating") {
    return `its container is being made. If that lasts, "kubectl describe pod ${pod.metadata.name}" says why`;
  }
  return held && explain(held);
}

/**
 * Names a node's first pod that is not ready, since a gateway may report that it listens before a Service sends it
 * clients. A pod that drains is meant to be unready, and is passed over.
 */
export function podsNotServing(
  node: NodeConfig,
  pod: (name: string) => KubeObject | undefined,
  isDraining: (name: string) => boolean,
): Verdict | undefined {
  const names = node.replicas.map((_, replica) => gatewayName({ node: node.name, replica }));
  const name = names.find((each) => !isServing(pod(each)) && !isDraining(each));
  return name ? waiting("PodNotReady", `Pod ${name} is not ready`) : undefined;
}

/** Whether a StatefulSet would now make a pod of the wanted version: it holds that, and Kubernetes has seen so. */
export const makesWantedVersion = (statefulSet: KubeObject | undefined) =>
  statefulSet !== undefined &&
  versionOf(templateIn(statefulSet)) === wantedVersionIn(statefulSet) &&
  (statefulSet.status as StatefulSetStatus | undefined)?.observedGeneration === statefulSet.metadata.generation;

export function instanceOf(pod: KubeObject | undefined, statefulSet: KubeObject | undefined): Instance | undefined {
  if (!pod) return undefined;
  const { annotations = {} } = pod.metadata;
  const template = templateIn(statefulSet);
  const isRestarted = annotations[RESTARTED_AT] !== template?.metadata.annotations?.[RESTARTED_AT];
  return {
    id: pod.metadata.uid ?? "",
    running: gatewayIn(pod)?.state?.running !== undefined,
    ready: isServing(pod),
    routed: isServing(pod),
    stopping: pod.metadata.deletionTimestamp !== undefined,
    outdated:
      template !== undefined && (isRestarted || annotations[VERSION_ANNOTATION] !== wantedVersionIn(statefulSet)),
    machine: machineOf(pod),
    unreachable: isUnreachable(pod),
  };
}
