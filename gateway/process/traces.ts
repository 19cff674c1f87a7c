// Copies a gateway's traffic to a reader, as pcap, for `snafleet trace`.
import type { Writable } from "node:stream";
import { PCAP_HEADER, pcapRecord } from "../../sna/trace/pcap.ts";
import { withoutUserData } from "../../sna/trace/redact.ts";
import { type DiagnosisContext, DiagnosisRefusal } from "./diagnosis-answers.ts";
import { ownAddress } from "./own-address.ts";
import type { Tap, UdpNetwork } from "./udp-network.ts";

const MAX_TRACES = 4;
/** A trace whose reader is this far behind is ended, for a trace with holes would mislead. */
const MAX_UNREAD_TRACE_BYTES = 16 * 1024 * 1024;

export interface TraceContext extends DiagnosisContext {
  readonly network: UdpNetwork;
}

/** `accept` is called unless the trace is refused, and gives the reader. The trace runs until that closes. */
export function startTrace({ log, network, gateway }: TraceContext, userData: boolean, accept: () => Writable): void {
  if (network.taps.size >= MAX_TRACES) throw new DiagnosisRefusal(429, `${MAX_TRACES} traces are running already.`);
  // The socket does not say which of the machine's addresses a datagram used.
  const ipv4 = network.address ?? ownAddress("IPv4") ?? "0.0.0.0";
  const ipv6 = network.address ?? ownAddress("IPv6") ?? "::";
  const reader = accept();
  const ownTowards = (address: string) => (address.includes(":") ? ipv6 : ipv4);
  const now = () => performance.timeOrigin + performance.now();
  const write = (record: Buffer) => {
    reader.write(record);
    if (reader.writableLength > MAX_UNREAD_TRACE_BYTES) reader.destroy();
  };
  const tap: Tap = (sent, address, port, datagram) => {
    const [from, to] = sent ? [ownTowards(address), address] : [address, ownTowards(address)];
    write(pcapRecord(now(), from, to, port, userData ? datagram : withoutUserData(datagram)));
  };
  const stopLinkTrace = gateway?.links.drivers.trace({ userData, now, ownTowards, write });
  log.info({ userData }, "a trace has started");
  reader.write(PCAP_HEADER);
  reader.once("close", () => {
    network.taps.delete(tap);
    stopLinkTrace?.();
  });
  network.taps.add(tap);
}
