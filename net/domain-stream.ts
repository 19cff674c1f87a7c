// Streams between the pods of a domain: JSON lines over TLS, with the domain's key as a pre-shared key.
import { createHash, createHmac } from "node:crypto";
import type { Duplex } from "node:stream";
import tls from "node:tls";

/** The longest message: twice what a ConfigMap can hold, so that any configuration fits. */
export const MAX_MESSAGE_BYTES = 2 * 1024 * 1024;
/** A peer that leaves this much unread is dropped. */
export const MAX_UNSENT_BYTES = 4 * MAX_MESSAGE_BYTES;
const HANDSHAKE_MS = 5000;
const KEEPALIVE_MS = 10_000;
const NEWLINE = 0x0a;

// Under TLS 1.3 a client would fall back to a certificate; this one suite allows nothing but the key.
const SUITE = { ciphers: "ECDHE-PSK-CHACHA20-POLY1305", minVersion: "TLSv1.2", maxVersion: "TLSv1.2" } as const;

export interface DomainIdentity {
  domain: string;
  /** The key to call with, and then any that may be tried if the peer refuses it. */
  keys: string[];
}

const preSharedKey = (key: string) => createHash("sha256").update(key.trim()).digest();

/** Tells keys apart, and gives nothing of one away. */
export const fingerprintOf = (key: string) =>
  createHmac("sha256", preSharedKey(key)).update("fingerprint").digest("hex").slice(0, 16);

const keysInUse = new WeakMap<Duplex, string>();

/** The key with which a stream was opened. */
export const keyOfStream = (socket: Duplex) => keysInUse.get(socket) ?? "";

/**
 * Accepts peers that prove that they hold a key of the domain that they name. A peer that gives the domain's name alone,
 * as release 0.1.0 does, means its first key. DOMAIN/FINGERPRINT means any of them.
 */
export function createDomainServer(
  keysOf: (domain: string) => string[] | undefined,
  accept: (socket: tls.TLSSocket, domain: string) => void,
): tls.Server {
  const domains = new WeakMap<tls.TLSSocket, string>();
  const pskCallback = (socket: tls.TLSSocket, identity: string) => {
    const [domain = "", fingerprint] = identity.split("/");
    const key = keysOf(domain)?.find((each) => fingerprint === undefined || fingerprint === fingerprintOf(each));
    if (key === undefined) return null;
    domains.set(socket, domain);
    keysInUse.set(socket, key);
    return preSharedKey(key);
  };
  const options = { ...SUITE, pskCallback, handshakeTimeout: HANDSHAKE_MS, noDelay: true };
  const server = tls.createServer(options, (socket) => {
    // A close follows every error, and that is what owners listen for.
    socket.on("error", () => {});
    socket.setKeepAlive(true, KEEPALIVE_MS);
    const domain = domains.get(socket);
    // A resumed TLS session never showed a key, and a key may have been retired during the handshake.
    if (domain === undefined || !keysOf(domain)?.includes(keyOfStream(socket))) socket.destroy();
    else accept(socket, domain);
  });
  server.on("tlsClientError", (_error, socket) => socket.destroy());
  return server;
}

/** Tries each key in each of its two forms. Only while keys change does it take more than the first try. */
export async function connectToDomain(host: string, port: number, { domain, keys }: DomainIdentity) {
  const plain = keys.map((key) => ({ key, identity: domain }));
  const named = keys.map((key) => ({ key, identity: `${domain}/${fingerprintOf(key)}` }));
  for (const { key, identity } of [...plain.slice(0, 1), ...named, ...plain.slice(1)]) {
    try {
      return await handshake(host, port, identity, key);
    } catch (error) {
      if (!/^(ERR_SSL_|EPROTO$)/.test((error as NodeJS.ErrnoException).code ?? "")) throw error;
    }
  }
  throw new Error(keys.length > 0 ? "it has another key for the domain" : "the domain's key has not arrived");
}

function handshake(host: string, port: number, identity: string, key: string): Promise<tls.TLSSocket> {
  return new Promise((resolve, reject) => {
    const pskCallback = () => ({ identity, psk: preSharedKey(key) });
    const socket = tls.connect({ ...SUITE, host, port, pskCallback, checkServerIdentity: () => undefined });
    const deadline = setTimeout(() => socket.destroy(new Error(`no answer in ${HANDSHAKE_MS / 1000} s`)), HANDSHAKE_MS);
    socket.on("error", (error) => {
      clearTimeout(deadline);
      reject(error);
    });
    socket.once("secureConnect", () => {
      clearTimeout(deadline);
      keysInUse.set(socket, key);
      resolve(socket.setNoDelay(true).setKeepAlive(true, KEEPALIVE_MS));
    });
  });
}

export function sendMessage(socket: Duplex, message: unknown): void {
  if (socket.writableLength > MAX_UNSENT_BYTES) socket.destroy(new Error("the peer does not read its messages"));
  else socket.write(`${JSON.stringify(message)}\n`);
}

/**
 * Calls back with each line's JSON, unchecked. A line that is too long or not JSON ends the stream.
 * Returning "stop" pauses the stream and leaves the rest unread, for a stream that goes on in another protocol.
 */
export function receiveMessages(socket: Duplex, receive: (message: unknown) => "stop" | undefined): void {
  let pieces: Buffer[] = [];
  let size = 0;
  const read = (chunk: Buffer): void => {
    for (let rest = chunk; rest.length > 0 && !socket.destroyed; ) {
      const end = rest.indexOf(NEWLINE);
      pieces.push(end < 0 ? rest : rest.subarray(0, end));
      size += end < 0 ? rest.length : end;
      if (size > MAX_MESSAGE_BYTES) socket.destroy(new Error(`a message is over ${MAX_MESSAGE_BYTES} bytes`));
      if (end < 0 || socket.destroyed) return;
      rest = rest.subarray(end + 1);
      const message = parseLine(Buffer.concat(pieces));
      pieces = [];
      size = 0;
      if (message === undefined) socket.destroy(new Error("a message is not JSON"));
      else if (receive(message) === "stop") {
        socket.off("data", read).pause();
        if (rest.length > 0) socket.unshift(rest);
        return;
      }
    }
  };
  socket.on("data", read);
}

function parseLine(line: Buffer): unknown {
  try {
    return JSON.parse(line.toString());
  } catch {
    return undefined;
  }
}
