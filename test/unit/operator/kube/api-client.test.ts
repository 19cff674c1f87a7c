// What a real API server will not do on demand: fall silent, be overloaded, or answer in pieces or with something other than JSON.
import { once } from "node:events";
import { createServer } from "node:http";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { KubeConfig } from "@kubernetes/client-node";
import { expect, onTestFinished, test, vi } from "vitest";
import { ApiClient } from "../../../../operator/kube/api-client.ts";
import { LeaderElection } from "../../../../operator/kube/leader-election.ts";
import { leaseStore } from "../../../../operator/kube/lease.ts";
import { SECRET } from "../../../../operator/kube/objects.ts";

vi.mock("node:timers/promises", async (actual) => ({ ...(await actual()), setTimeout: vi.fn() }));

const address = { namespace: "bank", name: "tls" };
const from = { resourceVersion: "7", seconds: 60, signal: new AbortController().signal };

async function clientOf(answer, options = {}) {
  const server = createServer(answer);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const config = new KubeConfig();
  const cluster = { name: "test", server: `http://127.0.0.1:${server.address().port}`, skipTLSVerify: true };
  config.loadFromClusterAndUser(cluster, { name: "test" });
  return { server, api: new ApiClient(config, { fieldManager: "test", onRequest() {}, ...options }) };
}

test("a request that is never answered fails, and says which it was", async () => {
  const { api, server } = await clientOf(() => {});
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const failure = api.get(SECRET, address).catch((error) => error.message);
  await once(server, "request");
  vi.advanceTimersByTime(10_000);
  expect(await failure).toMatch(/^GET \/api\/v1\/namespaces\/bank\/secrets\/tls at .*: no answer in 10 s$/);
});

