// The pod of a gateway, with its SnaNode's network mode and overrides.

import { createHash } from "node:crypto";
import { ALL_LINK_TYPES } from "../../crds/kinds/link-fields.ts";
import { CONFIG_FOLDER, SECRET_FOLDER } from "../../crds/kinds/pod-fields.ts";
import type { SnaNodeSpec } from "../../crds/kinds/sna-node.ts";
import { cpIdentityOf, type NodeConfig } from "../../protocol/domain-config.ts";
import { HTTP_PORT, PEER_PORT } from "../../protocol/ports.ts";
import type { Metadata } from "../kube/objects.ts";
import { CONFIG_FILE, CREDENTIALS_FILE, KEY_FILE } from "./domain-record.ts";
import { DOMAIN_OBJECT, GATEWAY_ACCOUNT, GATEWAY_CONTAINER, POD_INDEX_LABEL, podLabelsOf } from "./identity.ts";

/** A digest of all that a gateway cannot change while it runs. A pod with another is replaced. */
export const VERSION_ANNOTATION = "snafleet.io/version";
const IDENTITY = "snafleet.io/identity";
const MULTUS_NETWORKS = "k8s.v1.cni.cncf.io/networks";
const MULTUS_INTERFACE = "sna0";
const LINK_PORTS = ALL_LINK_TYPES.flatMap(({ ports: { podPortName, numbers, protocol } }) =>
  podPortName ? numbers.map((port) => ({ name: `${podPortName}-${port}`, containerPort: port, protocol })) : [],
);
const USER_ID = 65_532;
const FIXED_IDS = { runAsUser: USER_ID, runAsGroup: USER_ID, fsGroup: USER_ID };
/** After a drain's deadline, to move its PUs and take leave of the host. */
const FAREWELL_SECONDS = 30;
const DEFAULT_SPREAD = ["kubernetes.io/hostname", "topology.kubernetes.io/zone"];

export interface GatewaySettings {
  image: string;
  imagePullPolicy: string;
  imagePullSecrets: string[];
  /** The platform gives each pod its user and groups, as OpenShift does, and refuses a pod that names others. */
  assignedUserIds?: boolean;
  /** HOST:PORT, where HOST resolves to every manager. */
  managers: string;
}

interface Parts {
  owner: Metadata;
  node: NodeConfig;
  spec: Pick<SnaNodeSpec, "network" | "pod" | "drain">;
  settings: GatewaySettings;
}

/** An operator that has just started must arrive at the same digest, in whatever order it finds a map's keys. */
const withSortedKeys = (_: string, value: unknown) =>
  value && typeof value === "object" && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)))
    : value;

/** A new deadline reaches the pods that are made from now on, and replaces none. */
export function podTemplate(parts: Parts) {
  const text = JSON.stringify(template(parts, 0), withSortedKeys);
  const made = template(parts, parts.spec.drain.deadlineSeconds);
  made.metadata.annotations[VERSION_ANNOTATION] = createHash("sha256").update(text).digest("hex").slice(0, 16);
  return made;
}

function multusAnnotation({ attachment, interface: name = MULTUS_INTERFACE }: SnaNodeSpec["network"], others?: string) {
  return attachment && { [MULTUS_NETWORKS]: [`${attachment}@${name}`, ...(others ? [others] : [])].join(",") };
}

function template(parts: Parts, drainSeconds: number) {
  const { node, spec, settings } = parts;
  const { labels, annotations, nodeSelector, tolerations, affinity, priorityClassName, spread } = spec.pod ?? {};
  const { hostAliases, dnsConfig, runtimeClassName, schedulerName, initContainers, volumes = [] } = spec.pod ?? {};
  const securityContext = {
    runAsNonRoot: true,
    ...(!settings.assignedUserIds && FIXED_IDS),
    seccompProfile: { type: "RuntimeDefault" },
    ...spec.pod?.securityContext,
  };
  // With no fsGroup the files are root's. Only a container that mounts them can read them, whatever their mode.
  const secretMode = securityContext.fsGroup === undefined ? 0o444 : 0o440;
  const own = podLabelsOf(node.name);
  const spreads = spread ?? DEFAULT_SPREAD.map((topologyKey) => ({ topologyKey, required: false }));
  return {
    metadata: {
      labels: { ...labels, ...own },
      annotations: {
        ...annotations,
        ...multusAnnotation(spec.network, annotations?.[MULTUS_NETWORKS]),
        [IDENTITY]: cpIdentityOf(node),
      } as Record<string, string>,
    },
    spec: {
      ...(spec.network.mode === "HostNetwork" && { hostNetwork: true, dnsPolicy: "ClusterFirstWithHostNet" }),
      // Mounted even with no HotStandby, so that adding one restarts nothing.
      serviceAccountName: GATEWAY_ACCOUNT,
      enableServiceLinks: false,
      terminationGracePeriodSeconds: drainSeconds + FAREWELL_SECONDS,
      // As process 1, a gateway that is still loading would lose its SIGTERM, and run for all of that period.
      shareProcessNamespace: true,
      imagePullSecrets: settings.imagePullSecrets.map((name) => ({ name })),
      securityContext,
      ...{ hostAliases, dnsConfig, runtimeClassName, schedulerName, initContainers },
      nodeSelector,
      tolerations,
      affinity,
      priorityClassName,
      topologySpreadConstraints: spreads.map(({ topologyKey, required }) => ({
        maxSkew: 1,
        topologyKey,
        whenUnsatisfiable: required ? "DoNotSchedule" : "ScheduleAnyway",
        labelSelector: { matchLabels: own },
      })),
      containers: [container(parts, drainSeconds)],
      volumes: [
        { name: "config", configMap: { name: DOMAIN_OBJECT } },
        { name: "secret", secret: { secretName: DOMAIN_OBJECT, defaultMode: secretMode } },
        ...volumes,
      ],
    },
  };
}

