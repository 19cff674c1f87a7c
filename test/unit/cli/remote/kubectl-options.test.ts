// kubectl's spellings and rules that need no kubectl to check. test/cluster/kubectl.test.ts compares the two programs.
import { Command } from "commander";
import { afterEach, expect, test, vi } from "vitest";
import { parse } from "yaml";
import { define as definePing } from "../../../../cli/commands/ping.ts";
import { addManagerOptions } from "../../../../cli/remote/connection.ts";
import { withCommandFirst } from "../../../../cli/remote/kubectl-options.ts";
import { proxyFromEnvironment } from "../../../../cli/remote/proxy-environment.ts";
import { asData } from "../../../../cli/shell/data-output.ts";

afterEach(() => vi.unstubAllEnvs());

function parsed(line) {
  const program = new Command().exitOverride().configureOutput({ writeErr() {} });
  const [status, ping] = [addManagerOptions(program.command("status")), program.command("ping")];
  definePing(ping);
  const seen = {};
  for (const command of [status, ping])
    command.action(() => Object.assign(seen, command.opts(), { args: command.args }));
  program.parse(withCommandFirst(line.split(" ")), { from: "user" });
  return seen;
}

test.each([
  ["status -n=bank -o=yaml", { namespace: "bank", output: "yaml", json: true }],
  ["-nbank --context status --insecure-skip-tls-verify status", { namespace: "bank", context: "status" }],
  ["status --request-timeout 1m30s", { requestTimeout: 90_000 }],
  ["status --request-timeout=5", { requestTimeout: 5000 }],
  ["ping -n vtama", { args: ["vtama"], echo: false }],
  ["ping vtama -n -i 3", { args: ["vtama"], echo: false, iterations: 3 }],
  ["ping vtama -n bank", { args: ["vtama"], echo: true, namespace: "bank" }],
  ["-n bank ping -m batch vtama -n", { args: ["vtama"], echo: false, namespace: "bank", mode: "BATCH" }],
  [
    "ping -n=bank vtama -s 10 --user ALICE --kube-user sre",
    { namespace: "bank", size: 10, user: "ALICE", kubeUser: "sre" },
  ],
])("%s is understood", (line, options) => expect(parsed(line)).toMatchObject(options));

test("a flag that is set to false is not set", () => {
  expect(parsed("status --insecure-skip-tls-verify=false")).toEqual({ args: [] });
});

test.each([
  ["status --request-timeout=soon", "Give a time"],
  ["status -o wide", "json, yaml"],
  ["status --http-port=8270 --as=ada", "cannot be used with"],
  ["ping vtama --url=http://127.0.0.1:1 -n bank", "cannot be used with"],
])("%s is refused", (line, why) => expect(() => parsed(line)).toThrow(why));

// The rules are those of Go's package httpproxy.
test.each([
  ["bank.test", "api.bank.test", true],
  ["bank.test", "bank.test", true],
  ["bank.test", "mybank.test", false],
  [".bank.test", "bank.test", false],
  ["*.BANK.test", "api.bank.test", true],
  ["bank.test:443", "bank.test", true],
  ["bank.test:443", "bank.test:6443", false],
  ["other, 192.0.2.0/24", "192.0.2.7", true],
  ["192.0.2.0/24,192.0.2.0/99", "198.51.100.7", false],
  ["[2001:db8::1]:6443", "[2001:db8:0::1]:6443", true],
  ["*", "bank.test", true],
  ["", "localhost", true],
  [",", "bank.test", false],
])("whether NO_PROXY=%s exempts %s is %s", (exempt, host, isDirect) => {
  vi.stubEnv("HTTPS_PROXY", "proxy.test:3128").stubEnv("NO_PROXY", exempt).stubEnv("no_proxy", "");
  expect(proxyFromEnvironment(`https://${host}`)).toBe(isDirect ? undefined : "http://proxy.test:3128");
});

test("YAML reads back as it was, in either version, and has nothing that a terminal would act on", () => {
  const value = { texts: ["no", "0123", "1e3", "\x1b[2J", "a\u202eb\x9b", "two\nlines", "\u{e0041}"], gone: undefined };
  const text = asData({ output: "yaml" }, value);
  expect(text.replaceAll("\n", "")).toMatch(/^[ -~]+$/);
  for (const version of ["1.1", "1.2"]) expect(parse(text, { version })).toStrictEqual({ texts: value.texts });
});
