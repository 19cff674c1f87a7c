// What every port asks of a client, whatever its kind.
import { describe, expect, test } from "vitest";
import { authenticate } from "../../../../gateway/services/authenticate.ts";
import { resourceStatuses } from "../../../../operator/status/status.ts";
import { lu0Bridge } from "../../../support/clients/bridge-program.ts";
import { selfSignedSecret } from "../../../support/programs/certificates.ts";
import { DomainHistory } from "../../../support/samples/domain-history.ts";
import {
  ATM_PU,
  appcServer,
  cicsDestination,
  db2Destination,
  luPool,
  snaNode,
} from "../../../support/samples/resources.ts";
import { VirtualDomain } from "../../../support/virtual/virtual-domain.ts";
import { callPort } from "../../../support/virtual/virtual-sockets.ts";

const SECRETS = { tls: selfSignedSecret(), "appc-tokens": { shop: "the-token-of-the-shop" } };
const secrets = (name) => SECRETS[name];
const OPTIONAL = { secretName: "tls", clientCertificates: "Optional" };

const KINDS = [
  ["CicsDestination", (fields) => cicsDestination(fields, "served")],
  ["Db2Destination", (fields) => db2Destination({ targets: [{ lu: "NETA.CICSA" }], ...fields }, "served")],
  ["AppcServer", (fields) => appcServer(fields, "served")],
  ["Lu0Bridge", (fields) => lu0Bridge({ listen: { port: 7000, ...fields } }, "served")],
];

function setUp(resourceWith, fields) {
  const manifests = (each) => [snaNode(), luPool("atms", ATM_PU), resourceWith(each)];
  const domain = new VirtualDomain(manifests(fields), { secrets });
  const call = (address, { replica = 0, subject = [], port } = {}) => {
    const stream = callPort(domain.world, domain.gateways[replica], "served", { address, subject }, port);
    const client = { stream, open: true, heard: "" };
    stream.attach({
      data: (chunk) => Object.assign(client, { heard: client.heard + chunk }),
      drained() {},
      closed: () => Object.assign(client, { open: false }),
    });
    domain.world.run(100);
    return client;
  };
  const edit = (each) => {
    domain.apply(...manifests(each));
    domain.world.run(100);
  };
  const refusals = () => domain.metrics.filter(({ metric }) => metric === "port_refusals_total");
  return { domain, call, edit, refusals };
}

const areOpen = (...clients) => clients.map(({ open }) => open);

describe.each(KINDS)("the port of a %s", (kind, resourceWith) => {
  test("takes only the addresses in `from`, and an edit ends the connections that it bars", () => {
    const { domain, call, edit, refusals } = setUp(resourceWith, { from: ["192.0.2.0/24"] });
    const clients = ["192.0.2.1", "192.0.2.2", "198.51.100.1"].map((address) => call(address));
    expect(areOpen(...clients)).toEqual([true, true, false]);
    edit({ from: ["192.0.2.2"] });
    expect(areOpen(...clients)).toEqual([false, true, false]);
    expect(refusals()).toMatchObject([
      { kind, resource: "served", reason: "address" },
      { kind, resource: "served", reason: "revoked" },
    ]);
    expect(domain.logs.filter(({ message }) => message.startsWith("refused"))).toMatchObject([
      { client: "198.51.100.1", message: "refused: 198.51.100.1 may not use this port" },
      { client: "192.0.2.1", message: "refused: its address is no longer allowed" },
    ]);
  });

  test("tells the doctor of a barred caller that says nothing", () => {
    const { domain, call } = setUp(resourceWith, { from: ["192.0.2.0/24"] });
    call("198.51.100.1");
    expect(domain.noted).toEqual([{ resource: "served", address: "198.51.100.1", reason: "silent" }]);
  });

  test("caps one address's connections over all gateways, and a close makes room", () => {
    const { domain, call, refusals } = setUp(resourceWith, { maxSessionsPerClient: 2 });
    const clients = [0, 1, 0, 1].map((replica) => call("192.0.2.1", { replica }));
    expect(areOpen(...clients, call("192.0.2.2"))).toEqual([true, true, false, false, true]);
    clients[1].stream.end();
    domain.world.run(100);
    expect(areOpen(call("192.0.2.1"), call("192.0.2.1"))).toEqual([true, false]);
    expect(refusals().map(({ reason }) => reason)).toEqual(Array(3).fill("too-many-sessions"));
  });

  test("counts connections that were open before the cap was set, and keeps none once they have ended", () => {
    const { domain, call, edit } = setUp(resourceWith, {});
    const first = call("192.0.2.1");
    edit({ maxSessionsPerClient: 1 });
    expect(areOpen(first, call("192.0.2.1", { replica: 1 }))).toEqual([true, false]);
    for (const gateway of domain.gateways) gateway.stop();
    domain.world.run(100);
    expect(domain.gateways.map(({ admission }) => admission.cap.totals.size)).toEqual([0, 0]);
  });

  test("is not Ready while a gateway of an earlier release ignores one of those fields", () => {
    const fields = { maxSessionsPerClient: 1 };
    const { domain } = setUp(resourceWith, fields);
    const readyWith = (asSent) => {
      const gateways = domain.gateways.map((gateway, replica) => {
        const listeners = gateway.services.report(() => undefined).map((part) => asSent(part, replica));
        return { node: "east", replica, report: { ...gateway.report(), listeners } };
      });
      const input = { resources: [resourceWith(fields)], domain: domain.compiled, gateways, now: new Date() };
      return resourceStatuses(input).get(`${kind}/served`).conditions[0];
    };
    domain.world.run(3000);
    expect(readyWith((part) => part)).toMatchObject({ type: "Ready", status: "True" });
    expect(readyWith(({ heeds, ...part }, replica) => (replica === 1 ? part : { ...part, heeds }))).toMatchObject({
      status: "False",
      reason: "OldGateway",
      message: expect.stringMatching(
        /^Gateway east-1 runs an earlier release, which ignores spec.*maxSessionsPerClient/,
      ),
    });
  });
});

