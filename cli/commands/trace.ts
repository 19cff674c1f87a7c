import { once, setMaxListeners } from "node:events";
import { open } from "node:fs/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Command } from "commander";
import { printable } from "../../io/text.ts";
import { MAX_TRACE_SECONDS } from "../../protocol/diagnosis-messages.ts";
import { PCAP_HEADER, PcapSplitter } from "../../sna/trace/pcap.ts";
import { addGatewayOptions, type ChosenGateway, chooseGateways, type GatewayChoice } from "../remote/gateways.ts";
import { DomainRefusal } from "../remote/http-answers.ts";
import { integerBetween } from "../shell/options.ts";
import { stopRequested } from "../shell/signals.ts";

interface Options extends GatewayChoice {
  seconds?: number;
  userData?: boolean;
}

/** Starts every gateway's trace, or none: a capture with one gateway silently missing would mislead. */
function startTraces(gateways: ChosenGateway[], userData: boolean, signal: AbortSignal) {
  const start = async (gateway: ChosenGateway) => {
    const chunks = gateway.trace(userData, signal);
    const { value: first = Buffer.alloc(0) } = await chunks.next().catch((error: Error) => {
      if (gateway.url || error instanceof DomainRefusal) throw error;
      throw new Error(`${printable(gateway.name)}: ${error.message}. --gateway chooses others`);
    });
    return { source: gateway.url ?? printable(gateway.name), first, chunks };
  };
  return Promise.all(gateways.map(start));
}

async function openOutput(path: string | undefined): Promise<NodeJS.WritableStream> {
  if (path === undefined || path === "-") return process.stdout;
  const file = await open(path, "w", 0o600).catch((error) =>
    Promise.reject(new Error(`cannot write ${path} (${error.code})`)),
  );
  return file.createWriteStream();
}

async function trace(options: Options): Promise<void> {
  const toStdout = (options.output ?? "-") === "-";
  if (toStdout && process.stdout.isTTY) throw new Error("a trace is binary: give --output FILE, or redirect it");
  const stopper = new AbortController();
  const { signal } = stopper;
  const stop = () => stopper.abort();
  setMaxListeners(0, signal);
  const traces = await startTraces(await chooseGateways(options), options.userData ?? false, signal);
  void stopRequested().then(stop);
  const sources = traces.map(({ source }) => source);
  const output = await openOutput(options.output);
  let datagrams = 0;
  const copy = async ({ source, first, chunks }: (typeof traces)[number]) => {
    const splitter = new PcapSplitter();
    const write = async (chunk: Buffer) => {
      for (const record of splitter.split(chunk)) {
        datagrams++;
        if (!output.write(record)) await once(output, "drain");
      }
    };
    let why = "the gateway ended it";
    try {
      await write(first);
      for await (const chunk of chunks) await write(chunk);
    } catch (error) {
      why = (error as Error).message;
    }
    // Ctrl-C ends kubectl too, which may be noticed before the signal is.
    await nextTurn();
    if (signal.aborted) return;
    console.error(`snafleet: the trace of ${source} was cut short: ${why}`);
    process.exitCode = 1;
  };
  output.write(PCAP_HEADER);
  console.error(`Tracing ${sources.join(", ")}, ${options.userData ? "with" : "without"} user data. Ctrl-C stops.`);
  if (options.seconds) setTimeout(stop, options.seconds * 1000).unref();
  await Promise.all(traces.map(copy));
  if (!toStdout) await once(output.end(), "close");
  const summary = options.json ? JSON.stringify({ gateways: sources, datagrams }) : `${datagrams} datagrams written.`;
  (toStdout || !options.json ? console.error : console.log)(summary);
}

export function define(command: Command): void {
  addGatewayOptions(command)
    .description("capture gateways' Enterprise Extender and DLSw traffic as pcap")
    .option("-o, --output <file>", "where to write it (default: standard output)")
    .option("--seconds <n>", "stop after this long", integerBetween(1, MAX_TRACE_SECONDS))
    .option("--user-data", "keep what users type and see, passwords included")
    .option("--json", "print the summary as JSON")
    .action(trace);
}
