import { duplexPair, PassThrough } from "node:stream";
import { text } from "node:stream/consumers";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { CALL_BACK_SECONDS, DIAGNOSIS_LIMITS, Diagnoses } from "../../../../operator/manager/diagnoses.ts";

beforeEach(() => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] }));
afterEach(() => vi.useRealTimers());

function manager() {
  const diagnoses = new Diagnoses();
  const stream = new PassThrough();
  return (kind) => {
    const asker = new AbortController();
    const answer = diagnoses.ask({ report: { diagnoses: true }, stream }, { kind }, asker.signal);
    const { id } = JSON.parse(stream.read() ?? "{}");
    const callBack = () => {
      const [near, far] = duplexPair();
      diagnoses.take(near, { type: "diagnosis", id });
      return { near, far };
    };
    return { answer, asker, callBack };
  };
}

test("the answer's bytes follow its outcome, even in one piece with it", async () => {
  const { answer, callBack } = manager()("listing");
  callBack().far.end('{"status":200}\n{"rows":\n[]}');
  expect(await text((await answer).stream)).toBe('{"rows":\n[]}');
});

test("a gateway that does not call back is given up on, and an order's fate is left open", async () => {
  const { answer, callBack } = manager()("control");
  vi.advanceTimersByTime(CALL_BACK_SECONDS * 1000);
  expect(await answer).toEqual({ status: 504, error: "it did not answer in 8 s. It may yet carry out the order" });
  expect(callBack().near.destroyed).toBe(true);
});

test.each(Object.entries(DIAGNOSIS_LIMITS))("a %s that is never read ends in its time", async (kind, { seconds }) => {
  const { answer, callBack } = manager()(kind);
  const { near, far } = callBack();
  far.write('{"status":200}\n');
  await answer;
  vi.advanceTimersByTime(seconds * 1000 - 1);
  expect(near.destroyed).toBe(false);
  vi.advanceTimersByTime(1);
  expect(near.destroyed).toBe(true);
});

test("a stream that ends early, or has no outcome, is a refusal", async () => {
  const ask = manager();
  const [cut, garbled] = [ask("listing"), ask("listing")];
  const { near } = cut.callBack();
  garbled.callBack().far.write("[]\n");
  expect(await garbled.answer).toMatchObject({ status: 502 });
  near.destroy();
  expect(await cut.answer).toMatchObject({ status: 502 });
});

test("listings are limited, keep no order out, and give their place up with their asker", async () => {
  const ask = manager();
  const [first] = Array.from({ length: DIAGNOSIS_LIMITS.listing.atOnce }, () => ask("listing"));
  expect(await ask("listing").answer).toMatchObject({ status: 429 });
  expect(ask("control").callBack().near.destroyed).toBe(false);
  first.asker.abort();
  expect(ask("listing").callBack().near.destroyed).toBe(false);
});
