// The gateway's HTTP routes: probes, metrics, traces and diagnosis.
import { fastify } from "fastify";
import type { Registry } from "prom-client";
import { addDiagnosisRoutes } from "./diagnosis-routes.ts";
import type { TraceContext } from "./traces.ts";

export interface HttpContext extends TraceContext {
  /** Why the gateway should get no clients yet. */
  readonly unready: string | undefined;
}

export function gatewayHttp(context: HttpContext, registry: Registry) {
  const app = fastify({ forceCloseConnections: true, requestTimeout: 10_000 });
  app.get("/healthz", async () => "ok\n");
  app.get("/readyz", async (_request, reply) =>
    reply.code(context.unready ? 503 : 200).send(`${context.unready ?? "ok"}\n`),
  );
  app.get("/metrics", async (_request, reply) => reply.type(registry.contentType).send(await registry.metrics()));
  addDiagnosisRoutes(app, context);
  return app;
}
