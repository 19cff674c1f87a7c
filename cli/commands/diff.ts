import { stat } from "node:fs/promises";
import type { Command } from "commander";
import { NO_RESOURCES } from "../../manifests/check.ts";
import { listFiles } from "../../manifests/files.ts";
import { errorAt } from "../../manifests/finding.ts";
import { compileInputOf, indexManifests, readManifests } from "../../manifests/manifests.ts";
import { RECORD_PATH } from "../../operator/admin/api.ts";
import type { ServedRecord } from "../../operator/admin/record-route.ts";
import { forecast } from "../diff/forecast.ts";
import { formatForecast } from "../diff/forecast-text.ts";
import { addManagerOptions, connect, fetchStatus, type ManagerChoice } from "../remote/connection.ts";
import { printShown } from "../remote/each-domain.ts";
import { repeated } from "../shell/options.ts";
import { counted, printFindings } from "../shell/output.ts";

interface Options extends ManagerChoice {
  filename: string[];
  prune?: boolean;
}

/** A file that cannot be read would look like a deletion, so any such fault ends the command. */
async function readResources(paths: string[], namespace: string | undefined) {
  const listing = await listFiles(paths);
  const files = [];
  for (const file of listing.files) files.push(await readManifests(file));
  const all = files.flatMap(({ manifests }) => manifests).filter(({ resource }) => resource);
  const own = all.filter((each) => !namespace || (each.namespace ?? namespace) === namespace);
  const { index, findings: repeats } = indexManifests(own);
  const findings = [...listing.findings, ...files.flatMap((file) => file.findings), ...repeats];
  if (findings.length === 0 && own.length === 0) {
    const message = all.length > 0 ? `holds no resource of namespace ${namespace}` : NO_RESOURCES;
    findings.push(errorAt({ file: paths.join(", ") }, message));
  }
  printFindings(findings);
  if (findings.length > 0) throw new Error(counted(findings.length, "error"));
  if (own.length < all.length)
    console.error(`${counted(all.length - own.length, "resource")} of other namespaces left out`);
  return compileInputOf(index).resources;
}

async function hasFolder(paths: string[]): Promise<boolean> {
  const found = await Promise.all(paths.map((path) => stat(path).catch(() => undefined)));
  return found.some((info) => info?.isDirectory());
}

export function define(command: Command): void {
  addManagerOptions(command)
    .description("say what applying manifests would try, restart or drain, and how many sessions that concerns")
    .requiredOption("-f, --filename <path>", "a manifest file, a folder of them, or -; may be repeated", repeated)
    .option("--prune", "take the resources that these lack as deleted (default: for a folder, in standalone mode)")
    .option("--no-prune", "take them as kept")
    .action(async (options: Options) => {
      const manager = await connect(options);
      const [status, record] = await Promise.all([fetchStatus(manager), manager.ask<ServedRecord>(RECORD_PATH)]);
      const resources = await readResources(options.filename, status.namespace);
      const prune = options.prune ?? (status.namespace === undefined && (await hasFolder(options.filename)));
      const gateways = [...status.gateways.filter(({ report }) => report), ...status.absent];
      const result = forecast(record, gateways, { resources, prune });
      if (result.changes.some(({ effects }) => effects.some(({ effect }) => effect === "refuse"))) process.exitCode = 1;
      printShown(options, { data: result, text: () => formatForecast(result) });
    });
}
