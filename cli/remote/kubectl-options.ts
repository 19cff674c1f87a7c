// kubectl's options for choosing a cluster and an identity, spelled as kubectl spells them.
import { type Command, InvalidArgumentError, Option } from "commander";
import { namespaceName, repeated } from "../shell/options.ts";

export const KUBECTL_OPTIONS_HEADING = "For a cluster, as in kubectl:";

export interface ClusterChoice {
  namespace?: string;
  context?: string;
  kubeconfig?: string;
  cluster?: string;
  user?: string;
  server?: string;
  token?: string;
  username?: string;
  password?: string;
  as?: string;
  asGroup?: string[];
  asUid?: string;
  certificateAuthority?: string;
  clientCertificate?: string;
  clientKey?: string;
  insecureSkipTlsVerify?: boolean;
  tlsServerName?: string;
  disableCompression?: boolean;
  cacheDir?: string;
  kuberc?: string;
  /** Milliseconds. 0 is no limit. */
  requestTimeout?: number;
}

/** Other flags, for the options whose own a command uses for something else. */
export type Respelled = Partial<Record<keyof ClusterChoice, string>>;

type Row = [flags: string, description: string, parser?: (text: string, earlier: never) => unknown];

const UNIT_MS: Record<string, number> = { h: 3_600_000, m: 60_000, s: 1000, ms: 1, us: 1e-3, ns: 1e-6 };
const DURATION_PART = /(\d+\.?\d*|\.\d+)(ms|us|ns|h|m|s)/g;

/** Go's form, as in 1m30s. A bare number is seconds. */
function durationMs(text: string): number {
  if (/^\d+$/.test(text)) return Number(text) * 1000;
  if (!text || text.replace(DURATION_PART, "")) throw new InvalidArgumentError("Give a time such as 30s or 2m, or 0.");
  return [...text.matchAll(DURATION_PART)].reduce((ms, [, n, unit = ""]) => ms + Number(n) * (UNIT_MS[unit] ?? 0), 0);
}

function secret(text: string): string {
  // The title takes the place of the arguments in the machine's list of processes.
  process.title = "snafleet";
  return text;
}

const OPTIONS: Record<keyof ClusterChoice, Row> = {
  namespace: ["-n, --namespace <name>", "a domain in a cluster (default: the context's namespace)", namespaceName],
  context: ["--context <name>", "the kubeconfig's context to use"],
  kubeconfig: ["--kubeconfig <file>", "in place of KUBECONFIG and ~/.kube/config"],
  cluster: ["--cluster <name>", "the kubeconfig's cluster to use"],
  user: ["--user <name>", "the kubeconfig's user to use"],
  server: ["-s, --server <url>", "the API server's address"],
  token: ["--token <token>", "a bearer token for the API server", secret],
  username: ["--username <name>", "a name for basic authentication"],
  password: ["--password <password>", "its password", secret],
  as: ["--as <user>", "a user to impersonate"],
  asGroup: ["--as-group <group>", "a group to impersonate; may be repeated", repeated],
  asUid: ["--as-uid <uid>", "a UID to impersonate"],
  certificateAuthority: ["--certificate-authority <file>", "the CA of the API server's certificate"],
  clientCertificate: ["--client-certificate <file>", "a certificate to sign in with"],
  clientKey: ["--client-key <file>", "its key"],
  insecureSkipTlsVerify: ["--insecure-skip-tls-verify", "do not check the API server's certificate"],
  tlsServerName: ["--tls-server-name <name>", "the name that the API server's certificate must have"],
  disableCompression: ["--disable-compression", "ask for no compressed answers"],
  cacheDir: ["--cache-dir <folder>", "where kubectl keeps its cache"],
  kuberc: ["--kuberc <file>", "kubectl's preferences, which may limit credential plugins"],
  requestTimeout: ["--request-timeout <time>", "how long one request may take, as in 30s; 0 is no limit", durationMs],
};

const NAMES = Object.keys(OPTIONS) as (keyof ClusterChoice)[];

/** Whether any of kubectl's options is given. To kubectl, an empty value is none. */
export const namesCluster = (choice: ClusterChoice) => NAMES.some((name) => (choice[name] ?? "") !== "");

/** Those of the options that are given, as arguments for kubectl. */
export function kubectlArguments(choice: ClusterChoice): string[] {
  return NAMES.flatMap((name) => {
    const { long } = new Option(OPTIONS[name][0]);
    return [choice[name] || []].flat().map((value) => `${long}=${value}`);
  });
}

/** kubectl's users also write its options before the command, as in `-n bank status`. This puts the command first. */
export function withCommandFirst(args: string[]): string[] {
  const options = Object.values(OPTIONS).map(([flags]) => new Option(flags));
  for (let index = 0; index < args.length; ) {
    const argument = args[index] ?? "";
    if (!argument.startsWith("-")) return [argument, ...args.toSpliced(index, 1)];
    const flag = argument.startsWith("--") ? argument.split("=")[0] : argument.slice(0, 2);
    const option = options.find(({ short, long }) => flag === short || flag === long);
    if (!option) break;
    index += option.required && argument === flag ? 2 : 1;
  }
  return args;
}

/** Lets a command change its arguments before commander reads them. */
export function rewriteArguments(command: Command, rewrite: (args: string[]) => string[]): void {
  const parse = command.parseOptions.bind(command);
  command.parseOptions = (args) => parse(rewrite(args));
}

/** kubectl also takes `-n=bank` and `--insecure-skip-tls-verify=true`, which commander does not. */
function asCommanderSpells(command: Command, argument: string): string[] {
  const [, flag = "", value = ""] = /^(-[\w-]+)=(.*)$/s.exec(argument) ?? [];
  const option = command.options.find(({ short, long }) => flag === short || flag === long);
  if (option?.required) return flag === option.short ? [flag, value] : [argument];
  if (!option || !["true", "false"].includes(value)) return [argument];
  return value === "true" ? [flag] : [];
}

/** Adds kubectl's options, which cannot go with the `local` ones. */
export function addKubectlOptions(command: Command, local: Option[], respelled: Respelled = {}): Command {
  for (const name of NAMES) {
    const [flags, description, parser] = OPTIONS[name];
    const option = new Option(respelled[name] ?? flags, description);
    for (const each of local) each.conflicts(option.attributeName());
    if (parser) option.argParser(parser as (text: string, earlier: unknown) => unknown);
    command.addOption(option.helpGroup(KUBECTL_OPTIONS_HEADING));
  }
  rewriteArguments(command, (args) => args.flatMap((argument) => asCommanderSpells(command, argument)));
  return command;
}
