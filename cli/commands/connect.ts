import { once } from "node:events";
import { connect as connectPlain } from "node:net";
import { connect as connectTls } from "node:tls";
import type { Command } from "commander";
import { hostAndPort, luOrPoolName } from "../shell/options.ts";
import { useLines, useWholeScreen } from "../terminal/keyboard.ts";
import { TerminalClient } from "../terminal/terminal-client.ts";

const DEMO = { host: "127.0.0.1", port: 3270 };

type Target = typeof DEMO & { luName?: string };

function target(text: string): Target {
  // An LU's name may have an @ in it too.
  const split = text.lastIndexOf("@");
  const luName = split < 0 ? undefined : luOrPoolName(text.slice(0, split));
  return { ...hostAndPort(text.slice(split + 1)), luName };
}

async function connect({ host, port, luName }: Target = DEMO, options: { tls?: boolean } = {}): Promise<void> {
  const socket = options.tls ? connectTls({ host, port }) : connectPlain({ host, port });
  await once(socket, options.tls ? "secureConnect" : "connect").catch((error) => {
    const advice = error.code === "ECONNREFUSED" ? '. Is a gateway there? "snafleet demo" starts one' : "";
    throw new Error(`cannot connect to port ${port} of ${host} (${error.code ?? error.message})${advice}`);
  });
  const client = new TerminalClient(socket.setNoDelay(true), luName);
  await (process.stdin.isTTY && process.stdout.isTTY ? useWholeScreen(client) : useLines(client));
}

export function define(command: Command): void {
  command
    .description("open a simple 24 x 80 3270 screen, to try a gateway")
    .argument("[target]", `[LU@]HOST:PORT (default: ${DEMO.host}:${DEMO.port})`, target)
    .option("--tls", "use TLS; NODE_EXTRA_CA_CERTS may name a CA of your own")
    .action(connect);
}
