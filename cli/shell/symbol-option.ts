// --symbol, for the commands that read a host's definitions.
import { InvalidArgumentError, Option } from "commander";
import { SYMBOL_NAME, type Symbols } from "../../sna/vtamlst/symbols.ts";

const ASSIGNMENT = new RegExp(`^&?(${SYMBOL_NAME.source})\\.?=([!-%'-~]{0,44})$`);

function addSymbol(text: string, earlier: Symbols | undefined): Symbols {
  const [, name, value = ""] = ASSIGNMENT.exec(text.toUpperCase()) ?? [];
  if (!name) throw new InvalidArgumentError("Give NAME=VALUE, as in SYSCLONE=01, with no blank or & in the value.");
  return new Map(earlier).set(name, value);
}

export const symbolOption = () =>
  new Option(
    "--symbol <name=value>",
    "the value of a system symbol in the host's files, as SYSCLONE=01; may be repeated",
  ).argParser(addSymbol);
