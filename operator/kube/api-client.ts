// Raw JSON to and from the API server. The library supplies addresses and credentials; it has no time-outs of its own.
//
// This folder is the operator's Kubernetes toolkit, and knows nothing of SNA. A WatchCache lists and watches one kind
// into an ObjectStore, and Mirrors shares those caches. A WorkQueue turns many changes into one run. A ChildWriter
// applies an object only when it differs, and LeaderElection holds the Lease.
//
// A cache is unsynced until its first list. After that it keeps what it last saw, even while the API server is away,
// and lists again after any failure. So whoever reads a cache may be behind, and makes a write conditional on the
// object's version wherever that matters.
//
// A request that the server puts off with Retry-After waits, and goes again (retry-after.ts). It fails with the server's
// refusal if the wait is longer than its deadline.
//
// Invariant: every request has a deadline and a limit on the size of its answer, and `mayWrite` is asked after the last
// wait before a write is sent.
import http from "node:http";
import https from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { type KubeObject, type Metadata, pathOf, type ResourceType } from "./objects.ts";
import { AskedWaits, askedWaitMs } from "./retry-after.ts";

const REQUEST_TIMEOUT_MS = 10_000;
/** How often a request that is put off is sent again, as in kubectl. */
const MAX_RETRIES = 10;
const PAGE_SIZE = 250;
/** The most that is read of one answer, or of one event of a watch. */
const MAX_ANSWER_CHARACTERS = 128 * 1024 * 1024;
const MAX_QUOTED_CHARACTERS = 1000;

export const FORBIDDEN = 403;
export const NOT_FOUND = 404;
export const CONFLICT = 409;
export const GONE = 410;
export const TOO_MANY_REQUESTS = 429;

export class ApiError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** A refusal that asks for the request again, after a wait. */
class PutOff extends ApiError {}

export const hasStatus = (error: unknown, status: number) => error instanceof ApiError && error.status === status;

export interface Selection {
  /** All namespaces, if absent. */
  namespace?: string;
  labelSelector?: string;
  fieldSelector?: string;
}

export interface WatchEvent {
  type: "ADDED" | "MODIFIED" | "DELETED" | "BOOKMARK";
  object: KubeObject;
}

type Address = Pick<Metadata, "name"> & Partial<Pick<Metadata, "namespace">>;

export interface ApiCall {
  method: string;
  path: string;
  query?: Record<string, string | undefined>;
  body?: unknown;
  contentType?: string;
  headers?: Record<string, string>;
  signal?: AbortSignal;
  timeoutMs?: number;
}

/** Where the API server is, and how to sign in. The library's KubeConfig is one. */
export interface ApiEndpoint {
  getCurrentCluster(): { server: string } | null;
  applyToHTTPSOptions(options: https.RequestOptions): Promise<void>;
}

export interface ApiClientOptions {
  fieldManager: string;
  /** The outcome is the HTTP status, or "error". */
  onRequest(method: string, outcome: string): void;
  /** Whether a write may be sent. Asked at the last moment before each one. */
  mayWrite?(): boolean;
  /** The server's name in errors, if the endpoint only leads to it. */
  serverName?: string;
  /** Gives a request's deadline, in place of the usual one. */
  deadlineMs?(usualMs: number): number;
  /** How long a request may be put off in all. Absent, for as long as its deadline. */
  patienceMs?: number;
  /** The longest wait that the caller can afford now, whatever Retry-After says. */
  longestWaitMs?(): number;
}

export class ApiClient {
  readonly fieldManager: string;
  readonly #config: ApiEndpoint;
  readonly #server: string;
  readonly #options: ApiClientOptions;
  readonly #waits = new AskedWaits();

  constructor(config: ApiEndpoint, options: ApiClientOptions) {
    const server = config.getCurrentCluster()?.server;
    if (!server) throw new Error("the kubeconfig has no current cluster");
    this.fieldManager = options.fieldManager;
    this.#config = config;
    this.#server = server.replace(/\/$/, "");
    this.#options = options;
  }

  async get(type: ResourceType, address: Address): Promise<KubeObject | undefined> {
    try {
      return await this.json({ method: "GET", path: pathOf(type, address) });
    } catch (error) {
      if (hasStatus(error, NOT_FOUND)) return undefined;
      throw error;
    }
  }

