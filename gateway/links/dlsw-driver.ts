// DLSw links. They share one switch, which also answers the routers of `dlsw.inboundPeers`.
import type { LinkSpec } from "../../crds/kinds/link-fields.ts";
import { addressMatcher } from "../../io/addresses.ts";
import type { NodeConfig } from "../../protocol/domain-config.ts";
import type { AppnNode } from "../../sna/appn/node.ts";
import { DlswLink } from "../../sna/dlsw/dlsw-link.ts";
import { DlswSwitch, type DlswTap } from "../../sna/dlsw/switch.ts";
import { DlswRecorder } from "../../sna/trace/pcap.ts";
import { dlswWithoutUserData } from "../../sna/trace/redact.ts";
import type { DriverSettings, LinkDriver, LinkOf, LinkTrace, PeerRow } from "./link.ts";

export class DlswDriver implements LinkDriver<"dlsw"> {
  readonly switch: DlswSwitch;

  constructor(private readonly node: AppnNode) {
    this.switch = new DlswSwitch(node.environment);
  }

  configure(node: NodeConfig | undefined): void {
    const inboundPeers = node?.dlsw?.inboundPeers;
    this.switch.configure({ ...node?.dlsw, allows: inboundPeers && addressMatcher(inboundPeers) });
  }

  /** The peers are no part of the target, so that only the loss of the one in use makes another link. */
  targetOf({ remoteMac, remoteSap, localMacPrefix }: LinkSpec<"dlsw">): string {
    return `${remoteMac} ${remoteSap} ${localMacPrefix}`;
  }

  open(settings: DriverSettings<"dlsw">): LinkOf<"dlsw"> {
    const link = new DlswLink(this.node, this.switch, settings);
    return {
      direct: link,
      get state() {
        return link.state;
      },
      get failure() {
        return link.failure;
      },
      get lu62Failure() {
        return link.lu62Failure;
      },
      survives: ({ peers }) => link.keepsPeer(peers),
      configure: (changed) => link.configure(changed),
      start: () => link.start(),
      stop: (cause) => link.stop(cause),
      remove: (cause) => link.stop(cause),
      row: () => ({ address: link.address || undefined, partner: link.partnerName, maxBtuSize: link.maxBtu }),
    };
  }

  tap({ userData, now, ownTowards, write }: LinkTrace): () => void {
    const recorder = new DlswRecorder();
    const tap: DlswTap = (sent, peer, message) =>
      write(recorder.record(now(), sent, ownTowards(peer), peer, userData ? message : dlswWithoutUserData(message)));
    this.switch.taps.add(tap);
    return () => this.switch.taps.delete(tap);
  }

  peers(): PeerRow[] {
    return [...this.switch.peers.values()].map(({ address, up, connection, circuits }) => ({
      address,
      kind: this.switch.isNamed(address) ? "Link" : "Inbound",
      state: up ? "up" : "starting",
      tcpConnections: connection.count,
      circuits: circuits.size,
    }));
  }

  stop(cause: string): void {
    this.switch.stop(cause);
  }
}
