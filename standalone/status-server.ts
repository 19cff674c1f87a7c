// A standalone domain's HTTP port, on 127.0.0.1: its probes, admin API and console.
import Fastify from "fastify";
import type { Logger } from "pino";
import { inWords } from "../io/text.ts";
import { refuseUnlessLocal } from "../net/local-only.ts";
import type { AdminDomain } from "../operator/admin/domain.ts";
import { addAdminApi } from "../operator/admin/routes.ts";
import { addConsolePages } from "../operator/console/pages.ts";
import type { EventLog } from "./event-log.ts";
import { isInService } from "./progress-printer.ts";
import type { Supervisor } from "./supervisor.ts";

export async function serveStatus(supervisor: Supervisor, eventLog: EventLog, port: number, log: Logger) {
  const isReady = () => isInService(supervisor.status().resources);
  const domain: AdminDomain = {
    status: () => supervisor.status(),
    recorded: () => supervisor.recorded(),
    usage: () => supervisor.usage,
    whyAbsent: (node, replica) => supervisor.whyAbsent(node, replica),
    events: async () => eventLog.events,
    order: (order) => supervisor.order(order),
    diagnose: (...question) => supervisor.diagnose(...question),
  };
  const http = Fastify({ forceCloseConnections: true });
  http.addHook("onRequest", refuseUnlessLocal);
  http.get("/healthz", () => "ok\n");
  http.get("/readyz", (_request, reply) => (isReady() ? "ok\n" : reply.code(503).send("no logon would work\n")));
  addAdminApi(http, { domain: (namespace) => (namespace ? undefined : domain), domains: () => [domain], log });
  addConsolePages(http);
  await http.listen({ port, host: "127.0.0.1" }).catch((error) => {
    throw new Error(`cannot listen on 127.0.0.1:${port}: ${inWords(error)}. Choose another port by --http-port`);
  });
  return http;
}
