// Serves the console on this machine, and relays its calls to a cluster's managers with the user's rights.
import { randomBytes, timingSafeEqual } from "node:crypto";
import type { AddressInfo } from "node:net";
import Fastify from "fastify";
import { inWords } from "../../io/text.ts";
import { refuseUnlessLocal } from "../../net/local-only.ts";
import { API_ROOT, OVERVIEW_PATH } from "../../operator/admin/api.ts";
import { tokenIn } from "../../operator/admin/routes.ts";
import { addConsolePages } from "../../operator/console/pages.ts";
import type { ManagerChoice } from "./connection.ts";

const ROUTE_NAME = /^[a-z-]+$/;

/** Listens on 127.0.0.1. Gives the address to open, which holds the token that every call must carry. */
export async function startConsoleRelay(options: ManagerChoice & { port: number }) {
  const cluster = await (await import("./cluster.ts")).Cluster.open(options);
  await cluster.ask(OVERVIEW_PATH);
  cluster.announce();
  // Calls need a secret, since other users of this machine can reach the port too.
  const secret = Buffer.from(randomBytes(24).toString("base64url"));
  const http = Fastify({ forceCloseConnections: true });
  http.addHook("onRequest", refuseUnlessLocal);
  addConsolePages(http);
  http.route<{ Params: { route: string } }>({
    method: ["GET", "POST"],
    url: `${API_ROOT}:route`,
    async handler({ headers, params, url, body }, reply) {
      const given = Buffer.from(tokenIn(headers) ?? "");
      reply.header("cache-control", "no-store");
      if (given.length !== secret.length || !timingSafeEqual(given, secret)) {
        return reply.code(401).send({ error: 'Open the whole address that "snafleet console" printed.' });
      }
      if (!ROUTE_NAME.test(params.route)) return reply.code(404).send({ error: "There is no such route." });
      try {
        const path = API_ROOT + params.route + new URL(url, "http://relay").search;
        return await cluster.ask(path, body as object | undefined, await cluster.strongestRole());
      } catch (error) {
        // The page would take 401 for a fault of its own token.
        const { status = 502, message } = error as Error & { status?: number };
        return reply.code(status === 401 ? 502 : status).send({ error: message });
      }
    },
  });
  await http.listen({ port: options.port, host: "127.0.0.1" }).catch((error) => {
    throw new Error(`cannot listen on 127.0.0.1:${options.port}: ${inWords(error)}. Choose another --port`);
  });
  const { port } = http.server.address() as AddressInfo;
  return { namespace: cluster.namespace, url: `http://127.0.0.1:${port}/#token=${secret}`, close: () => http.close() };
}
