import { type Command, InvalidArgumentError, Option } from "commander";
import type { PingRequest } from "../../gateway/process/pings.ts";
import { printable } from "../../io/text.ts";
import { APING_PROGRAM } from "../../sna/formats/aping.ts";
import { hex } from "../../sna/formats/bytes.ts";
import { Failure } from "../../sna/formats/sense.ts";
import { APING_RANGES, type ApingResult } from "../../sna/lu62/aping.ts";
import { modeLabel } from "../../sna/lu62/modes.ts";
import { addGatewayOptions, chooseGateways, type GatewayChoice } from "../remote/gateways.ts";
import { rewriteArguments } from "../remote/kubectl-options.ts";
import { addDataOptions, asData } from "../shell/data-output.ts";
import { integerBetween } from "../shell/options.ts";
import { askWithoutEcho, firstLineOf } from "../shell/password.ts";

const PASSWORD_VARIABLE = "SNAFLEET_PASSWORD";

interface Options extends GatewayChoice {
  iterations: number;
  size: number;
  consecutive: number;
  timeout: number;
  mode: string;
  tp: string;
  echo: boolean;
  /** Who signs on at the partner. The kubeconfig's user is `kubeUser`. */
  user?: string;
  kubeUser?: string;
  passwordFile?: string;
}

