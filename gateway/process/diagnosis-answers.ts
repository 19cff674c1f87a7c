// A gateway's answers to listings and controls, whether they come by its loopback port or from a manager.
import type { Logger } from "pino";
import { z } from "zod";
import { type ControlOutcome, DEFAULT_ROWS, type ListingAnswer, MAX_ROWS } from "../diagnosis/api.ts";
import { allControls, switchPaths } from "../diagnosis/controls.ts";
import { allListings } from "../diagnosis/listings.ts";
import type { Gateway } from "../gateway.ts";

const SWITCH_PATH = "switch-path";

const name = z.string().min(1).max(64);
const listingQuery = z.strictObject({
  limit: z.coerce.number().int().min(1).max(MAX_ROWS).default(DEFAULT_ROWS),
  match: name.optional(),
});

export interface DiagnosisContext {
  readonly log: Logger;
  readonly gateway: Gateway | undefined;
}

/** A gateway's "no", with the HTTP status that fits it. */
export class DiagnosisRefusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export function inputOf<Input>(schema: z.ZodType<Input>, given: unknown): Input {
  const { data, error } = schema.safeParse(given);
  if (!error) return data;
  const faults = error.issues.map(({ path, message }) => `${path.join(".") || "the request"}: ${message}`);
  throw new DiagnosisRefusal(400, faults.join("; "));
}

export function gatewayOf({ gateway }: DiagnosisContext): Gateway {
  if (!gateway) throw new DiagnosisRefusal(503, "no configuration has arrived");
  return gateway;
}

function rowOf<Row>(table: Record<string, Row>, what: string, wanted: string): Row {
  if (Object.hasOwn(table, wanted)) return table[wanted] as Row;
  throw new DiagnosisRefusal(404, `its release has no ${what} ${wanted}`);
}

export function answerListing(context: DiagnosisContext, listing: string, query: unknown): ListingAnswer<object> {
  const [{ list }, input] = [rowOf(allListings(), "listing", listing), inputOf(listingQuery, query)];
  const gateway = gatewayOf(context);
  return { gateway: gateway.name, ...list(gateway, input) };
}

export const controlNames = () => [...Object.keys(allControls()), SWITCH_PATH];

function carryOut(context: DiagnosisContext, control: string, body: unknown): string[] {
  if (control === SWITCH_PATH) {
    const { tcid } = inputOf(z.strictObject({ tcid: name.optional() }), body);
    return switchPaths(gatewayOf(context), tcid);
  }
  const [act, input] = [rowOf(allControls(), "control", control), inputOf(z.strictObject({ name }), body)];
  return act(gatewayOf(context), input.name);
}

export function answerControl(context: DiagnosisContext, control: string, body: unknown): ControlOutcome {
  const done = carryOut(context, control, body);
  if (done.length > 0) context.log.warn({ count: done.length }, `by an operator's command, ${done[0]}`);
  return { gateway: gatewayOf(context).name, done };
}
