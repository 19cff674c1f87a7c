// Listings, controls, pings and traces, for this machine alone. diagnosis-streams.ts gives the same to the managers.

import type { FastifyInstance } from "fastify";
import { refuseUnlessLocal } from "../../net/local-only.ts";
import { allListings } from "../diagnosis/listings.ts";
import { answerControl, answerListing, controlNames, DiagnosisRefusal } from "./diagnosis-answers.ts";
import { Pings } from "./pings.ts";
import { startTrace, type TraceContext } from "./traces.ts";

const MAX_PING_BYTES = 4096;

export function addDiagnosisRoutes(app: FastifyInstance, context: TraceContext): void {
  const pings = new Pings(context);
  app.register(async (api) => {
    api.addHook("onRequest", refuseUnlessLocal);
    api.setErrorHandler((error, _request, reply) => {
      if (!(error instanceof DiagnosisRefusal)) throw error;
      return reply.code(error.status).send({ error: error.message });
    });
    for (const name of Object.keys(allListings())) {
      api.get(`/api/v1/${name}`, ({ query }) => answerListing(context, name, query));
    }
    for (const name of controlNames()) api.post(`/api/v1/${name}`, ({ body }) => answerControl(context, name, body));
    api.post("/api/v1/ping", { bodyLimit: MAX_PING_BYTES }, ({ body }, reply) => pings.run(body, reply.raw));
    api.get<{ Querystring: { userData?: string } }>("/api/v1/trace", ({ query }, reply) =>
      startTrace(context, query.userData === "true", () =>
        reply.hijack().raw.writeHead(200, { "content-type": "application/vnd.tcpdump.pcap" }),
      ),
    );
  });
}
