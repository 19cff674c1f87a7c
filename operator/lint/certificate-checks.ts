// The checks of the certificates that ports serve and trust. A message gives dates and not spans, so it stays the same.

import { printable } from "../../io/text.ts";
import { certificatesIn, certificatesInUse, type DatedCertificate } from "../../protocol/certificates.ts";
import type { Credentials } from "../../protocol/domain-config.ts";
import { credentialsKey } from "../../protocol/served.ts";
import type { LintDomain, Mistake } from "./lint-domain.ts";

/** cert-manager renews a certificate of 90 days when 30 are left, which must draw no warning. */
export const EXPIRING_DAYS = 29;
const EXPIRING_MS = EXPIRING_DAYS * 86_400_000;
const MAX_SUBJECT_LENGTH = 80;
/** The extended key usages that let a certificate be a server's: serverAuth, and any. */
const FOR_SERVERS = ["1.3.6.1.5.5.7.3.1", "2.5.29.37.0"];

const WORDS: Record<DatedCertificate["use"], { what: string; entry: string; effect: string }> = {
  server: { what: "the certificate", entry: "tls.crt", effect: "clients that verify it refuse to connect" },
  chain: { what: "the chain's certificate", entry: "tls.crt", effect: "clients that verify it refuse to connect" },
  "client-ca": { what: "the clients' CA", entry: "ca.crt", effect: "no certificate that it signed is accepted" },
};

const dateOf = (time: number) => `${new Date(time).toISOString().slice(0, 16).replace("T", " ")} UTC`;

/** When the warnings about these certificates next change. */
export function nextCertificateChange(certificates: Credentials["tls"], now: number): number {
  return Object.values(certificates)
    .flatMap(certificatesIn)
    .flatMap(({ from, until }) => [from, until - EXPIRING_MS, until + 1])
    .reduce((next, time) => (time > now && time < next ? time : next), Number.POSITIVE_INFINITY);
}

function* certificatesOf({ ports, certificates, now }: LintDomain) {
  for (const { of, name, path, fields } of ports) {
    const key = credentialsKey(of.kind, of.metadata.name, name);
    const credentials = Object.hasOwn(certificates, key) && certificates[key];
    if (!fields.tls || !credentials) continue;
    const all = certificatesInUse(credentials, now);
    const hasValidCa = all.some(({ use, from, until }) => use === "client-ca" && from <= now && now <= until);
    for (const dated of all) {
      const { what, entry, effect } = WORDS[dated.use];
      const field = dated.use === "client-ca" && fields.tls.clientCaSecretName ? "clientCaSecretName" : "secretName";
      const subject = printable((dated.certificate.subject ?? "").replaceAll("\n", ",").slice(0, MAX_SUBJECT_LENGTH));
      yield {
        ...dated,
        at: { of, path: [...path, "tls", field] },
        named: `${what} ${subject}`.trim(),
        place: `${entry} of Secret ${fields.tls[field]}`,
        effect,
        // With another CA that is valid, there is no telling whether any client still depends on this one.
        refusesUsers: dated.use !== "client-ca" || !hasValidCa,
      };
    }
  }
}

export function* expired(domain: LintDomain): Iterable<Mistake> {
  for (const { at, until, named, place, effect, refusesUsers } of certificatesOf(domain)) {
    const message = `${named} expired on ${dateOf(until)}, so ${effect}`;
    if (domain.now > until) yield { ...at, message, cure: `Renew it in ${place}. That ends no session`, refusesUsers };
  }
}

export function* notYetValid(domain: LintDomain): Iterable<Mistake> {
  for (const { at, from, named, place, effect, refusesUsers } of certificatesOf(domain)) {
    const message = `${named} is not valid before ${dateOf(from)}, so until then ${effect}`;
    const cure = `Put one that is valid now in ${place}, and check its issuer's clock`;
    if (domain.now < from) yield { ...at, message, cure, refusesUsers };
  }
}

export function* expiring(domain: LintDomain): Iterable<Mistake> {
  for (const { at, until, named, place, effect } of certificatesOf(domain)) {
    if (domain.now > until || domain.now < until - EXPIRING_MS) continue;
    const message = `${named} expires on ${dateOf(until)}, after which ${effect}`;
    yield { ...at, message, cure: `Renew it in ${place}. That ends no session` };
  }
}

export function* notForServers(domain: LintDomain): Iterable<Mistake> {
  for (const { at, use, certificate, named, place, effect } of certificatesOf(domain)) {
    const usages: string[] | undefined = certificate.keyUsage;
    if (use !== "server" || !usages || usages.some((usage) => FOR_SERVERS.includes(usage))) continue;
    const message = `the extended key usage of ${named} lacks serverAuth, so ${effect}`;
    yield { ...at, message, cure: `Put a server's certificate in ${place}`, refusesUsers: true };
  }
}