test.each(KINDS.filter(([kind]) => kind !== "AppcServer"))(
  "a %s has no tokens, so with `subjects` it takes only a certificate that has one",
  (_, resourceWith) => {
    const { call, edit } = setUp(resourceWith, { tls: OPTIONAL, subjects: ["CN=till7,O=Bank", "CN=till8"] });
    const subjects = [["O=Bank", "CN=till7"], ["CN=till8"], ["CN=till7"], []];
    const clients = subjects.map((subject) => call("192.0.2.1", { subject }));
    expect(areOpen(...clients)).toEqual([true, true, false, false]);
    edit({ tls: OPTIONAL, subjects: ["CN=till8"] });
    expect(areOpen(...clients)).toEqual([false, true, false, false]);
  },
);

test("an HTTP caller from a barred address is told so in HTTP", () => {
  const http = { transactions: ["ECHO"], tokenSecretName: "appc-tokens", from: ["192.0.2.1"] };
  const { call } = setUp((fields) => cicsDestination(fields, "served"), { http });
  expect(call("192.0.2.2", { port: "http" }).heard).toMatch(
    /^HTTP\/1.1 403 .*\r\n\r\n\{"error":"192.0.2.2 may not use this port","mayHaveRun":false\}$/s,
  );
  expect(call("192.0.2.2", { port: "cics" }).open).toBe(true);
});

test("destinations that share a port must agree on its fields", () => {
  const history = new DomainHistory();
  const other = db2Destination({ databases: ["OTHER"], from: ["192.0.2.1"] }, "other");
  history.apply(snaNode(), db2Destination(), other);
  expect(history.problems).toEqual({ "Db2Destination/other": expect.stringMatching(/has it with another from$/) });
});

// The expected results are the tables of docs/cics.md and docs/appc.md.
test.each([
  ["None", true, "certificate and token", ["token", "both"]],
  ["Optional", true, "certificate and token", ["certificate", "token", "both"]],
  ["Required", true, "certificate and token", ["both"]],
  ["Required", false, "certificate and token", ["certificate", "both"]],
  ["Required", true, "certificate alone", ["certificate", "token", "both"]],
])(
  "with %s certificates, tokens %s and the rule %s, these get in: %j",
  (clientCertificates, hasTokens, rule, known) => {
    const settings = { tls: { clientCertificates }, subjects: ["CN=till7"], hasTokens };
    const port = { settings, holderOf: (token) => (hasTokens && token === "right" ? "shop" : undefined) };
    const callers = {
      nothing: [[]],
      strangers: [["CN=till8"], "wrong"],
      certificate: [["CN=till7"]],
      token: [[], "right"],
      both: [["CN=till7"], "right"],
    };
    const admitted = Object.entries(callers).filter(([, [subject, token]]) =>
      authenticate(port, { subject }, token, rule),
    );
    expect(admitted.map(([name]) => name)).toEqual(known);
  },
);
