import { readFileSync } from "node:fs";

/** The namespace that the manual's commands name. */
export const MANUAL_NAMESPACE = "snafleet";

/** The first block of commands under a heading of the manual, so that tests run what users are told to. */
export function commandsUnder(heading, page = "kubernetes") {
  const manual = readFileSync(new URL(`../../../docs/${page}.md`, import.meta.url), "utf8");
  const commands = manual.split(`\n## ${heading}\n`)[1]?.match(/```sh\n(.*?)```/s)?.[1];
  if (!commands) throw new Error(`docs/${page}.md has no commands under "${heading}".`);
  return commands;
}
