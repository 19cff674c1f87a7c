// Runs `compile` on what the caches hold, and only when that has changed: a large domain takes a while.

import { type Kind, keyOf, type UncheckedResource } from "../../crds/kinds/kinds.ts";
import { deletionOf } from "../../protocol/deletions.ts";
import { type DomainConfig, domainConfigSchema } from "../../protocol/domain-config.ts";
import { FORCE_ANNOTATION, RETRY_ANNOTATION } from "../../protocol/edits.ts";
import { type DomainRecord, textOfSecret } from "../children/domain-record.ts";
import { peerAddress } from "../children/gateway-fleet.ts";
import { type CompiledDomain, compile, secretsNeeded } from "../compile/compile.ts";
import type { ServiceTargets } from "../compile/pod-ports.ts";
import type { DomainState } from "../compile/state.ts";
import type { KubeObject } from "../kube/objects.ts";
import type { ResourceObject } from "./domain-view.ts";

const decidedParts = domainConfigSchema.pick({
  placements: true,
  standbys: true,
  fleets: true,
  leavingPools: true,
  deletions: true,
  edits: true,
  trial: true,
  redefined: true,
});

export interface CompileSources {
  resources: ResourceObject[];
  secret(name: string): KubeObject | undefined;
  record: Pick<DomainRecord, "config" | "secret">;
  /** The highest revision that any gateway runs. */
  revisionRunning: number;
  placementFrozen?: boolean;
  services?: KubeObject[];
  /** Whether a kind cannot be listed, so that `resources` may lack some that exist. */
  isOff?(kind: Kind): boolean;
}

/** The resources in force that cannot be read just now. Each stays as it is. */
function unreadResources({ resources, record, isOff }: CompileSources): UncheckedResource[] {
  const { config, inForce = [] } = record.config ?? {};
  const read = new Set(resources.map(keyOf));
  return inForce
    .map(({ resource }) => resource)
    .filter(
      (each) => isOff?.(each.kind) && !read.has(keyOf(each)) && !deletionOf(config, each.kind, each.metadata.name),
    );
}

function targetsOf(services: KubeObject[]): ServiceTargets {
  const portsOf = ({ spec }: KubeObject) => (spec as { ports?: { name: string; targetPort: unknown }[] }).ports ?? [];
  return new Map(
    services.flatMap((service) =>
      portsOf(service).map(({ name, targetPort }) => [`${service.metadata.name}/${name}`, Number(targetPort) || 0]),
    ),
  );
}

/** A resource is known by its name, so one that is restored, or deleted and applied again, has its last good version. */
function previousState({ record, revisionRunning }: CompileSources): Partial<DomainState> {
  const { config, inForce } = record.config ?? {};
  return {
    // A gateway keeps the highest revision that it has seen, so one that is ahead, as after a restore, is overtaken.
    config: config && revisionRunning > config.revision ? { ...config, revision: revisionRunning + 1 } : config,
    // Revision 0 came with a new key. It must rise, for any replica that still has the lost Secret to give that up.
    credentials: record.secret?.credentials.revision === 0 ? undefined : record.secret?.credentials,
    inForce,
  };
}

const asStoredText = (config: DomainConfig) => JSON.stringify(decidedParts.parse(config));

const annotationsOf = ({ annotations }: ResourceObject["metadata"]) =>
  [FORCE_ANNOTATION, RETRY_ANNOTATION].map((name) => annotations?.[name]);

export class DomainCompiler {
  readonly #namespace: string;
  #last?: { inputs: string; domain: CompiledDomain };

  constructor(namespace: string) {
    this.#namespace = namespace;
  }

  compile(sources: CompileSources): CompiledDomain {
    const { secret, placementFrozen, services = [] } = sources;
    const unread = unreadResources(sources);
    const resources = [...sources.resources, ...unread];
    const previous = previousState(sources);
    const inputsAfter = ({ config, credentials, inForce }: Partial<DomainState>) =>
      JSON.stringify([
        config?.revision,
        // A round may have recorded something else under a revision that was compiled here and then refused.
        config && asStoredText(config),
        placementFrozen,
        credentials?.revision,
        sources.resources.map(({ metadata }) => [metadata.uid, metadata.generation, annotationsOf(metadata)]),
        unread.map(keyOf),
        secretsNeeded({ resources, previous: { config, inForce } }).map(
          (name) => secret(name)?.metadata.resourceVersion,
        ),
      ]);
    if (this.#last?.inputs === inputsAfter(previous)) return this.#last.domain;

    const domain = compile({
      resources,
      previous,
      placementFrozen,
      draining: { maySurge: true },
      leastRevision: Date.now(),
      serviceTargets: targetsOf(services),
      peerAddress: (node, replica) => peerAddress(this.#namespace, node, replica),
      secrets: (name) => {
        const found = secret(name);
        return found && textOfSecret(found);
      },
    });
    // The key is the result's own state, so the result is reused once it has been recorded.
    this.#last = { inputs: inputsAfter(domain), domain };
    return domain;
  }
}
