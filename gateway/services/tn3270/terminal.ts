import type { ListenerConfig } from "../../../protocol/domain-config.ts";
import type { LuDevice } from "../../../sna/dependent/dependent-lu.ts";
import type { Failure } from "../../../sna/formats/sense.ts";
import type { Tn3270Metrics } from "./metrics.ts";
import type { Agreement } from "./negotiation.ts";

/** The client's connection, as a display or a printer uses it. */
export interface Terminal {
  readonly agreement: Agreement;
  readonly listener: ListenerConfig;
  readonly metrics: Tn3270Metrics;
  readonly now: number;
  /** Gives the record's sequence number. A plain client gets only the data. */
  sendRecord(type: number, data: Buffer, respond?: number): number;
  sendCommand(code: number): void;
  /** Calls back when the client has read all that was sent before. */
  timingMark(answered: () => void): void;
  pauseInput(paused: boolean): void;
  /** With a reason, the connection ends unless the host is back in time. Undefined says that the host is back. */
  awaitHost(reason: string | undefined): void;
  /** Has the device's `screenOverdue` called after a while, in place of any earlier such call. */
  awaitScreen(): void;
  bindRefused(failure: Failure): void;
  close(reason: string): void;
}

/** A display or a printer. */
export interface Tn3270Device extends LuDevice {
  /** Data, or for a TN3270E client any record but a response. */
  input(type: number, data: Buffer): void;
  response(sequence: number, negative: boolean, code: number): void;
  command(code: number): void;
  screenOverdue?(): void;
  /** While the client is behind, the host must wait. */
  setBehind(behind: boolean): void;
  /** Ends the LU's session, because the client has gone. */
  detach(): void;
}
