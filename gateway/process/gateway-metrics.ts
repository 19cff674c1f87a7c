// The metrics that every gateway has, whatever it serves. Each is read when it is scraped.

import type { Metrics, Sample } from "../../io/metrics.ts";
import { certificatesInUse } from "../../protocol/certificates.ts";
import type { Credentials, DomainConfig } from "../../protocol/domain-config.ts";
import { loadFactorOf, loadPercent, sharesByPoolName } from "../../protocol/load.ts";
import type { Gateway } from "../gateway.ts";
import type { UdpNetwork } from "./udp-network.ts";

interface Context {
  readonly network: UdpNetwork;
  readonly config: DomainConfig | undefined;
  readonly gateway: Gateway | undefined;
  readonly credentials: Credentials | undefined;
}

function certificateExpiries({ gateway, credentials }: Context): Sample<"kind" | "resource" | "port" | "use">[] {
  const ports = [...(gateway?.services.ports.all.values() ?? [])].filter(({ offset }) => offset === 0);
  return ports.flatMap(({ kind, resource, name: port, settings }) => {
    const own = settings.tls && credentials?.tls[settings.credentialsKey];
    const byUse = Map.groupBy(own ? certificatesInUse(own, Date.now()) : [], ({ use }) => use);
    return [...byUse].map(
      ([use, all]): Sample<"kind" | "resource" | "port" | "use"> => [
        { kind, resource, port, use },
        Math.min(...all.map(({ until }) => until)) / 1000,
      ],
    );
  });
}

export function addGatewayMetrics(metrics: Metrics, context: Context): void {
  const { network } = context;
  const { counts } = network;
  const report = () => context.gateway?.report();
  const single = (name: string, help: string, read: () => number) =>
    metrics.sampled(name, help, [], () => [[{}, read()]]);

  metrics.sampled("link_up", "1 while the link is up.", ["link"], () =>
    (report()?.links ?? []).map(({ name, state }) => [{ link: name }, Number(state === "up")]),
  );
  metrics.sampled("pu_active", "1 while the PU is active.", ["pu"], () =>
    (report()?.pus ?? []).map(({ name, state }) => [{ pu: name }, Number(state === "up")]),
  );
  metrics.sampled("lus", "This gateway's LUs, by state: `free`, `in_use` or `unavailable`.", ["pool", "state"], () =>
    (report()?.pools ?? []).flatMap(({ name: pool, total, free, inUse }): Sample<"pool" | "state">[] => [
      [{ pool, state: "free" }, free],
      [{ pool, state: "in_use" }, inUse],
      [{ pool, state: "unavailable" }, total - free - inUse],
    ]),
  );
  metrics.sampled(
    "load_percent",
    "This gateway's load as it is advertised. 100 means that it has no free LU of the pool.",
    ["pool_name"],
    () => {
      const { config, gateway } = context;
      if (!config || !gateway) return [];
      const factor = loadFactorOf(config, gateway.self.node);
      const shares = [...sharesByPoolName(config, gateway.report().pools)];
      return shares.map(([poolName, share]) => [{ pool_name: poolName }, loadPercent(share, factor)]);
    },
  );
  single(
    "sessions",
    "LUs in use here, and the sessions of other services: what scalers count.",
    () => context.gateway?.sessions ?? 0,
  );
  single("draining", "1 while the gateway drains.", () => Number(context.gateway?.drain.active ?? false));
  metrics.sampled(
    "certificate_expiry_timestamp_seconds",
    "When the first of a port's certificates expires, by use: `server`, `chain` or `client-ca`.",
    ["kind", "resource", "port", "use"],
    () => certificateExpiries(context),
  );

  metrics.sampled(
    "udp_datagrams_total",
    "Enterprise Extender datagrams, by direction: `sent` or `received`.",
    ["direction"],
    () => [
      [{ direction: "sent" }, counts.sent],
      [{ direction: "received" }, counts.received],
    ],
  );
  single("udp_drops_total", "Datagrams lost to a full receive buffer.", () => network.dropped());
  single("udp_receive_buffer_bytes", "The size of each UDP port's receive buffer.", () => network.receiveBufferBytes);
  single("sna_refusals_total", "Frames that were malformed or refused.", () => counts.refused);
}
