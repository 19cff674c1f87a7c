// The checks of names and node ids against what the host has.

import { expandTemplate } from "../../crds/fields/templates.ts";
import { type FieldPath, keyOf, type Resource } from "../../crds/kinds/kinds.ts";
import { largestReplicaCount } from "../../crds/kinds/sna-node.ts";
import { lusOf } from "../../protocol/pool-lus.ts";
import { expandPus } from "../compile/fragments.ts";
import type { LintDomain, Mistake, Pool } from "./lint-domain.ts";
import { targetsOf } from "./port-checks.ts";
import { textsNamed } from "./spec-fields.ts";

/** The architected modes whose names start with #, which is easily lost because YAML takes it for a comment. */
const MARKED_MODES = ["INTER", "INTERSC", "BATCH", "BATCHSC", "CONNECT"];
const COMPRESSED_MODES = ["INTERC", "INTERCS", "BATCHC", "BATCHCS"];
/** A longer name is a program's, in which lower case is usual. */
const TRANSACTION_ID_LENGTH = 4;
const SERVER_FIELDS = ["server", "backupServer", "dlurServer"];

interface HostName {
  of: Resource;
  path: FieldPath;
  /** NETID.NAME. */
  value: string;
  role: string;
}

const targetNames = ({ resources }: LintDomain): HostName[] =>
  resources.flatMap((of) =>
    targetsOf(of).map(({ lu }, n) => ({ of, path: ["spec", "targets", n, "lu"], value: lu, role: "a target" })),
  );

/** The names that a domain gives to things outside it. */
function hostNames(domain: LintDomain): HostName[] {
  const servers = textsNamed(domain.resources, ...SERVER_FIELDS);
  return [...servers.map((field) => ({ ...field, role: "the DLUR server" })), ...targetNames(domain)];
}

function netIdsOf(of: Resource, { nodes }: LintDomain): string[] {
  const { spec } = of;
  if ("netId" in spec) return [spec.netId];
  const names = "nodes" in spec ? spec.nodes : "node" in spec ? [spec.node] : [];
  return names.flatMap((name) => nodes.get(name)?.spec.netId ?? []);
}

/** The field of a PU entry that gives the LU at this address its name. */
function luNamePath({ resource }: Pool, n: number, address: number, isPrinter: boolean): FieldPath {
  const { lus, luSeed, luName, partnerPrinters } = resource.spec.pus[n] ?? {};
  if (lus) return ["lus", lus.findIndex((lu) => lu.address === address), "name"];
  if (isPrinter && partnerPrinters) return ["partnerPrinters", "luName"];
  return [luSeed ? "luSeed" : luName ? "luName" : "name"];
}

/** The domain's own CPs, PUs and LUs. Of the LUs, it gives only those whose names start like one of `wanted`. */
function* ownNames(domain: LintDomain, wanted: string[]) {
  const starts = new Set(wanted.flatMap((name) => [...name].map((_, n) => name.slice(0, n + 1))));
  for (const of of domain.nodes.values()) {
    for (let replica = 0; replica < largestReplicaCount(of.spec); replica++)
      yield { of, path: ["spec", "cpName"], what: "CP", name: expandTemplate(of.spec.cpName, { replica }) };
  }
  for (const pool of domain.pools.values()) {
    const of = pool.resource;
    for (const [n, entry] of pool.pus.entries()) {
      const pus = [...expandPus(entry, pool.replicas)];
      for (const { name } of pus) yield { of, path: ["spec", "pus", n, "name"], what: "PU", name };
      for (const { name, address, type } of lusOf(pool, entry)) {
        if (!starts.has(name.split("{", 1)[0] ?? "")) continue;
        const path = ["spec", "pus", n, ...luNamePath(pool, n, address, type === "Printer")];
        for (const values of pus) yield { of, path, what: "LU", name: expandTemplate(name, values) };
      }
    }
  }
}

