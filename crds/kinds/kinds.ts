// The table of kinds, and the one way from an unchecked object to a typed resource.
//
// A kind is one file in this folder and one row of KINDS. Its zod schemas are the single source of its CRD, its
// reference page, its editor schema and its offline validation (../generator). A kind that serves clients also declares
// its ports and claims, in `serving`. Link types have a table of their own, in link-types.ts.
//
// A schema checks only what one resource shows. What depends on other resources is for operator/compile.
//
// Invariant: the API only grows. A released field keeps its name, meaning and default, and a new field is optional.
//
// This file loads every kind's schema, which costs memory. So a gateway imports only types from it, and loads single
// kinds' files where it needs their values.

import type { z } from "zod";
import { API_VERSION } from "../fields/resource.ts";
import { appcServerKind } from "./appc-server.ts";
import { cicsDestinationKind } from "./cics-destination.ts";
import { db2DestinationKind } from "./db2-destination.ts";
import { hotStandbyKind } from "./hot-standby.ts";
import { luPoolKind } from "./lu-pool.ts";
import { lu0BridgeKind } from "./lu0-bridge.ts";
import { snaNodeKind } from "./sna-node.ts";
import { tn3270ServerKind } from "./tn3270-server.ts";

export const KINDS = {
  SnaNode: snaNodeKind,
  LuPool: luPoolKind,
  Tn3270Server: tn3270ServerKind,
  CicsDestination: cicsDestinationKind,
  HotStandby: hotStandbyKind,
  Db2Destination: db2DestinationKind,
  AppcServer: appcServerKind,
  Lu0Bridge: lu0BridgeKind,
};

export type Kind = keyof typeof KINDS;
export type Resource = z.infer<(typeof KINDS)[Kind]["manifest"]>;

export type ResourceOf<Wanted extends Kind> = Extract<Resource, { kind: Wanted }>;
/** The kinds that serve clients. */
export type ServedKind = { [Each in Kind]: (typeof KINDS)[Each] extends { serving: object } ? Each : never }[Kind];

/** A resource as the API server or a file gives it. Only its identity is trusted. */
export interface UncheckedResource {
  kind: Kind;
  metadata: {
    name: string;
    generation?: number;
    creationTimestamp?: string | null;
    annotations?: Record<string, string>;
  };
  spec?: unknown;
  status?: unknown;
}

export type FieldPath = (string | number)[];

export interface FieldError {
  path: FieldPath;
  message: string;
}

export const isKind = (kind: unknown): kind is Kind => typeof kind === "string" && Object.hasOwn(KINDS, kind);

/** Identifies a resource within its domain, as in "LuPool/terms". */
export const resourceKey = (kind: Kind, name: string) => `${kind}/${name}`;

export const keyOf = ({ kind, metadata }: UncheckedResource) => resourceKey(kind, metadata.name);

/** The resources of one kind, typed as that kind. */
export const ofKind = <Item extends { kind: string }, Wanted extends Kind>(items: Iterable<Item>, wanted: Wanted) =>
  [...items].filter((item): item is Item & { kind: Wanted } => item.kind === wanted);

/** Looks a resource up in a map by `resourceKey`, typed as its kind. */
export const resourceIn = <Wanted extends Kind>(all: ReadonlyMap<string, Resource>, kind: Wanted, name: string) =>
  all.get(resourceKey(kind, name)) as ResourceOf<Wanted> | undefined;

export function formatPath(path: FieldPath): string {
  return path.map((step, n) => (typeof step === "number" ? `[${step}]` : n > 0 ? `.${step}` : step)).join("");
}

const TYPE_WORDS: Record<string, string> = {
  string: "text",
  int: "a whole number",
  number: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "a mapping of fields",
  record: "a mapping of fields",
};

function typeMessage(expected: string, input: unknown): string {
  if (input === null) return "is empty. If its value starts with #, quote it: YAML takes that for a comment";
  const misread = expected === "string" && (typeof input === "number" || typeof input === "boolean");
  if (misread) return `must be text, and YAML reads this as a ${typeof input}: put it in quotes`;
  return `must be ${TYPE_WORDS[expected] ?? expected}`;
}

function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return "is required";
  const unit = issue.origin === "string" ? " characters" : issue.origin === "array" ? " entries" : "";
  switch (issue.code) {
    case "invalid_type":
      return typeMessage(issue.expected, issue.input);
    case "invalid_value":
      return `must be ${issue.values.join(" or ")}`;
    case "too_big":
      return `${unit ? "may have" : "may be"} at most ${issue.maximum}${unit}`;
    case "too_small":
      return unit ? "may not be empty" : `must be at least ${issue.minimum}`;
    default:
      return undefined;
  }
}

export function parseResource(kind: Kind, manifest: unknown): { resource?: Resource; errors: FieldError[] } {
  const result = KINDS[kind].manifest.safeParse(manifest, { error: plainMessage });
  if (result.success) return { resource: result.data, errors: [] };
  const errors = result.error.issues.flatMap((issue) => {
    const path = issue.path as FieldPath;
    if (issue.code !== "unrecognized_keys") return [{ path, message: issue.message }];
    return issue.keys.map((key) => ({ path: [...path, key], message: "is an unknown field" }));
  });
  return { errors };
}

/** Checks only what `compile` reads: the name and the spec. */
export function parseSpec({ kind, metadata, spec }: UncheckedResource): ReturnType<typeof parseResource> {
  return parseResource(kind, { apiVersion: API_VERSION, kind, metadata: { name: metadata.name }, spec });
}
