// HTTP to CICS. One server is handed the connections to every destination's HTTP port.

import type { ServerResponse } from "node:http";
import type { Duplex } from "node:stream";
import { type FastifyError, type FastifyReply, type FastifyRequest, fastify } from "fastify";
import type { z } from "zod";
import type { Client } from "../../../io/client.ts";
import { contained } from "../../../io/log.ts";
import { EMPTY, FormatError } from "../../../sna/formats/bytes.ts";
import {
  decodePemReply,
  encodePemRequest,
  PEM_PROGRAM,
  PEM_STATUSES,
  type PemRequest,
} from "../../../sna/formats/pem.ts";
import { Failure, Sense } from "../../../sna/formats/sense.ts";
import type { AttachRequest } from "../../../sna/lu62/attach.ts";
import { authenticate } from "../authenticate.ts";
import { StreamDuplex } from "../duplex.ts";
import type { Port, Service } from "../service.ts";
import type { CicsRoute, DestinationSpec } from "./call.ts";
import { codePage } from "./code-pages.ts";
import { type ExchangeOutcome, exchange, type HttpProblem, MAX_BODY_BYTES } from "./exchange.ts";
import { lastResponse } from "./last-response.ts";
import { credential, openApiDocument, PATHS, passwordChange, passwordCheck } from "./openapi.ts";
import { type CicsService, endpointOf } from "./service.ts";

/** The time for a request to arrive whole. */
const REQUEST_MS = 30_000;
/** The time for an answer to leave whole. */
const ANSWER_MS = 30_000;
const BYTES = "application/octet-stream";
const TEXT = "text/plain";
const UNREADABLE: Record<string, [status: number, error: string]> = {
  ERR_HTTP_REQUEST_TIMEOUT: [408, `the request was not whole after ${REQUEST_MS / 1000} s`],
  HPE_HEADER_OVERFLOW: [431, "the request's headers are too long"],
};

type Http = NonNullable<DestinationSpec["http"]>;
type Request = FastifyRequest<{ Params: { id?: string }; Querystring: { codePage?: unknown }; Body?: Buffer }>;
/** `unanswered` counts the requests that were handed to a destination, and whose answers have not been sent. */
type HttpCaller = { port: Port; client: Client; unanswered: number };
type Admitted = { destination: CicsRoute; http: Http; client: string };

class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const bearerToken = (authorization = "") => /^Bearer +(\S+)$/i.exec(authorization)?.[1];

/** Parses a value, or refuses the request. The message never quotes the value, which may be a password. */
function checked<Value>(schema: z.ZodType<Value>, value: unknown, what: string): Value {
  const { data, error } = schema.safeParse(value);
  const [issue] = error?.issues ?? [];
  if (issue) throw new Refusal(400, `${issue.path.join(".") || what}: ${issue.message}`);
  return data as Value;
}

function credentialsOf({ headers: { "cics-user": user, "cics-password": password } }: Request) {
  if (user === undefined && password === undefined) return undefined;
  return {
    user: checked(credential, user, "Cics-User").toUpperCase(),
    password: checked(credential, password, "Cics-Password"),
  };
}

function typeOf({ headers, body }: Request, allowed: string[]): string | undefined {
  const [type = "", ...parameters] = (headers["content-type"] ?? "").toLowerCase().split(/\s*;\s*/);
  if (type === "" && !body?.length) return undefined;
  if (!allowed.includes(type)) throw new Refusal(415, `Content-Type must be ${allowed.join(" or ")}`);
  if (parameters.some((each) => /^charset=(?!"?(utf-8|us-ascii)"?$)/.test(each)))
    throw new Refusal(415, "text must be UTF-8");
  return type;
}

function textOf(body: Buffer | undefined): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(body);
  } catch {
    throw new Refusal(400, "the body is not UTF-8");
  }
}

function jsonOf(request: Request): unknown {
  typeOf(request, ["application/json"]);
  try {
    return JSON.parse(textOf(request.body));
  } catch {
    throw new Refusal(400, "the body is not JSON");
  }
}

