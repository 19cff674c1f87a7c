// A self-signed certificate, which stands in for a TLS Secret that the demo's manifests name and lack.
// Node has no call that writes one, so this lays out the few fields that RFC 5280 requires, in DER.
import { generateKeyPairSync, randomBytes, sign, X509Certificate } from "node:crypto";
import { parseSpec } from "../crds/kinds/kinds.ts";
import type { CompileInput } from "../operator/compile/compile.ts";
import { isServed, portsOf } from "../operator/compile/served.ts";

const TAG = {
  integer: 0x02,
  bits: 0x03,
  octets: 0x04,
  oid: 0x06,
  utf8: 0x0c,
  utcTime: 0x17,
  sequence: 0x30,
  set: 0x31,
};
const FIELD = { version: 0xa0, extensions: 0xa3, dnsName: 0x82, ipAddress: 0x87 };
const OID = { ecdsaWithSha256: "2a8648ce3d040302", commonName: "550403", subjectAltName: "551d11" };
const DAY_MS = 86_400_000;
const VALID_DAYS = 365;

function der(tag: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const { length } = body;
  const size = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.of(tag, ...size), body]);
}

const sequence = (...parts: Buffer[]) => der(TAG.sequence, ...parts);
const oid = (hex: string) => der(TAG.oid, Buffer.from(hex, "hex"));
const time = (ms: number) =>
  der(TAG.utcTime, Buffer.from(`${new Date(ms).toISOString().replace(/\D/g, "").slice(2, 14)}Z`));

/** The entries of a TLS Secret for localhost. It is its own CA, so no client's certificate is valid by it. */
export function demoSecret(now = Date.now()): Record<string, string> {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const algorithm = sequence(oid(OID.ecdsaWithSha256));
  const name = sequence(der(TAG.set, sequence(oid(OID.commonName), der(TAG.utf8, Buffer.from("snafleet demo")))));
  const hosts = sequence(der(FIELD.dnsName, Buffer.from("localhost")), der(FIELD.ipAddress, Buffer.of(127, 0, 0, 1)));
  const signed = sequence(
    der(FIELD.version, der(TAG.integer, Buffer.of(2))),
    der(TAG.integer, Buffer.of(1), randomBytes(8)),
    algorithm,
    name,
    sequence(time(now - DAY_MS), time(now + VALID_DAYS * DAY_MS)),
    name,
    publicKey.export({ type: "spki", format: "der" }),
    der(FIELD.extensions, sequence(sequence(oid(OID.subjectAltName), der(TAG.octets, hosts)))),
  );
  const signature = der(TAG.bits, Buffer.of(0), sign("sha256", signed, privateKey));
  const pem = new X509Certificate(sequence(signed, algorithm, signature)).toString();
  return { "tls.crt": pem, "tls.key": privateKey.export({ type: "pkcs8", format: "pem" }).toString(), "ca.crt": pem };
}

/** Has `standIn` give each TLS Secret that the resources name and lack. A Secret of tokens is never made up. */
export function withTlsSecrets(
  input: Pick<CompileInput, "resources" | "secrets">,
  standIn?: (name: string) => Record<string, string>,
) {
  if (!standIn) return input;
  const served = input.resources.flatMap((raw) => parseSpec(raw).resource ?? []).filter(isServed);
  const names = new Set(
    served.flatMap(portsOf).flatMap(({ fields: { tls } }) => [tls?.secretName, tls?.clientCaSecretName]),
  );
  return {
    ...input,
    secrets: (name: string) => input.secrets?.(name) ?? (names.has(name) ? standIn(name) : undefined),
  };
}
