import { BlockList, isIPv4, SocketAddress } from "node:net";

/**
 * A client's address as rules and listings write it. A dual-stack socket gives an IPv4 client as ::ffff:a.b.c.d, and a
 * link-local one with a zone.
 */
export function plainAddress(address: string): string {
  const bare = address.replace(/%.*/, "");
  const mapped = bare.replace(/^::ffff:/i, "");
  return isIPv4(mapped) ? mapped : bare;
}

const familyOf = (address: string) => (isIPv4(address) ? "ipv4" : "ipv6");

/** An address that a person wrote, in the form in which gateways report it. */
export const canonicalAddress = (address: string) =>
  plainAddress(new SocketAddress({ address, family: familyOf(address) }).address);

/** Tests an address against addresses and CIDR ranges. */
export function addressMatcher(ranges: readonly string[]): (address: string) => boolean {
  // BlockList would let an IPv6 range such as ::/0 match IPv4 addresses too, so each family has its own.
  const lists = { ipv4: new BlockList(), ipv6: new BlockList() };
  for (const range of ranges) {
    const [address = "", prefix] = range.split("/");
    const family = familyOf(address);
    if (prefix === undefined) lists[family].addAddress(address, family);
    else lists[family].addSubnet(address, Number(prefix), family);
  }
  return (address) => ranges.length > 0 && lists[familyOf(address)].check(address, familyOf(address));
}
