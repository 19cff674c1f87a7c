// Carries one gateway's questions and clients to another, each on a domain stream of its own.

import { isIP } from "node:net";
import type { TLSSocket } from "node:tls";
import type { Logger } from "pino";
import { z } from "zod";
import { contained } from "../../io/log.ts";
import { connectToDomain, createDomainServer, receiveMessages, sendMessage } from "../../net/domain-stream.ts";
import { MAX_CONNECTIONS } from "../../net/listener.ts";
import { SocketStream } from "../../net/socket-stream.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { PeerAnswer, PeerQuestion, PeerRequest, Peers } from "../../protocol/peers.ts";
import { PROMPT_SECONDS, peerRequestSchema } from "../../protocol/peers.ts";
import type { GatewayId } from "../../protocol/placement.ts";
import type { Gateway } from "../gateway.ts";

/** How long another gateway's request may take to arrive, once its stream is open. */
const REQUEST_SECONDS = 10;

const SNA_ADDRESS = {
  request: { type: "sna-address" },
  reply: z.object({ snaAddress: z.union([z.ipv4(), z.ipv6()]).optional() }),
  seconds: PROMPT_SECONDS,
};
const UNKNOWN_FORM = "the message is of an unknown form";

export interface PeerContext {
  readonly log: Logger;
  readonly domain: string;
  readonly keys: string[];
  readonly config: DomainConfig | undefined;
  readonly gateway: Gateway | undefined;
  readonly network: { readonly address?: string };
}

export class PeerNetwork implements Peers {
  readonly server;

  constructor(private readonly context: PeerContext) {
    const keysOf = (domain: string) => (domain === context.domain ? context.keys : undefined);
    this.server = createDomainServer(keysOf, (socket) => this.#serve(socket));
    this.server.maxConnections = MAX_CONNECTIONS;
  }

  open<Reply>(to: GatewayId, question: PeerQuestion<Reply>, answer: (result: PeerAnswer<Reply> | Error) => void): void {
    const { log } = this.context;
    this.#ask(to, question).then(
      ({ socket, reply }) =>
        contained(log, () => answer({ reply, stream: new SocketStream(socket, log) })) || socket.destroy(),
      (error: NodeJS.ErrnoException) => contained(log, () => answer(new Error(error.code ?? error.message))),
    );
  }

  /**
   * The host that a link should call in place of `host`. A gateway's DNS name leads to its pod, but its SNA may be on
   * another interface, so that gateway is asked. Any other host stays as it is.
   */
  async snaHostOf(host: string): Promise<string> {
    for (const { name: node, replicas } of isIP(host) ? [] : (this.context.config?.nodes ?? [])) {
      const replica = replicas.findIndex((peer) => peer.host === host);
      if (replica < 0) continue;
      const { socket, reply } = await this.#ask({ node, replica }, SNA_ADDRESS);
      socket.destroy();
      return reply.snaAddress ?? host;
    }
    return host;
  }

  async #ask<Reply>(to: GatewayId, { request, reply, seconds }: PeerQuestion<Reply>) {
    const { config, domain, keys } = this.context;
    const peer = config?.nodes.find(({ name }) => name === to.node)?.replicas[to.replica];
    if (!peer) throw new Error("it does not exist");
    const socket = await connectToDomain(peer.host, peer.port, { domain, keys });
    sendMessage(socket, request);
    return { socket, reply: await firstMessage(socket, reply, seconds) };
  }

  #serve(socket: TLSSocket): void {
    const { log, network } = this.context;
    const notRead = (why: string) => {
      log.warn({ peer: socket.remoteAddress }, `another gateway's request was not read: ${why}`);
      socket.destroy();
    };
    const answer = (request: PeerRequest) => {
      const services = this.context.gateway?.services;
      const stream = new SocketStream(socket, log);
      const reply = (message: object) => sendMessage(socket, message);
      if (request.type === SNA_ADDRESS.request.type) {
        reply({ snaAddress: network.address });
        stream.end();
      } else if (!services) stream.destroy();
      else if (!services.answerPeer(request, stream, reply)) notRead(UNKNOWN_FORM);
    };
    firstMessage(socket, peerRequestSchema, REQUEST_SECONDS).then(
      (request) => contained(log, () => answer(request)) || socket.destroy(),
      (error) => notRead(error.message),
    );
  }
}

/** Reads one message, and leaves the socket paused with whatever follows the message unread. */
function firstMessage<Message>(socket: TLSSocket, schema: z.ZodType<Message>, seconds: number): Promise<Message> {
  return new Promise((resolve, reject) => {
    const fail = (why: string) => {
      clearTimeout(deadline);
      socket.destroy();
      reject(new Error(why));
    };
    const closed = () => fail("the stream closed");
    const deadline = setTimeout(() => fail(`nothing came in ${seconds} s`), seconds * 1000);
    socket.once("close", closed);
    receiveMessages(socket, (message) => {
      const { data } = schema.safeParse(message);
      clearTimeout(deadline);
      socket.off("close", closed);
      if (data) resolve(data);
      else fail(UNKNOWN_FORM);
      return "stop";
    });
  });
}
