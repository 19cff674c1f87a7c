// A command for each of the gateways' listings, as in `snafleet links`.

import type { Command } from "commander";
import { DEFAULT_ROWS, type ListingAnswer, MAX_ROWS, type Trouble } from "../../gateway/diagnosis/api.ts";
import { allListings } from "../../gateway/diagnosis/listings.ts";
import type { Listing } from "../../gateway/services/listing.ts";
import { printable } from "../../io/text.ts";
import { addAllNamespacesOption, printShown, showEachDomain } from "../remote/each-domain.ts";
import {
  addGatewayOptions,
  askEach,
  type ChosenGateway,
  chooseGateways,
  type GatewayChoice,
  gatewaysOf,
} from "../remote/gateways.ts";
import { addDataOptions } from "../shell/data-output.ts";
import { integerBetween } from "../shell/options.ts";
import { table } from "../shell/output.ts";

type Options = GatewayChoice & { limit: number };

/** Each sense code once, with its cure. */
function senseNotes(rows: object[]): string[] {
  const senses = rows.flatMap((row) => (row as { trouble?: Trouble }).trouble?.sense ?? []);
  return [...new Set(senses.map(({ code, meaning, cure }) => printable(`Sense ${code}, ${meaning}. ${cure}`)))];
}

function format(listings: ListingAnswer<never>[], columns: Listing<unknown>["columns"], none: string): string {
  const cells = listings.flatMap(({ gateway, rows }) =>
    rows.map((row) => [gateway, ...Object.values(columns).map((cell) => cell(row))]),
  );
  const cuts = listings
    .filter(({ rows, total }) => rows.length < total)
    .map(({ gateway, rows, total }) =>
      printable(`${gateway}: ${rows.length} of ${total} are shown. Give a name, or raise --limit.`),
    );
  const notes = [...senseNotes(listings.flatMap(({ rows }) => rows)), ...cuts].join("\n");
  const [text = none] = table(["Gateway", ...Object.keys(columns)], cells);
  return notes ? `${text}\n\n${notes}` : text;
}

function listingCommand(name: string, { description, none, columns }: Omit<Listing<unknown>, "list">) {
  const list = async (match: string | undefined, options: Options) => {
    const query = { limit: String(options.limit), ...(match && { match }) };
    const show = async (gateways: ChosenGateway[]) => {
      const { answers, errors } = await askEach(gateways, (gateway) => gateway.list<never>(name, query));
      const text = () => (answers.length > 0 ? format(answers, columns, match ? "Nothing matches." : none) : "");
      return { data: { gateways: answers, errors }, text };
    };
    if (!options.allNamespaces) return printShown(options, await show(await chooseGateways(options)));
    return showEachDomain(options, async (manager) => show(await gatewaysOf(manager, options.gateway)));
  };
  return {
    define(command: Command): void {
      addAllNamespacesOption(addGatewayOptions(command))
        .description(description)
        .argument("[name]", "only rows with a name that holds this")
        .option(
          "--limit <n>",
          `the most rows from each gateway, up to ${MAX_ROWS}`,
          integerBetween(1, MAX_ROWS),
          DEFAULT_ROWS,
        );
      addDataOptions(command).action(list);
    },
  };
}

export const listingCommands = Object.fromEntries(
  Object.entries(allListings()).map(([name, listing]) => [name, async () => listingCommand(name, listing)]),
);
