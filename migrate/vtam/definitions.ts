// The VTAMLST members that a domain needs, as input for IEBUPDTE.
import { isIPv4 } from "node:net";
import type { Finding } from "../../manifests/finding.ts";
import { comment, type Operands, statement } from "./cards.ts";
import { fitsSeed, nameBySeed, seedOf } from "./needed-lus.ts";
import { type ControlPoint, calledThrough, linkTestSeconds, type NeededPu, type Needs, SAPADDR } from "./needs.ts";

/** Logmodes of IBM's own table, ISTINCLM. */
const LOGMODES = { Display: "D4C32XX3", Printer: "SCS", Any: "D4C32XX3", "LU 0": "IBM3600" };
/** VTAM numbers the lines of an AUTOGEN with three hex digits. */
const MAX_AUTOGEN = 4096;
const NAME_LENGTH = 8;
const SPARE_LETTERS = [..."PQRSTUVWXYZ"];

const ABOUT_MODELS = "Models for dynamic LUs. Add your USSTAB. The exit ISTEXCSD must be active.";

/** What is said of a PU's LUs whose logmode can only be a guess. */
const ABOUT_LUS: Record<string, string> = {
  "LU 0": "A Lu0Bridge has the LUs with IBM3600, an LU 0 logmode. Put in the one that their application binds with.",
  Any: "Some of these LUs take a display or a printer. An application must bind a printer with a logmode of its own.",
};

const aboutSecondPus = (controlPoints: ControlPoint[]) =>
  `The gateways' LU 6.2 circuits by ${calledThrough(controlPoints, "title")}. Activate it at the VTAM that has the ` +
  `${calledThrough(controlPoints, "adapter")}, and not at one that they call by Enterprise Extender.`;

const ownership = ({ owner, standIns }: NeededPu) =>
  `The PUs that ${owner} owns.${standIns.length > 0 ? ` Activate it at ${standIns.join(" and ")} too.` : ""}`;

const member = (name: string, about: string, type: string, cards: string[]) => [
  `./ ADD NAME=${name}`,
  ...comment(about),
  ...statement(name, "VBUILD", { TYPE: type }),
  ...cards,
];

const idOperands = (nodeId: string) => ({ IDBLK: nodeId.slice(0, 3), IDNUM: nodeId.slice(3) });

/**
 * The model LUs, which VTAM matches by name to a client's model string. An S in fifth place marks a client that takes
 * SCS from the SSCP, and a last E one that answers a query.
 */
function modelLus(): string[] {
  const displays = [2, 3, 4, 5].flatMap((model) => [
    [`327@_${model}E`, `SNX3270${model}`],
    [`327@_${model}`, `D4C3278${model}`],
  ]);
  const models = [...displays, ["328@_1", LOGMODES.Printer]].flatMap(([name = "", DLOGMOD]) => [
    ...statement(name.replace("_", "S"), "LU", { DLOGMOD, SSCPFM: "USSSCS" }),
    ...statement(name.replace("_", "0"), "LU", { DLOGMOD, SSCPFM: "USS3270" }),
  ]);
  return [
    ...models,
    ...statement("DYNAMIC", "LU", { DLOGMOD: LOGMODES.Display, SSCPFM: "USS3270" }),
    ...statement("@", "LU", { DLOGMOD: LOGMODES.Display, SSCPFM: "USSSCS" }),
  ];
}

/** What Enterprise Extender needs of the host besides these members. `address` is the one that the GROUP names. */
function otherNeeds({ hosts, servers, pus }: Needs, address: string | undefined): string[] {
  const called = [...new Set(hosts.map(({ host }) => host))].join(" or ");
  const hasDlur = servers.length > 0 || pus.some(({ maxData }) => maxData === undefined);
  return [
    address
      ? `${address} must be a static VIPA. If the host has several TCP/IP stacks, the start option TCPNAME says which.`
      : `The gateways call ${called}. Give the GROUP that static VIPA as IPADDR or HOSTNAME, unless a start option does. ` +
        "With neither, VTAM takes the first static VIPA of the stack that the start option TCPNAME names.",
    "The stack needs the IUTSAMEH device, or DYNAMICXCF.",
    ...(hasDlur
      ? [
          "A DLUS needs the start option NODETYPE=NN, and ISTAPNCP in its adjacent SSCP table, or the pipe fails with 08A00008.",
        ]
      : []),
  ];
}

