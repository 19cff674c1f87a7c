// lus, free and load, which ask a manager.
import { type Command, Option } from "commander";
import { printable } from "../../io/text.ts";
import {
  DEFAULT_ROWS,
  FREE_LU_PATH,
  type FreedLu,
  LOAD_PATH,
  LUS_PATH,
  type LuListing,
  type LuRow,
  MAX_ROWS,
} from "../../operator/tracking/api.ts";
import type { LoadBoard } from "../../operator/tracking/load-board.ts";
import { addManagerOptions, askManager, type ManagerChoice as Options } from "../remote/connection.ts";
import { addAllNamespacesOption, showEachDomain } from "../remote/each-domain.ts";
import { asData } from "../shell/data-output.ts";
import { integerBetween, ipAddress } from "../shell/options.ts";
import { table } from "../shell/output.ts";

const STATES: LuRow["state"][] = ["in-use", "free", "resting", "standby", "unavailable", "unknown"];

const toTheSecond = (time?: string) => time?.replace(/\.\d+Z$/, "Z");

export function formatLus({ rows, total, incomplete }: LuListing): string {
  const headings = ["LU", "State", "Pool", "PU", "Gateway", "Client", "Application", "Since", "Last-Client", "Left"];
  const cells = rows.map(({ name, state, poolName, pu, gateway, client, device, application, since, last }) => {
    const user = [device ? `${client} ${device}` : client, application, toTheSecond(since)];
    return [name, state, poolName, pu, gateway, ...user, last?.client, toTheSecond(last?.until)];
  });
  const [text = "No LU matches."] = table(headings, cells);
  const notes = [
    rows.length < total && `${rows.length} of ${total} are shown. Narrow the search, or raise --limit.`,
    incomplete.length > 0 && printable(`This manager does not know all the LUs of ${incomplete.join(", ")}.`),
  ].filter(Boolean);
  return notes.length > 0 ? `${text}\n\n${notes.join("\n")}` : text;
}

export const lus = {
  define(command: Command): void {
    command
      .description("list the domain's LUs: their state, who has each, and who had it last")
      .argument("[name]", "only this LU")
      .option("--match <text>", "only those whose name, PU, application or client holds this")
      .option("--pool <name>", "only those of this pool, or LuPool")
      .option("--client <ip>", "only those that this address has, or had last", ipAddress)
      .addOption(new Option("--state <state>", "only those in this state").choices(STATES))
      .option("--limit <n>", `the most rows, up to ${MAX_ROWS}`, integerBetween(1, MAX_ROWS), DEFAULT_ROWS);
    addAllNamespacesOption(addManagerOptions(command)).action(
      (name: string | undefined, options: Options & Record<string, unknown>) => {
        const { match, pool, client, state, limit } = options;
        const given = Object.entries({ name, match, pool, client, state, limit }).filter(
          ([, value]) => value !== undefined,
        );
        const query = new URLSearchParams(Object.fromEntries(given.map(([field, value]) => [field, String(value)])));
        return showEachDomain(options, async (manager) => {
          const listing = await manager.ask<LuListing>(`${LUS_PATH}?${query}`);
          return { data: listing, text: () => formatLus(listing) };
        });
      },
    );
  },
};

export const free = {
  define(command: Command): void {
    command.description("free an LU, by ending its client's connection").argument("<lu>", "its name");
    addManagerOptions(command).action(async (name: string, options: Options) => {
      const freed = await askManager<FreedLu>(options, FREE_LU_PATH, { name });
      const outcome = freed.client ? `is freed, and ${freed.client} is disconnected` : "had no client";
      console.log(options.json ? asData(options, freed) : printable(`${freed.gateway}: LU ${freed.lu} ${outcome}`));
    });
  },
};

export const load = {
  define(command: Command): void {
    command.description("show each gateway's load, pool by pool");
    addAllNamespacesOption(addManagerOptions(command)).action((options: Options) =>
      showEachDomain(options, async (manager) => {
        const answer = await manager.ask<{ rows: ReturnType<LoadBoard["rows"]> }>(LOAD_PATH);
        const cells = answer.rows.map((row) => [row.gateway, row.poolName, row.inUse, row.free, row.load]);
        const [text = "No gateway has reported a pool."] = table(["Gateway", "Pool", "In-Use", "Free", "Load"], cells);
        return { data: answer, text: () => text };
      }),
    );
  },
};
