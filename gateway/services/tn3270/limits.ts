// What one client's connection may cost. docs/tn3270.md lists these.
export const LIMITS = {
  /** For the whole negotiation, however often the client asks again. The search for an LU does not count. */
  negotiationSeconds: 30,
  negotiationBytes: 4096,
  /** The silence after which the negotiation tries another way, and after which TN3270E is left for want of a type. */
  answerSeconds: 2,
  deviceTypeSeconds: 10,
  /** How long a refused client has to ask for something else, before the doctor counts its refusal. */
  nextRequestSeconds: 1,
  /** Finding an LU may take a takeover, an on-demand link and several gateways. */
  admissionSeconds: 90,
  /** Messages that the gateway itself sends for one read. Each is a system call, during which no one else is served. */
  answersPerRead: 256,
  unsentBytes: 4 * 1024 * 1024,
  unsentMessages: 8192,
  /** How long a client may leave data unread. A printer gets longer, since it may be out of paper. */
  unreadSeconds: { Display: 120, Printer: 1800 },
  /** How long a client that is ahead of the host may go unread, since its responses and its close are then unseen. */
  pausedSeconds: 120,
  hostWaitSeconds: 120,
  /** How long a keyboard stays locked for a screen that may never come: the logon screen, or an application's first. */
  screenSeconds: 3,
  timingMarks: 8192,
  /** How long a refused client stays connected. Some clear their screen on a close, and so would not show why. */
  lingerSeconds: 3,
} as const;
