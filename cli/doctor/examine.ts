// Finds what keeps a domain from working, and what to mend first. It is a pure function of a manager's status.
//
// It walks each gateway's way to the host from the bottom up: Gateway, Link, XID, CP-CP, DLUR, PU, LU. A step is:
// - ok, or degraded if it works and yet some part of it is down.
// - failed, if it has a fault and no part of it works.
// - unused, if the gateway has no need of it now.
// - unreached, if it lies beyond a failure.
//
// A walk stops at its first failed step, so that a cause is not buried under its effects. Faults in the manifests are
// listed before those of the walks. Faults of the service as a whole, such as a full pool or a lost quorum, are looked
// for only when there is no other. cures.ts gives each fault its cure.
//
// Last come the faults that users meet though every step works (user-faults.ts), since any other may be their cause.
import { keyOf } from "../../crds/kinds/kinds.ts";
import { type Finding, formatFinding } from "../../manifests/finding.ts";
import { readinessIn } from "../../operator/status/conditions.ts";
import type { GatewayReport, PartReport } from "../../protocol/messages.ts";
import { gatewayName } from "../../protocol/placement.ts";
import { explainSense, type SenseExplanation } from "../../sna/formats/sense-cures.ts";
import type { ServedStatus } from "../remote/connection.ts";
import { cureFor, STEPS, type Step, senseIn } from "./cures.ts";
import { fullPools } from "./full-pools.ts";
import type { TestLogon } from "./logons.ts";
import { type WeighedRefusal, weighRefusals } from "./refusals.ts";
import { logonFaults, refusalFaults, warningFaults } from "./user-faults.ts";
import { warningsOf } from "./warnings.ts";

export type StepOutcome = "ok" | "degraded" | "failed" | "unused" | "unreached";

export interface Fault {
  step: Step | "Logon" | "Clients";
  /** A gateway, a resource or a file. */
  where: string;
  cause: string;
  cure: string;
  sense?: SenseExplanation;
}

export interface Examination {
  healthy: boolean;
  gateways: { gateway: string; steps: Partial<Record<Step, StepOutcome>> }[];
  /** In the order in which to mend them. */
  faults: Fault[];
  refusals: WeighedRefusal[];
  warnings: Finding[];
  /** Absent unless they were asked for. */
  logons?: TestLogon[];
}

type StepFault = Fault & { step: Step };

interface Check {
  outcome: StepOutcome;
  causes: string[];
}

export const WALK = ["Gateway", "Link", "XID", "CP-CP", "DLUR", "PU", "LU"] as const;

const isUp = ({ state }: PartReport) => state === "up";
const isDown = ({ state }: PartReport) => state === "down";
/** A controller that is up has a reason for a device with no host LU, or for an address at which it has no device. */
const lacksHostLu = ({ reason }: PartReport) => reason !== undefined && !reason.includes("controller refused ACTLU");

function causeOf(what: string, { name, reason = "it is down" }: PartReport): string {
  const subject = `${what} ${name}`.trim();
  return reason.includes(subject) ? reason : `${subject}: ${reason}`;
}

function judged(works: boolean, causes: string[]): Check {
  if (causes.length > 0) return { outcome: works ? "degraded" : "failed", causes };
  return { outcome: works ? "ok" : "unused", causes };
}

/** Whether a link that is down got as far as the XID. A sense code shows that, since nothing earlier carries one. */
const failsAtXid = ({ reason = "" }: PartReport) => senseIn(reason) !== undefined || /\bXID/.test(reason);

function checkLus({ pools, drain }: GatewayReport): Check {
  // A gateway that drains withholds its LUs on purpose.
  if (drain) return judged(false, []);
  const causes = pools.flatMap(({ name, reason }) => (reason ? `LuPool ${name}: ${reason}` : []));
  const inService = pools.some(({ free, inUse }) => free + inUse > 0);
  return judged(inService, causes);
}

function checksOf(report: GatewayReport): Record<(typeof WALK)[number], Check> {
  const { links, server, pipes, pus } = report;
  const linked = report.linked ?? links.some(isUp);
  const [refused, silent] = [true, false].map((atXid) =>
    links.filter((link) => isDown(link) && failsAtXid(link) === atXid).map((link) => causeOf("link", link)),
  ) as [string[], string[]];
  // With no link that is meant to be up, nothing above one can be.
  const above = (works: boolean, causes: string[]) => (linked ? judged(works, causes) : judged(false, []));
  const missedPipes = pipes
    .filter((pipe) => isDown(pipe) || pipe.reason)
    .map((pipe) => causeOf("the DLUR pipe to", pipe));
  const inactive = pus.filter(isDown).map((pu) => causeOf("PU", pu));
  const lus = checkLus(report);
  return {
    Gateway: judged(true, []),
    Link: judged(linked || refused.length > 0, silent),
    XID: judged(linked, refused),
    "CP-CP": above(isUp(server), isDown(server) ? [causeOf("the sessions with its server", server)] : []),
    DLUR: above(pipes.some(isUp), missedPipes),
    PU: above(pus.some(isUp), inactive),
    // An inactive PU explains its own LUs.
    LU: { ...lus, causes: lus.causes.filter((cause) => !pus.some(({ reason }) => reason && cause.endsWith(reason))) },
  };
}

