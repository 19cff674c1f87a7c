// What a client would get from a listener, and which rule decides. It is pure, and takes no LU.
//
// The gateway's own `Policy` and `decide` give the answer. This file only supplies them with the LUs of the configuration,
// in place of those of one gateway. With a manager's rows it also says whether those LUs can be had now.

import { type FieldPath, resourceKey } from "../../crds/kinds/kinds.ts";
import { decide, denial, noneAllowed, type Question, tooManySessions } from "../../gateway/admission/decision.ts";
import { Policy } from "../../gateway/admission/policy.ts";
import { type LuRefusal, refusal } from "../../gateway/pools/lu-request.ts";
import { portRefusal } from "../../gateway/services/ports.ts";
import { addressMatcher } from "../../io/addresses.ts";
import type { Client } from "../../io/client.ts";
import type { LuRow } from "../../operator/tracking/api.ts";
import type { AccessRule, DomainConfig, ListenerConfig } from "../../protocol/domain-config.ts";
import type { Served, ServedPort } from "../../protocol/served.ts";
import { configuredLus, type ExplainedLu } from "./configured-lus.ts";

const MAX_LISTED_LUS = 10;

export interface Asker {
  client: Client;
  request: Question["request"];
}

export interface CitedRule {
  path: FieldPath;
  /** The rule in brief. */
  text: string;
}

export interface Explanation {
  resource: string;
  /** For a resource that has ports of several kinds. */
  port?: string;
  /** The client would get in. From files, that takes an LU to be free. */
  allowed: boolean;
  refusal?: { kind: string; text: string };
  /** What lets the client in or keeps it out. */
  rule?: CitedRule;
  /** The rules that keep what was asked for from this client. */
  keptBy?: CitedRule[];
  /** The LUs of which the client would get one, with the first few of their names. */
  lus?: { pools: string[]; count: number; names: string[] };
  /** From a running domain: how many of them are in each state, and the first few that someone holds. */
  now?: { states: Partial<Record<LuRow["state"] | "reserved", number>>; held: LuRow[] };
  notes: string[];
}

function cite({ access }: ListenerConfig, n: number | undefined): CitedRule {
  const rule: AccessRule | undefined = access.rules[n ?? -1];
  if (n === undefined || !rule) {
    const why = access.rules.length > 0 ? "no rule matches" : "there are no rules";
    return { path: ["spec", "access", "otherwise"], text: `${access.otherwise}, as ${why}` };
  }
  const given = (["from", "subjects", "pools", "lus"] as const).filter((field) => rule[field].length > 0);
  const inBrief = (all: string[]) => [...all.slice(0, 3), ...(all.length > 3 ? ["..."] : [])].join(" ");
  const text = [rule.action, ...given.map((field) => `${field} ${inBrief(rule[field])}`)].join(", ");
  return { path: ["spec", "access", "rules", n], text };
}

/** The client as a port's service sees it after TLS, or why it gets no further. */
function atPort({ tls, trustedProxies }: Pick<ServedPort, "tls" | "trustedProxies">, given: Client) {
  const asked = tls?.clientCertificates ?? "None";
  const notes = [
    ...(asked === "None" && given.subject.length > 0
      ? ["The port asks for no certificate, so the subject does not count"]
      : []),
    ...(addressMatcher(trustedProxies)(given.address)
      ? [`${given.address} is a trusted source, so a connection straight from there must start with a PROXY header`]
      : []),
  ];
  const lacksCertificate = asked === "Required" && given.subject.length === 0;
  const refused = lacksCertificate && { kind: "tls", text: "the port requires a certificate. Give its --subject" };
  return { client: asked === "None" ? { ...given, subject: [] } : given, notes, refused };
}

/** The row of an LU's own printer or display, if another client holds that. A shared printer reserves nothing. */
function reservedBy({ partner, displays }: ExplainedLu, { address }: Client): LuRow | undefined {
  const pair = [
    partner?.displays?.length === 1 ? partner : undefined,
    displays?.length === 1 ? displays[0] : undefined,
  ];
  const held = pair.find((each) => each?.row?.state === "in-use")?.row;
  return held?.client === address ? undefined : held;
}

/** What a manager's rows say of LUs that the client may have. */
function stateOf({ candidates, what, isByName }: Candidates, client: Client): Pick<Explanation, "now" | "refusal"> {
  const byState = Object.groupBy(candidates, (lu) =>
    lu.row?.state === "free" && !isByName && reservedBy(lu, client) ? "reserved" : (lu.row?.state ?? "unknown"),
  );
  const states = Object.fromEntries(Object.entries(byState).map(([state, all]) => [state, all.length]));
  const held = [
    ...(byState["in-use"] ?? []).flatMap(({ row }) => row ?? []),
    ...(byState.reserved ?? []).flatMap((lu) => reservedBy(lu, client) ?? []),
  ].slice(0, MAX_LISTED_LUS);
  const now = { states, held };
  // An LU that rests is given to a client that names it, and a link on standby is started.
  if (byState.free || byState.standby || (isByName && byState.resting)) return { now };
  if (byState.unknown) return { now, refusal: refusal("absent", `no gateway in contact holds ${what}`) };
  if (byState.unavailable)
    return { now, refusal: refusal("unavailable", `${what} cannot be used now. "snafleet doctor" says why`) };
  return {
    now,
    refusal: isByName ? refusal("in-use", `${what} is in use`) : refusal("exhausted", `no LU is free in ${what}`),
  };
}

