// VTAM definitions, as far as the simulator obeys them: switched PUs, their LUs, and LUGROUP models.
import { hex } from "../../sna/formats/bytes.ts";
import { unqualified } from "../../sna/formats/ebcdic.ts";
import { Failure, Sense } from "../../sna/formats/sense.ts";
import type { Statement, StatementPlace } from "../../sna/vtamlst/statements.ts";
import { modelFits, numberOf, operandOf, type Pu, Vtamlst } from "../../sna/vtamlst/vtamlst.ts";

export interface LuDefinition {
  name: string;
  /** SSCPFM=USS3270: the logon screen is 3270 data, not SCS. */
  uss3270: boolean;
}

export interface HostPuDefinition {
  name: string;
  nodeId?: number;
  cpName?: string;
  lus: Map<number, LuDefinition>;
  luSeed?: string;
  /** ANS=STOP: LU-LU sessions end with the SSCP's own. */
  stopsSessions?: boolean;
  /** The largest frame that a direct PU 2.0 is sent. */
  maxData?: number;
  /** The models of the PU's LUGROUP. In a model's name @ matches any character, and @ alone matches every model. */
  models?: LuDefinition[];
}

export interface Definitions {
  pus: HostPuDefinition[];
  /** DYNPU=YES: a link may come from a CP that has no PU statement. */
  anyCp: boolean;
}

export const parseDefinitions = (text: string, source: string) =>
  definitionsOf(new Vtamlst().add(text, source), source);

const OBEYED = new Set(["PU", "LU", "LUGROUP", "GROUP"]);

export function definitionsOf({ pus, luGroups, statements, defects }: Vtamlst, source: string): Definitions {
  const fail = ({ file, line }: StatementPlace, problem: string): never => {
    throw new Error(`${file}:${line}: ${problem}`);
  };
  for (const defect of defects) if (OBEYED.has(defect.symbolIn ?? "PU")) fail(defect, defect.message);
  if (pus.length === 0) throw new Error(`${source}: there is no PU statement`);

  const luOf = (lu: Statement, pu?: Pu): LuDefinition => ({
    name: lu.name,
    uss3270: (operandOf(lu, "SSCPFM") ?? operandOf(pu, "SSCPFM")) === "USS3270",
  });
  function modelsOf(pu: Pu): LuDefinition[] | undefined {
    const group = operandOf(pu, "LUGROUP");
    if (group === undefined) return undefined;
    const models = luGroups.get(group) ?? fail(pu, `LUGROUP ${group} is not defined`);
    if (!/^[^#].*##/.test(operandOf(pu, "LUSEED") ?? ""))
      fail(pu, "a PU with LUGROUP needs a LUSEED with ## or ### after its start");
    return models.map((model) => luOf(model));
  }
  function maxDataOf(pu: Pu): number | undefined {
    if (!pu.operands.has("MAXDATA")) return undefined;
    const size = numberOf(operandOf(pu, "MAXDATA")) ?? 0;
    return size >= 64 && size <= 65_535 ? size : fail(pu, "MAXDATA must be 64 to 65535");
  }
  return {
    anyCp: statements.some((statement) => operandOf(statement, "DYNPU") === "YES"),
    pus: pus.map((pu) => ({
      name: pu.name,
      nodeId: pu.nodeId === undefined ? undefined : Number.parseInt(pu.nodeId, 16),
      cpName: operandOf(pu, "CPNAME"),
      lus: new Map([...pu.lus].map(([address, lu]) => [address, luOf(lu, pu)])),
      luSeed: operandOf(pu, "LUSEED"),
      stopsSessions: operandOf(pu, "ANS") === "STOP",
      maxData: maxDataOf(pu),
      models: modelsOf(pu),
    })),
  };
}

/** Why the definitions allow a control point no link. With no definitions, every control point may have one. */
export function refusalOfCp(
  definitions: Definitions | undefined,
  { cpName, nodeId }: { cpName: string; nodeId: number },
): Failure | undefined {
  const name = unqualified(cpName);
  const defined = definitions?.pus.some((pu) => (pu.cpName ? pu.cpName === name : pu.nodeId === nodeId));
  if (!definitions || definitions.anyCp || defined) return undefined;
  return new Failure(Sense.ResourceUnknown, `no PU has CPNAME=${name} or node id ${hex(nodeId, 8)}`);
}

/** The LU that the host would create for a device of that model. */
export function dynamicLu({ models = [], luSeed = "" }: HostPuDefinition, address: number, model: string) {
  const found = models.find(({ name }) => modelFits(name, model));
  const decimal = luSeed.includes("###");
  const digits = decimal ? `${address}`.padStart(3, "0") : address.toString(16).toUpperCase().padStart(2, "0");
  return found && { ...found, name: luSeed.replace(/###?/, digits) };
}