/** The request in the host's bytes, and the way back for its reply. */
function conversion(request: Request, http: Http) {
  const { codePage: asked } = request.query;
  const type = typeOf(request, [BYTES, TEXT]) ?? (asked === undefined ? BYTES : TEXT);
  if (type === BYTES && asked !== undefined) throw new Refusal(400, `codePage needs a body of type ${TEXT}`);
  if (type === BYTES) return { type, data: request.body ?? EMPTY, decode: (reply: Buffer) => reply };
  const page = codePage(String(asked ?? http.codePage));
  if (!page) throw new Refusal(400, `codePage must be one such as IBM-037: ${PATHS.document} lists them`);
  try {
    return {
      type: `${TEXT}; charset=utf-8`,
      data: page.encode(textOf(request.body)),
      decode: (reply: Buffer) => page.decode(reply),
    };
  } catch (error) {
    throw error instanceof RangeError ? new Refusal(400, error.message) : error;
  }
}

function fail(reply: FastifyReply, status: number, problem: HttpProblem): FastifyReply {
  if (status === 401) reply.header("www-authenticate", "Bearer");
  if (status === 503) reply.header("retry-after", 1);
  return reply.code(status).send(problem);
}

/**
 * Answers bytes that are no valid request, and closes. A caller that awaits an earlier answer would take this one for
 * it, so `mayHaveRun` must then be true.
 */
function refuseUnreadable({ code }: { code?: string }, socket: Duplex, mayHaveRun: boolean): void {
  const [status, error] = UNREADABLE[code ?? ""] ?? [400, `the request is not valid HTTP (${code})`];
  if (socket.writable) socket.write(lastResponse(status, { error, mayHaveRun }));
  socket.destroy();
}

/** Calls `act` if an answer is not sent in time. One that is queued behind another is timed from its own turn. */
function whenUnread(response: ServerResponse, act: (socket: Duplex) => void): void {
  const start = (socket: Duplex) => {
    const deadline = setTimeout(act, ANSWER_MS, socket).unref();
    response.once("close", () => clearTimeout(deadline));
  };
  if (!response.socket) response.once("socket", start);
  else if (!response.socket.destroyed) start(response.socket);
}

function sendVerdict(reply: FastifyReply, record: Buffer): FastifyReply {
  try {
    const { status, ...details } = decodePemReply(record);
    const result = PEM_STATUSES[status] ?? "Unknown";
    if (result !== "SecurityFailed" && result !== "BadFormat" && result !== "Unknown") {
      return reply.code(result === "Accepted" ? 200 : 403).send({ result, ...details });
    }
    const format = details.formatError === undefined ? "" : `, format error ${details.formatError}`;
    return fail(reply, 502, {
      error: `the host's PEM answered ${result} (status ${status}${format})`,
      mayHaveRun: true,
    });
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    return fail(reply, 502, { error: `from the host: ${error.message}`, mayHaveRun: true });
  }
}

