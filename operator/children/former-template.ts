// Which pod template a fleet's StatefulSet holds. During a rollout that is the former one, which the StatefulSet keeps
// in an annotation, except while the leader allows the new one. ../fleet/versions.ts says when, and why.
import type { FleetConfig } from "../../protocol/fleet-config.ts";
import type { KubeObject } from "../kube/objects.ts";
import { VERSION_ANNOTATION } from "./gateway-pod.ts";

const FORMER_TEMPLATE = "snafleet.io/former-template";
/** What `kubectl rollout restart` adds to a template. It stays kubectl's, so that applying ours never undoes it. */
export const RESTARTED_AT = "kubectl.kubernetes.io/restartedAt";

interface Template {
  metadata: { labels?: Record<string, string>; annotations?: Record<string, string> };
  spec: unknown;
}

const specOf = (statefulSet: KubeObject | undefined) =>
  (statefulSet?.spec ?? {}) as { replicas?: number; template?: Template };

export const templateIn = (statefulSet: KubeObject | undefined) => specOf(statefulSet).template;

export const versionOf = (template: Template | undefined) => template?.metadata?.annotations?.[VERSION_ANNOTATION];

/** The version that a StatefulSet's pods should have. One that release 0.1.0 wrote has it only in its template. */
export const wantedVersionIn = (statefulSet: KubeObject | undefined) =>
  statefulSet?.metadata?.annotations?.[VERSION_ANNOTATION] ?? versionOf(templateIn(statefulSet));

function storedIn(statefulSet: KubeObject | undefined): Template | undefined {
  try {
    const stored = JSON.parse(statefulSet?.metadata.annotations?.[FORMER_TEMPLATE] ?? "null");
    return versionOf(stored) ? stored : undefined;
  } catch {
    return undefined;
  }
}

function heldBy(statefulSet: KubeObject | undefined): Template | undefined {
  const held = templateIn(statefulSet);
  const { [RESTARTED_AT]: _, ...annotations } = held?.metadata.annotations ?? {};
  return held && { metadata: { labels: held.metadata.labels, annotations }, spec: held.spec };
}

/** The template that the StatefulSet should hold, and its own annotations. `present` is the StatefulSet as it is. */
export function chooseTemplate(wanted: Template, fleet: FleetConfig | undefined, present: KubeObject | undefined) {
  const version = versionOf(wanted) ?? "";
  const annotations = { [VERSION_ANNOTATION]: version };
  const former = specOf(present).replicas === 0 ? undefined : (storedIn(present) ?? heldBy(present));
  const isAllowed = fleet?.version === version;
  if (!former || versionOf(former) === version || (isAllowed && !fleet.rollout)) {
    return { template: wanted, annotations };
  }
  const template = isAllowed ? wanted : former;
  return { template, annotations: { ...annotations, [FORMER_TEMPLATE]: JSON.stringify(former) } };
}
