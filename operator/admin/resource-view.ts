// Any kind's resource in brief, from the table of kinds. `snafleet status` and the console both show this.

import type { PrinterColumn } from "../../crds/fields/resource.ts";
import { warningsIn } from "../../crds/fields/warnings.ts";
import { KINDS, type UncheckedResource } from "../../crds/kinds/kinds.ts";
import { readinessIn } from "../status/conditions.ts";
import { lowConditionIn } from "../status/low-pools.ts";
import type { ResourceView } from "./api.ts";
import type { DomainSnapshot } from "./domain.ts";

const valueAt = (object: unknown, jsonPath: string) =>
  jsonPath
    .split(".")
    .slice(1)
    .reduce((value, field) => (value as Record<string, unknown> | undefined)?.[field], object);

export function resourceView(resource: UncheckedResource, { listeners, frontends = [] }: DomainSnapshot): ResourceView {
  const port = [...listeners, ...frontends].find(({ name }) => name === resource.metadata.name)?.port;
  const ready = readinessIn(resource.status);
  const isReady = ready?.status === "True";
  const warning = isReady && (ready.reason === "Degraded" ? ready : lowConditionIn(resource.status));
  const { reason, message = "It has no status yet" } = warning || ready || {};
  const columns: readonly PrinterColumn[] = KINDS[resource.kind].columns;
  const facts = columns
    .filter(({ priority }) => !priority)
    .map(({ name, jsonPath }) => {
      const value = (jsonPath === ".spec.port" && port) || valueAt(resource, jsonPath);
      return { name, value: String(value ?? "-") };
    });
  const state = isReady ? (warning ? "degraded" : "up") : "down";
  const warnings = warningsIn(resource.status);
  const { kind, metadata } = resource;
  return { kind, name: metadata.name, state, reason, message, facts, ...(warnings.length > 0 && { warnings }) };
}
