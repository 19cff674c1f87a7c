// What `snafleet diff` foretells. test/unit/operator/edits also holds its counts against what then happens.
import { beforeAll, expect, test } from "vitest";
import { formatForecast } from "../../../cli/diff/forecast-text.ts";
import {
  ATM_PU,
  appcServer,
  cicsDestination,
  dlswLink,
  link,
  luPool,
  manifest,
  tn3270Server,
} from "../../support/samples/resources.ts";
import { EditedDomain } from "../../support/virtual/edited-domain.ts";
import { busyDomain, fleet, forecastOf } from "../../support/virtual/edited-examples.ts";

const NUMBERED = { addresses: "2-11", firstNumber: 1 };
const of = (edit = {}) => fleet({ ...edit, tellers: { ...NUMBERED, ...edit.tellers } });
const without = (name) => of().filter(({ metadata }) => metadata.name !== name);
const site = {};
const said = (manifests, options = {}) => formatForecast(forecastOf(site.domain, manifests, options));

beforeAll(async () => {
  Object.assign(site, await busyDomain(of()));
});

test.each([
  ["nothing", of(), /^Nothing would change\.$/],
  [
    "more LUs",
    of({ terms: { addresses: "1-30" } }),
    /^LuPool\/terms is edited: spec.pus\[0\].addresses\nThis concerns no session, of 6/,
  ],
  [
    "a new pool",
    [...of(), luPool("atms", ATM_PU)],
    /^LuPool\/atms is new\n +warn .*\[unused\]\nThis concerns no session/,
  ],
  [
    "a DLUS",
    of({ node: { dlur: { server: "NETA.VTAMB" } } }),
    /try +spec.dlur.server is held back if the host refuses it \(edit-\w+\)\n +drain +6 sessions.*40 s\nThis concerns 6 sessions/,
  ],
  [
    "a link's host",
    of({ node: { links: [link("HOSTA", "b")] } }),
    /try .*\n +drain +up to 6 sessions.*\nThis concerns up to 6/,
  ],
  ["a CP name", of({ node: { cpName: "WEST{replica:2}" } }), /restart +6 sessions: 2 gateways/],
  ["a paused rollout", of({ node: { cpName: "WEST{replica:2}", rollout: { paused: true } } }), /no longer paused/],
  ["a scale-in", of({ node: { replicas: 1 } }), /drain +\d sessions: 1 gateway will go/],
  [
    "a range that renumbers its LUs",
    of({ tellers: { addresses: "3-11" } }),
    /rename +9 LUs of PU TELLERPU: TELLR002 at address 3 becomes TELLR001.*spec.pus\[0\].retired\n +drain +2 sessions/,
  ],
  [
    "a retired LU",
    of({ tellers: { retired: "2" } }),
    /^LuPool\/tellers is edited: spec.pus\[0\].retired\n +drain +1 session:/,
  ],
  [
    "a clash",
    of({ tellers: { nodeId: "05D20000" } }),
    /refuse +.*clashes with LuPool\/terms.*\nThis concerns no session/,
  ],
  ["a pool's deletion", without("tellers"), /LuPool\/tellers is deleted\n +drain +2 sessions/],
  ["a listener's deletion", without("branches"), /branches is deleted\n +drain +6 sessions/],
  ["a node's deletion", without("east"), /SnaNode\/east is deleted\n +drain +6 sessions/],
  [
    "a listener's renaming",
    [...without("branches"), tn3270Server({ pools: ["terms", "tellers"], defaultDisplayPool: "terms" }, "offices")],
    /renamed to offices, so its clients stay\n.*offices is new\nThis concerns no session/,
  ],
  [
    "a default pool that is closed",
    of({ termsPool: { byNameOnly: true } }),
    /branches is affected\n +warn +.*pool TERMS are refused\n +warn +spec.defaultDisplayPool: .*\[default-pool-closed\]/,
  ],
  [
    "a pool's new name",
    of({ termsPool: { poolName: "TERMZ" } }),
    /warn +new clients that ask for pool TERMS are refused/,
  ],
  ["a pool taken off a listener", of({ listener: { pools: ["terms"] } }), /warn +.*pool TELLERS are refused/],
  ["no default pool", of({ listener: { defaultDisplayPool: undefined } }), /warn .*\[no-default-pool\]/],
  ["rules that admit nobody", of({ listener: { access: { otherwise: "Deny" } } }), /warn .*\[nobody-admitted\]/],
  [
    "a default pool with every LU retired",
    of({ terms: { retired: "1-12" } }),
    /refuse .*has no LU that is not retired/,
  ],
  ["another port", of({ listener: { port: 24 } }), /warn +port 23 takes no new clients/],
  ["TLS", of({ listener: { tls: { secretName: "tls" } } }), /warn +new clients must call port 23 with TLS/],
  ["an idle limit", of({ listener: { idleTimeoutSeconds: 600 } }), /end +up to 6 sessions: .*idle for 600 s/],
  [
    "names with no room for a gateway",
    of({ node: { replicas: 1, cpName: "EAST", nodeId: "05D10000" } }),
    /end +\d sessions: the new names leave no room for 1 gateway/,
  ],
  [
    "a PU's move to a new link",
    of({ node: { links: [link("HOSTA", "snafleet-simulator"), dlswLink()] }, tellers: { link: "HOSTD" } }),
    /LuPool\/tellers is edited.*\n +try .*\n +drain +2 sessions/,
  ],
])("of %s", (_, manifests, expected) => expect(said(manifests)).toMatch(expected));

