import { expect, test } from "vitest";
import { ApiError } from "../../../../operator/kube/api-client.ts";
import { POD } from "../../../../operator/kube/objects.ts";
import { WatchCache } from "../../../../operator/kube/watch-cache.ts";

const pod = (name, version) => ({ metadata: { namespace: "bank", name, resourceVersion: version } });

test.for([
  [404, "missing"],
  [403, "forbidden"],
])("an optional kind that gives %i counts as synced and %s, until it can be listed", async ([status, why]) => {
  const states = async (optional) => {
    const [cache, stop, seen] = [new WatchCache(POD, {}, () => {}, optional), new AbortController(), []];
    const answers = [new ApiError(status, "no"), { items: [pod("first", "1")], resourceVersion: "1" }];
    const api = {
      list: async () => (answers[0] instanceof Error ? Promise.reject(answers.shift()) : answers.shift()),
      watch: () => stop.abort() ?? [],
    };
    await cache.run(api, { warn() {}, info() {} }, stop.signal, () =>
      seen.push([cache.unavailable, cache.list("bank").length]),
    );
    return seen;
  };
  expect(await Promise.all([states(true), states(false)])).toEqual([
    [
      [why, 0],
      [undefined, 1],
    ],
    [[undefined, 1]],
  ]);
});

test("a cache keeps what it has through 410 Gone and an outage, then lists again and watches from there", async () => {
  const cache = new WatchCache(POD, {}, () => {});
  const stop = new AbortController();
  const names = () => cache.list("bank").map(({ metadata }) => metadata.name);
  const [held, watchedFrom, warnings] = [[], [], []];
  const lists = [
    { items: [pod("first", "1")], resourceVersion: "1" },
    new Error("connection refused"),
    { items: [pod("third", "8")], resourceVersion: "9" },
  ];
  const api = {
    async list() {
      held.push(names());
      const answer = lists.shift();
      if (answer instanceof Error) throw answer;
      return answer;
    },
    async *watch(_type, _selection, { resourceVersion }) {
      watchedFrom.push(resourceVersion);
      if (lists.length === 0) return stop.abort();
      yield { type: "ADDED", object: pod("second", "2") };
      throw new ApiError(410, "too old");
    },
  };
  await cache.run(api, { warn: (text) => warnings.push(text) }, stop.signal, () => {});

  expect(held).toEqual([[], ["first", "second"], ["first", "second"]]);
  expect(watchedFrom).toEqual(["1", "9"]);
  expect(names()).toEqual(["third"]);
  expect(warnings).toEqual(["cannot watch pods: connection refused"]);
});

test("a watch that an overloaded server refuses goes on from where it was, with no new list", async () => {
  const [stop, calls] = [new AbortController(), []];
  const api = {
    list: async () => calls.push("list") && { items: [], resourceVersion: "4" },
    watch(_type, _selection, { resourceVersion }) {
      if (calls.push(resourceVersion) === 2) throw new ApiError(429, "busy");
      return stop.abort() ?? [];
    },
  };
  await new WatchCache(POD, {}, () => {}).run(api, { warn() {} }, stop.signal, () => {});
  expect(calls).toEqual(["list", "4", "4"]);
});
