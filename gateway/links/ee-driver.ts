// Enterprise Extender links, which are the node's own: its link table holds them, with those that have no definition.
import type { LinkSpec } from "../../crds/kinds/link-fields.ts";
import type { AppnNode } from "../../sna/appn/node.ts";
import type { EeLink } from "../../sna/ee/ee-link.ts";
import { Fid5Carrier } from "../../sna/session/carrier.ts";
import type { DriverSettings, LinkDriver, LinkFacts, LinkOf } from "./link.ts";

type Field = "enterpriseExtender";

export function eeLinkFacts({ directory }: AppnNode, { address, partner, virtualNode }: EeLink): LinkFacts {
  return {
    address: address || undefined,
    partner: partner?.cpName,
    tg: partner?.tg,
    maxBtuSize: partner?.maxBtu,
    server: partner && !virtualNode && partner.cpName === directory.cpSessions.server,
  };
}

export class EeDriver implements LinkDriver<Field> {
  readonly tap = undefined;

  constructor(private readonly node: AppnNode) {}

  targetOf({ host }: LinkSpec<Field>, locate: (host: string) => string | undefined): string | undefined {
    return locate(host);
  }

  open(settings: DriverSettings<Field>): LinkOf<Field> {
    const { node } = this;
    const link = node.links.add(settings);
    return {
      get state() {
        return link.up ? "up" : link.state === "stopped" ? "stopped" : "starting";
      },
      get failure() {
        return link.failure;
      },
      get sessions() {
        const crossing = node.rtp.all.filter(({ path, topic }) => path.link === link && typeof topic !== "string");
        return crossing.reduce(
          (sum, { user }) => sum + (user instanceof Fid5Carrier ? [...user.sessions].length : 0),
          0,
        );
      },
      get resolved() {
        return link.resolved;
      },
      configure(changed) {
        link.settings = changed;
      },
      start: () => link.start(),
      stop: (cause) => link.stop(cause),
      remove: (cause) => node.links.remove(link, cause),
      row: () => eeLinkFacts(node, link),
    };
  }
}
