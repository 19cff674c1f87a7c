// What VTAM's definitions add to an import: the LUs of each PU, their types, and gateways that no other file describes.
import { host } from "../../crds/fields/ip-addresses.ts";
import { qualifiedName, SNA_NAME, seedTemplate, snaName } from "../../crds/fields/names.ts";
import { formatPlace } from "../../manifests/finding.ts";
import { unqualified } from "../../sna/formats/ebcdic.ts";
import { type HostLuType, luTypeOf } from "../../sna/vtamlst/logmodes.ts";
import { START_OPTIONS, type Statement } from "../../sna/vtamlst/statements.ts";
import { numberOf, operandOf, type Pu, placeOf, type Vtamlst } from "../../sna/vtamlst/vtamlst.ts";
import {
  type GatewayDraft,
  gatewayDraft,
  type LuDraft,
  type LuType,
  openListener,
  PoolSet,
  type PuDraft,
  type Tuning,
} from "./drafts.ts";
import type { Notes } from "./notes.ts";

export const MAX_IMPORTED_PUS = 2048;
export const EVERY_ADDRESS = Array.from({ length: 255 }, (_, n) => n + 1);

/** An LU as the host has it: defined under a name, or else made when it is first used. */
export type DefinedLu = Omit<LuDraft, "pool" | "type"> & { type?: HostLuType };

const READ_OPERANDS = new Set(["IDBLK", "IDNUM", "CPNAME", "NETID", "LUSEED", "LUGROUP", "LOCADDR", "PUTYPE"]);
const NEEDED = new Set([START_OPTIONS, "PU", "LU", "LUGROUP", "PORT", "GROUP", "MODEENT"]);
/** Statements that only begin or end others, or lay out a listing. */
const FRAMING = new Set(["VBUILD", "MODETAB", "MODEEND", "END", "TITLE", "PRINT", "EJECT", "SPACE"]);
export const NO_RULES =
  "these files do not say who may use which LU, so the listener admits anyone: give it access rules";
const STAYS = "it stays at the host";
const WHY_NOT: Record<string, string> = {
  PU: "it is no gateway's own PU. To make a pool of its LUs, import the VTAM definitions alone",
  LU: "it is an independent LU, or its PU was not carried over",
  PORT: "only a PORT with MEDIUM=HPRIP concerns a gateway; `snafleet vtam` writes one",
  PATH: "the gateway calls the host, so the host needs no PATH",
  APPL: `${STAYS}, where clients log on to it as before`,
  MODEENT: `${STAYS}. No imported LU has it as its DLOGMOD`,
};

export class HostDefinitions {
  readonly #byNodeId: Map<string | undefined, Pu>;
  readonly #byName: Map<string, Pu>;
  readonly #carried = new Set<Statement>();
  #pus = 0;

  constructor(
    readonly vtamlst: Vtamlst,
    private readonly notes: Notes,
  ) {
    this.#byNodeId = new Map(vtamlst.pus.filter((pu) => pu.nodeId).map((pu) => [pu.nodeId, pu]));
    this.#byName = new Map(vtamlst.pus.map((pu) => [pu.name, pu]));
  }

  /** NETID.SSCPNAME, from the start options. */
  get cpName(): string | undefined {
    return qualifiedName.safeParse(`${this.netId}.${this.#startOption("SSCPNAME")}`).data;
  }

