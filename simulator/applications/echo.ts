// ECHO and PASS: the simplest of the host's applications, and the pattern for the others in this folder.
//
// An application for dependent LUs is an `Application`: a name, a logmode, and a function that makes a `Program` for
// each session. Each exercises one thing in a gateway: tso.ts a captured logon, sizes.ts structured fields and long
// records, habits.ts the keyboard, print.ts printers, atm.ts recovery by STSN, and bench.ts speed. appc.ts, cics.ts and
// db2.ts are LU 6.2 programs instead, which register with the host's `Lu62`.
//
// A program hears `start` once data traffic has started, then `input` for each chain, until the session ends. What it
// keeps in its closure ends with the session; what must last longer, as ATM's numbers do, is in the application.
//
// A program queues its output, and says whether each chain ends the bracket or gives the turn. `PrimarySession` sends
// it when the bracket and the turn allow, and signals for the turn if the device has it.

import { bytes, EMPTY } from "../../sna/formats/bytes.ts";
import { Aid, typedText } from "../../sna/formats/data-stream.ts";
import { toEbcdic } from "../../sna/formats/ebcdic.ts";
import { type Application, screen } from "../vtam/application.ts";

const LONGEST_ECHO = 160;

/** Shows back what was typed, a bracket for each transaction, as CICS would. */
export const ECHO: Application = {
  name: "ECHO",
  logmode: "ZOS",
  program(session, lu) {
    const show = (message: string | Buffer, bid = false) => {
      const lines = [`ECHO READY on LU ${lu.name}`, "Type below and press Enter. PF3 logs off.", "", message];
      session.send({ data: screen(lines), ends: "bracket", bid });
    };
    return {
      start: () => show(EMPTY),
      input(record) {
        if (record[0] === Aid.Pf3) lu.logOff();
        else show(bytes(toEbcdic("You typed: "), typedText(record).subarray(0, LONGEST_ECHO)));
      },
      attention: () => show("You pressed ATTN.", true),
      status: () => show("Your screen was lost, and is drawn again.", true),
    };
  },
};

/** Passes its user straight on to ECHO, as a session manager would. */
export const PASS: Application = {
  name: "PASS",
  logmode: "ZOS",
  program: (session, lu) => ({
    start: () =>
      session.send({ data: screen(["Passing you to ECHO."]), ends: "bracket", answered: () => lu.passTo(ECHO) }),
  }),
};
