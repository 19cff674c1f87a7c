// What the TN3270 service counts. Every label is a listener's name or a fixed word.
import type { Metrics, Sample } from "../../../io/metrics.ts";

export function tn3270Metrics(metrics: Metrics, sessions: () => Sample<"listener">[]) {
  const help = "Clients that reached this gateway, wherever their LUs are.";
  metrics.sampled("tn3270_sessions", help, ["listener"], sessions);
  return {
    connected: metrics.counter("tn3270_connections_total", "TN3270 connections that were accepted.", ["listener"]),
    refused: metrics.counter("tn3270_refusals_total", "Clients that were refused an LU.", ["listener", "reason"]),
    handedOff: metrics.counter("tn3270_handoffs_total", "Clients handed to another gateway.", ["listener"]),
    hostTime: metrics.histogram("tn3270_host_seconds", "From a display's input to the host's next record.", [
      "listener",
    ]),
    networkTime: metrics.histogram(
      "tn3270_network_seconds",
      "From a record to a display's response, sampled every 30 s at most, and from a keepalive's timing mark to its answer.",
      ["listener"],
    ),
  };
}

export type Tn3270Metrics = ReturnType<typeof tn3270Metrics>;
