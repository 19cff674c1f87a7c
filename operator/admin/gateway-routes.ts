// The admin API's routes that pass a question on to one gateway. They know no listing or control by name, so one that is
// added to a gateway needs nothing here. The route alone decides the kind of question, and so which right it takes.
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import type { DiagnosisQuestion } from "../../protocol/diagnosis-messages.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { GATEWAY_PATHS } from "./api.ts";
import { type AdminDomain, AdminRefusal } from "./domain.ts";
import { absentGateways } from "./overview.ts";

const MAX_BODY_BYTES = 4096;

const name = z.string().regex(/^[-.a-z0-9]{1,80}$/, "must be a name in lower case");
const toGateway = z.looseObject({ gateway: name });

function checked<Input>(schema: z.ZodType<Input>, given: unknown): Input {
  const { data, error } = schema.safeParse(given);
  if (!error) return data;
  throw new AdminRefusal(400, `${error.issues[0]?.path.join(".") || "the request"}: ${error.issues[0]?.message}`);
}

export function addGatewayRoutes(api: FastifyInstance, domainOf: (request: FastifyRequest) => AdminDomain): void {
  async function relay(reply: FastifyReply, gateway: string, question: DiagnosisQuestion) {
    const domain = domainOf(reply.request);
    const absent = absentGateways(domain, domain.status()).find((each) => gatewayName(each) === gateway);
    if (absent) throw new AdminRefusal(503, `it is not in contact: ${absent.reason}`);
    const ended = new AbortController();
    if (reply.raw.destroyed) ended.abort();
    reply.raw.once("close", () => ended.abort());
    const answer = await domain.diagnose(gateway, question, ended.signal);
    if ("error" in answer) throw new AdminRefusal(answer.status, answer.error);
    return reply
      .type(question.kind === "trace" ? "application/vnd.tcpdump.pcap" : "application/json")
      .send(answer.stream);
  }

  const post = (path: string, handle: (body: unknown, reply: FastifyReply) => Promise<unknown>) =>
    api.post(path, { bodyLimit: MAX_BODY_BYTES }, ({ body }, reply) => handle(body, reply));

  api.get(GATEWAY_PATHS.listing, async ({ query }, reply) => {
    const { gateway, listing, ...input } = checked(toGateway.extend({ listing: name }), query);
    return relay(reply, gateway, { kind: "listing", name: listing, input });
  });
  post(GATEWAY_PATHS.control, async (body, reply) => {
    const { gateway, control, ...input } = checked(toGateway.extend({ control: name }), body);
    return relay(reply, gateway, { kind: "control", name: control, input });
  });
  post(GATEWAY_PATHS.ping, async (body, reply) => {
    const { gateway, ...input } = checked(toGateway, body);
    return relay(reply, gateway, { kind: "ping", input });
  });
  for (const path of [GATEWAY_PATHS.trace, GATEWAY_PATHS.traceUserData]) {
    post(path, async (body, reply) => {
      const { gateway } = checked(toGateway.strict(), body);
      return relay(reply, gateway, { kind: "trace", userData: path === GATEWAY_PATHS.traceUserData });
    });
  }
}
