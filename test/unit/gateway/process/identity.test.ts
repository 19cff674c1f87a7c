import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { GatewayProcess } from "../../../../gateway/process/gateway-process.ts";
import { cpIdentityOf } from "../../../../protocol/domain-config.ts";
import { DomainHistory } from "../../../support/samples/domain-history.ts";
import { link, snaNode } from "../../../support/samples/resources.ts";

const history = new DomainHistory();
const links = [link("HOSTA", "127.0.0.1", { activation: "Operator" })];
const [east, north] = ["EAST", "NORTH"].map(
  (name) => history.apply(snaNode({ cpName: `${name}{replica:2}`, links })).config,
);

function cpNameAfterEdit(podMadeFor, configs = [east, north]) {
  const options = { domain: "bank", node: "east", replica: 0, identity: cpIdentityOf(podMadeFor.nodes[0]) };
  const process = new GatewayProcess(pino({ level: "silent" }), options);
  onTestFinished(() => process.gateway.stop());
  for (const config of configs) process.take({ type: "config", config });
  return process.gateway.report().cpName;
}

test("a gateway keeps its CP identity until it is restarted", () => {
  expect(cpNameAfterEdit(east)).toBe("NETA.EAST00");
});

test("a new pod that started from a stale file takes the identity that it was made for", () => {
  expect(cpNameAfterEdit(north)).toBe("NETA.NORTH00");
});

test("an old pod that starts after the edit keeps the identity that it was made for", () => {
  expect(cpNameAfterEdit(east, [north])).toBe("NETA.EAST00");
});
