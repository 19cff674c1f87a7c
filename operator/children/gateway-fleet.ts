// The StatefulSet, the headless Service and the PodDisruptionBudget of a SnaNode.

import type { SnaNodeSpec } from "../../crds/kinds/sna-node.ts";
import type { NodeConfig } from "../../protocol/domain-config.ts";
import type { FleetConfig } from "../../protocol/fleet-config.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { HTTP_PORT, PEER_PORT } from "../../protocol/ports.ts";
import type { KubeObject } from "../kube/objects.ts";
import { chooseTemplate } from "./former-template.ts";
import { type GatewaySettings, podTemplate } from "./gateway-pod.ts";
import { childMetadata, podLabelsOf } from "./identity.ts";

export type { GatewaySettings };

const peerServiceName = (node: string) => `${node}-gateways`;

export function peerAddress(namespace: string, node: string, replica: number) {
  return { host: `${gatewayName({ node, replica })}.${peerServiceName(node)}.${namespace}.svc`, port: PEER_PORT };
}

export function peerService(owner: KubeObject): KubeObject {
  const node = owner.metadata.name;
  return {
    apiVersion: "v1",
    kind: "Service",
    // The ServiceMonitor finds the gateways by these labels.
    metadata: { ...childMetadata(owner, peerServiceName(node)), labels: podLabelsOf(node) },
    spec: {
      clusterIP: "None",
      // A name that is missing for a moment stays missing for as long as DNS caches it.
      publishNotReadyAddresses: true,
      selector: podLabelsOf(node),
      ports: [
        { name: "http", port: HTTP_PORT, protocol: "TCP" },
        { name: "peer", port: PEER_PORT, protocol: "TCP" },
      ],
    },
  };
}

interface Affinity {
  nodeAffinity?: { preferredDuringSchedulingIgnoredDuringExecution?: unknown[] };
}

/**
 * Steers new pods away from lost machines, which the scheduler takes for sound for most of a minute. The template's
 * version stays as it is, so this replaces no pod.
 */
function avoiding<Template extends { spec: unknown }>(template: Template, machines: string[]): Template {
  if (machines.length === 0) return template;
  const spec = template.spec as { affinity?: Affinity };
  const { nodeAffinity } = spec.affinity ?? {};
  const matchFields = machines.map((machine) => ({ key: "metadata.name", operator: "NotIn", values: [machine] }));
  const preferred = [
    ...(nodeAffinity?.preferredDuringSchedulingIgnoredDuringExecution ?? []),
    { weight: 100, preference: { matchFields } },
  ];
  const affinity = {
    ...spec.affinity,
    nodeAffinity: { ...nodeAffinity, preferredDuringSchedulingIgnoredDuringExecution: preferred },
  };
  return { ...template, spec: { ...spec, affinity } };
}

export function gatewayStatefulSet(
  owner: KubeObject,
  node: NodeConfig,
  spec: SnaNodeSpec,
  settings: GatewaySettings,
  { fleet, present }: { fleet?: FleetConfig; present?: KubeObject } = {},
): KubeObject {
  const wanted = podTemplate({ owner: owner.metadata, node, spec, settings });
  const { template, annotations } = chooseTemplate(wanted, fleet, present);
  return {
    apiVersion: "apps/v1",
    kind: "StatefulSet",
    metadata: { ...childMetadata(owner, node.name), annotations },
    spec: {
      replicas: node.replicas.length,
      serviceName: peerServiceName(node.name),
      podManagementPolicy: "Parallel",
      // The leader's fleet round deletes each pod once it has drained.
      updateStrategy: { type: "OnDelete" },
      selector: { matchLabels: podLabelsOf(node.name) },
      template: avoiding(
        template,
        (fleet?.lost ?? []).flatMap(({ machine }) => machine ?? []),
      ),
    },
  };
}

export function disruptionBudget(
  owner: KubeObject,
  { disruptionBudget }: SnaNodeSpec,
  fleet?: FleetConfig,
): KubeObject {
  const { name } = owner.metadata;
  // An extra gateway that stays until it is empty is unready, and would use the budget up for as long.
  const lingering = fleet?.drains.filter(({ untilEmpty }) => untilEmpty).length ?? 0;
  return {
    apiVersion: "policy/v1",
    kind: "PodDisruptionBudget",
    metadata: childMetadata(owner, name),
    spec: {
      maxUnavailable: disruptionBudget.maxUnavailable + lingering,
      selector: { matchLabels: podLabelsOf(name) },
      // An unready gateway takes no clients, and drains before it stops like any other.
      unhealthyPodEvictionPolicy: "AlwaysAllow",
    },
  };
}
