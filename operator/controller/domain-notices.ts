// The notices of a domain in a cluster. Every replica can work them out, and the leader records their events.
import { API_VERSION } from "../../crds/fields/resource.ts";
import { isKind, KINDS } from "../../crds/kinds/kinds.ts";
import { gatewayName } from "../../protocol/placement.ts";
import type { DomainRecord } from "../children/domain-record.ts";
import { DOMAIN_OBJECT } from "../children/identity.ts";
import type { KubeObject } from "../kube/objects.ts";
import type { ReportingGateway } from "../manager/manager.ts";
import { deletionNotices, type Notice } from "../status/notices.ts";
import type { DomainView } from "./domain-view.ts";
import { type KeyHolder, rotationNotices } from "./key-rotation.ts";
import { instanceIn } from "./leader-context.ts";
import type { ManagerPeers } from "./manager-peers.ts";

export const RECORD_RESOURCE = `ConfigMap/${DOMAIN_OBJECT}`;
const DEFINITION = "CustomResourceDefinition";

export interface DomainFacts {
  view: DomainView;
  record: DomainRecord;
  gateways(): ReportingGateway[];
  managerPeers: ManagerPeers;
}

/** The names of the gateway pods that have a process. */
export const runningGateways = (view: DomainView) =>
  view.pods.list(view.namespace).flatMap(({ metadata: { name } }) => (instanceIn(view, name)?.running ? name : []));

/** Every gateway that runs, and every other manager. */
export function keyHolders(facts: DomainFacts): KeyHolder[] {
  const reports = new Map(facts.gateways().map((each) => [gatewayName(each), each.report]));
  const gateways = [...new Set([...reports.keys(), ...runningGateways(facts.view)])].sort();
  return [
    ...gateways.map((name) => ({ name, heard: reports.has(name), keys: reports.get(name)?.keys })),
    ...facts.managerPeers.keyHolders,
  ];
}

/** One for each kind that cannot be read. */
export function kindNotices({ kinds }: DomainView): Notice[] {
  return Object.values(KINDS).flatMap(({ kind, plural }) => {
    const { unavailable } = kinds[kind];
    if (!unavailable) return [];
    const definition = `${plural}.${API_VERSION.split("/")[0]}`;
    const why =
      unavailable === "missing"
        ? `the CRD ${definition} is not installed`
        : `the operator's Role may not list ${definition}`;
    const message = `The kind ${kind} is off, because ${why}. Any that are in force stay as they are`;
    return { resource: `${DEFINITION}/${definition}`, type: "Warning", reason: "KindDisabled", message };
  });
}

function lossNotices({ view, record }: DomainFacts): Notice[] {
  if (record.config || runningGateways(view).length === 0) return [];
  const message = `${RECORD_RESOURCE} is lost or spoiled. Changes wait until it is rebuilt from the running gateways`;
  return [{ resource: RECORD_RESOURCE, type: "Warning", reason: "RecordLost", message }];
}

export function domainNotices(facts: DomainFacts): Notice[] {
  const { view, record } = facts;
  return [
    ...kindNotices(view),
    ...lossNotices(facts),
    ...rotationNotices(record.secret, keyHolders(facts)),
    ...deletionNotices(record.config?.config, facts.gateways()),
  ];
}

/** What a notice's event is about. The object need not exist. */
export function subjectOf({ resource }: Pick<Notice, "resource">, namespace: string): KubeObject {
  const [kind = "", name = ""] = resource.split("/");
  const apiVersion = isKind(kind) ? API_VERSION : kind === DEFINITION ? "apiextensions.k8s.io/v1" : "v1";
  return { apiVersion, kind, metadata: { namespace, name } };
}
