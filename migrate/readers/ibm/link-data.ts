// The host's address and the timers of an ACG file's link for Enterprise Extender, which it keeps as bytes.
// Evidence: IBM Personal Communications 14, Configuration File Reference, LINK_STATION_OEM_SPECIFIC_DATA.
import type { Tuning } from "../../draft/drafts.ts";
import type { Stanza } from "../stanza.ts";

/** The data's words, of four bytes each with the lowest first. A name or an IPv6 address follows them, in ASCII. */
const WORD = { linkType: 0, remoteSap: 1, xidRetries: 3, xidSeconds: 4, livenessSeconds: 6, addressOrLength: 7 };
const WORD_BYTES = 4;
const FIXED_BYTES = 8 * WORD_BYTES;
const LINK_TYPE = 1;

export interface LinkData {
  host: string;
  remoteSap: number;
  tuning: Tuning;
}

/** A link's OEM_DATA, joined. Undefined if it has none. */
export function oemDataOf(link: Stanza): string | undefined {
  const data = link.within("LINK_STATION_OEM_SPECIFIC_DATA").flatMap((each) => each.within("OEM_LINK_DATA"));
  // A response file's data comes after its template's.
  return data.map((each) => each.all("OEM_DATA").join("")).at(-1);
}

/** Undefined if the data is cut short, or is another kind of link's. */
export function decodeLinkData(hex: string): LinkData | undefined {
  const bytes = Buffer.from(hex, "hex");
  if (bytes.length < FIXED_BYTES || bytes.length * 2 !== hex.length) return undefined;
  const word = (n: number) => bytes.readUInt32LE(n * WORD_BYTES);
  const text = bytes.toString("latin1", FIXED_BYTES).split("\0")[0] ?? "";
  const length = word(WORD.addressOrLength);
  // No host's address is so low as a name's length, which may count the 00 at its end.
  const isWhole = length > 0xffffff ? text === "" : text !== "" && [0, 1].includes(length - text.length);
  if (word(WORD.linkType) !== LINK_TYPE || !isWhole) return undefined;
  return {
    host:
      text ||
      bytes
        .subarray(FIXED_BYTES - WORD_BYTES, FIXED_BYTES)
        .toReversed()
        .join("."),
    remoteSap: word(WORD.remoteSap),
    tuning: {
      livenessSeconds: word(WORD.livenessSeconds),
      retrySeconds: word(WORD.xidSeconds),
      retries: word(WORD.xidRetries),
    },
  };
}
