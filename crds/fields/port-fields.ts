// The fields of every port that clients call.

import { z } from "zod";
import { addressRange } from "./ip-addresses.ts";
import { between, secretName } from "./resource.ts";
import type { Rule } from "./rules.ts";
import { withRules } from "./rules.ts";

export const port = between(1, 65_535);

// An empty list is refused: read as "no condition", a templating slip would open a rule to everyone.
export const listOf = <Item extends z.ZodType>(item: Item, most: number) => z.array(item).min(1).max(most);

export const subject = z
  .string()
  .max(256)
  .regex(/^[A-Za-z]+=[^,]+(, ?[A-Za-z]+=[^,]+)*$/, 'must be attributes of a subject, as in "CN=till7,O=Bank"');

export const tls = withRules(
  z.strictObject({
    secretName: secretName.describe("The Secret with tls.crt and tls.key. Renewing it drops no session."),
    clientCertificates: z
      .enum(["None", "Optional", "Required"])
      .default("None")
      .describe("Whether clients are asked for a certificate."),
    clientCaSecretName: secretName
      .optional()
      .describe("The Secret whose ca.crt signs client certificates. Unset, it is `secretName`."),
  }),
  [
    {
      field: "clientCaSecretName",
      message: "has no effect unless clientCertificates is Optional or Required",
      cel: "!has(self.clientCaSecretName) || self.clientCertificates != 'None'",
      holds: (value) => value.clientCaSecretName === undefined || value.clientCertificates !== "None",
    },
  ],
);

export const proxyProtocol = z
  .strictObject({
    trustedSources: listOf(addressRange, 64).describe(
      "The balancers' addresses and CIDR ranges. They must send a PROXY header, and no one else may.",
    ),
  })
  .optional()
  .describe("Takes the client's address from a load balancer's PROXY protocol header.");

/** `unset` says what a port has without the field. The schema gives no default, which would change stored specs. */
export const tcpKeepaliveSeconds = (unset: string) =>
  between(0, 7200)
    .optional()
    .describe(`How long a connection may be silent before TCP tests it. 0 is never. Unset, ${unset}.`);

export const DEFAULT_TCP_KEEPALIVE_SECONDS = 60;

/** To be spread into the mapping that has a TCP port's `port`. That mapping also needs `subjectsRule`. */
export const portFields = {
  from: listOf(addressRange, 64).optional().describe("The addresses and CIDR ranges that may connect. Unset, any may."),
  tls: tls.optional().describe("Makes the port speak TLS only."),
  subjects: listOf(subject, 64)
    .optional()
    .describe("A client certificate counts only if it has every attribute of one of these. Unset, any of its CA does."),
  proxyProtocol,
  maxSessionsPerClient: between(1, 1_000_000)
    .optional()
    .describe("The most connections from one client address to this port, over all gateways."),
  tcpKeepaliveSeconds: tcpKeepaliveSeconds(String(DEFAULT_TCP_KEEPALIVE_SECONDS)),
};

export type PortFields = z.infer<z.ZodObject<typeof portFields>> & {
  port: number;
  /** The node port of a resource's second or later port. The first port has `service.nodePort`. */
  nodePort?: number;
  /** For a protocol that carries a token: a Secret whose every entry is a client's name and its token. */
  tokenSecretName?: string;
};

export const subjectsRule: Rule<Pick<PortFields, "subjects" | "tls">> = {
  field: "subjects",
  message: "needs tls.clientCertificates to be Optional or Required",
  cel: "!has(self.subjects) || (has(self.tls) && self.tls.clientCertificates != 'None')",
  holds: (value) => !value.subjects || (value.tls?.clientCertificates ?? "None") !== "None",
};

export type TlsSpec = z.infer<typeof tls>;
