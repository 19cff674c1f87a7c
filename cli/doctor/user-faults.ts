// The faults that users meet though every step works: a mistake that keeps them out, a refusal, a failed test logon.

import { type Finding, formatPlace } from "../../manifests/finding.ts";
import type { Fault } from "./examine.ts";
import type { TestLogon } from "./logons.ts";
import { describeRefusal, type WeighedRefusal } from "./refusals.ts";

const EXPLAIN = '"snafleet explain --client ADDRESS" names the rule that decides.';
const MISBEHAVES = "Try the client at a listener whose withhold has TN3270E, or the function that it does badly.";
const ANOTHER_NAME = "Correct the name in the client, or add what it asks for.";

/** By a refusal's reason. */
const CURES: Record<string, string> = {
  denied: `If the client should get in, mend the access rules. ${EXPLAIN}`,
  "not-allowed": `If the client should have that LU, mend the access rules. ${EXPLAIN}`,
  "no-default-pool": "Give the listener a default pool, or have the client ask for an LU or pool by name.",
  "unknown-name": ANOTHER_NAME,
  "unknown-database": ANOTHER_NAME,
  "unknown-transaction": ANOTHER_NAME,
  "unknown-device-id": ANOTHER_NAME,
  "in-use": '"snafleet lus NAME" shows who has it, and "snafleet free NAME" takes it back.',
  exhausted: 'Add LUs to the pool, or to the client\'s rule. "snafleet lus" shows who has them.',
  unavailable: "The cause names what was down, or what the host refused.",
  negotiation: MISBEHAVES,
  protocol: MISBEHAVES,
  bind: "Have the host's team give the LU a logmode that suits the device, or check the LuPool's type.",
  "too-many-sessions": "Raise maxSessionsPerClient. Clients behind address translation count as one.",
  address: "If the client should get in, add its address to the port's from.",
  certificate: "If the client should get in, add its certificate's subject to the port's subjects.",
  unauthenticated: "Compare the client's token with the port's Secret, or its certificate with the port's subjects.",
  "no-bind-image": "Test the application at a listener that withholds neither TN3270E nor BIND-IMAGE.",
  controller: "Compare its node id and MAC address with the SnaNode's downstream.",
  "no-program": "Start a client that registers the program, and accepts its conversations.",
  "proxy-untrusted": "Add the balancer's address to proxyProtocol.trustedSources.",
  "proxy-missing": "Have the balancer send PROXY headers, and list only balancers in trustedSources.",
  "tls-server-certificate":
    "Check the port's certificate and its chain, and that clients trust its CA and expect its name.",
  "tls-abandoned": "Check the port's certificate and its chain, and that clients trust its CA and expect its name.",
  "tls-client-certificate": "Give the client a certificate that is valid now, and that the port's ca.crt has signed.",
  "tls-failed": "The client must speak TLS 1.2 or later, with a cipher that suits the certificate's key.",
};

/** The gateway's words when the host refuses to define a dynamic LU. */
const MODEL_REFUSED = /refused to define LU \S+ for a ([\w@]+)/;

function cureOf(reason: string | undefined, cause: string): string {
  const [, model] = MODEL_REFUSED.exec(cause) ?? [];
  if (model)
    return `Ask the host's team to add ${model} to the PU's LUGROUP. "snafleet vtam --check" checks it for the usual models.`;
  return (
    (reason && Object.hasOwn(CURES, reason) && CURES[reason]) ||
    "The cause names what to mend, and the gateways' logs have more."
  );
}

export function warningFaults(warnings: Finding[]): Fault[] {
  return warnings
    .filter(({ refusesUsers }) => refusesUsers)
    .map(({ resource = "", field, message, cure, check, ...place }) => ({
      step: "Manifests",
      where: place.file ? `${resource} (${formatPlace(place)})` : resource,
      cause: `${field}: ${message} [${check}]`,
      cure: `${cure}.`,
    }));
}

export function refusalFaults(refusals: WeighedRefusal[]): Fault[] {
  return refusals
    .filter(({ fails }) => fails)
    .map((each) => ({
      step: "Clients",
      where: each.resource,
      cause: describeRefusal(each),
      cure: cureOf(each.reason, each.text),
    }));
}

const FROM_A_CLIENT = " The test is judged by its own address: run it on a client's machine, with --address.";

/** What a test logon needs in order to be like a user, by the reason for which it was refused. */
const AS_A_USER: Record<string, string> = {
  denied: FROM_A_CLIENT,
  "not-allowed": FROM_A_CLIENT,
  "no-default-pool": " To test a name, give --lu.",
  "tls-client-certificate": " For the test, give --logon-cert.",
};

export function logonFaults(logons: TestLogon[]): Fault[] {
  return logons.flatMap(({ listener, failure: cause, reason = "", untried }) => {
    if (!cause) return [];
    const cure = untried
      ? "Give the listener's --address, as this machine reaches it."
      : cureOf(reason, cause) + (AS_A_USER[reason] ?? "");
    return { step: "Logon", where: `Tn3270Server/${listener}`, cause, cure };
  });
}
