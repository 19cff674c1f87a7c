// Gateways of this machine, called by their loopback API.
import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { printable } from "../../io/text.ts";
import { MAX_PING_SECONDS } from "../../protocol/diagnosis-messages.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { HTTP_PORT } from "../../protocol/ports.ts";
import type { ServedStatus } from "./connection.ts";
import type { ChosenGateway } from "./gateways.ts";
import { askGateway } from "./http-answers.ts";

export const OWN_POD = `http://127.0.0.1:${HTTP_PORT}`;

async function* trace(url: string, userData: boolean, signal: AbortSignal): AsyncGenerator<Buffer> {
  const request = get(new URL(`/api/v1/trace?userData=${userData}`, url), { signal });
  const [response] = (await once(request, "response").catch((error) => {
    throw new Error(`no gateway answers at ${url} (${error.code})`);
  })) as [IncomingMessage];
  request.on("error", () => {});
  if (response.statusCode === 200) return yield* response;
  const why = printable((await text(response)).slice(0, 200));
  throw new Error(`${url} refused the trace with status ${response.statusCode}: ${why}`);
}

export const localGateway = (name: string, url: string): ChosenGateway => ({
  name,
  url,
  list: (listing, query) => askGateway({ url }, `/api/v1/${listing}?${new URLSearchParams(query)}`),
  control: (control, body) => askGateway({ url }, `/api/v1/${control}`, { body }),
  ping: (body) => askGateway({ url }, "/api/v1/ping", { body, timeoutMs: (MAX_PING_SECONDS + 10) * 1000 }),
  trace: (userData, signal) => trace(url, userData, signal),
});

/** The gateways that a standalone domain runs. */
export const localGateways = ({ gateways }: ServedStatus) =>
  gateways.flatMap((each) => (each.url ? [localGateway(gatewayName(each), each.loopbackUrl ?? each.url)] : []));
