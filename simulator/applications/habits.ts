// Applications with habits of real hosts that a terminal on a controller takes in its stride, and a Telnet client cannot.

import { bytes, EMPTY, fromHex, hex } from "../../sna/formats/bytes.ts";
import { Aid, Command, KEYBOARD_RESTORE_BIT, NEW_LINE, typedText } from "../../sna/formats/data-stream.ts";
import { toEbcdic } from "../../sna/formats/ebcdic.ts";
import { type Application, screen } from "../vtam/application.ts";
import type { Output } from "../vtam/primary-session.ts";
import { ECHO } from "./echo.ts";

const PAUSE_SECONDS = 5;
const LONGEST_ECHO = 160;

const echoOf = (record: Buffer) => bytes(toEbcdic("You typed: "), typedText(record).subarray(0, LONGEST_ECHO));
const unrestored = (record: Buffer) => record.fill((record[1] ?? 0) & ~KEYBOARD_RESTORE_BIT, 1, 2);

const TURNS: { how: string; ends: Output["ends"]; apart: boolean }[] = [
  { how: "EB on the screen", ends: "bracket", apart: false },
  { how: "CD on the screen", ends: "turn", apart: false },
  { how: "CD on an empty RU", ends: "turn", apart: true },
  { how: "EB on an empty RU", ends: "bracket", apart: true },
];

/** Never restores the keyboard, and gives the turn in another way at each Enter. */
const LOCKED: Application = {
  name: "LOCKED",
  logmode: "ZOS",
  program(session, lu) {
    let round = 0;
    const show = (message: Buffer) => {
      const { how, ends, apart } = TURNS[round++ % TURNS.length] as (typeof TURNS)[number];
      const data = unrestored(screen(["LOCKED READY", `The turn came by ${how}. PF3 logs off.`, "", message]));
      session.send(apart ? { data } : { data, ends });
      if (apart) session.send({ data: EMPTY, ends });
    };
    return {
      start: () => show(EMPTY),
      input: (record) => (record[0] === Aid.Pf3 ? lu.logOff() : show(echoOf(record))),
    };
  },
};

const INTERRUPTIONS: { what: string; read?: Buffer }[] = [
  { what: "a query", read: bytes(Command.WriteStructuredField, fromHex("0005 01 ff 02")) },
  { what: "Read Buffer", read: bytes(Command.ReadBuffer) },
  { what: "a screen that it has bid for" },
];

/** Frees the keyboard out of turn, and after a pause, or at ATTN, reads the screen or replaces it. */
const EARLY: Application = {
  name: "EARLY",
  logmode: "ZOS",
  program(session, lu) {
    let round = -1;
    let awaitsReply = false;
    const current = () => INTERRUPTIONS[round % INTERRUPTIONS.length] as (typeof INTERRUPTIONS)[number];
    const show = (message: string) =>
      session.send({ data: screen(["EARLY READY", message, "Enter starts a round. PF3 logs off."]), ends: "bracket" });
    const interrupt = () => {
      const { read } = current();
      pause.stop();
      awaitsReply = read !== undefined;
      if (read) session.send({ data: read, ends: "turn" });
      else show("This screen has replaced the one that you typed on.");
    };
    const pause = lu.pu.sscp.node.environment.timers.create(interrupt);
    const invite = () => {
      round++;
      const { what, read } = current();
      const data = screen(["Press Enter now.", `In ${PAUSE_SECONDS} s, or at ATTN, the host sends ${what}.`]);
      if (read) session.send({ data });
      else session.send({ data, ends: "bracket", answered: () => session.flow.bid() });
      pause.start(PAUSE_SECONDS * 1000);
    };
    return {
      start: () => show(""),
      input(record) {
        pause.stop();
        if (awaitsReply)
          show(`The reply to ${current().what} starts with ${hex(record[0] ?? 0, 2)}, and has ${record.length} bytes.`);
        else if (record[0] === Aid.Pf3) lu.logOff();
        else invite();
        awaitsReply = false;
      },
      attention: () => pause.running && interrupt(),
      ended: () => pause.stop(),
    };
  },
};

/** ECHO with no first screen, as CICS is with no good-morning message. */
const SILENT: Application = {
  name: "SILENT",
  logmode: "ZOS",
  program: (session, lu) => ({ ...ECHO.program(session, lu), start() {} }),
};

/** Ends its session at once, so that the LU's next logon screen is these rows of SCS, whatever its SSCPFM. */
function logonText(name: string, count: number, row: (label: string) => Buffer): Application {
  const text = Buffer.concat(Array.from({ length: count }, (_, at) => row(`ROW ${String(at + 1).padStart(2, "0")}`)));
  return { name, logmode: "ZOS", program: (_session, lu) => ({ start: () => lu.logOff(text) }) };
}

export const HABITS = [
  ...[LOCKED, EARLY, SILENT],
  logonText("BANNER", 4, (label) => toEbcdic(`${`| ${label}`.padEnd(79)}|`)),
  logonText("ROWS", 23, (label) => bytes(toEbcdic(label), NEW_LINE)),
];
