// The CPU time of an import, at two sizes of one shop in each reader's format. Fails if ten times the shop takes over twelve
// times as long.
import { median } from "../../bench/latencies.ts";
import { sourceOf } from "../../manifests/sources.ts";
import { importSources } from "../../migrate/import.ts";
import { shop, shopAsAcg, shopAsNodeConfig, shopAsTelnetProfile } from "../support/samples/shop.ts";

const SHOPS = {
  "Cisco IOS and VTAMLST": shop,
  "z/OS Telnet profile": shopAsTelnetProfile,
  "ACG file": shopAsAcg,
  "sna_node.cfg": shopAsNodeConfig,
};
const [TIMES, GOAL, ROUNDS] = [10, 12, 7];

/** One import's CPU time, as the mean of `repeats`. */
function milliseconds(files, repeats) {
  const sources = Object.entries(files).map(([file, text]) => sourceOf(file, text));
  const before = process.cpuUsage();
  for (let n = 0; n < repeats; n++) {
    const errors = importSources(sources).findings.filter(({ severity }) => severity === "error");
    if (errors.length > 0) throw new Error(errors[0].message);
  }
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000 / repeats;
}

console.log(`| Files | The shop | ${TIMES} times the shop | Ratio |\n|---|---|---|---|`);
for (const [name, make] of Object.entries(SHOPS)) {
  const [small, large] = [make(1), make(TIMES)];
  // The sizes take turns with equal work, so that garbage collection falls on both. A first round warms them up.
  const rounds = Array.from({ length: ROUNDS + 1 }, () => [milliseconds(small, TIMES), milliseconds(large, 1)]).slice(
    1,
  );
  const [once, tenfold] = [0, 1].map((size) => median(rounds.map((round) => round[size])));
  const ratio = median(rounds.map(([a, b]) => b / a));
  console.log(`| ${name} | ${once.toFixed(0)} ms | ${tenfold.toFixed(0)} ms | ${ratio.toFixed(1)} |`);
  if (ratio > GOAL) process.exitCode = 1;
}
