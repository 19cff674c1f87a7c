// The checks of addresses and CIDR ranges, in every field that takes them.

import { isIP } from "node:net";
import { type FieldPath, ofKind, type Resource } from "../../crds/kinds/kinds.ts";
import { isServed } from "../compile/served.ts";
import type { LintDomain, Mistake } from "./lint-domain.ts";
import { type AddressRange, contains, formatAddress, overlapTest, parseRange } from "./ranges.ts";
import { textsNamed } from "./spec-fields.ts";

/** A test fails if a schema has a field of ranges, or of hosts, whose name is not here. */
export const RANGE_FIELDS = ["from", "trustedSources", "members", "inboundPeers", "loadBalancerSourceRanges"];
export const HOST_FIELDS = ["host", "peers", "clusterIP", "externalIPs", "loadBalancerIP"];

/** No connection comes from these, or goes to them. Net masks and Cisco's wildcard masks fall in the first two. */
const IMPOSSIBLE = [
  ["240.0.0.0/4", "a net mask or a broadcast address"],
  ["0.0.0.0/8", "a wildcard mask, or no address at all"],
  ["224.0.0.0/4", "a multicast address"],
  ["::", "no address at all"],
  ["ff00::/8", "a multicast address"],
].map(([range = "", what]) => ({ range: parseRange(range), what }));

/** Ranges of private addresses are no wider than 10.0.0.0/8 and fc00::/7. */
const WIDEST_PRIVATE: Record<number, number> = { 32: 8, 128: 7 };

const LOOPBACK = ["127.0.0.0/8", "::1"].map(parseRange);

const addressesIn = ({ resources }: LintDomain, names: string[]) =>
  textsNamed(resources, ...names)
    .filter(({ value }) => isIP(value.replace(/\/.*/, "")))
    .map((field) => ({ ...field, range: parseRange(field.value) }));

const impossibility = (range: AddressRange) => IMPOSSIBLE.find((each) => contains(each.range, range))?.what;

/** Nothing for a kind whose ports have a plain `from` in place of rules. */
const accessRulesOf = (of: Resource) => ofKind([of], "Tn3270Server").map(({ spec }) => spec.access?.rules ?? [])[0];

/** Whether the field is in a Tn3270Server's Deny rule. */
const isDenied = (of: Resource, [, field, , n]: FieldPath) =>
  field === "access" && accessRulesOf(of)?.[Number(n)]?.action === "Deny";

export function* hostBits(domain: LintDomain): Iterable<Mistake> {
  for (const { of, path, value, range } of addressesIn(domain, RANGE_FIELDS)) {
    if (range.address === range.first) continue;
    const [address, network] = [range.address, range.first].map((each) => formatAddress(each, range.width));
    const message = `${value} has bits beyond its length, and matches all of ${network}/${range.length}`;
    yield {
      of,
      path,
      message,
      cure: `Write ${address} for the one address, or ${network}/${range.length} for the range`,
    };
  }
}

export function* missingLengths(domain: LintDomain): Iterable<Mistake> {
  for (const { of, path, value, range } of addressesIn(domain, RANGE_FIELDS)) {
    const { address, width } = range;
    const lengths = width === 32 ? [8, 16, 24] : [32, 48, 64, 96, 112];
    const length = lengths.find((each) => address % (1n << BigInt(width - each)) === 0n);
    if (value.includes("/") || length === undefined || impossibility(range)) continue;
    const message = `${value} has no length, so it matches that one address and not a network`;
    yield {
      of,
      path,
      message,
      cure: `Write the length, as in ${value}/${length}, or ${value}/${width} for one address`,
    };
  }
}

export function* impossibleAddresses(domain: LintDomain): Iterable<Mistake> {
  for (const { of, name, path, value, range } of addressesIn(domain, [...RANGE_FIELDS, ...HOST_FIELDS])) {
    const what = impossibility(range);
    // To deny such ranges is a habit from routers' lists, and does no harm.
    if (!what || (value.includes("/") && isDenied(of, path))) continue;
    const ofRange =
      range.address === 0n ? "For any address, write the length /0" : "Give a mask as a length, as in 10.1.0.0/16";
    const cure = HOST_FIELDS.includes(name) ? "Give the address itself" : ofRange;
    yield { of, path, message: `${value} is ${what}, which no machine has`, cure };
  }
}

export function* trustsEveryone(domain: LintDomain): Iterable<Mistake> {
  for (const { of, path, value, range } of addressesIn(domain, ["trustedSources"])) {
    if (range.length >= (WIDEST_PRIVATE[range.width] ?? 0)) continue;
    const message = `anyone in ${value} may claim any address by a PROXY header, and a client that sends none is refused`;
    yield { of, path, message, cure: "List only the load balancers' addresses" };
  }
  for (const { of, path, value, range } of addressesIn(domain, RANGE_FIELDS)) {
    if (isServed(of) || range.length > 0) continue;
    const message = `${value} lets any machine link to the gateways, and SNA's links have no password`;
    yield { of, path, message, cure: "List only the partners' networks" };
  }
}

/** The addresses that each port lets in by name: its own `from`, or those of a listener's Allow rules. */
function* admittedAt({ ports }: LintDomain) {
  for (const { of, path, fields } of ports) {
    const lists = accessRulesOf(of)?.flatMap(({ action, from }, n) =>
      action === "Allow" ? { from, at: ["spec", "access", "rules", n] } : [],
    ) ?? [{ from: fields.from, at: path }];
    const entries = lists.flatMap(({ from = [], at }) =>
      from.map((value, n) => ({ value, path: [...at, "from", n], range: parseRange(value) })),
    );
    yield { of, entries, trusted: fields.proxyProtocol?.trustedSources.map(parseRange) };
  }
}

export function* addressesThatNeverCall(domain: LintDomain): Iterable<Mistake> {
  for (const { of, entries, trusted } of admittedAt(domain)) {
    const isBalancer = ({ range }: { range: AddressRange }) =>
      trusted?.some((each) => contains(each, range) && contains(range, each));
    // Beside the clients' ranges, a balancer's own lets its health checks in.
    if (entries[0] && entries.every(isBalancer)) {
      const message = `${entries[0].value} is the balancer's, but from is matched with the client's address in the PROXY header`;
      yield { of, path: entries[0].path, message, cure: "Give the clients' addresses" };
    }
    const admitted = of.spec.service.loadBalancerSourceRanges?.map(parseRange);
    // Behind a proxy, the Service sees the proxy's address and not the clients'.
    if (!admitted || trusted) continue;
    const reaches = overlapTest([...admitted, ...LOOPBACK]);
    for (const { value, path, range } of entries) {
      if (reaches(range)) continue;
      const message = `${value} is outside service.loadBalancerSourceRanges, so the load balancer drops these clients`;
      yield { of, path, message, cure: "Add it there too, unless they call from within the cluster" };
    }
  }
}
