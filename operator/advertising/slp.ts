// An SLP service agent for the TN3270E service of RFC 3049. Each listener of each gateway is one service.

import { isIPv6 } from "node:net";
import { networkInterfaces } from "node:os";
import { DEVICE_TYPES, offers } from "../../protocol/pool-lus.ts";
import type { AdvertisedPort, LoadBoard } from "../tracking/load-board.ts";
import type { DomainUsage } from "../tracking/usage.ts";
import type { Protocol } from "./responder.ts";
import { type Attributes, fold, matchesPattern, parseFilter } from "./slp-filter.ts";
import { Ask, decodeSlpRequest, encodeSlpReply, SlpError, type SlpRequest, slpLength } from "./slp-messages.ts";

const SERVICE_TYPE = "service:tn3270";
/** The service type, in each of the ways in which RFC 3049 spells it. */
const SERVICE_TYPE_FORMS = /^(service:)?tn3270e?(:(\/\/)?)?$/;
const SLP_TYPES = { Display: ["3270002", "3270003", "3270004", "3270005"], Printer: ["3270DSC"] };
const KEYWORDS = ["BIND", "DATA", "RESPONSES", "SCS", "SYSREQ", "RFC1576", "RFC1646", "RFC2355"];
/** SLP's multicast groups, of version 2 and of version 1. */
const GROUPS = ["239.255.255.253", "224.0.1.22"];
const ROOM = { udp: 1400, tcp: 0xffff };

interface Service {
  url: string;
  attributes: Attributes;
}

function serviceAt(board: LoadBoard, { gateway, listener }: AdvertisedPort): Service {
  const offered = board.poolNamesOf(listener);
  const served = board.config.pools.filter(({ poolName, byNameOnly }) => {
    const { free = 0, inUse = 0 } = gateway.shares.get(poolName) ?? {};
    return offered.has(poolName) && !byNameOnly && free + inUse > 0;
  });
  const pools = new Set(
    served.flatMap((pool) =>
      DEVICE_TYPES.filter((type) => offers(pool, type)).flatMap((type) =>
        SLP_TYPES[type].map((each) => `${pool.poolName}\t${each}`),
      ),
    ),
  );
  const host = isIPv6(gateway.address) ? `[${gateway.address}]` : gateway.address;
  const attributes = {
    load: [String(gateway.percent(offered))],
    ...(pools.size > 0 && { LUPool: [...pools] }),
    ...Object.fromEntries(KEYWORDS.map((keyword) => [keyword, []])),
    // The template's only word for a secured connection.
    security: [listener.tls ? "SSLV3" : "NONE"],
    protocol: ["IP"],
    "server name": [gateway.name],
  };
  return { url: `${SERVICE_TYPE}://${host}:${listener.port}`, attributes };
}

const boards = new WeakMap<LoadBoard, Service[]>();

/** The board's services, least loaded first. Gateways that share an address and port are one service. */
function servicesOn(board: LoadBoard): Service[] {
  const known = boards.get(board);
  if (known) return known;
  const loadAt = ({ gateway, listener }: AdvertisedPort) => gateway.percent(board.poolNamesOf(listener));
  const byUrl = new Map<string, Service>();
  for (const port of board.ports.sort((a, b) => loadAt(a) - loadAt(b))) {
    const service = serviceAt(board, port);
    if (!byUrl.has(service.url)) byUrl.set(service.url, service);
  }
  boards.set(board, [...byUrl.values()]);
  return [...byUrl.values()];
}

/** The attributes that a request selects. Over several services, each tag has the values of them all. */
function attributeList(services: Service[], { selection, version }: SlpRequest): string[] {
  const patterns = selection.split(",").flatMap((tag) => fold(tag) || []);
  const merged = Map.groupBy(
    services.flatMap(({ attributes }) => Object.entries(attributes)),
    ([tag]) => tag,
  );
  return [...merged].flatMap(([tag, entries]) => {
    if (patterns.length > 0 && !patterns.some((pattern) => matchesPattern(pattern, fold(tag)))) return [];
    const values = [...new Set(entries.flatMap(([, each]) => each))].join(",");
    // Version 2 reserves control characters.
    return values === "" ? tag : `(${tag}=${version === 2 ? values.replaceAll("\t", "\\09") : values})`;
  });
}

function itemsFor(request: SlpRequest, services: Service[]): string[] {
  const subject = fold(request.subject);
  if (request.ask === Ask.Types) return subject === "" && services.length > 0 ? [SERVICE_TYPE] : [];
  const ofType = SERVICE_TYPE_FORMS.test(subject) ? services : undefined;
  if (request.ask === Ask.Attributes) {
    return attributeList(ofType ?? services.filter(({ url }) => url === subject), request);
  }
  const filter = parseFilter(request.selection);
  return (ofType ?? []).filter(({ attributes }) => filter(attributes)).map(({ url }) => url);
}

export class SlpAgent {
  readonly #scopes: Set<string>;

  constructor(
    scopes: string[],
    private readonly ownAddresses: string[],
  ) {
    this.#scopes = new Set(scopes.map(fold));
  }

  answer(board: LoadBoard | undefined, message: Buffer, overUdp: boolean): Buffer | undefined {
    const request = decodeSlpRequest(message, overUdp);
    if (!request || request.previousResponders.some((address) => this.ownAddresses.includes(address))) return undefined;
    const { error, items = [] } = this.#outcome(request, board ? servicesOn(board) : []);
    // Every agent hears a multicast, and only those with something to offer may answer.
    if (request.multicast && items.length === 0) return undefined;
    return encodeSlpReply(request, error, items, overUdp ? ROOM.udp : ROOM.tcp);
  }

  #outcome(request: SlpRequest, services: Service[]): { error: number; items?: string[] } {
    const { error, scopes, version } = request;
    if (error !== SlpError.None) return { error };
    const unscoped = version === 1 && scopes.length === 0;
    if (!unscoped && !scopes.some((scope) => this.#scopes.has(fold(scope)))) return { error: SlpError.Scope };
    try {
      return { error, items: itemsFor(request, services) };
    } catch (failure) {
      if (failure instanceof SyntaxError) return { error: SlpError.Parse };
      throw failure;
    }
  }
}

export function slpProtocol(usageOf: () => DomainUsage | undefined, scopes: string[]): Protocol {
  const own = Object.values(networkInterfaces()).flatMap((addresses) => addresses?.map(({ address }) => address) ?? []);
  const agent = new SlpAgent(scopes, own);
  return {
    name: "SLP",
    groups: GROUPS,
    lengthOf: slpLength,
    answerDatagram: (question) => agent.answer(usageOf()?.board, question, true),
    answerStream: (question) => agent.answer(usageOf()?.board, question, false),
  };
}
