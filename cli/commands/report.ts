import { writeFile } from "node:fs/promises";
import type { Command } from "commander";
import { inWords } from "../../io/text.ts";
import { addDomainOptions, type ManagerChoice } from "../remote/connection.ts";
import { archive, gather, sourcesFor } from "../report/bundle.ts";
import { asJson } from "../shell/output.ts";

async function report(options: ManagerChoice, command: Command): Promise<void> {
  const time = new Date().toISOString().replace(/\.\d+Z$/, "Z");
  const about = { snafleet: command.parent?.version(), node: process.version, platform: process.platform, time };
  const sources = await sourcesFor(options);
  const { files, missing } = await gather(sources.set("about.json", async () => about));
  if (missing.length > 0) files.set("missing.txt", missing.join("\n"));
  const folder = `snafleet-report-${time.replace(/[-:]/g, "")}`;
  const { output: file = `${folder}.tar.gz` } = options;
  await writeFile(file, await archive(folder, files), { flag: "wx", mode: 0o600 }).catch((error) => {
    throw new Error(`cannot write ${file}: ${error.code === "EEXIST" ? "it exists already" : inWords(error)}`);
  });
  const summary = [
    `Wrote ${file}, with ${files.size} files. It holds no Secret and no user's data, but does name hosts and clients.`,
    ...missing.map((line) => `Left out ${line}`),
  ];
  console.log(options.json ? asJson({ file, files: [...files.keys()].sort(), missing }) : summary.join("\n"));
}

export function define(command: Command): void {
  addDomainOptions(command)
    .description("gather a support bundle, with no secrets")
    .option("--json", "print JSON")
    .option("-o, --output <file>", "the .tar.gz to write (default: snafleet-report-TIME.tar.gz)")
    .action(report);
}
