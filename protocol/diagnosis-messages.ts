// How a manager puts a user's question to a gateway: a listing, a control, a ping or a trace.
//
// The manager sends `diagnose` on the gateway's stream, if its report says `diagnoses`. The gateway opens a second stream
// to that manager and sends `diagnosis` with the same id. Then comes one line with the outcome, and if that has no error,
// the answer's bytes until the stream ends. Ending the stream early stops a ping or a trace.
//
// Invariant: an answer never shares a stream with heartbeats, so a long one cannot make a gateway seem lost. And the
// gateway listens on no port for this, so only the managers that it calls can ask.
import { z } from "zod";

export const MAX_PING_SECONDS = 240;
export const MAX_TRACE_SECONDS = 86_400;

const input = z.record(z.string(), z.unknown());

const questionSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("listing"), name: z.string(), input }),
  z.object({ kind: z.literal("control"), name: z.string(), input }),
  z.object({ kind: z.literal("ping"), input }),
  z.object({ kind: z.literal("trace"), userData: z.boolean() }),
]);

export const diagnoseSchema = z.object({ type: z.literal("diagnose"), id: z.string(), question: questionSchema });
export const diagnosisSchema = z.object({ type: z.literal("diagnosis"), id: z.string() });
/** A refusal has the HTTP status that fits it. */
export const diagnosisOutcomeSchema = z.object({ status: z.int().min(200).max(599), error: z.string().optional() });

export type DiagnosisQuestion = z.infer<typeof questionSchema>;
export type Diagnose = z.infer<typeof diagnoseSchema>;
