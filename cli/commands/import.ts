import type { Command } from "commander";
import { z } from "zod";
import { host } from "../../crds/fields/ip-addresses.ts";
import { qualifiedName, snaName } from "../../crds/fields/names.ts";
import { formatFinding, isError } from "../../manifests/finding.ts";
import { readSources } from "../../manifests/sources.ts";
import { importSources } from "../../migrate/import.ts";
import type { ImportOptions } from "../../migrate/writers/domain.ts";
import { fitting, portNumber, repeated } from "../shell/options.ts";
import { symbolOption } from "../shell/symbol-option.ts";

const upperCase = (read: (text: string) => string) => (text: string) => read(text.toUpperCase());
const cpName = upperCase(fitting(qualifiedName));

const peerOption = (text: string, earlier?: string[]) => repeated(fitting(host)(text.toLowerCase()), earlier);

function hostOption(text: string, earlier: ImportOptions["host"] = []): ImportOptions["host"] {
  const [, link, address = ""] = /^(?:(.*)=)?(.*)$/s.exec(text) ?? [];
  const flag = { link: link && upperCase(fitting(snaName))(link), address: fitting(host)(address.toLowerCase()) };
  return [...earlier, flag];
}

export function define(command: Command): void {
  command
    .description(
      "write manifests from Cisco, IBM and SunLink configurations, z/OS Telnet profiles and VTAM definitions",
    )
    .argument("<file...>", "files, folders of them, or - for standard input")
    .option(
      "--host <[link=]address>",
      "the host's address, for that link or the next that lacks one; may be repeated",
      hostOption,
    )
    .option(
      "--dlsw-peer <address>",
      "a router by the host: direct PUs stay direct, by DLSw to it; may be repeated",
      peerOption,
    )
    .option(
      "--cp-name <netid.name>",
      "the control point's name, if there is one gateway; it overrides the file",
      cpName,
    )
    .option(
      "--node-id <hex>",
      "that control point's IDBLK and IDNUM; it overrides the file",
      upperCase(fitting(z.string().regex(/^[0-9A-F]{8}$/, "must be 8 hex digits"))),
    )
    .option("--dlur-server <netid.name>", "the VTAM that owns the PUs; it overrides the file", cpName)
    .option(
      "--first-port <port>",
      "number the Tn3270Servers' ports from here, as `run` and `demo` need with one address",
      portNumber,
    )
    .addOption(symbolOption())
    .action(async (paths: string[], options: ImportOptions) => {
      const { yaml, findings } = importSources(await readSources(paths), options);
      process.stdout.write(yaml);
      const first = findings.filter(({ concernsUsers }) => concernsUsers).length;
      for (const [n, finding] of findings.entries()) {
        if (first > 0 && n === 0) console.error("Read these first. They concern who may connect, or what they get:");
        if (first > 0 && n === first) console.error("The rest:");
        console.error(formatFinding(finding));
      }
      if (findings.some(isError)) process.exitCode = 1;
    });
}
