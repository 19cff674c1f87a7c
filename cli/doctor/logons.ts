// The doctor's test logons: the way to each listener, and what a failure is put down to.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { connect, isIP, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { connect as connectTls, type TLSSocket } from "node:tls";
import { ofKind } from "../../crds/kinds/kinds.ts";
import { Policy } from "../../gateway/admission/policy.ts";
import { addressMatcher } from "../../io/addresses.ts";
import { inWords } from "../../io/text.ts";
import { CONFIGURATION_PATH } from "../../operator/admin/api.ts";
import type { DomainConfig, ListenerConfig } from "../../protocol/domain-config.ts";
import { offers } from "../../protocol/pool-lus.ts";
import { callableAt } from "../../standalone/progress-printer.ts";
import {
  fetchStatus,
  type ManagerChoice,
  type ManagerConnection,
  meansCluster,
  type ServedStatus,
} from "../remote/connection.ts";
import { type Forward, forwardTo } from "../remote/port-forward.ts";
import { hostAndPort } from "../shell/options.ts";
import { type LogonOutcome, type LogonRequest, logOn } from "../terminal/test-logon.ts";
import { type WeighedRefusal, weighRefusals } from "./refusals.ts";

const CONNECT_MS = 10_000;
/** A gateway reports a refusal within a heartbeat. */
const [REPORT_POLLS, REPORT_POLL_MS] = [12, 250];

export interface LogonChoice extends ManagerChoice, LogonRequest {
  listener?: string;
  address?: { host: string; port: number };
  logonCert?: string;
  logonKey?: string;
}

export interface TestLogon extends Omit<LogonOutcome, "refused"> {
  listener: string;
  /** The gateway's reason, if it refused. */
  reason?: string;
  /** It could not be made, so it says nothing of the listener. */
  untried?: boolean;
  /** Why this machine does not trust the listener's certificate. Clients may have a CA that it lacks. */
  untrusted?: string;
}

async function wayTo({ name }: ListenerConfig, status: ServedStatus, choice: LogonChoice): Promise<Forward> {
  const { namespace, listeners, resources } = status;
  const direct = (address: { host: string; port: number }) => ({ ...address, close() {} });
  const own = listeners.find((each) => each.name === name);
  if (choice.address) return direct(choice.address);
  if (own) return direct(hostAndPort(callableAt(own)));
  const resource = ofKind(resources, "Tn3270Server").find(({ metadata }) => metadata.name === name);
  const { port = 23 } = (resource?.spec ?? {}) as { port?: number };
  return meansCluster(choice)
    ? forwardTo(name, port, { ...choice, namespace })
    : direct({ host: `${name}.${namespace}.svc`, port });
}

async function opened<Opened extends Socket>(socket: Opened, event: string): Promise<Opened> {
  await once(socket, event, { signal: AbortSignal.timeout(CONNECT_MS) }).catch((error) => {
    socket.destroy();
    const why = error.name === "AbortError" ? `no answer in ${CONNECT_MS / 1000} s` : (error.reason ?? inWords(error));
    throw new Error(`${event === "connect" ? "it cannot connect" : "TLS failed"}: ${why}`);
  });
  return socket;
}

function whyOutOfDate(socket: TLSSocket): string | undefined {
  const { valid_from: from, valid_to: until } = socket.getPeerCertificate();
  if (Date.parse(until) < Date.now()) return `the listener's certificate expired on ${until}`;
  return Date.parse(from) > Date.now() ? `the listener's certificate is not valid before ${from}` : undefined;
}

async function logOnAt({ host, port }: Forward, listener: ListenerConfig, request: LogonRequest, identity: object) {
  const socket = await opened(connect({ host, port, noDelay: true }), "connect");
  const { localAddress = "" } = socket;
  // At a balancer's address the balancer sends the header. Only a caller on loopback knows what address the port sees.
  if (/^(127\.|::1$)/.test(localAddress) && addressMatcher(listener.trustedProxies)(localAddress))
    socket.write("PROXY UNKNOWN\r\n");
  if (!listener.tls) return logOn(socket, request);
  // Only the clients know which CA and name to expect, so here just the dates must hold. No secret is sent.
  const settings = { socket, servername: isIP(host) ? undefined : host, checkServerIdentity: () => undefined };
  const secure = await opened(connectTls({ ...settings, ...identity, rejectUnauthorized: false }), "secureConnect");
  const failure = whyOutOfDate(secure);
  if (failure) secure.destroy();
  const outcome: LogonOutcome = failure ? { failure } : await logOn(secure, request);
  return { ...outcome, ...(!secure.authorized && !failure && { untrusted: `${secure.authorizationError}` }) };
}