  get netId(): string | undefined {
    return snaName.safeParse(this.#startOption("NETID")).data;
  }

  /** The address at which Enterprise Extender answers. */
  get address(): string | undefined {
    const written = this.#ofPort("IPADDR") ?? this.#ofPort("HOSTNAME") ?? this.#startOption("IPADDR");
    return host.safeParse(written?.toLowerCase()).data;
  }

  /** The host's link timers, which a link must match. */
  get tuning(): Tuning {
    const [livenessSeconds, retrySeconds, retries] = ["LIVTIME", "SRQTIME", "SRQRETRY"].map((key) =>
      numberOf(this.#ofPort(key)),
    );
    return { livenessSeconds, retrySeconds, retries };
  }

  /** The PU statement of a control point. */
  controlPoint(name: string): Pu | undefined {
    return this.#carry(this.vtamlst.pus.find((pu) => operandOf(pu, "CPNAME") === name));
  }

  /** Counts the APPL statement that a destination leads to as carried over, so that it gets no warning. */
  application(lu: string): void {
    this.#carry(this.vtamlst.applications.get(unqualified(lu)));
  }

  /** Completes a PU from its statement at the host, and gives the host's LUs. Undefined if the host lacks it. */
  lusOf(draft: PuDraft): DefinedLu[] | undefined {
    if (++this.#pus > MAX_IMPORTED_PUS)
      throw new Error(`the files have over ${MAX_IMPORTED_PUS} PUs, which is the limit`);
    const pu = this.#carry(this.#byNodeId.get(draft.nodeId) ?? this.#byName.get(draft.name));
    if (!pu) return undefined;
    const differs = (what: string, ours: string | undefined, theirs: string | undefined, key: string) => {
      if (!ours || !theirs || ours === theirs) return;
      const there = formatPlace(placeOf(pu, key));
      this.notes.warn(draft.place, `PU ${draft.name} keeps its ${what} ${ours}, but the host has ${theirs} (${there})`);
    };
    const seed = operandOf(pu, "LUSEED");
    differs("name", draft.name, pu.name, "");
    differs("node id", draft.nodeId, pu.nodeId, "IDNUM");
    differs("LU seed", draft.seed, seed, "LUSEED");
    draft.nodeId ??= pu.nodeId;
    if (draft.direct) draft.direct.maxData ??= numberOf(operandOf(pu, "MAXDATA"));
    if (seed && seedTemplate().safeParse(seed).success) draft.seed ??= seed;
    else if (seed && !seed.includes("&"))
      this.notes.users.notCarried(placeOf(pu, "LUSEED"), "LUSEED", "a seed needs ## or ###, after its first character");

    const group = operandOf(pu, "LUGROUP");
    for (const model of this.vtamlst.luGroups.get(group ?? "") ?? []) this.#carried.add(model);
    return EVERY_ADDRESS.flatMap((address): DefinedLu[] => {
      const lu = this.#carry(pu.lus.get(address));
      if (lu) return [{ address, place: lu, name: lu.name, type: this.#typeOf(lu, pu) }];
      return group && !pu.leftOut.has(address) ? [{ address, place: pu, dynamic: true }] : [];
    });
  }

  /**
   * The type that a client may have an LU as, if the host or the `fallback` gives one. An LU 0 or a dependent LU 6.2 has
   * none, and a note says so.
   */
  deviceType({ type, name, place }: DefinedLu, fallback: LuType): LuType | undefined {
    if (type !== "LU 0" && type !== "LU 6.2") return type ?? fallback;
    const cure = type === "LU 0" ? "a Lu0Bridge or a controller can use it" : "snafleet has only independent ones";
    this.notes.users.about(place, "", name ?? "", ` is an ${type} and no display, so no listener offers it: ${cure}`);
    return undefined;
  }

  /**
   * Holds the LUs that a gateway's own file lists against the host's, and gives those by address. It notes each difference,
   * and marks as dynamic those that the host makes when they are used.
   */
  compare(draft: PuDraft, lus: Omit<LuDraft, "pool" | "type">[]): Map<number, DefinedLu> {
    const theirs = new Map(this.lusOf(draft)?.map((lu) => [lu.address, lu]));
    for (const lu of lus) {
      const { name, dynamic, place } = theirs.get(lu.address) ?? {};
      lu.dynamic = dynamic;
      if (!place || !name || name === lu.name) continue;
      const after = ` keeps its name, but the host calls it ${name} (${formatPlace(place)})`;
      this.notes.about(lu.place, "LU ", lu.name ?? "", after, "renamed LU");
    }
    const ours = new Set(lus.map(({ address }) => address));
    for (const { name, place, address } of theirs.values()) {
      if (name && !ours.has(address))
        this.notes.notCarried(place, `LU ${name}`, "the gateway's PU has no LU at its address");
    }
    return theirs;
  }

  /**
   * The gateways to import when only VTAM's files are given: one for each control point. The first carries every PU
   * that has LUs.
   */
  gateways(): GatewayDraft[] {
    const about = "the gateway that VTAM's definitions describe";
    const switched = this.vtamlst.pus.filter(({ majorNode = "SWNET" }) => majorNode === "SWNET");
    const hasLus = (pu: Pu) => pu.lus.size > 0 || pu.operands.has("LUGROUP");
    const gateways = switched
      .filter((pu) => SNA_NAME.test(operandOf(pu, "CPNAME") ?? ""))
      .map((pu): GatewayDraft => {
        const netId = snaName.safeParse(operandOf(pu, "NETID")).data ?? this.netId;
        const label = operandOf(pu, "CPNAME");
        return { ...gatewayDraft(about, pu), label, cpName: netId ? `${netId}.${label}` : label };
      });
    const pools = new PoolSet();
    const pus = switched.filter(hasLus).map((pu) => {
      const draft: PuDraft = { name: pu.name, place: pu, direct: {}, lus: [] };
      draft.lus = (this.lusOf(draft) ?? []).map((lu) => {
        // Beside dynamic LUs, a static one is there for the client that needs its name.
        const pooled = lu.dynamic || (lu.type !== "Printer" && !pu.operands.has("LUGROUP"));
        const type = this.deviceType(lu, pooled ? "Display" : "Any");
        if (!type) return { ...lu, type: "Display", pool: pools.withheld() };
        return { ...lu, type, pool: pooled ? pools.general() : pools.byName(type) };
      });
      return draft;
    });
    if (!pus[0]) return gateways;
    const first = gateways[0] ?? gatewayDraft(about, pus[0].place);
    const listener = openListener(first.place, pus, pools.general());
    if (listener.pools.length > 0) this.notes.users.warn(first.place, NO_RULES);
    return [{ ...first, pus, listeners: [listener] }, ...gateways.slice(1)];
  }

  /** Notes the statements that were not carried over. Call it last, when the readers and writers have taken theirs. */
  noteTheRest(): void {
    // A mistake may have cost an LU, but for a symbol in a statement that no gateway needs.
    for (const defect of this.vtamlst.defects)
      (NEEDED.has(defect.symbolIn ?? "LU") ? this.notes.users : this.notes).warn(defect, defect.message);
    this.#carry(this.vtamlst.startOptions);
    const groups = new Set([...this.#carried].map((statement) => operandOf(statement, "LUGROUP")));
    for (const statement of this.vtamlst.statements) {
      const { name, operation, operands } = statement;
      if (FRAMING.has(operation) || name.includes("&") || (operation === "LUGROUP" && groups.has(name))) continue;
      const what = operation === START_OPTIONS ? "start options" : `${operation} ${name}`.trim();
      if (!this.#carried.has(statement)) this.notes.notCarried(statement, what, this.#whyNot(statement));
      else if (operation === "PU" || operation === "LU") {
        const others = [...operands.keys()].filter((key) => !READ_OPERANDS.has(key));
        this.notes.list(statement, `${operation}: only the host needs `, others);
      }
    }
  }

  #whyNot(statement: Statement): string {
    const pu = statement.operation === "PU" ? this.#byName.get(statement.name) : undefined;
    if (pu && (pu.majorNode ?? "SWNET") !== "SWNET") return "it is not in a switched major node";
    if (pu?.lus.size === 0 && !pu.operands.has("LUGROUP")) return "it has no dependent LUs, and is no gateway's CP";
    return WHY_NOT[statement.operation] ?? STAYS;
  }

  #carry<Found extends Statement>(statement: Found | undefined): Found | undefined {
    if (statement) this.#carried.add(statement);
    return statement;
  }

  #startOption(key: string): string | undefined {
    return operandOf(this.#carry(this.vtamlst.startOptions), key);
  }

  #ofPort(key: string): string | undefined {
    const { port, groups = [] } = this.vtamlst.enterpriseExtender ?? {};
    return operandOf(this.#carry(groups[0]), key) ?? operandOf(this.#carry(port), key);
  }

  #typeOf(lu: Statement, pu: Pu): HostLuType | undefined {
    const { logmode, entry, type } = luTypeOf(this.vtamlst, lu, pu);
    this.#carry(entry);
    const unknown = "an LU whose logmode is not among these files is taken for a 3270: add the table that has ";
    if (logmode && !type) this.notes.users.list(lu, unknown, [logmode]);
    // A PU's logmode is for most of its LUs. Its printers often have none of their own, since CICS makes their BINDs.
    const isOwn = lu.operands.has("DLOGMOD") || lu.operands.has("MODETAB");
    return type === "Display" && !isOwn ? undefined : type;
  }
}