test("a pod's settings restart gateways in a cluster alone, and a new deadline nowhere", () => {
  const [pod, cluster] = [of({ node: { pod: { priorityClassName: "high" } } }), { image: "snafleet" }];
  expect(said(pod, cluster)).toMatch(/restart +6 sessions/);
  expect(said(pod)).not.toContain("restart");
  expect(said(of({ node: { drain: { deadlineSeconds: 5 } } }), cluster)).not.toContain("restart");
});

test("without pruning, the resources that the manifests lack are kept and named", () => {
  expect(said(without("tellers"), { prune: false })).toMatch(/--prune: LuPool\/tellers\nNothing would change/);
});

test("a port's new address rule is said to end sessions, and its removal is not", async () => {
  const allowing = (from) => fleet({ more: [appcServer({ from })] });
  const { domain } = await busyDomain(allowing(["10.0.0.0/8"]));
  const effects = (from) => forecastOf(domain, allowing(from)).changes[0].effects;
  expect(effects(["10.1.0.0/16"])).toMatchObject([{ effect: "end", atMost: true }]);
  expect(effects(undefined)).toEqual([]);
});

const bridge = (spec) =>
  manifest("Lu0Bridge", "atms", {
    nodes: ["east"],
    connect: { host: "switch", port: 7000 },
    devices: [{ id: "ATM{address:3}", pu: "ATMPU", addresses: "1-2" }],
    ...spec,
  });
const network = (member) => ({ node: { connectionNetwork: { name: "NETA.VRN", members: [member] } } });
const bridged = (spec) => ({ more: [luPool("atms", ATM_PU), bridge(spec)] });

test.each([
  [
    "a destination's only target",
    { more: [cicsDestination()] },
    { more: [cicsDestination({ targets: [{ lu: "NETA.CISCA" }] })] },
    /warn +every target is new.*NETA\.CISCA/,
  ],
  ["a bridge's program", bridged(), bridged({ connect: { host: "swatch", port: 7000 } }), /end .*leaves its program/],
  [
    "a bridge's devices",
    bridged(),
    bridged({ devices: [{ id: "ATM{address:3}", pu: "ATMPU", addresses: 1 }] }),
    /end .*removed or redefined/,
  ],
  ["a connection network's members", network("10.0.0.0/8"), network("10.1.0.0/16"), /end .*connectionNetwork/],
])("an edit of %s is announced", (_, before, after, expected) => {
  const domain = new EditedDomain();
  domain.edit(...fleet(before));
  expect(formatForecast(forecastOf(domain, fleet(after)))).toMatch(expected);
});

test("a shorter deadline is said to concern a drain that is under way", async () => {
  const retired = { tellers: { retired: "1" } };
  const { domain } = await busyDomain();
  domain.edit(...fleet(retired));
  const { changes } = forecastOf(domain, fleet({ ...retired, node: { drain: { deadlineSeconds: 5 } } }));
  expect(changes).toMatchObject([{ effects: [{ effect: "drain", text: expect.stringContaining("up to 5 s") }] }]);
});
