// What commands share in meeting a shell. This file has the parsers for the values of options. Its neighbours have options
// that several commands take, passwords, signals, capture files, and tables and JSON for a terminal.
//
// Nothing in this folder defines a command or knows which one is running.
//
// A parser refuses bad text with an InvalidArgumentError that says what to give. So a wrong value is a usage error, which
// names its option and comes before the command does any work.
import { isIP } from "node:net";
import { InvalidArgumentError, Option } from "commander";
import type { z } from "zod";

export function integerBetween(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = Number(text);
    if (!/^\d+$/.test(text) || value < least || value > most) {
      throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
    }
    return value;
  };
}

export const portNumber = integerBetween(1, 65535);

export function namespaceName(text: string): string {
  if (/^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/.test(text)) return text;
  throw new InvalidArgumentError("Give lower-case letters, digits and dashes.");
}

/** Collects an option that may be given more than once. */
export function repeated(value: string, earlier: string[] | undefined): string[] {
  return [...(earlier ?? []), value];
}

/** Holds an option to the schema of the field that it supplies. */
export function fitting(schema: z.ZodType): (text: string) => string {
  return (text) => {
    const { error } = schema.safeParse(text);
    if (error) throw new InvalidArgumentError(`It ${error.issues[0]?.message}.`);
    return text;
  };
}

export function ipAddress(text: string): string {
  if (!isIP(text)) throw new InvalidArgumentError("Give an IPv4 or IPv6 address.");
  return text;
}

export function luOrPoolName(text: string): string {
  if (/^[A-Z0-9@#$]{1,8}$/i.test(text)) return text.toUpperCase();
  throw new InvalidArgumentError("An LU or pool name is 1 to 8 of A-Z, 0-9, @, # and $.");
}

export function hostAndPort(text: string): { host: string; port: number } {
  const [, bracketed, bare, port = ""] = /^(?:\[(\S+)\]|([^\s:]+)):(\d+)$/.exec(text) ?? [];
  const host = bracketed ?? bare;
  if (host === undefined) throw new InvalidArgumentError("Give HOST:PORT, with an IPv6 address in brackets.");
  return { host, port: portNumber(port) };
}

export function logLevelOption(): Option {
  return new Option("--log-level <level>", "the least that is logged")
    .choices(["trace", "debug", "info", "warn", "error", "fatal", "silent"])
    .default("info");
}
