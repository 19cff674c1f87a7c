// Surroundings that touch nothing, for a gateway that is made only to see whether a configuration would throw.
import type { Tcp } from "../io/tcp.ts";
import { Timers } from "../io/timers.ts";
import type { DomainConfig } from "../protocol/domain-config.ts";

function ignore(): void {}

const NO_TCP: Tcp = { listen: () => ({ close: ignore }), connect: ignore };

/** Its timers never run, and nothing that it sends or asks is answered. */
export const inertSurroundings = () => ({
  environment: {
    timers: new Timers(() => 0),
    tcp: NO_TCP,
    send: ignore,
    resolve: ignore,
    random: () => 1,
    notice: ignore,
    refused: ignore,
  },
  log: { debug: ignore, info: ignore, warn: ignore, error: ignore },
  peers: { open: ignore },
  tcp: NO_TCP,
  ownAddress: () => undefined,
});

/** The text of what a rehearsal covers. The leader's decisions change often, and are left out. */
export const rehearsedText = ({ nodes, pools, listeners, frontends }: DomainConfig): string =>
  JSON.stringify([nodes.map(({ replicas: _, ...node }) => node), pools, listeners, frontends]);