function faultAt(step: Step, where: string, cause: string): StepFault {
  const sense = senseIn(cause);
  return { step, where, cause, cure: cureFor(step, cause), ...(sense && { sense: explainSense(sense) }) };
}

function walk(gateway: string, checks: Partial<Record<Step, Check>>) {
  const steps: Partial<Record<Step, StepOutcome>> = {};
  const faults: StepFault[] = [];
  let stopped = false;
  for (const step of WALK) {
    const check: Check | undefined = stopped ? undefined : checks[step];
    steps[step] = check?.outcome ?? "unreached";
    faults.push(...(check?.causes ?? []).map((cause) => faultAt(step, gateway, cause)));
    stopped ||= check?.outcome === "failed";
  }
  return { gateway, steps, faults };
}

function manifestFaults({ resources, errors }: ServedStatus): Fault[] {
  if (resources.length === 0 && errors.length === 0) {
    const cure = "Apply a SnaNode, a LuPool and a Tn3270Server.";
    return [{ step: "Manifests", where: "the domain", cause: "it has no resources", cure }];
  }
  const wrong = resources.flatMap((resource) => {
    const { reason, message = "" } = readinessIn(resource.status) ?? {};
    const stalled = resource.status?.conditions?.some(({ type }) => type === "Stalled");
    return stalled || reason === "MissingReference" || message.includes("its trial waits")
      ? faultAt("Manifests", keyOf(resource), message)
      : [];
  });
  return [...errors.map((error) => faultAt("Manifests", "a file", formatFinding(error))), ...wrong];
}

/** The faults that can remain when every gateway has reached the host. */
function serviceFaults(status: ServedStatus): Fault[] {
  const { resources, managers, gateways, notices = [] } = status;
  if (gateways.length > 0 && gateways.every(({ report }) => report?.drain)) {
    return [faultAt("Service", "the domain", "every gateway drains, so none takes a logon")];
  }
  const unready = resources.flatMap((resource) => {
    const { status, message = "it has no status yet" } = readinessIn(resource.status) ?? {};
    return status === "True" ? [] : faultAt("Service", keyOf(resource), message);
  });
  const exhausted = fullPools(status).map(({ where, cause }) => faultAt("LU", where, cause));
  const controllers = gateways.flatMap(({ report, ...gateway }) =>
    (report?.controllers ?? [])
      .filter((each) => isDown(each) || lacksHostLu(each))
      .map((each) => faultAt("Service", gatewayName(gateway), causeOf("controller", each))),
  );
  const few = `${managers.inContact} of ${managers.configured} are in contact, which is no quorum`;
  return [
    ...exhausted,
    ...(managers.quorum ? [] : [faultAt("Service", "the managers", few)]),
    ...unready,
    ...controllers,
    ...notices.flatMap(({ type, resource, message }) =>
      type === "Warning" ? faultAt("Service", resource, message) : [],
    ),
  ];
}

export function examine(status: ServedStatus, logons?: TestLogon[]): Examination {
  const walks = [
    ...status.absent.map(({ reason, ...each }) => walk(gatewayName(each), { Gateway: judged(false, [reason]) })),
    ...status.gateways.flatMap(({ report, ...each }) => (report ? walk(gatewayName(each), checksOf(report)) : [])),
  ].sort((a, b) => a.gateway.localeCompare(b.gateway, "en", { numeric: true }));
  // A step that stops a gateway ranks before any that only degrades one.
  const rank = ({ step, where }: StepFault) =>
    STEPS.indexOf(step) + (walks.find(({ gateway }) => gateway === where)?.steps[step] === "failed" ? 0 : STEPS.length);
  const onTheWay = walks.flatMap(({ faults }) => faults).sort((a, b) => rank(a) - rank(b));
  const found = [...manifestFaults(status), ...onTheWay];
  const [refusals, warnings] = [weighRefusals(status), warningsOf(status)];
  const ofUsers = [...warningFaults(warnings), ...logonFaults(logons ?? []), ...refusalFaults(refusals)];
  const faults = [...(found.length > 0 ? found : serviceFaults(status)), ...ofUsers];
  const gateways = walks.map(({ gateway, steps }) => ({ gateway, steps }));
  return { healthy: faults.length === 0, gateways, faults, refusals, warnings, logons };
}
