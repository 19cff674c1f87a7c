// The checks of ports for clients, and of the targets behind them.

import type { FieldPath, Resource } from "../../crds/kinds/kinds.ts";
import { type TargetSpec, targetLabel } from "../../crds/kinds/targets.ts";
import { attributesOf } from "../../io/client.ts";
import type { LintDomain, Mistake } from "./lint-domain.ts";
import { fieldsNamed, textsNamed } from "./spec-fields.ts";

/** The ports at which clients start with TLS, by convention. */
const TLS_PORTS: Record<number, string> = { 443: "HTTPS", 448: "DRDA over TLS", 992: "Telnet over TLS", 8443: "HTTPS" };

/** OpenSSL's names for the attributes that other tools spell otherwise. A subject is matched by OpenSSL's. */
const ATTRIBUTE_NAMES: Record<string, string> = {
  ...{ e: "emailAddress", email: "emailAddress", mail: "emailAddress", s: "ST", sp: "ST", state: "ST" },
  ...{ t: "title", g: "GN", givenname: "GN", surname: "SN", pc: "postalCode", userid: "UID", commonname: "CN" },
  ...{ organization: "O", organizationname: "O", organizationalunitname: "OU", countryname: "C" },
};

/** OpenSSL's names for what a subject may hold, in lower case. */
const ATTRIBUTES = new Set(
  `cn o ou c l st dc uid sn gn emailaddress serialnumber title street postalcode postaladdress postofficebox description
  businesscategory jurisdictionc jurisdictionst jurisdictionl organizationidentifier pseudonym initials dnqualifier name
  generationqualifier unstructuredname unstructuredaddress role telephonenumber x500uniqueidentifier`.split(/\s+/),
);

export const targetsOf = ({ spec }: Resource): TargetSpec[] => ("targets" in spec && spec.targets) || [];

export function* portsWithoutTls({ ports }: LintDomain): Iterable<Mistake> {
  for (const { of, path, fields, protocol } of ports) {
    const use = TLS_PORTS[fields.port];
    if (!use || fields.tls || protocol) continue;
    const message = `${fields.port} is the port of ${use}, but without tls this port speaks in the clear`;
    yield { of, path: [...path, "port"], message, cure: "Add tls, or use another port" };
  }
}

export function* clientAddressLost({ ports }: LintDomain): Iterable<Mistake> {
  for (const [of, own] of Map.groupBy(ports, (port) => port.of)) {
    const { type, externalTrafficPolicy, externalIPs } = of.spec.service;
    if (externalTrafficPolicy !== "Cluster") continue;
    // A field belongs to the port whose mapping is the nearest around it.
    const portOf = (at: FieldPath) => own.find(({ path }) => path.length > 1 && path[1] === at[1]) ?? own[0];
    const byAddress = fieldsNamed([of], ["from", "maxSessionsPerClient"]);
    const field = byAddress.find(({ path }) => !portOf(path)?.fields.proxyProtocol);
    if (!field) continue;
    const when =
      type === "ClusterIP" && !externalIPs?.length ? ", once the Service is a NodePort or a LoadBalancer" : "";
    yield {
      of,
      path: ["spec", "service", "externalTrafficPolicy"],
      message: `Cluster gives clients the addresses of the cluster's machines${when}, so ${field.name} cannot tell them apart`,
      cure: "Set it to Local, or have the balancer send PROXY headers and set proxyProtocol",
    };
  }
}

function whyNeverMatched(attribute: string): [string, string] | undefined {
  const [, name = "", value = ""] = /^\s*(\w+)=(.*)$/s.exec(attribute) ?? [];
  const proper = Object.hasOwn(ATTRIBUTE_NAMES, name.toLowerCase()) && ATTRIBUTE_NAMES[name.toLowerCase()];
  if (proper) return [`a certificate's subject has no attribute ${name}`, `Write ${proper} for it`];
  if (name && !ATTRIBUTES.has(name.toLowerCase()))
    return [`a certificate's subject has no attribute ${name}`, "Use the subject's own, such as CN, O and OU"];
  if (/^".*"$/.test(value.trim())) return ["the quotes are taken for part of the value", "Leave them out"];
  if (/[/;+] ?[A-Za-z]{1,12}=/.test(value))
    return [`all of "${value}" is taken for the ${name}`, "Put commas between attributes"];
  // A wildcard certificate's own name starts with "*.".
  if (/\*(?!\.)/.test(value))
    return ["* is no wildcard in a subject", "Name only what the certificates share, as in O=Bank"];
  return undefined;
}

export function* subjectsThatNeverMatch({ resources }: LintDomain): Iterable<Mistake> {
  for (const { of, path, value } of textsNamed(resources, "subjects")) {
    const names = new Set(attributesOf(value).filter((attribute) => attribute.startsWith("cn=")));
    const twice = names.size > 1 && ["a certificate would need both of these CNs", "Give each an entry of its own"];
    const [why, cure] = value.split(",").map(whyNeverMatched).find(Boolean) ?? (twice || []);
    if (why && cure) yield { of, path, message: `${why}, so this matches no client`, cure };
  }
}

export function* targetWeights({ resources }: LintDomain): Iterable<Mistake> {
  for (const of of resources) {
    const targets = targetsOf(of);
    if (targets.length > 0 && targets.every(({ weight }) => weight === 0)) {
      const message = "every target has weight 0, which is for a last resort and does not turn a target off";
      yield {
        of,
        path: ["spec", "targets", 0, "weight"],
        message,
        cure: "Give the regular targets a weight of 1 or more",
      };
    }
    const labels = targets.map(targetLabel);
    for (const [n, label] of labels.entries()) {
      if (labels.indexOf(label) === n) continue;
      const message = `${label} is also targets[${labels.indexOf(label)}], so it is no second place to go`;
      yield {
        of,
        path: ["spec", "targets", n, "lu"],
        message,
        cure: "Name the other LU, or give one entry the whole weight",
      };
    }
  }
}
