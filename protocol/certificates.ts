// The certificates in a port's credentials, and their dates.
import { X509Certificate } from "node:crypto";
import type { Credentials } from "./domain-config.ts";

export interface DatedCertificate {
  /** The port's own, one of the chain that follows it, or a CA of its clients. */
  use: "server" | "chain" | "client-ca";
  certificate: X509Certificate;
  /** Milliseconds since 1970. */
  from: number;
  until: number;
}

function parseAll(pem = ""): X509Certificate[] {
  return (pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? []).flatMap((block) => {
    try {
      return new X509Certificate(block);
    } catch {
      // A damaged block has no dates. The listener that tries to use it says what is wrong.
      return [];
    }
  });
}

type PortCredentials = Credentials["tls"][string];
const parsed = new WeakMap<PortCredentials, DatedCertificate[]>();

export function certificatesIn(credentials: PortCredentials): DatedCertificate[] {
  const dated = (certificate: X509Certificate, use: DatedCertificate["use"]) => ({
    ...{ use, certificate },
    ...{ from: Date.parse(certificate.validFrom), until: Date.parse(certificate.validTo) },
  });
  const all = parsed.get(credentials) ?? [
    ...parseAll(credentials.cert).map((each, n) => dated(each, n === 0 ? "server" : "chain")),
    ...parseAll(credentials.clientCa).map((each) => dated(each, "client-ca")),
  ];
  parsed.set(credentials, all);
  return all;
}

/** The certificates whose dates count: of several CAs with one subject, as after a renewal, the one that lasts longest. */
export function certificatesInUse(credentials: PortCredentials, now: number): DatedCertificate[] {
  const roleOf = ({ use, certificate }: DatedCertificate) => `${use} ${certificate.subject}`;
  const isValid = ({ from, until }: DatedCertificate) => Number(from <= now && now <= until);
  return [...Map.groupBy(certificatesIn(credentials), roleOf).values()].flatMap((same) =>
    same.toSorted((a, b) => isValid(b) - isValid(a) || b.until - a.until).slice(0, 1),
  );
}