function luName(text: string): string {
  if (/^([A-Z@#$][A-Z0-9@#$]{0,7}\.)?[A-Z@#$][A-Z0-9@#$]{0,7}$/i.test(text)) return text.toUpperCase();
  throw new InvalidArgumentError("Give NETID.NAME, each 1 to 8 of A-Z, 0-9, @, # and $.");
}

function modeName(text: string): string {
  if (/^[A-Z0-9@#$]{0,8}$/i.test(text)) return text.toUpperCase();
  throw new InvalidArgumentError("Give up to 8 of A-Z, 0-9, @, # and $.");
}

function ranged(flags: string, description: string, name: keyof typeof APING_RANGES): Option {
  const [least, byDefault, most] = APING_RANGES[name];
  return new Option(flags, description).argParser(integerBetween(least, most)).default(byDefault);
}

async function credentialsOf({ user, passwordFile }: Options): Promise<PingRequest["credentials"]> {
  if (user === undefined) return undefined;
  const given = passwordFile === undefined ? process.env[PASSWORD_VARIABLE] : await firstLineOf(passwordFile);
  if (given === undefined && !process.stdin.isTTY)
    throw new Error(`--user needs a password: give --password-file, or set ${PASSWORD_VARIABLE}`);
  return { user, password: given ?? (await askWithoutEcho(`Password for ${printable(user)}: `)) };
}

function summarize({ iterations }: ApingResult) {
  const times = iterations.map(({ ms }) => ms);
  const totalMs = times.reduce((sum, ms) => sum + ms, 0);
  const bytes = iterations.reduce((sum, each) => sum + each.bytes, 0);
  return {
    minMs: Math.min(...times),
    averageMs: totalMs / times.length,
    maxMs: Math.max(...times),
    bytes,
    bytesPerSecond: totalMs > 0 ? Math.round((bytes * 1000) / totalMs) : 0,
  };
}

function describe(result: ApingResult): string {
  const { localLu, partnerLu, mode, route, partner } = result;
  const { minMs, averageMs, maxMs, bytes, bytesPerSecond } = summarize(result);
  const time = (ms: number) => `${ms.toFixed(1)} ms`;
  const version = partner && `${partner.major}.${String(partner.minor).padStart(2, "0")}`;
  return [
    `APING from ${localLu} to ${partnerLu}, ${modeLabel(mode)}`,
    `Route:     ${[localLu, ...route.map(({ tg, to }) => `${to} (TG ${tg})`)].join(" > ")}`,
    `Partner:   ${partner ? `${partner.system ?? "unnamed"}, APINGD ${version}` : "gave no version"}`,
    `Allocated in ${time(result.allocateMs)}; the program started in ${time(result.startMs)}`,
    ...result.iterations.map(
      (each, index) => `${String(index + 1).padStart(5)}: ${each.bytes} bytes in ${time(each.ms)}`,
    ),
    `${bytes} bytes at ${(bytesPerSecond / 1000).toFixed(1)} kB/s; min ${time(minMs)}, average ${time(averageMs)}, max ${time(maxMs)}`,
  ].join("\n");
}

async function ping(partnerLu: string, options: Options, command: Command): Promise<void> {
  const { iterations, size, consecutive, mode, echo, tp: program, timeout: timeoutSeconds, json } = options;
  if (options.passwordFile !== undefined && options.user === undefined)
    command.error("error: --password-file needs --user");
  if ((options.gateway?.length ?? 0) > 1) command.error("error: a ping starts from one --gateway");
  const [gateway] = await chooseGateways({ ...options, user: options.kubeUser });
  if (!gateway) return;
  const credentials = await credentialsOf(options);
  const body = { partnerLu, mode, program, iterations, size, consecutive, echo, timeoutSeconds, credentials };
  const answer = await gateway.ping(body).catch((error: Error) => {
    throw gateway.url ? error : new Error(`${printable(gateway.name)}: ${error.message}`);
  });
  if ("failure" in answer) {
    const { sense, cause } = answer.failure;
    const error = { cause, sense: sense === 0 ? undefined : hex(sense, 8) };
    if (json) console.log(asData(options, { gateway: gateway.name, partnerLu, error }));
    throw new Error(`${gateway.name}: ${printable(`${new Failure(sense, cause)}`)}`);
  }
  const report = { gateway: gateway.name, ...answer, summary: summarize(answer) };
  console.log(json ? asData(options, report) : describe(answer));
}

/** `-n` is APING's "no echo" and kubectl's namespace. It is the namespace if a name follows it that is not the one LU. */
function withNamespaceSpelledOut(command: Command, args: string[]): string[] {
  const takingValues = command.options.flatMap(({ required, short, long }) => (required ? [short, long] : []));
  const isName = (argument: string, index: number, all: string[]) =>
    !argument.startsWith("-") && !takingValues.includes(all[index - 1] ?? "");
  // `args` lacks an LU that comes before every option.
  const hasTwoNames = (command.parent?.args.slice(1) ?? args).filter(isName).length > 1;
  const flag = args.findLastIndex((each, index) => each === "-n" && /^[a-z0-9][-a-z0-9]*$/.test(args[index + 1] ?? ""));
  return args.map((each, index) =>
    hasTwoNames && index === flag ? "--namespace" : each.replace(/^-n=/, "--namespace="),
  );
}

export function define(command: Command): void {
  command
    .description("test the way to an LU with APING, from the first gateway or a chosen one")
    .argument("<lu>", "the partner, as NETID.NAME", luName)
    .addOption(ranged("-i, --iterations <n>", "how many rounds", "iterations"))
    .addOption(ranged("-s, --size <bytes>", "the size of a record", "size"))
    .addOption(ranged("-c, --consecutive <n>", "records in a round", "consecutive"))
    .option("-m, --mode <name>", "the mode, which picks the class of service and so the route", modeName, "#INTER")
    .option("-t, --tp <name>", "the partner's program, as text or as X'07F6C4C2'", APING_PROGRAM)
    .option("-n, --no-echo", "have each round confirmed, not sent back; -n with a name is --namespace")
    .option("-u, --user <name>", `sign on; the password is asked for, unless ${PASSWORD_VARIABLE} has it`)
    .option("--password-file <file>", "read the password from its first line; - is standard input")
    .addOption(ranged("--timeout <seconds>", "how long the partner may be silent", "timeoutSeconds"));
  addDataOptions(command, "print the result, or the error with its sense code, as JSON");
  const respelled = {
    namespace: "--namespace <name>",
    server: "--server <url>",
    user: "--kube-user <name>",
    username: "--kube-username <name>",
    password: "--kube-password <password>",
  };
  addGatewayOptions(command, respelled).action(ping);
  rewriteArguments(command, (args) => withNamespaceSpelledOut(command, args));
}
