// A client's records on their way to its device, by the TN3270E header of RFC 2355.

import { bytes } from "../../../sna/formats/bytes.ts";
import { DataType, Feature, HEADER_LENGTH, Respond } from "../../telnet/codes.ts";
import { encodeRecord, ProtocolError } from "../../telnet/telnet.ts";
import type { Agreement } from "./negotiation.ts";
import type { Tn3270Device } from "./terminal.ts";

/** Gives the response that the client has asked for, if any. */
export function deliverRecord(record: Buffer, device: Tn3270Device, agreement: Agreement): Buffer | undefined {
  if (!agreement.extended) {
    device.input(DataType.Data3270, record);
    return undefined;
  }
  const type = record[0] ?? 0;
  if (record.length < HEADER_LENGTH) throw new ProtocolError("a record is shorter than the TN3270E header");
  if (type > DataType.PrintEoj) throw new ProtocolError(`${type} is not a TN3270E data type`);
  if (type === DataType.Response) device.response(record.readUInt16BE(3), record[2] !== 0, record[HEADER_LENGTH] ?? 0);
  else device.input(type, record.subarray(HEADER_LENGTH));
  const mayAsk = type === DataType.Data3270 || type === DataType.ScsData;
  if (!mayAsk || record[2] !== Respond.Always || !agreement.features.includes(Feature.Responses)) return undefined;
  return encodeRecord(bytes(DataType.Response, 0, 0, record.subarray(3, HEADER_LENGTH)), bytes(0));
}
