// --json and --output, for a command whose answer a program may want.
import { type Command, Option } from "commander";
import { Document, Scalar, visit } from "yaml";
import { asJson, escapeUnseen } from "./output.ts";

export interface DataChoice {
  /** Set by --output too: the answer is wanted as data, and not as text. */
  json?: boolean;
  output?: string;
}

export function addDataOptions(command: Command, description = "print JSON"): Command {
  const output = new Option("-o, --output <format>", "print the same as JSON or YAML").choices(["json", "yaml"]);
  return command.option("--json", description).addOption(output.implies({ json: true }));
}

function asYaml(value: unknown): string {
  // Kubernetes' tools read YAML 1.1, in which a bare `no` or `on` is not text.
  const document = new Document(JSON.parse(JSON.stringify(value)), { compat: "yaml-1.1" });
  visit(document, {
    Scalar(_key, scalar) {
      if (/[\p{Cc}\p{Cf}]/u.test(String(scalar.value))) scalar.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return escapeUnseen(document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }).trimEnd());
}

export const asData = ({ output }: DataChoice, value: unknown) => (output === "yaml" ? asYaml(value) : asJson(value));
