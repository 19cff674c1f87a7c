// The proxy that HTTPS_PROXY, HTTP_PROXY and NO_PROXY choose for a server, by the rules of Go, and so of kubectl.
import { BlockList, isIP } from "node:net";

const variable = (name: string) => process.env[name] || process.env[name.toLowerCase()] || "";
const familyOf = (address: string) => (isIP(address) === 6 ? "ipv6" : "ipv4");

function isInNetwork(host: string, network: string, prefix = isIP(network) === 6 ? 128 : 32): boolean {
  if (!isIP(host) || isIP(host) !== isIP(network) || !(prefix <= (isIP(network) === 6 ? 128 : 32))) return false;
  const list = new BlockList();
  list.addSubnet(network, prefix, familyOf(network));
  return list.check(host, familyOf(host));
}

/** An entry is `*`, a network, an address or a domain, and the last two may have a port. */
function covers(entry: string, host: string, port: string): boolean {
  if (entry === "*") return true;
  const [, network, prefix] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (network) return isInNetwork(host, network, Number(prefix));
  const [, name = entry, onlyPort = port] = /^\[(.+)\]:(\d+)$/.exec(entry) ?? /^([^:]+):(\d+)$/.exec(entry) ?? [];
  if (!name || onlyPort !== port) return false;
  if (isIP(name) || isIP(host)) return isInNetwork(host, name);
  // With a leading dot, a domain covers only the names below it.
  return /^\*?\./.test(name) ? host.endsWith(name.replace("*", "")) : `.${host}`.endsWith(`.${name}`);
}

export function proxyFromEnvironment(server: string): string | undefined {
  const url = new URL(server);
  const isSecure = url.protocol === "https:";
  const [host, port] = [url.hostname.replace(/^\[|\]$/g, ""), url.port || (isSecure ? "443" : "80")];
  const proxy = variable(isSecure ? "HTTPS_PROXY" : "HTTP_PROXY");
  const entries = ["127.0.0.0/8", "::1", ...variable("NO_PROXY").toLowerCase().split(",")];
  if (!proxy || host === "localhost" || entries.some((entry) => covers(entry.trim(), host, port))) return undefined;
  return proxy.includes("://") ? proxy : `http://${proxy}`;
}