  async list(type: ResourceType, { namespace, ...selectors }: Selection, signal: AbortSignal) {
    const items: KubeObject[] = [];
    for (let next: string | undefined; ; ) {
      const query = { ...selectors, limit: String(PAGE_SIZE), continue: next };
      const page: { items: KubeObject[]; metadata: { resourceVersion: string; continue?: string } } = await this.json({
        method: "GET",
        path: pathOf(type, { namespace }),
        query,
        signal,
      });
      // The items of a built-in kind's list do not say what they are.
      for (const item of page.items) items.push({ ...item, apiVersion: type.apiVersion, kind: type.kind });
      next = page.metadata.continue;
      if (!next) return { items, resourceVersion: page.metadata.resourceVersion };
    }
  }

  /**
   * Yields changes for `seconds`. If the server does not end the watch then, the connection has died silently, and this
   * throws.
   */
  async *watch(
    type: ResourceType,
    { namespace, ...selectors }: Selection,
    { resourceVersion, seconds, signal }: { resourceVersion: string; seconds: number; signal: AbortSignal },
  ): AsyncGenerator<WatchEvent> {
    const query = { ...selectors, resourceVersion, watch: "1", allowWatchBookmarks: "1", timeoutSeconds: `${seconds}` };
    const timeoutMs = seconds * 1000 + REQUEST_TIMEOUT_MS;
    const call = { method: "GET", path: pathOf(type, { namespace }), query, signal, timeoutMs };
    let rest = "";
    for await (const text of this.#send<string>(call, "utf8")) {
      const lines = bounded(rest + text).split("\n");
      rest = lines.pop() ?? "";
      for (const line of lines) {
        const event = parse(line);
        if (event.type === "ERROR") {
          const { code, message, details } = event.object;
          throw this.#refusal(call, code, message, details?.retryAfterSeconds);
        }
        yield event;
      }
    }
  }

  /** Server-side apply, taking back any field that another has changed. A resourceVersion makes it conditional. */
  apply(type: ResourceType, object: KubeObject, subresource?: "status"): Promise<KubeObject> {
    return this.json({
      method: "PATCH",
      path: pathOf(type, object.metadata) + (subresource ? `/${subresource}` : ""),
      query: { fieldManager: this.fieldManager, force: "true" },
      body: object,
      contentType: "application/apply-patch+yaml",
    });
  }

  mergePatch(type: ResourceType, address: Address, body: object): Promise<KubeObject> {
    return this.json({
      method: "PATCH",
      path: pathOf(type, address),
      body,
      contentType: "application/merge-patch+json",
    });
  }

  create(type: ResourceType, object: KubeObject): Promise<KubeObject> {
    return this.json({ method: "POST", path: pathOf(type, { namespace: object.metadata.namespace }), body: object });
  }

  replace(type: ResourceType, object: KubeObject): Promise<KubeObject> {
    return this.json({ method: "PUT", path: pathOf(type, object.metadata), body: object });
  }

  /** Deletes this very object, never a later one of the same name. */
  async delete(type: ResourceType, { metadata }: KubeObject): Promise<void> {
    try {
      await this.json({
        method: "DELETE",
        path: pathOf(type, metadata),
        body: { preconditions: { uid: metadata.uid } },
      });
    } catch (error) {
      if (!hasStatus(error, NOT_FOUND) && !hasStatus(error, CONFLICT)) throw error;
    }
  }

  async json<Answer>(call: ApiCall): Promise<Answer> {
    return parse(await this.text(call));
  }

