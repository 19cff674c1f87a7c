// What to do about a failed step: by the gateway's own words, or else by the step.
import { MANAGER_PORT, QUORUM_PORT } from "../../protocol/ports.ts";

export const STEPS = ["Manifests", "Gateway", "Link", "XID", "CP-CP", "DLUR", "PU", "LU", "Service"] as const;
export type Step = (typeof STEPS)[number];

const BY_WORDS: [RegExp, string][] = [
  [
    /: held back, since /,
    "Nothing is harmed meanwhile. Correct or undo that field, or ask the host's team for what it needs: " +
      '"snafleet vtam" writes the definitions.',
  ],
  [/its trial waits/, "Mend what the trial waits for, undo the edit, or force it as the message says."],
  [/since it cannot apply/, "Undo the last change. The gateway's log has the error in full: please report it."],
  [
    /(on|lost) machine \S+\. /,
    'See whether the machine runs: "kubectl get nodes". If it does, the gateway hangs or cannot reach the managers on ' +
      `TCP port ${MANAGER_PORT}. If it does not, switch it off and taint it as shown. Never force the pod's deletion while it may run.`,
  ],
  [
    /the API server refuses its pod/,
    "Change the SnaNode's pod, such as its resources or securityContext, or the quota or policy that the message names.",
  ],
  [
    /is off, because/,
    "Install this release's CRDs and the operator's Role: upgrade the chart, or apply crds/generated/.",
  ],
  [
    /rotation is held/,
    "Upgrade the pod that it names, and any other of that release. Until then the old key stays in use.",
  ],
  [
    /is lost or spoiled/,
    `Wait two minutes. If it lasts, check that the gateways reach the managers on TCP port ${MANAGER_PORT}.`,
  ],
  [/its pod does not exist/, "Read the StatefulSet's events, which show a quota or a policy that refuses the pod."],
  [/stopped by an operator/, 'Start it again with "snafleet start link NAME" or "snafleet start pu NAME".'],
  [/cannot find the address/, "Correct the link's host in the SnaNode, or add that name to DNS."],
  [
    /has not found \w{12}|only addresses that it reaches/,
    "Check the link's remoteMac, in Token-Ring bit order, and that the host's adapter is active behind that router.",
  ],
  [
    /DLSw/,
    "Check that the router has this gateway's address as a remote peer, or is promiscuous, and that TCP port 2065 is open both ways with no address translation.",
  ],
  [/runs no gateway at/, "Correct the link's host, or raise the replicas of the SnaNode that it names."],
  [
    /ErrImage|ImagePull|InvalidImageName/,
    "Check the chart's image or the SnaNode's pod.image, the imagePullSecrets, and that the image is pushed.",
  ],
  [/Unschedulable/, "Add a machine that fits, or lower the SnaNode's replicas or what its pods ask for."],
  [
    /LUGROUP/,
    "Ask the host's team to add LUGROUP and LUSEED to the PU, or make the LuPool's definition Static and define its LUs.",
  ],
  [
    /are in use/,
    'Add LUs to the LuPool, or replicas if its PU names hold {replica}. "snafleet lus" shows who has them.',
  ],
  [/every gateway drains/, '"snafleet status" says why. "snafleet drain --cancel GATEWAY" undoes an order.'],
  [
    /^controller /,
    '"snafleet controllers" gives its node id and router. Compare them with its definition and the host\'s.',
  ],
  [
    /quorum/,
    `Find out why the operator's other pods do not run, or cannot reach each other on TCP port ${QUORUM_PORT}.`,
  ],
];

const BY_STEP: Record<Step, string> = {
  Manifests: 'Edit what the message names. "snafleet validate" checks manifests before they are applied.',
  Gateway: `Read its log. In a cluster, also describe its pod, and check that it can reach the managers on TCP port ${MANAGER_PORT}.`,
  Link:
    "Check the link's host, and that UDP ports 12000 to 12004 are open both ways with no address translation. " +
    "Ask the host's team whether VTAM's Enterprise Extender XCA node is active.",
  XID:
    "The host answers, but the two ends do not agree. Ask the host's team whether an active switched PU has this " +
    "gateway's CP name, and what VTAM's log says.",
  "CP-CP":
    "A link comes up on UDP port 12000 alone, so check that 12001 to 12004 are open too. " +
    "Ask the host's team whether the link leads to a network node, and its PU has CONNTYPE=APPN and CPCP=YES.",
  DLUR: "Check that the SnaNode's dlur.server is the NETID.NAME of a VTAM that this gateway's server can reach.",
  PU: "Ask the host's team whether an active switched PU has this node id as its IDBLK and IDNUM: D NET,ID= shows it.",
  LU: "Compare the LuPool's addresses with the LOCADDRs of the host's PU, and have the LUs activated: V NET,ACT,ID=.",
  Service: "The message names what it waits for. Its events, in the console, show what led to it.",
};

export function senseIn(cause: string): number | undefined {
  const [, code] = /\bsense ([0-9A-F]{8})\b/i.exec(cause) ?? [];
  return code ? Number.parseInt(code, 16) : undefined;
}

export function cureFor(step: Step, cause: string): string {
  const [, worded] = BY_WORDS.find(([words]) => words.test(cause)) ?? [];
  return worded ?? BY_STEP[step];
}
