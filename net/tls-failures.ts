// Why a port turned a client away before its protocol began, and what a failed TLS handshake says of the client.

import { spokeWithoutTls } from "./tls-mismatch.ts";

export interface OpeningFailure {
  cause:
    | "proxy-untrusted"
    | "proxy-missing"
    | "tls-missing"
    | "tls-unexpected"
    | "tls-server-certificate"
    | "tls-client-certificate"
    | "tls-abandoned"
    | "tls-failed"
    | "other-protocol";
  why: string;
  /** The client sent something other than TLS, without waiting for the server. */
  spokeFirst?: boolean;
}

export type HandshakeError = Error & { reason?: string; code?: string };

/** The alerts by which a client says that it does not accept the server's certificate. */
const CERTIFICATE_ALERT = /ALERT_(CERTIFICATE_(EXPIRED|UNKNOWN|REVOKED)|(BAD|UNSUPPORTED)_CERTIFICATE|UNKNOWN_CA)$/;
const NO_CERTIFICATE = "ERR_SSL_PEER_DID_NOT_RETURN_A_CERTIFICATE";
const HUNG_UP = "ECONNRESET";

/** Gives nothing for a caller that hung up before its ClientHello, as port scans and health checks do. */
export function handshakeFailure(
  { code = "", reason, message }: HandshakeError,
  authorizationError: unknown,
  sentHello: boolean,
): OpeningFailure | undefined {
  const plain = spokeWithoutTls(code);
  const why = `TLS failed: ${authorizationError ?? reason ?? message}`;
  if (plain) return { cause: code.includes("HTTP") ? "other-protocol" : "tls-missing", why: plain, spokeFirst: true };
  if (authorizationError || code === NO_CERTIFICATE) return { cause: "tls-client-certificate", why };
  if (CERTIFICATE_ALERT.test(code))
    return { cause: "tls-server-certificate", why: `${why}: the client does not accept this port's certificate` };
  if (code !== HUNG_UP) return { cause: "tls-failed", why };
  const abandoned = "TLS failed: it hung up on seeing this port's certificate, which it may not accept";
  return sentHello ? { cause: "tls-abandoned", why: abandoned } : undefined;
}