class Writer {
  readonly warnings: Finding[] = [];
  /** Every name in the manifests, and those made up since. */
  readonly #names = new Set<string>();

  constructor(
    private readonly needs: Needs,
    private readonly prefix: string,
  ) {
    for (const { name } of [...needs.controlPoints, ...needs.pus]) this.#names.add(name);
    for (const lus of needs.pus.flatMap((pu) => pu.lus)) for (const name of lus.names.values()) this.#names.add(name);
  }

  cards(): string[] {
    const { controlPoints, pus } = this.needs;
    const dynamic = pus.some((pu) => pu.lus.some((lus) => lus.dynamic));
    const group = () => [...statement(this.#own("MOD"), "LUGROUP"), ...modelLus()];
    const cps = (suffix: string, about: string, second: boolean) => {
      const its = controlPoints.filter((cp) => cp.second === second);
      const cards = [...Map.groupBy(its, ({ node }) => node)].flatMap(([node, replicas]) => [
        ...comment(`SnaNode ${node}`),
        ...replicas.flatMap((cp) => this.#controlPoint(cp)),
      ]);
      return cards.length > 0 ? member(this.#own(suffix), about, "SWNET", cards) : [];
    };
    const owned = [...Map.groupBy(pus, ownership)].flatMap(([about, its], n) => {
      const cards = its.flatMap((pu) => this.#pu(pu));
      return member(this.#own(`PU${(n + 1).toString(36).toUpperCase()}`), about, "SWNET", cards);
    });
    return [
      ...this.#xca(),
      ...(dynamic ? member(this.#own("LUG"), ABOUT_MODELS, "LUGROUP", group()) : []),
      ...cps("CP", "The gateways' control points.", false),
      ...cps("LEN", aboutSecondPus(controlPoints.filter(({ second }) => second)), true),
      ...owned,
      "./ ENDUP",
    ];
  }

  #own(suffix: string): string {
    const name = this.prefix + suffix;
    if (name.length > NAME_LENGTH) throw new Error(`the name ${name} is too long for VTAM: give a shorter --prefix`);
    if (this.#names.has(name)) throw new Error(`the manifests use the name ${name}: give another --prefix`);
    return name;
  }

  #xca(): string[] {
    const { timers, pathSwitch, standby, hosts } = this.needs;
    const controlPoints = this.needs.controlPoints.filter(({ hpr }) => hpr);
    if (!timers || !pathSwitch) return [];
    const [linkTest, network] = [linkTestSeconds(timers.operands), pathSwitch.seconds[3] ?? 0];
    const about = `Enterprise Extender. A VTAM has one such node: if yours exists, give it these timers and a line for each gateway.`;
    const wait = `A hot standby takeover waits for VTAM to release the PUs: ${linkTest} s for the link test, then ${network} s for the path switch.`;
    const [only = "", ...more] = new Set(hosts.map(({ host }) => host));
    const address = more.length === 0 && isIPv4(only) ? only : undefined;
    return member(this.#own("XCA"), about, "XCA", [
      ...otherNeeds(this.needs, address).flatMap(comment),
      ...comment("The start option that matches the gateways' path switch is:"),
      ...comment(`HPRPST=(${pathSwitch.seconds.map((seconds) => `${seconds}S`).join(",")})`),
      ...(standby ? comment(wait) : []),
      ...statement(this.#own("PRT"), "PORT", { MEDIUM: "HPRIP", IPPORT: 12_000, SAPADDR, ...timers.operands }),
      ...statement(this.#own("GRP"), "GROUP", {
        DIAL: "YES",
        CALL: "INOUT",
        ANSWER: "ON",
        DYNPU: "NO",
        AUTOGEN: this.#autogen(controlPoints),
        ISTATUS: "ACTIVE",
        IPADDR: address,
      }),
    ]);
  }

  /** A line for each gateway. VTAM names each line and its PU by a seed and a number in hex. */
  #autogen(gateways: ControlPoint[]): string {
    const generates = (seed: string, name: string) =>
      name.startsWith(seed) && /^[0-9A-F]{3,}$/.test(name.slice(seed.length));
    const [line, pu] = ["L", ...SPARE_LETTERS]
      .map((letter) => this.prefix.slice(0, 3) + letter)
      .filter((seed) => ![...this.#names].some((name) => generates(seed, name)));
    if (!pu) throw new Error("the manifests use the names that VTAM would give the lines: give another --prefix");
    const message = `there can be ${gateways.length} gateways, but a GROUP generates at most ${MAX_AUTOGEN} lines: add another`;
    const unserved = gateways[MAX_AUTOGEN];
    if (unserved) this.warnings.push({ ...unserved.at("replicas", message), severity: "warning" });
    return `(${Math.min(gateways.length, MAX_AUTOGEN)},${line},${pu})`;
  }

  /**
   * A gateway's PU statement. A PU may not have its control point's name, so it is named after the node id, which stays
   * when other gateways come and go.
   */
  #controlPoint({ name, netId, nodeId, len, hpr, second, maxBtuSize }: ControlPoint): string[] {
    const puName = SPARE_LETTERS.map((letter) => letter + nodeId.slice(1)).find((each) => !this.#names.has(each));
    if (!puName) throw new Error(`no name is free for the PU statement of ${name}: change its node id`);
    this.#names.add(puName);
    const appn = len ? { CONNTYPE: "LEN", CPCP: "NO" } : { CONNTYPE: "APPN", CPCP: "YES" };
    const link = hpr ? { HPR: "YES" } : { HPR: "NO", MAXDATA: maxBtuSize };
    const identity = { CPNAME: name, NETID: netId, ...(!second && idOperands(nodeId)) };
    return statement(puName, "PU", { ...identity, PUTYPE: 2, ...appn, ...link, DYNLU: "YES", DISCNT: "NO" });
  }

  #pu(pu: NeededPu): string[] {
    const predefined = pu.lus
      .filter((lus) => !lus.dynamic)
      .flatMap((lus) => [...lus.names].map(([address, name]) => ({ address, name, type: lus.type })))
      .sort((a, b) => a.address - b.address);
    const operands = {
      ...idOperands(pu.nodeId),
      PUTYPE: 2,
      MAXDATA: pu.maxData,
      ANS: pu.stopsSessions ? "STOP" : "CONTINUE",
      DISCNT: "NO",
      SSCPFM: "USSSCS",
    };
    return [
      ...(pu.lus.length === 0 ? comment("A controller that is passed through. Keep its own PU and LUs.") : []),
      ...[...new Set(predefined.map(({ type }) => type))].flatMap((type) => comment(ABOUT_LUS[type] ?? "")),
      ...statement(pu.name, "PU", { ...operands, ...this.#dynamicOperands(pu) }),
      ...predefined.flatMap(({ address, name, type }) =>
        statement(name, "LU", { LOCADDR: address, DLOGMOD: LOGMODES[type] }),
      ),
    ];
  }

  #dynamicOperands(pu: NeededPu): Operands {
    const dynamic = pu.lus.filter((lus) => lus.dynamic);
    if (dynamic.length === 0) return {};
    const namesOf = (seed: string) =>
      dynamic
        .filter((lus) => !fitsSeed(lus, seed))
        .flatMap((lus) => [...lus.names.keys()].map((address) => nameBySeed(seed, address)));
    const seeds = [
      ...dynamic.flatMap((lus) => seedOf(lus) ?? []),
      ...SPARE_LETTERS.map((it) => `${it}${pu.nodeId.slice(3)}##`),
    ];
    const seed = seeds.find((each) => !namesOf(each).some((name) => this.#names.has(name)));
    if (!seed) throw new Error(`no LUSEED is free for ${pu.name}: give its LUs one luSeed`);
    for (const name of namesOf(seed)) this.#names.add(name);
    for (const lus of dynamic.filter((each) => !fitsSeed(each, seed))) {
      const message = `the host will name these LUs of ${pu.name} by LUSEED=${seed}: a PU has one, which holds each one's address`;
      this.warnings.push({ ...lus.at(lus.field, message), severity: "warning" });
    }
    return { LUGROUP: this.#own("MOD"), LUSEED: seed };
  }
}

export function writeDefinitions(needs: Needs, prefix: string): { text: string; warnings: Finding[] } {
  const writer = new Writer(needs, prefix);
  return { text: `${writer.cards().join("\n")}\n`, warnings: writer.warnings };
}
