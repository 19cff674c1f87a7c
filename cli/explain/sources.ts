// Where `explain` gets a domain from: files, or a manager.

import { warningsIn } from "../../crds/fields/warnings.ts";
import { keyOf, type UncheckedResource } from "../../crds/kinds/kinds.ts";
import { sourceMatcher } from "../../io/client.ts";
import { domainsOf, OFFLINE, readAndCheck } from "../../manifests/check.ts";
import { isError, type Locator } from "../../manifests/finding.ts";
import { compileInputOf, indexManifests } from "../../manifests/manifests.ts";
import { CONFIGURATION_PATH, STATUS_PATH } from "../../operator/admin/api.ts";
import { compile } from "../../operator/compile/compile.ts";
import { readinessIn } from "../../operator/status/conditions.ts";
import { LUS_PATH, type LuListing, type LuRow, MAX_ROWS } from "../../operator/tracking/api.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { servedBy } from "../../protocol/served.ts";
import type { ManagerConnection, ServedStatus } from "../remote/connection.ts";
import { counted, printFindings } from "../shell/output.ts";
import { type Asker, type Explanation, explainListener, explainPorts } from "./explain.ts";
import { type PlacedExplanation, placed } from "./explanation-text.ts";

/** In a domain too large for one listing, so many of a client's pools or LUs are asked for. */
const MAX_QUERIES = 16;

/** The resource that is named, or else every Tn3270Server, or if there is none every other that has a port. */
function chosen(config: DomainConfig, name: string | undefined) {
  const all = servedBy(config).filter(({ ports }) => ports.length > 0);
  const listeners = config.listeners.filter((each) => name === undefined || each.name === name);
  const others = listeners.length > 0 ? [] : all.filter((each) => name === undefined || each.name === name);
  if (all.length === 0) throw new Error("the domain has no port for clients");
  if (listeners.length + others.length > 0) return { listeners, others };
  throw new Error(`no listener is named ${name}. There are: ${all.map((each) => each.name).join(", ")}`);
}

/** Adds what the rules do not know of, and may keep the client out all the same. */
function withHindrances(answer: Explanation, { client }: Asker, resource?: UncheckedResource): Explanation {
  const { service } = (resource?.spec ?? {}) as { service?: { loadBalancerSourceRanges?: string[] } };
  const ready = readinessIn(resource?.status);
  const hindrances = [
    ...(sourceMatcher(service?.loadBalancerSourceRanges)(client)
      ? []
      : [`The load balancer does not admit ${client.address}: it is outside spec.service.loadBalancerSourceRanges`]),
    ...(ready?.status === "False" ? [`It is not ready (${ready.reason}): ${ready.message}`] : []),
    ...warningsIn(resource?.status).flatMap(({ check, message, refusesUsers }) =>
      refusesUsers && check.startsWith("certificate-") ? `Its TLS fails: ${message}` : [],
    ),
  ];
  return answer.allowed ? { ...answer, notes: [...hindrances, ...answer.notes] } : answer;
}

export async function explainFiles(paths: string[], asker: Asker, name?: string, namespace?: string) {
  const { manifests, findings } = await readAndCheck(paths);
  const errors = findings.filter(isError).length;
  printFindings(findings.filter((each) => isError(each) || !each.message.startsWith("Secret/")));
  if (errors > 0) throw new Error(counted(errors, "error"));
  const domains = domainsOf(manifests).filter((each) => each.some(({ resource }) => resource));
  const domain = domains.length === 1 ? domains[0] : domains.find((each) => each[0]?.namespace === namespace);
  if (!domain) throw new Error("the manifests are of several namespaces. Choose one of them by --namespace");
  const { index } = indexManifests(domain);
  // Certificates decide nothing here, so their Secrets may be kept elsewhere.
  const { config } = compile({ ...compileInputOf(index), ...OFFLINE, secrets: undefined });
  const { listeners, others } = chosen(config, name);
  const all = [
    ...listeners.map((listener) => explainListener(config, listener, asker)),
    ...others.flatMap((served) => explainPorts(served, asker.client)),
  ];
  return all.map((each) => {
    const manifest = index.get(each.resource);
    return placed(withHindrances(each, asker, manifest?.resource), manifest as Locator);
  });
}

/** The rows that decide a client's case, in a domain that has more LUs than one listing holds. */
async function rowsFor({ lus }: Explanation, { client, request }: Asker, list: (query: object) => Promise<LuListing>) {
  const queries = [
    { client: client.address },
    ...(request.name === undefined ? [] : [{ name: request.name }]),
    ...(lus?.names.map((name) => ({ name })) ?? []),
    ...(lus && lus.count > lus.names.length ? lus.pools.slice(0, MAX_QUERIES) : []).flatMap((pool) => [
      { pool },
      { pool, state: "free" },
    ]),
  ];
  const rows: LuRow[][] = [];
  for (const query of queries) rows.push((await list(query)).rows);
  return rows.flat();
}

export async function explainRunning(
  manager: ManagerConnection,
  asker: Asker,
  name?: string,
): Promise<PlacedExplanation[]> {
  const { config } = await manager.ask<{ config: DomainConfig }>(CONFIGURATION_PATH);
  const { listeners, others } = chosen(config, name);
  const list = (query: object) =>
    manager.ask<LuListing>(`${LUS_PATH}?${new URLSearchParams({ ...query, limit: `${MAX_ROWS}` })}`);
  const whole = listeners.length > 0 ? await list({}) : undefined;
  const all = others.flatMap((served) => explainPorts(served, asker.client));
  for (const listener of listeners) {
    const isWhole = whole?.rows.length === whole?.total;
    const rows = isWhole ? whole?.rows : await rowsFor(explainListener(config, listener, asker), asker, list);
    all.push(explainListener(config, listener, asker, rows));
  }
  const { resources = [] } = await manager.ask<Partial<ServedStatus>>(STATUS_PATH);
  const byKey = new Map(resources.map((each) => [keyOf(each), each]));
  return all.map((each) => placed(withHindrances(each, asker, byKey.get(each.resource))));
}