/** TN3270E gives a refusal only as a code, and TLS as an alert. The gateway's report has it in words. */
async function newRefusal(manager: ManagerConnection, resource: string, before: WeighedRefusal[]) {
  const isNew = (each: WeighedRefusal) =>
    each.resource === resource &&
    each.weight !== "stray" &&
    !before.some(({ time, reason }) => time === each.time && reason === each.reason);
  for (let polls = 0; polls < REPORT_POLLS; polls++) {
    const found = weighRefusals(await fetchStatus(manager)).filter(isNew);
    if (found.length > 0) return found.find(({ clients }) => /^(127\.|::1$)/.test(clients[0] ?? "")) ?? found[0];
    await sleep(REPORT_POLL_MS);
  }
  return undefined;
}

async function readIdentity({ logonCert, logonKey = logonCert }: LogonChoice) {
  const read = (file: string) =>
    readFile(file).catch((error) => Promise.reject(new Error(`cannot read ${file}: ${inWords(error)}`)));
  return logonCert && logonKey ? { cert: await read(logonCert), key: await read(logonKey) } : {};
}

function hasOnlyPrinters(config: DomainConfig, listener: ListenerConfig): boolean {
  const { pools } = new Policy(config, listener);
  return pools.length > 0 && !pools.some((pool) => offers(pool, "Display"));
}

/** Logs on at the listener that is named, or at each that has displays. */
export async function testLogons(manager: ManagerConnection, choice: LogonChoice): Promise<TestLogon[]> {
  const { config } = await manager.ask<{ config: DomainConfig }>(CONFIGURATION_PATH);
  const names = config.listeners.map(({ name }) => name).join(", ");
  const named = config.listeners.filter(({ name }) => name === (choice.listener ?? name));
  if (named.length === 0)
    throw new Error(`there is no Tn3270Server${names && ` ${choice.listener}. There are: ${names}`}`);
  // As a printer, the test could be sent somebody's job.
  const listeners = named.filter((each) => !hasOnlyPrinters(config, each));
  if (listeners.length === 0) throw new Error(`the test is a display, and ${named[0]?.name} has only printers`);
  if (listeners.length > 1 && choice.address) throw new Error(`say whose --address that is, by --listener: ${names}`);
  const identity = await readIdentity(choice);
  const logons: TestLogon[] = [];
  for (const listener of listeners) {
    const status = await fetchStatus(manager);
    const way = await wayTo(listener, status, choice).catch((error: Error) => error);
    if (way instanceof Error) {
      logons.push({ listener: listener.name, failure: way.message, untried: true });
      continue;
    }
    const { refused, ...outcome } = await logOnAt(way, listener, choice, identity)
      .catch((error: Error): LogonOutcome => ({ failure: error.message }))
      .finally(way.close);
    const mayBeReported = refused || /connection (was closed|failed)|^TLS failed/.test(outcome.failure ?? "");
    const told = mayBeReported
      ? await newRefusal(manager, `Tn3270Server/${listener.name}`, weighRefusals(status))
      : undefined;
    const cause = told && {
      failure: `${refused ? outcome.failure : "it was refused"}: ${told.text}`,
      reason: told.reason,
    };
    logons.push({ listener: listener.name, ...outcome, ...cause });
  }
  // Stopping at the logon screen is a failure only if it leaves the application untested.
  const failure = "it reached the logon screen, but without BIND-IMAGE it cannot tell an application's screen";
  const isUntested = logons.every(({ lacksBindImages }) => lacksBindImages);
  return isUntested ? logons.map((each) => ({ ...each, failure, reason: "no-bind-image" })) : logons;
}
