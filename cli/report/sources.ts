// What goes into a support bundle. Each file has a source of its own, so that one that fails costs no other.

import { API_VERSION } from "../../crds/fields/resource.ts";
import { KINDS } from "../../crds/kinds/kinds.ts";
import { allListings } from "../../gateway/diagnosis/listings.ts";
import { EVENTS_PATH, HISTORY_PATH } from "../../operator/admin/api.ts";
import { EVENT, type KubeObject, POD, pathOf, SERVICE, STATEFUL_SET } from "../../operator/kube/objects.ts";
import { LOAD_PATH } from "../../operator/tracking/api.ts";
import { HTTP_PORT } from "../../protocol/ports.ts";
import { formatExamination } from "../doctor/examination-text.ts";
import { examine } from "../doctor/examine.ts";
import type { Cluster } from "../remote/cluster.ts";
import type { ManagerConnection, ServedStatus } from "../remote/connection.ts";
import type { ChosenGateway } from "../remote/gateways.ts";
import { formatStatus } from "./status-text.ts";

const OURS = "app.kubernetes.io/name=snafleet";
const LISTINGS = Object.entries(allListings()).flatMap(([name, { inReport }]) => (inReport ? name : []));
const ANSWER_MS = 30_000;
const LOG_LIMITS = { tailLines: "2000", limitBytes: `${1024 * 1024}` };
export const MAX_PODS = 100;

/** Gives the file's text, or a value to write as JSON, or more sources. */
export type ReportSource = () => Promise<unknown>;
export class ReportSources extends Map<string, ReportSource> {}

/** In a cluster, a gateway's metrics come with its pod. */
function ofGateway(gateway: ChosenGateway): [string, ReportSource][] {
  const { name, url } = gateway;
  const metrics = async () => (await fetch(`${url}/metrics`, { signal: AbortSignal.timeout(ANSWER_MS) })).text();
  const files = {
    ...(url && { "metrics.txt": metrics }),
    ...Object.fromEntries(LISTINGS.map((listing) => [`${listing}.json`, () => gateway.list(listing, {})])),
  };
  return Object.entries(files).map(([file, source]) => [`gateways/${name}/${file}`, source]);
}

export function ofManager(connection: ManagerConnection, status: ServedStatus): ReportSources {
  return new ReportSources([
    ["doctor.txt", async () => formatExamination(examine(status))],
    ["status.txt", async () => formatStatus(status)],
    ["status.json", async () => status],
    ["events.json", () => connection.ask(EVENTS_PATH)],
    ["load.json", () => connection.ask(LOAD_PATH)],
    ["history.json", () => connection.ask(HISTORY_PATH)],
    ...connection.gateways(status).slice(0, MAX_PODS).flatMap(ofGateway),
  ]);
}

function ofPod({ api }: Cluster, { metadata, status }: KubeObject): [string, ReportSource][] {
  const { namespace, name } = metadata;
  const read =
    (path: string, query = {}) =>
    () =>
      api.text({ method: "GET", path, query, timeoutMs: ANSWER_MS });
  const log = `${pathOf(POD, metadata)}/log`;
  const { containerStatuses = [] } = (status ?? {}) as { containerStatuses?: { name: string; restartCount: number }[] };
  // Our container is named after its pod's component. Others may have been injected beside it.
  const own = containerStatuses.find((each) => each.name === metadata.labels?.["app.kubernetes.io/component"]);
  const query = { ...LOG_LIMITS, ...(own && { container: own.name }) };
  const files = {
    "log.txt": read(log, query),
    ...(own?.restartCount && { "previous-log.txt": read(log, { ...query, previous: "true" }) }),
    ...(metadata.labels?.["app.kubernetes.io/component"] !== "simulator" && {
      "metrics.txt": read(`${pathOf(POD, { namespace, name: `${name}:${HTTP_PORT}` })}/proxy/metrics`),
    }),
  };
  return Object.entries(files).map(([file, source]) => [`pods/${name}/${file}`, source]);
}

/**
 * What the API server tells of a domain's pods and objects. It is read with the user's own rights, and needs no
 * manager.
 */
export function ofCluster(cluster: Cluster): ReportSources {
  const { api, namespace, managersNamespace } = cluster;
  const list = async (type: typeof POD, selection: object) =>
    (await api.list(type, { namespace, ...selection }, AbortSignal.timeout(ANSWER_MS))).items;
  const pods = (file: string, selection: object) => async () => {
    const found = await list(POD, selection);
    return new ReportSources([
      [file, async () => found],
      ...found.slice(0, MAX_PODS).flatMap((pod) => ofPod(cluster, pod)),
    ]);
  };
  const sources = new ReportSources([
    ["kubernetes/version.json", () => api.json({ method: "GET", path: "/version" })],
    ["kubernetes/statefulsets.json", () => list(STATEFUL_SET, { labelSelector: OURS })],
    ["kubernetes/services.json", () => list(SERVICE, { labelSelector: OURS })],
    ["kubernetes/warnings.json", () => list(EVENT, { fieldSelector: "type=Warning" })],
    ["pods", pods("kubernetes/pods.json", { labelSelector: OURS })],
  ]);
  if (managersNamespace === namespace) return sources;
  const managers = { namespace: managersNamespace, labelSelector: `${OURS},app.kubernetes.io/component=operator` };
  return sources.set("the managers' pods", pods("kubernetes/managers.json", managers));
}

/** The domain's resources as the API server has them, with the last status that a leader wrote. */
export function ofResources({ api, namespace }: Cluster): ReportSources {
  return new ReportSources(
    Object.values(KINDS).map(({ kind, plural }) => {
      const type = { apiVersion: API_VERSION, kind, plural };
      const list = async () => (await api.list(type, { namespace }, AbortSignal.timeout(ANSWER_MS))).items;
      return [`kubernetes/${plural}.json`, list];
    }),
  );
}
