// A listener's Tn3270Server.
import { type ListenerDraft, type PoolDraft, TELNET_PORT } from "../draft/drafts.ts";
import { formatRange, rangeOf } from "../draft/ranges.ts";
import type { Access } from "./access.ts";
import type { ImportedDomain } from "./domain.ts";
import type { PoolResources } from "./pool-manifests.ts";
import { type ManifestDraft, Remarked } from "./yaml.ts";

/** A last rule says outright that it is for everyone, since one with no `from` looks like a slip. */
const EVERY_ADDRESS = ["0.0.0.0/0", "::/0"].map(rangeOf);

/** The `service` by which clients outside the cluster reach a port that the old gateway had at `address`. */
export const serviceAt = (address: string | undefined) => ({
  type: new Remarked("LoadBalancer", `give it ${address ?? "the old gateway's address"}, and keep it off the Internet`),
});

export function listenerManifest(
  listener: ListenerDraft,
  access: Access,
  node: string,
  resources: PoolResources,
  domain: ImportedDomain,
): ManifestDraft | undefined {
  const { address, port, place, maxSessionsPerClient, settings } = listener;
  const at = address ? `${address}, port ${port}` : `port ${port}`;
  const pools = access.pools.flatMap((pool) => resources.get(pool) ?? []).map(({ name }) => name);
  if (pools.length === 0) {
    domain.notes.users.notCarried(place, `the listener at ${at}`, "it has no LUs");
    return undefined;
  }
  const nameOf = (pool: PoolDraft) => resources.get(pool)?.[0]?.name;
  function defaultFor(type: "Display" | "Printer"): string | undefined {
    const pool = access.defaults[type];
    if (!pool || !access.pools.includes(pool)) return undefined;
    return resources.get(pool)?.find((each) => each.type === type)?.name ?? nameOf(pool);
  }
  const { otherwise } = access;
  const isOpen = otherwise !== undefined && otherwise.pools === undefined;
  const rules = [...access.rules, ...(otherwise && !isOpen ? [{ from: EVERY_ADDRESS, outcome: otherwise }] : [])].map(
    ({ from, outcome }) => ({
      action: outcome ? undefined : "Deny",
      from: from.map(formatRange),
      pools: outcome?.pools?.map(nameOf),
      lus: outcome?.lus?.map(({ name }) => name),
    }),
  );
  const name = domain.resourceName("Service", `${node}-${address ?? "tn3270"}-${port === TELNET_PORT ? "" : port}`);
  const secret = "a Secret with the listener's certificate and key";
  return {
    kind: "Tn3270Server",
    name,
    comments: [`For the clients that call ${at}.`],
    spec: {
      nodes: [node],
      port: domain.port(port),
      service: serviceAt(address),
      pools,
      defaultDisplayPool: defaultFor("Display"),
      defaultPrinterPool: defaultFor("Printer"),
      access: { rules, otherwise: isOpen ? (rules.length > 0 ? "Allow" : undefined) : "Deny", maxSessionsPerClient },
      tls: listener.tls && { secretName: domain.placeholder(`${name}-tls`, place, secret), ...listener.tls },
      ...settings,
    },
  };
}