test("an answer that is not JSON is not quoted, since it may be a Secret", async () => {
  const { api } = await clientOf((_, response) => response.end("private key"));
  await expect(api.get(SECRET, address)).rejects.toThrow(/^the API server's answer is not JSON$/);
});

test("a list is gathered from all its pages", async () => {
  const { api } = await clientOf(({ url }, response) => {
    const last = url.includes("continue=more");
    const metadata = { resourceVersion: "9", continue: last ? "" : "more" };
    response.end(JSON.stringify({ metadata, items: [{ metadata: { name: last ? "two" : "one" } }] }));
  });
  const { items } = await api.list(SECRET, { namespace: "bank" }, from.signal);
  expect(items.map(({ kind, metadata }) => `${kind}/${metadata.name}`)).toEqual(["Secret/one", "Secret/two"]);
});

test("a watch joins an event that comes in pieces, and throws the server's error event", async () => {
  const { api, server } = await clientOf((_, response) => response.write('{"type":"BOOKMARK"}\n{"type":"AD'));
  const events = api.watch(SECRET, {}, from);
  const [first, [, response]] = await Promise.all([events.next(), once(server, "request")]);
  response.end('DED"}\n{"type":"ERROR","object":{"code":410,"message":"too old"}}\n');
  expect([first.value, (await events.next()).value]).toEqual([{ type: "BOOKMARK" }, { type: "ADDED" }]);
  await expect(events.next()).rejects.toMatchObject({ status: 410, message: "too old" });
});

test("a replica that has lost the lead still reads, and sends no write", async () => {
  const methods = [];
  const answer = ({ method }, response) => {
    methods.push(method);
    response.end("{}");
  };
  const { api } = await clientOf(answer, { mayWrite: () => false });
  await expect(api.mergePatch(SECRET, address, {})).rejects.toThrow("no longer leads");
  await api.get(SECRET, address);
  expect(methods).toEqual(["GET"]);
});

/** Refuses with each of `refusals` in turn, and then answers. `waits` has the pauses that the client took. */
async function overloaded(refusals, options = {}, answer = "{}") {
  const requests = [];
  const { api } = await clientOf(({ method, url }, response) => {
    requests.push(`${method} ${url.split("?")[0].split("/").at(-1)}`);
    const [status, wait] = refusals.shift() ?? [200];
    response.writeHead(status, { "content-type": "text/plain", ...(wait && { "retry-after": wait }) });
    response.end(status === 200 ? answer : "Too many requests");
  }, options);
  vi.useFakeTimers({ toFake: ["performance", "Date", "setTimeout", "clearTimeout"], now: 0 });
  onTestFinished(() => void vi.useRealTimers());
  const waits = [];
  vi.mocked(sleep).mockImplementation(async (ms) => {
    waits.push(ms);
    vi.advanceTimersByTime(ms);
  });
  return { api, requests, waits };
}

test("a request that is put off by 429 or 503 waits for as long as Retry-After says, and goes again", async () => {
  const { api, requests, waits } = await overloaded([
    [429, "2"],
    [503, "Thu, 01 Jan 1970 00:00:05 GMT"],
  ]);
  expect(await api.mergePatch(SECRET, address, {})).toEqual({});
  expect([requests, waits]).toEqual([
    ["PATCH tls", "PATCH tls", "PATCH tls"],
    [2000, 3000],
  ]);
});

test.each([[429], [503], [500, "1"], [429, "soon"]])(
  "%i with Retry-After %s is the caller's to handle",
  async (...refusal) => {
    const { api, requests } = await overloaded([refusal]);
    await expect(api.get(SECRET, address)).rejects.toMatchObject({ status: refusal[0], message: "Too many requests" });
    expect(requests).toHaveLength(1);
  },
);

test("a wait beyond the deadline fails the request, binds its next try, and holds up no other", async () => {
  const { api, requests, waits } = await overloaded([[429, "30"]]);
  for (const _ of [1, 2]) await expect(api.get(SECRET, address)).rejects.toThrow("it asks for a wait of 30 s");
  await api.get(SECRET, { ...address, name: "other" });
  vi.advanceTimersByTime(25_000);
  await api.get(SECRET, address);
  expect([requests, waits]).toEqual([["GET tls", "GET other", "GET tls"], [5000]]);
});

test("a request is sent again ten times at most", async () => {
  const { api, requests } = await overloaded(Array(20).fill([429, "0"]));
  await expect(api.get(SECRET, address)).rejects.toMatchObject({ status: 429 });
  expect(requests).toHaveLength(11);
});

test("a watch is put off by a refusal, and by an error event", async () => {
  const event = { type: "ERROR", object: { code: 429, message: "busy", details: { retryAfterSeconds: 7 } } };
  const { api, waits } = await overloaded([[429, "20"]], {}, `${JSON.stringify(event)}\n`);
  for (const _ of [1, 2]) await expect(api.watch(SECRET, {}, from).next()).rejects.toMatchObject({ status: 429 });
  expect(waits).toEqual([20_000, 7000]);
});

test("a write that was put off is not sent again once the lead is lost", async () => {
  const { api, requests } = await overloaded([[429, "3"]], { mayWrite: () => performance.now() < 1000 });
  await expect(api.mergePatch(SECRET, address, {})).rejects.toThrow("no longer leads");
  expect(requests).toHaveLength(1);
});

test("a leader renews its Lease in time however long it is put off, and a follower waits its turn", async () => {
  const lease = JSON.stringify({ metadata: { resourceVersion: "1" }, spec: { holderIdentity: "a" } });
  const refusals = [[429, "9"]];
  const changes = [];
  const { api, waits, requests } = await overloaded(refusals, { longestWaitMs: () => election.longestWaitMs }, lease);
  const store = leaseStore(api, "bank", "lease");
  const onChange = (leading) => changes.push(leading);
  const election = new LeaderElection({ identity: "a", store, onChange, onError: (error) => changes.push(error) });
  const written = vi.spyOn(store, "write");
  const renewals = async (count) => {
    while (written.mock.settledResults.filter(({ type }) => type === "fulfilled").length < count) await nextTurn();
    await nextTurn();
  };
  election.start();
  await renewals(1);
  refusals.push([429, "30"], [200], [503, "30"]);
  vi.advanceTimersByTime(2000);
  await renewals(2);
  vi.advanceTimersByTime(2000);
  expect([changes, waits, election.leading]).toEqual([[true], [9000, 4000, 2000], true]);
  await election.stop();
  expect(requests.slice(3, 7)).toEqual(["GET lease", "GET lease", "PUT lease", "PUT lease"]);
});
