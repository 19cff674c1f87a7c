// Who holds each name, node id, LU address and port of a domain.

import type { LaidOutLu } from "../../crds/fields/lu-layout.ts";
import type { ServedClaim } from "../../crds/fields/served.ts";
import { expandTemplate, PLACEHOLDER, type TemplateValues } from "../../crds/fields/templates.ts";
import type { FieldPath } from "../../crds/kinds/kinds.ts";
import type { LuPool } from "../../crds/kinds/lu-pool.ts";
import type { PuEntry } from "../../crds/kinds/pu-entry.ts";
import { largestReplicaCount, type SnaNodeSpec } from "../../crds/kinds/sna-node.ts";
import type { PoolConfig, PuConfig } from "../../protocol/domain-config.ts";
import { lusOf } from "../../protocol/pool-lus.ts";
import { expandPus } from "./fragments.ts";

export interface Claimant {
  key: string;
  /** The resource whose change makes these claims. There is none if they are in force already. */
  cause?: string;
}

interface Claim {
  by: Claimant;
  path: FieldPath;
  role: string;
  /** Claims on one name stand side by side if they have terms, and the terms are the same. */
  terms?: Record<string, string | number | undefined>;
}

export interface Clash {
  /** As in "LU name TELLR007". */
  what: string;
  mine: Claim;
  theirs: Claim;
  /** The term on which two claims that could have shared a name differ. */
  differs?: string;
}

/** What a pool's claims take from its node. */
export interface OwningNode {
  replicas: number;
  dlurServer?: string;
}

/** Makes the claim for one of an entry's fields. */
type ClaimAt = (role: string, ...fields: FieldPath) => Claim;

/** LUs of one entry whose names come from one field, and whose addresses from another. */
interface LuClaims {
  lus: LaidOutLu[];
  names: Claim;
  addresses: Claim;
}

/** An entry's LUs by the fields that make them, so that a clash names its place. A removed pool has no `written`. */
function claimsByField(lus: LaidOutLu[], written: PuEntry | undefined, claim: ClaimAt): LuClaims[] {
  const from = (part: LaidOutLu[], within: FieldPath, name: string, address: string) => ({
    lus: part,
    names: claim("LU name", ...within, name),
    addresses: claim("address", ...within, address),
  });
  if (written?.lus) return lus.map((lu, n) => from([lu], ["lus", n], "name", "address"));
  const firstPrinter = written?.partnerPrinters ? lus.findIndex(({ type }) => type === "Printer") : -1;
  const own = firstPrinter < 0 ? lus : lus.slice(0, firstPrinter);
  return [
    from(own, [], written?.luName ? "luName" : written?.luSeed ? "luSeed" : "name", "addresses"),
    from(lus.slice(own.length), ["partnerPrinters"], "luName", "addresses"),
  ].filter((part) => part.lus.length > 0);
}

/** Fills in all of a PU's names in one text, which is what keeps a million LUs affordable. */
function luNamer(lus: LaidOutLu[]): (values: TemplateValues) => string[] {
  const text = lus.map(({ name }) => name).join(" ");
  const placeholders = [...new Set(text.match(PLACEHOLDER))];
  return (values) =>
    placeholders.reduce((filled, each) => filled.replaceAll(each, expandTemplate(each, values)), text).split(" ");
}

/** Each public method takes all of a resource's claims, or none and says which one clashed. */
export class Claims {
  readonly #claims = new Map<string, Claim>();
  readonly #addresses = new Map<string, LuClaims[][]>();
  #newClaims: string[] = [];
  #newAddresses: string[] = [];

  claimNode(by: Claimant, spec: SnaNodeSpec): Clash | undefined {
    const cpName = { by, path: ["spec", "cpName"], role: "CP name" };
    const nodeId = { by, path: ["spec", "nodeId"], role: "node id" };
    let clash: Clash | undefined;
    for (let replica = 0; replica < largestReplicaCount(spec) && !clash; replica++) {
      clash =
        this.#claim(expandTemplate(spec.cpName, { replica }), cpName) ??
        this.#claim(expandTemplate(spec.nodeId, { replica }), nodeId, "id ");
    }
    return this.#finish(clash);
  }

