// What a change does to new clients, where it is not tried: they may be refused although no session ends.
import { isDeepStrictEqual } from "node:util";
import type { Resource, UncheckedResource } from "../../crds/kinds/kinds.ts";
import { Policy } from "../../gateway/admission/policy.ts";
import { listFields } from "../../operator/compile/held-edits.ts";
import { portsOf, type ServedResource } from "../../operator/compile/served.ts";
import { lint, unsilenced } from "../../operator/lint/lint.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { Comparison, Effect } from "./effect.ts";

const warn = (text: string): Effect => ({ effect: "warn", text });

/** The pools that a listener's clients can ask for by name. */
function poolNamesOf(config: DomainConfig, name: string): string[] | undefined {
  const listener = config.listeners.find((each) => each.name === name);
  return (
    listener && new Policy(config, listener).pools.flatMap(({ poolName, byNameOnly }) => (byNameOnly ? [] : poolName))
  );
}

const targetsOf = ({ spec }: ServedResource) =>
  "targets" in spec ? (spec.targets ?? []).map(({ lu, mode }) => `${lu} in mode ${mode}`) : [];

/** `fresh` may be unchanged, since an edit of a pool bears on its listeners. */
export function* effectsOnLogons(old: ServedResource, fresh: ServedResource, { before, after }: Comparison) {
  const { name } = old.metadata;
  const offered = poolNamesOf(after, name);
  const withdrawn = [...new Set(poolNamesOf(before, name))].filter((each) => !offered?.includes(each));
  if (offered && withdrawn.length > 0) yield warn(`new clients that ask for pool ${listFields(withdrawn)} are refused`);
  if ("access" in old.spec && "access" in fresh.spec && !isDeepStrictEqual(old.spec.access, fresh.spec.access))
    yield warn("new clients are judged by the new access rules");

  const ports = new Map(portsOf(fresh).map(({ name, fields }) => [name, fields]));
  for (const { name, fields: was } of portsOf(old)) {
    const now = ports.get(name);
    if (now?.port !== was.port) yield warn(`port ${was.port} takes no new clients`);
    else if (!was.tls !== !now.tls)
      yield warn(`new clients must call port ${now.port} ${now.tls ? "with" : "without"} TLS`);
  }

  const [had, has] = [targetsOf(old), targetsOf(fresh)];
  if (had.length > 0 && !has.some((each) => had.includes(each)))
    yield warn(`every target is new, and none is tried first: calls fail unless the host has ${listFields(has)}`);
}

/** By `resourceKey`: the warnings that the domain would have, and has not. `written` supplies the annotations. */
export function newWarnings({ running, wanted }: Comparison, written: UncheckedResource[], now: number) {
  const of = (resources: Map<string, Resource>) => lint({ resources: [...resources.values()], certificates: {}, now });
  const known = of(running);
  const entries = [...unsilenced(of(wanted), written)].map(([key, warnings]): [string, Effect[]] => {
    const earlier = new Set(known.get(key)?.map(({ check, field }) => `${check} ${field}`));
    const added = warnings.filter(({ check, field }) => !earlier.has(`${check} ${field}`));
    return [key, added.map(({ field, message, check }) => warn(`${field}: ${message} [${check}]`))];
  });
  return new Map(entries);
}