export function* namesOfHosts(domain: LintDomain): Iterable<Mistake> {
  const applications = domain.all("Lu0Bridge").flatMap((of) => {
    const [, name] = /\bAPPLID[(=]([A-Z0-9@#$]+)/.exec(of.spec.logon?.toUpperCase() ?? "") ?? [];
    return name
      ? netIdsOf(of, domain).map((netId) => ({ of, value: `${netId}.${name}`, role: "the application" }))
      : [];
  });
  const virtualNodes = [...domain.nodes.values()].flatMap((of) => {
    const value = of.spec.connectionNetwork?.name;
    return value ? { of, value, role: "the connection network" } : [];
  });
  const taken = new Map([...virtualNodes, ...applications, ...hostNames(domain)].map((each) => [each.value, each]));
  const bare = new Set([...taken.keys()].map((name) => name.replace(/.*\./, "")));
  for (const { of, path, what, name } of ownNames(domain, [...bare])) {
    const rival = bare.has(name) && taken.get(`${netIdsOf(of, domain)[0]}.${name}`);
    if (!rival) continue;
    const message = `${what} name ${name} is also that of ${rival.role} of ${keyOf(rival.of)}, and a network has one of each name`;
    yield { of, path, message, cure: `Give the ${what} a name of its own` };
  }
  const servers = new Set(textsNamed(domain.resources, ...SERVER_FIELDS).map(({ value }) => value));
  for (const { of, path, value } of targetNames(domain).filter(({ value }) => servers.has(value))) {
    const message = `${value} is the DLUR server, which is VTAM itself and no application`;
    yield { of, path, message, cure: "Give the name of the application's APPL statement" };
  }
}

export function* otherNetworks(domain: LintDomain): Iterable<Mistake> {
  for (const { of, path, value } of [...hostNames(domain), ...textsNamed(domain.resources, "preferredServers")]) {
    const [own, [netId = "", name]] = [netIdsOf(of, domain), value.split(".")];
    if (own.length === 0 || own.includes(netId)) continue;
    const message = `${value} is not in the gateways' network, ${own[0]}, and can be reached only if the host joins the two`;
    yield { of, path, message, cure: `Write ${own[0]}.${name}, or correct the SnaNode's netId` };
  }
  for (const of of domain.all("AppcServer")) {
    const own = netIdsOf(of, domain);
    if (own.length === 0 || of.spec.partners.some((name) => own.includes(name.replace(/\..*/, "")))) continue;
    const message = `no partner is in the gateways' network, ${own[0]}`;
    yield { of, path: ["spec", "partners"], message, cure: "Correct the partners' NETID, or the SnaNode's netId" };
  }
}

export function* reservedNodeIds({ resources }: LintDomain): Iterable<Mistake> {
  for (const { of, path, value } of textsNamed(resources, "nodeId")) {
    const nodeId = expandTemplate(value, { replica: 0, pu: 0 });
    if (!/^(000|FFF)/.test(nodeId)) continue;
    const message = `an IDBLK of ${nodeId.slice(0, 3)} says that a node has no id of its own, so ${nodeId} may match no PU at the host`;
    yield { of, path, message, cure: "Give the IDBLK and IDNUM of the host's PU statement" };
  }
}

export function* takenNodeIds({ nodes, pools }: LintDomain): Iterable<Mistake> {
  const passed = [...nodes.values()].flatMap((of) =>
    (of.spec.downstream?.controllers ?? []).flatMap(({ mode, nodeId }, n) =>
      mode === "Passthrough" ? { of, nodeId, path: ["spec", "downstream", "controllers", n, "nodeId"] } : [],
    ),
  );
  if (passed.length === 0) return;
  const owners = new Map<string, string>();
  for (const pool of pools.values()) {
    for (const entry of pool.pus) {
      for (const values of expandPus(entry, pool.replicas))
        owners.set(expandTemplate(entry.nodeId, values), `PU ${values.name} of LuPool/${pool.name}`);
    }
  }
  for (const { of, path, nodeId } of passed.filter(({ nodeId }) => owners.has(nodeId))) {
    const message = `${nodeId} is also the node id of ${owners.get(nodeId)}, so this controller is refused`;
    yield { of, path, message, cure: "The host knows a PU by its node id: give one of the two another" };
  }
}

export function* transactionNames({ resources }: LintDomain): Iterable<Mistake> {
  for (const { of, path, value } of textsNamed(resources, "transactions")) {
    if (/[*?]/.test(value)) {
      const message = `${value} is no pattern here, and matches only a transaction of that very name`;
      yield { of, path, message, cure: "List each transaction" };
    } else if (value.length <= TRANSACTION_ID_LENGTH && value !== value.toUpperCase()) {
      const message = `case counts, so ${value} does not match ${value.toUpperCase()}`;
      yield { of, path, message, cure: `Write ${value.toUpperCase()}` };
    }
  }
}

export function* modeNames(domain: LintDomain): Iterable<Mistake> {
  const defined = domain
    .all("AppcServer")
    .flatMap((of) =>
      (of.spec.modes ?? []).map(({ name }, n) => ({ of, path: ["spec", "modes", n, "name"], value: name })),
    );
  const architected = [...MARKED_MODES, ...COMPRESSED_MODES].map((name) => `#${name}`);
  const known = new Set([...architected, ...defined.map(({ value }) => value)]);
  for (const { of, path, value } of [...textsNamed(domain.resources, "mode"), ...defined]) {
    if (value.startsWith("#") && !known.has(value)) {
      const message = `${value} is no architected mode, though it starts like one`;
      yield { of, path, message, cure: `Correct it: they are #${MARKED_MODES.join(", #")}` };
    }
    if (!MARKED_MODES.includes(value)) continue;
    yield {
      of,
      path,
      message: `the architected mode is #${value}, not ${value}`,
      cure: `Write "#${value}", in quotes`,
    };
  }
}