  claimPool(
    by: Claimant,
    { spec }: { spec: Pick<LuPool["spec"], "poolName" | "pus"> },
    pool: PoolConfig,
    node: OwningNode,
  ): Clash | undefined {
    const path = spec.poolName ? ["spec", "poolName"] : ["metadata", "name"];
    let clash = this.#claim(pool.poolName, { by, path, role: "pool name", terms: {} });
    for (const [index, entry] of pool.pus.entries()) {
      const claim: ClaimAt = (role, ...fields) => ({ by, path: ["spec", "pus", index, ...fields], role });
      clash ??= this.#claimPus(
        entry,
        pool.node,
        node,
        claim,
        claimsByField(lusOf(pool, entry), spec.pus[index], claim),
      );
    }
    return this.#finish(clash);
  }

  /** Each role has a name space of its own. */
  claimAll(by: Claimant, claims: ServedClaim[]): Clash | undefined {
    let clash: Clash | undefined;
    for (const { name, ...claim } of claims) clash ??= this.#claim(name, { by, ...claim }, `${claim.role} `);
    return this.#finish(clash);
  }

  claimCover(by: Claimant, pus: { name: string; path: FieldPath }[]): Clash | undefined {
    let clash: Clash | undefined;
    for (const { name, path } of pus) clash ??= this.#claim(name, { by, path, role: "covered PU" }, "cover ");
    return this.#finish(clash);
  }

  #claimPus(entry: PuConfig, nodeName: string, node: OwningNode, claim: ClaimAt, parts: LuClaims[]): Clash | undefined {
    const namers = parts.map((part) => ({ part, namesAt: luNamer(part.lus) }));
    const shared = {
      node: nodeName,
      link: entry.link,
      puType: entry.puType ?? "2.0",
      dlurServer: entry.dlurServer ?? node.dlurServer,
    };

    for (const { name, ...values } of expandPus(entry, node.replicas)) {
      const nodeId = expandTemplate(entry.nodeId, values);
      let clash =
        this.#claim(name, { ...claim("PU name", "name"), terms: { ...shared, nodeId, replica: values.replica } }) ??
        this.#claim(nodeId, { ...claim("node id", "nodeId"), terms: { PU: name } }, "id ");
      clash ??= this.#claimAddresses(name, parts);
      for (const { part, namesAt } of namers)
        for (const luName of namesAt(values)) clash ??= this.#claim(luName, part.names);
      if (clash) return clash;
    }
    return undefined;
  }

  #claim(name: string, mine: Claim, space = ""): Clash | undefined {
    const theirs = this.#claims.get(space + name);
    if (!theirs) {
      this.#claims.set(space + name, mine);
      this.#newClaims.push(space + name);
      return undefined;
    }
    const clash = { what: `${mine.role} ${name}`, mine, theirs };
    if (!mine.terms || mine.role !== theirs.role) return clash;
    const differs = Object.entries(mine.terms).find(([term, value]) => theirs.terms?.[term] !== value)?.[0];
    return differs ? { ...clash, differs } : undefined;
  }

  #claimAddresses(pu: string, parts: LuClaims[]): Clash | undefined {
    const held = this.#addresses.get(pu) ?? [];
    // Most PUs have one range of LUs, which cannot clash with itself.
    if (held.length > 0 || parts.length > 1) {
      const claims: Claim[] = [];
      for (const { lus, addresses: mine } of [...held.flat(), ...parts]) {
        for (const { address } of lus) {
          const theirs = claims[address];
          if (theirs) return { what: `address ${address} of PU ${pu}`, mine, theirs };
          claims[address] = mine;
        }
      }
    }
    held.push(parts);
    this.#addresses.set(pu, held);
    this.#newAddresses.push(pu);
    return undefined;
  }

  #finish(clash: Clash | undefined): Clash | undefined {
    if (clash) {
      for (const name of this.#newClaims) this.#claims.delete(name);
      for (const pu of this.#newAddresses) this.#addresses.get(pu)?.pop();
    }
    this.#newClaims = [];
    this.#newAddresses = [];
    return clash;
  }
}
