// Each client against each LU: before, by a model of the old product, and after, by a gateway's own admission.
import { describe, expect, test } from "vitest";
import { imported, lintOf } from "../../support/samples/migration.ts";
import {
  acg,
  CLIENTS,
  cisco,
  nodeConfig,
  seeded,
  sunLink,
  telnetProfile,
  vtamAlone,
} from "../../support/samples/old-products.ts";
import { ImportedGateway } from "../../support/virtual/imported-gateway.ts";

const SITES = Number(process.env.SITES ?? 12);
const without = (lus, others) => lus.filter((name) => !others.includes(name));

/** The first notes by which an import says that a client gets less, or that it can now ASSOCIATE. */
const NARROWER = /can no longer have|now get no display/;
const NEW_PRINTERS = /can now have its displays' printers|now have the printer of its first map/;
/** Warnings of what the random site itself has wrong, such as a port that admits no one. */
const SITES_OWN = /\[(?:nobody-admitted|pool-unreachable|reserved-lus-offered|no-default-pool)\]$/;

describe.for([
  ["Cisco IOS", cisco, SITES],
  ["sna_node.cfg", nodeConfig, 2 * SITES],
  ["an ACG file", acg, SITES],
  ["a z/OS Telnet profile", telnetProfile, 2 * SITES],
  ["SunLink", sunLink, 2],
  ["VTAM alone", vtamAlone, 2],
])("%s", ([, product, sites]) => {
  test.for(Array.from({ length: sites }, (_, n) => n + 1))(
    "site %i gives no client more than it had, and less only with a word",
    (seed) => {
      const { files, ports, before } = product(seeded(seed));
      const result = imported(files);
      expect(result.errors).toEqual([]);
      const gateway = new ImportedGateway(result);
      const says = (words) => result.first.some((note) => words.test(note));
      const isPartner = (name) => Object.values(gateway.lus).some(({ printer }) => printer === name);
      const context = `${Object.values(files).join("\n")}\n${result.yaml}`;
      for (const client of CLIENTS) {
        const [was, now] = [before, gateway.reach.bind(gateway)].map((ask) => ports.map((port) => ask(client, port)));
        // A pool that two listen points have for the same clients is one pool, so there the port does not count.
        const hadAt = (n, how) => (product === cisco ? was.flatMap((each) => each[how]) : was[n][how]);
        for (const [n, port] of ports.entries()) {
          const who = `${client} at port ${port}\n${context}`;
          const gained = without(now[n].any, hadAt(n, "any"));
          expect(says(NEW_PRINTERS) ? gained.filter((name) => !isPartner(name)) : gained, who).toEqual([]);
          expect(without(now[n].unasked, hadAt(n, "unasked")), who).toEqual([]);
          if (says(NARROWER)) continue;
          expect(without(was[n].any, now[n].any), who).toEqual([]);
          expect(without(was[n].unasked, now[n].unasked), who).toEqual([]);
        }
      }
      expect(
        lintOf(result.yaml).filter((line) => !SITES_OWN.test(line)),
        context,
      ).toEqual([]);
    },
  );
});
