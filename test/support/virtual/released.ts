// The source of the release, taken from the repository's history, so that a test can run both versions in one world.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const RELEASE = "274c7ab";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
/** Within the checkout, so that its imports find node_modules, and outside that, so that Vitest compiles it. */
const CACHE = join(ROOT, ".releases");
const FOLDER = join(CACHE, RELEASE);

function unpack() {
  const git = ["archive", RELEASE, "crds", "gateway", "simulator", "tsconfig.json"];
  let archive: Buffer;
  try {
    archive = execFileSync("git", git, { cwd: ROOT, maxBuffer: 2 ** 26, stdio: "pipe" });
  } catch (error) {
    throw new Error(`This test needs commit ${RELEASE}: use a clone with its whole history. ${error.stderr ?? error}`);
  }
  mkdirSync(CACHE, { recursive: true });
  const work = mkdtempSync(join(CACHE, "unpacking-"));
  execFileSync("tar", ["-x", "-C", work], { input: archive });
  try {
    renameSync(work, FOLDER);
  } catch (error) {
    // Another worker may have been first.
    rmSync(work, { recursive: true });
    if (!existsSync(FOLDER)) throw error;
  }
}

/** Imports a module of the release by its path there, as in "gateway/sna/node.ts". */
export function released(path) {
  if (!existsSync(FOLDER)) unpack();
  return import(join(FOLDER, path));
}
