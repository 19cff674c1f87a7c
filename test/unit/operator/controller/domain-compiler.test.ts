import { expect, test } from "vitest";
import { DomainCompiler } from "../../../../operator/controller/domain-compiler.ts";
import { snaNode } from "../../../support/samples/resources.ts";

const stored = (spec, uid, generation) => ({ ...snaNode(spec), metadata: { name: "east", uid, generation } });
const running = stored({}, "first", 1);

/** Compiles once, and gives a way to compile again from the record of that. */
function afterRecording() {
  const compiler = new DomainCompiler("bank");
  const sources = { resources: [running], secret: () => undefined, record: {}, revisionRunning: 0 };
  const first = compiler.compile(sources);
  const record = { config: { ...first, uids: ["first"] }, secret: first };
  return { first, again: (changes) => compiler.compile({ ...sources, record, ...changes }) };
}

test("nothing is compiled again while the resources and the record stay as they are", () => {
  const { first, again } = afterRecording();
  expect(again({ revisionRunning: first.config.revision })).toBe(first);
});

test("a gateway that runs a higher revision than the record is overtaken", () => {
  const { first, again } = afterRecording();
  const revisionRunning = first.config.revision + 1e9;
  expect(again({ revisionRunning }).config.revision).toBeGreaterThan(revisionRunning);
});

test("a wrong edit keeps the last good version, and so does a resource that is made anew, as by a restore", () => {
  const { first, again } = afterRecording();
  expect(again({ resources: [stored({ netId: "wrong" }, "first", 2)] }).config.nodes).toEqual(first.config.nodes);
  expect(again({ resources: [stored({ netId: "wrong" }, "second", 1)] }).config.nodes).toEqual(first.config.nodes);
});
