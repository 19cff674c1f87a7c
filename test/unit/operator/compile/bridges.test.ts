// What `compile` and the status say of bridges and downstream controllers.
import { expect, test } from "vitest";
import { assessBridge } from "../../../../operator/status/bridge-status.ts";
import { lu0Bridge } from "../../../support/clients/bridge-program.ts";
import { DomainHistory } from "../../../support/samples/domain-history.ts";
import { ATM_PU, luPool, snaNode } from "../../../support/samples/resources.ts";
import { withDownstream } from "../../../support/virtual/branches.ts";

const BASE = [snaNode(), luPool("atms", ATM_PU)];
const entry = (fields) => ({ id: "ATM{address:3}", pu: "ATMPU", addresses: "1-5", ...fields });
const bridge = (...devices) => lu0Bridge({ devices });
const controller = (fields) => ({ name: "B1", nodeId: "01700001", lus: [{ addresses: 2, pool: "atms" }], ...fields });
const nodeWith = (...controllers) => [snaNode(withDownstream({ controllers })), BASE[1]];

function problemsOf(...manifests) {
  const history = new DomainHistory();
  history.apply(...manifests);
  return Object.values(history.problems).filter(Boolean).join("\n");
}

test.for(
  [
    [[...BASE, bridge(entry({ id: "ATM" }))], "spec.devices[0].id: ATM comes out twice"],
    [[...BASE, bridge(entry({ id: "ATM00{address:1}", addresses: 10 }))], "its {address} overflows at 10"],
    [[...BASE, bridge(entry({ addresses: "5-1" }))], "spec.devices[0].addresses: must rise"],
    [[...BASE, bridge(entry({ addresses: "1-6" }))], "none of its nodes has a LuPool with address 6 of PU ATMPU"],
    [[...nodeWith(controller()), bridge(entry({ pu: undefined, controller: "B1" }))], "controller B1 in mode Bridge"],
    [[...BASE, bridge(entry()), lu0Bridge({}, "other")], "bridged LU 1 of ATMPU of Lu0Bridge/other clashes"],
    [nodeWith(controller(), controller({ name: "B2" })), "[1].nodeId: another controller has node id 01700001"],
    [nodeWith(controller(), controller({ nodeId: "01700002" })), "[1].name: another controller is named B1"],
    [nodeWith(controller({ lus: [{ addresses: "2-3", lu: "ATM001" }] })), "must be one address"],
    [nodeWith(controller({ lus: [2, 3].map((addresses) => ({ addresses, lu: "ATM001" })) })), "dedicated twice"],
    [nodeWith(controller({ lus: ["2-4", 4].map((addresses) => ({ addresses, pool: "atms" })) })), "4 is given twice"],
    [nodeWith(controller({ lus: [{ addresses: 2, pool: "typo" }] })), "lus[0].pool: LuPool/typo is not in force"],
    [nodeWith(controller({ lus: [{ addresses: 2, lu: "ATM006" }] })), "no LuPool has an LU named ATM006"],
    [[snaNode({ dlur: undefined, ...withDownstream({ template: { mode: "Passthrough" } }) })], "needs the node's dlur"],
  ].map(([manifests, expected]) => ({ manifests, expected })),
)("$expected", ({ manifests, expected }) => {
  expect(problemsOf(...manifests)).toContain(expected);
});

test("an edit that names a PU that is not there leaves the bridge as it was", () => {
  const history = new DomainHistory();
  const { config } = history.apply(...BASE, bridge(entry()));
  expect(history.apply(...BASE, bridge(entry({ pu: "ATMPV" }))).config).toEqual(config);
});

test("a bridge that cannot call its program is not ready, and says why", () => {
  const spec = { devices: [entry()], connect: {} };
  const details = [
    { sockets: 1, open: 2, inSession: 1 },
    { sockets: 0, open: 0, inSession: 0, trouble: "ECONNREFUSED" },
  ];
  expect(
    assessBridge(
      { spec },
      details.map((detail) => ({ detail })),
      [],
    ),
  ).toEqual({
    counts: { sessions: 1, devices: 5, devicesOpen: 2, devicesInSession: 1 },
    verdict: { state: "waiting", reason: "NotConnected", message: "ECONNREFUSED" },
  });
});
