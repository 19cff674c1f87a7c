import { isIP, SocketAddress } from "node:net";
import { z } from "zod";
import { withRules } from "./rules.ts";

// The last label starts with a letter, so that a mistyped IPv4 address is not taken for a name.
const HOST_NAME = "([A-Za-z0-9][-A-Za-z0-9]*[.])*[A-Za-z][-A-Za-z0-9]*[.]?";

/** Whether the text is an IP address as Kubernetes takes one: no zone, and no IPv4 address in IPv6 form. */
function isPlainAddress(text: string): boolean {
  if (isIP(text) !== 6) return isIP(text) === 4;
  return !text.includes("%") && !/^::ffff:\d+\./.test(new SocketAddress({ address: text, family: "ipv6" }).address);
}

function isRange(text: string): boolean {
  const [, address = "", bits] = /^(.*)\/(0|[1-9]\d*)$/.exec(text) ?? [];
  return isPlainAddress(address) && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}

// Kubernetes 1.29 has no CEL for addresses. Patterns say all of IPv4, and as much of IPv6 as a reader of the API
// server's refusal can take in. The operator checks the rest.
const OCTET = "(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])";
const IPV4 = `(${OCTET}[.]){3}${OCTET}`;
const LIKE_IPV6 = "([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*";
const LIKE_HOST = `^(${HOST_NAME}|${IPV4}|${LIKE_IPV6})$`;
const LIKE_ADDRESS = new RegExp(`^(${IPV4}|${LIKE_IPV6})$`);
const LIKE_RANGE = new RegExp(`^(${IPV4}(/(3[0-2]|[12]?[0-9]))?|${LIKE_IPV6}(/[0-9]{1,3})?)$`);

export const host = withRules(z.string().max(253), [
  {
    message: "must be a host name, an IPv4 address or an IPv6 address, with no port",
    cel: `self.matches('${LIKE_HOST}')`,
    holds: (text) => new RegExp(LIKE_HOST).test(text),
  },
  {
    message: "is not a well-formed IPv6 address",
    holds: (text) => !text.includes(":") || !LIKE_ADDRESS.test(text) || isPlainAddress(text),
  },
]);

export const ipAddress = withRules(z.string().max(45).regex(LIKE_ADDRESS, "must be an IP address"), [
  { message: "is not a well-formed IPv6 address", holds: isPlainAddress },
]);

export const addressRange = withRules(
  z.string().max(49).regex(LIKE_RANGE, "must be an IP address or a CIDR range, as in 10.1.0.0/16"),
  [
    {
      message: "is not a well-formed IPv6 address or CIDR range",
      holds: (text) => isPlainAddress(text) || isRange(text),
    },
  ],
);
