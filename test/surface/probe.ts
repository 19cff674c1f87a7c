// Loaded by NODE_OPTIONS into snafleet's own processes, to tell what commander, Fastify and prom-client were given.
// It knows only those libraries, so it holds however the source is arranged.
import { subscribe } from "node:diagnostics_channel";
import { Command } from "commander";
import { Registry } from "prom-client";
import { ASK_COMMANDS, ASK_SERVER } from "./launch.ts";

/** The least and most that a flag takes, if it takes whole numbers. They are found by trying. */
function rangeOf({ parseArg }) {
  const takes = (number) => {
    try {
      return parseArg(String(number)) === number;
    } catch {
      return false;
    }
  };
  const inside = Array.from({ length: 32 }, (_, power) => 2 ** power).find(takes);
  const edge = (taken, refused) => {
    if (takes(refused)) return undefined;
    const middle = Math.trunc((taken + refused) / 2);
    if (middle === taken || middle === refused) return taken;
    return takes(middle) ? edge(middle, refused) : edge(taken, middle);
  };
  return inside && { minimum: edge(inside, -1), maximum: edge(inside, 2 ** 48) };
}

function describe(command) {
  const shared = (each) => ({
    description: each.description,
    default: each.defaultValue,
    choices: each.argChoices,
    variadic: each.variadic,
    range: rangeOf(each),
  });
  const longOf = (key) => command.options.find((option) => option.attributeName() === key)?.long ?? key;
  return {
    name: command.name(),
    aliases: command.aliases(),
    description: command.description(),
    arguments: command.registeredArguments.map((each) => ({
      name: each.name(),
      required: each.required,
      ...shared(each),
    })),
    flags: command.options.map((each) => ({
      usage: each.flags,
      group: each.helpGroupHeading,
      long: each.long,
      short: each.short,
      value: each.required ? "needed" : each.optional ? "optional" : undefined,
      required: each.mandatory,
      conflicts: each.conflictsWith.map(longOf),
      ...shared(each),
    })),
    commands: command.commands.map(describe),
  };
}

if (process.argv[2] === ASK_COMMANDS) {
  Command.prototype.parseAsync = async function () {
    console.log(JSON.stringify(describe(this)));
  };
}

/** The text of /metrics shows a metric's labels only once it has a sample, so the scraped registry is asked. */
let scraped = [];
const scrape = Registry.prototype.metrics;
Registry.prototype.metrics = function (...args) {
  scraped = this.getMetricsAsArray().map(({ name, type, help, labelNames: labels, upperBounds: buckets }) => ({
    name,
    type,
    help,
    labels,
    buckets,
  }));
  return scrape.apply(this, args);
};

subscribe("fastify.initialization", ({ fastify }) => {
  const routes = [];
  fastify.addHook("onRoute", ({ method, url }) => {
    for (const each of [method].flat()) routes.push({ method: each, url });
  });
  fastify.addHook("onRequest", (request, reply, next) => {
    if (request.url === ASK_SERVER) reply.send({ routes, metrics: scraped });
    else next();
  });
});
