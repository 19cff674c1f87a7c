// What kind of device the host means an LU for, which only its logmode tells.
import type { Statement } from "./statements.ts";
import { numberOf, operandOf, type Vtamlst } from "./vtamlst.ts";

/** "LU 0" is a device with a protocol of its own, such as an ATM. "LU 6.2" is a dependent LU for a program. */
export type HostLuType = "Display" | "Printer" | "LU 0" | "LU 6.2";

/** The logmodes of IBM's own table, ISTINCLM. */
const IBM_LOGMODES: [RegExp, HostLuType][] = [
  [/^(?:D4[ABC]32(?:7\d\d|XX3|90)|D632780\d|(?:SNX|NSX)3270\d|D32\d{4}|S3270)$/, "Display"],
  [/^(?:SCS|DSC[24]K|D632890[24])$/, "Printer"],
  [/^(?:IBM3600|IBMS3650)$/, "LU 0"],
  [/^(?:#(?:INTER|BATCH)(?:SC)?|SNASVCMG|IBMRDB|QPCSUPP)$/, "LU 6.2"],
];
/** By PSERVIC's first byte, which is the LU type. */
const BY_LU_TYPE: Record<string, HostLuType> = { "01": "Printer", "02": "Display", "03": "Printer", "06": "LU 6.2" };
const FM_PROFILE = { nonSna3270: 0x02, sna3270: 0x03, lu62: 0x13 };

function typeOfEntry(entry: Statement): HostLuType {
  const [, luType] = /^X'(\w\w)/.exec(operandOf(entry, "PSERVIC") ?? "") ?? [];
  const profile = numberOf(operandOf(entry, "FMPROF"));
  const stated = BY_LU_TYPE[luType ?? ""] ?? (profile === FM_PROFILE.lu62 ? "LU 6.2" : undefined);
  if (stated) return stated;
  // A 3270 that is not SNA's has LU type 0 too, with an FM profile of its own.
  if (profile === FM_PROFILE.nonSna3270) return "Display";
  return luType === undefined && (profile ?? FM_PROFILE.sna3270) === FM_PROFILE.sna3270 ? "Display" : "LU 0";
}

/** The entry in the LU's own table, whose first is the default. If that table is not at hand, any other's will do. */
function entryFor({ modeTables }: Vtamlst, table: string | undefined, logmode: string | undefined) {
  const own = modeTables.get(table ?? "");
  if (logmode === undefined) return table === undefined ? undefined : own?.values().next().value;
  return (own && table ? [own] : [...modeTables.values()]).find((modes) => modes.has(logmode))?.get(logmode);
}

export function luTypeOf(vtamlst: Vtamlst, lu: Statement, pu: Statement) {
  const [written, table] = ["DLOGMOD", "MODETAB"].map((key) => operandOf(lu, key) ?? operandOf(pu, key));
  const entry = entryFor(vtamlst, table, written);
  const logmode = written ?? operandOf(entry, "LOGMODE");
  const type = entry ? typeOfEntry(entry) : IBM_LOGMODES.find(([names]) => names.test(logmode ?? ""))?.[1];
  return { logmode, entry, type };
}
