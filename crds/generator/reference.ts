// The reference page, made from the same schemas as the CRDs.

import { API_VERSION, type KindDefinition } from "../fields/resource.ts";
import { type OpenApiSchema, openApiSchema, operatorRules } from "./crd.ts";

const INTRODUCTION = `<!-- Written by "make generate" from the schemas in crds/. -->
# Resources

Every kind is namespaced, in API \`${API_VERSION}\` and category \`snafleet\`. One namespace is one domain. [\`examples/\`](../examples) has a SnaNode, LuPools, a Tn3270Server, a CicsDestination and a HotStandby. The pages on [DB2](db2.md), [the LU 0 bridge](lu0.md) and [APPC](appc.md) show the other kinds. \`snafleet validate\` checks manifests with no cluster.

## Names and templates

An SNA name is 1 to 8 of A-Z, 0-9, @, # and $, and does not start with a digit. A node id is 8 hex digits: IDBLK, then IDNUM. Quote a value that YAML would misread: \`"#INTER"\`, \`"01712345"\`, \`"05E10001"\`, \`"NO"\`.

| Placeholder | Stands for | Example |
|---|---|---|
| \`{replica:2}\` | The replica, from 0, in 2 decimal digits | \`EAST{replica:2}\` gives EAST00, EAST01 |
| \`{pu:1}\` | The PU within its entry, from 0 | \`TPU{pu:1}\` gives TPU0, TPU1 |
| \`{address:3}\` | The LU's local address | \`TELLR{address:3}\` gives TELLR007 |
| \`{position:4}\` | The LU's place among its entry's addresses, from 1. See [LU pools](lu-pools.md) | \`B1T{position:4}\` gives B1T0001, B1T0002 |
| \`{address:2x}\` | The address in hex; any placeholder takes the \`x\` | \`LU{address:2x}\` gives LUFF |

## Who checks what

The API server refuses most mistakes when you apply a manifest. It cannot make a few checks on every version of Kubernetes, and each kind lists those under its fields. It stores a resource that fails one, and the operator then refuses it with the reason \`Invalid\`. \`snafleet validate\` makes every check.

## Conflicts and wrong edits

CP, PU, LU and pool names share one name space in a domain, and node ids another. Both are checked at each node's largest replica count, so scaling within it never causes a clash.

| Case | Outcome | \`Ready\` reason |
|---|---|---|
| Two resources claim one name, node id, LU address, port, Service name or transaction | One that is running keeps it; otherwise the older gets it. The other's message names both | \`Conflict\` |
| A template overflows at the node's largest replica count, an entry repeats a name, a link leads to its own node, or a default pool has the wrong type | The resource is refused | \`Invalid\` |
| A pool is on a LenNode | The pool is refused | \`Conflict\` |
| An edit would break another running resource | The edit is refused | \`Conflict\` |
| A node, link or pool that a resource names does not exist | The resource, or the edit that brings in the name, waits. A listener serves the pools that do exist | \`MissingReference\` |
| An edit could take a link, a pipe or a PU down | It is [tried at the host](edits.md) first, and held back if that refuses it | \`Trying\`, \`HeldBack\` |
| A TLS Secret is absent or unusable | A new listener waits. A running one keeps its certificate | \`MissingReference\`, \`Invalid\` |
| The domain would pass 2,000,000 LUs at the largest replica counts, 900 kB of configuration or 900 kB of certificates | The resource is refused | \`TooLarge\` |

When an edit is refused, the resource's last good configuration stays in force. Edits that only work together, such as two pools that swap names, take effect together.

## Readiness

A resource that is in force has one of these reasons. Its message names the gateway and the lowest layer that fails.

| \`Ready\` | Reason | Meaning |
|---|---|---|
| True | \`Connected\`, \`Active\`, \`Listening\` | The node, pool or listener serves in full |
| True | \`Degraded\` | A node has lost one of its links or runs on its backup DLUR server, a listener has lost some of its pools, a destination some of its targets, or a served resource the host at some of its gateways |
| True | \`Standby\` | The node or pool waits for a link to be needed, to be started by an operator, or to be called |
| True | \`Scaling\` | It serves, while gateways that were [just added](scaling.md#while-it-grows) start |
| False | \`GatewayDown\`, \`Configuring\` | A gateway is not running, or has yet to apply the edit |
| False | \`NotApplied\` | A gateway could not apply the configuration, and keeps the last one |
| False | \`LinkDown\`, \`ServerDown\`, \`DlurDown\` | A gateway has no link, no CP-CP sessions or no DLUR pipe |
| False | \`PuInactive\`, \`NoLus\` | The host has not activated a PU, or any of the LUs |
| False | \`NoFreeLus\` | A listener has no LU for a new display, because all are in use or out of service |
| False | \`Drained\` | Every gateway that serves it is drained by \`snafleet drain\` |
| False | \`NotListening\` | A gateway cannot open the port |
| False | \`OldGateway\` | A gateway runs an earlier release, which lacks some of a pool's LUs, or ignores a field of the port that keeps clients out or changes what they send |
| False | \`TargetsDown\` | A gateway can reach none of a destination's targets |
| False | \`NoGateways\` | There are no replicas. The SnaNode itself is then ready |
| False | \`NoQuorum\` | Too few managers are in contact to place or move a PU |

A resource that serves clients is not ready while a new client could not reach the host through it. Clients that are still connected do not count. A HotStandby has [reasons of its own](hot-standby.md#status).
`;

function typeOf(schema: OpenApiSchema): string {
  if (schema.enum) return schema.enum.map((value) => `\`${value}\``).join(", ");
  if (schema["x-kubernetes-int-or-string"]) return "integer or string";
  if (schema.items) return `list of up to ${schema.maxItems} ${schema.items.type}s`;
  if (schema.additionalProperties) return "map of strings";
  const bounded = schema.maximum !== undefined && schema.maximum < 2 ** 31 - 1;
  return bounded ? `${schema.minimum} to ${schema.maximum}` : String(schema.type);
}

function rows(schema: OpenApiSchema, prefix: string): string[] {
  return Object.entries(schema.properties ?? {}).flatMap(([name, field]) => {
    const plainDefault = field.default !== undefined && typeof field.default !== "object";
    const fallback = schema.required?.includes(name) ? "required" : plainDefault ? `\`${field.default}\`` : "";
    return [
      `| \`${prefix}${name}\` | ${typeOf(field)} | ${fallback} | ${field.description} |`,
      ...(field.items ? rows(field.items, `${prefix}${name}[].`) : rows(field, `${prefix}${name}.`)),
    ];
  });
}

function operatorChecks(definition: KindDefinition): string[] {
  const lines = operatorRules(definition).map(({ field, message }) => `| \`${field}\` | ${message} |`);
  const heading = ["| Field | [What only the operator says](#who-checks-what) of it |", "|---|---|"];
  return lines.length > 0 ? [[...heading, ...lines].join("\n")] : [];
}

function section(definition: KindDefinition): string {
  const { spec = {}, status = {} } = openApiSchema(definition).properties ?? {};
  const table = (heading: string, schema: OpenApiSchema) =>
    [`| Field of \`${heading}\` | Type | Default | Meaning |`, "|---|---|---|---|", ...rows(schema, "")].join("\n");
  const tables = [table("spec", spec), ...operatorChecks(definition), table("status", status)];
  return `## ${definition.kind}\n\n${definition.description}\n\n${tables.join("\n\n")}\n`;
}

export function referencePage(definitions: KindDefinition[]): string {
  return [INTRODUCTION, ...definitions.map(section)].join("\n");
}
