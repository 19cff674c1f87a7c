// What a resource needs of the resources that it names.

import { roomFor } from "../../crds/fields/names.ts";
import { gatewayNamedBy } from "../../crds/kinds/gateway-hosts.ts";
import type { Resource } from "../../crds/kinds/kinds.ts";
import { type FieldPath, resourceKey } from "../../crds/kinds/kinds.ts";
import { ALL_LINK_TYPES, carries, hostsOf, linkNamed, titlesOf, typeOf } from "../../crds/kinds/link-fields.ts";
import type { LuPool } from "../../crds/kinds/lu-pool.ts";
import { largestReplicaCount, type SnaNode, type SnaNodeSpec } from "../../crds/kinds/sna-node.ts";
import { type Problem, problem } from "./problem.ts";

/** Finds a link to a gateway of the node itself. Every replica has every link, so one of them would call itself. */
export function linkToItself({ metadata, spec }: SnaNode): Problem | undefined {
  const index = spec.links.findIndex((link) =>
    hostsOf(link).some((host) => gatewayNamedBy(host)?.node === metadata.name),
  );
  const type = typeOf(spec.links[index]);
  if (!type) return undefined;
  const path = ["spec", "links", index, type.field, type.hostsField];
  return problem("Invalid", path, "is a gateway of this same node, which would call itself");
}

export function mismatchOnNode({ spec }: LuPool, node: SnaNodeSpec): Problem | undefined {
  const nodeKey = resourceKey("SnaNode", spec.node);
  const largest = largestReplicaCount(node);
  if (node.role === "LenNode" && !spec.pus.every(({ link }) => carries(linkNamed(node.links, link)).directPus)) {
    return problem("Conflict", ["spec", "node"], `${nodeKey} is a LenNode, which has no DLUR to carry PUs`);
  }
  for (const [
    index,
    { name, nodeId, luName, luSeed, partnerPrinters, lus = [], link, dlurServer, puType },
  ] of spec.pus.entries()) {
    const at = (field: string) => ["spec", "pus", index, ...field.split(".")];
    if (link && !node.links.some((each) => each.name === link)) {
      return problem("MissingReference", at("link"), `${nodeKey} has no link ${link}`);
    }
    const direct = carries(linkNamed(node.links, link)).directPus;
    if (direct && dlurServer) {
      const title = typeOf(linkNamed(node.links, link))?.title;
      return problem("Conflict", at("dlurServer"), `has no effect: link ${link} is ${title}, so the PU is direct`);
    }
    if (!direct && puType) {
      const titles = ALL_LINK_TYPES.flatMap((type) => (type.carries.directPus ? type.title : [])).join(" or ");
      return problem("Conflict", at("puType"), `is for a direct PU, whose link is a ${titles} link of ${nodeKey}`);
    }
    if (!direct && !node.inboundLinks && !node.links.some((each) => carries(each).appn)) {
      return problem(
        "MissingReference",
        at("link"),
        `is required, because ${nodeKey} has only ${titlesOf(node.links)} links, which carry no DLUR`,
      );
    }
    if (!direct && !dlurServer && !node.dlur) {
      return problem("MissingReference", at("dlurServer"), `is required, because ${nodeKey} has no dlur.server`);
    }
    const templates = { name, nodeId, luName, luSeed, "partnerPrinters.luName": partnerPrinters?.luName };
    const listed = lus.map((lu) => ["lus", lu.name] as const);
    const [field] =
      [...Object.entries(templates), ...listed].find(([, text]) => text && roomFor(text, "replica") < largest) ?? [];
    if (field) {
      const message = `its {replica} overflows at ${largest} replicas, which ${nodeKey} allows: widen it, or allow fewer`;
      return problem("Invalid", at(field), message);
    }
  }
  return undefined;
}

/** The domain as far as it has been admitted, for a resource that names others. */
export interface References {
  /** By `resourceKey`. */
  readonly admitted: ReadonlyMap<string, Resource>;
  hasNode(name: string): boolean;
  /** Says why a resource is not admitted. */
  absence(key: string): string;
}

/** A name in a served resource that leads nowhere, or to the wrong thing. The resource serves what it can. */
export interface Gap {
  /** The key of the resource that is named, if the name is a resource's. */
  target?: string;
  problem: Problem;
}

export const missing = (known: References, target: string, path: FieldPath): Gap => ({
  target,
  problem: problem("MissingReference", path, known.absence(target), target),
});
