import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import {
  DomainRecord,
  domainConfigMap,
  domainSecret,
  textOfSecret,
} from "../../../../operator/children/domain-record.ts";
import { DomainHistory } from "../../../support/samples/domain-history.ts";
import { fromYaml, luPool, snaNode, tn3270Server } from "../../../support/samples/resources.ts";

const metadata = { namespace: "bank", name: "snafleet-domain" };
const history = new DomainHistory();
const earlier = history.apply(snaNode());
const later = history.apply(snaNode(), luPool("tellers"), tn3270Server());
const configMapOf = (domain) => domainConfigMap(metadata, { ...domain, uids: ["one", "two"] });
const secret = domainSecret(metadata, { ...later, key: "the key" });

function recorded() {
  const record = new DomainRecord();
  record.observe(configMapOf(later), secret);
  return record;
}

test("what a replica reads back, it would write as the very same objects", () => {
  const record = recorded();
  expect(record.config.config).toEqual(later.config);
  expect(domainConfigMap(metadata, record.config)).toEqual(configMapOf(later));
  expect(domainSecret(metadata, record.secret)).toEqual(secret);
});

test("an edit by hand is never taken for the leader's record, even a valid one with a higher revision", () => {
  const configMap = configMapOf(later);
  configMap.data["config.json"] = JSON.stringify({ ...later.config, revision: 1000, listeners: [] });
  const edited = [configMap, { ...secret, data: { ...secret.data, key: btoa("another key") } }];

  const running = recorded();
  running.observe(...edited);
  expect([running.config.config, running.secret.key]).toEqual([later.config, "the key"]);

  const fresh = new DomainRecord();
  fresh.observe(...edited);
  expect([fresh.config, fresh.secret]).toEqual([undefined, undefined]);
});

test("the record outlasts the deletion of its objects, and the return of an older copy", () => {
  const record = recorded();
  record.observe(undefined, undefined);
  record.observe(configMapOf(earlier), undefined);
  expect([record.config.config, record.secret.key]).toEqual([later.config, "the key"]);
});

test.for([1])("a record that was stored in format %i opens whole", (format) => {
  const [configMap, secret] = fromYaml(readFileSync(`${import.meta.dirname}/stored/format-${format}.yaml`, "utf8"));
  const record = new DomainRecord();
  record.observe(configMap, secret);
  expect(record.config).toMatchObject({
    config: JSON.parse(configMap.data["config.json"]),
    inForce: JSON.parse(configMap.data["in-force.json"]),
    uids: configMap.data.uids.split(" "),
  });
  const { key, "credentials.json": credentials } = textOfSecret(secret);
  expect(record.secret).toMatchObject({ key, credentials: JSON.parse(credentials) });
});

test("a record with deletions that drain and a key that is being rotated opens whole", () => {
  const [configMap, secret] = fromYaml(
    readFileSync(`${import.meta.dirname}/stored/deleting-and-rotating.yaml`, "utf8"),
  );
  const record = new DomainRecord();
  record.observe(configMap, secret);
  expect(record.config.config).toMatchObject(JSON.parse(configMap.data["config.json"]));
  expect(record.config.config.deletions).toMatchObject([
    { ended: true },
    { successor: "offices", yieldsService: true },
  ]);
  const rotation = { request: "1772474400", step: "Switched" };
  expect(record.secret).toMatchObject({ key: "the new key", secondKey: "the old key", rotation });
});

test.for([
  [1000, false],
  [3_600_000, true],
])("a ConfigMap that was made %i ms after its revision counts as restored: %s", ([ms, restored]) => {
  const revision = Date.parse("2026-03-02T18:00:00Z");
  const configMap = configMapOf({ ...later, config: { ...later.config, revision } });
  configMap.metadata.creationTimestamp = new Date(revision + ms).toISOString();
  const record = new DomainRecord();
  record.observe(configMap, secret);
  expect(record.restored).toBe(restored);
});