export async function cicsHttp(service: CicsService): Promise<Service["accept"]> {
  const callers = new WeakMap<Duplex, HttpCaller>();
  const app = fastify({
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: REQUEST_MS,
    http: { headersTimeout: REQUEST_MS, connectionsCheckingInterval: 1000 },
    clientErrorHandler: (error, socket) => refuseUnreadable(error, socket, Boolean(callers.get(socket)?.unanswered)),
    frameworkErrors: (_error, _request, reply) => {
      fail(reply, 400, { error: "the request's path is malformed", mayHaveRun: false });
    },
  });

  /** Checks the caller's rights: for each request and again after its body, so that an edit binds open connections. */
  function admit({ raw, headers, params }: Request): Admitted {
    const caller = callers.get(raw.socket);
    const destination = service.destinations.get(caller?.port.resource ?? "");
    const http = destination?.spec.http;
    if (!caller || !destination || !http) throw new Refusal(503, "the port is closing");
    const refusedCaller = () => ({ destination: destination.name, client: endpointOf(caller.client) });
    if (!authenticate(caller.port, caller.client, bearerToken(headers.authorization), "certificate and token")) {
      const text = "a valid bearer token or client certificate is needed";
      // A health check or a scan offers no credentials, and only looks.
      service.refused("unauthenticated", refusedCaller(), text, !headers.authorization && raw.method !== "POST");
      throw new Refusal(401, text);
    }
    if (params.id !== undefined && !http.transactions.includes(params.id)) {
      const text = `the transaction is not in spec.http.transactions of ${destination.name}`;
      service.refused("not_allowed", refusedCaller(), text);
      throw new Refusal(403, text);
    }
    return { destination, http, client: endpointOf(caller.client) };
  }

  /** Runs a transaction and gives its reply. If it fails, the failure is sent, and there is no reply. */
  async function run({ destination, client }: Admitted, reply: FastifyReply, opening: AttachRequest, request: Buffer) {
    const { socket } = reply.request.raw;
    const caller = callers.get(socket);
    if (socket.destroyed || !caller) throw new Refusal(400, "the caller has gone");
    caller.unanswered++;
    reply.raw.once("close", () => caller.unanswered--);
    const { promise, resolve } = Promise.withResolvers<ExchangeOutcome>();
    const call = exchange(service, { destination, client, opening, request }, resolve);
    const hungUp = () =>
      contained(service.log, () => call.abend(new Failure(Sense.ConversationAbended, "the caller has gone")));
    socket.setMaxListeners(0).once("close", hungUp);
    const outcome = await promise;
    socket.off("close", hungUp);
    if (outcome.lu) reply.header("cics-region", outcome.lu);
    if ("reply" in outcome) return outcome.reply;
    fail(reply, outcome.status, outcome.problem);
    return undefined;
  }

  const passwordRoute = (schema: z.ZodType<PemRequest>) => async (request: Request, reply: FastifyReply) => {
    const admitted = admit(request);
    if (!admitted.http.passwordService) throw new Refusal(404, "spec.http.passwordService is not set");
    const fields = checked(schema, jsonOf(request), "the body");
    const record = encodePemRequest({ ...fields, user: fields.user.toUpperCase() });
    const answer = await run(admitted, reply, { program: PEM_PROGRAM, type: "basic" }, record);
    return answer ? sendVerdict(reply, answer) : reply;
  };

  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
  app.addHook("onRequest", async (request, reply) => {
    reply.header("cache-control", "no-store").header("x-content-type-options", "nosniff");
    admit(request as Request);
  });
  app.addHook("onSend", async (_request, reply) => {
    // A drain closes the connection, so that the caller's next one reaches another gateway.
    if (service.drain.active) reply.header("connection", "close");
    whenUnread(reply.raw, (socket) => {
      const { address: client, port } = callers.get(socket)?.client ?? {};
      service.log.warn({ client, port }, `closed an HTTP caller that left an answer unread for ${ANSWER_MS / 1000} s`);
      socket.destroy();
    });
  });
  app.setNotFoundHandler(() => {
    throw new Refusal(404, `there is no such route: see ${PATHS.document}`);
  });
  app.setErrorHandler((error: FastifyError | Refusal, _request, reply) => {
    const status = error instanceof Refusal ? error.status : (error.statusCode ?? 500);
    if (status === 500) service.log.error({ err: error }, "internal error");
    const message =
      status === 413 ? `the body is over ${MAX_BODY_BYTES} bytes` : status === 500 ? "internal error" : error.message;
    return fail(reply, status, { error: message, mayHaveRun: status === 500 });
  });
  app.get(PATHS.document, async (request: Request) => {
    const { destination, http } = admit(request);
    return openApiDocument(destination.name, http);
  });
  app.post(`${PATHS.transactions}/:id`, async (request: Request, reply) => {
    const admitted = admit(request);
    const { type, data, decode } = conversion(request, admitted.http);
    const opening = {
      program: request.params.id ?? "",
      syncLevel: "confirm",
      credentials: credentialsOf(request),
    } as const;
    const answer = await run(admitted, reply, opening, data);
    return answer ? reply.type(type).send(decode(answer)) : reply;
  });
  app.post(PATHS.check, passwordRoute(passwordCheck));
  app.post(PATHS.change, passwordRoute(passwordChange));
  await app.ready();
  // Node starts to enforce its time-outs on this event, and this server never listens.
  app.server.emit("listening");

  return (port, stream, client) => {
    const connection = new StreamDuplex(stream);
    callers.set(connection, { port, client, unanswered: 0 });
    app.server.emit("connection", connection);
  };
}