interface Candidates {
  candidates: ExplainedLu[];
  what: string;
  isByName: boolean;
}

/** The LUs that a request may be given, or its refusal with an LU that others' rules keep from it. */
type Found = Candidates | { refusal: LuRefusal; withheld?: ExplainedLu };

function candidatesFor(question: Question, lus: ExplainedLu[]): Found {
  const { grant, client, request } = question;
  const { name, type } = request;
  const named =
    name === undefined
      ? undefined
      : (lus.find(({ lu }) => lu.hostName === name) ?? lus.find(({ lu }) => lu.name === name));
  const decision = decide(question, named);
  if ("refusal" in decision)
    return { ...decision, withheld: decision.refusal.kind === "not-allowed" ? named : undefined };
  if ("member" in decision)
    return { candidates: [decision.member], what: `LU ${decision.member.lu.name}`, isByName: true };
  const pools = new Set<object>(decision.pools);
  const ofType = lus.filter(({ group }) => pools.has(group.pool) && !group.partners && group.takes(type));
  const candidates = ofType.filter(grant.allows);
  if (ofType.length === 0) return { refusal: refusal("absent", `no gateway holds any of ${decision.what}`) };
  if (candidates.length === 0)
    return { refusal: noneAllowed(client, decision.what), withheld: grant.nailed ? undefined : ofType[0] };
  return { candidates, what: decision.what, isByName: false };
}

/** A gateway of release 0.1.0 does not say which listener a client called. */
const isSessionAt = ({ name }: ListenerConfig, { address }: Client, row: LuRow) =>
  row.client === address && !row.device && (row.listener ?? name) === name;

/** `rows` are a running domain's LUs. */
export function explainListener(
  config: DomainConfig,
  listener: ListenerConfig,
  asker: Asker,
  rows?: LuRow[],
): Explanation {
  const { client, notes, refused } = atPort(listener, asker.client);
  const known = { resource: resourceKey("Tn3270Server", listener.name), allowed: false, notes };
  if (refused)
    return { ...known, refusal: refused, rule: { path: ["spec", "tls", "clientCertificates"], text: "Required" } };

  const policy = new Policy(config, listener);
  const [grant, rule] = [policy.grantFor(client), cite(listener, policy.ruleFor(client))];
  if (!grant) return { ...known, refusal: denial(client), rule };
  const lus = configuredLus(config, policy.pools, rows);
  const most = listener.access.maxSessionsPerClient;
  const own = lus.flatMap(({ row }) => (row && isSessionAt(listener, client, row) ? row : []));
  if (most && own.length >= most) {
    if (listener.takeover.enabled)
      notes.push("A session of its own that does not answer a timing mark would make room");
    const cap = { path: ["spec", "access", "maxSessionsPerClient"], text: `${most}` };
    const now = { states: { "in-use": own.length }, held: own.slice(0, MAX_LISTED_LUS) };
    return { ...known, refusal: tooManySessions(client, most), rule: cap, now };
  }
  const found = candidatesFor({ policy, grant, client, request: asker.request }, lus);
  if ("refusal" in found) {
    const keptBy = found.withheld ? policy.rulesKeeping(found.withheld).map((n) => cite(listener, n)) : [];
    return { ...known, refusal: found.refusal, rule, ...(keptBy.length > 0 && { keptBy }) };
  }

  const { candidates, isByName } = found;
  const state = rows ? stateOf(found, client) : {};
  if (most) notes.push(`An address may have ${most} sessions here${rows ? `, and this one has ${own.length}` : ""}`);
  if (state.refusal && state.now?.held.length && listener.takeover.enabled && (isByName || grant.nailed))
    notes.push("A holder that does not answer a timing mark would lose its LU to this client");
  const names = candidates.slice(0, MAX_LISTED_LUS).map(({ lu }) => lu.hostName ?? lu.name);
  const pools = [...new Set(candidates.map(({ group }) => group.pool.name))];
  return { ...known, allowed: !state.refusal, rule, lus: { pools, count: candidates.length, names }, ...state };
}

/** For a kind whose clients take no LU from a pool: whether each of its ports lets the client in. */
export function explainPorts({ kind, name, ports }: Served, given: Client): Explanation[] {
  return ports.map((port) => {
    const { client, notes, refused } = atPort(port, given);
    const barred = portRefusal(port, client, port.hasTokens);
    const refusal = refused || (barred && { kind: barred.reason, text: barred.text });
    const field = refused ? "tls" : barred?.reason === "certificate" ? "subjects" : "from";
    const text =
      field === "tls" ? "a certificate is Required" : (port[field]?.join(" ") ?? "unset, so any address may connect");
    if (port.hasTokens && !refusal) notes.push("It also needs a token, unless its certificate stands in for one");
    const rule = { path: ["spec", ...(port.at ? [port.at] : []), field], text };
    return { resource: `${kind}/${name}`, port: port.name, allowed: !refusal, refusal, rule, notes };
  });
}
