// An upgrade alone must change nothing that is stored, and each release must read what the other stores.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compile } from "../../../operator/compile/compile.ts";
import { restoreState } from "../../../operator/compile/state.ts";
import { servedBy } from "../../../protocol/served.ts";
import { lu0Bridge } from "../../support/clients/bridge-program.ts";
import { selfSignedSecret } from "../../support/programs/certificates.ts";
import {
  ATM_PU,
  appcServer,
  cicsDestination,
  db2Destination,
  hotStandby,
  luPool,
  snaNode,
  tn3270Server,
} from "../../support/samples/resources.ts";
import { released } from "../../support/virtual/released.ts";

const { compile: releasedCompile } = await released("crds/compile/compile.ts");
const { domainConfigSchema: releasedSchema } = await released("crds/domain-config.ts");

const SECRETS = { tls: selfSignedSecret(), "appc-tokens": { shop: "the-token-of-the-shop" } };
const tls = { secretName: "tls", clientCertificates: "Optional" };
const http = { transactions: ["ECHO"], tokenSecretName: "appc-tokens", tls, subjects: ["CN=till7"] };
const site = {
  peerAddress: (node, replica) => ({ host: `${node}-${replica}`, port: 9092 }),
  secrets: (name) => SECRETS[name],
};
const resources = [
  snaNode(),
  luPool("tellers"),
  luPool("atms", ATM_PU),
  hotStandby(),
  tn3270Server({ tls, proxyProtocol: { trustedSources: ["192.0.2.0/24"] } }),
  tn3270Server({}, "plain"),
  cicsDestination({ http }),
  db2Destination({ tls }),
  appcServer({ tls }),
  lu0Bridge({ listen: { port: 7000, from: ["192.0.2.1"], tls } }),
];

const asStored = ({ config, credentials, inForce }) =>
  Object.fromEntries(
    Object.entries({ config, credentials, inForce }).map(([part, value]) => [part, JSON.stringify(value)]),
  );
const earlier = releasedCompile({ ...site, resources });

test("resources of every kind are stored byte for byte as the release stores them", () => {
  expect([earlier.inForce.length, earlier.problems.size]).toEqual([resources.length, 0]);
  expect(asStored(compile({ ...site, resources }))).toEqual(asStored(earlier));
});

test("an upgrade makes no new revision", () => {
  const upgraded = compile({ ...site, resources, previous: restoreState(asStored(earlier)), leastRevision: 100 });
  expect([upgraded.config.revision, upgraded.credentials.revision]).toEqual([1, 1]);
});

test("the rules that the release stored on its ports are still in force", () => {
  const ports = servedBy(earlier.config).flatMap((each) => each.ports);
  const port = (key) => ports.find(({ credentialsKey }) => credentialsKey === key);
  expect(port("atms/lu0")).toMatchObject({ from: ["192.0.2.1"], tcpKeepaliveSeconds: 60 });
  expect(port("accounts/http")).toMatchObject({ subjects: ["CN=till7"], hasTokens: true });
  expect(port("branches")).toMatchObject({ trustedProxies: ["192.0.2.0/24"], tcpKeepaliveSeconds: 0 });
  expect(ports.flatMap((each) => (each.tls ? each.credentialsKey : [])).sort()).toEqual(
    Object.keys(earlier.credentials.tls).sort(),
  );
});

test("a gateway of the release reads a configuration that uses the later fields", () => {
  const later = { from: ["192.0.2.1"], maxSessionsPerClient: 2, tcpKeepaliveSeconds: 30, tls };
  const edited = [snaNode(), luPool("tellers"), tn3270Server({ tcpKeepaliveSeconds: 30 }), cicsDestination(later)];
  const read = releasedSchema.parse(JSON.parse(asStored(compile({ ...site, resources: edited })).config));
  expect([read.listeners.length, read.frontends[0].ports]).toMatchObject([
    1,
    [{ tls: { clientCertificates: "Optional" } }],
  ]);
});

test("a stored rollout, lost gateway and the clients' later settings open whole, and the release reads the rest", () => {
  const text = readFileSync(`${import.meta.dirname}/stored-later-fields.json`, "utf8");
  const stored = JSON.parse(text);
  expect(restoreState({ config: text }).config).toEqual(stored);
  expect(stored).toMatchObject({
    fleets: { east: { window: {}, rollout: {}, lost: [{}], drains: [{ closed: true }, { untilEmpty: true }] } },
    listeners: [{ withhold: ["RESPONSES"], keyboardRestore: "Separate" }],
    frontends: [{ spec: { serverClass: "QAS" } }],
  });
  expect(releasedSchema.parse(stored).fleets.east.drains.map(({ replica }) => replica)).toEqual([1, 2]);
});
