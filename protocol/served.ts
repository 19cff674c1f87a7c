// The resources that serve clients, in one form. Format 1 stores a Tn3270Server under `listeners`, and every other kind
// under `frontends`. Gateways of release 0.1.0 read both, so both stay, and this file hides the difference.

import { createHash } from "node:crypto";
import { DEFAULT_TCP_KEEPALIVE_SECONDS } from "../crds/fields/port-fields.ts";
import { portFieldsAt } from "../crds/fields/served.ts";
import { type Deletion, deletionOf } from "./deletions.ts";
import type { DomainConfig, ListenerConfig, StoredService } from "./domain-config.ts";

const LISTENER = { kind: "Tn3270Server", port: "tn3270" };

/** The fields that keep clients out, or change what they send. A gateway that ignored one would do harm. */
const VITAL_FIELDS = ["from", "subjects", "proxyProtocol", "maxSessionsPerClient"] as const;

/** By kind, the other fields that release 0.1.0 lacks, and that change what clients are told. */
const LATER_FIELDS: Record<string, string[] | undefined> = {
  Tn3270Server: ["withhold", "keyboardRestore", "otherDisplayTypes"],
  Db2Destination: ["serverClass"],
};

const laterFieldsOf = (kind: string, spec: unknown) =>
  (LATER_FIELDS[kind] ?? [])
    .filter((field) => (spec as Record<string, unknown>)[field])
    .map((field) => `spec.${field}`);

/** By "Kind/port". Release 0.1.0 stored no `at` for these ports, and its gateways heed these vital fields. */
const FIRST_RELEASE: Record<string, { at: string; heeds: string[] } | undefined> = {
  "CicsDestination/http": { at: "http", heeds: ["subjects"] },
  "Lu0Bridge/lu0": { at: "listen", heeds: ["from"] },
};

type StoredPort = StoredService["ports"][number];

export interface ServedPort extends Pick<StoredPort, "name" | "port" | "tls" | "at"> {
  protocol: "TCP" | "UDP";
  /** How many numbers it has, from `port` up. */
  count: number;
  /** Tells sockets apart for life, whatever their numbers. Resources that share a socket have the same. */
  socketKey: string;
  credentialsKey: string;
  trustedProxies: string[];
  /** 0 is never. */
  tcpKeepaliveSeconds: number;
  from?: string[];
  subjects?: string[];
  maxSessionsPerClient?: number;
  hasTokens: boolean;
}

export interface Served<Spec = unknown> {
  kind: string;
  name: string;
  nodes: string[];
  ports: ServedPort[];
  spec: Spec;
  /** The vital fields in use that some earlier release ignores, each as its path in the resource. */
  laterFields: string[];
  /** It was deleted, and takes no new clients. */
  deletion?: Deletion;
}

export const socketKey = (kind: string, resource: string, port: Pick<StoredPort, "name" | "sharedAs">) =>
  `${kind}/${port.name}/${port.sharedAs ?? resource}`;

/** Where the domain's credentials have a port's certificate and tokens. */
export const credentialsKey = (kind: string, resource: string, port: string) =>
  kind === LISTENER.kind ? resource : `${resource}/${port}`;

/** The form in which the domain's credentials hold a token. */
export const tokenDigest = (token: string) => createHash("sha256").update(token).digest("hex");

/** A port's `at` as it is stored: left out where release 0.1.0 left it out, so that an upgrade rewrites nothing. */
export const storedMapping = (kind: string, { name, at }: Pick<StoredPort, "name" | "at">) =>
  at === FIRST_RELEASE[`${kind}/${name}`]?.at ? undefined : at;

/** A kind as a gateway's report spells it. */
export const kindForReport = (kind: string) => (kind === LISTENER.kind ? undefined : kind);
export const kindInReport = (part: { kind?: string }) => part.kind ?? LISTENER.kind;

/** A listener's access rules are not among its port's, because they also choose its clients' LUs. */
function readListener(listener: ListenerConfig): Served<ListenerConfig> {
  const { name, nodes, port, tls, trustedProxies, tcpKeepaliveSeconds = 0 } = listener;
  const only: ServedPort = {
    ...{ name: LISTENER.port, protocol: "TCP", port, count: 1 },
    socketKey: socketKey(LISTENER.kind, name, { name: LISTENER.port }),
    credentialsKey: credentialsKey(LISTENER.kind, name, LISTENER.port),
    ...{ tls, trustedProxies, tcpKeepaliveSeconds, hasTokens: false },
  };
  const laterFields = laterFieldsOf(LISTENER.kind, listener);
  return { kind: LISTENER.kind, name, nodes, ports: [only], spec: listener, laterFields };
}

function readService({ kind, name: resource, nodes, ports: stored, spec }: StoredService): Served {
  const laterFields = laterFieldsOf(kind, spec);
  const ports = stored.map((each): ServedPort => {
    const { name, port, tls, protocol = "TCP", count = 1 } = each;
    const first = FIRST_RELEASE[`${kind}/${name}`];
    const at = each.at ?? first?.at;
    const fields = portFieldsAt(spec, at);
    for (const field of VITAL_FIELDS)
      if (fields[field] && !first?.heeds.includes(field)) laterFields.push(`spec.${at ? `${at}.` : ""}${field}`);
    const { from, subjects, maxSessionsPerClient, tcpKeepaliveSeconds = DEFAULT_TCP_KEEPALIVE_SECONDS } = fields;
    return {
      ...{ name, at, protocol, port, count, tls, from, subjects, maxSessionsPerClient, tcpKeepaliveSeconds },
      socketKey: socketKey(kind, resource, each),
      credentialsKey: credentialsKey(kind, resource, name),
      trustedProxies: fields.proxyProtocol?.trustedSources ?? [],
      hasTokens: fields.tokenSecretName !== undefined,
    };
  });
  return { kind, name: resource, nodes, ports, spec, laterFields };
}

export function servedBy(config: Pick<DomainConfig, "listeners" | "frontends" | "deletions"> | undefined): Served[] {
  const all: Served[] = [...(config?.listeners ?? []).map(readListener), ...(config?.frontends ?? []).map(readService)];
  return config?.deletions ? all.map((each) => ({ ...each, deletion: deletionOf(config, each.kind, each.name) })) : all;
}

/** Each number of a port or a range. */
export const numbersOf = ({ port, count = 1 }: { port: number; count?: number }) =>
  Array.from({ length: count }, (_, offset) => port + offset);

/** One number of one protocol, as a key. */
export const socketName = (protocol: ServedPort["protocol"], port: number) => `${protocol} ${port}`;
