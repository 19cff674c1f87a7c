// What a kind declares in order to serve clients. A served resource has ports on the gateways of its nodes, and a
// Kubernetes Service in front of them. Its kind names the ports, and what a resource must have to itself. Conflicts,
// Secrets, the Service, the sockets, readiness and the common status all follow from that, alike for every kind.
import { z } from "zod";
import type { PortFields } from "./port-fields.ts";
import { commonStatus, count } from "./resource.ts";
import type { ServiceSpec } from "./service.ts";

/** A Service lists each number of a range as a port of its own. */
export const MAX_PORT_RANGE = 256;

export interface ServedSpec {
  nodes: string[];
  service: ServiceSpec;
}

export interface PortDeclaration {
  /** Names the Service's port too. */
  name: string;
  /** The mapping of the spec that has `port` and the other `PortFields`. Absent, the spec itself has them. */
  at?: string;
  /** Absent, TCP. Of the `PortFields`, a UDP port heeds `from` alone, so its schema must have no other. */
  protocol?: "UDP";
  /** Makes it a range of so many numbers, from `port` up. */
  count?: number;
  /** Resources of this kind that ask for the same number share one socket. They must agree on nodes and fields. */
  shared?: boolean;
}

/** The fields of a port, in a spec or in its stored copy. */
export const portFieldsAt = (spec: unknown, at: string | undefined) =>
  (at === undefined ? spec : (spec as Record<string, unknown>)[at]) as PortFields;

/** Something that one resource alone may have in a domain or, with `terms`, several that agree on them. */
export interface ServedClaim {
  /** A message reads "ROLE NAME of KIND/A clashes with KIND/B". */
  role: string;
  name: string;
  path: (string | number)[];
  terms?: Record<string, string | number | undefined>;
}

export interface Serving<Spec extends ServedSpec = ServedSpec> {
  ports(spec: Spec): PortDeclaration[];
  claims?(spec: Spec): ServedClaim[];
}

export const MAX_ADDRESSES = 16;

export const servedStatus = {
  ...commonStatus,
  gatewaysListening: count("Gateways that accept connections."),
  sessions: count("Clients that are connected."),
  address: z
    .string()
    .optional()
    .describe("Where clients call the first port, as HOST:PORT. A load balancer's is absent until it is given."),
  addresses: z.array(z.string()).max(MAX_ADDRESSES).optional().describe("The same, with any others."),
  nodePort: count("The first port's number on every cluster node."),
};
