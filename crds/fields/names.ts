// SNA names and node ids, plain and as templates.
import { z } from "zod";
import { type Rule, withRules } from "./rules.ts";
import { expandTemplate, PLACEHOLDER, type TemplateValues } from "./templates.ts";

export type Variable = keyof TemplateValues;

const NAME_LENGTH = 8;
const MAX_TEMPLATE_LENGTH = 48;
const NAME = "[A-Z@#$][A-Z0-9@#$]{0,7}";
const NAME_ADVICE = "1 to 8 of A-Z, 0-9, @, # and $, in upper case, not starting with a digit";

export const SNA_NAME = new RegExp(`^${NAME}$`);

export const snaName = z.string().max(NAME_LENGTH).regex(SNA_NAME, `must be an SNA name: ${NAME_ADVICE}`);

export const qualifiedName = z
  .string()
  .max(2 * NAME_LENGTH + 1)
  .regex(new RegExp(`^${NAME}\\.${NAME}$`), `must be NETID.NAME, each ${NAME_ADVICE}`);

export const qualifiedNameOrPrefix = z
  .string()
  .max(2 * NAME_LENGTH + 2)
  .regex(new RegExp(`^${NAME}\\.(${NAME}\\*?|\\*)$`), `must be NETID.NAME, which may end in *, each ${NAME_ADVICE}`);

const lengthOf = (template: string) => expandTemplate(template, { replica: 0, pu: 0, address: 0, position: 0 }).length;

// A width's digit counts once among the literal characters, and once more for each of 2 to 8 that it reaches.
const CEL_LENGTH = ["[A-Z0-9@#$]", ...[2, 3, 4, 5, 6, 7, 8].map((width) => `:[${width}-8]`)]
  .map((pattern) => `size(self.findAll('${pattern}'))`)
  .join(" + ");

const REPEATED = "replica.*replica|pu.*pu|address.*address";
const eachPlaceholderOnce: Rule<string> = {
  message: "may hold each placeholder only once",
  cel: `!self.matches('${REPEATED}')`,
  holds: (template) => !new RegExp(REPEATED).test(template),
};

const shortEnough: Rule<string> = {
  message: `is longer than ${NAME_LENGTH} characters once its placeholders are filled in`,
  cel: `${CEL_LENGTH} <= ${NAME_LENGTH}`,
  holds: (template) => lengthOf(template) <= NAME_LENGTH,
};

const placeholder = (variables: Variable[]) => `\\{(${variables.join("|")}):[1-8]x?\\}`;
const mayHold = (variables: Variable[]) => `It may hold ${variables.map((name) => `{${name}:WIDTH}`).join(", ")}`;
const template = (pattern: string, message: string) =>
  z.string().max(MAX_TEMPLATE_LENGTH).regex(new RegExp(pattern), message);

/** `nameTemplate` without its rules, for long lists, where they would cost an API server too much. See `whyNoName`. */
export function uncheckedNameTemplate(...variables: Variable[]) {
  const pattern = `^[A-Z@#$]([A-Z0-9@#$]|${placeholder(variables)})*$`;
  return template(pattern, `must be an SNA name: ${NAME_ADVICE}. ${mayHold(variables)}`);
}

export const nameTemplate = (...variables: Variable[]) =>
  withRules(uncheckedNameTemplate(...variables), [eachPlaceholderOnce, shortEnough]);

/** The rule of `nameTemplate` that an unchecked template breaks. */
export const whyNoName = (text: string) =>
  [eachPlaceholderOnce, shortEnough].find(({ holds }) => !holds(text))?.message;

/** VTAM asks for one run of two or three #, anywhere but first. A # that stands alone is part of the name. */
export function seedTemplate(...variables: Variable[]) {
  const other = `([A-Z0-9@$]|${placeholder(variables)})`;
  const pattern = `^[A-Z@$](#?${other})*###?(${other}#?)*$`;
  const message = `must be an SNA name with ## or ### in one place, not at its start. ${mayHold(variables)}`;
  return withRules(template(pattern, message), [eachPlaceholderOnce, shortEnough]);
}

export function nodeIdTemplate(...variables: Variable[]) {
  const message = `must be 8 hex digits in upper case: IDBLK, then IDNUM. ${mayHold(variables)}`;
  return withRules(template(`^([0-9A-F]|${placeholder(variables)})+$`, message), [
    eachPlaceholderOnce,
    {
      message: "must be exactly 8 hex digits once its placeholders are filled in",
      cel: `${CEL_LENGTH} == 8`,
      holds: (text) => lengthOf(text) === 8,
    },
  ]);
}

/** How many values, counting from 0, a template has room for. */
export function roomFor(text: string, variable: Variable): number {
  const found = [...text.matchAll(PLACEHOLDER)].find(([, name]) => name === variable);
  return found ? (found[3] ? 16 : 10) ** Number(found[2]) : Number.POSITIVE_INFINITY;
}

/** The CEL twin of `roomFor`. No count passes 1,000, so wider placeholders all give that. */
export function celRoomFor(text: string, variable: Variable): string {
  const widths = { "1": 10, "1x": 16, "2": 100, "2x": 256 };
  const choices = Object.entries(widths).map(([width, room]) => `${text}.contains('{${variable}:${width}}') ? ${room}`);
  return `(${choices.join(" : ")} : 1000)`;
}

export const celUses = (text: string, variable: Variable) => `${text}.contains('{${variable}:')`;

/** VTAM's LUSEED as a template: ## is the address in hex, and ### in decimal. */
export function luNameFromSeed(seed: string): string {
  return seed.replace(/###?/, (marks) => (marks.length === 2 ? "{address:2x}" : "{address:3}"));
}

/** The first six characters of the PU's name, then the address in hex. */
export function defaultLuName(puName: string): string {
  let stem = "";
  for (const [piece] of puName.matchAll(/\{[^}]*\}|./g)) {
    const room = NAME_LENGTH - 2 - lengthOf(stem);
    // A placeholder that is cut short tells 0 from 1 no longer, so it is either all zeros or a clash.
    stem += lengthOf(piece) <= room ? piece : "0".repeat(room);
  }
  return `${stem}{address:2x}`;
}