  text(call: ApiCall): Promise<string> {
    return readAll(this.#send(call, "utf8"));
  }

  /** Yields the answer as it comes, for one that is too long to keep. */
  bytes(call: ApiCall): AsyncGenerator<Buffer> {
    return this.#send(call);
  }

  async *#send<Piece extends string | Buffer>(call: ApiCall, encoding?: "utf8"): AsyncGenerator<Piece> {
    const { deadlineMs = (ms) => ms, patienceMs, longestWaitMs } = this.#options;
    const timeoutMs = deadlineMs(call.timeoutMs ?? REQUEST_TIMEOUT_MS);
    const giveUpAt = performance.now() + (patienceMs ?? timeoutMs);
    for (let retries = 0; ; retries++) {
      const asked = this.#waits.left(requestName(call));
      if (asked) {
        const ms = Math.min(asked.ms, longestWaitMs?.() ?? asked.ms);
        if (performance.now() + ms > giveUpAt) throw asked.refusal;
        await sleep(Math.ceil(ms), undefined, { signal: call.signal });
      }
      try {
        return yield* this.#sendOnce<Piece>(call, timeoutMs, encoding);
      } catch (error) {
        if (!(error instanceof PutOff) || retries >= MAX_RETRIES) throw error;
      }
    }
  }

  #refusal(call: ApiCall, status: number, message: string, retryAfter?: string | number): ApiError {
    const ms = askedWaitMs(status, retryAfter);
    if (ms === undefined) return new ApiError(status, message);
    const refusal = new PutOff(status, `${message} (it asks for a wait of ${Math.ceil(ms / 1000)} s)`);
    this.#waits.note(requestName(call), ms, refusal);
    return refusal;
  }

  async *#sendOnce<Piece>(call: ApiCall, timeoutMs: number, encoding?: "utf8"): AsyncGenerator<Piece> {
    const { method, path, query, body, contentType, signal } = call;
    const url = new URL(this.#server + path);
    for (const [name, value] of Object.entries(query ?? {})) if (value) url.searchParams.set(name, value);
    const headers = {
      accept: "application/json",
      "content-type": contentType ?? "application/json",
      "user-agent": this.fieldManager,
      ...call.headers,
    };
    const payload = body === undefined ? "" : JSON.stringify(body);
    const options = { method, headers: { ...headers, "content-length": Buffer.byteLength(payload) }, signal };
    await this.#config.applyToHTTPSOptions(options);
    if (method !== "GET" && this.#options.mayWrite?.() === false) {
      throw new Error(`${method} ${path}: not sent, because this replica no longer leads`);
    }
    const request = (url.protocol === "http:" ? http : https).request(url, options);
    let late = false;
    const deadline = setTimeout(() => {
      late = true;
      request.destroy();
    }, timeoutMs);
    let status = 0;
    try {
      const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
        request.on("response", resolve).on("error", reject).end(payload);
      });
      status = response.statusCode ?? 0;
      if (status >= 300) {
        const why = refusalIn(await readAll(response.setEncoding("utf8")), response.headers["content-type"]);
        throw this.#refusal(call, status, why ?? `${method} ${path}: HTTP ${status}`, response.headers["retry-after"]);
      }
      this.#waits.end(requestName(call));
      yield* encoding ? response.setEncoding(encoding) : response;
    } catch (error) {
      if (error instanceof ApiError) throw error;
      const cause = late ? `no answer in ${timeoutMs / 1000} s` : (error as Error).message;
      throw new Error(`${method} ${path} at ${this.#options.serverName ?? this.#server}: ${cause}`);
    } finally {
      clearTimeout(deadline);
      this.#options.onRequest(method, status === 0 ? "error" : String(status));
    }
  }
}

const requestName = ({ method, path }: ApiCall) => `${method} ${path}`;

function bounded(text: string): string {
  if (text.length > MAX_ANSWER_CHARACTERS) throw new Error(`an answer is over ${MAX_ANSWER_CHARACTERS} characters`);
  return text;
}

async function readAll(texts: AsyncIterable<string>): Promise<string> {
  let all = "";
  for await (const text of texts) all = bounded(all + text);
  return all;
}

/** Parses JSON without quoting it in an error, as JSON.parse would: the text may be a Secret. */
function parse(text: string) {
  try {
    return JSON.parse(text);
  } catch {
    throw new Error("the API server's answer is not JSON");
  }
}

function refusalIn(text: string, contentType = ""): string | undefined {
  try {
    // A manager behind the API server's proxy says `error`.
    const { message, error } = JSON.parse(text);
    return message ?? error;
  } catch {
    // Proxies, and the API server when it is overloaded, refuse in plain text.
    return (contentType.startsWith("text/plain") && text.trim().slice(0, MAX_QUOTED_CHARACTERS)) || undefined;
  }
}
