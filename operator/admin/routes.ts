// The admin API, which the commands and the console call. Every operator replica serves it, and so does standalone
// mode. Each supplies an AdminDomain (domain.ts), so nothing here knows which of the two it runs in.
//
// Any manager answers a read, with or without a leader or quorum. An order, such as a drain or a switchover, is passed
// to the leader. Freeing an LU goes straight to the LU's gateway, as does a listing, control, ping or trace to the
// gateway that it names. api.ts has the paths and the answers' shapes.
//
// A request passes three steps before its route: who calls, whether they have the right, and which domain they mean.
// Each action that gets past them is logged with its caller.
//
// Invariant: every route is behind that one check. A GET takes the right to look, and any other request takes the right
// that is named after its path, so a new route cannot be left open by mistake.
import type { IncomingHttpHeaders } from "node:http";
import type { FastifyInstance, FastifyRequest } from "fastify";
import type { Logger } from "pino";
import { z } from "zod";
import { objectName } from "../../crds/fields/resource.ts";
import {
  API_ROOT,
  EVENTS_PATH,
  HISTORY_PATH,
  OVERVIEW_PATH,
  type Overview,
  SAMPLE_MS,
  STATUS_PATH,
  TOKEN_HEADER,
} from "./api.ts";
import { type AdminCaller, type AdminDomain, AdminRefusal } from "./domain.ts";
import { addDrainRoute } from "./drain-route.ts";
import { addGatewayRoutes } from "./gateway-routes.ts";
import { History } from "./history.ts";
import { addOrderRoute } from "./order-route.ts";
import { absentGateways, overviewOf } from "./overview.ts";
import { addRecordRoute } from "./record-route.ts";
import { addUsageRoutes } from "./usage-routes.ts";

export interface AdminOptions {
  /** The namespace of a request that names none. Standalone mode has none. */
  home?: string;
  domain(namespace: string | undefined): AdminDomain | undefined;
  domains(): AdminDomain[];
  /** Finds who holds a token. Absent, every caller may do anything. */
  identify?(token: string | undefined): Promise<AdminCaller>;
  log: Logger;
}

interface AdmittedRequest {
  caller: AdminCaller;
  namespace: string | undefined;
  domain: AdminDomain;
}

const ANYONE: AdminCaller = { may: async () => true };
const historyQuery = z.strictObject({ since: z.coerce.number().min(0).default(0) });

export function tokenIn(headers: IncomingHttpHeaders): string | undefined {
  return headers[TOKEN_HEADER]?.toString() || /^Bearer (\S+)$/i.exec(headers.authorization ?? "")?.[1];
}

const actionOf = ({ method, routeOptions }: FastifyRequest) =>
  method === "GET" || method === "HEAD" ? undefined : routeOptions.url?.slice(API_ROOT.length);

/** A ping may carry a password for the host. */
function withoutCredentials(body: unknown): object {
  const { credentials: _, ...rest } = (body ?? {}) as { credentials?: unknown };
  return rest;
}

/**
 * Checks a request's caller, then finds its domain. In that order, a stranger cannot learn which namespaces have one.
 */
async function admit(request: FastifyRequest, options: AdminOptions): Promise<AdmittedRequest> {
  const caller = (await options.identify?.(tokenIn(request.headers))) ?? ANYONE;
  const { namespace: asked = options.home, ...query } = request.query as Record<string, unknown>;
  const { data: namespace, error } = objectName.optional().safeParse(asked);
  if (error) throw new AdminRefusal(400, "namespace: must be one namespace's name");
  request.query = query;
  const action = actionOf(request);
  if (!(await caller.may(namespace ?? "", action))) {
    const right = action ? `create domains/${action}` : "get domains";
    throw new AdminRefusal(403, `${caller.name} may not ${right} in the group snafleet.io, in namespace ${namespace}`);
  }
  const domain = options.domain(namespace);
  if (!domain) throw new AdminRefusal(404, `this manager looks after no domain in namespace ${namespace}`);
  return { caller, namespace, domain };
}

export function addAdminApi(http: FastifyInstance, options: AdminOptions): void {
  const admitted = new WeakMap<FastifyRequest, AdmittedRequest>();
  const admittedOf = (request: FastifyRequest) => admitted.get(request) as AdmittedRequest;
  const history = new History();

  http.register(async (api) => {
    const sample = () => {
      for (const domain of options.domains()) history.sample(domain.usage(), Date.now());
    };
    // The timer runs more often than samples are kept, so that a late one leaves no gap.
    const sampler = setInterval(sample, SAMPLE_MS / 5).unref();
    api.addHook("onClose", async () => clearInterval(sampler));

    api.addHook("onRequest", async (request, reply) => {
      reply.headers({ "cache-control": "no-store", "x-content-type-options": "nosniff" });
      admitted.set(request, await admit(request, options));
    });
    // An action is logged as its answer begins, since a trace's answer has no end.
    api.addHook("onSend", async (request, { statusCode: status }) => {
      const action = actionOf(request);
      if (!action || !admitted.has(request)) return;
      const { caller, namespace } = admittedOf(request);
      const who = { caller: caller.name, credential: caller.credential };
      const asked = status < 300 ? withoutCredentials(request.body) : undefined;
      options.log.info({ ...who, namespace, asked, status }, `was asked for ${action}`);
    });
    api.setErrorHandler((error: Error & { statusCode?: number }, _request, reply) => {
      const status = error instanceof AdminRefusal ? error.status : (error.statusCode ?? 500);
      if (status === 401) reply.header("www-authenticate", "Bearer");
      return reply.code(status).send({ error: error.message });
    });

    api.get(STATUS_PATH, (request) => {
      const { domain, namespace } = admittedOf(request);
      const status = domain.status();
      return { namespace, ...status, absent: absentGateways(domain, status) };
    });
    api.get(OVERVIEW_PATH, async (request): Promise<Overview> => {
      const { domain, namespace, caller } = admittedOf(request);
      const may = (action: string) => caller.may(namespace ?? "", action);
      const [mayDrain, mayFreeLu] = await Promise.all([may("drain"), may("free-lu")]);
      return { namespace, caller: { name: caller.name, mayDrain, mayFreeLu }, ...overviewOf(domain) };
    });
    api.get(HISTORY_PATH, (request) => {
      const { data } = historyQuery.safeParse(request.query);
      if (!data) throw new AdminRefusal(400, "the request may have only since, in milliseconds since 1970");
      return { samples: history.since(admittedOf(request).domain.usage(), data.since) };
    });
    api.get(EVENTS_PATH, async (request) => ({ events: await admittedOf(request).domain.events() }));
    addUsageRoutes(api, (request) => admittedOf(request).domain.usage());
    addRecordRoute(api, (request) => admittedOf(request).domain);
    addGatewayRoutes(api, (request) => admittedOf(request).domain);
    addDrainRoute(api, (order, request) => admittedOf(request).domain.order(order));
    addOrderRoute(api, (order, request) => admittedOf(request).domain.order(order));
  });
}
