import { expect, test } from "vitest";
import { servedBy } from "../../../../protocol/served.ts";
import { selfSignedSecret } from "../../../support/programs/certificates.ts";
import { DomainHistory } from "../../../support/samples/domain-history.ts";
import { appcServer, cicsDestination, luPool, snaNode, tn3270Server } from "../../../support/samples/resources.ts";
import { released } from "../../../support/virtual/released.ts";

const BASE = [snaNode(), luPool("tellers")];
const history = (site) => new DomainHistory({ draining: { maySurge: true }, ...site });

test("a deleted resource keeps its certificate, and its tokens can still be revoked", () => {
  const secrets = {
    tls: selfSignedSecret(),
    "appc-tokens": { shop: "the-token-of-the-shop", till: "the-token-of-the-till" },
  };
  const domain = history({ secrets: (name) => secrets[name] });
  const { tls } = domain.apply(...BASE, appcServer({ tls: { secretName: "tls" } })).credentials;
  Object.assign(secrets, { tls: undefined, "appc-tokens": { till: "the-token-of-the-till" } });
  const { credentials } = domain.apply(...BASE);
  expect([credentials.tls, Object.keys(credentials.tokens["programs/appc"])]).toEqual([tls, ["till"]]);
});

test("what drains settles, so that nothing is written again", () => {
  const domain = history();
  domain.apply(...BASE, tn3270Server(), cicsDestination());
  const { config, credentials } = domain.apply();
  expect(config.deletions.map(({ name }) => name)).toEqual(["east", "branches", "accounts"]);
  expect(domain.apply()).toMatchObject({ config, credentials });
});

test("a new resource gets no pod port of one that drains, and one of another kind takes its name at once", () => {
  const domain = history();
  domain.apply(...BASE, tn3270Server());
  const ports = ({ config }) => servedBy(config).map((each) => `${each.kind}/${each.name} ${each.ports[0].port}`);
  expect(ports(domain.apply(...BASE, cicsDestination()))).toEqual([
    "Tn3270Server/branches 10023",
    "CicsDestination/accounts 10024",
  ]);
  expect(ports(domain.apply(...BASE, cicsDestination({}, "branches")))).toEqual([
    "CicsDestination/branches 10024",
    "CicsDestination/accounts 10024",
  ]);
});

test.for([{ type: "NodePort", nodePort: 30023 }, { clusterIP: "10.96.0.23" }])(
  "a renamed listener with %j gets that from the old one's Service",
  (service) => {
    const domain = history();
    const spec = { service };
    domain.apply(...BASE, tn3270Server(spec));
    domain.apply(...BASE, tn3270Server(spec), tn3270Server(spec, "offices"));
    const { config, problems } = domain.apply(...BASE, tn3270Server(spec, "offices"));
    expect([config.deletions, problems.size]).toMatchObject([
      [{ name: "branches", successor: "offices", yieldsService: true }],
      0,
    ]);
  },
);

test.for([
  [5000, "offices"],
  [60_000, undefined],
])("a listener that came on the same port %i ms before a deletion is the successor %s", ([age, successor]) => {
  const domain = history({ leastRevision: 1e6 });
  const later = history({ leastRevision: 1e6 + age });
  later.latest = domain.apply(...BASE, tn3270Server(), tn3270Server({}, "offices"));
  expect(later.apply(...BASE, tn3270Server({}, "offices")).config.deletions[0].successor).toBe(successor);
});

test("a gateway of the release still has all that drains, and a listener's rules turn new clients away", async () => {
  const { domainConfigSchema } = await released("crds/domain-config.ts");
  const domain = history();
  domain.apply(...BASE, tn3270Server(), cicsDestination());
  expect(domainConfigSchema.parse(domain.apply().config)).toMatchObject({
    nodes: [{ name: "east", replicas: [{}, {}] }],
    fleets: { east: { wanted: 0, size: 2 } },
    leavingPools: [{ name: "tellers" }],
    listeners: [{ name: "branches", nodes: ["east"], access: { rules: [], otherwise: "Deny" } }],
    frontends: [{ name: "accounts", nodes: ["east"] }],
  });
});
