// Finds and merges kubeconfig files as kubectl does, for a machine that has no kubectl.
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { parse } from "yaml";
import { z } from "zod";
import { inWords } from "../../io/text.ts";
import type { Kubeconfig } from "./kube-target.ts";

const entries = (field: string) =>
  z.array(z.looseObject({ name: z.string(), [field]: z.looseObject({}).nullish() })).nullish();
const fileSchema = z.looseObject({
  contexts: entries("context"),
  clusters: entries("cluster"),
  users: entries("user"),
});

/** A path in a kubeconfig starts from that file's folder. */
function resolvePaths({ clusters, users }: Kubeconfig, folder: string): void {
  const inFolder = <Field extends string>(entry: Partial<Record<Field, string>> | undefined, ...fields: Field[]) => {
    for (const field of fields) if (entry?.[field]) entry[field] = resolve(folder, entry[field]);
  };
  for (const { cluster } of clusters ?? []) inFolder(cluster, "certificate-authority");
  for (const { user } of users ?? []) {
    inFolder(user, "client-certificate", "client-key", "tokenFile");
    if (user?.exec?.command?.includes("/")) inFolder(user.exec, "command");
  }
}

function readKubeconfig(file: string): Kubeconfig {
  try {
    const options = { logLevel: "error", version: "1.1", uniqueKeys: false } as const;
    const { data, error } = fileSchema.safeParse(parse(readFileSync(file, "utf8"), options) ?? {});
    if (error) throw new Error(`${error.issues[0]?.path.join(".") || "the file"}: ${error.issues[0]?.message}`);
    for (const list of [data.contexts, data.clusters, data.users]) {
      const twice = list?.find(({ name }, index) => list.findIndex((each) => each.name === name) < index);
      if (twice) throw new Error(`it has the name ${twice.name} twice`);
    }
    resolvePaths(data as Kubeconfig, dirname(file));
    return data as Kubeconfig;
  } catch (error) {
    // A YAML error goes on to quote the file, which holds credentials.
    throw new Error(`cannot read the kubeconfig: ${file}: ${inWords(error).split("\n")[0]}`);
  }
}

/** The first file to set a name, or the current context, wins. Only a file that --kubeconfig names has to exist. */
export function mergedKubeconfig(named: string | undefined): Kubeconfig {
  const listed = (process.env.KUBECONFIG || join(homedir(), ".kube", "config")).split(delimiter);
  const configs = (named ? [named] : listed.filter(existsSync)).map(readKubeconfig);
  return {
    "current-context": configs.map((config) => config["current-context"]).find(Boolean),
    contexts: configs.flatMap(({ contexts }) => contexts ?? []),
    clusters: configs.flatMap(({ clusters }) => clusters ?? []),
    users: configs.flatMap(({ users }) => users ?? []),
  };
}