const probe = (path: string) => ({ httpGet: { path, port: "http" }, timeoutSeconds: 5 });
/** A gateway that hangs cannot drain, so it is not given the time. */
const NO_DRAIN = { terminationGracePeriodSeconds: 5 };

function container({ owner, node, spec: { network, pod }, settings }: Parts, drainSeconds: number) {
  const snaInterface = network.interface ?? (network.mode === "Multus" && MULTUS_INTERFACE);
  // On the machine's network these are host ports, so the scheduler gives each gateway a machine of its own.
  const linkPorts = network.mode === "HostNetwork" ? LINK_PORTS : [];
  return {
    name: GATEWAY_CONTAINER,
    image: pod?.image ?? settings.image,
    imagePullPolicy: settings.imagePullPolicy,
    args: [
      "gateway",
      `--domain=${owner.namespace}`,
      `--node=${node.name}`,
      "--replica=$(REPLICA)",
      `--config=${CONFIG_FOLDER}/${CONFIG_FILE}`,
      `--credentials=${SECRET_FOLDER}/${CREDENTIALS_FILE}`,
      `--key-file=${SECRET_FOLDER}/${KEY_FILE}`,
      `--managers=${settings.managers}`,
      `--http-port=${HTTP_PORT}`,
      `--peer-port=${PEER_PORT}`,
      "--instance=$(POD_UID)",
      "--identity=$(CP_IDENTITY)",
      `--lease-owner=${owner.uid}`,
      `--drain-seconds=${drainSeconds}`,
      ...(snaInterface ? [`--sna-interface=${snaInterface}`] : []),
    ],
    env: [
      { name: "POD_UID", valueFrom: { fieldRef: { fieldPath: "metadata.uid" } } },
      { name: "CP_IDENTITY", valueFrom: { fieldRef: { fieldPath: `metadata.annotations['${IDENTITY}']` } } },
      { name: "REPLICA", valueFrom: { fieldRef: { fieldPath: `metadata.labels['${POD_INDEX_LABEL}']` } } },
      ...(pod?.env ?? []),
    ],
    envFrom: pod?.envFrom,
    ports: [
      { name: "http", containerPort: HTTP_PORT, protocol: "TCP" },
      { name: "peer", containerPort: PEER_PORT, protocol: "TCP" },
      ...linkPorts,
    ],
    resources: pod?.resources ?? { requests: { cpu: "100m", memory: "160Mi" } },
    securityContext: {
      allowPrivilegeEscalation: false,
      readOnlyRootFilesystem: true,
      ...pod?.containerSecurityContext,
      capabilities: { drop: ["ALL"], ...pod?.containerSecurityContext?.capabilities },
    },
    startupProbe: { ...probe("/healthz"), periodSeconds: 1, failureThreshold: 120, ...NO_DRAIN },
    livenessProbe: { ...probe("/healthz"), failureThreshold: 6, ...NO_DRAIN },
    readinessProbe: { ...probe("/readyz"), periodSeconds: 1, failureThreshold: 2 },
    terminationMessagePolicy: "FallbackToLogsOnError",
    volumeMounts: [
      { name: "config", mountPath: CONFIG_FOLDER, readOnly: true },
      { name: "secret", mountPath: SECRET_FOLDER, readOnly: true },
      ...(pod?.volumeMounts ?? []),
    ],
  };
}
