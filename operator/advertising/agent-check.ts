// HAProxy's agent check: it sends "[NAMESPACE/]GATEWAY [POOL]" and a line end, and gets that gateway's weight.
import type { ListenerConfig } from "../../protocol/domain-config.ts";
import type { LoadBoard } from "../tracking/load-board.ts";
import type { DomainUsage } from "../tracking/usage.ts";
import type { Protocol } from "./responder.ts";

/**
 * Gives a gateway's weight. The answer is never "down", and is 0% only for a gateway that drains beside another: one
 * manager that cannot hear must not empty a backend, and a full gateway can still hand a client on, or tell it why not.
 * An answer that is only a comment leaves the weight as it is.
 */
export function answerAgentCheck(board: LoadBoard | undefined, question: string): string {
  const [name, pool, ...rest] = question.trim().split(/\s+/);
  if (!name || rest.length > 0) return '#send "GATEWAY" or "GATEWAY POOL"\n';
  const gateway = board?.gateways.find((each) => each.name === name);
  if (board?.lost.has(name)) return "0%\n";
  if (!board || !gateway) return "#that gateway does not report to this manager\n";
  const poolNames = pool === undefined ? board.poolNames : [pool.toUpperCase()];
  if (pool !== undefined && !board.poolNames.has(pool.toUpperCase())) return "#there is no such pool\n";
  const hasStandIn = (listener: ListenerConfig) =>
    board.gateways.some((other) => !other.draining && other.listeners.includes(listener));
  if (gateway.draining && gateway.listeners.every(hasStandIn)) return "0%\n";
  return `${Math.max(100 - gateway.percent(poolNames), 1)}%\n`;
}

export const agentCheckProtocol = (usageOf: (namespace?: string) => DomainUsage | undefined): Protocol => ({
  name: "agent checks",
  answersOnce: true,
  lengthOf: (unread) => unread.indexOf("\n") + 1 || undefined,
  answerStream: (question) => {
    const [, namespace, rest = ""] = question.toString("latin1").match(/^(?:([-a-z0-9]+)\/)?(.*)$/s) ?? [];
    return Buffer.from(answerAgentCheck(usageOf(namespace)?.board, rest));
  },
});
