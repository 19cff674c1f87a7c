// Recognizes a client and a port that disagree about TLS, which neither's own protocol can put into words.

const HANDSHAKE_RECORD = 0x16;
const CLIENT_HELLO = 0x01;
const MAJOR_VERSION = 0x03;
const Offset = { RecordType: 0, RecordVersion: 1, MessageType: 5, MessageLength: 6, MessageVersion: 9 };
/** OpenSSL's codes for first bytes that are no TLS record. */
const NOT_TLS = /^ERR_SSL_(WRONG_VERSION_NUMBER|HTTP_REQUEST|HTTPS_PROXY_REQUEST|PACKET_LENGTH_TOO_LONG)$/;
/** Port scans and health checks hang up at once. A client that stays this long was waiting for the server to speak. */
const WAITED_MS = 2000;
/** Any ClientHello is longer. An emulator that is not set for TLS sends at most a few Telnet options. */
const SHORTEST_HELLO = 44;
const TLS_ONLY = "this port takes TLS only: turn TLS on in the client";

export const TLS_UNEXPECTED =
  "it began a TLS handshake, and this port has no TLS: turn TLS off in the client, or give the port `tls`";

export const startsWithClientHello = (chunk: Buffer): boolean =>
  chunk[Offset.RecordType] === HANDSHAKE_RECORD &&
  chunk[Offset.RecordVersion] === MAJOR_VERSION &&
  chunk[Offset.MessageType] === CLIENT_HELLO &&
  chunk[Offset.MessageLength] === 0 &&
  chunk[Offset.MessageVersion] === MAJOR_VERSION;

/** The cause of a handshake that failed with this code, if the client sent something other than TLS. */
export const spokeWithoutTls = (code = ""): string | undefined =>
  NOT_TLS.test(code) ? `it spoke without TLS, and ${TLS_ONLY}` : undefined;

export const hasWholeHello = (bytesRead: number) => bytesRead >= SHORTEST_HELLO;

/** The cause of a connection that ended with no handshake, if the client was waiting for the server, as emulators do. */
export function waitedWithoutTls(bytesRead: number, waitedMs: number): string | undefined {
  if (hasWholeHello(bytesRead) || waitedMs < WAITED_MS) return undefined;
  return `it began no TLS handshake in ${Math.round(waitedMs / 1000)} s, and ${TLS_ONLY}`;
}
