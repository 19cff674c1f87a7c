// What the gateway itself says to a DRDA client, before there is a host to say it.
import { bytes, counted, EMPTY, u16, u32, zeros } from "../../../sna/formats/bytes.ts";
import {
  Ddm,
  type Dss,
  DssType,
  encodeParameters,
  levelsOf,
  Manager,
  parametersOf,
  USER_AND_PASSWORD,
} from "../../../sna/formats/drda.ts";
import { toEbcdic } from "../../../sna/formats/ebcdic.ts";

/** The class of DB2 for z/OS. */
export const DEFAULT_CLASS = "QDB2";
const ERROR = u16(8);
const UTF8 = u16(1208);
const NULL_GROUP = 0xff;
const MAX_MESSAGE_BYTES = 250;

/** The most that is promised for a host that has not been heard. Other managers, such as XA's, are declined. */
const DEFAULT_LEVELS = new Map<number, number>([
  [Manager.AGENT, 7],
  [Manager.SQLAM, 7],
  [Manager.RDB, 7],
  [Manager.SECMGR, 7],
  [Manager.CMNTCPIP, 5],
]);
/** The managers that the gateway stands in for. The host gets CMNAPPC in their place. */
const OWN_MANAGERS: number[] = [Manager.SECMGR, Manager.CMNTCPIP];
const CMNAPPC_LEVEL = 3;

export const SecurityCode = {
  Accepted: 0x00,
  MechanismNotSupported: 0x01,
  ServiceUnavailable: 0x0a,
  PasswordInvalid: 0x0f,
  PasswordMissing: 0x10,
  UserMissing: 0x12,
  UserInvalid: 0x13,
} as const;

/** What a host has said of itself in an EXCSATRD. */
export interface HostTraits {
  names: Map<number, Buffer>;
  /** The host's level of each manager for which it gave less than was asked. */
  limits: Map<number, number>;
}

export function promisedLevels(excsat: Dss, host: HostTraits | undefined): Map<number, number> {
  const most = (manager: number) => host?.limits.get(manager) ?? DEFAULT_LEVELS.get(manager) ?? 0;
  return new Map([...levelsOf(excsat)].map(([manager, level]) => [manager, Math.min(level, most(manager))]));
}

export function levelsOverAppc(promised: Map<number, number>): Map<number, number> {
  const kept = [...promised].filter(([manager, level]) => level > 0 && !OWN_MANAGERS.includes(manager));
  kept.push([Manager.CMNAPPC, CMNAPPC_LEVEL]);
  return new Map(kept.sort(([a], [b]) => a - b));
}

export function traitsOf(excsatrd: Dss, asked: Map<number, number>, earlier: HostTraits | undefined): HostTraits {
  const lower = [...levelsOf(excsatrd)].filter(([manager, level]) => level < (asked.get(manager) ?? 0));
  const names = [...parametersOf(excsatrd)].filter(([key]) => key !== Ddm.MGRLVLLS && key !== Ddm.EXTNAM);
  return {
    names: new Map(names.map(([key, value]) => [key, Buffer.from(value)])),
    limits: new Map([...(earlier?.limits ?? []), ...lower]),
  };
}

function reply({ correlator }: Dss, codePoint: number, ...parameters: [number, Buffer | undefined][]): Dss {
  const data = codePoint === Ddm.EXCSATRD || codePoint === Ddm.ACCSECRD;
  return { type: data ? DssType.Object : DssType.Reply, correlator, codePoint, body: encodeParameters(parameters) };
}

export function serverAttributes(
  excsat: Dss,
  levels: Map<number, number>,
  host: HostTraits | undefined,
  serverClass = DEFAULT_CLASS,
): Dss {
  const name = (key: number, fallback: string): [number, Buffer] => [key, host?.names.get(key) ?? toEbcdic(fallback)];
  return reply(
    excsat,
    Ddm.EXCSATRD,
    [Ddm.EXTNAM, toEbcdic("snafleet")],
    [Ddm.MGRLVLLS, Buffer.concat([...levels].flat().map(u16))],
    name(Ddm.SRVCLSNM, serverClass),
    name(Ddm.SRVNAM, "snafleet"),
    name(Ddm.SRVRLSLV, "snafleet"),
  );
}

/** An attach has room for a user and a plain password, so that is the one mechanism on offer. */
export function securityMechanisms(accsec: Dss): Dss {
  const offered = u16(USER_AND_PASSWORD);
  const agreed = parametersOf(accsec).get(Ddm.SECMEC)?.equals(offered);
  const code = agreed ? undefined : bytes(SecurityCode.MechanismNotSupported);
  return reply(accsec, Ddm.ACCSECRD, [Ddm.SECMEC, offered], [Ddm.SECCHKCD, code]);
}

export const securityVerdict = (secchk: Dss, code: number): Dss =>
  reply(secchk, Ddm.SECCHKRM, [Ddm.SVRCOD, code === 0 ? u16(0) : ERROR], [Ddm.SECCHKCD, bytes(code)]);

export const databaseNotFound = (command: Dss, rdbnam: Buffer): Dss =>
  reply(command, Ddm.RDBNFNRM, [Ddm.SVRCOD, ERROR], [Ddm.RDBNAM, rdbnam]);

/** PRCCNVCD 06 is "EXCSAT was not first", and 10 "a security command in the wrong state". */
export const outOfOrder = (command: Dss, first: boolean): Dss =>
  reply(command, Ddm.PRCCNVRM, [Ddm.SVRCOD, ERROR], [Ddm.PRCCNVCD, bytes(first ? 0x06 : 0x10)]);

/** SYNERRCD 02 is "a DSS's length does not match its data". */
export const syntaxError = (): Dss =>
  reply({ correlator: 1 } as Dss, Ddm.SYNTAXRM, [Ddm.SVRCOD, ERROR], [Ddm.SYNERRCD, bytes(0x02)]);

/** RDBAFLRM and an SQLCA, in which any client can show the reason: SQLCODE -30080, SQLSTATE 08001. */
export function accessFailed(command: Dss, rdbnam: Buffer, reason: string, sqlam: number): Dss[] {
  const text = Buffer.from(reason.replace(/[^ -~]/g, "?").slice(0, MAX_MESSAGE_BYTES));
  const varying = (field: Buffer) => bytes(0, counted(field));
  const diagnostics = bytes(zeros(24), Buffer.alloc(11, " "));
  const messages = bytes(varying(EMPTY), varying(text));
  const sqlca = bytes(
    ...[0, u32(-30080), Buffer.from("08001SNAFLEET"), 0],
    sqlam >= 7
      ? bytes(diagnostics, varying(EMPTY), messages, NULL_GROUP)
      : bytes(Buffer.alloc(18, " "), diagnostics, messages),
  );
  const object = (codePoint: number, body: Buffer) => ({ ...command, type: DssType.Object, codePoint, body });
  const ccsids = [Ddm.CCSIDSBC, Ddm.CCSIDMBC].map((key) => [key, UTF8] as const);
  return [
    reply(command, Ddm.RDBAFLRM, [Ddm.SVRCOD, ERROR], [Ddm.RDBNAM, rdbnam]),
    object(Ddm.TYPDEFNAM, toEbcdic("QTDSQLASC")),
    object(Ddm.TYPDEFOVR, encodeParameters(ccsids)),
    object(Ddm.SQLCARD, sqlca),
  ];
}
