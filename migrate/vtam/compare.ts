// Holds a host's definitions against what the manifests need. An error is a mismatch; a warning may be none.
import { isIPv4 } from "node:net";
import { errorAt, type Finding, formatPlace, type Place } from "../../manifests/finding.ts";
import { modelString } from "../../sna/3270/model-string.ts";
import { unqualified } from "../../sna/formats/ebcdic.ts";
import { type HostLuType, luTypeOf } from "../../sna/vtamlst/logmodes.ts";
import type { Statement } from "../../sna/vtamlst/statements.ts";
import { modelFits, numberOf, operandOf, type Pu, placeOf, type Vtamlst } from "../../sna/vtamlst/vtamlst.ts";
import { formatAddresses } from "../draft/folding.ts";
import { someOf } from "../draft/notes.ts";
import { fitsSeed, type Lus, seedOf } from "./needed-lus.ts";
import {
  type ControlPoint,
  calledThrough,
  type LinkTimers,
  type NeededPu,
  type Needs,
  SAPADDR,
  TIMER_FIELDS,
} from "./needs.ts";

export interface Difference extends Finding {
  /** The place in the host's definitions. For what they lack, the statement that should have it, or the files. */
  host?: Place;
}

const FIRST_UDP_PORT = 12_000;
const DEFAULT_TIMERS = { LIVTIME: 10, SRQTIME: 15, SRQRETRY: 3 };
const UNIT_SECONDS: Record<string, number> = { "": 1, S: 1, M: 60, H: 3600 };
const DEFAULT_HPRPST = [480, 240, 120, 60];

const DISPLAYS = ["3278", "3279"].flatMap((type) =>
  [2, 3, 4, 5].flatMap((model) => [`${type}-${model}-E`, `${type}-${model}`]),
);
/** The device types that TN3270E clients ask for. */
const DEVICE_TYPES: Record<Lus["type"], string[]> = {
  Display: [...DISPLAYS, "DYNAMIC"],
  Printer: ["3287-1"],
  Any: [...DISPLAYS, "DYNAMIC", "3287-1"],
  "LU 0": [],
};
const KINDS = {
  Display: "a display",
  Printer: "a printer",
  Any: "for a display or a printer",
  "LU 0": "a bridge's LU 0",
};
const MODELS_SHOWN = 4;

const idText = (pu: Pu) =>
  pu.nodeId ? `IDBLK=${pu.nodeId.slice(0, 3)},IDNUM=${pu.nodeId.slice(3)}` : "no IDBLK and IDNUM";
const others = (count: number) => (count > 1 ? `, and ${count - 1} more of these LUs differ` : "");

class Comparison {
  readonly differences: Difference[] = [];
  readonly #byNodeId: Map<string | undefined, Pu[]>;
  readonly #byName: Map<string, Pu>;
  /** Each LUGROUP and type of LU whose models have been compared. */
  readonly #groupsSeen = new Set<string>();
  readonly #bySeed: Map<string | undefined, Pu[]>;

  constructor(
    private readonly vtamlst: Vtamlst,
    private readonly files: Place,
  ) {
    this.#byNodeId = Map.groupBy(vtamlst.pus, (pu) => pu.nodeId);
    this.#byName = new Map(vtamlst.pus.map((pu) => [pu.name, pu]));
    this.#bySeed = Map.groupBy(vtamlst.pus, (pu) => operandOf(pu, "LUSEED"));
  }

