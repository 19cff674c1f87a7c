// Addresses and CIDR ranges as numbers.
import { addressBytes, addressText } from "../../io/ip-address.ts";

export interface AddressRange {
  /** The bits of an address: 32 or 128. */
  width: number;
  /** The prefix length. That of a bare address is `width`. */
  length: number;
  /** The address as it was written, which may have bits beyond the prefix. */
  address: bigint;
  first: bigint;
  size: bigint;
}

export function parseRange(text: string): AddressRange {
  const [written = "", prefix] = text.split("/");
  const bytes = addressBytes(written);
  const width = bytes.length * 8;
  const length = prefix === undefined ? width : Number(prefix);
  const address = BigInt(`0x${bytes.toString("hex")}`);
  const size = 1n << BigInt(width - length);
  return { width, length, address, first: address - (address % size), size };
}

export const formatAddress = (address: bigint, width: number) =>
  addressText(Buffer.from(address.toString(16).padStart(width / 4, "0"), "hex"));

export const contains = (outer: AddressRange, inner: AddressRange) =>
  outer.width === inner.width &&
  outer.length <= inner.length &&
  inner.first - (inner.first % outer.size) === outer.first;

/** Tests whether a range has any address in common with these. */
export function overlapTest(ranges: AddressRange[]): (range: AddressRange) => boolean {
  const spans = ranges.map(({ width, first, size }) => ({ width, first, end: first + size }));
  return ({ width, first, size }) => {
    const end = first + size;
    return spans.some((span) => span.width === width && span.first < end && first < span.end);
  };
}
