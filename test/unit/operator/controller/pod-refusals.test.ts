import { expect, onTestFinished, test, vi } from "vitest";
import { PodRefusals, refusalIn } from "../../../../operator/controller/pod-refusals.ts";

const WORDS = 'pods "east-0" is forbidden: failed quota: memory: must specify limits.memory for: gateway';
const failed = (lastTimestamp) => ({
  reason: "FailedCreate",
  message: `create Pod east-0 in StatefulSet east failed error: ${WORDS}`,
  lastTimestamp,
});
const made = (lastTimestamp) => ({ reason: "SuccessfulCreate", lastTimestamp });

test("a refusal counts until a pod has been made", () => {
  expect(refusalIn([failed("2026-03-02T10:00:05Z"), made("2026-03-02T10:00:00Z")])).toBe(WORDS);
  expect(refusalIn([failed("2026-03-02T10:00:05Z"), made("2026-03-02T10:00:09Z")])).toBeUndefined();
  expect(refusalIn([])).toBeUndefined();
});

test("events are read only for as long as someone misses a pod, however often they ask", async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const list = vi.fn(async () => ({ items: [failed("2026-03-02T10:00:05Z")] }));
  const refusals = new PodRefusals({ list }, () => {});
  const ask = () => refusals.of({ metadata: { namespace: "bank", uid: "east" } });
  expect([ask(), ask()]).toEqual([undefined, undefined]);
  await vi.advanceTimersByTimeAsync(1);
  expect([ask(), ask()]).toEqual([WORDS, WORDS]);
  await vi.advanceTimersByTimeAsync(60_000);
  expect(list).toHaveBeenCalledTimes(2);
});
