// One call to a gateway or manager of this machine.
import { printable } from "../../io/text.ts";

const ANSWER_MS = 10_000;
const MAX_QUOTED_CHARACTERS = 200;

/** A gateway or manager answered, and said no. */
export class GatewayRefusal extends Error {}

/** A refusal that has nothing to do with one gateway, as for want of a right, and so is told once. */
export class DomainRefusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

interface Question {
  body?: object;
  headers?: Record<string, string>;
  timeoutMs?: number;
}

/** Gives the JSON of the answer. With a body, the request is a POST. */
export async function askGateway<Answer>(
  { url }: { url: string },
  path: string,
  { body, headers, timeoutMs = ANSWER_MS }: Question = {},
): Promise<Answer> {
  const post = body && {
    method: "POST",
    headers: { ...headers, "content-type": "application/json" },
    body: JSON.stringify(body),
  };
  const silent = (error: Error & { cause?: { code?: string } }): never => {
    const why = error.name === "TimeoutError" ? `waited ${timeoutMs / 1000} s` : (error.cause?.code ?? error.message);
    throw new Error(`no gateway answers at ${url} (${why})`);
  };
  const options = { headers, ...post, redirect: "manual", signal: AbortSignal.timeout(timeoutMs) } as const;
  const response = await fetch(new URL(path, url), options).catch(silent);
  const answer = parseObject(await response.text().catch(silent));
  if (response.ok && answer) return answer as Answer;
  // Fastify's own errors have a `statusCode`, and a gateway's refusals do not.
  if (typeof answer?.error !== "string" || "statusCode" in answer) {
    throw new Error(`${url} does not answer ${path} as a gateway does (status ${response.status})`);
  }
  throw new GatewayRefusal(printable(answer.error.slice(0, MAX_QUOTED_CHARACTERS)));
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value = JSON.parse(text);
    return typeof value === "object" && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}
