// The examples' fleet with users logged on, before a host that has its definitions and refuses all else.
import { expect } from "vitest";
import { forecast } from "../../../cli/diff/forecast.ts";
import { definitionsFor } from "../samples/migration.ts";
import { asYaml, luPool, PER_REPLICA_PUS, snaNode, tn3270Server } from "../samples/resources.ts";
import { trackedInUse } from "./branches.ts";
import { EditedDomain } from "./edited-domain.ts";

export const DEADLINE_MS = 40_000;

/** Each argument changes the fields of one part. */
export const fleet = ({
  node = {},
  terms = {},
  termsPool = {},
  tellers = {},
  tellersPool = {},
  more = [],
  listener = {},
} = {}) => [
  snaNode({ drain: { deadlineSeconds: DEADLINE_MS / 1000 }, ...node }),
  luPool("terms", { ...PER_REPLICA_PUS, addresses: "1-12", ...terms }, { definition: "Dynamic", ...termsPool }),
  luPool("tellers", tellers, tellersPool),
  tn3270Server({ pools: ["terms", "tellers"], defaultDisplayPool: "terms", ...listener }),
  ...more,
];

/** What `snafleet vtam` writes. */
export const vtamFor = (manifests) => definitionsFor(asYaml(...manifests)).text;

export const annotated = (manifests, name, annotations) =>
  manifests.map((each) => (each.metadata.name === name ? { ...each, metadata: { name, annotations } } : each));

/** What `snafleet diff` would say. With an image, the domain is taken to be in a cluster. */
export function forecastOf(domain, resources, { prune = true, image = undefined } = {}) {
  const lusInUse = [...domain.gateways].flatMap(([gateway, each]) =>
    trackedInUse(each).map((lu) => ({ ...lu, gateway })),
  );
  const { config, inForce } = domain.compiled;
  const record = { config, inForce, image, resources: domain.manifests, lusInUse, incomplete: [] };
  return forecast(JSON.parse(JSON.stringify(record)), domain.reports(), { resources, prune });
}

/** Two tellers and four other users are logged on. With `strict: false`, the host takes any PU. */
export async function busyDomain(manifests = fleet(), { strict = true, prepare = (_domain) => {}, seed = 1 } = {}) {
  const domain = new EditedDomain(seed);
  const host = domain.startHost("snafleet-simulator", "NETA.VTAMA", strict ? vtamFor(manifests) : undefined);
  prepare(domain);
  domain.edit(...manifests);
  await domain.settle();
  const names = [...domain.gateways.keys()].filter((name) => name.startsWith("east"));
  const users = [];
  for (const name of ["TELLR001", "TELLR002", undefined, undefined, undefined, undefined]) {
    users.push(await domain.session({ name, at: names[users.length % names.length] }));
  }
  let turn = 0;
  /** Every user's session goes on, and a new user can log on by pool and by name, at every gateway. */
  async function expectService(teller = "TELLR009") {
    for (const user of users) user.echo(`TURN ${++turn}`);
    for (const at of names) {
      for (const name of [undefined, teller]) (await domain.session({ name, at })).close();
    }
    expect(domain.errors).toEqual([]);
  }
  return { domain, host, users, expectService };
}