  #mismatch(finding: Finding, statement?: Statement, key?: string, severity: Finding["severity"] = "error"): void {
    const host = statement ? placeOf(statement, key) : this.files;
    this.differences.push({ ...finding, severity, message: `${finding.message} (${formatPlace(host)})`, host });
  }

  #warn(finding: Finding, statement?: Statement, key?: string): void {
    this.#mismatch(finding, statement, key, "warning");
  }

  /** Checks the PU statement that VTAM would pick for a gateway: by its CP name first, and then by its node id. */
  controlPoint({ name, netId, nodeId, len, hpr, through, second, maxBtuSize, at }: ControlPoint): void {
    const { pus, enterpriseExtender } = this.vtamlst;
    const [holder] = this.#byNodeId.get(nodeId) ?? [];
    const named = pus.filter((each) => operandOf(each, "CPNAME") === name);
    const isLen = (each: Pu) => operandOf(each, "CONNTYPE") === "LEN";
    const first =
      named.find((each) => isLen(each) === len && !second) ?? named.find((each) => !isLen(each)) ?? named[0];
    const byNodeId = holder?.operands.has("CPNAME") ? undefined : holder;
    const pu = second ? named.find((each) => each !== first) : (first ?? byNodeId);
    const namesake = this.#byName.get(name);
    if (namesake && !second)
      this.#mismatch(at("cpName", `the CP name ${name} is also a PU's name at the host`), namesake);
    if (holder && !second && holder !== pu && !named.includes(holder))
      this.#mismatch(at("nodeId", `the node id ${nodeId} is that of PU ${holder.name}`), holder, "IDNUM");
    if (!pu) {
      const missing = `the host has no PU with CPNAME=${name}${hpr ? "" : ` for LU 6.2 by ${calledThrough([{ through }], "title")}`}`;
      const admitsAny = enterpriseExtender?.groups.some((group) => operandOf(group, "DYNPU") === "YES");
      if (!enterpriseExtender || !hpr)
        this.#warn(at("cpName", `${missing}, which it needs unless its XCA node has DYNPU=YES`));
      else if (!admitsAny) this.#mismatch(at("cpName", `${missing}, and no DYNPU=YES`), enterpriseExtender.groups[0]);
      return;
    }
    const differs = (field: string, ours: string, key: string) =>
      this.#mismatch(at(field, `${name} ${ours}, but its PU ${pu.name} has ${key}=${operandOf(pu, key)}`), pu, key);
    if (pu.nodeId && pu.nodeId !== nodeId)
      this.#mismatch(
        at("nodeId", `${name} has node id ${nodeId}, but its PU ${pu.name} has ${idText(pu)}`),
        pu,
        "IDNUM",
      );
    if ((operandOf(pu, "NETID") ?? netId) !== netId) differs("netId", `is in ${netId}`, "NETID");
    if ((numberOf(operandOf(pu, "MAXDATA")) ?? 0) > maxBtuSize)
      differs("links", `takes frames of ${maxBtuSize} bytes`, "MAXDATA");
    if (!len && operandOf(pu, "CONNTYPE") === "LEN") differs("role", "is an APPN node", "CONNTYPE");
    if (!len && operandOf(pu, "CPCP") === "NO") differs("role", "needs CP-CP sessions", "CPCP");
    if (hpr && operandOf(pu, "HPR") === "NO") differs("links", "needs HPR", "HPR");
  }

  physicalUnit(ours: NeededPu): void {
    const { name, nodeId, at } = ours;
    const holders = this.#byNodeId.get(nodeId) ?? [];
    const isOurs = ours.lus.length > 0;
    const pu = isOurs ? (this.#byName.get(name) ?? holders[0]) : (holders[0] ?? this.#byName.get(name));
    if (!pu) {
      this.#mismatch(at("name", `the host has no PU ${name}, and none with node id ${nodeId}`));
      return;
    }
    if (pu.nodeId !== nodeId)
      this.#mismatch(at("nodeId", `PU ${name} has node id ${nodeId}, but the host has ${idText(pu)}`), pu, "IDNUM");
    if (isOurs && pu.name !== name)
      this.#mismatch(at("name", `node id ${nodeId} is PU ${name}, but the host calls it ${pu.name}`), pu);
    const rival = holders.find((each) => each !== pu);
    if (rival)
      this.#mismatch(at("nodeId", `the node id ${nodeId} of ${name} is that of PU ${rival.name}`), rival, "IDNUM");
    const maxData = numberOf(operandOf(pu, "MAXDATA"));
    if (maxData && ours.maxData && maxData !== ours.maxData)
      this.#mismatch(
        at("link", `the link of ${name} has maxBtuSize ${ours.maxData}, but the host has MAXDATA=${maxData}`),
        pu,
        "MAXDATA",
      );
    const ans = operandOf(pu, "ANS");
    if (ans && ours.stopsSessions === (ans !== "STOP"))
      this.#warn(at("name", `the host has ANS=${ans} for ${name}, and its node's dlur.ans says otherwise`), pu, "ANS");
    if (operandOf(pu, "ISTATUS") === "INACTIVE")
      this.#warn(at("name", `the host leaves ${name} inactive`), pu, "ISTATUS");

    // A pair is in one LuPool, though the host may predefine only its printer.
    const isPredefined = ({ paired, names }: Lus) =>
      paired && [...names].every(([at, name]) => pu.lus.get(at)?.name === name);
    for (const lus of ours.lus)
      lus.dynamic && !isPredefined(lus) ? this.#dynamicLus(lus, pu) : this.#staticLus(lus, pu);
    const used = new Set([...ours.lus.flatMap(({ names }) => [...names.keys()]), ...(ours.retired ?? [])]);
    const [spare, ...more] = [...pu.lus].filter(([address]) => !used.has(address));
    if (!spare || !isOurs) return;
    const addresses = formatAddresses([spare, ...more].map(([address]) => address));
    this.#warn(at("addresses", `no pool has the host's LUs of ${name} at ${addresses}`), spare[1]);
  }

  #staticLus(lus: Lus, pu: Pu): void {
    const { names, type, offered, field, at } = lus;
    const missing = [...names.keys()].filter((address) => !pu.lus.has(address));
    if (missing.length > 0)
      this.#mismatch(at("addresses", `the host's ${pu.name} has no LU at ${formatAddresses(missing)}`), pu);
    const pairs = [...pu.lus].filter(([address]) => names.has(address));
    const renamed = pairs.filter(([address, lu]) => lu.name !== names.get(address));
    for (const [address, lu] of renamed.slice(0, 1)) {
      const message = `the LU at address ${address} of ${pu.name} is ${names.get(address)}, but the host calls it ${lu.name}`;
      this.#mismatch(at(field, message + others(renamed.length)), lu);
    }
    const idle = pairs.filter(([, lu]) => operandOf(lu, "ISTATUS") === "INACTIVE");
    for (const [, lu] of idle.slice(0, 1))
      this.#warn(at("addresses", `the host leaves ${lu.name} inactive${others(idle.length)}`), lu, "ISTATUS");
    function suits(theirs: HostLuType | undefined): boolean {
      if (theirs === undefined || theirs === type) return true;
      // An LU that no listener offers may be for a controller's device, of whatever kind.
      return theirs === "LU 0" || theirs === "LU 6.2" ? !offered && type !== "LU 0" : type === "Any";
    }
    const retyped = pairs.filter(([, lu]) => !suits(luTypeOf(this.vtamlst, lu, pu).type));
    for (const [, lu] of retyped.slice(0, 1)) {
      const message = `${lu.name} is ${KINDS[type]}, but its logmode ${luTypeOf(this.vtamlst, lu, pu).logmode} is not for one`;
      // A bridge's application may well bind with a logmode of its own.
      this.#mismatch(
        at("addresses", message + others(retyped.length)),
        lu,
        "DLOGMOD",
        type === "LU 0" ? "warning" : "error",
      );
    }
  }

  #dynamicLus(lus: Lus, pu: Pu): void {
    const { names, field, at } = lus;
    const [group, seed, wanted] = [operandOf(pu, "LUGROUP"), operandOf(pu, "LUSEED"), seedOf(lus)];
    if (!group || !seed) {
      this.#mismatch(
        at("addresses", `these LUs are dynamic, but the host's ${pu.name} has no ${group ? "LUSEED" : "LUGROUP"}`),
        pu,
      );
      return;
    }
    if (!this.vtamlst.luGroups.has(group))
      this.#warn(at("name", `the LUGROUP ${group} is not among these definitions`), pu, "LUGROUP");
    else this.#models(lus, group);
    if (!wanted)
      this.#warn(at(field, `no seed gives these names, and the host names the LUs by ${seed}`), pu, "LUSEED");
    else if (!fitsSeed(lus, seed))
      this.#mismatch(at(field, `${pu.name} has the LU seed ${wanted}, but the host has LUSEED=${seed}`), pu, "LUSEED");
    const twin = this.#bySeed.get(seed)?.find((other) => other !== pu);
    if (twin)
      this.#mismatch(at(field, `the host gives the seed ${seed} of ${pu.name} to ${twin.name} too`), twin, "LUSEED");
    const fixed = [...names.keys()].filter((address) => pu.lus.has(address));
    if (fixed[0])
      this.#mismatch(
        at("addresses", `the LUs at ${formatAddresses(fixed)} are dynamic, but the host predefines them`),
        pu.lus.get(fixed[0]),
      );
  }

  /** A group may leave out some models on purpose. One that has none for these LUs refuses every TN3270E client. */
  #models({ type, at }: Lus, group: string): void {
    if (this.#groupsSeen.has(`${group} ${type}`)) return;
    this.#groupsSeen.add(`${group} ${type}`);
    const models = this.vtamlst.luGroups.get(group) ?? [];
    function lacking(bindImage: boolean) {
      const wanted = DEVICE_TYPES[type].map((device) => modelString(`IBM-${device}`, bindImage));
      const missing = wanted.filter((model) => !models.some(({ name }) => modelFits(name, model)));
      return { missing: someOf(missing, MODELS_SHOWN), all: missing.length === wanted.length };
    }
    const [extended, plain] = [lacking(true), lacking(false)];
    if (!extended.missing && !plain.missing) return;
    const [who, missing] = extended.missing
      ? ["TN3270E clients", extended.missing]
      : ["clients without BIND-IMAGE", plain.missing];
    const more = extended.missing && plain.missing ? `. Clients without BIND-IMAGE also ask for ${plain.missing}` : "";
    const message = `${who} ask for the models ${missing}, which the LUGROUP ${group} lacks: add them, or a model named @${more}`;
    const statement = this.vtamlst.statements.findLast(
      ({ name, operation }) => operation === "LUGROUP" && name === group,
    );
    this.#mismatch(at("name", message), statement, undefined, extended.all ? "error" : "warning");
  }

  application({ lu, at }: Needs["applications"][number]): void {
    const { applications } = this.vtamlst;
    if (applications.size > 0 && !applications.has(unqualified(lu)))
      this.#warn(at("lu", `no APPL statement defines ${lu}`));
  }

  links({ operands, at }: LinkTimers, gateways: ControlPoint[]): void {
    if (!this.vtamlst.enterpriseExtender) {
      this.#warn(
        at("host", "these definitions have no XCA node with MEDIUM=HPRIP, so timers and lines were not compared"),
      );
      return;
    }
    const { port, groups, lines } = this.vtamlst.enterpriseExtender;
    for (const [key, field] of Object.entries(TIMER_FIELDS) as [keyof typeof TIMER_FIELDS, string][]) {
      const holder = [groups[0], port].find((each) => each?.operands.has(key));
      const theirs = numberOf(operandOf(holder, key)) ?? DEFAULT_TIMERS[key];
      const message = `needs ${key}=${operands[key]}, but the host has ${theirs}${holder ? "" : ", by default"}`;
      if (theirs !== operands[key]) this.#mismatch(at(field, message), holder ?? port, key);
    }
    const udpPort = numberOf(operandOf(port, "IPPORT")) ?? FIRST_UDP_PORT;
    if (udpPort !== FIRST_UDP_PORT)
      this.#mismatch(
        at("host", `calls UDP port ${FIRST_UDP_PORT}, but the host has IPPORT=${udpPort}`),
        port,
        "IPPORT",
      );
    const sap = numberOf(operandOf(port, "SAPADDR")) ?? SAPADDR;
    if (sap !== SAPADDR)
      this.#mismatch(at("host", `calls SAP ${SAPADDR}, but the host has SAPADDR=${sap}`), port, "SAPADDR");
    const answersNoCalls = (group: Statement) =>
      operandOf(group, "CALL") === "OUT" || operandOf(group, "ANSWER") === "OFF";
    if (groups.length > 0 && groups.every(answersNoCalls))
      this.#mismatch(at("host", "no GROUP of the host answers calls: it has CALL=OUT or ANSWER=OFF"), groups[0]);
    const count = groups.reduce((sum, group) => sum + (numberOf(operandOf(group, "AUTOGEN")) ?? 0), lines.length);
    const message = `there can be ${gateways.length} gateways, but the host has lines for ${count}`;
    const last = gateways.at(-1);
    if (last && count < gateways.length) this.#mismatch(last.at("replicas", message), groups[0] ?? port, "AUTOGEN");
  }

  /**
   * Checks that these are the definitions of the VTAM that the manifests name and call. It only warns: the files may be
   * another VTAM's, and the network may translate an address.
   */
  identity({ hosts, servers }: Needs): void {
    const { enterpriseExtender, startOptions } = this.vtamlst;
    const [netId, sscp] = [operandOf(startOptions, "NETID"), operandOf(startOptions, "SSCPNAME")];
    const isThisVtam = ({ name }: Needs["servers"][number]) =>
      netId ? name === `${netId}.${sscp}` : unqualified(name) === sscp;
    const [server] = servers;
    if (server && sscp && !servers.some(isThisVtam)) {
      const message = `the DLUS is ${server.name}, but these start options are for ${netId ? `${netId}.` : ""}${sscp}`;
      this.#warn(server.at("server", message), startOptions, "SSCPNAME");
    }
    const holders = [...(enterpriseExtender?.groups ?? []), enterpriseExtender?.port, startOptions].filter((each) =>
      isIPv4(operandOf(each, "IPADDR") ?? ""),
    );
    const theirs = holders.map((each) => operandOf(each, "IPADDR"));
    const [link] = hosts;
    if (link && holders[0] && hosts.every(({ host }) => isIPv4(host) && !theirs.includes(host))) {
      const message = `the link calls ${link.host}, but the host answers at ${theirs[0]}`;
      this.#warn(link.at("host", message), holders[0], "IPADDR");
    }
  }

  pathSwitch({ seconds, at }: NonNullable<Needs["pathSwitch"]>, standby: boolean): void {
    const options = this.vtamlst.startOptions;
    if (!options && standby)
      this.#warn(at("pathSwitchSeconds", "a takeover waits for this, but HPRPST was not compared: give ATCSTRxx too"));
    if (!options) return;
    const written = operandOf(options, "HPRPST")?.replace(/[()]/g, "").split(",") ?? [];
    const theirs = DEFAULT_HPRPST.map((byDefault, n) => {
      const [, digits, unit = ""] = /^(\d+)([SMH]?)$/.exec(written[n] ?? "") ?? [];
      return digits ? Number(digits) * (UNIT_SECONDS[unit] ?? 1) : byDefault;
    });
    const message = `is ${seconds.join(", ")}, but the host's HPRPST comes to ${theirs.join(", ")} seconds`;
    if (theirs.join() !== seconds.join()) this.#mismatch(at("pathSwitchSeconds", message), options, "HPRPST");
  }
}

export function compare(needs: Needs, vtamlst: Vtamlst, files: string[]): Difference[] {
  const comparison = new Comparison(vtamlst, { file: files.length > 3 ? `${files.length} files` : files.join(", ") });
  for (const cp of needs.controlPoints) comparison.controlPoint(cp);
  for (const pu of needs.pus) comparison.physicalUnit(pu);
  for (const application of needs.applications) comparison.application(application);
  if (needs.timers)
    comparison.links(
      needs.timers,
      needs.controlPoints.filter(({ hpr }) => hpr),
    );
  if (needs.pathSwitch) comparison.pathSwitch(needs.pathSwitch, needs.standby);
  comparison.identity(needs);
  // A symbol is named once, though a thousand statements may have it.
  const distinct = Map.groupBy(vtamlst.defects, (defect) => (defect.symbolIn ? defect.message : defect));
  const defects = [...distinct.values()].flatMap((same) =>
    same
      .slice(0, 1)
      .map(({ file, line, message }): Finding => ({ ...errorAt({ file, line }, message), severity: "warning" })),
  );
  return [...defects, ...comparison.differences];
}
