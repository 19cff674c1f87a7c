// Telnet (RFC 854), and TN3270E (RFC 2355).
export const Telnet = {
  /** The lowest command that any RFC defines. */
  EOF: 0xec,
  EOR: 0xef,
  SE: 0xf0,
  NOP: 0xf1,
  DM: 0xf2,
  BREAK: 0xf3,
  IP: 0xf4,
  AO: 0xf5,
  AYT: 0xf6,
  SB: 0xfa,
  WILL: 0xfb,
  WONT: 0xfc,
  DO: 0xfd,
  DONT: 0xfe,
  IAC: 0xff,
} as const;

export const Option = {
  Binary: 0,
  SuppressGoAhead: 3,
  TimingMark: 6,
  TerminalType: 24,
  EndOfRecord: 25,
  Tn3270e: 40,
} as const;

export const TerminalType = { Is: 0, Send: 1 } as const;

export const Word = {
  Associate: 0,
  Connect: 1,
  DeviceType: 2,
  Functions: 3,
  Is: 4,
  Reason: 5,
  Reject: 6,
  Request: 7,
  Send: 8,
} as const;

export const Reason = {
  ConnPartner: 0,
  DeviceInUse: 1,
  InvAssociate: 2,
  InvName: 3,
  InvDeviceType: 4,
  TypeNameError: 5,
  UnknownError: 6,
  UnsupportedReq: 7,
} as const;

export const Feature = { BindImage: 0, DataStreamCtl: 1, Responses: 2, ScsCtlCodes: 3, Sysreq: 4 } as const;

export const HEADER_LENGTH = 5;
export const LARGEST_SEQUENCE = 0x7fff;

export const DataType = {
  Data3270: 0,
  ScsData: 1,
  Response: 2,
  BindImage: 3,
  Unbind: 4,
  NvtData: 5,
  Request: 6,
  SscpLuData: 7,
  PrintEoj: 8,
} as const;

/** The response flag of a data record. In a response it is 0 for positive and 1 for negative. */
export const Respond = { Never: 0, OnError: 1, Always: 2 } as const;
