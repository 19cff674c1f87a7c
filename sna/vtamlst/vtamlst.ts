// What VTAMLST members define, for the simulator, `snafleet import` and `snafleet vtam --check`.
//
// VTAMLST is the library of VTAM's definitions, which are written as assembler statements. statements.ts turns a
// member's text into statements, with the host's system symbols put in. This file gives them their meaning, and
// logmodes.ts tells what kind of device an LU is for.
//
// A statement's meaning depends on those before it. VBUILD starts a major node. An LU belongs to the PU or LUGROUP
// before it, and in a switched node a PU inherits the operands of its GROUP. That context ends with each member, while
// names are checked across all the members that were added.
//
// Invariant: a wrong definition never throws. It becomes a `Defect` with its file and line, and reading goes on, so
// that one run shows every mistake. No two PUs or LUs in `pus` share a name, nor two LUs of a PU an address.

import { type Defect, readStatements, START_OPTIONS, type Statement, type StatementPlace } from "./statements.ts";
import { type Symbols, symbolsIn } from "./symbols.ts";

/** What VTAM takes as the name of a PU or an LU. */
const RESOURCE_NAME = /^[A-Z@#$][A-Z0-9@#$]{0,7}$/;

const MODEL_LENGTH = 7;

export interface Pu extends Statement {
  /** IDBLK and IDNUM, as 8 hex digits. */
  nodeId?: string;
  /** The TYPE of its major node, if a VBUILD came before it. */
  majorNode?: string;
  /** Dependent LUs, by LOCADDR. */
  lus: Map<number, Statement>;
  /** The addresses of LUs that were left out for their names. The host makes no dynamic LU there. */
  leftOut: Set<number>;
}

export const operandOf = (statement: Statement | undefined, key: string) => statement?.operands.get(key)?.value;

/** The line of an operand, or else of its statement. */
export function placeOf(statement: Statement, key = ""): StatementPlace {
  const { file, line } = statement.operands.get(key) ?? statement;
  return { file, line };
}

/** Reads an operand's number, in decimal or as X'hex'. Of a list, it reads the first. */
export function numberOf(value: string | undefined): number | undefined {
  const [, decimal, hex] = /^\(?(?:(\d+)|X'([0-9A-F]+)')(?:[,)]|$)/.exec(value ?? "") ?? [];
  return decimal ? Number(decimal) : hex ? Number.parseInt(hex, 16) : undefined;
}

/** Whether a LUGROUP's model of that name serves a device's model string. @ matches any character, and @ alone any model. */
export function modelFits(name: string, model: string): boolean {
  const padded = model.padEnd(MODEL_LENGTH);
  return name === "@" || [...name.padEnd(MODEL_LENGTH)].every((letter, at) => letter === "@" || letter === padded[at]);
}

export class Vtamlst {
  readonly statements: Statement[] = [];
  readonly defects: Defect[] = [];
  readonly pus: Pu[] = [];
  /** Each LUGROUP's model statements. */
  readonly luGroups = new Map<string, Statement[]>();
  readonly applications = new Map<string, Statement>();
  /** Each logon mode table's MODEENT statements, by LOGMODE name. Those before any MODETAB are in the table "". */
  readonly modeTables = new Map<string, Map<string, Statement>>();
  /** The XCA major node's PORT for Enterprise Extender, with its GROUPs and LINEs. */
  enterpriseExtender?: { port: Statement; groups: Statement[]; lines: Statement[] };
  startOptions?: Statement;

  readonly #names = new Map<string, Statement>();

  constructor(private readonly symbols?: Symbols) {}

  add(text: string, file: string): this {
    const { statements, defects } = readStatements(text, file, this.symbols);
    for (const defect of defects) this.defects.push(defect);
    let majorNode: string | undefined;
    let modeTable = "";
    let group: Statement | undefined;
    let parent: { pu?: Pu; models?: Statement[]; port?: Vtamlst["enterpriseExtender"] } = {};
    for (const read of statements) {
      const { name, operation } = read;
      if (operation === "GROUP" || operation === "VBUILD") group = operation === "GROUP" ? read : undefined;
      // In a switched node, a PU has its GROUP's operands unless it gives its own.
      if (operation === "PU" && group && majorNode === "SWNET")
        read.operands = new Map([...group.operands, ...read.operands]);
      const pu = operation === "PU" ? this.#pu(read, majorNode) : undefined;
      const statement = pu ?? read;
      this.statements.push(statement);
      if (pu) parent = { pu, port: parent.port };
      else if (operation === "LU" && majorNode !== "MODEL") this.#lu(statement, parent);
      else if (operation === "VBUILD") [majorNode, parent] = [operandOf(statement, "TYPE"), {}];
      else if (operation === "LUGROUP") {
        const models: Statement[] = [];
        parent = { models };
        this.luGroups.set(name, models);
      } else if (operation === "PORT" && operandOf(statement, "MEDIUM") === "HPRIP") {
        parent = { port: { port: statement, groups: [], lines: [] } };
        this.enterpriseExtender ??= parent.port;
      } else if (operation === "GROUP") parent.port?.groups.push(statement);
      else if (operation === "LINE") parent.port?.lines.push(statement);
      else if (operation === "APPL") this.applications.set(name, statement);
      else if (operation === "MODETAB") modeTable = name;
      else if (operation === "MODEENT") {
        const modes = this.modeTables.get(modeTable) ?? new Map<string, Statement>();
        this.modeTables.set(modeTable, modes.set(operandOf(statement, "LOGMODE") ?? name, statement));
      } else if (operation === START_OPTIONS) {
        this.startOptions ??= statement;
        for (const [key, operand] of statement.operands) this.startOptions.operands.set(key, operand);
      }
    }
    return this;
  }

  #defect({ file, line }: StatementPlace, message: string): false {
    this.defects.push({ file, line, message });
    return false;
  }

  #claim(statement: Statement): boolean {
    const { name, operation } = statement;
    // A symbol with no value has a defect of its own.
    if (symbolsIn(name).length > 0) return false;
    if (!RESOURCE_NAME.test(name))
      return this.#defect(statement, `${operation} needs a name of 1 to 8 characters, from column 1`);
    const first = this.#names.get(name);
    if (first) return this.#defect(statement, `${name} is defined twice: also at ${first.file}:${first.line}`);
    this.#names.set(name, statement);
    return true;
  }

  #pu(statement: Statement, majorNode: string | undefined): Pu {
    const [block, number] = [operandOf(statement, "IDBLK"), operandOf(statement, "IDNUM")];
    const valid = /^[0-9A-F]{3} [0-9A-F]{5}$/.test(`${block} ${number}`);
    if (!valid && (block ?? number) !== undefined && symbolsIn(`${block} ${number}`).length === 0)
      this.#defect(placeOf(statement, "IDNUM"), "IDBLK needs 3 hex digits, and IDNUM 5");
    const pu = {
      ...statement,
      majorNode,
      nodeId: valid ? `${block}${number}` : undefined,
      lus: new Map(),
      leftOut: new Set<number>(),
    };
    if (this.#claim(pu)) this.pus.push(pu);
    return pu;
  }

  #lu(statement: Statement, { pu, models }: { pu?: Pu; models?: Statement[] }): void {
    const address = numberOf(operandOf(statement, "LOCADDR"));
    if (models) models.push(statement);
    else if (!pu) this.#defect(statement, "an LU must follow a PU or a LUGROUP");
    else if (address === undefined || address > 255) this.#defect(statement, "LOCADDR must be 0 to 255");
    else if (pu.lus.has(address)) this.#defect(statement, `LOCADDR=${address} is used twice on ${pu.name}`);
    else if (!this.#claim(statement)) pu.leftOut.add(address);
    else if (address > 0) pu.lus.set(address, statement);
  }
}
