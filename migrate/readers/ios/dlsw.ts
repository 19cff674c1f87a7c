// A router's DLSw+ peers.
import type { GatewayDraft } from "../../draft/drafts.ts";
import type { Notes } from "../../draft/notes.ts";
import { asIpv4, asNumber } from "../values.ts";
import type { Command } from "./commands.ts";

const seconds = (text: string, what: string) => asNumber(text, what, 0, 3600);

/** Options of both kinds of peer, by how many values each has. */
const PEER_OPTIONS = { cost: 1, lf: 1, keepalive: 1, passive: 0 };

function localPeer(command: Command, { dlsw }: GatewayDraft, notes: Notes): void {
  const own = { "peer-id": 1, group: 1, border: 0, promiscuous: 0, "init-pacing-window": 1, "max-pacing-window": 1 };
  const options = command.options({ ...PEER_OPTIONS, ...own });
  dlsw.settings.keepaliveSeconds = options.optional(seconds, "keepalive") || undefined;
  dlsw.settings.pacingWindow = options.optional((text, what) => asNumber(text, what, 1, 2000), "init-pacing-window");
  if (options.has("passive")) dlsw.passive = true;
  if (options.has("promiscuous"))
    notes.users.notCarried(command.place, "dlsw's promiscuous", "list the routers that may call in dlsw.inboundPeers");
  if (options.has("peer-id"))
    notes.warn(command.place, "the routers that name this peer-id must now name the gateway's address");
  options.noteUnread(notes, command.place, "dlsw local-peer");
}

function remotePeer(command: Command, { dlsw }: GatewayDraft, notes: Notes): void {
  command.take();
  if (command.keyword("tcp", "fst", "frame-relay", "interface") !== "tcp") {
    notes.notCarried(command.place, "dlsw remote-peer", "snafleet has DLSw over TCP only");
    return;
  }
  const address = asIpv4(command.take(), "the peer");
  const options = command.options({
    ...PEER_OPTIONS,
    priority: 0,
    dynamic: 0,
    "backup-peer": 1,
    linger: 1,
    timeout: 1,
  });
  dlsw.peers.push({ address, passive: options.has("passive") });
  options.noteUnread(notes, command.place, "dlsw remote-peer");
}

export function readDlsw(commands: Command[], gateway: GatewayDraft, notes: Notes): void {
  for (const command of commands) {
    notes.attempt(command.place, "dlsw", () => {
      command.take();
      const keyword = command.keyword("local-peer", "remote-peer");
      if (keyword) (keyword === "local-peer" ? localPeer : remotePeer)(command, gateway, notes);
      else
        notes.notCarried(
          command.place,
          `dlsw ${command.peek()?.toLowerCase()}`,
          "a gateway is an end of circuits, and bridges nothing",
        );
    });
  }
}
