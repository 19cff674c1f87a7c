// Patterns stand in for CEL's isIP and isCIDR, so they must take all that those took.
import { isIP } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { addressRange, host, ipAddress } from "../../../../crds/fields/ip-addresses.ts";

const takes = (schema, text) => schema.safeParse(text).success;
const isMapped = (text) => /^[0:]*ffff:[^:]*(:[^:]*)?$/i.test(text);
const addresses = fc.oneof(fc.ipV4(), fc.ipV6()).filter((text) => !isMapped(text));

test("every address is a host, an address and a range, with any prefix length of its family", () => {
  const property = fc.property(addresses, fc.nat(128), fc.boolean(), (given, bits, isUpper) => {
    const address = isUpper ? given.toUpperCase() : given;
    expect([host, ipAddress, addressRange].map((schema) => takes(schema, address))).toEqual([true, true, true]);
    expect(takes(addressRange, `${address}/${bits}`)).toBe(bits <= 32 || isIP(address) === 6);
  });
  fc.assert(property, {
    seed: 1,
    numRuns: 2000,
    examples: ["::", "::2:3:4:5:6:7:8", "1:2:3:4:5:6:7::"].map((each) => [each, 0, false]),
  });
});

test.for(["192.0.2.256", "192.0.2.07", "192.0.2", "2001:db8:7", "1::2::3", "fe80::1%eth0", "::ffff:192.0.2.1", "a:23"])(
  "%s is none of them",
  (text) => expect([host, ipAddress, addressRange].filter((schema) => takes(schema, text))).toEqual([]),
);
