// The admin API's routes for LUs, load, and the configuration that they follow.
import { isIP } from "node:net";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { canonicalAddress } from "../../io/addresses.ts";
import { LU_STATES } from "../../protocol/usage-messages.ts";
import { DEFAULT_ROWS, FREE_LU_PATH, LOAD_PATH, LUS_PATH, MAX_ROWS } from "../tracking/api.ts";
import { type DomainUsage, UsageError } from "../tracking/usage.ts";
import { CONFIGURATION_PATH } from "./api.ts";

const word = z.string().min(1).max(64);
const luName = word.toUpperCase();

/** A client's address, put in the form in which gateways report it, so that the two compare equal. */
const clientAddress = word
  .refine((text) => isIP(text) !== 0, "must be an IPv4 or IPv6 address")
  .transform(canonicalAddress);

const luQuery = z.strictObject({
  name: luName.optional(),
  match: luName.optional(),
  pool: word.optional(),
  client: clientAddress.optional(),
  state: z.enum([...LU_STATES, "unknown"]).optional(),
  limit: z.coerce.number().int().min(1).max(MAX_ROWS).default(DEFAULT_ROWS),
});

export function addUsageRoutes(
  app: FastifyInstance,
  usageOf: (request: FastifyRequest) => DomainUsage | undefined,
): void {
  async function answer<Input>(
    reply: FastifyReply,
    { data, error }: z.ZodSafeParseResult<Input>,
    act: (usage: DomainUsage, input: Input) => object | Promise<object>,
  ) {
    const [issue] = error?.issues ?? [];
    if (issue) return reply.code(400).send({ error: `${issue.path.join(".") || "the request"}: ${issue.message}` });
    const usage = usageOf(reply.request);
    if (!usage) return reply.code(503).send({ error: "this manager has no configuration yet" });
    try {
      return reply.send(await act(usage, data as Input));
    } catch (failure) {
      if (failure instanceof UsageError) return reply.code(failure.status).send({ error: failure.message });
      throw failure;
    }
  }

  app.get(LUS_PATH, ({ query }, reply) =>
    answer(reply, luQuery.safeParse(query), ({ lus }, input) => lus.search(input)),
  );
  app.post(FREE_LU_PATH, ({ body }, reply) =>
    answer(reply, z.strictObject({ name: luName }).safeParse(body), (usage, { name }) => usage.free(name)),
  );
  app.get(CONFIGURATION_PATH, ({ query }, reply) =>
    answer(reply, z.strictObject({}).safeParse(query), ({ board }) => ({ config: board.config })),
  );
  app.get(LOAD_PATH, ({ query }, reply) =>
    answer(reply, z.strictObject({}).safeParse(query), ({ board }) => ({ rows: board.rows() })),
  );
}
