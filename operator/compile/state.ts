// What one compilation leaves for the next. Each part is plain JSON, to be stored as it is.
import { z } from "zod";
import { isKind, parseSpec, type Resource } from "../../crds/kinds/kinds.ts";
import {
  type Credentials,
  credentialsSchema,
  type DomainConfig,
  domainConfigSchema,
} from "../../protocol/domain-config.ts";

export interface InForce {
  /** The last good version, with defaults filled in and no metadata but its name. */
  resource: Resource;
  /** The revision that first held this version. */
  since: number;
}

export interface DomainState {
  config: DomainConfig;
  /** Holds private keys. */
  credentials: Credentials;
  inForce: InForce[];
}

const storedResources = z.array(
  z.object({
    resource: z.object({ kind: z.string(), metadata: z.object({ name: z.string() }), spec: z.unknown() }),
    since: z.number(),
  }),
);

export function parseStored<Value>(schema: z.ZodType<Value>, json = ""): Value | undefined {
  try {
    return schema.parse(JSON.parse(json));
  } catch {
    return undefined;
  }
}

/** Reads stored JSON. A part that is absent or damaged is left out, and `compile` makes it anew. */
export function restoreState(stored: { [Part in keyof DomainState]?: string }): Partial<DomainState> {
  const inForce = parseStored(storedResources, stored.inForce)?.flatMap(({ resource: { kind, ...rest }, since }) => {
    const resource = isKind(kind) ? parseSpec({ kind, ...rest }).resource : undefined;
    return resource ? [{ resource, since }] : [];
  });
  return {
    config: parseStored(domainConfigSchema, stored.config),
    credentials: parseStored(credentialsSchema, stored.credentials),
    inForce,
  };
}
